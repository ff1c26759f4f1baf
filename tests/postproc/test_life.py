import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.postproc.on_arrays import run_on_arrays
from validation import fatigue
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.solving.plan import plan_case
from weldfe.postproc.fatigue import SNCurve, count_cycles, fit_sn_curve
from weldfe.postproc.fatigue.sn.mean_stress import mean_stress_weight
from weldfe.postproc.fatigue.sn.misalignment_fit import calibrate

JOINT = {"kind": "cruciform", "thickness": 10, "leg": 6}
QUICK = {"analysis.tolerance": 0.05, "load.membrane": 100}


def assessed(method="ens", geometry=JOINT, is_solved=False, **keys):
    overrides = QUICK | {key.replace("__", "."): value for key, value in keys.items()}
    study = {"geometry": geometry, "analysis": {"methods": [method, "life"]}}
    table = run(load_study(study, overrides)) if is_solved else run_on_arrays(study, overrides)
    return table.set_index(["site", "quantity"]).sort_index()


@pytest.mark.parametrize("benchmark", fatigue.BENCHMARKS, ids=lambda benchmark: benchmark.__name__)
def test_benchmark(benchmark):
    assert [check for check in benchmark() if not check.holds] == []


def test_the_astm_example_is_counted():
    """ASTM E1049's simplified counting of its repeating example: one cycle each of 3, 4, 7 and 9."""
    ranges, _, counts = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert {size: counts[ranges == size].sum() for size in set(ranges)} == {3: 1, 4: 1, 7: 1, 9: 1}


def test_a_curve_passes_through_its_class_and_bends_at_the_knee():
    knee = 90 * 0.2 ** (1 / 3)
    assert SNCurve(90).cycles([90, knee, knee / 2]) == pytest.approx([2e6, 1e7, 32e7])


def test_life_is_read_off_the_curve_and_the_weakest_site_governs():
    table = assessed(is_solved=True, load__ratio=0.2)
    for site in ("toe", "root"):
        expected = 2e6 * (225 / (0.8 * table.value[site, "max_principal"])) ** 3
        assert table.value[site, "cycles_ens"] == pytest.approx(expected)
    assert table.value["joint", "cycles_ens"] == table.value["root", "cycles_ens"]
    assert table.message["joint", "cycles_ens"].startswith("at root")
    assert "FAT 225" in table.message["joint", "cycles_ens"]


def test_a_spectrum_and_its_history_give_miners_sum(tmp_path):
    curve = {"life__ens": {"fat": 200, "knee": 1e15}, "life__damage_sum": 0.5}
    table = assessed(load__spectrum=[[1, 2], [0.5, 8]], **curve)
    expected = 0.5 * 2e6 * (200 / table.value["root", "max_principal"]) ** 3 * 10 / (2 + 8 / 8)
    assert table.value["root", "cycles_ens"] == pytest.approx(expected)
    loads = [0, 1] * 2 + [0, 0.5] * 8
    (tmp_path / "loads.csv").write_text("t,F\n" + "".join(f"{i},{load}\n" for i, load in enumerate(loads)))
    measured = assessed(load__history_file=str(tmp_path / "loads.csv"), **curve)
    assert measured.value["root", "cycles_ens"] == pytest.approx(expected)


def test_only_a_peened_toe_gets_the_hfmi_curve():
    table = assessed(geometry=JOINT | {"hfmi": {"depth": 0.2, "radius": 3}}, material__yield_strength=600)
    assert "HFMI FAT 400" in table.message["toe", "cycles_ens"]
    assert "not checked against the standard" in table.message["toe", "cycles_ens"]
    assert "FAT 225" in table.message["root", "cycles_ens"]


def test_the_mean_stress_weight_halves_the_energy_of_a_reversed_cycle():
    """Lazzarin, Sonsino and Zambardi 2004."""
    assert [mean_stress_weight(ratio) for ratio in (-1, 0, 0.5)] == [0.5, 1, 3]
    plain, relieved = (assessed("psm", load__ratio=-1, life__stress_relieved=flag) for flag in (False, True))
    assert relieved.value["toe", "cycles_psm"] / plain.value["toe", "cycles_psm"] == pytest.approx(2**1.5)


def test_hot_spot_life_says_that_it_misses_the_roots():
    assert "roots are not assessed" in assessed("hotspot").message["joint", "cycles_hotspot"]


@pytest.mark.parametrize(
    ("method", "keys", "words"),
    [
        ("kt", {}, "life needs one of"),
        ("ens", {"material__youngs_modulus": 70_000}, "life.ens"),
        ("ens", {"ens__radius": 0.05}, "life.ens"),
        ("ens", {"load__spectrum": [[1, -5]]}, "spectrum"),
    ],
)
def test_a_life_without_a_valid_curve_or_load_is_refused(method, keys, words):
    with pytest.raises(StudyError, match=words):
        assessed(method, **keys)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1\n1\n1\n", "never changes"),
        ("t,F\n0,\n1,\n2,\n", "only rises"),
        ("t,F\n0,about 9\n1,1\n2,0\n3,1\n", "line 2"),
        ("0\n1\n#DIV/0!\n0\n1\n", "line 3"),
        ("0\n1\nx\n0\n1\n0\n", "line 3"),
        ("0,5\n1,5\n0,5\n", "column"),
    ],
)
def test_a_doubtful_history_is_refused(tmp_path, content, words):
    (tmp_path / "loads.csv").write_text(content)
    with pytest.raises(StudyError, match=words):
        assessed(load__history_file=str(tmp_path / "loads.csv"))


@pytest.mark.parametrize("seed", range(3))
def test_regression_recovers_the_curve_and_function_that_made_the_tests(seed):
    random = np.random.default_rng(seed)
    stresses, x = random.uniform(80, 300, 300), random.uniform(0, 1, 300)
    cycles = 2e6 * (100 / (stresses * (1 + 2 * x))) ** 3 * 10 ** random.normal(0, 0.05, 300)
    fit = fit_sn_curve(stresses * (1 + 2 * x), cycles)
    assert (fit.slope, fit.fat, fit.deviation) == pytest.approx((3, 100, 0.05), rel=0.12)
    assert math.log10(fit.scatter_index) == pytest.approx(2 * 1.645 * 0.05 / 3, rel=0.15)
    assert calibrate(stresses, cycles, x, 25, 3).parameters["β"] == pytest.approx(2, rel=0.1)


def test_calibrate_writes_its_table_and_names_a_bad_row(weldfe):
    weldfe("init", "tests")
    result = weldfe("calibrate", "tests.csv", "--slope", "5")
    assert "cannot be identified" in result.output
    table = pd.read_csv("tests-results/calibration.csv").set_index("equation")
    assert table.deviation[27] == pytest.approx(0.18764, abs=1e-4)  # Soligo et al., Table 10
    Path("bad.csv").write_text("stress,cycles\n100,1e6\n-5,1e5\n")
    result = weldfe("calibrate", "bad.csv")
    assert result.exit_code == 2 and "row 3" in result.output
    Path("bad.csv").write_text("case,stress,cycles\na,100,1e6\nTotal,100,1e6\n")
    assert "sum up" in weldfe("calibrate", "bad.csv").output


def test_calibrate_takes_factors_from_results(weldfe):
    Path("s.toml").write_text(
        '[geometry]\nkind="tee"\nthickness=10\nleg=7\n[analysis]\nmethods=["ens"]\ntolerance=0.05\n[load]\nmembrane=50'
    )
    weldfe("run", "s.toml", "--no-report")
    factor = (
        pd.read_csv("s-results/results.csv")
        .query("site == 'toe' and quantity == 'max_principal'")
        .value.item()
        / 50
    )
    Path("t.csv").write_text(
        "case,stress,cycles\n" + "".join(f"base,{s},{2e6 * (80 / s) ** 3}\n" for s in (90, 100, 150, 200))
    )
    assert weldfe("calibrate", "t.csv", "--results", "s-results").exit_code == 0
    assert pd.read_csv("t-results/calibration.csv").fat[0] == pytest.approx(80 * factor, rel=1e-4)


PEENED = JOINT | {"penetration": 1, "hfmi": {"depth": 0.2, "radius": 3}}


def test_each_cycle_at_a_peened_toe_has_the_class_of_its_own_ratio():
    keys = {"load__membrane": 400, "material__yield_strength": 700, "geometry": PEENED}
    plain, mixed = (
        assessed(load__spectrum=[[1, 1e6, 0.7], *more], **keys).value["toe", "cycles_ens"]
        for more in ([], [[0.35, 1, 0]])
    )
    assert mixed == pytest.approx(plain, rel=1e-4)


def test_hfmi_lapses_near_yield():
    message = assessed(geometry=PEENED, load__membrane=300, material__yield_strength=355).message
    assert "FAT 225" in message["toe", "cycles_ens"] and "no benefit" in message["toe", "cycles_ens"]


def test_constant_amplitude_is_the_same_however_it_is_given(tmp_path):
    (tmp_path / "loads.csv").write_text("0\n1\n0\n1\n0\n")
    plain, measured = (
        assessed("hotspot", load__membrane=40, **keys).value["toe", "cycles_hotspot"]
        for keys in ({}, {"load__history_file": str(tmp_path / "loads.csv")})
    )
    assert measured == pytest.approx(plain) and plain > 1e8


def test_a_mild_notch_is_outside_the_ens_curve():
    butt = {"kind": "butt", "thickness": 10, "cap_height": 0.5, "flank_angle": 5}
    assert "notch factor under 1.6" in assessed(geometry=butt, is_solved=True).message["toe", "cycles_ens"]


def test_an_energy_is_refused_where_its_sign_would_matter():
    with pytest.raises(StudyError, match="sign of the stress"):
        assessed(
            "sed", is_solved=True, analysis__clamping=True, load__ends="clamped", life__stress_relieved=True
        )


STIFFENER = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}


def test_a_curve_with_an_early_knee_still_passes_through_its_class():
    assert SNCurve(90, knee=1e6).cycles([90, 90 * 2**0.2, 180 * 2**0.2]) == pytest.approx([2e6, 1e6, 1e6 / 8])


def test_an_overload_voids_hfmi_also_when_the_yield_strength_is_unknown():
    peened, keys = STIFFENER | {"hfmi": {"depth": 0.2, "radius": 2}}, {"load__spectrum": [[3.6, 1], [1, 1e5]]}
    unknown, known = (
        assessed("hotspot", peened, **keys, **more) for more in ({}, {"material__yield_strength": 355})
    )
    assert unknown.value["toe", "cycles_hotspot"] == known.value["toe", "cycles_hotspot"]
    assert "235 MPa is assumed" in unknown.message["toe", "cycles_hotspot"]
    assert "reaches 360 MPa, past material.yield_strength" in known.message["toe", "cycles_hotspot"]


@pytest.mark.parametrize("methods", [["ens", "life"], ["hotspot", "ens", "life"]])
def test_misalignment_does_not_hide_that_a_notch_is_mild(methods):
    butt = {"kind": "butt", "thickness": 10, "cap_height": 0.3, "flank_angle": 6, "length": 300}
    butt["misalignment"] = {"angle_left": 0.5, "angle_right": 0.5}
    table = assessed(geometry=butt, is_solved=True, analysis__methods=methods)
    table = table[~table.index.duplicated(keep=False)]
    assert table.value["toe", "max_principal"] > 160
    assert "notch factor under 1.6" in table.message["toe", "cycles_ens"]


def test_a_life_carries_the_warnings_of_its_stress():
    table = assessed("sed", {"kind": "cruciform", "thickness": 0.5, "leg": 0.3}, is_solved=True)
    assert "reaches past the notch" in table.message["root", "cycles_sed"]
    assert "under 5 mm" in table.message["toe", "cycles_sed"]


def test_a_life_says_why_the_other_end_of_its_cycle_failed():
    table = assessed(
        "hotspot", JOINT | {"length": 800}, is_solved=True, analysis__straightening=True, load__ratio=-4
    )
    assert "buckles" in table.message["joint", "cycles_hotspot"]


def test_straightening_under_bending_needs_the_length():
    with pytest.raises(StudyError, match=r"needs geometry\.length"):
        assessed(is_solved=True, analysis__straightening=True, load__bending=50)


def test_s355_is_peened_as_its_grade():
    table = assessed(
        "hotspot",
        STIFFENER | {"hfmi": {"depth": 0.2, "radius": 2}},
        material__name="S355",
        load__membrane=200,
    )
    assert "HFMI FAT 140" in table.message["toe", "cycles_hotspot"]


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"load.shear": 330}, {"kt"}),
        ({"load.shear": 200}, set()),
        (
            {"load.membrane": 400, "analysis.plasticity": True, "analysis.methods": "kt,singularity"},
            {"singularity"},
        ),
    ],
)
def test_elastic_methods_say_when_the_plain_section_yields(keys, warned):
    """C35 yields at 353 MPa, which is 204 MPa in shear."""
    groove = {"kind": "groove", "diameter": 10, "depth": 1, "radius": 0.5}
    study = {"geometry": groove, "material": {"name": "C35"}, "affected_depth": {"depth": 0.05}}
    notes = plan_case(load_study(study, keys).cases[0]).notes
    assert {note.about for note in notes if "past material.yield_strength" in note.text} == warned
