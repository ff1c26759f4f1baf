"""The mesh-sensitivity study: ladders of meshes, of domains, and of load steps and cycles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometries.errors import MeshError, StudyError
from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.mesh.bisection import halved
from ...geometries.mesh.locate import OutsideError
from ...geometries.sites import Site
from ...postproc.convergence.richardson import Trend, trend
from ...postproc.readout import Reading, Readings, Readout
from ...solvers.errors import SolveError
from ...solvers.fields.response import Response
from ..study.study import Case
from .model import Model
from .plan import Plan, plan_case
from .refine import Key, converge, solve_level

_MOST_UNKNOWNS = {2: 400_000, 3: 300_000}
_MOST_PLASTIC_UNKNOWNS = 70_000
Values = dict[Key, Reading]


@dataclass(frozen=True)
class Ladder:
    study: str
    """`mesh`, `domain`, `steps` or `cycles`."""
    key: Key
    unit: str
    settings: tuple[float, ...]
    """The unknowns, the domain's size, the steps in a cycle, or the cycles."""
    values: tuple[float, ...]
    trend: Trend
    iiw: float | None = None
    """The value with the IIW's recommended elements."""
    note: str = ""


def sensitivity(
    case: Case, on_step: Callable[[str], None] = lambda what: None
) -> tuple[list[Ladder], list[str]]:
    """The ladders, and what could not be done."""
    plan, ladders, problems = plan_case(case), [], []

    def attempt(what: str, study: Callable[[], Iterator[Ladder]]) -> None:
        on_step(what)
        try:
            ladders.extend(study())
        except (MeshError, SolveError, OutsideError, StudyError) as error:
            problems.append(f"{what}: {error}")

    for model in _with_sharp_peaks(plan):
        if model.fixed_order:
            continue
        attempt(f"meshes for {model.name}", lambda model=model: _mesh_ladders(case, model))
        if model.plasticity:
            attempt(f"load steps and cycles for {model.name}", lambda model=model: _cycling_ladders(model))
    attempt("the size of the domain", lambda: _domain_ladders(case))
    return ladders, problems


def _with_sharp_peaks(plan: Plan) -> list[Model]:
    """A run declines the peak stress of a sharp corner. Here it is read, to show that it has no limit."""
    models = list(plan.models)
    if sharp := [entry.site for method, entry in plan.declined if method == "kt"]:
        readouts = tuple(
            ("kt", Readout(plan.real.body, site, lambda response, s=site: _tip_stress(s, response)))
            for site in sharp
        )
        models.append(replace(plan.real, readouts=readouts, search=None))
    return models


def _tip_stress(site: Site, response: Response) -> Readings:
    snapshot = response.snapshot()
    stress = snapshot.stress[np.linalg.norm(snapshot.space.points - site.position, axis=1).argmin()]
    return {name: Reading(float(getattr(stress, name)), "MPa") for name in ("max_principal", "von_mises")}


def _read(model: Model, response: Response) -> Values:
    readings = ((method, readout, readout.read(response)) for method, readout in model.meshed_readouts)
    return {
        (m, p.site.name, q): reading
        for m, p, found in readings
        for q, reading in found.items()
        if reading.has_error
    }


def _ladders(
    study: str, settings: Sequence[float], rungs: Sequence[Values], highest_order: float
) -> Iterator[Ladder]:
    for key, last in rungs[-1].items():
        if all(key in rung for rung in rungs) and not key[2].startswith("depth_"):
            values = tuple(float(rung[key].value) for rung in rungs)
            yield Ladder(
                study, key, last.unit, tuple(settings), values, trend(values, 2, last.small, highest_order)
            )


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
        for method, size in _iiw_sizes(case).items()
        if method in model.name.split("-") and not (model.is_fixed or isinstance(model.body, GivenMesh))
    }
    for ladder in _ladders("mesh", unknowns, rungs, highest_order=2 * order):
        if ladder.key[0] in recommended:
            size, estimates = recommended[ladder.key[0]]
            note = f"the IIW's elements are quadratic, of {size:g} mm"
            ladder = replace(ladder, iiw=estimates[ladder.key].reading.value, note=note)
        if ladder.trend.verdict == "diverges":
            ladder = replace(ladder, note="singular: it grows without limit as the mesh is refined")
        yield ladder


def _at_governing_points(model: Model) -> Model:
    """On a user's mesh, every rung of a ladder is read at the point of each site that governs in a run."""
    return solve_level(model, 0).model if model.search else model


def _iiw_sizes(case: Case) -> dict[str, float]:
    """A quarter of the reference radius; and 0.4 t, at most 4 mm, for the fine hot-spot rules."""
    return {
        "ens": case.inputs.ens.radius / 4,
        "hotspot": min(0.4 * getattr(case.inputs.geometry, "thickness", 0), 4.0),
    }


def _cycling_ladders(model: Model) -> Iterator[Ladder]:
    model = _at_governing_points(model)
    elastic = model.elastic_ladder((), 0, (3,))[0]
    for study, counts in (("steps", (4, 8, 16, 32)), ("cycles", (1, 2, 4, 8))):
        options = [
            {"steps": count} if study == "steps" else {"steps": 8, "cycles": count} for count in counts
        ]
        rungs = [_read(model, model.plastic_response(elastic, 0, **chosen)) for chosen in options]
        yield from _ladders(study, counts, rungs, highest_order=2)


def _domain_ladders(case: Case) -> Iterator[Ladder]:
    shape = case.inputs.geometry
    if not (domain := shape.domain()):
        return
    key, size = domain
    rungs = []
    for factor in (1, 2, 4):
        inputs = case.inputs.model_copy(update={"geometry": shape.model_copy(update={key: factor * size})})
        models = [model for model in plan_case(replace(case, inputs=inputs)).models if not model.fixed_order]
        solutions = [converge(model, inputs.analysis.tolerance) for model in models if not model.plasticity]
        solutions += [solve_level(model, 0) for model in models if model.plasticity]
        rungs.append(
            {key: e for solution in solutions for key, e in solution.estimates.items() if e.reading.has_error}
        )
    is_physical = case.inputs.analysis.straightening or shape.is_misaligned
    for ladder in _ladders(
        "domain", [size, 2 * size, 4 * size], [{k: e.reading for k, e in r.items()} for r in rungs], 3
    ):
        last = rungs[-1][ladder.key]
        change = float(np.ptp(ladder.values)) / max(abs(last.reading.value), last.reading.small, 1e-300)
        # Each size has a mesh of its own, so what the meshes leave uncertain says nothing of the domain.
        matters = change > max(2 * max(rung[ladder.key].error or 0 for rung in rungs), 1e-4)
        note = f"geometry.{key}" + ", which is part of the loading of a crooked joint" * is_physical
        yield replace(ladder, trend=Trend("matters" if matters else "settled", gci=change), note=note)
