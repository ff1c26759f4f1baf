"""The affected-depth method: the fatigue limit is the load at which a criterion is just met at a fixed depth."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Literal, Self, cast

import numpy as np
from pydantic import Field, model_validator

from ....base.errors import MethodError
from ....base.notes import Notes, definition, outside_validity
from ....base.parameters import ANY_CASE, WORDS, Length, Strength, StudyTable
from ....geometries.body import Body
from ....geometries.defects.void import Void
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.errors import SolveError
from ....solvers.fields.response import Response
from ....solvers.loads.load_table import Load
from ...conditions import Conditions
from ...method import Method, Quantity, ReferenceTest, Trait
from ...readout import Chart, Reading, Readings, Readout
from ...working import Working
from .criteria_profiles import Criteria, Criterion, points_below

_SITES = {"bottom": "tip", "rim": "rim"}
_PATHS = {"tip": "the path runs down from the bottom", "rim": "the path runs along the surface from the rim"}
# Plastic models are solved only at amplitudes of this series, so that all sizes and criteria share them.
_LEVEL_RATIO = 1.12
_LEVEL_ZERO = 150.0


class FatigueTest(StudyTable):
    sqrt_area: Length
    fatigue_limit: Strength


class AffectedDepth(StudyTable):
    criteria: Annotated[list[Criterion], WORDS, Field(min_length=1)] = Field(
        default=["crossland", "dang_van", "papadopoulos"]
    )
    depth: Length | None = None
    reference: FatigueTest | None = None
    paths: Annotated[list[Annotated[Literal["bottom", "rim"], ANY_CASE]], WORDS, Field(min_length=1)] = Field(
        default=["bottom"]
    )
    measured: Strength | None = None
    tests: list[FatigueTest] = Field(default=[])

    @model_validator(mode="after")
    def _has_one_depth(self) -> Self:
        if (self.depth is None) == (self.reference is None):
            raise ValueError(
                "give either affected_depth.depth, or the affected_depth.reference test that identifies it"
            )
        return self


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout]:
    settings = conditions.settings(AffectedDepth)
    criteria = Criteria.of(settings.criteria, conditions, "affected_depth")
    if settings.reference and settings.reference.fatigue_limit >= criteria.tension_limit:
        raise MethodError(
            "affected_depth.reference.fatigue_limit must be below material.fatigue_limit_tension"
        )

    depths = conditions.reference or {}
    if settings.depth:
        depths = {f"depth_{name}": Reading(settings.depth, "mm", has_error=False) for name in criteria.names}

    body = shape.body(conditions.nominal.angle)
    names = {site.name for site in body.sites}
    if "rim" in settings.paths and "rim" not in names:
        raise MethodError("affected_depth.paths: only a void has a rim")
    wanted = {"top", *(_SITES[path] for path in settings.paths)}
    for site in body.sites:
        if site.name in wanted or "tip" not in names or site.boundary:
            search = _Search(body, site, criteria, depths, conditions)
            yield Readout(
                body,
                site,
                search.read,
                notes=criteria.notes,
                plastic=conditions.plasticity,
                charts=search.charts,
            )


def _reference_test(conditions: Conditions) -> ReferenceTest | None:
    """The test that identifies the affected depth: a hemispherical void under fully reversed tension."""
    if not (test := conditions.settings(AffectedDepth).reference):
        return None
    return ReferenceTest(
        Void(sqrt_area=test.sqrt_area), Load(membrane=test.fatigue_limit, ratio=-1.0), _identify
    )


def _identify(shape: Shape, conditions: Conditions) -> Iterator[Readout]:
    """Reads how deep below the tip of the reference test each criterion is violated."""
    criteria = Criteria.of(conditions.settings(AffectedDepth).criteria, conditions, "affected_depth")
    body = shape.body()
    yield Readout(
        body, body.sites[0], partial(_violated_depths, body, criteria), plastic=conditions.plasticity
    )


def _violated_depths(body: Body, criteria: Criteria, response: Response) -> Readings:
    site = body.sites[0]
    depths = site.radius * np.concatenate([[0], np.geomspace(0.002, 10, 250)])
    excess = (
        criteria(response.stress(points_below(body, site, response, depths)).tensor) - criteria.torsion_limit
    )
    readings = {}
    for name, over in zip(criteria.names, excess, strict=True):
        if not (over > 0).any() or over[-1] > 0:
            raise SolveError(
                f"the reference test identifies no depth: at its fatigue limit {name} is violated "
                + ("nowhere" if over[-1] <= 0 else "everywhere")
            )
        last = int(np.flatnonzero(over > 0)[-1])
        slope = (over[last + 1] - over[last]) / (depths[last + 1] - depths[last])
        depth = float(np.interp(0, over[[last + 1, last]], depths[[last + 1, last]]))
        drift = response.unsettled * criteria.torsion_limit / abs(slope * depth)
        readings[f"depth_{name}"] = Reading(depth, "mm", inherited_error=drift)
    return readings


@dataclass(frozen=True, eq=False)
class _Search:
    body: Body
    site: Site
    criteria: Criteria
    depths: Readings
    conditions: Conditions

    def read(self, response: Response) -> Readings:
        depths = self.depths
        # Each depth, and a little to either side for the gradient that carries the depth's error into the limit.
        spread = np.outer([reading.value for reading in depths.values()], [1, 0.95, 1.05])
        points = points_below(self.body, self.site, response, spread.ravel())

        @cache
        def usage(amplitude: float) -> np.ndarray:
            """The equivalent stress over β, at each criterion's three depths, as (criterion, 3)."""
            values = self.criteria(self._at(response, amplitude).stress(points).tensor).reshape(
                len(spread), -1, 3
            )
            return np.einsum("ccd->cd", values) / self.criteria.torsion_limit

        elastic = self.criteria(Response(response.fields, response.signals).stress(points).tensor).reshape(
            len(spread), -1, 3
        )
        plain = self.criteria(self._nominal_history(response))[:, 0]
        readings = {}
        for i, (name, depth) in enumerate(zip(self.criteria.names, depths.values(), strict=True)):
            at, shallower, deeper = elastic[i, i]
            if at <= 0:
                raise SolveError(
                    f"{name} is never violated at {self.site.name}, so there is no fatigue limit"
                )
            per_stress = self.conditions.nominal.amplitude * self.criteria.torsion_limit
            limit, error = per_stress / at, depth.inherited_error * abs(deeper - shallower) / (0.1 * at)
            if self.conditions.plasticity:
                limit, level, miss = _plastic_limit(lambda a, i=i: usage(a)[i, 0], limit)
                error += miss + self._at(response, level).unsettled
            notes = self._definitions(response)
            if limit * plain[i] > 1.005 * per_stress:
                notes = (
                    outside_validity("a limit is above that of the plain material, which then governs"),
                    *notes,
                )
            readings[f"depth_{name}"] = depth
            working = self._working(name, depth.value, at, limit)
            readings[f"fatigue_limit_{name}"] = Reading(
                limit, "MPa", notes=notes, inherited_error=error, working=working
            )
        return readings

    def _working(self, criterion: str, depth: float, elastic: float, limit: float) -> Working:
        working = Working(f"Fatigue limit by affected depth and {criterion}, at {self.site.name}")
        working.begin(
            "Fatigue limit", "At the fatigue limit, the criterion is just met at the affected depth."
        )
        working.given("Affected depth", "aw", depth, "mm")
        meaning = "The criterion's limit, which is the fatigue limit in torsion"
        working.given(meaning, "β", self.criteria.torsion_limit, "MPa")
        meaning = "Elastic equivalent stress at that depth over the nominal amplitude, from the model"
        working.given(meaning, "K", elastic / self.conditions.nominal.amplitude)
        if self.conditions.plasticity:
            working.given("Fatigue limit, found by iteration on the plastic model", "σD", limit, "MPa")
        else:
            working.derive("Fatigue limit, as an amplitude", "σD", "{β} / {K}", limit, "MPa")
        return working

    def _definitions(self, response: Response) -> Notes:
        nominal = np.abs(self._nominal_history(response)[:, 0]).max(axis=0)
        normal, shear = np.diag(nominal).max(), np.triu(nominal, 1).max()
        meaning = "the amplitude of " + ("normal stress" if normal else "shear")
        if normal and shear:
            meaning += f", with {shear / normal:.4g} times that of shear"
        return tuple(definition(text) for text in (meaning, _PATHS.get(self.site.name)) if text)

    def charts(self, response: Response) -> list[Chart]:
        readings, name = self.read(response), self.criteria.names[0]
        amplitude = readings[f"fatigue_limit_{name}"].value
        if self.conditions.plasticity:
            amplitude = _level(round(_position(amplitude)))
        deepest = min(
            5 * readings[f"depth_{name}"].value, self.body.depth_below(self.site.position, self.site.bisector)
        )
        depths = deepest * np.linspace(0.02 * self.site.is_sharp, 0.9, 61)
        history = self._at(response, amplitude).stress(points_below(self.body, self.site, response, depths))
        columns = {
            "depth": depths,
            **dict(zip(self.criteria.names, self.criteria(history.tensor), strict=True)),
        }
        title = f"equivalent stress at a nominal amplitude of {amplitude:.4g} MPa"
        levels = {"β": self.criteria.torsion_limit}
        return [Chart("equivalent", title, "depth (mm)", "equivalent stress (MPa)", columns, levels=levels)]

    def _at(self, response: Response, amplitude: float) -> Response:
        return response.scaled(amplitude / self.conditions.nominal.amplitude)

    def _nominal_history(self, response: Response) -> np.ndarray:
        factors = response.signals.factors(180)
        return np.tensordot(factors, self.conditions.nominal.units, axes=1)[:, None]


def _level(position: float) -> float:
    return _LEVEL_ZERO * _LEVEL_RATIO**position


def _position(amplitude: float) -> float:
    return math.log(amplitude / _LEVEL_ZERO, _LEVEL_RATIO)


def _plastic_limit(usage: Callable[[float], float], guess: float) -> tuple[float, float, float]:
    """The amplitude at which `usage` is 1, the level just above it, and the relative error of interpolating."""
    from scipy.optimize import brentq  # slow to import, and elastic models do without it

    upper = math.ceil(_position(guess))
    for _ in range(20):
        if usage(_level(upper - 1)) >= 1:
            upper -= 1
        elif usage(_level(upper)) < 1:
            upper += 1
        else:
            break
    else:
        raise SolveError("no fatigue limit was found within a factor of ten of the elastic one")
    positions = upper - np.array([2, 1, 0])
    usages = [usage(_level(int(position))) for position in positions]

    def parabola(position: float) -> float:
        """The chord plus a bow that vanishes at its ends, so that rounding cannot move the root out of them."""
        bow = np.diff(usages, 2)[0] / 2 * (position - upper + 1) * (position - upper)
        return float(np.interp(position, positions, usages) + bow)

    root = cast(float, brentq(lambda position: parabola(position) - 1, upper - 1, upper))
    straight = float(np.interp(1, usages[1:], positions[1:]))
    return _level(root), _level(upper), abs(_level(root) / _level(straight) - 1) / 2


METHOD = Method(
    "affected_depth",
    (
        Quantity("fatigue_limit_*", "low", follows_load=False),
        Quantity("depth_*", None, is_from_reference=True),
    ),
    readouts=readouts,
    tables={"affected_depth": AffectedDepth},
    traits=Trait.ASKED_BY_TABLE | Trait.TAKES_PLASTICITY | Trait.NEEDS_WHOLE_CYCLE | Trait.FINDS_OWN_LOAD,
    reference_test=_reference_test,
)
