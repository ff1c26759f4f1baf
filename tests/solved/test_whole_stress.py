"""A solved weld's life from its whole surface stress, against Mohr's circle and the classes by hand."""

import numpy as np
import pytest

from validation import engineers_models as models
from weldfe.pipeline import load_study
from weldfe.pipeline.execution.solve_case import solve_case


@pytest.fixture
def checks(with_stress):
    """The highest utilisation of each mode. The weld runs along z, and the stress is the same everywhere."""

    def checks(across, along, shear, /, code="iiw", weld=None, **life):
        stress = [across, 0, along, 0, 0, shear]
        geometry = with_stress(
            models.brick_tee("C3D20R", 2.5), stress=lambda points: np.tile(stress, (len(points), 1))
        )
        geometry["welds"] = [geometry["welds"][0] | {"load_carrying": False} | (weld or {})]
        life = {"code": code, "design_cycles": 2e6, "misalignment_factor": 1} | life
        result = solve_case(load_study({"geometry": geometry, "life": life}).cases[0], False, False)
        return result.verdict, {check.mode: check.utilisation for check in result.checks}

    return checks


def skew(stress, degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return stress * cosine**2, stress * sine**2, stress * cosine * sine


@pytest.mark.parametrize("degrees", [0, 25, -40, 59])
def test_the_iiw_takes_a_principal_stress_within_sixty_degrees(checks, degrees):
    assert checks(*skew(110, degrees))[1]["toe"] == pytest.approx(1.1, rel=1e-3)


def test_beyond_sixty_degrees_the_stress_along_the_weld_governs(checks):
    verdict, found = checks(*skew(110, 75))
    assert (verdict.outcome, verdict.mode) == ("fails", "along")
    assert found["along"] >= 0.999 * skew(110, 75)[1] / 90 > found["toe"]


@pytest.mark.parametrize(
    ("weld", "alpha"), [({}, 0.9), ({"class_along": "C1"}, 0.8), ({"class_along": "C"}, 0.72)]
)
def test_dnv_takes_a_share_of_the_principal_stress(checks, weld, alpha):
    assert checks(*skew(135, 60), "dnv", weld)[1]["toe"] == pytest.approx(alpha * 135 / 90, rel=2e-3)


@pytest.mark.parametrize(
    ("code", "keys", "fat"),
    [
        ("iiw", {}, 90),
        ("en1993", {}, 100),
        ("dnv", {}, 100),
        ("asme", {}, 90),
        ("iiw", {"class_along": 112}, 112),
        ("iiw", {"class_along": 112, "weld": {"class_along": 71}}, 71),
        ("iiw", {"along": {"fat": 80}}, 80),
        ("iiw", {"weld": {"hfmi": True}}, 90),
    ],
)
def test_the_stress_along_a_weld_has_its_own_class(checks, code, keys, fat):
    verdict, _ = checks(1, 180, 0, code, **keys)
    assert verdict.outcome == "fails" and verdict.utilisation == pytest.approx(180 / fat, rel=3e-3)


def test_a_peened_weld_takes_independent_channels(with_stress, tmp_path):
    """FAT 160 at slope 5. The second channel is too small to matter."""
    stresses = {
        name: lambda points: np.tile([100.0, 0, 0, 0, 0, 0], (len(points), 1)) for name in ("s_a", "s_b")
    }
    geometry = with_stress(models.brick_tee("C3D20R", 2.5), **stresses)
    geometry["welds"] = [geometry["welds"][0] | {"load_carrying": False, "hfmi": True}]
    (file := tmp_path / "loads.csv").write_text("a,b\n0,0\n1,1e-5\n0.5,-1e-5\n")
    load = {
        "history_file": file,
        "channels": [{"step": f"s_{name}", "history_column": name} for name in "ab"],
    }
    life = {"code": "iiw", "design_repeats": 2e6, "misalignment_factor": 1}
    verdict = solve_case(
        load_study({"geometry": geometry, "load": load, "life": life}).cases[0], False, False
    ).verdict
    assert (verdict.outcome, verdict.utilisation) == ("passes", pytest.approx(100 / 160, rel=1e-3))


@pytest.mark.parametrize(("along", "shear", "utilisation"), [(45, 0, 0.5), (0, 40, 0.5)])
def test_a_weld_with_no_stress_across_it_can_pass(checks, along, shear, utilisation):
    verdict, _ = checks(0, along, shear)
    assert (verdict.outcome, verdict.utilisation) == ("passes", pytest.approx(utilisation, rel=1e-3))


@pytest.mark.parametrize(
    ("weld", "outcome"),
    [
        ({"joint": "butt"}, "incomplete"),
        ({"joint": "butt", "double_sided": True}, "passes"),
        ({"load_carrying": True, "section": {"kind": "cruciform", "leg": 7, "penetration": 1}}, "passes"),
        ({"section": {"kind": "tee", "leg": 7, "undercut": {"radius": 2, "depth": 1}}}, "incomplete"),
        ({"section": {"kind": "tee", "leg": 7, "misalignment": {"angle_left": 3}}}, "incomplete"),
    ],
)
def test_a_pass_needs_the_welds_root_and_the_flaws_of_its_section(checks, weld, outcome):
    assert checks(40, 0, 0, weld=weld)[0].outcome == outcome


def test_a_butt_weld_is_read_on_its_back_face_too(with_stress):
    """The toe's face has 40 MPa, and the back face 200 MPa, on FAT 100."""
    bent = lambda points: np.outer(120 - 16 * points[:, 1], [1, 0, 0, 0, 0, 0])  # noqa: E731
    geometry = with_stress(models.brick_tee("C3D20R", 2.5), stress=bent)
    geometry["welds"] = [geometry["welds"][0] | {"joint": "butt", "double_sided": True}]
    life = {"code": "iiw", "design_cycles": 2e6, "misalignment_factor": 1}
    result = solve_case(load_study({"geometry": geometry, "life": life}).cases[0], False, False)
    assert result.verdict.utilisation == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("stress", [(0, 0, 0, 0, 0, 300), (0, 0, 500, 0, 0, 0), (500, 0, 0, 0, 0, 0)])
def test_a_wall_that_yields_gives_no_pass_however_small_its_range(with_stress, stress):
    geometry = with_stress(
        models.brick_tee("C3D20R", 2.5), stress=lambda points: np.tile(stress, (len(points), 1))
    )
    geometry["welds"] = [geometry["welds"][0] | {"load_carrying": False}]
    study = {"geometry": geometry, "material": {"name": "S355"}, "load": {"membrane": 1, "ratio": 0.95}}
    result = solve_case(
        load_study(study | {"life": {"code": "iiw", "design_cycles": 2e6}}).cases[0], False, False
    )
    assert result.verdict.outcome == "incomplete"
