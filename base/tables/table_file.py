"""A table as it was found in a file: its columns, their numbers, and a record of all that is ignored."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import StudyError
from ..textfile import printable
from ..units import find_unit
from ..wording import listed
from .cells import UNSAVED_FORMULA, Kind, kind_of, quoted, readings, to_number, to_numbers
from .column_names import is_identifier
from .decimal_marks import Marks, decide_mark, declared_mark, is_doubtful
from .long_columns import plain_numbers
from .rows import Rows, cell_at

_TIME = re.compile(
    r"(?:(?:elapsed|relative|rel|abs|total|test|running|date)[ _.]*)?"
    r"(?:t|time|times|time ?stamp|date|datum|zeit|zeitstempel|uhrzeit|temps|tiempo|seconds|x_value)(?:[ _]*\d)?"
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
    """The unit in the heading or in a row of units, as the file spells it."""
    kind: Kind
    """The kind of most of the column's cells."""

    def __str__(self) -> str:
        return quoted(self.heading) if self.heading else str(self.index + 1)

    @property
    def is_blank(self) -> bool:
        return not self.heading and self.kind == "gap"

    @property
    def quantity(self) -> str:
        """What the column's unit measures, such as "length". It is empty without a unit that says so."""
        unit = find_unit(self.unit)
        return unit.quantity if unit and unit.quantity != "number" else ""

    @property
    def is_time(self) -> bool:
        is_named_so = not self.quantity and bool(_TIME.fullmatch(self.name.lower()))
        return self.kind == "stamp" or self.quantity == "time" or is_named_so


@dataclass(eq=False)
class TableFile:
    name: str
    rows: Rows
    """The rows of data, without the header and whatever is ignored."""
    row_word: str
    """What the user calls a row of this file: "line" or "row"."""
    header_number: int | None
    """The number of the row that holds the headings."""
    preamble: list[str]
    """The text of the lines above the header."""
    remarks: list[str] = field(default_factory=list)
    """How doubts were settled. It grows as columns are read."""
    ignored: list[str] = field(default_factory=list)
    """Descriptions of the rows that are not read."""
    columns: list[Column] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.rows.numbers[row]}"

    def error(self, problem: str, row: int | None = None) -> StudyError:
        """The error for a problem with the table, or with one of its rows."""
        return StudyError(f"{self.name if row is None else self.where(row)}: {problem}")

    def header_error(self, problem: str) -> StudyError:
        row = f", {self.row_word} {self.header_number}" if self.header_number else ""
        return StudyError(f"{self.name}{row}: {problem}")

    def require(self, holds: np.ndarray | Sequence[bool], problem: str) -> None:
        """Refuses the first row for which a condition does not hold."""
        if not np.all(holds):
            raise self.error(problem, int(np.argmin(holds)))

    def of_kind(self, *kinds: Kind) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]

    def cells(self, column: Column) -> list[str]:
        return self.rows.column(column.index)

    @property
    def stated_unit(self) -> str:
        """The unit in a line above the table such as "Unit: kN", if there is just one such line."""
        found = {line[1] for line in map(_UNIT_LINE.fullmatch, self.preamble) if line}
        found = {text for text in found if (unit := find_unit(text)) and unit.quantity != "time"}
        return found.pop() if len(found) == 1 else ""

    def listing(self, lead: str = "") -> str:
        """The columns, for a message that asks the user to pick one. `lead` stands before them, if there are any."""
        shown = [f"{c.index + 1} {c}" if c.heading else str(c) for c in self.columns if not c.is_blank]
        sentences = filter(None, [listed(shown, 30), self.rows.other_sheets])
        return lead + ". ".join(sentences) if self.columns else ""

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
        if cells is None:
            if (values := plain_numbers(self.rows, column.index, declared_mark(self.preamble))) is not None:
                return values
            cells = self.cells(column)
        if UNSAVED_FORMULA in cells:
            raise StudyError(
                f"{self.where(cells.index(UNSAVED_FORMULA))} has a formula without a stored value, or with a 0 "
                "that was never calculated. Recalculate the workbook and save it again, or type the number"
            )
        decimal = self._decimal_mark(column, cells, largest, is_count)
        if "%" in "".join(cells):
            cells = self._checked_per_cents(column, cells)
        return to_numbers(cells, decimal)

    def _checked_per_cents(self, column: Column, cells: list[str]) -> list[str]:
        """The cells, of which all numbers or none may end in %. In a column of another unit, 5% is no number."""
        has_sign = [cell.endswith("%") for cell in cells]
        if column.unit != "%":
            return ["" if signed else cell for cell, signed in zip(cells, has_sign, strict=True)]
        for row, cell in enumerate(cells if any(has_sign) else ()):
            if not has_sign[row] and kind_of(cell) == "number":
                raise self.error(f"{quoted(cell)} lacks the % of the rest of column {column}", row)
        return cells

    def rough_numbers(self, column: Column) -> np.ndarray:
        """Reads every doubtful cell as a decimal. These numbers serve only to tell what a column is."""
        by_cell = (readings(cell).values() for cell in self.cells(column))
        return np.array([min(values, key=abs, default=math.nan) for values in by_cell])

    def _decimal_mark(self, column: Column, cells: list[str], largest: float, is_count: bool) -> str:
        marks = Marks.of(cells)
        if not marks.doubtful:
            if marks.is_grouped:
                self.remark("thousands marks are read")
            return min(marks.certain, default=".")
        decimal = declared_mark(self.preamble) or (min(marks.certain) if len(marks.certain) == 1 else None)
        if not (decimal or marks.certain):
            others = self._marks_beside(column)
            decimal = decide_mark(cells, marks, others, self.rows.separator, largest, is_count)
        row, cell = next((row, cell) for row, cell in enumerate(cells) if is_doubtful(cell))
        if decimal is None:
            small, large = sorted(readings(cell).values(), key=abs)
            raise AmbiguousNumberError(
                f"{self.where(row)}, column {column}: {cell} could be a decimal or thousands, {small:g} or "
                f"{large:.0f}. Write it without the doubt, or put the line decimal=. or decimal=, above the table"
            )
        is_proven = marks.doubtful == marks.certain == {decimal}
        if not is_proven and "," in decimal + cell:  # a decimal point needs no remark
            self.remark(f"{cell} is read as {to_number(cell, decimal):.10g}")
        return decimal

    def _marks_beside(self, column: Column) -> list[Marks]:
        others = [c for c in self.of_kind("number") if c != column and not is_identifier(c.name)]
        return [Marks.of(self.rows.sample(20_000).column(other.index)) for other in others]

    def refuse_gaps(self, column: Column, values: np.ndarray, allowed: Sequence[Kind] = ()) -> None:
        """Refuses the first cell that gave no number, unless it is of an `allowed` kind."""
        for row in np.flatnonzero(np.isnan(values)).tolist():
            cell = cell_at(self.rows.cells(row), column.index)
            if kind_of(cell) not in allowed:
                found = f"holds {quoted(cell)}" if cell else "is empty"
                raise self.error(f"column {column} {found}, where a number is expected", row)

    def leave_out(self, rows: Iterable[int], what: str = "") -> None:
        """Drops rows, and keeps that for the note. `what` says what they are, as in "a total"."""
        if rows := sorted(rows):
            self.ignored.append(self.rows.describe(rows, self.row_word, what))
            self.rows = self.rows.without(rows)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def note(self, understood: str, used: Iterable[Column]) -> str:
        """The note on the file: what the caller has `understood`, how doubts were settled, and what is ignored."""
        indices = {column.index for column in used}
        unused = [str(c) for c in self.columns if c.index not in indices and not c.is_blank]
        ignored = list(self.ignored)
        if unused:
            ignored.insert(0, f"column{'s' if len(unused) > 1 else ''} {listed(unused)}")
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
