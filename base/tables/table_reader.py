"""The one reader of tables: cases, tests, histories, spectra and scans, from text or from a workbook.

`read_table` finds the header and the data. Whoever knows what the columns mean then picks them, asks for their
numbers, and ends with `note`, which tells the user what was understood and everything that was ignored.
"""

import re
from collections.abc import Iterable

from ..errors import StudyError
from ..input_file import InputFile
from ..units import UNIT_LABEL, split_heading
from .cells import has_value, is_lone_text, kind_of, usual_kind
from .column_names import is_identifier
from .layout import Layout, layout_by_names, layout_by_numbers
from .row_widths import check_widths
from .rows import MOST_COLUMNS, MOST_LINES, IsName, Rows, cell_at
from .table_file import Column, TableFile
from .text_rows import read_text_rows
from .total_rows import leave_out_totals
from .workbook import is_workbook, read_sheet_rows


def read_table(
    file: InputFile,
    sheet: str | None,
    sheet_key: str,
    *,
    most_rows: int = MOST_LINES,
    is_name: IsName | None = None,
    wanted: Iterable[int | str | None] = (),
    may_lose_rows: bool = False,
    holds_cases: bool = False,
) -> TableFile:
    """Finds a file's table, which has no columns if the file holds neither numbers nor an expected heading.

    `sheet_key` is how the user names a sheet. `is_name` tells the expected headings of a table that is known by
    them; any other table is found by its numbers, under the header that has the `wanted` columns. With
    `may_lose_rows`, rows that are incomplete are left out and counted rather than refused. With `holds_cases`, a row
    may have any name, and any of its other cells may be empty.
    """
    rows = _read_rows(file, sheet, sheet_key, most_rows, is_name)
    by_names = layout_by_names(rows, is_name) if is_name else None
    names = tuple(name for name in wanted if isinstance(name, str))
    layout = by_names or layout_by_numbers(rows, names, may_lose_rows) or Layout(len(rows), len(rows))
    if rows.other_sheets and not by_names and layout.stop - layout.start < 3:
        raise StudyError(f"{file.name} starts with no table. {rows.other_sheets}")
    table = _cut_out(file.name, rows, layout, "row" if is_name or rows.is_sheet else "line")
    if by_names:
        table.leave_out(table.rows.places(rows.titles))
        _leave_out_footer(table, holds_cases)
    leave_out_totals(table, layout.headings, bool(by_names), holds_cases)
    if len(table) > most_rows:
        raise StudyError(f"{file.name} has {len(table)} rows; the limit is {most_rows}")
    width = check_widths(table, layout.headings, may_lose_rows)
    table.columns = _columns(table.rows, layout, width)
    return table


def _read_rows(
    file: InputFile, sheet: str | None, sheet_key: str, most_rows: int, is_name: IsName | None
) -> Rows:
    if is_workbook(file):
        rows = read_sheet_rows(file, sheet, sheet_key, most_rows)
    else:
        rows = read_text_rows(file, most_rows, is_name)
        if sheet is not None:
            rows.remarks.append(f"{sheet_key} is not used, since the file is text")
    if not rows:
        raise StudyError(f"{file.name} is empty")
    if (width := max(map(len, rows.sample()))) > MOST_COLUMNS:
        raise StudyError(f"{file.name} has {width} columns; the limit is {MOST_COLUMNS}")
    return rows


def _cut_out(name: str, rows: Rows, layout: Layout, row_word: str) -> TableFile:
    """The table without what stands above and below it, its comments and any repeats of its header."""
    above = [row for row in range(layout.start) if row not in layout.header_rows]
    preamble = [rows.text(row) if rows.is_sheet else rows.records[row] for row in above]
    header_number = rows.numbers[layout.header_rows[0]] if layout.header_rows else None
    table = TableFile(name, rows[layout.start : layout.stop], row_word, header_number, preamble, rows.remarks)
    for outside in filter(None, (above, range(layout.stop, len(rows)))):
        table.ignored.append(rows.describe(outside, row_word))
    _leave_out_comments(table, layout.headings)
    header = [rows.records[row] for row in layout.header_rows if not has_value(rows.cells(row))]
    if any(record in table.rows.records for record in header):
        repeats = [row for row, record in enumerate(table.rows.records) if record in header]
        table.leave_out(repeats, "the header again")
    return table


def _leave_out_comments(table: TableFile, headings: list[str]) -> None:
    """Drops the marked rows, but for those as wide as the header whose mark starts a name, as in "#1".

    Among the numbers of a single column, stars are a number that overflowed its field, and no comment.
    """
    rows, sample = table.rows, table.rows.sample()
    first_cells = [cells[0] for row, cells in enumerate(sample) if not sample.is_comment(row)]
    starts_with_names = is_identifier(cell_at(headings, 0)) or not has_value(first_cells)

    def is_data(row: int) -> bool:
        cells = rows.cells(row)
        is_named = starts_with_names and len(cells) == len(headings) and cells[0].strip("-=:`")
        has_overflowed = not rows.separator and re.fullmatch(r"\*{4,}", rows.text(row))
        return bool(is_named or has_overflowed)

    table.leave_out(row for row in rows.places(rows.comments) if not is_data(row))


def _leave_out_footer(table: TableFile, holds_cases: bool) -> None:
    """Drops lines of a single text at the end, if they lack the table's separators or stand apart from it."""
    rows, first = table.rows, len(table)
    while first > 1 and is_lone_text(rows.cells(first - 1)):
        first -= 1
    for row in range(first, len(rows)):
        # A word or two are the name of a case that keeps the study's values.
        may_be_case = holds_cases and not re.search(r":|\.$|\s\S+\s", rows.text(row))
        is_apart = rows.numbers[row] - rows.numbers[row - 1] > 1 and not may_be_case
        is_short = bool(rows.separator) and len(rows.cells(row)) == 1
        if (is_apart or is_short) and sum(map(bool, rows.cells(first - 1))) > 1:
            table.leave_out(range(row, len(rows)))
            return


def _columns(rows: Rows, layout: Layout, width: int) -> list[Column]:
    sample, columns = list(rows.sample(1000)), []
    for index in range(width):
        cells, heading = [cell_at(row, index) for row in sample], cell_at(layout.headings, index)
        name, unit = split_heading(heading)
        below = re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell_at(layout.units, index)).strip()
        if kind_of(below) != "gap" and not UNIT_LABEL.fullmatch(below):
            # Where both rows give a unit and they differ, the pair is refused as an unknown unit.
            unit = below if unit in ("", below) else f"{unit} or {below}"
        if not unit and has_value(cell for cell in cells if cell.endswith("%")):
            unit = "%"
        columns.append(Column(index, heading, name, unit, usual_kind(list(map(kind_of, cells)))))
    while columns and not columns[-1].heading and not any(rows.column(columns[-1].index)):
        columns.pop()
    return columns
