"""How a joint's ends are loaded and held."""

from dataclasses import dataclass

import numpy as np

from ...geometries.outlines.curves import to_vector
from ...geometries.plane.section import Section
from ..fem.loading import Loading, Restraint, Traction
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
        """−1 on the lower surface and 1 on the upper, (…, 1)."""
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
        """It measures the anticlockwise turn times the thickness. Closing the grip makes the end upright."""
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
