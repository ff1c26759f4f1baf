"""Design lives beside the fatigue tests that Deng et al. 2025 gathered.

weld_tests_deng2025.csv holds 1684 toe failures of untreated steel joints under axial load, filtered from their
database: doi 10.6084/m9.figshare.29254265.v2, under CC BY 4.0.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Picture

from weldfe.pipeline import load_study
from weldfe.pipeline.solving.findings import solve_models
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.study.study import Case
from weldfe.postproc.fatigue.life.prerequisites import with_lives
from weldfe.postproc.fatigue.life.site_life import SiteLife
from weldfe.postproc.fatigue.life.site_lives import site_lives
from weldfe.postproc.method import CaseFindings, Trait

from .limits import Context, Figure, Gap, Limit
from .page_table import PageTable
from .pages import DOCS

TESTS = pd.read_csv(Path(__file__).with_name("weld_tests_deng2025.csv"))
METHODS = ("hotspot", "ens", "sed", "psm")
JOINTS = ("cruciform", "butt", "longitudinal")
ALLOWANCES = {"cruciform": 1.40, "butt": 1.25, "longitudinal": 1.10}
NO_CODE = "none"
_NO_ALLOWANCE = Gap(
    "Real specimens are misaligned, and these lives have no allowance for that. Each carries a warning that says so.",
    Limit.least_share(0.62),
)
_ASSUMED_CAP = Gap(
    "The cause is not known. These methods depend on the shape of the caps, which is only assumed here.",
    Limit.least_share(0.89),
)
_ASSUMED_STIFFENER = Gap(
    "The cause is not known. The stress at a stiffener's end depends on its length and on the plate's width, which are "
    "only assumed here. Among 188 tests, chance alone scatters such a share by about 2 %.",
    Limit.least_share(0.92),
)


def assumed_geometry(joint: str, thickness: float) -> dict[str, Any]:
    """The database has no weld sizes."""
    if joint == "cruciform":
        return {
            "kind": joint,
            "thickness": thickness,
            "leg": 0.7 * thickness,
            "penetration": 1,
            "load_carrying": False,
        }
    if joint == "longitudinal":
        sizes = {"width": 8 * thickness, "attachment_length": 150, "leg": 0.7 * thickness}
        return {"kind": "stiffener", "thickness": thickness, "penetration": 1, "double_sided": True, **sizes}
    cap = {"cap_height": 0.1 * thickness, "flank_angle": 30, "double_sided": True}
    return {"kind": joint, "thickness": thickness, **cap}


def life_tables(joint: str) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {NO_CODE: {}, "iiw": {"code": "iiw"}}
    for code in ("en1993", "dnv", "asme"):
        tables[code] = {"code": code}
        tables[f"{code}, with the IIW's allowance"] = {"code": code, "misalignment_factor": ALLOWANCES[joint]}
    return tables


def _case(joint: str, thickness: float, life: dict[str, Any]) -> Case:
    methods = [method for method in METHODS if not (method == "psm" and joint == "longitudinal")]
    analysis = {"methods": [*methods, "life"], "tolerance": 0.02}
    return load_study(
        {"geometry": assumed_geometry(joint, thickness), "analysis": analysis, "life": life}
    ).cases[0]


def design_lives(joint: str, thickness: float, ranges: np.ndarray) -> Iterator[tuple[str, str, np.ndarray]]:
    """The code, the method and the joint's life at each nominal range. The joint is solved once, at 1 MPa."""
    first = _case(joint, thickness, {})
    findings = solve_models(first.inputs, plan_case(first))
    for code, life in life_tables(joint).items():
        case = _case(joint, thickness, life)
        methods, conditions = case.inputs.methods, plan_case(case).conditions
        solved = CaseFindings(case.inputs.geometry, methods, findings)
        companions = [method for method in methods if method.traits & (Trait.COMPANION | Trait.ALONG_WELDS)]
        for method in (method for method in with_lives(methods, conditions) if method not in companions):
            lives = [
                site.life
                for reader in (method, *companions)
                for site in site_lives(reader, solved, conditions)
            ]
            assert all(isinstance(life, SiteLife) for life in lives)
            damages = np.array([max(life.damage(stress) for life in lives) for stress in ranges])
            yield code, method.name, 1 / np.maximum(damages, 1e-12)


def beside_design_lives(tests: pd.DataFrame) -> pd.DataFrame:
    """Each test once for every code and method, with its `design_life`."""
    parts = []
    for (joint, thickness), own in tests[tests.joint.isin(JOINTS)].groupby(["joint", "thickness"]):
        ranges, places = np.unique(own.stress_range, return_inverse=True)
        for code, method, lives in design_lives(joint, thickness, ranges):
            parts.append(own.assign(code=code, method=method, design_life=lives[places]))
    found = pd.concat(parts)
    return found.assign(outlives=found.cycles >= found.design_life)


def _draw(found: pd.DataFrame) -> None:
    picture = Picture(figsize=(11, 2.9 * len(JOINTS) + 0.4), layout="constrained")
    panels = picture.subplots(len(JOINTS), len(METHODS), sharex=True, sharey=True)
    for row, joint in zip(panels, JOINTS, strict=True):
        for axes, method in zip(row, METHODS, strict=True):
            own = found[(found.joint == joint) & (found.method == method) & (found.code == "iiw")]
            if own.empty:
                axes.set_visible(False)
                continue
            colours = np.where(own.outlives, "#1f77b4", "#d62728")
            axes.scatter(own.design_life.clip(20, 5e8), own.cycles, s=5, c=colours, linewidths=0)
            axes.axline((1e4, 1e4), (1e7, 1e7), color="black", linewidth=0.8)
            axes.set(xscale="log", yscale="log", xlim=(10, 1e9), ylim=(5e3, 2e7))
            axes.set_title(f"{joint}, {method}: {100 * own.outlives.mean():.0f} % outlive", fontsize=10)
            axes.grid(alpha=0.3)
    picture.supxlabel("design life under iiw (cycles)", fontsize=10)
    picture.supylabel("tested life (cycles)", fontsize=10)
    picture.savefig(DOCS / "images" / "weld_tests.png", dpi=100)


def _share(outlives: pd.Series, gap: Gap | None) -> Figure | Context:
    if outlives.empty:
        return Context("–")
    return Figure(f"{100 * outlives.mean():.1f} %", outlives.mean(), Limit.least_share(0.95), gap)


def _gap(joint: str, code: str, method: str) -> Gap | None:
    if code in (NO_CODE, "en1993", "dnv"):
        return _NO_ALLOWANCE
    if joint == "longitudinal":
        return _ASSUMED_STIFFENER
    return _ASSUMED_CAP if joint == "butt" and method != "hotspot" else None


def tables() -> dict[str, PageTable]:
    found = beside_design_lives(TESTS)
    _draw(found)
    rows = []
    for joint in JOINTS:
        for code in life_tables(joint):
            own = found[(found.joint == joint) & (found.code == code)]
            shares = [_share(own.outlives[own.method == m], _gap(joint, code, m)) for m in METHODS]
            rows.append((f"{joint}, {(TESTS.joint == joint).sum()} tests", Context(code), *shares))
    return {"weld-tests": PageTable(("Joint", "`life.code`", *(f"`{m}`" for m in METHODS)), rows)}
