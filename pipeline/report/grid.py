"""A table of text, which the terminal and the page each show in their own way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..results.case_result import Row

Tone = Literal["", "good", "caution", "bad"]


class Cell(NamedTuple):
    text: str = ""
    detail: str = ""
    """What is shown more faintly after the text, such as an error."""
    tone: Tone = ""


class Column(NamedTuple):
    heading: str
    detail: str = ""
    is_number: bool = True


@dataclass(frozen=True)
class Grid:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    legend: str = ""
    title: str = ""
    names: int = 1
    """The number of leading columns that name the row. They are repeated when the table is split."""

    def __bool__(self) -> bool:
        return bool(self.rows) and len(self.columns) > self.names

    def split(self, most: int) -> list["Grid"]:
        """Splits the grid into tables of about one width, with at most `most` columns beside the names."""
        count = len(self.columns) - self.names
        width = math.ceil(count / math.ceil(count / most)) if self else 1
        parts = []
        for first in range(self.names, len(self.columns) if self else 0, width):
            kept = [*range(self.names), *range(first, min(first + width, len(self.columns)))]
            part = replace(
                self,
                columns=[self.columns[i] for i in kept],
                rows=[[row[i] for i in kept] for row in self.rows],
            )
            is_last = first + width >= len(self.columns)
            parts.append(
                replace(part, title="" if parts else self.title, legend=self.legend if is_last else "")
            )
        return parts


def text_column(heading: str) -> Column:
    return Column(heading, is_number=False)


def number_cell(row: Row | None, with_unit: bool = False, with_error: bool = True) -> Cell:
    """The cell of a row's value. A * marks a life that does not cover every way to fail."""
    if row is None:
        return Cell()
    text = (
        shown_value(row)
        + ("*" if row.unseen else "")
        + (f" {shown_unit(row.unit)}".rstrip() if with_unit else "")
    )
    return Cell(text, shown_error(row.error) if with_error else "", "" if row.status == "ok" else "bad")


def shown_value(row: Row) -> str:
    """A row's value as text. A ! marks a number that misses the tolerance."""
    if row.value is None:
        return "–"
    if row.unit == "cycles" or (row.unit == "repeats" and row.value >= 1e4):
        text = f"{row.value:.2e}".replace("e+0", "e").replace("e+", "e")
    elif row.is_small and abs(row.value) < 1e-3 and (row.unit == "MPa" or row.exponent):
        text = "0.000"  # it is only noise
    else:
        text = shown_number(row.value)
    return text if row.status == "ok" else f"{text}!"


def shown_number(value: float) -> str:
    return f"{value:#.4g}".rstrip(".")


def shown_error(error: float | None) -> str:
    return f"±{max(100 * error, 0.01):.2f}%" if error else ""


def shown_unit(unit: str | None) -> str:
    return "" if unit in (None, "1") else unit or ""
