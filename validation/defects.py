"""Elastic voids and grooves against exact solutions, handbook fits and NGSolve."""

import math
from functools import cache

import numpy as np

from weldfe.geometries.defects.groove import Groove
from weldfe.geometries.defects.void import Void
from weldfe.geometries.meshing.tetrahedra import mesh_cavity
from weldfe.postproc.fatigue import equivalent_stress, notch_threshold
from weldfe.postproc.stress.williams import WilliamsField
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading

from .calculix_groove import u_groove_kt
from .check import Check, percent
from .elasticity import STEEL
from .eshelby import kt_at_pole
from .limits import Figure, Gap, Limit
from .page_table import PageTable, check_table
from .stock_bar import stock_kt
from .studies import example, values

CRITERIA = ("crossland", "dang_van", "papadopoulos")
TENSION, TORSION = {"membrane": 1}, {"shear": 1}
# Each fit's coefficients, and the bound of its known gap.
HANDBOOK_FITS = {
    "torsion, 2 − 3.555x + 4.898x² − 2.365x³": ((2, -3.555, 4.898, -2.365), 0.035),
    "tension, 3.004 − 5.963x + 6.836x² − 2.893x³": ((3.004, -5.963, 6.836, -2.893), 0.07),
    "tension, 3.04 − 5.42x + 6.27x² − 2.89x³": ((3.04, -5.42, 6.27, -2.89), 0.12),
}
NGSOLVE = "NGSolve, orders 4 and 5"


def embedded_sphere() -> list[Check]:
    """The free surface, held as a plane of symmetry, makes the hemisphere a whole one."""
    mesh, nu, checks = mesh_cavity(Void(radius=1.0).body(), (0, 2), 0, 4), STEEL.poisson_ratio, []
    for name, remote, parity, exact in (
        ("tension", np.diag([1.0, 0, 0]), 1, (27 - 15 * nu) / (14 - 10 * nu)),
        ("shear", np.fliplr(np.diag([1.0, 0, 1])), -1, 30 * (1 - nu) / (14 - 10 * nu)),
    ):
        loading = Loading({"outer": lambda _, normals, s=remote: normals @ s}, {"surface": (1,)}, parity)
        peak = solve_elastic(mesh, 4, STEEL, loading).stress(np.array([0, -1.0, 0])).max_principal
        checks.append(
            Check(f"Embedded sphere in {name}, Kt at the pole", float(peak), exact, 0.01, "Goodier, exact")
        )
    return checks


def embedded_ellipsoid(orientation: str) -> Check:
    """The default spheroid, made whole in the same way. Its long axis is 1.75 times the others."""
    void = Void(shape="ellipsoid", orientation=orientation, sqrt_area=0.4)
    loading = Loading({"outer": lambda _, normals: normals @ np.diag([1.0, 0, 0])}, {"surface": (1,)})
    field = solve_elastic(mesh_cavity(void.body(), (0, 2), 0, 3), 3, STEEL, loading)
    peak = float(field.stress(np.array([0, -1.0, 0])).max_principal)
    exact = kt_at_pole((1, 1, 1.75) if orientation == "transverse" else (1.75, 1, 1), STEEL.poisson_ratio)
    return Check(
        f"Embedded {orientation} ellipsoid in tension, Kt at the pole", peak, exact, 0.01, "Eshelby, exact"
    )


def u_groove() -> Check:
    """The smaller groove of the example youssef2022, whose depth is its √area over √10."""
    geometry = {"kind": "groove", "diameter": 8, "sqrt_area": 0.32, "radius": 0.0675}
    ours, theirs = (
        values(geometry, TENSION)["tip", "max_principal"],
        u_groove_kt(8, 0.32 / math.sqrt(10), 0.0675),
    )
    return Check("U groove of 1.5 radii in tension, Kt", ours, theirs, 0.01, "CalculiX, on a mesh of its own")


def hemisphere() -> list[Check]:
    kt = values({"kind": "void", "sqrt_area": 0.4}, TENSION)
    return [
        Check(
            f"Hemispherical void in tension, Kt at the {site}",
            kt[site, "max_principal"],
            exact,
            0.01,
            NGSOLVE,
        )
        for site, exact in (("tip", 2.045), ("rim", 1.985))
    ]


def semicircular_groove(x: float) -> Groove:
    return Groove(diameter=20, depth=10 * x, radius=10 * x)


@cache
def groove_kt(x: float, load: str) -> float:
    geometry = semicircular_groove(x).model_dump(exclude_none=True)
    return values(geometry, TORSION if load == "torsion" else TENSION)["tip", "max_principal"]


def grooves() -> list[Check]:
    checks = []
    for load, shallow in (("tension", 3.065), ("torsion", 2.0)):
        for x in (0.001, 0.1, 0.5):
            truth = shallow if x < 0.01 else stock_kt(semicircular_groove(x), load == "torsion")
            source = "exact for a shallow groove" if x < 0.01 else "scikit-fem's stock forms"
            checks.append(
                Check(f"Semicircular groove in {load}, 2h/D = {x}", groove_kt(x, load), truth, 0.01, source)
            )
    return checks


def handbook_table() -> PageTable:
    ratios, rows = (0.02, 0.1, 0.2, 0.3, 0.5, 0.7), []
    for name, (fit, bound) in HANDBOOK_FITS.items():
        load = name.split(",")[0]
        reason = f"The fit for {load} that starts at {fit[0]:g} is itself that rough."
        gap = Gap(reason, Limit.within(bound))
        differences = [groove_kt(x, load) / np.polyval(fit[::-1], x) - 1 for x in ratios]
        rows.append((name, *(Figure(percent(d, 1), d, Limit.within(0.02), gap) for d in differences)))
    return PageTable(("weldfe over the fit, at 2h/D =", *map(str, ratios)), rows)


def criteria_at_their_limits() -> list[Check]:
    swing = np.sin(np.linspace(0, math.tau, 73))[:, None, None]
    loads = {"tension": np.diag([236.0, 0, 0]), "torsion": np.fliplr(np.diag([169.0, 0, 169]))}
    return [
        Check(
            f"{name} in plain {load}", float(equivalent_stress(name, swing * peak, 236, 169)), 169, 1e-9, "β"
        )
        for name in CRITERIA
        for load, peak in loads.items()
    ]


def affected_depth() -> list[Check]:
    sizes = {"sweep.geometry.sqrt_area": [0.17, 0.4, 0.9]}
    torsion = {"load.membrane": 0, "load.shear": 1, "affected_depth.paths": ["bottom", "rim"]}
    found = {
        load: example("kitagawa", sizes | changes).set_index(["geometry.sqrt_area", "site", "quantity"]).value
        for load, changes in (("tension", {}), ("torsion", torsion))
    }
    checks = [
        Check(f"{name}, depth (mm)", found["tension"][0.4, "tip", f"depth_{name}"], depth, 0.02, NGSOLVE)
        for name, depth in (("crossland", 0.0405), ("dang_van", 0.0527))
    ]
    for name, load, site, limits in (
        ("crossland", "tension", "tip", {0.17: 182.0, 0.9: 132.6}),
        ("dang_van", "tension", "tip", {0.17: 179.6, 0.9: 133.6}),
        ("crossland", "torsion", "tip", {0.17: 127.7, 0.4: 108.2, 0.9: 98.0}),
        ("crossland", "torsion", "rim", {0.17: 179.6, 0.4: 142.3, 0.9: 120.7}),
    ):
        for size, limit in limits.items():
            ours = found[load][size, site, f"fatigue_limit_{name}"]
            checks.append(Check(f"{name}, {load}, {size} mm, from the {site}", ours, limit, 0.01, NGSOLVE))
    return checks


def singularities() -> list[Check]:
    threshold = notch_threshold(0.18, 520, 5.16)
    checks = [Check("410NiMo, ΔK_th,n (MPa·m^0.18)", threshold, 178, 0.005, "Constantineau et al. 2025")]
    joint = values({"kind": "cruciform", "thickness": 6, "leg": 6}, TENSION, "singularity")
    fitted = {"weld toe": (135, joint["toe", "exponent"]), "weld root": (0, joint["root", "exponent"])}
    for angle in (30, 90):
        groove = {"kind": "groove", "diameter": 10, "depth": 1, "radius": 0, "opening_angle": angle}
        fitted[f"{angle}° groove"] = angle, values(groove, TENSION, "singularity")["tip", "exponent"]
    for name, (angle, exponent) in fitted.items():
        exact = 1 - WilliamsField.leading(1, angle).eigenvalue
        checks.append(
            Check(
                f"Fitted exponent, sharp {name}", exponent, exact, round(0.01 / exact, 3), "Williams, ± 0.01"
            )
        )
    return checks


BENCHMARKS = (embedded_sphere, hemisphere, grooves, criteria_at_their_limits, affected_depth, singularities)


def tables() -> dict[str, PageTable]:
    ellipsoids = [embedded_ellipsoid(orientation) for orientation in ("transverse", "longitudinal")]
    return {
        "defects": check_table([*embedded_sphere(), *ellipsoids, *hemisphere(), *grooves(), u_groove()]),
        "handbook": handbook_table(),
        "affected-depth": check_table([*criteria_at_their_limits(), *affected_depth()]),
        "singularity": check_table(singularities()),
    }
