"""The limits within which an S-N life holds. They act on every route and curve, and a life outside one cannot pass."""

import math
from collections.abc import Iterator

import numpy as np

from ....base.notes import Note, not_assessed, outside_validity
from ....geometries.failure_modes import PLATE
from ...method import CaseFindings, Trait
from ...readout import HOT_SPOT, MAGNIFICATION
from ...site_result import SiteResult
from ...stress.sed import Sed, control_radius
from ...stress.throat import THROAT_STRESS
from ...unit_stresses import ACROSS
from .allowances import misalignment_factor, partial_factor
from .site_life import SiteLife

# In yield strengths, the largest range of a hot-spot and of a nominal stress, where the curve gives none.
_LARGEST_HOT_SPOT_RANGE, _LARGEST_NOMINAL_RANGE = 2.0, 1.5
# Up to this many yield strengths of range, Neuber's rule adds under 3 % for structural steels.
_ELASTIC_RANGE = 1.2
_THINNEST_PLATE = 3.0
_SAME_COUNT = 1.25
# Without a yield strength, a peak stress is doubted only past this many times the least one that is assumed.
_USUAL_OVER_WEAKEST = 2.0


def limit_notes(life: SiteLife, findings: CaseFindings) -> Iterator[Note]:
    yield from _of_the_ranges(life)
    yield from _of_the_peaks(life)
    yield from _of_the_curve(life)
    yield from _of_the_load(life)
    yield from _of_the_notch(life, findings)


def _of_the_notch(life: SiteLife, findings: CaseFindings) -> Iterator[Note]:
    method, shape, conditions = life.choice.method, life.choice.shape, life.choice.conditions
    least = max(method.least_notch_factor, life.choice.as_welded.least_notch_factor)
    is_toe = life.site.group != "root"
    if least and life.site.plate and is_toe and _notch_factor(life, findings) < least:
        yield outside_validity(
            f"outside the curve's validity: a notch factor under {least} overrates life, so use hotspot"
        )
    if least and shape.family == "mesh" and not life.site.plate and _sharpest(life, findings) < least:
        yield outside_validity(
            f"outside the curve's validity: no site has {least} times load.membrane, so each is a mild notch or "
            "off its toe. Give each toe's surface and thickness"
        )
    if life.site.group == "toe" and Trait.IDEALISES_NOTCHES in method.traits and shape.has_notch_between_toes:
        yield not_assessed(f"the weld's face has a deep valley, which {method.name} does not read. Use sed")
    if (
        Trait.ENERGY in method.traits
        and not life.choice.is_steel
        and control_radius(conditions) == Sed().radius
    ):
        yield outside_validity(
            "the control radius is that of welded steel. Give sed.radius for this material"
        )


def _sharpest(life: SiteLife, findings: CaseFindings) -> float:
    """The method's largest stress at any site, over the nominal stress."""
    quantity, results = life.stressed.quantity, findings.by_method[life.choice.method.name]
    peak = max(abs(result.estimates[quantity].value) for result in results if quantity in result.estimates)
    return peak / life.choice.conditions.nominal.largest


def _yielding(text: str) -> Note:
    return Note("yielding", "warning", text)


def _of_the_ranges(life: SiteLife) -> Iterator[Note]:
    """A notch may yield, so the limit on a notch method is that on the structural stress beside it."""
    choice, traits = life.choice, life.choice.method.traits
    is_structural = bool(traits & (Trait.STRUCTURAL | Trait.ONE_WAY_TO_FAIL))
    usual = _LARGEST_HOT_SPOT_RANGE if Trait.HOT_SPOT in traits else _LARGEST_NOMINAL_RANGE
    limit = choice.as_welded.largest_range
    limit = usual if is_structural and math.isinf(limit) else limit
    ranges = {
        f"the range passes {limit:g}": life.normal_range / limit,
        f"the shear range passes {limit:g}/√3": life.shear_range * math.sqrt(3) / limit,
        f"the hot-spot range passes {_LARGEST_HOT_SPOT_RANGE:g}": (
            0.0 if is_structural else np.ptp(life.ends_of(HOT_SPOT)) / _LARGEST_HOT_SPOT_RANGE
        ),
    }
    is_given = choice.conditions.laws.table.yield_strength
    cure = (
        "" if is_given else f" of {choice.yield_strength:g} MPa that is assumed. Give material.yield_strength"
    )
    for what, least_strength in ranges.items():
        if least_strength > choice.yield_strength:
            yield _yielding(f"outside the curve's validity: {what} times the yield strength{cure}")
    is_plastic = life.normal_range > _ELASTIC_RANGE * choice.yield_strength
    if choice.as_welded.is_master_curve and is_plastic and not life.cyclic_curve:
        yield not_assessed(
            "at this range the master curve needs Neuber's rule on the cyclic stress-strain curve. Give "
            "material.cyclic_strength and cyclic_exponent, or a higher material.yield_strength"
        )


def _of_the_peaks(life: SiteLife) -> Iterator[Note]:
    """A whole wall or throat must stay elastic, and a hot spot must shake down."""
    given = life.choice.conditions.laws.table.yield_strength
    limit = given or _USUAL_OVER_WEAKEST * life.choice.yield_strength
    peaks = {
        "the wall's membrane stress passes": life.peak_passes("membrane", limit),
        "the throat stress passes": life.peak_passes(THROAT_STRESS.name, limit),
        "the plate's stress passes": life.site.group == PLATE
        and life.peak_passes(life.stressed.quantity, limit),
        "the hot-spot stress passes twice": life.peak_passes(HOT_SPOT, _LARGEST_HOT_SPOT_RANGE * limit),
    }
    # The notes on the stresses tell already where a nominal stress passes a yield strength that is given.
    is_told = given and life.load.nominal.any() and life.choice.conditions.yield_notes()
    strength = "the yield strength" if given else f"{limit:g} MPa. Give material.yield_strength"
    for what, is_past in peaks.items():
        if is_past and not is_told:
            yield _yielding(f"outside the validity of an elastic model: {what} {strength}")


def _of_the_curve(life: SiteLife) -> Iterator[Note]:
    choice, code = life.choice, life.choice.conditions.design_code
    if life.life < code.fewest_cycles:
        yield outside_validity(
            f"outside the curve's validity: under {code.fewest_cycles:g} cycles is low-cycle fatigue"
        )
    is_for_any_thickness = choice.as_welded.thicknesses == (0.0, math.inf) and not choice.given_curve
    if life.site.group == "toe" and 0 < life.thickness < _THINNEST_PLATE and is_for_any_thickness:
        yield outside_validity(
            f"outside the curve's validity: the plate is under {_THINNEST_PLATE:g} mm. Use ens with ens.radius = 0.05, "
            "or give a curve of your own for such sheet"
        )
    if Trait.HOT_SPOT in choice.method.traits and code.simple_joint_classes and choice.shape.is_simple_joint:
        yield outside_validity(
            f"{code.title or code.name} prescribes a nominal class for such a simple joint, and not its hot-spot "
            "curve (not checked against the standard). Use the method nominal"
        )


def _of_the_load(life: SiteLife) -> Iterator[Note]:
    conditions = life.choice.conditions
    if life.settings.design_cycles and max(life.load.cycle_counts) > _SAME_COUNT * min(
        life.load.cycle_counts
    ):
        yield not_assessed(
            "the channels differ in their numbers of cycles, so life.design_cycles does not tell how often the "
            "history repeats. Give life.design_repeats"
        )
    if partial_factor(conditions) < 1 or life.damage_sum > 1:
        yield not_assessed(
            "a partial_factor under 1, or a damage_sum over 1, is no margin for a design. Leave it out"
        )
    has_both = conditions.load.bending and conditions.load.membrane
    if conditions.straightening and has_both and misalignment_factor(life.choice) != 1:
        yield not_assessed(
            "under straightening the factor for misalignment multiplies the whole stress, which allows too "
            "little where load.bending opposes the membrane stress. Model the misalignment instead"
        )


def _notch_factor(life: SiteLife, findings: CaseFindings) -> float:
    """The notch stress over the hot-spot stress, or else over the aligned joint's nominal stress.

    It is taken under one unit load alone, since loads that oppose each other would make any notch look sharp.
    """
    stressed, result = life.stressed, life.stressed.result
    if HOT_SPOT in stressed.stresses.whole:
        at_station = stressed.stresses.stations == life.station
        notch = np.abs(stressed.stresses.whole[stressed.quantity][at_station, :, ACROSS]).max(axis=0)
        structural = np.abs(stressed.stresses.whole[HOT_SPOT][life.candidate.point, :, ACROSS])
    else:
        notch = np.abs(stressed.stresses.whole[stressed.quantity][..., ACROSS]).max(axis=0)
        magnification = result.estimates[MAGNIFICATION].value if MAGNIFICATION in result.estimates else 1.0
        nominal = abs(magnification) * np.abs(life.load.nominal[:, :2]).sum(axis=1)
        structural = next(_hot_spots(result, findings, life), nominal) * (nominal > 0)
    leading = int(np.nan_to_num(structural * (life.load.signal_ranges @ np.abs(life.load.mixing))).argmax())
    return float(notch[leading] / structural[leading]) if structural[leading] > 0 else math.inf


def _hot_spots(notch: SiteResult, findings: CaseFindings, life: SiteLife) -> Iterator[np.ndarray]:
    """The largest hot-spot stress at the same toe under each unit load, if the study has that method."""
    for method in (method for method in findings.methods if Trait.HOT_SPOT in method.traits):
        for toe in findings.by_method.get(method.name, ()):
            if toe.site.name != notch.site.name or not (name := method.headline_among(toe.estimates)):
                continue
            if toe.unit_stresses and notch.unit_stresses:
                yield np.abs(toe.unit_stresses.whole[name][..., ACROSS]).max(axis=0)
            elif not notch.unit_stresses:
                yield np.abs(toe.estimates[name].value / life.load.mixing[0])
