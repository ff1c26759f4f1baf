"""The life of each site by one method: at each of its stations, or at its one worst point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.errors import MethodError
from ....base.notes import Note, distinct, doubts, not_assessed
from ....geometries.failure_modes import PLATE
from ...conditions import Conditions
from ...convergence.error_estimate import Estimate
from ...method import CaseFindings, Method
from ...site_result import SiteResult, profiles_of
from ...unit_stresses import UnitStresses, surface_stress
from ..loading.from_table import as_one_unit
from .allowances import allowance_notes
from .curve_choice import CurveChoice, PeeningLoad
from .life_estimates import life_estimates
from .limits import limit_notes
from .site_life import SiteLife, StressedSite
from .worst_point import WorstPointSearch, severity

_LOW_IS_WORSE = ("cycles", "repeats")
# A mild notch overrates a strength by up to 2.25 times, which is the most of any doubt.
_MAY_BE_OVERRATED = 0.4


class AssessedSite(NamedTuple):
    method: Method
    result: SiteResult
    """The numbers of the life under the first parts of their names, or why the site has none."""
    life: SiteLife | None = None
    """The life at the worst station."""


def site_lives(
    method: Method, findings: CaseFindings, conditions: Conditions, plates: Sequence[AssessedSite] = ()
) -> Iterator[AssessedSite]:
    """A site for which the code has no curve is passed over. `plates` are the lives of the plain plate."""
    for result in findings.by_method.get(method.name, ()):
        if failure := result.failure or result.path_failure:
            where = "" if result.failure else " at another load of the cycle"
            yield AssessedSite(
                method, SiteResult(result.site, failure=f"{method.name} failed{where}; {failure}")
            )
            continue
        name = method.quantity(method.headline_among(result.estimates)).curve or method.name
        choice = CurveChoice(name, method, findings.shape.at(result.site), conditions)
        if result.site.peened and findings.shape.is_misaligned:
            choice = replace(choice, peening_load=_with_secondary_bending(result, plates))
        try:
            if choice.curves:
                yield _assessed(stressed_site(result, choice), findings)
        except MethodError as refusal:
            yield AssessedSite(method, SiteResult(result.site, failure=str(refusal)))


def stressed_site(result: SiteResult, choice: CurveChoice) -> StressedSite:
    """Raises MethodError if the site lacks the stress that its curve is for."""
    quantity = _quantity(result, choice)
    stresses = result.unit_stresses or _proportional_stresses(result, choice)
    if quantity not in stresses.whole:
        raise MethodError(
            f"{quantity} of {choice.method.name} has no sign, so it cannot follow this load's path"
        )
    return StressedSite(result, stresses, quantity, choice)


def _assessed(stressed: StressedSite, findings: CaseFindings) -> AssessedSite:
    result, stresses, choice = stressed.result, stressed.stresses, stressed.choice
    search, stations, gaps, worst = WorstPointSearch(stressed), [], [], None
    has_stress = _has_stress(stressed)
    for points in stresses.points_by_life():
        try:
            if not has_stress[points].all():
                gaps.append(
                    f"the curve for {choice.name} reads {stressed.quantity}, which is not known there"
                )
            if has_stress[points].any():
                found = search.among(points[has_stress[points]])
                local_notes = stresses.notes_at(found.life.candidate.point)
                stations.append(life_estimates(found, (*limit_notes(found.life, findings), *local_notes)))
                # Only the worst life is kept, since a long history's cycles are large.
                worst = max(filter(None, [worst, found.life]), key=severity)
        except MethodError as refusal:
            gaps.append(str(refusal))
    if worst is None:
        raise MethodError(gaps[0])
    notes = [
        *result.notes,
        *_notes_of_the_stress(stressed),
        *allowance_notes(findings.shape, choice.conditions),
    ]
    if gaps:
        notes.append(not_assessed(f"{len(gaps)} places on {result.site.name} have no life: {gaps[0]}"))
    notes += _doubts_at(stations)
    estimates = {name: _worst_of(name, [station[name] for station in stations]) for name in stations[0]}
    profiles = profiles_of(stations) if stresses.has_life_at_each_station else {}
    return AssessedSite(
        choice.method, SiteResult(result.site, estimates, distinct(notes), profiles=profiles), worst
    )


def _doubts_at(stations: Sequence[dict[str, Estimate]]) -> Iterator[Note]:
    """The doubts at each station that is loaded enough to fail, should its life be overrated."""
    for station in stations if len(stations) > 1 else ():
        if "utilisation" in station and station["utilisation"].value > _MAY_BE_OVERRATED:
            yield from doubts(station["utilisation"].reading.notes)


def _worst_of(name: str, estimates: Sequence[Estimate]) -> Estimate:
    return (min if name in _LOW_IS_WORSE else max)(estimates, key=lambda estimate: estimate.value)


def _has_stress(stressed: StressedSite) -> np.ndarray:
    """Whether each point has all that its curve needs."""
    wall = ["membrane", "bending"] if stressed.choice.as_welded.is_master_curve else []
    whole = stressed.stresses.whole
    return np.all([np.isfinite(whole[name]).all(axis=(1, 2)) for name in (stressed.quantity, *wall)], axis=0)


def _notes_of_the_stress(stressed: StressedSite) -> Iterator[Note]:
    estimates = stressed.result.estimates
    headline = estimates[stressed.choice.method.headline_among(estimates)]
    return (note for note in headline.reading.notes if note.severity != "remark")


def _with_secondary_bending(result: SiteResult, plates: Sequence[AssessedSite]) -> PeeningLoad | None:
    """A misaligned joint's nominal stress beside a toe, which the study's load alone does not tell."""
    beams = [plate.life for plate in plates if plate.life and plate.result.site.group == PLATE]
    beside = min(beams, key=lambda life: math.dist(life.site.position, result.site.position), default=None)
    return beside and PeeningLoad("nominal", *beside.cycles.ends)


def _quantity(result: SiteResult, choice: CurveChoice) -> str:
    """The stress that the curve is for."""
    method = choice.method
    name = choice.as_welded.quantity or method.headline_among(result.estimates)
    if name not in result.estimates:
        name = method.quantity(name).stand_in or name
    estimate = result.estimates.get(name)
    if not (estimate and estimate.reading.unit == "MPa" and method.quantity(name).follows_load):
        raise MethodError(
            f"the curve for {choice.name} reads {name}, which is no stress of {method.name} here"
        )
    if choice.as_welded.is_master_curve and not {"membrane", "bending"} <= result.estimates.keys():
        raise MethodError(
            f"a master curve needs the membrane and bending stress, which {method.name} lacks here"
        )
    return name


def _proportional_stresses(result: SiteResult, choice: CurveChoice) -> UnitStresses:
    """The unit stresses of a site that was read at the study's load alone, which is then the one unit load."""
    if choice.conditions.load.has_shear:
        raise MethodError(
            f"{choice.method.name} gives no shear along the weld, so it has no life under this load"
        )
    load, site = as_one_unit(choice.conditions.linear_load), result.site
    whole = {
        name: surface_stress(np.array([[estimate.value]]) / load.mixing)
        for name, estimate in result.estimates.items()
    }
    return UnitStresses.of_known_loads(load, whole, site.station, site.plate and site.plate.thickness)
