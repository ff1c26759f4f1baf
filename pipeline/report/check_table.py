"""The words and the table in which checks and verdicts are shown."""

from collections.abc import Sequence
from typing import NamedTuple

from ...base.wording import listed
from ...postproc.verdict import Check, CheckOutcome, Outcome
from .grid import Cell, Column, Grid, Tone, shown_error, shown_number, text_column

_MOST_SITES_IN_A_ROW = 4


class Wording(NamedTuple):
    of_one: str
    of_several: str
    tone: Tone


WORDINGS: dict[Outcome | CheckOutcome, Wording] = {
    "fails": Wording("fails", "fail", "bad"),
    "incomplete": Wording("is incomplete", "are incomplete", "bad"),
    "not_assessed": Wording("is not assessed", "are not assessed", "bad"),
    "too_close": Wording("is too close to tell", "are too close to tell", "caution"),
    "waived": Wording("is waived", "are waived", "caution"),
    "passes": Wording("passes", "pass", "good"),
    "none": Wording("has no design life", "have no design life", ""),
}
"""The most severe outcome comes first."""


def outcome_cell(outcome: Outcome | CheckOutcome) -> Cell:
    wording = WORDINGS[outcome]
    return Cell("" if outcome == "none" else wording.of_one.removeprefix("is "), tone=wording.tone)


def by_severity(checks: Sequence[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: (list(WORDINGS).index(check.outcome), -(check.utilisation or 0)))


def check_grid(checks: Sequence[Check], most: int) -> Grid:
    """One row for each way to fail and method, with the sites that have the same result together."""
    sites: dict[tuple[Cell, ...], list[str]] = {}
    for check in by_severity(checks):
        number = "" if check.utilisation is None else shown_number(check.utilisation)
        cells = (
            Cell(check.mode),
            Cell(check.method or "none"),
            Cell(number, shown_error(check.error)),
            outcome_cell(check.outcome),
        )
        sites.setdefault(cells, []).append(check.site)
    cut_short = f"These are the {most} most severe of {len(sites)} rows. " if len(sites) > most else ""
    return Grid(
        [*map(text_column, ("site", "mode", "method")), Column("utilisation"), text_column("outcome")],
        [[Cell(listed(names, _MOST_SITES_IN_A_ROW)), *cells] for cells, names in list(sites.items())[:most]],
        f"{cut_short}checks.csv has every check, with its reason.",
        "Checks",
    )
