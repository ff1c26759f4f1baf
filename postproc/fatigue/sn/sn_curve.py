"""S-N curves, cycle counting and Miner's sum. Stresses are ranges."""

import math
from dataclasses import dataclass

import numpy as np
import rainflow
from numpy.typing import ArrayLike

_REFERENCE_CYCLES = 2e6


@dataclass(frozen=True)
class SNCurve:
    """`fat` is the range at two million cycles. Past `knee` cycles the slope is `slope_after`, by default 2m − 1."""

    fat: float
    slope: float = 3.0
    knee: float = 1e7
    slope_after: float | None = None

    def __post_init__(self) -> None:
        if not all(value > 0 for value in (self.fat, self.slope, self.knee, self.slope_after or 1)):
            raise ValueError("fat, slope, knee and slope_after must be positive")

    def cycles(self, ranges: ArrayLike) -> np.ndarray:
        """To failure, at each range."""
        ranges = np.abs(np.asarray(ranges, dtype=float))
        second = self.slope_after or 2 * self.slope - 1
        # A knee before two million cycles leaves `fat` on the second slope.
        fat = self.fat * max(_REFERENCE_CYCLES / self.knee, 1) ** (1 / second - 1 / self.slope)
        with np.errstate(divide="ignore", over="ignore"):
            upper = _REFERENCE_CYCLES * (fat / ranges) ** self.slope
            if math.isinf(self.knee):
                return upper
            lower = self.knee * (upper / self.knee) ** (second / self.slope)
        return np.where(upper <= self.knee, upper, lower)

    def damage(self, ranges: ArrayLike, counts: ArrayLike = 1.0) -> float:
        return float(np.sum(np.asarray(counts) / self.cycles(ranges)))


def count_cycles(history: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ranges, means and counts, by rainflow counting. The history repeats, so every cycle closes."""
    turns = closed_reversals(history)
    first, second, counts = cycle_ends(turns)
    return np.abs(turns[first] - turns[second]), (turns[first] + turns[second]) / 2, counts


def closed_reversals(history: ArrayLike) -> np.ndarray:
    """The turning points of one repeat, from the highest back to it."""
    values = np.asarray(history, dtype=float)
    if values.ndim != 1 or not np.isfinite(values).all() or len(values) < 2 or not np.ptp(values):
        raise ValueError("history should be a list of finite numbers that varies")
    top = int(values.argmax())
    return np.array([value for _, value in rainflow.reversals([*values[top:], *values[: top + 1]])])


def cycle_ends(turns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two turning points of each cycle, by their places in `turns`, and its count."""
    _, _, counts, first, second = np.array(list(rainflow.extract_cycles(turns))).T
    return first.astype(int), second.astype(int), counts
