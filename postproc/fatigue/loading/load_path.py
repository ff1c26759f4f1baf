"""The path that the load takes in one repeat, and the stress cycles that it causes at a site.

Along any path, a stress is a weighted sum of its values in a few unit fields. Those values are its influences.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....base.errors import MethodError
from ....solvers.loads.load_table import Load
from .counting import Cycles, count
from .load_block import LoadBlock
from .load_files import load_block, load_history

IN_PHASE = 0.99
"""Two stresses count as in phase if their histories correlate this well."""
_MAY_GOVERN = 0.85


class PathLoad(NamedTuple):
    """A load to solve, in MPa. Its field is kept per MPa of its nominal surface stress."""

    membrane: float
    bending: float
    shear: float = 0.0


class PointCycles(NamedTuple):
    """The cycles of the normal stress at one point of a site, and of the shear along the weld."""

    point: int
    normal: Cycles
    shear: Cycles | None = None
    is_in_phase: bool = True


class LoadPart(NamedTuple):
    """One of the loads whose stresses add up at a point."""

    name: str
    subscript: str
    """It stands after the symbols of its range and its stress."""
    stress: float
    """The stress at the point, for a load of 1."""
    largest_range: float | None
    """It has the load's sign. It is None where the loads do not rise and fall together."""
    is_membrane: bool = False
    is_shear: bool = False


def nominal_parts(influence: np.ndarray, ranges: Sequence[float | None]) -> list[LoadPart]:
    """The membrane, bending and shear stress, without those whose range is zero."""
    parts = (
        LoadPart(f"nominal {name} stress", name[0], float(stress), own, name == "membrane", name == "shear")
        for name, stress, own in zip(("membrane", "bending", "shear"), influence, ranges, strict=True)
    )
    return [part for part in parts if part.largest_range != 0]


def acting_loads(sizes: Iterable[float]) -> list[PathLoad]:
    """A unit load for each of the membrane, bending and shear stress that is not zero."""
    return [PathLoad(*unit) for unit, size in zip(np.eye(3).tolist(), sizes, strict=True) if size]


def likely_worst(normal: np.ndarray, shear: np.ndarray) -> list[int]:
    """The points that do most damage for some balance between the two stresses' curves."""
    weights = np.array([0, 0.3, 0.8, 1.5, 3, 10, 1e6])[:, None]
    return np.unique((normal**2 + weights * shear**2).argmax(axis=1)).tolist()


class LoadPath(ABC):
    load: Load
    """The load at which the stress methods report."""

    @property
    @abstractmethod
    def unit_loads(self) -> Sequence[PathLoad]:
        """The loads whose fields are needed. There are none if every stress is a multiple of that at `load`."""

    @property
    def has_one_signal(self) -> bool:
        """Membrane and bending stress rise and fall together, so the load has a `block`."""
        return True

    @property
    def has_membrane(self) -> bool:
        return bool(self.nominal_extremes[:, 0].any())

    @property
    def has_shear(self) -> bool:
        return self.load.has_shear

    @property
    def largest_multiple(self) -> float:
        """With one signal, how many times `load` the path reaches."""
        return 1.0

    def weights_at_peak(self, membrane_factor: float) -> np.ndarray:
        """With one signal, a stress is proportional to its influences times these."""
        return np.array([membrane_factor * self.load.membrane, self.load.bending, 0])

    @property
    def is_history(self) -> bool:
        return bool(self.load.history_file or self.load.channels)

    @property
    @abstractmethod
    def nominal_extremes(self) -> np.ndarray:
        """Pairs of membrane and bending stress, among which are the extremes of any mix of the two."""

    @property
    @abstractmethod
    def extreme_weights(self) -> np.ndarray:
        """The weights (instant, field) at some instants, among which any stress has its extremes."""

    @abstractmethod
    def stress_cycles(self, influences: np.ndarray, membrane_factor: float) -> list[PointCycles]:
        """The cycles at those of a site's points (point, field) that may be the worst."""

    def membrane_factors(self, influences: np.ndarray, factor: float) -> list[float]:
        """A misalignment adds (factor − 1) times the membrane stress, with either sign.

        Returns those of the two resulting factors that may govern.
        """
        if factor == 1 or self.rough_range(influences, 2 - factor) < _MAY_GOVERN * self.rough_range(
            influences, factor
        ):
            return [factor]
        return [factor, 2 - factor]

    def rough_range(self, influences: np.ndarray, membrane_factor: float) -> float:
        """A measure of how much the stress varies at a site's worst point, which needs no counting."""
        return float(np.ptp(self.extreme_weights * [membrane_factor, 1] @ influences[:, :2].T, axis=0).max())

    def in_own_terms(self, influences: np.ndarray) -> np.ndarray:
        """From a column for each of `unit_loads` to one each for the membrane, the bending and the shear stress."""
        return influences @ np.array(self.unit_loads)

    def combined_cycles(
        self, normal: np.ndarray, shear: np.ndarray, membrane_factor: float
    ) -> list[PointCycles]:
        """As `stress_cycles`, for points that are sheared along the weld too."""
        raise MethodError("a shear along the weld cannot follow this load's path")

    def proportional_cycles(self, stress: float, membrane_factor: float) -> Cycles:
        """The cycles of a stress that is `stress` at `load`. Any membrane stress puts the factor on all of it."""
        raise MethodError("this stress is known at one load only, so it cannot follow the load's path")

    def parts(self, influence: np.ndarray) -> list[LoadPart]:
        """The terms of the stress at one point. There are none if it is not linear in the load."""
        return []

    def governing_cycles(self, cycles: Cycles) -> Cycles:
        """The cycles that tell whether the amplitude is constant."""
        return cycles

    def relative_error(self, influences: np.ndarray) -> float:
        """How much the largest range may be off, because the path was solved at a few loads only."""
        return 0.0

    def cycles_per_repeat(self, cycles: Cycles) -> float:
        return float(cycles.counts.sum())


@dataclass(frozen=True, eq=False)
class OneSignal(LoadPath):
    """A constant amplitude, a spectrum or one history, in multiples of `load`."""

    load: Load
    is_split: bool = False
    """The loads are solved apart, so that a factor can be put on one, and the shear has cycles of its own."""
    history: np.ndarray | None = None
    """The sum of the channels, where these all have the same one kind of stress."""

    @cached_property
    def block(self) -> LoadBlock:
        """The order of the cycles too, which crack growth needs."""
        return load_block(self.load) if self.history is None else LoadBlock.of_history(self.history)

    @cached_property
    def cycles(self) -> Cycles:
        if self.history is not None:
            return count(self.history)
        if self.load.history_file:
            return load_history(self.load).cycles
        return Cycles(
            self.block.turns[self.block.highs], self.block.turns[self.block.lows], self.block.counts
        )

    @cached_property
    def ends(self) -> np.ndarray:
        """The least and the greatest multiple of the load."""
        return np.array(self.cycles.ends)

    @property
    def largest_multiple(self) -> float:
        return float(np.abs(self.ends).max())

    @property
    def unit_loads(self) -> Sequence[PathLoad]:
        return acting_loads(self._sizes(1.0)) if self.is_split else ()

    @property
    def nominal_extremes(self) -> np.ndarray:
        return np.outer(self.ends, [self.load.membrane, self.load.bending])

    @property
    def extreme_weights(self) -> np.ndarray:
        return self.nominal_extremes

    def _sizes(self, membrane_factor: float) -> np.ndarray:
        return np.array([membrane_factor * self.load.membrane, self.load.bending, self.load.shear])

    def stress_cycles(self, influences: np.ndarray, membrane_factor: float) -> list[PointCycles]:
        stresses = influences @ self._sizes(membrane_factor)
        worst = int(np.abs(stresses).argmax())
        return [PointCycles(worst, self.cycles.scaled(float(stresses[worst])))]

    def combined_cycles(
        self, normal: np.ndarray, shear: np.ndarray, membrane_factor: float
    ) -> list[PointCycles]:
        """Whatever the phase, the shears from the normal load and from the shear load are taken to add up."""
        sizes = self._sizes(membrane_factor)
        normals, shears = normal @ sizes, np.abs(shear[:, :2] @ sizes[:2]) + np.abs(shear[:, 2] * sizes[2])
        is_in_phase = self.load.is_proportional or self.load.phase % 180 == 0
        return [
            PointCycles(
                i, self.cycles.scaled(float(normals[i])), self.cycles.scaled(float(shears[i])), is_in_phase
            )
            for i in likely_worst(normals, shears)
        ]

    def parts(self, influence: np.ndarray) -> list[LoadPart]:
        return nominal_parts(influence, (self.cycles.ranges.max() * self._sizes(1.0)).tolist())

    def proportional_cycles(self, stress: float, membrane_factor: float) -> Cycles:
        return self.cycles.scaled(membrane_factor * stress if self.load.membrane else stress)
