"""Reads a long column of plain numbers by NumPy, which is several times as fast as cell by cell."""

import numpy as np

from .cells import to_numbers
from .decimal_marks import Marks
from .rows import Rows, spread

_FEWEST_ROWS = 2000


def plain_numbers(rows: Rows, index: int, declared_mark: str | None) -> np.ndarray | None:
    """A column's numbers, if all are whole or it proves its decimal mark, and none has other marks. Else None."""
    if rows.is_sheet or len(rows) < _FEWEST_ROWS:
        return None
    sample = rows.sample().column(index)
    decimal, lines = _proven_mark(sample), rows.records
    if decimal is None or declared_mark not in (None, decimal) or decimal == rows.separator == ",":
        return None
    if decimal != ".":  # A point may be a thousands mark here. The letter makes NumPy refuse such a cell.
        text = "\n".join(lines).replace(".", "x")
        lines = (text.replace(",", ".") if decimal else text).split("\n")
    separator = None if rows.separator == " " else rows.separator or "\t"
    try:
        values = np.loadtxt(lines, delimiter=separator, usecols=index, comments=None, quotechar='"')
    except ValueError:
        return None
    is_complete = len(values) == len(rows) and np.isfinite(values).all()
    # NumPy knows no time stamps with blanks in them, so it may have counted the columns differently.
    is_same = is_complete and np.array_equal(values[spread(len(rows))], to_numbers(sample, decimal or "."))
    return values if is_same else None


def _proven_mark(cells: list[str]) -> str | None:
    """The decimal mark of cells without thousands marks: empty if all are whole, and None if they leave a doubt."""
    marks = Marks.of(cells)
    is_in_doubt = len(marks.certain) > 1 or marks.doubtful - marks.certain or marks.is_grouped
    return None if is_in_doubt else min(marks.certain, default="")
