"""The stress intensity of a crack below a weld toe, over that in a plain plate."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ....geometries.body import Body
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...method import Method, Quantity, Trait
from ...readout import Chart, Declined, Reading, Readings, Readout
from .surface_crack import DEEPEST_CRACK, TALLEST_CRACK, surface_crack_k
from .toe_cracks import (
    CrackSize,
    check_depth,
    check_shape,
    crack_profile,
    sharp_toe_notes,
    toes,
    weld_stiffening,
)
from .toe_mesh import toe_refinements


class StressGradient(CrackSize):
    pass


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body, settings = shape.body(), conditions.settings(StressGradient)
    check_shape("stress_gradient", settings)
    for site in toes(body):
        if isinstance(site, Declined):
            yield site
            continue
        check_depth("stress_gradient.crack_depth", settings.crack_depth, body, site)
        read = partial(_read, body, site, settings, conditions)
        charts = partial(_charts, body, site, settings, conditions)
        yield Readout(
            body, site, read, lambda _, s=site: toe_refinements(s), sharp_toe_notes(site), charts=charts
        )


def _read(
    body: Body, site: Site, settings: StressGradient, conditions: Conditions, response: Response
) -> Readings:
    depths, stresses, thickness = crack_profile(body, site, response)
    crack = settings.crack_depth, settings.half_length, thickness, settings.half_width or math.inf
    actual = surface_crack_k(depths, stresses, *crack, stiffening=weld_stiffening(body, site, conditions))
    plain = surface_crack_k([0, thickness], [_nominal(conditions, response)] * 2, *crack)
    readings = {}
    for point, k, reference in zip(("deepest", "surface"), actual, plain, strict=True):
        readings[f"k_{point}"] = Reading(float(k), "MPa mm^0.5", 0.25 * abs(float(reference)), exponent=0.5)
        readings[f"kgr_{point}"] = Reading(float(k / reference), "1", 0.25)
    return readings


def _charts(
    body: Body, site: Site, settings: StressGradient, conditions: Conditions, response: Response
) -> list[Chart]:
    depths, stresses, thickness = crack_profile(body, site, response)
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
            surface_crack_k(depths, stresses, *crack, stiffening=weld_stiffening(body, site, conditions)),
            surface_crack_k([0, thickness], [1, 1], *crack),
        )
        for table, ratio in zip(columns, ratios, strict=True):
            table[name] = np.where(fits, ratio / _nominal(conditions, response), np.nan)
    return [
        Chart(f"kgr_{point}", f"stress gradient factor at the {point} point", "a/t", "K_gr", table)
        for point, table in zip(("deepest", "surface"), columns, strict=True)
    ]


def _nominal(conditions: Conditions, response: Response) -> float:
    return math.copysign(conditions.nominal.largest, response.signals.peaks[0])


METHOD = Method(
    "stress_gradient",
    (Quantity("k_deepest", "greatest"), Quantity("k_surface", "greatest")),
    readouts=readouts,
    tables={"stress_gradient": StressGradient},
    traits=Trait.ASKED_BY_TABLE | Trait.NEEDS_WELDS | Trait.ONLY_AT_TOES,
)
