"""Strength and life from stresses. These names take plain arrays, so they serve any solver's stresses."""

from typing import TYPE_CHECKING

from ...base.lazy import on_first_use

if TYPE_CHECKING:
    from .codes.design_code import DesignCode, DesignCurve
    from .cracks.growth import grow_crack
    from .cracks.growth_rate import GrowthLaw
    from .cracks.irregular_crack import irregular_crack_k
    from .cracks.surface_crack import surface_crack_k
    from .defects.notch_theory import notch_threshold
    from .multiaxial.criteria import equivalent_stress
    from .sn.regression import fit_sn_curve
    from .sn.sn_curve import SNCurve, count_cycles

__all__ = [
    "DesignCode",
    "DesignCurve",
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

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "DesignCode": ".codes.design_code",
        "DesignCurve": ".codes.design_code",
        "GrowthLaw": ".cracks.growth_rate",
        "SNCurve": ".sn.sn_curve",
        "count_cycles": ".sn.sn_curve",
        "equivalent_stress": ".multiaxial.criteria",
        "fit_sn_curve": ".sn.regression",
        "grow_crack": ".cracks.growth",
        "irregular_crack_k": ".cracks.irregular_crack",
        "notch_threshold": ".defects.notch_theory",
        "surface_crack_k": ".cracks.surface_crack",
    },
)
