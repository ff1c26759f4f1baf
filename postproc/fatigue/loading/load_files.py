"""One repeat of a study's load, from its keys or its file.

The readers are imported only for a study that has such a file, so that the others start sooner.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ....base.errors import StudyError
from ....solvers.loads.load_table import Load
from ....solvers.loads.resultants import check_only_ranges, check_unit_of_resultants
from .load_block import LoadBlock

if TYPE_CHECKING:
    from .history_file import History
    from .spectrum_file import Spectrum


def load_history(load: Load) -> "History":
    from .history_file import history_of

    history = history_of(load)
    if not np.ptp(history.loads):
        raise StudyError(f"the load in {history.where} never changes")
    return history


def load_channels(load: Load) -> np.ndarray:
    """The history of each channel, as (instant, channel)."""
    from .channels import channel_histories

    return channel_histories(load)


def _spectrum(load: Load) -> "Spectrum":
    from .spectrum_file import read_spectrum

    assert load.spectrum_file
    nominal, is_from_force = load.surface or load.shear, bool(load.force or load.moment or load.torque)
    ranges = load.range_keys
    spectrum = read_spectrum(
        load.spectrum_file, load.sheet, nominal, load.cycle_ratio, is_from_force, is_from_range=bool(ranges)
    )
    if ranges and spectrum.has_shares and spectrum.has_other_ratios:
        check_only_ranges(load)
    if ranges and not (spectrum.are_stresses or spectrum.has_shares):
        raise StudyError(
            f"the values of {load.spectrum_file.name} multiply the load's peak, and not load.{ranges[0]}. Give "
            f"load.{ranges[0].removesuffix('_range')} for a value of 1, or head the column share"
        )
    check_unit_of_resultants(load, load.spectrum_file.name, spectrum.unit)
    return spectrum


def load_block(load: Load) -> LoadBlock:
    """One repeat of the load, in multiples of its peak."""
    if load.history_file:
        return load_history(load).block
    if load.spectrum_file:
        spectrum = _spectrum(load)
        return LoadBlock.of_spectrum(spectrum.highs, spectrum.lows, spectrum.counts)
    shares, counts, ratios = np.array(
        [[*block, load.cycle_ratio][:3] for block in load.spectrum or [[1, 1]]]
    ).T
    if load.range_keys and (ratios != load.cycle_ratio).any():
        check_only_ranges(load)
        shares = shares * (1 - load.cycle_ratio) / (1 - ratios)  # each block keeps its share of the range
    return LoadBlock.of_spectrum(
        np.maximum(shares, shares * ratios), np.minimum(shares, shares * ratios), counts
    )


def check_read_alike(loads: Iterable[Load]) -> None:
    """Refuses cases that would read one history in two ways: its unit is converted under a load of 1 MPa alone."""
    by_column: dict[tuple[object, ...], dict[bool, Load]] = {}
    for load in (load for load in loads if load.history_file and not load.channels):
        column = (load.history_file, load.sheet, load.history_column)
        by_column.setdefault(column, {})[abs(load.surface or load.shear) == 1] = load
    for pair in (pair for pair in by_column.values() if len(pair) == 2):
        converted, multiplied = load_history(pair[True]), load_history(pair[False])
        if converted.unit != multiplied.unit:
            raise StudyError(
                f"{multiplied.where} would be converted from {multiplied.unit} where the load is 1 MPa, and not in "
                "the other cases. Take the unit out of the header, and give each case the stress for a value of 1"
            )


def load_file_notes(load: Load, is_nominal: bool = True) -> tuple[str, ...]:
    """What was understood of the load's files. Unless `is_nominal`, they give factors and no stresses."""
    if load.channels:
        from .channels import channel_notes

        return channel_notes(load, is_nominal)
    if load.history_file:
        history = load_history(load)
        return (history.note(load.surface or load.shear) if is_nominal else history.understood,)
    if not load.spectrum_file:
        return ()
    if _spectrum(load).are_stresses and not is_nominal and abs(load.membrane) != 1:
        raise StudyError(
            f"{load.spectrum_file.name} holds stresses, but on a solved model its values are factors on the step. "
            "Give shares of load.membrane, or solve the step for a nominal stress of 1 MPa and leave that key out"
        )
    return (_spectrum(load).note,)
