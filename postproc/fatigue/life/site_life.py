"""The S-N life at one point of a site, from one method's stress there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....base.errors import MethodError
from ....geometries.sites import Site
from ...method import Trait
from ...readout import CLAMPING, HOT_SPOT
from ...site_result import SiteResult
from ...unit_stresses import ACROSS, UnitStresses
from ..codes import asme
from ..codes.design_code import DesignCurve, curve_in_use
from ..codes.iiw import IIW
from ..loading.counting import Cycles
from ..loading.linear_load import LinearLoad
from ..sn.mean_stress import mean_stress_weight
from .allowances import partial_factor
from .curve_choice import Choice, CurveChoice, PeeningLoad
from .damage import CombinedDamage, Damage, Part, combined_utilisation, has_one_amplitude
from .life_table import Life

LONGEST_LIFE = 1e12
# Two stresses are out of phase once this share of one is no multiple of the other. For two sines that is a lag of 8°.
_OUT_OF_PHASE = 0.14


@dataclass(frozen=True, eq=False)
class StressedSite:
    """One method's stresses at a site, with the curves that they are read on."""

    result: SiteResult
    stresses: UnitStresses
    quantity: str
    """The stress that the curves are for."""
    choice: CurveChoice

    @property
    def load(self) -> LinearLoad:
        return self.stresses.load

    @cached_property
    def steady_stress(self) -> float:
        """The stress from closing the grips, which only moves the mean of each cycle."""
        closed = self.result.estimates.get(CLAMPING + self.quantity)
        return closed.value if closed else 0.0

    @cached_property
    def thickness(self) -> np.ndarray:
        """The thickness of each point's plate in mm. A root takes that of the loaded plate."""
        shape = self.choice.shape
        of_the_part = dict(shape).get("thickness", shape.thinnest_plate)
        return np.nan_to_num(self.stresses.thickness, nan=of_the_part if of_the_part < math.inf else 0.0)

    @cached_property
    def weighs_mean_stress(self) -> bool:
        settings = self.choice.conditions.settings(Life)
        return settings.stress_relieved and Trait.ENERGY in self.choice.method.traits

    @cached_property
    def shear_curve(self) -> DesignCurve:
        return next(iter(self.choice.shear_rule.curves), self.choice.as_welded)

    @cached_property
    def strength_ratio(self) -> float:
        """The class for the shear over that for the normal stress."""
        rule = self.choice.shear_rule
        return (
            self.shear_curve.curve.fat / self.choice.as_welded.curve.fat if rule.curves else rule.weight**-0.5
        )

    def shear_factor(self, thickness: float) -> float:
        """What turns a shear range into the design range that `shear_curve` is for."""
        rule, name = self.choice.shear_rule, self.choice.name
        if not (rule.curves or rule.weight):
            raise MethodError(
                f"there is no curve for the shear stress of {name}. Give life.{name}.shear as well as its fat"
            )
        factor = partial_factor(self.choice.conditions) * (1.0 if rule.curves else math.sqrt(rule.weight))
        is_master_curve = self.shear_curve.is_master_curve
        return factor * asme.equivalent_factor(thickness, 0.0, 0.0) if is_master_curve else factor


class Candidate(NamedTuple):
    """One way to read a site, of which the most damaging gives its life."""

    point: int
    membrane_factor: float
    """The factor for misalignment, or 2 minus that for a misalignment of the other sign."""
    normal: np.ndarray
    shear: np.ndarray
    """`normal` and `shear` are the two stresses under each unit load, with that factor."""
    angle: float | None = None
    """The degrees from the toe's normal, if `normal` is a principal stress. It then acts alone, with no shear."""


@dataclass(frozen=True, eq=False)
class SiteLife:
    stressed: StressedSite
    candidate: Candidate

    @property
    def choice(self) -> CurveChoice:
        return self.stressed.choice

    @property
    def load(self) -> LinearLoad:
        return self.stressed.load

    @property
    def settings(self) -> Life:
        return self.choice.conditions.settings(Life)

    @property
    def thickness(self) -> float:
        return float(self.stressed.thickness[self.candidate.point])

    @property
    def station(self) -> float | None:
        station = float(self.stressed.stresses.stations[self.candidate.point])
        return None if math.isnan(station) else station

    @cached_property
    def site(self) -> Site:
        """The site, with the plate that this point lies on."""
        site = self.stressed.result.site
        return replace(site, plate=replace(site.plate, thickness=self.thickness)) if site.plate else site

    # The stress cycles, before any partial factor.

    @cached_property
    def cycles(self) -> Cycles:
        """The cycles of the normal stress."""
        cycles, steady = self.load.cycles_of(self.candidate.normal), self.stressed.steady_stress
        return cycles.scaled(1.0, steady) if steady else cycles

    @cached_property
    def shear_cycles(self) -> Cycles | None:
        cycles = self.load.cycles_of(self.candidate.shear) if self.candidate.shear.any() else None
        return cycles if cycles and cycles.ranges.any() else None

    @cached_property
    def normal_range(self) -> float:
        return float(self.cycles.ranges.max())

    @cached_property
    def shear_range(self) -> float:
        return float(self.shear_cycles.ranges.max()) if self.shear_cycles else 0.0

    def ends_of(self, quantity: str) -> tuple[float, float]:
        """The least and the greatest value of another stress across the weld at this point, or zeros if unknown."""
        whole = self.stressed.stresses.whole
        return (
            self.load.ends_of(np.nan_to_num(whole[quantity][self.candidate.point, :, ACROSS]))
            if quantity in whole
            else (0, 0)
        )

    def peak_passes(self, quantity: str, limit: float) -> bool:
        """Whether any component of a stress at this point ever passes the limit, with √3 times the shear."""
        if quantity not in (whole := self.stressed.stresses.whole):
            return False
        components = np.nan_to_num(whole[quantity][self.candidate.point] * [1, 1, math.sqrt(3)]).T
        return any(self.load.ever_passes(mix, limit) for mix in components)

    @cached_property
    def is_constant(self) -> bool:
        """Whether the amplitude is constant. One driving signal tells that, and otherwise the stresses do."""
        if cycles := self.load.driving_cycles:
            return has_one_amplitude(cycles, self.load.is_history)
        least = 1e-3 * max(self.normal_range, self.shear_range)
        acting = (
            cycles for cycles in (self.cycles, self.shear_cycles) if cycles and cycles.ranges.max() >= least
        )
        return all(has_one_amplitude(cycles, self.load.is_history) for cycles in acting)

    @cached_property
    def cycles_per_repeat(self) -> float:
        """The cycles of one driving signal, or else those of the stress with the larger range."""
        leading = self.shear_cycles if self.shear_range > self.normal_range else None
        cycles = self.load.driving_cycles or leading or self.cycles
        is_noise = self.is_constant & (cycles.ranges < cycles.ranges.max() / 2)
        return float(cycles.counts[~is_noise].sum())

    # The curves, and the ranges that are read on them.

    @cached_property
    def peening_load(self) -> PeeningLoad | None:
        """The stress by which the limits of HFMI are judged: the hot-spot stress if known, or else the nominal one."""
        site, whole = self.site, self.stressed.stresses.whole
        if not site.peened or self.choice.peening_load:
            return self.choice.peening_load
        if HOT_SPOT in whole:
            mix = whole[HOT_SPOT][self.candidate.point, :, ACROSS]
            return PeeningLoad(
                "hot-spot", *self.load.ends_of(mix if np.isfinite(mix).all() else self.candidate.normal)
            )
        if not site.plate:
            return None
        face = np.cos(site.turn) * -np.sign(site.plate.inward[1] or -site.position[1])
        on_face = self.load.nominal_extremes @ [1, face]
        return PeeningLoad("nominal", float(on_face.min()), float(on_face.max()))

    @cached_property
    def curves(self) -> Choice:
        ratios = stress_ratios(self.cycles.lows, self.cycles.highs)
        return self.choice.for_cycles(self.site, ratios, self.peening_load)

    @property
    def bending_share(self) -> float | None:
        """The share of bending in the wall's stress. It is None where that changes with time."""
        stresses, (point, factor, *_) = self.stressed.stresses, self.candidate
        wall = [stresses.with_allowance(name, point, factor)[:, ACROSS] for name in ("membrane", "bending")]
        spreads = self.load.covariance_of(np.array(wall))
        membrane, bending = np.sqrt(np.abs(np.diag(spreads)))
        if self.load.interpolation or abs(spreads[0, 1]) < (1 - 1e-9) * membrane * bending:
            return None
        return float(bending / max(membrane + bending, 1e-300))

    @property
    def equivalent_factor(self) -> float:
        """The ASME's equivalent structural stress over the elastic one."""
        poisson_ratio = self.choice.conditions.material.poisson_ratio
        return asme.equivalent_factor(self.thickness, self.bending_share or 0.0, poisson_ratio)

    @property
    def cyclic_curve(self) -> tuple[float, float] | None:
        """Ramberg and Osgood's K′ and n′, if the material has them."""
        table = self.choice.conditions.laws.table
        return (
            (table.cyclic_strength, table.cyclic_exponent)
            if table.cyclic_strength and table.cyclic_exponent
            else None
        )

    @cached_property
    def neuber_factors(self) -> np.ndarray:
        """What yielding adds to each cycle's range on the master curve. It is 1 without a cyclic curve."""
        if not self.cyclic_curve:
            return np.ones(len(self.cycles.counts))
        return asme.neuber_factors(
            self.cycles.ranges, self.choice.conditions.material.youngs_modulus, *self.cyclic_curve
        )

    def mean_stress_factors(self) -> np.ndarray | float:
        """What turns each cycle's range into the one that its curve is for."""
        highs, lows, _ = self.cycles
        if self.choice.as_welded.is_master_curve:
            weights = asme.mean_stress_factors(highs, lows, self.choice.yield_strength)
            return self.equivalent_factor * weights * self.neuber_factors
        return _energy_factors(self.cycles) if self.stressed.weighs_mean_stress else 1.0

    # The damage of one repeat.

    @cached_property
    def normal_damage(self) -> Damage:
        """The damage of the normal stress, with one part for each entry of `curves`."""
        ranges = partial_factor(self.choice.conditions) * self.mean_stress_factors() * self.cycles.ranges
        parts = []
        for designs, is_read in self.curves.items():
            curves = [curve_in_use(design, self.thickness, self.is_constant) for design in designs]
            parts.append(Part.of(ranges[is_read], self.cycles.counts[is_read], curves, self.is_constant))
        return Damage(parts)

    @cached_property
    def shear_damage(self) -> Damage | None:
        return self._on_the_shear_curve(self.shear_cycles) if self.shear_cycles else None

    def _on_the_shear_curve(self, cycles: Cycles) -> Damage:
        stressed = self.stressed
        weights = _energy_factors(cycles) if stressed.weighs_mean_stress else 1.0
        curve = curve_in_use(stressed.shear_curve, self.thickness, self.is_constant)
        ranges = stressed.shear_factor(self.thickness) * weights * cycles.ranges
        return Damage([Part.of(ranges, cycles.counts, [curve], self.is_constant)])

    @cached_property
    def _allowed_per_repeat(self) -> float:
        """The damage of one repeat at which the two stresses are compared: the design's, or else about their own."""
        if self.settings.has_design_life:
            return self.damage_sum / self.design_repeats
        return max(self.normal_damage() + (self.shear_damage() if self.shear_damage else 0), 1 / LONGEST_LIFE)

    @cached_property
    def _utilisations(self) -> tuple[float, float]:
        """The utilisation by the normal stress alone, and by the shear alone."""
        allowed, shear = self._allowed_per_repeat, self.shear_damage
        return self.normal_damage.utilisation(allowed), shear.utilisation(allowed) if shear else 0.0

    @cached_property
    def interaction_limit(self) -> float:
        """What the squares of the utilisations by the normal stress and by the shear may add up to."""
        least = self.choice.shear_rule.out_of_phase
        if least == 1 or self.load.is_proportional or not self.shear_damage:
            return 1.0
        in_phase, ratio = math.hypot(*self._utilisations), self.stressed.strength_ratio
        if combined_utilisation(*self._utilisations, least, ratio) <= in_phase:
            return 1.0
        lag = min(self._share_out_of_phase() / _OUT_OF_PHASE, 1.0)
        return (in_phase / float(combined_utilisation(*self._utilisations, least, ratio, lag))) ** 2

    def _share_out_of_phase(self) -> float:
        """The least share of the shear's utilisation that is left once a multiple of the normal stress is taken off."""
        from scipy.optimize import minimize_scalar  # slow to import

        if self.load.has_unknown_lag:
            return 1.0
        normal, shear = self.candidate.normal, self.candidate.shear

        def share_left(multiple: float) -> float:
            rest = self._on_the_shear_curve(self.load.cycles_of(shear - multiple * normal))
            return rest.utilisation(self._allowed_per_repeat) / self._utilisations[1]

        # The best fit by least squares settles most cases, where a search would count a long history many times.
        (of_normal, shared), (_, of_shear) = self.load.covariance_of(np.array([normal, shear]))
        fit, reach = shared / of_normal, math.sqrt(of_shear / of_normal)
        if (unexplained := math.sqrt(max(1 - shared**2 / (of_normal * of_shear), 0))) > 3 * _OUT_OF_PHASE:
            return unexplained
        if not 0.1 * _OUT_OF_PHASE < (share := share_left(fit)) < 2 * _OUT_OF_PHASE:
            return share
        best = minimize_scalar(
            share_left, bounds=(fit - reach, fit + reach), options={"xatol": 0.003 * reach}
        )
        return min(share, float(best.fun))  # pyright: ignore[reportAttributeAccessIssue]

    @cached_property
    def damage(self) -> Damage:
        if not (shear := self.shear_damage):
            return self.normal_damage
        if self.choice.shear_rule.adds_damage:
            return Damage([*self.normal_damage.parts, *shear.parts])
        return CombinedDamage(self.normal_damage.parts, shear, self.interaction_limit)

    @cached_property
    def damage_per_repeat(self) -> float:
        return self.damage()

    @property
    def damage_sum(self) -> float:
        """Miner's sum at failure."""
        return allowed_damage(self.choice, self.is_constant)

    # The life.

    def cycles_to_failure(self, damage_per_repeat: float) -> float:
        return min(self.damage_sum * self.cycles_per_repeat / max(damage_per_repeat, 1e-300), LONGEST_LIFE)

    @cached_property
    def life(self) -> float:
        """The cycles to failure."""
        return self.cycles_to_failure(self.damage_per_repeat)

    @property
    def design_repeats(self) -> float:
        """The repeats of the load in the design life, or 1 if the study has none. They are the same at every point."""
        if cycles := self.settings.design_cycles:
            return cycles / (self.cycles_per_repeat if self.load.driver else max(self.load.cycle_counts))
        return self.settings.design_repeats or 1.0

    @cached_property
    def utilisation(self) -> float:
        """The factor by which all ranges exceed those that would just last the design life."""
        if isinstance(self.damage, CombinedDamage):
            return math.hypot(*self._utilisations) / math.sqrt(self.interaction_limit)
        return self.damage.utilisation(self.damage_sum / self.design_repeats)


def allowed_damage(choice: CurveChoice, is_constant: bool) -> float:
    conditions = choice.conditions
    of_the_code = min(conditions.design_code.damage_sum, IIW.damage_sum if choice.is_borrowed else math.inf)
    return conditions.settings(Life).damage_sum or (1.0 if is_constant else of_the_code)


def plane_weights(angles: np.ndarray | float) -> np.ndarray:
    """The factors on a surface stress's components that give the normal stress at some degrees from across the weld."""
    cosine, sine = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    return np.stack([cosine**2, sine**2, 2 * cosine * sine], axis=-1)


def stress_ratios(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """The stress ratio of each cycle. It is −∞ for one that never pulls."""
    return np.divide(lows, highs, out=np.full(len(highs), -np.inf), where=highs > 0)


def _energy_factors(cycles: Cycles) -> np.ndarray:
    """√c_w. An energy has lost the sign of its stress, so each cycle takes the more harmful of the two."""
    highs, lows, _ = cycles
    weights = mean_stress_weight(stress_ratios(lows, highs)), mean_stress_weight(stress_ratios(-highs, -lows))
    return np.sqrt(np.maximum(*weights))
