"""The numbers of a column of stresses, lengths or cycles, in weldfe's units."""

import numpy as np

from ..parameters import LARGEST_STRESS
from ..units import find_unit
from .column_names import is_logarithm, multiple_in
from .table_file import Column, TableFile

_BASE_UNITS = {"stress": "MPa", "length": "mm", "angle": "degrees", "cycles": "cycles"}
_LARGEST = {"stress": 2 * LARGEST_STRESS, "cycles": 1e10, "length": 999.9, "number": 999.9}
"""The greatest believable value of each quantity, which serves only to tell 12.345 from twelve thousand."""


def unit_size(table: TableFile, column: Column, quantity: str) -> float:
    """The factor from the column's unit to weldfe's. A unit of another quantity is refused."""
    unit = find_unit(column.unit or "-")
    if (unit and unit.quantity == "number") or (quantity == "cycles" and column.unit in ("N", "n")):
        return 1.0  # the N of cycles is a symbol, and no newton
    also = {"cycles": "multiple", "number": "share"}.get(quantity)
    if unit is None or unit.quantity not in (quantity, also):
        expected = f"in {_BASE_UNITS[quantity]}" if quantity in _BASE_UNITS else f"a {quantity}"
        problem = f"which is a {unit.quantity}" if unit else "which is not a known unit"
        raise table.error(f"column {column} is in {column.unit}, {problem}. It should be {expected}")
    if unit.size != 1:
        table.remark(f"column {column} is converted from {column.unit}, by the factor {unit.size:.6g}")
    return unit.size


def read_values(
    table: TableFile,
    column: Column,
    quantity: str,
    may_be_empty: bool = False,
    cells: list[str] | None = None,
) -> np.ndarray:
    """A column's numbers in weldfe's unit, with NaN for any empty cell. `cells` are as for `TableFile.numbers`."""
    size, is_log = unit_size(table, column, quantity), is_logarithm(column.name)
    if quantity == "cycles" and size == 1 and (size := multiple_in(column.name)) != 1:
        table.remark(f"column {column} is multiplied by {size:g}")
    is_count = quantity == "cycles" and size == 1 and not is_log
    values = table.numbers(column, 20 if is_log else _LARGEST[quantity] / size, is_count, cells)
    table.refuse_gaps(column, values, ("gap",) if may_be_empty else ())
    if is_log:
        table.require(~(values > 20), f"column {column} is too large for a logarithm")
        table.remark(f"column {column} is taken as a logarithm to base 10")
    return size * (10.0**values if is_log else values)
