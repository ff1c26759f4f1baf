"""Why the SED at a misaligned root is above the tables of Soligo et al. 2024. Stresses are under 1 MPa."""

import math
from typing import Any

import numpy as np

from weldfe.pipeline import load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import solve_level

from .check import Check, percent
from .limits import Gap, Limit
from .soligo import PAPER
from .studies import values

_RADIUS, _NU = 0.28, 0.3
_JOINT = {"kind": "cruciform", "thickness": 6, "attachment_height": 33, "length": 400}
_LOAD = {"membrane": 1, "ends": "clamped"}
_SITE = "root_upper_right"
_MODE_II = Gap(
    "The paper's mode II part is far above that of the converged NSIF. It reads the shear at one node of a free mesh, "
    "in a slit that it opens by 0.1 mm.",
    Limit.between(-0.45, 0),
)


def _modes(geometry: dict[str, Any]) -> tuple[float, float, float]:
    """K1, and the parts of the equivalent peak stress from modes I and II: K √(2e/((1 − ν²) R0))."""
    nsifs = values(geometry, _LOAD, "nsif")[_SITE]
    first, second = (
        abs(k) * math.sqrt(2 * e / ((1 - _NU**2) * _RADIUS))
        for k, e in ((nsifs.k1, 0.1345), (nsifs.k2, 0.3414))
    )
    return nsifs.k1, first, second


def _next_terms(geometry: dict[str, Any], k1: float) -> tuple[float, float]:
    """T and A, from the stresses just ahead of the tip: σyy = K1/√(2πx) + A√x, and σxx = σyy + T."""
    study = load_study({"geometry": geometry, "load": _LOAD, "analysis": {"methods": ["nsif"]}})
    (model,) = plan_case(study.cases[0]).models
    site, x = next(site for site in model.body.sites if site.name == _SITE), 0.1
    stress = solve_level(model, 1, (4,)).field.stress(site.position + x * site.bisector)
    along, across = float(stress.along(site.bisector)), float(stress.along(site.transverse))
    return along - across, (across - k1 / math.sqrt(math.tau * x)) / math.sqrt(x)


def _symmetric_part(k1: float, t: float, a: float) -> float:
    """The equivalent peak stress of Westergaard's field Z = K1/√(2πz) + A√z with T, over the control circle."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    r = _RADIUS * (nodes[:, None] + 1) / 2
    z = r * np.exp(1j * math.pi * nodes)
    singular, regular = k1 / np.sqrt(math.tau * z), a * np.sqrt(z)
    mean, y_times_slope = (singular + regular).real, z.imag * (regular - singular) / (2 * z)
    xx, yy, xy = mean - y_times_slope.imag + t, mean + y_times_slope.imag, -y_times_slope.real
    squares = xx**2 + yy**2 + 2 * (xy**2 - _NU * xx * yy) / (1 - _NU)
    return math.sqrt(np.average(squares, weights=np.outer(weights, weights) * r))


def worst_root() -> list[Check]:
    """355-WH-16, from its NSIFs alone and with the next two terms of Williams' series."""
    geometry = _JOINT | {"leg": 6.45, "misalignment": {"angle_left": 1.29, "angle_right": 0.78}}
    k1, first, second = _modes(geometry)
    t, a = _next_terms(geometry, k1)
    singular = math.hypot(first, second)
    with_t, with_both = (math.hypot(_symmetric_part(k1, t, third), second) for third in (0, a))
    sed = values(geometry, _LOAD, "sed")[_SITE, "eq_peak_stress"]
    source = (
        f"Williams' series: T adds {percent(with_t / singular - 1, 1)} to the NSIFs, "
        f"and the next term {percent(with_both / with_t - 1, 1)}"
    )
    return [
        Check("355-WH-16, misaligned, from the SED", sed, with_both, 0.005, source),
        Check(
            "The same, from K1 and K2 alone", singular, PAPER.mis_psm_root["355-WH-16"], 0.07, "Table A.25"
        ),
        Check("The same, from K1 alone", first, singular, 0.01, "from K1 and K2"),
    ]


def printed_modes() -> list[Check]:
    """The one root whose two peak stresses the paper prints, times the factors of its Table 6."""
    _, first, second = _modes(_JOINT | {"leg": 6, "hfmi": {"depth": 0.3, "radius": 3.31}})
    return [
        Check("355-WH-2, peened and aligned: mode I part", first, 0.633 * 2.93004, 0.07, "Eq. 15"),
        Check("The same, mode II part", second, 2.473 * 0.331525, 0.07, "Eq. 15", _MODE_II),
    ]
