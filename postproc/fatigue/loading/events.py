"""One repeat of a load as events, and the rainflow cycles of any mix of its signals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .counting import Cycles, count


@dataclass(frozen=True, eq=False)
class Events:
    """Each event is a closed path through some instants, and happens a number of times.

    A block of a spectrum is an event of two instants. A history is one event of many.
    """

    signals: np.ndarray
    """The value of each signal as (instant, signal), with the events one after another."""
    starts: np.ndarray
    """The first instant of each event."""
    counts: np.ndarray
    """How often each event happens in one repeat."""

    @classmethod
    def of_history(cls, signals: np.ndarray) -> "Events":
        return cls(signals.reshape(len(signals), -1), np.zeros(1, dtype=int), np.ones(1))

    @classmethod
    def of_blocks(cls, signals: np.ndarray, counts: np.ndarray) -> "Events":
        """Events of equal length, from signals as (block, instant, signal)."""
        blocks, instants, _ = signals.shape
        return cls(signals.reshape(blocks * instants, -1), instants * np.arange(blocks), counts)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.signals))

    @cached_property
    def following(self) -> np.ndarray:
        """The instant after each one. An event's last instant leads back to its first."""
        following = np.arange(1, len(self.signals) + 1)
        following[self.starts + self.lengths - 1] = self.starts
        return following

    def cycles(self, mix: np.ndarray) -> Cycles:
        """The cycles of the sum of the signals, each times its factor in `mix`."""
        history = self.signals @ mix
        if len(self.starts) == 1 and len(history) > 1000:  # a long history seldom has just one cycle
            return self._counted(history, 0)
        highs, lows = (extreme.reduceat(history, self.starts) for extreme in (np.maximum, np.minimum))
        travels = np.add.reduceat(np.abs(history[self.following] - history), self.starts)
        is_one_cycle = travels <= 2 * (highs - lows) * (1 + 1e-9)
        parts = [Cycles(highs[is_one_cycle], lows[is_one_cycle], self.counts[is_one_cycle])]
        parts += [self._counted(history, event) for event in np.flatnonzero(~is_one_cycle).tolist()]
        return Cycles(*map(np.concatenate, zip(*parts, strict=True)))

    def through(self, levels: np.ndarray) -> "Events":
        """The same path of one signal, with an instant wherever it passes one of the rising `levels`."""
        here = self.signals[:, 0]
        there = here[self.following]
        first = np.searchsorted(levels, np.minimum(here, there), "right")
        passed = np.maximum(np.searchsorted(levels, np.maximum(here, there), "left") - first, 0)
        new_places = np.cumsum(passed + 1) - (passed + 1)
        legs = np.repeat(np.arange(len(here)), passed + 1)
        steps = np.arange(len(legs)) - new_places[legs]
        level = first[legs] + np.where((there > here)[legs], steps - 1, passed[legs] - steps)
        values = np.where(steps == 0, here[legs], levels.take(level, mode="clip"))
        return replace(self, signals=values[:, None], starts=new_places[self.starts])

    def _counted(self, history: np.ndarray, event: int) -> Cycles:
        cycles = count(history[self.starts[event] :][: self.lengths[event]])
        return cycles._replace(counts=self.counts[event] * cycles.counts)
