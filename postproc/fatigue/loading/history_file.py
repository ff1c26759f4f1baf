"""Reads a measured load history."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ....base.errors import StudyError
from ....base.input_file import InputFile
from ....base.parameters import LARGEST_STRESS
from ....base.tables.cells import to_number
from ....base.tables.column_names import load_role, says_stress
from ....base.tables.layout import may_be_numbered_header
from ....base.tables.table_file import AmbiguousNumberError, Column, TableFile, span
from ....base.tables.table_reader import read_table
from ....base.units import find_unit, unknown_unit
from ....solvers.loads.load_table import Load
from ....solvers.loads.resultants import check_unit_of_resultants
from .counting import Cycles, count
from .load_block import LoadBlock
from .time_order import runs_backwards

Columns = tuple[int | str, ...]

_AS_SPECTRUM = "A table of blocks and their cycles goes into load.spectrum_file"
_NO_READING = re.compile(r"-?9{3,}(\.(0*|9+))?|-?3276[78](\.0*)?")
"""What loggers write when a channel is out of range."""


@dataclass(frozen=True, eq=False)
class History:
    """One column of a history."""

    loads: np.ndarray
    """The loads in the order of time, as multiples of the study's load."""
    where: str
    """The file and the column, for a message."""
    unit: str
    """The unit as the file spells it."""
    understood: str
    """The note on the file, short of what depends on the study's load."""
    first_row: int = 0
    """The row of the file on which it starts."""

    @cached_property
    def cycles(self) -> Cycles:
        return count(self.loads)

    @cached_property
    def block(self) -> LoadBlock:
        return LoadBlock.of_history(self.loads)

    @cached_property
    def converted(self) -> "History":
        """The same history in MPa, or in shares of 1."""
        unit = find_unit(self.unit)
        assert unit
        understood = f"{self.understood}; it is converted from {self.unit}, by the factor {unit.size:.6g}"
        return History(unit.size * self.loads, self.where, "", understood, self.first_row)

    def note(self, nominal: float, whose: str = "the study's") -> str:
        unit = find_unit(self.unit)
        is_plain = not self.unit or (unit and unit.quantity in ("stress", "number") and unit.size == 1)
        return (
            f"{self.understood}. Times {whose} load of {nominal:g} MPa"
            f"{'' if is_plain else f' for each {self.unit}'}, the nominal stress is {span(nominal * self.loads, 'MPa')}"
        )

    def under(self, load: Load) -> "History":
        """The values multiply the study's load. Their unit is converted only where that load cannot be doing so."""
        unit, nominal = find_unit(self.unit), abs(load.surface or load.shear)
        peak = nominal * np.abs(self.loads).max()
        if unit is None or unit.quantity == "number":
            return self
        if unit.quantity == "share":
            return self.converted if peak > LARGEST_STRESS and "strain" not in self.where.lower() else self
        if unit.quantity != "stress":
            check_unit_of_resultants(load, self.where, self.unit)
            if not {"membrane", "bending", "shear"} & load.model_fields_set:
                raise StudyError(
                    f"{self.where} is in {self.unit}, which is no stress. Set load.membrane to the nominal "
                    f"stress of 1 {self.unit}"
                )
            return self
        if nominal == 1:
            return self if unit.size == 1 else self.converted
        is_unconverted = nominal < unit.size / 2 if unit.size > 1 else unit.size < min(nominal / 20, 1)
        if peak > LARGEST_STRESS or is_unconverted:
            raise StudyError(
                f"{self.where} holds stresses in {self.unit}, but a history is multiplied by the study's load "
                f"of {nominal:g} MPa, which would give {peak:.4g} MPa. Set load.membrane = 1 to take them as "
                "they are, or take the unit out of the header"
            )
        return self


def history_of(load: Load, beside: Columns = ()) -> History:
    """`beside` are the columns of all the channels in this table, which is then read only once."""
    assert load.history_file
    source = (load.history_file, load.sheet, load.history_column)
    return (
        _if_unambiguous(*source, beside) or read_history(*source, abs(load.surface or load.shear), beside)
    ).under(load)


@lru_cache(maxsize=8)
def _if_unambiguous(
    file: InputFile, sheet: str | None, wanted: int | str | None, beside: Columns
) -> History | None:
    """Most files read alike under any load, so a sweep over the load reads and counts them once."""
    try:
        return read_history(file, sheet, wanted, None, beside)
    except AmbiguousNumberError:
        return None


@lru_cache(maxsize=2)
def read_history(
    file: InputFile, sheet: str | None, wanted: int | str | None, nominal: float | None, beside: Columns = ()
) -> History:
    """`nominal` is the study's load, which can rule out that 123.456 has a thousands mark."""
    if beside:
        shared = shared_table(file, sheet, beside)
        table = replace(shared, remarks=list(shared.remarks), ignored=list(shared.ignored))
    else:
        table = read_table(file, sheet, "load.sheet", wanted=[wanted])
    if len(table) < 3 or not table.columns:
        raise StudyError(f"{file.name} should hold 3 or more lines of numbers")
    time = next(
        (column for column in table.columns if column.is_time and column.kind in ("number", "stamp")), None
    )
    column = _load_column(table, time) if wanted is None else table.pick(wanted, "load.history_column")
    _refuse_named_histogram(table, column, time)
    unit_name = column.unit or table.stated_unit
    unit = find_unit(unit_name)
    if not unit or unit.quantity == "multiple":
        _refuse_unknown_unit(table, column)
    size = unit.size if unit and unit.quantity == "stress" and nominal == 1 else 1.0
    loads = _loads(table, column, LARGEST_STRESS / (size * nominal) if nominal else np.inf)
    _check_loads(table, column, loads, time)
    if time:
        _refuse_untimed_end(table, time)
    if time and time != column and runs_backwards(table, time):
        loads = loads[::-1]
    understood = f"{len(loads)} loads from column {column}, {span(loads, unit_name)}"
    if time and time != column:
        understood += f", with the times in column {time}"
    others = [table.pick(other, "load.history_column") for other in beside]
    note = table.note(understood, filter(None, (column, time, *others)))
    history = History(loads, f"{file.name}: column {column}", unit_name, note, int(table.rows.numbers[0]))
    # A cell that itself says 50 % is a half, whatever the study's load is.
    is_per_cent = unit_name == "%" and any("%" in cell for cell in table.rows.column(column.index))
    return history.converted if is_per_cent else history


@lru_cache(maxsize=1)
def shared_table(file: InputFile, sheet: str | None, columns: Columns) -> TableFile:
    return read_table(file, sheet, "load.sheet", wanted=columns)


def _refuse_untimed_end(table: TableFile, time: Column) -> None:
    """Below rows that all have a time, a number without one is a mean or a peak of the others."""
    start = max(len(table) - 100, 0)
    times = table.rows.only(range(start, len(table))).column(time.index)
    if not times[-1] and (first := times.index("")) > len(times) / 2 and not any(times[first:]):
        raise StudyError(
            f"{table.where(start + first)} has no time, unlike those above. If it sums them up, remove it"
        )


def _refuse_unknown_unit(table: TableFile, column: Column) -> None:
    """Any other quantity is scaled by the study's load, but a stress in an unknown unit would pass for MPa."""
    written = column.unit or unknown_unit(column.name)
    is_stress = says_stress(column.name) and (column.unit or re.search(r"[/^²]|pa$|si$", written.lower()))
    if is_stress or (column.unit and find_unit(column.unit)):
        raise StudyError(
            f"{table.name}: column {column} is in {written}, which is not a known unit. Write MPa, or take it out "
            "of the header and scale the values by load.membrane"
        )


def _load_column(table: TableFile, time: Column | None) -> Column:
    """The only column that is neither a time nor a running number."""
    candidates = [
        c for c in table.columns if c.kind == "number" and not c.is_time and not _counts_on(table, c)
    ]
    empty = [
        c
        for c in table.columns
        if c.kind == "gap" and c.heading and not re.match(r"(?i)comm|rem|note", c.name)
    ]
    if len(candidates) == 1 and not any(load_role(column.heading) for column in empty):
        return candidates[0]
    numeric = [column for column in table.columns if column.kind == "number"]
    if not candidates and numeric:
        if len(numeric) > 1 or len(table.columns) == 1:
            return numeric[-1]
        raise _only_rises(table)
    _refuse_named_histogram(table, None, time)
    raise StudyError(
        f"{table.name} seems to have {len(table.columns)} columns ({table.listing()}), which are not times and "
        "loads. Name the load's with load.history_column"
        + ("" if table.header_number else "; if its commas are decimal marks, put a name above the column")
        + ("" if time else f". {_AS_SPECTRUM}")
    )


def _counts_on(table: TableFile, column: Column) -> bool:
    """Whether a column rises all the way, as an index or an unnamed time does. A named one may be a ramp of load."""
    cells = table.rows.only(range(min(len(table), 2000))).column(column.index)
    for decimal in ".,":
        steps = np.diff([to_number(cell, decimal) for cell in cells])
        steps = steps[~np.isnan(steps)]
        if len(steps) and (steps > 0).all():
            return not column.heading or column.index == 0 or (steps == 1).all()
    return False


def _is_index(table: TableFile, column: Column) -> bool:
    """Whether a column counts from 0 or 1 in even steps of 1 or less, as samples and times do."""
    values = np.array([to_number(cell, ".") for cell in table.rows.only(range(50)).column(column.index)])
    steps = np.diff(values)
    return bool(values[0] in (0, 1) and 0 < steps[0] <= 1 and np.allclose(steps, steps[0]))


def _only_rises(table: TableFile) -> StudyError:
    return StudyError(f"the load in {table.name} only rises, as a time does. Is its column empty or missing?")


def _refuse_named_histogram(table: TableFile, picked: Column | None, time: Column | None) -> None:
    roles = {load_role(column.heading): column for column in table.columns if column.kind == "number"}
    count = roles.get("cycles") or roles.get("cumulative") or roles.get("reversals")
    count = count or next((column for column in table.columns if column.name.lower() == "frequency"), None)
    is_histogram = False
    if count and not time:
        has_sizes = bool(roles.keys() & {"range", "amplitude", "share"}) or {"max", "min"} <= roles.keys()
        # A column "cycle" that counts on is a clock, and a lone "N" may be a force.
        is_clock = _counts_on(table, count) and count != picked
        is_index = is_clock and _is_index(table, count)
        is_histogram = (has_sizes and not is_index) or (
            len(roles) > 1
            and not is_clock
            and ("stress" in roles or (count == picked and len(count.name) > 1))
        )
    if is_histogram or (picked and load_role(picked.heading) == "range"):
        raise StudyError(
            f"{table.name} has the columns {table.listing()}, so it holds counted cycles and no history. {_AS_SPECTRUM}"
        )


def _loads(table: TableFile, column: Column, largest: float) -> np.ndarray:
    """A channel may start late or end early, by two rows or more. Any other gap may hide a peak."""
    loads = table.numbers(column, largest)
    if np.isnan(loads).any():
        table.refuse_gaps(column, loads, allowed=("gap",))
        filled = np.flatnonzero(~np.isnan(loads))
        if len(filled) < 3:
            raise StudyError(f"{table.name}: column {column} should hold 3 or more numbers")
        start = filled[0] if filled[0] > 1 else 0
        stop = filled[-1] + 1 if len(loads) - filled[-1] > 2 else len(loads)
        table.leave_out([*range(start), *range(stop, len(loads))], "no load")
        loads = loads[start:stop]
        table.refuse_gaps(column, loads)
    numbers = table.rows.numbers
    if len(table.columns) == 1 and (skipped := numbers[-1] - numbers[0] + 1 - len(numbers)):
        table.remark(f"{skipped} {table.row_word}{'s' if skipped > 1 else ''} among the loads hold none")
    return loads


def _check_loads(table: TableFile, column: Column, loads: np.ndarray, time: Column | None) -> None:
    """Refuses what is no load: a logger's code for no reading, a header, a time or a histogram."""
    for row in (int(loads.argmax()), int(loads.argmin())):
        usual = np.abs(loads[np.abs(loads) != abs(loads[row])]).max(initial=0)
        is_code = (
            _NO_READING.fullmatch(f"{loads[row]:.10g}")
            and abs(loads[row]) > 3 * usual > 0
            and len(loads) > 20
        )
        if is_code or abs(loads[row]) > 1e30:
            raise StudyError(
                f"{table.where(row)}: {loads[row]:g} seems to be a logger's code for a missing value"
            )
    if not np.ptp(loads):
        raise StudyError(f"the load in {table.name} never changes")
    steps, has_others = np.diff(loads), len(table.columns) > 1
    if (steps > 0).all():
        raise StudyError(f"{_only_rises(table)} {_AS_SPECTRUM}" if has_others else str(_only_rises(table)))
    if not time and (loads >= 0).all() and _looks_counted(table, column, loads):
        raise StudyError(
            f"column {column} of {table.name} looks like counted cycles, and no history. {_AS_SPECTRUM}"
        )
    if not has_others and (loads >= 0).all() and load_role(column.heading) == "amplitude":
        table.remark("its values are taken as one load after another, and not as the amplitudes of cycles")
    if table.header_number is None:
        _check_first_line(table, loads)
    elif may_be_numbered_header([other.heading for other in table.columns]):
        table.remark(f"{table.row_word} {table.header_number} is taken as a header, and not as a load")


def _looks_counted(table: TableFile, column: Column, loads: np.ndarray) -> bool:
    """Whether values that are never negative seem to be a histogram's, though no heading says so."""
    others = [other for other in table.columns if other.kind == "number" and other != column]
    if not others or load_role(column.heading) == "stress":
        return False
    steps, top = np.diff(loads), loads.argmax()
    if (steps < 0).all() and not _is_index(table, others[0]):
        return True
    # Counts are whole or half, and differ by orders of magnitude.
    if loads.max() < 50 * loads[loads > 0].min() or (loads % 0.5).any():
        return False
    has_one_peak = (steps[:top] >= 0).all() and (steps[top:] <= 0).all() and loads[0] != loads[-1]
    # Classes start with a number such as 20, and times or indices with 0 or 1.
    has_classes = column.index > 0 and len(table) <= 200 and 1 < to_number(table.rows.cells(0)[0], ".") < 1000
    # Counts rise to one or two humps, while a load swings to and fro.
    has_humps = np.abs(steps).sum() < 4 * loads.max()
    return bool(has_one_peak or (has_classes and has_humps and table.header_number is None))


def _check_first_line(table: TableFile, loads: np.ndarray) -> None:
    """Without a header, the first line may be one all the same: pandas' 0, a count or a year."""
    cells, others = table.rows.cells(0), loads[1:]
    is_count = len(cells) == 1 and loads[0] == len(others) >= 20
    beyond = max(loads[0] - others.max(), others.min() - loads[0])
    is_far_off = beyond > (1 if len(others) >= 20 else 100) * np.ptp(others)
    is_stray = len(cells) == 1 and cells[0].isdigit() and (others % 1).any() and is_far_off
    if not (may_be_numbered_header(cells) or is_count or is_stray):
        return
    # pandas would write 1.0 beside 0.333.
    is_mixed = (others % 1).any() and any(
        map(str.isdigit, table.rows.only(range(1, 20)).column(len(cells) - 1))
    )
    is_typed = not is_stray and len(loads) < 20 and (is_mixed or (np.round(others, 2) == others).all())
    if not (is_typed or others.min() <= loads[0] <= others.max()):
        raise StudyError(
            f"{table.where(0)}: {table.rows.quote(0)} could be a header, or a load outside "
            f"all the others ({span(others)}). If it is a header, replace it by a name; if a load, put a name above it"
        )
    if not is_typed:
        table.remark(
            f"{table.row_word} {table.rows.numbers[0]} ({table.rows.quote(0)}) is taken as a load, and not as a header"
        )
