"""The 13 cruciform specimens of Soligo et al. 2024."""

from functools import cache
from pathlib import Path

import pandas as pd

from .check import Check, percent
from .limits import Context, Gap, Limit
from .page_table import PageTable, check_table
from .studies import example

PAPER = pd.read_csv(Path(__file__).with_name("soligo2024.csv"), comment="#", index_col="specimen")
HFMI = {"geometry.hfmi.depth": 0.3, "geometry.hfmi.radius": 3.31}
VARIANTS = {
    "as welded": {},
    "no root": {"geometry.penetration": 1, "analysis.methods": ["hotspot"]},
    "hfmi": {**HFMI, "analysis.methods": ["sed"]},
}
# heading: the paper's column, our variant, our row, and the limit
COLUMNS = {
    "Hot spot a (A.19)": ("hotspot_a", "no root", "hotspot toe a_linear", 0.015),
    "Hot spot b (A.19)": ("hotspot_b", "no root", "hotspot toe b_fine", 0.015),
    "ENS toe (A.20)": ("ens_toe", "as welded", "ens toe max_principal", 0.01),
    "ENS root (A.20)": ("ens_root", "as welded", "ens root max_principal", 0.01),
    "SED toe (A.21)": ("psm_toe", "as welded", "sed toe eq_peak_stress", 0.04),
    "SED root (A.21)": ("psm_root", "as welded", "sed root eq_peak_stress", 0.04),
    "HFMI toe (A.22)": ("hfmi_toe", "hfmi", "sed toe eq_peak_stress", 0.05),
    "HFMI root (A.22)": ("hfmi_root", "hfmi", "sed root eq_peak_stress", 0.05),
}
MISPRINT = Gap(
    "The paper prints 0.950 where its twin, 355-WH-18, has 0.992. It is taken as a misprint.",
    Limit.within(0.045),
)
GAPS = {("Hot spot a (A.19)", "355-WH-22"): MISPRINT}
CONVERGED = [
    ("as welded", "ens toe max_principal", 2.766),
    ("as welded", "ens root max_principal", 3.033),
    ("no root", "hotspot toe a_linear", 0.989),
    ("no root", "hotspot toe b_fine", 0.950),
    ("as welded", "hotspot toe a_linear", 0.955),
    ("as welded", "hotspot toe b_fine", 0.909),
    ("as welded", "sed toe eq_peak_stress", 1.996),
    ("as welded", "sed root eq_peak_stress", 1.925),
    ("hfmi", "sed toe eq_peak_stress", 1.669),
    ("hfmi", "sed root eq_peak_stress", 1.995),
]


@cache
def _solved(variant: str) -> pd.Series:
    table = example("soligo2024", VARIANTS[variant])
    if set(table.status) != {"ok"}:
        raise RuntimeError(f"the {variant} study did not converge")
    return table.set_index(["case", "method", "site", "quantity"]).value


def ours(variant: str, specimen: str, row: str) -> float:
    return float(_solved(variant)[specimen, *row.split()])


def against_paper() -> dict[str, list[Check]]:
    columns = {
        heading: [
            Check(s, ours(variant, s, row), PAPER[column][s], limit, gap=GAPS.get((heading, s)))
            for s in PAPER.index
        ]
        for heading, (column, variant, row, limit) in COLUMNS.items()
    }
    for site in ("toe", "root"):
        pairs = {
            s: [ours("as welded", s, f"{m} {site} eq_peak_stress") for m in ("psm", "sed")]
            for s in PAPER.index
        }
        columns[f"PSM {site} (our SED)"] = [Check(s, *pair, 0.03) for s, pair in pairs.items()]
    return columns


def converged() -> list[Check]:
    source = "NGSolve, orders 4 and 5"
    return [
        Check(f"{row}, {variant}", ours(variant, "355-WH-2", row), v, 0.005, source)
        for variant, row, v in CONVERGED
    ]


def side_by_side(columns: dict[str, list[Check]]) -> PageTable:
    """A row for each specimen, and the worst of each column."""
    rows = [
        (checks[0].name, *(c.figure(f"{c.ours:.3f} ({percent(c.difference, 1)})") for c in checks))
        for checks in zip(*columns.values(), strict=True)
    ]
    worst = [Context(percent(max((c.difference for c in checks), key=abs))) for checks in columns.values()]
    return PageTable(("Specimen", *columns), [*rows, ("**Worst**", *worst)])


def tables() -> dict[str, PageTable | list[PageTable]]:
    columns = list(against_paper().items())
    return {
        "soligo": [side_by_side(dict(columns[:4])), side_by_side(dict(columns[4:]))],
        "converged": check_table(converged()),
    }
