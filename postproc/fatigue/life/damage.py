"""Miner's sum for one repeat of the load, and the factor on all ranges at which it reaches a given value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..loading.counting import Cycles
from ..sn.sn_curve import SNCurve

# More ranges than this are gathered into classes that are this narrow, which changes their damage by under 1e-5.
_MOST_RANGES = 20_000
_CLASS_WIDTH = 0.001
# A history has one amplitude if its cycles are within this share of the largest, or are noise of less than that.
_NOISE = 0.05
# All its noise together may do this share of the damage of one full cycle.
_NOISE_DAMAGE = 0.1
_NEGLIGIBLE_PARTNER = 0.15


class Part(NamedTuple):
    """Some cycles, with the curves that they are read on."""

    ranges: np.ndarray
    counts: np.ndarray
    curves: Sequence[SNCurve]
    """Each range gets the longest life that any of the curves gives."""

    @classmethod
    def of(
        cls, ranges: np.ndarray, counts: np.ndarray, curves: Sequence[SNCurve], is_constant: bool = False
    ) -> "Part":
        # Nearly equal cycles count as their largest, or a fatigue limit between them would hide the smaller ones.
        if is_constant and np.ptp(ranges) > 0:
            slope = min(curve.slope for curve in curves)
            return cls(
                ranges.max(keepdims=True), np.array([counts @ (ranges / ranges.max()) ** slope]), curves
            )
        if len(ranges) <= _MOST_RANGES or not ranges.any():
            return cls(ranges, counts, curves)
        classes = (np.log(ranges.max() / np.maximum(ranges, 1e-9 * ranges.max())) / _CLASS_WIDTH).astype(int)
        totals, sums = np.bincount(classes, counts), np.bincount(classes, counts * ranges)
        return cls(sums[totals > 0] / totals[totals > 0], totals[totals > 0], curves)

    def damages(self, factor: float = 1.0) -> np.ndarray:
        return self.counts / np.max([curve.cycles(factor * self.ranges) for curve in self.curves], axis=0)


@dataclass(frozen=True, eq=False)
class Damage:
    parts: Sequence[Part]

    def __call__(self, factor: float = 1.0) -> float:
        """The damage of one repeat, with every range times `factor`."""
        return float(sum(part.damages(factor).sum() for part in self.parts))

    def utilisation(self, allowed: float) -> float:
        """The inverse of the factor on all ranges at which one repeat does the `allowed` damage."""
        from scipy.optimize import brentq  # slow to import

        def excess(log_factor: float) -> float:
            return math.log(max(self(math.exp(log_factor)), 1e-300) / allowed)

        if excess(30) < 0:  # the stress never changes
            return 0.0
        # The damage jumps at a fatigue limit, and the root is then that jump.
        return math.exp(-float(brentq(excess, -30, 30, xtol=1e-10, maxiter=500)))  # pyright: ignore[reportArgumentType]


@dataclass(frozen=True, eq=False)
class CombinedDamage(Damage):
    """The damage of a normal stress (the `parts`) and a shear, whose utilisations lie on an ellipse at failure."""

    shear: Damage
    limit: float
    """What the squares of the two utilisations add up to."""

    def __call__(self, factor: float = 1.0) -> float:
        """The damage of one repeat. Each stress alone would do the same if it were divided by its utilisation."""
        from scipy.optimize import brentq  # slow to import

        normal, scale = Damage(self.parts), factor / math.sqrt(self.limit)

        def damages(log_ratio: float) -> tuple[float, float]:
            """The damage of each stress, for a logarithm of the shear's utilisation over the normal stress's."""
            shares = np.exp([0, log_ratio]) / math.hypot(1, math.exp(log_ratio))
            return normal(scale / shares[0]), self.shear(scale / shares[1])

        def imbalance(log_ratio: float) -> float:
            first, second = np.log(np.clip(damages(log_ratio), 1e-300, 1e300))
            return float(first - second)

        if imbalance(-12) >= 0 or imbalance(12) <= 0:  # one of the two is next to nothing
            return max(normal(scale), self.shear(scale))
        return max(damages(float(brentq(imbalance, -12, 12, xtol=1e-9))))  # pyright: ignore[reportArgumentType]

    def utilisation(self, allowed: float) -> float:
        both = Damage(self.parts).utilisation(allowed), self.shear.utilisation(allowed)
        return math.hypot(*both) / math.sqrt(self.limit)


def combined_utilisation(
    normal: ArrayLike, shear: ArrayLike, limit: float, strength_ratio: float, lag: float = 1.0
) -> np.ndarray:
    """The utilisation by two stresses, from that by each. `lag` runs from 0 in phase to 1 out of phase.

    The lower `limit` holds in full if the smaller range is 15 % of the larger. The ranges that are compared are the
    utilisations times the classes, and `strength_ratio` is the shear's class over the other. Below 15 %, the result is
    that of the largest stresses for which the limit would hold, so that more load never lifts the penalty.
    """
    reach = lag * np.minimum(normal, np.multiply(shear, strength_ratio)) / _NEGLIGIBLE_PARTNER
    penalised = np.hypot(np.minimum(normal, reach), np.minimum(shear, reach / strength_ratio))
    return np.maximum(np.hypot(normal, shear), penalised / math.sqrt(limit))


def has_one_amplitude(cycles: Cycles, is_history: bool) -> bool:
    """Whether the amplitude is constant. The noise of a measured history must not turn it into a spectrum.

    Noise is judged against one cycle, the smallest of the full ones, so that no added cycle makes a history constant.
    """
    shares = cycles.ranges / max(cycles.ranges.max(), 1e-300)
    if not is_history:
        return bool(max(np.ptp(cycles.highs), np.ptp(cycles.lows)) <= 1e-9 * cycles.ranges.max())
    is_full = shares >= 1 - _NOISE
    noise = shares[~is_full] / shares[is_full].min(initial=1.0)
    return bool((noise < _NOISE).all() and cycles.counts[~is_full] @ noise**3 < _NOISE_DAMAGE)
