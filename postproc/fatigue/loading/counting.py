"""Rainflow counting that is quick enough for millions of points at every site."""

from typing import NamedTuple

import numpy as np

from ..sn.sn_curve import cycle_ends

# Below this many turning points, or this share of them closed in one pass, the `rainflow` library is as quick.
_FEW_TURNS = 50
_LEAST_YIELD = 0.005


class Cycles(NamedTuple):
    """The cycles of one repeat of a load or a stress."""

    highs: np.ndarray
    lows: np.ndarray
    counts: np.ndarray

    @property
    def ranges(self) -> np.ndarray:
        return self.highs - self.lows

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return float(self.lows.min()), float(self.highs.max())

    def scaled(self, factor: float, offset: float = 0.0) -> "Cycles":
        highs, lows = (self.highs, self.lows) if factor >= 0 else (self.lows, self.highs)
        return Cycles(factor * highs + offset, factor * lows + offset, self.counts)


def turning_points(history: np.ndarray) -> np.ndarray:
    """The peaks and troughs of one repeat, from the highest back to it."""
    top = int(history.argmax())
    values = np.concatenate([history[top:], history[: top + 1]])
    values = values[np.append(True, values[1:] != values[:-1])]
    if len(values) < 3:  # it never changes
        return values[[0, 0]]
    rises = values[1:] > values[:-1]
    return values[np.concatenate([[True], rises[1:] != rises[:-1], [True]])]


def count(history: np.ndarray) -> Cycles:
    """The history repeats, so every cycle closes.

    A swing that is no larger than the swings on both sides of it is a closed cycle. All those are taken out at once,
    again and again, and the library counts the few that remain.
    """
    turns, firsts, seconds = turning_points(history), [], []
    while len(turns) > _FEW_TURNS:
        swings = np.abs(np.diff(turns))
        is_closed = swings[1:-1] <= swings[2:]
        is_smaller, is_equal = swings[1:-1] < swings[:-2], swings[1:-1] == swings[:-2]
        is_equal[1::2] = (
            False  # neighbours share a turning point, so of equal swings only every other one goes
        )
        is_closed &= is_smaller | is_equal
        is_closed[1:] &= ~is_closed[:-1]
        starts = np.flatnonzero(is_closed) + 1
        if len(starts) < _LEAST_YIELD * len(turns):
            break
        firsts.append(turns[starts])
        seconds.append(turns[starts + 1])
        is_kept = np.ones(len(turns), dtype=bool)
        is_kept[starts] = is_kept[starts + 1] = False
        turns = turns[is_kept]
    if len(turns) < 3:
        return Cycles(turns[:1], turns[:1], np.ones(1))
    first, second, counts = cycle_ends(turns)
    ends = np.concatenate([*firsts, turns[first]]), np.concatenate([*seconds, turns[second]])
    return Cycles(
        np.maximum(*ends), np.minimum(*ends), np.append(np.ones(len(ends[0]) - len(counts)), counts)
    )
