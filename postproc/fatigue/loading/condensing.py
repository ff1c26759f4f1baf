"""Picks a few hundred cycles that stand for all those of a long history, since crack growth follows each one."""

import heapq
from itertools import count

import numpy as np

_TYPICAL_CYCLES = 600
# A crack grows with about the third power of the range, and far more steeply near its threshold.
_EXPONENT, _EXPONENT_NEAR_THRESHOLD = 3, 9


def typical_cycles(
    highs: np.ndarray, lows: np.ndarray, shifts: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The places of the typical cycles, and how many of each do the damage of all.

    `shifts` say how far yielding would move each cycle's mean stress. The cycles are split into groups again and
    again, always where their differences matter most.
    """
    ranges = highs - lows
    damage, steep = (
        counts * (ranges / ranges.max()) ** power for power in (_EXPONENT, _EXPONENT_NEAR_THRESHOLD)
    )
    importance = damage / damage.sum() + steep / steep.sum() + 1e-300
    features = np.array([1.5 * ranges, highs, shifts])
    serial = count()

    def described(members: np.ndarray) -> tuple[float, int, np.ndarray, np.ndarray]:
        """The group's priority for splitting, and how far each member lies from its centre."""
        traits, weights = features[:, members], importance[members]
        centre = traits @ weights / weights.sum()
        offsets = (traits - centre[:, None]) / centre[0]
        return -float((offsets**2 @ weights).max()), next(serial), members, offsets

    groups = [described(np.arange(len(ranges)))]
    while len(groups) < _TYPICAL_CYCLES and groups[0][0] < -1e-12:
        _, _, members, offsets = heapq.heappop(groups)
        is_above = offsets[(offsets**2 @ importance[members]).argmax()] > 0
        for half in (members[is_above], members[~is_above]):
            heapq.heappush(groups, described(half))
    places = np.array([members[(offsets**2).sum(axis=0).argmin()] for _, _, members, offsets in groups])
    group_damage = np.array([damage[members].sum() for _, _, members, _ in groups])
    return places, group_damage * counts[places] / np.maximum(damage[places], 1e-300)
