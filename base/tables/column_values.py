"""The numbers of a column of stresses, lengths or cycles, in weldfe's units."""

import math

import numpy as np

from ..errors import StudyError
from ..units import find_unit
from .column_names import is_logarithm, multiple_in
from .table_file import Column, TableFile

_OWN_UNITS = {"stress": "MPa", "length": "mm", "angle": "degrees", "cycles": "cycles"}


def unit_size(table: TableFile, column: Column, quantity: str) -> float:
    """The factor from the column's unit to weldfe's. A unit of another quantity is refused."""
    if not column.unit or (quantity == "cycles" and column.unit in ("N", "n")):  # a symbol, and no newton
        return 1.0
    unit = find_unit(column.unit)
    if unit and unit.quantity == "number":
        return 1.0
    also = {"cycles": "multiple", "number": "share"}.get(quantity)
    if unit is None or unit.quantity not in (quantity, also):
        expected = f"in {_OWN_UNITS[quantity]}" if quantity in _OWN_UNITS else f"a {quantity}"
        problem = f"which is a {unit.quantity}" if unit else "which is not a known unit"
        raise StudyError(
            f"{table.name}: column {column} is in {column.unit}, {problem}. It should be {expected}"
        )
    if unit.size != 1:
        table.remark(f"column {column} is converted from {column.unit}, by the factor {unit.size:.6g}")
    return unit.size


def read_values(
    table: TableFile, column: Column, quantity: str, largest: float = math.inf, may_be_empty: bool = False
) -> np.ndarray:
    """Converted from the column's unit. An empty cell is refused, or else gives NaN."""
    size = unit_size(table, column, quantity)
    is_log = is_logarithm(column.name)
    values = table.numbers(column, largest=20 if is_log else largest / size)
    table.refuse_gaps(column, values, ("gap",) if may_be_empty else ())
    return size * (_from_logarithm(table, column, values) if is_log else values)


def read_cycles(table: TableFile, column: Column, cells: list[str] | None = None) -> np.ndarray:
    """`cells` stand in for the column's own, as for `TableFile.numbers`."""
    size = unit_size(table, column, "cycles")
    if size == 1 and (size := multiple_in(column.name)) != 1:
        table.remark(f"column {column} is multiplied by {size:g}")
    is_log = is_logarithm(column.name)
    values = table.numbers(column, 20 if is_log else 1e10 / size, size == 1 and not is_log, cells)
    table.refuse_gaps(column, values)
    return size * (_from_logarithm(table, column, values) if is_log else values)


def _from_logarithm(table: TableFile, column: Column, values: np.ndarray) -> np.ndarray:
    refuse_unless(table, ~(values > 20), f"column {column} is too large for a logarithm")
    table.remark(f"column {column} is taken as a logarithm to base 10")
    return 10.0**values


def refuse_unless(table: TableFile, holds: np.ndarray, problem: str) -> None:
    """Refuses the first row for which a condition does not hold."""
    if not holds.all():
        raise StudyError(f"{table.where(int(holds.argmin()))}: {problem}")
