"""Decides whether a number such as 1,250 or 200.000 has a decimal mark or a thousands mark."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .cells import Exact, readings

_OTHER = {".": ",", ",": "."}
_DIGITS_ALIKE = str.maketrans("023456789\0", "1111111110")
_DECLARATION = re.compile(r"decimal(?:[ _]?(?:mark|separator|point|symbol))?\s*[:=\t;,]\s*[\"']?([.,])", re.I)


@dataclass(frozen=True)
class Marks:
    """What the cells of one column show."""

    certain: frozenset[str]
    """The decimal marks that some cell proves, as 0,5 and 1.250.000 prove the comma."""
    doubtful: frozenset[str]
    """The marks of the cells that can be read in two ways."""
    has_three_decimals: bool
    """Every number ends in a mark and three digits."""
    is_grouped: bool
    """Some cell certainly has a thousands mark."""

    @classmethod
    def of(cls, cells: list[str]) -> "Marks":
        # Only the pattern of a number matters, and whether it starts with 0. A million numbers have few patterns.
        text = "\n" + "\n".join([cell for cell in cells if type(cell) is not Exact])
        for start in "\n-+−":
            text = text.replace(start + "0", start + "\0")
        certain, doubtful, endings, is_grouped = set(), set(), set(), False
        for pattern in set(text.translate(_DIGITS_ALIKE).split("\n")):
            if not (values := readings(pattern)):
                continue
            endings.add(bool(re.search(r"[.,]\d{3}$", pattern)))
            if len(values) == 1:
                certain |= values.keys()
            elif values["."] != values[","]:
                doubtful.add("." if "." in pattern else ",")
            is_grouped |= bool(re.search(r"\d[ '’\u202f\u2009]\d|[.,]\d{2,3}[.,]", pattern))
        return cls(frozenset(certain), frozenset(doubtful), endings == {True}, is_grouped)


def declared_mark(lines: list[str]) -> str | None:
    """The mark of a line above the table such as `decimal=,` or LabVIEW's `Decimal_Separator`."""
    return next((found[1] for line in lines if (found := _DECLARATION.search(line))), None)


def is_doubtful(cell: str) -> bool:
    return len(set(readings(cell).values())) > 1


def decide_mark(
    cells: list[str],
    own: Marks,
    other_columns: Callable[[], list[Marks]],
    separator: str,
    largest: float,
    is_count: bool,
) -> str | None:
    """The decimal mark of a column that has doubtful cells, or None if nothing settles it.

    `largest` is the greatest size that a value can have. `is_count` says that the values are usually whole.
    """
    if len(own.certain) > 1 or (len(own.doubtful) > 1 and not own.certain and not _proven(other_columns())):
        return None
    mark = min(own.doubtful)
    others = [] if own.certain and not is_count else other_columns()
    # A program that writes three decimals does so in every column.
    is_fixed_format = any(
        other.has_three_decimals and mark in other.certain | other.doubtful for other in others
    )
    if decimal := min(own.certain, default=None) or _proven(others):
        if decimal in own.doubtful and is_count and not (is_fixed_format or own.certain):
            return None  # 200.000 cycles beside a stress of 133.3
        is_too_large = (
            _OTHER[decimal] in own.doubtful and _sizes(cells, _OTHER[decimal])[0].max() * 1000 > largest
        )
        return None if is_too_large and not own.certain else decimal
    marked, plain = _sizes(cells, mark)
    # Where a point sets off thousands, the comma is the decimal mark, and no program splits a file by it.
    is_point_among_commas = mark == "." and separator == ","
    if is_count:
        may_be_fractions = is_fixed_format or (is_point_among_commas and not _ends_in_zero(marked))
        return None if may_be_fractions else _OTHER[mark]
    if is_point_among_commas:
        looks_grouped = len(plain) and _ends_in_zero(marked) and _plain_numbers_show_thousands(marked, plain)
        return None if looks_grouped and 1000 * marked.max() <= largest else mark
    can_be_thousands = 1000 * marked.max() <= largest
    if len(plain) and (is_thousands := _plain_numbers_show_thousands(marked, plain)) is not None:
        return mark if not is_thousands else _OTHER[mark] if can_be_thousands else None
    return None if can_be_thousands else mark


def _proven(columns: list[Marks]) -> str | None:
    marks = {mark for column in columns for mark in column.certain}
    return marks.pop() if len(marks) == 1 else None


def _sizes(cells: list[str], mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Of the doubtful cells if `mark` is a decimal one, and of the other numbers except zero."""
    marked, plain = [], []
    for cell in set(cells):
        if values := readings(cell):
            size = abs(values.get(mark, next(iter(values.values()))))
            (marked if len(set(values.values())) > 1 else plain).append(size)
    return np.array(marked), np.array([size for size in plain if size])


def _ends_in_zero(marked: np.ndarray) -> bool:
    """A program that writes 2 without decimals would not write the decimal 1,070 with its last zero."""
    return bool((np.round(1000 * marked) % 10 == 0).any())


def _plain_numbers_show_thousands(marked: np.ndarray, plain: np.ndarray) -> bool | None:
    """Beside 942, the cell 1,013 is a thousand and thirteen. Beside 2, it is about one."""

    def distance(values: np.ndarray) -> float:
        """The factor by which the greatest plain number lies outside the values' range."""
        return max(values.min() / plain.max(), plain.max() / values.max(), 1)

    if 10 * distance(1000 * marked) < distance(marked):
        return True
    ends_in_zero = _ends_in_zero(marked)
    if ends_in_zero and len(marked) >= 20 and plain.max() < 1000:
        return True
    if 10 * distance(marked) < distance(1000 * marked) and not ends_in_zero:
        return False
    return None
