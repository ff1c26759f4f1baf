"""A smooth curve y = f(x), with the interface of lines and arcs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Spline:
    function: Any
    """A cubic B-spline of SciPy's."""
    first: float
    last: float
    name: str = ""

    @classmethod
    def through(cls, x: np.ndarray, y: np.ndarray, slopes: tuple[float, float]) -> "Spline":
        """The spline through points whose `x` rises."""
        from scipy.interpolate import make_interp_spline  # slow to import, and most joints need none

        return cls(
            make_interp_spline(x, y, bc_type=([(1, slopes[0])], [(1, slopes[1])])), float(x[0]), float(x[-1])
        )

    @property
    def start(self) -> complex:
        return complex(self.at(0.0))

    @property
    def end(self) -> complex:
        return complex(self.at(1.0))

    @cached_property
    def length(self) -> float:
        return float(np.abs(np.diff(self.polyline())).sum())

    @cached_property
    def knots(self) -> np.ndarray:
        """The rising x of the knots, with both ends of the curve."""
        low, high = sorted((self.first, self.last))
        inner = np.unique(self.function.t)
        return np.concatenate([[low], inner[(inner > low + 1e-4) & (inner < high - 1e-4)], [high]])

    def at(self, s: Any) -> Any:
        x = self._x(s)
        return x + 1j * self.function(x)

    def tangent(self, s: Any) -> Any:
        direction = (1 + 1j * self.function(self._x(s), 1)) * np.sign(self.last - self.first)
        return direction / np.abs(direction)

    def curvature(self, s: Any) -> Any:
        """The curvature, which is positive where the curve turns left."""
        x = self._x(s)
        return np.sign(self.last - self.first) * self.function(x, 2) / (1 + self.function(x, 1) ** 2) ** 1.5

    def foot(self, points: Any) -> Any:
        """Parameter of the nearest point, on the curve continued a little past its ends."""
        line = self.polyline()
        s = np.abs(np.subtract.outer(points, line)).argmin(axis=-1) / (len(line) - 1)
        # This is Newton's method for all points at once. SciPy's cannot keep them within bounds.
        for _ in range(25):
            speed = np.abs(self.last - self.first) * np.hypot(1, self.function(self._x(s), 1))
            offset = (points - self.at(s)) / self.tangent(s)
            s = np.clip(
                s + offset.real / speed / np.maximum(1 - offset.imag * self.curvature(s), 1), -0.2, 1.2
            )
        return s

    def part(self, first: float, last: float) -> "Spline":
        return replace(self, first=float(self._x(first)), last=float(self._x(last)))

    def polyline(self) -> np.ndarray:
        return self.at(np.linspace(0, 1, int(np.clip(len(self.knots), 24, 200))))

    def control_points(self) -> np.ndarray:
        """The control points (point, axis) from start to end, of the clamped cubic on `knots` that is this curve."""
        x = self.knots
        piece = Spline.through(
            x, self.function(x), (self.function(x[0], 1), self.function(x[-1], 1))
        ).function
        abscissae = np.convolve(piece.t[1:-1], np.ones(3) / 3, "valid")
        return np.column_stack([abscissae, piece.c])[:: 1 if self.last > self.first else -1]

    def _x(self, s: Any) -> Any:
        return self.first + s * (self.last - self.first)


def bridge(start: complex, start_direction: complex, end: complex, end_direction: complex) -> Spline:
    """The cubic from left to right that joins two lines without a kink."""
    slopes = start_direction.imag / start_direction.real, end_direction.imag / end_direction.real
    return Spline.through(np.array([start.real, end.real]), np.array([start.imag, end.imag]), slopes)
