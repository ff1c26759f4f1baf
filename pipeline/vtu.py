"""Fields as VTU files."""

import tempfile
from functools import cache
from itertools import product
from pathlib import Path

import meshio
import numpy as np

from ..geometries.mesh import determinant
from ..solvers.field import Field
from ..solvers.space import Space


def vtu_file(field: Field) -> bytes:
    stress = field.nodal_stress()
    mesh = meshio.Mesh(
        _in_3d(field.space.points),
        [("triangle", linear_triangles(field.space))],
        point_data={
            "displacement": _in_3d(field.nodal_displacement),
            "stress": stress.components,
            "von_mises": stress.von_mises,
            "max_principal": stress.max_principal,
        },
    )
    with tempfile.TemporaryDirectory() as folder:  # meshio writes VTU only to a path
        path = Path(folder, "field.vtu")
        mesh.write(path)
        return path.read_bytes()


def linear_triangles(space: Space) -> np.ndarray:
    """Every cell cut into anticlockwise triangles between its nodes, which any viewer can draw."""
    steps = np.rint(space.element.doflocs * space.order).astype(int)
    triangles = space.cells[:, _subdivision(tuple(map(tuple, steps)))].reshape(-1, 3)
    corners = space.points[triangles]
    clockwise = determinant(corners[:, 1:] - corners[:, :1]) < 0
    return np.where(clockwise[:, None], triangles[:, ::-1], triangles)


@cache
def _subdivision(nodes: tuple[tuple[int, int], ...]) -> np.ndarray:
    shapes = (((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1)))
    triangles = [[(x + i, y + j) for i, j in shape] for (x, y), shape in product(nodes, shapes)]
    return np.array(
        [[nodes.index(p) for p in corners] for corners in triangles if set(corners) <= set(nodes)]
    )


def _in_3d(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
