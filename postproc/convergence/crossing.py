"""Finds where a costly and slightly noisy function of one input meets its target, in few evaluations."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

_PLACES_INSIDE = (0.5, 0.25, 0.75)
# Where the function jumps across its target, the jump is narrowed to this share of the interval.
_NARROWEST = 2e-4
# A slope is taken over at least this share of the interval, or the noise would rule it.
_LEAST_STEP = 0.005
_MOST_EVALUATIONS = 40


class Sample(NamedTuple):
    value: float
    target: float
    error: float
    """The relative error of the value and the target together."""

    @property
    def miss(self) -> float:
        """ln(value/target) for two positive numbers. Stresses and lives are nearly powers of their inputs."""
        if self.value > 0 and self.target > 0:
            return math.log(self.value / self.target)
        return 2 * (self.value - self.target) / max(abs(self.value), abs(self.target), 1e-300)


class Crossing(NamedTuple):
    at: float
    error: float
    """The uncertainty of `at`, in the input's unit."""
    is_rising: bool
    """Whether the value rises through the target as the input rises."""
    beyond_jump: float | None
    """If the value jumps across the target, the nearest input on the other side."""
    is_one_of_several: bool


@dataclass
class CrossingSearch:
    evaluate: Callable[[float], Sample]
    low: float
    high: float
    tolerance: float
    """The relative miss below which the target counts as met."""
    samples: dict[float, Sample] = field(default_factory=dict)
    """Every sample so far, by its input."""
    _misses: dict[float, float] = field(default_factory=dict)
    """The miss of every sample so far, by its place from 0 to 1 along the interval."""

    def run(self) -> Crossing | None:
        """Finds the crossing, or None if the value misses on the same side at both ends and three places between."""
        from scipy.optimize import brentq  # slow to import

        is_bracketed = self._miss(0.0) * self._miss(1.0) <= 0
        for place in _PLACES_INSIDE:
            if not self._brackets():
                self._miss(place)
        if not (brackets := self._brackets()):
            return None
        start, end = brackets[0]
        brentq(self._miss, start, end, xtol=_NARROWEST, maxiter=_MOST_EVALUATIONS, disp=False)
        is_rising = self._misses[end] > self._misses[start]
        near, far = sorted(min(self._brackets(), key=lambda pair: pair[1] - pair[0]), key=self._size_of_miss)
        at, sample = self._input(near), self.samples[self._input(near)]
        if abs(sample.miss) > self.tolerance + sample.error:
            return Crossing(at, abs(self._input(far) - at), is_rising, self._input(far), not is_bracketed)
        return Crossing(at, self._uncertainty(near), is_rising, None, not is_bracketed)

    def _input(self, place: float) -> float:
        """The input at a place from 0 to 1. An interval of one sign is divided geometrically."""
        if self.low * self.high > 0:
            return self.high if place == 1 else self.low * (self.high / self.low) ** place
        return self.low + place * (self.high - self.low)

    def _miss(self, place: float) -> float:
        if place not in self._misses:
            sample = self.samples[self._input(place)] = self.evaluate(self._input(place))
            self._misses[place] = sample.miss
        return self._misses[place] if self._size_of_miss(place) > self.tolerance else 0.0

    def _size_of_miss(self, place: float) -> float:
        return abs(self._misses[place])

    def _brackets(self) -> list[tuple[float, float]]:
        return [(a, b) for a, b in pairwise(sorted(self._misses)) if self._miss(a) * self._miss(b) <= 0]

    def _uncertainty(self, place: float) -> float:
        """The input's change that would make up for the miss and the error, at the flatter of the slopes beside it."""
        sample, slopes = self.samples[self._input(place)], []
        for side in (-1, 1):
            if others := [other for other in self._misses if side * (other - place) > _LEAST_STEP]:
                nearest = min(others, key=lambda other: abs(other - place))
                slopes.append(abs((self._misses[nearest] - sample.miss) / (nearest - place)))
        step = min((abs(sample.miss) + sample.error) / max(min(slopes), 1e-300), 1.0)
        return abs(self._input(place + step) - self._input(place - step)) / 2
