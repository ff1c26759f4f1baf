"""The load blocks of any mix of membrane and bending stress, where the two move apart.

A crack feels another mix at each point of its front, and as it grows. Counting is slow, so the history is counted for
evenly spaced mixes as they are needed, and a mix between two of them takes a share of each.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .load_block import LoadBlock

# The mixes are as close together as counting this many points for all of them allows, within these limits.
_POINTS_FOR_ALL_MIXES = 3e7
_MIXES = (24, 720)


def spread_of(signals: np.ndarray) -> np.ndarray:
    """A root of the signals' covariance. Mixes that are even in its terms are even in their stresses."""
    covariance = np.cov(signals.T)
    return np.linalg.cholesky(covariance + 1e-9 * np.trace(covariance) * np.eye(2))


class Share(NamedTuple):
    block: LoadBlock
    factors: np.ndarray
    """What the block is multiplied by, for each of the mixes that were asked for."""
    weights: np.ndarray
    """How much the block counts for each of the mixes that were asked for."""


@dataclass(frozen=True, eq=False)
class MixedBlocks:
    signals: np.ndarray
    """The membrane and bending stress in MPa, as (instant, 2)."""
    _counted: dict[int, LoadBlock | None] = field(default_factory=dict)

    @cached_property
    def means(self) -> np.ndarray:
        """The mean membrane and bending stress, which the blocks leave out."""
        return self.signals.mean(axis=0)

    def shares(self, mixes: np.ndarray) -> Iterator[Share]:
        """The blocks that make up `mixes`, which are factors on the membrane and the bending stress, as (mix, 2)."""
        x, y = (mixes @ self._spread).T
        angles = np.arctan2(y, x)
        # A mix and its negative have one block.
        factors = np.where(angles % math.tau < math.pi, 1, -1) * np.hypot(x, y)
        places = angles % math.pi * self._number / math.pi
        for node in np.unique([np.floor(places), np.floor(places) + 1]).astype(int).tolist():
            if block := self._block(node):
                yield Share(block, factors, np.maximum(1 - np.abs(places - node), 0))

    @cached_property
    def _spread(self) -> np.ndarray:
        return spread_of(self.signals)

    @cached_property
    def _number(self) -> int:
        return int(np.clip(_POINTS_FOR_ALL_MIXES / len(self.signals), *_MIXES))

    def _block(self, node: int) -> LoadBlock | None:
        """The block of one of the evenly spaced mixes, or None if the two stresses cancel in it."""
        if node not in self._counted:
            angle = math.pi * node / self._number
            mix = np.array([math.cos(angle), math.sin(angle)]) @ np.linalg.inv(self._spread)
            history = self.signals @ mix - self.means @ mix
            self._counted[node] = LoadBlock.of_history(history) if np.ptp(history) else None
        return self._counted[node]
