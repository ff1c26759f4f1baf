"""Strength and life from stresses. These names take plain arrays, so they serve any solver's stresses."""

from .criteria import equivalent_stress
from .growth import grow_crack
from .growth_rate import GrowthLaw
from .irregular_crack import irregular_crack_k
from .notch_theory import notch_threshold
from .regression import fit_sn_curve
from .sn_curve import SNCurve, count_cycles
from .surface_crack import surface_crack_k

__all__ = [
    "GrowthLaw",
    "SNCurve",
    "count_cycles",
    "equivalent_stress",
    "fit_sn_curve",
    "grow_crack",
    "irregular_crack_k",
    "notch_threshold",
    "surface_crack_k",
]
