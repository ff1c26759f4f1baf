"""The S-N life at one site, from one method's stress there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....base.errors import MethodError
from ....base.notes import Note, assumption, definition, distinct, inaccuracy, outside_validity
from ...convergence.error_estimate import Estimate
from ...method import Trait
from ...readout import CLAMPING, HOT_SPOT, SHEAR, STATION, Reading
from ...site_result import SiteResult
from ..codes import asme
from ..codes.design_code import DesignCurve, curve_in_use, described
from ..loading.counting import Cycles
from ..loading.load_path import PointCycles
from ..sn.mean_stress import mean_stress_weight
from .allowances import misalignment_factor, partial_factor
from .curve_choice import WEAKEST_STEEL, Choice, CurveChoice
from .damage import CombinedDamage, Damage, Part, has_one_amplitude
from .life_table import Life

LONGEST_LIFE = 1e12
# The phase does not count where one of the two ranges is under this share of the other.
_NEGLIGIBLE_PARTNER = 0.15


@dataclass(frozen=True, eq=False)
class SiteLife:
    result: SiteResult
    """The method's stresses at the site."""
    choice: CurveChoice
    at_point: PointCycles
    """Of the stresses at one point of the site, before the partial factor."""
    membrane_factor: float
    """The factor for misalignment, or 2 minus that where a misalignment of the other sign is worse."""

    @classmethod
    def of(cls, result: SiteResult, choice: CurveChoice) -> "SiteLife":
        """Takes the site's most damaged point. Raises MethodError if no curve suits."""
        quantity, path = _quantity(result, choice), choice.conditions.load_path
        factors = [misalignment_factor(choice)]
        if quantity in result.influences:
            factors = path.membrane_factors(result.influences[quantity], factors[0])
        candidates = [(own, factor) for factor in factors for own in _point_cycles(result, choice, factor)]
        if result.site.peened and (structural := result.influences.get(HOT_SPOT)) is not None:
            (own,) = path.stress_cycles(structural, 1.0)
            choice = replace(choice, structural_ends=own.normal.ends)
        elif result.site.peened and choice.shape.family == "results":
            choice = replace(choice, structural_ends=candidates[0][0].normal.ends)
        closed = result.estimates.get(CLAMPING + quantity)
        offset = closed.value if closed else 0.0
        lives = [
            cls(result, choice, own._replace(normal=own.normal.scaled(1.0, offset)), factor)
            for own, factor in candidates
        ]
        return lives[0] if len(lives) == 1 else max(lives, key=lambda life: life.severity)

    @cached_property
    def severity(self) -> tuple[float, float]:
        """Larger is worse. Where no damage is done, the range decides."""
        return self.damage_per_repeat / self.damage_sum, float(self.cycles.ranges.max())

    @cached_property
    def damage_per_repeat(self) -> float:
        return self.damage()

    @property
    def cycles(self) -> Cycles:
        return self.at_point.normal

    @property
    def quantity(self) -> str:
        return _quantity(self.result, self.choice)

    @cached_property
    def damage(self) -> Damage:
        if not (shear := self.shear_damage):
            return self.normal_damage
        if self.choice.shear_rule.adds_damage:
            return Damage([*self.normal_damage.parts, *shear.parts])
        return CombinedDamage(self.normal_damage.parts, shear, self.interaction_limit)

    @cached_property
    def normal_damage(self) -> Damage:
        """It has one part for each entry of `curves`."""
        factors = partial_factor(self.choice.conditions) * self.mean_stress_factors()
        ranges, parts = factors * self.cycles.ranges, []
        for designs, its_cycles in self.curves.items():
            curves = [curve_in_use(design, self.thickness, self.is_constant) for design in designs]
            parts.append(Part.of(ranges[its_cycles], self.cycles.counts[its_cycles], curves))
        return Damage(parts)

    @property
    def shear_curve(self) -> DesignCurve:
        return next(iter(self.choice.shear_rule.curves), self.choice.as_welded)

    @cached_property
    def shear_damage(self) -> Damage | None:
        rule, cycles = self.choice.shear_rule, self.at_point.shear
        if cycles is None or not cycles.ranges.any():
            return None
        factor, design = partial_factor(self.choice.conditions), self.shear_curve
        if not (rule.curves or rule.weight):
            name = self.choice.name
            raise MethodError(
                f"there is no curve for the shear stress of {name}. Give life.{name}.shear as well as its fat"
            )
        if not rule.curves:
            factor *= math.sqrt(rule.weight)
        if design.is_master_curve:
            factor *= asme.equivalent_factor(self.thickness, 0.0, 0.0)
        curve = curve_in_use(design, self.thickness, self.is_constant)
        weights = _energy_factors(cycles) if self.weighs_mean_stress else 1.0
        return Damage([Part.of(factor * weights * cycles.ranges, cycles.counts, [curve])])

    @property
    def shear_range(self) -> float:
        return float(self.at_point.shear.ranges.max()) if self.at_point.shear else 0.0

    @property
    def interaction_limit(self) -> float:
        smaller, larger = sorted([self.shear_range, float(self.cycles.ranges.max())])
        if self.at_point.is_in_phase or smaller < _NEGLIGIBLE_PARTNER * larger:
            return 1.0
        return self.choice.shear_rule.out_of_phase

    @property
    def damage_sum(self) -> float:
        """Miner's sum at failure."""
        code = self.choice.conditions.design_code
        return self.settings.damage_sum or (1.0 if self.is_constant else code.damage_sum)

    @property
    def station(self) -> float | None:
        stations = self.result.influences.get(STATION)
        return None if stations is None else float(stations[self.at_point.point, 0])

    @property
    def cycles_per_repeat(self) -> float:
        return self.choice.conditions.load_path.cycles_per_repeat(self._leading_cycles)

    @property
    def design_repeats(self) -> float:
        """It is 1 without a design life."""
        settings, per_repeat = self.settings, self.cycles_per_repeat
        return settings.design_repeats or (settings.design_cycles or per_repeat) / per_repeat

    def life(self, damage_per_repeat: float) -> float:
        return min(self.damage_sum * self.cycles_per_repeat / max(damage_per_repeat, 1e-300), LONGEST_LIFE)

    @cached_property
    def utilisation(self) -> float:
        return self.damage.utilisation(self.damage_sum / self.design_repeats)

    def estimates(self, basis: str, cautions: tuple[Note, ...]) -> dict[str, Estimate]:
        """The life, damage, utilisation and largest range. Their names end in `basis`."""
        settings, stress = self.settings, self.result.estimates[self.quantity]
        error, cycles = self._range_error(stress), self.life(self.damage_per_repeat)
        notes = distinct([*self._notes(cycles), *cautions])
        # Near a fatigue limit, a small error of the stress can matter far more than the local slope shows.
        step = 1 + max(error or 0, 1e-3)
        slope = math.log(cycles / self.life(self.damage(step))) / math.log(step) if error else 0.0

        def estimate(value: float, unit: str, sensitivity: float, meaning: str = "") -> Estimate:
            reading = Reading(value, unit, notes=(definition(meaning), *notes) if meaning else notes)
            return Estimate(reading, error and sensitivity * error, (), stress.missed_tolerance, self.station)

        period = "the design life" if settings.has_design_life else "one repeat of the load"
        found = {
            "cycles": estimate(cycles, "cycles", slope),
            "repeats": estimate(cycles / self.cycles_per_repeat, "repeats", slope),
            "damage": estimate(
                self.design_repeats * self.damage_per_repeat,
                "1",
                slope,
                f"Miner's sum over {period}, of an allowed {self.damage_sum:g}",
            ),
            "range": estimate(
                float(self.cycles.ranges.max()),
                "MPa",
                1,
                "the largest range at the site's most damaged point, before the partial factor",
            ),
        }
        if self.choice.conditions.load_path.has_shear:
            found["shear_range"] = estimate(self.shear_range, "MPa", 1, "that of the shear along the weld")
        if settings.has_design_life:
            found["utilisation"] = estimate(self.utilisation, "1", 1)
        return {f"{name}_{basis}": estimate for name, estimate in found.items()}

    @property
    def _leading_cycles(self) -> Cycles:
        """Those of the stress with the larger range."""
        is_shear = self.shear_range > self.cycles.ranges.max()
        return self.at_point.shear if is_shear and self.at_point.shear else self.cycles

    @property
    def settings(self) -> Life:
        return self.choice.conditions.settings(Life)

    @property
    def thickness(self) -> float:
        """A root takes that of the loaded plate."""
        plate = self.result.site.plate
        thinnest = self.choice.shape.thinnest_plate
        return (
            plate.thickness
            if plate
            else dict(self.choice.shape).get("thickness", thinnest if thinnest < math.inf else 0.0)
        )

    @cached_property
    def is_constant(self) -> bool:
        path = self.choice.conditions.load_path
        largest = self._leading_cycles.ranges.max()
        acting = (
            own for own in (self.cycles, self.at_point.shear) if own and own.ranges.max() >= 1e-3 * largest
        )
        return all(has_one_amplitude(path.governing_cycles(own), path.is_history) for own in acting)

    @cached_property
    def curves(self) -> Choice:
        return self.choice.for_cycles(self.result.site, stress_ratios(self.cycles.lows, self.cycles.highs))

    @property
    def weighs_mean_stress(self) -> bool:
        return self.settings.stress_relieved and Trait.ENERGY in self.choice.method.traits

    def mean_stress_factors(self) -> np.ndarray | float:
        """What turns each cycle's range into the one that its curve is for."""
        highs, lows, _ = self.cycles
        if self.choice.as_welded.is_master_curve:
            return self.equivalent_factor * asme.mean_stress_factors(highs, lows, self.choice.yield_strength)
        return _energy_factors(self.cycles) if self.weighs_mean_stress else 1.0

    @property
    def bending_share(self) -> float | None:
        """None where it changes along the load's path."""
        conditions, estimates = self.choice.conditions, self.result.estimates
        if conditions.straightening or not conditions.load_path.has_one_signal:
            return None
        parts = [estimates[name].value for name in ("membrane", "bending")]
        if self.result.influences:
            mix = conditions.load_path.weights_at_peak(self.membrane_factor)
            parts = [
                float(self.result.influences[name][self.at_point.point] @ mix)
                for name in ("membrane", "bending")
            ]
        return abs(parts[1]) / max(abs(parts[0]) + abs(parts[1]), 1e-300)

    @property
    def equivalent_factor(self) -> float:
        return asme.equivalent_factor(
            self.thickness, self.bending_share or 0.0, self.choice.conditions.material.poisson_ratio
        )

    def _range_error(self, stress: Estimate) -> float | None:
        """The path is solved on the final mesh only, so its stresses are taken to be as far off as the reported one."""
        if stress.error is None or not self.result.influences:
            return stress.error
        path, influences = (
            self.choice.conditions.load_path,
            self.result.influences[self.quantity],
        )
        shear = self.result.estimates.get(SHEAR)
        if shear and self.shear_range > self.cycles.ranges.max():
            return shear.error
        return stress.error + path.relative_error(influences)

    def _notes(self, life: float) -> Iterator[Note]:
        choice, conditions, design = self.choice, self.choice.conditions, self.choice.as_welded
        for designs in self.curves:
            yield from choice.notes(designs, self.result.site, self.thickness, self.is_constant)
        if self.shear_range > 0.01 * self.cycles.ranges.max():
            rule, limit = choice.shear_rule, self.interaction_limit
            curve = f" on {described(rule.curves[0])}" if rule.curves else ""
            phase = f", to a sum of {limit:g} since the two are out of phase" if limit != 1 else ""
            yield Note(
                "curve",
                "note",
                f"with a shear range of {self.shear_range:.4g} MPa{curve}, by {rule.source}{phase}",
            )
        if design.is_master_curve:
            yield Note(
                "curve",
                "note",
                f"with an equivalent structural stress of {self.equivalent_factor:.4g} times the elastic one",
            )
            if self.bending_share is None:
                yield assumption("the share of bending changes, so the master curve takes its worst value, 0")
            if not conditions.laws.table.yield_strength and (self.cycles.lows > 0).any():
                yield assumption(f"without material.yield_strength, {WEAKEST_STEEL:g} MPa is assumed")
        if (factor := misalignment_factor(choice)) != 1 and conditions.load_path.has_membrane:
            text = f"with {factor:g} times the membrane stress, for misalignment"
            if self.membrane_factor != factor:
                text += f"; the bending opposes it here, so {self.membrane_factor:.4g} times is worse, and is taken"
            yield Note("curve", "note", text)
            if conditions.straightening and conditions.load.bending:
                yield inaccuracy(
                    "under straightening the factor for misalignment multiplies the whole stress, which allows too "
                    "little where load.bending opposes the membrane stress. Model the misalignment instead"
                )
        if (factor := partial_factor(conditions)) != 1:
            yield Note("curve", "note", f"with a partial factor of {factor:g}")
        if self.damage_sum != 1:
            yield Note("curve", "note", f"to a damage sum of {self.damage_sum:g}")
        if self.weighs_mean_stress:
            yield assumption(
                "with the mean-stress weight of a stress-relieved weld (not checked against its source)"
            )
        if life == LONGEST_LIFE:
            yield definition(f"at least {LONGEST_LIFE:g} cycles", "note")
        if life < (fewest := conditions.design_code.fewest_cycles):
            yield outside_validity(
                f"outside the curve's validity: under {fewest:g} cycles is low-cycle fatigue"
            )
        strength = conditions.laws.table.yield_strength
        if strength and self.cycles.ranges.max() > design.largest_range * strength:
            yield outside_validity(
                f"outside the curve's validity: the range passes {design.largest_range:g} times the yield strength"
            )


def _point_cycles(result: SiteResult, choice: CurveChoice, membrane_factor: float) -> list[PointCycles]:
    quantity, path = _quantity(result, choice), choice.conditions.load_path
    if SHEAR in result.influences:
        return path.combined_cycles(result.influences[quantity], result.influences[SHEAR], membrane_factor)
    if quantity in result.influences:
        return path.stress_cycles(result.influences[quantity], membrane_factor)
    if path.load.has_shear:
        raise MethodError(
            f"{choice.method.name} gives no shear along the weld, so it has no life under this load"
        )
    return [PointCycles(0, path.proportional_cycles(result.estimates[quantity].value, membrane_factor))]


def _energy_factors(cycles: Cycles) -> np.ndarray:
    """√c_w. An energy has lost the sign of its stress, so each cycle takes the more harmful of the two."""
    highs, lows, _ = cycles
    weights = mean_stress_weight(stress_ratios(lows, highs)), mean_stress_weight(stress_ratios(-highs, -lows))
    return np.sqrt(np.maximum(*weights))


def _quantity(result: SiteResult, choice: CurveChoice) -> str:
    """The stress that the curve is for."""
    name = choice.as_welded.quantity or choice.method.headline_among(result.estimates)
    if name not in result.estimates:
        name = choice.method.quantity(name).stand_in or name
    estimate = result.estimates.get(name)
    if not (estimate and estimate.reading.unit == "MPa" and choice.method.quantity(name).follows_load):
        raise MethodError(
            f"the curve for {choice.name} reads {name}, which is no stress of {choice.method.name} here"
        )
    if choice.as_welded.is_master_curve and not {"membrane", "bending"} <= result.estimates.keys():
        raise MethodError(
            f"a master curve needs the membrane and bending stress, which {choice.method.name} lacks here"
        )
    if result.influences and name not in result.influences:
        raise MethodError(f"{name} of {choice.method.name} has no sign, so it cannot follow this load's path")
    return name


def stress_ratios(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """The stress ratio of each cycle. It is −∞ for one that never pulls."""
    return np.divide(lows, highs, out=np.full(len(highs), -np.inf), where=highs > 0)
