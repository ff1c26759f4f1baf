"""A load whose membrane and bending stress move apart. They are added at each point before its cycles are counted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....solvers.loads.load_table import Load
from .counting import Cycles, count
from .load_path import (
    IN_PHASE,
    LoadPart,
    LoadPath,
    PathLoad,
    PointCycles,
    acting_loads,
    likely_worst,
    nominal_parts,
)
from .mixed_blocks import MixedBlocks, spread_of

# The worst point of a notch is picked by the damage on a curve of this slope, which lies between those of the codes.
_TYPICAL_SLOPE = 4
# So many points in all are counted to pick it. A long history gets fewer mixes, and one point of each site.
_POINTS_FOR_PICKING = 3e6
_LONG = 100_000
_EXTREME_MIXES = 24


@dataclass(frozen=True, eq=False)
class ChannelPath(LoadPath):
    load: Load
    signals: np.ndarray
    """The membrane and bending stress in MPa, as (instant, 2)."""
    shear: np.ndarray | None = None
    """The shear stress along the weld at those instants, if there is any."""
    _counted: dict[float, Cycles] = field(default_factory=dict)

    @property
    def unit_loads(self) -> Sequence[PathLoad]:
        return acting_loads([*np.abs(self.signals).max(axis=0), self.shear is not None])

    @property
    def has_one_signal(self) -> bool:
        return False

    @cached_property
    def blocks(self) -> MixedBlocks:
        return MixedBlocks(self.signals)

    @property
    def nominal_extremes(self) -> np.ndarray:
        return self._hull

    @cached_property
    def _hull(self) -> np.ndarray:
        mixes = [*self._mixes(_EXTREME_MIXES), np.array([1.0, 1.0]), np.array([1.0, -1.0])]
        histories = (self.signals @ mix for mix in mixes)
        return self.signals[np.unique([(history.argmin(), history.argmax()) for history in histories])]

    @property
    def extreme_weights(self) -> np.ndarray:
        return self.nominal_extremes

    def stress_cycles(self, influences: np.ndarray, membrane_factor: float) -> list[PointCycles]:
        mixes = influences[:, :2] * [membrane_factor, 1]
        picked = {0}
        if len(mixes) > 1:
            picked = {int(self._harm(mixes).argmax())}
            if len(self.signals) < _LONG:
                picked.add(int(np.ptp(self.nominal_extremes @ mixes.T, axis=0).argmax()))
        return [PointCycles(point, self.cycles_of(mixes[point])) for point in sorted(picked)]

    def combined_cycles(
        self, normal: np.ndarray, shear: np.ndarray, membrane_factor: float
    ) -> list[PointCycles]:
        normal_mixes, shear_mixes = (
            influences[:, :2] * [membrane_factor, 1] for influences in (normal, shear)
        )
        torsion = np.zeros(len(self.signals)) if self.shear is None else self.shear
        harms = self._harm(normal_mixes), self._harm(shear_mixes) + np.abs(shear[:, 2]) * self._harm_of_shear
        found = []
        for i in likely_worst(*harms):
            histories = np.array(
                [self.signals @ normal_mixes[i], self.signals @ shear_mixes[i] + shear[i, 2] * torsion]
            )
            (first, shared), (_, second) = np.cov(histories)
            is_in_phase = bool(shared**2 >= IN_PHASE**2 * first * second)
            found.append(PointCycles(i, self.cycles_of(normal_mixes[i]), count(histories[1]), is_in_phase))
        return found

    def parts(self, influence: np.ndarray) -> list[LoadPart]:
        acts = [*np.abs(self.signals).max(axis=0), self.shear is not None]
        return nominal_parts(influence, [None if is_acting else 0.0 for is_acting in acts])

    @cached_property
    def _harm_of_shear(self) -> float:
        return 0.0 if self.shear is None else _equivalent_range(count(self.shear))

    def cycles_of(self, mix: np.ndarray) -> Cycles:
        """The cycles of a stress that is `mix` times the membrane and the bending stress."""
        # Mirror images and other sites of the same mix differ only by a factor, so they share one count.
        angle = round(math.atan2(mix[1], mix[0]) % math.pi, 9)
        direction = np.array([math.cos(angle), math.sin(angle)])
        if angle not in self._counted:
            self._counted[angle] = count(self.signals @ direction)
        return self._counted[angle].scaled(float(mix @ direction))

    @cached_property
    def _spread(self) -> np.ndarray:
        return spread_of(self.signals)

    def _mixes(self, number: int) -> np.ndarray:
        angles = math.pi * np.arange(number) / number
        return np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.inv(self._spread)

    @cached_property
    def _harm_by_angle(self) -> np.ndarray:
        number = int(np.clip(_POINTS_FOR_PICKING / len(self.signals), 8, 180))
        return np.array([_equivalent_range(count(self.signals @ mix)) for mix in self._mixes(number)])

    def _harm(self, mixes: np.ndarray) -> np.ndarray:
        """An equivalent range for each mix, interpolated between a few that are counted."""
        x, y = (mixes @ self._spread).T
        known = self._harm_by_angle
        angles = math.pi * np.arange(len(known)) / len(known)
        return np.hypot(x, y) * np.interp(np.arctan2(y, x), angles, known, period=math.pi)


def _equivalent_range(cycles: Cycles) -> float:
    return float(cycles.counts @ cycles.ranges**_TYPICAL_SLOPE) ** (1 / _TYPICAL_SLOPE)
