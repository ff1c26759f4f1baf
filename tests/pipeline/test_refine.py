import pytest

from validation import honesty, honesty_elsewhere
from weldfe.base.errors import MeshError
from weldfe.geometries.plane import section
from weldfe.pipeline import load_study, run
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import converge, solve_level


def test_the_estimate_covers_the_true_error(monkeypatch):
    """The validation page does this for 100 joints, against still finer models."""
    monkeypatch.setattr(honesty, "EXTRA_LEVELS", 1)
    comparisons = [comparison for seed in (0, 1, 2) for comparison in honesty.compare(seed)]
    assert sum(c.true_error <= c.estimate for c in comparisons) >= 0.95 * len(comparisons) > 50
    assert max(c.true_error for c in comparisons if c.method != "psm band") < 2 * honesty.TOLERANCE


def test_a_tighter_tolerance_is_met_by_refining(solve):
    loose, tight = (solve("ens", {"analysis.tolerance": t}) for t in (0.05, 0.001))
    assert tight.error.max() <= 0.001 < loose.error.max()
    assert set(tight.status) == {"ok"}


def test_a_tolerance_out_of_reach_is_marked(solve, monkeypatch):
    monkeypatch.setattr(section, "_FINEST_LEVEL", 1)
    table = solve("ens", {"analysis.tolerance": 1e-9})
    assert set(table.status) == {"unconverged"}
    assert table.value["toe", "max_principal"] == pytest.approx(2.766, rel=0.005)


def test_a_model_that_fails_leaves_the_others(monkeypatch):
    mesh_section = section.mesh_section

    def fail_with_slots(region, *arguments, **keys):
        if region.holes:
            raise MeshError("no mesh")
        return mesh_section(region, *arguments, **keys)

    monkeypatch.setattr(section, "mesh_section", fail_with_slots)
    table = run(
        {"geometry": {"kind": "cruciform", "thickness": 6, "leg": 6}, "analysis": {"methods": ["ens", "psm"]}}
    )
    assert set(zip(table.method, table.status, strict=True)) == {("ens", "failed"), ("psm", "ok")}
    assert table.message[table.method == "ens"].str.endswith("no mesh").all()


def test_a_first_try_serves_only_the_usual_tolerance_and_covers_its_error():
    """The truth is a model two levels finer."""
    study = {"geometry": {"kind": "cruciform", "thickness": 6, "leg": 6}, "analysis": {"methods": ["ens"]}}
    (model,) = plan_case(load_study(study).cases[0]).models
    tried, truth = converge(model, 0.005), solve_level(model, 2, (4,)).estimates
    assert (tried.level, converge(model, 0.004).level >= 0) == (-1, True)
    for key, estimate in tried.estimates.items():
        size = max(abs(truth[key].value), estimate.reading.small)
        assert abs(estimate.value - truth[key].value) <= estimate.error * size


def test_a_bad_element_at_the_tip_of_a_drilled_hole_shows_in_the_error():
    """The truth is from a mesh whose tip is cut from a sphere with its poles elsewhere, which converges steadily.

    At level 1, all orders miss it alike by 0.5 %.
    """
    (model,) = plan_case(load_study(honesty_elsewhere.random_study("Voids and holes", 36)).cases[0]).models
    estimates = solve_level(model, 1).estimates
    for quantity, truth in {"max_principal": 248.75, "von_mises": 239.92}.items():
        tip = estimates["kt", "tip", quantity]
        assert abs(tip.value / truth - 1) <= tip.error < 0.01
        assert estimates["kt", "rim", quantity].error < 0.005


@pytest.mark.parametrize("family", ["Butt joints", "Plastic grooves and toes"])
def test_the_estimate_covers_the_true_error_of_other_parts(family):
    comparisons = honesty_elsewhere.compare(family, 11 if "Plastic" in family else 1)
    assert comparisons and all(c.true_error <= c.estimate for c in comparisons)
