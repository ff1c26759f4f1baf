"""Answers a study's [find] table, by solving the case at several values of its key."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...base.errors import StudyError
from ...base.notes import Note, assumption, definition, distinct, inaccuracy, not_assessed
from ...postproc.convergence.crossing import Crossing, CrossingSearch, Sample
from ...postproc.verdict import Verdict
from ..results.case_result import FOUND, WHOLE_JOINT, CaseResult, Row, failed_row, from_method
from ..study.find_table import Question
from ..study.key_units import unit_of
from ..study.questions import inputs_at
from .assess import assess
from .source import FieldSource

# The search goes on until the target is met within this share of the study's tolerance.
_SHARE_OF_TOLERANCE = 0.2
# An answer for a utilisation of 1 may well lie this far past it.
_JUST_FAILING = 1.01


class _NoNumberError(Exception):
    pass


def with_answer(source: FieldSource, result: CaseResult) -> CaseResult:
    """Adds the row of the case's [find] table, if it has one."""
    if not (question := source.case.inputs.question):
        return result
    try:
        row = _Finder(source, question).row()
    except _NoNumberError as error:
        row = failed_row(FOUND, str(error), WHOLE_JOINT, question.table.key)
    key, value = question.table.key, question.keys[question.table.key]
    whence = "as the study gives it" if question.is_key_given else "the middle of find.between"
    others = assumption(f"the other rows are not for the answer, but for {key} = {value:g}, {whence}")
    notes = [note for note in row.notes if note.kind != "failure"]
    return replace(
        result,
        rows=[*result.rows, replace(row, is_headline=True)],
        groups=list(dict.fromkeys([*result.groups, WHOLE_JOINT])),
        notes=[*from_method(FOUND, [*notes, others]), *result.notes],
    )


@dataclass(frozen=True)
class _Finder:
    source: FieldSource
    question: Question
    rows: dict[float, list[Row]] = field(default_factory=dict)
    """The target's one or two rows, at each value that has been solved."""
    verdicts: dict[float, Verdict] = field(default_factory=dict)

    def row(self) -> Row:
        tolerance = _SHARE_OF_TOLERANCE * self.source.case.inputs.analysis.tolerance
        search = CrossingSearch(self._sample, *self.question.interval, tolerance)
        if not (crossing := search.run()):
            raise _NoNumberError(self._no_answer(search))
        at = crossing.at
        if crossing.beyond_jump is not None:  # the milder side is the safe one
            at = min(at, crossing.beyond_jump, key=lambda value: self.rows[value][0].severity)
        rows, key = self.rows[at], self.question.table.key
        inherited = [note for row in rows for note in row.notes if note.severity in ("error", "warning")]
        has_error = all(row.error is not None for row in rows)
        return Row(
            FOUND,
            WHOLE_JOINT,
            key,
            at,
            self._unit(key),
            crossing.error / (abs(at) or crossing.error or 1) if has_error else None,
            "ok" if all(row.status == "ok" for row in rows) else "unconverged",
            distinct([*self._notes(crossing, rows[0]), *_against_the_answer(self.verdicts[at]), *inherited]),
        )

    def _unit(self, key: str) -> str:
        is_a_size_of_the_load = key.startswith("load.") and unit_of(key) == "MPa"
        return self.source.case.inputs.geometry.load_unit if is_a_size_of_the_load else unit_of(key)

    def _sample(self, value: float) -> Sample:
        result = self._solve(value)
        self.verdicts[value] = result.verdict
        rows = self.rows[value] = [
            self._pick(result, *name, value) for name in self.question.table.target.rows
        ]
        if len({row.unit for row in rows}) > 1:
            raise _NoNumberError(f"find.target compares {rows[0].unit} with {rows[1].unit}")
        numbers = [row.value or 0.0 for row in rows]
        if (wanted := self.question.table.target.value) is not None:
            numbers.append(wanted)
        if rows[0].harm == "high":  # a stress counts by its size, whatever its sign
            numbers = [abs(number) for number in numbers]
        return Sample(numbers[0], numbers[1], sum(row.error or 0.0 for row in rows))

    def _solve(self, value: float) -> CaseResult:
        """The case at one value, with only the target's methods unless one of those needs the others' results."""
        try:
            inputs = inputs_at(self.question, value)
            names = {method for method, _, _ in self.question.table.target.rows}
            wanted = tuple(method for method in inputs.methods if method.name in names)
            if not any(method.derive for method in wanted):
                inputs = replace(inputs, methods=wanted)
            return assess(self.source.for_variant(self.source.case.with_inputs(inputs)))
        except StudyError as error:
            raise _NoNumberError(f"at {self.question.table.key} = {value:.5g}: {error}") from None

    def _pick(self, result: CaseResult, method: str, site: str, quantity: str, value: float) -> Row:
        where = f"at {self.question.table.key} = {value:.5g}"
        of_method = [row for row in result.rows if row.method == method]
        at_site = [row for row in of_method if row.site.lower() == site.lower()]
        for row in at_site:
            if row.status == "failed":
                raise _NoNumberError(f"{where}, {method} failed: {row.message}")
        if stations := [row for row in at_site if row.quantity == quantity]:
            return max(stations, key=lambda row: row.severity)
        choices = dict.fromkeys(row.quantity for row in at_site) or dict.fromkeys(
            row.site for row in of_method
        )
        lacking = f"{quantity} at {site}" if at_site else f"site {site}"
        raise _NoNumberError(
            f"{where}, {method} has no {lacking}, which find.target names. It has: {', '.join(choices)}"
        )

    def _described(self, unit: str) -> tuple[str, str]:
        """The names of the row and of its target."""
        target = self.question.table.target
        names = [f"{quantity} of {method} at {site}" for method, site, quantity in target.rows]
        return names[0], names[1] if target.equals else f"{target.value:g}{_after_number(unit)}"

    def _notes(self, crossing: Crossing, row: Row) -> Iterator[Note]:
        key, (name, target) = self.question.table.key, self._described(row.unit)
        side = "larger" if crossing.is_rising else "smaller"
        yield definition(f"{name} reaches {target}, and is above it for a {side} {key}", "note")
        yield definition(f"found in {len(self.rows)} solves")
        if crossing.beyond_jump is not None:
            yield inaccuracy(
                f"{row.quantity} jumps across its target, so the answer is just on the milder side of that jump, "
                f"where it is {row.value:.4g}{_after_number(row.unit)}"
            )
        if crossing.is_one_of_several:
            yield inaccuracy("there is another answer in the interval. Narrow find.between to find each")

    def _no_answer(self, search: CrossingSearch) -> str:
        (low, high), unit = self.question.interval, self.rows[search.low][0].unit
        (name, target), (first, last) = self._described(unit), (search.samples[end] for end in (low, high))
        return (
            f"no answer for {self.question.table.key} from {low:g} to {high:g}: {name} stays "
            f"{'above' if first.miss > 0 else 'below'} {target}, at all {len(search.samples)} values that were solved. "
            f"It goes from {first.value:.4g} to {last.value:.4g}{_after_number(unit)}"
        )


def _against_the_answer(verdict: Verdict) -> Iterator[Note]:
    """The target is one number, and the part may fail by another."""
    if verdict.outcome == "fails" and (verdict.utilisation or 0) > _JUST_FAILING:
        yield not_assessed(
            f"at the answer the part fails, with {verdict.utilisation:.4g} at {verdict.site} by {verdict.method}. "
            "To size it, make that the target"
        )
    elif verdict.outcome == "incomplete":
        yield not_assessed("at the answer the verdict is incomplete. Run the study at that value to see why")


def _after_number(unit: str) -> str:
    return "" if unit == "1" else f" {unit}"
