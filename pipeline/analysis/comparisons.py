"""Solves variants of a case: the aligned joint, and a scan smoothed otherwise."""

from collections.abc import Iterator
from dataclasses import replace

from ...base.errors import StudyError
from ...base.notes import definition
from ...geometries.shape import Shape
from ...postproc.convergence.error_estimate import Estimate
from ...postproc.method import Method, Trait
from ...postproc.readout import MAGNIFICATION
from ...postproc.site_result import SiteResult
from .source import FieldSource, Findings

# A sensitivity needs no more than this, and a rough surface would be slow to give it.
_SMOOTHING_TOLERANCE = 0.02
_SMOOTHING_SHARES = {"half_smoothing": 0.5, "double_smoothing": 2.0}

Headlines = dict[tuple[Method, str], Estimate]
"""The estimate of each method's main quantity, at each site."""


def with_comparisons(source: FieldSource, findings: Findings) -> Findings:
    """Adds each local stress's ratio to that of the aligned joint, and its values at other smoothings of a scan."""
    methods = [method for method in source.case.inputs.methods if Trait.LOCAL_STRESS in method.traits]
    headlines = _headlines(methods, findings)
    added: dict[tuple[str, str], dict[str, Estimate]] = {}
    for method, site, name, estimate in (
        *_magnifications(source, headlines),
        *_smoothings(source, headlines),
    ):
        added.setdefault((method.name, site), {})[name] = estimate

    def extended(method: str, result: SiteResult) -> SiteResult:
        return replace(result, estimates={**result.estimates, **added.get((method, result.site.name), {})})

    return {method: [extended(method, result) for result in results] for method, results in findings.items()}


def _magnifications(source: FieldSource, headlines: Headlines) -> Iterator[tuple[Method, str, str, Estimate]]:
    inputs = source.case.inputs
    if not (headlines and (aligned := inputs.geometry.aligned())):
        return
    for (method, site), other in _variant(source, aligned, headlines, inputs.analysis.tolerance).items():
        if not other.is_small:  # over a stress near zero, a ratio says nothing
            meaning = definition(f"{method.headline.name} over that of the aligned joint")
            yield method, site, MAGNIFICATION, headlines[method, site].over(other, (meaning,))


def _smoothings(source: FieldSource, headlines: Headlines) -> Iterator[tuple[Method, str, str, Estimate]]:
    shape, tolerance = (
        source.case.inputs.geometry,
        max(source.case.inputs.analysis.tolerance, _SMOOTHING_TOLERANCE),
    )
    if shape.is_scanned_in_sections:
        headlines = {key: found for key, found in headlines.items() if Trait.SURFACE_PEAK in key[0].traits}
    if not (headlines and (wavelength := shape.smoothing_wavelength())):
        return
    for name, share in _SMOOTHING_SHARES.items():
        for (method, site), other in _variant(source, shape.smoothed(share), headlines, tolerance).items():
            meaning = definition(f"{method.headline.name} with a smoothing of {share * wavelength:.3g} mm")
            reading = replace(other.reading, notes=(meaning, *other.reading.notes))
            yield method, site, name, replace(other, reading=reading)


def _variant(source: FieldSource, shape: Shape, wanted: Headlines, tolerance: float) -> Headlines:
    """The `wanted` numbers for another shape. There are none if that cannot be built."""
    case, methods = source.case, list(dict.fromkeys(method for method, _ in wanted))
    analysis = case.inputs.analysis.model_copy(update={"tolerance": tolerance, "clamping": False})
    inputs = replace(case.inputs, geometry=shape, analysis=analysis, methods=tuple(methods))
    try:
        found = _headlines(methods, source.for_variant(case.with_inputs(inputs)).findings())
    except StudyError:
        return {}
    return {key: estimate for key, estimate in found.items() if key in wanted}


def _headlines(methods: list[Method], findings: Findings) -> Headlines:
    return {
        (method, result.site.name): estimate
        for method in methods
        for result in findings[method.name]
        if (estimate := result.estimates.get(method.headline.name)) and estimate.value
    }
