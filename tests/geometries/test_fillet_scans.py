"""The scans are sampled from parametric joints, whose own results are the expected values."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from validation import scans
from validation.check import failures
from validation.sampled_scans import PLATES, fillet_points
from weldfe.geometries.outlines.arc_chain import ArcChain
from weldfe.geometries.outlines.curves import to_vector
from weldfe.pipeline import StudyError, load_results, load_study, run

WELD = {"leg": 7.0, "flank_angle": 42.0, "toe_radius": 0.8}
POINTS = fillet_points(WELD)


@pytest.fixture
def scan(tmp_path):
    def scan(points=POINTS, name="scan.txt", **keys):
        np.savetxt(tmp_path / name, points, "%.6f")
        return {"file": str(tmp_path / name), "plate": "last"} | keys

    return scan


def surveyed(geometry):
    shape = load_study({"geometry": geometry}).cases[0].inputs.geometry
    return {(site, name): value for site, name, value, _ in shape.measurements()}, " ".join(
        [note.text for note in shape.notes()]
    )


def main_numbers(geometry, methods, tables=None):
    table = run({"geometry": geometry, "analysis": {"methods": methods, "tolerance": 0.02}} | (tables or {}))
    assert set(table.status) == {"ok"}
    return table.set_index(["method", "site", "quantity"]).value


def sampled(lengths, turns_in_degrees, noise=0.003, step=0.02):
    """A surface that starts down the attachment, drawn arc by arc."""
    chain = ArcChain(0j, -math.pi / 4, tuple(lengths), tuple(np.radians(turns_in_degrees)))
    along = np.arange(0, chain.length, step)
    return to_vector(chain.point(along)) + np.random.default_rng(0).normal(0, noise, (len(along), 2))


@pytest.mark.parametrize("step", [0.005, 0.025, 0.1])
def test_the_sizes_are_those_that_were_sampled(scan, step):
    found, notes = surveyed(PLATES | {"scan": scan(fillet_points(WELD, step, turn=200))})
    assert found["toe_lower_left", "toe_radius"] == pytest.approx(0.8, rel=0.2)
    assert found["toe_lower_left", "flank_angle"] == pytest.approx(42, abs=0.5)
    assert found["attachment_toe_lower_left", "flank_angle"] == pytest.approx(48, abs=0.5)
    assert found["scan_upper_right", "leg"] == pytest.approx(7, abs=0.02)
    assert found["scan_upper_right", "throat"] == pytest.approx(7 * math.sin(math.radians(42)), abs=0.01)
    assert found["toe_upper_right", "undercut"] == found["scan_upper_right", "outliers"] == 0
    assert ("radius only roughly" in notes) if step == 0.1 else not notes


@pytest.mark.parametrize("radius", [0.3, 2.0])
@pytest.mark.usefixtures("one_smoothing")
def test_a_noisy_scan_gives_kt_within_3_and_the_radius_within_20_per_cent(radius):
    errors, _ = scans.sampled_errors(WELD | {"toe_radius": radius}, step=0.005, seeds=range(2))
    assert (np.abs(errors) < [scans.KT_LIMIT, scans.RADIUS_LIMIT]).all()


@pytest.mark.slow
def test_a_scan_gives_one_kt_however_it_is_written():
    assert not failures(scans.fillet_in_many_ways(seed=1))


@pytest.mark.parametrize(
    "joint",
    [
        {"penetration": 0.4},
        {"kind": "tee", "attachment_height": 50.0},
        {"misalignment": {"axial": 1.0}, "penetration": 1.0},
    ],
    ids=["partly fused", "tee", "offset"],
)
def test_the_weld_methods_agree_with_the_parametric_joint(scan, joint):
    methods = (
        ["hotspot", "ens", "life"]
        if "misalignment" in joint
        else ["hotspot", "ens", "sed", "nsif", "psm", "life"]
    )
    load = {"load": {"membrane": 100, "bending": 30}}
    ours, parametric = (
        main_numbers(PLATES | joint | weld, methods, load) for weld in ({"scan": scan()}, WELD)
    )
    assert set(parametric.index) <= set(ours.index)
    main = parametric[
        [
            key
            for key in parametric.index
            if key[1] in ("toe", "root", "joint") and key[2] not in ("k2", "tau_peak")
        ]
    ]
    assert ours[main.index].tolist() == pytest.approx(main.tolist(), rel=0.015, abs=0.2)


def test_the_crack_and_defect_methods_agree_with_the_parametric_joint(scan):
    methods = ["stress_gradient", "critical_distance", "crack_growth"]
    tables = {"material": {"name": "350W"}, "load": {"membrane": 150}, "critical_distance": {"length": 0.2}}
    joint = PLATES | {"penetration": 1.0}
    ours, parametric = (main_numbers(joint | weld, methods, tables) for weld in ({"scan": scan()}, WELD))
    main = parametric[[key for key in parametric.index if key[1] == "toe"]]
    assert ours[main.index].tolist() == pytest.approx(main.tolist(), rel=0.03)


def test_each_weld_is_set_into_the_corner_that_an_angular_misalignment_leaves(scan):
    joint = PLATES | {"misalignment": {"angle_left": 1.0, "angle_right": 2.0}, "penetration": 1.0}
    ours, parametric = (main_numbers(joint | weld, ["ens"])["ens"] for weld in ({"scan": scan()}, WELD))
    for toe in ("toe_upper_right", "toe_lower_left"):
        assert ours[toe, "max_principal"] == pytest.approx(
            parametric[toe, "max_principal"], abs=0.01 * parametric.max()
        )
    assert "meet at 90.0°, and the weld is bent" in surveyed(joint | {"scan": scan()})[1]


@pytest.mark.usefixtures("one_smoothing")
def test_one_weld_may_be_scanned_and_one_sized(scan):
    other = {"leg": 5.0, "flank_angle": 50.0, "toe_radius": 1.5}
    parametric = main_numbers(PLATES | other | {"lower_left": WELD}, ["kt"])["kt"]
    ours = main_numbers(PLATES | other | {"lower_left": {"scan": scan()}}, ["kt"])["kt"]
    for toe in ("toe_lower_left", "toe_upper_right"):
        assert ours[toe, "max_principal"] == pytest.approx(parametric[toe, "max_principal"], rel=0.02)
    assert {
        site for site, _ in surveyed(PLATES | {"scan": scan(), "upper_left": {"leg": 6.0}})[0]
    }.isdisjoint({"toe_upper_left", "scan_upper_left"})


def test_the_plate_key_says_which_leg_lies_on_the_loaded_plate(scan):
    first, notes = surveyed(PLATES | {"scan": scan(plate="first")})
    assert first["toe_upper_right", "flank_angle"] == pytest.approx(48, abs=0.5)
    assert "assumed" not in notes
    assert "assumed to end on the loaded plate" in surveyed(PLATES | {"scan": {"file": scan()["file"]}})[1]


@pytest.mark.usefixtures("one_smoothing")
def test_an_undercut_whose_rim_overhangs_keeps_its_depth(scan):
    weld = WELD | {"undercut": {"radius": 0.8, "depth": 0.5}}
    geometry = PLATES | {"scan": scan(fillet_points(weld))}
    assert surveyed(geometry)[0]["toe_upper_right", "undercut"] == pytest.approx(0.5, abs=0.01)
    ours, parametric = (main_numbers(g, ["kt", "ens"]) for g in (geometry, PLATES | weld))
    for method in ("kt", "ens"):
        key = (method, "toe", "max_principal")
        assert ours[key] == pytest.approx(parametric[key], rel=0.02)


def test_a_treated_weld_keeps_its_scanned_groove_and_gets_the_treated_curve(scan):
    hfmi = {"hfmi": {"depth": 0.2, "radius": 2.0}}
    tables = {"load": {"membrane": 100}}
    ours, parametric = (
        main_numbers(PLATES | hfmi | weld, ["sed", "ens", "life"], tables)
        for weld in ({"scan": scan(fillet_points(WELD | hfmi))}, WELD)
    )
    assert ours["sed", "toe", "eq_peak_stress"] == pytest.approx(
        parametric["sed", "toe", "eq_peak_stress"], rel=0.02
    )
    assert ours["life", "toe", "cycles_ens"] == pytest.approx(
        parametric["life", "toe", "cycles_ens"], rel=0.1
    )


def test_three_beads_keep_their_valleys_and_the_outer_toes(scan):
    points = sampled([8, 0.9, 4, 0.35, 4, 0.35, 4, 1.0, 8], [0, 65, -40, 40, -40, 40, -40, 65, 0])
    geometry = PLATES | {"scan": scan(points)}
    found, notes = surveyed(geometry)
    assert found["toe_upper_right", "toe_radius"] == pytest.approx(1.0 / math.radians(65), rel=0.05)
    assert found["toe_upper_right", "flank_angle"] == pytest.approx(65, abs=1)
    assert "valley" in notes and "leaves out" not in notes
    assert main_numbers(geometry, ["kt", "ens", "psm"])["kt", "toe", "max_principal"] > 2


@pytest.mark.usefixtures("one_smoothing")
def test_a_weld_that_is_one_concave_arc_has_a_toe_at_each_end(scan):
    geometry = PLATES | {"scan": scan(sampled([8, 4 * math.pi, 8], [0, 90, 0])), "penetration": 1.0}
    assert surveyed(geometry)[0]["toe_upper_right", "toe_radius"] == pytest.approx(8, rel=0.02)
    found = main_numbers(geometry, ["kt", "ens", "hotspot"])
    assert 1 < found["kt", "toe", "max_principal"] < found["ens", "toe", "max_principal"]


def test_a_corner_sharper_than_the_scan_can_show_is_pointed_out(scan):
    _, notes = surveyed(PLATES | {"scan": scan(fillet_points(WELD | {"toe_radius": 0.0}))})
    assert "its peak stress may be far off" in notes


def test_smoothing_that_fills_a_notch_is_pointed_out(scan):
    found, notes = surveyed(PLATES | {"scan": scan(fillet_points(WELD | {"toe_radius": 0.3}), smoothing=3.0)})
    assert found["toe_upper_right", "toe_radius"] > 1
    assert re.search(r"the fitted outline leaves out a dip of 0\.\d+ mm at \(", notes)


@pytest.mark.parametrize("written", [0.0, -999.0, None])
@pytest.mark.parametrize(
    "rows", [slice(560, 590), slice(0, 40), slice(1000, 1060)], ids=["weld", "start", "plate"]
)
def test_dropouts_are_left_out_and_counted(scan, rows, written):
    points = POINTS.copy()
    points[rows, 1] = points[rows.start - 1, 1] + 3 * (rows.start == 0) if written is None else written
    found, notes = surveyed(PLATES | {"scan": scan(points)})
    assert found["toe_upper_right", "toe_radius"] == pytest.approx(0.8, rel=0.1)
    assert found["scan_upper_right", "leg"] == pytest.approx(7, abs=0.02)
    assert "leaves out" not in notes


@pytest.mark.parametrize(("height", "gap"), [(0.6, 0.1), (0.8, 0.5), (1.5, 0.5)])
def test_spatter_beside_a_toe_does_not_take_its_place(scan, height, gap):
    points = fillet_points(WELD, turn=0)
    middle = 42 + 0.8 * math.tan(math.radians(21)) + gap + height
    points[:, 1] += height * np.clip(1 - ((points[:, 0] - middle) / height) ** 2, 0, None)
    found, _ = surveyed(PLATES | {"scan": scan(points)})
    assert found["scan_upper_right", "leg"] == pytest.approx(7, abs=0.05)
    assert found["toe_upper_right", "toe_radius"] == pytest.approx(0.8, rel=0.25)


def test_a_small_gap_across_a_toe_is_given_with_its_place(scan):
    points = fillet_points(WELD, turn=0)
    notes = surveyed(PLATES | {"scan": scan(points[np.abs(points[:, 0] - 42) > 0.2])})[1]
    assert re.search(r"no points over 0\.4\d* mm at a toe, at \((41\.9|42\.0)", notes)


def test_the_stated_scatter_of_the_radius_is_the_true_one(scan):
    scans_ = (scan(fillet_points(WELD, 0.05, 0.01, seed=seed)) for seed in range(20))
    found = [surveyed(PLATES | {"scan": keys})[0] for keys in scans_]
    radii, stated = (
        np.array([f["toe_upper_right", key] for f in found]) for key in ("toe_radius", "toe_radius_scatter")
    )
    assert np.sqrt(np.mean((radii / 0.8 - 1) ** 2)) == pytest.approx(stated.mean(), rel=0.5)


def test_a_dent_in_the_plate_is_given_with_its_place_and_size(scan):
    points = fillet_points(WELD, turn=0)
    dent = np.exp(-(((points[:, 0] - 46) / 0.6) ** 2))[:, None] * [0, 1]
    notes = surveyed(PLATES | {"scan": scan(points - 0.3 * dent)})[1]
    assert re.search(r"leaves out a dip of 0\.(3|29) mm at \(4(6\.0|5\.9)\d, -7\.\d+\) mm", notes)
    with pytest.raises(StudyError, match=r"a dip of 1\.2 mm .* over a tenth of the thickness"):
        surveyed(PLATES | {"scan": scan(points - 1.2 * dent)})


@pytest.mark.parametrize(
    ("points", "keys", "words"),
    [
        (POINTS / 100, {}, "geometry.scan.units"),
        (POINTS * 1000, {}, "geometry.scan.units"),
        (POINTS[:700], {}, "Does it show both plates?"),
        (POINTS[:350], {}, 'kind = "profile"'),
        (np.random.default_rng(0).permutation(POINTS), {}, "in no order"),
        (np.delete(POINTS, slice(820, 920), axis=0), {}, "no points over 2"),
        (sampled([8, 0.01, 8], [0, 90, 0]), {}, "no weld"),
        (POINTS, {"leg": 6.0}, "leave out leg"),
        (POINTS, {"toe_radius": 1.0}, "leave out toe_radius"),
        (POINTS, {"upper_left": {"toe_radius": 1.0}}, "upper_left.toe_radius needs upper_left.leg"),
        (POINTS, {"length": 24.0}, "geometry.length leaves no room"),
        (POINTS, {"attachment_height": 22.0}, "geometry.attachment_height leaves no room"),
    ],
    ids=range(12),
)
def test_what_cannot_be_trusted_is_refused(scan, points, keys, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        run({"geometry": PLATES | {"scan": scan(points)} | keys})


def test_a_joint_needs_a_leg_or_a_scan_for_every_weld(scan):
    with pytest.raises(StudyError, match=r"geometry\.leg is missing"):
        run({"geometry": PLATES | {"upper_right": {"scan": scan()}}})


SEAM = """
[geometry]
kind = "tee"
thickness = 10
penetration = 1
scan = { file = "seam/*.asc", plate = "last" }

[analysis]
methods = ["kt"]
tolerance = 0.02
"""


def write_seam(radii):
    Path("seam").mkdir()
    Path("s.toml").write_text(SEAM)
    for place, radius in radii.items():
        points = fillet_points(WELD | {"toe_radius": radius}, 0.04) if radius else POINTS[:350]
        np.savetxt(f"seam/cut_{place}.asc", points, "%.5f")


def test_a_pattern_gives_a_case_for_each_section_and_marks_the_worst(weldfe):
    write_seam({10: 1.5, -2: 1.0, 2: 0.5, 4: None})
    done = weldfe("run", "s.toml")
    assert done.exit_code == 1
    assert re.search(r"worst section is cut_2, .* but 1 of 4 could not be solved", done.stdout)
    table = load_results("s-results").table
    assert list(table.case.unique()) == ["cut_-2", "cut_2", "cut_4", "cut_10"]
    assert set(table.query("status != 'ok'").case) == {"cut_4"}
    radii = table.query("site == 'toe_upper_right' and quantity == 'toe_radius'").value
    assert radii.tolist() == pytest.approx([1.0, 0.5, 1.5], rel=0.15)
    assert Path("s-results/seam.png").stat().st_size
    checked = weldfe("check", "s.toml")
    assert checked.exit_code == 2 and "cut_4" in checked.stderr
    assert Path("s-results/geometry/cut_10_profile.png").stat().st_size

    for section in Path("seam").iterdir():  # the result folder holds its own copies
        section.unlink()
    assert "4 of 4 cases were unchanged" in weldfe("run", "s-results").stdout


def test_a_seam_of_which_nothing_can_be_read_is_refused(weldfe):
    write_seam({1: 1.0, 2: 1.0})
    for setting, words in (
        ("geometry.scan.units=um", "implausible"),
        ("geometry.scan.file=*.txt", "matches no file"),
    ):
        done = weldfe("run", "s.toml", "--set", setting)
        assert (done.exit_code, words in done.stderr) == (2, True)
    assert not Path("s-results").exists()


def test_two_patterns_go_in_step(weldfe):
    write_seam({1: 1.0, 2: 1.0})
    study = load_study("s.toml", {"geometry.upper_left.scan.file": "seam/cut_?.asc"})
    assert [case.name for case in study.cases] == ["cut_1", "cut_2"]
    with pytest.raises(StudyError, match="should match the same sections"):
        load_study("s.toml", {"geometry.upper_left.scan.file": "seam/*1.asc"})
