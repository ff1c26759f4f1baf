import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from validation.elasticity import STEEL
from validation.mapped import mapped_mesh
from weldfe.base import gmsh_session
from weldfe.base.errors import GmshUnavailableError
from weldfe.geometries.joints.cruciform import Cruciform
from weldfe.geometries.mesh.lagrange import shape_functions
from weldfe.geometries.mesh.locate import locate
from weldfe.geometries.mesh.refinements import ControlVolume
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.geometries.shape import REAL
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading

SECTION = Cruciform(thickness=6, leg=6, toe_radius=1).section(REAL)


def test_an_inverted_cell_is_seen():
    mesh = mapped_mesh(lambda u, v: u + 1j * v, 1, order=2)
    assert mesh.worst_distortion() == pytest.approx(1)
    points = mesh.points.copy()
    points[(points == [0.5, 0]).all(axis=1)] = [0.5, 0.6]
    assert replace(mesh, points=points).worst_distortion() < 0


def test_points_are_found_in_curved_cells_and_on_their_surface():
    mesh = mesh_section(SECTION, mirrors=(0, 1))
    (arc,) = (curve for curve in SECTION.outline if curve.name == "toe_upper_right")
    on_arc = arc.at(np.linspace(0, 1, 50))
    inside = mesh.positions(np.random.default_rng(0).dirichlet([1, 1, 1], 2)[:, :2]).reshape(-1, 2)
    points = np.vstack([np.column_stack([on_arc.real, on_arc.imag]), inside])
    cells, local = locate(mesh, points)
    found = np.einsum("pn,pna->pa", shape_functions(mesh.order, local)[0], mesh.points[mesh.cells[cells]])
    np.testing.assert_allclose(found, points, atol=1e-8)
    with pytest.raises(ValueError, match="outside the material"):
        locate(mesh, np.array([[20.0, 3.1]]))


def test_a_control_volume_counts_its_part_beyond_a_mirror_plane():
    section = Cruciform(thickness=6, leg=6, penetration=0.97).section(REAL)
    root = next(site for site in section.sites if site.name == "root_upper_right")
    mesh = mesh_section(section, [ControlVolume("v", root.position, 0.28)], (0, 1))
    area, _ = solve_elastic(
        mesh, 4, STEEL, Loading({"end_right": lambda points, normals: normals})
    ).integrate("v")
    assert area == pytest.approx(math.pi * 0.28**2, rel=1e-6)


def test_meshes_are_the_same_from_any_thread():
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(mesh_section, [SECTION] * 2)
    np.testing.assert_array_equal(first.points, second.points)


def test_the_callers_own_gmsh_model_survives():
    script = """
from weldfe.base.gmsh_session import load_gmsh
from weldfe.pipeline import run
gmsh = load_gmsh()
gmsh.initialize()
gmsh.model.add("mine")
gmsh.option.setNumber("Mesh.RecombineAll", 1)
table = run({"geometry": {"kind": "cruciform", "thickness": 6, "leg": 6}, "analysis": {"methods": ["psm"]}})
print(set(table.status), gmsh.model.getCurrent(), gmsh.option.getNumber("Mesh.RecombineAll"))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("{'ok'} mine 1.0\n")


def test_a_missing_system_library_gets_its_install_command(monkeypatch):
    def fail():
        raise OSError("libGLU.so.1: cannot open shared object file")

    monkeypatch.setattr(gmsh_session, "_import", fail)
    with pytest.raises(GmshUnavailableError, match=r"(?s)libGLU.*sudo apt-get install libglu1-mesa"):
        gmsh_session.load_gmsh.__wrapped__()
