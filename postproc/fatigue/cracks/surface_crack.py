"""Stress intensity of a semi-elliptical surface crack in a plate, by Shen and Glinka's weight functions.

They are fitted to two reference solutions, K = G σ √(πa/Q) under σ and under σ x/a. Newman and Raju's bending
formula would do for the second, but it is 5 % off as that, and the weight function multiplies the miss.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

DEEPEST_CRACK = 0.8
"""The largest a/t that the weight functions hold for."""
TALLEST_CRACK = 2.0
"""The largest a/c that the weight functions hold for."""
_ASPECTS = np.array([0, 0.2, 0.4, 0.6, 0.8, 1.0, 2.0])
# Rows are a/t = 0, 0.1, … 0.8 and columns are _ASPECTS. The first column is an edge crack in weldfe's own model, the
# last is after Shiratori 1990, and the others are from ASME BPVC Section XI, Appendix A (Cipolla 1995).
_DEEPEST = np.array(
    [
        [
            [1.1215, 1.0949, 1.0856, 1.0727, 1.0564, 1.0366, 1.017],
            [1.1892, 1.1152, 1.0947, 1.0779, 1.0609, 1.0396, 1.017],
            [1.3673, 1.1744, 1.1210, 1.0928, 1.0739, 1.0482, 1.017],
            [1.6598, 1.2670, 1.1621, 1.1160, 1.0940, 1.0614, 1.017],
            [2.1115, 1.3840, 1.2135, 1.1448, 1.1190, 1.0772, 1.017],
            [2.8241, 1.5128, 1.2693, 1.1757, 1.1457, 1.0931, 1.017],
            [4.0325, 1.6372, 1.3216, 1.2039, 1.1699, 1.1058, 1.017],
            [6.3536, 1.7373, 1.3610, 1.2237, 1.1868, 1.1112, 1.017],
            [11.952, 1.7899, 1.3761, 1.2285, 1.1902, 1.1045, 1.017],
        ],
        [
            [0.6829, 0.6635, 0.6826, 0.7019, 0.7214, 0.7411, 0.822],
            [0.7100, 0.6700, 0.6855, 0.7031, 0.7221, 0.7418, 0.822],
            [0.7801, 0.6891, 0.6939, 0.7067, 0.7243, 0.7420, 0.822],
            [0.8929, 0.7193, 0.7073, 0.7126, 0.7282, 0.7468, 0.822],
            [1.0635, 0.7584, 0.7249, 0.7209, 0.7338, 0.7511, 0.822],
            [1.3272, 0.8029, 0.7454, 0.7314, 0.7417, 0.7566, 0.822],
            [1.7657, 0.8488, 0.7671, 0.7441, 0.7520, 0.7631, 0.822],
            [2.5921, 0.8908, 0.7882, 0.7588, 0.7653, 0.7707, 0.822],
            [4.5482, 0.9288, 0.8063, 0.7753, 0.7822, 0.7792, 0.822],
        ],
    ]
)
# These columns start at a/c = 0.2. Below that, G falls as √(a/c).
_SURFACE = np.array(
    [
        [
            [0.5450, 0.7492, 0.9024, 1.0297, 1.1406, 1.520],
            [0.5610, 0.7636, 0.9144, 1.0391, 1.1473, 1.528],
            [0.5900, 0.7908, 0.9385, 1.0596, 1.1641, 1.540],
            [0.6338, 0.8318, 0.9750, 1.0913, 1.1909, 1.550],
            [0.6949, 0.8881, 1.0250, 1.1347, 1.2278, 1.565],
            [0.7772, 0.9619, 1.0896, 1.1902, 1.2746, 1.590],
            [0.8859, 1.0560, 1.1701, 1.2585, 1.3315, 1.620],
            [1.0283, 1.1740, 1.2686, 1.3401, 1.3984, 1.645],
            [1.2144, 1.3208, 1.3871, 1.4361, 1.4753, 1.667],
        ],
        [
            [0.0725, 0.1038, 0.1280, 0.1484, 0.1665, 0.205],
            [0.0771, 0.1119, 0.1387, 0.1615, 0.1816, 0.209],
            [0.0852, 0.1227, 0.1515, 0.1757, 0.1971, 0.215],
            [0.0973, 0.1367, 0.1664, 0.1912, 0.2128, 0.219],
            [0.1141, 0.1544, 0.1839, 0.2081, 0.2289, 0.224],
            [0.1373, 0.1765, 0.2042, 0.2265, 0.2453, 0.231],
            [0.1689, 0.2041, 0.2280, 0.2466, 0.2620, 0.239],
            [0.2121, 0.2388, 0.2558, 0.2687, 0.2791, 0.244],
            [0.2714, 0.2824, 0.2887, 0.2931, 0.2965, 0.247],
        ],
    ]
)
# Values of a/c, and the share of an edge crack's stiffening that the deepest point gets there. They are the least
# that semi-elliptical cracks have shown when meshed in three dimensions, by validation/meshed_cracks.py.
_SHARE_OF_THE_STIFFENING = ((0.2, 0.5, 1.0, 2.0), (1.0, 0.9, 0.45, 0.0))
_POWERS = np.array([-0.5, 0, 0.5, 1])


def surface_crack_k(
    depths: ArrayLike,
    stresses: ArrayLike,
    a: ArrayLike,
    c: ArrayLike,
    thickness: float,
    half_width: float = math.inf,
    *,
    stiffening: tuple[ArrayLike, ArrayLike] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Finds the stress intensity of a semi-elliptical surface crack in a plate. Lengths are in mm.

    Args:
        depths: Rising depths below the surface. If the first is not zero, the stress is continued as a power law.
        stresses: The uncracked plate's stress across the crack's plane at each depth, in MPa.
        a: The crack's depth, or an array of them.
        c: The crack's half length. It is infinite for an edge crack.
        thickness: The plate's thickness.
        half_width: Half the plate's width.
        stiffening: A pair of crack depths and factors: the K of an edge crack in the real joint, over that in a plate.

    Returns:
        K at the deepest point and at the surface, in MPa√mm.

    Example:
        >>> deepest, surface = surface_crack_k([0, 1000], [100, 100], a=1, c=math.inf, thickness=1000)
        >>> round(float(deepest) / (100 * math.sqrt(math.pi)), 2)
        1.12
    """
    depths, stresses = np.asarray(depths, dtype=float), np.asarray(stresses, dtype=float)
    a, c = np.asarray(a, dtype=float), np.asarray(c, dtype=float)
    _check_profile(depths, stresses)
    if not (
        (a > 0) & (a <= DEEPEST_CRACK * thickness * (1 + 1e-9)) & (a <= TALLEST_CRACK * c * (1 + 1e-9))
    ).all():
        raise ValueError(
            f"the weight functions hold for 0 < a ≤ {DEEPEST_CRACK} thickness and a ≤ {TALLEST_CRACK:g} c"
        )
    if a.max() > depths[-1] or (np.isfinite(half_width) and (c >= half_width).any()):
        raise ValueError("the crack should lie within the depths given and within half_width")

    nodes, weights = np.polynomial.legendre.leggauss(96)
    v = (nodes + 1) / 2
    # Crowded towards both ends, where the weight functions and a sharp toe's stress are singular.
    rest = (1 - v**6) ** 2
    share, weights = v**6 * (2 - v**6), weights * 6 * v**5 * (1 - v**6)
    loads = _interpolate(depths, stresses, a[..., None] * share) * weights
    deepest, surface = (loads @ distance[:, None] ** _POWERS for distance in (rest, share))
    at_deepest, at_surface = _coefficients(*np.broadcast_arrays(a / thickness, a / c))
    width = 1.0
    if np.isfinite(half_width):
        width = 1 / np.sqrt(np.cos(math.pi / 2 * c / half_width * np.sqrt(a / thickness)))
    held = 1.0
    if stiffening is not None:
        at, factors = (np.asarray(part, dtype=float) for part in stiffening)
        if at.shape != factors.shape or at[0] <= 0 or (np.diff(at) <= 0).any():
            raise ValueError("stiffening should be rising, positive depths, and a factor for each")
        held += (np.interp(np.log(a), np.log(at), factors) - 1) * np.interp(a / c, *_SHARE_OF_THE_STIFFENING)
    return (
        held * width * np.sqrt(2 * a / math.pi) * (deepest * at_deepest).sum(axis=-1),
        width * np.sqrt(4 * a / math.pi) * (surface * at_surface).sum(axis=-1),
    )


def _check_profile(depths: np.ndarray, stresses: np.ndarray) -> None:
    are_paired = depths.ndim == 1 and depths.shape == stresses.shape
    if not (are_paired and len(depths) >= 2 and np.isfinite([depths, stresses]).all()):
        raise ValueError("depths and stresses should be two lists of finite numbers, of one length")
    if depths[0] < 0 or (np.diff(depths) <= 0).any():
        raise ValueError("depths should rise, from zero or more")


def _interpolate(depths: np.ndarray, stresses: np.ndarray, at: np.ndarray) -> np.ndarray:
    values = np.interp(at, depths, stresses)
    other = min(int(np.searchsorted(depths, 3 * depths[0])), len(depths) - 1)
    if depths[0] > 0 and stresses[0] * stresses[other] > 0:
        power = np.clip(
            math.log(stresses[0] / stresses[other]) / math.log(depths[other] / depths[0]), 0, 0.45
        )
        values *= np.maximum(depths[0] / at, 1) ** power
    return values


@cache
def _references() -> list[Any]:
    from scipy.interpolate import RectBivariateSpline  # slow to import

    relative_depths, aspects = np.linspace(0, DEEPEST_CRACK, 9), _ASPECTS[1:]
    # 1/G is nearly straight where G itself soars.
    return [RectBivariateSpline(relative_depths, _ASPECTS, 1 / table, ky=1) for table in _DEEPEST] + [
        RectBivariateSpline(relative_depths, aspects, np.sqrt(aspects) / table, ky=1) for table in _SURFACE
    ]


def _coefficients(relative_depth: np.ndarray, aspect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factors (…, 4) of the weight functions' terms, at the deepest point and at the surface."""
    root_q = np.sqrt(1 + 1.464 * aspect**1.65)
    g0, g1, h0, h1 = (1 / table(relative_depth, aspect, grid=False) / root_q for table in _references())
    uniform, rising, ones = 1 / (_POWERS + 1), 1 / (_POWERS + 2), np.ones_like(aspect)
    # At the deepest point the terms are powers of 1 − x/a. Shen and Glinka fix the third at 3; for a shallow edge
    # crack, the exact K of a half-plane under σ (x/a)² makes it 0.346.
    third = 3 - 2.654 * np.maximum(1 - aspect / 0.2, 0) * np.maximum(1 - relative_depth / 0.3, 0)
    conditions = np.array([[1, 0, 0, 0], [0, 0, 1, 0], uniform, uniform - rising])
    scale = math.pi / math.sqrt(2)
    deepest = np.stack([ones, third, scale * g0, scale * g1], axis=-1) @ np.linalg.inv(conditions).T
    # At the surface they are powers of x/a, and the function vanishes at the deepest point.
    conditions = np.array([[1, 0, 0, 0], [1, 1, 1, 1], uniform, rising])
    scale = math.pi / 2 * np.sqrt(aspect)
    return deepest, np.stack([ones, 0 * ones, scale * h0, scale * h1], axis=-1) @ np.linalg.inv(conditions).T
