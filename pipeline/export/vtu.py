"""Fields as VTU files."""

import tempfile
from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path

import meshio
import numpy as np

from ...geometries.mesh.arrays import determinant
from ...geometries.mesh.lagrange import lattice
from ...solvers.analyses.responses import Snapshot
from ...solvers.fem.space import Space
from ...solvers.tensors import Stress

_SIDES = [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]


def vtu_file(snapshot: Snapshot) -> bytes:
    if snapshot.space.mesh.dimension == 3 and snapshot.space.order % 2:
        snapshot = _quadratic(snapshot)
    space, stress = snapshot.space, snapshot.stress
    cells = (
        ("triangle", linear_triangles(space))
        if space.mesh.dimension == 2
        else ("tetra10", quadratic_cells(space))
    )
    used, numbers = np.unique(cells[1], return_inverse=True)
    values = {
        "displacement": _in_3d(snapshot.displacement),
        "stress": stress.components,
        "von_mises": stress.von_mises,
        "max_principal": stress.max_principal,
    }
    mesh = meshio.Mesh(
        _in_3d(space.points[used]),
        [(cells[0], numbers.reshape(cells[1].shape))],
        point_data={name: array[used] for name, array in values.items()},
    )
    return vtu_bytes(mesh)


def vtu_bytes(mesh: meshio.Mesh) -> bytes:
    with tempfile.TemporaryDirectory() as folder:  # meshio writes VTU only to a path
        path = Path(folder, "field.vtu")
        mesh.write(path)
        return path.read_bytes()


def linear_triangles(space: Space) -> np.ndarray:
    """Every cell cut into anticlockwise triangles between its nodes, which any viewer can draw."""
    steps = np.rint(space.element.doflocs * space.order).astype(int)
    triangles = space.cells[:, subdivision(tuple(map(tuple, steps)))].reshape(-1, 3)
    corners = space.points[triangles]
    clockwise = determinant(corners[:, 1:] - corners[:, :1]) < 0
    return np.where(clockwise[:, None], triangles[:, ::-1], triangles)


def quadratic_cells(space: Space, axes: Sequence[int] | slice = slice(None)) -> np.ndarray:
    """The corners and mid-side nodes of an even order, in VTK's sequence and right-handed in `axes`."""
    dimension = space.mesh.dimension
    nodes = nodes_between(space, lattice(dimension, 1))
    cells, points = space.cells[:, nodes], space.points[:, axes]
    left_handed = determinant(points[cells[:, 1 : dimension + 1]] - points[cells[:, :1]]) < 0
    mirrored = [0, 2, 1, 5, 4, 3] if dimension == 2 else [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]
    return np.where(left_handed[:, None], cells[:, mirrored], cells)


def nodes_between(space: Space, vertices: np.ndarray) -> np.ndarray:
    """The element's nodes at these local `vertices`, and then halfway between them, in VTK's sequence."""
    sides = [(a, b) for a, b in _SIDES if b < len(vertices)]
    places = np.vstack([vertices, vertices[np.array(sides)].mean(axis=1)])
    return np.abs(space.element.doflocs - places[:, None]).sum(axis=2).argmin(axis=1)


def _quadratic(snapshot: Snapshot) -> Snapshot:
    space = Space(snapshot.space.mesh, 2)
    interpolate = space.interpolation_from(snapshot.space)
    tensors = (interpolate @ snapshot.stress.tensor.reshape(-1, 9)).reshape(-1, 3, 3)
    return Snapshot(space, interpolate @ snapshot.displacement, Stress(tensors))


@cache
def subdivision(nodes: tuple[tuple[int, int], ...]) -> np.ndarray:
    shapes = (((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1)))
    triangles = [[(x + i, y + j) for i, j in shape] for (x, y), shape in product(nodes, shapes)]
    return np.array(
        [[nodes.index(p) for p in corners] for corners in triangles if set(corners) <= set(nodes)]
    )


def _in_3d(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
