"""Structured meshes, for problems that need an exact family of them or a curve that weldfe's shapes lack."""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import numpy as np

from weldfe.geometries.mesh.arrays import Mesh
from weldfe.geometries.mesh.lagrange import barycentric, lattice
from weldfe.geometries.outlines.curves import to_vector

Map = Callable[[np.ndarray, np.ndarray], np.ndarray]


def mapped_mesh(to_plane: Map, divisions: int, order: int = 4) -> Mesh:
    """The unit square (u, v), mapped to complex points. Its sides are `u0`, `u1`, `v0` and `v1`."""
    mesh = unit_box((divisions, divisions), order)
    return replace(mesh, points=to_vector(to_plane(*mesh.points.T)))


def mapped_solid(to_plane: Map, divisions: int, order: int = 2) -> Mesh:
    """The same, drawn out along z into two layers of cells between `w0` and `w1`."""
    mesh = unit_box((divisions, divisions, 2), order)
    u, v, w = mesh.points.T
    return replace(mesh, points=np.column_stack([to_vector(to_plane(u, v)), 2 * w / divisions]))


def unit_box(divisions: tuple[int, ...], order: int) -> Mesh:
    dimension = len(divisions)
    local, axes = lattice(dimension, order) / order, np.eye(dimension)
    simplices = np.array([np.cumsum([0 * axes[0], *walk], axis=0) for walk in permutations(axes)])
    corners = (np.argwhere(np.ones(divisions))[:, None, None] + simplices).reshape(
        -1, dimension + 1, dimension
    )
    steps = np.rint(order * barycentric(local) @ corners).astype(int)
    shape = order * np.array(divisions) + 1
    numbers = np.ravel_multi_index(tuple(np.moveaxis(steps, -1, 0)), shape)
    mesh = Mesh.from_nodes(np.argwhere(np.ones(shape)) / (shape - 1), numbers, local, order)
    facets = mesh.outer_facets()
    ends = mesh.points[mesh.facet_corners(facets)]
    sides = {
        f"{'uvw'[a]}{at}": facets[(ends[..., a] == at).all(axis=1)] for a in range(dimension) for at in (0, 1)
    }
    return replace(mesh, boundaries=sides)
