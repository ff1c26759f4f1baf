"""The S-N life at one site, from one method's stress there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....geometries.errors import MethodError
from ....geometries.notes import Note, Notes, assumption, definition, distinct, outside_validity
from ....geometries.sites import Site
from ...conditions import Conditions
from ...method import Method, Trait
from ..codes.design_code import DesignCurve, curve_in_use, thickness_factor
from ..sn.mean_stress import mean_stress_weight
from ..sn.sn_curve import SNCurve
from .life_table import Life

LONGEST_LIFE = 1e12
_WEAKEST_STEEL = 235.0


class SiteLife(NamedTuple):
    cycles: float
    slope: float
    """The life falls by this many per cent when the stress rises by one per cent."""
    notes: Notes


@dataclass(frozen=True, eq=False)
class Assessment:
    """One method's lives on one joint."""

    method: Method
    conditions: Conditions
    load_carrying: bool

    @cached_property
    def curves(self) -> list[DesignCurve]:
        """The curves that suit this joint and material: the study's own, or else the code's."""
        name, code = self.method.name, self.conditions.design_code
        if own := self._settings.own_curve(name):
            curve = SNCurve(own.fat, own.slope, own.knee, own.slope_after)
            return [DesignCurve(name, curve, "the study's own curve")]
        if not code.youngs_moduli[0] <= self.conditions.material.youngs_modulus <= code.youngs_moduli[1]:
            return []
        radius = self.method.sn_radius(self.conditions) if self.method.sn_radius else None
        return [
            design
            for design in code.curves
            if design.method == name
            and design.load_carrying in (None, self.load_carrying)
            and design.radius in (None, radius)
            and self._yield_strength <= design.up_to_yield_strength
        ]

    def life(self, site: Site, stress: float, offset: float = 0.0) -> SiteLife:
        """`stress` is that of the study's load, and `offset` is a constant stress on top of it."""
        block = self.conditions.load_block
        turns = stress * block.turns + offset
        top, bottom = (
            np.maximum(turns[block.highs], turns[block.lows]),
            np.minimum(turns[block.highs], turns[block.lows]),
        )
        ranges, ratios = top - bottom, _ratios(bottom, top)
        is_constant = bool(np.ptp(ranges) <= 1e-9 * ranges.max())
        thickness = site.plate.thickness if site.plate else 0.0
        chosen = self._choose_curves(site, ratios)
        notes = [note for design in chosen for note in self._curve_notes(design, site, is_constant)]
        if self._settings.stress_relieved and Trait.ENERGY in self.method.traits:
            # The sign of the stress is lost in an energy, so each cycle takes the more harmful of the two.
            both_signs = zip(ratios, _ratios(-top, -bottom), strict=True)
            ranges = ranges * np.sqrt([max(map(mean_stress_weight, pair)) for pair in both_signs])
            notes.append(
                assumption("with the mean-stress weight of a stress-relieved weld (recalled, not confirmed)")
            )

        def cycles(ranges: np.ndarray) -> float:
            shares = block.counts / block.counts.sum()
            damage = sum(
                curve_in_use(design, thickness, is_constant).damage(ranges[its_cycles], shares[its_cycles])
                for design, its_cycles in chosen.items()
            )
            return float(min(self._settings.damage_sum / max(damage, 1e-300), LONGEST_LIFE))

        life, fewest = cycles(ranges), self.conditions.design_code.fewest_cycles
        if life == LONGEST_LIFE:
            notes.append(definition(f"at least {LONGEST_LIFE:g} cycles", "note"))
        if life < fewest:
            notes.append(
                outside_validity(
                    f"outside the curve's validity: under {fewest:g} cycles is low-cycle fatigue"
                )
            )
        return SiteLife(life, math.log(life / cycles(1.001 * ranges)) / math.log(1.001), distinct(notes))

    @property
    def _settings(self) -> Life:
        return self.conditions.settings(Life)

    @property
    def _yield_strength(self) -> float:
        return self.conditions.laws.table.yield_strength or _WEAKEST_STEEL

    @property
    def _is_peening_undone(self) -> bool:
        peak = abs(self.conditions.load.surface) * self.conditions.load_block.peak
        return peak > self.conditions.design_code.peening_limit * self._yield_strength

    def _choose_curves(self, site: Site, ratios: np.ndarray) -> dict[DesignCurve, np.ndarray]:
        """Each curve in use, and which cycles take it."""
        is_peened = site.peened and not self._is_peening_undone
        chosen, is_waiting = {}, np.ones(len(ratios), dtype=bool)
        for design in self.curves:
            fits = is_waiting & (ratios - 1e-9 <= design.up_to_ratio)
            if fits.any() and (is_peened or not design.peened):
                chosen[design], is_waiting = fits, is_waiting & ~fits
        if is_waiting.any():
            raise MethodError(
                f"life.code = {self.conditions.design_code.name} has no curve for {self.method.name} at {site.name} "
                f"and a stress ratio of {ratios[is_waiting].max():.3g}"
            )
        return chosen

    def _curve_notes(self, design: DesignCurve, site: Site, is_constant: bool) -> Iterator[Note]:
        yield Note("curve", "note", f"on {design.source}")
        if site.peened and not self._settings.own_curve(self.method.name):
            if not self.conditions.laws.table.yield_strength:
                yield assumption(f"without material.yield_strength, {_WEAKEST_STEEL:g} MPa is assumed")
            if self._is_peening_undone:
                limit = self.conditions.design_code.peening_limit
                yield outside_validity(
                    f"HFMI gives no benefit, since the nominal peak passes {limit} times the yield strength"
                )
            elif not design.peened:
                yield Note(
                    "curve", "note", "as welded, since there is no HFMI curve for this method and load ratio"
                )
        if (
            site.plate
            and design.thickness_effect
            and (factor := thickness_factor(design, site.plate.thickness)) < 1
        ):
            reference, exponent = design.thickness_effect
            yield Note(
                "curve",
                "note",
                f"times ({reference:g}/t)^{exponent:g} = {factor:.3f} for the plate's thickness",
            )
        if is_constant and design.constant_amplitude_slope:
            yield Note("curve", "note", "at constant amplitude")


def _ratios(bottom: np.ndarray, top: np.ndarray) -> np.ndarray:
    """The stress ratio of each cycle. It is −∞ for one that never pulls."""
    return np.divide(bottom, top, out=np.full(len(top), -np.inf), where=top > 0)
