"""Stiffeners, cover plates, gussets, tubes and lap joints. The values from outside are in validation/details.py."""

import math
import shutil

import numpy as np
import pytest
from scipy.spatial import KDTree

from validation import calculix, details, random_details
from validation.check import failures
from validation.details import STIFFENER, TUBE, along
from weldfe.geometries import Gusset, Lap, Stiffener, Tube
from weldfe.geometries.body import MeshRequest
from weldfe.geometries.details.plans import _first_twins
from weldfe.pipeline import StudyError, load_results, load_study, run, solve
from weldfe.pipeline.export.decks import export_case
from weldfe.pipeline.solving.plan import plan_case
from weldfe.solvers.fem.space import Space

GUSSET = {
    "kind": "gusset",
    "thickness": 10,
    "width": 60,
    "attachment_length": 60,
    "leg": 7,
    "double_sided": True,
}


def table(geometry, methods, order=None, **load):
    mesh = {"mesh": {"order": order}} if order else {}
    return run({"geometry": geometry, "load": load, "analysis": {"methods": methods.split()}, **mesh})


@pytest.mark.parametrize("benchmark", details.QUICK, ids=lambda benchmark: benchmark.__name__)
def test_benchmark(benchmark):
    assert failures(benchmark()) == []


@pytest.mark.slow
def test_random_details_mesh_and_solve():
    assert random_details.robustness_table(range(33, 37)).misses() == []


@pytest.mark.parametrize("double_sided", [False, True])
def test_the_mesh_has_the_volume_of_plate_stiffener_and_weld(double_sided):
    """The weld is a prism along each side, and a quarter of a cone at each corner."""
    body = Stiffener(**STIFFENER | {"double_sided": double_sided, "attachment_height": 50}).body()
    mesh = body.meshed(MeshRequest(mirrors=body.mirrors))
    space = Space(mesh, 4)
    local, weights = space.quadrature()
    volume = 2 ** len(mesh.mirrors) * (space.sample(local).volumes @ weights).sum()
    weld = 7**2 / 2 * 2 * (150 + 10) + math.pi * 7**3 / 3
    assert volume - 324 * 80 * 10 - 150 * 10 * 40 == pytest.approx((1 + double_sided) * weld, rel=0.005)


def test_membrane_and_bending_add_up_at_every_station_and_bending_reverses_on_the_other_face():
    pulled, bent, both = (
        table(GUSSET, "hotspot", 2, **load)
        for load in ({"membrane": 1}, {"bending": 1}, {"membrane": 2, "bending": 3})
    )
    upper, lower = (along(bent, "hotspot", f"toe_front_{face}", "b_fine") for face in ("upper", "lower"))
    expected = 2 * along(pulled, "hotspot", "toe_front_upper", "b_fine") + 3 * upper
    assert along(both, "hotspot", "toe_front_upper", "b_fine").values == pytest.approx(
        expected.values, rel=0.005
    )
    assert upper.values[1:] == pytest.approx(-lower.values[1:], abs=1e-6) and upper.iloc[-1] > 1


def test_the_worst_station_governs_and_is_named():
    found = table(GUSSET, "ens", 2, bending=1, membrane=1)
    line, toe = (along(found, "ens", site, "max_principal") for site in ("toe_front_upper", "toe"))
    assert (toe.index.item(), toe.item()) == (line.idxmax(), line.max()) and line.idxmax() > 0


def test_an_edge_has_only_the_hot_spot_rules_of_type_b_and_its_life_takes_them():
    found = run(
        {"geometry": GUSSET, "load": {"membrane": 100}, "mesh": {"order": 2}, "life": {"code": "iiw"}}
    )
    rows = found.set_index(["method", "site", "quantity"]).value.sort_index()
    assert "a_linear" not in set(found.quantity)
    stress = 1.2 * rows["hotspot", "toe", "b_fine"].item()
    assert rows["life", "toe", "cycles_hotspot"].item() == pytest.approx(2e6 * (90 / stress) ** 3, rel=5e-3)


def test_a_detail_scaled_with_its_toe_keeps_its_kt():
    def kt(scale):
        sizes = {key: scale * GUSSET[key] for key in ("thickness", "width", "attachment_length", "leg")}
        found = table(GUSSET | sizes | {"toe_radius": scale, "length": 240 * scale}, "kt", 3)
        return along(found, "kt", "toe", "max_principal").item()

    assert kt(2) == pytest.approx(kt(1), rel=0.005)


def test_the_energy_at_a_station_is_that_of_its_intensity():
    """Williams' field gives W = e₁K₁²/(E R^0.6528) at 135°, with e₁ = 0.1172. Further terms add a few per cent."""
    found = table(GUSSET, "sed nsif", 3)
    k1, energy = (
        along(found, method, "toe_front_upper", name)[0] for method, name in (("nsif", "k1"), ("sed", "sed"))
    )
    assert energy == pytest.approx(0.1172 * k1**2 / 206_000 / 0.28**0.6528, rel=0.06)


@pytest.mark.parametrize("geometry", [GUSSET, TUBE], ids=["gusset", "tube"])
def test_both_solvers_agree(geometry):
    load = {"membrane": 1, "bending": 1} | ({"shear": 1} if geometry is TUBE else {})
    study = {"geometry": geometry, "load": load, "mesh": {"order": 2}}
    ours, theirs = (
        run(study | {"analysis": {"methods": ["ens"], "solver": name}}) for name in ("batched", "skfem")
    )
    assert ours.value.values == pytest.approx(theirs.value.values, rel=1e-6, abs=1e-6)


def test_a_tubes_plain_wall_has_the_beam_stresses_of_its_force_moment_and_torque():
    load = {"force": 5e4, "moment": 2e6, "torque": 3e6}
    field = solve(
        {"geometry": TUBE | {"length": 400}, "load": load, "analysis": {"methods": ["hotspot"]}}
    ).field("hotspot")
    area, modulus = math.pi / 4 * (88.9**2 - 68.9**2), math.pi / 32 * (88.9**4 - 68.9**4) / 88.9
    for turn in (0, 1, math.pi):
        stress = field.turned(turn).stress(np.array([300, 88.9 / 2])).tensor
        assert stress[0, 0] == pytest.approx(5e4 / area + math.cos(turn) * 2e6 / modulus, rel=1e-3)
        assert abs(stress[0, 2]) == pytest.approx(3e6 / (2 * modulus), rel=1e-3)


def test_a_tubes_intensities_agree_between_the_integral_and_the_peak_stress_method():
    found = table(TUBE | {"penetration": 0}, "nsif psm", 4, bending=1, shear=1)
    for site in ("toe_tube", "root_tube"):
        for quantity, band in (("k1", 0.03), ("k3", 0.005)):
            exact, peak = (along(found, method, site, quantity) for method in ("nsif", "psm"))
            assert peak.values == pytest.approx(exact.values, abs=band * exact.abs().max())


def test_a_lap_joints_offset_bends_it_as_a_beam():
    """Between pins, the load's line joins the middles of the two ends, so M = F t (1/2 − x/L)."""
    found = (
        table(Lap(thickness=8, leg=6, length=400), "hotspot", ends="pinned")
        .set_index(["site", "quantity"])
        .value
    )
    assert found["toe", "bending"] == pytest.approx(6 * (0.5 - 26 / 400), rel=0.002)
    assert found["toe_upper_left", "a_linear"] == pytest.approx(
        found["toe_lower_right", "a_linear"], rel=0.002
    )


@pytest.mark.parametrize(
    ("geometry", "more", "words"),
    [
        (STIFFENER | {"width": 24}, {}, "geometry.width = 24 has no room"),
        (STIFFENER | {"length": 160}, {}, "geometry.length = 160 must be at least"),
        (STIFFENER | {"attachment_height": 20}, {}, "geometry.attachment_height is too small"),
        (
            STIFFENER | {"attachment_thickness": 2, "penetration": 0},
            {},
            "ens.radius = 1 does not fit at the root",
        ),
        (STIFFENER | {"toe_radius": 40}, {}, "geometry.toe_radius = 40 does not fit"),
        (STIFFENER | {"throat": 5}, {}, "either leg or throat"),
        (GUSSET | {"penetration": 0}, {}, "needs geometry.penetration = 1"),
        (STIFFENER, {"load.shear": 1}, "no load.shear"),
        (STIFFENER, {"analysis.methods": ["psm"]}, "psm is calibrated for cross-sections"),
        (STIFFENER, {"analysis.methods": ["crack_growth"]}, "crack_growth is for plane joints"),
        (TUBE | {"flange_diameter": 100}, {}, "geometry.flange_diameter = 100 must exceed"),
        (TUBE | {"thickness": 44}, {}, "has no bore"),
        (TUBE, {"load.ends": "clamped"}, "load.ends = clamped is for plane joints"),
        ({"kind": "lap", "thickness": 5, "leg": 6}, {}, "geometry.leg = 6 makes the weld"),
    ],
)
def test_impossible_input_is_refused_by_name_before_meshing(geometry, more, words):
    with pytest.raises(StudyError, match=words):
        plan_case(load_study({"geometry": geometry}, more).cases[0])


def test_a_sweep_of_details_is_stored_with_its_stations_and_pictures(weldfe, tmp_path):
    lines = [f"{key} = {str(value).lower()}" for key, value in GUSSET.items() if key != "kind"]
    study = [
        "[geometry]",
        'kind = "gusset"',
        *lines,
        "[mesh]",
        "order = 2",
        "[sweep]",
        '"geometry.leg" = [6, 9]',
    ]
    (tmp_path / "s.toml").write_text("\n".join(study))
    assert weldfe("check", "s.toml").exit_code == 0
    done = weldfe("run", "s.toml", "--set", "analysis.methods=ens")
    assert done.exit_code == 0, done.output
    stored = load_results("s-results").table
    assert stored.columns[-1] == "station" and stored.station.max() == 5
    assert len(list(tmp_path.glob("s-results/cases/*/curve_along_ens_toe_front_upper.png"))) == 2
    assert len(list(tmp_path.glob("s-results/cases/*/ens.png"))) == 2


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX: apt-get install calculix-ccx")
@pytest.mark.slow
def test_calculix_solves_the_deck_of_a_detail_to_the_same_stress():
    study = load_study({"geometry": Gusset(**GUSSET), "analysis": {"methods": ["ens"]}})
    theirs = calculix.peak_stress(export_case(study.cases[0])[0]["ens.inp"], "toe_front_upper")
    assert along(run(study), "ens", "toe", "max_principal").item() == pytest.approx(theirs, rel=0.01)


def test_the_export_says_which_of_a_tubes_loads_it_leaves_out():
    study = load_study(
        {"geometry": Tube(**TUBE), "load": {"bending": 1, "shear": 1}, "analysis": {"methods": ["ens"]}}
    )
    files, notes = export_case(study.cases[0])
    assert list(files) == ["ens.msh"] and len(notes) == 2


@pytest.mark.parametrize("seed", range(3))
def test_coinciding_nodes_are_found_as_scipys_tree_finds_them(seed):
    random = np.random.default_rng(seed)
    points = random.integers(0, 12, (400, 2)) + random.uniform(-1e-7, 1e-7, (400, 2))
    expected = [min(near) for near in KDTree(points).query_ball_point(points, 1e-4)]
    assert _first_twins(points @ [1, 1j], 1e-4).tolist() == expected
