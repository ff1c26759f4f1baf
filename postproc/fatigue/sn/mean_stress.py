"""The effect of the mean stress on the strain energy of a stress-relieved weld."""

import numpy as np
from numpy.typing import ArrayLike


def mean_stress_weight(ratios: ArrayLike) -> np.ndarray:
    """The factor c_w on the energy. Each ratio is the least stress over the greatest, or −∞ if none pulls."""
    ratios = np.asarray(ratios, dtype=float)
    ratio = np.where(np.isfinite(ratios) & (ratios < 1), ratios, 0.0)
    return (1 - ratio * np.abs(ratio)) / (1 - ratio) ** 2
