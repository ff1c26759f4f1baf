"""Finds where a table's header and its data stand among titles, preambles and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..units import find_unit, is_unit_row
from .cells import Kind, has_value, kind_of, to_number
from .rows import Rows, spread
from .table_file import IDENTIFIER
from .text_rows import MOST_HEADER_LINES, IsName

_COMMENT_MARK = re.compile(r"^\s*(?:#+|%+|!+|//+|\*+)\s*(?:columns?:\s*)?", re.IGNORECASE)
# "0.84 kN" or "about 9" above a single column is a spoilt value, and must not pass for its heading.
_SPOILT_VALUE = re.compile(
    r"(?!.*hz$)(about|approx\.?|ca\.?|circa|[~≈<>])? ?[-+(]?[\d.,]*\d\S{0,3}( \S{1,4})?", re.I
)


@dataclass(frozen=True)
class Layout:
    """Rows are given by their place among the filled ones."""

    start: int
    stop: int
    """The data are the rows from `start` to before `stop`."""
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    header_rows: tuple[int, ...] = ()
    """The rows that hold the headings and the units."""


def layout_by_names(rows: Rows, is_name: IsName) -> Layout | None:
    """Finds the layout of a table whose columns are known by their headings; None if no row holds them."""
    top = range(min(len(rows), MOST_HEADER_LINES))
    width = _usual_width(rows)
    found: dict[int, int] = {}
    for row in top:
        cells = _heading_cells(rows, row, width)
        if (names := sum(map(is_name, _joined(rows, row, width, is_name)))) and not has_value(cells):
            found[row] = names
            data_follow = any(has_value(rows.cells(below)) for below in top[row + 1 : row + 3])
            if names > 1 and data_follow and 2 * len(cells) >= width:
                found = {row: names}
                break
        elif sum(map(is_name, cells)) > 1 and len(cells) >= width and not found:
            found[row] = names  # one of its other headings is a number
    if not found:
        return None
    row = max(found, key=found.__getitem__)
    if row + 1 in top and not has_value(below := _heading_cells(rows, row + 1, width)):
        is_more_exact = sum(map(is_name, _joined(rows, row + 1, width, is_name))) >= found[row]
        if is_more_exact and not is_unit_row(below) and found[row] > 1:
            row += 1
    headings, header_rows = _joined(rows, row, width, is_name), [row]
    if headings != _heading_cells(rows, row, width):
        header_rows.insert(0, row - 1)
    units = _heading_cells(rows, row + 1, width) if row + 1 < len(rows) else []
    # A header cell that is merged over both rows repeats itself among the units.
    units = [unit if [unit] != headings[index : index + 1] else "" for index, unit in enumerate(units)]
    # A case may be called "N" or "V", so a column of names does not show that a row holds units.
    names = {index for index, heading in enumerate(headings) if IDENTIFIER.fullmatch(heading.lower())}
    are_units = is_unit_row(units) and is_unit_row([u for index, u in enumerate(units) if index not in names])
    if are_units and not has_value([unit for unit in units if not find_unit(unit)]):
        return Layout(row + 2, len(rows), headings, units, (*header_rows, row + 1))
    return Layout(row + 1, len(rows), headings, [], tuple(header_rows))


def _usual_width(rows: Rows) -> int:
    widths = Counter(len(rows.cells(row)) for row in spread(len(rows) // 2, len(rows)))
    return widths.most_common(1)[0][0]


def _joined(rows: Rows, row: int, width: int, is_name: IsName) -> list[str]:
    """A row's headings, with the group that stands above each where the two make a name: "Stress", "max"."""
    own = _heading_cells(rows, row, width)
    above = _heading_cells(rows, row - 1, width) if row else []
    if not any(above[1:]) or has_value(above) or rows.numbers[row] - rows.numbers[row - 1] > 1:
        return own
    headings, group = [], ""
    for index, heading in enumerate(own + [""] * (len(above) - len(own))):
        over = above[index] if index < len(above) else ""
        group = over or group
        if not heading:
            headings.append(over if is_name(over) else "")
        else:
            is_joined = group not in ("", heading) and is_name(f"{group} {heading}")
            headings.append(f"{group} {heading}" if is_joined else heading)
    return headings if any(headings[len(own) :]) else headings[: len(own)]


def _heading_cells(rows: Rows, row: int, width: int) -> list[str]:
    """Splits a row into headings. Between blanks, one heading may be several words, as "Load [kN]" is."""
    line = rows.records[row]
    if not isinstance(line, str):
        return [" ".join(cell.split()) for cell in line]
    if rows.is_comment(row):
        line = _COMMENT_MARK.sub(lambda mark: "\t" * mark[0].count("\t") * (rows.separator == "\t"), line)
    ways = [rows.split(line)]
    if rows.separator == " ":
        with_units = re.findall(r"\S*?[(\[].*?[)\]]\S*|\S+(?: ?[(\[].*?[)\]]| (?:in|/) \S+)?", line)
        ways += [with_units, re.split(r"\s{2,}|\t", line.strip()), re.split("[,;]", line)]
        if '"' not in line and len(with_units) < len(ways[0]) and not is_unit_row(ways[0]):
            ways = ways[1:]
    elif rows.separator and rows.is_comment(row):
        ways.append(line.split())
    cells = next((cells for cells in ways if len(cells) == width), ways[0])
    return [" ".join(cell.split()) for cell in cells]


@dataclass(frozen=True)
class _Shape:
    """What the rows of a table of numbers look like."""

    kinds: list[Kind]

    @classmethod
    def of(cls, rows: Rows) -> "_Shape | None":
        sample = [rows.cells(row) for row in spread(0, len(rows)) if not rows.is_comment(row)]
        patterns = [tuple[Kind, ...](map(kind_of, cells)) for cells in sample if has_value(cells)]
        if not patterns:
            return None
        counts = Counter(patterns[len(patterns) // 3 :])

        def weight(kinds: tuple[Kind, ...]) -> float:
            """A preamble may be longer than the table, but its lines have a label and fewer numbers."""
            values = kinds.count("number") + kinds.count("stamp")
            return counts[kinds] * values**2 / (10 if kinds[0] == "text" else 1)

        usual = max(counts, key=weight)
        lead = next(index for index, kind in enumerate(usual) if kind in ("number", "stamp"))
        alike = [kinds for kinds in patterns if kinds[lead : lead + 1] == usual[lead : lead + 1]]
        width = max(Counter(map(len, alike)).most_common(1)[0][0], len(usual))
        return cls([usual_kind([kinds[i] for kinds in alike if i < len(kinds)]) for i in range(width)])

    @property
    def values(self) -> list[int]:
        """The columns of numbers and time stamps."""
        return [index for index, kind in enumerate(self.kinds) if kind in ("number", "stamp")]

    def fits(self, cells: list[str], is_strict: bool) -> bool:
        """Whether a row is data. Unless `is_strict`, a spoilt row is too, so that it gets refused."""
        kinds = [kind_of(cell) for cell in cells]
        own = [kinds[index] if index < len(kinds) else "gap" for index in self.values]
        matches = sum(kind == self.kinds[index] for kind, index in zip(own, self.values, strict=True))
        if any(
            kind == "text" and usual == "gap"
            for kind, usual in zip(kinds[: self.values[0]], self.kinds, strict=False)
        ):
            return False  # a label in a column that the data leave empty
        if is_strict:
            return matches >= min(2, len(own)) and "text" not in own
        if not matches:
            is_spoilt = len(cells) == len(self.kinds) == 1 and bool(_SPOILT_VALUE.fullmatch(cells[0]))
            return (is_spoilt and own != ["stamp"]) or (
                {*kinds} <= {"gap", "error"} and not is_unit_row(cells)
            )
        return own[0] != "text" and (matches > 1 or len(cells) > self.values[-1])

    def is_header(self, cells: list[str]) -> bool:
        """Whether a row has a name over each column of values. The first may lack one, as an index does."""
        if len(cells) <= self.values[-1] or cells[0].endswith((":", "=")):
            return False
        names = [cells[index] for index in self.values]
        if len(names) > 1 and not names[0]:
            names = names[1:]
        numbered = [name for name in names if kind_of(name) == "number"]
        if numbered and not _count_up(numbered):
            return False
        return (
            all(name and kind_of(name) != "stamp" for name in names)
            and "=" not in names[0]
            and "=" not in names
        )


def usual_kind(kinds: Sequence[str]) -> Kind:
    """The kind of a column, judged from the kinds of its cells."""
    filled: list[Kind] = [kind for kind in ("number", "stamp", "text") if kind in kinds]
    return max(filled, key=kinds.count) if filled else "gap"


def layout_by_shape(rows: Rows, wanted: tuple[str, ...], may_lose_rows: bool) -> Layout | None:
    """Finds the layout of a table of numbers under any header, or none. Returns None if there are no numbers.

    `wanted` are headings that the user has named. With `may_lose_rows`, as for a scan, a doubtful line before or
    after the table is ignored rather than refused.
    """
    if not (shape := _Shape.of(rows)) or not shape.values:
        return None

    def is_data(row: int) -> bool:
        return not rows.is_comment(row) and shape.fits(rows.cells(row), may_lose_rows)

    start = next(filter(is_data, range(len(rows))), None)
    if start is None:
        return None
    stop = 1 + next(filter(is_data, reversed(range(len(rows)))))
    # A preamble may hold lines that look like data. Then the true header follows them.
    seen, has_labels = 0, "text" in shape.kinds[: shape.values[0]]
    for row in range(start, min(stop, start + MOST_HEADER_LINES)):
        cells = rows.cells(row)
        if is_data(row):
            seen += 1
            if seen > (3 if may_lose_rows else 30 if has_labels else 1):
                break
        elif (
            not has_value(cells)
            and not rows.is_comment(row)
            and rows.records[row] not in rows.records[:start]
        ):
            is_header = (
                len(set(cells)) > 1 and shape.is_header(cells) and (start > 0 or rows.separator != " ")
            )
            if may_lose_rows or is_header:
                start = next(filter(is_data, range(row, stop)))
    if start + 1 < stop and _is_numbered_header(rows, start, stop, may_lose_rows):
        return Layout(start + 1, stop, rows.cells(start), [], (start,))
    return _with_header(rows, shape, start, stop, wanted)


def _count_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def may_be_numbered_header(cells: list[str]) -> bool:
    """pandas heads unnamed columns with 0, 1, 2 and its index with nothing. Loggers count from 1."""
    numbers = cells[1:] if len(cells) > 1 and not cells[0] else cells
    return _count_up(numbers) and cells != ["1"]


def _is_numbered_header(rows: Rows, start: int, stop: int, may_lose_rows: bool) -> bool:
    cells = rows.cells(start)
    above = rows.cells(start - 1) if start and not rows.is_comment(start - 1) else []
    if not may_be_numbered_header(cells) or (len(above) == len(cells) and not has_value(above)):
        return False
    if may_lose_rows or not cells[0]:
        return True
    if len(cells) > 1:
        times = [to_number(cell, ".") for cell in rows.only(range(start, min(stop, start + 10))).column(0)]
        if (
            len(times) > 3
            and times[0] >= times[1]
            and all(early < late for early, late in pairwise(times[1:]))
        ):
            return True  # the times start only below it
        if len(cells) > 2 and any(re.search(r"[.,]\d", cell) for cell in rows.cells(start + 1)):
            return True  # three channels do not start at 0, 1 and 2 by chance
    # A program that writes 1.0 or 0.8440 for every other value would not write a value as 0.
    sample = rows.only(spread(start + 1, stop, 2000))
    for column in map(sample.column, range(len(cells))):
        has_decimals = all(re.search(r"[.,]\d", cell) for cell in column)
        if len(column) >= 20 and has_decimals and any(cell.endswith("0") for cell in column):
            return True
    return False


def _with_header(rows: Rows, shape: _Shape, start: int, stop: int, wanted: tuple[str, ...]) -> Layout:
    width = len(shape.kinds)
    above = {row: _heading_cells(rows, row, width) for row in reversed(range(start)[-MOST_HEADER_LINES:])}
    if rows.separator == " ":
        # pandas and R print no heading over the index.
        index = rows.only(range(start, min(stop, start + 5))).column(0)
        if (
            start
            and len(above[start - 1]) == width - 1
            and _count_up(index)
            and not rows.is_comment(start - 1)
        ):
            above[start - 1].insert(0, "")
        above = {row: cells for row, cells in above.items() if len(cells) == width}
    headers = [
        row
        for row, cells in above.items()
        if (any(cells) and shape.is_header(cells)) or (len(cells) == width and set(cells) & set(wanted))
    ]
    unit_rows = [
        row
        for row, cells in above.items()
        if is_unit_row(cells) and (len(cells) > shape.values[-1] or row - 1 in headers)
    ]
    if set(headers) <= set(unit_rows):  # the nearest line of words may name only some of the columns
        nearest = [(row, above[row]) for row in list(above)[:2] if row not in unit_rows]
        headers += [row for row, cells in nearest[:1] if sum(map(bool, cells)) > 1 and not has_value(cells)]
    # Names such as "t" and "N" look like units. They are names unless there is another row for that.
    unit_rows = [
        row for row in unit_rows if row not in headers or min(headers) < row or _are_units(above[row])
    ]
    unit_row = unit_rows[0] if unit_rows else None
    headers = [row for row in headers if row != unit_row]

    def merit(row: int) -> tuple[bool, bool, bool, bool]:
        cells = [cell.lower() for cell in above[row] if cell]
        is_wanted = any(cell.startswith(name.strip().lower()) for name in wanted for cell in cells)
        is_over_units = unit_row is not None and row < unit_row
        return is_wanted, is_over_units, len(set(cells)) == len(cells), not has_value(cells)

    header = max(headers, key=merit, default=None)
    return Layout(
        start,
        stop,
        [] if header is None else above[header],
        [] if unit_row is None else above[unit_row],
        tuple(row for row in (header, unit_row) if row is not None),
    )


def _are_units(cells: list[str]) -> bool:
    return all(find_unit(cell) for cell in cells if cell) and any(len(cell) > 1 for cell in cells)
