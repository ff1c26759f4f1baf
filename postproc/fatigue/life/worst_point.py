"""Finds the most damaged of a site's points. Each is either counted, or dropped by a bound that it cannot pass."""

import math
from typing import NamedTuple

import numpy as np

from ..codes.design_code import DesignCurve, curve_in_use, thickness_factor
from .allowances import partial_factor
from .candidates import Candidates, candidates_at
from .damage import combined_utilisation, has_one_amplitude
from .site_life import SiteLife, StressedSite, allowed_damage
from .utilisation_bound import UtilisationBound

# A long history is slow to count. After this many instants in all, a bound this close to the worst life is accepted.
_INSTANTS_TO_COUNT, _ACCEPTED_GAP = 2e6, 0.02
_ROUNDING = 1e-6


class WorstPoint(NamedTuple):
    life: SiteLife
    gap: float
    """The share by which a point that was not counted might still exceed this one's utilisation."""


class WorstPointSearch:
    """Serves all stations of one site, so that each profits from what was counted at its neighbours."""

    def __init__(self, stressed: StressedSite) -> None:
        self._stressed, self._load, self._choice = stressed, stressed.load, stressed.choice
        self._repeats = 0.0
        self._bounds: dict[DesignCurve, UtilisationBound] = {}

    def among(self, points: np.ndarray) -> WorstPoint:
        """Raises MethodError if no curve suits a point that may govern."""
        waiting, lives = candidates_at(self._stressed, points), []
        place = int(np.argmax(self._rough_ranges(waiting.normal) + self._rough_ranges(waiting.shear)))
        highest = gap = 0.0
        while True:
            lives.append(life := SiteLife(self._stressed, waiting.one(place)))
            is_settled = self._is_milder(waiting, life)
            is_settled[place] = True
            if is_settled.all():
                gap = 0.0
                break
            waiting, highest = waiting.taken(~is_settled), max(highest, self._utilisation(life))
            bounds = self._upper_bounds(waiting, life)
            gap = max(bounds.max() / max(highest, 1e-300) - 1, 0.0)
            is_dear = len(lives) * len(self._load.events.signals) > _INSTANTS_TO_COUNT
            if gap <= (_ACCEPTED_GAP if is_dear else _ROUNDING):
                break
            waiting, bounds = waiting.taken(bounds > highest), bounds[bounds > highest]
            place = int(bounds.argmax())
        return WorstPoint(lives[0] if len(lives) == 1 else max(lives, key=severity), gap)

    def _rough_ranges(self, mixes: np.ndarray) -> np.ndarray:
        """An estimate of each stress's largest range, which only decides where the search starts."""
        if self._load.interpolation:
            return np.ptp(mixes @ self._load.extreme_weights.T, axis=1)
        return np.abs(mixes @ self._load.mixing.T) @ self._load.signal_ranges

    def _is_milder(self, candidates: Candidates, life: SiteLife) -> np.ndarray:
        """Whether each has the same stress histories as `life`, no larger, on a plate that is no thicker."""
        if self._stressed.steady_stress or self._choice.as_welded.is_master_curve:
            return np.zeros(len(candidates.points), dtype=bool)  # more than the range counts
        normal, shear = (
            _multiples(mixes @ self._load.mixing.T, self._load.mixing @ counted)
            for mixes, counted in zip(candidates[2:4], life.candidate[2:4], strict=True)
        )
        is_no_larger = (normal >= 0) & (np.maximum(normal, np.abs(shear)) <= 1 + 1e-12)
        return is_no_larger & (self._stressed.thickness[candidates.points] == life.thickness)

    def _utilisation(self, life: SiteLife) -> float:
        """All points are compared over the same repeats: the design life, or else the life of the first point."""
        if not self._repeats:
            self._repeats = (
                life.design_repeats if life.settings.has_design_life else life.life / life.cycles_per_repeat
            )
        if life.settings.has_design_life:
            return life.utilisation
        return life.damage.utilisation(life.damage_sum / self._repeats)

    def _upper_bounds(self, candidates: Candidates, counted: SiteLife) -> np.ndarray:
        """HFMI only lengthens a life, so the as-welded curve bounds it. No bound holds where the mean stress counts."""
        stressed, curve = self._stressed, self._choice.as_welded
        if curve.is_master_curve or stressed.weighs_mean_stress or math.isfinite(curve.up_to_ratio):
            return np.full(len(candidates.points), np.inf)
        thickness = stressed.thickness[candidates.points]
        factor = partial_factor(self._choice.conditions)
        normal = factor * self._bound_on(curve, candidates.normal, counted.candidate.normal, thickness)
        if not candidates.shear.any():
            return normal
        shear = self._bound_on(stressed.shear_curve, candidates.shear, counted.candidate.shear, thickness)
        shear *= stressed.shear_factor(thickness.max())
        limit = 1.0 if self._load.is_proportional else self._choice.shear_rule.out_of_phase
        return combined_utilisation(normal, shear, limit, stressed.strength_ratio)

    def _bound_on(
        self, design: DesignCurve, mixes: np.ndarray, counted: np.ndarray, thickness: np.ndarray
    ) -> np.ndarray:
        if design not in self._bounds:
            driving = self._load.driving_cycles
            is_constant = driving is not None and has_one_amplitude(driving, self._load.is_history)
            allowed = allowed_damage(self._choice, is_constant) / self._repeats
            self._bounds[design] = UtilisationBound(
                self._load, curve_in_use(design, 0.0, is_constant), allowed, is_constant
            )
        self._bounds[design].learn(counted)
        sizes, places = np.unique(thickness, return_inverse=True)
        return (
            self._bounds[design].of(mixes)
            / np.array([thickness_factor(design, size) for size in sizes])[places]
        )


def severity(life: SiteLife) -> tuple[float, float]:
    """Larger is worse: the utilisation if there is a design life, or else the damage, and then the range."""
    measure = life.utilisation if life.settings.has_design_life else life.damage_per_repeat / life.damage_sum
    return measure, life.normal_range


def _multiples(vectors: np.ndarray, of: np.ndarray) -> np.ndarray:
    """How many times `of` each vector is, or infinity for one that points another way."""
    shares = vectors @ of / max(of @ of, 1e-300)
    is_multiple = np.abs(vectors - np.outer(shares, of)).sum(axis=1) <= 1e-9 * np.abs(of).sum()
    return np.where(is_multiple, shares, np.inf)
