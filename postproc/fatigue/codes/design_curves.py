"""The built-in S-N curves for steel. Each names its source, and says so if that could not be confirmed."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ..sn.sn_curve import SNCurve

_RECALLED = "recalled, not confirmed from the source"
_HFMI_YIELD_STRENGTHS = (355, 550, 750, 950)
# The IIW's series of classes. HFMI curves are places in it.
_CLASSES = (90, 100, 112, 125, 140, 160, 180, 200, 225, 250, 280, 320, 360, 400, 450, 500)
_HFMI_RATIOS = (0.15, 0.28, 0.4, 0.52)
_HOT_SPOT_THICKNESS = 25.0


def as_welded(method: str, load_carrying: bool) -> tuple[SNCurve, str]:
    if method in ("hotspot", "ens"):
        fat = 225 if method == "ens" else 90 if load_carrying else 100
        source = f"IIW, as quoted by Soligo et al. 2024; the slopes past 1e7 cycles are {_RECALLED}"
        return SNCurve(fat), f"FAT {fat} ({source})"
    if method == "psm":
        fat, source = 156, f"156 MPa, slope 3, 97.7 % survival (Meneghetti and Lazzarin; {_RECALLED})"
    else:
        fat = math.sqrt(2 * 206_000 * 0.058 / (1 - 0.3**2))
        source = f"0.058 MJ/m^3, slope 1.5, 97.7 % survival (Livieri and Lazzarin; {_RECALLED})"
    return SNCurve(fat, knee=math.inf), source


def ratio_classes(ratios: np.ndarray) -> np.ndarray:
    """How many classes each load ratio takes off an HFMI curve."""
    return np.searchsorted(_HFMI_RATIOS, ratios - 1e-9)


def peened(method: str, load_carrying: bool, yield_strength: float, ratio_class: int) -> tuple[SNCurve, str]:
    if method not in ("hotspot", "ens") or ratio_class == len(_HFMI_RATIOS):
        curve, source = as_welded(method, load_carrying)
        return curve, f"{source}, since there is no HFMI curve for this method and load ratio"
    lowest = 320 if method == "ens" else 125 if load_carrying else 140
    fat = _CLASSES[_CLASSES.index(lowest) + bisect_left(_HFMI_YIELD_STRENGTHS, yield_strength) - ratio_class]
    return SNCurve(fat, slope=5), f"HFMI FAT {fat}, slope 5 (IIW, Marquis and Barsoum 2016; {_RECALLED})"


def for_thickness(curve: SNCurve, thickness: float) -> tuple[SNCurve, str]:
    """The hot-spot stress misses the size effect that the local methods see."""
    if thickness <= _HOT_SPOT_THICKNESS:
        return curve, ""
    factor = (_HOT_SPOT_THICKNESS / thickness) ** 0.3
    note = f"times (25/t)^0.3 = {factor:.3f} for the plate's thickness"
    return replace(curve, fat=factor * curve.fat), note


def mean_stress_weight(ratio: float) -> float:
    """c_w on the energy of a stress-relieved weld. `ratio` is the least stress over the greatest."""
    return 1.0 if ratio > 1 or math.isinf(ratio) else (1 - ratio * abs(ratio)) / (1 - ratio) ** 2
