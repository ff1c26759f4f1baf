"""Checks that the rows of a history are in the order of their times, on which the counting of cycles depends."""

import re
import warnings

import numpy as np

from ....base.errors import StudyError
from ....base.tables.cells import CLOCK, to_number
from ....base.tables.rows import spread
from ....base.tables.table_file import Column, TableFile

_DAY = 86_400
_MOST_CHECKED = 20_000
_MOST_STEPS_BACK = 0.1
"""This share of the steps may go back in time, since clocks are reset and records are joined."""


def runs_backwards(table: TableFile, column: Column) -> bool:
    """Whether the newest row comes first. Refuses times that are in no order."""
    rows = spread(0, len(table), _MOST_CHECKED)
    cells = table.rows.only(rows).column(column.index)
    if column.kind == "stamp":
        readings = _stamp_readings(_with_other_half(table, column, rows, cells))
    else:
        readings = [np.array([to_number(cell, decimal) for cell in cells]) for decimal in ".,"]
    known = [(times[~np.isnan(times)], np.array(rows)[~np.isnan(times)]) for times in readings]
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
        raise StudyError(
            f"{table.where(int(places[against[0] + 1]))}: the times in column {column} are out of order, here and "
            f"{len(against) - 1} more times. Sort the rows by time"
        )
    if len(against):
        number = table.rows.numbers[places[against[0] + 1]]
        table.remark(
            f"the time jumps back by {table.row_word} {number}, and the rows are kept in the file's order"
        )
    if is_backwards:
        table.remark("the times fall, so the rows are read from the last to the first")
    return is_backwards


def _with_other_half(table: TableFile, column: Column, rows: range, cells: list[str]) -> list[str]:
    """Whole stamps, where the date and the time of day have a column each."""
    has_clock = ":" in cells[0]
    for other in table.columns:
        if other.kind == "stamp" and other != column:
            halves = table.rows.only(rows).column(other.index)
            dates, clocks = (halves, cells) if has_clock else (cells, halves)
            if ":" not in dates[0] and re.fullmatch(CLOCK, clocks[0], re.IGNORECASE):
                return [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]
    return cells


def _stamp_readings(cells: list[str]) -> list[np.ndarray]:
    """Seconds, for each way in which the stamps can be read. A stamp that does not fit a way gives NaN."""
    import pandas as pd  # slow to import
    from pandas.tseries.api import guess_datetime_format

    readings = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the order of day and month, of which both are tried
        forms = {"ISO8601", "%H:%M:%S", "%H:%M:%S.%f"}
        for day_first in (True, False):
            try:
                forms.add(guess_datetime_format(cells[len(cells) // 2], day_first) or "ISO8601")
            except (ValueError, OverflowError):
                continue
        for form in sorted(forms):
            try:
                times = pd.to_datetime(pd.Series(cells), format=form, errors="coerce", utc=True)
                seconds = np.array((times - times.min()).dt.total_seconds(), dtype=float)
                if form.startswith("%H"):  # a time of day starts again at midnight
                    is_known = ~np.isnan(seconds)
                    seconds[is_known] = np.unwrap(seconds[is_known], period=_DAY)
                readings.append(seconds)
            except (ValueError, TypeError, OverflowError):
                continue
    return readings
