"""The numbers that a life reports, and what is said of them."""

import math
from collections.abc import Iterator

from ....base.notes import Note, Notes, assumption, definition, distinct
from ...convergence.error_estimate import Estimate
from ...readout import SHEAR, Reading
from ...unit_stresses import ACROSS, SHEARING
from ..codes.design_code import described
from .allowances import misalignment_factor, partial_factor
from .curve_choice import WEAKEST_STEEL, curve_note
from .site_life import LONGEST_LIFE, SiteLife
from .worst_point import WorstPoint


def life_estimates(worst: WorstPoint, cautions: Notes) -> dict[str, Estimate]:
    """The life, the damage, the largest ranges and the utilisation, under the first parts of their names."""
    life, settings = worst.life, worst.life.settings
    stress, error = life.stressed.result.estimates[life.stressed.quantity], _range_error(worst)
    notes = distinct([*_curve_notes(life), *_factor_notes(life), *cautions])
    # Near a fatigue limit, a small error of the stress can matter far more than the local slope shows.
    step = 1 + max(error or 0, 1e-3)
    slope = math.log(life.life / life.cycles_to_failure(life.damage(step))) / math.log(step) if error else 0.0

    def estimate(value: float, unit: str, sensitivity: float, meaning: str = "") -> Estimate:
        reading = Reading(value, unit, notes=(definition(meaning), *notes) if meaning else notes)
        return Estimate(reading, error and sensitivity * error, (), stress.missed_tolerance, life.station)

    period = "the design life" if settings.has_design_life else "one repeat of the load"
    miners_sum = f"Miner's sum over {period}, of an allowed {life.damage_sum:g}"
    largest = "the largest range at the site's most damaged point, before the partial factor"
    found = {
        "cycles": estimate(life.life, "cycles", slope),
        "repeats": estimate(life.life / life.cycles_per_repeat, "repeats", slope),
        "damage": estimate(life.design_repeats * life.damage_per_repeat, "1", slope, miners_sum),
        "range": estimate(life.normal_range, "MPa", 1, largest),
    }
    if life.load.has_shear:
        found["shear_range"] = estimate(
            _shear_range(life), "MPa", 1, "the largest range of the shear along the weld"
        )
    if settings.has_design_life:
        found["utilisation"] = estimate(life.utilisation, "1", 1)
    return found


def _shear_range(life: SiteLife) -> float:
    """The largest range of the shear along the weld, also where a principal stress governs."""
    stressed, (point, factor, *_) = life.stressed, life.candidate
    if life.candidate.angle is None:
        return life.shear_range
    shear = stressed.stresses.with_allowance(stressed.quantity, point, factor)[:, SHEARING]
    return float(life.load.cycles_of(shear).ranges.max())


def _range_error(worst: WorstPoint) -> float | None:
    """The unit loads are solved on the final mesh only, so they are taken to be as far off as the reported stress."""
    life, stressed = worst.life, worst.life.stressed
    estimates = stressed.result.estimates
    leading = SHEAR if life.shear_range > life.normal_range and SHEAR in estimates else stressed.quantity
    if (error := estimates[leading].error) is None:
        return None
    return (
        error + worst.gap + life.load.relative_error(stressed.stresses.whole[stressed.quantity][..., ACROSS])
    )


def _curve_notes(life: SiteLife) -> Iterator[Note]:
    choice = life.choice
    for designs in life.curves:
        yield from choice.notes(designs[0], life.site, life.thickness, life.peening_load)
        if life.is_constant and designs[0].constant_amplitude_slope:
            yield curve_note("at constant amplitude")
    if life.shear_range > 0.01 * life.normal_range:
        rule, limit = choice.shear_rule, life.interaction_limit
        curve = f" on {described(rule.curves[0])}" if rule.curves else ""
        phase = f", to a sum of {limit:.2g} since the two are out of phase" if limit < 0.995 else ""
        yield curve_note(f"with the shear{curve}, by {rule.source}{phase}")
    if life.candidate.angle is not None:
        weight = f"{choice.principal_weight:g} times " * (choice.principal_weight != 1)
        yield curve_note(
            f"with {weight}the principal stress, at {abs(life.candidate.angle):.0f}° to the toe's normal "
            "(a rule that was not checked against the standard)"
        )
    if choice.as_welded.is_master_curve:
        yield from _master_curve_notes(life)


def _master_curve_notes(life: SiteLife) -> Iterator[Note]:
    choice, factor = life.choice, life.equivalent_factor
    yield curve_note(f"with an equivalent structural stress of {factor:.4g} times the elastic one")
    if (by_neuber := life.neuber_factors.max()) > 1.001:
        yield curve_note(
            f"with up to {by_neuber:.3f} times that by Neuber's rule (not checked against the standard)"
        )
    if life.bending_share is None:
        yield assumption("the share of bending changes, so the master curve takes its worst value, 0")
    if not choice.conditions.laws.table.yield_strength and (life.cycles.lows > 0).any():
        yield assumption(f"without material.yield_strength, {WEAKEST_STEEL:g} MPa is assumed")


def _factor_notes(life: SiteLife) -> Iterator[Note]:
    conditions, taken = life.choice.conditions, life.candidate.membrane_factor
    if (factor := misalignment_factor(life.choice)) != 1 and life.load.has_membrane:
        opposed = f"; the bending opposes it here, so {taken:.4g} times is worse, and is taken"
        yield curve_note(
            f"with {factor:g} times the membrane stress, for misalignment{opposed * (taken != factor)}"
        )
    if (factor := partial_factor(conditions)) != 1:
        yield curve_note(f"with a partial factor of {factor:g}")
    if life.life == LONGEST_LIFE:
        yield definition(f"at least {LONGEST_LIFE:g} cycles", "note")
    if life.damage_sum != 1:
        yield curve_note(f"to a damage sum of {life.damage_sum:g}")
    if life.stressed.weighs_mean_stress:
        yield assumption(
            "with the mean-stress weight of a stress-relieved weld (not checked against its source)"
        )
