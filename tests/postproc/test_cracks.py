import math

import numpy as np
import pytest
from scipy.optimize import brentq

from validation import fatigue, meshed_cracks
from weldfe.pipeline import StudyError
from weldfe.postproc.fatigue import (
    GrowthLaw,
    equivalent_stress,
    grow_crack,
    irregular_crack_k,
    notch_threshold,
    surface_crack_k,
)
from weldfe.postproc.fatigue.cracks.growth_rate import neuber, opening_stress
from weldfe.postproc.fatigue.loading.load_block import LoadBlock

BUTT = {"kind": "butt", "thickness": 10, "cap_height": 1.5, "flank_angle": 30, "toe_radius": 1}
STEEL = {"material.name": "350W", "load.membrane": 200, "analysis.tolerance": 0.05}


def life(law, history=(0, 100), **keys):
    return grow_crack([0, 1e5], [1, 1], 1e5, law, history, 0.1, math.inf, final_depth=5, **keys).cycles[0]


def test_the_weight_function_matches_a_meshed_crack_at_a_toe():
    weighted, meshed, flat = fatigue.cracked_toe(BUTT, 0.4)
    assert weighted == pytest.approx(meshed, rel=0.03)
    assert flat > 1.03 * meshed


def test_an_embedded_ellipse_has_irwins_k_at_its_minor_axis():
    """K = σ √(πa)/E(k), with E = 1.2111 for a/c = 0.5."""
    k = irregular_crack_k(fatigue.ellipse(1, 2, math.tau, 122), lambda x, y: 1 + 0 * x)
    assert k.max() == pytest.approx(math.sqrt(math.pi) / 1.2111, rel=0.03)


@pytest.mark.parametrize(("a", "c"), [(9, 20), (1, 0.2), (0, 1)])
def test_a_crack_outside_the_tables_is_refused(a, c):
    with pytest.raises(ValueError, match="hold for"):
        surface_crack_k([0, 10], [1, 1], a, c, 10)


@pytest.mark.parametrize("elastic", [50.0, 400.0, -1500.0])
def test_neuber_solves_its_equation(elastic):
    law = GrowthLaw(1, cyclic_strength=947.0, cyclic_exponent=0.15)
    exact = brentq(lambda s: s * (s + 206_000 * (s / 947) ** (1 / 0.15)) - elastic**2, 0, 2000)
    assert neuber(np.array([elastic]), law)[0][0] == pytest.approx(math.copysign(exact, elastic))


def test_a_closed_loop_leaves_no_trace():
    """After the small loop 4 → 6 closes, the fall to 0 goes on from the peak at 10."""
    block = LoadBlock.of_history([10, 4, 6, 0])
    assert list(block.turns[block.origins[:4]]) == [10, 10, 4, 10]


def test_variable_amplitude_without_plasticity_adds_up_as_miner():
    law = GrowthLaw(5e-13)
    assert life(law, [0, 100, 0, 50, 0, 50]) == pytest.approx(life(law) * 3 / (1 + 2 / 8), rel=1e-6)


def test_closure_lengthens_life_by_newmans_share():
    """At R = 0 and a low stress, the crack opens at A0 = 0.825 − 0.34α + 0.05α² = 0.345 of the peak."""
    assert opening_stress(np.array(1.0), np.array(0.0), 1e6) == pytest.approx(0.345)
    assert life(GrowthLaw(5e-13, flow_stress=1e6)) == pytest.approx(
        life(GrowthLaw(5e-13)) / 0.655**3, rel=1e-4
    )


def test_a_crack_arrests_below_el_haddads_limit():
    """Δσ = ΔK_th / (Y √(π (a + a0)))."""
    law = GrowthLaw(5e-13, threshold=80, fatigue_range=500)
    limit = 80 / (1.1215 * math.sqrt(math.pi * 0.1 + (80 / 500) ** 2))
    assert math.isinf(life(law, [0, 0.99 * limit]))
    assert math.isfinite(life(law, [0, 1.01 * limit]))


def test_a_uniform_residual_stress_acts_as_a_mean_stress():
    law = GrowthLaw(5e-13, flow_stress=450, cyclic_strength=947.0)
    shifted = life(law, [0, 300], residual=([0, 1], [-120, -120]))
    assert shifted == pytest.approx(life(law, [-120, 180]), rel=1e-6)
    assert shifted > 2 * life(law, [0, 300])


def test_a_surface_crack_in_tension_tends_to_the_known_shape():
    """Newman and Raju: under Paris' law a shallow crack of any shape tends to a/c of 0.8 to 0.9."""
    growth = grow_crack([0, 100], [1, 1], 100, GrowthLaw(5e-13), [0, 100], 0.05, [0.05, 0.3], final_depth=10)
    assert growth.a / growth.c == pytest.approx(0.85, abs=0.05)


def test_monte_carlo_with_only_ln_c_scattered_gives_the_normal_quantiles(solve):
    fixed = (
        "threshold cyclic_strength cyclic_exponent crack_depth half_length yield_strength tensile_strength"
    )
    keys = {"monte_carlo.ranges": [10, 200], "monte_carlo.samples": 3000}
    keys |= {f"monte_carlo.scatter.{key}": 0 for key in fixed.split()}
    toe = solve("crack_growth", STEEL | keys, BUTT).loc["toe"]
    assert toe.value.cycles_50_at_200 == pytest.approx(toe.value.cycles, rel=0.03)
    assert toe.value.cycles_95_at_200 == pytest.approx(toe.value.cycles * math.exp(-1.645 * 0.4), rel=0.05)
    assert "run-out" in toe.message.cycles_95_at_10


def test_arrest_is_a_run_out(solve):
    toe = solve("crack_growth", STEEL | {"load.membrane": 20}, BUTT).loc["toe"]
    assert toe.value.run_out == 1
    assert "run-out" in toe.message.cycles


def test_the_gradient_factor_of_a_nearly_flat_plate_is_one(solve):
    flat = BUTT | {"cap_height": 0.02, "flank_angle": 3, "toe_radius": 3, "double_sided": True}
    assert solve("stress_gradient", STEEL, flat).value["toe", "kgr_deepest"] == pytest.approx(1, abs=0.02)


def test_a_final_depth_past_the_tables_is_refused(solve):
    with pytest.raises(StudyError, match="final_depth"):
        solve("crack_growth", STEEL | {"crack_growth.final_depth": 9.5}, BUTT)


def test_a_spectrum_grows_a_crack_alike_under_either_sign_of_a_reversed_load():
    law = GrowthLaw(5e-13, flow_stress=450, cyclic_strength=947.0)
    block = LoadBlock.of_spectrum(np.array([600.0, 240]), np.array([-600.0, -240]), np.array([1.0, 1000]))
    pulled, pushed = (grow_crack([0, 10], [s, s], 10, law, block, 0.2, 0.2).cycles for s in (1, -1))
    assert pushed == pytest.approx(pulled)


def test_the_largest_range_is_that_of_one_cycle():
    assert LoadBlock.of_spectrum(
        np.array([1, 0.4]), np.array([0.5, -0.2]), np.ones(2)
    ).largest_range == pytest.approx(0.6)


def test_a_crack_ends_at_half_the_plate_even_above_a_wider_weld(solve):
    wide = BUTT | {"double_sided": True, "lower": {"cap_height": 3}}
    assert solve("crack_growth", STEEL, wide).value["toe_upper_right", "final_depth"] == pytest.approx(5)


STIFFENER = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}


def test_each_monte_carlo_life_is_the_least_of_any_toe(solve):
    """At the study's own load of 1 MPa, every toe is a run-out."""
    joint = STIFFENER | {"toe_radius": 2, "upper_left": {"toe_radius": 0.3, "flank_angle": 60}}
    joint["lower_left"] = joint["upper_left"]
    keys = {
        "material.name": "350W",
        "monte_carlo": {"ranges": [200], "samples": 100},
        "analysis.tolerance": 0.1,
    }
    lives = solve("crack_growth", keys, joint).value[:, "cycles_95_at_200"]
    assert lives["toe"] == lives["toe_upper_left"] < 0.8 * lives["toe_upper_right"]


def test_a_gradient_factor_keeps_its_sign_under_compression(solve):
    keys = {"load.membrane": -200, "analysis.tolerance": 0.1}
    toe = solve("stress_gradient", keys, STIFFENER | {"toe_radius": 2}).value["toe"]
    assert toe["k_deepest"] < 0 < 1 < toe["kgr_deepest"]


def grown(law=None, a=0.5, **more):
    return grow_crack([0, 10], [1, 1], 10, law or GrowthLaw(5e-13), [0, 100], a, 1.0, **more).cycles


def test_the_law_and_the_cracks_broadcast_against_each_other():
    lives = grown(GrowthLaw(np.array([5e-13, 1e-12])), np.array([[0.5], [1.0]]))
    assert lives == pytest.approx(np.outer([grown()[0], grown(a=1.0)[0]], [1, 0.5]).ravel(), rel=1e-3)


CIRCLE = np.array([[np.cos(turn), np.sin(turn)] for turn in np.arange(36) * np.pi / 18])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: grown(GrowthLaw(-27.5)), "coefficient must be positive"),
        (lambda: grown(residual=([2, 1, 0], [50, 0, -100])), "rising depths"),
        (lambda: grown(stiffening=([2, 1], [1, 0.9])), "rising, positive depths"),
        (lambda: irregular_crack_k(CIRCLE, lambda x, y: 1), "repeat its first point"),
        (lambda: notch_threshold(0.6736, 520, 163), "1 − λ"),
        (lambda: equivalent_stress("crossland", [np.eye(3, k=1), -np.eye(3, k=1)], 236, 169), "symmetric"),
    ],
)
def test_arrays_that_would_give_a_plausible_wrong_number_are_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_meshed_surface_crack_has_newman_and_rajus_k():
    assert meshed_cracks.plate_check(0.2, 1.0).holds


@pytest.mark.slow
def test_a_shallow_crack_at_a_toe_has_the_k_of_one_meshed_in_three_dimensions():
    meshed, ours, flat = meshed_cracks.at_a_toe(meshed_cracks.JOINTS["Cruciform"], 0.01, 0.5)
    assert ours == pytest.approx(meshed, rel=0.03) and flat > 1.1 * meshed
