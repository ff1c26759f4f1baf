"""How a joint's ends are loaded and held."""

from dataclasses import dataclass, replace

import numpy as np

from ...geometries.outlines.curves import to_vector
from ...geometries.plane.section import Section
from ..fem.loading import Loading, Restraint, Traction
from ..fem.space import Motion
from .load_table import Load


@dataclass(frozen=True, eq=False)
class _End:
    name: str
    middle: np.ndarray
    upwards: np.ndarray
    """A vector along the end face, as long as half its thickness."""

    @classmethod
    def of(cls, section: Section, name: str) -> "_End":
        line = next(curve for curve in section.outline if curve.name == name)
        half = to_vector(line.end - line.start) / 2
        return cls(name, to_vector(line.at(0.5)), half * np.sign(half[1]))

    @property
    def thickness(self) -> float:
        return 2 * float(np.linalg.norm(self.upwards))

    def height(self, points: np.ndarray) -> np.ndarray:
        """The height of `points` on the end face, as (…, 1): −1 on the lower surface and 1 on the upper."""
        return ((points - self.middle) @ self.upwards / (self.upwards @ self.upwards))[..., None]

    def slide(self) -> Restraint:
        return Restraint(self.name, lambda points, _: np.array([1, 0]) / self.thickness + 0 * points)

    def lift(self, closing: float = 0.0) -> Restraint:
        return Restraint(
            self.name,
            lambda points, _: 1.5 * (1 - self.height(points) ** 2) * [0, 1] / self.thickness,
            closing,
        )

    def turn(self) -> Restraint:
        """The restraint of the anticlockwise turn times the thickness. Closing the grip makes the end upright."""
        axis = 2 * np.array([self.upwards[1], -self.upwards[0]]) / self.thickness
        closing = -np.arctan2(axis[1], axis[0]) * self.thickness
        return Restraint(
            self.name, lambda points, _: -6 * self.height(points) * axis / self.thickness, float(closing)
        )


def joint_loading(load: Load, section: Section, mirrors: tuple[int, ...]) -> Loading:
    """The load, scaled to 1 MPa on the surface. The ends are held on average, so that no corner is singular."""
    unit = load.surface
    left, right = _End.of(section, "end_left"), _End.of(section, "end_right")
    ends = (right,) if 0 in mirrors else (left, right)

    def traction(end: _End, membrane: float) -> Traction:
        # Nominal stresses are the thinner plate's, and the other carries the same force and moment.
        share = min(left.thickness, right.thickness) / end.thickness
        pull, bending = share * membrane / unit, share**2 * load.bending / unit
        return lambda points, normals: (
            pull * np.sign(normals[..., :1]) * [1, 0] + bending * end.height(points) * normals
        )

    def loading(membrane: float, held: str, follows: Loading | None = None) -> Loading:
        tractions = {end.name: traction(end, membrane) for end in ends}
        restraints = []
        if 1 not in mirrors:
            if 0 not in mirrors:
                restraints += [left.slide(), left.lift()]
            if held != "free" or 0 in mirrors:
                restraints.append(right.lift(float(left.middle[1] - right.middle[1])))
            turned = {"clamped": ends, "free": ends[:-1], "pinned": ()}[held]
            restraints += [end.turn() for end in turned]
        return Loading(tractions, grips=tuple(tractions), restraints=tuple(restraints), follows=follows)

    # Clamps that held their angle would take the bending load themselves, so they turn as it turns them.
    is_turned = load.ends == "clamped" and load.bending
    return loading(load.membrane, load.ends or "pinned", loading(0.0, "pinned") if is_turned else None)


def shear_loading(section: Section) -> Loading:
    """A shear along the weld, of 1 MPa in the thinner plate."""
    ends = _End.of(section, "end_left"), _End.of(section, "end_right")
    thinner = min(end.thickness for end in ends)

    def traction(end: _End) -> Traction:
        return lambda points, normals: thinner / end.thickness * np.sign(normals[..., :1]) * [0, 0, 1]

    return Loading({end.name: traction(end) for end in ends}, motion="along the weld")


def detail_loading(load: Load, thickness: float) -> Loading:
    """The load on the free end of a solid plate, scaled to 1 MPa on the surface."""
    pull, slope = load.membrane / load.surface, load.bending / load.surface * 2 / thickness
    return Loading({"end_right": lambda points, normals: (pull + slope * points[..., 1:2]) * normals})


def tube_loadings(load: Load, radius: float, held: str) -> tuple[Loading, ...]:
    """The normal load and the torque, as far as they act. Each gives 1 MPa on the outer surface."""

    def on_the_end(uniform: float, at_surface: float, axis: int, motion: Motion = "plain") -> Loading:
        def traction(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
            return (uniform + at_surface * points[..., 1:] / radius) * np.eye(3)[axis]

        return Loading({"end_right": traction}, {held: (0, 1, 2)}, motion=motion)

    loadings = []
    if load.surface:
        pull = on_the_end(load.membrane / load.surface, 0, 0)
        bend = on_the_end(0, load.bending / load.surface, 0, "bending")
        loadings.append(
            replace(pull, also=bend) if load.membrane and load.bending else bend if load.bending else pull
        )
    if load.shear:
        loadings.append(on_the_end(0, 1, 2))
    return tuple(loadings)
