"""The filled rows of a text file or a worksheet, before anything is known of the table in them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, Self

from ..wording import listed
from .cells import CLOCK, DATE, quoted

MOST_LINES = 2_000_000
MOST_HEADER_LINES = 500
MOST_COLUMNS = 1000
WORD_OR_STAMP = re.compile(rf'"([^"]*)"|({DATE} +{CLOCK}(?!\S)|{CLOCK}(?!\S)|\S+)', re.IGNORECASE)
IsName = Callable[[str], bool]
"""A test of whether a text is one of the headings that a table is expected to have."""


@dataclass(frozen=True, eq=False)
class Rows:
    numbers: list[int]
    """Where the user finds each row, counted from 1."""
    records: list[Any]
    """The cells of a sheet's rows, or the lines of a text. Lines stay whole, which keeps a long history small."""
    separator: str = ""
    """What stands between cells: a space for any run of blanks, and nothing in a single column or a sheet."""
    comments: frozenset[int] = frozenset()
    """The numbers of the rows that start with a comment mark."""
    titles: frozenset[int] = frozenset()
    """The numbers of a worksheet's rows that hold one text, merged across several columns."""
    remarks: list[str] = field(default_factory=list)
    """What the user should know about how the file was opened."""
    other_sheets: str = ""
    """A sentence on where else the table may be, if the user named no sheet and there are several."""

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[list[str]]:
        return map(self.cells, range(len(self)))

    def __getitem__(self, part: slice) -> Self:
        return replace(self, numbers=self.numbers[part], records=self.records[part])

    @property
    def is_sheet(self) -> bool:
        return bool(self.records) and not isinstance(self.records[0], str)

    def cells(self, row: int) -> list[str]:
        return self.records[row] if self.is_sheet else split_line(self.records[row], self.separator)

    def column(self, index: int) -> list[str]:
        """The cells of a column. A row that ends before it gives an empty one."""
        if self.is_sheet:
            return [cell_at(cells, index) for cells in self.records]
        rows = _split(self.records, self.separator)
        return [cells[index].strip() if index < len(cells) else "" for cells in rows]

    def widths(self) -> list[int]:
        if self.separator not in ("", " ") and '"' not in "".join(self.records):  # the quicker way
            return [line.count(self.separator) + 1 for line in self.records]
        return list(map(len, self.records if self.is_sheet else _split(self.records, self.separator)))

    def is_comment(self, row: int) -> bool:
        return self.numbers[row] in self.comments

    def places(self, numbers: frozenset[int]) -> list[int]:
        """Where the rows of these numbers stand among the others."""
        return [row for row, number in enumerate(self.numbers) if number in numbers] if numbers else []

    def text(self, row: int) -> str:
        record = self.records[row]
        return " ".join(filter(None, record)) if self.is_sheet else record.strip(" \t,;|")

    def quote(self, row: int) -> str:
        return quoted(self.text(row))

    def describe(self, rows: Sequence[int], row_word: str, what: str = "") -> str:
        """Names rows for a note, as in: lines 1–3 ("Bridge 7", …)."""
        numbers = [str(self.numbers[row]) for row in rows]
        if len(rows) == 1:
            return f"{row_word} {numbers[0]} ({what or self.quote(rows[0])})"
        places = f"{numbers[0]}–{numbers[-1]}" if rows[-1] - rows[0] == len(rows) - 1 else listed(numbers, 5)
        return f"{row_word}s {places} ({what or self.quote(rows[0]) + ', …'})"

    def sample(self, size: int = 300) -> Self:
        return self[spread(len(self), size)]

    def without(self, rows: Iterable[int]) -> Self:
        if not (left_out := set(rows)):
            return self
        kept = [row for row in range(len(self)) if row not in left_out]
        return replace(self, numbers=[self.numbers[i] for i in kept], records=[self.records[i] for i in kept])


def spread(count: int, size: int = 300) -> slice:
    """Evenly spaced rows, which stand for all in a long file. The step is odd, in case the rows alternate."""
    return slice(0, count, count // size | 1)


def cell_at(cells: Sequence[str], index: int) -> str:
    """A row's cell, which is empty if the row ends before it."""
    return cells[index] if index < len(cells) else ""


def split_line(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(iter(_split([line], separator)))]


def _split(lines: list[str], separator: str) -> Iterable[list[str]]:
    """The cells of each line, by the quickest way that the lines allow."""
    if separator == " ":
        return (_words(line) if '"' in line or ":" in line else line.split() for line in lines)
    if '"' in "".join(lines):
        return _split_quoted(lines, separator or "\t")
    return map(str.split, lines, repeat(separator or "\n"))


def _words(line: str) -> list[str]:
    return [in_quotes or word for in_quotes, word in WORD_OR_STAMP.findall(line)]


def _split_quoted(lines: list[str], separator: str) -> Iterator[list[str]]:
    """Feeds one CSV reader a line at a time, so that an open quote cannot swallow the next line."""
    waiting: list[str] = []
    feed = iter(lambda: waiting.pop() if waiting else '"', None)
    reader = csv.reader(feed, delimiter=separator, skipinitialspace=True)
    for line in lines:
        waiting.append(line)
        yield next(reader)
