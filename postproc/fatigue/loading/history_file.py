"""Reads a measured load history."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ....base.errors import StudyError
from ....base.input_file import InputFile
from ....base.parameters import LARGEST_STRESS
from ....base.tables.cells import to_number, to_numbers
from ....base.tables.column_names import load_role, says_stress
from ....base.tables.layout import may_be_numbered_header
from ....base.tables.table_file import AmbiguousNumberError, Column, TableFile, span
from ....base.tables.table_reader import read_table
from ....base.units import find_unit, unknown_unit
from ....base.wording import counted
from ....solvers.loads.load_table import Load
from ....solvers.loads.resultants import check_unit_of_resultants
from .counting import Cycles, count
from .load_block import LoadBlock
from .time_order import runs_backwards

Columns = tuple[int | str, ...]

_AS_SPECTRUM = "A table of blocks and their cycles goes into load.spectrum_file"
_ONLY_RISES = "the load in {} only rises, as a time does. Is its column empty or missing?"
_NO_READING = re.compile(r"-?9{3,}(\.(0*|9+))?|-?3276[78](\.0*)?")
"""What loggers write when a channel is out of range."""
_STRAIN = re.compile(r"strain|dehnung|d[eé]forma|elongation|\beps|ε", re.IGNORECASE)
_LARGEST_STRAIN = 2.0
"""The size in per cent up to which a column is more likely a strain than a share of the load."""
_FREQUENCY = re.compile(r"freq|fréq|\b[km]?hz\b|_hz\b|hertz|rad/s|omega|ω|^f\W*1/s", re.IGNORECASE)
_DENSITY = re.compile(
    r"(?<![a-z])[pa]sd(?![a-z])|spectral|spektral|power spectr|leistungsdichte|/\W*hz", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class History:
    """The loads that one column of a history file holds."""

    loads: np.ndarray
    """The loads in the order of time, as multiples of the study's load."""
    where: str
    """The file and the column, for a message."""
    unit: str
    """The unit as the file spells it."""
    understood: str
    """The note on the file, short of what depends on the study's load."""
    first_row: int = 0
    """The row of the file on which the loads start."""

    @cached_property
    def cycles(self) -> Cycles:
        return count(self.loads)

    @cached_property
    def block(self) -> LoadBlock:
        return LoadBlock.of_history(self.loads)

    @cached_property
    def converted(self) -> "History":
        """The history converted to MPa, or in shares of 1."""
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
        """The history as multiples of `load`. Its unit is converted only where that load cannot be doing so."""
        unit, nominal = find_unit(self.unit), abs(load.surface or load.shear)
        peak = nominal * np.abs(self.loads).max()
        if unit is None or unit.quantity in ("number", "share"):
            return self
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
    """The history of a load. `beside` are the columns of all the channels in its table, which is then read once."""
    assert load.history_file
    source = (load.history_file, load.sheet, load.history_column)
    history = _if_unambiguous(*source, beside) or read_history(
        *source, abs(load.surface or load.shear), beside
    )
    return history.under(load)


@lru_cache(maxsize=8)
def _if_unambiguous(
    file: InputFile, sheet: str | None, wanted: int | str | None, beside: Columns
) -> History | None:
    """The history if it reads alike under any load, as most do. A sweep over the load then reads it once."""
    try:
        return read_history(file, sheet, wanted, None, beside)
    except AmbiguousNumberError:
        return None


@lru_cache(maxsize=2)
def read_history(
    file: InputFile, sheet: str | None, wanted: int | str | None, nominal: float | None, beside: Columns = ()
) -> History:
    """Reads a history. `nominal` is the study's load, which can rule out that 123.456 has a thousands mark."""
    if beside:
        shared = shared_table(file, sheet, beside)
        table = replace(shared, remarks=list(shared.remarks), ignored=list(shared.ignored))
    else:
        table = read_table(file, sheet, "load.sheet", wanted=[wanted])
    if len(table) < 3 or not table.columns:
        raise StudyError(f"{file.name} should hold 3 or more lines of numbers")
    time = next((column for column in table.of_kind("number", "stamp") if column.is_time), None)
    _refuse_frequencies(table, time)
    column = _load_column(table, time) if wanted is None else table.pick(wanted, "load.history_column")
    _refuse_named_histogram(table, column, time)
    unit_name = column.unit or table.stated_unit
    loads = _loads(table, column, _largest_load(table, column, nominal))
    _check_loads(table, column, loads, time)
    understood = f"{len(loads)} loads from column {column}, {span(loads, unit_name)}"
    if time and time != column:
        _refuse_untimed_end(table, time)
        loads = loads[::-1] if runs_backwards(table, time) else loads
        understood += f", with the times in column {time}"
    others = [table.pick(other, "load.history_column") for other in beside]
    note = table.note(understood, filter(None, (column, time, *others)))
    history = History(loads, f"{file.name}: column {column}", unit_name, note, table.rows.numbers[0])
    return history.converted if _holds_shares(table, column, history) else history


@lru_cache(maxsize=1)
def shared_table(file: InputFile, sheet: str | None, columns: Columns) -> TableFile:
    return read_table(file, sheet, "load.sheet", wanted=columns)


def _holds_shares(table: TableFile, column: Column, history: History) -> bool:
    """Whether a column is in per cent of the study's load. The file alone decides, so every case reads it alike."""
    unit = find_unit(history.unit)
    if not (unit and unit.quantity == "share"):
        return False
    if "%" in "".join(table.cells(column)):
        return True
    is_strain = bool(_STRAIN.search(column.name))
    if not is_strain and (peak := np.abs(history.loads).max()) <= _LARGEST_STRAIN:
        raise StudyError(
            f"{history.where} reaches only {peak:g} % of the study's load. If it is a strain, put that word in its "
            "heading. Otherwise take the % out, and give the load for a value of 1"
        )
    return not is_strain


def _refuse_frequencies(table: TableFile, time: Column | None) -> None:
    """Refuses a table that runs over frequencies, such as a power spectral density or a Fourier transform."""
    for column in table.of_kind("number"):
        heading = f"{column.heading} {column.unit}"
        is_density, is_frequency = _DENSITY.search(heading), not time and _FREQUENCY.search(heading)
        if not (is_density or is_frequency):
            continue
        values = table.rough_numbers(column)
        steps = np.diff(values[~np.isnan(values)])
        # Further right and without a unit, a "frequency" is a histogram's count.
        is_axis = (column.index == 0 or column.unit) and ((steps > 0).all() or (steps < 0).all())
        if (is_density and not (time and (values < 0).any())) or (is_frequency and is_axis):
            raise table.error(
                f"column {column} shows that this is a power spectral density or another table over frequencies, "
                "and not a load history. Give a history of the load in time, or its counted cycles as "
                "load.spectrum_file"
            )


def _refuse_untimed_end(table: TableFile, time: Column) -> None:
    """Refuses a number without a time below rows that all have one, since it is a mean or a peak of the others."""
    times = table.rows[-100:].column(time.index)
    if not times[-1] and (first := times.index("")) > len(times) / 2 and not any(times[first:]):
        where = table.where(first - len(times))
        raise StudyError(f"{where} has no time, unlike those above. If it sums them up, remove it")


def _largest_load(table: TableFile, column: Column, nominal: float | None) -> float:
    """The greatest believable value in a column. Refuses a stress in an unknown unit, which would pass for MPa."""
    unit = find_unit(column.unit or table.stated_unit)
    written = column.unit or unknown_unit(column.name)
    is_stress = says_stress(column.name) and (column.unit or re.search(r"[/^²]|pa$|si$", written.lower()))
    if (not unit or unit.quantity == "multiple") and (is_stress or find_unit(column.unit)):
        raise table.error(
            f"column {column} is in {written}, which is not a known unit. Write MPa, or take it out "
            "of the header and scale the values by load.membrane"
        )
    size = unit.size if unit and unit.quantity == "stress" and nominal == 1 else 1.0
    return LARGEST_STRESS / (size * nominal) if nominal else np.inf


def _load_column(table: TableFile, time: Column | None) -> Column:
    """The only column that is neither a time nor a running number."""
    numeric = table.of_kind("number")
    candidates = [column for column in numeric if not column.is_time and not _counts_on(table, column)]
    if len(candidates) == 1 and not any(load_role(column.heading) for column in table.of_kind("gap")):
        return candidates[0]
    if numeric and not candidates:
        if len(numeric) == 1 < len(table.columns):
            raise StudyError(_ONLY_RISES.format(table.name))
        return numeric[-1]
    _refuse_named_histogram(table, None, time)
    raise StudyError(
        f"{table.name} seems to have {len(table.columns)} columns ({table.listing()}), which are not times and "
        "loads. Name the load's with load.history_column"
        + ("" if table.header_number else "; if its commas are decimal marks, put a name above the column")
        + ("" if time else f". {_AS_SPECTRUM}")
    )


def _counts_on(table: TableFile, column: Column) -> bool:
    """Whether a column rises all the way, as an index or an unnamed time does. A named one may be a ramp of load."""
    for decimal in ".,":
        steps = np.diff(to_numbers(table.rows[:2000].column(column.index), decimal))
        steps = steps[~np.isnan(steps)]
        if len(steps) and (steps > 0).all():
            return not column.heading or column.index == 0 or (steps == 1).all()
    return False


def _is_index(table: TableFile, column: Column) -> bool:
    """Whether a column counts from 0 or 1 in even steps of 1 or less, as samples and times do."""
    values = to_numbers(table.rows[:50].column(column.index), ".")
    steps = np.diff(values)
    return bool(values[0] in (0, 1) and 0 < steps[0] <= 1 and np.allclose(steps, steps[0]))


def _refuse_named_histogram(table: TableFile, picked: Column | None, time: Column | None) -> None:
    holds_ranges = picked and load_role(picked.heading) == "range"
    if holds_ranges or (not time and _is_headed_as_counted(table, picked)):
        raise StudyError(
            f"{table.name} has the columns {table.listing()}, so it holds counted cycles and no history. {_AS_SPECTRUM}"
        )


def _is_headed_as_counted(table: TableFile, picked: Column | None) -> bool:
    """Whether the headings name counts and the sizes of cycles."""
    roles = {load_role(column.heading): column for column in table.of_kind("number")}
    frequencies = [
        column for column in table.columns if column.name.lower() == "frequency" and not column.unit
    ]
    count = next(filter(None, [*map(roles.get, ("cycles", "cumulative", "reversals")), *frequencies]), None)
    if count is None:
        return False
    # A column "cycle" that counts on is a clock, and a lone "N" may be a force.
    is_clock = count != picked and _counts_on(table, count)
    if roles.keys() & {"range", "amplitude", "share"} or {"max", "min"} <= roles.keys():
        return not (is_clock and _is_index(table, count))
    is_picked_count = count == picked and len(count.name) > 1
    return len(roles) > 1 and not is_clock and ("stress" in roles or is_picked_count)


def _loads(table: TableFile, column: Column, largest: float) -> np.ndarray:
    """A column's loads, which may start late or end early by two rows or more. Any other gap may hide a peak."""
    loads = table.numbers(column, largest)
    if np.isnan(loads).any():
        table.refuse_gaps(column, loads, allowed=("gap",))
        filled = np.flatnonzero(~np.isnan(loads))
        if len(filled) < 3:
            raise table.error(f"column {column} should hold 3 or more numbers")
        start = filled[0] if filled[0] > 1 else 0
        stop = filled[-1] + 1 if len(loads) - filled[-1] > 2 else len(loads)
        table.leave_out([*range(start), *range(stop, len(loads))], "no load")
        loads = loads[start:stop]
        table.refuse_gaps(column, loads)
    numbers = table.rows.numbers
    if len(table.columns) == 1 and (skipped := numbers[-1] - numbers[0] + 1 - len(numbers)):
        table.remark(f"{counted(skipped, table.row_word)} among the loads hold none")
    return loads


def _refuse_logger_codes(table: TableFile, loads: np.ndarray) -> None:
    for row in (int(loads.argmax()), int(loads.argmin())):
        load = loads[row]
        usual = np.abs(loads[np.abs(loads) != abs(load)]).max(initial=0)
        is_code = _NO_READING.fullmatch(f"{load:.10g}") and abs(load) > 3 * usual > 0 and len(loads) > 20
        if is_code or abs(load) > 1e30:
            raise table.error(f"{load:g} seems to be a logger's code for a missing value", row)


def _check_loads(table: TableFile, column: Column, loads: np.ndarray, time: Column | None) -> None:
    """Refuses what is no load: a logger's code for no reading, a header, a time or a histogram."""
    _refuse_logger_codes(table, loads)
    if not np.ptp(loads):
        return  # a dead load, which a channel may be
    has_others = len(table.columns) > 1
    if (np.diff(loads) > 0).all():
        raise StudyError(_ONLY_RISES.format(table.name) + (f" {_AS_SPECTRUM}" if has_others else ""))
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
    others = [other for other in table.of_kind("number") if other != column]
    if not others or load_role(column.heading) == "stress":
        return False
    steps, top = np.diff(loads), loads.argmax()
    if (steps < 0).all() and not _is_index(table, others[0]):
        return True
    # Counts are whole or half, and differ by orders of magnitude.
    if loads.max() < 50 * loads[loads > 0].min() or (loads % 0.5).any():
        return False
    if (steps[:top] >= 0).all() and (steps[top:] <= 0).all() and loads[0] != loads[-1]:
        return True  # they have one peak
    return _has_classes_and_humps(table, column, loads)


def _has_classes_and_humps(table: TableFile, column: Column, loads: np.ndarray) -> bool:
    """Whether a table without a header seems to hold classes, and the counts that are in them."""
    # Classes start with a number such as 20, and times or indices with 0 or 1.
    has_classes = column.index > 0 and len(table) <= 200 and 1 < to_number(table.rows.cells(0)[0], ".") < 1000
    # Counts rise to one or two humps, while a load swings to and fro.
    has_humps = np.abs(np.diff(loads)).sum() < 4 * loads.max()
    return bool(has_classes and has_humps and table.header_number is None)


def _check_first_line(table: TableFile, loads: np.ndarray) -> None:
    """Refuses or remarks on a first line that may be a header, though it is a number: pandas' 0, a count or a year."""
    cells, others = table.rows.cells(0), loads[1:]
    is_count = len(cells) == 1 and loads[0] == len(others) >= 20
    beyond = max(loads[0] - others.max(), others.min() - loads[0])
    is_far_off = beyond > (1 if len(others) >= 20 else 100) * np.ptp(others)
    has_fractions = (others % 1).any()
    is_stray = len(cells) == 1 and cells[0].isdigit() and has_fractions and is_far_off
    if not (may_be_numbered_header(cells) or is_count or is_stray):
        return
    # pandas would write 1.0 beside 0.333.
    is_mixed = has_fractions and any(map(str.isdigit, table.rows[1:20].column(len(cells) - 1)))
    if not is_stray and len(loads) < 20 and (is_mixed or (np.round(others, 2) == others).all()):
        return  # a short history that was typed
    if beyond > 0:
        raise StudyError(
            f"{table.where(0)}: {table.rows.quote(0)} could be a header, or a load outside "
            f"all the others ({span(others)}). If it is a header, replace it by a name; if a load, put a name above it"
        )
    first_line = f"{table.row_word} {table.rows.numbers[0]} ({table.rows.quote(0)})"
    table.remark(f"{first_line} is taken as a load, and not as a header")
