"""The load on a model that another program has solved: its steps, each times a signal of its own.

A stress's influences are its part that is due to the membrane stress in each step, and then its rest in each step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....solvers.loads.load_table import Load
from .counting import Cycles, count
from .load_path import IN_PHASE, LoadPart, LoadPath, OneSignal, PathLoad, PointCycles

_VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class StepPath(LoadPath):
    load: Load
    signals: np.ndarray | None = None
    """The factor on each channel's step, as (channel, instant). Without channels there is one step."""

    @property
    def unit_loads(self) -> Sequence[PathLoad]:
        return ()

    @property
    def has_one_signal(self) -> bool:
        return self.signals is None or len(self.signals) == 1

    @property
    def has_membrane(self) -> bool:
        return True

    @property
    def has_shear(self) -> bool:
        return True

    @property
    def nominal_extremes(self) -> np.ndarray:
        """A solved model has no nominal stress."""
        return np.zeros((1, 2))

    @property
    def extreme_weights(self) -> np.ndarray:
        return self.nominal_extremes

    def weights_at_peak(self, membrane_factor: float) -> np.ndarray:
        return np.array([membrane_factor, 1.0])

    def peak_factors(self, stresses: np.ndarray) -> np.ndarray:
        """For stresses (point, step), the factors on the steps at the instant when each point's is largest."""
        if self.signals is None:
            return np.full(stresses.shape, self.load.membrane)
        parts = np.array_split(stresses, len(stresses) * self.signals.shape[1] // _VALUES_AT_ONCE + 1)
        return self.signals.T[np.concatenate([np.abs(part @ self.signals).argmax(axis=1) for part in parts])]

    def spread(self, stresses: np.ndarray) -> np.ndarray:
        """A measure of how much stresses (…, step) vary, which needs no counting."""
        return np.sqrt(np.abs((stresses @ self._covariance * stresses).sum(axis=-1)))

    def rough_range(self, influences: np.ndarray, membrane_factor: float) -> float:
        return float(self.spread(_in_steps(influences, membrane_factor)).max())

    def stress_cycles(self, influences: np.ndarray, membrane_factor: float) -> list[PointCycles]:
        return [
            PointCycles(i, self._cycles(own)) for i, own in enumerate(_in_steps(influences, membrane_factor))
        ]

    def combined_cycles(
        self, normal: np.ndarray, shear: np.ndarray, membrane_factor: float
    ) -> list[PointCycles]:
        found = []
        for i, pair in enumerate(
            np.stack([_in_steps(own, membrane_factor) for own in (normal, shear)], axis=1)
        ):
            (first, shared), (_, second) = pair @ self._covariance @ pair.T
            is_in_phase = bool(shared**2 >= IN_PHASE**2 * first * second)
            found.append(PointCycles(i, self._cycles(pair[0]), self._cycles(pair[1]), is_in_phase))
        return found

    def parts(self, influence: np.ndarray) -> list[LoadPart]:
        largest = float(self._of_one_signal.ranges.max()) if self.has_one_signal else None
        parts = []
        for number, (membrane, rest) in enumerate(influence.reshape(2, -1).T.tolist(), start=1):
            name, index = (
                (f"channel {number}", str(number)) if self.load.channels else ("the file's load", "")
            )
            parts.append(LoadPart(name, f"m{index}", membrane, largest, is_membrane=True))
            parts.append(LoadPart(name, f"b{index}", rest, largest))
        return parts

    @cached_property
    def _covariance(self) -> np.ndarray:
        return np.ones((1, 1)) if self.signals is None else np.atleast_2d(np.cov(self.signals))

    @cached_property
    def _of_one_signal(self) -> Cycles:
        return (
            OneSignal(self.load).cycles.scaled(self.load.membrane)
            if self.signals is None
            else count(self.signals[0])
        )

    def _cycles(self, stresses: np.ndarray) -> Cycles:
        if self.signals is None or self.has_one_signal:
            return self._of_one_signal.scaled(float(stresses[0]))
        return count(stresses @ self.signals)


def _in_steps(influences: np.ndarray, membrane_factor: float) -> np.ndarray:
    membrane, rest = np.split(influences, 2, axis=1)
    return membrane_factor * membrane + rest
