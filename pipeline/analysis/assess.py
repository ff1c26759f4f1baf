"""The way of one case from its plan to its rows. The data go one way, in the order of `assess`."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from ...base.notes import Note, as_message, distinct
from ...postproc.governing import worst_site
from ...postproc.method import Derived, Method, Solved, Trait
from ...postproc.readout import Chart
from ...postproc.site_result import SiteResult
from ...postproc.working import Working
from ..results.case_result import MEASURED, CaseResult, Row, from_method
from ..study.study import Case
from .comparisons import with_comparisons
from .findings import solve_models
from .plan import Plan, declined_notes
from .refine import Solution
from .rows import defect_verdicts, derived_rows, method_rows, summary_groups


def assess(
    case: Case,
    plan: Plan,
    keep: Callable[[Solution], None],
    keep_chart: Callable[[str, Chart], None] = lambda site, chart: None,
    wants_workings: bool = False,
) -> CaseResult:
    """`keep` is given each solved model of the case itself, and `keep_chart` each chart of a life."""
    inputs = case.inputs
    findings = with_comparisons(case, solve_models(case, plan, keep))
    solved = Solved(inputs.geometry, inputs.methods, findings)
    rows, notes = [], [*plan.case_notes, *plan.row_notes]
    workings: list[Working] = []
    for method in inputs.methods:
        if method.derive:
            for derived in method.derive(solved, plan.conditions):
                rows += derived_rows(method, derived, plan.row_notes)
                if derived.results:
                    worst = worst_site(method, derived.results, derived.headline)
                    inherited = {note for results in findings.values() for note in _site_notes(results)}
                    notes += from_method(method.name, _derived_notes(derived, worst, inherited))
                    for chart in derived.charts(worst):
                        keep_chart(worst.site.name, chart)
                    workings += derived.workings() if wants_workings else ()
            continue
        if (
            Trait.COMPANION in method.traits
            and method.name not in inputs.analysis.methods
            and not findings[method.name]
        ):
            continue  # nobody asked for it, and the lives say what they lack
        declined = [entry for of_method, entry in plan.declined if of_method is method]
        rows += method_rows(method, findings[method.name], declined, plan.row_notes)
        if results := findings[method.name]:
            notes += from_method(method.name, [*_site_notes(results), *declined_notes(declined)])
            workings += _workings(method, results) if wants_workings else ()
        if plan.solved:
            notes += plan.solved.welds.worst_place(method, results)
    rows += [Row(MEASURED, *measurement) for measurement in inputs.geometry.measurements()]
    groups = (
        result.site.group
        for method in inputs.methods
        if method.name in inputs.analysis.methods
        for result in findings[method.name]
    )
    verdicts = defect_verdicts(rows, {method.name for method, _ in plan.declined})
    once_each = list({working.title: working for working in workings}.values())
    return CaseResult(
        rows, summary_groups(rows, groups), list(distinct([*verdicts, *notes])), workings=once_each
    )


def _workings(method: Method, results: Sequence[SiteResult]) -> Iterator[Working]:
    """Those of each quantity that has one, at its worst site."""
    names = (name for own in results for name, estimate in own.estimates.items() if estimate.reading.working)
    for name in dict.fromkeys(names):
        estimate = worst_site(method, results, name).estimates.get(name)
        if estimate and estimate.reading.working:
            yield estimate.reading.working


def _site_notes(results: Sequence[SiteResult]) -> Iterator[Note]:
    for result in results:
        yield from result.notes
        for estimate in result.estimates.values():
            yield from estimate.reading.notes


def _derived_notes(derived: Derived, worst: SiteResult, said: Collection[Note]) -> Iterator[Note]:
    """What the worst site has to say, short of what the notes on the stresses have `said` already.

    The other sites add their warnings, since a life that a warning calls overrated may be the worst after all.
    """
    own = []
    if not worst.failure:
        own = [
            note
            for note in (*worst.estimates[derived.headline].reading.notes, *derived.notes)
            if note.severity != "remark"
        ]
        place = Note("place", "note", f"{derived.headline} is worst at {worst.site.name}")
        of_the_curve = [note for note in own if (note.kind, note.severity) == ("curve", "note")]
        yield Note("curve", "note", as_message([place, *of_the_curve]))
        yield from (replace(note, about=derived.headline) for note in own if note not in of_the_curve)
        yield from (note for note in worst.notes if note not in said)
    for result in (result for result in derived.results if not result.failure):
        for note in (*result.estimates[derived.headline].reading.notes, *result.notes):
            if note.severity == "warning" and note not in (*own, *worst.notes) and note not in said:
                yield replace(note, about=f"{derived.headline} at the {result.site.group}")
