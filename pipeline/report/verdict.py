"""Whether a study passes, and what governs. The most severe of its cases, methods and sites decides."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...geometries.notes import as_message
from ...postproc.fatigue.codes.default_curves import DEFAULT_CURVES
from ...postproc.fatigue.life.life_table import Life
from ...postproc.method import Trait
from ...postproc.working import written
from ..results.case_result import FOUND, UTILISATION, CaseResult, Row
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
    short_growths = [
        _growth_short_of_the_design_life(*pair) for pair in zip(study.cases, results, strict=True)
    ]
    outcomes: list[Outcome] = [
        "fails" if growth else _outcome(case, own)
        for case, own, growth in zip(study.cases, lives, short_growths, strict=True)
    ]
    outcome: Outcome = min(outcomes, key=list(OUTCOMES).index)
    if outcome == "passes" and not all(outcomes):  # some case has no design life
        outcome = "cannot be judged"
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
    if cracked := [(own, row) for own, row in enumerate(short_growths) if row]:
        own, row = max(cracked, key=lambda pair: pair[1].severity)
        number = number if outcomes[number] == "fails" else own
        where = f"at {row.governing_site or row.site}{_in_case(study, own)}"
        sentences.insert(
            0, f"By {row.method}, the life is only {_with_unit(row)} {where}, short of the design life."
        )
    sentences = [*_of_the_cases(outcomes, results), *sentences]
    return Verdict(*_heading(study, outcome, lives), sentences, number, outcomes, _answer(study, results))


def _heading(study: Study, outcome: Outcome, lives: Sequence[Sequence[JointLife]]) -> tuple[str, Tone]:
    """A pass says what it rests on, if that is a mesh of unknown error or only some of the ways to fail."""
    provisos = []
    if outcome == "passes" and any(life.main.error is None for own in lives for life in own):
        provisos.append(" on this mesh")
    if outcome == "passes" and any(all(life.main.unseen for life in own) for own in lives):
        provisos.append(" where it is assessed")
    heading = (outcome.capitalize() or "No verdict") + ",".join(provisos)
    if outcome and (question := study.cases[0].inputs.question) and not question.is_key_given:
        heading += " (in the middle of find.between)"
    return heading, "caution" if provisos else OUTCOMES[outcome]


def _growth_short_of_the_design_life(case: Case, result: CaseResult) -> Row | None:
    """A crack's life has no partial factor and is for mean constants, so it can fail a case but not pass one."""
    if not ((table := _life_table(case)) and table.has_design_life):
        return None
    unit = "repeats" if table.design_repeats and case.inputs.load.is_varying else "cycles"
    run_outs = {row.site for row in result.rows if row.quantity == "run_out" and row.value}
    short = [
        row
        for row in result.rows
        if row.quantity == unit and not row.governing_site and row.site not in run_outs
        if row.value is not None and row.value < (table.design_cycles or table.design_repeats or 0)
    ]
    return max(short, key=lambda row: row.severity, default=None)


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
    curves = [note for note in main.notes if note.kind == "curve"]
    normal, shear = ((life.rows[name].value or 0) if name in life.rows else 0 for name in ("range", "shear"))
    curve = as_message(curves if shear > 0.1 * normal else curves[:1])
    under = (
        "No design code is named"
        if code.name == DEFAULT_CURVES.name
        else f"Design code: {code.title or code.name}"
    )
    yield f"{under}. That life is read {curve}."


def _without_a_life(study: Study, results: Sequence[CaseResult], outcome: Outcome) -> tuple[int, list[str]]:
    """A defect's utilisation governs, or else the least strength or crack life, or else the first method's stress."""
    rivals = [
        (number, row)
        for number, result in enumerate(results)
        for row in result.headlines.values()
        if row.value is not None and row.method != FOUND
    ]
    if outcome or not rivals or _life_table(study.cases[0]):
        return 0, [
            "The life of the whole joint could not be found."
            if _life_table(study.cases[0])
            else "No number could be found."
        ]
    first = max((row for _, row in rivals), key=lambda row: (row.quantity == UTILISATION, row.harm == "low"))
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


def _answer(study: Study, results: Sequence[CaseResult]) -> str:
    if len(results) > 1 or not (question := study.cases[0].inputs.question):
        return ""
    key = question.table.key
    found = [_with_unit(row) for row in results[0].rows if row.method == FOUND and row.value is not None]
    answer = f"Found: {key} = {found[0]}" if found else f"No value of {key} was found"
    return f"{answer}. All that follows is for {key} = {question.keys[key]:g}."


def _in_case(study: Study, number: int) -> str:
    return f", in the case {study.cases[number].name}" if len(study.cases) > 1 else ""


def _with_unit(row: Row) -> str:
    return " ".join(filter(None, [shown_value(row), shown_unit(row.unit), shown_error(row.error)]))
