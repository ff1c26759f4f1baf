"""Cuts any supported cell into quadratic triangles or tetrahedra that keep its curved shape."""

from itertools import combinations, product

import numpy as np

from ..errors import GeometryError
from ..lagrange import barycentric, lattice
from ..mesh import Mesh

_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_CUBE = [(*corner, z) for z in (0, 1) for corner in _SQUARE]
_CUBE_EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
_CUBE_FACES = [(0, 3, 7, 4), (1, 2, 6, 5), (0, 1, 5, 4), (3, 2, 6, 7), (0, 1, 2, 3), (4, 5, 6, 7)]
_TETRAHEDRON_EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
# The corners of each type, and the corners that each further node lies between, in VTK's order.
_CELLS = {
    "triangle": (lattice(2, 1), []),
    "triangle6": (lattice(2, 1), _TETRAHEDRON_EDGES[:3]),
    "quad": (_SQUARE, []),
    "quad8": (_SQUARE, _CUBE_EDGES[:4]),
    "quad9": (_SQUARE, [*_CUBE_EDGES[:4], (0, 1, 2, 3)]),
    "tetra": (lattice(3, 1), []),
    "tetra10": (lattice(3, 1), _TETRAHEDRON_EDGES),
    "hexahedron": (_CUBE, []),
    "hexahedron20": (_CUBE, _CUBE_EDGES),
    "hexahedron27": (_CUBE, [*_CUBE_EDGES, *_CUBE_FACES, tuple(range(8))]),
}


def split_cells(
    points: np.ndarray, blocks: list[tuple[str, np.ndarray]], name: str
) -> tuple[Mesh, np.ndarray]:
    """The mesh, and for each of its nodes the number that it had in the file, or −1 if it is not a corner."""
    if unknown := [kind for kind, _ in blocks if kind not in _CELLS]:
        raise GeometryError(f"{name} has {unknown[0]} cells. The supported ones are: {', '.join(_CELLS)}")
    corners, positions = (
        np.concatenate(parts) for parts in zip(*(_split(points, *b) for b in blocks), strict=True)
    )
    dimension = corners.shape[1] - 1
    local = lattice(dimension, 2) / 2
    # A node is known by the two corners that it lies between.
    ends = np.array(
        [np.repeat(np.arange(dimension + 1), row) for row in np.rint(2 * barycentric(local)).astype(int)]
    )
    pairs = np.sort(corners[:, ends], axis=2)
    keys, first, cells = np.unique(
        pairs[..., 0] * len(points) + pairs[..., 1], return_index=True, return_inverse=True
    )
    low, high = np.divmod(keys, len(points))
    mesh = Mesh.from_nodes(
        positions.reshape(-1, points.shape[1])[first], cells.reshape(pairs.shape[:2]), local, 2
    )
    return mesh, np.where(low == high, low, -1)


def _split(points: np.ndarray, kind: str, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each simplex's corners, and the positions of its quadratic nodes."""
    corners = np.array(_CELLS[kind][0], dtype=float)
    nodes = np.vstack([corners, *(corners[list(between)].mean(axis=0) for between in _CELLS[kind][1])])
    pieces = _pieces(cells[:, : len(corners)], corners.shape[1])
    local = barycentric(lattice(corners.shape[1], 2) / 2) @ corners[pieces]
    exponents = _exponents(kind, corners.shape[1], len(nodes))

    def monomials(at: np.ndarray) -> np.ndarray:
        return (at[..., None, :] ** exponents).prod(axis=-1)

    # Every node of a simplex is a point of the parent's 3 × 3 (× 3) grid.
    grid = np.array(list(product((0, 0.5, 1), repeat=corners.shape[1])))
    on_grid = monomials(grid) @ np.linalg.inv(monomials(nodes)) @ points[cells]
    slots = np.rint(2 * local).astype(int) @ 3 ** np.arange(corners.shape[1])[::-1]
    rows = np.arange(len(cells))[:, None, None]
    simplices, positions = cells[rows, pieces], on_grid[rows, slots]
    # A quadrilateral or hexahedron with repeated nodes is really a triangle or wedge.
    whole = np.all(
        [simplices[..., a] != simplices[..., b] for a, b in combinations(range(pieces.shape[2]), 2)], axis=0
    )
    return simplices[whole], positions[whole]


def _exponents(kind: str, dimension: int, count: int) -> np.ndarray:
    every = np.array(list(product(range(3), repeat=dimension)))
    if kind.startswith(("triangle", "tetra")):
        return lattice(dimension, 1 if count == dimension + 1 else 2)
    squares = (every == 2).sum(axis=1)
    return every[squares <= {2**dimension: 0, 3**dimension: 3}.get(count, 1)]


def _pieces(corners: np.ndarray, dimension: int) -> np.ndarray:
    """(cell, piece, corner). Faces are cut through their lowest-numbered node, so neighbours cut them alike."""
    if corners.shape[1] == dimension + 1:
        return np.broadcast_to(np.arange(dimension + 1), (len(corners), 1, dimension + 1))
    if dimension == 2:
        return _halves(np.broadcast_to(np.arange(4), corners.shape), corners)
    apex = corners.argmin(axis=1)
    far_faces = np.array([[face for face in _CUBE_FACES if corner not in face] for corner in range(8)])[apex]
    numbers = np.take_along_axis(corners[:, None], far_faces, axis=2)
    triangles = _halves(far_faces, numbers).reshape(len(corners), 6, 3)
    return np.concatenate([np.broadcast_to(apex[:, None, None], (len(corners), 6, 1)), triangles], axis=2)


def _halves(faces: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    turns = (numbers.argmin(axis=-1)[..., None, None] + [[0, 1, 2], [0, 2, 3]]) % 4
    return np.take_along_axis(faces[..., None, :], turns, axis=-1)
