"""Lives where several features meet. Each expected value follows from an invariant, or from the rule that is named."""

import numpy as np
import pytest

from tests.postproc.on_arrays import run_on_arrays
from weldfe.pipeline import StudyError, load_study, run

TEE = {"kind": "tee", "thickness": 10, "leg": 7, "penetration": 1, "width": 100}
TUBE = {"kind": "tube", "diameter": 100, "thickness": 8, "leg": 8, "penetration": 1}


def study_of(geometry, load, method="hotspot", life=None, **tables):
    analysis = {"methods": [method, "life"], "tolerance": 0.1}
    return {"geometry": geometry, "load": load, "analysis": analysis, "life": life or {}, **tables}


def solved(*parts, **tables):
    return run(study_of(*parts, **tables))


def on_arrays(*parts, **tables):
    return run_on_arrays(study_of(*parts, **tables))


def row(table, quantity, site="toe"):
    return table[(table.site == site) & (table.quantity == quantity)].iloc[0]


def channels(tmp_path, *instants):
    np.savetxt(tmp_path / "loads.csv", instants, "%g", ",", header="pull,bend", comments="")
    sizes = [{"membrane": 1, "history_column": "pull"}, {"bending": 1, "history_column": "bend"}]
    return {"history_file": tmp_path / "loads.csv", "channels": sizes}


def test_find_follows_the_worst_station_of_a_named_weld():
    def answer(site):
        target = {"method": "hotspot", "site": site, "quantity": "a_linear", "value": 150}
        find = {"key": "load.bending", "between": [-200, -10], "target": target}
        study = {
            "geometry": TUBE,
            "load": {"membrane": 20},
            "analysis": {"methods": ["hotspot"], "tolerance": 0.1},
        }
        return row(run(study | {"find": find}), "load.bending", "joint").value

    assert answer("toe_tube") == pytest.approx(answer("toe"), rel=1e-6)


@pytest.mark.parametrize("in_channels", [False, True])
def test_the_allowance_for_misalignment_adds_to_a_stress_that_bending_has_reversed(in_channels, tmp_path):
    load = (
        channels(tmp_path, (0, 0), (30, -130), (0, 0), (1, -1))
        if in_channels
        else {"membrane": 30, "bending": -130}
    )
    plain, allowed = (
        row(solved(TEE, load, life={"misalignment_factor": k}), "range_hotspot").value for k in (1, 1.4)
    )
    assert allowed - plain == pytest.approx(0.4 * 30, rel=0.02)


def test_one_more_cycle_does_not_move_a_blunt_toes_control_volume_off_its_peak(tmp_path):
    """The added instant has the largest nominal stress, and leaves the lower toes nearly unloaded."""
    joint, cycles = TEE | {"kind": "cruciform", "toe_radius": 3}, [(0, 0), (95, -95)] * 50
    before = row(solved(joint, channels(tmp_path, *cycles), "sed"), "repeats_sed").value
    after = row(solved(joint, channels(tmp_path, *cycles, (0, 0), (92, 108)), "sed"), "repeats_sed").value
    assert after == pytest.approx(before, rel=0.01)


def test_a_tubes_blunt_toe_has_one_energy_whichever_way_it_is_bent():
    tube = TUBE | {"hfmi": {"depth": 0.25, "radius": 2}}
    up, down = (
        row(solved(tube, {"membrane": 50, "bending": bending}, "sed"), "cycles_sed").value
        for bending in (55, -55)
    )
    assert down == pytest.approx(up, rel=1e-3)


def test_secondary_bending_counts_towards_the_peak_that_relaxes_hfmi():
    """The lap's offset triples its nominal 130 MPa, past 0.8 × 355."""
    lap, load = (
        {"kind": "lap", "thickness": 10, "leg": 8},
        {"membrane": 130, "spectrum": [[1, 1], [0.3, 1e4]]},
    )
    peened, welded = (
        row(
            solved(lap | {"hfmi": flag}, load, life={"code": "iiw"}, material={"name": "S355"}),
            "cycles_hotspot",
        )
        for flag in (True, False)
    )
    assert peened.value == pytest.approx(welded.value) and "HFMI gives no benefit" in peened.message


def test_a_stress_relieved_weld_weights_the_energy_of_a_shear_too():
    """c_w is 3 at R = 0.5, and the life goes with the energy to the power −1.5."""
    welded, relieved = (
        row(
            on_arrays(TEE, {"shear_range": 80, "ratio": 0.5}, "sed", {"stress_relieved": flag}), "cycles_sed"
        ).value
        for flag in (False, True)
    )
    assert welded / relieved == pytest.approx(3**1.5, rel=1e-3)


def test_a_spectrum_of_pure_shear_that_yields_is_warned_of():
    table = on_arrays(TEE, {"shear": 100, "spectrum": [[2, 1], [0.3, 1e4]]}, material={"name": "S235"})
    assert "reaches 346.4 MPa" in row(table, "cycles_hotspot").message


@pytest.mark.parametrize(("angle", "is_warned"), [(0.01, True), (2.0, False)])
def test_a_modelled_misalignment_that_is_milder_than_the_codes_allowance_is_warned_of(angle, is_warned):
    joint = TEE | {"length": 300, "misalignment": {"angle_left": -angle, "angle_right": -angle}}
    table = solved(joint, {"membrane": 80, "ends": "pinned"}, life={"code": "iiw"})
    assert ("and is milder" in row(table, "cycles_hotspot", "joint").message) == is_warned


@pytest.mark.parametrize(
    ("load", "text", "words"),
    [
        (
            {"membrane_range": 120, "ratio": -1},
            "range,cycles\n1.0,1000\n0.5,10000",
            "multiply the load's peak",
        ),
        ({"force": 1}, "range (kN),cycles\n180,1000\n90,10000", "force that 1 kN stands for, which is 1000"),
        ({"force": 1}, "force (kN)\n0\n180\n20\n90", "force that 1 kN stands for, which is 1000"),
        ({"force": 1, "moment": 500}, "force (kN)\n0\n180\n20\n90", "force that 1 kN stands for"),
        ({"moment": 100}, "force (kN)\n0\n180\n20\n90", "moment that 1 kN stands for"),
        ({"force": 1}, "range (kN m),cycles\n4,1000\n2,10000", "force that 1 kN m stands for"),
        ({"channels": [{"moment": 1}]}, "moment (N m)\n0\n180\n20\n90", "which is 1000"),
        ({"channels": [{"membrane": 80, "shear": 60}], "phase": 90}, "0\n1\n0\n0.5", "leave out phase"),
    ],
)
def test_a_load_that_would_be_scaled_or_shifted_otherwise_than_it_reads_is_refused(
    load, text, words, tmp_path
):
    (tmp_path / "load.csv").write_text(text)
    with pytest.raises(StudyError, match=words):
        solved(TEE, load | {"spectrum_file" if "cycles" in text else "history_file": tmp_path / "load.csv"})


def test_a_file_that_an_override_names_is_read_anew_and_not_from_the_result_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loads.csv").write_text("0\n50\n10\n30")
    study = {"geometry": TEE, "load": {"history_file": "loads.csv"}, "life": {}}
    first = run(
        study | {"analysis": {"methods": ["hotspot", "life"], "tolerance": 0.1}}, "out", tables_only=True
    )
    (tmp_path / "loads.csv").write_text("0\n150\n10\n30")
    again = run(load_study("out", {"load.history_file": "loads.csv"}))
    assert row(again, "range_hotspot").value == pytest.approx(3 * row(first, "range_hotspot").value)


def test_a_spectrum_in_kn_goes_with_a_force_of_1000_even_where_that_is_1_mpa(tmp_path):
    (tmp_path / "blocks.csv").write_text("range (kN),cycles\n180,1000\n90,10000")
    table = solved(TEE, {"force": 1000, "spectrum_file": tmp_path / "blocks.csv"})
    assert row(table, "range_hotspot").value == pytest.approx(180, rel=0.02)


def test_an_allowance_that_straightening_cannot_put_on_the_membrane_stress_alone_is_warned_of():
    analysis = {"methods": ["hotspot", "life"], "tolerance": 0.1, "straightening": True}
    study = {
        "geometry": TEE | {"length": 100},
        "load": {"membrane": 75, "bending": -30},
        "life": {"code": "iiw"},
    }
    assert "allows too little" in row(run(study | {"analysis": analysis}), "cycles_hotspot").message
