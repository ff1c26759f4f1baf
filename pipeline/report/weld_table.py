"""The welds that a study names, with the most severe first."""

from typing import NamedTuple

from ..results.case_result import CaseResult, Row
from ..results.weld_lines import weld_lines, worst_rows
from ..study.study import Case
from .grid import Cell, Column, Grid, number_cell, text_column


class RankedWeld(NamedTuple):
    name: str
    station: float
    """Where along the weld the most severe of its numbers is."""
    rows: dict[str, Row]
    """The weld's main numbers, by their headings."""


def ranked_welds(case: Case, result: CaseResult) -> list[RankedWeld]:
    ranked = []
    for name, line in weld_lines(result).items() if case.inputs.geometry.weld_names else ():
        rows = worst_rows(line)
        leading = max(rows, key=lambda row: (bool(row.basis), row.severity))
        headed = {row.quantity if row.basis else f"{row.method} ({row.unit})": row for row in rows}
        ranked.append(RankedWeld(name, leading.station or 0.0, headed))
    return ranked


def weld_grid(case: Case, result: CaseResult, most: int) -> Grid:
    welds = ranked_welds(case, result)
    is_life = {heading: bool(row.basis) for weld in welds for heading, row in weld.rows.items()}
    headings = sorted(is_life, key=is_life.__getitem__)
    return Grid(
        [text_column("weld"), Column("worst at", "mm"), *map(Column, headings)],
        [
            [Cell(name), Cell(f"{station:.4g}"), *(number_cell(rows.get(heading)) for heading in headings)]
            for name, station, rows in welds[:most]
        ],
        f"The worst {most} of {len(welds)} welds." if len(welds) > most else "",
    )
