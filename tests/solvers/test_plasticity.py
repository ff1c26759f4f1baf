"""Each expected value and its source stand in validation/plasticity.py, or beside the test."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from validation import plasticity
from validation.check import failures
from validation.mapped import mapped_mesh, mapped_solid
from validation.plasticity import S355
from weldfe.pipeline import load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.solvers.analyses.cycling import cycle_until_stable
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.errors import RatchetingError
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.loads.signals import Waveform
from weldfe.solvers.materials.hardening_fit import fit_chaboche, ramberg_osgood


@pytest.mark.parametrize(
    "benchmark",
    [
        pytest.param(benchmark, marks=pytest.mark.slow if benchmark is plasticity.thick_cylinders else ())
        for benchmark in plasticity.BENCHMARKS
    ],
)
def test_benchmark(benchmark):
    assert not failures(benchmark())


def test_a_non_proportional_path_matches_neml():
    pytest.importorskip("neml", reason="NEML has wheels only for some platforms")
    assert not failures(plasticity.against_neml())


def test_newton_converges_quadratically():
    closing = [(a, b) for a, b in pairwise(plasticity.newton_residuals()) if a < 1e-2]
    assert len(closing) >= 2
    assert all(after < max(30 * before**2, 1e-9) for before, after in closing)


@pytest.mark.parametrize("seed", range(5))
def test_the_tangent_is_the_derivative_of_the_stress(seed):
    first, second = np.random.default_rng(seed).normal(0, 4e-3, (2, 1, 6))
    state = S355.update(S355.virgin(1), first).state
    update = S355.update(state, second, tangent=True)
    nudged = [[S355.update(state, second + sign * 1e-8 * e).stress[0] for sign in (1, -1)] for e in np.eye(6)]
    numerical = np.array([(up - down) / 2e-8 for up, down in nudged]).T
    np.testing.assert_allclose(S355.elastic.moduli - update.softening[0], numerical, atol=1.0)


def test_a_bar_with_a_mean_stress_ratchets():
    """An Armstrong-Frederick backstress gains strain in every unsymmetric cycle."""
    law = replace(S355, backstresses=S355.backstresses[:1], voce=())
    loading = Loading({"u1": lambda _, normals: normals}, {"u0": (0,), "v0": (1,)})
    with pytest.raises(RatchetingError):
        cycle_until_stable(
            mapped_mesh(lambda u, v: u + 1j * v, 1), 2, law, [loading], Waveform((480,), -0.8, (0,)), 4, 1e-3
        )


def groove_peak(stress, ratio, cycles=None):
    """The peak stress at a groove's root, and the history that leads to it. `cycles` fixes their number."""
    study = {
        "geometry": {"kind": "groove", "diameter": 10, "depth": 0.3, "radius": 0.8},
        "material": {"name": "C35"},
        "load": {"membrane": stress, "ratio": ratio},
        "analysis": {"methods": ["kt"], "plasticity": True},
    }
    (model,) = plan_case(load_study(study).cases[0]).models
    response = model.plastic_response(model.elastic_ladder((), 0, [3])[0], 0, 6, cycles)
    return response.stress(model.body.sites[0].position[None]).max_principal.max(), response.history


@pytest.mark.parametrize(("stress", "ratio"), [(120, -0.95), (230, 0)])
def test_a_loop_whose_mean_still_relaxes_says_how_far(stress, ratio):
    """The truth is the same model after five times as many cycles, over which each cycle's change is tiny."""
    (peak, history), (later_peak, _) = groove_peak(stress, ratio), groove_peak(stress, ratio, cycles=300)
    assert 0.002 < 1 - later_peak / peak < history.unsettled


@pytest.mark.parametrize(("stress", "ratio"), [(160, -1), (190, 0)])
def test_a_loop_whose_mean_stays_settles_soon(stress, ratio):
    """The first loop has no mean stress. The second shakes down, and so keeps its mean."""
    (peak, history), (later_peak, _) = groove_peak(stress, ratio), groove_peak(stress, ratio, cycles=60)
    assert len(history.cycles) < 15
    assert abs(1 - later_peak / peak) <= history.unsettled < 1e-3


def test_the_fit_recovers_a_law_from_its_own_curve():
    law = replace(S355, voce=())
    strains = np.geomspace(2e-4, 0.1, 12)
    fitted, miss = fit_chaboche(law.elastic, tuple(zip(strains, stress_amplitude(law, strains), strict=True)))
    assert miss < 1e-3
    assert fitted.yield_stress == pytest.approx(338.8, rel=0.005)


def test_the_fit_follows_a_power_law():
    fitted, _ = fit_chaboche(S355.elastic, ramberg_osgood(997, 0.15))
    assert stress_amplitude(fitted, np.array(2e-4)) == pytest.approx(278, rel=0.01)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_tetrahedra_are_exact_in_pure_bending(order):
    mesh = mapped_solid(lambda u, v: 2 * u + 0.3 * v + 1j * v, 2)
    loading = Loading(dict.fromkeys(mesh.boundaries, lambda x, n: x[..., 1:2] * n * [1, 0, 0]))
    stress = solve_elastic(mesh, order, S355.elastic, loading).stress(mesh.centres)
    np.testing.assert_allclose(stress.components, np.outer(mesh.centres[:, 1], [1, 0, 0, 0, 0, 0]), atol=1e-5)


def stress_amplitude(law, plastic_amplitude):
    """The closed form for the stabilised, fully reversed uniaxial loop."""
    saturated = law.yield_stress + sum(gain for gain, _ in law.voce)
    return saturated + sum(c / gamma * np.tanh(gamma * plastic_amplitude) for c, gamma in law.backstresses)
