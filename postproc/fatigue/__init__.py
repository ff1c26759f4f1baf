"""Strength and life from stresses. These names take plain arrays, so they serve any solver's stresses."""

from .cracks.growth import grow_crack
from .cracks.growth_rate import GrowthLaw
from .cracks.irregular_crack import irregular_crack_k
from .cracks.surface_crack import surface_crack_k
from .defects.notch_theory import notch_threshold
from .multiaxial.criteria import equivalent_stress
from .sn.regression import fit_sn_curve
from .sn.sn_curve import SNCurve, count_cycles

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
