"""The curves for steel that hold where a study names no code. They come with none of a code's allowances."""

import math
from collections.abc import Iterator

from .design_code import STEEL, DesignCode, DesignCurve
from .iiw import ENERGY_CURVES, NOMINAL_CURVES, iiw_curve, with_hfmi


def _with_hfmi(as_welded: DesignCurve, hfmi_class: int) -> Iterator[DesignCurve]:
    return with_hfmi(as_welded, hfmi_class, "unchecked", steels=(0, math.inf), thicknesses=(0, math.inf))


DEFAULT_CURVES = DesignCode(
    "default",
    [
        *_with_hfmi(
            iiw_curve("hotspot", 90, "confirmed", load_carrying=True, thickness_effect=(25, 0.3)), 125
        ),
        *_with_hfmi(
            iiw_curve("hotspot", 100, "confirmed", load_carrying=False, thickness_effect=(25, 0.3)), 140
        ),
        *_with_hfmi(iiw_curve("ens", 225, "confirmed", radius=1.0, least_notch_factor=1.6), 320),
        *(design for design in NOMINAL_CURVES if design.youngs_moduli == STEEL),
        *ENERGY_CURVES,
    ],
    title="The curves without life.code",
)
