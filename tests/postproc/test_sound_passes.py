"""Parts that fail by a hand calculation must not pass, and sound ones must pass with no waiver."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.postproc.on_arrays import Factors, StatedStresses, assess_on_arrays
from validation.mesh_models import holed_plate
from validation.mesh_writers import write_deck
from weldfe.base.errors import StudyError
from weldfe.pipeline import load_study, run
from weldfe.pipeline.analysis.assess import assess
from weldfe.pipeline.execution.solve_case import solve_case
from weldfe.pipeline.study.registry import CODES
from weldfe.postproc.fatigue import SNCurve
from weldfe.postproc.fatigue.codes.design_code import DesignCode, DesignCurve

TEE = {"kind": "tee", "thickness": 10, "leg": 7, "penetration": 1}
CRUCIFORM = {"kind": "cruciform", "thickness": 20, "leg": 10, "penetration": 0}
BUTT = {"kind": "butt", "thickness": 16, "cap_height": 2, "flank_angle": 25, "double_sided": True}
TUBE = {"kind": "tube", "diameter": 400, "thickness": 8, "leg": 8, "penetration": 1}
LAP = {"kind": "lap", "thickness": 8, "leg": 6, "overlap": 60}
STIFFENER = {
    "kind": "stiffener",
    "thickness": 10,
    "width": 60,
    "attachment_length": 40,
    "leg": 5,
    "penetration": 1,
}
IIW = {"code": "iiw", "design_cycles": 2e6}
ALIGNED = IIW | {"misalignment_factor": 1}
PLAIN_HOT_SPOT = {
    ("hotspot", "toe"): dict.fromkeys(["a_linear", "a_coarse", "linearised"], Factors(1, 1, 1))
    | {"membrane": Factors(1, 0, 1), "bending": Factors(0, 1, 0)}
}


def study_of(geometry, load, life, method="hotspot", **tables):
    analysis = {"methods": [*method.split(), "life"], "tolerance": 0.2} | tables.pop("analysis", {})
    return {"geometry": geometry, "load": load, "life": life, "analysis": analysis, **tables}


def stated(*arguments, **tables):
    return assess_on_arrays(study_of(*arguments, **tables), factors=PLAIN_HOT_SPOT)


def solved(*arguments, **tables):
    return solve_case(load_study(study_of(*arguments, **tables)).cases[0], False, False)


def highest(result, mode, method=None):
    checks = (check for check in result.checks if check.mode == mode and method in (None, check.method))
    return max(check.utilisation for check in checks)


def reasons(result):
    return " ".join(check.reason for check in result.checks if check.outcome == "not_assessed")


# Gaps that weldfe closes by itself.


@pytest.mark.parametrize(("code", "fat"), [("iiw", 36), ("en1993", 36), ("dnv", 36), ("asme", 36)])
@pytest.mark.parametrize(("stress", "outcome"), [(20, "passes"), (40, "fails")])
def test_a_hot_spot_study_gets_the_throat_check(code, fat, stress, outcome):
    """The throat stress is σt/(2a)."""
    result = solved(CRUCIFORM, {"membrane": stress}, {"code": code, "design_cycles": 2e6})
    assert highest(result, "root") == pytest.approx(stress * 20 / (2 * 10 / math.sqrt(2)) / fat, rel=0.01)
    assert result.verdict.outcome == outcome


@pytest.mark.parametrize(
    ("geometry", "per_stress"), [(TUBE | {"penetration": 0}, 8 / (8 / 2**0.5)), (LAP, 8 / (2 * 6 / 2**0.5))]
)
def test_a_tube_and_a_lap_joint_get_the_throat_check(geometry, per_stress):
    """A lap joint's couple adds a little to the force."""
    result = solved(geometry, {"membrane": 10}, IIW)
    assert 0.99 < highest(result, "root", "throat") / (10 * per_stress / 36) < 1.15
    assert result.verdict.outcome == "passes"


def test_a_mild_notch_is_assessed_by_its_hot_spot():
    """By sed alone it would pass, with 0.95. The hot spot has 1.25 × 105 MPa on FAT 100, and a little from the cap."""
    mild = BUTT | {"thickness": 8, "cap_height": 0.5, "flank_angle": 10}
    verdict = solved(mild, {"membrane": 105}, IIW, "sed").verdict
    assert (verdict.outcome, verdict.method) == ("fails", "hotspot")
    assert verdict.utilisation == pytest.approx(1.3125, rel=0.02)


@pytest.mark.parametrize(("stress", "outcome"), [(85, "fails"), (60, "passes")])
def test_dnv_reads_a_simple_joint_on_class_f(stress, outcome):
    life = ALIGNED | {"code": "dnv"}
    verdict = stated(CRUCIFORM | {"penetration": 1}, {"membrane": stress}, life).verdict
    assert (verdict.outcome, verdict.utilisation) == (outcome, pytest.approx(stress / 71, rel=1e-3))


def test_dnv_reads_the_toes_of_load_carrying_fillets_on_class_g():
    result = stated(CRUCIFORM, {"membrane": 20}, ALIGNED | {"code": "dnv"})
    assert highest(result, "toe") == pytest.approx(20 / 50, rel=1e-3)


def test_compression_is_solved_to_second_order():
    """A kinked strip's bending grows by tan(b)/b = 2.33, which gives 132 MPa in its middle."""
    kinked = BUTT | {"thickness": 6, "cap_height": 1.5, "length": 400}
    kinked |= {"misalignment": {"angle_left": 0.5, "angle_right": 0.5}}
    load = {"membrane": -26, "ends": "pinned"}
    found = highest(solved(kinked, load, IIW), "toe")
    assert found == pytest.approx(1.32, rel=0.08)
    assert found == pytest.approx(highest(solved(kinked, load, IIW, analysis={"straightening": True}), "toe"))


def test_a_straight_strut_near_buckling_does_not_pass():
    result = solved(BUTT | {"thickness": 6, "length": 400}, {"membrane": -26, "ends": "pinned"}, IIW)
    assert result.verdict.outcome == "incomplete" and "geometry.misalignment" in reasons(result)


# The whole local stress.


def test_the_stress_along_a_peened_stiffener_governs():
    peened = STIFFENER | {"double_sided": True, "hfmi": True}
    result = solved(peened, {"membrane_range": 128, "ratio": 0.1}, IIW, material={"name": "S960"})
    assert (result.verdict.mode, result.verdict.utilisation) == ("along", pytest.approx(128 / 90, rel=1e-3))


@pytest.mark.parametrize(("code", "given"), [("iiw", "C1"), ("dnv", 112), ("dnv", "B7")])
def test_a_class_along_that_the_code_lacks_is_refused(code, given):
    with pytest.raises(StudyError, match="class_along"):
        run(study_of(STIFFENER, {"membrane": 10}, IIW | {"code": code, "class_along": given}))


def test_a_class_along_is_named_where_no_weld_runs_along_the_stress():
    notes = stated(TEE, {"membrane": 10}, IIW | {"class_along": 112}).notes
    assert any("life.class_along is not used" in note.text for note in notes)


def test_a_bent_tubes_wall_gets_the_allowance_for_misalignment():
    """Its wall carries 1 − t/D of the bending stress as membrane stress."""
    with_it, without = (highest(solved(TUBE, {"bending": 55}, life), "toe") for life in (IIW, ALIGNED))
    assert with_it / without == pytest.approx(1 + 0.4 * (1 - 8 / 400), rel=1e-3)


def test_an_overload_does_not_lift_the_penalty_for_the_phase(tmp_path):
    turns = np.pi / 4 * np.arange(8 * 3000)
    loads, found = 40 * np.column_stack([np.sin(turns), 0.7 * np.cos(turns)]), []
    channels = [{"membrane": 1, "history_column": "normal"}, {"shear": 1, "history_column": "shear"}]
    for peak in (40, 400):
        loads[2, 0] = peak
        np.savetxt(file := tmp_path / f"{peak}.csv", loads, "%.4f", ",", header="normal,shear", comments="")
        life = {"code": "iiw", "design_repeats": 300, "misalignment_factor": 1, "damage_sum": 1}
        found.append(highest(stated(TEE, {"history_file": file, "channels": channels}, life), "toe"))
    alone = 80 / 100 * 0.45 ** (1 / 3), 56 / 80 * 0.45 ** (1 / 5)
    assert found[0] == pytest.approx(math.hypot(*alone) * math.sqrt(2), rel=1e-3) and found[1] > found[0]


# The codes' limits.


def test_the_master_curve_takes_neubers_rule():
    """Neuber's σε = Δσ²/E on the doubled Ramberg-Osgood curve, solved here by bisection."""
    steel = {"yield_strength": 355, "youngs_modulus": 206e3}
    cyclic = steel | {"cyclic_strength": 757, "cyclic_exponent": 0.128}
    life, load = ALIGNED | {"code": "asme", "design_cycles": 1500}, {"membrane_range": 640, "ratio": -1}
    stress = brentq(lambda s: s * (s + 2 * 206e3 * (s / 1514) ** (1 / 0.128)) - 640**2, 1, 640)
    elastic, plastic = (stated(BUTT, load, life, material=material) for material in (steel, cyclic))
    assert highest(plastic, "toe") / highest(elastic, "toe") == pytest.approx(640 / stress, rel=1e-4)
    assert "Neuber" in reasons(elastic)


@pytest.mark.parametrize(("ratio", "fat"), [(0.1, 160), (0.2, 140), (0.45, 112), (0.6, 100)])
def test_the_users_hfmi_curve_loses_a_class_at_each_step_of_the_ratio(ratio, fat):
    life = ALIGNED | {"hotspot": {"fat": 100, "hfmi": {"fat": 160, "slope": 5}}}
    load, steel = {"membrane_range": 100, "ratio": ratio}, {"name": "S355"}
    assert highest(stated(TEE | {"hfmi": True}, load, life, material=steel), "toe") == pytest.approx(
        100 / fat
    )


STRONG = {"fat": 900, "thickness_exponent": 0, "shear": {"fat": 900}}


@pytest.mark.parametrize("code", ["iiw", "en1993", "dnv", "asme"])
@pytest.mark.parametrize(
    ("keys", "load", "words"),
    [
        ({}, {"membrane_range": 480, "ratio": -1}, "times the yield strength"),
        ({}, {"shear_range": 280, "ratio": -1}, "shear range"),
        ({"undercut": {"radius": 2, "depth": 0.9}}, {"membrane": 10}, "undercut"),
    ],
)
def test_a_limit_holds_with_the_users_own_curve(code, keys, load, words):
    life = ALIGNED | {"code": code, "hotspot": STRONG, "plate": STRONG}
    result = stated(BUTT | keys, load, life)
    assert result.verdict.outcome == "incomplete" and words in reasons(result)


@pytest.mark.parametrize("own_curve", [{}, {"ens": {"fat": 225}}])
def test_a_notch_factor_under_the_least_gives_no_pass_by_ens(own_curve):
    factors = PLAIN_HOT_SPOT | {("ens", "toe"): {"max_principal": Factors(1.3, 1.3, 1)}}
    result = assess_on_arrays(study_of(BUTT, {"membrane": 120}, ALIGNED | own_curve, "ens"), factors=factors)
    assert (result.verdict.outcome, result.verdict.utilisation) == ("fails", pytest.approx(1.2))
    assert "ens" not in {check.method for check in result.checks}


def test_a_crack_takes_the_plates_width():
    def cycles(geometry, crack):
        study = {"geometry": TEE | {"toe_radius": 1} | geometry, "material": {"name": "350W"}}
        study |= {"load": {"membrane": 130}, "analysis": {"methods": ["crack_growth"], "tolerance": 0.2}}
        table = run(study | {"crack_growth": {"crack_depth": 2, "half_length": 6} | crack})
        return table.query("site == 'toe' and quantity == 'cycles'").value.item()

    assert cycles({"width": 20}, {}) == pytest.approx(cycles({}, {"half_width": 10}))


def test_a_worker_does_not_add_a_method_that_the_study_has():
    case = load_study(study_of(TEE | {"undercut": {"radius": 2, "depth": 0.9}}, {"membrane": 10}, IIW)).cases[
        0
    ]
    result = assess(StatedStresses(pickle.loads(pickle.dumps(case))))
    assert not any("hotspot is added" in note.text for note in result.notes)


def test_a_key_that_an_added_method_reads_is_not_called_unused():
    result = stated(CRUCIFORM, {"membrane": 20}, IIW | {"throat": {"fat": 50}, "butt_root": {"fat": 50}})
    assert highest(result, "root") == pytest.approx(20 * 1.25 / 50)
    assert [note.text.split()[0] for note in result.notes if note.kind == "unused"] == ["life.butt_root"]


def test_a_convex_fillets_bulge_is_no_throat():
    """The throat is the height of the triangle between the root and the toes."""
    result = solved(CRUCIFORM | {"convexity": 2}, {"membrane": 20}, IIW)
    assert highest(result, "root") == pytest.approx(20 * 20 / (2 * 10 / math.sqrt(2)) / 36, rel=0.01)


def test_a_cover_plates_root_is_a_way_to_fail():
    keys = STIFFENER | {"kind": "cover_plate", "penetration": 0}
    ways = load_study(study_of(keys, {"membrane": 10}, IIW)).cases[0].inputs.geometry.ways_to_fail()
    assert "root" in {way.mode for way in ways}


@pytest.mark.parametrize(
    ("stress", "outcome", "of_the_root"), [(20, "passes", "waived"), (40, "fails", "fails")]
)
def test_a_waiver_hides_no_failure_that_weldfe_can_find(stress, outcome, of_the_root):
    result = stated(CRUCIFORM, {"membrane": stress}, IIW | {"waive": {"root": "proved by test"}})
    assert result.verdict.outcome == outcome
    assert {check.outcome for check in result.checks if check.mode == "root"} == {of_the_root}


@pytest.mark.parametrize(
    ("load", "life", "words"),
    [
        ({"membrane": 1000, "ratio": 0.95}, {}, "material.yield_strength"),
        ({"bending": 1000, "ratio": 0.95}, {}, "material.yield_strength"),
        ({"membrane": 50}, {"partial_factor": 0.5}, "partial_factor"),
        ({"membrane": 50}, {"damage_sum": 2}, "damage_sum"),
    ],
)
def test_a_load_past_any_usual_yield_or_a_margin_taken_away_gives_no_pass(load, life, words):
    result = stated(TEE, load, IIW | life)
    assert result.verdict.outcome == "incomplete" and words in reasons(result)


ALONG_THE_SCAN = np.arange(-30, 30.01, 0.05)


def cap(height, width):
    return height * np.cos(np.pi * np.clip(ALONG_THE_SCAN / width, -0.5, 0.5))


def scan(tmp_path, upper, lower=None, **keys):
    geometry = {"kind": "profile", "thickness": 10, **keys}
    for key, heights in {"file": upper, "lower_file": lower}.items():
        if heights is not None:
            geometry[key] = tmp_path / f"{key}.csv"
            np.savetxt(geometry[key], np.column_stack([ALONG_THE_SCAN, heights]), delimiter=",", header="x,y")
    return geometry


@pytest.mark.parametrize("lower", [None, -cap(0.3, 4)])
def test_a_scanned_weld_from_one_side_has_its_root_checked_and_can_pass(tmp_path, lower):
    verdict = solved(scan(tmp_path, cap(2, 16), lower), {"membrane": 20}, IIW).verdict
    assert (verdict.outcome, verdict.mode) == ("passes", "root")
    assert verdict.utilisation == pytest.approx(20 / 36, rel=0.01)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        (0.035 * np.abs(ALONG_THE_SCAN), "kink"),
        (-2.7 * np.exp(-(((ALONG_THE_SCAN - 2) / 0.8) ** 2)), "valley"),
    ],
)
def test_a_scanned_flaw_that_the_model_leaves_out_gives_no_pass(tmp_path, flaw, words):
    lower = -cap(2, 16) + flaw * (words == "kink")
    result = solved(scan(tmp_path, cap(2, 16) + flaw, lower), {"membrane": 20}, IIW)
    assert result.verdict.outcome == "incomplete" and words in reasons(result)


def test_aluminium_takes_neither_steels_strength_nor_its_control_radius():
    aluminium = {"youngs_modulus": 70e3}
    assert "250 MPa" in reasons(stated(TEE, {"membrane": 400, "ratio": 0.95}, IIW, material=aluminium))
    for radius, methods in ((0.28, {"hotspot"}), (0.12, {"sed"})):
        life, tables = IIW | {"sed": {"fat": 80}}, {"material": aluminium, "sed": {"radius": radius}}
        checks = stated(TEE, {"membrane": 10}, life, "sed", **tables).checks
        assert {check.method for check in checks if check.mode == "toe"} == methods


def test_a_second_column_of_cycles_is_refused(tmp_path):
    (file := tmp_path / "blocks.csv").write_text(
        "range (MPa),cycles day,cycles night\n120,1e3,2e6\n60,1e3,1e7\n"
    )
    with pytest.raises(StudyError, match="cycles night"):
        stated(TEE, {"spectrum_file": file}, IIW)


def test_an_answer_at_which_the_part_fails_by_another_check_says_so():
    target = {"method": "life", "site": "joint", "quantity": "utilisation_hotspot", "value": 1.0}
    question = {"key": "load.membrane", "between": [5.0, 200.0], "target": target}
    table = run(study_of(CRUCIFORM, {"membrane": 20}, IIW, find=question))
    assert "at the answer the part fails" in table.query("method == 'find'").message.item()


def test_the_verdict_on_a_mesh_is_on_its_sites_and_needs_a_notch(tmp_path):
    """The plate has a hole, with Kt = 3 at its side and no notch at its loaded end."""
    plate = holed_plate(4, 3, True)
    write_deck(plate, tmp_path / "plate.inp", seed=0)
    geometry = plate.geometry(tmp_path / "plate.inp")
    ways = (
        load_study(study_of(geometry, {"membrane": 20}, IIW, "sed")).cases[0].inputs.geometry.ways_to_fail()
    )
    assert {way.mode for way in ways} == {"toe"}
    off_the_notch = geometry | {"sites": [{"name": "toe", "group": "TOP"}]}
    assert "off its toe" in reasons(solved(off_the_notch, {"membrane": 20}, IIW, "sed"))


def on_category_100(load, **life):
    return highest(stated(TEE, load, {"code": "en1993", "misalignment_factor": 1} | life), "toe")


def test_a_nearly_constant_history_across_the_fatigue_limit_does_damage(tmp_path):
    """The limit is 73.7 MPa, and 1e8 cycles of 72.5 MPa last only 5.4e6 once a larger one has started a crack."""
    np.savetxt(file := tmp_path / "h.csv", [*[0, 72.5] * 999, 0, 75.4], header="stress (MPa)", comments="")
    assert on_category_100({"history_file": file}, design_repeats=1e5) > 1


def test_blocks_of_one_range_but_two_means_have_no_fatigue_limit():
    load = {"membrane": 70, "spectrum": [[1, 1000, 0], [0.5, 1000, -1]]}
    assert on_category_100(load, design_repeats=5e4) == pytest.approx(70 / 73.68 * 20 ** (1 / 5), rel=1e-3)


def test_noise_does_not_use_up_the_design_cycles(tmp_path):
    np.savetxt(file := tmp_path / "h.csv", [0, 51, 50, 110, 50, 51] * 20, header="stress (MPa)", comments="")
    assert on_category_100({"history_file": file}, design_cycles=2e6) == pytest.approx(1.1, rel=1e-3)


def test_a_bent_lap_joints_root_is_assessed_by_its_notch():
    checks = solved(LAP, {"bending": 20}, IIW).checks
    assert {(check.method, check.outcome) for check in checks if check.mode == "root"} == {("ens", "passes")}


def test_no_other_method_cures_a_hot_spot_range_past_its_limit():
    factors = {
        ("hotspot", "toe"): {"a_linear": Factors(1.6, 1.6, 1)},
        ("ens", "toe"): {"max_principal": Factors(3, 3, 1)},
    }
    load = {"membrane": 170, "spectrum": [[1, 1, -1], [0.1, 1000, -1]]}
    study = study_of(TEE, load, {"code": "iiw", "design_repeats": 100}, "hotspot ens")
    result = assess_on_arrays(study, factors=factors)
    assert result.verdict.outcome == "incomplete" and "times the yield strength" in reasons(result)


def under_a_code_of(monkeypatch, curves, geometry, load, life=None, method="hotspot", **rules):
    environment = (life or {}).get("environment")
    plate = DesignCurve("plate", SNCurve(160), "works", environment=environment, covers_misalignment=True)
    monkeypatch.setitem(CODES, "works", DesignCode("works", [*curves, plate], **rules))
    return stated(geometry, load, IIW | {"code": "works"} | (life or {}), method, material={"name": "S355"})


HOT_SPOT_CURVE = DesignCurve("hotspot", SNCurve(100), "works")
NOTCH_CURVE = DesignCurve("ens", SNCurve(225), "works")


def test_a_borrowed_curve_is_for_air_and_brings_its_allowance(monkeypatch):
    at_sea = [replace(HOT_SPOT_CURVE, environment="sea")]
    result = under_a_code_of(monkeypatch, at_sea, CRUCIFORM, {"membrane": 20}, {"environment": "sea"})
    assert result.verdict.outcome == "incomplete" and "for air" in reasons(result)
    thin = CRUCIFORM | {"thickness": 4, "leg": 3, "penetration": 1}
    result = under_a_code_of(monkeypatch, [NOTCH_CURVE], thin, {"membrane": 60}, method="ens")
    assert highest(result, "toe", "hotspot") == pytest.approx(1.4 * 60 / 100)


def test_a_users_code_keeps_the_limits_on_hfmi_and_on_margins(monkeypatch):
    curves = [DesignCurve("hotspot", SNCurve(160, slope=5), "works", peened=True), HOT_SPOT_CURVE]
    peened = under_a_code_of(monkeypatch, curves, TEE | {"hfmi": True}, {"membrane_range": 80, "ratio": 0.6})
    assert highest(peened, "toe") == pytest.approx(0.8)
    assert "partial_factor" in reasons(
        under_a_code_of(monkeypatch, curves, TEE, {"membrane": 50}, partial_factor=0.74)
    )
