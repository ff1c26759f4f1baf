"""One repeat of a varying load, with the order of its cycles, on which the local mean stresses depend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..sn.sn_curve import checked_history
from .condensing import typical_cycles
from .counting import turning_points

MOST_TURNS = 2000
"""The most turning points that a history keeps. One with more is condensed."""


@dataclass(frozen=True, eq=False)
class LoadBlock:
    turns: np.ndarray
    """The turning points, starting with the highest."""
    origins: np.ndarray
    """For each turn, the turn from which its branch of the loop starts (Masing's memory). The first starts at itself.
    """
    highs: np.ndarray
    """The place in `turns` of each cycle's peak."""
    lows: np.ndarray
    """The place in `turns` of each cycle's valley."""
    counts: np.ndarray
    is_ordered: bool = True
    condensed_from: float = 0.0
    """The number of cycles in the long history that this block stands for, or 0 if it is not condensed."""

    @classmethod
    def of_history(cls, history: ArrayLike) -> "LoadBlock":
        turns = turning_points(checked_history(history))
        origins, closed, open_turns = [0, 0], [], [0, 1]
        loads = turns.tolist()
        for i in range(2, len(loads)):
            while len(open_turns) > 2:
                start, back = open_turns[-2], open_turns[-1]
                if abs(loads[i] - loads[back]) < abs(loads[start] - loads[back]):
                    break
                closed.append(back)  # that loop has closed, and the branch before it goes on
                del open_turns[-2:]
            origins.append(open_turns[-1])
            open_turns.append(i)
        # The history ends on its highest peak, so only the largest loop is still open.
        backs = np.array([*closed, open_turns[1]])
        origins = np.array(origins)
        starts = origins[backs]
        is_falling = turns[starts] > turns[backs]
        highs, lows = np.where(is_falling, starts, backs), np.where(is_falling, backs, starts)
        block = cls(turns, origins, highs, lows, np.ones(len(backs)))
        return block if len(turns) <= MOST_TURNS else block._condensed()

    def _condensed(self) -> "LoadBlock":
        """Keeps some typical cycles, and the earlier turns that set their local mean stresses."""
        # The stress of a material that yields at once, and hardens as the root of the strain, less the elastic one.
        swings = self.turns - self.turns[self.origins]
        shifts = self.summed(np.sign(swings) * np.sqrt(np.abs(swings) * np.ptp(self.turns)) - swings)
        typical, counts = typical_cycles(
            self.turns[self.highs],
            self.turns[self.lows],
            (shifts[self.highs] + shifts[self.lows]) / 2,
            self.counts,
        )
        highs, lows = self.highs[typical], self.lows[typical]
        kept = np.unique([*highs, *lows, self.turns.argmin()])
        while len(with_origins := np.union1d(kept, self.origins[kept])) > len(kept):
            kept = with_origins
        origins, highs, lows = (np.searchsorted(kept, places) for places in (self.origins[kept], highs, lows))
        return LoadBlock(self.turns[kept], origins, highs, lows, counts, condensed_from=len(self.counts))

    @classmethod
    def of_spectrum(cls, highs: np.ndarray, lows: np.ndarray, counts: np.ndarray) -> "LoadBlock":
        """The block of a spectrum. Its order is unknown, so each smaller cycle starts while the largest one rises."""
        if len(counts) == 1:
            return cls(np.array([highs[0], lows[0]]), np.array([0, 0]), np.array([0]), np.array([1]), counts)
        peaks = 2 + np.arange(len(counts))
        turns = np.concatenate([[highs.max(), lows.min()], highs, lows])
        origins = np.concatenate([[0, 0], np.ones_like(peaks), peaks])
        return cls(turns, origins, peaks, peaks + len(peaks), counts, False)

    @property
    def cycles_per_repeat(self) -> float:
        return float(self.condensed_from or self.counts.sum())

    @property
    def peak(self) -> float:
        """The largest load, of either sign."""
        return float(np.abs(self.turns).max())

    @property
    def largest_range(self) -> float:
        ranges = self.turns[self.highs] - self.turns[self.lows]
        return float(np.ptp(self.turns) if self.is_ordered else ranges.max())

    @cached_property
    def negated(self) -> "LoadBlock":
        """The spectrum with its sign reversed. Where the load compresses, the stress rises as the load falls."""
        return self.of_spectrum(-self.turns[self.lows], -self.turns[self.highs], self.counts)

    def summed(self, steps: np.ndarray) -> np.ndarray:
        """Each turn's step, plus those of its origin, of that one's origin, and so on. The first step must be zero."""
        for earlier in self._ancestors:
            steps = steps + steps[earlier]
        return steps

    @cached_property
    def _ancestors(self) -> list[np.ndarray]:
        """Each turn's origin 1, 2, 4, … branches back, so that a few sums reach the first turn."""
        found = [self.origins]
        while found[-1].any():
            found.append(found[-1][found[-1]])
        return found[:-1]
