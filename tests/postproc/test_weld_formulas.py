"""The weld methods' constants and signs, against their sources and against beam theory."""

import math

import pytest

from validation.scans import FAULTS
from weldfe.pipeline import load_study, run
from weldfe.postproc.fatigue import fit_sn_curve
from weldfe.postproc.stress.structural import RULES

ROUGH = {"analysis.tolerance": 0.1}


def test_the_hot_spot_is_read_at_the_iiws_points():
    """In mm, on a plate of 20 mm. Type a scales with the thickness, and type b does not."""
    assert {name: rule.read_out(20).tolist() for name, rule in RULES.items()} == {
        "a_linear": [8, 20],
        "a_quadratic": [8, 18, 28],
        "a_coarse": [10, 30],
        "b_fine": [4, 8, 12],
        "b_coarse": [5, 15],
    }


@pytest.mark.parametrize(("plane", "modulus"), [("stress", 206_000), ("strain", 206_000 / 0.91)])
def test_the_equivalent_peak_stress_is_the_plain_stress_of_the_same_energy(solve, plane, modulus):
    """W = σ²/(2E′), by Hooke's law."""
    toe = solve("sed", ROUGH | {"analysis.plane": plane, "geometry.penetration": 1}).value["toe"]
    assert toe.sed == pytest.approx(toe.eq_peak_stress**2 / (2 * modulus))


def test_k2_at_a_root_has_the_sign_that_turns_a_crack_into_the_throat(solve):
    """A crack kinks by about −2 K2/K1 (Erdogan and Sih), and the throat lies on the cut plate's side."""
    refined, coarse = (solve(method, ROUGH).value["root"] for method in ("nsif", "psm"))
    assert 10 < math.degrees(-2 * refined.k2 / refined.k1) < 25
    assert coarse.k2 == pytest.approx(refined.k2, rel=0.1)


@pytest.mark.parametrize("ratio", [0.0, 0.45])
def test_psm_holds_its_k1_at_any_poissons_ratio(solve, ratio):
    """Under tractions alone, plane stresses do not depend on Poisson's ratio (Michell), and nor does K1."""
    steel, other = (solve("psm", {"material.poisson_ratio": r}).value["root", "k1"] for r in (0.3, ratio))
    assert other == pytest.approx(steel, rel=0.02)


def test_psm_scales_with_the_control_radius_as_williams_predicts(solve):
    small, large = (solve("psm", {"sed.radius": r}).value["toe", "eq_peak_stress"] for r in (0.03, 0.12))
    assert small / large == pytest.approx(4 ** (1 - 0.6736), rel=0.002)


def test_psm_counts_mode_ii_for_as_long_as_it_is_singular(solve):
    """By Williams that is up to an opening of 102.5°. The attachment's toe opens 90° more than the flank angle."""
    for flank_angle, is_singular in ((11, True), (14, False)):
        keys = {"geometry.flank_angle": flank_angle, "geometry.leg": 2, "geometry.penetration": 1}
        assert ("k2" in solve("psm", keys).loc["attachment_toe"].index) == is_singular


def test_psm_takes_a_toe_as_sharp_up_to_1_8_mm(solve):
    """That is the bound in Soligo et al. 2024."""
    for radius, is_sharp in ((1.7, True), (1.9, False)):
        keys = ROUGH | {"geometry.toe_radius": radius, "geometry.penetration": 1}
        assert ("k1" in solve("psm", keys).loc["toe"].index) == is_sharp


def test_the_scatter_index_spans_5_to_95_per_cent_survival():
    """The four tests lie 0.1 off a line of slope 3, so s = √(0.04/2), and Tσ = 10^(2 × 1.645 s/3)."""
    cycles = [2e6 * (100 / stress) ** 3 * 10**off for stress in (100, 200) for off in (-0.1, 0.1)]
    assert fit_sn_curve([100, 100, 200, 200], cycles).scatter_index == pytest.approx(1.4292, rel=1e-3)


def test_plates_of_two_thicknesses_carry_one_moment():
    """The nominal stress is that of the 10 mm plate, so the 11 mm one has (10/11)² of it."""
    keys = ROUGH | {"load.membrane": 0, "load.bending": 100}
    table = run(load_study(FAULTS / "scan-lower-step" / "study.toml", keys))
    bending = table.value[table.quantity == "bending"].abs()
    assert (bending.max(), bending.min()) == pytest.approx((100, 82.64), rel=0.01)


def test_closing_the_grips_straightens_a_kink_by_a_uniform_moment(solve):
    """Beam theory gives σ = E t θ/(2L). It pulls on the hollow side, as the load does that straightens the kink."""
    plate = {"kind": "butt", "thickness": 2, "cap_height": 0.04, "cap_width": 2, "double_sided": True}
    plate |= {"length": 100, "misalignment": {"angle_left": 1}}
    keys = ROUGH | {"analysis.clamping": True, "analysis.plane": "stress", "load.ends": "clamped"}
    values = solve("hotspot", keys, plate).value
    for toe in ("toe_upper_left", "toe_upper_right"):
        expected = math.copysign(206_000 * 2 * math.radians(1) / 200, values[toe, "bending"])
        assert values[toe, "clamping_bending"] == pytest.approx(expected, rel=0.02)
