"""Solves the models of a case, and gathers what each method found at each site."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

from ...base.errors import MeshError
from ...base.notes import distinct
from ...postproc.convergence.error_estimate import Estimate
from ...postproc.readout import Readings
from ...postproc.site_result import SiteResult, profiles_of
from ...solvers.errors import SolveError
from ..analysis.source import Findings
from ..study.schema import Inputs
from ..study.study import Case
from .model import Model
from .plan import Plan, plan_case, plan_inputs
from .refine import Solution, converge


def ready_plan(case: Case) -> Plan:
    """The plan of a case whose reference tests have been solved. Raises StudyError."""
    return with_references(case.inputs, plan_case(case))


def with_references(inputs: Inputs, plan: Plan) -> Plan:
    tolerance = inputs.analysis.tolerance
    references = {method: _reference(model, tolerance) for method, model in plan.references.items()}
    if not references:
        return plan
    ready = plan_inputs(inputs, references)
    return replace(ready, row_notes=distinct([*ready.row_notes, *plan.row_notes]))


def _reference(model: Model, tolerance: float) -> Readings | str:
    """The readings of a reference test, whose errors are handed on to whatever is found with them, or why it failed."""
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
    inputs: Inputs, plan: Plan, keep: Callable[[Solution], None] = lambda solution: None
) -> Findings:
    """A model that cannot be meshed or solved fails its own sites, and the case's other models still count.

    `keep` is given each solution before it is dropped.
    """
    tolerance, methods = inputs.analysis.tolerance, inputs.methods
    is_solid = inputs.geometry.form == "solid"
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


def _site_results(solution: Solution, tolerance: float) -> Iterator[tuple[str, SiteResult]]:
    """The result of each method at each site. A site outside the meshed part takes those of its mirror image."""

    def judged(estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
        return {quantity: estimate.judged(tolerance) for quantity, estimate in estimates.items()}

    for method, readout in solution.model.readouts:
        site, image = readout.site, (method.name, solution.model.twin(readout.site))
        result = SiteResult(
            site,
            judged({key[2]: estimate for key, estimate in solution.estimates.items() if key[:2] == image}),
            (*readout.notes, *site.notes),
            solution.failures.get(image, ""),
            profiles_of([judged(station) for station in solution.along.get(image, ())]),
        )
        found = solution.unit_stresses.get(image)
        is_failed = isinstance(found, str)
        yield (
            method.name,
            replace(result, path_failure=found) if is_failed else replace(result, unit_stresses=found),
        )
