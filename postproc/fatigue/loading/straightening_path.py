"""A load that straightens the joint. The stress is then no multiple of the load, and need not even rise with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ....solvers.loads.load_table import Load
from .counting import Cycles, count, turning_points
from .load_files import load_history
from .load_path import LoadPath, OneSignal, PathLoad, PointCycles

_LEVELS = 6
_GRID = 400
_FEW_INSTANTS = 16
_MOST_COMPARED_CYCLES = 2000


@dataclass(frozen=True, eq=False)
class StraighteningPath(LoadPath):
    """The joint is solved at a few multiples λ of the load, and the stress over λ is interpolated between them.

    Secondary bending fades nearly as 1/√(1 + σ/σ_Euler), so a low polynomial in that term follows it closely.
    """

    load: Load
    euler_stress: float
    """A rough value of the compression at which the joint buckles."""

    @cached_property
    def signal(self) -> OneSignal:
        return OneSignal(self.load)

    @property
    def unit_loads(self) -> Sequence[PathLoad]:
        return [
            PathLoad(level * self.load.membrane, level * self.load.bending) for level in self._levels.tolist()
        ]

    @property
    def nominal_extremes(self) -> np.ndarray:
        return self.signal.nominal_extremes

    @property
    def extreme_weights(self) -> np.ndarray:
        return self._weights(self._spaced(_FEW_INSTANTS))

    def cycles_per_repeat(self, cycles: Cycles) -> float:
        """One cycle of the load may give the stress more than one."""
        return float(self.signal.cycles.counts.sum())

    def governing_cycles(self, cycles: Cycles) -> Cycles:
        return self.signal.cycles

    def in_own_terms(self, influences: np.ndarray) -> np.ndarray:
        """Each column stays that of one load along the path."""
        return influences

    def membrane_factors(self, influences: np.ndarray, factor: float) -> list[float]:
        return [factor]

    def stress_cycles(self, influences: np.ndarray, membrane_factor: float) -> list[PointCycles]:
        """The factor goes on the whole stress, whose membrane part cannot be told apart here."""
        loads = self.signal.cycles
        largest = np.argsort(-loads.counts * loads.ranges**3)[:_MOST_COMPARED_CYCLES]
        swings = (self._weights(loads.highs[largest]) - self._weights(loads.lows[largest])) @ influences.T
        widest = np.ptp(self._weights(self._spaced(_GRID)) @ influences.T, axis=0).argmax()
        most_damaged = (loads.counts[largest] @ np.abs(swings) ** 3).argmax()
        factor = membrane_factor if self.load.membrane else 1.0
        return [
            PointCycles(point, self._cycles(factor * influences[point]))
            for point in sorted({int(widest), int(most_damaged)})
        ]

    def relative_error(self, influences: np.ndarray) -> float:
        loads = self._spaced(_GRID)
        stresses, rougher = (
            self._weights(loads, degree) @ influences.T for degree in (_LEVELS - 1, _LEVELS - 2)
        )
        return float(np.abs(stresses - rougher).max() / max(np.ptp(stresses, axis=0).max(), 1e-300))

    def _cycles(self, influence: np.ndarray) -> Cycles:
        grid = self._spaced(_GRID)
        rises = np.diff(self._weights(grid) @ influence) > 0
        reversals = grid[1:-1][rises[1:] != rises[:-1]]

        def counted(loads: np.ndarray) -> Cycles:
            return count(self._weights(_through(loads, reversals)) @ influence)

        if self.load.history_file:
            return counted(turning_points(load_history(self.load).loads))
        blocks, parts = self.signal.cycles, []
        for high, low, number in zip(*blocks, strict=True):
            cycles = counted(np.array([high, low, high]))
            parts.append(cycles._replace(counts=number * cycles.counts))
        return Cycles(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _stiffening(self) -> float:
        """κ in 1/√(1 + κλ). It is kept from zero, and from putting the root's pole on the path."""
        ends, sign = self.signal.ends, math.copysign(1, self.load.membrane)
        size = max(abs(self.load.membrane) / self.euler_stress, 0.1 / np.abs(ends).max())
        most_compressed = max(-(sign * ends).min(), 1e-300)
        return sign * min(size, 0.95 / most_compressed)

    def _fading(self, loads: np.ndarray) -> np.ndarray:
        """Runs from −1 at the least load to 1 at the greatest."""
        first, last = 1 / np.sqrt(1 + self._stiffening * self.signal.ends)
        return 2 * (1 / np.sqrt(1 + self._stiffening * loads) - first) / (last - first) - 1

    def _spaced(self, number: int) -> np.ndarray:
        """Rising multiples of the load, closest together near the ends and where the stress changes fastest."""
        first, last = 1 / np.sqrt(1 + self._stiffening * self.signal.ends)
        roots = first + (last - first) * (1 - np.cos(np.linspace(0, math.pi, number))) / 2
        return (roots**-2 - 1) / self._stiffening

    @cached_property
    def _levels(self) -> np.ndarray:
        """A field is divided by its load, so the level nearest to zero keeps away from it."""
        levels = self._spaced(_LEVELS)
        nearest = int(np.abs(levels).argmin())
        neighbour = levels[np.argsort(np.abs(levels))[1]]
        if abs(levels[nearest]) < 0.1 * abs(neighbour):
            levels[nearest] = 0.1 * neighbour
        return levels

    def _weights(self, loads: np.ndarray, degree: int = _LEVELS - 1) -> np.ndarray:
        """The weights (instant, field) at these multiples of the load."""
        to_coefficients = np.linalg.pinv(chebvander(self._fading(self._levels), degree))
        shares = chebvander(self._fading(loads), degree) @ to_coefficients
        # Pure bending has a positive nominal stress whichever way it acts, so its reversed fields change their sign.
        signs = 1.0 if self.load.membrane else np.sign(self._levels)
        return self.load.surface * loads[:, None] * shares * signs


def _through(turns: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The same path, with a point wherever it passes one of `stops`."""
    for stop in stops:
        crossings = np.flatnonzero((turns[:-1] - stop) * (turns[1:] - stop) < 0)
        turns = np.insert(turns, crossings + 1, stop)
    return turns
