"""The joint's life by each method, with what that life does not cover."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...postproc.verdict import Check
from ..results.case_result import CaseResult, Row, Slot
from .check_table import by_severity, outcome_cell
from .grid import Cell, Column, Grid, number_cell, text_column

_BY_MONTE_CARLO = re.compile(r"cycles_(?P<survival>\d+)_at_(?P<range>.+)")


class JointLife(NamedTuple):
    basis: str
    """The method that gave the stress."""
    main: Row
    rows: dict[str, Row]
    """The rows of the site that governs `main`, by the first word of their quantities."""

    @property
    def place(self) -> str:
        return place_of(self.main.governing_site, self.main.station)


def place_of(site: str, station: float | None) -> str:
    return site if station is None else f"{site}, {station:.4g} mm along it"


def joint_lives(result: CaseResult) -> list[JointLife]:
    lives = []
    for main in (row for row in judged_headlines(result).values() if row.basis):
        place = main.basis, main.governing_site, main.station
        of_the_site = (row for row in result.rows if (row.basis, row.site, row.station) == place)
        lives.append(
            JointLife(main.basis, main, {row.quantity.partition("_")[0]: row for row in of_the_site})
        )
    return lives


def judged_headlines(result: CaseResult) -> dict[Slot, Row]:
    """The main numbers. One site without a life leaves the joint without one, but must not hide a site that fails."""
    headlines = result.headlines
    for slot, whole in headlines.items():
        if not whole.basis or whole.value is not None:
            continue
        failing = {(check.site, check.station) for check in result.checks if check.outcome == "fails"}
        rows = [
            row
            for row in result.rows
            if row.quantity == whole.quantity and (row.site, row.station) in failing
        ]
        if worst := max(rows, key=lambda row: row.severity, default=None):
            unseen = tuple(note for note in whole.notes if note.kind == "unseen")
            headlines[slot] = replace(worst, governing_site=worst.site, notes=worst.notes + unseen)
    return headlines


def life_grid(result: CaseResult) -> Grid:
    """One row for each method that has a life, with the outcome of its most severe check."""
    lives, checks, rows = joint_lives(result), by_severity(result.checks), []
    names = _shown_quantities(lives, bool(checks))
    for life in lives:
        numbers = life.rows | {life.main.quantity.partition("_")[0]: life.main}
        cells = (number_cell(numbers.get(name), with_error=numbers.get(name) is life.main) for name in names)
        outcome = _outcome(life, checks, [other.basis for other in lives])
        rows.append([Cell(life.basis), Cell(life.main.governing_site), *cells, outcome])
    for check in [check for check in checks if check.is_a_mean_life][:1]:
        numbers = {
            row.quantity: row for row in result.rows if (row.method, row.site) == (check.method, check.site)
        }
        cells = (number_cell(numbers.get(name)) for name in names)
        rows.append([Cell(check.method), Cell(check.site), *cells, outcome_cell(check.outcome)])
    columns = [Column(name, "MPa" if name in ("range", "shear") else "") for name in names]
    return Grid(
        [text_column("life by"), text_column("worst at"), *columns, text_column("")],
        rows,
        unseen_legend([result]) if any(life.main.unseen for life in lives) else "",
    )


def _outcome(life: JointLife, checks: Sequence[Check], bases: Sequence[str]) -> Cell:
    """The most severe of the life's own checks, and of a companion's at the site that governs it."""
    for check in checks:
        is_shared = check.covers and check.method not in bases and check.site == life.main.governing_site
        if check.method == life.basis or is_shared:
            return outcome_cell(check.outcome)
    return Cell()


def _shown_quantities(lives: Sequence[JointLife], has_design_life: bool) -> list[str]:
    """The columns of the lives. Repeats are shown only where they differ from the cycles."""
    names = ["range", *(["shear"] if any("shear" in life.rows for life in lives) else []), "cycles"]
    if any(life.rows and life.rows["repeats"].value != life.rows["cycles"].value for life in lives):
        names.append("repeats")
    if has_design_life:
        names += ["damage", "utilisation"]
    return names


def unseen_legend(results: Sequence[CaseResult]) -> str:
    """Explains the * beside a life that does not cover every way to fail, and says if the verdict does."""
    marked = [(result, row.unseen) for result in results for row in result.headlines.values() if row.unseen]
    if not marked:
        return ""
    legend = f"* {'; '.join(dict.fromkeys(text for _, text in marked))}"
    if all(_is_fully_checked(result) for result, _ in marked):
        return f"{legend}. The verdict covers that by another method"
    return legend


def _is_fully_checked(result: CaseResult) -> bool:
    outcomes = {check.outcome for check in result.checks}
    return bool(outcomes) and outcomes.isdisjoint({"not_assessed", "waived"})


def is_by_monte_carlo(row: Row) -> bool:
    return bool(_BY_MONTE_CARLO.fullmatch(row.quantity))


def monte_carlo_grid(results: dict[str, CaseResult]) -> Grid:
    """The Monte Carlo lives of some cases, which `results` holds by name."""
    lines: dict[tuple[str, str], dict[str, Row]] = {}
    for name, result in results.items():
        for row in result.rows:
            if row.site in result.groups and (found := _BY_MONTE_CARLO.fullmatch(row.quantity)):
                lines.setdefault((name, f"{row.site}, {found['survival']} %"), {})[found["range"]] = row
    ranges = sorted({size for line in lines.values() for size in line}, key=float)
    return Grid(
        [text_column("case"), text_column("survival"), *(Column(size, "MPa") for size in ranges)],
        [
            [*map(Cell, names), *(number_cell(line.get(size)) for size in ranges)]
            for names, line in lines.items()
        ],
        "Monte Carlo lives in cycles, at each nominal stress range. A run-out is shown as crack_growth.run_out.",
        names=2,
    )
