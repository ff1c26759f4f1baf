"""The lives at all sites of a joint, by each method that has an S-N curve."""

from collections.abc import Iterator, Mapping, Sequence

from ....geometries.errors import MethodError
from ....geometries.notes import Notes, left_out, outside_validity
from ...conditions import Conditions
from ...convergence.error_estimate import Estimate
from ...method import Derived, Method, Quantity, Solved, Trait
from ...readout import CLAMPING, Reading
from ...site_result import SiteResult
from .life_table import Life
from .site_life import Assessment

MAGNIFICATION = "magnification"
"""The name of a misaligned joint's stress over that of the aligned one."""


def _assessed(methods: Sequence[Method], conditions: Conditions) -> list[Method]:
    in_code = {design.method for design in conditions.design_code.curves}
    return [method for method in methods if Trait.SN_STRESS in method.traits or method.name in in_code]


def _check(methods: Sequence[Method], conditions: Conditions) -> None:
    settings, code = conditions.settings(Life), conditions.design_code
    if not (assessed := _assessed(methods, conditions)):
        names = dict.fromkeys(design.method for design in code.curves)
        raise MethodError(f"life needs one of {', '.join(names)} in analysis.methods")
    needs_sign = (conditions.clamping and settings.stress_relieved) or (
        conditions.straightening and conditions.load.ratio
    )
    for method in assessed:
        name, headline = method.name, method.headline
        if not (headline.follows_load and headline.has_fixed_unit) or (
            conditions.plasticity and Trait.TAKES_PLASTICITY in method.traits
        ):
            raise MethodError(
                f"life.code = {code.name} has a curve for {name}, which gives no elastic stress here"
            )
        if needs_sign and not headline.has_sign:
            option = "straightening" if conditions.straightening else "clamping"
            raise MethodError(
                f"with analysis.{option}, this life needs the sign of the stress, which {name} lacks. "
                "Use hotspot or ens"
            )
        if not any(Assessment(method, conditions, is_carrying).curves for is_carrying in (True, False)):
            problem = f"the built-in curve for {name} holds for steel and the standard radius only"
            if settings.code:
                problem = f"life.code = {code.name} has no curve for {name} with this material and radius"
            remedy = (
                f". Give your own, as life.{name} = {{ fat = … }}" if Trait.SN_STRESS in method.traits else ""
            )
            raise MethodError(problem + remedy)


def _derive(solved: Solved, conditions: Conditions) -> list[Derived]:
    found, has_roots = [], any(site.group == "root" for site in solved.shape.body().sites)
    for method in _assessed(solved.methods, conditions):
        assessment, quantity = (
            Assessment(method, conditions, solved.shape.has_loaded_welds),
            f"cycles_{method.name}",
        )
        results = solved.at_peak.get(method.name, ())
        lives = [_life_at(result, quantity, assessment, solved) for result in results]
        notes = ()
        if has_roots and not any(result.site.group == "root" for result in results):
            notes = (left_out(f"the roots are not assessed by {method.name}", "warning"),)
        found.append(Derived(method.name, quantity, lives, notes))
    return found


def _life_at(result: SiteResult, quantity: str, assessment: Assessment, solved: Solved) -> SiteResult:
    method, site, ratio = assessment.method, result.site, assessment.conditions.load.cycle_ratio
    if result.failure:
        return SiteResult(site, failure=f"{method.name} failed; {result.failure}")
    peak = result.estimates[method.headline.name]
    closed = result.estimates.get(CLAMPING + method.headline.name)
    stress, offset, error = peak.value, closed.value if closed else 0.0, peak.error
    if solved.at_trough is not None:
        # The stress is not proportional to the load, so a straight line is drawn through the cycle's two ends.
        other_end = _by_site(solved.at_trough[method.name])[site.name]
        if other_end.failure:
            return SiteResult(
                site, failure=f"{method.name} failed at the cycle's other end; {other_end.failure}"
            )
        trough = other_end.estimates[method.headline.name]
        stress, offset = (
            (stress - trough.value) / (1 - ratio),
            offset + (trough.value - ratio * stress) / (1 - ratio),
        )
        error = error and max(error, trough.error or 0)
    try:
        life = assessment.life(site, stress, offset)
    except MethodError as refusal:
        return SiteResult(site, failure=str(refusal))
    reading = Reading(
        life.cycles, "cycles", notes=(*life.notes, *_mild_notch_notes(result, assessment, solved))
    )
    estimate = Estimate(reading, error and life.slope * error, missed_tolerance=peak.missed_tolerance)
    return SiteResult(site, {quantity: estimate}, (*result.notes, *peak.reading.notes))


def _mild_notch_notes(result: SiteResult, assessment: Assessment, solved: Solved) -> Notes:
    least = max(design.least_notch_factor for design in assessment.curves)
    if not (least and result.site.plate) or _notch_factor(result, assessment, solved) >= least:
        return ()
    return (
        outside_validity(
            f"outside the curve's validity: a notch factor under {least} overrates life, so use hotspot"
        ),
    )


def _notch_factor(result: SiteResult, assessment: Assessment, solved: Solved) -> float:
    """The notch stress over the hot-spot stress. Without that, the aligned joint's largest over the nominal stress."""
    method = assessment.method
    for structural in _structural_stresses(result.site.name, solved):
        return _size(result, method.headline.name) / structural
    aligned = (
        _size(toe, method.headline.name) / (_size(toe, MAGNIFICATION) or 1)
        for toe in solved.at_peak[method.name]
        if toe.site.plate
    )
    return max(aligned) / abs(assessment.conditions.load.surface)


def _structural_stresses(site: str, solved: Solved) -> Iterator[float]:
    for method in solved.methods:
        result = _by_site(solved.at_peak.get(method.name, ())).get(site)
        if Trait.STRUCTURAL in method.traits and result and (stress := _size(result, method.headline.name)):
            yield stress


def _size(result: SiteResult, quantity: str) -> float:
    return abs(result.estimates[quantity].value) if quantity in result.estimates else 0.0


def _by_site(results: Sequence[SiteResult]) -> Mapping[str, SiteResult]:
    return {result.site.name: result for result in results}


METHOD = Method(
    "life",
    (Quantity("cycles_*", "low", follows_load=False),),
    derive=_derive,
    tables={"life": Life},
    traits=Trait.ASKED_BY_TABLE | Trait.NEEDS_WELDS | Trait.NEEDS_TROUGH | Trait.TAKES_SPECTRA,
    check=_check,
    sensitivity=3.0,
)
