"""Sets out how a nominal range becomes the design range at a site."""

import numpy as np

from ...method import Trait
from ...readout import SHEAR
from ...stress.sed import effective_modulus
from ...working import Working
from ..codes import asme
from ..loading.load_path import LoadPart
from ..sn.mean_stress import mean_stress_weight
from .allowances import misalignment_factor, partial_factor
from .site_life import SiteLife, stress_ratios


def add_normal_range(working: Working, life: SiteLife) -> None:
    conditions, cycles = life.choice.conditions, life.cycles
    stage = working.begin(
        "Stress range", f"The stress is {life.quantity} of the method {life.choice.method.name}."
    )
    if conditions.load.is_varying:
        stage.remarks.append("These are the numbers of the largest cycle.")
    largest = int(cycles.ranges.argmax())
    _add_sum(working, life, _parts(life, life.quantity), "σ", float(cycles.ranges[largest]))
    if Trait.ENERGY in life.choice.method.traits:
        modulus = effective_modulus(conditions.material)
        working.given("The study's E / (1 − ν²), or E in plane stress", "E′", modulus, "MPa")
        energy = cycles.ranges[largest] ** 2 / (2 * modulus)
        working.derive("That range as a strain energy density", "ΔW", "{Δσ}^2 / (2 × {E′})", energy, "MJ/m³")
    factors = _add_mean_stress_factors(working, life, largest)
    working.given("Partial factor", "γ", partial_factor(conditions))
    design = partial_factor(conditions) * (life.mean_stress_factors() * cycles.ranges)[largest]
    working.derive("Design range", "Δσd", " × ".join(["{γ}", *factors, "{Δσ}"]), design, "MPa")


def add_shear_range(working: Working, life: SiteLife) -> None:
    assert life.shear_damage
    working.begin("Range of the shear along the weld", f"It is combined by {life.choice.shear_rule.source}.")
    _add_sum(working, life, _parts(life, SHEAR), "τ", life.shear_range)
    design = float(life.shear_damage.parts[0].ranges.max())
    weight = design / partial_factor(life.choice.conditions) / life.shear_range
    working.given("What that rule, and any weight for the mean stress, multiply the shear by", "w", weight)
    working.derive("Design range", "Δτd", "{γ} × {w} × {Δτ}", design, "MPa")


def _parts(life: SiteLife, quantity: str) -> list[LoadPart]:
    path = life.choice.conditions.load_path
    if quantity in life.result.influences:
        parts = path.parts(life.result.influences[quantity][life.at_point.point])
        sizes = [abs(part.stress * (part.largest_range or 1)) for part in parts]
        return [part for part, size in zip(parts, sizes, strict=True) if size >= 1e-6 * max(sizes)]
    nominal = float(path.proportional_cycles(path.load.surface, 1.0).ranges.max())
    factor = life.result.estimates[quantity].value / path.load.surface
    return [LoadPart("nominal stress", "n", factor, nominal, is_membrane=bool(path.load.membrane))]


def _add_sum(working: Working, life: SiteLife, parts: list[LoadPart], stress: str, largest: float) -> None:
    """`stress` is σ or τ."""
    terms = [_add_term(working, life, part, stress) for part in parts]
    if (not parts and life.choice.conditions.load.membrane) or any(part.is_membrane for part in parts):
        _add_misalignment(working, life)
    if not parts:
        peak = int(life.cycles.ranges.argmax())
        working.stages[-1].remarks.append(
            "The joint straightens, so the stress is no multiple of the load. The two ends below include km."
        )
        working.given("Greatest stress of the cycle, from the model", "σmax", life.cycles.highs[peak], "MPa")
        working.given("Least stress of the cycle, from the model", "σmin", life.cycles.lows[peak], "MPa")
        working.derive("Range at the site", "Δσ", "{σmax} − {σmin}", largest, "MPa")
    elif parts[0].largest_range is None:
        history = " + ".join(terms).replace("{", "").replace("}", "")
        meaning = f"Largest range of {history}, counted by the rainflow method over the loads' histories S(t)"
        working.given(meaning, f"Δ{stress}", largest, "MPa")
    else:
        # Whatever its phase, the shear of a shear load is taken to add to that of the normal loads.
        is_apart = [stress == "τ" and part.is_shear for part in parts]
        sums = (" + ".join(np.array(terms)[np.equal(is_apart, side)]) for side in (False, True))
        formula = " + ".join(f"|{own}|" for own in sums if own)
        working.derive("Range at the site", f"Δ{stress}", formula, largest, "MPa")


def _add_misalignment(working: Working, life: SiteLife) -> None:
    meaning, factor = "Factor for misalignment, on the membrane stress", misalignment_factor(life.choice)
    if life.membrane_factor == factor:
        working.given(meaning, "km", factor)
    else:
        working.given(meaning, "k", factor)
        working.derive(
            "That of the opposite misalignment, which is worse here", "km", "2 − {k}", life.membrane_factor
        )


def _add_term(working: Working, life: SiteLife, part: LoadPart, stress: str) -> str:
    """Adds the part's range and its stress, and returns their product as a formula."""
    load, factor = f"ΔS{part.subscript}", f"{'K' if stress == 'σ' else 'T'}{part.subscript}"
    if life.choice.shape.family == "results":
        load = f"ΔS{part.subscript[1:]}"
        share = "Shear" if stress == "τ" else "Membrane stress" if part.is_membrane else "Rest of the stress"
        meaning, units = f"{share} at the site, for a factor of 1 on {part.name}", ("", "MPa")
        range_meaning = f"Range of the factor on {part.name}"
    else:
        meaning, units = f"Stress at the site over the {part.name}, from the model", ("MPa", "")
        range_meaning = f"Range of the {part.name}"
    if part.largest_range is not None and load not in (step.symbol for step in working.stages[-1].steps):
        working.given(range_meaning, load, part.largest_range, units[0])
    working.given(meaning, factor, part.stress, units[1])
    product = f"{{{factor}}} × " + (f"{load[1:]}(t)" if part.largest_range is None else f"{{{load}}}")
    return f"{{km}} × {product}" if part.is_membrane else product


def _add_mean_stress_factors(working: Working, life: SiteLife, cycle: int) -> list[str]:
    """Returns the symbols of the factors that turn the cycle's range into the one that its curve is for."""
    high, low = life.cycles.highs[[cycle]], life.cycles.lows[[cycle]]
    ratio, factors = float(stress_ratios(low, high)[0]), []
    if life.choice.as_welded.is_master_curve:
        working.given("Share of bending in the stress", "r", life.bending_share or 0.0)
        working.given(
            "Plate thickness, kept between 16 and 150 mm",
            "te",
            asme.effective_thickness(life.thickness),
            "mm",
        )
        working.given("Poisson's ratio", "ν", life.choice.conditions.material.poisson_ratio)
        working.derive(
            "Factor for the equivalent stress", "fe", asme.EQUIVALENT_FACTOR, life.equivalent_factor
        )
        factors.append("{fe}")
        if (weight := float(asme.mean_stress_factors(high, low, life.choice.yield_strength)[0])) != 1:
            working.given("Stress ratio at the site", "R", ratio)
            working.derive("Factor for the mean stress, 1 / fM", "fR", asme.MEAN_STRESS_FACTOR, weight)
            factors.append("{fR}")
    elif life.weighs_mean_stress:
        ratio = max(
            ratio, float(stress_ratios(-high, -low)[0]), key=lambda own: float(mean_stress_weight(own))
        )
        working.given(
            "Stress ratio, for the more harmful sign of the stress", "R", ratio if -np.inf < ratio < 1 else 0
        )
        weight = float(mean_stress_weight(ratio)) ** 0.5
        working.derive("Factor for the mean stress, √cw", "fR", "√((1 − {R} × |{R}|) / (1 − {R})^2)", weight)
        factors.append("{fR}")
    elif life.result.site.peened:
        working.given("Stress ratio at the site, which sets the HFMI class", "R", ratio)
    return factors
