"""What the terminal and the report show of a study's numbers, and what a failed write leaves behind."""

import re
from pathlib import Path

import pytest

from weldfe.base.gmsh_session import gmsh_model
from weldfe.pipeline import load_study, run
from weldfe.pipeline.report.page import build

JOINT = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}
STUDY = """
[geometry]
kind = "cruciform"
thickness = 10
leg = 8
[analysis]
tolerance = 0.2
"""


def governing_tables(folder):
    page = Path(folder, "report.html").read_text("utf-8")
    return re.findall(r"<table.*?</table>", page[: page.index("2. The part")], re.DOTALL)


def test_each_intensity_of_a_sweep_has_its_own_unit(weldfe):
    Path("s.toml").write_text(STUDY + 'methods = ["nsif"]\n[sweep]\n"geometry.flank_angle" = [20, 70]')
    printed = weldfe("run", "s.toml").output
    (table,) = governing_tables("s-results")
    for text in (printed, table):
        # Williams' 1 − λ for openings of 160° and 110°.
        assert (text.count("mm^0.1813"), text.count("mm^0.4137")) == (1, 1)


def test_cases_with_different_main_quantities_share_no_column(weldfe):
    Path("c.csv").write_text("case,life.design_cycles\nopen,\nfixed,1e6\n")
    Path("s.toml").write_text(STUDY + 'methods = ["hotspot", "life"]\n[cases]\nfile = "c.csv"')
    printed = weldfe("run", "s.toml", "--no-report").output
    assert re.search(r"case +verdict +cycles_hotspot +utilisation_hotspot", printed)


@pytest.mark.parametrize("locked", ["results.json", "results.csv", "report.html"])
def test_a_locked_file_leaves_the_last_runs_files_matching(weldfe, monkeypatch, locked):
    """Windows refuses to replace a file that Excel has open."""
    Path("s.toml").write_text(STUDY + 'methods = ["hotspot"]')
    # What is in the report does not matter here, and drawing it would take most of the time.
    monkeypatch.setattr(
        build, "report_files", lambda _, results: {"report.html": repr(results[0].rows).encode()}
    )
    weldfe("run", "s.toml")
    before = {path: path.read_bytes() for path in Path("s-results").iterdir() if path.is_file()}
    replace = Path.replace

    def refusing(path, target):
        if Path(target).name == locked:
            raise PermissionError(13, "Permission denied", str(path), None, str(target))
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refusing)
        done = weldfe("run", "s.toml", "--set", "load.membrane=2")
    assert done.exit_code == 1 and f"{Path('s-results', locked)} cannot be written" in done.output
    assert {path: path.read_bytes() for path in Path("s-results").iterdir() if path.is_file()} == before
    assert "not solved again" in weldfe("run", "s.toml", "--set", "load.membrane=2").output
    assert Path("s-results/report.html").read_bytes() != before[Path("s-results/report.html")]


def test_a_users_own_gmsh_model_meshes_as_before():
    def nodes():
        gmsh.model.mesh.clear()
        gmsh.model.mesh.generate(3)
        return len(gmsh.model.mesh.getNodes()[0])

    with gmsh_model() as gmsh:  # it is then initialised
        pass
    gmsh.model.add("cube")
    try:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        before = nodes()
        run(load_study({"geometry": JOINT, "analysis": {"methods": ["hotspot"]}}))
        assert gmsh.model.getCurrent() == "cube" and nodes() == pytest.approx(before, rel=0.1)
    finally:
        gmsh.model.remove()
