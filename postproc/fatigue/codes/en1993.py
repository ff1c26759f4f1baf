"""EN 1993-1-9:2005."""

import math
from dataclasses import replace
from typing import Any

from ..sn.sn_curve import SNCurve
from .design_code import ANY_CLASS, DesignCode, DesignCurve, Evidence, ShearRule


def _category(
    method: str, category: float, evidence: Evidence, what: str = "", **conditions: Any
) -> DesignCurve:
    """Slope 3 to 5e6 cycles, and slope 5 to 1e8. At constant amplitude, no range below the knee does damage."""
    return DesignCurve(
        method,
        SNCurve(category, 3, knee=5e6, slope_after=5, cut_off=1e8),
        f"category {category:g} of EN 1993-1-9" + (f", {what}" if what else ""),
        constant_amplitude_slope=math.inf,
        survival=95,
        evidence=evidence,
        largest_range=1.5,
        **conditions,
    )


def _for_shear(method: str, category: float, **conditions: Any) -> DesignCurve:
    curve, source = SNCurve(category, 5, math.inf, cut_off=1e8), f"shear category {category:g} of EN 1993-1-9"
    return DesignCurve(method, curve, source, survival=95, evidence="one source", **conditions)


_SHEAR = ShearRule(
    "the Eurocode's sum of both damages (not checked against the standard)",
    (
        *(_for_shear(method, 100, joint_types=("butt",)) for method in ("hotspot", "nominal")),
        *(_for_shear(method, 80) for method in ("hotspot", "nominal", "throat", "butt_root")),
        _for_shear("plate", 100),
    ),
    adds_damage=True,
)
_BUTT: dict[str, Any] = {"joint_types": ("butt",), "thickness_effect": (25, 0.2)}
_GIVEN = replace(
    _category("nominal", 100, "confirmed", detail_class=ANY_CLASS, covers_misalignment=True),
    source="the slopes of EN 1993-1-9",
)

EN_1993 = DesignCode(
    "en1993",
    [
        _category("hotspot", 90, "one source", load_carrying=True),
        _category("hotspot", 100, "one source", load_carrying=False, **_BUTT),
        _category("hotspot", 100, "one source", load_carrying=False),
        replace(_GIVEN, **_BUTT),
        _GIVEN,
        _category("throat", 36, "unchecked", "for the throat of a fillet weld", covers_misalignment=True),
        _category(
            "butt_root",
            71,
            "unchecked",
            "for an inspected one-sided root",
            inspected=True,
            covers_misalignment=True,
            **_BUTT,
        ),
        _category(
            "butt_root", 36, "unchecked", "for a one-sided root without inspection", covers_misalignment=True
        ),
        replace(_GIVEN, method="along"),
        _category("along", 100, "confirmed", "for the stress along a manual weld", covers_misalignment=True),
        _category("plate", 160, "unchecked", "for rolled plate", covers_misalignment=True),
    ],
    shear_rule=_SHEAR,
    title="EN 1993-1-9:2005",
    partial_factor_advice=(
        "γ_Mf is 1.00 or 1.15 for a damage-tolerant design of low or high consequence, and 1.15 or 1.35 for a safe life"
    ),
)
