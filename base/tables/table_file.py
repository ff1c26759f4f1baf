"""A table as it was found in a file: its columns, their numbers, and a record of all that is ignored."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import StudyError
from ..textfile import printable
from ..units import find_unit
from .cells import UNSAVED_FORMULA, Kind, kind_of, quoted, readings, to_number, to_numbers
from .decimal_marks import Marks, decide_mark, declared_mark, is_doubtful
from .long_columns import plain_decimals
from .rows import Rows, spread

_MOST_LISTED = 12
_TIME = re.compile(
    r"(?:(?:elapsed|relative|rel|abs|total|test|running|date)[ _.]*)?"
    r"(?:t|time|times|time ?stamp|date|datum|zeit|zeitstempel|uhrzeit|temps|tiempo|seconds|x_value)(?:[ _]*\d)?"
)
IDENTIFIER = re.compile(
    r"case|name|label|block|level|step|id|no\.?|nr\.?|.*\b(specimen|series|probe|version)\b.*"
)
_UNIT_LINE = re.compile(
    r"\W*(?:[xyz][ _])?(?:units?|einheit)(?:_label)?\s*[:=,;\s]\s*(\S+)\s*", re.IGNORECASE
)


class AmbiguousNumberError(StudyError):
    """Nothing tells whether a number has a decimal mark or a thousands mark."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    """The heading as the file has it. It is empty if the column has none."""
    name: str
    """The heading without its unit."""
    unit: str
    """From the heading or from a row of units, as the file spells it."""
    kind: Kind
    """The kind of most of its cells."""

    def __str__(self) -> str:
        return quoted(self.heading) if self.heading else str(self.index + 1)

    @property
    def is_time(self) -> bool:
        unit = find_unit(self.unit)
        if unit and unit.quantity != "number":
            return unit.quantity == "time" or self.kind == "stamp"
        return self.kind == "stamp" or bool(_TIME.fullmatch(self.name.lower()))


@dataclass(eq=False)
class TableFile:
    name: str
    rows: Rows
    """The data only."""
    columns: list[Column]
    row_word: str
    """What the user calls a row of this file: "line" or "row"."""
    header_number: int | None
    """The number of the row that holds the headings."""
    preamble: list[str]
    """The text of the lines above the header."""
    remarks: list[str] = field(default_factory=list)
    """How doubts were settled. It grows as columns are read."""
    ignored: list[str] = field(default_factory=list)
    """The rows that are not read."""

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.rows.numbers[row]}"

    def cells(self, column: Column) -> list[str]:
        return self.rows.column(column.index)

    @property
    def stated_unit(self) -> str:
        """The unit in a line above the table such as "Unit: kN", if there is just one such line."""
        found = {line[1] for line in map(_UNIT_LINE.fullmatch, self.preamble) if line}
        found = {text for text in found if (unit := find_unit(text)) and unit.quantity != "time"}
        return found.pop() if len(found) == 1 else ""

    def listing(self) -> str:
        """The columns, for a message that asks the user to pick one."""
        shown = [
            f"{c.index + 1} {c}" if c.heading else str(c)
            for c in self.columns
            if c.heading or c.kind != "gap"
        ]
        return ". ".join(filter(None, [_listed(shown, 30), self.rows.other_sheets]))

    def pick(self, wanted: int | str, key: str) -> Column:
        """The column of that number, counted from 1, or of that heading. `key` is where the user named it."""
        if isinstance(wanted, int):
            if not 1 <= wanted <= len(self.columns):
                raise StudyError(f"{key} asks for column {wanted}, but {self.name} has {len(self.columns)}")
            return self.columns[wanted - 1]
        text = " ".join(wanted.split())
        for spelling in (str, str.lower):
            for part in ("heading", "name"):
                found = [c for c in self.columns if text and spelling(getattr(c, part)) == spelling(text)]
                if len(found) == 1:
                    return found[0]
                if found:
                    numbers = " and ".join(str(column.index + 1) for column in found[:5])
                    raise StudyError(
                        f"{key}: {quoted(text)} heads columns {numbers} of {self.name}. Give the number"
                    )
        raise StudyError(f"{key}: {self.name} has no column {quoted(text)}. Its columns are {self.listing()}")

    def numbers(
        self,
        column: Column,
        largest: float = math.inf,
        is_count: bool = False,
        cells: list[str] | None = None,
    ) -> np.ndarray:
        """The column's values as they are written, with NaN wherever a cell is no number.

        `largest` and `is_count` say what is believable, in case nothing else tells a decimal from a thousands
        mark. `cells` stand in for the column's own, if the caller has taken marks off them.
        """
        is_plain = cells is None and not is_count
        if (
            is_plain
            and (values := plain_decimals(self.rows, column.index, declared_mark(self.preamble))) is not None
        ):
            return values
        cells = self.cells(column) if cells is None else cells
        if UNSAVED_FORMULA in cells:
            raise StudyError(
                f"{self.where(cells.index(UNSAVED_FORMULA))} has a formula without a stored value. "
                "Open the workbook and save it again"
            )
        marks = Marks.of(cells)
        decimal = min(marks.certain, default=".")
        if marks.doubtful:
            decimal = self._decimal_mark(column, cells, marks, largest, is_count)
        elif marks.is_grouped:
            self.remark("thousands marks are read")
        if column.unit == "%" and any(cell.endswith("%") for cell in cells):
            for row, cell in enumerate(cells):
                if not cell.endswith("%") and kind_of(cell) == "number":
                    raise StudyError(
                        f"{self.where(row)}: {quoted(cell)} lacks the % of the rest of column {column}"
                    )
        elif "%" in "".join(cells):
            cells = ["" if cell.endswith("%") else cell for cell in cells]
        return to_numbers(cells, decimal)

    def rough_numbers(self, column: Column) -> np.ndarray:
        """Reads every doubtful cell as a decimal. These numbers serve only to tell what a column is."""
        return np.array(
            [min(readings(cell).values(), key=abs, default=math.nan) for cell in self.cells(column)]
        )

    def _decimal_mark(
        self, column: Column, cells: list[str], marks: Marks, largest: float, is_count: bool
    ) -> str:
        def other_columns() -> list[Marks]:
            sample = self.rows.only(spread(0, len(self), 20_000))
            others = [c for c in self.columns if c != column and c.kind == "number"]
            return [
                Marks.of(sample.column(c.index)) for c in others if not IDENTIFIER.fullmatch(c.name.lower())
            ]

        decimal = declared_mark(self.preamble) or decide_mark(
            cells, marks, other_columns, self.rows.separator, largest, is_count
        )
        if decimal and marks.doubtful == {decimal} and marks.certain == {decimal}:
            return decimal
        doubtful = (row for row, cell in enumerate(cells) if is_doubtful(cell))
        row = next(doubtful)
        if decimal is None:
            small, large = sorted(readings(cells[row]).values(), key=abs)
            raise AmbiguousNumberError(
                f"{self.where(row)}, column {column}: {cells[row]} could be a decimal or thousands, {small:g} or "
                f"{large:.0f}. Write it without the doubt, or put the line decimal=. or decimal=, above the table"
            )
        if decimal == "," or "," in cells[row]:  # a decimal point needs no remark
            self.remark(f"{cells[row]} is read as {to_number(cells[row], decimal):.10g}")
        return decimal

    def refuse_gaps(self, column: Column, values: np.ndarray, allowed: Sequence[Kind] = ()) -> None:
        """Refuses the first cell that gave no number, unless it is of an `allowed` kind."""
        for row in np.flatnonzero(np.isnan(values)).tolist():
            cell = "".join(self.rows.cells(row)[column.index : column.index + 1])
            if kind_of(cell) not in allowed:
                found = f"holds {quoted(cell)}" if cell else "is empty"
                raise StudyError(f"{self.where(row)}: column {column} {found}, where a number is expected")

    def leave_out(self, rows: Iterable[int], what: str) -> None:
        """Drops rows, and keeps that for the note. `what` says what they are, as in "a total"."""
        if rows := sorted(rows):
            self.ignored.append(describe_rows(self.rows, rows, self.row_word, what))
            self.rows = self.rows.without(rows)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def note(self, understood: str, used: Iterable[Column]) -> str:
        """One line for the user: what the caller has `understood`, how doubts were settled, and what is ignored."""
        indices = {column.index for column in used}
        unused = [str(c) for c in self.columns if c.index not in indices and (c.heading or c.kind != "gap")]
        ignored = list(self.ignored)
        if unused:
            ignored.insert(0, f"column{'s' if len(unused) > 1 else ''} {_listed(unused, _MOST_LISTED)}")
        parts = [understood, *self.remarks]
        if ignored:
            parts.append(f"ignored: {', '.join(ignored)}")
        return printable(f"{self.name}: {'; '.join(parts)}")


def span(values: np.ndarray, unit: str = "") -> str:
    """The least and the greatest value, for a note."""
    least, greatest = (
        f"{value:.0f}" if 1e4 <= abs(value) < 1e10 else f"{value + 0.0:.5g}"
        for value in (values.min(), values.max())
    )
    return (least if least == greatest else f"{least} to {greatest}") + (f" {unit}" if unit else "")


def _listed(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def describe_rows(rows: Rows, places: Sequence[int], row_word: str, what: str = "") -> str:
    """Such as: lines 1–3 ("Bridge 7", …)."""
    numbers = [rows.numbers[place] for place in places]
    if len(numbers) == 1:
        return f"{row_word} {numbers[0]} ({what or rows.quote(places[0])})"
    what = what or f"{rows.quote(places[0])}, …"
    if places[-1] - places[0] == len(places) - 1:
        return f"{row_word}s {numbers[0]}–{numbers[-1]} ({what})"
    return f"{row_word}s {_listed([str(number) for number in numbers], 5)} ({what})"
