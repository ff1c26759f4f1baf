"""Chaboche constants from a stabilised cyclic stress-strain curve."""

from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares, nnls

from .chaboche import Chaboche
from .elastic import Elastic

CyclicCurve = tuple[tuple[float, float], ...]
"""Pairs of plastic strain amplitude and stress amplitude."""


def ramberg_osgood(strength: float, exponent: float) -> CyclicCurve:
    """σ = K′ εp^n′, over the plastic strains of high- and low-cycle fatigue."""
    return tuple((strain, strength * strain**exponent) for strain in np.geomspace(5e-5, 2e-2, 25).tolist())


@lru_cache(maxsize=32)
def fit_chaboche(elastic: Elastic, curve: CyclicCurve) -> tuple[Chaboche, float]:
    """Returns a law of up to three backstresses, and its largest relative miss. It has no isotropic hardening."""
    strain, stress = np.array(curve).T
    terms = min(3, (len(curve) - 1) // 2)
    # Outside these bounds a term is a constant or a straight line over the data, and its γ means nothing.
    bounds = np.log(0.3 / strain.max()), np.log(0.5 / strain[strain > 0].min())

    def fitted(log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shapes = np.column_stack([np.ones_like(strain), np.tanh(np.outer(strain, np.exp(log_rates)))])
        heights = nnls(shapes / stress[:, None], np.ones_like(stress))[0]
        return heights, shapes @ heights / stress - 1

    start = np.linspace(*bounds, 2 * terms + 1)[1::2]
    log_rates = least_squares(lambda x: fitted(x)[1], start, bounds=bounds).x
    heights, misses = fitted(log_rates)
    pairs = [
        (height * rate, rate) for height, rate in zip(heights[1:], np.exp(log_rates), strict=True) if height
    ]
    backstresses = tuple(
        (float(f"{c:.5g}"), float(f"{gamma:.5g}")) for c, gamma in sorted(pairs, reverse=True)
    )
    return Chaboche(elastic, float(f"{heights[0]:.5g}"), backstresses), float(np.abs(misses).max())
