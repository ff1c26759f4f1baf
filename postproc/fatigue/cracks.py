"""Methods on a crack below a weld toe: its stress gradient factors, and its growth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ...geometries.section import Section
from ...geometries.shape import Body, Shape
from ...geometries.sites import Site
from ...solvers.cycle import Cycle
from ..probe import Chart, Declined, MethodError, Options, Probe, Reading, Readings
from ..settings import CrackGrowth, StressGradient
from ..stress.profile import depth_path
from .growth import Growth, GrowthLaw, grow_crack
from .monte_carlo import survival_curves
from .sn_curve import SNCurve
from .stiffening import stiffening, toe_needs
from .surface_crack import DEEPEST_CRACK, TALLEST_CRACK, surface_crack_k

_SHARP = (
    "at a sharp toe the surface point's K is ruled by the singularity, and too high: give geometry.toe_radius"
)


def _plate(site: Site) -> float:
    assert site.plate
    return site.plate.thickness


def _toes(body: Body) -> Iterator[Site | Declined]:
    for site in body.sites:
        yield (
            site
            if site.plate
            else Declined(site, ("",), "cracks are modelled only at the toes of the loaded plate")
        )


def _profile(body: Body, site: Site, cycle: Cycle) -> tuple[np.ndarray, np.ndarray, float]:
    """Depths, the stress across the crack's plane, and the thickness there."""
    path = depth_path(body, site, cycle.fields[0])
    return path.depths, path.stresses(cycle)["normal"], path.length


def _stiffening(body: Body, site: Site, options: Options) -> tuple[np.ndarray, np.ndarray] | None:
    """A user's mesh cannot be cracked, so its K stays that of a flat plate, which is the higher."""
    return stiffening(body, site, options.material) if isinstance(body, Section) else None


def _check_shape(table: str, crack: StressGradient) -> None:
    if not crack.crack_depth / TALLEST_CRACK <= crack.half_length < (crack.half_width or math.inf):
        raise MethodError(f"{table}.half_length must be from half the crack_depth to under half_width")


def _check_depth(key: str, depth: float, body: Body, site: Site) -> None:
    assert site.plate
    ligament = body.depth_below(site.position, site.plate.inward)
    if ligament < 0.6 * _plate(site) and not isinstance(body, Section):
        raise MethodError(
            f"a crack at {site.name} needs the plate's whole thickness in the mesh, not {ligament:.3g} mm of it"
        )
    # The path starts at the peak, which may lie a little deeper in a groove than the site does.
    if depth > (most := 0.97 * DEEPEST_CRACK * ligament):
        raise MethodError(
            f"{key} = {depth:g} is past the {most:.3g} mm at {site.name} that the weight functions reach"
        )


def gradient_probes(shape: Shape, options: Options) -> Iterator[Probe | Declined]:
    body, settings = shape.body(), options.settings.stress_gradient or StressGradient()
    _check_shape("stress_gradient", settings)
    for site in _toes(body):
        if isinstance(site, Declined):
            yield site
            continue
        _check_depth("stress_gradient.crack_depth", settings.crack_depth, body, site)
        read = partial(_read_gradient, body, site, settings, options)
        charts = partial(_gradient_charts, body, site, settings, options)
        yield Probe(
            body, site, read, lambda _, s=site: toe_needs(s), (_SHARP,) * site.is_sharp, charts=charts
        )


def _read_gradient(
    body: Body, site: Site, settings: StressGradient, options: Options, cycle: Cycle
) -> Readings:
    depths, stresses, thickness = _profile(body, site, cycle)
    crack = settings.crack_depth, settings.half_length, thickness, settings.half_width or math.inf
    actual = surface_crack_k(depths, stresses, *crack, stiffening=_stiffening(body, site, options))
    plain = surface_crack_k([0, thickness], [options.nominal_stress] * 2, *crack)
    readings = {}
    for point, k, reference in zip(("deepest", "surface"), actual, plain, strict=True):
        readings[f"k_{point}"] = Reading(float(k), "MPa mm^0.5", 0.25 * float(reference))
        readings[f"kgr_{point}"] = Reading(float(k / reference), "1", 0.25)
    return readings


def _gradient_charts(
    body: Body, site: Site, settings: StressGradient, options: Options, cycle: Cycle
) -> list[Chart]:
    depths, stresses, thickness = _profile(body, site, cycle)
    a = thickness * np.geomspace(0.002, DEEPEST_CRACK, 50)
    widths = {f"a/c = {aspect:g}": a / aspect for aspect in (0.1, 0.2, 0.5, 1)}
    if settings.half_width:
        widths = {
            f"c/w = {share:g}": share * settings.half_width + 0 * a
            for share in (0.02, 0.05, 0.1, 0.2, 0.5, 0.9)
        }
    columns: list[dict[str, np.ndarray]] = [{"a/t": a / thickness}, {"a/t": a / thickness}]
    for name, c in widths.items():
        fits = a <= TALLEST_CRACK * c
        crack = a, np.where(fits, c, a), thickness
        ratios = np.divide(
            surface_crack_k(depths, stresses, *crack, stiffening=_stiffening(body, site, options)),
            surface_crack_k([0, thickness], [1, 1], *crack),
        )
        for table, ratio in zip(columns, ratios, strict=True):
            table[name] = np.where(fits, ratio / options.nominal_stress, np.nan)
    return [
        Chart(f"kgr_{point}", f"stress gradient factor at the {point} point", "a/t", "K_gr", table)
        for point, table in zip(("deepest", "surface"), columns, strict=True)
    ]


def growth_probes(shape: Shape, options: Options) -> Iterator[Probe | Declined]:
    body, settings = shape.body(), options.settings.crack_growth or CrackGrowth()
    _check_shape("crack_growth", settings)
    law, notes = _law(settings, options)
    for site in _toes(body):
        if isinstance(site, Declined):
            yield site
            continue
        _check_depth("crack_growth.final_depth", settings.final_depth or 0, body, site)
        assert site.plate
        if settings.crack_depth >= (settings.final_depth or 0.45 * site.plate.thickness):
            raise MethodError(
                "crack_growth.crack_depth must be less than final_depth, by default half the thickness"
            )
        own = (
            *notes,
            *(_SHARP,) * site.is_sharp,
            *["no residual stress is assumed"] * (not settings.residual_stress),
        )
        grower = _Grower(body, site, settings, law, options)
        conclude = grower.simulate if options.settings.monte_carlo else lambda cycle: {}
        yield Probe(
            body,
            site,
            grower.read,
            lambda _, s=site: toe_needs(s),
            own,
            charts=grower.charts,
            conclude=conclude,
        )


def _law(settings: CrackGrowth, options: Options) -> tuple[GrowthLaw, list[str]]:
    def needed(key: str) -> float:
        return options.required(key, "crack_growth")

    notes = ["the opening stress is assumed to follow Newman's equation with α = 2"] * settings.closure
    strength, exponent = (
        (needed("cyclic_strength"), needed("cyclic_exponent")) if settings.plasticity else (math.inf, 0.15)
    )
    law = GrowthLaw(
        coefficient=math.exp(needed("paris_ln_c")),
        exponent=needed("paris_exponent"),
        threshold=needed("threshold_mpa_sqrt_m") * math.sqrt(1000),
        youngs_modulus=options.material.youngs_modulus,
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
    options: Options

    def grow(
        self,
        cycle: Cycle,
        law: GrowthLaw,
        a: np.ndarray | float,
        c: np.ndarray | float,
        scale: np.ndarray | float,
    ) -> Growth:
        depths, stresses, thickness = _profile(self.body, self.site, cycle)
        settings, pairs = self.settings, self.settings.residual_stress
        return grow_crack(
            depths,
            stresses,
            thickness,
            law,
            self.options.load_block(),
            a,
            c,
            final_depth=settings.final_depth or min(_plate(self.site), thickness) / 2,
            half_width=settings.half_width or math.inf,
            residual=([depth for depth, _ in pairs], [stress for _, stress in pairs]) if pairs else None,
            stiffening=_stiffening(self.body, self.site, self.options),
            scale=scale,
            run_out=settings.run_out,
        )

    def _mean(self, cycle: Cycle) -> Growth:
        return self.grow(cycle, self.law, self.settings.crack_depth, self.settings.half_length, 1.0)

    def read(self, cycle: Cycle) -> Readings:
        growth = self._mean(cycle)
        is_run_out = bool(np.isinf(growth.cycles[0]))
        warning = f"run-out: the crack arrests, or lasts {self.settings.run_out:.3g} cycles" * is_run_out
        return {
            "cycles": Reading(min(float(growth.cycles[0]), self.settings.run_out), "cycles", warning=warning),
            "run_out": Reading(float(is_run_out), "1", has_error=False),
            "final_depth": Reading(float(growth.a[0]), "mm", has_error=False),
            "final_aspect": Reading(float(growth.a[0] / growth.c[0]), "1", has_error=False),
        }

    def simulate(self, cycle: Cycle) -> Readings:
        ranges, lives = _curves(self, cycle)
        readings = {}
        for survival, cycles in lives.items():
            for stress, life in zip(ranges, cycles, strict=True):
                remark = "by Monte Carlo" + "; a run-out" * bool(np.isinf(life))
                life = min(float(life), self.settings.run_out)
                readings[f"cycles_{survival}_at_{stress:g}"] = Reading(
                    life, "cycles", remark=remark, has_error=False
                )
        return readings

    def charts(self, cycle: Cycle) -> list[Chart]:
        cycles, a, c = self._mean(cycle).path.T
        columns = {"cycles": cycles, "depth a": a, "half length c": np.where(np.isfinite(c), c, np.nan)}
        charts = [Chart("growth", "the crack of the mean parameters", "cycles", "size (mm)", columns)]
        if simulation := self.options.settings.monte_carlo:
            ranges, lives = _curves(self, cycle)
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
def _curves(grower: _Grower, cycle: Cycle) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    simulation, settings, options = grower.options.settings.monte_carlo, grower.settings, grower.options
    assert simulation
    ranges = np.array(sorted(simulation.ranges))
    scales = ranges / (options.nominal_stress * options.load_block().largest_range)
    strengths = options.constant("yield_strength") or 1.0, options.constant("tensile_strength") or 1.0
    grow = partial(grower.grow, cycle)
    return ranges, survival_curves(
        grow, grower.law, settings.crack_depth, settings.half_length, strengths, scales, simulation
    )
