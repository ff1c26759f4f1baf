"""Sets the scanned surfaces of a butt weld a thickness apart, with the weld's middle at the origin."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import root_scalar

from ...base.errors import GeometryError
from ..outlines.arc_chain import ArcChain
from .butt_surfaces import ButtSurfaces, heights_over_plates, mean_angle, no_plate_error
from .plates import PlateLine, WeldSide
from .surface import Surface
from .toes import Notch, ScanToe, find_toes, sharpest_notch

# A surface that shows one toe is a step between plates only if both are this long, and flat beside the step.
_SHORTEST_STEPPED_PLATE = 5.0


@dataclass(frozen=True, eq=False)
class ButtFace:
    """The upper surface as it lies in the joint, or the mirror image of the lower one."""

    surface: Surface
    toes: dict[int, ScanToe]
    root: Notch | None
    """The sharpest notch of a face that has no toes, and otherwise None."""

    def level(self, side: int) -> float:
        """The height at which a plate's line crosses x = 0."""
        return _level(self.surface.plate(side))

    @property
    def width(self) -> float:
        ends = (
            self.toes[s].notch.tightest if s in self.toes else self.surface.sides[s].reach for s in (-1, 1)
        )
        return float(np.ptp(self.surface.chain.point(np.array(list(ends))).real))

    @property
    def heights(self) -> np.ndarray:
        """The weld's heights over the line that joins the two plates."""
        left, right = heights_over_plates(self.surface)
        return left + (right - left) * np.linspace(0, 1, len(left))


@dataclass(frozen=True, eq=False)
class ButtScan:
    faces: dict[int, ButtFace]
    """The faces by level: 1 is the upper surface and −1 the lower."""
    measured: ButtSurfaces
    kink: float
    """The scanned kink in degrees. It is positive if the plates rise away from the weld."""
    taper: float
    """The greater angle between the two surfaces of a plate, in degrees, which the model leaves out."""

    def thickness(self, side: int) -> float:
        rise = self.faces[1].surface.plate(side).direction
        return (self.faces[1].level(side) + self.faces[-1].level(side)) * rise.real

    @property
    def reach(self) -> float:
        """How far from x = 0 either surface is taken as measured."""
        surfaces = [face.surface for face in self.faces.values()]
        return float(max(abs(s.chain.point(side.reach).real) for s in surfaces for side in s.sides.values()))

    @property
    def offset(self) -> float:
        """How much higher the middle of the right plate lies than that of the left."""
        steps = [face.level(1) - face.level(-1) for face in self.faces.values()]
        return (steps[0] - steps[1]) / 2


def butt_scan(
    measured: ButtSurfaces, thickness: float, keeps_kink: bool, double_sided: bool, is_half: bool
) -> ButtScan:
    """Places the measured surfaces in the joint, so that the thinner plate has this `thickness`."""
    surfaces = measured.by_level
    _check_for_a_weld(surfaces, is_half)
    kinks = [level * surface.plates_turn for level, surface in surfaces.items()]
    kink = float(np.mean(kinks)) if keeps_kink and not is_half else 0.0
    if measured.lower_shift is None and not is_half:
        surfaces = {level: _centred_between_toes(surface) for level, surface in surfaces.items()}
    step = 0.0 if is_half else None
    levelled = {level: _levelled(surface, level * kink, step) for level, surface in surfaces.items()}
    if -1 in levelled:
        levelled[-1] = levelled[-1].moved(shift=measured.lower_shift or 0)
    else:  # the plates are of one thickness, so a step in the upper surface is an offset
        upper = levelled[1]
        step = _level(upper.plate(1)) - _level(upper.plate(-1))
        levelled[-1] = _levelled(upper if double_sided else _plain_like(upper), -kink, -step)
    thinner = min(sum(_level(surface.plate(side)) for surface in levelled.values()) for side in (-1, 1))
    lift = (thickness / math.cos(kink / 2) - thinner) / 2
    faces = {level: _face(surface.moved(shift=1j * lift)) for level, surface in levelled.items()}
    return ButtScan(faces, measured, math.degrees(np.mean(kinks)), math.degrees(np.ptp(kinks)) / 2)


def _check_for_a_weld(surfaces: dict[int, Surface], is_half: bool) -> None:
    if all(surface.is_plain for surface in surfaces.values()):
        raise GeometryError(f"{surfaces[1].name} shows no weld that stands out of the plate")
    for surface in surfaces.values():
        if len(find_toes(surface)) == 1:  # half a cap looks like a step
            step = abs(surface.plate(-1).heights(surface.plate(1).origin))
            for side in surface.sides.values():
                if side.plate_length < _SHORTEST_STEPPED_PLATE or side.plate.band > max(0.15 * step, 0.1):
                    raise no_plate_error(surface.name, is_half)


def _face(surface: Surface) -> ButtFace:
    toes = find_toes(surface)
    return ButtFace(surface, toes, None if toes else sharpest_notch(surface))


def _centred_between_toes(surface: Surface) -> Surface:
    toes = find_toes(surface)
    if len(toes) < 2:
        return surface
    ends = [toe.corner(surface.chain, side) for side, toe in toes.items()]
    along = np.linspace(toes[-1].flank, toes[1].flank, 2001)
    from_middle = ((surface.chain.point(along) - np.mean(ends)) * cmath.rect(1, -mean_angle(surface))).real
    return replace(surface, middle=float(along[np.abs(from_middle).argmin()]))


def _levelled(surface: Surface, kink: float, step: float | None) -> Surface:
    """The surface, bent between its toes to this kink and step, and centred on the origin. None keeps the step."""
    toes = find_toes(surface)
    first, last = (toes[s].flank if s in toes else surface.sides[s].reach for s in (-1, 1))
    if last - first < 0.5:
        first, last = (surface.sides[side].reach for side in (-1, 1))

    def centred(surface: Surface) -> Surface:
        surface = surface.moved(turn=-mean_angle(surface))
        surface = surface.moved(shift=-surface.chain.point(surface.middle).real)
        return surface.moved(shift=-0.5j * (_level(surface.plate(-1)) + _level(surface.plate(1))))

    surface = centred(surface)
    if step is None:
        step = _level(surface.plate(1)) - _level(surface.plate(-1))
    surface = centred(surface.bent([first, last], [kink - surface.plates_turn]))

    def stepped(turn: float) -> Surface:
        return centred(surface.bent([first, (first + last) / 2, last], [turn, -turn]))

    def missing(surface: Surface) -> float:
        return step - (_level(surface.plate(1)) - _level(surface.plate(-1)))

    if abs(missing(surface)) < 1e-11:
        return surface
    # A turn one way and then back raises what follows by about half its angle times its length.
    guess = 2 * missing(surface) / (last - first)
    found = root_scalar(lambda turn: missing(stepped(turn)), x0=0.0, x1=guess, method="secant", xtol=1e-12)
    if not found.converged:
        raise GeometryError(
            f"the scanned weld cannot be bent to the step of {step:.3g} mm between its plates"
        )
    return stepped(float(found.root))


def _plain_like(surface: Surface) -> Surface:
    """A flat surface without points, whose weld is as wide as this one's."""
    width = float(np.ptp(surface.chain.point(np.array([side.reach for side in surface.sides.values()])).real))
    sides = {
        side: WeldSide(PlateLine(0j, 1, 0.0), width + side * width / 2, {}, math.inf) for side in (-1, 1)
    }
    nothing = surface.file_points[:0]
    return replace(
        surface,
        chain=ArcChain(0j, 0.0, (2 * width,), (0.0,)),
        file_points=nothing,
        offsets=nothing,
        along=surface.along[:0],
        is_kept=surface.is_kept[:0],
        middle=width,
        sides=sides,
    )


def _level(plate: PlateLine) -> float:
    return plate.origin.imag - plate.origin.real * plate.direction.imag / plate.direction.real
