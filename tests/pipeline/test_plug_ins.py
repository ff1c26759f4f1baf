"""Shapes, methods and design codes from outside the package, and the typed way into a study."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from weldfe.geometries import Cruciform, Dent, FilletScan, OutlineJoint, StudyTable, Tee, Void
from weldfe.pipeline import Analysis, StudyError, load_results, load_study, register, run, solve
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.study import registry
from weldfe.pipeline.study.examples import write_example
from weldfe.postproc import site_method
from weldfe.postproc.fatigue import DesignCode, DesignCurve, SNCurve
from weldfe.solvers import Load, Material

MANUAL = re.findall(
    r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8"), re.DOTALL
)
DEFINITIONS = "\n".join(block for block in MANUAL if "register(" in block).partition("table = run(")[0]
TEE = {"kind": "tee", "thickness": 10, "leg": 6}
SWEEP = """
[geometry]
kind = "doubler_plates"
thickness = 10
leg = 8
[load]
membrane = 100
[analysis]
methods = ["below_toe", "life"]
tolerance = 0.03
[life]
code = "works"
[sweep]
"geometry.cover_length" = [10, 40]
"""


class Drawn(OutlineJoint):
    kind: str = "drawn"
    corners: list[list[float]]
    faces: list[list[list[float]]] = []  # noqa: RUF012

    def outline(self):
        return self.corners

    def unfused_faces(self):
        return self.faces


TEE_CORNERS = [
    [-80, -5],
    [80, -5],
    [80, 5],
    [11, 5],
    [5, 11],
    [5, 50],
    [-5, 50],
    [-5, 11],
    [-11, 5],
    [-80, 5],
]
DRAWN_TEE = Drawn(thickness=10, corners=TEE_CORNERS, faces=[[[-5, 5], [5, 5]]], load_carrying=False)


def values(study):
    return run(study).set_index(["method", "site", "quantity"]).value.sort_index()


def assert_lives_follow_the_curve(table):
    """N = 2e6 (95 / range)³, by the manual's curve."""
    assert set(table.status) == {"ok"}
    stresses = table.query("method == 'below_toe' and site == 'toe'").value.to_numpy()
    assert stresses[0] < stresses[1]  # a longer cover draws more of the load
    assert table.query(
        "site == 'joint' and quantity == 'cycles_below_toe'"
    ).value.to_numpy() == pytest.approx(2e6 * (95 / stresses) ** 3, rel=1e-6)


def test_a_separate_package_serves_the_command_in_a_sweep(tmp_path):
    site = tmp_path / "site"
    (site / "works_welds-1.0.dist-info").mkdir(parents=True)
    (site / "works_welds-1.0.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: works-welds\nVersion: 1.0\n"
    )
    (site / "works_welds-1.0.dist-info/entry_points.txt").write_text(
        "[weldfe.plugins]\nworks = works_welds:PLUG_INS\n"
    )
    source = re.sub(r"^register\(.*", "", DEFINITIONS, flags=re.MULTILINE)
    (site / "works_welds.py").write_text(source + "\nPLUG_INS = [DoublerPlates, BELOW_TOE, WORKS]\n", "utf-8")
    (tmp_path / "s.toml").write_text(SWEEP)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *filter(None, sys.path)])}
    command = [
        sys.executable,
        "-c",
        "from weldfe.pipeline.cli.main import command; command()",
        "run",
        "s.toml",
    ]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    results = load_results(tmp_path / "s-results")  # it opens without the package
    assert_lives_follow_the_curve(results.table)
    assert results.document["cases"][0]["plug_ins"] == ["doubler_plates", "below_toe", "works"]

    (site / "works_welds.py").write_text("import missing_library\n")
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "works_welds:PLUG_INS cannot be loaded: ModuleNotFoundError" in done.stderr


def test_a_script_without_a_guard_sends_its_own_plug_ins_to_the_workers(tmp_path):
    (tmp_path / "s.toml").write_text(SWEEP)
    ending = "from weldfe.pipeline import run\nrun('s.toml', 'out', report=False, jobs=1)\n"
    (tmp_path / "script.py").write_text(f"{DEFINITIONS}\n{ending}", "utf-8")
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    assert_lives_follow_the_curve(load_results(tmp_path / "out").table)


def test_results_of_a_changed_plug_in_are_not_reused(tmp_path):
    study = {"geometry": TEE, "analysis": {"methods": ["fixed"], "tolerance": 0.2}}
    for number in (1.0, 2.0):
        register(site_method("fixed", lambda field, site, settings, number=number: {"x": number}, {"x": "1"}))
        assert set(run(study, tmp_path, report=False).value) == {number}


@pytest.mark.parametrize("keys", [{}, {"undercut": Dent(depth=0.2, radius=0.6)}])
def test_a_drawn_joint_equals_the_built_in_one(keys):
    built_in = Tee(thickness=10, leg=6, length=160, attachment_height=55, **keys)
    drawn = Drawn(thickness=10, corners=TEE_CORNERS[::-1], faces=DRAWN_TEE.faces, load_carrying=False, **keys)
    study = {"load": Load(membrane=100, bending=30), "life": {}, "analysis": Analysis(tolerance=0.02)}
    ours, theirs = values(study | {"geometry": drawn}), values(study | {"geometry": built_in})
    assert list(ours.index) == list(theirs.index)
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=0.02, abs=1.0)


def test_a_drawn_joint_finds_only_the_symmetry_that_it_has():
    lopsided = [[x + 2 * (x == 11), y] for x, y in TEE_CORNERS]
    assert DRAWN_TEE.body().mirrors == (0,)
    assert Drawn(thickness=10, corners=lopsided).body().mirrors == ()
    assert Drawn(thickness=10, corners=TEE_CORNERS, faces=[[[-5, 5], [3, 5]]]).body().mirrors == ()


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"thickness": 12}, "level plate from y = -6 to 6"),
        ({"corners": [[-80, -5], [80, -5], [80, 5], [-80, 5]]}, "no toe"),
        ({"corners": [*TEE_CORNERS[:5], [0, -20], *TEE_CORNERS[7:]]}, "must not cross itself"),
        ({"faces": [[[20, 20], [30, 20]]]}, "must lie inside"),
        ({"faces": [[[0, 0], [0, 0]]]}, "no side under"),
        ({"corners": [[1, 2, 3]]}, "too many values"),
    ],
)
def test_a_wrong_drawing_is_refused_by_name(keys, reason):
    with pytest.raises(StudyError, match=f"geometry.kind = drawn: .*{reason}"):
        run({"geometry": Drawn(**{"thickness": 10, "corners": TEE_CORNERS} | keys)})


def test_a_method_reads_what_a_built_in_one_reads():
    """The point method is the stress at half the critical distance. Tension and shear are added for the plug-in too."""

    def read(field, site, settings):
        stress = field.stress(site.position + 0.05 * site.bisector).max_principal
        return {"stress": stress, "margin": 1000 / stress}

    units = {"stress": "MPa", "margin": "1"}
    register(site_method("probe", read, units, applies=lambda site: site.has_path, low_is_harmful=["margin"]))
    study = {
        "geometry": Void(radius=0.5),
        "load": Load(membrane=100, shear=40),
        "critical_distance": {"length": 0.1},
    }
    found = values(study | {"analysis": {"methods": ["probe", "critical_distance"], "tolerance": 0.05}})
    for site in ("tip", "rim"):
        assert found["probe", site, "stress"] == pytest.approx(
            found["critical_distance", site, "point_max_principal"]
        )
    with pytest.raises(StudyError, match=r"cannot take load\.phase"):
        run(load_study(study, {"analysis.methods": ["probe"], "load.phase": 90}))


@pytest.mark.parametrize(
    ("read", "reason"),
    [
        (lambda field, site, settings: 1 / 0, "raised ZeroDivisionError"),
        (lambda field, site, settings: {"y": 1.0}, "should return a dictionary of x"),
        (lambda field, site, settings: {"x": np.ones(2)}, "not one finite number"),
        (lambda field, site, settings: {"x": field.stress(np.array([0.0, 999]))}, "outside the material"),
    ],
)
def test_a_faulty_method_fails_alone(read, reason):
    register(site_method("faulty", read, {"x": "MPa"}))
    table = run({"geometry": TEE, "analysis": {"methods": ["faulty", "sed"], "tolerance": 0.2}})
    assert set(zip(table.method, table.status, strict=True)) == {("faulty", "failed"), ("sed", "ok")}
    assert table.query("method == 'faulty'").message.str.contains(reason).all()


def test_a_plug_ins_keys_are_checked_like_any_other():
    class Settings(StudyTable):
        depth: float

    register(site_method("deep", lambda field, site, settings: {"x": 1}, {"x": "1"}, settings=Settings))
    with pytest.raises(StudyError, match=r"deep\.depth is missing"):
        load_study({"geometry": TEE, "analysis": {"methods": ["deep"]}})
    with pytest.raises(StudyError, match=r"Did you mean deep\.depth"):
        load_study({"geometry": TEE, "deep": {"dpeth": 1}})


@pytest.mark.parametrize("name", ["ens", "load", "monte_carlo", "My-Method"])
def test_a_method_cannot_take_a_name_in_use(name):
    with pytest.raises(StudyError, match=name):
        register(site_method(name, lambda field, site, settings: {"x": 1}, {"x": "1"}))
    assert registry.is_built_in(registry.METHODS["ens"])


def test_a_code_that_lacks_a_curve_says_so_and_borrows_none():
    register(DesignCode("notch_only", [DesignCurve("ens", SNCurve(200), "a test", radius=1.0)]))
    study = {"geometry": TEE, "life": {"code": "notch_only"}}
    notes = plan_case(load_study(study).cases[0]).notes
    assert any("notch_only has no curve for hotspot, so it gives no life" in note.text for note in notes)
    with pytest.raises(StudyError, match="notch_only has no curve for ens"):
        run(load_study(study, {"analysis.methods": "ens life", "ens.radius": 0.5}))


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        (
            {"geometry": Void(radius=1), "load": Load(shear=5)},
            {"geometry": {"kind": "void", "radius": 1}, "load": {"shear": 5}},
        ),
        (
            {
                "geometry": Tee(thickness=10, leg=6),
                "material": Material(name="C35"),
                "analysis": Analysis(tolerance=0.1),
            },
            {"geometry": TEE, "material": {"name": "C35"}, "analysis": {"tolerance": 0.1}},
        ),
    ],
)
def test_typed_tables_equal_dictionaries_also_where_a_sweep_changes_their_defaults(typed, plain):
    sweep = {"material.name": ["C35", "S355"]} | (
        {"geometry.thickness": [5, 20]} if "material" in typed else {}
    )
    first, second = (
        [case.resolved() for case in load_study(of | {"sweep": sweep}).cases] for of in (typed, plain)
    )
    assert first == second


def test_a_typed_table_takes_a_path_or_a_pattern(tmp_path):
    _, *sections = write_example("seam", tmp_path)
    pattern = tmp_path / f"*{sections[0].suffix}"
    cases = load_study({"geometry": Cruciform(thickness=10, scan=FilletScan(file=pattern))}).cases
    assert sorted(case.inputs.geometry.scan.file.content for case in cases) == sorted(
        [path.read_bytes() for path in sections]
    )


def test_progress_is_told_of_every_case(real_workers):
    calls = []
    study = {"geometry": TEE, "analysis": {"methods": ["psm"]}, "sweep": {"geometry.leg": [5, 6]}}
    run(study, jobs=1, progress=lambda *counts: calls.append(counts))
    assert calls == [(0, 2), (1, 2), (2, 2)]


def test_results_draw_in_a_notebook(tmp_path):
    study = {"geometry": TEE, "analysis": {"methods": ["psm"]}, "cases": {"file": str(tmp_path / "c.csv")}}
    (tmp_path / "c.csv").write_text("case,geometry.leg\n<b>one</b>,6\n")
    solved, table = solve(study), run(study, tmp_path / "out")
    pd.testing.assert_frame_equal(solved.table, table)
    for page in (solved._repr_html_(), load_results(tmp_path / "out")._repr_html_()):
        assert "data:image/png;base64," in page and "eq_peak_stress" in page and "<b>one" not in page


def test_a_rows_message_is_made_of_its_typed_notes(tmp_path):
    run({"geometry": TEE | {"thickness": 4}, "analysis": {"methods": ["psm"]}}, tmp_path, report=False)
    rows = json.loads((tmp_path / "results.json").read_text("utf-8"))["cases"][0]["results"]
    row = next(row for row in rows if (row["site"], row["quantity"]) == ("toe", "k1"))
    assert row["exponent"] == pytest.approx(1 - 0.6736, abs=1e-4)  # Williams' λ₁ at 135°
    assert [(note["kind"], note["severity"]) for note in row["notes"]] == [("validity", "warning")]
    assert row["message"] == f"at {row['governing_site']}; {row['notes'][0]['text']}"
