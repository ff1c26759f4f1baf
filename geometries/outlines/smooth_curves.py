"""Curves that are given by a formula, with the interface of lines and arcs: ovals and cubics."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class SmoothCurve(ABC):
    """The part of a curve from t = `first` to `last`. A subclass says what function of t the `terms` make."""

    terms: tuple[complex, ...]
    first: float
    last: float
    name: str = ""

    @abstractmethod
    def _formula(self, t: Any, derivative: int) -> Any:
        """The curve's points at `t`, or their derivative with respect to it."""

    @property
    @abstractmethod
    def knots(self) -> np.ndarray:
        """The parameters between which a spline's pieces follow the curve."""

    @abstractmethod
    def polyline(self) -> np.ndarray:
        """Points along the curve, at even steps of its parameter."""

    @property
    def start(self) -> complex:
        return complex(self.at(0.0))

    @property
    def end(self) -> complex:
        return complex(self.at(1.0))

    @cached_property
    def length(self) -> float:
        return float(np.abs(np.diff(self.polyline())).sum())

    def at(self, s: Any, derivative: int = 0) -> Any:
        span = self.last - self.first
        return self._formula(self.first + s * span, derivative) * span**derivative

    def tangent(self, s: Any) -> Any:
        return self.at(s, 1) / np.abs(self.at(s, 1))

    def curvature(self, s: Any) -> Any:
        """The curvature, which is positive where the curve turns left."""
        return (self.at(s, 2) / self.at(s, 1)).imag / np.abs(self.at(s, 1))

    def foot(self, points: Any) -> Any:
        """Parameter of the nearest point, on the curve continued a little past its ends."""
        starts = np.linspace(0, 1, 2 * len(self.polyline()) - 1)
        s = starts[np.abs(np.subtract.outer(points, self.at(starts))).argmin(axis=-1)]
        # This is Newton's method for all points at once. SciPy's cannot keep them within bounds.
        for _ in range(12):
            offset = (points - self.at(s)) / self.tangent(s)
            step = offset.real / np.abs(self.at(s, 1)) / np.maximum(1 - offset.imag * self.curvature(s), 1)
            s = np.clip(s + step, -0.05, 1.05)
        return s

    def part(self, first: float, last: float) -> Self:
        span = self.last - self.first
        return replace(self, first=self.first + first * span, last=self.first + last * span)


class Oval(SmoothCurve):
    """The Fourier series Σ cₖ exp(ikt), such as an ellipse. The `terms` run from k = −n to n."""

    def _formula(self, t: Any, derivative: int) -> Any:
        k = np.arange(len(self.terms)) - len(self.terms) // 2
        return np.exp(1j * np.multiply.outer(t, k)) @ (np.array(self.terms) * (1j * k) ** derivative)

    @property
    def knots(self) -> np.ndarray:
        """Parameters that lie close enough together to follow every term, and a slender ellipse's tips."""
        return np.linspace(0, 1, max(201, 6 * len(self.terms) + 1))

    def polyline(self) -> np.ndarray:
        return self.at(self.knots[::2])


class Cubic(SmoothCurve):
    """The polynomial whose four `terms` are the factors of t³, t², t and 1."""

    def _formula(self, t: Any, derivative: int) -> Any:
        return np.polyval(np.polyder(np.array(self.terms), derivative), t)

    @property
    def knots(self) -> np.ndarray:
        return np.array([0.0, 1.0])

    def polyline(self) -> np.ndarray:
        return self.at(np.linspace(0, 1, 24))


def bridge(start: complex, start_direction: complex, end: complex, end_direction: complex) -> Cubic:
    """The cubic y(x) from left to right that joins two lines without a kink."""
    chord = end - start
    leaving, arriving = (way * chord.real / way.real for way in (start_direction, end_direction))
    return Cubic(
        (leaving + arriving - 2 * chord, 3 * chord - 2 * leaving - arriving, leaving, start), 0.0, 1.0
    )
