"""Whether a study passes, and what governs. The most severe of its cases, methods and sites decides."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...base.notes import as_message
from ...postproc.fatigue.codes.default_curves import DEFAULT_CURVES
from ...postproc.method import Trait
from ...postproc.working import written
from ..results.case_result import FOUND, UTILISATION, CaseResult, Row
from ..results.worst_section import worst_sections
from ..study.study import Case, Study
from .crack_life import CrackLife, life_table_of, worst_crack_life
from .grid import Tone, shown_error, shown_unit, shown_value
from .life_table import JointLife, is_by_monte_carlo, joint_lives
from .outcomes import OUTCOMES, Outcome, most_severe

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
    # A crack's life has no partial factor and is for mean constants, so it can spoil a pass but not give one.
    cracks = {
        number: crack
        for number, pair in enumerate(zip(study.cases, results, strict=True))
        if (crack := worst_crack_life(*pair)) and crack.outcome != "passes"
    }
    by_curves: list[Outcome] = [_outcome(case, own) for case, own in zip(study.cases, lives, strict=True)]
    outcomes: list[Outcome] = [
        most_severe([own, cracks[number].outcome]) if number in cracks else own
        for number, own in enumerate(by_curves)
    ]
    outcome = most_severe(outcomes)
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
    if cracks:
        cracked = max(cracks, key=lambda own: cracks[own].severity)
        sentences.insert(0, _of_a_crack(study, cracked, cracks[cracked]))
        if cracks[cracked].outcome == outcome != by_curves[number]:
            number = cracked
    if outcome and any(is_by_monte_carlo(row) for result in results for row in result.rows):
        sentences.append(
            "The Monte Carlo lives do not enter the verdict; compare them with the design life yourself."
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
    questions = filter(None, (case.inputs.question for case in study.cases))
    if outcome and not all(question.is_key_given for question in questions):
        heading += " (in the middle of find.between)"
    return heading, "caution" if provisos else OUTCOMES[outcome]


def _of_a_crack(study: Study, number: int, crack: CrackLife) -> str:
    method, where = crack.row.method, f"at {crack.site or 'the toes'}{_in_case(study, number)}"
    if crack.row.value is None:
        return f"By {method}, no life could be found {where}."
    life = _with_unit(crack.row)
    if crack.is_run_out:
        return (
            f"By {method}, the crack {where} was followed for only {life}. "
            "Raise crack_growth.run_out to the cycles of the design life."
        )
    nearness = "short of" if crack.outcome == "fails" else "too close to"
    return f"By {method}, the life is only {life} {where}, {nearness} the design life."


def _severity(life: JointLife) -> float:
    """Without a design life, the cycles are compared, since only some cases may count in repeats."""
    return (life.main if life.outcome else life.rows.get("cycles", life.main)).severity


def _outcome(case: Case, lives: Sequence[JointLife]) -> Outcome:
    if not lives:  # it was asked for no life, or was not solved at all
        return "cannot be judged" if (table := life_table_of(case)) and table.has_design_life else ""
    return most_severe(life.outcome for life in lives)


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
    table, code = life_table_of(case), case.inputs.design_code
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
        is_partial = any(row.basis and row.value is None for row in result.rows)
        highest = "The highest utilisation that was found" if is_partial else "The highest utilisation"
        yield f"{highest} is {size} {where}, for a design life of {wanted}."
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
        for row in (*result.headlines.values(), *_strengths(result))
        if row.value is not None and row.method != FOUND
    ]
    if outcome or not rivals or life_table_of(study.cases[0]):
        return 0, [
            "The life of the whole joint could not be found."
            if life_table_of(study.cases[0])
            else "No number could be found."
        ]
    # Each method that gives a limit gets a sentence, since one of them may put the load past it.
    rivals.sort(key=lambda rival: (rival[1].quantity != UTILISATION, rival[1].harm != "low"))
    limits = [rival for rival in rivals if rival[1].quantity == UTILISATION or rival[1].harm == "low"]
    methods = dict.fromkeys(row.method for _, row in limits or rivals[:1])
    worst = [_worst_by(method, rivals) for method in methods]
    if worst[0][1].harm != "low":
        worst[0] = next(iter(worst_sections(study, results).values()), worst[0])
    reason = "A verdict needs the method life, with a design life."
    if study.cases[0].inputs.geometry.family == "defect":
        reason = "No design code applies to a void or a groove, and no safety factor is included."
    return worst[0][0], [*(_of_an_extreme(study, number, row) for number, row in worst), reason]


def _strengths(result: CaseResult) -> Iterator[Row]:
    """Some methods give a strength beside their main number."""
    return (
        row for row in result.rows if (row.harm, row.unit) == ("low", "MPa") and row.site in result.groups
    )


def _worst_by(method: str, rivals: Sequence[tuple[int, Row]]) -> tuple[int, Row]:
    """Of those that are harmful in the same sense as the method's first row."""
    own = [rival for rival in rivals if rival[1].method == method]
    return max(
        (rival for rival in own if rival[1].harm == own[0][1].harm), key=lambda rival: rival[1].severity
    )


def _of_an_extreme(study: Study, number: int, row: Row) -> str:
    extreme, at = "least" if row.harm == "low" else "largest", row.governing_site or row.site
    return f"By {row.method}, the {extreme} {row.quantity} is {_with_unit(row)} at {at}{_in_case(study, number)}."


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
