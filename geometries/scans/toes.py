"""Finds the toes of a fitted surface, and measures them. Places are distances along its chain."""

import cmath
import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..outlines.arc_chain import ArcChain
from .arc_fit import shortest_arc
from .surface import Surface

# A toe begins within this distance of the weld's foot, and this height of the plate.
_TOE_ZONE, _TOE_HEIGHT = 2.0, 0.8
# A concave arc belongs to the toe while its radius is under this, or under three times the toe's own.
_BLUNTEST_BESIDE_A_TOE = 5.0
# The radius is the least over this much turning, or half the toe's if that is less.
_RADIUS_TURN = math.radians(12)
# A toe may reach almost to the weld's middle.
_LEAST_FACE = 0.1
_BLUNTEST_RIM = 2.0
_FEWEST_STEPS = 3.5
_LEAST_FLANK = math.radians(2)
_LEAST_UNDERCUT = 0.02
_SHALLOW_FLANK = math.radians(15)
_LEAST_SPATTER = 0.05
_LEAST_STEP = math.radians(8)
_LEAST_VALLEY = math.radians(15)
FLAT = 1000.0
"""The radius of a surface that is nowhere concave."""


@dataclass(frozen=True)
class Notch:
    """A stretch of the surface that is concave throughout."""

    first: float
    last: float
    tightest: float
    radius: float
    turn: float

    @property
    def severity(self) -> float:
        """A measure that ranks notches roughly as their stress concentration does."""
        return self.turn / self.radius**0.4


@dataclass(frozen=True)
class ScanToe:
    notch: Notch
    """The toe's notch, or its most severe one where it has several."""
    flank: float
    """Where the toe ends and the weld's face begins."""
    angle: float
    """The angle between the weld's face at the toe and the plate, in degrees."""
    run: float
    """How far the face's tangent runs from there to the plate. It is negative in a deep undercut."""
    undercut: float
    radius_scatter: float
    """The standard deviation that the points' scatter leaves in the radius, as a share of it."""
    is_resolved: bool
    """Whether the points and their smoothing show the toe's radius. If not, the toe may be sharper."""

    @property
    def radius(self) -> float:
        return self.notch.radius

    @property
    def stress_scatter(self) -> float:
        """The share by which the peak stress scatters. It goes as the radius to the power of Williams' λ − 1."""
        return self.radius_scatter * 0.5 * (1 - math.exp(-self.angle / 42))  # 1 − λ, to within 0.02

    def corner(self, chain: ArcChain, side: int) -> complex:
        """Where the toe would be if it were sharp."""
        return complex(chain.point(self.flank) + side * self.run * chain.direction(self.flank))


def find_toes(surface: Surface) -> dict[int, ScanToe]:
    """Finds the toe of each side. A side has none if the weld does not stand out of the plate there."""
    toes = {side: _find_toe(surface, side) for side in (-1, 1)}
    return {side: toe for side, toe in toes.items() if toe}


def past_its_groove(surface: Surface, toe: ScanToe, side: int) -> ScanToe:
    """A treated toe, with the flank that it had as welded: the face beyond the groove's rim."""
    face = surface.chain.between(toe.flank, surface.middle)
    is_rim = side * face.curvatures > 1 / _BLUNTEST_RIM
    arcs = np.flatnonzero(is_rim & (face.stations[:-1] < _TOE_ZONE / 4))
    if not len(arcs):
        return toe
    flank = toe.flank - side * min(float(face.stations[arcs[-1] + 1]) + _LEAST_FACE, 0.9 * face.length)
    slope = _slope(surface, side, flank)
    if slope < _LEAST_FLANK:
        return toe
    return replace(toe, flank=flank, angle=math.degrees(slope), run=_run(surface, side, flank))


def sharpest_notch(surface: Surface) -> Notch:
    """Finds the sharpest notch of a surface that has no toes."""
    notches = _notches(surface.chain, surface.sides[-1].reach, surface.sides[1].reach)
    level = Notch(surface.middle, surface.middle, surface.middle, FLAT, 0.0)
    return max([level, *notches], key=lambda notch: notch.severity)


def valleys(surface: Surface, toes: dict[int, ScanToe]) -> list[Notch]:
    """The notches in the weld's face, as between its beads."""
    if len(toes) < 2 or toes[1].flank <= toes[-1].flank:
        return []
    notches = _notches(surface.chain, toes[-1].flank, toes[1].flank)
    return [n for n in notches if n.turn > _LEAST_VALLEY and n.radius < _BLUNTEST_BESIDE_A_TOE]


def _find_toe(surface: Surface, side: int) -> ScanToe | None:
    reach, plate, chain = surface.sides[side].reach, surface.plate(side), surface.chain

    def flank(notch: Notch) -> float:
        return notch.first if side > 0 else notch.last

    def slope(notch: Notch) -> float:
        return _slope(surface, side, flank(notch))

    notches = [notch for notch in _notches_at_the_foot(surface, side) if slope(notch) > _LEAST_FLANK]
    if not notches:
        return None
    shallowest = min(0.7 * max(map(slope, notches)), _SHALLOW_FLANK)
    notches = [notch for notch in notches if slope(notch) > shallowest]
    notches = [_measured_on_the_flank(surface, side, notch) for notch in notches]
    sharpest = max(notches, key=lambda notch: notch.severity)
    # A real toe often rises in two steps. The weld's face begins above the last that matters.
    steps = [notch for notch in notches if notch.turn > _LEAST_STEP and notch.radius < _BLUNTEST_BESIDE_A_TOE]
    last = min([sharpest, *steps], key=lambda notch: side * flank(notch))
    depth = -float(plate.heights(chain.point(np.linspace(flank(last), reach, 400))).min())
    finest = (
        0.6 * surface.smoothing if surface.smoothing else 1.2 * shortest_arc(surface.scatter, surface.step)
    )
    finest = max(finest, _FEWEST_STEPS * surface.step)
    return ScanToe(
        sharpest,
        flank(last),
        math.degrees(slope(last)),
        _run(surface, side, flank(last)),
        depth if depth > max(_LEAST_UNDERCUT, plate.band) else 0.0,
        _radius_scatter(surface, sharpest),
        is_resolved=sharpest.radius * sharpest.turn > finest,
    )


def _measured_on_the_flank(surface: Surface, side: int, notch: Notch) -> Notch:
    """Gives the notch the radius of its part that falls towards the plate. The rest may climb onto spatter."""
    along = np.linspace(notch.first, notch.last, 200)
    falling = along[-side * np.angle(surface.chain.direction(along) / surface.plate(side).direction) > 0]
    if not 1 < len(falling) < len(along):
        return notch
    part = surface.chain.between(falling[0], falling[-1])
    on_flank = _measured(part, list(range(len(part.lengths))), float(falling[0]))
    return replace(notch, tightest=on_flank.tightest, radius=on_flank.radius)


def _slope(surface: Surface, side: int, place: float) -> float:
    """The angle at which the surface falls towards the plate."""
    return -side * cmath.phase(surface.chain.direction(place) / surface.plate(side).direction)


def _run(surface: Surface, side: int, place: float) -> float:
    height = surface.plate(side).heights(surface.chain.point(place))
    return float(height) / math.sin(_slope(surface, side, place))


def _radius_scatter(surface: Surface, notch: Notch) -> float:
    """The standard deviation of a notch's radius, as a share of it.

    Between two known flanks, a unit of radius moves the points on an arc of turn θ by (θ²/8)(1 − u²), where u runs from
    −1 to 1 along the arc. The flanks are not quite known, which costs about a fifth more.
    """
    u = (2 * surface.along[surface.is_kept] - notch.first - notch.last) / (notch.last - notch.first)
    moves = notch.turn**2 / 8 * np.maximum(1 - u**2, 0) * (notch.last - notch.first) / notch.turn
    return min(1.2 * surface.scatter / max(float(np.linalg.norm(moves)), 1e-12), 1.0)


def _notches_at_the_foot(surface: Surface, side: int) -> list[Notch]:
    """Finds the notches near the plate, about where the outermost bead rises from it."""
    weld_side, plate, chain = surface.sides[side], surface.plate(side), surface.chain
    outwards = np.linspace(surface.middle, weld_side.reach, 1000)
    heights = plate.heights(chain.point(outwards))
    if 1 not in weld_side.edges or heights[0] < plate.band:  # the lips of a concavity are no toes
        return []
    highest = min(_TOE_HEIGHT, heights.max() / 4)
    bead_end = _end_of_the_beads(heights, plate.band)
    foot = int(np.flatnonzero(heights[:bead_end] > 0.4 * highest)[-1])
    # Whatever rises again beyond the beads is spatter, and its notches are not the toe's.
    rises = heights[bead_end - 1 :] - np.minimum.accumulate(heights[bead_end - 1 :])
    spatter = outwards[bead_end - 1 + np.append(rises[:-1] > _LEAST_SPATTER + plate.band, True).argmax()]
    everywhere = _notches(chain, *sorted((surface.middle + side * _LEAST_FACE, weld_side.reach)))
    near = []
    for notch in everywhere:
        inner, outer = (notch.first, notch.last)[::side]
        lowest = plate.heights(chain.point(np.linspace(inner, outer, 20))).min()
        is_close = side * (outwards[foot] - outer) < _TOE_ZONE and side * (inner - outwards[foot]) < _TOE_ZONE
        if is_close and lowest < highest + plate.band and side * inner < side * spatter:
            near.append(notch)
    return near or everywhere


def _end_of_the_beads(heights: np.ndarray, band: float) -> int:
    """The first row, going outwards, where the surface is down at the plate and less stands beyond it than before."""
    areas = np.cumsum(np.maximum(heights, 0))
    is_down = heights < min(0.05 * heights.max() + band, 0.5 * heights.max())
    return int(np.append((is_down & (areas > areas[-1] / 2))[:-1], True).argmax())


def _notches(chain: ArcChain, first: float, last: float) -> list[Notch]:
    """The notches between two places. Each grows from its tightest arc, over neighbours that are not much blunter."""
    part = chain.between(first, last)
    curvatures, found = part.curvatures.copy(), []
    while (greatest := curvatures.max()) > 1 / FLAT:
        tightest = int(curvatures.argmax())
        belongs = curvatures > min(greatest / 3, 1 / _BLUNTEST_BESIDE_A_TOE)
        runs = (list(run) for _, run in groupby(range(len(belongs)), key=lambda arc: belongs[arc]))
        arcs = next(run for run in runs if tightest in run)
        curvatures[arcs] = 0
        found.append(_measured(part, arcs, first))
    return found


def _measured(part: ArcChain, arcs: list[int], start: float) -> Notch:
    stations = part.stations[arcs[0] : arcs[-1] + 2]
    angles = part.angle(stations)
    turn = float(angles[-1] - angles[0])
    window = min(_RADIUS_TURN, turn / 2)
    starts = np.linspace(angles[0], angles[-1] - window, 101)
    begins, ends = np.interp(starts, angles, stations), np.interp(starts + window, angles, stations)
    lengths = ends - begins
    # Along one arc every window is as short as the next, and the middle one is taken.
    shortest = lengths < 1.001 * lengths.min()
    tightest = float(np.median((begins + ends)[shortest]) / 2)
    first, last = float(stations[0]), float(stations[-1])
    return Notch(start + first, start + last, start + tightest, float(lengths.min() / window), turn)
