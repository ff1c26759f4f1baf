"""One repeat of a varying load, with the order of its cycles, on which the local mean stresses depend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..sn.sn_curve import closed_reversals, cycle_ends


@dataclass(frozen=True, eq=False)
class LoadBlock:
    turns: np.ndarray
    """The turning points, starting with the highest."""
    origins: np.ndarray
    """For each turn, the one from which its branch of the loop starts (Masing's memory). The first is its own."""
    highs: np.ndarray
    lows: np.ndarray
    """`highs` and `lows` are the places in `turns` of each cycle's two ends."""
    counts: np.ndarray
    is_ordered: bool = True

    @classmethod
    def of_history(cls, history: ArrayLike) -> "LoadBlock":
        turns = closed_reversals(history)
        origins, open_turns = np.zeros(len(turns), dtype=int), [0]
        for i in range(1, len(turns)):
            while len(open_turns) > 2 and abs(turns[i] - turns[open_turns[-1]]) >= abs(
                turns[open_turns[-1]] - turns[open_turns[-2]]
            ):
                del open_turns[-2:]  # that loop has closed, and the branch before it goes on
            origins[i] = open_turns[-1]
            open_turns.append(i)
        first, second, counts = cycle_ends(turns)
        is_falling = turns[first] > turns[second]
        return cls(
            turns, origins, np.where(is_falling, first, second), np.where(is_falling, second, first), counts
        )

    @classmethod
    def of_spectrum(cls, highs: np.ndarray, lows: np.ndarray, counts: np.ndarray) -> "LoadBlock":
        """The order is unknown, so each smaller cycle is taken to start while the load rises in the largest."""
        if len(counts) == 1:
            return cls(np.array([highs[0], lows[0]]), np.array([0, 0]), np.array([0]), np.array([1]), counts)
        own = 2 + np.arange(len(counts))
        turns = np.concatenate([[highs.max(), lows.min()], highs, lows])
        return cls(
            turns, np.concatenate([[0, 0], np.ones_like(own), own]), own, own + len(own), counts, False
        )

    @property
    def peak(self) -> float:
        """The largest load, of either sign."""
        return float(np.abs(self.turns).max())

    @property
    def largest_range(self) -> float:
        return float(np.abs(self.turns[self.highs] - self.turns[self.lows]).max())

    @cached_property
    def negated(self) -> "LoadBlock":
        """The spectrum with its sign reversed. Where the load compresses, the stress rises as the load falls."""
        return self.of_spectrum(-self.turns[self.lows], -self.turns[self.highs], self.counts)

    @cached_property
    def generations(self) -> list[np.ndarray]:
        """The turns after the first, grouped so that each one's origin is in an earlier group."""
        depth = np.zeros(len(self.turns), dtype=int)
        for i in range(1, len(depth)):
            depth[i] = depth[self.origins[i]] + 1
        order = np.argsort(depth, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(depth[order])) + 1)[1:]
