"""Leaves out the rows that sum up the others."""

import re
from collections.abc import Callable

import numpy as np

from .cells import has_value, kind_of, quoted, to_number, to_numbers, usual_kind
from .column_names import is_identifier
from .rows import Rows
from .table_file import TableFile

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
Statistic = Callable[[np.ndarray], float]
_STATISTICS: tuple[Statistic, ...] = (np.sum, np.mean, np.median, np.min, np.max)


def leave_out_totals(table: TableFile, headings: list[str], everywhere: bool, holds_cases: bool) -> None:
    """Drops summary rows `everywhere`, or only at the end of a table of numbers, which refuses any other text."""
    name_columns = [index for index, heading in enumerate(headings) if is_identifier(heading)]
    if totals := _labelled_totals(table, name_columns, everywhere, holds_cases):
        table.leave_out(totals, f"{quoted(table.rows.text(totals[0]), 20)} seems to sum up the others")
    if len(table) > 2 and _ends_in_unlabelled_sum(table.rows, name_columns if holds_cases else None):
        table.leave_out([len(table) - 1], "the sum of the rows above")


def _labelled_totals(table: TableFile, names: list[int], everywhere: bool, holds_cases: bool) -> list[int]:
    """The summary rows whose first text says so. `names` are the columns that name the rows."""
    rows, totals = table.rows, []
    for row in range(1 if everywhere else max(len(rows) - 10, 1), len(rows)):
        cells = rows.cells(row)
        index = next((i for i, cell in enumerate(cells) if kind_of(cell) == "text"), 0)
        if not (_SUMMARY.fullmatch(label := cells[index].lower()) or _PERHAPS_SUMMARY.fullmatch(label)):
            continue
        kind = usual_kind([kind_of(cell) for cell in rows.sample().column(index)])
        if index in names or kind == "text" or any(cells[:index]):
            totals += [row] if _is_summary(table, row, index, totals, holds_cases) else []
        elif everywhere or has_value(cells):
            totals.append(row)
        else:
            return [*totals, *range(row, len(rows))]  # the label heads the numbers below it
    return totals


def _is_summary(table: TableFile, row: int, index: int, totals: list[int], holds_cases: bool) -> bool:
    """Whether a row sums up others, though its label in column `index` could be a name. `totals` stand above it."""
    cells, above = table.rows.cells(row), table.rows[:row].without(totals)
    label, is_first_cell = cells[index], not any(cells[:index])
    is_certain = bool(_SUMMARY.fullmatch(label.lower()))
    # A label may name other rows too, as "max" does in a list of peaks and valleys.
    if not (is_first_cell or is_certain) or label in above.column(index):
        return False
    if holds_cases and _AVERAGE.fullmatch(label.lower()) and _lies_between(cells, above):
        is_certain = False
    since_last = table.rows[max(totals, default=-1) + 1 : row]
    if _sums_up(cells, above, is_certain) or _sums_up(cells, since_last, is_certain):
        return True
    if is_certain and is_first_cell:
        problem = "seems to sum up the other rows, but its numbers are not their sums. Remove or rename it"
        raise table.error(f"{quoted(label)} {problem}", row)
    table.remark(f"{quoted(label)} is taken as a name, and not as a summary of other rows")
    return False


def _lies_between(cells: list[str], rows: Rows) -> bool:
    """Whether a row's numbers lie between those of other rows, as those of a case called "average" would."""
    for index, cell in _numbers(cells).items():
        others = _values(rows.column(index), ".")
        if len(others) > 1 and not others.min() <= to_number(cell, ".") <= others.max():
            return False
    return True


def _sums_up(cells: list[str], rows: Rows, is_labelled_so: bool) -> bool:
    """Whether a row's numbers are a statistic of other rows, to within their rounding.

    Under a label that can mean nothing else, one sum is enough: nobody adds up every column.
    """
    if not (numbers := _numbers(cells)):
        return is_labelled_so
    for statistic in _STATISTICS:
        agree = [cell for i, cell in numbers.items() if _is_statistic(cell, rows.column(i), statistic, 5e-3)]
        if is_labelled_so and statistic is np.sum and to_numbers(agree, ".").any():
            return True
        if len(agree) == len(numbers) and len(rows) >= (2 if is_labelled_so else 3):
            return True
    return False


def _ends_in_unlabelled_sum(rows: Rows, name_columns: list[int] | None) -> bool:
    """Whether the last row holds the sums of its columns, which no measurement would by chance.

    One sum is enough if the row lacks a cell that all others have: in one of `name_columns`, if those are given.
    """
    cells, above = rows.cells(-1), rows[:-1]
    numbers, sample = _numbers(cells), above.sample()
    gaps = [i for i, cell in enumerate(cells) if not cell and (name_columns is None or i in name_columns)]
    has_gap = any(all(sample.column(index)) for index in gaps)
    is_unlikely = has_gap or len(above) >= (3 if len(numbers) > 1 else 20)
    largest = {index: np.abs(_values(sample.column(index), ".")).max(initial=0) for index in numbers}
    margin = 1 if has_gap else 1.5
    stands_out = any(abs(to_number(cell, ".")) > margin * largest[index] for index, cell in numbers.items())
    are_sums = (_is_statistic(cell, above.column(index), np.sum, 1e-4) for index, cell in numbers.items())
    return is_unlikely and stands_out and all(are_sums)


def _numbers(cells: list[str]) -> dict[int, str]:
    return {index: cell for index, cell in enumerate(cells) if kind_of(cell) == "number"}


def _values(cells: list[str], decimal: str) -> np.ndarray:
    values = to_numbers(cells, decimal)
    return values[~np.isnan(values)]


def _is_statistic(cell: str, column: list[str], statistic: Statistic, within: float) -> bool:
    for decimal in ".,":
        values, decimals = _values(column, decimal), cell.partition(decimal)[2]
        rounding = 0.5 * 10.0 ** -len(decimals) if decimals.isdigit() and statistic is np.mean else 0
        if len(values) and np.isclose(to_number(cell, decimal), statistic(values), within, rounding + 1e-9):
            return True
    return False
