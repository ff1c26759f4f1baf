"""The theory of critical distances: the stress at L/2 below a notch, and its mean over 2L."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from ....geometries.body import Body
from ....geometries.errors import MethodError
from ....geometries.mesh.refinements import FineSpot
from ....geometries.parameters import WORDS, Length, StudyTable
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...method import Method, Quantity, Trait
from ...readout import Reading, Readings, Readout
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
    fatigue_range, threshold = (
        conditions.constant("fatigue_range"),
        conditions.constant("threshold_mpa_sqrt_m"),
    )
    if not (fatigue_range and threshold):
        raise MethodError(
            "critical_distance needs critical_distance.length, or material.fatigue_range and "
            "material.threshold_mpa_sqrt_m"
        )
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
    principal = response.at_peak(history).max_principal
    profiles = {"max_principal": np.take_along_axis(principal, np.abs(principal).argmax(axis=0)[None], 0)[0]}
    if criteria:
        profiles |= dict(zip(criteria.names, criteria(history.tensor), strict=True))
    readings = {"length": Reading(length, "mm", has_error=False)}
    for name, profile in profiles.items():
        if near:  # no mesh resolves a sharp tip itself, so the local power law is carried on to it
            first = int(np.argmax(depths > 3 * near))
            power = math.log(abs(profile[0] / profile[first])) / math.log(depths[first] / near)
            profile = profile * np.maximum(near / depths, 1) ** np.clip(power, 0, 0.5)
        for rule, value in (("point", profile[-1]), ("line", profile[:-1] @ weights)):
            readings[f"{rule}_{name}"] = Reading(
                float(value), "MPa", conditions.small_stress, inherited_error=response.unsettled
            )
    return readings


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
