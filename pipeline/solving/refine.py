"""Solves a model on finer and finer meshes until every number is within the tolerance."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...base.errors import MeshError
from ...base.notes import Note, Notes, left_out
from ...geometries.body import FIRST_TRY, ORDERS, Body
from ...geometries.mesh.locate import OutsideError
from ...geometries.mesh.refinements import Refinement
from ...geometries.sites import Site
from ...postproc.convergence.error_estimate import (
    Estimate,
    least_plastic_error,
    shared_round_a_void,
    with_the_lines_errors,
)
from ...postproc.governing import worst_stations
from ...postproc.method import Method
from ...postproc.readout import CLAMPING, Reading, Readings, Readout
from ...postproc.unit_stresses import UnitStresses
from ...solvers.analyses.responses import ElasticResponse
from ...solvers.errors import SolveError
from ...solvers.fields.elastic_field import ElasticField
from ...solvers.loads.signals import STEADY
from .model import MethodReadouts, Model

Key = tuple[str, str, str]
"""The names of a method, a site and a quantity."""
Sensitivity = Callable[[str, str], float]
"""By how much a method's quantity must be more accurate than the tolerance."""
_USUAL_TOLERANCES = {2: 0.005, 3: 0.01}
"""For bodies of each dimension."""


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    """Of a site's several stations, it keeps only the readout of the governing one."""
    level: float
    refinements: Sequence[Refinement]
    responses: Sequence[ElasticResponse]
    """They run from coarse to fine, and the last gives the values."""
    estimates: dict[Key, Estimate]
    failures: dict[tuple[str, str], str]
    """Why a method has no numbers at a site."""
    contenders: MethodReadouts
    """The readouts that a finer model needs: those of every station that might then govern."""
    unit_stresses: dict[tuple[str, str], UnitStresses | str] = dataclasses.field(default_factory=dict)
    """What a life needs of each method at each site, or why the unit loads could not be solved."""
    along: dict[tuple[str, str], Sequence[Mapping[str, Estimate]]] = dataclasses.field(default_factory=dict)
    """Each method's estimates at every station of each weld line."""

    @property
    def field(self) -> ElasticField:
        return self.responses[-1].fields[0]


def converge(
    model: Model, tolerance: float, sensitivity: Sensitivity = lambda method, quantity: 1.0
) -> Solution:
    solution = _first_try(model, tolerance, sensitivity) or solve_level(model, 0)
    while _should_refine(solution, tolerance, sensitivity):
        try:
            solution = solve_level(replace(solution.model, readouts=solution.contenders), solution.level + 1)
        except (MeshError, SolveError):
            break  # the coarser numbers stand, marked as unconverged
    for method, readout in solution.model.meshed_readouts:
        if (method.name, readout.site.name) not in solution.failures:
            for quantity, reading in readout.conclude(solution.responses[-1]).items():
                solution.estimates[method.name, readout.site.name, quantity] = Estimate(reading, None)
    return replace(solution, unit_stresses=_unit_stresses(solution))


def _first_try(model: Model, tolerance: float, sensitivity: Sensitivity) -> Solution | None:
    """The solution on a coarser mesh than that of level 0, if it is good enough."""
    is_section = model.body.dimension == 2
    usual = _USUAL_TOLERANCES[model.body.dimension]
    needs = (tolerance / sensitivity(method.name, method.headline.name) for method, _ in model.readouts)
    if not model.has_first_try or min(needs, default=0) < usual:
        return None
    try:
        solution = solve_level(
            replace(model, is_first_try=True), FIRST_TRY, ORDERS[-2:] if is_section else ORDERS
        )
    except (MeshError, SolveError):
        return None
    solution = replace(solution, model=replace(solution.model, is_first_try=False))
    if is_section:
        solution = replace(
            solution, estimates={key: own.on_a_first_try() for key, own in solution.estimates.items()}
        )
    # Its error has been checked at the usual tolerance, so a wider one lets no worse a mesh pass.
    return None if solution.failures or _misses(solution, usual, lambda method, quantity: 1.0) else solution


def _unit_stresses(solution: Solution) -> dict[tuple[str, str], UnitStresses | str]:
    model, readers = solution.model, {}
    # Any station of a weld or a buried defect may do the most damage. On a user's mesh, only the worst was kept.
    for method, readout in model.meshed_readouts if model.body.is_given else solution.contenders:
        key, is_meshed = (method.name, readout.site.name), model.twin(readout.site) == readout.site.name
        if readout.unit_stresses and is_meshed and key not in solution.failures:
            readers.setdefault(key, []).append(readout.unit_stresses)
    try:
        finest = solution.responses[-1]
        return {key: UnitStresses.joined([read(finest) for read in reads]) for key, reads in readers.items()}
    except SolveError as error:  # the joint may buckle at the cycle's other end
        return dict.fromkeys(readers, str(error))


def _should_refine(solution: Solution, tolerance: float, sensitivity: Sensitivity) -> bool:
    model = solution.model
    is_affordable = model.body.can_refine(
        solution.level, len(solution.field.mesh.cells), bool(model.plasticity)
    )
    return is_affordable and _misses(solution, tolerance, sensitivity)


def _misses(solution: Solution, tolerance: float, sensitivity: Sensitivity) -> bool:
    estimates = [
        (method, quantity, estimate) for (method, _, quantity), estimate in solution.estimates.items()
    ]
    at_stations = (e for line in solution.along.values() for station in line for e in station.values())
    return any(
        e.gains_from_refining(tolerance / sensitivity(method, quantity)) for method, quantity, e in estimates
    ) or any(estimate.gains_from_refining(tolerance) for estimate in at_stations)


def solve_level(model: Model, level: float, orders: Sequence[int] = ORDERS) -> Solution:
    if model.search:
        model = model.search(model)
    refinements = model.refinements(level)
    responses = _ladder(model, refinements, level, orders)
    by_site: dict[tuple[Method, str], list[Readout]] = {}
    for method, readout in model.readouts:
        by_site.setdefault((method, readout.site.name), []).append(readout)
    estimates, failures, winners, contenders, along = {}, {}, [], [], {}
    for (method, name), stations in by_site.items():
        found = _AtSite({}, stations[0], stations)  # a mirror image of the meshed part is not read
        if model.twin(stations[0].site) == name:
            found = _at_site(model, method, stations, responses)
        estimates |= {
            (method.name, name, quantity): estimate for quantity, estimate in found.estimates.items()
        }
        if found.failure:
            failures[method.name, name] = found.failure
        along[method.name, name] = found.along
        winners.append((method, found.winner))
        contenders += [(method, readout) for readout in found.contenders]
    model, estimates = replace(model, readouts=tuple(winners)), _with_least_errors(model, level, estimates)
    return Solution(model, level, refinements, responses, estimates, failures, tuple(contenders), along=along)


def _with_least_errors(model: Model, level: float, estimates: dict[Key, Estimate]) -> dict[Key, Estimate]:
    def least(method: str, quantity: str) -> float:
        error = least_plastic_error(level) if model.plasticity else 0.0
        if not model.body.is_unbounded:
            return error
        alike = (own for key, own in estimates.items() if (key[0], key[2]) == (method, quantity))
        return max(error, shared_round_a_void(alike))

    return {key: estimate.at_least(least(key[0], key[2])) for key, estimate in estimates.items()}


def _ladder(
    model: Model, refinements: Sequence[Refinement], level: float, orders: Sequence[int]
) -> Sequence[ElasticResponse]:
    if model.fixed_order:
        return model.elastic_ladder(refinements, level, [model.fixed_order])
    if not model.plasticity:
        return model.elastic_ladder(refinements, level, orders)
    return model.plastic_ladder(refinements, level, orders[-2:])


class _AtSite(NamedTuple):
    estimates: dict[str, Estimate]
    winner: Readout
    contenders: Sequence[Readout]
    failure: str = ""
    along: Sequence[Mapping[str, Estimate]] = ()


def _at_site(
    model: Model, method: Method, stations: Sequence[Readout], responses: Sequence[ElasticResponse]
) -> _AtSite:
    """Reads one method at the stations of one site. The likeliest to govern comes first."""
    body, ladders, failed = model.body, {}, []
    for readout in stations:
        try:
            ladders[readout] = [_read(readout, response) for response in responses]
        except (SolveError, OutsideError) as error:
            if readout is stations[0] or not body.is_given:
                return _AtSite({}, readout, stations, str(error))
            failed.append((readout.site, str(error)))
    winner, sources, contenders = worst_stations(
        method, {readout: ladder[-1] for readout, ladder in ladders.items()}
    )

    def estimate(readout: Readout, quantity: str, reading: Reading) -> Estimate:
        values = [readings[quantity].value for readings in ladders[readout] if quantity in readings]
        return replace(
            Estimate.of(reading, values, model.is_singular, model.is_fixed), station=readout.site.station
        )

    if winner.site.station is not None:
        return _along_weld(winner, sources, ladders, estimate)
    estimates = {}
    for quantity, readout in sources.items():
        reading = ladders[readout][-1][quantity]
        if readout.site is not winner.site:
            elsewhere = Note(
                "place", "remark", f"this quantity is worst near {body.written(readout.site.position)}"
            )
            reading = replace(reading, notes=(*reading.notes, elsewhere))
        estimates[quantity] = estimate(readout, quantity, reading)
    missed, site = passed_over(body, failed), winner.site
    notes = [*winner.notes, *missed]
    if len(stations) > 1 or (body.is_given and site not in body.sites):
        place = "at the sharp corner at" if site.is_sharp else "near"
        notes.append(
            Note(
                "place",
                "remark" if site.is_buried else "note",
                f"{site.name} is most stressed {place} {body.written(site.position)}",
            )
        )
    contenders = [
        replace(readout, notes=(*readout.notes, *missed))
        for readout in (contenders if body.is_given else stations)
    ]
    return _AtSite(estimates, replace(winner, notes=tuple(notes)), contenders)


def _along_weld(
    winner: Readout,
    sources: Mapping[str, Readout],
    ladders: Mapping[Readout, Sequence[Readings]],
    estimate: Callable[[Readout, str, Reading], Estimate],
) -> _AtSite:
    """Along a weld, an error is relative to the largest number of the same unit on that line."""
    largest: dict[str, float] = {}
    for ladder in ladders.values():
        for reading in ladder[-1].values():
            largest[reading.unit] = max(largest.get(reading.unit, 0), reading.small, abs(reading.value))
    found = {
        readout: {
            quantity: estimate(readout, quantity, replace(reading, small=largest[reading.unit]))
            for quantity, reading in ladder[-1].items()
        }
        for readout, ladder in ladders.items()
    }
    if winner.site.is_slice:
        found = with_the_lines_errors(found)
    worst = {quantity: found[readout][quantity] for quantity, readout in sources.items()}
    return _AtSite(worst, winner, list(ladders), along=list(found.values()))


def _read(readout: Readout, response: ElasticResponse) -> Readings:
    readings = readout.read(response)
    if response.clamping:
        closed = readout.read(ElasticResponse([response.clamping], STEADY))
        for name, reading in closed.items():
            remarks = tuple(note for note in reading.notes if note.severity == "remark")
            readings[CLAMPING + name] = replace(reading, notes=remarks)
    return readings


def passed_over(body: Body, reasons: Sequence[tuple[Site, str]]) -> Notes:
    if not reasons:
        return ()
    site, reason = reasons[0]
    others = f" and {len(reasons) - 1} more of its points" if len(reasons) > 1 else ""
    return (
        left_out(
            f"{site.name} is not assessed at {body.written(site.position)}{others}: {reason}", "warning"
        ),
    )
