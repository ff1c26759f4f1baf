"""Sets out how the design ranges of one stress are read on its S-N curves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....working import Block, SNDiagram, Trace, Working, written
from ...codes.design_code import DesignCurve, described, thickness_factor
from ...sn.sn_curve import REFERENCE_CYCLES, SNCurve, range_lasting, slope_past_the_knee
from ..damage import Damage, Part

_MOST_BLOCKS = 12
_DRAWN_CYCLES = np.geomspace(1e2, 1e11, 10)
_DRAWN_LEVELS = 60


@dataclass(frozen=True, eq=False)
class StressOnCurves:
    symbol: str
    """The symbol: σ for the normal stress, and τ for the shear along the weld."""
    damage: Damage
    designs: Mapping[SNCurve, DesignCurve]
    """Each curve in use, with the code's curve that it comes from."""
    is_one_cycle: bool

    @cached_property
    def _tags(self) -> dict[SNCurve, str]:
        """What stands after the symbols of each curve."""
        if self.symbol == "τ" or len(self.designs) == 1:
            return dict.fromkeys(self.designs, "τ" if self.symbol == "τ" else "")
        return {curve: f",{number}" for number, curve in enumerate(self.designs, start=1)}

    def add_curves(self, working: Working, thickness: float) -> None:
        for curve, design in self.designs.items():
            tag = self._tags[curve]
            heading = "S-N curve of the shear" if tag == "τ" else f"S-N curve {tag[1:]}".strip()
            working.begin(heading, f"The curve is {described(design)}.")
            if design.thickness_effect and thickness_factor(design, thickness) < 1:
                reference, exponent = design.thickness_effect
                working.given("Plate thickness", "t", thickness, "mm")
                formula = f"{written(design.curve.fat)} × ({reference:g} / {{t}})^{exponent:g}"
                working.derive(
                    "Range at 2e6 cycles, for that thickness", f"FAT{tag}", formula, curve.fat, "MPa"
                )
            else:
                working.given("Range at 2e6 cycles", f"FAT{tag}", curve.fat, "MPa")
            working.given("Slope", f"m{tag}", curve.slope)
            if math.isfinite(curve.knee):
                working.given("Cycles at the knee", f"Nk{tag}", curve.knee)
                working.given("Slope past the knee", f"m′{tag}", slope_past_the_knee(curve))
                slope = f"m′{tag}" if curve.knee < REFERENCE_CYCLES else f"m{tag}"
                formula = f"{{FAT{tag}}} × (2e6 / {{Nk{tag}}})^(1 / {{{slope}}})"
                working.derive(
                    "Range at the knee", f"Sk{tag}", formula, range_lasting(curve, curve.knee), "MPa"
                )
            if math.isfinite(curve.cut_off):
                working.given("Cycles past which a range does no damage", f"Nc{tag}", curve.cut_off)

    def add_endurance(self, working: Working) -> None:
        """Adds the endurance at the range of one cycle, which ends with the step Nσ or Nτ."""
        (part,), size, symbols = self.damage.parts, f"{{Δ{self.symbol}d}}", []
        for curve in part.curves:
            tag, cycles = self._tags[curve], float(curve.cycles(part.ranges[0]))
            symbols.append(f"N{self.symbol}{tag if len(part.curves) > 1 else ''}")
            meaning = f"Cycles to failure at Δ{self.symbol}d" + (f", on curve {tag[1:]}" if tag[1:] else "")
            if math.isinf(cycles):
                working.given(f"{meaning}, which does no damage", symbols[-1], cycles)
            else:
                count, stress, slope = _anchor(curve, cycles, tag)
                working.derive(meaning, symbols[-1], f"{count} × ({stress} / {size})^{slope}", cycles)
        _add_greatest(
            working, "The longer of the two", f"N{self.symbol}", symbols, _endurance(part, part.ranges[0])
        )

    def add_damage(self, working: Working, heading: str, repeats: float = 1.0, divisor: float = 1.0) -> None:
        """Adds a table of Miner's sum, which ends with the step Dσ or Dτ."""
        stage = working.begin(heading)
        for part in self.damage.parts:
            scaled = Part(part.ranges / divisor, part.counts * repeats, part.curves)
            tags = " or ".join(self._tags[curve][1:] for curve in part.curves)
            most = max(_MOST_BLOCKS // len(self.damage.parts), 4)
            stage.blocks += _blocks(scaled, f"curve {tags}" if tags else "", most)
            if len(np.unique(part.ranges)) > most:
                stage.remarks = [
                    "The cycles are gathered into classes, each with the one range that does its damage."
                ]
        working.given("Sum of n / N", f"D{self.symbol}", repeats * self.damage(1 / divisor))

    def add_utilisation(self, working: Working, symbol: str, repeats: float, allowed: float) -> float:
        """Adds the utilisation of this stress alone over so many `repeats`, which are the step n. Returns it."""
        found = self.damage.utilisation(allowed / repeats)
        of_stress = "the normal stress" if self.symbol == "σ" else "the shear"
        meaning = "Utilisation" if symbol == "U" else f"Utilisation of {of_stress}"
        if not self.is_one_cycle:
            working.given(f"{meaning}, found by iteration", symbol, found)
            if found:
                heading = f"Check: with every range of {of_stress} divided by {symbol}, n repeats do the allowed damage"
                self.add_damage(working, heading, repeats, found)
                working.begin("")
            return found
        (part,), symbols = self.damage.parts, []
        for curve in part.curves:
            tag, cycles = self._tags[curve], repeats / allowed
            symbols.append(f"Δ{self.symbol}R{tag if len(part.curves) > 1 else ''}")
            count, stress, slope = _anchor(curve, min(cycles, curve.cut_off), tag)
            demand = f"{{Nc{tag}}}" if cycles > curve.cut_off else "({n} / {Da})"
            formula = f"{stress} × ({count} / {demand})^(1 / {slope})"
            on_curve = f" on curve {tag[1:]}" if tag[1:] else ""
            working.derive(
                f"Range that lasts n cycles{on_curve}",
                symbols[-1],
                formula,
                range_lasting(curve, cycles),
                "MPa",
            )
        greatest = max(range_lasting(curve, repeats / allowed) for curve in part.curves)
        _add_greatest(working, "The greater of the two", f"Δ{self.symbol}R", symbols, greatest, "MPa")
        working.derive(meaning, symbol, f"{{Δ{self.symbol}d}} / {{Δ{self.symbol}R}}", found)
        return found

    def diagram(self, repeats: float, period: str) -> SNDiagram:
        curves = []
        for curve, design in self.designs.items():
            bends = [cycles for cycles in (curve.knee, curve.cut_off) if cycles < _DRAWN_CYCLES[-1]]
            cycles = sorted([*_DRAWN_CYCLES.tolist(), *bends])
            label = f"{'HFMI' if design.peened else 'curve'}, {curve.fat:.4g} MPa at 2e6 cycles"
            curves.append(Trace(label, cycles, [range_lasting(curve, life) for life in cycles]))
        ranges = np.concatenate([part.ranges for part in self.damage.parts])
        counts = np.concatenate([part.counts for part in self.damage.parts])
        levels = np.unique(ranges[ranges > 0])[::-1]
        if len(levels) > _DRAWN_LEVELS:
            levels = np.geomspace(levels[0], max(levels[-1], levels[0] / 30), _DRAWN_LEVELS)
        reached = [float(repeats * counts[ranges >= level * (1 - 1e-12)].sum()) for level in levels]
        label = f"{'working point' if len(levels) == 1 else 'spectrum'}, over {period}"
        name = "design range" if self.symbol == "σ" else "design range of the shear"
        return SNDiagram(name, curves, Trace(label, reached, levels.tolist()))


def _add_greatest(
    working: Working, meaning: str, symbol: str, symbols: list[str], value: float, unit: str = ""
) -> None:
    if len(symbols) > 1:
        working.derive(meaning, symbol, f"max({', '.join(f'{{{name}}}' for name in symbols)})", value, unit)


def _anchor(curve: SNCurve, cycles: float, tag: str) -> tuple[str, str, str]:
    """The cycles and the range of a point on the branch that holds `cycles`, and that branch's slope, as formulas."""
    if cycles <= curve.knee and curve.knee >= REFERENCE_CYCLES:
        return "2e6", f"{{FAT{tag}}}", f"{{m{tag}}}"
    return f"{{Nk{tag}}}", f"{{Sk{tag}}}", f"{{m{tag}}}" if cycles <= curve.knee else f"{{m′{tag}}}"


def _endurance(part: Part, stress_range: float) -> float:
    return max(float(curve.cycles(stress_range)) for curve in part.curves)


def _blocks(part: Part, curves: str, most: int) -> Iterator[Block]:
    """The blocks of Miner's sum from the largest range down. If there are too many, each is a class of ranges."""
    levels, damages = np.unique(part.ranges)[::-1], part.damages()
    if len(levels) <= most:
        for level in levels.tolist():
            yield Block(
                curves, level, float(part.counts[part.ranges == level].sum()), _endurance(part, level)
            )
        return
    classes = np.where(damages > 0, np.ceil(most * part.ranges / levels[0]).clip(1, most), 0)
    for number in np.unique(classes)[::-1]:
        is_member = classes == number
        count, damage, ranges = (
            float(part.counts[is_member].sum()),
            float(damages[is_member].sum()),
            part.ranges[is_member],
        )
        label = ", ".join(filter(None, [f"{ranges.min():.4g} to {ranges.max():.4g} MPa", curves]))
        if damage:
            yield Block(
                label,
                max(range_lasting(curve, count / damage) for curve in part.curves),
                count,
                count / damage,
            )
        else:
            yield Block(label, float(ranges.max()), count, math.inf)
