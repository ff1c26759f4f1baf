"""The one reader of tables: cases, tests, histories, spectra and scans, from text or from a workbook.

`read_table` finds the header and the data. Whoever knows what the columns mean then picks them, asks for their
numbers, and ends with `note`, which tells the user what was understood and everything that was ignored.
"""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..errors import StudyError
from ..input_file import InputFile
from ..units import split_heading
from .cells import has_value, kind_of, quoted, readings
from .layout import Layout, layout_by_names, layout_by_shape, usual_kind
from .rows import MOST_COLUMNS, Rows, spread
from .table_file import IDENTIFIER, Column, TableFile, describe_rows
from .text_rows import MOST_LINES, IsName, read_text_rows, with_gaps_filled
from .total_rows import ends_in_unlabelled_sum, may_be_middle_case, summary_label, sums_up
from .workbook import is_workbook, read_sheet_rows

_REMARKS = re.compile(r"comment|remark|note|bemerkung|kommentar", re.IGNORECASE)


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
    """Raises StudyError. The table has no columns if the file holds neither numbers nor an expected heading.

    `sheet_key` is how the user names a sheet. `is_name` tells the expected headings of a table that is known by
    them; any other table is found by its numbers, under the header that has the `wanted` columns. With
    `may_lose_rows`, rows that are incomplete are left out and counted rather than refused. With `holds_cases`, a row
    may have any name, and any of its other cells may be empty.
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

    if rows.other_sheets and not by_names and layout.stop - layout.start < 3:
        raise StudyError(f"{file.name} starts with no table. {rows.other_sheets}")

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
    if any(record in table.rows.records for record in header):
        repeats = [row for row, record in enumerate(table.rows.records) if record in header]
        table.leave_out(repeats, "the header again")
    if by_names:
        table.leave_out([row for row, number in enumerate(table.rows.numbers) if number in rows.titles], "")
        _leave_out_footer(table, holds_cases)
    _leave_out_totals(table, layout, bool(by_names), holds_cases)
    _leave_out_unlabelled_sum(table, layout, holds_cases)
    if len(table) > most_rows:
        raise StudyError(f"{file.name} has {len(table)} rows; the limit is {most_rows}")
    width = _check_widths(table, layout, may_lose_rows)
    table.columns = _columns(table.rows, layout, width)
    return table


def _leave_out_comments(table: TableFile, layout: Layout) -> None:
    """A marked row is data if it is as wide as the header and stands in a column of names, as "#1" may."""
    rows = table.rows
    marked = np.flatnonzero(np.isin(rows.numbers, list(rows.comments))).tolist() if rows.comments else []
    if not marked:
        return
    if not rows.separator:  # among the numbers of one column, stars are a number that overflowed its field
        marked = [row for row in marked if not re.fullmatch(r"\*{4,}", rows.text(row))]
    others = [rows.cells(row)[0] for row in spread(0, len(rows)) if not rows.is_comment(row)]
    heading = "".join(layout.headings[:1]).lower()
    if IDENTIFIER.fullmatch(heading) or not has_value(others):
        cells = {row: rows.cells(row) for row in marked}
        named = [
            row for row in marked if len(cells[row]) == len(layout.headings) and cells[row][0].strip("-=:`")
        ]
        marked = sorted(set(marked) - set(named))
    table.leave_out(marked, "")


def _leave_out_footer(table: TableFile, holds_cases: bool) -> None:
    """Lines of a single text at the end, if they lack the table's separators or stand apart from it."""
    rows = table.rows
    first = len(rows)
    while first > 1 and sum(map(bool, cells := rows.cells(first - 1))) == 1 and not has_value(cells):
        first -= 1
    for row in range(first, len(rows)):
        is_apart = rows.numbers[row] - rows.numbers[row - 1] > 1
        if holds_cases and not re.search(r":|\.$|\s\S+\s", rows.text(row)):
            is_apart = False  # a word or two are the name of a case that keeps the study's values
        is_short = bool(rows.separator) and len(rows.cells(row)) == 1
        if (is_apart or is_short) and sum(map(bool, rows.cells(first - 1))) > 1:
            table.leave_out(range(row, len(rows)), "")
            return


def _leave_out_totals(table: TableFile, layout: Layout, everywhere: bool, holds_cases: bool) -> None:
    """A long table of numbers is searched only at its end. Text elsewhere in it is refused when it is read."""
    rows, totals = table.rows, []
    for row in range(1 if everywhere else max(len(rows) - 10, 1), len(rows)):
        cells = rows.cells(row)
        if not (label := summary_label(cells)):
            continue
        index, is_certain = label
        column = [kind_of(cell) for cell in rows.only(spread(0, len(rows))).column(index)]
        holds_names = IDENTIFIER.fullmatch("".join(layout.headings[index : index + 1]).lower())
        is_among_values = not holds_names and usual_kind(column) != "text"
        is_first_cell = not any(cells[:index])
        if is_among_values and is_first_cell and not (everywhere or has_value(cells)):
            totals += range(row, len(rows))  # the label heads the numbers below it
            break
        if is_among_values and is_first_cell:
            totals.append(row)
        elif is_first_cell or is_certain:
            above = rows.only(range(row)).without(totals)
            if cells[index] in above.column(index):
                continue  # it names other rows too, as "max" does in a list of peaks and valleys
            if holds_cases and may_be_middle_case(cells, cells[index], above):
                is_certain = False
            since_last = rows.only(range(totals[-1] + 1 if totals else 0, row))
            if sums_up(cells, [above, since_last], is_certain):
                totals.append(row)
            elif is_certain and is_first_cell:
                raise StudyError(
                    f"{table.where(row)}: {quoted(cells[index])} seems to sum up the other rows, but its numbers "
                    "are not their sums. Remove or rename it"
                )
            else:
                table.remark(f"{quoted(cells[index])} is taken as a name, and not as a summary of other rows")
    if totals:
        table.leave_out(totals, f"{quoted(rows.text(totals[0]), 20)} seems to sum up the others")


def _leave_out_unlabelled_sum(table: TableFile, layout: Layout, holds_cases: bool) -> None:
    if not len(table):
        return
    labels = range(len(table.rows.cells(len(table) - 1)))
    if holds_cases:
        labels = [i for i, heading in enumerate(layout.headings) if IDENTIFIER.fullmatch(heading.lower())]
    if ends_in_unlabelled_sum(table.rows, labels):
        table.leave_out([len(table) - 1], "the sum of the rows above")


def _check_widths(table: TableFile, layout: Layout, may_lose_rows: bool) -> int:
    """Refuses a row whose cells may have slipped into other columns. Returns the number of columns."""
    rows = table.rows
    widths = rows.widths()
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
    # A number that is split at its comma pushes another past the header, unless the last column holds none.
    last_cells = rows.only(spread(0, len(rows))).column(width - 1)
    ends_in_remarks = has_header and bool(_REMARKS.match(layout.headings[-1]))
    may_slip = (
        has_header
        and rows.separator == ","
        and (ends_in_remarks or {*map(kind_of, last_cells)} != {"number"})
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
        if len(cells) > width and may_slip and (pair := _split_number(cells)):
            is_padding = not any(cells[width:]) and len(cells) == usual and not ends_in_remarks
            if not is_padding:
                raise StudyError(
                    f"{table.where(row)} has {len(cells)} cells, but the header has {width}. Is {pair} one number? "
                    "Put any cell with a comma in quotes"
                )
        if len(cells) < width and not has_header and _lacks_numbers(rows, row, whole):
            if rows.separator == " " and (line := with_gaps_filled(rows.records[row], rows.records[whole])):
                rows.records[row] = line
                continue
            if not (may_lose_rows and has_value(cells)):
                raise StudyError(f"{table.where(row)}: expected {width} cells, found {rows.quote(row)}")
            incomplete.append(row)
    table.leave_out(incomplete, "incomplete")
    return widest


def _split_number(cells: list[str]) -> str | None:
    """Two neighbouring cells that may be one number with a comma in it."""
    pairs = (f"{first},{second}" for first, second in pairwise(cells))
    return next(
        (pair for pair in pairs if re.fullmatch(r"[-+]?[\d.]+,\d[\d.]*", pair) and readings(pair)), None
    )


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
