"""The power law σ = K_n/(√(2π) x^α) fitted ahead of a notch, and the fatigue strengths that follow from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ....base.errors import MethodError
from ....base.notes import assumption, definition, inaccuracy, left_out
from ....base.parameters import Length, StudyTable
from ....geometries.body import Body
from ....geometries.mesh.refinements import FineSpot
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.errors import SolveError
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...method import Method, Quantity, Trait
from ...readout import Chart, Reading, Readings, Readout
from ...stress.peak import at_peak, most_severe, principal_profiles
from .notch_theory import STEEPEST, lefm_strength, notch_strength, notch_threshold

_PER_DECADE = 20
_MM_PER_M = 1000.0
_MATERIALS_RATIO = assumption(
    "the strengths hold at the load ratio of the material's fatigue_range and threshold"
)
_POOR_FIT = inaccuracy("the stress follows a power law poorly (r_squared under 0.95)")
_NOMINAL_RANGE = definition("a nominal stress range")


class Singularity(StudyTable):
    start: Annotated[float, Field(ge=1e-5)] | None = None
    end: Length | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if (self.start is None) != (self.end is None) or 1.5 * (self.start or 0) > (self.end or 1):
            raise ValueError("give both start and end, with end at least 1.5 times start")
        return self


@dataclass(frozen=True, eq=False)
class PowerLaw:
    exponent: float
    intensity: float
    start: float
    end: float
    r_squared: float

    def __call__(self, distances: np.ndarray) -> np.ndarray:
        return self.intensity / (math.sqrt(math.tau) * distances**self.exponent)


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout]:
    body = shape.body(conditions.nominal.angle)
    keys = "fatigue_range", "threshold_mpa_sqrt_m"
    strength = [conditions.constant(key) for key in keys]
    material = (strength[0], strength[1] * math.sqrt(_MM_PER_M)) if strength[0] and strength[1] else None
    lacking = " and ".join(f"material.{key}" for key, value in zip(keys, strength, strict=True) if not value)
    notes = (_MATERIALS_RATIO if material else left_out(f"the fatigue strengths need {lacking}"),)
    for site in body.sites:
        if site.has_path:
            fitter = _Fitter(
                body, site, *_distances(body, site, conditions.settings(Singularity)), conditions
            )
            read, charts = partial(_read, fitter, material), partial(_charts, fitter, material)
            yield Readout(body, site, read, lambda _, f=fitter: f.refinements(), notes, charts=charts)


def _distances(body: Body, site: Site, given: Singularity) -> tuple[np.ndarray, int]:
    """Where the stress is sampled, and how many neighbouring samples one fit takes."""
    reach = body.depth_below(site.position, site.bisector)
    if given.start and given.end:
        if given.end > reach:
            raise MethodError(
                f"singularity.end = {given.end:g} is past the {reach:.3g} mm ahead of {site.name}"
            )
        return np.geomspace(given.start, given.end, 2 * _PER_DECADE), 2 * _PER_DECADE
    if site.is_sharp and not body.is_given:
        # Close enough that the next terms of the series have faded.
        room = min(body.clearance(site), 100 * body.straight_reach(site))
        return room * np.geomspace(3e-4, 3e-3, _PER_DECADE + 1), _PER_DECADE + 1
    if site.is_sharp:
        raise MethodError(f"{site.name} needs singularity.start and end, in a range that its mesh resolves")
    end = 0.15 * reach
    if site.is_buried and site.sqrt_area:  # a small defect's own field has died away long before that
        end = min(end, site.sqrt_area)
    count = _PER_DECADE * max(1, math.ceil(math.log10(end / (0.01 * site.radius)))) + 1
    return end * 10 ** (np.arange(1 - count, 1) / _PER_DECADE), _PER_DECADE + 1


@dataclass(frozen=True, eq=False)
class _Fitter:
    body: Body
    site: Site
    distances: np.ndarray
    window: int
    conditions: Conditions

    def refinements(self) -> list[FineSpot]:
        return [FineSpot(self.site.position, 0.3 * self.distances[0])] if self.site.is_sharp else []

    def stress(self, response: Response, distances: np.ndarray) -> np.ndarray:
        """The opening stress on the bisector at the peak load; the largest principal stress at a defect."""
        site = self.site
        if site.may_peak_anywhere:
            site = at_peak(self.body, site, response.fields[0])
        history = response.at_peak(response.stress(site.position + np.outer(distances, site.bisector)))
        profiles = principal_profiles(history) if site.sqrt_area else history.along(site.transverse)
        return profiles[most_severe(profiles[:, 0])]

    def fit(self, response: Response) -> PowerLaw:
        """Fits the steepest decade. Nearer a blunt notch Kt caps the stress, and farther away the nominal one rules."""
        stress = self.stress(response, self.distances)
        x, y, one_sign = (
            np.lib.stride_tricks.sliding_window_view(values, self.window)
            for values in (np.log(self.distances), np.log(np.abs(stress) + 1e-300), stress * stress[0] > 0)
        )
        usable = np.flatnonzero(np.minimum.accumulate(one_sign.all(axis=1)))
        if not len(usable):
            raise SolveError(
                f"the stress changes its sign just ahead of {self.site.name}, so it is no power law"
            )
        dx, dy = (values[usable] - values[usable].mean(axis=1, keepdims=True) for values in (x, y))
        slopes = (dx * dy).sum(axis=1) / (dx**2).sum(axis=1)
        if self.site.is_buried and not self.site.is_sharp and (slopes > -0.5).any():
            # Just ahead of a slender tip, the stress falls faster than a crack's.
            slopes = np.where(slopes > -0.5, slopes, 0)
        i = int(slopes.argmin())
        intensity = math.copysign(
            math.sqrt(math.tau) * math.exp(y[i].mean() - slopes[i] * x[i].mean()), stress[0]
        )
        explained = 1 - ((dy[i] - slopes[i] * dx[i]) ** 2).sum() / max((dy[i] ** 2).sum(), 1e-300)
        return PowerLaw(-float(slopes[i]), intensity, math.exp(x[i, 0]), math.exp(x[i, -1]), float(explained))

    def kt(self, response: Response) -> float:
        return (
            math.inf
            if self.site.is_sharp
            else abs(self.stress(response, np.zeros(1))[0]) / self.conditions.nominal.largest
        )


def _read(fitter: _Fitter, material: tuple[float, float] | None, response: Response) -> Readings:
    law, conditions, site = fitter.fit(response), fitter.conditions, fitter.site
    unit = f"MPa mm^{law.exponent:.4f}"
    poor = (_POOR_FIT,) if law.r_squared < 0.95 else ()
    small = conditions.small_stress * math.sqrt(math.tau) * law.end**law.exponent
    readings = {
        "exponent": Reading(law.exponent, "1", 0.5, poor),
        "intensity": Reading(law.intensity, unit, small, poor, exponent=law.exponent),
        "fit_start": Reading(law.start, "mm", has_error=False),
        "fit_end": Reading(law.end, "mm", has_error=False),
        "r_squared": Reading(law.r_squared, "1", has_error=False),
    }
    if material and 0 < law.exponent < STEEPEST:
        threshold = notch_threshold(law.exponent, *material)
        in_metres = f"{threshold / _MM_PER_M**law.exponent:.4g} MPa m^{law.exponent:.4f}"
        per_nominal = np.array(abs(law.intensity) / conditions.nominal.largest)
        strength = float(notch_strength(law.exponent, per_nominal, fitter.kt(response), *material))
        readings["notch_threshold"] = Reading(
            threshold, unit, notes=(definition(in_metres),), exponent=law.exponent
        )
        readings["notch_strength"] = Reading(strength, "MPa", notes=(*poor, _NOMINAL_RANGE))
    elif material:
        lacking = left_out(f"{site.name} has no notch_strength, since its exponent is not from 0 to 0.5")
        readings["exponent"] = Reading(law.exponent, "1", 0.5, (*poor, lacking))
    if material and site.sqrt_area:
        strength = float(lefm_strength(np.array(site.sqrt_area), *material, site.is_buried))
        readings["lefm_strength"] = Reading(strength, "MPa", notes=(_NOMINAL_RANGE,), has_error=False)
    return readings


def _charts(fitter: _Fitter, material: tuple[float, float] | None, response: Response) -> list[Chart]:
    law, site, x = fitter.fit(response), fitter.site, fitter.distances
    fitted = np.where((x > 0.999 * law.start) & (x < 1.001 * law.end), np.abs(law(x)), np.nan)
    columns = {"distance": x, "stress": np.abs(fitter.stress(response, x)), "fit": fitted}
    title = f"power law of exponent {law.exponent:.3f}"
    charts = [Chart("singularity", title, "distance ahead of the notch (mm)", "stress (MPa)", columns, True)]
    if material and site.sqrt_area and 0 < law.exponent < STEEPEST:
        sizes = site.sqrt_area * np.geomspace(0.01, 100, 81)
        per_nominal = (
            abs(law.intensity) / fitter.conditions.nominal.largest * (sizes / site.sqrt_area) ** law.exponent
        )
        columns = {
            "sqrt_area": sizes,
            "notch theory": notch_strength(law.exponent, per_nominal, fitter.kt(response), *material),
            "LEFM": lefm_strength(sizes, *material, site.is_buried),
        }
        title = f"strength of similar defects; this one has √area = {site.sqrt_area:.3g} mm"
        charts.append(Chart("strength", title, "√area (mm)", "nominal stress range (MPa)", columns, True))
    return charts


METHOD = Method(
    "singularity",
    (
        Quantity("intensity", has_fixed_unit=False),
        Quantity("*_strength", "low", follows_load=False),
        *(Quantity(name, None) for name in ("exponent", "fit_*", "r_squared", "notch_threshold")),
    ),
    readouts=readouts,
    tables={"singularity": Singularity},
    traits=Trait.ASKED_BY_TABLE,
)
