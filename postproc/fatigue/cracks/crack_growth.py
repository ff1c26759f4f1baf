"""The life of a crack below a weld toe, alone or by Monte Carlo."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ....geometries.shape import Body, Shape
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...readout import Chart, Conditions, Declined, MethodError, Reading, Readings, Readout
from ...settings import CrackGrowth
from ..sn.sn_curve import SNCurve
from .growth import Growth, grow_crack
from .growth_rate import GrowthLaw
from .monte_carlo import survival_curves
from .stiffening import toe_refinements
from .toe_cracks import SHARP, check_depth, check_shape, crack_profile, plate_thickness, toes, weld_stiffening


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body, settings = shape.body(), conditions.settings.crack_growth or CrackGrowth()
    check_shape("crack_growth", settings)
    law, notes = _law(settings, conditions)
    for site in toes(body):
        if isinstance(site, Declined):
            yield site
            continue
        check_depth("crack_growth.final_depth", settings.final_depth or 0, body, site)
        if settings.crack_depth >= (settings.final_depth or 0.45 * plate_thickness(site)):
            raise MethodError(
                "crack_growth.crack_depth must be less than final_depth, by default half the thickness"
            )
        own = (
            *notes,
            *(SHARP,) * site.is_sharp,
            *["no residual stress is assumed"] * (not settings.residual_stress),
        )
        grower = _Grower(body, site, settings, law, conditions)
        conclude = grower.simulate if conditions.settings.monte_carlo else lambda response: {}
        yield Readout(
            body,
            site,
            grower.read,
            lambda _, s=site: toe_refinements(s),
            own,
            charts=grower.charts,
            conclude=conclude,
        )


def _law(settings: CrackGrowth, conditions: Conditions) -> tuple[GrowthLaw, list[str]]:
    def needed(key: str) -> float:
        return conditions.required(key, "crack_growth")

    notes = ["the opening stress is assumed to follow Newman's equation with α = 2"] * settings.closure
    strength, exponent = (
        (needed("cyclic_strength"), needed("cyclic_exponent")) if settings.plasticity else (math.inf, 0.15)
    )
    law = GrowthLaw(
        coefficient=math.exp(needed("paris_ln_c")),
        exponent=needed("paris_exponent"),
        threshold=needed("threshold_mpa_sqrt_m") * math.sqrt(1000),
        youngs_modulus=conditions.material.youngs_modulus,
        cyclic_strength=strength,
        cyclic_exponent=exponent,
        fatigue_range=needed("fatigue_range") if settings.short_crack else math.inf,
        flow_stress=(needed("yield_strength") + needed("tensile_strength")) / 2 if settings.closure else None,
    )
    return law, notes


@dataclass(frozen=True, eq=False)
class _Grower:
    body: Body
    site: Site
    settings: CrackGrowth
    law: GrowthLaw
    conditions: Conditions

    def grow(
        self,
        response: Response,
        law: GrowthLaw,
        a: np.ndarray | float,
        c: np.ndarray | float,
        scale: np.ndarray | float,
    ) -> Growth:
        depths, stresses, thickness = crack_profile(self.body, self.site, response)
        settings, pairs = self.settings, self.settings.residual_stress
        return grow_crack(
            depths,
            stresses,
            thickness,
            law,
            self.conditions.load_block(),
            a,
            c,
            final_depth=settings.final_depth or min(plate_thickness(self.site), thickness) / 2,
            half_width=settings.half_width or math.inf,
            residual=([depth for depth, _ in pairs], [stress for _, stress in pairs]) if pairs else None,
            stiffening=weld_stiffening(self.body, self.site, self.conditions),
            scale=scale,
            run_out=settings.run_out,
        )

    def _mean(self, response: Response) -> Growth:
        return self.grow(response, self.law, self.settings.crack_depth, self.settings.half_length, 1.0)

    def read(self, response: Response) -> Readings:
        growth = self._mean(response)
        is_run_out = bool(np.isinf(growth.cycles[0]))
        warning = f"run-out: the crack arrests, or lasts {self.settings.run_out:.3g} cycles" * is_run_out
        return {
            "cycles": Reading(min(float(growth.cycles[0]), self.settings.run_out), "cycles", warning=warning),
            "run_out": Reading(float(is_run_out), "1", has_error=False),
            "final_depth": Reading(float(growth.a[0]), "mm", has_error=False),
            "final_aspect": Reading(float(growth.a[0] / growth.c[0]), "1", has_error=False),
        }

    def simulate(self, response: Response) -> Readings:
        ranges, lives = _curves(self, response)
        block, readings = self.conditions.load_block(), {}
        peak_per_range = block.peak / block.largest_range
        for survival, cycles in lives.items():
            for stress, life in zip(ranges, cycles, strict=True):
                remark = "by Monte Carlo" + "; a run-out" * bool(np.isinf(life))
                if stress * peak_per_range > (self.conditions.constant("yield_strength") or math.inf):
                    remark += "; outside the validity of an elastic model: the nominal peak passes the yield strength"
                life = min(float(life), self.settings.run_out)
                readings[f"cycles_{survival}_at_{stress:g}"] = Reading(
                    life, "cycles", remark=remark, has_error=False
                )
        return readings

    def charts(self, response: Response) -> list[Chart]:
        cycles, a, c = self._mean(response).path.T
        columns = {"cycles": cycles, "depth a": a, "half length c": np.where(np.isfinite(c), c, np.nan)}
        charts = [Chart("growth", "the crack of the mean parameters", "cycles", "size (mm)", columns)]
        if simulation := self.conditions.settings.monte_carlo:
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
        grower.conditions.settings.monte_carlo,
        grower.settings,
        grower.conditions,
    )
    assert simulation
    ranges = np.array(sorted(simulation.ranges))
    scales = ranges / (conditions.nominal_stress * conditions.load_block().largest_range)
    strengths = conditions.constant("yield_strength") or 1.0, conditions.constant("tensile_strength") or 1.0
    grow = partial(grower.grow, response)
    return ranges, survival_curves(
        grow, grower.law, settings.crack_depth, settings.half_length, strengths, scales, simulation
    )
