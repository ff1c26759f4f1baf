"""Solves the models of a case, and gathers what each method found at each site."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from ...base.errors import MeshError
from ...postproc.method import Method
from ...postproc.readout import Readings
from ...postproc.site_result import SiteResult
from ...solvers.errors import SolveError
from ..study.study import Case
from .model import Model
from .plan import Plan, plan_case
from .refine import Solution, converge

if TYPE_CHECKING:
    from .solved_model import SolvedPlan

Findings = dict[str, list[SiteResult]]
"""The results at every site, under each method's name."""


def ready_plan(case: Case) -> Plan:
    """The plan of a case whose reference tests have been solved. Raises StudyError."""
    plan, tolerance = plan_case(case), case.inputs.analysis.tolerance
    if not plan.references:
        return plan
    return plan_case(
        case, {method: _reference(model, tolerance) for method, model in plan.references.items()}
    )


def _reference(model: Model, tolerance: float) -> Readings | str:
    """The error of each reading is handed on to whatever is found with it."""
    try:
        solution = converge(model, tolerance)
    except (MeshError, SolveError) as error:
        return str(error)
    for reason in solution.failures.values():
        return reason
    return {
        quantity: replace(estimate.reading, inherited_error=estimate.error or 0.0)
        for (_, _, quantity), estimate in solution.estimates.items()
    }


def solve_models(
    case: Case, plan: Plan, keep: Callable[[Solution], None] = lambda solution: None
) -> Findings:
    """A model that cannot be meshed or solved fails its own sites, and the case's other models still count.

    `keep` is given each solution before it is dropped.
    """
    if plan.solved:
        return _read_welds(case, plan.solved)
    tolerance, methods = case.inputs.analysis.tolerance, case.inputs.methods
    is_solid = case.inputs.geometry.form == "solid"
    findings: Findings = {method.name: [] for method in methods}

    @cache
    def sensitivity(name: str, quantity: str) -> float:
        read = next(method for method in methods if method.name == name)
        factors = (user.sensitivity(read, quantity, plan.conditions) for user in methods if user.sensitivity)
        return max(factors, default=1.0)

    for model in plan.models:
        try:
            # A solid is too dear to refine further for the sake of a life.
            solution = converge(model, tolerance) if is_solid else converge(model, tolerance, sensitivity)
        except (MeshError, SolveError) as error:
            for method, readout in model.readouts:
                findings[method.name].append(SiteResult(readout.site, failure=str(error)))
            continue
        for method, result in _site_results(solution, tolerance):
            findings[method].append(result)
        keep(solution)
    return findings


def _read_welds(case: Case, plan: "SolvedPlan") -> Findings:
    """Welds with equal sections share one solution."""
    sections: dict[str, Findings] = {}

    def section(name: str, method: Method) -> list[SiteResult]:
        inputs = plan.sections[name]
        if (key := inputs.geometry.model_dump_json()) not in sections:
            own = replace(case, inputs=inputs)
            sections[key] = solve_models(own, plan_case(own))
        return sections[key][method.name]

    return {
        method.name: [] if method.derive else plan.welds.results(method, section)
        for method in case.inputs.methods
    }


def _site_results(solution: Solution, tolerance: float) -> Iterator[tuple[str, SiteResult]]:
    """A site outside the meshed part takes the numbers of its mirror image."""
    for method, readout in solution.model.readouts:
        site, image = readout.site, (method.name, solution.model.twin(readout.site))
        estimates = {
            key[2]: found.judged(tolerance) for key, found in solution.estimates.items() if key[:2] == image
        }
        result = SiteResult(site, estimates, (*readout.notes, *site.notes), solution.failures.get(image, ""))
        stations = [
            replace(
                result,
                site=replace(own.site, name=site.name),
                estimates={quantity: found.judged(tolerance) for quantity, found in own.estimates.items()},
            )
            for own in solution.along.get(image, ())
        ]
        result = replace(result, stations=stations)
        found = solution.influences.get(image, {})
        yield (
            method.name,
            replace(result, path_failure=found)
            if isinstance(found, str)
            else replace(result, influences=found),
        )
