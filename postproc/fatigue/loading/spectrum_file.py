"""Reads a block spectrum: a row for each block, with its size and its cycles."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import product

import numpy as np

from ....base.errors import StudyError
from ....base.input_file import InputFile
from ....base.parameters import LARGEST_STRESS
from ....base.tables.column_names import load_role, says_force, says_life, says_relative, says_stress
from ....base.tables.column_values import read_values
from ....base.tables.table_file import Column, TableFile, span
from ....base.tables.table_reader import read_table
from ....base.units import find_unit
from ....base.wording import counted

_MOST_BLOCKS = 200_000
_SIZES = ("share", "range", "amplitude", "max", "min", "mean", "from", "to")
_COUNTS = ("cycles", "reversals", "cumulative")
_FROM_ENDS = {"range": (1, -1), "amplitude": (0.5, -0.5), "mean": (0.5, 0.5), "max": (1, 0), "min": (0, 1)}
"""Each size of a block, as factors on its max and its min."""
_PAIRS = (("max", "min"), *product(("range", "amplitude"), ("mean", "max", "min")), ("max", "mean"))
"""The pairs of sizes that give both ends of a block. The first that a file has is used."""
_ALSO = {"from": "from", "to": "to", "factor": "share", "load factor": "share", "frequency": "cycles"}
_SMALLEST_PEAK = 10.0
"""The load in MPa below which a study's load, other than 1, looks like a factor on the file's stresses."""
_AGREEMENT = 0.02
"""The share of the largest range by which columns that say the same may differ, for their rounding."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    highs: np.ndarray
    lows: np.ndarray
    """Each block's turning points, in multiples of the study's load."""
    counts: np.ndarray
    note: str
    are_stresses: bool
    """Whether the file holds nominal stresses. Otherwise its values multiply the study's load."""
    has_shares: bool
    has_other_ratios: bool
    """Whether a block has a ratio that differs from the study's."""
    unit: str


@lru_cache(maxsize=4)
def read_spectrum(
    file: InputFile,
    sheet: str | None,
    nominal: float,
    ratio: float,
    is_from_force: bool = False,
    is_from_range: bool = False,
) -> Spectrum:
    """Reads the blocks. `nominal` is the study's peak nominal stress, and `ratio` serves blocks that give no mean.

    With `is_from_range`, the study gives its load as a range, and a block's share is a share of that range.
    """
    table = read_table(
        file, sheet, "load.sheet", most_rows=_MOST_BLOCKS, is_name=lambda name: bool(_role(name))
    )
    columns = _columns(table)
    if not len(table):
        raise StudyError(f"{file.name} has a header but no blocks")
    sizes = {role: column for role, column in columns.items() if role in _SIZES}
    are_stresses = _are_stresses(table, sizes, nominal, is_from_force)
    # A unit that only the range has holds for the mean too.
    unit = next((column.unit for column in sizes.values() if column.unit), table.stated_unit)
    values = _values(table, columns, unit, 1.0 if are_stresses else abs(nominal))
    counts = _counts(table, columns, values)
    given_ends = _given_ends(table, values)
    highs, lows = given_ends or _ends_by_ratio(table, values, ratio, nominal if are_stresses else None)
    _check_agreement(table, values, highs, lows)
    ratios = np.nan_to_num(values["ratio"], nan=ratio)
    if is_from_range and "share" in sizes:
        highs, lows = np.array([highs, lows]) * (1 - ratio) / (1 - ratios)
    stresses = _nominal_stresses(table, np.array([highs, lows]), nominal, are_stresses)
    is_block = (counts > 0) & (highs != lows)
    if not is_block.any():
        raise StudyError(f"{file.name} has no block with both a range and cycles")
    table.leave_out(np.flatnonzero(~is_block), "no cycles or no range")
    ends, counts = stresses[:, is_block], counts[is_block]
    roles = ", ".join(f"{role} from column {column}" for role, column in columns.items())
    if not given_ends and np.isnan(values["ratio"]).any():
        roles += f", and load.ratio = {ratio:g}"
    note = table.note(_understood(ends, counts, roles, nominal, are_stresses), columns.values())
    lows, highs = np.sort(ends / nominal, axis=0)
    return Spectrum(
        highs, lows, counts, note, are_stresses, "share" in sizes, bool((ratios != ratio).any()), unit
    )


def _understood(ends: np.ndarray, counts: np.ndarray, roles: str, nominal: float, are_stresses: bool) -> str:
    if are_stresses:
        scale = f"its stresses stand as they are, whatever the size of the study's load ({nominal:g} MPa)"
    else:
        scale = f"its values are multiples of the study's load of {nominal:g} MPa"
    return (
        f"{counted(len(counts), 'block')} of {counts.sum():.10g} cycles in all, with {roles}; "
        f"{scale}: nominal ranges {span(np.abs(ends[0] - ends[1]), 'MPa')}, stresses {span(ends, 'MPa')}"
    )


def _nominal_stresses(table: TableFile, ends: np.ndarray, nominal: float, are_stresses: bool) -> np.ndarray:
    stresses = ends if are_stresses else ends * nominal
    peak = np.abs(stresses).max()
    if peak > LARGEST_STRESS and are_stresses:
        raise StudyError(f"{table.name} reaches a nominal stress of {peak:.4g} MPa. Is its unit right?")
    if peak > LARGEST_STRESS and abs(nominal) != 1:
        raise StudyError(
            f"{table.name}, times the study's load of {nominal:g} MPa, reaches a nominal stress of {peak:.4g} MPa. "
            "If it holds stresses, put their unit in its header: range (MPa)"
        )
    return stresses


def _role(heading: str) -> str | None:
    name = heading.lower().partition("(")[0].partition("[")[0].strip()
    role = _ALSO.get(name) or load_role(heading)
    return None if role in ("cycles", "reversals") and says_life(heading) else role


def _columns(table: TableFile) -> dict[str, Column]:
    """The column of each role that is used."""
    is_unnamed = table.columns and not any(column.heading for column in table.columns)
    columns = _unnamed_columns(table) if is_unnamed else _named_columns(table)
    plain = columns.pop("stress", None)
    counts = [role for role in _COUNTS if role in columns]
    for role in counts[1:]:
        del columns[role]
    if columns.keys() & {"range", "amplitude", "max"}:
        columns.pop("share", None)  # beside those, it may be the block's share of the cycles
    has_size = columns.keys() & {"share", "range", "amplitude", "max"} or {"from", "to"} <= columns.keys()
    if plain and not has_size:
        raise table.error(
            f"column {plain} does not say whether it is a range, an amplitude or a peak. "
            "Head it range, amplitude, max or share"
        )
    if not (has_size and counts):
        raise StudyError(
            f"{table.name} should have a column cycles, and one of share, range, amplitude or max."
            + table.listing(" Its columns are ")
        )
    return columns


def _named_columns(table: TableFile) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    # A frequency is a count only where nothing else is.
    for column in sorted(table.columns, key=lambda column: column.name.lower() == "frequency"):
        role = _role(column.heading)
        is_life = column.name == "N" and any(
            other.name == "n" for other in table.columns
        )  # as in Miner's n / N
        if is_life or (column.name.lower() == "frequency" and (role in columns or column.unit)):
            continue
        if role is None:
            _check_spelling(table, column)
            _refuse_more_counts(table, column)
        elif columns.setdefault(role, column) != column:
            raise table.error(f"columns {columns[role]} and {column} could both be the {role}. Rename one")
    return columns


def _refuse_more_counts(table: TableFile, column: Column) -> None:
    """Refuses cycles that would be left out, such as those of the night beside those of the day."""
    is_a_count = re.match(r"(cycles|counts?)\b", column.name.lower()) and not says_life(column.heading)
    if is_a_count and column.kind == "number":
        raise table.header_error(
            f"the column {column} seems to hold cycles too. Add all the cycles up in one column, or rename it"
        )


def _check_spelling(table: TableFile, column: Column) -> None:
    """Refuses a misspelt mean or ratio, since ignoring it would put `load.ratio` in its place."""
    roles = {_role(other.heading) for other in table.columns}
    if column.kind != "number" or roles & {"mean", "ratio", "min"}:
        return
    for word in re.findall(r"[a-z]+", column.name.lower()):
        if close := get_close_matches(word, ("mean", "ratio", "minimum"), 1, 0.75):
            raise table.header_error(
                f"the column {column} is not understood. Did you mean {close[0]}? Otherwise remove or rename it"
            )


def _unnamed_columns(table: TableFile) -> dict[str, Column]:
    """The columns of a file without a header, whose rows must look like the blocks of `load.spectrum`."""
    greatest = [np.nan_to_num(table.rough_numbers(column)).max() for column in table.columns[:3]]
    if len(table.columns) in (2, 3) and greatest[0] <= 2 and all(ratio < 1 for ratio in greatest[2:]):
        return dict(zip(("share", "cycles", "ratio"), table.columns, strict=False))
    raise StudyError(
        f"{table.name} has no header, so its ranges cannot be told from amplitudes or means. "
        "Put a line such as range,cycles above it"
    )


def _quantities(table: TableFile, sizes: dict[str, Column]) -> dict[tuple[str, str], Column]:
    """A column for each quantity and unit that the headings of the sizes name. All stresses count as one unit."""
    quantities = {}
    for role, column in sizes.items():
        unit = find_unit(column.unit or table.stated_unit)
        if column.unit and unit is None:
            raise table.error(f"column {column} is in {column.unit}, which is not a known unit")
        if unit and unit.quantity != "number":
            quantities[unit.quantity, "" if unit.quantity == "stress" else column.unit] = column
        elif says_force(column.name):
            quantities["force", ""] = column
        elif says_stress(column.name) and role != "share" and not says_relative(column.name) and not unit:
            quantities["stress", ""] = column
    return quantities


def _are_stresses(table: TableFile, sizes: dict[str, Column], nominal: float, is_from_force: bool) -> bool:
    """Whether the blocks are nominal stresses, rather than multiples of the study's load."""
    if not (quantities := _quantities(table, sizes)):
        return False
    ((quantity, unit_name), column), *others = quantities.items()
    if others:
        raise table.error(f"columns {column} and {others[0][1]} are in units that do not go together")
    if quantity == "stress" and "share" in sizes:
        raise table.error(f"a share does not go with the stress in column {column}. Give the range")
    if quantity == "stress" and 1 != abs(nominal) < _SMALLEST_PEAK:
        raise table.error(
            f"column {column} holds stresses, which stand as they are, but the study's load of "
            f"{nominal:g} MPa looks like a factor on them. Give the study its true peak load, or head the "
            "column without a unit or the word stress to have it multiplied"
        )
    if quantity not in ("stress", "share"):
        if abs(nominal) == 1 and not is_from_force:
            raise table.error(
                f"column {column} is a {quantity}, and no stress. Set load.membrane to the "
                f"nominal stress of 1 {unit_name or 'unit of it'}"
            )
        table.remark(f"1 {unit_name or 'unit'} is taken to cause {nominal:g} MPa")
    return quantity == "stress"


def _values(
    table: TableFile, columns: dict[str, Column], shared_unit: str, nominal: float
) -> dict[str, np.ndarray]:
    """The sizes by their role, and the ratios, which are NaN where a block has none.

    `nominal` is the stress that a value of 1 stands for, once it is converted.
    """
    values = {"ratio": np.full(len(table), np.nan)}
    for role, column in ((role, column) for role, column in columns.items() if role in _SIZES):
        unit = find_unit(unit_name := column.unit or shared_unit)
        size = unit.size if unit and unit.quantity in ("stress", "share") else 1.0
        if size != 1:
            table.remark(f"column {column} is converted from {unit_name}, by the factor {size:.6g}")
        values[role] = size * table.numbers(column, 2 * LARGEST_STRESS / (size * nominal))
        table.refuse_gaps(column, values[role])
        if role in ("share", "range", "amplitude"):
            table.require(values[role] >= 0, f"the {role} in column {column} is negative")
    if "share" in values and nominal != 1:
        table.require(values["share"] <= 10, "the share is over 10. If it is in per cent, head it share (%)")
    if "ratio" in columns:
        values["ratio"] = read_values(table, columns["ratio"], "number", may_be_empty=True)
    return values


def _counts(table: TableFile, columns: dict[str, Column], values: dict[str, np.ndarray]) -> np.ndarray:
    role = next(role for role in _COUNTS if role in columns)
    counts = read_values(table, columns[role], "cycles")
    table.require((counts >= 0) & (counts < 1e30), f"column {columns[role]} is no possible number of cycles")
    if role == "cumulative":
        sizes = [values[size] for size in ("range", "amplitude", "share", "max") if size in values]
        order = np.argsort(-np.abs(sizes[0] if sizes else counts), kind="stable")
        counts[order] = np.diff(counts[order], prepend=0)
        table.require(counts >= 0, "the cumulative cycles should grow from the largest block to the smallest")
        table.remark("each block has the cycles that the larger ones leave of its cumulative count")
    return counts / 2 if role == "reversals" else counts


def _given_ends(table: TableFile, values: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray] | None:
    """The max and the min of each block, if two of the file's columns give them."""
    has_range = bool(values.keys() & {"range", "amplitude"})
    if {"from", "to"} <= values.keys() and not has_range:
        ends = [values["from"], values["to"]]
        values = values | {"max": np.max(ends, axis=0), "min": np.min(ends, axis=0)}
    if not (pair := next((pair for pair in _PAIRS if set(pair) <= values.keys()), None)):
        if values.keys() & {"mean", "min"}:
            raise table.error("a share goes with a ratio. With a mean or a min, give the range or the max")
        return None
    high, low = np.linalg.inv([_FROM_ENDS[role] for role in pair]) @ [values[role] for role in pair]
    is_chain = len(table) > 2 and ((high[:-1] == low[1:]).all() or (low[:-1] == high[1:]).all())
    if is_chain and pair == ("max", "min") and not has_range:
        raise StudyError(f"{table.name} seems to list the limits of classes. Give each class one range")
    table.require(high >= low, "the max is below the min")
    return high, low


def _ends_by_ratio(
    table: TableFile, values: dict[str, np.ndarray], study_ratio: float, nominal: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each block's peak and its other end, by its ratio or the study's. `nominal` is given for stresses."""
    lacks_ratio = np.isnan(values["ratio"])
    ratios = np.where(lacks_ratio, study_ratio, values["ratio"])
    table.require(ratios != 1, "a ratio of 1 is a load that never changes")
    if "max" in values and nominal is not None:
        is_possible = lacks_ratio | (values["max"] * ratios <= values["max"])
        table.require(is_possible, "the max and the ratio give a min that is above the max")
    if (peaks := values.get("share", values.get("max"))) is None:
        peaks = (values["range"] if "range" in values else 2 * values["amplitude"]) / np.abs(1 - ratios)
        if nominal is not None:  # a file's R is min / max; load.ratio goes with the study's sign
            peaks = peaks * np.where(lacks_ratio, np.sign(nominal), np.sign(1 - ratios))
    return peaks, peaks * ratios


def _check_agreement(
    table: TableFile, values: dict[str, np.ndarray], high: np.ndarray, low: np.ndarray
) -> None:
    """Refuses a column that contradicts the two ends, as an amplitude under the heading `range` would."""
    allowed = _AGREEMENT * np.abs(high - low).max()
    for role in (role for role in _FROM_ENDS if role in values):
        implied = np.dot(_FROM_ENDS[role], [high, low])
        implied = np.abs(implied) if role in ("range", "amplitude") else implied
        table.require(np.abs(values[role] - implied) <= allowed, f"the {role} contradicts the other columns")
    off = np.abs(values["ratio"] * high - low) / np.maximum(np.abs(values["ratio"]), 1)
    table.require(~(off > allowed + _AGREEMENT * np.abs(high)), "the ratio contradicts the other columns")
