"""The 15 tests of Youssef and Nasr 2022, predicted from one of them."""

from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from weldfe.pipeline import run

from .check import markdown, percent
from .defects import CRITERIA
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


def predictions(elastic: pd.DataFrame, plastic: pd.DataFrame) -> str:
    indexed = [table.set_index(["case", "site", "quantity"]) for table in (elastic, plastic)]
    rows = []
    for case, site in elastic[["case", "site"]].drop_duplicates().itertuples(index=False):
        test = indexed[0]["affected_depth.measured"][case, site, "depth_crossland"]
        found = [table.loc[case, site, f"fatigue_limit_{name}"] for table in indexed for name in CRITERIA[:2]]
        cells = [
            f"{row.value:.1f} ({percent(row.value / test - 1, 0)}){'!' * (row.status != 'ok')}"
            for row in found
        ]
        assumed = "" if case.startswith("sphere") else " ‡"
        rows.append((f"{case} µm{', from the rim' * (site == 'rim')}{assumed}", f"{test:g}", *cells))
    first = elastic.case[0]
    depths = [
        f"{1000 * table.value[first, 'tip', f'depth_{name}']:.1f}"
        for table in indexed
        for name in CRITERIA[:2]
    ]
    errors = [
        f"{100 * t.error[t.quantity == f'fatigue_limit_{n}'].max():.1f} %"
        for t in (elastic, plastic)
        for n in CRITERIA[:2]
    ]
    header = ("Test", "Measured", "Crossland", "Dang Van", "Crossland, plastic †", "Dang Van, plastic †")
    return markdown(
        header, [("Affected depth (µm)", "", *depths), *rows, ("Largest discretisation error", "", *errors)]
    )


def sensitivity(name: str) -> tuple[str, ...]:
    tension, torsion = (
        example("kitagawa", SPHERES | HARDENINGS[name] | load).set_index("quantity").value
        for load in ({}, TORSION)
    )
    limits = [*tension["fatigue_limit_crossland"], *torsion["fatigue_limit_crossland"]]
    return name, f"{1000 * tension['depth_crossland'].iloc[0]:.1f}", *(f"{limit:.1f}" for limit in limits)


def grooves_by_depth() -> str:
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
        rows.append((name, test, f"{limit:.1f} ({percent(limit / test - 1, 0)})"))
    return markdown(("Groove", "Measured", "Crossland"), rows)


def tables() -> dict[str, str]:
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
    return {"youssef": table, "groove-depth": grooves_by_depth(), "hardening": markdown(header, rows)}
