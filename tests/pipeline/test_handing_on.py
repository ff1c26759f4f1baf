"""Result folders, the report, and other programs."""

import json
import re
import shutil
from importlib.resources import files
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest

from validation import calculix, robustness
from weldfe.pipeline import StudyError, load_results, load_study, run

JOINT = {
    "geometry": {"kind": "cruciform", "thickness": 6, "leg": 6},
    "analysis": {"methods": ["hotspot", "ens"]},
}
VOID = {"geometry": {"kind": "void", "sqrt_area": 0.4}, "mesh": {"order": 3}}
pytestmark = pytest.mark.xdist_group("folders")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    for name, study in (("2d", JOINT), ("3d", VOID)):
        run(study | {"load": {"membrane": 100, "ratio": 0.1}}, root / name)
    return root


@pytest.mark.parametrize("name", ["2d", "3d"])
def test_results_follow_the_schema_and_load_as_the_csv(folders, name):
    results = load_results(folders / name)
    jsonschema.validate(
        results.document, json.loads((files("weldfe.pipeline.results") / "results.schema.json").read_text())
    )
    np.testing.assert_allclose(
        results.table.value, pd.read_csv(folders / name / "results.csv").value, rtol=1e-11
    )


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    (tmp_path / "results.json").write_text('{"format": "weldfe-results", "format_version": 99}')
    with pytest.raises(StudyError, match="newer weldfe"):
        load_results(tmp_path)
    with pytest.raises(StudyError, match="overwritten"):
        run(JOINT, tmp_path)


def test_the_report_is_self_contained_and_has_its_parts(folders):
    page = (folders / "2d/report.html").read_text(encoding="utf-8")
    assert {source[:22] for source in re.findall(r'(?:src|href)="([^"]*)"', page)} == {
        "data:image/png;base64,"
    }
    assert page.count("<img") == 6  # the drawing, two models, hot spot, depth profiles, convergence
    assert "276.6" in page and "scikit-fem" in page


@pytest.mark.parametrize(("name", "method", "site"), [("2d", "ens", "root"), ("3d", "kt", "wall")])
def test_pylife_finds_our_peak_in_the_mesh_frame(folders, name, method, site):
    import pylife.mesh
    import pylife.stress.equistress  # noqa: F401

    results = load_results(folders / name)
    frame = results.pylife_mesh(method)
    peaks = results.table.query("method == @method and site == @site").set_index("quantity").value
    assert frame.equistress.mises().max() == pytest.approx(peaks.von_mises, rel=0.01)
    assert frame.equistress.max_principal().max() == pytest.approx(peaks.max_principal, rel=0.01)
    assert frame.mesh.dimensions == int(name[0])
    assert len(frame.mesh.vtk_data()[1]) == frame.index.get_level_values("element_id").nunique()


def test_pylife_reads_the_collective_as_amplitudes(folders):
    import pylife.stress.collective  # noqa: F401

    collective = (
        load_results(folders / "2d").pylife_collective("ens", "max_principal", cycles=1e5).load_collective
    )
    assert collective.amplitude["toe"] == pytest.approx(276.6 * 0.9 / 2, rel=0.005)
    assert collective.R["toe"] == pytest.approx(0.1)
    assert collective.cycles["toe"] == 1e5


@pytest.mark.usefixtures("one_smoothing")
def test_a_result_folder_regenerates_its_study_and_notices_changed_files(weldfe):
    weldfe("init", "profile")
    quick = ("--no-report", "--set", "analysis.methods=hotspot", "--set", "analysis.tolerance=0.05")
    weldfe("run", "profile.toml", "--out", "first", *quick)
    shutil.copytree("first", "moved")
    Path("profile.csv").write_text("".join(Path("profile.csv").read_text().splitlines(keepends=True)[::2]))
    assert "unchanged" not in weldfe("run", "profile.toml", "--out", "first", *quick).stdout
    Path("profile.csv").unlink()
    assert weldfe("run", "moved", "--out", "again", "--no-report").exit_code == 0
    assert Path("again/results.csv").read_bytes() == Path("moved/results.csv").read_bytes()


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX: apt-get install calculix-ccx")
@pytest.mark.parametrize("name", [name for name in calculix.DECKS if name not in calculix.SLOW])
def test_calculix_solves_our_deck_to_our_peak(name):
    assert calculix.check(name).holds


def test_the_exported_mesh_reads_back_with_its_groups(weldfe, solve):
    weldfe("init")
    assert weldfe("export", "cruciform.toml", "--set", "analysis.methods=ens").exit_code == 0
    geometry = {
        "kind": "mesh",
        "file": "cruciform-results/export/base/ens.msh",
        "supports": [{"group": "mirror_x", "fix": "x"}, {"group": "mirror_y", "fix": "y"}],
        "loads": [{"group": "end_right"}],
        "sites": [{"name": "weld", "group": "toe_upper_right"}],
    }
    peak = solve("ens", geometry=geometry).loc["weld", "max_principal"]
    assert peak.value == pytest.approx(2.766, rel=0.005)
    assert "validity" not in peak.message


def test_random_parts_of_all_kinds_solve():
    """The validation page has 500."""
    assert robustness.failures(range(8))[1] == {}


def test_a_later_export_removes_its_stale_decks_only(weldfe):
    quick = ("--set", "analysis.tolerance=0.1", "--set", "analysis.methods=['kt']", "--out", "out")
    Path("g.toml").write_text('[geometry]\nkind = "groove"\ndiameter = 10\ndepth = 0.5\nradius = 0.5')
    weldfe("export", "g.toml", *quick)
    (deck,) = Path("out").rglob("*.inp")
    deck.with_name("mine.inp").write_text("*HEADING")
    weldfe("export", "g.toml", *quick, "--set", "load.membrane=0", "--set", "load.shear=5")
    assert [path.name for path in Path("out").rglob("*.inp")] == ["mine.inp"]


SMALL_JOINT = {"geometry": {"kind": "tee", "thickness": 6, "leg": 6}, "analysis": {"methods": ["ens"]}}


def test_overrides_act_on_a_result_folder_as_on_its_study(tmp_path):
    study = SMALL_JOINT | {"material": {"name": "AH36"}, "sweep": {"geometry.leg": [5]}}
    run(study, tmp_path, report=False)
    for overrides in (
        {"geometry.thickness": 20},
        {"load.bending": 1},
        {"material.name": "C35"},
        {"geometry.misalignment.angle_left": 2, "geometry.length": 400},
    ):
        stored, fresh = (load_study(source, overrides).cases[0].resolved() for source in (tmp_path, study))
        assert stored == fresh
    with pytest.raises(StudyError, match="only with the study file"):
        load_study(tmp_path, {"geometry.leg": 7})


def test_a_collective_has_every_block_of_a_spectrum_and_signed_means(tmp_path):
    load = {"membrane": -100, "spectrum": [[2, 10], [0.5, 1000, -1]]}
    table = run(
        SMALL_JOINT | {"load": load, "analysis": {"methods": ["ens", "life"]}}, tmp_path, report=False
    )
    peak = table.set_index(["site", "quantity"]).value["toe", "von_mises"]
    blocks = load_results(tmp_path).pylife_collective("ens", "von_mises", cycles=3).loc["toe"]
    assert blocks.to_numpy().ravel() == pytest.approx([2 * peak, -peak, 30, peak, 0, 3000])


def test_an_override_wins_inside_a_swept_table(tmp_path):
    study = SMALL_JOINT | {"sweep": {"life.ens": [{"fat": 200, "slope": 4}]}}
    curve = load_study(study, {"life.ens.fat": 100}).cases[0].inputs.method_tables["life"].ens
    assert (curve.fat, curve.slope) == (100, 4)
    run(study, tmp_path, report=False)
    with pytest.raises(StudyError, match="only with the study file"):
        load_study(tmp_path, {"life.ens.fat": 100})


def test_the_clamping_stress_is_a_collectives_mean_and_no_cycle_of_its_own(tmp_path):
    keys = {"geometry.length": 200, "geometry.misalignment.angle_left": 1, "analysis.clamping": True}
    table = run(load_study(SMALL_JOINT, keys | {"load.ratio": -1}), tmp_path, report=False)
    closed = table.set_index(["site", "quantity"]).value["toe", "clamping_max_principal"]
    assert load_results(tmp_path).pylife_collective("ens", "max_principal")["mean"]["toe"] == closed != 0
    with pytest.raises(StudyError, match="follows the load"):
        load_results(tmp_path).pylife_collective("ens", "clamping_max_principal")
