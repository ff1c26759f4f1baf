"""How much the weld beside a crack holds it shut, which weight functions for a flat plate leave out."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....geometries.body import Body
from ....geometries.mesh.refinements import FineSpot
from ....geometries.meshing.triangles import mesh_section
from ....geometries.outlines.curves import Line, to_vector
from ....geometries.plane.section import Section
from ....geometries.sites import Site
from ....solvers.analyses.elasticity import solve_elastic
from ....solvers.fem.loading import Loading, Traction
from ....solvers.materials.elastic import Elastic
from ....solvers.solver_names import Solver
from ...stress.nsif import intensities
from ...stress.profile import DepthPath, depth_path
from .surface_crack import surface_crack_k
from .toe_mesh import toe_refinements

_DEPTHS = np.array([0.002, 0.007, 0.02, 0.06, 0.2, 0.6])
"""The depths of the meshed cracks, over the thickness."""


@lru_cache(maxsize=16)
def stiffening(
    section: Body, site: Site, material: Elastic, solver: Solver = "batched"
) -> tuple[np.ndarray, np.ndarray]:
    """Depths, and the K of a meshed edge crack over that of the flat plate's weight function.

    The load is pure bending, which is in balance however crooked the joint is.
    """
    assert isinstance(section, Section)
    ends = {curve.name: _moment(curve) for curve in section.outline if isinstance(curve, Line)}
    bending = Loading({name: ends[name] for name in ("end_left", "end_right")})
    field = solve_elastic(
        mesh_section(replace(section, sites=(site,)), toe_refinements(site)), 4, material, bending, solver
    )
    path = depth_path(section, site, field)
    depths = _DEPTHS * path.length
    stresses = field.stress(path.points).along(path.normal)
    flat = surface_crack_k(path.depths, stresses, depths, math.inf, path.length)[0]
    meshed = np.array([meshed_crack_k(section, material, bending, path, depth, solver) for depth in depths])
    return depths, meshed / flat


def meshed_crack_k(
    section: Section,
    material: Elastic,
    loading: Loading,
    path: DepthPath,
    depth: float,
    solver: Solver = "batched",
) -> float:
    tip = Site("crack", "crack", path.origin + depth * path.direction, path.direction, path.normal, 0.0, 0.0)
    slit = Line(complex(*tip.position), complex(*(path.origin - depth / 100 * path.direction)))
    cracked = replace(section, slits=(*section.slits, slit), sites=(tip,))
    mesh = mesh_section(cracked, [FineSpot(tip.position, depth / 300), FineSpot(path.origin, depth / 5)])
    clearance = min(depth, path.length - depth) / 2
    return intensities(solve_elastic(mesh, 3, material, loading, solver), tip, clearance)[0]


def _moment(end: Line) -> Traction:
    middle, across = to_vector(end.at(0.5)), to_vector(end.end - end.start)
    across = across * np.sign(across[1]) / np.linalg.norm(across) ** 4
    return lambda points, normals: ((points - middle) @ across)[..., None] * normals
