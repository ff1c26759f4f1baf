"""Strength and life from stresses. These names take plain arrays, so they serve any solver's stresses."""

from typing import TYPE_CHECKING

from ...base.lazy import on_first_use

if TYPE_CHECKING:
    from .codes.design_code import DesignCode as DesignCode
    from .codes.design_code import DesignCurve as DesignCurve
    from .cracks.growth import grow_crack as grow_crack
    from .cracks.growth_rate import GrowthLaw as GrowthLaw
    from .cracks.irregular_crack import irregular_crack_k as irregular_crack_k
    from .cracks.surface_crack import surface_crack_k as surface_crack_k
    from .defects.notch_theory import notch_threshold as notch_threshold
    from .multiaxial.criteria import equivalent_stress as equivalent_stress
    from .sn.regression import fit_sn_curve as fit_sn_curve
    from .sn.sn_curve import SNCurve as SNCurve
    from .sn.sn_curve import count_cycles as count_cycles

__all__, __getattr__, __dir__ = on_first_use(__name__, __file__)
