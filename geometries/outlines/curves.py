"""Curves in the plane. Points are complex numbers; a parameter runs from 0 to 1 along a curve."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .arc_chain import ArcChain
from .smooth_curves import SmoothCurve

# One point or parameter, or an array of them.
Points = Any
Parameters = Any


@dataclass(frozen=True)
class Line:
    start: complex
    end: complex
    name: str = ""

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def at(self, s: Parameters) -> Points:
        return self.start + s * (self.end - self.start)

    def tangent(self, s: Parameters) -> Points:
        return (self.end - self.start) / self.length + 0 * s

    def foot(self, points: Points) -> Parameters:
        """Parameter of the nearest point, on the curve continued past its ends."""
        return ((points - self.start) / (self.end - self.start)).real

    def part(self, first: float, last: float) -> "Line":
        return Line(self.at(first), self.at(last), self.name)

    def polyline(self) -> np.ndarray:
        return np.array([self.start, self.end])


@dataclass(frozen=True)
class Arc:
    """A circular arc. Angles are in radians; a positive `sweep` runs anticlockwise."""

    centre: complex
    radius: float
    start_angle: float
    sweep: float
    name: str = ""

    @classmethod
    def clockwise(cls, centre: complex, start: complex, end: complex, name: str = "") -> "Arc":
        sweep = cmath.phase((start - centre) / (end - centre)) % math.tau
        return cls(centre, abs(start - centre), cmath.phase(start - centre), -sweep, name)

    @property
    def start(self) -> complex:
        return self.at(0.0)

    @property
    def end(self) -> complex:
        return self.at(1.0)

    @property
    def length(self) -> float:
        return abs(self.sweep) * self.radius

    def at(self, s: Parameters) -> Points:
        exp = cmath.exp if isinstance(s, float) else np.exp
        return self.centre + self.radius * exp(1j * (self.start_angle + s * self.sweep))

    def tangent(self, s: Parameters) -> Points:
        return 1j * math.copysign(1, self.sweep) * (self.at(s) - self.centre) / self.radius

    def foot(self, points: Points) -> Parameters:
        """Parameter of the nearest point, on the curve continued past its ends."""
        return 0.5 + np.angle((points - self.centre) / (self.at(0.5) - self.centre)) / self.sweep

    def part(self, first: float, last: float) -> "Arc":
        return replace(
            self, start_angle=self.start_angle + first * self.sweep, sweep=(last - first) * self.sweep
        )

    def polyline(self) -> np.ndarray:
        steps = 1 + int(abs(self.sweep) / math.radians(4))
        return self.at(np.arange(steps + 1) / steps)


PlaneCurve = Line | Arc | ArcChain | SmoothCurve
_SHORTEST_PIECE = 0.002


def bowed(start: complex, end: complex, height: float) -> Line | Arc:
    """The arc that rises `height` to the right of its chord."""
    if abs(height) < 1e-4 * abs(end - start):
        return Line(start, end)
    sweep = 4 * math.atan(2 * height / abs(end - start))
    centre = (start + end) / 2 + 0.5j * (end - start) / math.tan(sweep / 2)
    return Arc(centre, abs(start - centre), cmath.phase(start - centre), sweep)


def plain_curves(curves: Iterable[PlaneCurve]) -> list[Line | Arc | SmoothCurve]:
    """Cuts each chain into its arcs. An arc too short to mesh is merged with the next."""
    plain = []
    for curve in curves:
        if not isinstance(curve, ArcChain):
            plain.append(curve)
            continue
        joints = curve.stations[1:-1]
        is_apart = (np.diff(curve.stations[:-1]) > _SHORTEST_PIECE) & (
            joints < curve.length - _SHORTEST_PIECE
        )
        for first, last in pairwise([0.0, *joints[is_apart], curve.length]):
            start, end = complex(curve.point(first)), complex(curve.point(last))
            height = abs(end - start) / 2 * math.tan((curve.angle(last) - curve.angle(first)) / 4)
            plain.append(replace(bowed(start, end, height), name=curve.name))
    return plain


def distance(curve: PlaneCurve, points: Points) -> Any:
    if isinstance(points, complex):  # NumPy is several times slower on one number
        return abs(points - curve.at(min(max(curve.foot(points), 0.0), 1.0)))
    return np.abs(points - curve.at(np.clip(curve.foot(points), 0, 1)))


def cross(a: Points, b: Points) -> Any:
    """The cross product, which is positive where `b` points to the left of `a`."""
    return (a.conjugate() * b).imag


def polygon(*corners: complex, names: dict[int, str] | None = None) -> list[PlaneCurve]:
    """The closed chain of lines through `corners`; `names` labels lines by the corner that they start at."""
    ends = (*corners[1:], corners[0])
    return [Line(a, b, (names or {}).get(i, "")) for i, (a, b) in enumerate(zip(corners, ends, strict=True))]


def to_vector(points: Points) -> np.ndarray:
    if isinstance(points, complex):
        return np.array([points.real, points.imag])
    return np.stack([points.real, points.imag], axis=-1)


def to_complex(vectors: np.ndarray) -> Points:
    return vectors[..., 0] + 1j * vectors[..., 1]
