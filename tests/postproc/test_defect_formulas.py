"""The methods for notches and defects, in cases that can be worked by hand."""

import math

import numpy as np
import pytest

from weldfe.postproc.fatigue import equivalent_stress

# This groove is so shallow and wide that the bar is in nearly plain tension.
PLAIN_BAR = {"kind": "groove", "diameter": 10, "depth": 0.02, "radius": 100}
GROOVE = {"kind": "groove", "diameter": 20, "depth": 1, "radius": 1}
# Of 410NiMo, from Constantineau et al. 2025. The threshold is 163.17 MPa√mm.
STEEL = {"material.fatigue_range": 520, "material.threshold_mpa_sqrt_m": 5.16, "analysis.tolerance": 0.05}
# In plain tension each criterion is a·amplitude + b·peak, where a + b = τ/σ, here 169/236.
AMPLITUDE_SHARES = {"crossland": 1 / math.sqrt(3), "papadopoulos": 1 / math.sqrt(3), "dang_van": 0.5}


@pytest.mark.parametrize("name", AMPLITUDE_SHARES)
def test_a_tensile_mean_harms_and_a_compressive_one_helps(name):
    a = AMPLITUDE_SHARES[name]
    for mean in (150, -60):
        history = [np.diag([mean + swing, 0, 0]) for swing in (-100, 100)]
        expected = a * 100 + (169 / 236 - a) * (mean + 100)
        assert equivalent_stress(name, history, 236, 169) == pytest.approx(expected, rel=1e-3)


def test_dang_van_adds_the_pressure_of_the_instant_with_the_most_shear():
    """A steady hydrostatic tension p adds 3 (τ/σ − 1/2) p to the amplitude of shear."""
    history = [50 * np.eye(3) + np.diag([swing, -swing, 0]) for swing in (-100, 100)]
    assert equivalent_stress("dang_van", history, 236, 169) == pytest.approx(100 + 150 * (169 / 236 - 0.5))


def test_a_plain_bars_limit_at_r_0_is_the_amplitude_that_meets_the_criterion(solve):
    """The peak is twice the amplitude. The groove's own Kt takes off under 2 %."""
    keys = {"material.name": "C35", "affected_depth.depth": 0.5, "load.ratio": 0, "analysis.tolerance": 0.05}
    limits = solve("affected_depth", keys, PLAIN_BAR).value["tip"]
    for name, a in AMPLITUDE_SHARES.items():
        assert limits[f"fatigue_limit_{name}"] == pytest.approx(169 / (a + 2 * (169 / 236 - a)), rel=0.02)


def test_a_plastic_search_that_never_yields_finds_the_plain_fatigue_limit(solve):
    """That limit, 220 MPa, lies between two of the amplitudes that are solved, 211 and 236 MPa."""
    keys = {"material.fatigue_limit_tension": 220, "material.fatigue_limit_torsion": 150}
    keys |= {"affected_depth": {"depth": 0.5, "criteria": ["crossland"]}, "material.yield_stress": 600}
    keys |= {"load.ratio": -1, "analysis.plasticity": True, "analysis.tolerance": 0.2}
    limit = solve("affected_depth", keys, PLAIN_BAR).value["tip", "fatigue_limit_crossland"]
    assert limit == pytest.approx(220, rel=0.02)


def test_in_plain_tension_the_plastic_strain_is_the_total_less_the_elastic(solve):
    keys = {"material.name": "350W", "load.membrane": 400, "load.ratio": -1}
    tip = solve("kt", keys | {"analysis.plasticity": True, "analysis.tolerance": 0.2}, PLAIN_BAR).value["tip"]
    assert tip.plastic_strain_range == pytest.approx(tip.strain_range - tip.stress_range / 206_000, rel=0.03)
    assert tip.plastic_strain_range > 0.001


def test_the_critical_distance_is_el_haddads_length(solve):
    """(163.17/520)²/π"""
    assert solve("critical_distance", STEEL, GROOVE).value["tip", "length"] == pytest.approx(
        0.03134, rel=1e-3
    )


def test_a_large_blunt_groove_has_the_strengths_of_its_kt_and_of_murakamis_crack(solve):
    """Kt is 2.5965 by validation/stock_bar.py. Murakami: √area = √10 × depth, and K = 0.65 σ √(π √area)."""
    tip = solve("singularity", STEEL, GROOVE).value["tip"]
    assert tip.notch_strength == pytest.approx(520 / 2.5965, rel=0.01)
    assert tip.lefm_strength == pytest.approx(163.17 / (0.65 * math.sqrt(math.pi * math.sqrt(10))), rel=1e-3)


def test_a_compressed_void_has_the_compressive_peak_although_part_of_its_wall_pulls(solve):
    """A hemisphere has Kt = 2.045 at its bottom by an independent model, and hardly more anywhere else."""
    keys = {"load.membrane": -1, "mesh.order": 2, "analysis.tolerance": 0.2}
    wall = solve("kt", keys, {"kind": "void", "sqrt_area": 0.4}).value["wall", "max_principal"]
    assert wall == pytest.approx(-2.045, rel=0.05)
