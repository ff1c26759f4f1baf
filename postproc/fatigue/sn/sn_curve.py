"""S-N curves, cycle counting and Miner's sum. Stresses are ranges."""

import math
from dataclasses import dataclass

import numpy as np
import rainflow
from numpy.typing import ArrayLike

REFERENCE_CYCLES = 2e6


@dataclass(frozen=True)
class SNCurve:
    """An S-N curve of stress ranges, with two slopes.

    Args:
        fat: The range at two million cycles, in MPa.
        slope: The exponent m, up to the knee.
        knee: The cycles at which the slope changes. It may be infinite.
        slope_after: The exponent past the knee. By default it is 2m − 1. An infinite one makes a fatigue limit.
        cut_off: A range that would last more cycles than this does no damage.

    Example:
        >>> float(SNCurve(fat=90).cycles(180))
        250000.0
    """

    fat: float
    slope: float = 3.0
    knee: float = 1e7
    slope_after: float | None = None
    cut_off: float = math.inf

    def __post_init__(self) -> None:
        if not all(
            value > 0 for value in (self.fat, self.slope, self.knee, self.slope_after or 1, self.cut_off)
        ):
            raise ValueError("fat, slope, knee, slope_after and cut_off must be positive")

    def cycles(self, ranges: ArrayLike) -> np.ndarray:
        """Returns the cycles to failure at each of `ranges`, which are in MPa.

        Example:
            >>> SNCurve(fat=100).cycles([100, 200]).tolist()
            [2000000.0, 250000.0]
        """
        ranges = np.abs(np.asarray(ranges, dtype=float))
        second = slope_past_the_knee(self)
        # A knee before two million cycles leaves `fat` on the second slope.
        fat = self.fat * max(REFERENCE_CYCLES / self.knee, 1) ** (1 / second - 1 / self.slope)
        with np.errstate(divide="ignore", over="ignore"):
            cycles = REFERENCE_CYCLES * (fat / ranges) ** self.slope
            if math.isfinite(self.knee):
                cycles = np.where(
                    cycles <= self.knee, cycles, self.knee * (cycles / self.knee) ** (second / self.slope)
                )
        return cycles if math.isinf(self.cut_off) else np.where(cycles > self.cut_off, np.inf, cycles)

    def damage(self, ranges: ArrayLike, counts: ArrayLike = 1.0) -> float:
        """Returns Miner's sum for `counts` cycles at each of `ranges`, which are in MPa.

        Example:
            >>> SNCurve(fat=100).damage([100, 200], [1e6, 1e5])
            0.9
        """
        return float(np.sum(np.asarray(counts) / self.cycles(ranges)))


def slope_past_the_knee(curve: SNCurve) -> float:
    return curve.slope_after or 2 * curve.slope - 1


def range_lasting(curve: SNCurve, cycles: float) -> float:
    """The largest range that lasts so many cycles, in MPa."""
    cycles = min(cycles, curve.cut_off)
    if math.isinf(curve.knee):
        return curve.fat * (REFERENCE_CYCLES / cycles) ** (1 / curve.slope)

    def over_that_at_the_knee(life: float) -> float:
        return (curve.knee / life) ** (
            1 / (curve.slope if life <= curve.knee else slope_past_the_knee(curve))
        )

    return curve.fat * over_that_at_the_knee(cycles) / over_that_at_the_knee(REFERENCE_CYCLES)


def count_cycles(history: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Counts a history by the rainflow method. The history is taken to repeat, so every cycle closes.

    Args:
        history: Stresses or loads in the order of time, in any unit.

    Returns:
        The range, the mean and the count of each cycle or half cycle, as three arrays in that unit.

    Example:
        >>> ranges, means, counts = count_cycles([0, 100, 40, 60])
        >>> float(counts[ranges == 100].sum()), float(counts[ranges == 20].sum())
        (1.0, 1.0)
    """
    turns = closed_reversals(history)
    first, second, counts = cycle_ends(turns)
    return np.abs(turns[first] - turns[second]), (turns[first] + turns[second]) / 2, counts


def checked_history(history: ArrayLike) -> np.ndarray:
    values = np.asarray(history, dtype=float)
    if values.ndim != 1 or not np.isfinite(values).all() or len(values) < 2 or not np.ptp(values):
        raise ValueError("history should be a list of finite numbers that varies")
    return values


def closed_reversals(history: ArrayLike) -> np.ndarray:
    """The turning points of one repeat, from the highest back to it."""
    values = checked_history(history)
    top = int(values.argmax())
    return np.array([value for _, value in rainflow.reversals([*values[top:], *values[: top + 1]])])


def cycle_ends(turns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two turning points of each cycle, by their places in `turns`, and its count."""
    _, _, counts, first, second = np.array(list(rainflow.extract_cycles(turns))).T
    return first.astype(int), second.astype(int), counts
