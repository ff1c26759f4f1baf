"""Fields as VTU files."""

import tempfile
from functools import cache
from itertools import product
from pathlib import Path

import meshio
import numpy as np

from ..geometries.lagrange import lattice
from ..geometries.mesh import determinant
from ..solvers.cycle import Snapshot
from ..solvers.space import Space


def vtu_file(snapshot: Snapshot) -> bytes:
    space, stress = snapshot.space, snapshot.stress
    cells = (
        ("triangle", linear_triangles(space))
        if space.mesh.dimension == 2
        else ("tetra10", _quadratic_tetrahedra(space))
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


def _quadratic_tetrahedra(space: Space) -> np.ndarray:
    """For an even order: the corners and the middles of the edges, right-handed and in VTK's order."""
    corners = lattice(3, 1)
    pairs = [(0, 0), (1, 1), (2, 2), (3, 3), (0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]
    nodes = [
        np.abs(space.element.doflocs - (corners[a] + corners[b]) / 2).sum(axis=1).argmin() for a, b in pairs
    ]
    cells = space.cells[:, nodes]
    left_handed = determinant(space.points[cells[:, 1:4]] - space.points[cells[:, :1]]) < 0
    return np.where(left_handed[:, None], cells[:, [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]], cells)


@cache
def subdivision(nodes: tuple[tuple[int, int], ...]) -> np.ndarray:
    shapes = (((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1)))
    triangles = [[(x + i, y + j) for i, j in shape] for (x, y), shape in product(nodes, shapes)]
    return np.array(
        [[nodes.index(p) for p in corners] for corners in triangles if set(corners) <= set(nodes)]
    )


def _in_3d(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
