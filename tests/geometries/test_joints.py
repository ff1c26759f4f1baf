import math
import re
from pathlib import Path

import numpy as np
import pytest

from validation import joints, misalignment
from validation.check import failures
from validation.studies import example
from weldfe.examples.six_factors import six_factors
from weldfe.geometries.joints.butt import Butt
from weldfe.geometries.joints.tee import Tee
from weldfe.geometries.outlines.curves import to_complex
from weldfe.geometries.shape import REAL, Notches
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.solving.plan import plan_case

BUTT = {"kind": "butt", "thickness": 10, "cap_height": 2, "flank_angle": 30, "double_sided": True}
TEE = {"kind": "tee", "thickness": 10, "leg": 7}
KINKED = BUTT | {"length": 400, "misalignment": {"angle_left": 1, "angle_right": 1}}


@pytest.mark.parametrize("benchmark", joints.BENCHMARKS)
@pytest.mark.usefixtures("one_smoothing")
def test_benchmark(benchmark):
    assert not failures(benchmark())


@pytest.mark.slow
def test_misaligned_specimens_match_the_paper_and_an_independent_model(tmp_path):
    """355-WH-2, and the two whose roots are farthest from the paper. The validation page has all 13."""
    header, *rows = (Path(__file__).parents[2] / "examples/six_factors.csv").read_text().splitlines()
    forms = ("355-WH-2 ", "355-WH-16 welded", "355-WH-8 peened")
    (tmp_path / "few.csv").write_text("\n".join([header, *(row for row in rows if row.startswith(forms))]))
    results = example("six_factors", {"cases.file": str(tmp_path / "few.csv"), "analysis.tolerance": 0.02})
    columns = misalignment.against_paper(results)
    assert not failures([check for checks in columns.values() for check in checks])
    in_gap = [(h, c.name) for h, checks in columns.items() for c in checks if c.figure("").is_in_gap]
    assert in_gap == [("SED root (A.25)", "355-WH-16"), ("HFMI root, SED (A.26)", "355-WH-8")]
    found = [
        columns[heading][0].ours for heading in ("Hot spot a (A.23)", "ENS toe (A.24)", "ENS root (A.24)")
    ]
    assert found == pytest.approx([3.159, 6.328, 3.900], rel=0.005)
    assert list(six_factors(results[results.case.str.startswith(forms[0])]).iloc[0]) == pytest.approx(
        [2.322, 2.331, 2.338, 3.245, 2.086, 1.031], rel=0.04
    )


@pytest.mark.parametrize("notches", [REAL, Notches(toe_radius=0.0), Notches(toe_radius=1.0)])
def test_a_cap_keeps_its_height_and_flank_angle_whatever_the_toe_radius(notches):
    section = Butt(**BUTT | {"toe_radius": 3}).section(notches)
    assert section.polygon[:, 1].max() == pytest.approx(7, abs=0.01)
    assert [site.opening_angle for site in section.sites] == pytest.approx([150] * 4)


def test_cap_width_is_the_other_way_to_give_the_flank_angle():
    by_width = Butt(thickness=10, cap_height=2, cap_width=4 / math.tan(math.radians(15)))
    assert by_width.body().sites[0].opening_angle == pytest.approx(150)


def test_an_undercut_keeps_its_depth_under_the_reference_radius():
    tee = Tee(**TEE, undercut={"depth": 0.3, "radius": 0.5}, convexity=0.7)
    for notches, radius in ((REAL, 0.5), (Notches(toe_radius=1.0), 1.0)):
        arc = next(curve for curve in tee.section(notches).outline if curve.name == "toe_upper_right")
        assert (arc.radius, arc.centre.imag - arc.radius) == pytest.approx((radius, 4.7))


@pytest.mark.parametrize("convexity", [-0.8, 0.8])
def test_a_bowed_fillet_changes_the_toes_angle_by_the_chord_rule(convexity):
    section = Tee(**TEE, convexity=convexity).body()
    turn = 2 * math.degrees(math.atan(2 * convexity / (7 * math.sqrt(2))))
    assert section.sites[0].opening_angle == pytest.approx(135 - turn)
    assert to_complex(section.sites[0].position) == pytest.approx(12 + 5j)


def test_the_nsif_at_a_curved_flank_agrees_with_the_stress_next_to_the_tip(solve):
    fitted = solve("singularity", geometry=BUTT).value["toe", "intensity"]
    assert solve("nsif", geometry=BUTT).value["toe", "k1"] == pytest.approx(fitted, rel=0.005)


def test_mirroring_an_uneven_joint_mirrors_its_results(solve):
    left, right = (solve("ens", {f"geometry.upper_{side}.leg": 4}, TEE).value for side in ("left", "right"))
    for site in ("toe", "root"):
        ours, mirrored = (
            left[f"{site}_upper_left", "max_principal"],
            right[f"{site}_upper_right", "max_principal"],
        )
        assert ours == pytest.approx(mirrored, rel=0.003)
    assert left["toe_upper_left", "max_principal"] != pytest.approx(
        left["toe_upper_right", "max_principal"], rel=0.01
    )


def test_clamps_do_not_take_the_bending_load(solve):
    values = solve("hotspot", {"load.bending": 100, "load.ends": "clamped"}, KINKED).value
    assert values["toe_upper_right", "bending"] == pytest.approx(100, rel=0.002)


def test_a_wider_cap_underneath_leaves_the_linearised_stress_nominal(solve):
    values = solve(
        "hotspot", {"geometry.lower.cap_width": 40, "load.bending": 1, "load.membrane": 2}, BUTT
    ).value
    np.testing.assert_allclose(values["toe_upper_right"][["membrane", "bending"]], [2, 1], rtol=0.002)


@pytest.mark.parametrize(("share", "status"), [(0.9, "ok"), (1.1, "failed")])
def test_compression_past_eulers_load_is_reported(solve, share, status):
    """A clamped strip buckles at π²E′t²/(3L²). This one is straight, so nothing but the check shows it."""
    euler = math.pi**2 * 206_000 / 0.91 * 10**2 / (3 * 1000**2)
    study = {"geometry.length": 1000, "load.ends": "clamped", "analysis.straightening": True}
    table = solve("hotspot", study | {"load.membrane": -share * euler, "analysis.tolerance": 0.05}, BUTT)
    assert set(table.status) == {status}
    assert table.message.str.contains("buckles").all() == (status == "failed")


def test_plasticity_works_between_clamps(solve):
    study = {
        "geometry.toe_radius": 2,
        "material.yield_stress": 2000,
        "load.membrane": 100,
        "analysis.tolerance": 0.05,
    }
    elastic, plastic = (
        solve("kt", study | {"analysis.plasticity": p}, KINKED).value["toe"] for p in (False, True)
    )
    assert plastic.max_principal == pytest.approx(elastic.max_principal, rel=0.002)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"geometry": BUTT | {"misalignment": {"axial": 1}}}, "geometry.length"),
        ({"geometry": BUTT | {"cap_width": 10}}, "either flank_angle or cap_width"),
        ({"geometry": BUTT | {"toe_radius": 40}}, "geometry.toe_radius"),
        ({"geometry": BUTT | {"length": 200, "misalignment": {"axial": 9.5}}}, "geometry.misalignment"),
        ({"geometry": TEE | {"length": 200, "misalignment": {"axial": 1}}}, "load-carrying"),
        ({"geometry": TEE | {"convexity": -4}}, "geometry.convexity"),
        ({"geometry": TEE | {"lower_left": {"leg": 3}}}, "geometry.lower_left is not a known key"),
        ({"geometry": TEE, "analysis": {"clamping": True}}, "load.ends"),
    ],
)
def test_bad_input_is_refused_by_name(study, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        run(study)


@pytest.mark.parametrize(("length", "is_warned"), [(5900, False), (12_000, True)])
def test_a_very_slender_joint_warns_of_rounding(length, is_warned):
    study = load_study({"geometry": {"kind": "tee", "thickness": 6, "leg": 6, "length": length}})
    assert any("rounding" in note.text for note in plan_case(study.cases[0]).row_notes) == is_warned
