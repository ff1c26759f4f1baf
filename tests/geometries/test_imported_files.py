"""What each reader honours and refuses. Unless a test says otherwise, its values follow from statics or geometry."""

import json
import re
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest

from validation import meshes, public_decks
from validation.mesh_models import holed_plate
from validation.mesh_writers import write_msh, write_vtu
from weldfe.base.gmsh_session import gmsh_model
from weldfe.base.notes import as_message
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.solving.plan import plan_case
from weldfe.solvers.fem.space import Space

# Two unit squares side by side, pulled along x. What a test adds starts at line 15.
STRIP = """*Node, nset=All
1, 0, 0
2, 1, 0
3, 2, 0
4, 0, 1
5, 1, 1
6, 2, 1
*Element, type=CPE4, elset=A
1, 1, 2, 5, 4
*Element, type=CPE4, elset=B
2, 2, 3, 6, 5
*Nset, nset=End
3, 6
** the end
"""
MATERIALS = "*Material, name=One\n*Elastic\n206000, .3\n*Material, name=Two\n*Elastic\n{}, .3\n"
SECTIONS = "*Solid Section, elset=A, material=One\n*Solid Section, elset=B, material=Two\n"
# The right square gets its own nodes 12 and 15 in place of 2 and 5.
APART = STRIP.replace("2, 2, 3, 6, 5", "2, 12, 3, 6, 15") + "*Node\n12, 1, 0\n15, 1, 1\n"


def study(file, **changes):
    geometry = {
        "kind": "mesh",
        "file": str(file),
        "supports": [{"x": 0, "fix": ["x"]}],
        "loads": [{"group": "End"}],
        "sites": [{"name": "top", "y": 1}],
    }
    return {"geometry": geometry | changes}


@pytest.fixture
def deck(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, **changes):
        Path("m.inp").write_text(text)
        return study("m.inp", **changes)

    return write


def volume(path):
    space = Space(public_decks.read(Path(path)).mesh, 3)
    local, weights = space.quadrature()
    return (space.sample(local).volumes @ weights).sum()


@pytest.mark.parametrize("name", meshes.CASES)
def test_each_fault_gives_its_right_value_or_its_refusal(name):
    found = meshes.outcome(name)
    assert found.holds, found


def test_every_folder_of_faults_is_checked():
    assert {path.name for path in meshes.FAULTS.iterdir()} == set(meshes.CASES)


@pytest.mark.parametrize(
    ("suffix", "dimension", "seeds"),
    [
        (".inp", 2, range(1, 25)),
        (".inp", 3, range(1, 4)),
        (".msh", 2, range(0, 18, 3)),
        (".msh", 3, range(8, 17, 8)),
        (".vtu", 2, range(16)),
        (".vtu", 3, range(1)),
    ],
)
def test_one_model_written_in_many_ways_gives_one_answer(suffix, dimension, seeds):
    found = meshes.ways(suffix, dimension, seeds)
    assert len(found) == len(seeds)
    assert [way for way, difference in found if not difference <= meshes.SAME_WITHIN] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STRIP + "*Frobnicate\n", "line 15: *FROBNICATE is a keyword that weldfe does not know"),
        (STRIP + "*NGen\n1, 3\n", "line 15: *NGEN"),
        (STRIP + "*Contact Pair\nA, B\n", "line 15: *CONTACT PAIR"),
        (STRIP + "*Element, type=SPRINGA\n9, 1, 6\n", "line 15: *ELEMENT is of type SPRINGA"),
        (
            STRIP + "*Element, type=T2D2, elset=T\n9, 1, 6\n*Solid Section, elset=T\n",
            "line 17: *SOLID SECTION",
        ),
        (STRIP + "*Element, type=CAX3\n9, 3, 6, 5\n", "line 15: *ELEMENT is of type CAX3"),
        (STRIP + "*Element, type=CPE3\n2, 3, 6, 5\n", "line 16: element 2 is defined a second time"),
        (STRIP + "*Element, type=CPE3\n9, 3, 6, 7\n", "line 16: element 9 has the node 7"),
        (STRIP + "*Element, type=CPE3\n9, 3, 6\n10, 1, 2, 5\n", "line 16: element 9 should have the 3 nodes"),
        (STRIP + "*Element, type=CPE3\n9, 3, 6, 2\n", "overlap"),
        (STRIP + "*Node\n7, 0,5, 1,5\n", "line 16: a node takes"),
        (STRIP + "*Node\n7, nan\n", "line 16: nan should be a number"),
        (STRIP + "*Node, system=S\n7, 1\n", "line 15: *NODE has a SYSTEM"),
        (STRIP + "*Nset, nset=End\nOther\n", "line 16 names the node set Other"),
        (STRIP + "*Nset, nset=End\n99\n", "lists the node 99"),
        (STRIP + "*Surface, name=End\n1, S2\n", "several groups called End"),
        (STRIP + "*Rigid Body, elset=B, ref node=1\n", "line 15: *RIGID BODY makes elements"),
        (STRIP + "*Solid Section, elset=A\n", "line 11: element 2 has no section"),
        (STRIP + MATERIALS.format(70000) + SECTIONS, "line 22: *SOLID SECTION gives the material Two"),
        (STRIP + "*Include, input=m.inp\n", "line 15: m.inp includes itself"),
        (STRIP + "*Instance, name=I, part=P\n*End Instance\n", "line 15: *INSTANCE places the part P"),
        (APART, "2 parts"),
        (APART + "*Equation\n2\n12, 1, 1., 2, 1, -1.\n", "line 19: *EQUATION at node 12"),
        (APART + "*Surface, name=L\n1, S2\n*Surface, name=R\n2, S2\n*Tie, name=T\nL, R\n", "line 22: *TIE"),
        (STRIP.replace("5, 1, 1", "5, 3, 1"), "inverted"),
        (
            STRIP.replace("CPE4, elset=B\n2, 2, 3, 6, 5", "CPE3\n2, 2, 3, 7\n3, 7, 3, 6\n4, 7, 6, 5")
            + "*Node\n7, 1, .5\n8, 0, 2\n9, 2, 2\n*Element, type=CPE3\n5, 4, 5, 8\n6, 5, 9, 8\n7, 5, 6, 9\n",
            "hanging node",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_deck_is_refused_by_keyword_and_line(deck, text, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        run(deck(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STRIP + MATERIALS.format("2.06e5") + SECTIONS, "shape is taken as given"),
        (STRIP + "*Material, name=M\n*Elastic\n7e4, .33\n", "E = 70000 and ν = 0.33, but the study's 206000"),
        (
            STRIP + "*Material, name=M\n*Elastic, type=ORTHO\n1, 2, 3\n",
            "line 16: *ELASTIC, TYPE=ORTHO is left out",
        ),
        (STRIP + "*Equation\n2\n3, 1, 1., 6, 1, -1.\n", "line 15: *EQUATION is left out"),
        (STRIP + "*Step\n*Model Change, remove\nB\n*End Step\n", "line 16: *MODEL CHANGE is left out"),
        (STRIP.replace("CPE4", "CPS4R"), "in plane stress, but analysis.plane = strain"),
        (STRIP.replace("5, 4\n", "5, 4, 6\n"), "only the first 4 are used"),
        (STRIP.replace("2, 2, 3, 6, 5", "2, 2, 3, 6, 6\n3, 2, 6, 5, 5"), "shape is taken as given"),
        (
            APART + "*Equation\n" + "".join(f"2\n1{n}, {d}, 1, {n}, {d}, -1\n" for n in "25" for d in "12"),
            "given",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_strip_carries_its_load_and_every_row_says_what_was_left_out(deck, text, words):
    table = run(deck(text))
    assert table.value[0] == pytest.approx(1)
    assert table.message.str.contains(words, regex=False).all()


def test_a_decks_own_analysis_is_named_in_a_note(deck):
    case = load_study(deck(STRIP + "*Boundary\n1, 1\n*Step\n*Static\n*Cload\n3, 2, 9.\n*End Step\n")).cases[0]
    notes = as_message(plan_case(case).case_notes)
    assert "2 linear quadrilaterals, measuring 2 × 1 mm" in notes
    assert "left out, for the study's: *BOUNDARY, *STEP, *STATIC, *CLOAD" in notes


@pytest.mark.parametrize(
    ("more", "group", "words"),
    [
        ("", "B", "unclear which to load"),
        ("*Surface, name=Inner\n1, S2\n", "Inner", "not on the body's surface"),
        ("*Node, nset=RP\n9, 5, 5\n", "RP", "only reference points"),
    ],
)
def test_a_load_needs_sides_of_the_surface(deck, more, group, words):
    with pytest.raises(StudyError, match=words):
        run(deck(STRIP + more, loads=[{"group": group}]))


def test_an_instance_is_shifted_and_then_turned(deck):
    """As Abaqus' keyword manual has it. The other order would put the strip at x = 9 to 10."""
    placed = "*Instance, name=I, part=P\n10, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    deck(f"*Part, name=P\n{STRIP}*End Part\n*Assembly\n{placed}*End Assembly\n")
    points = public_decks.read(Path("m.inp")).mesh.points
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([-1, 10, 0, 12], abs=1e-12)


def test_included_files_are_fingerprinted_stored_and_found_again(weldfe):
    Path("model/sets").mkdir(parents=True)
    Path("model/m.inp").write_text(STRIP.replace("*Nset, nset=End\n3, 6", "*Include, input=sets\\end.nam"))
    Path("model/sets/end.nam").write_text("*Nset, nset=End, input=members.txt\n")
    Path("model/sets/members.txt").write_text("3, 6\n")
    pulled = study("model/m.inp", loads=[{"group": "End", "traction": [1, 0]}])
    assert run(pulled, "out", report=False).value[0] == pytest.approx(1)
    Path("model/sets/members.txt").write_text("2, 3\n")
    changed = run(pulled, "out", report=False).value[0]
    assert changed != pytest.approx(1, rel=0.1)
    stored = json.loads(Path("out/results.json").read_text("utf-8"))["cases"][0]["input_files"]
    assert set(stored) == {"model/m.inp", "model/sets/end.nam", "model/sets/members.txt"}
    shutil.rmtree("model")
    assert run("out").value[0] == pytest.approx(changed)


@pytest.mark.parametrize("options", [{"ElementOrder": 1}, {"ElementOrder": 2}, {"SecondOrderIncomplete": 1}])
def test_gmshs_pyramids_join_hexahedra_to_tetrahedra(tmp_path, options):
    with gmsh_model() as gmsh:
        occ, mesh = gmsh.model.occ, gmsh.model.mesh
        occ.fragment([(3, occ.addBox(0, 0, 0, 1, 1, 1))], [(3, occ.addBox(1, 0, 0, 1, 1, 1))])
        occ.synchronize()
        for _, curve in gmsh.model.getEntities(1):
            mesh.setTransfiniteCurve(curve, 3)
        for _, face in gmsh.model.getBoundary([(3, 1)], oriented=False):
            mesh.setTransfiniteSurface(face)
            mesh.setRecombine(2, face)
        mesh.setTransfiniteVolume(1)
        for name, value in ({"ElementOrder": 2, "SaveAll": 1, "Binary": 0} | options).items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        mesh.generate(3)
        gmsh.write(str(tmp_path / "m.msh"))
    assert "pyramids" in public_decks.read(tmp_path / "m.msh").notes[0]
    assert volume(tmp_path / "m.msh") == pytest.approx(2)
    table = run(study(tmp_path / "m.msh", loads=[{"x": 2}]) | {"mesh": {"order": 2}})
    assert list(table.value) == pytest.approx([1, 1], rel=1e-4)


SQUARE = """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 2 1 0\n4 0 1 0\n$EndNodes
$Elements\n3\n1 1 2 7 1 2 3\n2 1 2 8 1 3 4\n3 3 2 7 1 1 2 3 4\n$EndElements\n"""


def test_format_2_keeps_groups_apart_that_share_an_entity_or_a_number(tmp_path):
    (tmp_path / "m.msh").write_text(SQUARE)
    assert run(study(tmp_path / "m.msh", loads=[{"group": 7}])).value[0] == pytest.approx(1)


def test_the_border_between_partitions_joins_no_group(tmp_path):
    """Gmsh 4.8 gives the border, entity 3, the body's group number, which is also that of the right edge."""
    (tmp_path / "m.msh").write_text(
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 1 1 0\n1 2 0 0 2 1 0 1 7 0\n1 0 0 0 2 1 0 1 7 0\n"
        "$EndEntities\n$PartitionedEntities\n2\n0\n0 2 2 0\n2 1 1 1 1 2 0 0 2 1 0 1 7 0\n"
        "3 2 1 2 1 2 0 0 0 2 1 0 1 7 0\n2 2 1 1 1 0 0 0 2 1 0 1 7 0\n3 2 1 1 2 0 0 0 2 1 0 1 7 0\n"
        "$EndPartitionedEntities\n$Nodes\n1 4 1 4\n2 2 0 4\n1\n2\n3\n4\n0 0 0\n2 0 0\n2 1 0\n0 1 0\n$EndNodes\n"
        "$Elements\n4 4 1 4\n1 2 1 1\n1 2 3\n1 3 1 1\n2 1 3\n2 2 2 1\n3 1 2 3\n2 3 2 1\n4 1 3 4\n$EndElements\n"
    )
    assert run(study(tmp_path / "m.msh", loads=[{"group": 7}])).value[0] == pytest.approx(1)


def test_gmsh_is_never_given_a_script(tmp_path):
    script = f'Printf("ran") > "{(tmp_path / "ran.txt").as_posix()}";\n'
    (tmp_path / "m.msh").write_text(SQUARE)
    (tmp_path / "m.msh.opt").write_text(script)
    assert volume(tmp_path / "m.msh") == pytest.approx(2)
    (tmp_path / "m.msh").write_text(script + SQUARE)
    with pytest.raises(StudyError, match="no Gmsh mesh"):
        volume(tmp_path / "m.msh")
    assert not (tmp_path / "ran.txt").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SQUARE + "$Springs\n1\n$EndSprings\n", "line 17: weldfe does not know the section $Springs"),
        (SQUARE.replace("$Elements\n3", "$Elements\n2"), "has 3 lines of elements"),
        (SQUARE.replace("1 2 3 4\n", "1 2 3 9\n"), "damaged"),
        (SQUARE.replace("1 1 2 7 1 2 3", "1 26 2 7 1 2 3 1 4"), "Mesh.ElementOrder = 2"),
        (
            SQUARE + '$NodeData\n1\n"thickness"\n0\n3\n0\n1\n2\n1 1.0\n2 3.0\n$EndNodeData\n',
            "thickness varies",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_gmsh_file_is_refused_in_plain_words(tmp_path, text, words):
    (tmp_path / "m.msh").write_text(text)
    with pytest.raises(StudyError, match=re.escape(words)):
        volume(tmp_path / "m.msh")


@pytest.mark.parametrize(("name", "write", "seed"), [("m.msh", write_msh, 5), ("m.vtu", write_vtu, 6)])
def test_a_binary_file_that_lost_some_bytes_is_refused(tmp_path, name, write, seed):
    write(holed_plate(4, 3, is_quadratic=True), tmp_path / name, seed)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[:-400] + content[-100:])
    with pytest.raises(StudyError, match="cannot be read"):
        volume(tmp_path / name)


def test_a_damaged_lz4_block_is_refused(tmp_path):
    assert "appended raw, LZ4" in write_vtu(holed_plate(4, 3, is_quadratic=True), tmp_path / "m.vtu", 14)
    content = (tmp_path / "m.vtu").read_bytes()
    start = content.index(b"\n _") + 200
    (tmp_path / "m.vtu").write_bytes(content[:start] + b"\xff" * 2000 + content[start + 2000 :])
    with pytest.raises(StudyError, match="cannot be read: it is damaged"):
        volume(tmp_path / "m.vtu")


@pytest.mark.parametrize(("kind", "name"), [("mesh", "m.msh"), ("results", "m.frd")])
def test_a_pointer_of_git_lfs_is_named(tmp_path, kind, name):
    (tmp_path / name).write_text("version https://git-lfs.github.com/spec/v1\n")
    places = {"loads": [{"x": 0}], "sites": [{"name": "a", "x": 0}]} if kind == "mesh" else {}
    with pytest.raises(StudyError, match="git lfs pull"):
        run({"geometry": {"kind": kind, "file": tmp_path / name, "units": "mm", **places}})


def test_a_vtu_files_arrays_are_groups_regions_or_a_refusal(tmp_path):
    points = np.array([[x, y, 0.0] for y in (0, 1) for x in (0, 1, 2)])
    cells = [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]]), ("line", [[2, 5]])]

    def with_array(name):
        meshio.Mesh(points, cells, cell_data={name: [[1, 2], [5]]}).write(tmp_path / "m.vtu")
        return run(study(tmp_path / "m.vtu", loads=[{"group": f"{name}=5"}]))

    table = with_array("MaterialIDs")
    assert table.value[0] == pytest.approx(1)
    assert "MaterialIDs marks 2 regions" in table.message[0]
    with pytest.raises(StudyError, match="Thickness varies from 1 to 2"):
        with_array("Thickness")


def test_the_public_decks_table_stays_without_a_checkout(monkeypatch):
    monkeypatch.delenv(public_decks.VARIABLE, raising=False)
    assert public_decks.tables() == {}
