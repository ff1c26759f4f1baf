"""Solves variants of a case: the aligned joint, and a scan smoothed otherwise."""

from dataclasses import replace

from ...base.errors import StudyError
from ...base.notes import definition
from ...geometries.shape import Shape
from ...postproc.convergence.error_estimate import Estimate
from ...postproc.fatigue.life.joint_life import MAGNIFICATION
from ...postproc.method import Method, Trait
from ...postproc.site_result import SiteResult
from ..study.study import Case
from .findings import Findings, ready_plan, solve_models

# A sensitivity needs no more than this, and a rough surface would be slow to give it.
_SMOOTHING_TOLERANCE = 0.02
_SMOOTHING_SHARES = {"half_smoothing": 0.5, "double_smoothing": 2.0}

Headlines = dict[tuple[Method, str], Estimate]
"""The estimate of each method's main quantity, at each site."""


def with_comparisons(case: Case, findings: Findings) -> Findings:
    """Adds each local stress's ratio to that of the aligned joint, and its values at other smoothings of a scan."""
    shape, tolerance = case.inputs.geometry, case.inputs.analysis.tolerance
    own = _headlines([m for m in case.inputs.methods if Trait.LOCAL_STRESS in m.traits], findings)
    methods = list(dict.fromkeys(method for method, _ in own))
    added: dict[tuple[str, str], dict[str, Estimate]] = {(method.name, site): {} for method, site in own}
    if methods and (aligned := shape.aligned()):
        for (method, site), other in _variant(case, aligned, methods, tolerance).items():
            if (method, site) in own and not other.is_small:  # over a stress near zero, a ratio says nothing
                meaning = definition(f"{method.headline.name} over that of the aligned joint")
                added[method.name, site][MAGNIFICATION] = own[method, site].over(other, (meaning,))
    if shape.is_scanned_in_sections:
        methods = [method for method in methods if Trait.SURFACE_PEAK in method.traits]
    if methods and (wavelength := shape.smoothing_wavelength()):
        for name, share in _SMOOTHING_SHARES.items():
            others = _variant(case, shape.smoothed(share), methods, max(tolerance, _SMOOTHING_TOLERANCE))
            for method, site in filter(own.__contains__, others):
                other = others[method, site]
                meaning = definition(
                    f"{method.headline.name} with a smoothing of {share * wavelength:.3g} mm"
                )
                reading = replace(other.reading, notes=(meaning, *other.reading.notes))
                added[method.name, site][name] = replace(other, reading=reading)

    def extended(method: str, result: SiteResult) -> SiteResult:
        return replace(result, estimates={**result.estimates, **added.get((method, result.site.name), {})})

    return {method: [extended(method, result) for result in results] for method, results in findings.items()}


def _variant(case: Case, shape: Shape, methods: list[Method], tolerance: float) -> Headlines:
    analysis = case.inputs.analysis.model_copy(update={"tolerance": tolerance, "clamping": False})
    inputs = replace(case.inputs, geometry=shape, analysis=analysis, methods=tuple(methods))
    try:
        return _headlines(methods, _solved(replace(case, inputs=inputs)))
    except StudyError:  # the variant cannot be built, so there is nothing to compare with
        return {}


def _solved(case: Case) -> Findings:
    return solve_models(case, ready_plan(case))


def _headlines(methods: list[Method], findings: Findings) -> Headlines:
    return {
        (method, result.site.name): estimate
        for method in methods
        for result in findings[method.name]
        if (estimate := result.estimates.get(method.headline.name)) and estimate.value
    }
