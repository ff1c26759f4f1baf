"""Sets out how a nominal range becomes the design range at a site."""

from typing import NamedTuple

import numpy as np

from ....method import Trait
from ....stress.sed import effective_modulus
from ....unit_stresses import ACROSS, SHEARING
from ....working import Working
from ...codes import asme
from ...loading.linear_load import UnitLoad
from ...sn.mean_stress import mean_stress_weight
from ..allowances import misalignment_factor, partial_factor
from ..site_life import SiteLife, plane_weights, stress_ratios


def add_normal_range(working: Working, life: SiteLife) -> None:
    conditions, cycles = life.choice.conditions, life.cycles
    stage = working.begin(
        "Stress range", f"The stress is {life.stressed.quantity} of the method {life.choice.method.name}."
    )
    if (angle := life.candidate.angle) is not None:
        weight = f", times {life.choice.principal_weight:g}" * (life.choice.principal_weight != 1)
        stage.remarks.append(
            f"Its principal stress governs, at {abs(angle):.0f}° to the toe's normal{weight}."
        )
    if conditions.load.is_varying:
        stage.remarks.append("These are the numbers of the largest cycle.")
    largest = int(cycles.ranges.argmax())
    _add_sum(working, life, "σ", _normal_weights(life), float(cycles.ranges[largest]))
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
    _add_sum(working, life, "τ", np.eye(3)[SHEARING], life.shear_range)
    design = float(life.shear_damage.parts[0].ranges.max())
    weight = design / partial_factor(life.choice.conditions) / life.shear_range
    working.given("What that rule, and any weight for the mean stress, multiply the shear by", "w", weight)
    working.derive("Design range", "Δτd", "{γ} × {w} × {Δτ}", design, "MPa")


class _Term(NamedTuple):
    """One of the products that add up to the stress at a point."""

    unit: UnitLoad
    part: str
    """The letter m or b, if the unit load's stress is split into what the membrane stress causes and the rest."""
    stress: float
    """The stress at the point, for a load of 1."""
    is_membrane: bool
    signals: np.ndarray
    """The weight of its unit load for a value of 1 in each signal."""


def _normal_weights(life: SiteLife) -> np.ndarray:
    angle = life.candidate.angle
    return np.eye(3)[ACROSS] if angle is None else life.choice.principal_weight * plane_weights(angle)


def _terms(life: SiteLife, weights: np.ndarray) -> list[_Term]:
    """The terms that matter. There are none if the stress is not linear in the load."""
    stressed, load = life.stressed, life.load
    if load.interpolation:
        return []
    whole, membrane = (
        parts[stressed.quantity][life.candidate.point] @ weights
        for parts in (stressed.stresses.whole, stressed.stresses.from_membrane)
    )
    terms = []
    for unit, of_membrane, rest, signals in zip(
        load.units, membrane, whole - membrane, load.mixing.T, strict=True
    ):
        first, second = ("m", "b") if of_membrane and rest else ("", "")
        terms += [_Term(unit, first, of_membrane, True, signals), _Term(unit, second, rest, False, signals)]
    sizes = [abs(term.stress) * np.abs(term.signals) @ load.signal_ranges for term in terms]
    return [term for term, size in zip(terms, sizes, strict=True) if size > 1e-6 * max(sizes)] or terms[-1:]


def _add_sum(working: Working, life: SiteLife, symbol: str, weights: np.ndarray, largest: float) -> None:
    terms = _terms(life, weights)
    signals = np.flatnonzero(np.any([term.signals for term in terms], axis=0))
    # Where one signal drives all terms, their largest ranges come together.
    ranges = None
    if len(signals) == 1:
        ranges = life.load.cycles_of_signals(np.eye(len(life.load.mixing))[signals[0]]).ranges.max()
    products = [
        _add_term(working, term, symbol, ranges and ranges * term.signals[signals[0]]) for term in terms
    ]
    if any(term.is_membrane for term in terms) or (not terms and life.load.has_membrane):
        _add_misalignment(working, life)
    if not terms:
        peak = int(life.cycles.ranges.argmax())
        working.stages[-1].remarks.append(
            "The joint straightens, so the stress is no multiple of the load. The two ends below include km."
        )
        working.given("Greatest stress of the cycle, from the model", "σmax", life.cycles.highs[peak], "MPa")
        working.given("Least stress of the cycle, from the model", "σmin", life.cycles.lows[peak], "MPa")
        working.derive("Range at the site", "Δσ", "{σmax} − {σmin}", largest, "MPa")
    elif ranges is None:
        history = " + ".join(products).replace("{", "").replace("}", "")
        meaning = f"Largest range of {history}, counted by the rainflow method over the loads' histories S(t)"
        working.given(meaning, f"Δ{symbol}", largest, "MPa")
    else:
        working.derive("Range at the site", f"Δ{symbol}", f"|{' + '.join(products)}|", largest, "MPa")


def _add_misalignment(working: Working, life: SiteLife) -> None:
    meaning, factor = "Factor for misalignment, on the membrane stress", misalignment_factor(life.choice)
    if life.candidate.membrane_factor == factor:
        working.given(meaning, "km", factor)
    else:
        working.given(meaning, "k", factor)
        working.derive(
            "The factor of the opposite misalignment, which is worse here",
            "km",
            "2 − {k}",
            life.candidate.membrane_factor,
        )


def _add_term(working: Working, term: _Term, symbol: str, load_range: float | None) -> str:
    """Adds the range of the term's load and its stress, and returns their product as a formula."""
    unit = term.unit
    load, factor = f"ΔS{unit.subscript}", f"{'K' if symbol == 'σ' else 'T'}{term.part}{unit.subscript}"
    what = {
        "m": "Membrane part of the stress",
        "b": "Rest of the stress",
        "": "Stress" if symbol == "σ" else "Shear",
    }
    if unit.size:
        meanings = (
            f"Range of the nominal {unit.name}",
            f"{what[term.part]} at the site over the nominal {unit.name}, from the model",
        )
    else:
        meanings = (
            f"Range of the factor on {unit.name}",
            f"{what[term.part]} at the site, for a factor of 1 on {unit.name}",
        )
    if load_range is not None and load not in (step.symbol for step in working.stages[-1].steps):
        working.given(meanings[0], load, load_range, "MPa" if unit.size else "")
    working.given(meanings[1], factor, term.stress, "" if unit.size else "MPa")
    product = f"{{{factor}}} × " + (f"{load[1:]}(t)" if load_range is None else f"{{{load}}}")
    return f"{{km}} × {product}" if term.is_membrane else product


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
        if life.cyclic_curve:
            working.given(
                "Factor by Neuber's rule on the cyclic curve, E Δε / Δσ", "fN", life.neuber_factors[cycle]
            )
            factors.append("{fN}")
        if (weight := float(asme.mean_stress_factors(high, low, life.choice.yield_strength)[0])) != 1:
            working.given("Stress ratio at the site", "R", ratio)
            working.derive("Factor for the mean stress, 1 / fM", "fR", asme.MEAN_STRESS_FACTOR, weight)
            factors.append("{fR}")
    elif life.stressed.weighs_mean_stress:
        ratio = max(
            ratio, float(stress_ratios(-high, -low)[0]), key=lambda ratio: float(mean_stress_weight(ratio))
        )
        working.given(
            "Stress ratio, for the more harmful sign of the stress", "R", ratio if -np.inf < ratio < 1 else 0
        )
        weight = float(mean_stress_weight(ratio)) ** 0.5
        working.derive("Factor for the mean stress, √cw", "fR", "√((1 − {R} × |{R}|) / (1 − {R})^2)", weight)
        factors.append("{fR}")
    elif life.site.peened:
        working.given("Stress ratio at the site, which sets the HFMI class", "R", ratio)
    return factors
