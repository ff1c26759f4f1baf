"""Channels, straightening, ranges and forces: the stress is followed along the whole path of the load."""

import numpy as np
import pytest
import rainflow

from tests.postproc.on_arrays import run_on_arrays
from weldfe.pipeline import StudyError, load_results, load_study, run
from weldfe.postproc.fatigue import SNCurve, count_cycles
from weldfe.postproc.fatigue.loading.counting import count
from weldfe.postproc.fatigue.sn.sn_curve import closed_reversals

JOINT = {"kind": "cruciform", "thickness": 10, "leg": 8, "width": 50}
KINKED = {"kind": "tee", "thickness": 5, "leg": 4, "penetration": 1, "length": 600}
KINKED["misalignment"] = {"angle_left": -1.25, "angle_right": -1.25}
METHODS = ["hotspot", "ens", "sed", "psm"]


def values(load, methods=METHODS, geometry=JOINT, life=None, by=run, **analysis):
    analysis = {"methods": [*methods, "life"] if life is not None else methods, "tolerance": 0.2, **analysis}
    study = {"geometry": geometry, "load": load, "analysis": analysis} | ({"life": life} if life else {})
    return by(study).set_index(["method", "site", "quantity"]).value.sort_index()


@pytest.fixture
def histories(tmp_path):
    """Three seeded columns, a, b and c."""
    columns = np.random.default_rng(1).normal(size=(300, 3)).round(4)
    np.savetxt(path := tmp_path / "h.csv", columns, delimiter=",", header="a,b,c", comments="")
    return str(path), columns.T


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_count_equals_the_rainflow_librarys(seed):
    random = np.random.default_rng(seed)
    history = [
        random.normal(size=3000),
        random.integers(0, 4, 3000),
        np.sin(np.arange(3000.0)) * np.arange(3000),
    ][seed % 3]
    ours, theirs = (
        count(np.asarray(history, dtype=float)),
        np.array(list(rainflow.extract_cycles(closed_reversals(history)))),
    )
    for power in (0, 1, 5):
        assert ours.counts @ ours.ranges**power == pytest.approx(theirs[:, 2] @ theirs[:, 0] ** power)
    assert ours.counts @ (ours.ranges * (ours.highs + ours.lows) / 2) == pytest.approx(
        theirs[:, :3].prod(axis=1).sum()
    )


def test_channels_equal_their_history_added_by_hand(histories):
    file, (a, b, c) = histories
    channels = [
        {"membrane": 40, "history_column": "a"},
        {"bending": 30, "history_column": "b"},
        {"force": 5000, "moment": -10_000, "history_column": 3},  # 10 and −12 MPa
    ]
    load = {"history_file": file, "channels": channels}
    found = values(load, ["hotspot"], life={"code": "iiw"}, by=run_on_arrays)["life"]
    per_membrane, per_bending = (
        values({key: 1}, ["hotspot"], by=run_on_arrays)["hotspot"] for key in ("membrane", "bending")
    )
    for site in ("toe_upper_right", "toe_lower_left"):
        stress = 1.4 * per_membrane[site, "a_linear"] * (40 * a + 10 * c) + per_bending[site, "a_linear"] * (
            30 * b - 12 * c
        )
        ranges, _, counts = count_cycles(stress)
        assert found[site, "repeats_hotspot"] == pytest.approx(
            0.5 / SNCurve(90).damage(ranges, counts), rel=2e-3
        )
        assert found[site, "range_hotspot"] == pytest.approx(np.ptp(stress), rel=1e-3)


@pytest.mark.parametrize(("bending", "by"), [(0, run_on_arrays), (-25, run_on_arrays), (-25, run)])
def test_channels_that_move_together_equal_one_history_by_every_method(histories, bending, by):
    file, life = histories[0], {"code": "iiw", "design_repeats": 1000}
    one = values(
        {"membrane": 40, "bending": bending, "history_file": file, "history_column": "a"}, life=life, by=by
    )
    channels = [{"membrane": 30}, {"membrane": 10, "bending": bending}]
    channels = [channel | {"history_file": file, "history_column": "a"} for channel in channels]
    assert values({"channels": channels}, life=life, by=by)["life"].to_dict() == pytest.approx(
        one["life"].to_dict(), rel=1e-3
    )


def test_the_allowance_for_misalignment_goes_on_the_membrane_stress_alone():
    allowed = values({"membrane": 100, "bending": -60}, life={"misalignment_factor": 1.4})
    by_hand = values({"membrane": 140, "bending": -60})
    for method, stress in zip(
        METHODS, ("a_linear", "max_principal", "eq_peak_stress", "eq_peak_stress"), strict=True
    ):
        for site in (
            "toe_upper_right",
            "toe_lower_right",
            *(["root_upper_right"] if method != "hotspot" else []),
        ):
            expected = abs(by_hand[method, site, stress])
            assert allowed["life", site, f"range_{method}"] == pytest.approx(expected, rel=3e-3)


def test_a_straightened_toe_has_the_range_of_its_whole_path():
    """Its stress first falls, and then rises past zero. The truth is plain solutions at many loads."""
    keys = {"geometry": KINKED, "straightening": True}
    path = [
        values({"membrane": load, "ends": "pinned"}, ["hotspot"], **keys) for load in (50, 75, 100, 125, 300)
    ]
    stresses = [at["hotspot", "toe_upper_right", "a_linear"] for at in path]
    dip = np.polynomial.Polynomial.fit([50, 75, 100, 125], stresses[:4], 3)(np.linspace(50, 125, 100)).min()
    found = values({"membrane": 300, "ends": "pinned"}, ["hotspot"], life={}, **keys)[
        "life", "toe_upper_right"
    ]
    assert dip < 0 < stresses[-1]
    assert found["range_hotspot"] == pytest.approx(stresses[-1] - dip, rel=2e-3)
    # Up and down again, the dip closes a second cycle, from zero.
    curve = SNCurve(100, slope_after=22)
    assert found["cycles_hotspot"] == pytest.approx(1 / curve.damage([stresses[-1] - dip, dip]), rel=0.01)


def test_spectra_and_histories_agree_under_straightening(tmp_path):
    (tmp_path / "h.csv").write_text("load\n1\n0.1\n0.5\n0.1\n")
    loads = {"spectrum": [[1, 1, 0.1], [0.5, 1, 0.2]]}, {"history_file": str(tmp_path / "h.csv")}
    keys = {"geometry": KINKED | {"misalignment": {"angle_left": 1, "angle_right": 1}}, "straightening": True}
    blocks, history = (
        values({"membrane": 150} | load, ["hotspot"], life={}, **keys)["life"] for load in loads
    )
    assert history.to_dict() == pytest.approx(blocks.to_dict(), rel=1e-6)


def test_a_straightened_energy_has_the_range_between_its_ends():
    keys = {"geometry": KINKED | {"misalignment": {"angle_left": 1, "angle_right": 1}}, "straightening": True}
    blocks = values({"membrane": 150, "spectrum": [[1, 1, 0.1], [0.5, 1, 0.2]]}, ["sed"], life={}, **keys)[
        "life"
    ]
    ends = [values({"membrane": load}, ["sed"], **keys)["sed", "toe", "eq_peak_stress"] for load in (15, 150)]
    assert blocks["toe", "range_sed"] == pytest.approx(ends[1] - ends[0], rel=3e-3)


def test_reversed_bending_is_followed_under_straightening():
    """Without tension nothing straightens, so the range is the linear one."""
    load, joint = {"bending": 50, "ratio": -0.5}, JOINT | {"length": 120}
    straightened, linear = (
        values(load, ["ens"], joint, life={}, straightening=flag) for flag in (True, False)
    )
    assert straightened["life", "toe", "range_ens"] == pytest.approx(
        linear["life", "toe", "range_ens"], rel=2e-3
    )


@pytest.mark.parametrize(
    ("geometry", "given", "stresses"),
    [
        (JOINT, {"membrane_range": 90, "bending_range": -45, "ratio": 0.1}, (100, -50, 0)),
        (JOINT, {"membrane_range": 90, "ratio": 10}, (-10, 0, 0)),  # from −10 to −100 MPa
        (JOINT, {"force": 50_000, "moment_range": 25_000, "ratio": 0.5}, (100, 60, 0)),  # W = 50 × 10²/6
        (
            {"kind": "groove", "diameter": 12, "depth": 1, "radius": 1},
            {"force": 2500 * np.pi, "torque": 1250 * np.pi},
            (100, 0, 20),
        ),
    ],
)
def test_ranges_and_resultants_become_peak_stresses(geometry, given, stresses):
    (case,) = load_study({"geometry": geometry, "load": given}).cases
    for load in (case.inputs.load, load_study(case.resolved()).cases[0].inputs.load):
        assert (load.membrane, load.bending, load.shear) == pytest.approx(stresses)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"load.membrane": 1, "load.force": 2}, "either membrane or force"),
        ({"load.force": 1000, "geometry.width": None}, "geometry.width is missing"),
        ({"load.torque": 1000}, "a grooved bar a torque"),
        ({"load.membrane_range": 5, "load.history_file": "FILE"}, "a history has ranges of its own"),
        ({"load.channels": [{"membrane": 1}]}, "need a history_file"),
        (
            {"load.channels": [{"membrane": 1}], "load.history_file": "FILE", "load.bending": 3},
            "leave out bending",
        ),
        (
            {"load.channels": [{"step": 1, "history_column": 1}], "load.history_file": "FILE"},
            "step is for geometry.kind",
        ),
        (
            {"load.channels": [{"membrane": 1, "column": 1}], "load.history_file": "FILE"},
            "load.channels.column is not a known",
        ),
        (
            {
                "load.channels": [{"membrane": m, "history_column": 1} for m in (1, -1)],
                "load.history_file": "FILE",
            },
            "cancel",
        ),
    ],
)
def test_a_wrong_load_is_refused_by_name(histories, keys, words):
    keys = {key: histories[0] if value == "FILE" else value for key, value in keys.items()}
    with pytest.raises(StudyError, match=words):
        run(load_study({"geometry": JOINT, "life": {}}, keys))


def test_channels_that_start_on_different_rows_are_refused(tmp_path):
    (tmp_path / "h.csv").write_text("a,b\n1,\n3,\n2,1\n4,3\n1,2\n,4\n,1\n")
    channels = [{"membrane": 1, "history_column": "a"}, {"bending": 1, "history_column": "b"}]
    with pytest.raises(StudyError, match=r"same instants.*5 loads from row 2.*5 loads from row 4"):
        values({"history_file": str(tmp_path / "h.csv"), "channels": channels}, life={})


def test_a_result_folder_keeps_each_channels_file_and_the_histogram(histories, tmp_path):
    channels = [
        {key: 30, "history_file": histories[0], "history_column": n}
        for key, n in (("membrane", 1), ("bending", 2))
    ]
    study = {"geometry": JOINT, "load": {"channels": channels}, "analysis": {"methods": ["hotspot", "life"]}}
    table = run(study, tmp_path / "out", report=False)
    (tmp_path / "h.csv").unlink()
    assert run(tmp_path / "out").value.tolist() == table.value.tolist()
    (file,) = (
        name for name in load_results(tmp_path / "out").document["cases"][0]["files"] if "rainflow" in name
    )
    ranges, counts = np.loadtxt(tmp_path / "out" / file, delimiter=",", skiprows=1).T
    worst = (
        table[table.site == file.removesuffix(".csv").partition("hotspot_")[2]].set_index("quantity").value
    )
    assert (ranges[-1], counts.sum()) == pytest.approx(
        (worst.range_hotspot, worst.cycles_hotspot / worst.repeats_hotspot)
    )
