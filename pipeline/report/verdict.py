"""Whether a study passes, and what governs. The most severe of its cases, methods and sites decides."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...postproc.fatigue.codes.default_curves import DEFAULT_CURVES
from ...postproc.fatigue.life.life_table import Life
from ...postproc.method import Trait
from ...postproc.working import written
from ..results.case_result import FOUND, CaseResult, Row
from ..results.worst_section import worst_sections
from ..study.study import Case, Study
from .grid import Tone, shown_error, shown_unit, shown_value
from .life_table import OUTCOMES, JointLife, Outcome, joint_lives

_COUNTED: dict[Outcome, tuple[str, str]] = {
    "fails": ("fails", "fail"),
    "cannot be judged": ("cannot be judged", "cannot be judged"),
    "too close to tell": ("is too close to tell", "are too close to tell"),
    "passes": ("passes", "pass"),
    "": ("has no design life", "have no design life"),
}


@dataclass(frozen=True)
class Verdict:
    heading: str
    tone: Tone
    sentences: list[str]
    case: int
    """The number of the governing case."""
    outcomes: list[Outcome]
    """That of each case."""
    answer: str
    """That of the [find] table of a study of one case."""


def study_verdict(study: Study, results: Sequence[CaseResult]) -> Verdict:
    lives = [joint_lives(result) for result in results]
    outcomes: list[Outcome] = [_outcome(case, own) for case, own in zip(study.cases, lives, strict=True)]
    outcome: Outcome = min(outcomes, key=list(OUTCOMES).index)
    rivals = [
        (number, life)
        for number, own in enumerate(lives)
        for life in own
        if life.main.value is not None and (not outcome or life.outcome)
    ]
    if rivals:
        number, life = max(rivals, key=lambda rival: _severity(rival[1]))
        sentences = list(_of_a_life(study, number, life, results[number]))
    else:
        number, sentences = _without_a_life(study, results, outcome)
    sentences = [*_of_the_cases(outcomes, results), *sentences]
    heading, tone = outcome.capitalize() or "No verdict", OUTCOMES[outcome]
    if outcome == "passes" and any(own and all(life.main.unseen for life in own) for own in lives):
        heading, tone = "Passes where it is assessed", "caution"
    return Verdict(heading, tone, sentences, number, outcomes, _answer(results))


def _severity(life: JointLife) -> float:
    """Without a design life, the cycles are compared, since only some cases may count in repeats."""
    return (life.main if life.outcome else life.rows.get("cycles", life.main)).severity


def _life_table(case: Case) -> Life | None:
    is_asked = any(method.derive for method in case.inputs.methods)
    return next(
        (table for table in case.inputs.method_tables.values() if is_asked and isinstance(table, Life)), None
    )


def _outcome(case: Case, lives: Sequence[JointLife]) -> Outcome:
    if not lives:  # it was asked for no life, or was not solved at all
        return "cannot be judged" if (table := _life_table(case)) and table.has_design_life else ""
    return min((life.outcome for life in lives), key=list(OUTCOMES).index)


def _of_the_cases(outcomes: Sequence[Outcome], results: Sequence[CaseResult]) -> Iterator[str]:
    counts, total = Counter(outcomes), len(outcomes)
    if total > 1 and any(outcomes):
        *first, last = (f"{counts[own]} {_COUNTED[own][counts[own] > 1]}" for own in OUTCOMES if counts[own])
        yield f"Of the {total} cases, {', '.join(first)}{' and ' if first else ''}{last}."
    if troubled := sum(not result.is_fine for result in results):
        which = f"In {troubled} of {total} cases, some" if total > 1 else "Some"
        yield f"{which} numbers could not be found or miss the tolerance."


def _of_a_life(study: Study, number: int, life: JointLife, result: CaseResult) -> Iterator[str]:
    case, main = study.cases[number], life.main
    table, code = _life_table(case), case.inputs.design_code
    companions = case.inputs.methods_with(Trait.COMPANION)
    method = next(
        (row.method for row in result.rows if row.method in companions and row.site == main.governing_site),
        life.basis,
    )
    size = f"{shown_value(main)} {shown_error(main.error)}".rstrip()
    where = f"at {life.place}, by {method}{_in_case(study, number)}"
    if life.outcome and table:
        wanted = (
            f"{written(table.design_cycles)} cycles"
            if table.design_cycles
            else f"{written(table.design_repeats or 0)} repeats"
        )
        yield f"The highest utilisation is {size} {where}, for a design life of {wanted}."
    else:
        yield f"The shortest life is {size} {main.unit} {where}. A verdict needs life.design_cycles or design_repeats."
    curve = next((note.text for note in main.notes if note.kind == "curve"), "")
    under = (
        "No design code is named"
        if code.name == DEFAULT_CURVES.name
        else f"Design code: {code.title or code.name}"
    )
    yield f"{under}. That life is read {curve}."


def _without_a_life(study: Study, results: Sequence[CaseResult], outcome: Outcome) -> tuple[int, list[str]]:
    """The least strength or crack-growth life governs, or else the largest of the first method's main numbers."""
    rivals = [
        (number, row)
        for number, result in enumerate(results)
        for row in result.headlines.values()
        if row.value is not None and row.method != FOUND
    ]
    if outcome or not rivals or _life_table(study.cases[0]):
        return 0, ["No life could be found." if _life_table(study.cases[0]) else "No number could be found."]
    first = next((row for _, row in rivals if row.harm == "low"), rivals[0][1])
    alike = [rival for rival in rivals if (rival[1].method, rival[1].harm) == (first.method, first.harm)]
    number, row = max(alike, key=lambda rival: rival[1].severity)
    if first.harm != "low":
        number, row = next(iter(worst_sections(study, results).values()), (number, row))
    extreme, at = "least" if row.harm == "low" else "largest", row.governing_site or row.site
    reason = "A verdict needs the method life, with a design life."
    if study.cases[0].inputs.geometry.family == "defect":
        reason = "No design code applies to a void or a groove, and no safety factor is included."
    return number, [
        f"By {row.method}, the {extreme} {row.quantity} is {_with_unit(row)} at {at}{_in_case(study, number)}.",
        reason,
    ]


def _answer(results: Sequence[CaseResult]) -> str:
    for row in results[0].rows if len(results) == 1 else ():
        if row.method == FOUND and row.value is not None:
            return (
                f"Found: {row.quantity} = {_with_unit(row)}. All that follows is for the study as it stands."
            )
    return ""


def _in_case(study: Study, number: int) -> str:
    return f", in the case {study.cases[number].name}" if len(study.cases) > 1 else ""


def _with_unit(row: Row) -> str:
    return " ".join(filter(None, [shown_value(row), shown_unit(row.unit), shown_error(row.error)]))
