"""Reads a measured load history."""

from functools import lru_cache

import numpy as np

from ..geometries.errors import StudyError
from ..geometries.files.input_file import InputFile
from ..geometries.files.number_file import read_numbers
from ..postproc.fatigue.load_block import LoadBlock
from .schema import Inputs


def load_block(inputs: Inputs) -> LoadBlock:
    """One repeat of the load, in multiples of its peak."""
    load = inputs.load
    if load.history_file:
        return read_history(load.history_file, load.history_column)
    shares, counts, ratios = np.array([[*block, load.ratio][:3] for block in load.spectrum or [[1, 1]]]).T
    return LoadBlock.of_spectrum(
        np.maximum(shares, shares * ratios), np.minimum(shares, shares * ratios), counts
    )


def load_file_notes(inputs: Inputs) -> tuple[str, ...]:
    """What was understood of the load's file."""
    return ()


@lru_cache(maxsize=2)
def read_history(file: InputFile, column: int | None) -> LoadBlock:
    """One column of loads, or times and loads."""
    table = read_numbers(file, fewest_columns=1, fewest_rows=3, allow_gaps=False)
    width = table.shape[1]
    if column and column > width:
        raise StudyError(f"load.history_column = {column}, but {file.name} has {width}")
    if not column and width > 1 and not (width == 2 and (np.diff(table[:, 0]) > 0).all()):
        raise StudyError(
            f"{file.name} seems to have {width} columns, which are not times and loads. Name the load's with "
            "load.history_column; if its commas are decimal marks, make them points"
        )
    loads = table[:, (column or width) - 1]
    if not np.ptp(loads):
        raise StudyError(f"the load in {file.name} never changes")
    if (np.diff(loads) > 0).all():
        raise StudyError(
            f"the load in {file.name} only rises, as a time does. Is its column empty or missing?"
        )
    return LoadBlock.of_history(loads)
