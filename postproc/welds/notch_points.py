"""The stresses that are reported for a notch, whose worst point depends on the mix of the loads."""

import numpy as np

from ...solvers.tensors import Stress
from ..fatigue.loading.linear_load import LinearLoad
from ..readout import SHEAR
from ..unit_stresses import ACROSS, ALONG, surface_stress

_ROUNDS = 2
# The notch factor in bending over that in tension lies between these, from load-carrying cruciform to tee joints.
_BENDING_OVER_MEMBRANE = np.array([0.65, 1.15])
_CANCELLED = 0.3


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


def membrane_part(surface: np.ndarray, wall: np.ndarray, thickness_in_radii: np.ndarray) -> np.ndarray:
    """The part of a notch's stresses (side, point, step, component) that the `wall`'s membrane stress causes.

    A file holds only the sum, Km m + Kb b. So Km is taken at its largest for any usual ratio Kb / Km. Where the two
    terms may cancel, it is that of a sharp fillet toe. Without a linearised wall, the whole stress counts.
    """
    membrane, bending = wall
    peak = np.abs(surface[..., ACROSS]).max(axis=1)
    sums = membrane + np.multiply.outer(_BENDING_OVER_MEMBRANE, bending)
    least = np.where(sums[0] * sums[1] > 0, np.abs(sums).min(axis=0), 0.0)
    of_a_fillet = 1 + 0.9 * thickness_in_radii[:, None] ** 0.45
    may_cancel = least <= _CANCELLED * np.abs(membrane)
    factors = np.where(may_cancel, of_a_fillet, peak / np.maximum(least, 1e-300))
    part = surface_stress((factors * membrane)[:, None])
    return np.where(np.isfinite(part).all(axis=-1, keepdims=True), part, surface * [1, 0, 0])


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
