"""The theory of critical distances: the stress at L/2 below a notch, and its mean over 2L."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from ....base.errors import MethodError
from ....base.parameters import WORDS, Length, StudyTable
from ....geometries.body import Body
from ....geometries.mesh.refinements import FineSpot
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...method import Method, Quantity, Trait
from ...readout import Reading, Readings, Readout
from ...stress.peak import most_severe, principal_profiles
from .criteria_profiles import Criteria, Criterion, points_below
from .notch_theory import critical_distance


class CriticalDistance(StudyTable):
    length: Length | None = None
    criteria: Annotated[list[Criterion], WORDS] = Field(default=[])


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout]:
    settings = conditions.settings(CriticalDistance)
    length = settings.length or _material_length(conditions)
    criteria = Criteria.of(settings.criteria, conditions, "critical_distance") if settings.criteria else None
    body = shape.body(conditions.nominal.angle)
    for site in body.sites:
        if site.has_path:
            if (
                body.is_axisymmetric
                and not body.is_given
                and 2 * length > body.depth_below(site.position, site.bisector)
            ):
                raise MethodError(
                    f"critical_distance: twice the length of {length:.3g} mm is past the bar's axis"
                )
            spots = [FineSpot(site.position, 1e-3 * length)] if site.is_sharp else []
            read = partial(_read, body, site, length, criteria, conditions)
            notes = criteria.notes if criteria else ()
            yield Readout(
                body, site, read, lambda _, spots=spots: spots, notes, plastic=conditions.plasticity
            )


def _material_length(conditions: Conditions) -> float:
    fatigue_range, threshold = conditions.required(
        "without critical_distance.length, the method", "fatigue_range", "threshold_mpa_sqrt_m"
    )
    if not threshold:
        raise MethodError("with material.threshold_mpa_sqrt_m = 0, give critical_distance.length")
    return critical_distance(fatigue_range, threshold * math.sqrt(1000))


def _read(
    body: Body,
    site: Site,
    length: float,
    criteria: Criteria | None,
    conditions: Conditions,
    response: Response,
) -> Readings:
    nodes, weights = np.polynomial.legendre.leggauss(40)
    u = (nodes + 1) / 2
    # With depth = 2L u², a crack's singular stress becomes a smooth integrand.
    depths, weights = length * np.append(2 * u**2, 0.5), weights * u
    near = 0.01 * length if site.is_sharp else 0.0
    history = response.stress(points_below(body, site, response, np.maximum(depths, near)))
    principal = principal_profiles(response.at_peak(history))
    profiles = {"max_principal": principal}
    if criteria:
        profiles |= dict(zip(criteria.names, criteria(history.tensor)[:, None], strict=True))
    readings = {"length": Reading(length, "mm", has_error=False)}
    for name, candidates in profiles.items():
        if near:
            candidates = _carried_to_the_tip(candidates, depths, near)
        for rule, values in (("point", candidates[:, -1]), ("line", candidates[:, :-1] @ weights)):
            value = values[most_severe(values)]
            readings[f"{rule}_{name}"] = Reading(
                float(value), "MPa", conditions.small_stress, inherited_error=response.unsettled
            )
    return readings


def _carried_to_the_tip(profiles: np.ndarray, depths: np.ndarray, near: float) -> np.ndarray:
    """The profiles with their local power law carried on within `near` of a sharp tip, which no mesh resolves."""
    first = int(np.argmax(depths > 3 * near))
    at_near, further = np.log(np.abs(profiles[:, [0, first]]) + 1e-300).T
    powers = np.clip((at_near - further) / math.log(depths[first] / near), 0, 0.5)
    return profiles * np.maximum(near / depths, 1) ** powers[:, None]


METHOD = Method(
    "critical_distance",
    (
        Quantity("point_*", "greatest", follows_load=False),
        Quantity("line_*", "greatest", follows_load=False),
        Quantity("*_max_principal"),
        Quantity("length", None),
    ),
    readouts=readouts,
    tables={"critical_distance": CriticalDistance},
    traits=Trait.ASKED_BY_TABLE | Trait.TAKES_PLASTICITY | Trait.NEEDS_WHOLE_CYCLE,
)
