"""The one model of a load: a few unit loads, whose weights change from instant to instant.

A stress is then known at all times from its value under each unit load. Those values are its "mix".
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....solvers.loads.load_table import Load
from .counting import Cycles
from .events import Events
from .mixed_blocks import spread_of

_DIRECTIONS_OF_EXTREMES = 24
# These two bound the memory that long histories take.
_VALUES_AT_ONCE, _MOST_REMEMBERED_CYCLES = 4_000_000, 8_000_000


class UnitLoad(NamedTuple):
    name: str
    subscript: str
    """What stands after the symbols of this load's range and stress, in the report's arithmetic."""
    sizes: tuple[float, ...] = (0.0, 0.0, 0.0)
    """The nominal membrane, bending and shear stress at which it is solved. A result file's step has none."""
    membrane_share: float = 0.0
    """How much of its stress the plate's wall carries as membrane stress, where the load itself tells that."""

    @property
    def size(self) -> float:
        """The nominal stress on the surface, or else the shear. The load's field is kept per MPa of this."""
        membrane, bending, shear = self.sizes
        return (abs(membrane) + abs(bending)) * (-1 if membrane < 0 else 1) or shear


@dataclass(frozen=True, eq=False)
class LinearLoad:
    table: Load
    """The [load] table, with the sizes at which the stress methods report."""
    events: Events
    units: Sequence[UnitLoad]
    mixing: np.ndarray
    """The weight of each unit load for a value of 1 in each signal of the events, as (signal, unit load)."""
    driver: Events | None
    """The one signal that all others follow from, in multiples of `table`. Independent channels have none."""
    has_unit_fields: bool = True
    """False if the only unit load is `table` itself, whose field the stress methods have read already."""
    has_shear: bool = False
    interpolation: "Interpolation | None" = None
    _counted: dict[bytes, Cycles] = field(default_factory=dict, init=False)

    @property
    def has_one_signal(self) -> bool:
        return len(self.mixing) == 1

    @property
    def is_proportional(self) -> bool:
        """Whether all stresses rise and fall together."""
        return self.has_one_signal and self.table.is_proportional

    @property
    def is_history(self) -> bool:
        return bool(self.table.history_file or self.table.channels)

    @property
    def loads_to_solve(self) -> Sequence[UnitLoad]:
        return self.units if self.has_unit_fields else ()

    @cached_property
    def nominal(self) -> np.ndarray:
        """The nominal membrane, bending and shear stress of each unit load's field, as (unit load, 3)."""
        return np.array([np.divide(unit.sizes, unit.size or 1) for unit in self.units])

    @property
    def has_membrane(self) -> bool:
        """Whether some plate may carry a membrane stress. Only a load with a nominal stress can rule that out."""
        return not self.nominal.any() or any(unit.membrane_share for unit in self.units)

    @cached_property
    def driving_cycles(self) -> Cycles | None:
        if self.driver is self.events:
            return self._along(np.ones(1))
        return self.driver.cycles(np.ones(1)) if self.driver else None

    @cached_property
    def signal_ranges(self) -> np.ndarray:
        return np.ptp(self.events.signals, axis=0)

    @cached_property
    def extreme_weights(self) -> np.ndarray:
        """The weights (instant, unit load) at a few instants, among which each nominal stress has its extremes."""
        if self.interpolation:
            return self.interpolation.weights
        signals, directions = self.events.signals, np.ones((1, 1))
        if not self.has_one_signal:
            normal = signals @ (self.mixing @ self.nominal[:, :2])
            angles = np.pi * np.arange(_DIRECTIONS_OF_EXTREMES) / _DIRECTIONS_OF_EXTREMES
            if not np.ptp(normal, axis=0).any():  # as for a result file, or a shear alone
                return signals[:1] @ self.mixing
            even = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.inv(spread_of(normal))
            signals, directions = normal, np.vstack([even, [1, 1], [1, -1]])
        histories = (signals @ direction for direction in directions)
        instants = np.unique([(history.argmin(), history.argmax()) for history in histories])
        return self.events.signals[instants] @ self.mixing

    @property
    def nominal_extremes(self) -> np.ndarray:
        """The nominal membrane and bending stress at the instants of `extreme_weights`, as (instant, 2)."""
        return self.extreme_weights @ self.nominal[:, :2]

    def ends_of(self, mix: np.ndarray) -> tuple[float, float]:
        """The least and the greatest value of a stress."""
        history = (
            self.extreme_weights @ mix if self.has_one_signal else self.events.signals @ (self.mixing @ mix)
        )
        return float(history.min()), float(history.max())

    def ever_passes(self, mix: np.ndarray, limit: float) -> bool:
        """Whether the size of a stress ever passes a limit. Mostly the sum of the signals' peaks rules that out."""
        if not self.has_one_signal and np.abs(self.mixing @ mix) @ self._signal_peaks <= limit:
            return False
        return max(map(abs, self.ends_of(mix))) > limit

    @cached_property
    def _signal_peaks(self) -> np.ndarray:
        return np.abs(self.events.signals).max(axis=0)

    def cycles_of(self, mix: np.ndarray) -> Cycles:
        """The rainflow cycles of a stress in one repeat."""
        return self.cycles_of_signals(self.mixing @ mix)

    def cycles_of_signals(self, factors: np.ndarray) -> Cycles:
        """The cycles of the sum of the signals, each times its factor. Proportional sums share one count."""
        largest = int(np.abs(factors).argmax())
        if not factors[largest]:
            return self._along(np.eye(len(factors))[0]).scaled(0.0)
        return self._along(np.round(factors / factors[largest], 9) + 0.0).scaled(float(factors[largest]))

    def weights_at_peak(self, mixes: np.ndarray) -> np.ndarray:
        """For stresses (point, unit load), the weights at which each is reported: with channels, at its own peak."""
        if not self.table.channels:
            return np.tile(self.mixing[0], (len(mixes), 1))
        signals = self.events.signals
        batches = np.array_split(mixes @ self.mixing.T, len(mixes) * len(signals) // _VALUES_AT_ONCE + 1)
        instants = np.concatenate([np.abs(batch @ signals.T).argmax(axis=1) for batch in batches])
        return signals[instants] @ self.mixing

    @property
    def has_unknown_lag(self) -> bool:
        """A history has no period, so a `load.phase` on it tells only that the shear is out of phase."""
        return bool(self.table.history_file and not self.table.is_proportional and self.table.phase % 180)

    def covariance_of(self, mixes: np.ndarray) -> np.ndarray:
        """How the histories of some stresses (…, stress, unit load) vary together, as (…, stress, stress)."""
        per_signal = mixes @ self.mixing.T
        return per_signal @ self._covariance @ per_signal.mT

    @cached_property
    def cycle_counts(self) -> list[float]:
        """The cycles in one repeat: of the driving signal, or else of each signal that changes."""
        if self.driving_cycles:
            return [float(self.driving_cycles.counts.sum())]
        signals = np.eye(len(self.mixing))[self.signal_ranges > 0]
        return [float(self.cycles_of_signals(signal).counts.sum()) for signal in signals]

    def relative_error(self, mixes: np.ndarray) -> float:
        """How far the largest range of these stresses may be off, because the weights are interpolated."""
        if not self.interpolation:
            return 0.0
        stresses, errors = (weights @ mixes.T for weights in self.interpolation)
        return float(np.abs(errors).max() / max(np.ptp(stresses, axis=0).max(), 1e-300))

    @cached_property
    def _covariance(self) -> np.ndarray:
        return np.atleast_2d(np.cov(self.events.signals.T))

    def _along(self, direction: np.ndarray) -> Cycles:
        key = direction.tobytes()
        cycles = self._counted[key] = self._counted.pop(key, None) or self.events.cycles(direction)
        if len(self._counted) > _MOST_REMEMBERED_CYCLES / max(len(cycles.counts), 1000):
            del self._counted[next(iter(self._counted))]
        return cycles


class Interpolation(NamedTuple):
    """Where the unit loads are levels of one load: their weights all along it, as (instant, unit load)."""

    weights: np.ndarray
    errors: np.ndarray
    """What the weights would change by with a polynomial of one degree less."""
