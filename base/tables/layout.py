"""Finds where a table's header and its data stand among titles, preambles and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from statistics import mode

from ..units import find_unit, is_unit_row
from .cells import VALUES, Kind, has_value, kind_of, to_numbers, usual_kind
from .column_names import is_identifier
from .rows import MOST_HEADER_LINES, IsName, Rows, cell_at, split_line

_COMMENT_MARK = re.compile(r"^\s*(?:#+|%+|!+|//+|\*+)\s*(?:columns?:\s*)?", re.IGNORECASE)
_HEADING_WITH_UNIT = re.compile(r"\S*?[(\[].*?[)\]]\S*|\S+(?: ?[(\[].*?[)\]]| (?:in|/) \S+)?")
# "0.84 kN" or "about 9" above a single column is a spoilt value, and must not pass for its heading.
_SPOILT = re.compile(
    r"(?!.*hz$)(about|approx\.?|ca\.?|circa|[~≈<>])? ?[-+(]?[\d.,]*\d\S{0,3}( \S{1,4})?", re.I
)
_DECIMALS = re.compile(r"[.,]\d")


@dataclass(frozen=True)
class Layout:
    """Where a table stands among the filled rows. Its data are the rows from `start` to before `stop`."""

    start: int
    stop: int
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    header_rows: tuple[int, ...] = ()
    """The rows that hold the headings and the units."""


def _heading_cells(rows: Rows, row: int, width: int) -> list[str]:
    """Splits a row into headings. Between blanks, one heading may be several words, as "Load [kN]" is."""
    line = rows.records[row]
    if rows.is_comment(row):
        line = _COMMENT_MARK.sub(lambda mark: "\t" * mark[0].count("\t") * (rows.separator == "\t"), line)
    ways = [rows.cells(row) if rows.is_sheet else split_line(line, rows.separator)]
    if rows.separator == " ":
        with_units = _HEADING_WITH_UNIT.findall(line)
        ways += [with_units, re.split(r"\s{2,}|\t", line.strip()), re.split("[,;]", line)]
        if '"' not in line and len(with_units) < len(ways[0]) and not is_unit_row(ways[0]):
            ways = ways[1:]
    elif rows.separator and rows.is_comment(row):
        ways.append(line.split())
    cells = next((cells for cells in ways if len(cells) == width), ways[0])
    return [" ".join(cell.split()) for cell in cells]


def layout_by_names(rows: Rows, is_name: IsName) -> Layout | None:
    """Finds the layout of a table whose columns are known by their headings; None if no row holds them."""
    width = mode(map(len, rows[len(rows) // 2 :].sample()))
    if (row := _row_of_names(rows[:MOST_HEADER_LINES], width, is_name)) is None:
        return None
    headings = _joined(rows, row, width, is_name)
    header_rows = (row,) if headings == _heading_cells(rows, row, width) else (row - 1, row)
    below = _heading_cells(rows, row + 1, width) if row + 1 < len(rows) else []
    # A header cell that is merged over both rows repeats itself among the units.
    units = ["" if unit == cell_at(headings, index) else unit for index, unit in enumerate(below)]
    # A case may be called "N" or "V", so a column of names does not show that a row holds units.
    beside_names = [unit for index, unit in enumerate(units) if not is_identifier(cell_at(headings, index))]
    has_number = has_value(unit for unit in units if not find_unit(unit))
    if is_unit_row(units) and is_unit_row(beside_names) and not has_number:
        return Layout(row + 2, len(rows), headings, units, (*header_rows, row + 1))
    return Layout(row + 1, len(rows), headings, [], header_rows)


def _row_of_names(rows: Rows, width: int, is_name: IsName) -> int | None:
    """The first row with several expected headings and data below it, or else the row with the most of them."""

    def count_names(row: int) -> int:
        is_text = row < len(rows) and not has_value(_heading_cells(rows, row, width))
        return sum(map(is_name, _joined(rows, row, width, is_name))) if is_text else 0

    best, most = None, 0
    for row in range(len(rows)):
        cells, names = _heading_cells(rows, row, width), count_names(row)
        if names > 1 and 2 * len(cells) >= width and any(map(has_value, rows[row + 1 : row + 3])):
            best, most = row, names
            break
        if not (names or most) and len(cells) >= width and (beside_number := sum(map(is_name, cells))) > 1:
            names = beside_number  # one of its other headings is a number
        if names > most:
            best, most = row, names
    if best is not None and 1 < most <= count_names(best + 1):  # the header takes two rows
        return best if is_unit_row(_heading_cells(rows, best + 1, width)) else best + 1
    return best


def _joined(rows: Rows, row: int, width: int, is_name: IsName) -> list[str]:
    """A row's headings, with the group that stands above each where the two make a name: "Stress", "max"."""
    cells = _heading_cells(rows, row, width)
    above = _heading_cells(rows, row - 1, width) if row else []
    if not any(above[1:]) or has_value(above) or rows.numbers[row] - rows.numbers[row - 1] > 1:
        return cells
    headings, group = [], ""
    for heading, over in zip_longest(cells, above, fillvalue=""):
        group = over or group
        joined = f"{group} {heading}" if heading else over
        headings.append(joined if group not in ("", heading) and is_name(joined) else heading)
    return headings if any(headings[len(cells) :]) else headings[: len(cells)]


@dataclass(frozen=True)
class _Pattern:
    """What the rows of a table of numbers look like."""

    kinds: list[Kind]
    values: list[int]
    """The columns of numbers and time stamps."""

    @classmethod
    def of(cls, rows: Rows) -> "_Pattern":
        sample = rows.sample()
        data = filter(has_value, sample.without(filter(sample.is_comment, range(len(sample)))))
        patterns = [tuple[Kind, ...](map(kind_of, cells)) for cells in data]
        if not patterns:
            return cls([], [])
        counts = Counter(patterns[len(patterns) // 3 :])

        def weight(kinds: tuple[Kind, ...]) -> float:
            # A preamble may be longer than the table, but its lines have a label and fewer numbers.
            return counts[kinds] * len(_value_columns(kinds)) ** 2 / (10 if kinds[0] == "text" else 1)

        usual = max(counts, key=weight)
        lead = _value_columns(usual)[0]
        alike = [kinds for kinds in patterns if cell_at(kinds, lead) == usual[lead]]
        width = max(mode(map(len, alike)), len(usual))
        kinds = list[Kind](map(usual_kind, zip_longest(*alike)))[:width]
        return cls(kinds, _value_columns(kinds))

    def fits(self, cells: list[str], is_strict: bool) -> bool:
        """Whether a row is data. Unless `is_strict`, a spoilt row is too, so that it gets refused."""
        kinds = [kind_of(cell) for cell in cells]
        found = [kind_of(cell_at(cells, index)) for index in self.values]
        matches = sum(kind == self.kinds[index] for kind, index in zip(found, self.values, strict=True))
        if ("text", "gap") in zip(kinds[: self.values[0]], self.kinds, strict=False):
            return False  # a label in a column that the data leave empty
        if is_strict:
            return matches >= min(2, len(found)) and "text" not in found
        if matches:
            return found[0] != "text" and (matches > 1 or len(cells) > self.values[-1])
        if {*kinds} <= {"gap", "error"} and not is_unit_row(cells):
            return True
        return len(cells) == len(self.kinds) == 1 and found != ["stamp"] and bool(_SPOILT.fullmatch(cells[0]))

    def is_header(self, cells: list[str]) -> bool:
        """Whether a row has a name over each column of values. The first may lack one, as an index does."""
        if len(cells) <= self.values[-1] or cells[0].endswith((":", "=")):
            return False
        names = [cells[index] for index in self.values]
        if len(names) > 1 and not names[0]:
            names = names[1:]
        is_setting = "=" in names[0] or "=" in names
        numbers = [name for name in names if kind_of(name) == "number"]
        return all(names) and _count_up(numbers) and "stamp" not in map(kind_of, names) and not is_setting


def _value_columns(kinds: Sequence[Kind]) -> list[int]:
    return [index for index, kind in enumerate(kinds) if kind in VALUES]


def layout_by_numbers(rows: Rows, wanted: tuple[str, ...], may_lose_rows: bool) -> Layout | None:
    """Finds the layout of a table of numbers under any header, or none. Returns None if there are no numbers.

    `wanted` are headings that the user has named. With `may_lose_rows`, as for a scan, a doubtful line before or
    after the table is ignored rather than refused.
    """
    pattern = _Pattern.of(rows)
    if not pattern.values or not (data := _data_rows(rows, pattern, may_lose_rows)):
        return None
    if len(data) > 1 and _has_numbered_header(rows[: data.stop], data.start, may_lose_rows):
        return Layout(data.start + 1, data.stop, rows.cells(data.start), [], (data.start,))
    above = _rows_above(rows, data, len(pattern.kinds))
    header, unit_row = _header_and_units(above, pattern, wanted)
    headings, units = ([] if row is None else above[row] for row in (header, unit_row))
    header_rows = tuple(row for row in (header, unit_row) if row is not None)
    return Layout(data.start, data.stop, headings, units, header_rows)


def _data_rows(rows: Rows, pattern: _Pattern, may_lose_rows: bool) -> range:
    def is_data(row: int) -> bool:
        return not rows.is_comment(row) and pattern.fits(rows.cells(row), may_lose_rows)

    start = next(filter(is_data, range(len(rows))), len(rows))
    stop = 1 + next(filter(is_data, reversed(range(start, len(rows)))), -1)
    # A preamble may hold a few lines that look like data. Then the true header follows them.
    lookalikes = 3 if may_lose_rows else 30 if "text" in pattern.kinds[: pattern.values[0]] else 1
    for row in range(start, stop)[:MOST_HEADER_LINES]:
        cells = rows.cells(row)
        if is_data(row):
            if (lookalikes := lookalikes - 1) < 0:
                break
        elif not (has_value(cells) or rows.is_comment(row) or rows.records[row] in rows.records[:start]):
            is_header = len(set(cells)) > 1 and pattern.is_header(cells) and (start or rows.separator != " ")
            if may_lose_rows or is_header:
                start = next(filter(is_data, range(row, stop)))
    return range(start, stop)


def _count_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def may_be_numbered_header(cells: list[str]) -> bool:
    """Whether a row numbers the columns: pandas writes 0, 1, 2 and nothing over its index, and loggers count from 1."""
    numbers = cells[1:] if len(cells) > 1 and not cells[0] else cells
    return _count_up(numbers) and cells != ["1"]


def _has_numbered_header(rows: Rows, start: int, may_lose_rows: bool) -> bool:
    """Whether the row `start`, which looks like the first of the data, certainly numbers the columns instead."""
    cells = rows.cells(start)
    above = rows.cells(start - 1) if start and not rows.is_comment(start - 1) else []
    if not may_be_numbered_header(cells) or (len(above) == len(cells) and not has_value(above)):
        return False
    if may_lose_rows or not cells[0]:
        return True
    times = to_numbers(rows[start : start + 10].column(0), ".")
    are_times_below = len(times) > 3 and times[0] >= times[1] and all(a < b for a, b in pairwise(times[1:]))
    # Three channels do not start at 0, 1 and 2 by chance.
    are_channels = len(cells) > 2 and any(map(_DECIMALS.search, rows.cells(start + 1)))
    columns = map(rows[start + 1 :].sample(2000).column, range(len(cells)))
    return (len(cells) > 1 and are_times_below) or are_channels or any(map(_always_has_decimals, columns))


def _always_has_decimals(cells: list[str]) -> bool:
    """Whether a program wrote each value as 1.0 or 0.8440 are written, and so would not write one as 0."""
    return len(cells) >= 20 and all(map(_DECIMALS.search, cells)) and any(c.endswith("0") for c in cells)


def _rows_above(rows: Rows, data: range, width: int) -> dict[int, list[str]]:
    """The cells of each row that may belong to the header, the nearest to the data first."""
    nearest_first = reversed(range(data.start)[-MOST_HEADER_LINES:])
    above = {row: _heading_cells(rows, row, width) for row in nearest_first}
    if rows.separator != " " or not above:
        return above
    nearest, index = data.start - 1, rows[data.start : data.stop][:5].column(0)
    if len(above[nearest]) == width - 1 and _count_up(index) and not rows.is_comment(nearest):
        above[nearest].insert(0, "")  # pandas and R print no heading over the index
    return {row: cells for row, cells in above.items() if len(cells) == width}


def _header_and_units(
    above: dict[int, list[str]], pattern: _Pattern, wanted: tuple[str, ...]
) -> tuple[int | None, int | None]:
    """The row of the headings and that of the units, of which either may be missing."""
    headers, unit_rows = _header_candidates(above, pattern, wanted)
    # Names such as "t" and "N" look like units. They are names unless there is another row for that.
    unit_rows = [r for r in unit_rows if r not in headers or min(headers) < r or _are_units(above[r])]
    unit_row = unit_rows[0] if unit_rows else None

    def merit(row: int) -> tuple[bool, bool, bool, bool]:
        cells = [cell.lower() for cell in above[row] if cell]
        is_wanted = any(cell.startswith(name.strip().lower()) for name in wanted for cell in cells)
        return is_wanted, row < (unit_row or 0), len(set(cells)) == len(cells), not has_value(cells)

    return max((row for row in headers if row != unit_row), key=merit, default=None), unit_row


def _header_candidates(
    above: dict[int, list[str]], pattern: _Pattern, wanted: tuple[str, ...]
) -> tuple[list[int], list[int]]:
    """The rows that may hold the headings, and those that may hold the units."""
    headers, unit_rows = [], []
    for row, cells in above.items():
        if pattern.is_header(cells) or (len(cells) == len(pattern.kinds) and set(cells) & set(wanted)):
            headers.append(row)
    for row, cells in above.items():
        if is_unit_row(cells) and (len(cells) > pattern.values[-1] or row - 1 in headers):
            unit_rows.append(row)
    if set(headers) <= set(unit_rows):  # the nearest line of words may name only some of the columns
        nearest = [row for row in list(above)[:2] if row not in unit_rows][:1]
        headers += [row for row in nearest if sum(map(bool, above[row])) > 1 and not has_value(above[row])]
    return headers, unit_rows


def _are_units(cells: list[str]) -> bool:
    return all(find_unit(cell) for cell in cells if cell) and any(len(cell) > 1 for cell in cells)
