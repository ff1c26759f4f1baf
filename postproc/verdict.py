"""Checks, and the verdict that follows from them. Both are plain data; the terminal and the report only show them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..geometries.failure_modes import Mode, WayToFail

CheckOutcome = Literal["fails", "not_assessed", "too_close", "passes", "waived"]
Outcome = Literal["fails", "incomplete", "too_close", "passes", "none"]
OUTCOMES: tuple[Outcome, ...] = ("fails", "incomplete", "too_close", "passes", "none")
"""The outcomes of a verdict, with the most severe first."""
CHECK_COLUMNS = ("site", "mode", "method", "outcome", "utilisation", "error", "station", "reason")


@dataclass(frozen=True)
class Check:
    """One way to fail, at one site, by one method."""

    site: str
    mode: Mode
    method: str
    outcome: CheckOutcome
    utilisation: float | None = None
    error: float | None = None
    station: float | None = None
    reason: str = ""
    covers: tuple[str, ...] = ()
    """The sites for which it may give a pass. A mean life with no partial factor can only spoil one, so it has none."""

    @property
    def is_doubtful(self) -> bool:
        """Whether it has a utilisation that cannot be trusted. A method that failed altogether has none."""
        return self.outcome == "not_assessed" and self.utilisation is not None

    @property
    def is_a_mean_life(self) -> bool:
        return bool(self.method) and not self.covers


@dataclass(frozen=True, eq=False)
class Verdict(Mapping[str, Any]):
    """The conclusion from some checks, with the one that governs. Its fields can be read as keys too."""

    outcome: Outcome
    utilisation: float | None = None
    site: str | None = None
    mode: Mode | None = None
    method: str | None = None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


def judged(utilisation: float, error: float | None, is_converged: bool) -> CheckOutcome:
    """A pass needs the utilisation and its error together to be within 1."""
    if utilisation > 1:
        return "fails"
    return "passes" if is_converged and utilisation * (1 + (error or 0)) <= 1 else "too_close"


def open_ways(checks: Sequence[Check], ways: Sequence[WayToFail]) -> list[WayToFail]:
    """The ways to fail for which no method gave a sound utilisation."""
    covered = {
        (site, check.mode) for check in checks if check.outcome != "not_assessed" for site in check.covers
    }
    return [way for way in ways if (way.site, way.mode) not in covered]


def completed(checks: Sequence[Check], ways: Sequence[WayToFail], waivers: Mapping[Mode, str]) -> list[Check]:
    """Adds a check for each way to fail that no method covered, and applies the user's waivers.

    A doubtful utilisation is dropped where another method gives a sound one, or where the site needs none.
    """
    still_open: dict[tuple[str, Mode], str] = {
        (way.site, way.mode): way.cure for way in open_ways(checks, ways)
    }
    checks = [
        check
        for check in checks
        if not check.is_doubtful or any((site, check.mode) in still_open for site in check.covers)
    ]
    explained = {(site, check.mode) for check in checks for site in check.covers}
    uncovered = [
        Check(
            site, mode, "", "not_assessed", reason=f"no method of the study covers it. To cure that, {cure}"
        )
        for (site, mode), cure in still_open.items()
        if (site, mode) not in explained
    ]
    return [
        replace(check, outcome="waived", reason=waivers[check.mode])
        if check.outcome == "not_assessed" and check.mode in waivers
        else check
        for check in (*checks, *uncovered)
    ]


def outcome_of(checks: Sequence[Check]) -> Outcome:
    """Without checks there is no verdict. A pass needs at least one way to fail that a design curve has passed."""
    outcomes = {check.outcome for check in checks}
    if not outcomes or "fails" in outcomes:
        return "fails" if outcomes else "none"
    if "not_assessed" in outcomes:
        return "incomplete"
    if "too_close" in outcomes:
        return "too_close"
    is_passed = any(check.outcome == "passes" and check.covers for check in checks)
    return "passes" if is_passed else "incomplete"


def governing_check(checks: Sequence[Check]) -> Check | None:
    """The check that fails or is too close, if that decides the outcome, and else that of the highest utilisation."""
    outcome = outcome_of(checks)

    def rank(check: Check) -> tuple[bool, bool, float]:
        is_deciding = check.outcome == outcome != "passes"
        is_by_a_curve = check.utilisation is not None and not check.is_a_mean_life
        return is_deciding, is_by_a_curve, check.utilisation or 0

    return max(checks, key=rank, default=None)


def verdict_of(checks: Sequence[Check]) -> Verdict:
    if not (worst := governing_check(checks)):
        return Verdict("none")
    return Verdict(outcome_of(checks), worst.utilisation, worst.site, worst.mode, worst.method)


def governing_case(verdicts: Sequence[Verdict]) -> int:
    """The number of the most severe verdict."""

    def rank(number: int) -> tuple[int, float]:
        return -OUTCOMES.index(verdicts[number].outcome), verdicts[number].utilisation or 0

    return max(range(len(verdicts)), key=rank)


def study_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """The most severe of the cases' verdicts. A study does not pass while one of its cases has none."""
    verdicts = list(verdicts)
    worst = verdicts[governing_case(verdicts)]
    if worst.outcome == "passes" and any(verdict.outcome == "none" for verdict in verdicts):
        return replace(worst, outcome="incomplete")
    return worst
