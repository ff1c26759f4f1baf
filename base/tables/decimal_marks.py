"""Decides whether a number such as 1,250 or 200.000 has a decimal mark or a thousands mark."""

import re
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
    """Whether every number ends in a mark and three digits."""
    is_grouped: bool
    """Whether some cell certainly has a thousands mark."""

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
    cells: list[str], marks: Marks, others: list[Marks], separator: str, largest: float, is_count: bool
) -> str | None:
    """The decimal mark of a column whose cells leave a doubt and prove no mark, or None if nothing settles it.

    `others` are the marks of the other columns. `largest` is the greatest size that a value can have. `is_count`
    says that the values are usually whole.
    """
    mark = min(marks.doubtful)
    # A program that writes three decimals does so in every column.
    is_fixed_format = any(o.has_three_decimals and mark in o.certain | o.doubtful for o in others)
    if len(proven := set().union(*(other.certain for other in others))) == 1:
        decimal = proven.pop()
        if is_count and decimal in marks.doubtful and not is_fixed_format:
            return None  # 200.000 cycles beside a stress of 133.3
        return None if _is_too_large_as_thousands(cells, marks, _OTHER[decimal], largest) else decimal
    if len(marks.doubtful) > 1 or (is_count and is_fixed_format):
        return None
    # Where a point sets off thousands, the comma is the decimal mark, and no program splits a file by it.
    is_point_among_commas = mark == "." and separator == ","
    is_thousands = _sizes_show_thousands(*_sizes(cells, mark), is_point_among_commas, largest, is_count)
    if is_thousands is None:
        return None
    return _OTHER[mark] if is_thousands else mark


def _is_too_large_as_thousands(cells: list[str], marks: Marks, mark: str, largest: float) -> bool:
    return mark in marks.doubtful and 1000 * max(_sizes(cells, mark)[0]) > largest


def _sizes(cells: list[str], mark: str) -> tuple[np.ndarray, np.ndarray]:
    """The sizes of the doubtful cells if `mark` is a decimal one, and those of the other numbers except zero."""
    marked, plain = [], []
    for values in filter(None, map(readings, set(cells))):
        size = abs(values.get(mark, next(iter(values.values()))))
        (marked if len(set(values.values())) > 1 else plain).append(size)
    return np.array(marked), np.array([size for size in plain if size])


def _sizes_show_thousands(
    marked: np.ndarray, plain: np.ndarray, is_point_among_commas: bool, largest: float, is_count: bool
) -> bool | None:
    """Whether the doubtful numbers, `marked`, have thousands marks. None if their sizes do not tell."""
    if is_count:
        return None if is_point_among_commas and not _ends_in_zero(marked) else True
    can_be_thousands = 1000 * marked.max() <= largest
    by_plain = _plain_numbers_show_thousands(marked, plain) if len(plain) else None
    if is_point_among_commas:
        return None if by_plain and can_be_thousands and _ends_in_zero(marked) else False
    if can_be_thousands:
        return by_plain
    return None if by_plain else False


def _ends_in_zero(marked: np.ndarray) -> bool:
    """Whether some number ends as 1,070 does, which a program that writes 2 without decimals would shorten."""
    return bool((np.round(1000 * marked) % 10 == 0).any())


def _plain_numbers_show_thousands(marked: np.ndarray, plain: np.ndarray) -> bool | None:
    """Whether the plain numbers show that 1,013 is over a thousand, as 942 would, or about one, as 2 would."""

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
