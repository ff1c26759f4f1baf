"""Murakami and Endo's estimate of the fatigue limit at a small defect, from its size and the hardness alone."""

import math
from collections.abc import Iterator

from ....base.errors import MethodError
from ....base.notes import Note, definition, outside_validity
from ....geometries.body import Body
from ....geometries.shape import Shape
from ...conditions import Conditions
from ...method import Method, Quantity
from ...readout import Reading, Readings, Readout
from ...working import Working

_AT_THE_SURFACE, _JUST_BELOW_IT, _INSIDE = 1.43, 1.41, 1.56
_PLAIN_LIMIT_PER_HARDNESS = 1.6
_LARGEST_SQRT_AREA = 1.0
_HARDNESSES = (70, 720)
_MICROMETRES_PER_MM = 1000
_SOURCE = definition(
    "Murakami and Endo's estimate from hardness, as M. Endo gives it in Biaxial/Multiaxial Fatigue and Fracture; "
    "tests lie within about 10 % of it",
    "note",
)


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout]:
    body, load = shape.body(conditions.nominal.angle), conditions.load
    if not (site := next((site for site in body.sites if site.sqrt_area and site.name == "tip"), None)):
        raise MethodError("murakami is for a void or a groove")
    if load.shear:
        raise MethodError(
            "murakami is for tension and compression, so leave out load.shear or use affected_depth"
        )
    if max(load.membrane, load.cycle_ratio * load.membrane) <= 0:
        raise MethodError("murakami needs a load that pulls at some time")
    readings = _estimate(*_size_and_coefficient(body, site.sqrt_area or 0.0), conditions)
    yield Readout(body, site, lambda response: readings, notes=(_SOURCE,))


def _size_and_coefficient(body: Body, sqrt_area: float) -> tuple[float, float]:
    """Murakami's √area and coefficient. A ligament under half the pore's height soon cracks, so it counts as defect."""
    top = next((site for site in body.sites if site.name == "top"), None)
    if not top:
        return sqrt_area, _AT_THE_SURFACE
    ligament = -float(top.position[1])
    half_height = (-min(float(site.position[1]) for site in body.sites) - ligament) / 2
    if ligament >= half_height:
        return sqrt_area, _INSIDE
    return sqrt_area * math.sqrt(0.5 + 2 / math.pi * (1 + ligament / half_height)), _JUST_BELOW_IT


def _estimate(sqrt_area: float, coefficient: float, conditions: Conditions) -> Readings:
    (hardness,) = conditions.required("murakami", "hardness")
    least, greatest = sorted(
        [conditions.load.membrane, conditions.load.cycle_ratio * conditions.load.membrane]
    )
    ratio, notes = least / greatest, [definition("a nominal stress amplitude, at the study's ratio")]
    reversed_limit = coefficient * (hardness + 120) / (_MICROMETRES_PER_MM * sqrt_area) ** (1 / 6)
    plain_limit = conditions.constant("fatigue_limit_tension") or _PLAIN_LIMIT_PER_HARDNESS * hardness
    if reversed_limit > plain_limit:
        notes.append(
            definition(
                f"so small a defect is harmless, and the plain limit of {plain_limit:g} MPa holds", "note"
            )
        )
    limit = min(reversed_limit, plain_limit) * ((1 - ratio) / 2) ** (0.226 + 1e-4 * hardness)
    cautions = tuple(_outside_validity(sqrt_area, hardness, ratio))
    meaning = definition("the load's amplitude over the fatigue limit, without any safety factor")
    working = Working("Fatigue limit by murakami")
    working.begin("Fatigue limit")
    working.given("Vickers hardness", "HV", hardness)
    working.given("√area of the defect", "s", _MICROMETRES_PER_MM * sqrt_area, "µm")
    working.given("Coefficient for the defect's place", "C", coefficient)
    working.derive(
        "Limit when fully reversed", "σw", "{C} × ({HV} + 120) / {s}^(1 / 6)", reversed_limit, "MPa"
    )
    working.given("Limit of the plain material", "σw0", plain_limit, "MPa")
    working.given("Stress ratio", "R", ratio)
    formula = "min({σw}, {σw0}) × ((1 − {R}) / 2)^(0.226 + {HV} / 10000)"
    working.derive("Fatigue limit, as an amplitude", "σD", formula, limit, "MPa")
    working.given("Amplitude of the nominal stress", "σa", conditions.nominal.amplitude, "MPa")
    working.derive(
        "Utilisation, without a safety factor", "U", "{σa} / {σD}", conditions.nominal.amplitude / limit
    )
    return {
        "fatigue_limit": Reading(limit, "MPa", notes=(*notes, *cautions), has_error=False, working=working),
        "utilisation": Reading(
            conditions.nominal.amplitude / limit, "1", notes=(meaning, *cautions), has_error=False
        ),
    }


def _outside_validity(sqrt_area: float, hardness: float, ratio: float) -> Iterator[Note]:
    if sqrt_area > _LARGEST_SQRT_AREA:
        yield outside_validity(
            f"outside the estimate's validity: past a √area of {_LARGEST_SQRT_AREA:g} mm it overrates the limit"
        )
    if not _HARDNESSES[0] <= hardness <= _HARDNESSES[1]:
        yield outside_validity(
            f"outside the estimate's validity: it is for {_HARDNESSES[0]} to {_HARDNESSES[1]} HV"
        )
    if ratio < -1:
        yield outside_validity("outside the estimate's validity: the mean stress is compressive")


METHOD = Method(
    "murakami",
    (Quantity("fatigue_limit", "low", follows_load=False), Quantity("utilisation", follows_load=False)),
    readouts=readouts,
    default_for=("void or groove",),
    default_needs="hardness",
)
