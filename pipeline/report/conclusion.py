"""Puts a study's verdict into words, or else its most severe numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...base.notes import as_message, doubts
from ...base.wording import listed
from ...postproc.fatigue.codes.default_curves import DEFAULT_CURVES
from ...postproc.verdict import Check, Outcome, governing_case, study_verdict
from ...postproc.working import written
from ..results.case_result import FOUND, UTILISATION, CaseResult, Row
from ..results.worst_section import worst_sections
from ..study.study import Case, Study
from .check_table import WORDINGS, by_severity, outcome_cell
from .grid import Tone, shown_error, shown_number, shown_unit, shown_value
from .life_table import is_by_monte_carlo, joint_lives, place_of

_MOST_REASONS, _MOST_SITES = 4, 3
_SUBJECTS = {
    "toe": "Cracking from the toe",
    "root": "Cracking from the root",
    "along": "The stress along the weld",
    "parent": "Cracking of the parent plate",
    "defect": "Cracking from a defect",
    "static": "Static failure",
    "fracture": "Fracture",
}


@dataclass(frozen=True)
class Conclusion:
    heading: str
    tone: Tone
    sentences: list[str]
    case: int
    """The number of the governing case."""
    outcomes: list[Outcome]
    """The outcome of each case, in the study's order."""
    answer: str
    """The answer to the [find] table, in a study of one case."""


def conclusion_of(study: Study, results: Sequence[CaseResult]) -> Conclusion:
    verdicts = [result.verdict for result in results]
    outcome = study_verdict(verdicts).outcome
    outcomes: list[Outcome] = [verdict.outcome for verdict in verdicts]
    if outcome == "none":
        number, sentences = _shortest_life(study, results) or _without_a_life(study, results)
    else:
        number = governing_case(verdicts)
        sentences = list(_of_the_checks(study, number, results))
    sentences = [*_of_the_cases(outcomes, results), *sentences]
    return Conclusion(
        *_heading(study, outcome, results), sentences, number, outcomes, _answer(study, results)
    )


def _heading(study: Study, outcome: Outcome, results: Sequence[CaseResult]) -> tuple[str, Tone]:
    """A pass says what it rests on, if that is a mesh of unknown error or a waiver."""
    checks = [check for result in results for check in result.checks] if outcome == "passes" else []
    provisos = {
        " on this mesh": any(
            check.outcome == "passes" and check.covers and check.error is None for check in checks
        ),
        " with a waiver": any(check.outcome == "waived" for check in checks),
    }
    heading, _, tone = outcome_cell(outcome)
    heading = (heading.capitalize() or "No verdict") + ",".join(
        text for text, holds in provisos.items() if holds
    )
    questions = filter(None, (case.inputs.question for case in study.cases))
    if outcome != "none" and not all(question.is_key_given for question in questions):
        heading += " (in the middle of find.between)"
    return heading, "caution" if any(provisos.values()) else tone


def _of_the_cases(outcomes: Sequence[Outcome], results: Sequence[CaseResult]) -> Iterator[str]:
    counts, total = Counter(outcomes), len(outcomes)
    if total > 1 and counts["none"] < total:
        *first, last = (
            f"{count} {wording.of_several if count > 1 else wording.of_one}"
            for outcome, wording in WORDINGS.items()
            if (count := counts.get(outcome))  # pyright: ignore[reportArgumentType, reportCallIssue]
        )
        yield f"Of the {total} cases, {', '.join(first)}{' and ' if first else ''}{last}."
    if troubled := sum(not result.is_fine for result in results):
        which = f"In {troubled} of {total} cases, some" if total > 1 else "Some"
        yield f"{which} numbers could not be found or miss the tolerance."


def _of_the_checks(study: Study, number: int, results: Sequence[CaseResult]) -> Iterator[str]:
    case, checks = study.cases[number], by_severity(results[number].checks)
    for check in [check for check in checks if check.is_a_mean_life and check.outcome != "passes"][:1]:
        yield f"By {check.method} at {check.site}{_in_case(study, number)}, {check.reason}."
    if by_curves := [check for check in checks if check.covers]:
        yield from _of_the_highest_utilisation(study, number, by_curves, checks)
    yield from _of_open_checks(
        [check for check in checks if not check.is_a_mean_life and check.outcome == "not_assessed"]
    )
    yield from _of_open_checks(
        [check for result in results for check in result.checks if check.outcome == "waived"]
    )
    if scope := case.inputs.geometry.scope:
        yield f"The verdict is on {scope}, and not on the rest of the part."
    if any(is_by_monte_carlo(row) for result in results for row in result.rows):
        yield "The Monte Carlo lives do not enter the verdict; compare them with the design life yourself."


def _of_the_highest_utilisation(
    study: Study, number: int, by_curves: Sequence[Check], checks: Sequence[Check]
) -> Iterator[str]:
    life = study.cases[number].inputs.life
    worst = max(by_curves, key=lambda check: -1 if check.utilisation is None else check.utilisation)
    if not life or worst.utilisation is None:
        return
    unit = "cycles" if life.design_cycles else "repeats"
    wanted = f"{written(life.design_cycles or life.design_repeats or 0)} {unit}"
    is_partial = any(check.outcome in ("not_assessed", "waived") for check in checks)
    size = f"{shown_number(worst.utilisation)} {shown_error(worst.error)}".rstrip()
    where = f"at {place_of(worst.site, worst.station)}, by {worst.method}{_in_case(study, number)}"
    yield f"The highest utilisation{' that was found' * is_partial} is {size} {where}, for a design life of {wanted}."
    yield _code_and_curve(
        study.cases[number], worst.reason if worst.outcome in ("fails", "too_close", "passes") else ""
    )


def _of_open_checks(checks: Sequence[Check]) -> Iterator[str]:
    """One sentence for each reason why some sites are not assessed, or are waived."""
    sites: dict[tuple[str, str, str], dict[str, None]] = {}
    for check in checks:
        sites.setdefault((check.outcome, check.mode, check.reason), {})[check.site] = None
    for (outcome, mode, reason), names in list(sites.items())[:_MOST_REASONS]:
        state = "waived" if outcome == "waived" else "not assessed"
        yield f"{_SUBJECTS[mode]} is {state} at {listed(names, _MOST_SITES)}: {reason.rstrip('.')}."
    if len(sites) > _MOST_REASONS:
        yield "checks.csv has more of these."


def _code_and_curve(case: Case, curve: str) -> str:
    code = case.inputs.design_code
    under = (
        "No design code is named"
        if code.name == DEFAULT_CURVES.name
        else f"Design code: {code.title or code.name}"
    )
    return f"{under}. That life is read {curve}." if curve else f"{under}."


def _shortest_life(study: Study, results: Sequence[CaseResult]) -> tuple[int, list[str]] | None:
    """Without a design life, the cycles are compared, since only some cases may count in repeats."""
    lives = [(number, life) for number, result in enumerate(results) for life in joint_lives(result)]
    if not (found := [(number, life) for number, life in lives if life.main.value is not None]):
        return None
    number, life = max(found, key=lambda rival: rival[1].rows.get("cycles", rival[1].main).severity)
    where = f"at {life.place}, by {life.basis}{_in_case(study, number)}"
    size = f"{shown_value(life.main)} {shown_error(life.main.error)}".rstrip()
    curve = as_message([note for note in life.main.notes if note.kind == "curve"][:1])
    return number, [
        f"The shortest life is {size} {life.main.unit} {where}. A verdict needs life.design_cycles or design_repeats.",
        _code_and_curve(study.cases[number], curve),
    ]


def _without_a_life(study: Study, results: Sequence[CaseResult]) -> tuple[int, list[str]]:
    """A defect's utilisation governs, or else the least strength or crack life, or else the first method's stress."""
    rivals = [
        (number, row)
        for number, result in enumerate(results)
        for row in (*result.headlines.values(), *_strengths(result))
        if row.value is not None and row.method != FOUND
    ]
    if study.cases[0].inputs.life:
        return 0, ["The life of the whole joint could not be found."]
    if not rivals:
        return 0, ["No number could be found."]
    # Each method that gives a limit gets a sentence, since one of them may put the load past it.
    rivals.sort(key=lambda rival: (rival[1].quantity != UTILISATION, rival[1].harm != "low"))
    worst = [_worst_by(method, rivals) for method in _methods_with_limits([row for _, row in rivals])]
    if worst[0][1].harm != "low":
        worst[0] = next(iter(worst_sections(study, results).values()), worst[0])
    reason = "A verdict needs the method life, with a design life."
    if study.cases[0].inputs.geometry.family == "defect":
        reason = "No design code applies to a void or a groove, and no safety factor is included."
    return worst[0][0], [*(_of_an_extreme(study, number, row) for number, row in worst), reason]


def _methods_with_limits(rows: Sequence[Row]) -> list[str]:
    """Without any such method, the first one stands in."""
    limits = [row for row in rows if row.quantity == UTILISATION or row.harm == "low"]
    return list(dict.fromkeys(row.method for row in limits or rows[:1]))


def _strengths(result: CaseResult) -> Iterator[Row]:
    """The strengths that some methods give beside their main number."""
    return (
        row for row in result.rows if (row.harm, row.unit) == ("low", "MPa") and row.site in result.groups
    )


def _worst_by(method: str, rivals: Sequence[tuple[int, Row]]) -> tuple[int, Row]:
    """The method's worst row, among those that are harmful in the same sense as its first."""
    rows = [rival for rival in rivals if rival[1].method == method]
    return max(
        (rival for rival in rows if rival[1].harm == rows[0][1].harm), key=lambda rival: rival[1].severity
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
    notes = (note for row in results[0].rows if row.method == FOUND for note in row.notes)
    answer += "".join(f", but {note.text}" for note in list(doubts(notes))[:1])
    return f"{answer}. All that follows is for {key} = {question.keys[key]:g}."


def _in_case(study: Study, number: int) -> str:
    return f", in the case {study.cases[number].name}" if len(study.cases) > 1 else ""


def _with_unit(row: Row) -> str:
    return " ".join(filter(None, [shown_value(row), shown_unit(row.unit), shown_error(row.error)]))
