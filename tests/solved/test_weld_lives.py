"""Lives, channels and driven sections on solved models, and what a run hands on."""

import math

import fatpack
import meshio
import numpy as np
import pytest

from validation import engineers_models as models
from validation.decks import calculix
from validation.solved_models import along, worst
from weldfe.pipeline import StudyError, load_results, load_study, run, solve
from weldfe.pipeline.export.decks import export_case
from weldfe.pipeline.sources.choice import source_of

IIW = {"code": "iiw", "misalignment_factor": 1.0, "design_cycles": 2e6}
SECTION = {"kind": "tee", "leg": 7, "attachment_height": 50}


def uniform(*components):
    return lambda points: np.tile(components, (len(points), 1))


def pulled_and_bent(with_stress, **weld):
    """Step `s_pull` is 100 MPa of tension, `s_bend` 100 MPa of bending, and `s_shear` 100 MPa along the weld."""
    model = models.brick_tee("C3D20R", 2.5)
    return with_stress(
        model._replace(weld=model.weld | weld),
        s_pull=uniform(100, 0, 0, 0, 0, 0),
        s_bend=lambda points: np.outer(points[:, 1], [20, 0, 0, 0, 0, 0]),
        s_shear=uniform(0, 0, 0, 0, 0, 100),
    )


def life(table, quantity, basis="hotspot"):
    return worst(table, f"{quantity}_{basis}", "life", "joint")


def channels(tmp_path, **histories):
    np.savetxt(
        tmp_path / "loads.csv",
        np.column_stack(list(histories.values())),
        "%.6f",
        ",",
        header=",".join(histories),
        comments="",
    )
    return {
        "history_file": tmp_path / "loads.csv",
        "channels": [{"step": name, "history_column": name} for name in histories],
    }


@pytest.mark.parametrize(
    ("step", "weld", "keys", "cycles"),
    [
        ("s_pull", {}, IIW, 2e6 * (90 / 150) ** 3),
        ("s_pull", {"load_carrying": False}, IIW, 2e6 * (100 / 150) ** 3),
        ("s_pull", {"joint": "butt"}, {"code": "iiw"}, 2e6 * (100 / 1.25 / 150) ** 3),
        ("s_pull", {}, {"code": "iiw"}, 2e6 * (90 / 1.4 / 150) ** 3),
        ("s_bend", {}, {"code": "iiw"}, 2e6 * (90 / 150) ** 3),
        ("s_shear", {}, IIW, 2e6 * (80 / 150) ** 5),
        ("s_pull", {"thickness": 40}, IIW, 2e6 * (90 * (25 / 40) ** 0.3 / 150) ** 3),
        (1, {}, {"code": "en1993"}, 2e6 * (90 / 150) ** 3),
        (1, {}, {"code": "dnv"}, 10**12.164 / 150**3),
    ],
)
def test_a_life_is_that_of_the_codes_curve_by_hand(with_stress, step, weld, keys, cycles):
    """The allowance for misalignment goes on the membrane stress alone."""
    study = {
        "geometry": pulled_and_bent(with_stress, **weld) | {"step": step},
        "load": {"membrane": 1.0, "ratio": -0.5},
    }
    assert life(run(study | {"life": keys}), "cycles") == pytest.approx(cycles, rel=1e-3)


@pytest.mark.parametrize("code", ["iiw", "en1993", "dnv", "asme"])
def test_a_tee_has_the_life_of_our_own_model_of_it(by_calculix, code):
    keys, load = {"code": code, "misalignment_factor": 1.1}, {"ratio": 0.1}
    in_a_section = {
        "geometry": models.TEE,
        "load": load | {"bending": 200},
        "analysis": {"methods": ["hotspot", "life"]},
        "life": keys,
    }
    geometry = by_calculix("brick_tee", "C3D20R", 2.5) | {"step": 2}
    geometry["welds"] = [geometry["welds"][0] | {"load_carrying": False}]
    table = run({"geometry": geometry, "load": load | {"membrane": 2}, "life": keys})
    assert life(table, "cycles") == pytest.approx(
        worst(run(in_a_section), "cycles_hotspot", "life"), rel=0.025
    )


def test_channels_are_added_at_each_station_before_they_are_counted(with_stress, tmp_path):
    """fatpack counts the sum, on the same curve."""
    pull, bend = np.random.default_rng(1).normal(size=(2, 400))
    load = channels(tmp_path, s_pull=pull, s_bend=bend)
    load["channels"][1]["membrane"] = -0.5
    table = run(
        {
            "geometry": pulled_and_bent(with_stress),
            "load": load,
            "life": {"hotspot": {"fat": 90, "knee": 1e30}},
        }
    )
    stress = np.roll(100 * pull - 50 * bend, -(100 * pull - 50 * bend).argmax())
    ranges = fatpack.find_rainflow_ranges(np.append(stress, stress[0]), k=10**6)
    assert life(table, "damage") == pytest.approx(((ranges / 90) ** 3 / 2e6).sum(), rel=1e-3)
    assert worst(table, "hot_spot") == pytest.approx(stress[np.abs(stress).argmax()], rel=1e-5)


def test_shear_out_of_phase_does_more_harm_than_in_phase(with_stress, tmp_path):
    """Gough and Pollard's sum of squares may reach 1 in phase, and 0.5 out of it. In phase, σ₁ governs."""
    turn, found = np.linspace(0, 2 * np.pi, 40, endpoint=False), []
    for shear in (np.sin(turn), np.cos(turn)):
        load = channels(tmp_path, s_pull=0.45 * np.sin(turn), s_shear=0.4 * shear)
        found.append(
            life(run({"geometry": pulled_and_bent(with_stress), "load": load, "life": IIW}), "utilisation")
        )
    assert found == pytest.approx([(45 + math.hypot(45, 80)) / 90, 2], rel=1e-4)


def test_peening_helps_only_while_the_hot_spot_stress_stays_below_yield(with_stress):
    def cycles(factor, hfmi):
        geometry = pulled_and_bent(with_stress, hfmi=hfmi) | {"step": 1}
        study = {
            "geometry": geometry,
            "load": {"membrane": factor},
            "material": {"yield_strength": 355},
            "life": IIW,
        }
        return life(run(study), "cycles")

    assert cycles(2, True) == pytest.approx(2e6 * (140 / 200) ** 5, rel=1e-4)
    assert cycles(3, True) == cycles(3, False)


@pytest.mark.parametrize("section", [SECTION, {"kind": "cruciform", "leg": 6}], ids=["tee", "cruciform"])
def test_a_driven_section_gives_what_that_joint_gives_under_the_same_loads(with_stress, section):
    model = models.brick_tee("C3D20R", 2.5)
    geometry = with_stress(
        model._replace(weld=model.weld | {"section": section}),
        stress=lambda points: np.outer(points[:, 1], [8, 0, 0, 0, 0, 0]) + np.array([60, 0, 0, 0, 0, 30]),
    )
    keys = {"life": {"code": "iiw", "misalignment_factor": 1.2}}
    keys["analysis"] = {"methods": ["ens", "sed", "life"], "tolerance": 0.2}
    table = run({"geometry": geometry} | keys)
    load = {"membrane": 60, "bending": 40, "shear": 30}
    alone = run({"geometry": section | {"thickness": 10}, "load": load} | keys)
    for site in ("toe", "root"):
        for method, quantity in (
            ("ens", "max_principal"),
            ("sed", "sed"),
            ("life", "cycles_ens"),
            ("life", "cycles_sed"),
        ):
            assert worst(table, quantity, method, site) == pytest.approx(
                worst(alone, quantity, method, site), rel=0.01
            )
    assert "ends or bends" not in "".join(table.message)


def test_a_shell_model_yields_the_notch_stress_of_the_solid_and_says_where_it_cannot(by_calculix):
    geometry = by_calculix("shell_tee", "S8R", 10)
    middle = {"name": "toe", "path": [[0, 0, 40], [0, 0, 60]], "surface": [1, 0, 0], "section": SECTION}
    table = run({"geometry": geometry | {"welds": [middle]}, "analysis": {"methods": ["ens"]}})
    alone = run(
        {"geometry": SECTION | {"thickness": 10}, "load": {"membrane": 100}, "analysis": {"methods": ["ens"]}}
    )
    assert worst(table, "max_principal", "ens") == pytest.approx(
        worst(alone, "max_principal", "ens"), rel=0.04
    )
    ending = {
        "name": "toe",
        "group": "edge_1",
        "section": {"kind": "cruciform", "leg": 7, "load_carrying": False},
    }
    geometry = by_calculix("shell_stiffener", "S8R", 10) | {"welds": [ending]}
    table = run({"geometry": geometry, "analysis": {"methods": ["ens"], "tolerance": 0.05}})
    assert "the weld ends or bends here" in table.query("method == 'ens' and site == 'toe'").message.iloc[0]


def test_a_keyhole_in_a_plane_model_gives_its_root_stress_and_a_sharp_toe_none(by_calculix, tmp_path):
    study = {"geometry": {"kind": "cruciform", "thickness": 10, "leg": 6}, "load": {"membrane": 100}}
    study |= {"analysis": {"methods": ["ens"]}}
    file = calculix(export_case(load_study(study).cases[0])[0]["ens.inp"], tmp_path / "ens.inp")
    root = {"name": "gap", "path": [[5, 5]], "root": True}
    table = run({"geometry": {"kind": "results", "file": file, "units": "mm", "welds": [root]}, "life": IIW})
    peak = worst(run(study), "max_principal", "ens", "root")
    assert worst(table, "max_principal", "ens", "root") == pytest.approx(peak, rel=0.005)
    assert life(table, "cycles", "ens") == pytest.approx(2e6 * (225 / peak) ** 3, rel=0.02)
    sharp = run({"geometry": by_calculix("brick_tee", "C3D20R", 2.5), "analysis": {"methods": ["ens"]}})
    assert set(sharp.status) == {"failed"}
    assert "no notch of about 1 mm" in sharp.message[0]


def test_the_allowable_load_is_found_and_a_sweep_scales(with_stress):
    study = {"geometry": pulled_and_bent(with_stress) | {"step": 1}, "life": IIW}
    target = {"method": "life", "site": "joint", "quantity": "utilisation_hotspot", "value": 1.0}
    found = run(study | {"find": {"key": "load.membrane", "between": [0.2, 3.0], "target": target}})
    assert worst(found, "load.membrane", "find", "joint") == pytest.approx(0.9, rel=2e-3)
    swept = run(study | {"sweep": {"load.membrane": [1.0, -2.0], "geometry.step": ["s_pull", "2"]}}, jobs=2)
    assert list(swept.query("site == 'toe' and quantity == 'hot_spot'").value) == pytest.approx(
        [100, 100, -200, -200]
    )


def test_the_folder_has_the_welds_for_paraview_and_regenerates(by_calculix, weldfe, tmp_path):
    geometry = by_calculix("shell_tee", "S8R", 10) | {"step": 3, "units": "cm", "stress_units": "MPa"}
    geometry["welds"] = [
        {"name": "web", "group": "junction"},
        {"name": "grip", "path": [[-80, 0, 0], [-80, 0, 8]]},
    ]
    table = run({"geometry": geometry, "life": IIW}, tmp_path / "out", report=False)
    lines = meshio.read(tmp_path / "out/cases/base/welds.vtu")
    is_web = lines.point_data["weld"] == 1
    assert lines.points[is_web] == pytest.approx(np.outer(np.arange(21), [0, 0, 5]), abs=1e-3)
    assert len(lines.cells_dict["line"]) == len(lines.points) - 2
    for name in ("damage", "utilisation"):
        assert list(lines.point_data[name][is_web]) == pytest.approx(
            list(along(table.query("site == 'web'"), f"{name}_hotspot"))
        )
    assert list(run(tmp_path / "out", tmp_path / "again", report=False).value) == pytest.approx(
        list(table.value)
    )
    for command in ("converge", "export"):
        assert "solved already" in weldfe(command, tmp_path / "out").output


def test_the_field_is_handed_out_at_the_studys_load(with_stress):
    field = solve(
        {"geometry": pulled_and_bent(with_stress) | {"step": "s_bend"}, "load": {"membrane": 2}}
    ).field("hotspot")
    assert field.stress(np.array([[30.3, -2.0, 7.0]])).components[0] == pytest.approx([-80, 0, 0, 0, 0, 0])


TOE = {"name": "toe", "path": [[12, 5, 0], [12, 5, 20]]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"geometry.welds": []}, "geometry.welds is missing"),
        ({"geometry.step": None}, "geometry.step is missing. .* 1, 2"),
        ({"geometry.step": 7}, "geometry.step = 7 is not in"),
        ({"geometry.welds": [TOE, TOE]}, "two welds are called"),
        ({"geometry.welds": [{"name": "a"}]}, "needs either a path or a group"),
        (
            {"geometry.welds": [{"name": "a", "group": "tow"}]},
            "a: there is no group tow. There are: NALL, TOE, edge_1",
        ),
        ({"geometry.welds": [{"name": "a", "group": "nall"}]}, "a: .*(no line|from the model's surface)"),
        (
            {"geometry.welds": [{"name": "a", "path": [[30, 9, 0], [30, 9, 20]]}]},
            r"\(30, 9, 0\) lies 4 mm from",
        ),
        ({"geometry.welds": [{"name": "a", "path": [[30, 5, 3]]}]}, "needs surface"),
        ({"geometry.welds": [TOE | {"surface": [0, 0, 1]}]}, "surface should point along a plate"),
        ({"geometry.welds": [TOE | {"path": [[12, 5, 0], [12, 5, 20], [12, 5, 5]]}]}, "twice"),
        ({"geometry.welds": [TOE | {"section": SECTION | {"thickness": 6}}]}, "section is 6 mm thick"),
        ({"geometry.welds": [TOE | {"section": SECTION | {"legg": 6}}]}, "section.legg is not a known key"),
        ({"geometry.welds": [TOE | {"section": SECTION | {"leg": 0.2}}]}, "the section of toe"),
        ({"geometry.welds": [TOE | {"section": SECTION, "joint": "butt"}]}, "but its section is a tee"),
        ({"geometry.units": "cm"}, "stress_units is missing"),
        ({"analysis.methods": ["nsif"]}, "nsif is not for a solved model"),
        ({"load.bending": 1.0}, "takes no bending"),
        ({"load.force": 1.0}, "takes no force"),
        ({"mesh.order": 2}, "solved already"),
        ({"analysis.straightening": True}, "is for joints"),
    ],
)
def test_a_wrong_study_is_refused_by_name(by_calculix, keys, words):
    with pytest.raises(StudyError, match=words):
        run(load_study({"geometry": by_calculix("brick_tee", "C3D20R", 2.5)}, keys))


def test_a_weld_that_carries_no_load_has_such_a_section(with_stress):
    section = {"kind": "cruciform", "leg": 7}
    geometry = pulled_and_bent(with_stress, load_carrying=False, section=section) | {"step": "s_pull"}
    (inputs,) = source_of(load_study({"geometry": geometry}).cases[0]).sections.values()
    assert not inputs.geometry.load_carrying


def test_the_allowance_for_misalignment_adds_to_a_hot_spot_that_bending_has_reversed(with_stress):
    """The membrane stress is 50 MPa and the bending −150, so 0.4 × 50 is added to a range of 100."""
    bent = with_stress(
        models.brick_tee("C3D20R", 2.5),
        stress=lambda points: np.outer(50 - 30 * points[:, 1], [1, 0, 0, 0, 0, 0]),
    )
    assert life(
        run({"geometry": bent, "life": IIW | {"misalignment_factor": 1.4}}), "range"
    ) == pytest.approx(120)


def test_what_a_solved_model_cannot_honour_is_refused(with_stress, tmp_path):
    geometry = pulled_and_bent(with_stress)
    (tmp_path / "blocks.csv").write_text("range (MPa),cycles\n120,1000\n60,10000")
    spectrum = {"membrane": 300, "spectrum_file": tmp_path / "blocks.csv"}
    with pytest.raises(StudyError, match="factors on the step"):
        run({"geometry": geometry | {"step": "s_pull"}, "load": spectrum, "life": IIW})
    with pytest.raises(StudyError, match="takes no defects"):
        load_study(
            {"geometry": pulled_and_bent(with_stress, section=SECTION | {"defects": [{"at": [0, 0]}]})}
        )
    load = channels(tmp_path, s_pull=[0, 1, 0, 0], s_bend=[0, 0, 0, -2])
    run({"geometry": geometry, "load": load, "life": IIW}, tmp_path / "out", tables_only=True)
    with pytest.raises(StudyError, match="proportional"):
        load_results(tmp_path / "out").pylife_collective("hotspot", "hot_spot")
