from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from validation.mapped import mapped_mesh, mapped_solid
from weldfe.geometries.mesh.bisection import halved
from weldfe.pipeline import StudyError, load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.postproc.convergence.richardson import trend
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.fem.space import Space

SIZES = 0.5 ** np.arange(4)


def test_richardson_recovers_a_power_law():
    found = trend(3 + 0.4 * SIZES**1.7, 2, 0, 4)
    assert (found.verdict, found.order, found.limit) == ("converges", pytest.approx(1.7), pytest.approx(3))
    assert found.gci == pytest.approx(1.25 * 0.4 * 0.125**1.7 / (3 + 0.4 * 0.125**1.7))


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (SIZES**-0.33, "diverges"),
        (-np.log(SIZES) + 1, "diverges"),
        ([1, 1.1, 0.95, 1.02], "scatters"),
        ([46.06, 38.99, -51.88, -73.49], "scatters"),  # the largest principal stress at a sharp root
        ([2, 2, 2], "settled"),
    ],
)
def test_other_ladders_get_no_order_of_convergence(values, verdict):
    found = trend(values, 2, 0, 4)
    assert found.verdict == verdict
    assert (found.limit is None) == (verdict != "settled")


@pytest.mark.parametrize("make", [mapped_mesh, mapped_solid])
def test_halving_keeps_the_shape_and_its_boundaries(make):
    coarse = make(lambda u, v: (1 + u) * np.exp(1j * v), 2)
    fine = halved(coarse)
    assert len(fine.outer_facets()) == 2 ** (coarse.dimension - 1) * len(coarse.outer_facets())
    for name in coarse.boundaries:
        pull = Loading({name: lambda points, normals: normals * points})
        before, after = (pull.forces(Space(mesh, mesh.order)).sum(axis=0) for mesh in (coarse, fine))
        np.testing.assert_allclose(after, before, atol=1e-9)


def ladders(weldfe, example, *settings):
    weldfe("init", example)
    done = weldfe(
        "converge", f"{example}.toml", *(word for setting in settings for word in ("--set", setting))
    )
    assert done.exit_code == 0, done.output
    assert Path(f"{example}-results/convergence.png").stat().st_size
    table = pd.read_csv(f"{example}-results/convergence.csv")
    return table.groupby(["study", "method", "site", "quantity"]).last()


def test_converge_finds_the_limit_of_a_rounded_notch_and_none_at_a_sharp_one(weldfe):
    found = ladders(weldfe, "cruciform", "analysis.methods=kt,ens")
    toe = found.loc["mesh", "ens", "toe_upper_right", "max_principal"]
    assert toe.verdict == "converges"
    assert toe.limit == pytest.approx(2.766, rel=0.002)
    assert toe.iiw_value == pytest.approx(2.766, rel=0.02)
    for site, williams in (("toe_upper_right", 0.3264), ("root_upper_right", 0.5)):
        sharp = found.loc["mesh", "kt", site, "max_principal"]
        assert (sharp.verdict, sharp.order) == ("diverges", pytest.approx(-williams, abs=0.02))
        assert np.isnan(sharp.limit)
    assert set(found.verdict["domain"]) == {"settled"}


def test_converge_shows_a_model_that_is_too_short(weldfe):
    found = ladders(weldfe, "cruciform", "analysis.methods=ens", "geometry.length=22")
    assert found.verdict["domain", "ens", "toe_upper_right", "max_principal"] == "matters"


@pytest.mark.slow
def test_converge_covers_load_steps_and_cycles(weldfe):
    settings = (
        "analysis.methods=kt",
        "analysis.plasticity=true",
        "load.membrane=200",
        "analysis.tolerance=0.02",
        "load.ratio=-1",
        "geometry.radius=0.5",
    )
    found = ladders(weldfe, "groove", *settings).xs(("kt", "tip", "strain_range"), level=(1, 2, 3))
    assert set(found.index) == {"mesh", "steps", "cycles", "domain"}
    assert found.value.max() == pytest.approx(found.value.min(), rel=0.01)


def test_a_users_own_mesh_size_and_order_are_kept_and_get_no_estimate(solve):
    coarse, fine = (solve("ens", {"mesh.size": size, "mesh.order": 1}) for size in (0.4, 0.05))
    misses = [abs(table.value["toe", "max_principal"] / 2.766 - 1) for table in (coarse, fine)]
    assert misses[0] > 0.03 > misses[1]
    assert coarse.error.isna().all()


def test_a_mesh_past_the_limit_is_refused_at_once(solve):
    with pytest.raises(StudyError, match="limit"):
        solve("ens", {"mesh.size": 0.001})


def test_the_mesh_that_converge_starts_from_is_coarser_than_a_runs_and_has_the_users_size():
    def elements(level, **tables):
        study = {"geometry": {"kind": "tee", "thickness": 10, "leg": 6}, "analysis": {"methods": ["ens"]}}
        (model,) = plan_case(load_study(study | tables).cases[0]).models
        return len(model.mesh((), level, model.mirrors).cells)

    assert elements(-1) < 0.6 * elements(0)
    assert elements(-1, mesh={"size": 0.15}) > 2 * elements(-1, mesh={"size": 0.6})
