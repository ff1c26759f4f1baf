"""The meshes are made here by Gmsh, and so are in its node order and its dialects of the formats."""

import math
import re
from pathlib import Path

import meshio
import numpy as np
import pytest

from weldfe import pipeline
from weldfe.base.gmsh_session import gmsh_model
from weldfe.pipeline import StudyError, run
from weldfe.pipeline.export.vtu import vtu_file
from weldfe.solvers.analyses.responses import Snapshot

SYMMETRY = [{"x": 0, "fix": ["x"]}, {"y": 0, "fix": ["y"]}]
# Howland's strip with a hole of a tenth of its width: 3.036 on the gross section.
HOLE_KT = 3.036


def write_plate(path, dimension=2, order=2, quads=False, options=None, coarseness=1):
    """A quarter of a strip 20 wide and 60 long, with a hole of radius 1. It is pulled along x."""
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        ((_, face),), _ = occ.cut([(2, occ.addRectangle(0, 0, 0, 30, 10))], [(2, occ.addDisk(0, 0, 0, 1, 1))])
        if dimension == 3:
            occ.extrude([(2, face)], 0, 0, 0.5, [1], recombine=quads)
        occ.synchronize()
        for name, box in (("End", (29, -1, -1, 31, 11, 1)), ("hole", (-0.1, -0.1, -1, 1.1, 1.1, 1))):
            sides = [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*box, dimension - 1)]
            gmsh.model.setPhysicalName(dimension - 1, gmsh.model.addPhysicalGroup(dimension - 1, sides), name)
        gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in gmsh.model.getEntities(dimension)])
        gmsh.model.mesh.field.setString(
            gmsh.model.mesh.field.add("MathEval"), "F", f"{coarseness}*(0.1+0.25*abs(sqrt(x^2+y^2)-1))"
        )
        gmsh.model.mesh.field.setAsBackgroundMesh(1)
        settings = {
            "RecombineAll": quads and dimension == 2,
            "SaveGroupsOfNodes": 1,
            "SaveAll": 0,
            "Binary": 0,
        }
        for name, value in (settings | {"MshFileVersion": 4.1} | (options or {})).items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        if quads:
            gmsh.model.mesh.setRecombine(2, face)
        gmsh.model.mesh.generate(dimension)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(str(path))
    supports = SYMMETRY + [{"z": z, "fix": ["z"]} for z in (0, 0.5) if dimension == 3]
    loads, sites = [{"group": "end"}], [{"name": "hole", "group": "hole"}]
    return {"kind": "mesh", "file": str(path), "supports": supports, "loads": loads, "sites": sites}


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """One file for several tests, so that Gmsh's process reads it once."""
    return write_plate(tmp_path_factory.mktemp("plate") / "m.msh")


@pytest.mark.parametrize("quads", [False, True])
@pytest.mark.parametrize(("order", "options"), [(1, {}), (2, {}), (2, {"SecondOrderIncomplete": 1})])
@pytest.mark.parametrize("dimension", [2, 3])
def test_every_kind_of_cell_gives_howlands_kt(tmp_path, solve, dimension, order, options, quads):
    geometry = write_plate(tmp_path / "m.msh", dimension, order, quads, options)
    table = solve("kt", {"mesh.order": 2} if dimension == 3 else None, geometry)
    assert table.value["hole", "max_principal"] == pytest.approx(HOLE_KT, rel=0.01 if order == 2 else 0.03)
    assert table.error.isna().all() if dimension == 3 else (table.error < 0.005).all()
    assert set(table.status) == {"ok"}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("m.msh", {"SaveAll": 1}),
        ("m.msh", {"Binary": 1}),
        ("m.msh", {"MshFileVersion": 2.2}),
        ("m.inp", {}),
        ("m.vtu", {}),
    ],
)
@pytest.mark.parametrize("dimension", [2, 3])
def test_every_format_reads(tmp_path, solve, name, options, dimension):
    geometry = write_plate(tmp_path / name.replace("vtu", "msh"), dimension, options=options)
    if name == "m.vtu":
        mesh = meshio.read(geometry["file"], "gmsh")
        meshio.Mesh(mesh.points, mesh.cells).write(tmp_path / name)
        point = {"name": "hole", "at": [0, 1, 0]}
        geometry |= {
            "file": str(tmp_path / name),
            "loads": [{"x": 30, "traction": [1, 0, 0]}],
            "sites": [point],
        }
    table = solve("kt", {"load.membrane": 10, "mesh.order": 2}, geometry)
    assert table.value["hole", "max_principal"] == pytest.approx(30.36, rel=0.015)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_mesh_is_drawn_and_written(weldfe, dimension):
    write_plate(Path("m.msh"), dimension, coarseness=4)
    Path("s.toml").write_text(
        '[geometry]\nkind = "mesh"\nfile = "m.msh"\nsupports = [{ x = 0, fix = ["x"] }, { y = 0, fix = ["y"] }]\n'
        'loads = [{ group = "End" }]\nsites = [{ name = "hole", group = "hole" }]\n'
        "[mesh]\norder = 3\n"
    )
    assert weldfe("check", "s.toml").exit_code == weldfe("run", "s.toml").exit_code == 0
    assert {path.name for path in Path("s-results/cases/base").iterdir()} >= {
        "kt.png",
        "kt.vtu",
        "kt_hole.csv",
    }


def test_the_weld_methods_work_on_a_mesh_of_a_weld(tmp_path, solve):
    """weldfe's own field file, read back as a stranger's mesh."""
    tee = {
        "kind": "tee",
        "thickness": 10,
        "leg": 7,
        "penetration": 1,
        "length": 100,
        "upper_left": {"leg": 6},
    }
    solved = pipeline.solve({"geometry": tee, "analysis": {"methods": ["hotspot", "nsif", "sed"]}})
    field = solved.field("sed")
    (tmp_path / "m.vtu").write_bytes(vtu_file(Snapshot(field.space, field.moved, field.nodal_stress())))
    reference = solved.table.set_index(["site", "quantity"]).value["toe_upper_right"]
    toe = {"name": "weld", "at": [12, 5], "surface": [1, 0], "thickness": 10}
    geometry = {"kind": "mesh", "file": str(tmp_path / "m.vtu"), "sites": [toe]}
    geometry["loads"] = [{"x": -50}, {"x": 50}]
    for method, quantity in (("hotspot", "a_linear"), ("nsif", "k1"), ("sed", "eq_peak_stress")):
        table = solve(method, {"mesh.order": 2}, geometry)
        assert table.value["weld", quantity] == pytest.approx(reference[quantity], rel=0.003)
    for method, words in (("kt", "singular"), ("ens", "sharp"), ("psm", "calibrated")):
        assert solve(method, geometry=geometry).message.str.contains(words).all()


def test_the_end_of_a_support_is_a_crack_tip_and_has_no_peak(tmp_path, solve):
    x, y = np.meshgrid(np.linspace(0, 1, 5), np.linspace(0, 1, 5), indexing="ij")
    quads = [[5 * i + j, 5 * i + j + 5, 5 * i + j + 6, 5 * i + j + 1] for i in range(4) for j in range(4)]
    mesh = meshio.Mesh(
        np.column_stack([x.ravel(), y.ravel()]), [("quad", quads)], point_sets={"ligament": [10, 15, 20]}
    )
    mesh.write(tmp_path / "m.inp")
    geometry = {
        "kind": "mesh",
        "file": str(tmp_path / "m.inp"),
        "supports": [{"group": "ligament", "fix": "y"}],
    }
    table = solve("kt", geometry=geometry | {"loads": [{"y": 1}], "sites": [{"name": "tip", "at": [0.5, 0]}]})
    assert table.message.str.contains("singular").all()
    assert math.isnan(table.value.iloc[0])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"loads": [{"group": "edn"}]}, "no group edn. Its groups are: End, hole"),
        ({"supports": [{"y": 0, "fix": ["y"]}]}, "free to move"),
        ({"loads": [{"at": [30, 0]}]}, "no side of an element"),
        ({"loads": [{"x": 31}]}, "picks no node"),
        ({"loads": [{"x": 0}]}, "only where the supports take them"),
        ({"sites": [{"name": "far", "at": [99, 99]}]}, "from the mesh's surface"),
        ({"sites": [{"name": "../up", "x": 0}]}, "geometry.sites.name"),
    ],
)
def test_what_does_not_fit_the_mesh_is_named(plate, changes, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        run({"geometry": plate | changes})


NODES = "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n5,1,0,1\n6,0,1,1\n"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("m.inp", NODES + "*Element, type=COH3D6\n1,1,2,3,4,5,6\n", "line 8: *ELEMENT is of type COH3D6"),
        ("m.inp", NODES + "*Element, type=S3\n1,1,2,4\n", "shells"),
        ("m.inp", NODES + "*Element, type=C3D4\n1,1,2,3,4\n2,4,5,6,2\n", "2 parts"),
        ("m.inp", "*Include, input=other.inp\n", "line 1: other.inp is included, but"),
        ("m.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 5", "cannot be read"),
        ("m.vtu", "<html>", "cannot be read"),
        ("m.stl", "solid", ".msh, .inp, .vtu"),
    ],
)
def test_a_file_that_cannot_be_solved_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    geometry = {
        "kind": "mesh",
        "file": str(tmp_path / name),
        "loads": [{"x": 0}],
        "sites": [{"name": "a", "x": 0}],
    }
    with pytest.raises(StudyError, match=re.escape(words)):
        run({"geometry": geometry})


def test_a_point_on_a_plane_of_symmetry_has_its_notchs_radius_and_shows_in_the_summary(weldfe):
    write_plate(Path("m.msh"))
    Path("s.toml").write_text(
        '[geometry]\nkind = "mesh"\nfile = "m.msh"\nsupports = [{ x = 0, fix = ["x"] }, { y = 0, fix = ["y"] }]\n'
        'loads = [{ group = "End", traction = [2, 0] }]\nsites = [{ name = "toe_1", at = [0, 1] }]\n'
    )
    shown = weldfe("run", "s.toml", "--no-report", "--set", "analysis.methods=ens").stdout
    assert float(re.search(r"ens +max_principal +(\S+)", shown)[1]) == pytest.approx(2 * HOLE_KT, rel=0.01)
    assert "radius" not in shown
    assert "the largest traction is 2 times that" in shown


def test_hot_spots_off_the_surface_and_cracks_in_half_a_plate_get_no_number(plate, solve):
    site = {"name": "toe", "at": [2, 10], "thickness": 5}
    assert solve("hotspot", geometry=plate | {"sites": [site | {"surface": [1, 0]}]}).status.eq("ok").all()
    into_plate = solve("hotspot", geometry=plate | {"sites": [site | {"surface": [1, -0.1]}]})
    assert into_plate.message.str.contains("do not lie on the mesh's surface").all()
    with pytest.raises(StudyError, match="whole thickness"):
        solve("stress_gradient", geometry=plate | {"sites": [site | {"surface": [1, 0], "thickness": 20}]})
