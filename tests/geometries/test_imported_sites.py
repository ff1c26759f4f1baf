"""Sites, supports and errors on a user's mesh."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from validation.mesh_errors import butt_study, compare, plate_study
from validation.mesh_models import STEPPED_BUTT, STEPPED_BUTT_GROUPS, holed_plate, write_polygon
from validation.mesh_writers import write_deck
from weldfe.base.notes import as_message
from weldfe.geometries.imported import refining
from weldfe.geometries.imported.given_mesh import GivenMesh
from weldfe.geometries.mesh.bisection import bisected
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.drawings.mesh_plot import mesh_figure
from weldfe.pipeline.export.decks import export_case
from weldfe.pipeline.solving.plan import plan_case
from weldfe.solvers.fem.space import Space

LENGTHS = {"critical_distance": {"length": 0.2}, "singularity": {"start": 0.02, "end": 0.2}}


def rows(study, overrides=None):
    return run(load_study(study, overrides)).set_index(["method", "site", "quantity"]).sort_index()


def plate(folder, *sizes, **changes):
    model = holed_plate(*sizes)
    write_deck(model, folder / "plate.inp", seed=0)
    return {"geometry": model.geometry(folder / "plate.inp") | changes}


@pytest.fixture(scope="module")
def butt(tmp_path_factory):
    file = tmp_path_factory.mktemp("butt") / "butt.msh"
    write_polygon(file, STEPPED_BUTT, STEPPED_BUTT_GROUPS, size=4)
    loads = [{"group": "left"}, {"group": "right", "traction": [0.625, 0]}]
    return {"kind": "mesh", "file": str(file), "loads": loads, "sites": [{"name": "weld", "group": "weld"}]}


def test_every_method_finds_the_more_stressed_toe_of_a_group(butt):
    """The reference is a site at that toe alone. The other toe is the sharper one."""
    places = {"weld": {"group": "weld"}, "thin": {"at": [-14, 5]}}
    sites = [{"name": name, "surface": [-1, 0], "thickness": 10, **place} for name, place in places.items()]
    methods = ["sed", "nsif", "hotspot", "critical_distance", "singularity", "stress_gradient"]
    table = rows({"geometry": butt | {"sites": sites}, "analysis": {"methods": methods}} | LENGTHS)
    group, toe = (table.xs(name, level="site") for name in places)
    assert set(group.index.get_level_values("method")) == set(methods)
    is_elsewhere = group.message.str.contains("this quantity is worst near")
    assert list(group.index[is_elsewhere]) == [("nsif", "k2")]
    assert (group.value.abs() > toe.value.abs())[is_elsewhere].all()
    assert list(group.value[~is_elsewhere]) == pytest.approx(list(toe.value[~is_elsewhere]), rel=1e-9)
    assert group.message.str.contains("most stressed at the sharp corner at [-14, 5]", regex=False).all()
    assert group.message["hotspot"].str.contains("not assessed at [8, 8]", regex=False).all()


@pytest.mark.parametrize("method", ["kt", "ens"])
def test_a_site_that_is_refused_as_sharp_says_where(butt, method):
    table = rows({"geometry": butt, "analysis": {"methods": [method]}})
    assert table.message.str.contains("corner is at [8, 8], and opens by 135°", regex=False).all()


def test_a_lone_shallow_kink_is_a_corner_and_not_a_rounding(tmp_path):
    outline = [(30, 5), (0, 5), (-10, 5 + 10 * math.tan(math.radians(20))), (-10, 0), (30, 0)]
    write_polygon(tmp_path / "m.msh", outline, {"top": [0, 1]}, size=2, order=1)
    geometry = {"kind": "mesh", "file": str(tmp_path / "m.msh"), "loads": [{"x": 30}]}
    geometry |= {"supports": [{"y": 0, "fix": "x y"}], "sites": [{"name": "toe", "group": "top"}]}
    assert rows({"geometry": geometry}).message.str.contains("opens by 160°").all()


def test_a_path_starts_at_the_peak_of_a_smooth_group(tmp_path):
    """Kirsch's solution, which the plate's finite size raises by about 3 %."""
    study = plate(tmp_path, 12, 8, True) | LENGTHS
    table = rows(study, {"analysis.methods": ["critical_distance", "singularity"]}).value
    x = np.geomspace(0.02, 0.2, 40)
    exponent = -np.polyfit(np.log(x), np.log(1 + (1 + x) ** -2 / 2 + 1.5 * (1 + x) ** -4), 1)[0]
    assert table["singularity", "hole", "exponent"] == pytest.approx(exponent, rel=0.01)
    kirsch = 1 + 1.1**-2 / 2 + 1.5 * 1.1**-4
    assert table["critical_distance", "hole", "point_max_principal"] == pytest.approx(
        1.028 * kirsch, rel=0.01
    )


@pytest.mark.parametrize("is_quadratic", [False, True])
@pytest.mark.parametrize("at", [[1, 0], [0, 1], [1, 0, 0], [1, 0, 1], [0, 1, 0.5]])
def test_a_point_on_a_plane_of_symmetry_has_the_holes_radius(tmp_path, at, is_quadratic):
    study = plate(tmp_path, 8, 3, is_quadratic, 2 * (len(at) - 2), sites=[{"name": "a", "at": at}])
    assert load_study(study).cases[0].inputs.geometry.body().sites[0].radius == pytest.approx(1, rel=0.03)


def test_the_error_covers_the_distance_to_a_far_finer_mesh(tmp_path):
    found = compare(butt_study(tmp_path, 10, 1)) + compare(plate_study(tmp_path, 6, 4, True))
    assert len(found) > 15
    assert [c for c in found if not c.true_error <= c.estimate <= 0.005] == []


def test_a_mesh_that_is_too_large_for_a_higher_order_says_so(tmp_path, monkeypatch):
    for limits in (refining._MOST_CUBIC, refining._MOST_QUARTIC_AT_ONCE):
        monkeypatch.setitem(limits, 2, 10)
    table = rows(plate(tmp_path, 8, 6, True))
    assert table.error.isna().all()
    assert table.message.str.contains("too large to solve at a higher order").all()


@pytest.mark.parametrize("layers", [0, 2])
def test_refining_keeps_the_shape_its_boundaries_and_its_supports(tmp_path, layers):
    study = plate(tmp_path, 4, 3, True, layers)
    study["geometry"]["supports"].append({"group": "All", "fix": ["x"]})
    mesh = load_study(study).cases[0].inputs.geometry.body().mesh
    fine = bisected(
        mesh, lambda corners, _: np.ptp(corners, axis=1).max(axis=1) > corners[:, 0, 0] + 0.4, 9999
    )

    def measures(of):
        space = Space(of, 4)
        (local, weights), (on_facet, facet_weights) = space.quadrature(), space.facet_quadrature()
        surfaces = (of.outer_facets(), *of.boundaries.values())
        areas = [
            np.linalg.norm(space.sample_facets(f, on_facet)[1], axis=2) @ facet_weights for f in surfaces
        ]
        return [(space.sample(local).volumes @ weights).sum(), *map(np.sum, areas)]

    assert len(fine.cells) > 2 * len(mesh.cells)
    assert measures(fine) == pytest.approx(measures(mesh), rel=1e-6)
    space = Space(fine, 3)
    assert len(space.nodes_on(f"support_{len(study['geometry']['supports']) - 1}")) == len(space.points)


def test_an_axisymmetric_deck_gives_the_stress_at_a_spherical_cavity(tmp_path):
    """Southwell and Gough: (27 − 15ν)/(14 − 10ν), on the equator."""
    study = plate(tmp_path, 8, 8, True, supports=[{"group": "BOTTOM", "fix": ["y"]}])
    study["geometry"]["loads"] = [{"y": 10, "traction": [0, 1]}]
    deck = tmp_path / "plate.inp"
    for file in tmp_path.rglob("*.*"):
        file.write_text(re.sub("(?i)CPE", "CAX", file.read_text()))
    row = rows(study).loc["kt", "hole", "max_principal"]
    assert row.value == pytest.approx(22.5 / 11, rel=0.003)
    assert "most stressed near [1, 0]" in row.message
    with pytest.raises(StudyError, match=f"{deck.name} is axisymmetric"):
        rows(study, {"analysis.plane": "stress"})


def test_plasticity_on_a_mesh_has_an_error_and_is_elastic_below_yield(tmp_path):
    study = plate(tmp_path, 6, 4, True) | {"load": {"membrane": 50}}
    elastic = rows(study).value["kt", "hole", "max_principal"]
    plastic = rows(study, {"analysis.plasticity": True, "material.yield_stress": 300.0})
    assert plastic.value["kt", "hole", "max_principal"] == pytest.approx(elastic, rel=0.005)
    assert plastic.error.notna().all()


def test_a_site_called_nall_gets_a_node_set_of_its_own(tmp_path):
    case = load_study(plate(tmp_path, 4, 3, True, sites=[{"name": "nall", "group": "HOLE"}])).cases[0]
    files, notes = export_case(case)
    assert re.findall(r"NSET=(\w+)", files["kt.inp"].decode()) == ["NALL", "SITE_NALL"]
    assert "SITE_NALL" in notes[0]


def test_an_exported_groove_has_no_negative_radius_and_reads_back(tmp_path):
    """The reference is the groove's own result. The deck's ends are pulled with the gross stress."""
    groove = {"geometry": {"kind": "groove", "diameter": 10, "depth": 1, "radius": 0.5}, "mesh": {"order": 2}}
    deck = export_case(load_study(groove).cases[0])[0]["kt.inp"].decode()
    nodes = np.loadtxt(deck.split("*")[2].splitlines()[1:], delimiter=",")
    assert nodes[:, 1].min() == 0
    Path(tmp_path, "m.inp").write_text(deck)
    geometry = {"kind": "mesh", "file": str(tmp_path / "m.inp"), "sites": [{"name": "tip", "group": "TIP"}]}
    geometry |= {"supports": [{"y": 0, "fix": "y"}], "loads": [{"y": nodes[:, 2].max().item()}]}
    found = rows({"geometry": geometry}).value["kt", "tip", "max_principal"]
    reference = rows({"geometry": groove["geometry"]}).value["kt", "tip", "max_principal"]
    assert 0.64 * found == pytest.approx(reference, rel=0.01)


def test_the_plan_of_a_mesh_says_that_its_shape_is_given(butt):
    assert "shape is taken as given" in plan_case(load_study({"geometry": butt}).cases[0]).row_notes[0].text


@pytest.mark.parametrize("layers", [0, 1])
def test_the_sketch_marks_what_each_group_picked(tmp_path, layers):
    figure = mesh_figure(load_study(plate(tmp_path, 4, 3, True, layers)).cases[0].inputs.geometry)
    marks = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    assert np.hypot(*marks["site hole: group = HOLE"].T) == pytest.approx(1)
    assert marks["load: group = TOP"][:, 1] == pytest.approx(10)
    assert marks["held in x: group = LEFT"][:, 0] == pytest.approx(0)


def test_a_rounded_toe_has_its_peak_on_the_rounding_and_its_hot_spot_on_the_plate(tmp_path):
    """The reference is weldfe's own model of the joint, whose exported mesh is read back."""
    joint = {"kind": "tee", "thickness": 10, "leg": 7, "penetration": 1, "toe_radius": 1, "length": 100}
    built_in = {"geometry": joint, "analysis": {"methods": ["kt"]}}
    (tmp_path / "m.msh").write_bytes(
        export_case(load_study(built_in | {"mesh": {"size": 0.2}}).cases[0])[0]["kt.msh"]
    )
    toe = {"name": "toe", "group": "toe_upper_right", "surface": [1, 0], "thickness": 10}
    geometry = {"kind": "mesh", "file": str(tmp_path / "m.msh"), "loads": [{"x": 50}], "sites": [toe]}
    geometry["supports"] = [{"x": 0, "fix": "x"}]
    methods = {"analysis.methods": ["kt", "sed", "hotspot"]}
    found, reference = rows({"geometry": geometry}, methods), rows(built_in, methods)
    for key in (
        ("kt", "toe", "max_principal"),
        ("sed", "toe", "eq_peak_stress"),
        ("hotspot", "toe", "a_linear"),
    ):
        assert found.value[key] == pytest.approx(reference.value[key], rel=0.01)
    assert not found.message.str.contains("not assessed").any()


@pytest.fixture(scope="module")
def mixed_toes(tmp_path_factory):
    """A bent plate with a sharp toe above, a rounded one in tension below, and a slit that points along it."""
    turns = np.radians(np.linspace(30, 0, 7))
    rounding = np.column_stack([10 - 2 * np.sin(turns), 2 * np.cos(turns) - 2]).tolist()
    below = [(-60, 0), (-10, 0), (-4, -3), (9 - (1 + math.sqrt(3)) * math.sqrt(3), -3), *rounding, (60, 0)]
    above = [(60, 10), (8, 10), (3, 13), (-3, 13), (-8, 10), (-60, 10), (-60, 5.01), (-50, 5), (-60, 4.99)]
    low, slit = list(range(4, 10)), [18, 19]
    groups = {
        "left": [17, 20],
        "right": [11],
        "low": low,
        "up": [13],
        "both": [*low, 13],
        "all": [*low, 13, *slit],
    }
    groups |= {"low_and_slit": [*low, *slit]}
    file = tmp_path_factory.mktemp("mixed") / "mixed.msh"
    write_polygon(file, [*below, *above], groups, size=6)
    geometry = {"kind": "mesh", "file": str(file), "supports": [{"group": "left", "fix": ["x", "y"]}]}
    return geometry | {"loads": [{"group": "right", "traction": [1, 0.03]}]}


def toe_sites(*groups):
    return {"sites": [{"name": name, "group": name, "surface": [1, 0], "thickness": 10} for name in groups]}


@pytest.mark.parametrize("group", ["both", "all", "low_and_slit"])
def test_a_rounded_toe_governs_a_group_that_also_has_sharp_corners(mixed_toes, group):
    """By beam theory the lower toe has 1 + 6 × 0.03 × 50 / 10 = 1.9 times the membrane stress, the upper one 0.06."""
    study = {"geometry": mixed_toes | toe_sites(group, "low"), "load": {"membrane": 100}}
    values = rows(study | {"analysis": {"methods": ["hotspot", "stress_gradient"]}}).value
    assert values["hotspot", group, "a_linear"] == pytest.approx(190, rel=0.01)
    alone = values["stress_gradient", "low", "k_deepest"]
    assert values["stress_gradient", group, "k_deepest"] == pytest.approx(alone, rel=1e-3)


def test_a_surface_direction_does_not_move_the_control_volume(mixed_toes):
    """The reference is the same group without a direction."""
    sites = [*toe_sites("low")["sites"], {"name": "plain", "group": "low"}]
    values = rows({"geometry": mixed_toes | {"sites": sites}, "analysis": {"methods": ["sed"]}}).value
    assert values["sed", "low", "sed"] == pytest.approx(values["sed", "plain", "sed"], rel=1e-6)


def test_nsif_stays_within_a_short_flank_and_names_the_notch_that_it_passes_over(mixed_toes):
    """The flank runs from [8, 10] to [3, 13], and the next node lies well beyond its end."""
    study = {"geometry": mixed_toes | toe_sites("both"), "analysis": {"methods": ["nsif"]}}
    body = plan_case(load_study(study).cases[0]).real.body
    assert isinstance(body, GivenMesh)
    assert body.clearance(body.sites[0]) == pytest.approx(math.hypot(5, 3))
    row = rows(study).loc["nsif", "both", "k1"]
    assert row.status == "ok"
    assert "not assessed at" in row.message


def test_equal_loads_on_the_same_sides_are_reported(butt):
    study = {"geometry": butt | {"loads": [*butt["loads"], *butt["loads"]]}, "analysis": {"methods": ["sed"]}}
    assert "share sides" in as_message(plan_case(load_study(study).cases[0]).row_notes)


@pytest.mark.parametrize(("fix", "is_singular"), [(["x", "y"], True), (["x"], False)])
def test_a_site_at_the_edge_of_a_clamp_is_reported(butt, fix, is_singular):
    """A right-angled corner with one side clamped and one free is singular (Williams 1952); a mirror is not."""
    places = {"supports": [{"group": "left", "fix": fix}], "sites": [{"name": "end", "group": "left"}]}
    study = {"geometry": butt | places | {"loads": [{"group": "right"}]}, "analysis": {"methods": ["kt"]}}
    notes = plan_case(load_study(study).cases[0]).row_notes
    assert any("edge of a clamped side" in note.text for note in notes) == is_singular
