"""The vertices of a very coarse mesh for elements of high order: rings round each notch, that grow geometrically.

A section that is swept into a solid must have few triangles. Gmsh's own placing of vertices needs about twice as many
for the same accuracy, since it is made for sizes that change slowly.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..mesh.refinements import FineSpot
from ..outlines.curves import Arc, Line, PlaneCurve, distance, to_complex
from ..outlines.region import Region
from ..sites import Site

_GROWTH = 2.3
"""How many times as far from its notch each ring lies as the one before."""
_GROWTH_AT_A_TIP = (4.5, 3.2)
"""The growth of a sharp notch's innermost rings, which is faster since nothing is read in them."""
_GROWTH_AT_A_SPOT = 1.65
"""The growth near a point at which a stress is read."""
_STEPS_IN_45_DEGREES = 3
_FIRST_LAYER = {"toe": 0.18, "root": 0.27}
"""The most that the first ring may lie below an arc, over its radius."""
_TOWARDS_THE_ENDS = {"toe": 0.0, "root": 0.5}
"""How much shorter an arc's elements are at its ends. A slot's stress peaks near them, where the curvature jumps."""
_UNREAD_TIP = 0.4
_FINER = 1.3
"""The factor by which each level divides the steps."""
_CROWDING = 0.42
_WIDEST_ANGLE = math.radians(100)


@dataclass(frozen=True, eq=False)
class _Notch:
    site: Site
    arc: Arc | None
    arc_steps: int
    depths: np.ndarray
    """The distances of the rings from the notch."""
    sizes: np.ndarray
    """The distance between the vertices of each ring."""

    def distance(self, points: np.ndarray) -> np.ndarray:
        return distance(self.arc, points) if self.arc else np.abs(points - to_complex(self.site.position))

    def size(self, depth: np.ndarray | float) -> float:
        return float(np.interp(depth, self.depths, self.sizes))

    def on_the_arc(self) -> list[complex]:
        if not self.arc:
            return []
        even = np.linspace(0, 1, self.arc_steps + 1)[1:-1]
        return self.arc.at(
            even - _TOWARDS_THE_ENDS[self.site.group] * np.sin(math.tau * even) / math.tau
        ).tolist()

    def ring(self, depth: float) -> np.ndarray:
        """The vertices of the ring at this depth, between the flanks."""
        s = np.linspace(0, 1, 30)
        if self.arc:
            first, last = (1j * self.arc.tangent(end) for end in (0.0, 1.0))
            line = np.concatenate(
                [
                    self.arc.start + depth * first * 1j ** (1 - s),
                    self.arc.at(s) + depth * 1j * self.arc.tangent(s),
                    self.arc.end + depth * last * 1j**-s,
                ]
            )
        else:
            half = math.radians(180 - self.site.opening_angle / 2)
            line = to_complex(self.site.position + depth * self.site.rays(half * (2 * s - 1)))
        along = np.append(0, np.abs(np.diff(line)).cumsum())
        count = max(round(along[-1] / self.size(depth)), 3)
        return np.interp(np.linspace(0, along[-1], count + 1)[1:-1], along, line)


def ring_vertices(
    section: Region, spots: Sequence[FineSpot], creases: Sequence[Line], level: float
) -> list[complex]:
    """All vertices but the corners. The only mirror may be y = 0.

    A spot on a sharp notch sets its first ring. Near a spot on the plate beside a toe, the rings are closer together.
    """
    mirrors = section.mirrors
    sites = [site for site in section.sites if not mirrors or site.position[1] > 0]
    notches = [_notch(section, site, spots, _FINER**-level) for site in sites]
    low, high = section.polygon.min(axis=0), section.polygon.max(axis=0)
    curves = [*section.curves, *creases, *([Line(complex(low[0]), complex(high[0]))] if mirrors else [])]
    corners = [end for curve in curves for end in (curve.start, curve.end)]
    added = _uncrowded_vertices(section, notches, curves, corners)
    both_sides = [*curves, *(crease.part(1, 0) for crease in creases)]
    return _without_flat_triangles(added, corners, both_sides, mirrors)


def _candidates(
    notches: Sequence[_Notch], curves: Sequence[PlaneCurve]
) -> Iterator[tuple[complex, float, bool]]:
    """The rings' vertices, with their spacing and whether they are inner ones. The finest rings come first."""
    rings = [(notch, depth, notch.size(depth)) for notch in notches for depth in notch.depths]
    rings.sort(key=lambda ring: ring[2])
    for notch, depth, size in rings:
        yield from ((point, size, False) for point in _crossings(notch, depth, curves))
    for notch, depth, size in rings:
        yield from ((point, size, True) for point in notch.ring(depth).tolist())


def _uncrowded_vertices(
    section: Region, notches: Sequence[_Notch], curves: Sequence[PlaneCurve], corners: Sequence[complex]
) -> list[complex]:
    """The vertices on the arcs and rings, but for those that crowd others or lie among another notch's finer rings."""
    added = [vertex for notch in notches for vertex in notch.on_the_arc()]
    left = section.polygon[:, 0].min()
    for point, size, is_inner in _candidates(notches, curves):
        if (section.mirrors and point.imag < -1e-9) or point.real < left - 1e-9:
            continue
        finest = min(notch.size(notch.distance(np.array(point))) for notch in notches)
        if finest < 0.7 * size or np.abs(np.array([*corners, *added]) - point).min() < _CROWDING * size:
            continue
        if not is_inner or _is_well_inside(point, section, curves, 0.55 * _CROWDING * size):
            added.append(point)
    return added


def _is_well_inside(point: complex, section: Region, curves: Sequence[PlaneCurve], margin: float) -> bool:
    return min(distance(curve, np.array(point)) for curve in curves) >= margin and section.contains(point)


def _without_flat_triangles(
    added: list[complex], corners: Sequence[complex], curves: Sequence[PlaneCurve], mirrors: tuple[int, ...]
) -> list[complex]:
    """Splits each straight edge at the foot of a vertex that lies so close that their triangle would be obtuse."""
    for _ in range(2):
        for line in (curve for curve in curves if isinstance(curve, Line)):
            vertices = np.array([*corners, *added])
            local = (vertices - line.start) / (line.end - line.start)
            is_on_it = (np.abs(local.imag) < 1e-9) & (np.abs(local.real - 0.5) < 0.5 + 1e-9)
            ends = local.real[is_on_it]
            if mirrors and line.start.imag * line.end.imag < 0:
                ends = np.append(ends, line.start.imag / (line.start - line.end).imag)
            for first, last in pairwise(np.unique(ends.round(12))):
                angles = np.where(local.imag > 1e-9, np.angle((last - local) * (first - local).conj()), 0)
                foot = complex(line.at(local[angles.argmax()].real))
                is_clear = abs(local[angles.argmax()].real - (first + last) / 2) < 0.47 * (last - first)
                if angles.max() > _WIDEST_ANGLE and is_clear and not (mirrors and foot.imag < -1e-9):
                    added = [*added, foot]
    return added


def _spots_beside(site: Site, spots: Sequence[FineSpot]) -> list[tuple[float, float]]:
    """The distance and the size of each spot that lies at the site, or on the surface that runs from it."""
    offsets = (
        (to_complex(spot.position - site.position) / to_complex(site.surface), spot.size) for spot in spots
    )
    return [
        (float(offset.real), size)
        for offset, size in offsets
        if abs(offset.imag) < 1e-7 and offset.real > -1e-7
    ]


def _notch(section: Region, site: Site, spots: Sequence[FineSpot], scale: float) -> _Notch:
    arc = next(
        (curve for curve in section.curves if isinstance(curve, Arc) and curve.name == site.name), None
    )
    gaps, steps = _spots_beside(site, spots), 0
    if arc:
        steps = max(round(_STEPS_IN_45_DEGREES * (abs(arc.sweep) / math.radians(45)) ** 0.6 / scale), 2)
        depths = [min(arc.length / steps, _FIRST_LAYER[site.group] * scale * arc.radius)]
        first_growths = (1 + _GROWTH,)
    elif at_tip := [size for gap, size in gaps if gap < 1e-7]:
        depths, first_growths = [scale**4 * min(at_tip)], _GROWTH_AT_A_TIP
    else:
        depths, first_growths = [scale**4 * _UNREAD_TIP * section.clearance(site)], _GROWTH_AT_A_TIP[1:] * 2
    spacings, growths = [1.0], iter(first_growths)
    while depths[-1] < np.ptp(section.polygon, axis=0).max():
        is_read = bool(site.plate) and any(gap / 4 < depths[-1] < 2 * gap for gap, _ in gaps)
        growth = _GROWTH_AT_A_SPOT if is_read else next(growths, _GROWTH)
        depths.append(depths[-1] * growth**scale)
        spacings.append(0.75 if is_read else 1.0)
    sizes = scale * np.array(spacings) * depths
    if arc:
        sizes = np.maximum(sizes, 1.2 * arc.length / steps + 0.35 * sizes)
    return _Notch(site, arc, steps, np.array(depths), sizes)


def _crossings(notch: _Notch, depth: float, curves: Sequence[PlaneCurve]) -> Iterator[complex]:
    """Where a ring meets the straight parts of the outline."""
    for line in (curve for curve in curves if isinstance(curve, Line)):
        foot = float(np.clip(line.foot(to_complex(notch.site.position)), 0, 1))
        for end in (0.0, 1.0):
            s = foot + (end - foot) * np.append(0, np.geomspace(1e-7, 1, 300))
            beyond = notch.distance(line.at(s)) - depth
            for i in np.flatnonzero(beyond[:-1] * beyond[1:] < 0):
                yield complex(line.at(s[i] + (s[i + 1] - s[i]) * beyond[i] / (beyond[i] - beyond[i + 1])))
