import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from weldfe.postproc.fatigue import equivalent_stress
from weldfe.postproc.fatigue.multiaxial.criteria import CRITERIA, smallest_ball

TIME = np.linspace(0, math.tau, 180, endpoint=False)[:, None, None]
NORMAL, SHEAR = np.diag([1.0, 0, 0]), np.fliplr(np.diag([1.0, 0, 1]))
ALPHA = 3 * 169 / 236 - math.sqrt(3)


def test_out_of_phase_loading_has_its_closed_forms():
    """Papadopoulos' integral ignores the phase (Papadopoulos et al. 1997); Crossland sees the longer axis only."""
    history = 200 * np.sin(TIME) * NORMAL + 100 * np.cos(TIME) * SHEAR
    pressure = ALPHA * 200 / 3
    found = {name: equivalent_stress(name, history, 236, 169) for name in CRITERIA}
    assert found["papadopoulos"] == pytest.approx(math.hypot(200 / math.sqrt(3), 100) + pressure, rel=1e-3)
    assert found["crossland"] == pytest.approx(200 / math.sqrt(3) + pressure)
    shear = np.hypot(100 * np.sin(TIME), 100 * np.cos(TIME))
    assert found["dang_van"] == pytest.approx((shear + (169 / 236 - 0.5) * 200 * np.sin(TIME)).max())


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize("seed", range(3))
def test_criteria_ignore_the_axes_and_a_mean_shear(name, seed):
    random = np.random.default_rng(seed)
    history = random.normal(0, 100, (9, 3, 3))
    history += history.mT
    turn = Rotation.random(random_state=seed).as_matrix()
    moved = turn @ (history + 500 * SHEAR) @ turn.T
    assert equivalent_stress(name, moved, 236, 169) == pytest.approx(
        equivalent_stress(name, history, 236, 169), rel=1e-3
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_smallest_ball_is_that_of_a_general_optimiser(seed):
    points = np.random.default_rng(seed).normal(size=(40, 5))
    inside = {"type": "ineq", "fun": lambda x: x[5] - ((points - x[:5]) ** 2).sum(axis=1)}
    best = minimize(lambda x: x[5], [0, 0, 0, 0, 0, 50], constraints=inside, method="SLSQP", tol=1e-12)
    assert smallest_ball(points)[1] == pytest.approx(math.sqrt(best.fun), rel=1e-6)


def test_a_history_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="shape"):
        equivalent_stress("crossland", np.ones((10, 6)), 236, 169)
