"""Reads a block spectrum: a row for each block, with its size and its cycles."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from ....base.errors import StudyError
from ....base.input_file import InputFile
from ....base.parameters import LARGEST_STRESS
from ....base.tables.column_names import (
    load_role,
    says_force,
    says_life,
    says_relative,
    says_stress,
)
from ....base.tables.column_values import read_cycles, read_values, refuse_unless
from ....base.tables.table_file import Column, TableFile, span
from ....base.tables.table_reader import read_table
from ....base.units import find_unit

_MOST_BLOCKS = 200_000
_SIZES = ("share", "range", "amplitude", "max", "min", "mean", "from", "to")
_ALSO = {"from": "from", "to": "to", "factor": "share", "load factor": "share", "frequency": "cycles"}
_SMALLEST_PEAK = 10.0
"""A load of fewer MPa in the study, other than 1, looks like a factor on the file's stresses."""
_AGREEMENT = 0.02
"""Columns that say the same twice may differ by this share of the largest range, for their rounding."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    highs: np.ndarray
    lows: np.ndarray
    """Each block's turning points, in multiples of the study's load."""
    counts: np.ndarray
    note: str
    are_stresses: bool
    """The file holds nominal stresses. Otherwise its values multiply the study's load."""
    has_shares: bool
    unit: str


@lru_cache(maxsize=4)
def read_spectrum(
    file: InputFile, sheet: str | None, nominal: float, ratio: float, is_from_force: bool = False
) -> Spectrum:
    """`nominal` is the study's nominal stress at its peak, and `ratio` serves the blocks that give no mean."""
    table = read_table(
        file, sheet, "load.sheet", most_rows=_MOST_BLOCKS, is_name=lambda name: bool(_role(name))
    )
    columns = _columns(table)
    if not len(table):
        raise StudyError(f"{file.name} has a header but no blocks")
    sizes = {role: column for role, column in columns.items() if role in _SIZES}
    are_stresses = _are_stresses(table, sizes, nominal, is_from_force)
    per_value = 1.0 if are_stresses else abs(nominal)
    # A unit that only the range has holds for the mean too.
    shared = next((column.unit for column in sizes.values() if column.unit), table.stated_unit)
    values = {
        role: _read_size(table, column, column.unit or shared, per_value) for role, column in sizes.items()
    }
    if "ratio" in columns:
        values["ratio"] = read_values(table, columns["ratio"], "number", 999.9, may_be_empty=True)
    for role in values.keys() & {"share", "range", "amplitude"}:
        refuse_unless(table, values[role] >= 0, f"the {role} in column {columns[role]} is negative")
    if "share" in values and abs(nominal) != 1:
        refuse_unless(
            table, values["share"] <= 10, "the share is over 10. If it is in per cent, head it share (%)"
        )
    counts = _counts(table, columns, values)

    highs, lows, takes_ratio = _turning_points(table, values, ratio, nominal if are_stresses else None)
    _check_agreement(table, values, highs, lows)
    stresses = (highs, lows) if are_stresses else (highs * nominal, lows * nominal)
    if (peak := np.abs(stresses).max()) > LARGEST_STRESS and (are_stresses or abs(nominal) != 1):
        cure = (
            "Is its unit right?"
            if are_stresses
            else "If it holds stresses, put their unit in its header: range (MPa)"
        )
        times = "" if are_stresses else f", times the study's load of {nominal:g} MPa,"
        raise StudyError(f"{file.name}{times} reaches a nominal stress of {peak:.4g} MPa. {cure}")
    is_block = (counts > 0) & (highs != lows)
    if not is_block.any():
        raise StudyError(f"{file.name} has no block with both a range and cycles")
    table.leave_out(np.flatnonzero(~is_block), "no cycles or no range")
    ends = np.array(stresses)[:, is_block]
    scale = (
        f"its stresses stand as they are, whatever the size of the study's load ({nominal:g} MPa)"
        if are_stresses
        else f"its values are multiples of the study's load of {nominal:g} MPa"
    )
    roles = ", ".join(f"{role} from column {column}" for role, column in columns.items())
    if takes_ratio:
        roles += f", and load.ratio = {ratio:g}"
    understood = (
        f"{len(table)} block{'s' if len(table) > 1 else ''} of {counts[is_block].sum():.10g} cycles in all, with "
        f"{roles}; {scale}: nominal ranges {span(np.abs(ends[0] - ends[1]), 'MPa')}, stresses {span(ends, 'MPa')}"
    )
    multiples = ends / nominal
    return Spectrum(
        multiples.max(axis=0),
        multiples.min(axis=0),
        counts[is_block],
        table.note(understood, columns.values()),
        are_stresses,
        "share" in sizes,
        shared,
    )


def _role(heading: str) -> str | None:
    name = heading.lower().partition("(")[0].partition("[")[0].strip()
    role = _ALSO.get(name) or load_role(heading)
    return None if role in ("cycles", "reversals") and says_life(heading) else role


def _columns(table: TableFile) -> dict[str, Column]:
    """Gives each role its column."""
    if table.columns and not any(column.heading for column in table.columns):
        return _unnamed_columns(table)
    columns: dict[str, Column] = {}
    # A frequency is a count only where nothing else is.
    for column in sorted(table.columns, key=lambda column: column.name.lower() == "frequency"):
        role = _role(column.heading)
        if column.name == "N" and any(other.name == "n" for other in table.columns):
            continue  # in Miner's sum of n / N, it is the life
        if role is None:
            _check_spelling(table, column)
        if role is None or (column.name.lower() == "frequency" and (role in columns or column.unit)):
            continue
        if role in columns:
            raise StudyError(
                f"{table.name}: columns {columns[role]} and {column} could both be the {role}. Rename one"
            )
        columns[role] = column
    plain = columns.pop("stress", None)
    for count, instead in (("cycles", "cumulative"), ("cycles", "reversals"), ("reversals", "cumulative")):
        if count in columns:
            columns.pop(instead, None)
    if columns.keys() & {"range", "amplitude", "max"}:
        columns.pop("share", None)  # beside those, it may be the block's share of the cycles
    has_size = columns.keys() & {"share", "range", "amplitude", "max"} or {"from", "to"} <= columns.keys()
    if plain and not has_size:
        raise StudyError(
            f"{table.name}: column {plain} does not say whether it is a range, an amplitude or a peak. "
            "Head it range, amplitude, max or share"
        )
    if not has_size or not columns.keys() & {"cycles", "reversals", "cumulative"}:
        raise StudyError(
            f"{table.name} should have a column cycles, and one of share, range, amplitude or max."
            + (f" Its columns are {table.listing()}" if table.columns else "")
        )
    return columns


def _check_spelling(table: TableFile, column: Column) -> None:
    """Ignoring the mean or the ratio would put `load.ratio` in its place."""
    for word in re.findall(r"[a-z]+", column.name.lower()) if column.kind == "number" else ():
        for close in get_close_matches(word, ("mean", "ratio", "minimum"), 1, 0.75):
            if not any(_role(other.heading) in ("mean", "ratio", "min") for other in table.columns):
                raise StudyError(
                    f"{table.name}, row {table.header_number}: the column {column} is not understood. "
                    f"Did you mean {close}? Otherwise remove or rename it"
                )


def _unnamed_columns(table: TableFile) -> dict[str, Column]:
    """Without a header, only rows that look like the blocks of `load.spectrum` are taken as such."""
    columns: dict[str, Column] = dict(zip(("share", "cycles", "ratio"), table.columns, strict=False))
    greatest = {
        role: np.nan_to_num(table.rough_numbers(c)).max() for role, c in columns.items() if role != "cycles"
    }
    if len(table.columns) in (2, 3) and greatest["share"] <= 2 and greatest.get("ratio", 0) < 1:
        return columns
    raise StudyError(
        f"{table.name} has no header, so its ranges cannot be told from amplitudes or means. "
        "Put a line such as range,cycles above it"
    )


def _are_stresses(table: TableFile, sizes: dict[str, Column], nominal: float, is_from_force: bool) -> bool:
    """Whether the blocks are nominal stresses, rather than multiples of the study's load."""
    quantities = {}
    for role, column in sizes.items():
        unit = find_unit(column.unit or table.stated_unit)
        if column.unit and unit is None:
            raise StudyError(f"{table.name}: column {column} is in {column.unit}, which is not a known unit")
        if unit and unit.quantity != "number":
            quantities[unit.quantity, "" if unit.quantity == "stress" else column.unit] = column
        elif says_force(column.name):
            quantities["force", ""] = column
        elif says_stress(column.name) and role != "share" and not says_relative(column.name) and not unit:
            quantities["stress", ""] = column
    if len(quantities) > 1:
        first, second, *_ = quantities.values()
        raise StudyError(f"{table.name}: columns {first} and {second} are in units that do not go together")
    for (quantity, unit_name), column in quantities.items():
        if quantity == "stress" and "share" in sizes:
            raise StudyError(
                f"{table.name}: a share does not go with the stress in column {column}. Give the range"
            )
        if quantity == "stress" and 1 != abs(nominal) < _SMALLEST_PEAK:
            raise StudyError(
                f"{table.name}: column {column} holds stresses, which stand as they are, but the study's load of "
                f"{nominal:g} MPa looks like a factor on them. Give the study its true peak load, or head the "
                "column without a unit or the word stress to have it multiplied"
            )
        if quantity not in ("stress", "share"):
            if abs(nominal) == 1 and not is_from_force:
                raise StudyError(
                    f"{table.name}: column {column} is a {quantity}, and no stress. Set load.membrane to the "
                    f"nominal stress of 1 {unit_name or 'unit of it'}"
                )
            table.remark(f"1 {unit_name or 'unit'} is taken to cause {nominal:g} MPa")
        return quantity == "stress"
    return False


def _read_size(table: TableFile, column: Column, unit_name: str, per_value: float) -> np.ndarray:
    """`per_value` is the nominal stress that a value of 1 stands for, once it is converted."""
    unit = find_unit(unit_name)
    size = unit.size if unit and unit.quantity in ("stress", "share") else 1.0
    if size != 1:
        table.remark(f"column {column} is converted from {unit_name}, by the factor {size:.6g}")
    values = table.numbers(column, 2 * LARGEST_STRESS / (size * per_value))
    table.refuse_gaps(column, values)
    return size * values


def _counts(table: TableFile, columns: dict[str, Column], values: dict[str, np.ndarray]) -> np.ndarray:
    role = next(role for role in ("cycles", "reversals", "cumulative") if role in columns)
    counts = read_cycles(table, columns[role])
    refuse_unless(
        table, (counts >= 0) & (counts < 1e30), f"column {columns[role]} is no possible number of cycles"
    )
    if role == "reversals":
        return counts / 2
    if role == "cumulative":
        sizes = next(
            (values[size] for size in ("range", "amplitude", "share", "max") if size in values), counts
        )
        order = np.argsort(-np.abs(sizes), kind="stable")
        counts[order] = np.diff(counts[order], prepend=0)
        refuse_unless(
            table, counts >= 0, "the cumulative cycles should grow from the largest block to the smallest"
        )
        table.remark("each block has the cycles that the larger ones leave of its cumulative count")
    return counts


def _turning_points(
    table: TableFile, values: dict[str, np.ndarray], study_ratio: float, nominal: float | None
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Returns both ends of each block, and whether `load.ratio` was needed. `nominal` is given for stresses."""
    ranges = values.get("range", 2 * values["amplitude"] if "amplitude" in values else None)
    high, low, mean = values.get("max"), values.get("min"), values.get("mean")
    if "from" in values and "to" in values and ranges is None:
        high, low = np.maximum(values["from"], values["to"]), np.minimum(values["from"], values["to"])
    own_ratios = values.get("ratio", np.full(len(table), np.nan))
    if high is not None and low is not None:
        if (
            len(table) > 2
            and ((high[:-1] == low[1:]).all() or (low[:-1] == high[1:]).all())
            and ranges is None
        ):
            raise StudyError(f"{table.name} seems to list the limits of classes. Give each class one range")
    elif ranges is not None and mean is not None:
        high, low = mean + ranges / 2, mean - ranges / 2
    elif ranges is not None and high is not None:
        low = high - ranges
    elif ranges is not None and low is not None:
        high = low + ranges
    elif high is not None and mean is not None:
        low = 2 * mean - high
    elif mean is not None or low is not None:
        raise StudyError(
            f"{table.name}: a share goes with a ratio. With a mean or a min, give the range or the max"
        )
    else:
        ratios = np.where(np.isnan(own_ratios), study_ratio, own_ratios)
        refuse_unless(table, ratios != 1, "a ratio of 1 is a load that never changes")
        if high is not None and nominal is not None:
            is_possible = np.isnan(own_ratios) | (high * ratios <= high)
            refuse_unless(table, is_possible, "the max and the ratio give a min that is above the max")
        peaks = values.get("share", high)
        if peaks is None:
            assert ranges is not None
            peaks = ranges / np.abs(1 - ratios)
            if nominal is not None:  # a file's own R is min / max; load.ratio goes with the study's sign
                peaks = peaks * np.where(np.isnan(own_ratios), np.sign(nominal), np.sign(1 - ratios))
        return peaks, peaks * ratios, bool(np.isnan(own_ratios).any())
    refuse_unless(table, high >= low, "the max is below the min")
    return high, low, False


def _check_agreement(
    table: TableFile, values: dict[str, np.ndarray], high: np.ndarray, low: np.ndarray
) -> None:
    """Every column must agree with the two ends, as an amplitude under the heading `range` would not."""
    ranges = np.abs(high - low)
    implied = {"range": ranges, "amplitude": ranges / 2, "mean": (high + low) / 2, "max": high, "min": low}
    allowed = _AGREEMENT * ranges.max()
    for role in (role for role in implied if role in values):
        refuse_unless(
            table,
            np.abs(values[role] - implied[role]) <= allowed,
            f"the {role} contradicts the other columns",
        )
    if "ratio" in values:
        off = np.abs(values["ratio"] * high - low) / np.maximum(np.abs(values["ratio"]), 1)
        refuse_unless(
            table, ~(off > allowed + _AGREEMENT * np.abs(high)), "the ratio contradicts the other columns"
        )
