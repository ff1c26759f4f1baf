"""One repeat of a study's load, from its keys or its file.

The readers are imported only for a study that has such a file, so that the others start sooner.
"""

from typing import TYPE_CHECKING

import numpy as np

from ....solvers.loads.load_table import Load
from .load_block import LoadBlock

if TYPE_CHECKING:
    from .history_file import History
    from .spectrum_file import Spectrum


def load_history(load: Load) -> "History":
    from .history_file import history_of

    return history_of(load)


def _spectrum(load: Load) -> "Spectrum":
    from .spectrum_file import read_spectrum

    assert load.spectrum_file
    return read_spectrum(load.spectrum_file, load.sheet, load.surface or load.shear, load.cycle_ratio)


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
    """What was understood of the load's files. On a solved model, they give factors and no nominal stresses."""
    if load.channels:
        from .channels import channel_notes

        return channel_notes(load, is_nominal)
    if load.history_file:
        history = load_history(load)
        return (history.note(load.surface or load.shear) if is_nominal else history.understood,)
    return (_spectrum(load).note,) if load.spectrum_file else ()
