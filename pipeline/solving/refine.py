"""Solves a model on finer and finer meshes until every number is within the tolerance."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...base.errors import MeshError
from ...base.notes import Note, Notes, not_assessed
from ...geometries.body import FIRST_TRY, ORDERS, Body
from ...geometries.mesh.locate import OutsideError
from ...geometries.mesh.refinements import Refinement
from ...geometries.sites import Site
from ...postproc.convergence.error_estimate import (
    Estimate,
    error_at_a_free_point,
    least_plastic_error,
    shared_round_a_void,
    with_the_lines_errors,
)
from ...postproc.governing import worst_stations
from ...postproc.method import Method, Trait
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
"""Gives the factor by which a method's quantity must be more accurate than the study's tolerance."""
_USUAL_TOLERANCES = {2: 0.005, 3: 0.01}
"""The default tolerance for a body of each dimension."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A model that is solved at one level of refinement, with the numbers that its methods read."""

    model: Model
    """The model that was solved. For each site, it keeps only the readout of the governing station."""
    level: float
    refinements: Sequence[Refinement]
    responses: Sequence[ElasticResponse]
    """The responses from coarse to fine. The last one gives the values."""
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
        """The finest response's field under the first unit load."""
        return self.responses[-1].fields[0]


def converge(
    model: Model, tolerance: float, sensitivity: Sensitivity = lambda method, quantity: 1.0
) -> Solution:
    """Refines the model until its numbers meet the tolerance, or until a finer mesh would cost too much."""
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
        estimates = {key: estimate.on_a_first_try() for key, estimate in solution.estimates.items()}
        solution = replace(solution, estimates=estimates)
    # A first try's error is validated only at the usual tolerance, so a wider one lets no worse a mesh pass.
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
    """Whether any number misses its tolerance in a way that a finer mesh would mend."""
    at_stations = (
        estimate for line in solution.along.values() for station in line for estimate in station.values()
    )
    return any(
        estimate.gains_from_refining(tolerance / sensitivity(method, quantity))
        for (method, _, quantity), estimate in solution.estimates.items()
    ) or any(estimate.gains_from_refining(tolerance) for estimate in at_stations)


def solve_level(model: Model, level: float, orders: Sequence[int] = ORDERS) -> Solution:
    """Solves the mesh of one level at each of `orders`, and reads every method at every site."""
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
    model = replace(model, readouts=tuple(winners))
    if model.plasticity:
        estimates = {
            key: estimate.at_least(least_plastic_error(level)) for key, estimate in estimates.items()
        }
    if model.body.is_unbounded:
        estimates = _round_a_void(model, level, responses[-1], estimates)
    return Solution(model, level, refinements, responses, estimates, failures, tuple(contenders), along=along)


def _round_a_void(
    model: Model, level: float, finest: ElasticResponse, estimates: dict[Key, Estimate]
) -> dict[Key, Estimate]:
    """The estimates of a void's sites, raised to the errors that the orders at a single point do not show."""
    from_traction = {
        (method.name, site.name): error_at_a_free_point(finest.field, site)
        for method, readout in model.meshed_readouts
        if Trait.SURFACE_PEAK in method.traits and (site := readout.site).is_point
    }

    def least_error(method: str, site: str, quantity: str) -> float:
        at_all_sites = (
            estimate for key, estimate in estimates.items() if (key[0], key[2]) == (method, quantity)
        )
        return max(shared_round_a_void(at_all_sites, level), from_traction.get((method, site), 0.0))

    return {key: estimate.at_least(least_error(*key)) for key, estimate in estimates.items()}


def _ladder(
    model: Model, refinements: Sequence[Refinement], level: float, orders: Sequence[int]
) -> Sequence[ElasticResponse]:
    """The responses of one level, from coarse to fine, whose differences give the error."""
    if model.fixed_order:
        return model.elastic_ladder(refinements, level, [model.fixed_order])
    if not model.plasticity:
        return model.elastic_ladder(refinements, level, orders)
    return model.plastic_ladder(refinements, level, orders[-2:])


class _AtSite(NamedTuple):
    """What one method reads at one site."""

    estimates: dict[str, Estimate]
    winner: Readout
    """The readout of the governing station."""
    contenders: Sequence[Readout]
    failure: str = ""
    along: Sequence[Mapping[str, Estimate]] = ()


def _at_site(
    model: Model, method: Method, stations: Sequence[Readout], responses: Sequence[ElasticResponse]
) -> _AtSite:
    """Reads one method at the stations of one site, of which the first is the likeliest to govern."""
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
        return _along_weld(winner, sources, ladders, estimate, model.is_first_try)
    estimates = {}
    for quantity, readout in sources.items():
        reading = ladders[readout][-1][quantity]
        if readout.site is not winner.site:
            elsewhere = Note(
                "place", "remark", f"this quantity is worst near {body.written(readout.site.position)}"
            )
            reading = replace(reading, notes=(*reading.notes, elsewhere))
        estimates[quantity] = estimate(readout, quantity, reading)
    missed = passed_over(body, failed)
    notes = (*winner.notes, *missed, *_most_stressed_place(body, winner.site, len(stations)))
    contenders = [
        replace(readout, notes=(*readout.notes, *missed))
        for readout in (contenders if body.is_given else stations)
    ]
    return _AtSite(estimates, replace(winner, notes=notes), contenders)


def _most_stressed_place(body: Body, site: Site, stations: int) -> Notes:
    """A note on where a site is most stressed, unless the site is one point that the user already knows."""
    if stations == 1 and not (body.is_given and site not in body.sites):
        return ()
    place = "at the sharp corner at" if site.is_sharp else "near"
    text = f"{site.name} is most stressed {place} {body.written(site.position)}"
    return (Note("place", "remark" if site.is_buried else "note", text),)


def _along_weld(
    winner: Readout,
    sources: Mapping[str, Readout],
    ladders: Mapping[Readout, Sequence[Readings]],
    estimate: Callable[[Readout, str, Reading], Estimate],
    is_first_try: bool,
) -> _AtSite:
    """The estimates along a weld line. Each error is relative to the line's largest number of the same unit."""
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
        found = with_the_lines_errors(found, is_first_try)
    worst = {quantity: found[readout][quantity] for quantity, readout in sources.items()}
    return _AtSite(worst, winner, list(ladders), along=list(found.values()))


def _read(readout: Readout, response: ElasticResponse) -> Readings:
    """A readout's numbers under the load, and under the closing of the grips if the joint is clamped."""
    readings = readout.read(response)
    if response.clamping:
        closed = readout.read(ElasticResponse([response.clamping], STEADY))
        for name, reading in closed.items():
            remarks = tuple(note for note in reading.notes if note.severity == "remark")
            readings[CLAMPING + name] = replace(reading, notes=remarks)
    return readings


def passed_over(body: Body, reasons: Sequence[tuple[Site, str]]) -> Notes:
    """A warning that names the points of a site that could not be read, with the first one's reason."""
    if not reasons:
        return ()
    site, reason = reasons[0]
    others = f" and {len(reasons) - 1} more of its points" if len(reasons) > 1 else ""
    return (not_assessed(f"{site.name} is not assessed at {body.written(site.position)}{others}: {reason}"),)
