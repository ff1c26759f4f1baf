"""Picks the points of a notch that may do the most damage, and turns them into the sides of its stations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..fatigue.loading.step_path import StepPath


class Picked(NamedTuple):
    """Pairs of a station and one of its points, in the order of the stations."""

    stations: np.ndarray
    points: np.ndarray


def likely_worst_points(normal: np.ndarray, shear: np.ndarray, path: StepPath) -> Picked:
    """The stresses are (station, point, step). Which point is worst depends on the steps' mix and the curves."""
    normal, shear = np.nan_to_num(normal), np.nan_to_num(shear)
    sizes = path.spread(normal) ** 2, path.spread(shear) ** 2
    measures: Sequence[np.ndarray] = [sizes[0], sizes[0] + 2 * sizes[1], *np.moveaxis(np.abs(normal), 2, 0)]
    pairs = [np.column_stack([np.arange(len(normal)), measure.argmax(axis=1)]) for measure in measures]
    return Picked(*np.unique(np.vstack(pairs), axis=0).T)


def most_severe(stresses: np.ndarray) -> np.ndarray:
    """The largest in size of each row, with its sign. A NaN is passed over."""
    stresses = np.nan_to_num(stresses)
    return np.where(
        stresses.max(axis=1) > -0.995 * stresses.min(axis=1), stresses.max(axis=1), stresses.min(axis=1)
    )
