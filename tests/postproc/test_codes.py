"""Every curve of every design code, on each of its slopes, against the code's own formula worked out here.

The expected lives use the constants as the codes print them, and none of weldfe's. The load is chosen to give a round
local stress range, so no expected life depends on a concentration factor.
"""

import math
from functools import cache

import fatpack
import numpy as np
import pytest

from tests.postproc.on_arrays import run_on_arrays
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.study.registry import CODES
from weldfe.postproc.fatigue.codes import asme
from weldfe.postproc.fatigue.codes.design_code import curve_in_use

FUSED = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}
BUTT = {"kind": "butt", "thickness": 10, "cap_height": 1.5, "flank_angle": 25}
JOINTS = {
    "fused": FUSED,
    "fillets": {"kind": "cruciform", "thickness": 10, "throat": 5},
    "fused, 50 mm": FUSED | {"thickness": 50, "leg": 30},
    "butt": BUTT,
    "butt, 50 mm": BUTT | {"thickness": 50, "cap_height": 4},
    "sheet": FUSED | {"thickness": 2, "leg": 2},
    "peened": FUSED | {"hfmi": True},
    "peened fillets": {"kind": "cruciform", "thickness": 10, "throat": 5, "hfmi": True},
}
ALUMINIUM = {"material.youngs_modulus": 70_000}
THIN = {"ens.radius": 0.05}
INSPECTED = {"life.root_inspected": True}


def solved(study, keys):
    return run(load_study(study, keys))


def rows(joint, method, keys, by=run_on_arrays):
    analysis = {"methods": [method, "life"], "tolerance": 0.2}
    table = by({"geometry": JOINTS[joint], "analysis": analysis}, keys)
    return table.set_index(["method", "site", "quantity"]).sort_index()


@cache
def range_per_mpa(joint, method, site, keys):
    return rows(joint, method, dict(keys)).value["life", site, f"range_{method}"]


def cycles(code, joint, method, site, local_range, keys):
    keys = {"life.code": code, **keys}
    load = local_range / range_per_mpa(joint, method, site, tuple(keys.items()))
    return rows(joint, method, keys | {"load.membrane": load}).value["life", site, f"cycles_{method}"]


def given_class(detail):
    return {"nominal.detail_class": detail}


@pytest.mark.parametrize(
    ("code", "joint", "method", "site", "keys", "local_range", "expected"),
    [
        # Twice the class gives an eighth of 2e6 cycles on slope 3, and 1/32 on slope 5.
        ("iiw", "fused", "hotspot", "toe", {}, 200, 250_000),
        ("iiw", "fillets", "hotspot", "toe", {}, 180, 250_000),
        ("iiw", "fused", "hotspot", "toe", ALUMINIUM, 80, 250_000),
        ("iiw", "fillets", "hotspot", "toe", ALUMINIUM, 72, 250_000),
        ("iiw", "fused, 50 mm", "hotspot", "toe", {}, 200, 133_972),  # × 0.5^(3 × 0.3)
        ("iiw", "butt, 50 mm", "hotspot", "toe", {}, 200, 164_938),  # × 0.5^(3 × 0.2)
        ("iiw", "peened", "hotspot", "toe", {}, 200, 655_360),  # FAT 160, slope 5
        ("iiw", "peened fillets", "hotspot", "toe", {}, 200, 336_140),  # FAT 140
        ("iiw", "fused", "ens", "toe", {}, 450, 250_000),
        ("iiw", "fused", "ens", "toe", ALUMINIUM, 142, 250_000),
        ("iiw", "sheet", "ens", "toe", THIN, 1260, 250_000),
        ("iiw", "sheet", "ens", "toe", THIN | ALUMINIUM, 360, 250_000),
        ("iiw", "fillets", "nominal", "toe", given_class(63), 126, 250_000),
        ("iiw", "fillets", "nominal", "root", given_class(63), 72, 250_000),
        ("iiw", "butt", "hotspot", "root", {}, 72, 250_000),
        ("iiw", "butt", "hotspot", "root", INSPECTED, 142, 250_000),
        ("iiw", "fused", "hotspot", "plate", {}, 320, 62_500),
        ("iiw", "fused", "hotspot", "plate", ALUMINIUM, 142, 62_500),
        ("en1993", "fused", "hotspot", "toe", {}, 200, 250_000),
        ("en1993", "fillets", "hotspot", "toe", {}, 180, 250_000),
        ("en1993", "fused, 50 mm", "hotspot", "toe", {}, 200, 250_000),
        ("en1993", "butt, 50 mm", "hotspot", "toe", {}, 200, 164_938),
        ("en1993", "fused", "hotspot", "toe", {}, 74, 4_935_542),  # the fatigue limit is 73.68
        ("en1993", "fused", "hotspot", "toe", {}, 73, 1e12),
        ("en1993", "fillets", "nominal", "root", given_class(71), 72, 250_000),
        ("en1993", "fused", "hotspot", "plate", {}, 320, 250_000),
        # 10^(log a − m log Δσ), with log 100 = 2.
        ("dnv", "fused", "hotspot", "toe", {}, 100, 10**6.164),
        ("dnv", "fused", "hotspot", "toe", {"life.environment": "cathodic"}, 100, 10**5.764),
        ("dnv", "fused", "hotspot", "toe", {"life.environment": "free"}, 100, 10**5.687),
        ("dnv", "fused, 50 mm", "hotspot", "toe", {}, 100, 10**6.164 / 2**0.6),
        ("dnv", "fused", "ens", "toe", {}, 1000, 10**4.358),
        ("dnv", "fused, 50 mm", "nominal", "toe", given_class("f1"), 100, 10**5.699 / 2**0.75),
        ("dnv", "fillets", "nominal", "root", given_class("F"), 100, 10**4.970),
    ],
)
def test_a_joint_gets_its_curve(code, joint, method, site, keys, local_range, expected):
    assert cycles(code, joint, method, site, local_range, keys) == pytest.approx(expected, rel=1e-3)


def iiw_life(fat, slope, stress, is_constant):
    knee_stress = fat * 0.2 ** (1 / slope)
    if stress >= knee_stress:
        return 2e6 * (fat / stress) ** slope
    return 1e7 * (knee_stress / stress) ** (22 if is_constant else 2 * slope - 1)


def test_every_iiw_curve_has_its_class_and_all_three_slopes():
    curves = [design for design in CODES["iiw"].curves if design.method not in ("sed", "psm")]
    classes = {}
    for design in curves:
        fat, slope = design.curve.fat, 5 if design.peened or design.method == "plate" else 3
        classes.setdefault((design.method, design.peened), set()).add(fat)
        for share, is_constant in ((2, True), (2, False), (0.5, True), (0.5, False)):
            expected = iiw_life(fat, slope, share * fat, is_constant)
            assert curve_in_use(design, 10, is_constant).cycles(share * fat) == pytest.approx(expected)
    assert classes == {
        ("hotspot", False): {90, 100, 36, 40},
        ("hotspot", True): {100, 112, 125, 140, 160, 180, 200, 225, 250},
        ("ens", False): {225, 71, 630, 180},
        ("ens", True): {225, 250, 280, 320, 360, 400, 450, 500},
        ("nominal", False): {100},  # the study's class takes its place
        ("throat", False): {36, 12},
        ("along", False): {90, 36, 100},
        ("butt_root", False): {36, 71, 12, 28},
        ("plate", False): {160, 71},
    }


def test_every_eurocode_curve_is_fatpacks():
    for design in CODES["en1993"].curves:
        stresses = design.curve.fat * np.array([3, 1, 0.74, 0.73, 0.5, 0.41, 0.40])
        theirs = fatpack.TriLinearEnduranceCurve(design.curve.fat).get_endurance(stresses)
        assert curve_in_use(design, 10, False).cycles(stresses) == pytest.approx(
            np.where(theirs > 1e8, np.inf, theirs)
        )
    assert {(design.method, design.curve.fat) for design in CODES["en1993"].curves} == {
        *(("hotspot", 90), ("hotspot", 100), ("nominal", 100), ("throat", 36)),
        *(("butt_root", 36), ("butt_root", 71), ("plate", 160), ("along", 100)),
    }


def test_a_eurocode_spectrum_does_fatpacks_damage():
    blocks = np.array([[1.0, 1e3], [0.45, 1e5], [0.2, 1e8]])  # on slope 3, on slope 5, and below the cut-off
    keys = {"load.membrane": 120, "load.spectrum": blocks.tolist(), "nominal.detail_class": 80}
    keys |= {"life.code": "en1993", "life.partial_factor": 1.15, "life.design_repeats": 30}
    found = rows("fused", "nominal", keys).value["life", "toe"]

    def miner(factor):
        return fatpack.TriLinearEnduranceCurve(80).find_miner_sum(blocks * [factor * 1.15 * 120, 30])

    assert found["damage_nominal"] == pytest.approx(miner(1), rel=1e-3)
    assert miner(1 / found["utilisation_nominal"]) == pytest.approx(1, rel=1e-3)


# The first slope, its log a in air and with cathodic protection, log a of slope 5 and of free corrosion, and k.
DNV_CLASSES = {
    "class B1": (4, 15.117, 14.917, 17.146, 12.436, 0),
    "class C": (3, 12.592, 12.192, 16.320, 12.115, 0.15),
    "class C1": (3, 12.449, 12.049, 16.081, 11.972, 0.15),
    "class C2": (3, 12.301, 11.901, 15.835, 11.824, 0.15),
    "class D": (3, 12.164, 11.764, 15.606, 11.687, 0.20),
    "class E": (3, 12.010, 11.610, 15.350, 11.533, 0.20),
    "class F": (3, 11.855, 11.455, 15.091, 11.378, 0.25),
    "class F1": (3, 11.699, 11.299, 14.832, 11.222, 0.25),
    "class F3": (3, 11.546, 11.146, 14.576, 11.068, 0.25),
    "class G": (3, 11.398, 10.998, 14.330, 10.921, 0.25),
    "class W3": (3, 10.970, 10.570, 13.617, 10.493, 0.25),
    "notch curve": (3, 13.358, 12.958, 17.596, 12.880, 0),
}


@pytest.mark.parametrize("thickness", [10, 40])
def test_every_dnv_curve_follows_its_table(thickness):
    for design in CODES["dnv"].curves:
        (table,) = (row for name, row in DNV_CLASSES.items() if f"{name} of" in design.source)
        slope, air, cathodic, second, free, exponent = table
        for stress in (400, 10):
            log_stress = math.log10(stress * max(thickness / 25, 1) ** exponent)
            if design.environment == "free":
                expected = free - 3 * log_stress
            elif stress == 10:
                expected = second - 5 * log_stress
            else:
                expected = (air if design.environment == "air" else cathodic) - slope * log_stress
            for is_constant in (True, False):
                assert math.log10(
                    curve_in_use(design, thickness, is_constant).cycles(stress)
                ) == pytest.approx(expected)


def test_dnv_reads_the_hot_spot_at_half_and_one_and_a_half_thicknesses():
    found = rows("fillets", "hotspot", {"life.code": "dnv"}, solved).value
    assert found["life", "toe", "range_hotspot"] == pytest.approx(found["hotspot", "toe", "a_coarse"])
    assert found["hotspot", "toe", "a_coarse"] != pytest.approx(found["hotspot", "toe", "a_linear"], rel=1e-3)


def test_the_master_curve_gives_the_worked_life():
    """Δσm = 100, Δσb = 50 and t = 20 give I^(1/m) = 1.23109, ΔS = 260.55 and 1.4365e5 cycles at −3σ."""
    assert 150 * asme.equivalent_factor(20, 1 / 3, 0.3) == pytest.approx(260.55, rel=1e-4)
    keys = {"geometry.thickness": 20, "load.membrane": 100, "load.bending": 50, "life.code": "asme"}
    assert rows("fused", "hotspot", keys, solved).value["life", "toe", "cycles_hotspot"] == pytest.approx(
        1.4365e5, rel=1e-3
    )


def test_the_master_curve_takes_a_high_mean_stress_and_a_least_thickness():
    """At R = 0.5 and t_ess = 16: ΔS = 100/0.91/(16^(−2/9) × 1.23/1.007 × 0.5^(1/3.6)) = 201.97 MPa."""
    keys = {
        "load.membrane_range": 100,
        "load.ratio": 0.5,
        "life.code": "asme",
        "material.yield_strength": 250,
    }
    expected = (11577.9 / 201.97) ** (1 / 0.3195)
    assert rows("fused", "hotspot", keys).value["life", "toe", "cycles_hotspot"] == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(
    ("geometry", "factor"), [({}, 1.40), ({"geometry.kind": "tee"}, 1.20), ({"geometry": BUTT}, 1.25)]
)
def test_the_iiw_allows_for_misalignment_and_the_others_say_that_they_do_not(geometry, factor):
    joint, keys = ("butt", {}) if "geometry" in geometry else ("fused", geometry)
    iiw, plain = (rows(joint, "hotspot", keys | {"life.code": code}) for code in ("iiw", "en1993"))
    row = ("life", "toe", "range_hotspot")
    assert iiw.value[row] == pytest.approx(factor * plain.value[row])
    assert "no default allowance for misalignment" in plain.message[row]


def test_the_iiw_halves_the_damage_sum_of_a_spectrum():
    keys = {"load.membrane": 100, "load.spectrum": [[1, 1], [0.8, 1]], "nominal.detail_class": 50}
    found = rows("fused", "nominal", keys | {"life.code": "iiw"}).value["life", "toe", "repeats_nominal"]
    assert found == pytest.approx(0.5 / (1 / 250_000 + 1 / 488_281), rel=1e-3)


def test_the_throat_stress_is_the_force_over_both_throats():
    found = rows(
        "fillets", "nominal", {"load.membrane": 90, "geometry.throat": 4} | given_class(63), solved
    ).value["nominal"]
    assert found["toe", "nominal_stress"] == pytest.approx(90, rel=1e-3)
    assert found["root", "throat_stress"] == pytest.approx(90 * 10 / (2 * 4), rel=1e-3)


def test_the_utilisation_is_the_design_range_over_the_allowed_one():
    """FAT 80 allows 160 MPa for 250 000 cycles."""
    keys = {
        "load.membrane": 120,
        "life.design_cycles": 250_000,
        "life.partial_factor": 1.15,
        "life.code": "iiw",
    }
    found = rows("fused", "nominal", keys | given_class(80)).value["life", "joint"]
    assert found["utilisation_nominal"] == pytest.approx(138 / 160, rel=1e-3)
    assert found["damage_nominal"] == pytest.approx((138 / 160) ** 3, rel=1e-3)


@pytest.mark.parametrize("spectrum", [[[1, 1]], [[0.3, 1]], [[1, 1], [0.3, 1e3], [0.1, 1e9]]])
def test_a_curve_of_ones_own_can_copy_a_codes(spectrum):
    keys = {"load.membrane": 200, "load.spectrum": spectrum, "life.code": "en1993"}
    copy = {
        "fat": 100,
        "knee": 5e6,
        "slope_after": 5,
        "cut_off": 1e8,
        "fatigue_limit": True,
        "thickness_exponent": 0.2,
    }
    built_in, copied = (rows("butt, 50 mm", "hotspot", keys | more) for more in ({}, {"life.hotspot": copy}))
    assert copied.value.tolist() == pytest.approx(built_in.value.tolist())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"life.code": "en1993"}, "life needs one of hotspot, nominal"),
        ({"life.code": "iiw", "life.environment": "free"}, "life.environment = free is not in"),
        ({"life.code": "dnv"} | ALUMINIUM, "no curve for ens with this material"),
        ({"life.code": "dvn"}, "did you mean dnv"),
    ],
)
def test_what_a_code_lacks_is_refused(keys, words):
    with pytest.raises(StudyError, match=words):
        rows("fused", "ens", keys)


def test_the_list_of_curves_has_every_code_and_its_evidence(weldfe):
    listed = " ".join(weldfe("curves").output.split())
    for words in ("IIW", "EN 1993-1-9", "DNV-RP-C203", "ASME", "not checked against the standard"):
        assert words in listed
    assert weldfe("curves", "bs7608").exit_code == 2
