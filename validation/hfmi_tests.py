"""Design lives of peened joints beside the HFMI tests that Deng et al. 2025 gathered.

hfmi_tests_deng2025.csv holds the failures under axial load that have a yield strength, a stress ratio and a thickness
of at least 5 mm, filtered from their database: doi 10.6084/m9.figshare.29254265.v2, under CC BY 4.0.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from weldfe.pipeline import load_study
from weldfe.pipeline.solving.findings import solve_models
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.study.study import Case
from weldfe.postproc.fatigue.life.site_lives import site_lives
from weldfe.postproc.fatigue.loading.linear_load import LinearLoad
from weldfe.postproc.method import CaseFindings, Trait
from weldfe.postproc.site_result import SiteResult

from .limits import Context, Figure, Gap, Limit
from .page_table import PageTable
from .weld_tests import JOINTS, assumed_geometry

TESTS = pd.read_csv(Path(__file__).with_name("hfmi_tests_deng2025.csv"))
METHODS = ("hotspot", "ens")
_ONE_SERIES = Gap(
    "All ten short lives are from one series at a stress ratio of 0.5, where HFMI is given next to no benefit. Its "
    "assumed caps are a mild notch, with a factor of 1.73, so `ens` gives 2.4 times the hot-spot life.",
    Limit.least_share(0.83),
)


def _case(joint: str, thickness: float, **tables: dict[str, Any]) -> Case:
    study = {"geometry": assumed_geometry(joint, thickness) | {"hfmi": True}, "life": {"code": "iiw"}}
    return load_study(
        study | {"analysis": {"methods": [*METHODS, "life"], "tolerance": 0.02}} | tables
    ).cases[0]


def _under(result: SiteResult, load: LinearLoad) -> SiteResult:
    """A site that was solved at 1 MPa, under another membrane stress."""
    estimates = {
        name: replace(estimate, reading=replace(estimate.reading, value=load.table.membrane * estimate.value))
        for name, estimate in result.estimates.items()
    }
    unit_stresses = result.unit_stresses and replace(result.unit_stresses, load=load)
    return replace(result, estimates=estimates, unit_stresses=unit_stresses)


def design_lives(joint: str, thickness: float, tests: pd.DataFrame) -> Iterator[dict[str, float]]:
    """The joint's life by each method in each test, with all its other ways to fail."""
    first = _case(joint, thickness)
    solved = solve_models(first.inputs, plan_case(first))
    for test in tests.itertuples():
        load = {"membrane_range": test.stress_range, "ratio": test.ratio}
        case = _case(joint, thickness, load=load, material={"yield_strength": test.yield_strength})
        methods, conditions = case.inputs.methods, plan_case(case).conditions
        loaded = {
            name: [_under(site, conditions.linear_load) for site in sites] for name, sites in solved.items()
        }
        findings = CaseFindings(case.inputs.geometry, methods, loaded)
        lives = {
            method: min(site.life.life for site in site_lives(method, findings, conditions))
            for method in methods
            if not method.derive
        }
        elsewhere = [life for method, life in lives.items() if Trait.LOCAL_STRESS not in method.traits]
        yield {method.name: min(life, *elsewhere) for method, life in lives.items()}


def tables() -> dict[str, PageTable]:
    rows = []
    for joint in JOINTS:
        groups = TESTS[TESTS.joint == joint].groupby("thickness")
        lives = pd.concat(
            pd.DataFrame(design_lives(joint, size, tests), tests.index) for size, tests in groups
        )
        for method in METHODS:
            margins = TESTS.cycles[lives.index] / lives[method]
            share = (margins >= 1).mean()
            gap = _ONE_SERIES if (joint, method) == ("butt", "ens") else None
            outliving = Figure(f"{100 * share:.1f} %", share, Limit.least_share(0.95), gap)
            median = Context(f"{margins.median():.1f}")
            rows.append((f"{joint}, {len(lives)} tests", Context(f"`{method}`"), outliving, median))
    return {"hfmi-tests": PageTable(("Joint", "Method", "Outlive", "Median of test over design life"), rows)}
