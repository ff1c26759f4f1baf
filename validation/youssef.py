"""The 15 tests of Youssef and Nasr 2022, predicted from one of them."""

from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from weldfe.pipeline import run

from .check import percent
from .defects import CRITERIA
from .limits import Context, Figure, Gap, Limit
from .page_table import PageTable
from .studies import example

PLASTIC = {"analysis.plasticity": True}
SPHERES = PLASTIC | {
    "sweep.geometry.sqrt_area": [0.17, 0.9],
    "affected_depth.criteria": ["crossland"],
    "analysis.tolerance": 0.02,
}
TORSION = {"load.membrane": 0, "load.shear": 1}
# All but the last pass through the paper's 278 MPa at 0.02 %.
HARDENINGS = {
    "n′ = 0.08": {"material.cyclic_exponent": 0.08, "material.cyclic_strength": 278 / 0.0002**0.08},
    "n′ = 0.15 (C35's)": {},
    "n′ = 0.22": {"material.cyclic_exponent": 0.22, "material.cyclic_strength": 278 / 0.0002**0.22},
    "none (elastic)": {"analysis.plasticity": False},
}
LIMIT = Limit.within(0.1)
BOTTOM_IN_TORSION = Gap(
    "In torsion the limit depends on the path, and that below the bottom errs on the safe side.",
    Limit.between(-0.27, 0),
)
SMALL_RIM = Gap(
    "From the rim of the smallest void the elastic limit passes that of the plain material, 169 MPa.",
    Limit.between(0, 0.2),
)
ELLIPSOIDS = Gap(
    "The ellipsoids' proportions are assumed. They err on the safe side.", Limit.between(-0.24, 0)
)
GROOVES = Gap(
    "The grooves are predicted far too high, on the **unsafe** side. "
    "Their shape is assumed, and the cause is not known.",
    Limit.between(0, 1.0),
)


def against_test(case: str, limit: float, test: float, site: str = "tip") -> Figure:
    gap = None
    if case.startswith("groove"):
        gap = GROOVES
    elif not case.startswith("sphere"):
        gap = ELLIPSOIDS
    elif "torsion" in case and site == "tip":
        gap = BOTTOM_IN_TORSION
    elif case.startswith("sphere torsion 170"):
        gap = SMALL_RIM
    return Figure(f"{limit:.1f} ({percent(limit / test - 1, 0)})", limit / test - 1, LIMIT, gap)


def predictions(elastic: pd.DataFrame, plastic: pd.DataFrame) -> PageTable:
    columns = [
        (table.set_index(["case", "site", "quantity"]), name)
        for table in (elastic, plastic)
        for name in CRITERIA[:2]
    ]
    depths = [table.value[elastic.case[0], "tip", f"depth_{name}"] for table, name in columns]
    rows = [("Affected depth (µm)", Context(""), *(Context(f"{1000 * depth:.1f}") for depth in depths))]
    for case, site in elastic[["case", "site"]].drop_duplicates().itertuples(index=False):
        test = columns[0][0]["affected_depth.measured"][case, site, "depth_crossland"]
        limits = [table.value[case, site, f"fatigue_limit_{name}"] for table, name in columns]
        path = ", from the rim" if site == "rim" else ""
        assumed = "" if case.startswith("sphere") else " ‡"
        cells = [against_test(case, limit, test, site) for limit in limits]
        rows.append((f"{case} µm{path}{assumed}", Context(f"{test:g}"), *cells))
    errors = [table.error[:, :, f"fatigue_limit_{name}"].max(skipna=False) for table, name in columns]
    cells = [Figure(f"{100 * error:.1f} %", error, Limit(0, 0.02, "an error of 2 %")) for error in errors]
    rows.append(("Largest discretisation error", Context(""), *cells))
    header = ("Test", "Measured", "Crossland", "Dang Van", "Crossland, plastic †", "Dang Van, plastic †")
    return PageTable(header, rows)


def sensitivity(name: str) -> tuple[object, ...]:
    tension, torsion = (
        example("kitagawa", SPHERES | HARDENINGS[name] | load).set_index("quantity").value
        for load in ({}, TORSION)
    )
    limits = [*tension["fatigue_limit_crossland"], *torsion["fatigue_limit_crossland"]]
    tests = [("tension", 195), ("tension", 135), ("torsion", 160), ("torsion", 125)]
    cells = [
        against_test(f"sphere {load}", limit, test) for limit, (load, test) in zip(limits, tests, strict=True)
    ]
    return name, Context(f"{1000 * tension['depth_crossland'].iloc[0]:.1f}"), *cells


def grooves_by_depth() -> PageTable:
    rows = []
    for load, depth, test in (
        ("membrane", 0.32, 85),
        ("membrane", 0.73, 90),
        ("shear", 0.32, 83),
        ("shear", 0.73, 62),
    ):
        study = {
            "geometry": {"kind": "groove", "diameter": 8, "depth": depth, "radius": depth / 1.5},
            "material": {"name": "C35"},
            "load": {load: 1},
            "affected_depth": {
                "criteria": ["crossland"],
                "reference": {"sqrt_area": 0.4, "fatigue_limit": 150},
            },
        }
        limit = run(study).query("quantity == 'fatigue_limit_crossland'").value.item()
        name = f"{'tension' if load == 'membrane' else 'torsion'} {1000 * depth:g} µm ‡"
        rows.append((name, Context(test), against_test("groove", limit, test)))
    return PageTable(("Groove", "Measured", "Crossland"), rows)


def tables() -> dict[str, PageTable]:
    with ProcessPoolExecutor(2) as pool:
        plastic = pool.submit(example, "youssef2022", PLASTIC)
        rows = list(pool.map(sensitivity, HARDENINGS))
        table = predictions(example("youssef2022"), plastic.result())
    header = (
        "Hardening",
        "Depth (µm)",
        "Tension, 170 µm",
        "Tension, 900 µm",
        "Torsion, 170 µm",
        "Torsion, 900 µm",
    )
    return {"youssef": table, "groove-depth": grooves_by_depth(), "hardening": PageTable(header, rows)}
