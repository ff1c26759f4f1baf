"""Refuses the rows whose cells may have slipped into other columns."""

import re
from itertools import pairwise
from statistics import mode

from ..errors import StudyError
from .cells import has_value, kind_of, readings
from .rows import MOST_COLUMNS, WORD_OR_STAMP
from .table_file import TableFile

_REMARKS = re.compile(r"comment|remark|note|bemerkung|kommentar", re.IGNORECASE)
_HINTS = {",": " Is there a decimal comma or a thousands mark?", " ": " Does a cell hold a space?"}


def check_widths(table: TableFile, headings: list[str], may_lose_rows: bool) -> int:
    """Checks the rows that are longer or shorter than they should be, and returns the number of columns."""
    separator, widths = table.rows.separator, table.rows.widths()
    if separator and widths:
        usual = mode(widths)
        has_header = bool(headings) and separator != " "
        # Only a comma or a blank can be part of a number, and so make a row longer than its header.
        width = len(headings) if has_header and (separator == "," or len(headings) > usual) else usual
        odd = [row for row, count in enumerate(widths) if count != width]
        _check_long_rows(table, [row for row in odd if widths[row] > width], headings, width, usual)
        if not has_header and separator in ", ":
            short_rows = [row for row in odd if widths[row] < width]
            _check_short_rows(table, short_rows, widths.index(usual), may_lose_rows)
    return min(max(len(headings), max(widths, default=0)), MOST_COLUMNS)


def _check_long_rows(
    table: TableFile, long_rows: list[int], headings: list[str], width: int, usual: int
) -> None:
    """Refuses a number past the last column, and a number that seems to be split at its comma."""
    rows = table.rows
    # A number that is split at its comma pushes another past the header, unless the last column holds none.
    ends_in_remarks = bool(headings and _REMARKS.match(headings[-1]))
    ends_in_numbers = {*map(kind_of, rows.sample().column(width - 1))} == {"number"}
    may_slip = bool(headings) and rows.separator == "," and (ends_in_remarks or not ends_in_numbers)
    for row in long_rows:
        cells = rows.cells(row)
        if kind_of(extra := next(filter(None, cells[width:]), "")) == "number":
            what = "has no column name" if headings else f"is past the {width} columns of the other rows"
            raise table.error(f"the cell {extra} {what}.{_HINTS.get(rows.separator, '')}", row)
        is_padded = not extra and len(cells) == usual and not ends_in_remarks
        if may_slip and not is_padded and (pair := _split_number(cells)):
            raise StudyError(
                f"{table.where(row)} has {len(cells)} cells, but the header has {width}. Is {pair} one number? "
                "Put any cell with a comma in quotes"
            )


def _split_number(cells: list[str]) -> str | None:
    """The first two neighbouring cells that may be one number with a comma in it."""
    pairs = filter(readings, map(",".join, pairwise(cells)))
    return next((pair for pair in pairs if re.fullmatch(r"[-+]?[\d.]+,\d[\d.]*", pair)), None)


def _check_short_rows(table: TableFile, short_rows: list[int], whole_row: int, may_lose_rows: bool) -> None:
    """Mends, drops or refuses the rows that lack a number. A row may lack its remark."""
    rows, whole, incomplete = table.rows, table.rows.cells(whole_row), []
    for row in short_rows:
        cells = rows.cells(row)
        if has_value(cells) and not has_value(whole[len(cells) :]):
            continue
        if rows.separator == " " and (line := _with_gaps_filled(rows.records[row], rows.records[whole_row])):
            rows.records[row] = line
        elif may_lose_rows and has_value(cells):
            incomplete.append(row)
        else:
            raise table.error(f"expected {len(whole)} cells, found {rows.quote(row)}", row)
    table.leave_out(incomplete, "incomplete")


def _with_gaps_filled(line: str, whole_line: str) -> str | None:
    """A short line of a table that blanks align, with NaN in its gaps. None if its cells line up with nothing."""
    if "  " not in whole_line.strip() or "  " not in line.strip():
        return None
    columns = list(WORD_OR_STAMP.finditer(whole_line))
    cells = ["nan"] * len(columns)
    for cell in WORD_OR_STAMP.finditer(line):
        under = [i for i, c in enumerate(columns) if c.start() < cell.end() and cell.start() < c.end()]
        if len(under) != 1 or cells[under[0]] != "nan" or not has_value([cell[0]]):
            return None
        if cell.start() != columns[under[0]].start() and cell.end() != columns[under[0]].end():
            return None
        cells[under[0]] = cell[0]
    return " ".join(cells)
