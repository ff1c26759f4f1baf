"""The method `life`: the lives at all sites of a part, by each method that has an S-N curve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....base.notes import Notes, left_out
from ...conditions import Conditions
from ...governing import worst_site
from ...method import CaseFindings, Derived, Method, Quantity, Trait
from ...readout import MAGNIFICATION, Chart
from ...site_result import SiteResult
from ...working import Working
from .curve_choice import curve_names
from .life_checks import checks_of, unseen_notes
from .life_table import Life
from .prerequisites import check_life, with_lives
from .site_lives import AssessedSite, site_lives

_HISTOGRAM_CLASSES = 32


def _derive(findings: CaseFindings, conditions: Conditions) -> Iterator[Derived]:
    load, has_design_life = conditions.linear_load, conditions.settings(Life).has_design_life
    names = ["cycles", "repeats", "damage", "range", *["shear_range"] * load.has_shear]
    names += ["utilisation"] * has_design_life
    headline = "utilisation" if has_design_life else "repeats" if load.is_history else "cycles"
    companions = [method for method in findings.methods if Trait.COMPANION in method.traits]
    shared = [site for method in companions for site in site_lives(method, findings, conditions)]
    for method in with_lives(findings.methods, conditions):
        sites = list(site_lives(method, findings, conditions, shared))
        is_of_the_whole_joint = Trait.ONE_WAY_TO_FAIL not in method.traits
        if not (sites or is_of_the_whole_joint):
            continue
        sites += shared if sites and is_of_the_whole_joint else []
        by_result = {_named_after(method.name, site.result): site for site in sites}
        notes = (
            *unseen_notes(method.name, sites, findings.ways),
            *_mild_misalignment(method, findings, conditions),
        )
        yield Derived(
            method.name,
            tuple(f"{name}_{method.name}" for name in names),
            f"{headline}_{method.name}",
            list(by_result),
            notes if is_of_the_whole_joint else (),
            checks_of(sites, findings.ways, findings.notes) if has_design_life else [],
            partial(_histogram, method.name, by_result),
            partial(_workings, f"{headline}_{method.name}", by_result),
        )


def _named_after(basis: str, result: SiteResult) -> SiteResult:
    """Ends the name of each quantity in that of the method, as in `cycles_ens`."""
    return replace(
        result,
        estimates={f"{name}_{basis}": estimate for name, estimate in result.estimates.items()},
        profiles={f"{name}_{basis}": profile for name, profile in result.profiles.items()},
    )


def _mild_misalignment(method: Method, findings: CaseFindings, conditions: Conditions) -> Notes:
    """A modelled misalignment takes the place of the code's allowance, however small it is."""
    allowance = conditions.design_code.misalignment_factors.get(findings.shape.joint_type, 1.0)
    is_replaced = findings.shape.models_misalignment and conditions.linear_load.has_membrane
    if allowance <= 1 or not is_replaced or conditions.settings(Life).misalignment_factor:
        return ()
    toes = (result.estimates for result in findings.by_method.get(method.name, ()) if result.site.plate)
    magnifications = [abs(estimates[MAGNIFICATION].value) for estimates in toes if MAGNIFICATION in estimates]
    if max(magnifications, default=allowance) >= allowance:
        return ()
    text = (
        f"the modelled misalignment takes the place of the code's allowance of {allowance:g}, and is milder. "
        "Check that it is the worst that the shop may build"
    )
    return (left_out(text, "warning"),)


def _histogram(basis: str, sites: Mapping[SiteResult, AssessedSite], worst: SiteResult) -> Sequence[Chart]:
    life = sites[worst].life
    if not (life and life.load.table.is_varying and life.normal_range):
        return []
    cycles = life.cycles
    counts, limits = np.histogram(
        cycles.ranges, _HISTOGRAM_CLASSES, (0, life.normal_range), weights=cycles.counts
    )
    title = f"rainflow histogram of the {basis} stress, for one repeat"
    columns = {"range": limits[1:], "cycles": counts}
    return [Chart(f"rainflow_{basis}", title, "stress range (MPa)", "cycles", columns, is_histogram=True)]


def _workings(headline: str, sites: Mapping[SiteResult, AssessedSite]) -> Iterator[Working]:
    """The arithmetic at the method's worst site, and at a companion's site if that is worse still."""
    from .arithmetic.life_working import life_working  # only a report needs it

    lives = {result: site.life for result, site in sites.items() if site.life}
    of_the_method = [result for result in lives if Trait.COMPANION not in sites[result].method.traits]
    rivals = filter(None, (of_the_method, list(lives)))
    for worst in dict.fromkeys(worst_site(METHOD, results, headline) for results in rivals):
        yield life_working(lives[worst])


def _sensitivity(method: Method, quantity: str, conditions: Conditions) -> float:
    """A life is about three times as uncertain as the stress that its curve reads."""
    given = [
        curve.design_curves(name, False)[0] for name, curve in conditions.settings(Life).own_curves.items()
    ]
    curves = [
        design for design in (*given, *conditions.design_code.curves) if design.method in curve_names(method)
    ]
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
