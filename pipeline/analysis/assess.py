"""The way of one case from its plan to its rows. The data go one way, in the order of `assess`."""

from collections.abc import Callable, Iterator, Sequence

from ...geometries.notes import Note, as_message, distinct
from ...postproc.governing import worst_site
from ...postproc.method import Derived, Method, Solved
from ...postproc.site_result import SiteResult
from ..results.case_result import MEASURED, CaseResult, Row, from_method
from ..study.study import Case
from .comparisons import trough_findings, with_comparisons
from .findings import solve_models
from .plan import Plan, declined_notes
from .refine import Solution
from .rows import derived_rows, method_rows, summary_groups


def assess(case: Case, plan: Plan, keep: Callable[[Solution], None]) -> CaseResult:
    """`keep` is given each solved model of the case itself, before it is dropped."""
    inputs = case.inputs
    findings = with_comparisons(case, solve_models(case, plan, keep))
    solved = Solved(inputs.geometry, inputs.methods, findings, trough_findings(case))
    rows, notes = [], [*plan.case_notes, *plan.row_notes]
    for method in inputs.methods:
        if method.derive:
            for derived in method.derive(solved, plan.conditions):
                rows += derived_rows(method, derived, plan.row_notes)
                notes += from_method(method.name, _derived_notes(method, derived))
            continue
        declined = [entry for of_method, entry in plan.declined if of_method is method]
        rows += method_rows(method, findings[method.name], declined, plan.row_notes)
        if results := findings[method.name]:
            notes += from_method(method.name, [*_site_notes(results), *declined_notes(declined)])
    rows += [Row(MEASURED, *measurement) for measurement in inputs.geometry.measurements()]
    groups = (result.site.group for results in findings.values() for result in results)
    return CaseResult(rows, summary_groups(rows, groups), list(distinct(notes)))


def _site_notes(results: Sequence[SiteResult]) -> Iterator[Note]:
    for result in results:
        yield from result.notes
        for estimate in result.estimates.values():
            yield from estimate.reading.notes


def _derived_notes(method: Method, derived: Derived) -> Iterator[Note]:
    """What the worst site has to say, short of what the notes on its stress say already."""
    if not derived.results or (worst := worst_site(method, derived.results, derived.quantity)).failure:
        return
    own = [*worst.estimates[derived.quantity].reading.notes, *derived.notes]
    place = Note("place", "note", f"{derived.quantity} is least at {worst.site.name}")
    yield Note("curve", "note", as_message([place, *(note for note in own if note.severity != "warning")]))
    for note in own:
        if note.severity == "warning":
            yield Note(note.kind, note.severity, f"{derived.quantity}: {note.text}")
