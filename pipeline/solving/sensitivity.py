"""The mesh-sensitivity study: ladders of meshes, of domains, and of load steps and cycles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ...base.errors import MeshError, StudyError
from ...geometries.mesh.bisection import halved
from ...geometries.mesh.locate import OutsideError
from ...postproc.convergence.error_estimate import Estimate
from ...postproc.convergence.richardson import Trend, domain_trend, trend
from ...postproc.readout import Reading, Readout
from ...solvers.errors import SolveError
from ...solvers.fields.response import Response
from ..study.study import Case
from .findings import ready_plan
from .model import Model
from .plan import Plan
from .refine import Key, converge, solve_level

_MOST_UNKNOWNS = {2: 400_000, 3: 300_000}
_MOST_PLASTIC_UNKNOWNS = 70_000
Values = dict[Key, Reading]


@dataclass(frozen=True)
class Ladder:
    study: str
    """What the ladder varies: `mesh`, `domain`, `steps` or `cycles`."""
    key: Key
    unit: str
    settings: tuple[float, ...]
    """The setting of each rung: the unknowns, the domain's size, the steps in a cycle, or the cycles."""
    values: tuple[float, ...]
    trend: Trend
    is_headline: bool
    iiw: float | None = None
    """The value with the IIW's recommended elements."""
    note: str = ""


def sensitivity(
    case: Case, on_step: Callable[[str], None] = lambda what: None
) -> tuple[list[Ladder], list[str]]:
    """The case's ladders, and what could not be done."""
    plan, ladders, problems = ready_plan(case), [], []

    def attempt(what: str, study: Callable[[], Iterator[Ladder]]) -> None:
        on_step(what)
        try:
            ladders.extend(study())
        except (MeshError, SolveError, OutsideError, StudyError) as error:
            problems.append(f"{what}: {error}")

    for model in _with_diverging_readouts(plan):
        if model.fixed_order:
            continue
        attempt(f"meshes for {model.name}", lambda model=model: _mesh_ladders(case, model))
        if model.plasticity:
            attempt(
                f"load steps and cycles for {model.name}", lambda model=model: _cycling_ladders(case, model)
            )
    attempt("the size of the domain", lambda: _domain_ladders(case))
    return ladders, problems


def _with_diverging_readouts(plan: Plan) -> list[Model]:
    """The plan's models, and one that reads the peak stress of sharp corners, to show that it has no limit."""
    readouts = tuple(
        (method, Readout(plan.real.body, entry.site, entry.diverging))
        for method, entry in plan.declined
        if entry.diverging
    )
    return (
        [*plan.models, replace(plan.real, readouts=readouts, search=None)] if readouts else list(plan.models)
    )


def _read(model: Model, response: Response) -> Values:
    return {
        (method.name, readout.site.name, quantity): reading
        for method, readout in model.meshed_readouts
        for quantity, reading in readout.read(response).items()
        if reading.has_error
    }


def _ladders(
    case: Case, study: str, settings: Sequence[float], rungs: Sequence[Values], highest_order: float
) -> Iterator[Ladder]:
    methods = {method.name: method for method in case.inputs.methods}
    for key, last in rungs[-1].items():
        method, quantity = methods[key[0]], key[2]
        if all(key in rung for rung in rungs) and not method.quantity(quantity).is_from_reference:
            values = tuple(float(rung[key].value) for rung in rungs)
            found = trend(values, 2, last.small, highest_order)
            yield Ladder(study, key, last.unit, tuple(settings), values, found, method.is_headline(quantity))


def _mesh_ladders(case: Case, model: Model) -> Iterator[Ladder]:
    model, order = _at_governing_points(model), model.order or 2
    refinements = model.refinements(level=0)
    mirrors = model.plasticity.mirrors if model.plasticity else model.mirrors
    mesh = model.mesh(refinements, -2 if model.plasticity else -1, mirrors)
    most = _MOST_PLASTIC_UNKNOWNS if model.plasticity else _MOST_UNKNOWNS[mesh.dimension]
    rungs, unknowns = [], []
    while True:
        response = model.response_on(mesh, order)
        rungs.append(_read(model, response))
        unknowns.append(response.fields[0].nodal_displacement.size)
        next_size = unknowns[-1] * 2**mesh.dimension
        if len(rungs) == 4 or next_size > (most if len(rungs) > 2 else 2.5 * most):
            break
        mesh = halved(mesh)
    recommended = {
        method: (size, solve_level(replace(model, size=size, order=2), 0).estimates)
        for method, size in _recommended_sizes(model).items()
    }
    for ladder in _ladders(case, "mesh", unknowns, rungs, highest_order=2 * order):
        if ladder.key[0] in recommended:
            size, estimates = recommended[ladder.key[0]]
            note = f"the IIW's elements are quadratic, of {size:g} mm"
            ladder = replace(ladder, iiw=estimates[ladder.key].reading.value, note=note)
        if ladder.trend.verdict == "diverges":
            ladder = replace(ladder, note="singular: it grows without limit as the mesh is refined")
        yield ladder


def _at_governing_points(model: Model) -> Model:
    """The model with each site of a user's mesh fixed at the point that governs in a run, for all rungs alike."""
    return solve_level(model, 0).model if model.search else model


def _recommended_sizes(model: Model) -> dict[str, float]:
    """The smallest element size that any site of each method asks for."""
    sizes: dict[str, float] = {}
    for method, readout in () if model.is_fixed or model.body.is_given else model.readouts:
        if size := readout.recommended_size:
            sizes[method.name] = min(size, sizes.get(method.name, size))
    return sizes


def _cycling_ladders(case: Case, model: Model) -> Iterator[Ladder]:
    model = _at_governing_points(model)
    elastic = model.elastic_ladder((), 0, (3,))[0]
    for study, counts in (("steps", (4, 8, 16, 32)), ("cycles", (1, 2, 4, 8))):
        options = [
            {"steps": count} if study == "steps" else {"steps": 8, "cycles": count} for count in counts
        ]
        rungs = [_read(model, model.plastic_response(elastic, 0, **chosen)) for chosen in options]
        yield from _ladders(case, study, counts, rungs, highest_order=2)


def _estimates_with(case: Case, key: str, size: float) -> dict[Key, Estimate]:
    """The case's estimates that have an error, with one key of its geometry set to `size`."""
    inputs = replace(case.inputs, geometry=case.inputs.geometry.model_copy(update={key: size}))
    estimates = {}
    for model in ready_plan(replace(case, inputs=inputs)).models:
        if not model.fixed_order:
            solution = (
                solve_level(model, 0) if model.plasticity else converge(model, inputs.analysis.tolerance)
            )
            estimates |= solution.estimates
    return {name: estimate for name, estimate in estimates.items() if estimate.reading.has_error}


def _domain_ladders(case: Case) -> Iterator[Ladder]:
    shape = case.inputs.geometry
    if not (domain := shape.domain()):
        return
    key, size = domain
    rungs = [_estimates_with(case, key, factor * size) for factor in (1, 2, 4)]
    is_physical = case.inputs.analysis.straightening or shape.is_misaligned
    note = f"geometry.{key}" + (", which is part of the loading of a crooked joint" if is_physical else "")
    readings = [{name: estimate.reading for name, estimate in rung.items()} for rung in rungs]
    for ladder in _ladders(case, "domain", [size, 2 * size, 4 * size], readings, 3):
        errors = [rung[ladder.key].error or 0 for rung in rungs]
        yield replace(
            ladder, trend=domain_trend(ladder.values, errors, readings[-1][ladder.key].small), note=note
        )
