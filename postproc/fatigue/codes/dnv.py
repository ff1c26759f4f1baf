"""DNV-RP-C203 (2016): log N = log a − m log(Δσ (t/25)^k)."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..sn.sn_curve import SNCurve
from .design_code import DesignCode, DesignCurve, Evidence, ShearRule


class _Class(NamedTuple):
    """log a of the first slope in air and with cathodic protection, of slope 5, and of slope 3 in free corrosion."""

    air: float
    cathodic: float
    second: float
    free: float
    thickness_exponent: float
    evidence: Evidence
    first_slope: float = 3.0


_CLASSES = {
    "B1": _Class(15.117, 14.917, 17.146, 12.436, 0.0, "one source", first_slope=4.0),
    "D": _Class(12.164, 11.764, 15.606, 11.687, 0.20, "confirmed"),
    "E": _Class(12.010, 11.610, 15.350, 11.533, 0.20, "confirmed"),
    "F": _Class(11.855, 11.455, 15.091, 11.378, 0.25, "confirmed"),
    "F1": _Class(11.699, 11.299, 14.832, 11.222, 0.25, "confirmed"),
    "F3": _Class(11.546, 11.146, 14.576, 11.068, 0.25, "unchecked"),
    "G": _Class(11.398, 10.998, 14.330, 10.921, 0.25, "unchecked"),
    "W3": _Class(10.970, 10.570, 13.617, 10.493, 0.25, "confirmed"),
}
# Their thickness exponent is the largest that any environment or edition has.
_CLASSES_ALONG = {
    "C": _Class(12.592, 12.192, 16.320, 12.115, 0.15, "confirmed"),
    "C1": _Class(12.449, 12.049, 16.081, 11.972, 0.15, "confirmed"),
    "C2": _Class(12.301, 11.901, 15.835, 11.824, 0.15, "confirmed"),
}
_NOTCH = _Class(13.358, 12.958, 17.596, 12.880, 0.0, "unchecked")
_ENVIRONMENTS = {
    "air": "in air",
    "cathodic": "in seawater with cathodic protection",
    "free": "in free corrosion",
}


def _curve(table: _Class, environment: str) -> SNCurve:
    """The knee is where the two lines cross. The code rounds that to 1e7 cycles in air, and 1e6 in seawater."""

    def range_at_two_million(log_a: float, slope: float) -> float:
        return 10 ** ((log_a - math.log10(2e6)) / slope)

    if environment == "free":
        return SNCurve(range_at_two_million(table.free, 3), knee=math.inf)
    first, slope = table.air if environment == "air" else table.cathodic, table.first_slope
    knee = 10 ** (first - slope * (table.second - first) / (5 - slope))
    fat = max(range_at_two_million(first, slope), range_at_two_million(table.second, 5))
    return SNCurve(fat, slope, knee, slope_after=5)


def _in_each_environment(method: str, table: _Class, name: str, **keys: Any) -> Iterator[DesignCurve]:
    effect = (25, table.thickness_exponent) if table.thickness_exponent else None
    keys = {"thickness_effect": effect, "evidence": table.evidence} | keys
    for environment, words in _ENVIRONMENTS.items():
        source = f"{name} of DNV-RP-C203, {words}"
        yield DesignCurve(
            method, _curve(table, environment), source, environment=environment, survival=97.7, **keys
        )


def _curves() -> Iterator[DesignCurve]:
    yield from _in_each_environment("hotspot", _CLASSES["D"], "class D", quantity="a_coarse")
    yield from _in_each_environment("ens", _NOTCH, "the notch curve", radius=1.0, least_notch_factor=1.6)
    for name, table in _CLASSES.items():
        yield from _in_each_environment(
            "nominal", table, f"class {name}", detail_class=name, covers_misalignment=True
        )
    # The classes themselves are as above; which of them these details take has not been checked.
    keys: dict[str, Any] = {"covers_misalignment": True, "evidence": "unchecked"}
    yield from _in_each_environment("throat", _CLASSES["W3"], "the throat's class W3", **keys)
    yield from _in_each_environment(
        "butt_root", _CLASSES["F3"], "an inspected root's class F3", inspected=True, **keys
    )
    yield from _in_each_environment("butt_root", _CLASSES["W3"], "an uninspected root's class W3", **keys)
    for name, table in (_CLASSES_ALONG | _CLASSES).items():
        yield from _in_each_environment(
            "along", table, f"class {name}", detail_class=name, covers_misalignment=True
        )
    yield from _in_each_environment("along", _CLASSES_ALONG["C2"], "a manual weld's class C2", **keys)
    yield from _in_each_environment("plate", _CLASSES["B1"], "the parent metal's class B1", **keys)


DNV = DesignCode(
    "dnv",
    list(_curves()),
    title="DNV-RP-C203 (2016)",
    shear_rule=ShearRule(
        "DNV's √(σ² + 0.81 τ²) (not checked against the standard)",
        weight=0.81,
        principal_within=90.0,
        weighs_principal_by_class=True,
    ),
    simple_joint_classes=("F", "G"),
)
