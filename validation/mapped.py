"""Structured meshes, for problems that need an exact family of them or a curve that weldfe's shapes lack."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from weldfe.geometries.lagrange import barycentric, lattice
from weldfe.geometries.mesh import Mesh


def mapped_mesh(
    to_plane: Callable[[np.ndarray, np.ndarray], np.ndarray], divisions: int, order: int = 4
) -> Mesh:
    """The unit square (u, v), mapped to complex points. Its sides are `u0`, `u1`, `v0` and `v1`."""
    local = lattice(2, order) / order
    halves = np.array([[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]])
    corners = (np.argwhere(np.ones((divisions, divisions)))[:, None, None] + halves).reshape(-1, 3, 2)
    steps = np.rint(order * barycentric(local) @ corners).astype(int)
    side = order * divisions + 1
    square = np.argwhere(np.ones((side, side))) / (side - 1)
    mesh = Mesh.from_nodes(square, steps @ [side, 1], local, order)
    facets = mesh.outer_facets()
    ends = mesh.points[mesh.facet_corners(facets)]
    sides = {
        f"{'uv'[axis]}{at}": facets[(ends[..., axis] == at).all(axis=1)] for axis in (0, 1) for at in (0, 1)
    }
    mapped = to_plane(*mesh.points.T)
    return replace(mesh, points=np.column_stack([mapped.real, mapped.imag]), boundaries=sides)
