"""Weight functions, crack growth, damage sums and the paper's regression."""

import math
from importlib.resources import files
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from weldfe.pipeline import load_study
from weldfe.pipeline.calibration.fatigue_tests import read_tests
from weldfe.pipeline.solving.plan import plan_case
from weldfe.postproc.fatigue import (
    GrowthLaw,
    SNCurve,
    count_cycles,
    fit_sn_curve,
    grow_crack,
    irregular_crack_k,
    surface_crack_k,
)
from weldfe.postproc.fatigue.cracks.stiffening import meshed_crack_k, stiffening
from weldfe.postproc.fatigue.sn.misalignment_fit import FORMS, calibrate
from weldfe.postproc.stress.profile import depth_path
from weldfe.solvers.fem.loading import Loading

from .check import Check, percent
from .elasticity import nsifs
from .limits import Context, Figure, Gap, Limit
from .notches import notched_strip, strip_loading
from .page_table import PageTable, check_table

EXAMPLES = Path(str(files("weldfe.examples")))
# K/(σ √(πa/Q)) by (a/c, a/t), under the second and third powers of the stress that each source uses.
ASME_DEEPEST = {
    (0.2, 0.2): (0.5202, 0.4317),
    (0.6, 0.2): (0.5571, 0.4738),
    (1.0, 0.2): (0.6089, 0.5289),
    (0.4, 0.6): (0.5762, 0.4769),
}
SHIRATORI_SURFACE = {
    (0.2, 0.2): (0.447, 0.405),
    (0.6, 0.2): (0.692, 0.618),
    (1.0, 0.2): (0.842, 0.756),
    (0.4, 0.6): (0.726, 0.641),
}


def ellipse(a: float, c: float, turn: float, segments: int) -> np.ndarray:
    angles = np.linspace(0, turn, segments + 1)
    return np.column_stack([c * np.cos(angles), a * np.sin(angles)])


def simple_cracks() -> list[Check]:
    penny = irregular_crack_k(ellipse(1, 1, math.tau, 120), lambda x, y: 1 + 0 * x).mean()
    checks = [
        Check(
            "Penny crack, point-load weight function", penny / math.sqrt(math.pi), 2 / math.pi, 0.01, "exact"
        )
    ]
    x = np.linspace(0, 1, 400)
    for power, exact in enumerate((1.1215, 0.6829, 0.5255, 0.4410)):
        k = surface_crack_k(x, x**power, 1, math.inf, 1e6)[0] / math.sqrt(math.pi)
        checks.append(
            Check(
                f"Edge crack in a half-plane, (x/a)^{power}",
                float(k),
                exact,
                0.01,
                "exact" + ", in the fit" * (power < 3),
            )
        )
    meshed = nsifs(notched_strip(0, 0.35), strip_loading(0.35, 1, tension=1, bending=1))[0]
    k = surface_crack_k([0, 1], [2, 0], 0.35, math.inf, 1)[0]
    return [
        *checks,
        Check("Edge crack, a/W = 0.35, tension and bending", float(k), meshed, 0.01, "the crack meshed"),
    ]


def semi_ellipses() -> list[Check]:
    x, checks = np.linspace(0, 1, 400), []
    for point, (table, shape, name, source) in enumerate(
        [
            (ASME_DEEPEST, x, "deepest point, (x/a)", "ASME XI, Appendix A"),
            (SHIRATORI_SURFACE, 1 - x, "surface, (1 − x/a)", "Shiratori 1990"),
        ]
    ):
        for (aspect, depth), published in table.items():
            for power, value in zip((2, 3), published, strict=True):
                k = surface_crack_k(x, shape**power, 1, 1 / aspect, 1 / depth)[point]
                ours = float(k) / math.sqrt(math.pi / (1 + 1.464 * aspect**1.65))
                checks.append(
                    Check(f"a/c = {aspect}, a/t = {depth}, {name}^{power}", ours, value, 0.03, source)
                )
    return checks


def point_load_table() -> PageTable:
    """Against the weight functions above, for a shallow crack under uniform stress."""
    gap = Gap(
        "The function only approximates a free surface, and errs on the **unsafe** side.",
        Limit.between(-0.1, 0),
    )
    rows = []
    for aspect in (1.0, 0.6, 0.2):
        k = irregular_crack_k(ellipse(1, 1 / aspect, math.pi, 61), lambda x, y: 1 + 0 * x)
        difference = k[30] / float(surface_crack_k([0, 1], [1, 1], 1, 1 / aspect, 1e6)[0]) - 1
        rows.append((aspect, Figure(percent(difference, 0), difference, Limit.within(0.03), gap)))
    return PageTable(("a/c", "Point-load function at the deepest point"), rows)


def cracked_toe(geometry: dict[str, object], depth: float) -> tuple[float, float, float]:
    """K of an edge crack in tension: by weight function, with the crack meshed, and as if in a flat plate.

    The weight function's stiffening comes from other depths, under bending.
    """
    study = load_study({"geometry": geometry, "analysis": {"methods": ["stress_gradient"]}})
    (model,) = plan_case(study.cases[0]).models
    site = model.body.sites[0]
    cycle = model.elastic_ladder(model.refinements(1), 1, (4,))[0]
    path = depth_path(model.body, site, cycle.field)
    crack = path.depths, path.stresses(cycle)["normal"], depth, math.inf, path.length
    weighted = surface_crack_k(*crack, stiffening=stiffening(model.body, site, model.material))[0]
    tension = Loading(dict.fromkeys(("end_left", "end_right"), lambda _, normals: normals))
    meshed = meshed_crack_k(model.body, model.material, tension, path, depth)
    return float(weighted), meshed, float(surface_crack_k(*crack)[0])


def cracked_toes(depths: tuple[float, ...] = (0.1, 0.4, 1.2, 4)) -> list[Check]:
    fillet = {"kind": "cruciform", "thickness": 10, "leg": 7, "penetration": 1, "load_carrying": False}
    butt = {"kind": "butt", "thickness": 10, "cap_height": 1.5, "flank_angle": 30, "toe_radius": 1}
    joints = {
        "fillet toe, ρ = 1": fillet | {"toe_radius": 1},
        "sharp fillet toe": fillet,
        "butt toe, ρ = 1": butt,
    }
    joints["load-carrying toe, ρ = 0.5"] = {"kind": "cruciform", "thickness": 10, "leg": 8, "toe_radius": 0.5}
    checks = []
    for (name, geometry), depth in product(joints.items(), depths):
        weighted, meshed, flat = cracked_toe(geometry, depth)
        source = f"the crack meshed; unstiffened {percent(flat / meshed - 1, 0)}"
        checks.append(Check(f"Edge crack of {depth} mm at a {name}", weighted, meshed, 0.03, source))
    return checks


def paris() -> list[Check]:
    growth = grow_crack([0, 1e5], [1, 1], 1e5, GrowthLaw(5e-13), [0, 100], 0.1, math.inf, final_depth=5)
    exact = 2 * (0.1**-0.5 - 5**-0.5) / (5e-13 * (1.1215 * 100 * math.sqrt(math.pi)) ** 3)
    return [
        Check(
            "Paris' law, edge crack from 0.1 to 5 mm: cycles",
            float(growth.cycles[0]),
            exact,
            0.005,
            "closed form",
        )
    ]


def damage_sums() -> list[Check]:
    import fatpack
    import pylife.materiallaws  # noqa: F401
    from pylife.stress import rainflow

    history = np.random.default_rng(1).normal(20, 30, 5000)
    ours = SNCurve(90).damage(*count_cycles(history)[::2])
    closed = np.append(np.roll(history, -history.argmax()), history.max())
    knee = 90 * 0.2 ** (1 / 3)

    curve = fatpack.BiLinearEnduranceCurve(90)
    curve.Nc, curve.Nd, curve.m1, curve.m2 = 2e6, 1e7, 3, 5
    by_fatpack = curve.find_miner_sum(fatpack.find_rainflow_ranges(closed, k=2**22))

    counter = rainflow.FourPointDetector(recorder=rainflow.LoopValueRecorder()).process(closed)
    ranges = np.append(
        np.abs(np.subtract(counter.recorder.values_from, counter.recorder.values_to)), np.ptp(history)
    )
    woehler = pd.Series({"SD": knee / 2, "ND": 1e7, "k_1": 3.0, "k_2": 5.0}).woehler
    by_pylife = float(np.sum(1 / np.asarray(woehler.cycles(ranges / 2))))
    return [
        Check(f"Miner's sum of a random history, against {name}", ours, value, 1e-5, name)
        for name, value in (("fatpack", by_fatpack), ("pyLife", by_pylife))
    ]


def table_10() -> list[Check]:
    tests, source = read_tests(EXAMPLES / "tests.csv", None, "", ""), "Soligo et al., Table 10"
    free, fixed = (
        calibrate(tests.stresses, tests.cycles, tests.misalignments, 27, slope) for slope in (None, 5)
    )
    return [
        Check("Eq. 27, free slope: β", free.parameters["β"], 0.75, 1e-6, source),
        Check("Eq. 27, free slope: slope", free.fit.slope, 2.504, 0.001, source),
        Check("Eq. 27, free slope: σy", free.fit.deviation, 0.09031, 0.001, source),
        Check("Eq. 27, slope 5: β", fixed.parameters["β"], 1.1, 1e-6, source),
        Check("Eq. 27, slope 5: σy", fixed.fit.deviation, 0.18764, 0.001, source),
    ]


def appendix_c() -> PageTable:
    data = pd.read_csv(Path(__file__).with_name("soligo_appendix_c.csv"), comment="#")
    cycles, x, rows = data.cycles.to_numpy(), (data.eccentricity / data.thickness).to_numpy(), []
    for method, slope, without, with_k in (
        ("ens", None, 0.5575, 0.36615),
        ("ens", 3, 0.7149, 0.38286),
        ("psm", None, 0.5582, 0.36985),
        ("psm", 3, 0.7080, 0.38267),
    ):
        stresses = (data.stress * data[method]).to_numpy()
        best = min(
            (calibrate(stresses, cycles, x, equation, slope) for equation in FORMS),
            key=lambda one: one.fit.deviation,
        )
        ours = [fit_sn_curve(s, cycles, slope).deviation for s in (data.stress, stresses)] + [
            best.fit.deviation,
            best.cross_validated,
        ]
        # The local stress alone is only near the paper's figure with kσ, so it has the wider limit.
        papers, limits = (without, with_k, with_k, with_k), (0.02, 0.05, 0.02, 0.02)
        cells = [
            Check("", value, paper, limit).figure(f"{value:.3f}")
            for value, paper, limit in zip(ours, papers, limits, strict=True)
        ]
        name = f"{method.upper()}, slope {slope or 'free'}"
        rows.append((name, Context(without), Context(with_k), *cells, Context(best.equation)))
    header = (
        "",
        "Paper, without kσ",
        "Paper, with",
        "Nominal stress",
        "Local stress",
        "With the best kσ",
        "Cross-validated",
        "Its Eq.",
    )
    return PageTable(header, rows)


def gradient_table() -> PageTable:
    def as_welded(a: float, c: float) -> float:
        inner = ((a - 0.000667) / c - 0.008) * (a + (1.72 * a - 12.37) * c + 5.87) + 24.88
        return 0.8742 + 11395.08 / (4446.6 + 9786.5 * a * inner)

    def peened(a: float, c: float) -> float:
        return (
            0.87
            - (74 + 131.8 * a**2 * c + 79 * a**3 + 97.24 * a**2) / (3500.84 * c + 438)
            + 739.65 / (8795 * a + 516.63)
        )

    def beside(ours: float, theirs: float, is_shallow: bool) -> Figure:
        gap = Gap(
            "So shallow a crack is ruled by the toe's radius, which is assumed, and is held shut by the weld, which "
            "the paper leaves out. Ours is the lower.",
            Limit.between(-0.23, 0),
        )
        text = f"{theirs:.3f} ({percent(ours / theirs - 1, 0)})"
        return Figure(text, ours / theirs - 1, Limit.within(0.1), gap if is_shallow else None)

    cracks, columns = [(0.01, 0.01), (0.02, 0.05), (0.05, 0.05), (0.1, 0.1), (0.2, 0.2), (0.4, 0.5)], []
    for case, fit in zip(load_study(EXAMPLES / "miranda2023.toml").cases, (as_welded, peened), strict=True):
        (model,) = plan_case(case).models
        cycle = model.elastic_ladder((), 1, (4,))[0]
        path = depth_path(model.body, model.body.sites[0], cycle.field)
        profile = path.stresses(cycle)["normal"] / case.inputs.load.membrane
        crack = 9.5 * np.array(cracks)[:, 0], 12.7 * np.array(cracks)[:, 1], path.length
        held = stiffening(model.body, model.body.sites[0], model.material)
        ours = (
            surface_crack_k(path.depths, profile, *crack, stiffening=held)[0]
            / surface_crack_k([0, 9.5], [1, 1], *crack)[0]
        )
        columns += [
            [Context(f"{k:.3f}") for k in ours],
            [
                beside(k, fit(*size), fit is as_welded and size[0] < 0.05)
                for k, size in zip(ours, cracks, strict=True)
            ],
        ]
    header = ("a/t", "c/w", "As welded", "Eq. 17 (ours over it)", "HFMI", "Eq. 21 (ours over it)")
    return PageTable(
        header, [(size[0], Context(size[1]), *cells) for size, *cells in zip(cracks, *columns, strict=True)]
    )


BENCHMARKS = (simple_cracks, semi_ellipses, paris, damage_sums, table_10)


def tables() -> dict[str, PageTable]:
    return {
        "weight-functions": check_table([*simple_cracks(), *cracked_toes(), *semi_ellipses()]),
        "point-load": point_load_table(),
        "gradient": gradient_table(),
        "life": check_table([*paris(), *damage_sums(), *table_10()]),
        "appendix-c": appendix_c(),
    }
