"""Stresses along the welds of solved models, against exact fields, weldfe's own models and invariants."""

import math

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from validation import engineers_models as models
from validation import solved_models
from validation.decks import Deck
from validation.solved_models import along, worst
from weldfe.geometries.solved.reading import read_model
from weldfe.pipeline import StudyError, load_study, run, solve
from weldfe.readers.result_file import as_tensors
from weldfe.solvers.tensors import Stress

pytestmark = pytest.mark.xdist_group("calculix")  # one process then solves each of the models


def tensor(**components):
    """A field in VTK's order, from functions of x, y and z."""

    def field(points):
        zero = 0 * points[:, 0]
        names = ("xx", "yy", "zz", "xy", "yz", "xz")
        return np.column_stack(
            [zero + components[name](*points.T) if name in components else zero for name in names]
        )

    return field


def message(table, quantity="hot_spot"):
    return table.query("site == 'toe' and quantity == @quantity").message.item()


def test_every_rule_and_the_whole_tensor_of_an_exact_field(with_stress):
    """The field is quadratic, so the elements hold it exactly. The weights are the IIW's."""
    stress = tensor(
        xx=lambda x, y, z: 100 + z + 8 * y - 2 * (x - 12) + 0.05 * (x - 12) ** 2,
        zz=lambda x, y, z: 30 + 2 * y,
        xz=lambda x, y, z: 20 - y,
        xy=lambda x, y, z: 0.12 * (25 - y**2),
    )
    table = run({"geometry": with_stress(models.brick_tee("C3D20R", 1.25), stress=stress)})
    at = lambda d: 160 - 2 * d + 0.05 * d**2  # noqa: E731
    expected = {
        "hot_spot": 1.67 * at(4) - 0.67 * at(10),
        "a_quadratic": 2.52 * at(4) - 2.24 * at(9) + 0.72 * at(14),
        "a_coarse": 1.5 * at(5) - 0.5 * at(15),
        "b_fine": 160,
        "b_coarse": 1.5 * at(5) - 0.5 * at(15),
        "membrane": 120,
        "bending": 40,
        "membrane_along": 30,
        "bending_along": 10,
        "shear": 15,
        "membrane_shear": 20,
        "bending_shear": 5,
        "transverse_shear": 2,
    }
    assert {name: abs(worst(table, name)) for name in expected} == pytest.approx(expected, rel=1e-6)
    whole = Stress(as_tensors(np.array([160, 0, 40, 2, 0, 15.0])))
    assert worst(table, "linearised_principal") == pytest.approx(float(whole.max_principal), rel=1e-6)
    assert along(table, "membrane").to_dict() == pytest.approx({z: 100 + z for z in np.arange(0, 20.1, 2.5)})


def test_a_shells_two_faces_give_its_membrane_and_bending_stress(with_stress):
    model = models.shell_tee("S8R", 10)
    arrays = {
        "stress_top": tensor(xx=lambda x, y, z: 70 - x),
        "stress_bottom": tensor(xx=lambda x, y, z: 130 - x),
    }
    geometry = with_stress(model, thickness=lambda points: 10 + 0 * points[:, 0], **arrays)
    table = run({"geometry": geometry})
    # The elements' normals point down, and the web stands on the other face.
    assert [
        worst(table, name) for name in ("hot_spot", "membrane", "bending", "structural")
    ] == pytest.approx([130, 100, 30, 130])
    assert "averaged across the junction" in message(table)
    with pytest.raises(StudyError, match="give thickness"):
        run({"geometry": with_stress(model, **arrays)})


@pytest.mark.parametrize("part", ["Tee", "Tube"])
def test_our_own_decks_come_back_from_calculix_with_our_stresses(part, tmp_path):
    for check in (*solved_models.exported_checks(part, tmp_path), solved_models.notch_check(part, tmp_path)):
        assert abs(check.difference) < 0.005, check


def test_a_stiffener_in_free_tetrahedra_has_the_published_hot_spot_stress(by_calculix):
    """NGSolve gives 1.321 times the nominal stress."""
    geometry = by_calculix("tetrahedral_stiffener", "C3D10", 1.5)
    table = run({"geometry": geometry})
    assert worst(table, "hot_spot") == pytest.approx(132.1, rel=0.01)
    assert "linearised" not in set(table.quantity)
    line = along(table, "hot_spot")
    assert line.index[-1] == pytest.approx(5 + 3.5 * math.pi + 75, rel=0.002)
    assert line.idxmax() < 5
    halved = run({"geometry": geometry | {"welds": [{"name": "toe", "group": "edge_1"}]}})
    assert "measured as 5 mm" in message(halved)
    assert "far side is not free" in message(halved)


@pytest.mark.parametrize(
    "entry",
    [entry for entry in solved_models.COARSE if entry[0] != "Stiffener" and entry[3] >= 4],
    ids=lambda entry: f"{entry[0]} {entry[2]} {entry[3]}",
)
def test_a_mesh_that_is_off_by_five_per_cent_gets_a_warning(entry, tmp_path):
    assert solved_models.coarse_row(*entry, tmp_path)[-1].holds


def test_a_fine_mesh_gets_no_warning_and_a_coarse_one_the_coarse_rule(by_calculix):
    fine, coarse = (solve({"geometry": by_calculix("brick_tee", "C3D20R", size)}) for size in (2.5, 10))
    assert [note for note in fine._result.notes if note.severity == "warning"] == []
    assert worst(fine.table, "hot_spot") == worst(fine.table, "a_linear")
    assert worst(coarse.table, "hot_spot") == worst(coarse.table, "a_coarse")
    assert "toe's own element" in message(coarse.table)


@pytest.mark.parametrize("size", [2.5, 10])
def test_nodal_forces_give_the_applied_force_and_moment_on_any_mesh(by_calculix, size):
    geometry = by_calculix("brick_tee", "C3D20R", size, is_tied=True)
    for step, expected in ((1, [100, 0]), (2, [0, 100])):
        table = run({"geometry": geometry | {"step": step}})
        for name, value in zip(("structural_membrane", "structural_bending"), expected, strict=True):
            assert list(along(table, name)) == pytest.approx([value] * len(along(table, name)), abs=0.2)


def test_nodal_forces_serve_a_part_of_a_weld_and_never_a_shared_node(by_calculix):
    part = {"name": "toe", "path": [[12, 5, 5], [12, 5, 15]]}
    table = run({"geometry": by_calculix("brick_tee", "C3D20R", 2.5, is_tied=True) | {"welds": [part]}})
    assert list(along(table, "structural")) == pytest.approx([100] * 5, abs=0.2)
    shared = run({"geometry": by_calculix("brick_tee", "C3D20R", 2.5)})
    assert "structural" not in set(shared.quantity)
    assert "nodes of its own" in message(shared)


def test_a_clamped_tube_has_the_edge_moment_of_shell_theory_on_any_mesh(by_calculix):
    """A thin tube that is held from contracting has a bending stress of ν √(3/(1 − ν²)) times its membrane stress."""
    tables = [run({"geometry": by_calculix("shell_tube", "S8R", size)}) for size in (5, 20)]
    found = [worst(table, "structural") for table in tables]
    assert found[1] == pytest.approx(found[0], rel=0.03)
    assert found[0] == pytest.approx(100 * (1 + 0.3 * math.sqrt(3 / 0.91)), rel=0.03)


def test_a_closed_weld_is_the_same_by_a_set_a_path_and_a_proposal(by_calculix):
    geometry = by_calculix("brick_tube", "C3D20R", 10, is_whole=True) | {"step": 2}
    groups = [{"name": "toe", "group": group} for group in ("toe", "edge_2")]
    tables = [run({"geometry": geometry | {"welds": [weld]}}) for weld in (*geometry["welds"], *groups)]
    line = along(tables[0], "hot_spot")
    assert list(line / line.max()) == pytest.approx(np.cos(line.index / models.RADIUS), abs=0.01)
    for other in tables[1:]:
        assert sorted(along(other, "hot_spot")) == pytest.approx(sorted(line), abs=1e-6)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (("brick_tube", "C3D20R", 5), {}),
        (("tetrahedral_stiffener", "C3D10", 4), {"surface": [1, 0, 0]}),
        (("shell_tee", "S8R", 10), {"surface": None, "thickness": 10}),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_rotated_renumbered_and_rescaled_model_gives_the_same_numbers(by_calculix, tmp_path, model, keys):
    """It is written again as a .vtu file, in metres and pascals."""
    geometry = by_calculix(*model)
    weld = geometry["welds"][0] | keys
    file = read_model(load_study({"geometry": geometry}).cases[0].inputs.geometry).file
    (block,), stress, random = file.blocks, file.steps[-1].stress, np.random.default_rng(3)
    kind = {20: "hexahedron20", 10: "tetra10", 8: "quad8"}[block.nodes.shape[1]]
    faces = {"s_top": block.rows, "s_bottom": block.bottom_rows} if block.is_shell else {"s": block.rows}

    def lives(turn, shift, metres, order):
        arrays = {name: np.zeros((len(file.points), 6)) for name in faces}
        for name, rows in faces.items():
            arrays[name][order[block.nodes]] = (
                Stress(turn @ as_tensors(stress[rows]) @ turn.T).components / metres**2
            )
        points = np.zeros_like(file.points)
        points[order] = metres * (file.points @ turn.T + shift)
        cells = order[block.nodes[random.permutation(len(block.nodes))]]
        meshio.Mesh(points, [(kind, cells)], point_data=arrays).write(tmp_path / "model.vtu")
        moved_weld = weld | {"path": metres * (np.array(weld["path"]) @ turn.T + shift)}
        moved_weld |= {"surface": turn @ weld["surface"]} if weld.get("surface") else {}
        keys = {
            "kind": "results",
            "file": tmp_path / "model.vtu",
            "units": "mm" if metres == 1 else "m",
            "welds": [moved_weld],
        }
        keys["components"] = "xx yy zz xy yz xz"
        return run({"geometry": keys, "life": {"code": "iiw", "design_cycles": 1e6}})

    plain = lives(np.eye(3), 0, 1, np.arange(len(file.points)))
    moved = lives(
        Rotation.random(random_state=4).as_matrix(),
        [300, -2000, 50],
        1e-3,
        random.permutation(len(file.points)),
    )
    for quantity in ("hot_spot", "a_quadratic", "utilisation_hotspot"):
        assert list(along(moved, quantity).abs()) == pytest.approx(
            list(along(plain, quantity).abs()), rel=1e-4, abs=1e-3
        )


def test_a_shell_weld_that_ends_on_the_plate_is_read_in_line_with_it(by_calculix):
    geometry = by_calculix("shell_stiffener", "S8R", 10)
    at_its_end = worst(run({"geometry": geometry}), "hot_spot")
    line = {"name": "toe", "group": "edge_1"}
    assert worst(run({"geometry": geometry | {"welds": [line]}}), "hot_spot") == pytest.approx(at_its_end)
    beside = run({"geometry": geometry | {"welds": [line | {"surface": [0, 0, 1]}]}})
    assert worst(beside, "hot_spot") < at_its_end / 2
    assert "ends on the plate" in message(beside)


def gusset(kind):
    """A plate of 80 × 12 mm in the plane y = 0, with a gusset on its edge z = 40 that ends at x = 40."""
    deck = Deck(kind, thickness=12)
    through = () if deck.is_shell else (np.array([-6.0, 0, 6]),)

    def place(p):
        return np.column_stack([p[:, 1], p[:, 2] if through else 0 * p[:, 0], p[:, 0]])

    deck.add_block(place, np.arange(-40.0, 41, 10), np.arange(0.0, 101, 2), *through)
    deck.add_block(place, np.arange(40.0, 81, 10), np.arange(0.0, 41, 2), *through)
    path = [[40, 0, 40]] if deck.is_shell else [[40, -6, 40], [40, 6, 40]]
    return models.Model(deck, {"name": "toe", "path": path, "surface": [1, 0, 0]})


@pytest.mark.parametrize("kind", ["C3D20R", "S8R"])
def test_a_toe_on_a_plates_edge_takes_the_rules_of_type_b(with_stress, kind):
    stress = tensor(xx=lambda x, y, z: 100 + 0.02 * (x - 100) ** 2)
    arrays = {"stress": stress}
    if kind == "S8R":
        arrays = {"s_top": stress, "s_bottom": stress, "thickness": lambda points: 12 + 0 * points[:, 0]}
    table = run({"geometry": with_stress(gusset(kind), **arrays)})
    assert worst(table, "hot_spot") == worst(table, "b_fine") == pytest.approx(172)
    assert "a_linear" not in set(table.quantity)


def test_read_out_points_off_the_plate_are_never_passed_over(with_stress):
    model, stress = models.brick_tee("C3D20R", 5), tensor(xx=lambda x, y, z: 100)
    thick = run({"geometry": with_stress(model._replace(weld=model.weld | {"thickness": 80}), stress=stress)})
    assert set(thick.status) == {"failed"}
    assert "fall off the plate" in thick.message[0]
    # The plate is cut off on a slant, so that only one end of the weld has room.
    x, _, z = model.deck.points.T
    model.deck.points[:, 0] = np.where(x > 12, 12 + (x - 12) * (0.1 + z / 100), x)
    assert "fall off the plate at" in message(run({"geometry": with_stress(model, stress=stress)}))
    missing = tensor(xx=lambda x, y, z: np.where(z > 16, np.nan, 100))
    assert "no stresses at" in message(
        run({"geometry": with_stress(models.brick_tee("C3D20R", 5), stress=missing)})
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stress_units": "Pa"}, "implausible"),
        ({"stress_units": "GPa"}, "implausible"),
        ({"units": "in", "stress_units": "MPa"}, "unusual"),
    ],
)
def test_implausible_units_get_a_warning(by_calculix, keys, words):
    assert words in message(run({"geometry": by_calculix("brick_tee", "C3D20R", 2.5) | keys}))
