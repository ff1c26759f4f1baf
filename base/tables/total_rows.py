"""Finds the rows that sum up the others."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from .cells import kind_of, to_number
from .rows import Rows, spread

_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|totale|totaal|sums?|(gesamt|zwischen)?summe|gesamt(ergebnis)?|insgesamt"
    r"|somme|suma|σ|∑|итого"
    r"|合计|合計|average|avg|mittelwert|durchschnitt|moyenne|std\.?( ?dev\.?)?|stdev|standard deviation|count)"
    r"\W*(\(.*\)\W*)?"
)
# These may as well name a case or a block, and so may "Total of series A".
_PERHAPS_SUMMARY = re.compile(
    r"(mean|median|min(imum)?|max(imum)?|ø|all|overall)\W*|(sub-?)?(total|sum|summe)\b.*|.* total"
    r"|(mean|average) values?|(arithmetic|geometric) mean"
)
_AVERAGE = re.compile(r"average|avg|mittelwert|durchschnitt|moyenne")
_STATISTICS: tuple[Callable[[np.ndarray], float], ...] = (np.sum, np.mean, np.median, np.min, np.max)


def summary_label(cells: list[str]) -> tuple[int, bool] | None:
    """The column in which a row calls itself a summary, and whether that word can mean nothing else."""
    for index, cell in enumerate(cells):
        word = cell.lower()
        if _PERHAPS_SUMMARY.fullmatch(word) or _SUMMARY.fullmatch(word):
            return index, bool(_SUMMARY.fullmatch(word))
        if kind_of(cell) == "text":
            break  # a remark further right is no label
    return None


def may_be_middle_case(cells: list[str], label: str, above: Rows) -> bool:
    """Whether a row such as "average" lies between the others, as a case of that name would."""
    if not _AVERAGE.fullmatch(label.lower()):
        return False
    for index, cell in enumerate(cells):
        others = _values(above.column(index), ".")
        if len(others) > 1 and (to_number(cell, ".") < others.min() or to_number(cell, ".") > others.max()):
            return False
    return True


def sums_up(cells: list[str], groups: list[Rows], is_labelled_so: bool) -> bool:
    """Whether a row's numbers are a statistic of one of the groups of rows, to within their rounding.

    Under a label that can mean nothing else, one sum is enough: nobody adds up every column.
    """
    numbers = {index: cell for index, cell in enumerate(cells) if kind_of(cell) == "number"}
    if not numbers:
        return is_labelled_so
    for group in groups:
        for statistic in _STATISTICS:
            agree = [
                cell for i, cell in numbers.items() if _is_statistic(cell, group.column(i), statistic, 5e-3)
            ]
            if is_labelled_so and statistic is np.sum and any(to_number(cell, ".") for cell in agree):
                return True
            if len(agree) == len(numbers) and len(group) >= (2 if is_labelled_so else 3):
                return True
    return False


def ends_in_unlabelled_sum(rows: Rows, labels: Iterable[int]) -> bool:
    """Whether the last row holds the sums of its columns, which no measurement would by chance.

    One sum is enough if the row lacks a cell that all others have in one of the columns of `labels`.
    """
    last = len(rows) - 1
    if last < 2:
        return False
    cells, sample = rows.cells(last), rows.only(spread(0, last))
    numbers = {index: cell for index, cell in enumerate(cells) if kind_of(cell) == "number"}
    has_gap = any(cells[index : index + 1] == [""] and all(sample.column(index)) for index in labels)
    sizes = [
        abs(to_number(cell, ".")) / max(np.abs(_values(sample.column(index), ".")).max(initial=0), 1e-300)
        for index, cell in numbers.items()
    ]
    is_unlikely = has_gap or (len(numbers) > 1 and last >= 3) or last >= 20
    if not (is_unlikely and max(sizes, default=0) > (1 if has_gap else 1.5)):
        return False
    above = rows.only(range(last))
    return all(_is_statistic(cell, above.column(index), np.sum, 1e-4) for index, cell in numbers.items())


def _values(cells: list[str], decimal: str) -> np.ndarray:
    values = np.array([to_number(cell, decimal) for cell in cells])
    return values[~np.isnan(values)]


def _is_statistic(
    cell: str, column: list[str], statistic: Callable[[np.ndarray], float], within: float
) -> bool:
    for decimal in ".,":
        values = _values(column, decimal)
        decimals = cell.partition(decimal)[2]
        rounding = 0.5 * 10.0 ** -len(decimals) if decimals.isdigit() and statistic is np.mean else 0
        if len(values) and np.isclose(to_number(cell, decimal), statistic(values), within, rounding + 1e-9):
            return True
    return False
