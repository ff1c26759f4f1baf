"""Reads the points of a scanned section from text."""

from dataclasses import dataclass

import numpy as np

from ..errors import StudyError
from ..files.input_file import InputFile
from ..files.number_file import read_numbers
from ..parameters import MILLIMETRES


@dataclass(frozen=True, eq=False)
class ScanFile:
    points: np.ndarray
    """(point, 2) in mm and in the file's order: along the section, and height."""
    notes: tuple[str, ...]
    """What was understood of the file, and what was ignored."""


def read_scan(
    file: InputFile, columns: tuple[int | str, ...], sheet: str | None, units: str | None, table: str
) -> ScanFile:
    """`units` is None unless the study gives it. `table` is where these keys stand, such as `geometry.scan`."""
    numbers = read_numbers(file, fewest_columns=2, fewest_rows=30, allow_gaps=True)
    return ScanFile(MILLIMETRES[units or "mm"] * _along_and_height(numbers, columns, file.name), ())


def _along_and_height(points: np.ndarray, columns: tuple[int, ...] | None, name: str) -> np.ndarray:
    if columns:
        if max(columns) > points.shape[1]:
            raise StudyError(
                f"geometry.columns asks for column {max(columns)}, but {name} has {points.shape[1]}"
            )
        return points[:, [column - 1 for column in columns]]
    if points.shape[1] == 3:
        points = _drop_third(points)
    if points.shape[1] != 2:
        raise StudyError(
            f"{name} has {points.shape[1]} columns that vary. Name those along the section and of the height, "
            "as in geometry.columns = [1, 3]; the file must hold one section only"
        )
    spans = np.ptp(np.percentile(points, [1, 99], axis=0), axis=0)
    return points if spans[0] >= spans[1] else points[:, ::-1]


def _drop_third(points: np.ndarray) -> np.ndarray:
    """It may be constant, or count the points, or be the second coordinate of a straight scan line."""
    spreads = points.std(axis=0)
    is_counted = (np.diff(points[:, 0]) >= 1).all() and (points[:, 0] % 1 == 0).all()
    if spreads.min() <= (1e-9 if is_counted else 0.02) * np.median(spreads):
        return np.delete(points, spreads.argmin(), axis=1)
    if is_counted:
        return points[:, 1:]
    plan = points[:, :2] - points[:, :2].mean(axis=0)
    _, sizes, directions = np.linalg.svd(plan, full_matrices=False)
    if sizes[1] < 1e-3 * sizes[0]:
        return np.column_stack([plan @ directions[0] * np.sign(directions[0, 0]), points[:, 2]])
    return points
