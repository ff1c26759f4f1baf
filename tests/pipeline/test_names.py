"""Everyday names of welds and sites, in every file that holds them."""

import html
import re

import meshio
import numpy as np

from validation.engineers_models import brick_tee
from validation.mesh_models import holed_plate
from validation.mesh_writers import write_deck
from weldfe.pipeline import load_results, load_study, run
from weldfe.pipeline.export.decks import export_case

NAME = "1.2 toe (left), A+B & Süd's #3"


def test_a_weld_keeps_its_name_in_the_tables_the_files_and_the_report(tmp_path):
    model = brick_tee("C3D20R", 4)
    stress = np.tile([100.0, 0, 0, 0, 0, 0], (len(model.deck.points), 1))
    mesh = meshio.Mesh(model.deck.points, [("hexahedron20", model.deck.elements)], point_data={"S": stress})
    mesh.write(tmp_path / "tee.vtu")
    keys = {"kind": "results", "file": tmp_path / "tee.vtu", "units": "mm", "components": "xx yy zz xy yz xz"}
    study = {"geometry": keys | {"welds": [model.weld | {"name": NAME}]}, "life": {"design_cycles": 1e5}}
    run(study, tmp_path / "out")
    results = load_results(tmp_path / "out")
    assert NAME in set(results.table.query("status == 'ok'").site) & set(results.checks.site)
    assert (tmp_path / "out/cases/base" / f"curve_along_hotspot_{NAME}.csv").is_file()
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert NAME in html.unescape(page)
    assert NAME not in page


def test_a_site_keeps_its_name_and_gets_a_plain_one_in_a_deck(tmp_path):
    model = holed_plate(4, 3, True)
    write_deck(model, tmp_path / "plate.inp", seed=0)
    sites = [{"name": name, "group": "HOLE"} for name in (NAME, "A+B", "A-B")]
    geometry = model.geometry(tmp_path / "plate.inp") | {"sites": sites}
    study = load_study({"geometry": geometry, "analysis": {"tolerance": 0.1}})
    assert set(run(study, tmp_path / "out", report=False).status) == {"ok"}
    assert len(load_results(tmp_path / "out").profile("kt", NAME)) > 1
    files, _ = export_case(study.cases[0])
    sets = re.findall(r"NSET=(.*)", files["kt.inp"].decode())
    assert sets == ["NALL", "SITE_1_2_TOE_LEFT_A_B_S_D_S_3", "SITE_A_B", "SITE_A_B_"]
