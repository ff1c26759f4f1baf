"""Result files are read as their writers meant them, or refused by name."""

import re

import meshio
import numpy as np
import pytest

from validation import engineers_models as models
from validation.calculix import nodal_stresses
from validation.decks import Deck, calculix
from validation.solved_models import worst
from weldfe.geometries.solved.reading import read_model
from weldfe.geometries.solved.result_model import ResultModel
from weldfe.pipeline import StudyError, load_study, run
from weldfe.readers.ansys import rst_file
from weldfe.readers.element_types import HEXAHEDRON, TETRAHEDRON, WEDGE
from weldfe.readers.model_file import Block, ModelFile
from weldfe.readers.result_file import Step
from weldfe.readers.surfaces.reference_elements import reference_element
from weldfe.solvers.fields.result_field import ResultField


def model_of(geometry, **keys):
    return read_model(load_study({"geometry": geometry | keys}).cases[0].inputs.geometry)


def hot_spot(geometry, **keys):
    return worst(run({"geometry": geometry | keys}), "hot_spot")


@pytest.mark.parametrize(
    ("family", "count"),
    [
        (TETRAHEDRON, 4),
        (TETRAHEDRON, 10),
        (WEDGE, 6),
        (WEDGE, 15),
        (HEXAHEDRON, 8),
        (HEXAHEDRON, 20),
        (HEXAHEDRON, 27),
    ],
)
def test_an_element_interpolates_every_polynomial_of_its_order(family, count):
    random, order = np.random.default_rng(count), 1 if count == family.corner_count else 2
    corners = reference_element(family, count).positions
    points = corners @ (np.eye(3) + 0.2 * random.normal(size=(3, 3))) + 50
    linear, square = random.normal(size=(3, 6)), (order - 1) * random.normal(size=(3, 3, 6))

    def stress(at):
        return (at - 50) @ linear + np.einsum("pi,pj,ijc->pc", at - 50, at - 50, square)

    nodes, step = np.arange(count)[None], Step(("1",), lambda: stress(points))
    model = ResultModel(ModelFile("one", points, [Block(family, nodes)], [step]))
    inside = random.dirichlet(np.ones(family.corner_count), 20) @ points[: family.corner_count]
    assert ResultField(model, step).stress(inside).components == pytest.approx(stress(inside), abs=1e-6)
    middles = model.skin.middles(np.arange(len(model.skin)))
    assert middles.interpolate(step.stress) == pytest.approx(stress(middles.positions))
    assert (((middles.positions - points.mean(axis=0)) * middles.normals).sum(axis=1) > 0).all()


def test_a_frd_file_has_its_printed_stresses_at_its_nodes(by_calculix):
    geometry, deck = by_calculix("brick_tee", "C3D20R", 10), models.brick_tee("C3D20R", 10).deck
    model, printed = model_of(geometry), nodal_stresses(geometry["file"])
    found = ResultField(model, model.file.step("2", "")).stress(deck.points).components
    assert found == pytest.approx(np.array([printed[node + 1] for node in range(len(deck.points))]), abs=0.01)


def test_binary_and_windows_frd_files_read_alike(by_calculix, tmp_path):
    geometry = by_calculix("brick_tee", "C3D20R", 10)
    binary = calculix(models.brick_tee("C3D20R", 10).deck.text("OUTPUT"), tmp_path / "binary.inp")
    text = geometry["file"].read_text()
    (tmp_path / "windows.frd").write_bytes(
        re.sub(r"E([-+])(\d\d)", r"E\g<1>0\2", text).replace("\n", "\r\n").encode()
    )
    (tmp_path / "marked.frd").write_text(text, encoding="utf-8-sig")
    for file in (binary, tmp_path / "windows.frd", tmp_path / "marked.frd"):
        assert hot_spot(geometry, file=file) == pytest.approx(hot_spot(geometry), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[: len(text) // 2], "ends within this block"),
        (lambda text: text.replace("STRESS", "STRAIN"), "has no stresses. Ask for them"),
        (lambda text: text.replace("    3C", "    7Q"), r"line \d+: .*is no record"),
        (lambda text: text.replace(" -1         3", " -1         3?", 1), "damaged"),
        (
            lambda text: text.replace(" -1         3", " -1     99993", 1),
            "has the node 3, which the file lacks",
        ),
        (lambda text: "", "no nodes or no elements"),
    ],
)
def test_a_damaged_frd_file_is_refused(by_calculix, tmp_path, change, words):
    geometry = by_calculix("brick_tee", "C3D20R", 10)
    (tmp_path / "bad.frd").write_text(change(geometry["file"].read_text()))
    with pytest.raises(StudyError, match=f"bad.frd.*{words}"):
        hot_spot(geometry, file=tmp_path / "bad.frd")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.frd").open("wb") as file:
        file.truncate(1_600_000_000)
    with pytest.raises(StudyError, match="1600 MB; the limit for such a file is 1500 MB"):
        load_study({"geometry": {"kind": "results", "file": tmp_path / "huge.frd", "units": "mm"}})


def strip(tmp_path, change=lambda text: text):
    """A flat shell in the plane z = 0, which is only pulled."""
    deck = Deck("S8R")
    deck.add_block(
        lambda p: np.column_stack([p, 0 * p[:, 0]]), np.arange(0.0, 61, 10), np.arange(0.0, 21, 10)
    )
    deck.hold(deck.nodes(x=0), 1)
    deck.hold(deck.nodes(x=0, y=0), 2, 3, 4, 5)
    deck.steps = [deck.pull(60, models.uniform)]
    file = calculix(change(deck.text()), tmp_path / "strip.inp")
    return {
        "kind": "results",
        "file": file,
        "units": "mm",
        "welds": [{"name": "butt", "path": [[30, 0, 0], [30, 20, 0]]}],
    }


def test_a_flat_shell_that_is_only_pulled_stays_a_shell(tmp_path):
    geometry = strip(tmp_path)
    assert not model_of(geometry).file.is_plane
    assert hot_spot(geometry) == pytest.approx(100, rel=0.01)


def test_the_plies_of_a_composite_shell_are_one_plate(tmp_path):
    section = "*SHELL SECTION, ELSET=EALL, COMPOSITE\n4,,STEEL\n6,,STEEL"
    geometry = strip(
        tmp_path, lambda text: text.replace("*SHELL SECTION, ELSET=EALL, MATERIAL=STEEL\n10", section)
    )
    geometry["welds"] = [{"name": "butt", "path": [[30, 0, 5], [30, 20, 5]]}]
    assert "measured as 10 mm" in run({"geometry": geometry}).message[0]


def test_shells_with_only_a_middle_stress_are_refused(tmp_path):
    text = models.shell_tee("S8R", 20).deck.text().replace("*EL FILE", "*EL FILE, OUTPUT=2D")
    geometry = {
        "kind": "results",
        "file": calculix(text.replace("*NODE FILE\nRF\n", ""), tmp_path / "flat.inp"),
        "units": "mm",
    }
    with pytest.raises(StudyError, match="leaves out their bending"):
        model_of(geometry)


@pytest.fixture
def tube_as_vtu(by_calculix, tmp_path):
    """Writes CalculiX's tube again with other arrays. Its stresses have all six components."""
    geometry = by_calculix("brick_tube", "C3D20R", 10, is_whole=True) | {"step": 2}
    file = model_of(geometry).file

    def write(arrays, **keys):
        mesh = meshio.Mesh(
            file.points, [("hexahedron20", file.blocks[0].nodes)], point_data=arrays(file.steps[1].stress)
        )
        mesh.write(tmp_path / "tube.vtu")
        return {
            "kind": "results",
            "file": tmp_path / "tube.vtu",
            "units": "mm",
            "welds": geometry["welds"],
        } | keys

    return write, geometry


@pytest.mark.parametrize(
    ("arrays", "keys"),
    [
        (lambda s: {"Stress": s}, {}),
        (lambda s: {"S": s[:, [0, 1, 2, 3, 5, 4]]}, {}),
        (lambda s: {"sigma": s[:, [0, 1, 2, 4, 5, 3]], "strain": 2 * s}, {}),
        (lambda s: {"Cauchy stress": s[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]}, {}),
        (
            lambda s: {
                f"stress_{name}": s[:, i] for i, name in enumerate(("xx", "yy", "zz", "xy", "yz", "zx"))
            },
            {},
        ),
        (lambda s: {"Spannung": s[:, ::-1]}, {"stress": "Spannung", "components": "S13 S23 S12 S33 S22 S11"}),
    ],
    ids=["VTK", "Abaqus", "Voigt", "nine", "apart", "named"],
)
def test_a_vtu_files_components_are_named_or_recognised(tube_as_vtu, arrays, keys):
    write, original = tube_as_vtu
    ours, theirs = (
        model_of(geometry).file.steps[-1].stress for geometry in (write(arrays, **keys), original)
    )
    assert ours == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("arrays", "keys", "words"),
    [
        (lambda s: {"Stress": np.random.default_rng(0).normal(size=s.shape)}, {}, "order is not clear"),
        (lambda s: {"Spannung": s}, {}, "Name one as geometry.stress.*Spannung"),
        (lambda s: {"Stress": s}, {"stress": "S"}, "geometry.stress = S is not at the nodes"),
        (lambda s: {"Stress": s}, {"components": "xx yy zz xy"}, "has 6 components"),
        (lambda s: {"Stress": s}, {"forces": "Stres"}, "geometry.forces"),
        (
            lambda s: {"Stress 1": s, "Stress 2": s},
            {},
            "geometry.step is missing.*Stress 1 or 1, Stress 2 or 2",
        ),
    ],
)
def test_a_doubtful_vtu_file_is_refused(tube_as_vtu, arrays, keys, words):
    with pytest.raises(StudyError, match=words):
        hot_spot(tube_as_vtu[0](arrays, **keys))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_vtu_files_nodal_forces_may_have_either_sign(by_calculix, tmp_path, sign):
    geometry = by_calculix("brick_tee", "C3D20R", 10, is_tied=True)
    file = model_of(geometry).file
    arrays = {"S": file.steps[1].stress, "NFORC": sign * file.steps[1].forces[:, :3]}
    meshio.Mesh(file.points, [("hexahedron20", file.blocks[0].nodes)], point_data=arrays).write(
        tmp_path / "tee.vtu"
    )
    keys = {
        "file": tmp_path / "tee.vtu",
        "deck_file": None,
        "forces": "NFORC",
        "components": "xx yy zz xy yz xz",
    }
    assert worst(run({"geometry": geometry | keys}), "structural") == pytest.approx(100, rel=1e-3)


@pytest.fixture
def ansys(monkeypatch, tmp_path):
    """Stands in for Ansys' library, which gives no stresses at mid-side nodes, and the first node for a dropped one."""
    deck = models.brick_tee("C3D20R", 10).deck
    cells, stress = deck.elements.copy(), np.full((len(deck.points), 6), np.nan)
    stress[cells[:, :8]] = (200 - deck.points[cells[:, :8], :1]) * np.eye(6)[0]
    cells[deck.points[cells, 0].min(axis=1) > 20, 8:] = 0
    arrays = {
        "points": deck.points,
        "cells": cells.ravel(),
        "sizes": np.full(len(cells), 20),
        "types": np.full(len(cells), 25),
        "ansys_types": np.full(len(cells), 186),
        "analysis": 0,
        "steps": np.array([[1, 1]]),
        "set TOE": deck.nodes(x=12, y=5),
        "stress 0": stress,
    }
    monkeypatch.setattr(rst_file, "find_spec", lambda name: True)
    monkeypatch.setattr(rst_file, "_read", lambda file, sets: arrays)
    (tmp_path / "file.rst").write_text(str(tmp_path))
    return arrays, {
        "kind": "results",
        "file": tmp_path / "file.rst",
        "units": "mm",
        "welds": [{"name": "a", "group": "toe"}],
    }


def test_ansys_stresses_are_linear_between_the_corners(ansys):
    assert hot_spot(ansys[1]) == pytest.approx(188)


def test_an_ansys_mode_is_not_picked_unasked(ansys):
    ansys[0]["analysis"] = 2
    with pytest.raises(StudyError, match="step 1 is a mode"):
        hot_spot(ansys[1])


@pytest.mark.parametrize(
    ("analysis", "substep", "words"), [(3, 1, "harmonic"), (4, 1, "one instant"), (0, 5, "nonlinear")]
)
def test_an_ansys_result_that_is_not_linear_and_static_is_doubted(ansys, analysis, substep, words):
    ansys[0].update(analysis=analysis, steps=np.array([[1, substep]]))
    assert words in warnings_of(run({"geometry": ansys[1] | {"step": 1}, "load": {"membrane": 0.5}}))


def test_ansys_shells_and_files_that_its_library_cannot_read_are_refused(ansys, monkeypatch, tmp_path):
    arrays, geometry = ansys
    arrays["ansys_types"][0] = 181
    with pytest.raises(StudyError, match="shells of type 181"):
        hot_spot(geometry)
    monkeypatch.undo()
    with pytest.raises(StudyError, match=r"file.rst (cannot be read|needs weldfe's extra)"):
        hot_spot(geometry)


def test_check_lists_and_draws_a_model_that_has_no_welds_yet(by_calculix, weldfe, tmp_path):
    geometry = by_calculix("brick_tee", "C3D20R", 10)
    lines = [f'{key} = "{geometry[key].as_posix()}"' for key in ("file", "deck_file")]
    (tmp_path / "tee.toml").write_text("\n".join(["[geometry]", 'kind = "results"', 'units = "mm"', *lines]))
    done = weldfe("check", "tee.toml")
    assert done.exit_code == 0
    assert "Steps: 1, 2" in done.output
    assert "TOE (5 nodes)" in done.output
    assert re.findall(r"re-entrant edge +20 +(\(.*?\))", done.output) == ["(5, 12, 0)", "(12, 5, 0)"]
    assert (tmp_path / "tee-results/geometry/base.png").is_file()


def warnings_of(table):
    return " ".join(table.query("site == 'toe'").message)


def test_a_run_that_stopped_early_must_be_named_and_gets_a_warning(by_calculix, tmp_path):
    geometry = by_calculix("brick_tee", "C3D20R", 10)
    (tmp_path / "cut.frd").write_text(geometry["file"].read_text().removesuffix(" 9999\n"))
    cut = geometry | {"file": tmp_path / "cut.frd"}
    with pytest.raises(StudyError, match=r"step = 2 is not in .*2 increment 1.*stopped early"):
        run({"geometry": cut | {"step": 2}})
    assert "stopped early" in warnings_of(run({"geometry": cut | {"step": "2 increment 1"}}))
    assert "stopped early" not in warnings_of(run({"geometry": cut | {"step": 1}}))


def test_a_mode_is_never_picked_unasked(tmp_path):
    model = models.brick_tee("C3D20R", 10)
    mesh = model.deck.text().partition("*STEP")[0].replace("*ELASTIC", "*DENSITY\n7.8e-9\n*ELASTIC")
    step = "*BOUNDARY\nTOE, 1, 3\n*STEP\n*FREQUENCY\n1\n*EL FILE\nS\n*END STEP\n"
    file = calculix(mesh + step, tmp_path / "modes.inp")
    geometry = {
        "kind": "results",
        "file": file,
        "deck_file": tmp_path / "modes.inp",
        "units": "mm",
        "welds": [model.weld],
    }
    with pytest.raises(StudyError, match=r"step is missing.*is a mode"):
        run({"geometry": geometry})
    assert "is a mode" in warnings_of(run({"geometry": geometry | {"step": "1 mode 1"}}))


def test_a_deck_gives_away_local_axes_and_loads_that_carry_over(by_calculix, tmp_path):
    geometry = by_calculix("brick_tee", "C3D20R", 10)
    deck = geometry["deck_file"].read_text()
    (tmp_path / "loads.csv").write_text("a,b\n0,0\n1,0\n0,1\n1,1\n0,0\n")
    channels = [{"step": 1, "history_column": "a"}, {"step": 2, "history_column": "b"}]

    def with_deck(text):
        (tmp_path / "deck.inp").write_text(text)
        load = {"history_file": tmp_path / "loads.csv", "channels": channels}
        return warnings_of(
            run(
                {
                    "geometry": geometry | {"deck_file": tmp_path / "deck.inp"},
                    "load": load,
                    "life": {"code": "iiw"},
                }
            )
        )

    assert "count them twice" not in with_deck(deck)
    replaced = re.sub(r", ?OP=NEW", "", deck)  # step 2 gives every force of step 1 a new value
    assert "count them twice" not in with_deck(replaced)
    assert "step 2 keeps loads" in with_deck(replaced.replace("*CLOAD", "*CLOAD\nTOE, 2, 1", 1))
    local = deck.replace("*EL FILE", "*EL FILE, GLOBAL=NO")
    assert with_deck(local) == with_deck(deck)  # solids without an orientation have no other axes
    with pytest.raises(StudyError, match="EL FILE has GLOBAL=NO"):
        with_deck(local.replace("*MATERIAL", "*ORIENTATION, NAME=TURNED\n1, 1, 0, 0, 1, 0\n*MATERIAL"))
