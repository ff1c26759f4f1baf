"""Stress intensities and crack growth against published formulas, which are written out here."""

import math

import pytest
from scipy.integrate import quad

from weldfe.pipeline import run
from weldfe.postproc.fatigue import GrowthLaw, grow_crack, surface_crack_k

PARIS = GrowthLaw(5e-13)


def edge_crack_life(law, history):
    return grow_crack([0, 1e5], [1, 1], 1e5, law, history, 0.1, math.inf, final_depth=5).cycles[0]


def deepest_k(a, c, thickness, *half_width, **keys):
    return float(surface_crack_k([0, thickness], [1, 1], a, c, thickness, *half_width, **keys)[0])


def test_a_shallow_crack_has_irwins_k_times_its_free_surface_factor():
    """At a/c = 0.4 the elliptic integral is 1.1507, and ASME XI, Appendix A has the factor 1.0856."""
    assert deepest_k(1, 2.5, 1e6) == pytest.approx(1.0856 * math.sqrt(math.pi) / 1.1507, rel=0.002)


def test_a_narrow_plate_has_newman_and_rajus_factor():
    """√sec(π c/(2b) √(a/t)) is 1.1639 for a/t = 0.5 and c/b = 2/3. Paris' life falls with its cube."""
    assert deepest_k(5, 10, 10, 15) / deepest_k(5, 10, 10) == pytest.approx(1.1639, rel=1e-3)
    wide, narrow = (
        grow_crack([0, 10], [1, 1], 10, PARIS, [0, 100], 4.99, 10, final_depth=5.01, half_width=b).cycles[0]
        for b in (math.inf, 15)
    )
    assert wide / narrow == pytest.approx(1.1639**3, rel=0.005)


def test_a_short_crack_feels_less_of_the_welds_stiffening():
    """A long crack is an edge crack, and feels all of it. validation/meshed_cracks.py checks the shares in between."""
    held = [
        deepest_k(1, c, 10, stiffening=([0.1, 5], [0.9, 0.9])) / deepest_k(1, c, 10) for c in (50, 2, 1, 0.5)
    ]
    assert held == sorted(held)
    assert held[::3] == pytest.approx([0.9, 1])


@pytest.mark.parametrize(("ratio", "opening"), [(-1, 0.15361), (0.3, 0.40051)])
def test_closure_follows_newmans_equation_at_other_ratios(ratio, opening):
    """Newman 1984, at α = 2 and half the flow stress: A0 to A3 are 0.29011, 0.1365, 0.85667 and −0.28328."""
    closing = edge_crack_life(GrowthLaw(5e-13, flow_stress=400), [200 * ratio, 200])
    assert closing == pytest.approx(edge_crack_life(PARIS, [200 * opening, 200]), rel=1e-3)


def test_a_plastic_loop_follows_masings_doubled_curve():
    """A loop of 700 MPa has Δε = Δσ/E + 2 (Δσ/2K′)^(1/n′), and by Neuber the elastic range √(Δσ E Δε)."""
    pseudo_stress = 700 + 2 * 206_000 * (350 / 947) ** (1 / 0.15)
    yielding = GrowthLaw(5e-13, cyclic_strength=947.0, cyclic_exponent=0.15)
    found = edge_crack_life(yielding, [0, math.sqrt(700 * pseudo_stress)])
    assert found == pytest.approx(edge_crack_life(PARIS, [0, pseudo_stress]), rel=1e-3)


def life_by_quadrature(depth):
    """Of an edge crack in 10 mm of 350W, to 3 mm, under 72.75 to 242.5 MPa.

    That peak is half the flow stress, (396 + 574)/2, so the crack opens at 0.40051 of it, as above. The shape
    factor is Gross and Brown's. The threshold is 60 MPa√mm, and the plain fatigue range is 574 MPa.
    """

    def rate(a):
        shape = sum(c * (a / 10) ** n for n, c in enumerate((1.12, -0.231, 10.55, -21.72, 30.39)))
        k = shape * 242.5 * (1 - 0.40051) * math.sqrt(math.pi * a + (60 / 574) ** 2)
        return math.exp(-27.5) * (k - 60) ** 3

    return quad(lambda a: 1 / rate(a), depth, 3)[0]


@pytest.fixture(scope="module")
def flat_plate():
    """The weld is too low to matter, and only the crack's first depth is scattered."""
    fixed = "paris_ln_c threshold cyclic_strength cyclic_exponent half_length yield_strength tensile_strength"
    scatter = dict.fromkeys(fixed.split(), 0) | {"crack_depth": 0.6}
    weld = {"cap_height": 0.01, "flank_angle": 3, "toe_radius": 3, "double_sided": True}
    study = {
        "geometry": {"kind": "butt", "thickness": 10, **weld},
        "material": {"name": "350W"},
        "load": {"membrane": 242.5, "ratio": 0.3},
        "analysis": {"methods": ["crack_growth"], "tolerance": 0.2},
        "crack_growth": {"crack_depth": 0.6, "half_length": 5000, "final_depth": 3, "plasticity": False},
        "monte_carlo": {"ranges": [169.75], "samples": 10_000, "scatter": scatter},
    }
    return run(study).query("site == 'toe'").set_index("quantity").value


@pytest.mark.xdist_group("flat plate")
def test_a_study_grows_a_crack_as_the_integral_of_its_law(flat_plate):
    assert flat_plate["cycles"] == pytest.approx(life_by_quadrature(0.6), rel=0.03)


@pytest.mark.xdist_group("flat plate")
def test_monte_carlo_lives_are_those_of_the_lognormals_quantiles(flat_plate):
    """With a mean m and a variation v, the median is m/√(1 + v²), and the logarithm's variance is ln(1 + v²)."""
    median = 0.6 / math.sqrt(1.36)
    deep = median * math.exp(1.645 * math.sqrt(math.log(1.36)))
    assert flat_plate["cycles_50_at_169.75"] == pytest.approx(life_by_quadrature(median), rel=0.04)
    assert flat_plate["cycles_95_at_169.75"] == pytest.approx(life_by_quadrature(deep), rel=0.04)
