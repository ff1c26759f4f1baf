"""The one way from a source of fields to a case's rows and checks."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...base.errors import StudyError
from ...base.notes import Note, as_message, assumption, distinct, left_out
from ...geometries.failure_modes import Mode, mode_at
from ...postproc.built_in import BUILT_IN_METHODS
from ...postproc.governing import worst_site
from ...postproc.method import CaseFindings, Derived, Method, Trait
from ...postproc.readout import Chart
from ...postproc.site_result import SiteResult
from ...postproc.verdict import Check, completed, open_ways
from ...postproc.working import Working
from ..results.case_result import MEASURED, CaseResult, Row, from_method
from ..study.schema import check_family
from .comparisons import with_comparisons
from .rows import declined_notes, defect_verdicts, derived_rows, method_rows, summary_groups
from .source import FieldSource

KeepCharts = Callable[[Mapping[str, Chart]], None]


def assess(
    source: FieldSource, keep_charts: KeepCharts = lambda charts: None, wants_workings: bool = False
) -> CaseResult:
    """The case's rows, notes and checks. `keep_charts` is given the charts of each life, by name."""
    inputs = source.case.inputs
    by_method = with_comparisons(source, source.findings())
    ways = source.ways_to_fail() if inputs.life else ()
    findings = CaseFindings(inputs.geometry, inputs.methods, by_method, ways, source.row_notes)
    gathered = _Gathered(source, findings, wants_workings, [*source.case_notes, *source.row_notes])
    gathered.add(inputs.methods)
    for method in BUILT_IN_METHODS if inputs.has_design_life else ():
        gap = next((way for way in open_ways(gathered.checks, ways) if way.mode in method.closes), None)
        # A worker holds copies of the methods, so only their names are alike.
        if gap and all(method.name != asked.name for asked in inputs.methods):
            closed = _with_gap_closed(gathered, replace(method, traits=method.traits | Trait.ADDED), gap.mode)
            found = closed.checks[len(gathered.checks) :]
            # A waiver stands, unless it would hide a failure.
            if gap.mode not in inputs.waivers or any(
                (check.mode, check.outcome) == (gap.mode, "fails") for check in found
            ):
                gathered = closed
    keep_charts(gathered.charts)
    return gathered.result()


def _with_gap_closed(gathered: "_Gathered", method: Method, mode: Mode) -> "_Gathered":
    """Adds a method that the study did not ask for, since a way to fail is still open. It may not suit the part."""
    source, findings = gathered.source, gathered.findings
    deriving = [other for other in source.case.inputs.methods if other.derive]
    try:
        inputs = replace(source.case.inputs, methods=(method, *deriving), unused_tables=())
        check_family(inputs)
        variant = source.for_variant(source.case.with_inputs(inputs))
        results = variant.findings()[method.name]
    except StudyError:
        return gathered
    if all(mode_at(result.site) != mode or result.failure for result in results):
        return gathered
    companions = [other for other in findings.methods if Trait.COMPANION in other.traits]
    by_method = {**findings.by_method, method.name: results}
    notes = [note for note in gathered.notes if note.kind != "unused" or note in variant.case_notes]
    notes.append(
        assumption(f"the method {method.name} is added, since the study's methods leave the {mode} open")
    )
    closed = _Gathered(
        variant,
        replace(findings, methods=(method, *companions), by_method=by_method),
        gathered.wants_workings,
        notes,
        list(gathered.rows),
        list(gathered.checks),
        list(gathered.workings),
        dict(gathered.charts),
    )
    closed.add([method, *deriving])
    return replace(closed, source=source)


@dataclass
class _Gathered:
    """The parts of a case's result, as one method after another adds to them."""

    source: FieldSource
    findings: CaseFindings
    wants_workings: bool
    notes: list[Note]
    rows: list[Row] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    workings: list[Working] = field(default_factory=list)
    charts: dict[str, Chart] = field(default_factory=dict)

    def add(self, methods: Sequence[Method]) -> None:
        for method in methods:
            if method.derive:
                for derived in method.derive(self.findings, self.source.conditions):
                    self._add_derived(method, derived)
            # A method that joined by itself, and that has no site, is passed over. The checks say what is lacking.
            elif (
                self.findings.by_method[method.name]
                or method.name in self.source.case.inputs.analysis.methods
            ):
                self._add_method(method)

    def _add_method(self, method: Method) -> None:
        source, results = self.source, self.findings.by_method[method.name]
        declined = [entry for declining, entry in source.declined if declining is method]
        self.rows += method_rows(method, results, declined, source.row_notes)
        if results:
            self.notes += from_method(method.name, [*_site_notes(results), *declined_notes(declined)])
            self.notes += source.places(method, results)
            self.workings += _workings(method, results) if self.wants_workings else ()
        if method.judge and source.case.inputs.has_design_life:
            self.checks += method.judge(results, source.conditions)

    def _add_derived(self, method: Method, derived: Derived) -> None:
        self.rows += derived_rows(method, derived, self.source.row_notes)
        self.checks += derived.checks
        if not derived.results:
            return
        worst = worst_site(method, derived.results, derived.headline)
        said = {note for results in self.findings.by_method.values() for note in _site_notes(results)}
        self.notes += from_method(method.name, _derived_notes(derived, worst, said))
        self.charts |= {f"{chart.name}_{worst.site.name}": chart for chart in derived.charts(worst)}
        self.workings += derived.workings() if self.wants_workings else ()

    def result(self) -> CaseResult:
        inputs, by_method = self.source.case.inputs, self.findings.by_method
        rows = [*self.rows, *(Row(MEASURED, *measurement) for measurement in inputs.geometry.measurements())]
        groups = (result.site.group for name in inputs.analysis.methods for result in by_method.get(name, ()))
        checks = []
        if inputs.has_design_life:
            checks = completed(list(dict.fromkeys(self.checks)), self.findings.ways, inputs.waivers)
        notes = [
            *defect_verdicts(rows, {method.name for method, _ in self.source.declined}),
            *self.notes,
            *_idle_waivers(inputs.waivers, checks),
        ]
        workings = list({working.title: working for working in self.workings}.values())
        return CaseResult(
            rows, summary_groups(rows, groups), list(distinct(notes)), checks=checks, workings=workings
        )


def _idle_waivers(waivers: Mapping[Mode, str], checks: Sequence[Check]) -> Iterator[Note]:
    for mode in waivers:
        if not any((check.mode, check.outcome) == (mode, "waived") for check in checks):
            reason = "no check of that mode is missing" if checks else "the study has no design life"
            yield left_out(f"life.waive.{mode} is not used, since {reason}")


def _workings(method: Method, results: Sequence[SiteResult]) -> Iterator[Working]:
    """The working of each quantity that has one, at its worst site."""
    names = (
        name for result in results for name, estimate in result.estimates.items() if estimate.reading.working
    )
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
    if not worst.failure:
        yield from _notes_of_the_worst(derived, worst, said)
        said = {*said, *worst.estimates[derived.headline].reading.notes, *worst.notes}
    for result in (result for result in derived.results if not result.failure):
        for note in (*result.estimates[derived.headline].reading.notes, *result.notes):
            if note.severity == "warning" and note not in said:
                yield replace(note, about=f"{derived.headline} at the {result.site.group}")


def _notes_of_the_worst(derived: Derived, worst: SiteResult, said: Collection[Note]) -> Iterator[Note]:
    notes = [*worst.estimates[derived.headline].reading.notes, *derived.notes]
    notes = [note for note in notes if note.severity != "remark" and note not in said]
    of_the_curve = [note for note in notes if (note.kind, note.severity) == ("curve", "note")]
    place = Note("place", "note", f"{derived.headline} is worst at {worst.site.name}")
    yield Note("curve", "note", as_message([place, *of_the_curve]))
    yield from (replace(note, about=derived.headline) for note in notes if note not in of_the_curve)
    yield from (note for note in worst.notes if note not in said)
