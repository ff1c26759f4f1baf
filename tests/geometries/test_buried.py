"""Defects inside plane joints and plates. Inglis' ellipse and the inclined slit are in validation/details.py."""

import math

import numpy as np
import pytest

from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.solving.plan import plan_case

BUTT = {
    "kind": "butt",
    "thickness": 12,
    "cap_height": 1.5,
    "flank_angle": 30,
    "toe_radius": 1,
    "double_sided": True,
}
ELLIPSE = {"at": [0, 0], "semi_axes": [0.2, 0.6]}
ROUGH = {"tolerance": 0.05}


def plate(*defects, thickness=60):
    return {"kind": "plate", "thickness": thickness, "defects": list(defects)}


def values(geometry, methods, **tables):
    analysis = {"methods": methods.split(), **tables.pop("analysis", {})}
    return (
        run({"geometry": geometry, "analysis": analysis, **tables})
        .set_index(["site", "quantity"])
        .value.sort_index()
    )


def test_a_central_slit_in_a_strip_has_the_secant_formula():
    """Feddersen's K = σ√(πa sec(πa/W)), which holds to 0.3 %."""
    found = values(plate({"at": [0, 0], "semi_axes": [0, 2.5]}, thickness=10), "nsif")
    assert found["defect", "k1"] == pytest.approx(math.sqrt(2.5 * math.pi / math.cos(math.pi / 4)), rel=0.005)


@pytest.mark.parametrize("way", ["anticlockwise", "clockwise, closed and in micrometres"])
def test_a_traced_ellipse_has_inglis_kt(tmp_path, way):
    turn = np.linspace(0, math.tau, 300, endpoint=way != "anticlockwise") + 1
    points = np.column_stack([0.3 * np.cos(turn), 0.6 * np.sin(turn)])
    points, header = (points, "x,y") if way == "anticlockwise" else (1000 * points[::-1], "X (µm),Y (µm)")
    np.savetxt(
        file := tmp_path / "outline.csv", points, delimiter=",", header=header, comments="", encoding="utf-8"
    )
    found = values(plate({"at": [3, 1], "file": file}), "kt", analysis=ROUGH)
    assert found["defect", "max_principal"] == pytest.approx(5, rel=0.02)


def test_an_outline_of_few_points_follows_the_names_of_its_columns(tmp_path):
    turn = np.linspace(0, math.tau, 16, endpoint=False)
    points = np.column_stack([0.6 * np.sin(turn), 0.3 * np.cos(turn)])
    np.savetxt(file := tmp_path / "outline.csv", points, delimiter=",", header="Y,X", comments="")
    geometry = {"kind": "plate", "thickness": 10, "defects": [{"at": [0, 0], "file": file}]}
    (hole,) = load_study({"geometry": geometry}).cases[0].inputs.geometry.body().holes
    outline = np.concatenate([curve.polyline() for curve in hole])
    assert (np.ptp(outline.real), np.ptp(outline.imag)) == pytest.approx((0.6, 1.2), rel=0.1)


def test_an_outline_that_crosses_itself_is_refused(tmp_path):
    turn = np.linspace(0, math.tau, 80, endpoint=False) + 0.01
    np.savetxt(file := tmp_path / "eight.txt", np.column_stack([np.sin(2 * turn), np.cos(turn)]))
    with pytest.raises(StudyError, match=r"eight\.txt: the outline crosses itself"):
        run({"geometry": plate({"at": [0, 0], "file": file})})


def test_mirroring_a_defect_changes_nothing():
    left, right = (
        values(
            BUTT | {"defects": [{"at": [side * 2, 3], "semi_axes": [0.2, 0.5], "angle": side * 25}]},
            "kt sed",
            analysis=ROUGH,
        )
        for side in (-1, 1)
    )
    for key in (("defect", "max_principal"), ("defect", "sed"), ("toe", "max_principal")):
        assert left[key] == pytest.approx(right[key], rel=0.005)


def test_the_stress_ahead_of_a_hole_is_kirschs():
    found = values(
        plate({"at": [0, 0], "semi_axes": [0.5, 0.5]}), "critical_distance", critical_distance={"length": 0.5}
    )
    assert found["defect", "point_max_principal"] == pytest.approx(1 + 1.5**-2 / 2 + 1.5 * 1.5**-4, rel=0.005)


def test_a_slit_has_the_exponent_of_a_crack_and_both_strengths_agree():
    """At the threshold, ΔK_th = Δσ√(πa)."""
    slit = plate({"at": [0, 0], "semi_axes": [0, 0.5]})
    found = values(slit, "singularity", analysis=ROUGH, material={"name": "410NiMo"})["defect"]
    exact = 5.16 / math.sqrt(math.pi * 0.5e-3)
    assert found["exponent"] == pytest.approx(0.5, abs=0.005)
    assert (found["lefm_strength"], found["notch_strength"]) == pytest.approx((exact, exact), rel=0.02)


def test_a_larger_defect_has_a_lower_fatigue_limit_by_affected_depth():
    def limit(radius):
        tables = {"material": {"name": "C35"}, "affected_depth": {"depth": 0.05, "criteria": ["crossland"]}}
        found = values(
            plate({"at": [0, 0], "semi_axes": [radius, radius]}),
            "affected_depth",
            load={"ratio": -1},
            **tables,
        )
        return found["defect", "fatigue_limit_crossland"]

    assert 236 / 3 < limit(0.8) < limit(0.1) < 236


def test_yielding_lowers_the_peak_at_a_defect_and_raises_its_strain():
    tables = {"material": {"name": "C35"}, "load": {"membrane": 170, "ratio": -1}}
    hole = plate({"at": [0, 0], "semi_axes": [0.5, 0.5]}, thickness=20)
    found = values(hole, "kt", analysis={"plasticity": True, "tolerance": 0.05}, **tables)["defect"]
    assert found["max_principal"] < 0.95 * 510 and found["strain_range"] > 1020 * 0.91 / 212_000


@pytest.mark.parametrize(("height", "worse"), [(0.02, "toe"), (1.5, "defect")])
def test_the_summary_says_whether_the_defect_or_the_toe_governs(weldfe, tmp_path, height, worse):
    assert weldfe("init", "buried").exit_code == 0
    defect = f"geometry.defects=[{{at = [0, 0], semi_axes = [0, {height}]}}]"
    done = weldfe("run", "buried.toml", "--no-report", "--set", defect, "--set", "analysis.methods=sed")
    assert f"sed: the {worse} governs" in done.output


def test_a_defects_own_keys_are_swept_and_solved_for():
    study = {"geometry": plate(ELLIPSE), "analysis": {"methods": ["kt"], "tolerance": 0.02}}
    swept = run(study | {"sweep": {"geometry.defects.1.semi_axes.2": [0.2, 0.4]}})
    peaks = swept.query("site == 'defect' and quantity == 'max_principal'")
    assert dict(zip(peaks["geometry.defects.1.semi_axes.2"], peaks.value, strict=True)) == pytest.approx(
        {0.2: 3, 0.4: 5}, rel=0.005
    )
    target = {"method": "kt", "site": "defect", "quantity": "max_principal", "value": 6}
    found = run(
        study | {"find": {"key": "geometry.defects.1.semi_axes.2", "between": [0.2, 0.9], "target": target}}
    )
    assert found.query("method == 'find'").value.item() == pytest.approx(0.5, rel=0.01)
    assert ELLIPSE["semi_axes"] == [0.2, 0.6]


def test_a_table_of_cases_sets_a_defects_keys(tmp_path):
    (tmp_path / "cases.csv").write_text("case,geometry.defects.1.angle\na,10\nb,20\n")
    study = load_study({"geometry": plate(ELLIPSE), "cases": {"file": tmp_path / "cases.csv"}})
    assert [case.inputs.geometry.defects[0].angle for case in study.cases] == [10, 20]


@pytest.mark.parametrize(
    ("defects", "more", "words"),
    [
        ([ELLIPSE | {"at": [0, 7.2]}], {}, "number 1, at .* must lie wholly inside"),
        ([ELLIPSE | {"at": [0, 20]}], {}, "number 1, at .* must lie wholly inside"),
        ([ELLIPSE, ELLIPSE | {"at": [0.1, 0]}], {}, "number 2"),
        ([ELLIPSE, {"at": [0, 0], "semi_axes": [2, 2]}], {}, "number 2"),
        ([{"at": [0, 0]}], {}, "either semi_axes or the file"),
        ([ELLIPSE], {"geometry.defects.2.angle": 5}, "the entries of geometry.defects are 1 to 1"),
        ([ELLIPSE], {"geometry.defects.angle": 5}, "Number its entry"),
    ],
)
def test_a_defect_that_cannot_be_is_refused(defects, more, words):
    with pytest.raises(StudyError, match=words):
        plan_case(load_study({"geometry": BUTT | {"defects": defects}}, more).cases[0])


def test_methods_that_cannot_see_a_defect_say_so():
    found = run(
        {"geometry": BUTT | {"defects": [ELLIPSE]}, "analysis": {"methods": ["hotspot", "ens", "life"]}}
    )
    messages = found.groupby("method").message.sum()
    assert (
        "the buried defects are left out" in messages["hotspot"] and "no value at defect" in messages["ens"]
    )
    assert "defect" in found.query("site == 'joint' and quantity == 'cycles_ens'").message.item()
