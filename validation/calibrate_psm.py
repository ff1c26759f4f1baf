"""Calibrates the peak stress method for weldfe's element and fan: `python -m validation.calibrate_psm`.

The constants come from Williams' exact fields. The band is the largest error that they then make on other
meshes of those fields and on notched strips, whose NSIFs come from refined models.
"""

import cmath
import json
import math
from itertools import product
from pathlib import Path

import numpy as np

from weldfe.geometries.mesh.refinements import Fan, FineSpot
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.geometries.plane.section import Section
from weldfe.postproc.stress import psm
from weldfe.postproc.stress.nsif import intensities
from weldfe.postproc.stress.williams import AntiplaneField, WilliamsField
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.materials.elastic import Elastic

from .notches import antiplane_loading, notched_polygon, notched_strip, strip_loading, williams_loading

POISSON_RATIOS = [0.0, 0.1, 0.2, 0.25, 0.3, 0.35, 0.4, 0.425, 0.45]
ANGLES = {1: [*range(0, 171, 10), 175, 179.9], 2: [*range(0, 101, 10), psm.WIDEST_IN_MODE_II]}
TABLE = Path(psm.__file__).with_name("psm_calibration.json")


def constant_and_leak(
    section: Section, loading: Loading, exact: float, mode: int, material: Elastic, cells: float
) -> tuple[float, float]:
    """K/(σ·d^(1−λ)) with `cells` fan radii in the site's clearance, and the other mode's peak over this one's."""
    (site,) = section.sites
    size = section.clearance(site) / cells
    field = solve_elastic(mesh_section(section, [Fan(site, size)]), psm.ORDER, material, loading)
    power = 1 - WilliamsField.leading(mode, site.opening_angle).eigenvalue
    peaks = psm.peak_stresses(field, site)
    return exact / (peaks[mode - 1] * size**power), abs(peaks[2 - mode] / peaks[mode - 1])


def exact_samples(mode: int, angle: float, ratio: float, meshes: int = 5) -> list[tuple[float, float]]:
    """`constant_and_leak` on several meshes of the exact field."""
    random = np.random.default_rng(1)
    samples = []
    for _ in range(meshes):
        turn = cmath.rect(1, random.uniform(0, math.tau))
        section = notched_polygon(angle, list(random.uniform(1, 1.5, 7)), turn)
        loading = williams_loading(section.sites[0], k1=mode == 1, k2=mode == 2)
        cells = psm.CELLS_IN_CLEARANCE * random.uniform(1, 3)
        samples.append(constant_and_leak(section, loading, 1.0, mode, Elastic(206_000, ratio), cells))
    return samples


def strip_constants(mode: int, angle: float, ratio: float) -> list[float]:
    """The constant on notched strips at the coarsest mesh allowed, where higher-order terms matter most."""
    material, constants = Elastic(206_000, ratio), []
    for depth, load in product((0.1, 0.3, 0.5, 0.7), ("tension", "bending") if mode == 1 else ("shear",)):
        section, loading = notched_strip(angle, depth), strip_loading(depth, 1.0, **{load: 1.0})
        fine = solve_elastic(mesh_section(section, [FineSpot(np.zeros(2), 3e-4)]), 4, material, loading)
        exact = intensities(fine, section.sites[0], section.clearance(section.sites[0]))[mode - 1]
        constants.append(
            constant_and_leak(section, loading, exact, mode, material, psm.CELLS_IN_CLEARANCE)[0]
        )
    return constants


def antiplane_constant(section: Section, cells: float) -> float:
    """K₃/(τ·d^(1−λ)) under the exact field of mode III, which does not depend on the material."""
    (site,) = section.sites
    size, exact = section.clearance(site) / cells, AntiplaneField.leading(site.opening_angle)
    field = solve_elastic(
        mesh_section(section, [Fan(site, size)]), psm.ORDER, Elastic(206_000, 0.3), antiplane_loading(site)
    )
    return 1 / (abs(psm.antiplane_peak(field, site)) * size**exact.exponent)


def calibrate_antiplane() -> dict[str, object]:
    """The band is twice the scatter over these meshes, since higher terms are not among them."""
    random, samples = np.random.default_rng(1), []
    for angle in ANGLES[1]:
        turns = np.exp(1j * random.uniform(0, math.tau, 5))
        sections = [notched_polygon(angle, list(random.uniform(1, 1.5, 7)), complex(turn)) for turn in turns]
        samples.append(
            [antiplane_constant(own, psm.CELLS_IN_CLEARANCE * random.uniform(1, 3)) for own in sections]
        )
    constants = np.mean(samples, axis=1)
    return {
        "band": rounded_up(2 * np.abs(constants[:, None] / samples - 1).max()),
        "poisson_ratios": [0.3],
        "opening_angles": ANGLES[1],
        "constants": [constants.round(4).tolist()],
    }


def rounded_up(share: float) -> float:
    return math.ceil(200 * share) / 200


def calibrate(mode: int) -> tuple[dict[str, object], float]:
    """The mode's table, and how much of it leaks into the other."""
    found = np.array([[exact_samples(mode, a, ratio) for a in ANGLES[mode]] for ratio in POISSON_RATIOS])
    samples, leaks = np.moveaxis(found, -1, 0)
    constants = samples.mean(axis=2)
    errors = [np.abs(constants[..., None] / samples - 1).max()]
    for (i, ratio), (j, angle) in product(enumerate(POISSON_RATIOS), enumerate(ANGLES[mode])):
        if ratio in (0.0, 0.3, 0.45) and angle % 30 == 0:
            errors.append(np.abs(constants[i, j] / np.array(strip_constants(mode, angle, ratio)) - 1).max())
    return {
        "band": rounded_up(max(errors)),
        "poisson_ratios": POISSON_RATIOS,
        "opening_angles": ANGLES[mode],
        "constants": constants.round(4).tolist(),
    }, rounded_up(leaks[:, : len(ANGLES[2])].max())


if __name__ == "__main__":
    (first, into_second), (second, into_first) = calibrate(1), calibrate(2)
    tables = {1: {"leak": into_first, **first}, 2: {"leak": into_second, **second}, 3: calibrate_antiplane()}
    modes = [
        f' "mode_{mode}": {json.dumps(table)}'.replace("], ", "],\n  ") for mode, table in tables.items()
    ]
    TABLE.write_text("{\n" + ",\n".join(modes) + "\n}\n", encoding="utf-8")
