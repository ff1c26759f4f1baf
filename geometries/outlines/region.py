"""A plane region of material: its curves, its sites and its mirror planes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from ..sites import Site
from .curves import Line, PlaneCurve, cross, distance, to_complex, to_vector

_TOUCHING = 1e-9


@dataclass(frozen=True)
class Region:
    """A plane region, whose material lies to the left of every curve. Regions with the same curves are equal."""

    outline: tuple[PlaneCurve, ...]
    holes: tuple[tuple[PlaneCurve, ...], ...] = ()
    slits: tuple[Line, ...] = ()
    sites: tuple[Site, ...] = field(default=(), compare=False)
    mirrors: tuple[int, ...] = ()
    """The axes (0 = x, 1 = y) whose reversal leaves the shape as it is."""
    axisymmetric: bool = False
    """Whether the region is turned about x."""

    @cached_property
    def curves(self) -> tuple[PlaneCurve, ...]:
        return (*self.outline, *chain(*self.holes), *self.slits)

    @cached_property
    def polygon(self) -> np.ndarray:
        """Points along the outline, as (point, axis)."""
        return to_vector(np.concatenate([curve.polyline() for curve in self.outline]))

    def contains(self, point: complex) -> bool:
        return winds_round(self.outline, point) and not any(winds_round(hole, point) for hole in self.holes)

    def clearance(self, site: Site) -> float:
        """Radius within which a sharp site sees only its own two flanks; at most half a slit's length."""
        return self._room_at(site)[0]

    def straight_reach(self, site: Site) -> float:
        """Radius within which a sharp site's flanks are straight, to a milliradian."""
        return self._room_at(site)[1]

    def _room_at(self, site: Site) -> tuple[float, float]:
        """The clearance and the straight reach. They are kept for other methods, and for the site's mirror images."""
        x, y = site.position[:2].tolist()
        tip = complex(abs(x) if 0 in self.mirrors else x, abs(y) if 1 in self.mirrors else y)
        if tip not in self._rooms:
            clearance = reach = math.inf
            for curve in self.curves:
                to_an_end = min(abs(curve.start - tip), abs(curve.end - tip))
                gap = min(distance(curve, tip), to_an_end)
                if gap < _TOUCHING and curve in self.slits:
                    gap = curve.length / 2
                elif gap < _TOUCHING:
                    gap = min(curve.length, _within_turn(curve, tip, 0.15))
                    if to_an_end < _TOUCHING and not any(curve in hole for hole in self.holes):
                        reach = min(reach, _within_turn(curve, tip, 1e-3))
                clearance = min(clearance, gap)
            self._rooms[tip] = float(clearance), float(min(clearance, reach))
        return self._rooms[tip]

    @cached_property
    def _rooms(self) -> dict[complex, tuple[float, float]]:
        return {}

    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        return float(self.ligament(to_complex(origin[None]), to_complex(direction[None]))[0])

    def ligament(self, origins: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """How far rays from the surface run through the material. Points are complex."""
        start, step, owner = self._segments
        offset, direction = start - origins[:, None], directions[:, None]
        facing = cross(direction, step)
        # A ray leaves the material only through a segment that it meets from the left.
        leaving = facing > 1e-12 * np.abs(step)
        facing = np.where(leaving, facing, 1)
        along_ray, along_segment = cross(offset, step) / facing, cross(offset, direction) / facing
        hit = leaving & (np.abs(along_segment - 0.5) <= 0.5 + _TOUCHING) & (along_ray > _TOUCHING)
        along_ray = np.where(hit, along_ray, np.inf)
        lengths = along_ray.min(axis=1)
        for i in np.flatnonzero(np.isfinite(lengths)):  # from the chord onto the curve itself
            curve, end = self.curves[owner[along_ray[i].argmin()]], origins[i] + lengths[i] * directions[i]
            s = curve.foot(end)
            slope = max(cross(directions[i], curve.tangent(s)), 0.05)
            lengths[i] += cross(curve.at(s) - end, curve.tangent(s)) / slope
        return lengths

    def crossing(self, ignored: str | None = None) -> tuple[PlaneCurve, PlaneCurve] | None:
        """Two curves that cut or touch each other, other than end to end. Those named `ignored` may."""
        start, step, owner = self._segments
        counts = np.array([curve.name != ignored for curve in self.curves])[owner]
        for axis in self.mirrors:  # what crosses does so in every mirror image
            part = np.imag if axis else np.real
            counts &= np.maximum(part(start), part(start + step)) > -_TOUCHING
        start, step, owner = start[counts], step[counts], owner[counts]
        middle, reach = start + step / 2, 0.51 * np.abs(step) + _TOUCHING
        first, second = np.nonzero(np.abs(middle - middle[:, None]) <= reach + reach[:, None])
        offset, one, other = start[second] - start[first], step[first], step[second]
        facing = cross(one, other)
        skew = np.abs(facing) > 1e-9 * np.abs(one * other)
        facing = np.where(skew, facing, 1)
        off_centre = np.maximum(*(np.abs(cross(offset, way) / facing - 0.5) for way in (one, other)))
        follows = (np.abs(offset - one) < _TOUCHING) | (np.abs(offset + other) < _TOUCHING)
        cuts = skew & (off_centre <= 0.5 + _TOUCHING) & ~follows
        cuts |= (np.abs(offset) < _TOUCHING) & (owner[first] != owner[second])
        for pair in np.flatnonzero(cuts):
            return self.curves[owner[first[pair]]], self.curves[owner[second[pair]]]
        return None

    @cached_property
    def _segments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Start, step and curve number of straight pieces that follow the curves; both faces of a slit."""
        lines = [curve.polyline() for curve in self.curves]
        owners = list(range(len(lines)))
        for number in owners[len(lines) - len(self.slits) :]:
            lines.append(lines[number][::-1])
            owners.append(number)
        starts = np.concatenate([line[:-1] for line in lines])
        ends = np.concatenate([line[1:] for line in lines])
        return starts, ends - starts, np.repeat(owners, [len(line) - 1 for line in lines])


def _within_turn(curve: PlaneCurve, tip: complex, angle: float) -> float:
    """How far the curve runs from its end at `tip` before its chord turns by `angle`."""
    if isinstance(curve, Line):
        return np.inf
    away = curve if abs(curve.start - tip) < abs(curve.end - tip) else curve.part(1, 0)
    chords = away.at(np.geomspace(1e-4, 1, 200)) - away.start
    is_straight = np.minimum.accumulate(np.abs(np.angle(chords / away.tangent(0.0))) < angle)
    return float(np.abs(chords[max(is_straight.sum() - 1, 0)]))


def winds_round(loop: Sequence[PlaneCurve], point: complex) -> bool:
    ways = np.concatenate([curve.polyline() for curve in loop]) - point
    return bool(abs(np.angle(np.roll(ways, -1) * ways.conj()).sum()) > math.pi)
