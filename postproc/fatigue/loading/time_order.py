"""Checks that the rows of a history are in the order of their times, on which the counting of cycles depends."""

import re
import warnings
from contextlib import suppress

import numpy as np

from ....base.tables.cells import CLOCK, to_numbers
from ....base.tables.decimal_marks import Marks
from ....base.tables.rows import Rows, spread
from ....base.tables.table_file import Column, TableFile

_DAY = 86_400
_MOST_CHECKED = 20_000
_MOST_STEPS_BACK = 0.1
"""The share of the steps that may go back in time, since clocks are reset and records are joined."""


def runs_backwards(table: TableFile, column: Column) -> bool:
    """Whether the newest row comes first. Refuses times that are in no order."""
    checked = spread(len(table), _MOST_CHECKED)
    rows, sample = np.arange(len(table))[checked], table.rows[checked]
    if column.kind == "stamp":
        readings = _stamp_readings(_whole_stamps(sample, column, table.of_kind("stamp")))
    else:
        cells = sample.column(column.index)
        readings = [to_numbers(cells, decimal) for decimal in sorted(Marks.of(cells).certain) or ".,"]
    known = [(times[~np.isnan(times)], rows[~np.isnan(times)]) for times in readings]
    known = [(times, places) for times, places in known if len(times) > max(2, len(rows) / 2)]
    if not known:
        return False
    # Where there are several, as for day first and month first, the reading that keeps its direction is the right one.
    times, places = min(
        known, key=lambda pair: min((np.diff(pair[0]) < 0).sum(), (np.diff(pair[0]) > 0).sum())
    )
    steps = np.diff(times)
    is_backwards = bool((steps < 0).sum() > (steps > 0).sum())
    against = np.flatnonzero(steps > 0 if is_backwards else steps < 0)
    restarts = len(against) < len(steps) / 3 and (times[against + 1] == times[0]).all()
    if len(against) > max(1, _MOST_STEPS_BACK * len(steps)) and not restarts:
        problem = f"out of order, here and {len(against) - 1} more times. Sort the rows by time"
        raise table.error(f"the times in column {column} are {problem}", int(places[against[0] + 1]))
    if len(against):
        number = table.rows.numbers[places[against[0] + 1]]
        table.remark(
            f"the time jumps back by {table.row_word} {number}, and the rows are kept in the file's order"
        )
    if is_backwards:
        table.remark("the times fall, so the rows are read from the last to the first")
    return is_backwards


def _whole_stamps(rows: Rows, column: Column, stamp_columns: list[Column]) -> list[str]:
    """A column's stamps, joined with their other halves if the date and the time of day have a column each."""
    cells = rows.column(column.index)
    for halves in (rows.column(other.index) for other in stamp_columns if other != column):
        dates, clocks = (halves, cells) if ":" in cells[0] else (cells, halves)
        if ":" not in dates[0] and re.fullmatch(CLOCK, clocks[0], re.IGNORECASE):
            return [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]
    return cells


def _stamp_readings(cells: list[str]) -> list[np.ndarray]:
    """The stamps in seconds, for each way in which they can be read. A stamp that does not fit a way gives NaN."""
    import pandas as pd  # slow to import
    from pandas.tseries.api import guess_datetime_format

    readings = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the order of day and month, of which both are tried
        forms = {"ISO8601", "%H:%M:%S", "%H:%M:%S.%f"}
        for day_first in (True, False):
            with suppress(ValueError, OverflowError):
                forms.add(guess_datetime_format(cells[len(cells) // 2], day_first) or "ISO8601")
        for form in sorted(forms):
            with suppress(ValueError, TypeError, OverflowError):
                times = pd.to_datetime(pd.Series(cells), format=form, errors="coerce", utc=True)
                seconds = np.array((times - times.min()).dt.total_seconds(), dtype=float)
                if form.startswith("%H"):  # a time of day starts again at midnight
                    is_known = ~np.isnan(seconds)
                    seconds[is_known] = np.unwrap(seconds[is_known], period=_DAY)
                readings.append(seconds)
    return readings
