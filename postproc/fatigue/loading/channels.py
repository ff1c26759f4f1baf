"""Reads the history of each of a study's channels."""

import numpy as np

from ....base.errors import StudyError
from ....solvers.loads.load_table import RESULTANTS, Channel, Load
from .history_file import History, history_of, shared_table


def channel_histories(load: Load) -> np.ndarray:
    """The history of each channel, as (instant, channel)."""
    channels = load.channels or []
    histories = _histories(load)
    for channel, history in zip(channels[1:], histories[1:], strict=True):
        is_same_table = (channel.history_file, channel.sheet) == (channels[0].history_file, channels[0].sheet)
        if len(history.loads) != len(histories[0].loads) or (
            is_same_table and history.first_row != histories[0].first_row
        ):
            raise StudyError(
                f"load.channels must cover the same instants, but {_extent(histories[0])}, and {_extent(history)}"
            )
    if not any(np.ptp(history.loads) for history in histories):
        raise StudyError("the history of each of load.channels is constant, so the load never changes")
    return np.column_stack([history.loads for history in histories])


def channel_notes(load: Load, is_nominal: bool) -> tuple[str, ...]:
    notes = []
    for number, (channel, history) in enumerate(
        zip(load.channels or (), _histories(load), strict=True), start=1
    ):
        understood = history.note(_alone(load, channel).surface, "its") if is_nominal else history.understood
        notes.append(f"channel {number}: {understood}")
    if len({channel.history_file or load.history_file for channel in load.channels or ()}) > 1:
        notes.append("the channels' files are taken to be sampled at the same instants, row by row")
    return tuple(notes)


def _histories(load: Load) -> list[History]:
    loads = [_alone(load, channel) for channel in load.channels or ()]
    histories = []
    for alone in loads:
        same_table = (
            other for other in loads if (other.history_file, other.sheet) == (alone.history_file, alone.sheet)
        )
        histories.append(
            history_of(alone, tuple(filter(None, (other.history_column for other in same_table))))
        )
    shared_table.cache_clear()  # the text of a long history is far larger than its numbers
    return histories


def _alone(load: Load, channel: Channel) -> Load:
    """The channel as a load of its own, so that its history is read and checked like any other."""
    return Load.model_construct(
        membrane=channel.membrane if channel.membrane or channel.bending else channel.shear,
        bending=channel.bending,
        **{key: getattr(channel, key) for key in RESULTANTS.values()},
        history_file=channel.history_file or load.history_file,
        history_column=channel.history_column,
        sheet=channel.sheet or (None if channel.history_file else load.sheet),
    )


def _extent(history: History) -> str:
    return f"{history.where} has {len(history.loads)} loads from row {history.first_row}"
