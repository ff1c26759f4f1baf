import json
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest

from weldfe.pipeline import load_study, run
from weldfe.pipeline.execution import checking, spreading

QUICK = ("--no-report", "--set", "analysis.methods=psm")
COLUMNS = ["method", "site", "quantity", "value", "unit", "error", "status", "message"]


def test_init_check_run(weldfe, real_workers):
    assert weldfe("init").exit_code == 0
    assert weldfe("check", "cruciform.toml").exit_code == 0
    assert Path("cruciform-results/geometry/base.png").read_bytes().startswith(b"\x89PNG")
    done = weldfe("run", "cruciform.toml", "--set", "load.membrane=100")
    assert done.exit_code == 0
    assert "276.6" in done.stdout

    table = pd.read_csv("cruciform-results/results.csv")
    assert list(table.columns) == ["case", *COLUMNS]
    assert (table.error[table.method != "psm"] <= 0.005).all()
    (case,) = json.loads(Path("cruciform-results/results.json").read_text(encoding="utf-8"))["cases"]
    np.testing.assert_allclose(run(case["input"]).value, table.value, rtol=1e-9, atol=1e-9)
    assert all(Path("cruciform-results", name).stat().st_size for name in case["files"])

    field = meshio.read("cruciform-results/cases/base/ens.vtu")
    assert field.point_data["max_principal"].max() == pytest.approx(303.3, rel=0.005)
    # The stress below the toe carries the whole load: 100 MPa over 6 mm, spread over the ligament.
    profile = pd.read_csv("cruciform-results/cases/base/ens_toe_upper_right.csv")
    assert np.trapezoid(profile.normal, profile.depth) == pytest.approx(600, rel=0.005)
    assert profile.max_principal[0] == pytest.approx(276.6, rel=0.005)


def test_init_overwrites_nothing(weldfe):
    Path("soligo2024.csv").write_text("mine")
    assert weldfe("init", "soligo2024").exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    assert "cruciform" in weldfe("init", "../pyproject").stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.toml"], "absent.toml cannot be read"),
        (["."], "is not a file"),
        (["cruciform.toml", "--set", "geometry.leg"], "KEY=VALUE"),
        (["cruciform.toml", "--set", "geometry.leg=nan"], "geometry.leg"),
        (
            ["cruciform.toml", "--set", "sweep.geometry.leg=[6, 60]"],
            "case leg=60: geometry.attachment_height",
        ),
        (["cruciform.toml", "--out", "cruciform.toml"], "result folder"),
    ],
)
def test_refused_input_exits_with_2_and_writes_nothing(weldfe, words, message):
    weldfe("init")
    refused = weldfe("run", *words)
    assert refused.exit_code == 2
    assert message in refused.stderr
    assert [path.name for path in Path().iterdir()] == ["cruciform.toml"]


def test_a_peak_that_does_not_exist_exits_with_1(weldfe):
    weldfe("init")
    done = weldfe("run", "cruciform.toml", "--set", "analysis.methods=kt")
    assert done.exit_code == 1
    assert "singular" in done.stdout


def test_case_names_stay_text(weldfe):
    names = ["=1+1", "<script>alert(1)</script>", "../../up", "[/bold] $\\bad$ :smile:", "A", "a", "溶接"]
    weldfe("init")
    pd.DataFrame({"case": names, "geometry.leg": 6}).to_csv("cases.csv", index=False)
    done = weldfe("run", "cruciform.toml", "--set", "cases.file=cases.csv", "--set", "analysis.methods=psm")
    assert all(name in done.stdout for name in names)
    table = pd.read_csv("cruciform-results/results.csv")
    assert list(table.columns[:3]) == ["case", "geometry.leg", "method"]
    assert list(table.case.unique()) == ["'=1+1", *names[1:]]
    assert len({path.parent.name.lower() for path in Path("cruciform-results/cases").glob("*/psm.png")}) == 7
    page = Path("cruciform-results/report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;alert" in page


def test_a_rerun_removes_only_its_own_stale_files(weldfe):
    weldfe("init")
    weldfe("run", "cruciform.toml", "--set", "analysis.methods=psm")
    Path("cruciform-results/cases/base/notes.txt").write_text("mine")
    weldfe("run", "cruciform.toml", *QUICK, "--set", "geometry.leg=7")
    assert {path.name for path in Path("cruciform-results/cases/base").iterdir()} == {
        "notes.txt",
        "case.json",
    }
    assert not Path("cruciform-results/report.html").exists()
    Path("results.csv").write_text("mine")
    assert weldfe("run", "cruciform.toml", "--out", ".", *QUICK).exit_code == 2
    assert Path("results.csv").read_text() == "mine"


def test_a_table_without_its_method_is_pointed_out(weldfe):
    weldfe("init")
    assert (
        "[life] table is not used"
        in weldfe("run", "cruciform.toml", *QUICK, "--set", "life.ens.fat=200").stdout
    )


def test_an_impossible_joint_is_refused_before_a_cluster_is_waited_for(weldfe, monkeypatch):
    monkeypatch.setattr(
        "weldfe.pipeline.execution.cluster.Cluster", lambda address: pytest.fail("it connected")
    )
    weldfe("init")
    done = weldfe("run", "cruciform.toml", "--scheduler", "unused", "--set", "geometry.leg=60")
    assert (done.exit_code, "geometry.attachment_height" in done.stderr) == (2, True)


def test_tables_only_leaves_the_profiles_for_a_run_that_wants_them(weldfe):
    Path("s.toml").write_text(
        '[geometry]\nkind = "tee"\nthickness = 10\nleg = 6\n[analysis]\nmethods = ["ens"]'
    )
    assert weldfe("run", "s.toml", "--tables-only").exit_code == 0
    assert [path.name for path in Path("s-results/cases/base").iterdir()] == ["case.json"]
    assert not Path("s-results/report.html").exists()
    table = Path("s-results/results.csv").read_text()
    assert "unchanged" not in weldfe("run", "s.toml", "--no-report").output
    assert Path("s-results/cases/base/ens_toe_upper_right.csv").exists()
    assert Path("s-results/results.csv").read_text() == table
    assert "unchanged" in weldfe("run", "s.toml", "--tables-only").output


@pytest.mark.parametrize("legs", [[4, 5, 6, 7], [4, 5, 60, 70], [60, 5, 6, 70]])
def test_workers_check_a_study_as_the_command_alone_does(monkeypatch, legs):
    geometry = {"kind": "cruciform", "thickness": 4, "attachment_height": 33, "toe_radius": 0.5}
    cases = load_study({"geometry": geometry, "sweep": {"geometry.leg": legs}}).cases
    alone = [checking.check_cases(cases, stop) for stop in (False, True)]
    assert len(alone[0].refusals) == sum(leg > 50 for leg in legs) and alone[0].notes
    monkeypatch.setattr(checking, "_LEAST_CASES_PER_WORKER", 2)
    monkeypatch.setattr(spreading, "usable_cores", lambda: 2)
    assert [checking.check_cases(cases, stop) for stop in (False, True)] == alone
