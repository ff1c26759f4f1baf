"""The joint's life by each method, with what that life does not cover."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..results.case_result import WHOLE_JOINT, CaseResult, Row, Slot
from ..study.study import Case
from .crack_life import worst_crack_life
from .grid import Cell, Column, Grid, number_cell, text_column
from .outcomes import OUTCOMES, Outcome

_BY_MONTE_CARLO = re.compile(r"cycles_(?P<survival>\d+)_at_(?P<range>.+)")


class JointLife(NamedTuple):
    basis: str
    """The method that gave the stress."""
    main: Row
    rows: dict[str, Row]
    """By the first word of their quantities. They are all those of the site that governs `main`."""

    @property
    def outcome(self) -> Outcome:
        """A pass needs the utilisation and its error together to be within 1."""
        if not self.main.quantity.startswith("utilisation"):
            return ""
        if (utilisation := self.main.value) is None:
            return "cannot be judged"
        if utilisation > 1:
            return "fails"
        is_certain = self.main.status == "ok" and utilisation * (1 + (self.main.error or 0)) <= 1
        return "passes" if is_certain else "too close to tell"

    @property
    def place(self) -> str:
        along = "" if self.main.station is None else f", {self.main.station:.4g} mm along it"
        return self.main.governing_site + along


def joint_lives(result: CaseResult) -> list[JointLife]:
    lives = []
    for main in (row for row in result.rows if row.basis and row.site == WHOLE_JOINT and row.is_headline):
        if main.value is None:
            main = _overloaded_instead(main, result)
        place = main.basis, main.governing_site, main.station
        own = (row for row in result.rows if (row.basis, row.site, row.station) == place)
        lives.append(JointLife(main.basis, main, {row.quantity.partition("_")[0]: row for row in own}))
    return lives


def _overloaded_instead(failed: Row, result: CaseResult) -> Row:
    """One site without a life leaves the joint without one, but must not hide another site that fails."""
    overloaded = [
        row
        for row in result.rows
        if row.quantity == failed.quantity == f"utilisation_{failed.basis}" and not row.governing_site
        if (row.value or 0) > 1
    ]
    worst = max(overloaded, key=lambda row: row.severity, default=None)
    if worst is None:
        return failed
    unseen = tuple(note for note in failed.notes if note.kind == "unseen")
    return replace(worst, governing_site=worst.site, notes=worst.notes + unseen)


def judged_headlines(result: CaseResult) -> dict[Slot, Row]:
    """The main numbers, with the utilisations that the verdict rests on."""
    return {
        slot: _overloaded_instead(row, result) if row.basis and row.value is None else row
        for slot, row in result.headlines.items()
    }


def life_grid(case: Case, result: CaseResult) -> Grid:
    lives = joint_lives(result)
    names = _shown_quantities(lives)
    columns = [Column(name, "MPa" if name in ("range", "shear") else "") for name in names]
    rows = []
    for life in lives:
        found = life.rows | {life.main.quantity.partition("_")[0]: life.main}
        cells = (number_cell(found.get(name), with_error=found.get(name) is life.main) for name in names)
        rows.append(
            [
                Cell(life.basis),
                Cell(life.main.governing_site),
                *cells,
                Cell(life.outcome, tone=OUTCOMES[life.outcome]),
            ]
        )
    if lives and (crack := worst_crack_life(case, result)):
        found = {
            row.quantity: row
            for row in result.rows
            if (row.method, row.site) == (crack.row.method, crack.site)
        }
        cells = (number_cell(found.get(name), with_error=found.get(name) is crack.row) for name in names)
        judged = Cell(crack.outcome, tone=OUTCOMES[crack.outcome])
        rows.append([Cell(crack.row.method), Cell(crack.site), *cells, judged])
    return Grid(
        [text_column("life by"), text_column("worst at"), *columns, text_column("")],
        rows,
        unseen_legend([result]),
    )


def _shown_quantities(lives: Sequence[JointLife]) -> list[str]:
    """Repeats are shown only where they differ from the cycles, and damage only over a design life."""
    names = ["range", *(["shear"] if any("shear" in life.rows for life in lives) else []), "cycles"]
    if any(life.rows and life.rows["repeats"].value != life.rows["cycles"].value for life in lives):
        names.append("repeats")
    if any(life.outcome for life in lives):
        names += ["damage", "utilisation"]
    return names


def unseen_legend(results: Sequence[CaseResult]) -> str:
    """Explains the * beside a life that does not cover every way to fail."""
    texts = dict.fromkeys(row.unseen for result in results for row in result.headlines.values() if row.unseen)
    return f"* {'; '.join(texts)}" if texts else ""


def is_by_monte_carlo(row: Row) -> bool:
    return bool(_BY_MONTE_CARLO.fullmatch(row.quantity))


def monte_carlo_grid(results: dict[str, CaseResult]) -> Grid:
    """`results` holds the cases to show, by name."""
    lines: dict[tuple[str, str], dict[str, Row]] = {}
    for name, result in results.items():
        for row in result.rows:
            if row.site in result.groups and (found := _BY_MONTE_CARLO.fullmatch(row.quantity)):
                lines.setdefault((name, f"{row.site}, {found['survival']} %"), {})[found["range"]] = row
    ranges = sorted({own for line in lines.values() for own in line}, key=float)
    return Grid(
        [text_column("case"), text_column("survival"), *(Column(own, "MPa") for own in ranges)],
        [
            [*map(Cell, names), *(number_cell(line.get(own)) for own in ranges)]
            for names, line in lines.items()
        ],
        "Monte Carlo lives in cycles, at each nominal stress range. A run-out is shown as crack_growth.run_out.",
        names=2,
    )
