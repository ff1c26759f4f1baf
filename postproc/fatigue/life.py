"""S-N life at one site, from one method's stress there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometries.sites import Site
from ..probe import MethodError
from ..settings import Life
from . import design_curves
from .load_block import LoadBlock
from .sn_curve import SNCurve

STRESSES = {"hotspot": "a_linear", "ens": "max_principal", "sed": "eq_peak_stress", "psm": "eq_peak_stress"}
"""The quantity that each method's curve is for."""
LONGEST_LIFE = 1e12
_CONSTANT_AMPLITUDE_SLOPE = 22.0
_LOW_CYCLE = 1e4


@dataclass(frozen=True)
class Assessment:
    """What is the same at every site."""

    settings: Life
    block: LoadBlock
    """In multiples of the study's load."""
    load_carrying: bool
    yield_strength: float | None

    def life(
        self, method: str, site: Site, stress: float, offset: float = 0.0
    ) -> tuple[float, float, list[str]]:
        """Cycles, how strongly they depend on the stress, and notes. `stress` is that of the study's load."""
        turns = stress * self.block.turns + offset
        ends = turns[self.block.highs], turns[self.block.lows]
        top, bottom = np.maximum(*ends), np.minimum(*ends)
        ranges = top - bottom
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(top > 0, bottom / top, -np.inf)
        curve, notes = self._curve(method, site, float(ratios[ranges.argmax()]))
        if self.settings.stress_relieved and method in ("sed", "psm"):
            # An energy has no sign, so each cycle takes the more harmful of the two.
            with np.errstate(divide="ignore", invalid="ignore"):
                opposite = np.where(bottom < 0, top / bottom, -np.inf)
            weights = [
                max(map(design_curves.mean_stress_weight, pair))
                for pair in zip(ratios, opposite, strict=True)
            ]
            ranges = ranges * np.sqrt(weights)
            notes.append("with the mean-stress weight of a stress-relieved weld (recalled, not confirmed)")

        def cycles(ranges: np.ndarray) -> float:
            damage = curve.damage(ranges, self.block.counts) / self.block.counts.sum()
            return float(min(self.settings.damage_sum / max(damage, 1e-300), LONGEST_LIFE))

        life = cycles(ranges)
        notes += [f"at least {LONGEST_LIFE:g} cycles"] * (life == LONGEST_LIFE)
        notes += ["outside the curve's validity: under 1e4 cycles is low-cycle fatigue"] * (life < _LOW_CYCLE)
        return life, math.log(life / cycles(1.001 * ranges)) / math.log(1.001), notes

    def _curve(self, method: str, site: Site, ratio: float) -> tuple[SNCurve, list[str]]:
        is_constant = len(self.block.turns) == 2
        if own := getattr(self.settings, method):
            return SNCurve(own.fat, own.slope, own.knee, own.slope_after), ["on the study's own curve"]
        curve, source = design_curves.as_welded(method, self.load_carrying)
        notes = []
        if site.peened:
            curve, source = design_curves.peened(method, self.load_carrying, self.yield_strength or 0, ratio)
            notes += ["without material.yield_strength, the lowest HFMI class is taken"] * (
                not self.yield_strength
            )
        if method == "hotspot" and site.plate:
            curve, note = design_curves.for_thickness(curve, site.plate.thickness)
            notes += [note] * bool(note)
        if is_constant:
            curve = replace(curve, slope_after=_CONSTANT_AMPLITUDE_SLOPE)
        return curve, [f"on {source}", *notes]


def check_curves(
    settings: Life, methods: Sequence[str], modulus: float, ens_radius: float, control_radius: float
) -> None:
    """The built-in curves hold only for steel, and for the radii that they were fitted with."""
    if not (assessed := [method for method in methods if method in STRESSES]):
        raise MethodError(f"life needs one of {', '.join(STRESSES)} in analysis.methods")
    for method in assessed:
        is_standard = {"hotspot": True, "ens": ens_radius == 1}.get(method, control_radius == 0.28)
        if not (getattr(settings, method) or (is_standard and 180e3 <= modulus <= 220e3)):
            raise MethodError(
                f"the built-in curve for {method} holds for steel and the standard radius only. "
                f"Give your own, as life.{method} = {{ fat = … }}"
            )
