"""The filled rows of a text file or a worksheet, before anything is known of the table in them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from .cells import Exact, quoted

MOST_COLUMNS = 1000


@dataclass(frozen=True, eq=False)
class Rows:
    numbers: list[int]
    """Where the user finds each row, counted from 1."""
    records: list[Any]
    """A line of text stays whole until its cells are asked for, which keeps a long history small."""
    split_all: Callable[[list[Any]], Iterable[list[str]]]
    """Gives the cells of each record."""
    separator: str = ""
    """A space stands for any run of blanks. It is empty for a single column and for a worksheet."""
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

    @property
    def is_sheet(self) -> bool:
        return bool(self.records) and not isinstance(self.records[0], str)

    def split(self, record: Any) -> list[str]:
        return next(iter(self.split_all([record])), [])

    def cells(self, row: int) -> list[str]:
        return [cell if isinstance(cell, Exact) else cell.strip() for cell in self.split(self.records[row])]

    def column(self, index: int) -> list[str]:
        """A row that ends before the column gives an empty cell."""
        rows = self.split_all(self.records)
        if self.is_sheet:
            return [row[index] if index < len(row) else "" for row in rows]
        return [row[index].strip() if index < len(row) else "" for row in rows]

    def widths(self) -> list[int]:
        return list(map(len, self.split_all(self.records)))

    def is_comment(self, row: int) -> bool:
        return self.numbers[row] in self.comments

    def text(self, row: int) -> str:
        record = self.records[row]
        return record.strip(" \t,;|") if isinstance(record, str) else " ".join(filter(None, record))

    def quote(self, row: int) -> str:
        return quoted(self.text(row))

    def only(self, rows: Iterable[int]) -> Self:
        if isinstance(rows, range):
            part = slice(rows.start, rows.stop, rows.step)
            return replace(self, numbers=self.numbers[part], records=self.records[part])
        rows = list(rows)
        return replace(self, numbers=[self.numbers[i] for i in rows], records=[self.records[i] for i in rows])

    def without(self, rows: Iterable[int]) -> Self:
        left_out = set(rows)
        return self.only(i for i in range(len(self)) if i not in left_out) if left_out else self


def spread(start: int, stop: int, most: int = 300) -> range:
    """Evenly spaced rows, which stand for all in a long file. The step is odd, in case the rows alternate."""
    return range(start, stop, (stop - start) // most | 1)
