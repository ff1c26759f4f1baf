"""The life of a crack below a weld toe, alone or by Monte Carlo."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ....base.errors import MethodError
from ....base.notes import Note, Notes, assumption, definition, left_out
from ....base.parameters import Length
from ....geometries.body import Body
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...method import Method, Quantity, Trait
from ...readout import Chart, Declined, Reading, Readings, Readout
from ...working import Working
from ..sn.sn_curve import SNCurve
from .crack_checks import crack_checks
from .crack_load import CrackLoad
from .growth import CrackedPlate, Growth, grow
from .growth_rate import GrowthLaw
from .monte_carlo import MonteCarlo, survival_curves
from .toe_cracks import (
    CrackSize,
    check_depth,
    check_shape,
    plate_thickness,
    sharp_toe_notes,
    toes,
    weld_stiffening,
    within_the_width,
)
from .toe_mesh import toe_refinements

_MOST_CRACK_TURNS = 5e6
_MEAN_LIFE = assumption(
    "with mean constants and no partial factor this is a mean life, and not a design life"
)
_NO_RESIDUAL_STRESS = assumption("no residual stress is assumed")
_NEWMAN = assumption("the opening stress is assumed to follow Newman's equation with α = 2")
_CONDENSED = assumption(
    "typical cycles stand for those of the long history, which may move the life by up to 2 %"
)
_YIELDS = Note(
    "validity",
    "remark",
    "outside the validity of an elastic model: the nominal peak passes the yield strength",
)


class CrackGrowth(CrackSize):
    final_depth: Length | None = None
    residual_stress: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(default=[])
    run_out: Annotated[float, Field(ge=1e3, le=1e15)] = 1e8
    plasticity: bool = True
    closure: bool = True
    short_crack: bool = True

    @model_validator(mode="after")
    def _has_a_profile(self) -> Self:
        depths = [depth for depth, _ in self.residual_stress]
        if depths and (depths[0] < 0 or depths != sorted(set(depths))):
            raise ValueError(
                "residual_stress holds pairs [depth, stress], with depths rising from zero or more"
            )
        return self


def _check_effort(shape: Shape, methods: Sequence[Method], conditions: Conditions) -> Notes:
    simulation, turns = conditions.given(MonteCarlo), CrackLoad(conditions.linear_load).turns
    cracks = simulation.samples * len(simulation.ranges) if simulation else 1
    if cracks * turns > _MOST_CRACK_TURNS:
        raise MethodError(
            f"crack_growth would follow {turns} turning points for each of {cracks} cracks; the limit is "
            f"{_MOST_CRACK_TURNS:g} in all. Use fewer monte_carlo.samples, or a load.spectrum"
        )
    return ()


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body, settings = shape.body(), within_the_width(conditions.settings(CrackGrowth), shape)
    check_shape("crack_growth", settings)
    law, load = _law(settings, conditions), CrackLoad(conditions.linear_load)
    other_cracks = _other_cracks(shape)
    for site in toes(body):
        if isinstance(site, Declined):
            yield site
            continue
        check_depth("crack_growth.final_depth", settings.final_depth or 0, body, site)
        if settings.crack_depth >= (settings.final_depth or 0.45 * plate_thickness(site)):
            raise MethodError(
                "crack_growth.crack_depth must be less than final_depth, by default half the thickness"
            )
        notes = [_MEAN_LIFE, *other_cracks, *[_NEWMAN] * settings.closure, *sharp_toe_notes(site)]
        if not settings.residual_stress:
            notes.append(_NO_RESIDUAL_STRESS)
        if load.is_condensed:
            notes.append(_CONDENSED)
        grower = _Grower(body, site, settings, law, load, conditions)
        conclude = grower.simulate if conditions.given(MonteCarlo) else lambda response: {}
        yield Readout(
            body,
            site,
            grower.read,
            lambda _, s=site: toe_refinements(s),
            tuple(notes),
            charts=grower.charts,
            conclude=conclude,
        )


def _other_cracks(shape: Shape) -> Notes:
    modes = dict.fromkeys(way.mode for way in shape.ways_to_fail() if way.mode in ("root", "defect"))
    text = f"this life is that of the toes. It leaves out the {' and the '.join(modes)}, which may govern"
    return (left_out(text, "warning"),) if modes else ()


def _law(settings: CrackGrowth, conditions: Conditions) -> GrowthLaw:
    keys = ["paris_ln_c", "paris_exponent", "threshold_mpa_sqrt_m"]
    if settings.plasticity:
        keys += ["cyclic_strength", "cyclic_exponent"]
    if settings.short_crack:
        keys += ["fatigue_range"]
    if settings.closure:
        keys += ["yield_strength", "tensile_strength"]
    given = dict(zip(keys, conditions.required("crack_growth", *keys), strict=True))
    return GrowthLaw(
        coefficient=math.exp(given["paris_ln_c"]),
        exponent=given["paris_exponent"],
        threshold=given["threshold_mpa_sqrt_m"] * math.sqrt(1000),
        youngs_modulus=conditions.material.youngs_modulus,
        cyclic_strength=given.get("cyclic_strength", math.inf),
        cyclic_exponent=given.get("cyclic_exponent", 0.15),
        fatigue_range=given.get("fatigue_range", math.inf),
        flow_stress=(given["yield_strength"] + given["tensile_strength"]) / 2 if settings.closure else None,
    )


@dataclass(frozen=True, eq=False)
class _Grower:
    body: Body
    site: Site
    settings: CrackGrowth
    law: GrowthLaw
    load: CrackLoad
    conditions: Conditions
    _grown: dict[Response, Growth] = field(default_factory=dict)

    def grow(
        self,
        response: Response,
        law: GrowthLaw,
        a: np.ndarray | float,
        c: np.ndarray | float,
        scale: np.ndarray | float,
    ) -> Growth:
        load, settings, pairs = self.load, self.settings, self.settings.residual_stress
        depths, stresses, thickness = load.profile(self.body, self.site, response)
        plate = CrackedPlate(
            depths,
            np.atleast_2d(stresses),
            thickness,
            settings.half_width or math.inf,
            ([depth for depth, _ in pairs], [stress for _, stress in pairs]) if pairs else None,
            weld_stiffening(self.body, self.site, self.conditions),
        )
        final_depth = settings.final_depth or min(plate_thickness(self.site), thickness) / 2
        return grow(
            plate, law, load.blocks, load.cycles_per_repeat, a, c, final_depth, scale, settings.run_out
        )

    def _mean(self, response: Response) -> Growth:
        if response not in self._grown:
            crack = self.settings.crack_depth, self.settings.half_length
            self._grown[response] = self.grow(response, self.law, *crack, 1.0)
        return self._grown[response]

    def read(self, response: Response) -> Readings:
        growth = self._mean(response)
        is_run_out = bool(np.isinf(growth.cycles[0]))
        run_out = definition(
            f"run-out: the crack arrests, or lasts {self.settings.run_out:.3g} cycles", "note"
        )
        cycles, notes = min(float(growth.cycles[0]), self.settings.run_out), (run_out,) if is_run_out else ()
        readings = {"cycles": Reading(cycles, "cycles", notes=notes, working=self._working(growth, cycles))}
        if self.conditions.load.is_varying:
            readings["repeats"] = Reading(cycles / self.load.cycles_per_repeat, "repeats", notes=notes)
        return readings | {
            "run_out": Reading(float(is_run_out), "1", has_error=False),
            "final_depth": Reading(float(growth.a[0]), "mm", has_error=False),
            "final_aspect": Reading(float(growth.a[0] / growth.c[0]), "1", has_error=False),
        }

    def _working(self, growth: Growth, cycles: float) -> Working:
        law, working = self.law, Working(f"Life by crack growth, at {self.site.name}")
        working.begin(
            "Growth law",
            "da/dN = C (ΔK − ΔKth)^m, with ΔK = Y E Δε √(π (a + a0)) over the open part of each cycle.",
        )
        working.given("Largest nominal range", "ΔS", self.load.largest_range, "MPa")
        working.given("Coefficient, for mm a cycle and MPa√mm", "C", law.coefficient)
        working.given("Exponent", "m", law.exponent)
        working.given("Threshold", "ΔKth", law.threshold, "MPa√mm")
        if self.settings.short_crack:
            working.given("Fatigue limit of the plain material, as a range", "Δσ0", law.fatigue_range, "MPa")
            length = (law.threshold / law.fatigue_range) ** 2 / math.pi
            working.derive("El Haddad's length", "a0", "({ΔKth} / {Δσ0})^2 / π", length, "mm")
        working.begin(
            "Life",
            "The growth is integrated numerically. The case's file curve_growth lists every step.",
        )
        working.given("Initial depth", "ai", self.settings.crack_depth, "mm")
        working.given("Final depth", "af", growth.a[0], "mm")
        working.given("Life, or the run-out", "N", cycles, "cycles")
        return working

    def simulate(self, response: Response) -> Readings:
        ranges, lives = _curves(self, response)
        peak_per_range, readings = self.conditions.largest_nominal / self.load.largest_range, {}
        for survival, cycles in lives.items():
            for stress, life in zip(ranges, cycles, strict=True):
                notes = [definition("by Monte Carlo")]
                if np.isinf(life):
                    notes.append(definition("a run-out"))
                if stress * peak_per_range > (self.conditions.constant("yield_strength") or math.inf):
                    notes.append(_YIELDS)
                life = min(float(life), self.settings.run_out)
                readings[f"cycles_{survival}_at_{stress:g}"] = Reading(
                    life, "cycles", notes=tuple(notes), has_error=False
                )
        return readings

    def charts(self, response: Response) -> list[Chart]:
        cycles, a, c = self._mean(response).path.T
        columns = {"cycles": cycles, "depth a": a, "half length c": np.where(np.isfinite(c), c, np.nan)}
        charts = [Chart("growth", "the crack of the mean parameters", "cycles", "size (mm)", columns)]
        if simulation := self.conditions.given(MonteCarlo):
            ranges, lives = _curves(self, response)
            columns = {"range": ranges} | {
                f"{s} % survival": np.where(np.isinf(n), np.nan, n) for s, n in lives.items()
            }
            columns |= {
                f"FAT {fat:g}": SNCurve(fat, knee=math.inf).cycles(ranges) for fat in simulation.compare
            }
            title = f"{simulation.samples} samples; run-outs are left out"
            charts.append(
                Chart("sn", title, "nominal stress range (MPa)", "cycles", columns, True, is_sideways=True)
            )
        return charts


@lru_cache(maxsize=4)
def _curves(grower: _Grower, response: Response) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    simulation, settings, conditions = (
        grower.conditions.given(MonteCarlo),
        grower.settings,
        grower.conditions,
    )
    assert simulation
    ranges = np.array(sorted(simulation.ranges))
    scales = ranges / grower.load.largest_range
    strengths = conditions.constant("yield_strength") or 1.0, conditions.constant("tensile_strength") or 1.0
    return ranges, survival_curves(
        partial(grower.grow, response),
        grower.law,
        settings.crack_depth,
        settings.half_length,
        strengths,
        scales,
        simulation,
    )


METHOD = Method(
    "crack_growth",
    (
        Quantity("cycles", "low", follows_load=False),
        Quantity("repeats", "low", follows_load=False),
        Quantity("cycles_*", "low", follows_load=False),
        Quantity("final_*", None),
        Quantity("run_out", None),
    ),
    readouts=readouts,
    tables={"crack_growth": CrackGrowth, "monte_carlo": MonteCarlo},
    traits=Trait.ASKED_BY_TABLE
    | Trait.NEEDS_WELDS
    | Trait.NEEDS_PLANE_JOINT
    | Trait.NEEDS_WHOLE_CYCLE
    | Trait.TAKES_SPECTRA
    | Trait.ONLY_AT_TOES,
    check=_check_effort,
    judge=crack_checks,
)
