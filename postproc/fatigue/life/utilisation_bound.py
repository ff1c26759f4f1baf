"""Bounds the utilisation of stresses that have not been counted, from those that have.

If the damage of a cycle is a convex function of its range, the rainflow damage of a history is a convex function of
that history. The utilisation then obeys the triangle inequality: U(a x + b y) ≤ |a| U(x) + |b| U(y). An S-N curve is
convex but for its knee and its cut-off, so the bound is taken on a curve that has those corners filled in.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..loading.linear_load import LinearLoad
from ..sn.sn_curve import SNCurve, range_lasting, slope_past_the_knee
from .damage import Damage, Part

_REMEMBERED = 6


@dataclass(frozen=True)
class ConvexCurve(SNCurve):
    """An S-N curve whose damage is convex in the range, and nowhere less than that of the plain curve."""

    def cycles(self, ranges: ArrayLike) -> np.ndarray:
        curve, damage = self, 1 / super().cycles(ranges)
        slope_at_cut_off = curve.slope if curve.cut_off <= curve.knee else slope_past_the_knee(curve)
        for corner, slope in (
            (min(curve.knee, curve.cut_off), curve.slope),
            (curve.cut_off, slope_at_cut_off),
        ):
            if math.isfinite(corner + slope):  # the tangent from above the corner runs on below it
                tangent = (1 + slope * (np.divide(ranges, range_lasting(curve, corner)) - 1)) / corner
                damage = np.maximum(damage, tangent)
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / damage


class UtilisationBound:
    """A bound for one curve and one allowed damage of a repeat. It tightens with each stress that it learns."""

    def __init__(self, load: LinearLoad, curve: SNCurve, allowed: float, is_constant: bool = False) -> None:
        self._load, self._allowed, self._is_constant = load, allowed, is_constant
        # Under one signal every stress is a multiple of any other, so the real curve gives the exact value.
        self._curve = curve if load.has_one_signal else ConvexCurve(**vars(curve))
        # Each signal is scaled to a utilisation of 1, so that the sum of a stress's factors bounds its own.
        self._scales = np.array([self._utilisation(signal) for signal in np.eye(len(load.mixing))])
        self._known: deque[np.ndarray] = deque(maxlen=_REMEMBERED)

    def of(self, mixes: np.ndarray) -> np.ndarray:
        """The bound for each of the stresses (stress, unit load)."""
        factors = self._scaled(mixes)
        bounds = np.abs(factors).sum(axis=1)
        if not self._known:
            return bounds
        # Each stress is split into two known ones of utilisation 1, and a rest.
        known = np.array(self._known)
        pairs = known[np.column_stack(np.triu_indices(len(known)))]
        shares = factors @ np.linalg.pinv(pairs, rtol=1e-9)
        by_pairs = np.abs(shares).sum(axis=2) + np.abs(factors - shares @ pairs).sum(axis=2)
        return np.minimum(bounds, by_pairs.min(axis=0))

    def learn(self, mix: np.ndarray) -> None:
        if (
            not self._load.has_one_signal
            and mix.any()
            and (found := self._utilisation(self._load.mixing @ mix))
        ):
            self._known.append(self._scaled(mix) / found)

    def _scaled(self, mixes: np.ndarray) -> np.ndarray:
        return mixes @ self._load.mixing.T * self._scales

    def _utilisation(self, factors: np.ndarray) -> float:
        cycles = self._load.cycles_of_signals(factors)
        return Damage([Part.of(cycles.ranges, cycles.counts, [self._curve], self._is_constant)]).utilisation(
            self._allowed
        )
