"""Fatigue thresholds of notches, between the plain fatigue limit and the threshold of a long crack."""

import math

import numpy as np

# Murakami's K = 0.65 σ √(π √area) for a surface defect. A buried one has 0.5.
_AT_THE_SURFACE, _BURIED = 0.65, 0.5
STEEPEST = 0.51
"""The largest exponent that is accepted: a crack's 0.5, with room for the error of a fit."""


def notch_threshold(exponent: float, fatigue_range: float, threshold: float) -> float:
    """Finds the threshold ΔK_th,n of a notch whose stress is K_n/(√(2π) x^exponent), by the point method.

    Args:
        exponent: The strength of the singularity, 1 − λ: 0 for no notch and 0.5 for a crack.
        fatigue_range: The plain material's fatigue limit, as a range in MPa.
        threshold: The threshold of a long crack, in MPa√mm or MPa√m.

    Returns:
        The threshold in MPa times that length to the power of `exponent`.

    Example:
        >>> round(notch_threshold(0.18, 520, 5.16))
        178
    """
    if not (0 <= exponent <= STEEPEST and fatigue_range > 0 and threshold > 0):
        raise ValueError("exponent, which is 1 − λ, should be from 0 to 0.5, and the other two positive")
    return math.tau ** (0.5 - exponent) * fatigue_range ** (1 - 2 * exponent) * threshold ** (2 * exponent)


def critical_distance(fatigue_range: float, threshold: float) -> float:
    return (threshold / fatigue_range) ** 2 / math.pi


def notch_strength(
    exponent: float, unit_intensity: np.ndarray, kt: float, fatigue_range: float, threshold: float
) -> np.ndarray:
    """The nominal range at the threshold. No notch does worse than its Kt, or better than no notch."""
    unbounded = notch_threshold(exponent, fatigue_range, threshold) / unit_intensity
    return np.clip(unbounded, fatigue_range / max(kt, 1), fatigue_range)


def lefm_strength(
    sqrt_area: np.ndarray, fatigue_range: float, threshold: float, is_buried: bool = False
) -> np.ndarray:
    """Kitagawa and Takahashi's two lines, for the defect taken as a crack."""
    shape = _BURIED if is_buried else _AT_THE_SURFACE
    return np.minimum(threshold / (shape * np.sqrt(math.pi * sqrt_area)), fatigue_range)
