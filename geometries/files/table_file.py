"""The one reader of tables: cases, tests, histories, spectra and scans, from text or from a workbook.

`read_table` finds the header and the data. Whoever knows what the columns mean then picks them, asks for their
numbers, and ends with `note`, which tells the user what was understood and everything that was ignored.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import StudyError
from .cells import UNSAVED_FORMULA, Kind, has_value, kind_of, quoted, readings, to_number
from .decimal_marks import Marks, decide_mark, declared_mark, is_doubtful
from .input_file import InputFile
from .layout import Layout, layout_by_names, layout_by_shape, usual_kind
from .rows import MOST_COLUMNS, Rows, spread
from .text_rows import MOST_LINES, IsName, read_text_rows, with_gaps_filled
from .textfile import printable
from .total_rows import ends_in_unlabelled_sum, summary_label, sums_up
from .units import find_unit, split_heading
from .workbook import is_workbook, read_sheet_rows

_MOST_LISTED = 12
_TIME = re.compile(
    r"(?:(?:elapsed|relative|rel|abs|total|test|running|date)[ _.]*)?"
    r"(?:t|time|times|time ?stamp|date|datum|zeit|zeitstempel|uhrzeit|temps|tiempo|seconds|x_value)(?:[ _]*\d)?"
)
_IDENTIFIER = re.compile(r"case|name|id|no\.?|nr\.?|.*\b(specimen|series|probe|version)\b.*")
_UNIT_LINE = re.compile(
    r"\W*(?:[xyz][ _])?(?:units?|einheit)(?:_label)?\s*[:=,;\s]\s*(\S+)\s*", re.IGNORECASE
)


class AmbiguousNumberError(StudyError):
    """Nothing tells whether a number has a decimal mark or a thousands mark."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    """As the file has it. It is empty if the column has none."""
    name: str
    """The heading without its unit."""
    unit: str
    """From the heading or from a row of units, as the file spells it."""
    kind: Kind
    """Of most of its cells."""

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
    """Of the row that holds the headings."""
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
        """From a line above the table such as "Unit: kN", if there is just one."""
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
        return _listed(shown, 30)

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
        return np.array([to_number(cell, decimal) for cell in cells])

    def rough_numbers(self, column: Column) -> np.ndarray:
        """With every doubtful cell read as a decimal. They serve to tell what a column is, and for nothing else."""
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
                Marks.of(sample.column(c.index)) for c in others if not _IDENTIFIER.fullmatch(c.name.lower())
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


def read_table(
    file: InputFile,
    sheet: str | None,
    sheet_key: str,
    *,
    most_rows: int = MOST_LINES,
    is_name: IsName | None = None,
    wanted: Iterable[int | str | None] = (),
    may_lose_rows: bool = False,
) -> TableFile:
    """Raises StudyError. The table has no columns if the file holds neither numbers nor an expected heading.

    `sheet_key` is how the user names a sheet. `is_name` tells the expected headings of a table that is known by
    them; any other table is found by its numbers, under the header that has the `wanted` columns. With
    `may_lose_rows`, rows that are incomplete are left out and counted rather than refused.
    """
    if is_workbook(file):
        rows = read_sheet_rows(file, sheet, sheet_key, most_rows)
    else:
        rows = read_text_rows(file, most_rows, is_name)
        if sheet is not None:
            rows.remarks.append(f"{sheet_key} is not used, since the file is text")
    if not rows:
        raise StudyError(f"{file.name} is empty")
    if (width := max(len(rows.cells(row)) for row in spread(0, len(rows)))) > MOST_COLUMNS:
        raise StudyError(f"{file.name} has {width} columns; the limit is {MOST_COLUMNS}")
    row_word = "row" if is_name or is_workbook(file) else "line"
    by_names = layout_by_names(rows, is_name) if is_name else None
    names = tuple(name for name in wanted if isinstance(name, str))
    layout = by_names or layout_by_shape(rows, names, may_lose_rows) or Layout(len(rows), len(rows))

    above = [row for row in range(layout.start) if row not in layout.header_rows]
    preamble = [rows.records[row] if isinstance(rows.records[row], str) else rows.text(row) for row in above]
    header_number = rows.numbers[layout.header_rows[0]] if layout.header_rows else None
    data = rows.only(range(layout.start, layout.stop))
    table = TableFile(file.name, data, [], row_word, header_number, preamble, rows.remarks)
    for outside in (above, range(layout.stop, len(rows))):
        if outside:
            table.ignored.append(describe_rows(rows, outside, row_word))
    _leave_out_comments(table, layout)
    header = [rows.records[row] for row in layout.header_rows if not has_value(rows.cells(row))]
    table.leave_out(
        (i for i, record in enumerate(table.rows.records) if record in header), "the header again"
    )
    if by_names:
        _leave_out_footer(table)
    _leave_out_totals(table, everywhere=bool(by_names))
    if len(table) > most_rows:
        raise StudyError(f"{file.name} has {len(table)} rows; the limit is {most_rows}")
    width = _check_widths(table, layout, may_lose_rows)
    table.columns = _columns(table.rows, layout, width)
    return table


def _leave_out_comments(table: TableFile, layout: Layout) -> None:
    """A marked row is data if it is as wide as the header and stands in a column of names, as "#1" may."""
    rows = table.rows
    marked = [row for row, number in enumerate(rows.numbers) if number in rows.comments]
    if not marked:
        return
    others = [rows.cells(row)[0] for row in spread(0, len(rows)) if not rows.is_comment(row)]
    heading = "".join(layout.headings[:1]).lower()
    if _IDENTIFIER.fullmatch(heading) or not has_value(others):
        cells = {row: rows.cells(row) for row in marked}
        named = [
            row for row in marked if len(cells[row]) == len(layout.headings) and cells[row][0].strip("-=:`")
        ]
        marked = sorted(set(marked) - set(named))
    table.leave_out(marked, "")


def _leave_out_footer(table: TableFile) -> None:
    """Lines of a single text at the end, if they lack the table's separators or stand apart from it."""
    rows = table.rows
    first = len(rows)
    while first > 1 and sum(map(bool, cells := rows.cells(first - 1))) == 1 and not has_value(cells):
        first -= 1
    for row in range(first, len(rows)):
        is_apart = rows.numbers[row] - rows.numbers[row - 1] > 1
        is_short = bool(rows.separator) and len(rows.cells(row)) == 1
        if (is_apart or is_short) and sum(map(bool, rows.cells(first - 1))) > 1:
            table.leave_out(range(row, len(rows)), "")
            return


def _leave_out_totals(table: TableFile, everywhere: bool) -> None:
    """A long table of numbers is searched only at its end. Text elsewhere in it is refused when it is read."""
    rows, totals = table.rows, []
    for row in range(0 if everywhere else max(len(rows) - 10, 0), len(rows)):
        cells = rows.cells(row)
        if not (label := summary_label(cells)):
            continue
        index, is_certain = label
        column = [kind_of(cell) for cell in rows.only(spread(0, len(rows))).column(index)]
        is_among_values = column.count("number") + column.count("stamp") >= column.count("text")
        is_first_cell = not any(cells[:index])
        if is_among_values and is_first_cell and (is_certain or row > 0):
            totals.append(row)
        elif is_first_cell or is_certain:
            since_last = rows.only(range(totals[-1] + 1 if totals else 0, row))
            if sums_up(cells, [rows.only(range(row)).without(totals), since_last], by_any_cell=is_certain):
                totals.append(row)
            elif is_certain and is_first_cell:
                raise StudyError(
                    f"{table.where(row)}: {quoted(cells[index])} seems to sum up the other rows, but its numbers "
                    "are not their sums. Remove or rename it"
                )
    if totals:
        table.leave_out(totals, f"{quoted(rows.text(totals[0]), 20)} seems to sum up the others")
    if ends_in_unlabelled_sum(table.rows):
        table.leave_out([len(table) - 1], "the sum of the rows above")


def _check_widths(table: TableFile, layout: Layout, may_lose_rows: bool) -> int:
    """Refuses a row whose cells may have slipped into other columns. Returns the number of columns."""
    rows = table.rows
    widths = list(map(len, map(rows.split, rows.records)))
    widest = min(max([len(layout.headings), *widths]), MOST_COLUMNS)
    if not rows.separator or not widths:
        return widest
    usual = Counter(widths).most_common(1)[0][0]
    # Only a comma or a blank can be part of a number, and so make a row longer than its header.
    has_header = bool(layout.headings) and rows.separator != " "
    width = (
        len(layout.headings)
        if has_header and (rows.separator == "," or len(layout.headings) > usual)
        else usual
    )
    incomplete, whole = [], widths.index(usual)
    for row in (row for row, own in enumerate(widths) if own != width):
        cells = rows.cells(row)
        if len(cells) > width and kind_of(extra := next(filter(None, cells[width:]), "")) == "number":
            hint = {",": " Is there a decimal comma or a thousands mark?", " ": " Does a cell hold a space?"}
            what = (
                "has no column name" if layout.headings else f"is past the {width} columns of the other rows"
            )
            raise StudyError(f"{table.where(row)}: the cell {extra} {what}.{hint.get(rows.separator, '')}")
        if len(cells) < width and not has_header and _lacks_numbers(rows, row, whole):
            if rows.separator == " " and (line := with_gaps_filled(rows.records[row], rows.records[whole])):
                rows.records[row] = line
                continue
            if not (may_lose_rows and has_value(cells)):
                raise StudyError(f"{table.where(row)}: expected {width} cells, found {rows.quote(row)}")
            incomplete.append(row)
    table.leave_out(incomplete, "incomplete")
    return widest


def _lacks_numbers(rows: Rows, short: int, whole: int) -> bool:
    """Whether the cells of a short row cannot be placed, unlike those of a row that only lacks its remark."""
    if rows.separator in "\t;|":
        return False
    return has_value(rows.cells(whole)[len(rows.cells(short)) :]) or not has_value(rows.cells(short))


def _columns(rows: Rows, layout: Layout, width: int) -> list[Column]:
    sample = [rows.cells(row) for row in spread(0, len(rows), 1000)]
    columns = []
    for index in range(width):
        cells = [row[index] for row in sample if index < len(row)]
        heading, below = ("".join(row[index : index + 1]) for row in (layout.headings, layout.units))
        name, unit = split_heading(heading)
        below = re.sub(r"^[(\[](.*)[)\]]$", r"\1", below).strip()
        if kind_of(below) != "gap" and not re.fullmatch(r"(units?|einheit(en)?):?", below.lower()):
            # Where both rows give a unit and they differ, the pair is refused as an unknown unit.
            unit = below if not unit or unit == below else f"{unit} or {below}"
        if not unit and any(cell.endswith("%") and kind_of(cell) == "number" for cell in cells):
            unit = "%"
        columns.append(Column(index, heading, name, unit, usual_kind([kind_of(cell) for cell in cells])))
    while columns and not columns[-1].heading and not any(rows.column(columns[-1].index)):
        columns.pop()
    return columns
