"""One repeat of a study's load, from its keys or its file.

The readers are imported only for a study that has such a file, so that the others start sooner.
"""

from typing import TYPE_CHECKING

import numpy as np

from ....base.errors import StudyError
from ....solvers.loads.load_table import LOAD_KEYS, Load
from ....solvers.loads.resultants import check_unit_of_resultants
from .load_block import LoadBlock

if TYPE_CHECKING:
    from .history_file import History
    from .spectrum_file import Spectrum


def load_history(load: Load) -> "History":
    from .history_file import history_of

    return history_of(load)


def load_channels(load: Load) -> np.ndarray:
    """The history of each channel, as (instant, channel)."""
    from .channels import channel_histories

    return channel_histories(load)


def _spectrum(load: Load) -> "Spectrum":
    from .spectrum_file import read_spectrum

    assert load.spectrum_file
    nominal, is_from_force = load.surface or load.shear, bool(load.force or load.moment or load.torque)
    spectrum = read_spectrum(load.spectrum_file, load.sheet, nominal, load.cycle_ratio, is_from_force)
    ranges = [key for key in LOAD_KEYS if key.endswith("_range") and getattr(load, key)]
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
    return LoadBlock.of_spectrum(
        np.maximum(shares, shares * ratios), np.minimum(shares, shares * ratios), counts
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
