"""The IIW's recommendations: steel, aluminium, thin sheet and HFMI."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..sn.sn_curve import SNCurve
from .design_code import ALUMINIUM, ANY_CLASS, DesignCode, DesignCurve, Evidence, ShearRule

# The IIW's series of classes. An HFMI curve rises by one with each yield strength, and falls by one with each ratio.
_CLASSES = (90, 100, 112, 125, 140, 160, 180, 200, 225, 250, 280, 320, 360, 400, 450, 500)
_CLASS_STEP = 1.125
_HFMI_YIELD_STRENGTHS = (355, 550, 750, 950)
_HFMI_RATIOS = (0.15, 0.28, 0.4, 0.52)


def iiw_curve(
    method: str, fat: float, evidence: Evidence, what: str = "", slope: float = 3, **conditions: Any
) -> DesignCurve:
    """Slope 3 to 1e7 cycles, and then 22 at constant amplitude or 5 at variable amplitude."""
    source = (
        f"FAT {fat:g}"
        + (f", slope {slope:g}," if slope != 3 else "")
        + " of the IIW"
        + (f", {what}" if what else "")
    )
    return DesignCurve(
        method,
        SNCurve(fat, slope),
        source,
        constant_amplitude_slope=22.0,
        survival=95,
        evidence=evidence,
        **conditions,
    )


def with_hfmi(
    as_welded: DesignCurve,
    hfmi_class: int,
    evidence: Evidence,
    steels: tuple[float, float] = (235, 960),
    thicknesses: tuple[float, float] = (5, 50),
) -> Iterator[DesignCurve]:
    """The HFMI curves, and then the as-welded one. `hfmi_class` is that of the weakest steel at the lowest ratio."""
    for stronger, yield_strength in enumerate((*_HFMI_YIELD_STRENGTHS, steels[1])):
        for higher, ratio in enumerate(_HFMI_RATIOS):
            fat = _CLASSES[_CLASSES.index(hfmi_class) + stronger - higher]
            yield replace(
                as_welded,
                curve=SNCurve(fat, slope=5),
                source=f"HFMI FAT {fat}, slope 5, of the IIW, after Marquis and Barsoum 2016",
                evidence=evidence,
                peened=True,
                yield_strengths=(steels[0], yield_strength),
                up_to_ratio=ratio,
                thicknesses=thicknesses,
            )
    yield as_welded


def _by_joint(design: DesignCurve) -> tuple[DesignCurve, DesignCurve]:
    """The nominal and hot-spot stresses miss the size effect that the notch methods see."""
    return replace(design, joint_types=("butt",), thickness_effect=(25, 0.2)), replace(
        design, thickness_effect=(25, 0.3)
    )


def _hot_spot_curves() -> Iterator[DesignCurve]:
    for is_carrying, steel, hfmi, aluminium in ((True, 90, 140, 36), (False, 100, 160, 40)):
        limits: dict[str, Any] = {"load_carrying": is_carrying, "largest_range": 2.0}
        for design in _by_joint(iiw_curve("hotspot", steel, "confirmed", **limits)):
            yield from with_hfmi(design, hfmi, "one source")
        yield from _by_joint(
            iiw_curve("hotspot", aluminium, "unchecked", "aluminium", youngs_moduli=ALUMINIUM, **limits)
        )


def _nominal_curves() -> Iterator[DesignCurve]:
    """The nominal classes. They come from tests of real joints, so they cover the usual misalignment."""
    for moduli, throat, root, inspected in (({}, 36, 36, 71), ({"youngs_moduli": ALUMINIUM}, 12, 12, 28)):
        keys: dict[str, Any] = {"covers_misalignment": True, **moduli}
        given = iiw_curve("nominal", 100, "confirmed", detail_class=ANY_CLASS, largest_range=1.5, **keys)
        yield from _by_joint(replace(given, source="the IIW's slopes"))
        yield iiw_curve("throat", throat, "unchecked", "for the throat of a fillet weld", **keys)
        keys["thickness_effect"] = (25, 0.2)
        yield iiw_curve(
            "butt_root", inspected, "unchecked", "for an inspected one-sided root", inspected=True, **keys
        )
        yield iiw_curve("butt_root", root, "unchecked", "for a one-sided root without inspection", **keys)
    yield iiw_curve("plate", 160, "confirmed", "for parent metal", 5, covers_misalignment=True)
    yield iiw_curve(
        "plate", 71, "confirmed", "for parent metal", 5, covers_misalignment=True, youngs_moduli=ALUMINIUM
    )


def _curves_along() -> Iterator[DesignCurve]:
    """A class that the study gives comes first. Otherwise the weld is taken as a manual one, the weakest continuous."""
    for moduli, manual in (({}, 90), ({"youngs_moduli": ALUMINIUM}, 36)):
        keys: dict[str, Any] = {"covers_misalignment": True, "largest_range": 1.5, **moduli}
        yield replace(
            iiw_curve("along", 100, "confirmed", detail_class=ANY_CLASS, **keys), source="the IIW's slopes"
        )
        yield iiw_curve("along", manual, "unchecked", "for the stress along a continuous manual weld", **keys)


def hfmi_steps(design: DesignCurve) -> Iterator[DesignCurve]:
    """A study's own HFMI curve at each stress ratio: one class lower at each of the IIW's steps, and then none."""
    fat = design.curve.fat
    for steps, ratio in enumerate(_HFMI_RATIOS):
        is_a_class = fat in _CLASSES[steps:]
        lowered = _CLASSES[_CLASSES.index(int(fat)) - steps] if is_a_class else fat / _CLASS_STEP**steps
        source = (
            f"{design.source}, lowered to {lowered:.4g} MPa for the stress ratio" if steps else design.source
        )
        yield replace(design, curve=replace(design.curve, fat=lowered), source=source, up_to_ratio=ratio)


NOMINAL_CURVES = (*_nominal_curves(), *_curves_along())

# The tests behind the curve measured stresses, which became energies with these constants. Turning the curve back
# into a stress keeps a life from changing with the modulus that a study assumes for its steel.
_SED_FAT = math.sqrt(2 * 206_000 * 0.058 / (1 - 0.3**2))
_SED_SOURCE = (
    f"Livieri and Lazzarin's 0.058 MJ/m^3 and slope 1.5, which are in no code, taken as {_SED_FAT:.2f} MPa and slope 3 "
    "by √(2 E W / (1 − ν²)) with the curve's own E = 206 000 MPa and ν = 0.3"
)
ENERGY_CURVES = tuple(
    DesignCurve(method, SNCurve(fat, knee=math.inf), source, radius=0.28, survival=97.7, evidence="unchecked")
    for method, fat, source in (
        ("sed", _SED_FAT, _SED_SOURCE),
        ("psm", 156, "156 MPa, slope 3, of Meneghetti and Lazzarin, which is in no code"),
    )
)


def _shear_curves() -> Iterator[DesignCurve]:
    """Slope 5 to 1e8 cycles. The hot-spot stress has no class of its own, and takes the nominal one."""

    def curve(method: str, fat: float, **conditions: Any) -> DesignCurve:
        design = iiw_curve(method, fat, "unchecked", "for shear", 5, **conditions)
        return replace(design, curve=SNCurve(fat, 5, knee=1e8))

    for moduli, plain, fillet, notch in (({}, 100, 80, 160), ({"youngs_moduli": ALUMINIUM}, 36, 28, 63)):
        for method in ("hotspot", "nominal"):
            yield curve(method, plain, joint_types=("butt",), **moduli)
            yield curve(method, fillet, **moduli)
        yield from (curve("plate", plain, **moduli), curve("throat", fillet, **moduli))
        yield from (curve("butt_root", fillet, **moduli), curve("ens", notch, radius=1.0, **moduli))


GOUGH_POLLARD = ShearRule("the IIW's Gough-Pollard rule", tuple(_shear_curves()), out_of_phase=0.5)

_THIN_SHEET: dict[str, Any] = {"radius": 0.05, "thicknesses": (0, 5)}

IIW = DesignCode(
    "iiw",
    [
        *_hot_spot_curves(),
        *with_hfmi(iiw_curve("ens", 225, "confirmed", radius=1.0, least_notch_factor=1.6), 320, "unchecked"),
        iiw_curve(
            "ens", 71, "confirmed", "aluminium", radius=1.0, least_notch_factor=1.6, youngs_moduli=ALUMINIUM
        ),
        iiw_curve("ens", 630, "one source", "thin sheet", **_THIN_SHEET),
        iiw_curve("ens", 180, "one source", "thin aluminium sheet", youngs_moduli=ALUMINIUM, **_THIN_SHEET),
        *NOMINAL_CURVES,
        *ENERGY_CURVES,
    ],
    title="IIW recommendations",
    damage_sum=0.5,
    misalignment_factors={
        "cruciform": 1.40,
        "butt": 1.25,
        "tee": 1.20,
        "gusset": 1.20,
        "two faces": 1.10,
        "other": 1.40,
    },
    shear_rule=GOUGH_POLLARD,
)
