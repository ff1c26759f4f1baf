"""The curves for steel that hold where a study names no code. Each says if its source could not be confirmed."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..sn.sn_curve import SNCurve
from .design_code import DesignCode, DesignCurve

_RECALLED = "recalled, not confirmed from the source"
_IIW = f"IIW, as quoted by Soligo et al. 2024; the slopes past 1e7 cycles are {_RECALLED}"

# The IIW's series of classes. An HFMI curve rises by one with each yield strength, and falls by one with each ratio.
_CLASSES = (90, 100, 112, 125, 140, 160, 180, 200, 225, 250, 280, 320, 360, 400, 450, 500)
_HFMI_YIELD_STRENGTHS = (355, 550, 750, 950, math.inf)
_HFMI_RATIOS = (0.15, 0.28, 0.4, 0.52)


def _iiw(method: str, fat: int) -> DesignCurve:
    return DesignCurve(method, SNCurve(fat), f"FAT {fat} ({_IIW})", constant_amplitude_slope=22.0)


def _with_hfmi(as_welded: DesignCurve, hfmi_class: int) -> Iterator[DesignCurve]:
    """`hfmi_class` is that of the weakest steel at the lowest ratio."""
    for stronger, yield_strength in enumerate(_HFMI_YIELD_STRENGTHS):
        for higher, ratio in enumerate(_HFMI_RATIOS):
            fat = _CLASSES[_CLASSES.index(hfmi_class) + stronger - higher]
            yield replace(
                as_welded,
                curve=SNCurve(fat, slope=5),
                source=f"HFMI FAT {fat}, slope 5 (IIW, Marquis and Barsoum 2016; {_RECALLED})",
                peened=True,
                up_to_yield_strength=yield_strength,
                up_to_ratio=ratio,
            )
    yield as_welded


# The hot-spot stress misses the size effect that the local methods see.
_THICKNESS_EFFECT = (25.0, 0.3)
# The equivalent peak stress of an energy density of 0.058 MJ/m³ in plane strain.
_SED_FAT = math.sqrt(2 * 206_000 * 0.058 / (1 - 0.3**2))

DEFAULT_CURVES = DesignCode(
    "default",
    [
        *_with_hfmi(
            replace(_iiw("hotspot", 90), load_carrying=True, thickness_effect=_THICKNESS_EFFECT), 125
        ),
        *_with_hfmi(
            replace(_iiw("hotspot", 100), load_carrying=False, thickness_effect=_THICKNESS_EFFECT), 140
        ),
        *_with_hfmi(replace(_iiw("ens", 225), radius=1.0, least_notch_factor=1.6), 320),
        DesignCurve(
            "sed",
            SNCurve(_SED_FAT, knee=math.inf),
            f"0.058 MJ/m^3, slope 1.5, 97.7 % survival (Livieri and Lazzarin; {_RECALLED})",
            radius=0.28,
        ),
        DesignCurve(
            "psm",
            SNCurve(156, knee=math.inf),
            f"156 MPa, slope 3, 97.7 % survival (Meneghetti and Lazzarin; {_RECALLED})",
            radius=0.28,
        ),
    ],
)
