"""Reads a long column of plain decimals by NumPy, which is several times as fast as cell by cell."""

import numpy as np

from .cells import to_numbers
from .decimal_marks import Marks
from .rows import Rows, spread

_FEWEST_ROWS = 2000


def plain_decimals(rows: Rows, index: int, declared_mark: str | None) -> np.ndarray | None:
    """None unless the column proves its decimal mark and each of its cells is a number without other marks."""
    if rows.is_sheet or len(rows) < _FEWEST_ROWS:
        return None
    places = spread(0, len(rows))
    sample = rows.only(places).column(index)
    proven = Marks.of(sample).certain
    if len(proven) != 1 or declared_mark not in (None, *proven):
        return None
    lines = rows.records
    if proven == {","}:
        if rows.separator == ",":
            return None
        # A point would be a thousands mark here. The letter makes NumPy refuse such a cell.
        lines = "\n".join(lines).replace(".", "x").replace(",", ".").split("\n")
    try:
        separator = None if rows.separator == " " else rows.separator or "\t"
        values = np.loadtxt(lines, delimiter=separator, usecols=index, comments=None, quotechar='"', ndmin=1)
    except ValueError:
        return None
    is_whole = len(values) == len(rows) and np.isfinite(values).all()
    # NumPy knows no time stamps with blanks in them, so it may have counted the columns differently.
    return values if is_whole and (values[places] == to_numbers(sample, *proven)).all() else None
