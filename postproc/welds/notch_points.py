"""The stresses that are reported for a notch, whose worst point depends on the mix of the loads."""

import numpy as np

from ...solvers.tensors import Stress
from ..fatigue.loading.linear_load import LinearLoad
from ..readout import SHEAR
from ..unit_stresses import ACROSS, ALONG

_ROUNDS = 2


def weights_at_peak(normal: np.ndarray, load: LinearLoad) -> np.ndarray:
    """For stresses (side, point, step), the weights (side, step) at the instant when each side's is largest.

    From the worst point of each step alone, it finds that point's instant, and then that instant's worst point.
    """
    sides, best = np.arange(len(normal)), np.full(len(normal), -1.0)
    found = np.zeros((len(normal), normal.shape[2]))
    for points in np.abs(normal).argmax(axis=1).T:
        for _ in range(1 if load.has_one_signal else _ROUNDS):
            weights = load.weights_at_peak(normal[sides, points])
            sizes = np.abs(np.einsum("spu,su->sp", normal, weights))
            points, is_larger = sizes.argmax(axis=1), sizes.max(axis=1) > best
            found[is_larger], best[is_larger] = weights[is_larger], sizes.max(axis=1)[is_larger]
    return found


def notch_peaks(tensors: np.ndarray) -> dict[str, np.ndarray]:
    """The peak stresses of each side, from tensors (side, point, 3, 3) in the weld's axes."""
    stress = Stress(tensors)
    return {
        "max_principal": _most_severe(stress.max_principal),
        "von_mises": stress.von_mises.max(axis=1),
        "normal": _most_severe(tensors[..., ACROSS, ACROSS]),
        SHEAR: _most_severe(tensors[..., ACROSS, ALONG]),
    }


def notch_factors(normal: np.ndarray, hot_spot: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each side's notch stress over its hot-spot stress (side, step) at the same instant, or NaN without one."""
    structural = np.abs((hot_spot * weights).sum(axis=1))
    return np.abs(normal) / np.where(structural > 0, structural, np.nan)


def _most_severe(stresses: np.ndarray) -> np.ndarray:
    """The largest in size of each row, with its sign."""
    greatest, least = stresses.max(axis=1), stresses.min(axis=1)
    return np.where(greatest > -0.995 * least, greatest, least)
