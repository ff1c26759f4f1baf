"""Sets out the whole arithmetic of a site's life, from the nominal range to the utilisation."""

import math

from ....working import Working
from ..site_life import LONGEST_LIFE, SiteLife
from .curve_working import StressOnCurves
from .range_working import add_normal_range, add_shear_range

# A shear that adds less than this share to the damage is left out of the arithmetic.
_NEGLIGIBLE_DAMAGE = 5e-4


def life_working(life: SiteLife) -> Working:
    along = "" if life.station is None else f", {life.station:.4g} mm along it"
    working, stresses = (
        Working(f"Life by {life.choice.method.name}, at {life.site.name}{along}"),
        _stresses(life),
    )
    for stress, add_range in zip(stresses, (add_normal_range, add_shear_range), strict=False):
        add_range(working, life)
        stress.add_curves(working, life.thickness)
    repeats = life.life / life.cycles_per_repeat
    if len(stresses) > 1 and not life.choice.shear_rule.adds_damage:
        _add_life_on_an_ellipse(working, life, stresses, repeats)
    else:
        _add_life(working, life, stresses)
    period = "the life"
    if life.settings.has_design_life:
        _add_utilisation(working, life, stresses)
        repeats, period = life.design_repeats, "the design life"
    working.diagrams = [stress.diagram(repeats, period) for stress in stresses]
    return working


def _stresses(life: SiteLife) -> list[StressOnCurves]:
    """The normal stress, and then the shear if it counts."""
    is_one_cycle = not life.choice.conditions.load.is_varying and len(life.cycles.counts) == 1
    designs = {
        curve: design
        for part, designs in zip(life.normal_damage.parts, life.curves, strict=True)
        for curve, design in zip(part.curves, designs, strict=True)
    }
    normal, shear = StressOnCurves("σ", life.normal_damage, designs, is_one_cycle), life.shear_damage
    if not shear:
        return [normal]
    adds_damage = life.damage_per_repeat > (1 + _NEGLIGIBLE_DAMAGE) * life.normal_damage()
    alone = life.normal_damage.utilisation(life.damage_sum / life.design_repeats)
    if not (adds_damage or life.utilisation > (1 + _NEGLIGIBLE_DAMAGE) * alone):
        return [normal]
    return [
        normal,
        StressOnCurves("τ", shear, {shear.parts[0].curves[0]: life.stressed.shear_curve}, is_one_cycle),
    ]


def _add_life(working: Working, life: SiteLife, stresses: list[StressOnCurves]) -> None:
    cycles = life.life
    if stresses[0].is_one_cycle:
        working.begin("Life")
        for stress in stresses:
            stress.add_endurance(working)
        formula = "{Da} × {Nσ}" if len(stresses) == 1 else "{Da} / (1 / {Nσ} + 1 / {Nτ})"
    else:
        for stress in stresses:
            stress.add_damage(
                working, f"Damage of one repeat{' of the shear' if stress.symbol == 'τ' else ''}"
            )
        working.begin("Life")
        working.given("Cycles in one repeat", "n1", life.cycles_per_repeat)
        formula = "{n1} × {Da} / " + ("{Dσ}" if len(stresses) == 1 else "({Dσ} + {Dτ})")
    working.given("Allowed damage sum", "Da", life.damage_sum)
    if cycles == LONGEST_LIFE:
        working.given("Life, which is cut off here", "N", cycles, "cycles")
    else:
        working.derive("Life", "N", formula, cycles, "cycles")
    if not stresses[0].is_one_cycle:
        working.derive("The same in repeats", "L", "{N} / {n1}", cycles / life.cycles_per_repeat, "repeats")


def _add_life_on_an_ellipse(
    working: Working, life: SiteLife, stresses: list[StressOnCurves], repeats: float
) -> None:
    working.begin(
        "Life", "The life is found by iteration. Over it, the two stresses together have a utilisation of 1."
    )
    working.given("Allowed damage sum", "Da", life.damage_sum)
    working.given("What the squares of the two utilisations may add up to", "c", life.interaction_limit)
    working.given("Life", "N", cycles := life.life, "cycles")
    if cycles < LONGEST_LIFE:
        working.given("Cycles in one repeat", "n1", life.cycles_per_repeat)
        working.derive("Repeats of the load in that life", "n", "{N} / {n1}", repeats)
        both = [
            stress.add_utilisation(working, f"U{stress.symbol}", repeats, life.damage_sum)
            for stress in stresses
        ]
        combined = math.hypot(*both) / math.sqrt(life.interaction_limit)
        working.derive("Both together, over that life", "U1", "√(({Uσ}^2 + {Uτ}^2) / {c})", combined)


def _add_utilisation(working: Working, life: SiteLife, stresses: list[StressOnCurves]) -> None:
    repeats, meaning = (
        life.design_repeats,
        "The utilisation is the factor by which all ranges exceed the allowable.",
    )
    working.begin("Utilisation", meaning)
    if stresses[0].is_one_cycle:
        working.given("Design life", "n", repeats, "cycles")
    else:
        working.given("Design life", "n", repeats, "repeats")
    if len(stresses) == 1:
        stresses[0].add_utilisation(working, "U", repeats, life.damage_sum)
    elif life.choice.shear_rule.adds_damage:
        working.given("Utilisation, found by iteration", "U", life.utilisation)
        for stress in stresses:
            heading = (
                f"Check: the damage of {stress.symbol} over the design life, with every range divided by U"
            )
            stress.add_damage(working, heading, repeats, life.utilisation)
        total = repeats * life.damage(1 / life.utilisation)
        working.derive("Both together, which is the allowed sum", "D", "{Dσ} + {Dτ}", total)
    else:
        for stress in stresses:
            stress.add_utilisation(working, f"U{stress.symbol}", repeats, life.damage_sum)
        working.derive("Utilisation", "U", "√(({Uσ}^2 + {Uτ}^2) / {c})", life.utilisation)
