"""Lives and governing rows that must not be too mild: cases with known values, and seeded invariants."""

import numpy as np
import pytest

from tests.postproc.on_arrays import run_on_arrays
from weldfe.pipeline import load_study, run

FUSED = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}
PEENED = FUSED | {"hfmi": {"depth": 0.2, "radius": 2}}


def solved(geometry, keys, methods=("hotspot", "life")):
    study = {"geometry": geometry, "analysis": {"methods": list(methods), "tolerance": 0.2}}
    return run(load_study(study, keys)).set_index(["method", "site", "quantity"]).sort_index()


def on_arrays(geometry, keys, methods=("hotspot", "life")):
    table = run_on_arrays({"geometry": geometry, "analysis": {"methods": list(methods)}}, keys)
    return table.set_index(["method", "site", "quantity"]).sort_index()


def joint_row(geometry, keys, quantity="cycles_hotspot", by=on_arrays):
    return by(geometry, keys).loc["life", "joint", quantity]


def test_the_plain_underside_of_a_kinked_tee_governs():
    """Beam theory gives it 150 + 6 × 150 × (150 − 12) × tan 0.5°/10 = 258.4 MPa, on FAT 160 with slope 5."""
    tee = {"kind": "tee", "thickness": 10, "leg": 7, "penetration": 1, "length": 300}
    tee["misalignment"] = {"angle_left": -0.5, "angle_right": -0.5}
    life = joint_row(tee, {"load.membrane": 150, "load.ends": "pinned"}, by=solved)
    assert life.value == pytest.approx(2e6 * (160 / 258.4) ** 5, rel=0.01)
    assert "at plate_lower" in life.message


def test_noise_hardly_moves_the_repeats_to_failure(tmp_path):
    clean = np.sin(np.linspace(0, 40 * np.pi, 4000, endpoint=False))
    lives = []
    for noise in (0, 0.005):
        np.savetxt(tmp_path / "h.csv", clean + noise * np.random.default_rng(0).normal(size=4000))
        lives.append(
            joint_row(
                FUSED, {"load.membrane": 75, "load.history_file": str(tmp_path / "h.csv")}, "repeats_hotspot"
            )
        )
    assert 0.95 < lives[1].value / lives[0].value < 1


def test_a_left_out_undercut_reaches_the_life():
    butt = {"kind": "butt", "thickness": 10, "cap_height": 2, "flank_angle": 30, "double_sided": True}
    assert (
        "undercut"
        in joint_row(butt | {"undercut": {"depth": 0.9, "radius": 1}}, {"load.membrane": 100}).message
    )


def test_an_underload_voids_hfmi():
    keys = {
        "material.yield_strength": 355,
        "load.membrane": 100,
        "load.spectrum": [[1, 1e5, 0.1], [0.5, 1, -5.6]],
    }
    assert joint_row(PEENED, keys).value == pytest.approx(joint_row(FUSED, keys).value, rel=1e-3)


def test_a_curve_of_ones_own_says_whether_it_has_a_thickness_effect():
    thick, curves = (
        FUSED | {"thickness": 50, "leg": 15},
        ({"fat": 100}, {"fat": 100, "thickness_exponent": 0.3}),
    )
    without, with_it = (joint_row(thick, {"load.membrane": 120, "life.hotspot": curve}) for curve in curves)
    assert "no thickness effect" in without.message and "for the plate's thickness" in with_it.message
    assert with_it.value / without.value == pytest.approx(0.5**0.9)


def test_one_solid_has_one_class():
    lives = [
        joint_row(FUSED | {"load_carrying": flag}, {"load.membrane": 120}, by=solved).value
        for flag in (True, False)
    ]
    assert lives[0] == pytest.approx(lives[1], rel=2e-3)


def test_each_quantity_has_its_own_worst_site():
    """The lower toes have the larger stress, but are shut. The upper ones are pulled."""
    keys = {"material.name": "C35", "load": {"membrane": -20, "bending": 150, "ratio": 0.5}}
    keys["critical_distance"] = {"length": 0.2, "criteria": ["crossland"]}
    found = solved(FUSED | {"toe_radius": 1}, keys, ("critical_distance", "stress_gradient")).value
    assert found["critical_distance", "toe", "point_crossland"] == pytest.approx(60.6, rel=0.01)
    pulled, shut = (found["stress_gradient", f"toe_{face}_right", "k_deepest"] for face in ("upper", "lower"))
    assert found["stress_gradient", "toe", "k_deepest"] == pulled > 100 > -100 > shut
    assert found["critical_distance", "toe", "point_max_principal"] < 0


@pytest.mark.parametrize("method", ["critical_distance", "singularity"])
@pytest.mark.parametrize("phase", [90, 180])
def test_a_line_below_a_notch_is_read_at_one_instant(method, phase):
    """A fully reversed cycle pulls and pushes alike. One that is not quite reversed leaves no such tie."""
    groove = {"kind": "groove", "diameter": 10, "depth": 0.5, "radius": 0.5}
    keys = {"load": {"membrane": 100, "shear": 60, "phase": phase}, "critical_distance.length": 0.1}
    tied, nearly = (solved(groove, keys | {"load.ratio": ratio}, [method]).value for ratio in (-1, -0.999))
    assert tied.to_dict() == pytest.approx(nearly.to_dict(), rel=2e-3)


FLAT = {
    "kind": "butt",
    "thickness": 10,
    "cap_height": 0.05,
    "flank_angle": 3,
    "toe_radius": 5,
    "double_sided": True,
}
DEEP_CRACK = {"stress_gradient": {"crack_depth": 3, "half_length": 6}}


@pytest.mark.parametrize("load", [{"bending": 100}, {"membrane": 100, "bending": -30}])
def test_a_plain_plate_has_a_gradient_factor_of_one_under_any_load(load):
    found = solved(FLAT, DEEP_CRACK | {"load": load}, ["stress_gradient"]).value["stress_gradient"]
    for site in ("toe_upper_right", "toe_lower_right"):
        assert found[site, "kgr_deepest"] == pytest.approx(1, abs=0.015)


def test_a_crack_that_opens_at_the_cycles_other_end_governs():
    pushed, pulled = (
        solved(FLAT, DEEP_CRACK | {"load": load}, ["stress_gradient"]).value[
            "stress_gradient", "toe", "k_deepest"
        ]
        for load in ({"membrane": -100, "ratio": -0.5}, {"membrane": 50})
    )
    assert pushed == pytest.approx(pulled)


METHODS_OF = {
    "default": ["hotspot", "sed"],
    "iiw": ["hotspot", "ens", "psm"],
    "en1993": ["hotspot", "nominal"],
}
METHODS_OF |= {"dnv": ["hotspot", "ens"], "asme": ["hotspot"]}


class RandomStudy:
    """Each code in turn, on a random joint under a random spectrum."""

    def __init__(self, seed, by):
        self.by = by
        self.random = random = np.random.default_rng(seed)
        code = list(METHODS_OF)[seed % 5]
        self.methods, t = [*METHODS_OF[code], "life"], float(random.uniform(8, 30))
        fillets = {
            "thickness": t,
            "leg": t * random.uniform(0.6, 1),
            "penetration": random.choice([0, 0.5, 1]),
        }
        self.geometry = [
            {"kind": "cruciform", **fillets},
            {"kind": "tee", **fillets},
            {"kind": "butt", "thickness": t, "cap_height": 0.15 * t, "flank_angle": random.uniform(20, 40)},
        ][seed % 3]
        self.keys = {
            "life": {"code": code, "design_repeats": 100},
            "material.yield_strength": random.choice([355, 690]),
            "load.membrane": random.choice([-1, 1, 1]) * random.uniform(30, 150),
            "load.bending": random.uniform(-60, 60),
            "load.spectrum": [
                [share, 10 ** random.uniform(1, 4), random.uniform(-1, 0.6)] for share in (1, 0.6)
            ],
        }
        if "nominal" in self.methods:
            self.keys["nominal.detail_class"] = 71
        self.table = self.by(self.geometry, self.keys, self.methods)

    def lives(self, keys=None, **geometry):
        table = (
            self.by(self.geometry | geometry, self.keys | (keys or {}), self.methods)
            if keys or geometry
            else self.table
        )
        lives = table.value["life"].filter(like="'repeats_")
        assert len(lives) and set(table.status) <= {"ok"}
        return lives


@pytest.mark.parametrize("seed", range(15))
def test_invariants_of_a_random_study(seed):
    study = RandomStudy(seed, on_arrays)
    lives, keys, random = study.lives(), study.keys, study.random
    factor = random.uniform(1.01, 2)
    more_load = {key: factor * keys[key] for key in ("load.membrane", "load.bending")}
    assert (study.lives(more_load) <= lives * (1 + 1e-9)).all()

    added = [random.uniform(0.05, 1.2), random.uniform(1, 1e4), random.uniform(-1, 0.6)]
    assert (study.lives({"load.spectrum": [*keys["load.spectrum"], added]}) <= lives * (1 + 1e-9)).all()

    assert (study.lives(hfmi=True) >= lives * (1 - 1e-9)).all()

    # A joint of twice the size has the same hot-spot stress, and only the thickness effect is left.
    sizes = {
        key: 2 * study.geometry[key] for key in ("thickness", "leg", "cap_height") if key in study.geometry
    }
    assert study.lives(**sizes)["joint", "repeats_hotspot"] <= lives["joint", "repeats_hotspot"] * 1.01


@pytest.mark.parametrize("seed", range(10))
def test_a_random_joints_mirror_image_has_its_life_and_the_worst_site_governs(seed):
    study = RandomStudy(seed, solved)
    lives, keys = study.lives(), study.keys
    if study.geometry["kind"] == "cruciform":
        turned_over = study.lives({"load.bending": -keys["load.bending"]})
        assert turned_over["joint"].tolist() == pytest.approx(lives["joint"].tolist(), rel=0.02)
    if study.geometry["kind"] != "butt":
        weld = {"leg": 0.8 * study.geometry["leg"], "flank_angle": 55}
        left, right = (study.lives(**{place: weld})["joint"] for place in ("upper_left", "upper_right"))
        assert left.tolist() == pytest.approx(right.tolist(), rel=0.03)

    for (method, group, quantity), governing in study.table.value.items():
        if group in ("joint", "toe", "root") and quantity not in ("throat",):
            at_sites = study.table.value[method, :, quantity].abs()
            sites = at_sites[[group == "joint" or site.startswith(f"{group}_") for site in at_sites.index]]
            if quantity.startswith(("cycles", "repeats")):
                assert governing <= sites.min()
            else:
                assert abs(governing) >= 0.995 * sites.max()
