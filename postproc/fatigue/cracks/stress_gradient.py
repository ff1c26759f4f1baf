"""The stress intensity of a crack below a weld toe, over that in a plain plate."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ....base.notes import Notes, definition, left_out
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
    within_the_width,
)
from .toe_mesh import toe_refinements

# Over a K of less than this share of that under the largest nominal stress, a ratio says nothing.
_LEAST_REFERENCE = 0.25
_MEANING = definition(
    "K over that of the same crack in a plain plate, under the same membrane and bending stress"
)


class StressGradient(CrackSize):
    pass


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body, settings = shape.body(), within_the_width(conditions.settings(StressGradient), shape)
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
    plain = surface_crack_k([0, thickness], _plain_stresses(site, thickness, conditions), *crack)
    uniform = surface_crack_k([0, thickness], [_LEAST_REFERENCE * conditions.nominal.largest] * 2, *crack)
    readings = {}
    for point, k, reference, small in zip(("deepest", "surface"), actual, plain, uniform, strict=True):
        worst, notes = _over_the_cycle(float(k), conditions)
        if abs(reference) < small:
            notes += (
                left_out(f"{site.name} has no kgr_{point}, since the plain plate's K is near zero there"),
            )
        readings[f"k_{point}"] = Reading(worst, "MPa mm^0.5", float(small), notes, exponent=0.5)
        if abs(reference) >= small:
            readings[f"kgr_{point}"] = Reading(float(k / reference), "1", 0.25, (_MEANING,))
    return readings


def _plain_stresses(site: Site, thickness: float, conditions: Conditions) -> np.ndarray:
    """The nominal stress at the toe's surface, and at a depth of `thickness`."""
    assert site.plate
    load, shares = conditions.load, np.array([1, 1 - 2 * thickness / site.plate.thickness])
    return load.membrane - np.sign(site.plate.inward[1]) * load.bending * shares


def _over_the_cycle(k_at_peak: float, conditions: Conditions) -> tuple[float, Notes]:
    """The K that opens the crack most, at either end of the cycle. With straightening, only the peak is solved."""
    other = conditions.load.cycle_ratio * k_at_peak
    if other > max(k_at_peak, 0) and not (conditions.straightening or conditions.load.is_varying):
        return other, (definition("at the cycle's other end, which opens the crack more", "note"),)
    return k_at_peak, ()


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
        actual = surface_crack_k(depths, stresses, *crack, stiffening=weld_stiffening(body, site, conditions))
        plain = surface_crack_k([0, thickness], _plain_stresses(site, thickness, conditions), *crack)
        small = surface_crack_k([0, thickness], [_LEAST_REFERENCE * conditions.nominal.largest] * 2, *crack)
        for table, k, reference, least in zip(columns, actual, plain, small, strict=True):
            table[name] = k / np.where(fits & (np.abs(reference) >= least), reference, np.nan)
    return [
        Chart(f"kgr_{point}", f"stress gradient factor at the {point} point", "a/t", "K_gr", table)
        for point, table in zip(("deepest", "surface"), columns, strict=True)
    ]


METHOD = Method(
    "stress_gradient",
    (Quantity("k_deepest", "greatest"), Quantity("k_surface", "greatest")),
    readouts=readouts,
    tables={"stress_gradient": StressGradient},
    traits=Trait.ASKED_BY_TABLE | Trait.NEEDS_WELDS | Trait.NEEDS_PLANE_JOINT | Trait.ONLY_AT_TOES,
)
