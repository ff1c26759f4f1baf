"""ASME VIII-2, 5.5.5: the master curve of equivalent structural stress."""

import math

import numpy as np

from ..sn.sn_curve import SNCurve
from .design_code import STEEL, DesignCode, DesignCurve, ShearRule
from .iiw import NOMINAL_CURVES

_CRACK_EXPONENT = 3.6
_NEWTON_STEPS = 8
_THICKNESSES = (16.0, 150.0)
# N = (C / ΔS)^(1/h) in air, three standard deviations below the mean.
_C, _H = 11577.9, 0.3195
# The two factors below, as the report writes them.
EQUIVALENT_FACTOR = (
    "{te}^(1.6 / 7.2) × (1.007 − 0.306 × {r} − 0.178 × {r}^2) / (1.23 − 0.364 × {r} − 0.17 × {r}^2)"
    " / (1 − {ν}^2)"
)
MEAN_STRESS_FACTOR = "(1 − {R})^(−1 / 3.6)"


def effective_thickness(thickness: float) -> float:
    return float(np.clip(thickness, *_THICKNESSES))


def equivalent_factor(thickness: float, bending_share: float, poisson_ratio: float) -> float:
    """The equivalent structural stress over the elastic one. `bending_share` is |Δσb| / (|Δσm| + |Δσb|)."""
    r, m = bending_share, _CRACK_EXPONENT
    load_mode = (1.23 - 0.364 * r - 0.17 * r**2) / (1.007 - 0.306 * r - 0.178 * r**2)
    size = effective_thickness(thickness) ** ((2 - m) / (2 * m))
    return 1 / ((1 - poisson_ratio**2) * size * load_mode)


def mean_stress_factors(highs: np.ndarray, lows: np.ndarray, yield_strength: float) -> np.ndarray:
    """1/f_M for each cycle. The code drops it past a range of 2 fy, but more load must not lengthen a life."""
    applies = (lows > 0) & (highs + lows >= yield_strength) & (highs > lows)
    ratios = np.divide(lows, highs, out=np.zeros(len(highs)), where=applies)
    return (1 - ratios) ** (-1 / _CRACK_EXPONENT)


def neuber_factors(ranges: np.ndarray, modulus: float, strength: float, exponent: float) -> np.ndarray:
    """E times the strain range over the elastic range, by Neuber's rule on the doubled Ramberg-Osgood curve."""
    elastic = np.maximum(ranges, 1e-9)
    stress = elastic.copy()
    # From above, Newton's method falls steadily to the root of this convex function.
    for _ in range(_NEWTON_STEPS):
        plastic = 2 * modulus * (stress / (2 * strength)) ** (1 / exponent)
        excess = np.log(stress * (stress + plastic) / elastic**2)
        stress *= np.exp(-excess * (stress + plastic) / (2 * stress + (1 + 1 / exponent) * plastic))
    return elastic / stress


ASME = DesignCode(
    "asme",
    [
        DesignCurve(
            "hotspot",
            SNCurve(_C / 2e6**_H, 1 / _H, knee=math.inf),
            "the master curve of ASME VIII-2, 5.5.5, at −3σ",
            quantity="linearised",
            is_master_curve=True,
            survival=99.87,
            evidence="one source",
            largest_range=2.0,
        ),
        # The master curve is for welds, so the joint's other ways to fail take the IIW's classes.
        *(
            design
            for design in NOMINAL_CURVES
            if design.method in ("plate", "butt_root") and design.youngs_moduli == STEEL
        ),
    ],
    shear_rule=ShearRule(
        "the ASME's √(σ² + 3 τ²) (not checked against the standard)",
        weight=3,
        out_of_phase=0.5,
        principal_within=0.0,
    ),
    fewest_cycles=100,
    title="ASME VIII-2, 5.5.5",
)
