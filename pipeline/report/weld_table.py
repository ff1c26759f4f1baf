"""The welds of a solved model, with the most severe first."""

from typing import NamedTuple

from ..results.case_result import CaseResult, Row
from ..results.weld_lines import weld_lines, worst_rows
from ..study.study import Case


class RankedWeld(NamedTuple):
    name: str
    station: float
    """Where along it the most severe of its numbers is."""
    rows: dict[str, Row]
    """Its main numbers, by their headings."""


def ranked_welds(case: Case, result: CaseResult) -> list[RankedWeld]:
    ranked = []
    for name, line in weld_lines(result).items() if case.inputs.geometry.family == "results" else ():
        rows = worst_rows(line)
        leading = max(rows, key=lambda row: (bool(row.basis), row.severity))
        headed = {row.quantity if row.basis else f"{row.method} ({row.unit})": row for row in rows}
        ranked.append(RankedWeld(name, leading.station or 0.0, headed))
    return ranked


def weld_columns(welds: list[RankedWeld]) -> list[str]:
    is_life = {heading: bool(row.basis) for weld in welds for heading, row in weld.rows.items()}
    return sorted(is_life, key=is_life.__getitem__)
