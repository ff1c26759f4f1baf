"""The S-N life at one site, from one method's stress there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....geometries.errors import MethodError
from ....geometries.notes import Note, assumption, definition, distinct, outside_validity
from ...convergence.error_estimate import Estimate
from ...method import Trait
from ...readout import CLAMPING, HOT_SPOT, SHEAR, STATION, Reading
from ...site_result import SiteResult
from ..codes import asme
from ..codes.design_code import curve_in_use, described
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

    @classmethod
    def of(cls, result: SiteResult, choice: CurveChoice) -> "SiteLife":
        """Takes the site's most damaged point. Raises MethodError if no curve suits."""
        quantity, path = _quantity(result, choice), choice.conditions.load_path
        factor = misalignment_factor(choice)
        closed = result.estimates.get(CLAMPING + quantity)
        if SHEAR in result.influences:
            candidates = path.combined_cycles(result.influences[quantity], result.influences[SHEAR], factor)
        elif quantity in result.influences:
            candidates = path.stress_cycles(result.influences[quantity], factor)
        elif path.load.has_shear:
            raise MethodError(
                f"{choice.method.name} gives no shear along the weld, so it has no life under this load"
            )
        else:
            candidates = [PointCycles(0, path.proportional_cycles(result.estimates[quantity].value, factor))]
        if result.site.peened and (structural := result.influences.get(HOT_SPOT)) is not None:
            (own,) = path.stress_cycles(structural, 1.0)
            choice = replace(choice, structural_ends=(own.normal.lows.min(), own.normal.highs.max()))
        elif result.site.peened and choice.shape.family == "results":
            cycles = candidates[0].normal
            choice = replace(choice, structural_ends=(cycles.lows.min(), cycles.highs.max()))
        offset = closed.value if closed else 0.0
        lives = [
            cls(result, choice, own._replace(normal=own.normal.scaled(1.0, offset))) for own in candidates
        ]
        return lives[0] if len(lives) == 1 else max(lives, key=lambda life: life.severity)

    @cached_property
    def severity(self) -> tuple[float, float]:
        """Larger is worse. Where no damage is done, the range decides."""
        return self._own_damage / self.damage_sum, float(self.cycles.ranges.max())

    @cached_property
    def _own_damage(self) -> float:
        return self.damage()

    @property
    def cycles(self) -> Cycles:
        return self.at_point.normal

    @cached_property
    def damage(self) -> Damage:
        factors = partial_factor(self.choice.conditions) * self._mean_stress_factors()
        ranges, parts = factors * self.cycles.ranges, []
        for designs, its_cycles in self._curves.items():
            curves = [curve_in_use(design, self._thickness, self._is_constant) for design in designs]
            parts.append(Part.of(ranges[its_cycles], self.cycles.counts[its_cycles], curves))
        if not (shear := self._shear_damage()):
            return Damage(parts)
        if self.choice.shear_rule.adds_damage:
            return Damage([*parts, *shear.parts])
        return CombinedDamage(parts, shear, self._interaction_limit)

    def _shear_damage(self) -> Damage | None:
        rule, cycles = self.choice.shear_rule, self.at_point.shear
        if cycles is None or not cycles.ranges.any():
            return None
        factor, design = (
            partial_factor(self.choice.conditions),
            next(iter(rule.curves), self.choice.as_welded),
        )
        if not (rule.curves or rule.weight):
            name = self.choice.name
            raise MethodError(
                f"there is no curve for the shear stress of {name}. Give life.{name}.shear as well as its fat"
            )
        if not rule.curves:
            factor *= math.sqrt(rule.weight)
        if design.is_master_curve:
            factor *= asme.equivalent_factor(self._thickness, 0.0, 0.0)
        curve = curve_in_use(design, self._thickness, self._is_constant)
        return Damage([Part.of(factor * cycles.ranges, cycles.counts, [curve])])

    @property
    def _shear_range(self) -> float:
        return float(self.at_point.shear.ranges.max()) if self.at_point.shear else 0.0

    @property
    def _interaction_limit(self) -> float:
        smaller, larger = sorted([self._shear_range, float(self.cycles.ranges.max())])
        if self.at_point.is_in_phase or smaller < _NEGLIGIBLE_PARTNER * larger:
            return 1.0
        return self.choice.shear_rule.out_of_phase

    @property
    def damage_sum(self) -> float:
        """Miner's sum at failure."""
        code = self.choice.conditions.design_code
        return self._settings.damage_sum or (1.0 if self._is_constant else code.damage_sum)

    def estimates(self, basis: str, cautions: tuple[Note, ...]) -> dict[str, Estimate]:
        """The life, damage, utilisation and largest range. Their names end in `basis`."""
        settings, path = self._settings, self.choice.conditions.load_path
        per_repeat = path.cycles_per_repeat(self._leading_cycles)

        def life(damage: float) -> float:
            return min(self.damage_sum * per_repeat / max(damage, 1e-300), LONGEST_LIFE)

        stress = self.result.estimates[_quantity(self.result, self.choice)]
        error, cycles = self._range_error(stress), life(self._own_damage)
        stations = self.result.influences.get(STATION)
        station = None if stations is None else float(stations[self.at_point.point, 0])
        notes = distinct([*self._notes(cycles), *cautions])
        # Near a fatigue limit, a small error of the stress can matter far more than the local slope shows.
        step = 1 + max(error or 0, 1e-3)
        slope = math.log(cycles / life(self.damage(step))) / math.log(step) if error else 0.0

        def estimate(value: float, unit: str, sensitivity: float, meaning: str = "") -> Estimate:
            reading = Reading(value, unit, notes=(definition(meaning), *notes) if meaning else notes)
            return Estimate(reading, error and sensitivity * error, (), stress.missed_tolerance, station)

        repeats = settings.design_repeats or (settings.design_cycles or per_repeat) / per_repeat
        period = "the design life" if settings.has_design_life else "one repeat of the load"
        found = {
            "cycles": estimate(cycles, "cycles", slope),
            "repeats": estimate(cycles / per_repeat, "repeats", slope),
            "damage": estimate(
                repeats * self._own_damage,
                "1",
                slope,
                f"Miner's sum over {period}, of an allowed {self.damage_sum:g}",
            ),
            "range": estimate(
                float(self.cycles.ranges.max()), "MPa", 1, "the largest range, before the partial factor"
            ),
        }
        if self.choice.conditions.load_path.has_shear:
            found["shear_range"] = estimate(self._shear_range, "MPa", 1, "that of the shear along the weld")
        if settings.has_design_life:
            found["utilisation"] = estimate(self.damage.utilisation(self.damage_sum / repeats), "1", 1)
        return {f"{name}_{basis}": estimate for name, estimate in found.items()}

    @property
    def _leading_cycles(self) -> Cycles:
        """Those of the stress with the larger range."""
        is_shear = self._shear_range > self.cycles.ranges.max()
        return self.at_point.shear if is_shear and self.at_point.shear else self.cycles

    @property
    def _settings(self) -> Life:
        return self.choice.conditions.settings(Life)

    @property
    def _thickness(self) -> float:
        """A root takes that of the loaded plate."""
        plate = self.result.site.plate
        thinnest = self.choice.shape.thinnest_plate
        return (
            plate.thickness
            if plate
            else dict(self.choice.shape).get("thickness", thinnest if thinnest < math.inf else 0.0)
        )

    @cached_property
    def _is_constant(self) -> bool:
        path = self.choice.conditions.load_path
        largest = self._leading_cycles.ranges.max()
        acting = (
            own for own in (self.cycles, self.at_point.shear) if own and own.ranges.max() >= 1e-3 * largest
        )
        return all(has_one_amplitude(path.governing_cycles(own), path.is_history) for own in acting)

    @cached_property
    def _curves(self) -> Choice:
        return self.choice.for_cycles(self.result.site, _ratios(self.cycles.lows, self.cycles.highs))

    @property
    def _weighs_mean_stress(self) -> bool:
        return self._settings.stress_relieved and Trait.ENERGY in self.choice.method.traits

    def _mean_stress_factors(self) -> np.ndarray | float:
        """What turns each cycle's range into the one that its curve is for."""
        highs, lows, _ = self.cycles
        if self.choice.as_welded.is_master_curve:
            return self._equivalent_factor * asme.mean_stress_factors(highs, lows, self.choice.yield_strength)
        if self._weighs_mean_stress:
            # The sign of the stress is lost in an energy, so each cycle takes the more harmful of the two.
            return np.sqrt(
                np.maximum(
                    mean_stress_weight(_ratios(lows, highs)), mean_stress_weight(_ratios(-highs, -lows))
                )
            )
        return 1.0

    @property
    def _bending_share(self) -> float | None:
        """None where it changes along the load's path."""
        conditions, estimates = self.choice.conditions, self.result.estimates
        if conditions.straightening or not conditions.load_path.has_one_signal:
            return None
        parts = [estimates[name].value for name in ("membrane", "bending")]
        if self.result.influences:
            mix = conditions.load_path.weights_at_peak(misalignment_factor(self.choice))
            parts = [
                float(self.result.influences[name][self.at_point.point] @ mix)
                for name in ("membrane", "bending")
            ]
        return abs(parts[1]) / max(abs(parts[0]) + abs(parts[1]), 1e-300)

    @property
    def _equivalent_factor(self) -> float:
        return asme.equivalent_factor(
            self._thickness, self._bending_share or 0.0, self.choice.conditions.material.poisson_ratio
        )

    def _range_error(self, stress: Estimate) -> float | None:
        """The path is solved on the final mesh only, so its stresses are taken to be as far off as the reported one."""
        if stress.error is None or not self.result.influences:
            return stress.error
        path, influences = (
            self.choice.conditions.load_path,
            self.result.influences[_quantity(self.result, self.choice)],
        )
        shear = self.result.estimates.get(SHEAR)
        if shear and self._shear_range > self.cycles.ranges.max():
            return shear.error
        return stress.error + path.relative_error(influences)

    def _notes(self, life: float) -> Iterator[Note]:
        choice, conditions, design = self.choice, self.choice.conditions, self.choice.as_welded
        for designs in self._curves:
            yield from choice.notes(designs, self.result.site, self._thickness, self._is_constant)
        if self._shear_range > 0.01 * self.cycles.ranges.max():
            rule, limit = choice.shear_rule, self._interaction_limit
            curve = f" on {described(rule.curves[0])}" if rule.curves else ""
            phase = f", to a sum of {limit:g} since the two are out of phase" if limit != 1 else ""
            yield Note(
                "curve",
                "note",
                f"with a shear range of {self._shear_range:.4g} MPa{curve}, by {rule.source}{phase}",
            )
        if design.is_master_curve:
            yield Note(
                "curve",
                "note",
                f"with an equivalent structural stress of {self._equivalent_factor:.4g} times the elastic one",
            )
            if self._bending_share is None:
                yield assumption("the share of bending changes, so the master curve takes its worst value, 0")
            if not conditions.laws.table.yield_strength and (self.cycles.lows > 0).any():
                yield assumption(f"without material.yield_strength, {WEAKEST_STEEL:g} MPa is assumed")
        if (factor := misalignment_factor(choice)) != 1 and conditions.load_path.has_membrane:
            yield Note("curve", "note", f"with {factor:g} times the membrane stress, for misalignment")
        if (factor := partial_factor(conditions)) != 1:
            yield Note("curve", "note", f"with a partial factor of {factor:g}")
        if self.damage_sum != 1:
            yield Note("curve", "note", f"to a damage sum of {self.damage_sum:g}")
        if self._weighs_mean_stress:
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


def _ratios(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """The stress ratio of each cycle. It is −∞ for one that never pulls."""
    return np.divide(lows, highs, out=np.full(len(highs), -np.inf), where=highs > 0)
