"""Part of a smooth closed curve, such as an ellipse, with the interface of lines and arcs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Oval:
    """The Fourier series Σ cₖ exp(ikt) from t = `first` to `last`. The `terms` run from k = −n to n."""

    terms: tuple[complex, ...]
    first: float
    last: float
    name: str = ""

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
        """Parameters that lie close enough together to follow every term, and a slender ellipse's tips."""
        return np.linspace(0, 1, max(201, 6 * len(self.terms) + 1))

    def at(self, s: Any, derivative: int = 0) -> Any:
        k = np.arange(len(self.terms)) - len(self.terms) // 2
        waves = np.exp(1j * np.multiply.outer(self.first + s * (self.last - self.first), k))
        return waves @ (np.array(self.terms) * (1j * k * (self.last - self.first)) ** derivative)

    def tangent(self, s: Any) -> Any:
        return self.at(s, 1) / np.abs(self.at(s, 1))

    def curvature(self, s: Any) -> Any:
        """The curvature, which is positive where the curve turns left."""
        return (self.at(s, 2) / self.at(s, 1)).imag / np.abs(self.at(s, 1))

    def foot(self, points: Any) -> Any:
        """Parameter of the nearest point, on the curve continued a little past its ends."""
        s = self.knots[np.abs(np.subtract.outer(points, self.at(self.knots))).argmin(axis=-1)]
        for _ in range(12):
            offset = (points - self.at(s)) / self.tangent(s)
            step = offset.real / np.abs(self.at(s, 1)) / np.maximum(1 - offset.imag * self.curvature(s), 1)
            s = np.clip(s + step, -0.05, 1.05)
        return s

    def part(self, first: float, last: float) -> "Oval":
        span = self.last - self.first
        return replace(self, first=self.first + first * span, last=self.first + last * span)

    def polyline(self) -> np.ndarray:
        return self.at(self.knots[::2])
