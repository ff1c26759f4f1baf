"""The lives at all sites of a joint, by each method that has an S-N curve."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....base.errors import MethodError
from ....base.notes import Note, Notes, left_out, outside_validity
from ...conditions import Conditions
from ...governing import worst_site
from ...method import Derived, Method, Quantity, Solved, Trait
from ...readout import NOTCH_FACTOR, Chart
from ...site_result import SiteResult
from ...working import Working
from .allowances import allowance_notes
from .along_welds import lives_along_welds
from .checks import check_life, with_lives
from .curve_choice import CurveChoice, curve_names
from .life_table import Life
from .site_life import SiteLife

MAGNIFICATION = "magnification"
"""The name of a misaligned joint's stress over that of the aligned one."""

_HISTOGRAM_CLASSES = 32


def _derive(solved: Solved, conditions: Conditions) -> Iterator[Derived]:
    names = ["cycles", "repeats", "damage", "range"]
    if conditions.load_path.has_shear:
        names.append("shear_range")
    headline = "repeats" if conditions.load_path.is_history else "cycles"
    if conditions.settings(Life).has_design_life:
        names, headline = [*names, "utilisation"], "utilisation"
    companions = [method for method in solved.methods if Trait.COMPANION in method.traits]
    shared = [assessed for method in companions for assessed in site_lives(method, solved, conditions)]
    for method in with_lives(solved.methods, conditions):
        as_result = partial(_as_result, basis=method.name, solved=solved, conditions=conditions)
        if solved.shape.family == "results":
            lives = dict(lives_along_welds(method, solved, conditions, as_result, METHOD))
        else:
            own = list(site_lives(method, solved, conditions, [life for _, life in shared]))
            lives = {as_result(stress, life): life for stress, life in ([*own, *shared] if own else [])}
        results = list(lives)
        yield Derived(
            method.name,
            tuple(f"{name}_{method.name}" for name in names),
            f"{headline}_{method.name}",
            results,
            (*_unseen(method, results, solved), *_mild_misalignment_notes(method, solved, conditions)),
            partial(_histogram, method.name, lives),
            partial(_workings, f"{headline}_{method.name}", lives),
        )


def site_lives(
    method: Method, solved: Solved, conditions: Conditions, of_the_plates: Sequence[SiteLife | str] = ()
) -> Iterator[tuple[SiteResult, SiteLife | str]]:
    """Each site's life, or why it has none. A site for which the code has no curve is passed over."""
    beams = [
        life for life in of_the_plates if isinstance(life, SiteLife) and life.result.site.group == "plate"
    ]
    choices: dict[str, CurveChoice] = {}
    for result in solved.at_peak.get(method.name, ()):
        if result.failure or result.path_failure:
            where = "" if result.failure else " at another load of the cycle"
            yield result, f"{method.name} failed{where}; {result.failure or result.path_failure}"
            continue
        name = method.quantity(method.headline_among(result.estimates)).curve or method.name
        choice = choices.setdefault(name, CurveChoice(name, method, solved.shape, conditions))
        if result.site.peened and solved.shape.is_misaligned and beams:
            beside = min(beams, key=lambda life: math.dist(life.result.site.position, result.site.position))
            choice = replace(choice, structural_ends=beside.cycles.ends)
        try:
            if choice.curves:
                yield result, SiteLife.of(result, choice)
        except MethodError as refusal:
            yield result, str(refusal)


def _as_result(
    stress: SiteResult, life: SiteLife | str, basis: str, solved: Solved, conditions: Conditions
) -> SiteResult:
    if isinstance(life, str):
        return SiteResult(stress.site, failure=life)
    headline = stress.estimates[life.choice.method.headline_among(stress.estimates)]
    inherited = [note for note in headline.reading.notes if note.severity != "remark"]
    notes = (*stress.notes, *inherited, *allowance_notes(solved.shape, conditions))
    return SiteResult(
        stress.site, life.estimates(basis, _mild_notch_notes(stress, life.choice, solved)), notes
    )


def _unseen(method: Method, results: Sequence[SiteResult], solved: Solved) -> Iterator[Note]:
    """Says which of the joint's ways to fail this life does not cover."""
    seen = {result.site.group for result in results}
    if solved.shape.family == "results":
        lacking = "the plain plate" if "root" in seen else "their roots or the plain plate"
        yield Note("unseen", "warning", f"only the given welds are assessed, and not {lacking}")
        return
    body = solved.shape.body()
    groups = dict.fromkeys(site.group for site in body.sites if site.group != "attachment_toe")
    if solved.shape.has_butt_root:
        groups["root"] = None
    for group in groups:
        if group not in seen:
            what = f"the site {group} is" if body.is_given else f"the {group}s are"
            yield Note("unseen", "warning", f"{what} not assessed by {method.name}")
    if body.is_given:
        yield Note("unseen", "warning", "only the named sites are assessed, and not the plain plate")
    elif "plate" not in seen:
        yield Note(
            "unseen", "warning", "the plain plate is not assessed: it is too short, or needs life.plate"
        )


def _mild_misalignment_notes(method: Method, solved: Solved, conditions: Conditions) -> Notes:
    """A modelled misalignment takes the place of the code's allowance, however small it is."""
    allowance = conditions.design_code.misalignment_factors.get(solved.shape.joint_type, 1.0)
    is_replaced = solved.shape.models_misalignment and conditions.load_path.has_membrane
    if not is_replaced or conditions.settings(Life).misalignment_factor:
        return ()
    results = solved.at_peak.get(method.name, ())
    if (
        not 0
        < max((_size(own, MAGNIFICATION) for own in results if own.site.plate), default=0)
        < allowance
        > 1
    ):
        return ()
    text = (
        f"the modelled misalignment takes the place of the code's allowance of {allowance:g}, and is milder. "
        "Check that it is the worst that the shop may build"
    )
    return (left_out(text, "warning"),)


def _histogram(basis: str, lives: Mapping[SiteResult, SiteLife | str], worst: SiteResult) -> list[Chart]:
    life = lives[worst]
    if isinstance(life, str) or not (life.choice.conditions.load.is_varying and life.cycles.ranges.any()):
        return []
    counts, limits = np.histogram(
        life.cycles.ranges, _HISTOGRAM_CLASSES, (0, life.cycles.ranges.max()), weights=life.cycles.counts
    )
    title = f"rainflow histogram of the {basis} stress, for one repeat"
    columns = {"range": limits[1:], "cycles": counts}
    return [Chart(f"rainflow_{basis}", title, "stress range (MPa)", "cycles", columns, is_histogram=True)]


def _workings(headline: str, lives: Mapping[SiteResult, SiteLife | str]) -> Iterator[Working]:
    """That of the method's own worst site, and that of the plain plate or a butt weld's root if it is worse still."""
    from .life_working import life_working  # only a report needs it

    sound = {result: life for result, life in lives.items() if isinstance(life, SiteLife)}
    own = [result for result, life in sound.items() if Trait.COMPANION not in life.choice.method.traits]
    for worst in dict.fromkeys(
        worst_site(METHOD, rivals, headline) for rivals in (own, list(sound)) if rivals
    ):
        yield life_working(sound[worst], worst.site.name)


def _mild_notch_notes(result: SiteResult, choice: CurveChoice, solved: Solved) -> Notes:
    least = choice.as_welded.least_notch_factor
    if (
        not (least and result.site.plate and choice.conditions.load.surface)
        or _notch_factor(result, choice, solved) >= least
    ):
        return ()
    return (
        outside_validity(
            f"outside the curve's validity: a notch factor under {least} overrates life, so use hotspot"
        ),
    )


def _notch_factor(result: SiteResult, choice: CurveChoice, solved: Solved) -> float:
    """The notch stress over the hot-spot stress. Without that, the aligned joint's largest over the nominal stress."""
    method = choice.method
    if solved.shape.family == "results":
        return _size(result, NOTCH_FACTOR) or np.inf
    name = "normal" if "normal" in result.estimates else method.headline.name
    for structural in _structural_stresses(result.site.name, solved):
        return _size(result, name) / structural
    aligned = (
        _size(toe, name) / (_size(toe, MAGNIFICATION) or 1)
        for toe in solved.at_peak[method.name]
        if toe.site.plate
    )
    return max(aligned) / abs(choice.conditions.load.surface)


def _structural_stresses(site: str, solved: Solved) -> Iterator[float]:
    for method in solved.methods:
        result = _by_site(solved.at_peak.get(method.name, ())).get(site)
        if (
            Trait.STRUCTURAL in method.traits
            and result
            and (stress := _size(result, method.headline_among(result.estimates)))
        ):
            yield stress


def _size(result: SiteResult, quantity: str) -> float:
    return abs(result.estimates[quantity].value) if quantity in result.estimates else 0.0


def _by_site(results: Sequence[SiteResult]) -> Mapping[str, SiteResult]:
    return {result.site.name: result for result in results}


def _sensitivity(method: Method, quantity: str, conditions: Conditions) -> float:
    """A life is about three times as uncertain as the stress that its curve reads."""
    own = [
        curve.design_curves(name, False)[0] for name, curve in conditions.settings(Life).own_curves.items()
    ]
    names = curve_names(method)
    curves = [design for design in (*own, *conditions.design_code.curves) if design.method in names]
    is_read = method.is_headline(quantity) or method.quantity(quantity).curve
    return (
        3.0 if any(design.quantity == quantity if design.quantity else is_read for design in curves) else 1.0
    )


METHOD = Method(
    "life",
    (
        Quantity("cycles_*", "low", follows_load=False),
        Quantity("repeats_*", "low", follows_load=False),
        Quantity("range_*", follows_load=False),
    ),
    derive=_derive,
    tables={"life": Life},
    traits=Trait.ASKED_BY_TABLE | Trait.NEEDS_WELDS | Trait.FOLLOWS_LOAD_PATH | Trait.TAKES_SPECTRA,
    check=check_life,
    sensitivity=_sensitivity,
)
