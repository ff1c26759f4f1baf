"""S-N life at one site, from one method's stress there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....geometries.sites import Site
from ...readout import MethodError
from ...settings import CONTROL_RADIUS, Life
from ..loading.load_block import LoadBlock
from ..sn.sn_curve import SNCurve
from . import design_curves

STRESSES = {"hotspot": "a_linear", "ens": "max_principal", "sed": "eq_peak_stress", "psm": "eq_peak_stress"}
"""The quantity that each method's curve is for."""
LONGEST_LIFE = 1e12
_CONSTANT_AMPLITUDE_SLOPE = 22.0
_LOW_CYCLE = 1e4
_HFMI_PEAK = 0.8
_WEAKEST_STEEL = 235.0


@dataclass(frozen=True)
class Assessment:
    """What is the same at every site."""

    settings: Life
    block: LoadBlock
    """In multiples of the study's load."""
    load_carrying: bool
    yield_strength: float | None
    nominal_stress: float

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
        is_constant = bool(np.ptp(ranges) <= 1e-9 * ranges.max())
        # Each cycle has the curve of its own load ratio.
        classes = design_curves.ratio_classes(ratios) if site.peened else np.zeros(len(ratios), dtype=int)
        chosen = {int(i): self._curve(method, site, int(i), is_constant) for i in np.unique(classes)}
        notes = list(dict.fromkeys(note for _, own in chosen.values() for note in own))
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
            shares = self.block.counts / self.block.counts.sum()
            damage = sum(
                curve.damage(ranges[classes == i], shares[classes == i]) for i, (curve, _) in chosen.items()
            )
            return float(min(self.settings.damage_sum / max(damage, 1e-300), LONGEST_LIFE))

        life = cycles(ranges)
        notes += [f"at least {LONGEST_LIFE:g} cycles"] * (life == LONGEST_LIFE)
        notes += ["outside the curve's validity: under 1e4 cycles is low-cycle fatigue"] * (life < _LOW_CYCLE)
        return life, math.log(life / cycles(1.001 * ranges)) / math.log(1.001), notes

    def _curve(
        self, method: str, site: Site, ratio_class: int, is_constant: bool
    ) -> tuple[SNCurve, list[str]]:
        if own := getattr(self.settings, method):
            return SNCurve(own.fat, own.slope, own.knee, own.slope_after), ["on the study's own curve"]
        curve, source = design_curves.as_welded(method, self.load_carrying)
        notes = []
        peak = self.nominal_stress * self.block.peak
        strength = self.yield_strength or _WEAKEST_STEEL
        if site.peened and not self.yield_strength:
            notes.append(f"without material.yield_strength, {strength:g} MPa is assumed")
        if site.peened and peak > _HFMI_PEAK * strength:
            notes.append(
                f"HFMI gives no benefit, since the nominal peak passes {_HFMI_PEAK} times the yield strength"
            )
        elif site.peened:
            curve, source = design_curves.peened(method, self.load_carrying, strength, ratio_class)
        if method == "hotspot" and site.plate:
            curve, note = design_curves.for_thickness(curve, site.plate.thickness)
            notes += [note] * bool(note)
        if is_constant and math.isfinite(curve.knee):
            curve = replace(curve, slope_after=_CONSTANT_AMPLITUDE_SLOPE)
            notes.append("at constant amplitude")
        return curve, [f"on {source}", *notes]


def check_curves(
    settings: Life, methods: Sequence[str], modulus: float, ens_radius: float, control_radius: float
) -> None:
    """The built-in curves hold only for steel, and for the radii that they were fitted with."""
    if not (assessed := [method for method in methods if method in STRESSES]):
        raise MethodError(f"life needs one of {', '.join(STRESSES)} in analysis.methods")
    for method in assessed:
        is_standard = {"hotspot": True, "ens": ens_radius == 1}.get(method, control_radius == CONTROL_RADIUS)
        if not (getattr(settings, method) or (is_standard and 180e3 <= modulus <= 220e3)):
            raise MethodError(
                f"the built-in curve for {method} holds for steel and the standard radius only. "
                f"Give your own, as life.{method} = {{ fat = … }}"
            )
