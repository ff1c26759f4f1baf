"""What each key of a study measures."""

import math
import re

from ...base.parameters import LARGEST_LENGTH, LARGEST_STRESS
from .keys import without_numbers

# The last part of a key's name, what it measures, and the greatest value that is believable.
_QUANTITIES = (
    (r"(force|moment|torque)(_range)?|design_repeats|hardness|cut_off", "number", math.inf),
    (r".*angle.*|phase", "angle", 360),
    (r"youngs_modulus", "stress", 1e6),
    (
        r"membrane|bending|shear|fat|detail_class|measured|ranges|fatigue_.*|.*_(strength|range)|yield_stress",
        "stress",
        LARGEST_STRESS,
    ),
    (r".*length|.*height|half_width|width|.*diameter|start|end", "length", LARGEST_LENGTH),
    (
        r".*(thickness|leg|throat|radius|width|depth|size)|sqrt_area|semi_axes|axial|at|overlap|ligament|convexity|spacing|smoothing",
        "length",
        999.9,
    ),
    (r"knee|run_out|.*cycles", "cycles", math.inf),
    (r"threshold_mpa_sqrt_m", "stress intensity", 999.9),
    (r"samples|seed", "number", math.inf),
    (r".*", "number", 999.9),
)
_UNITS = {
    "angle": "degrees",
    "stress": "MPa",
    "length": "mm",
    "cycles": "cycles",
    "stress intensity": "MPa m^0.5",
}
_OTHER_UNITS = {
    "force": "N",
    "moment": "N mm",
    "torque": "N mm",
    "design_repeats": "repeats",
    "hardness": "HV",
}


def quantity_of(key: str) -> tuple[str, float]:
    """What the key measures, and the greatest value that is believable."""
    name = without_numbers(key).rpartition(".")[2]
    return next((quantity, most) for names, quantity, most in _QUANTITIES if re.fullmatch(names, name))


def unit_of(key: str) -> str:
    name = without_numbers(key).rpartition(".")[2].removesuffix("_range")
    return _OTHER_UNITS.get(name) or _UNITS.get(quantity_of(key)[0], "1")
