"""S-N curves through fatigue tests."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_NORMAL_95 = 1.645


@dataclass(frozen=True)
class SNFit:
    slope: float
    fat: float
    """The stress at two million cycles, for 50 % survival."""
    deviation: float
    """The standard deviation of log10 N, with n − 2 degrees of freedom."""

    @property
    def scatter_index(self) -> float:
        """The stress for 5 % survival over that for 95 %."""
        return _power_of_ten(2 * _NORMAL_95 * self.deviation / self.slope) if self.slope > 0 else math.nan


def survival_line(
    fit: SNFit, stresses: np.ndarray, cycles: np.ndarray, at: np.ndarray, survival: int
) -> np.ndarray:
    """The life at the stresses `at`, for 5, 50 or 95 % survival. `stresses` and `cycles` are the fitted tests."""
    median = np.log10(cycles).mean() - fit.slope * (np.log10(at) - np.log10(stresses).mean())
    return 10 ** (median + {5: _NORMAL_95, 50: 0.0, 95: -_NORMAL_95}[survival] * fit.deviation)


def fit_sn_curve(stresses: ArrayLike, cycles: ArrayLike, slope: float | None = None) -> SNFit:
    """Fits an S-N curve to fatigue tests, by regressing log10 N on the logarithm of the stress.

    Args:
        stresses: The stress of each test, in MPa.
        cycles: The life of each test.
        slope: Fixes the curve's exponent. By default it is fitted too.

    Returns:
        The `slope`, the stress `fat` at two million cycles and 50 % survival, the `deviation` of log10 N, and the
        `scatter_index`.

    Example:
        >>> round(fit_sn_curve([100, 200, 400], [2e6, 2.5e5, 31_250]).fat)
        100
    """
    stresses, cycles = np.asarray(stresses, dtype=float), np.asarray(cycles, dtype=float)
    if stresses.ndim != 1 or stresses.shape != cycles.shape or len(cycles) < 3:
        raise ValueError("stresses and cycles should be two lists of three or more numbers")
    if not (np.isfinite([stresses, cycles]).all() and (stresses > 0).all() and (cycles > 0).all()):
        raise ValueError("stresses and cycles should be positive")
    if slope is None and np.ptp(stresses) < 1e-9 * stresses[0]:
        raise ValueError("a free slope needs more than one stress")
    found, intercept, squares = (float(x) for x in regress(np.log10(stresses), np.log10(cycles), slope))
    fat = _power_of_ten((intercept - math.log10(2e6)) / found) if found > 0 else math.nan
    return SNFit(found, fat, math.sqrt(squares / (len(cycles) - 2)))


def _power_of_ten(exponent: float) -> float:
    return 10**exponent if exponent < 300 else math.inf


def regress(x: np.ndarray, y: np.ndarray, slope: float | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Slope, intercept and sum of squares of y = intercept − slope·x, for each row of `x`."""
    dx, dy = x - x.mean(axis=-1, keepdims=True), y - y.mean()
    spread, shared = (dx**2).sum(axis=-1), dx @ dy
    found = -shared / np.maximum(spread, 1e-300) if slope is None else slope + 0 * spread
    return (
        found,
        y.mean() + found * x.mean(axis=-1),
        np.maximum(dy @ dy + 2 * found * shared + found**2 * spread, 0),
    )
