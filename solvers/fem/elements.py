"""What scikit-fem supplies: reference elements, their quadrature, and the numbering of their nodes."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
import skfem
from skfem.assembly import Dofs
from skfem.element import ElementH1
from skfem.quadrature import get_quadrature
from skfem.refdom import RefTet

from ...geometries.mesh.arrays import Mesh
from ...geometries.mesh.lagrange import barycentric, lattice, shape_functions

Tables = tuple[np.ndarray, np.ndarray]
"""Values and slopes of the shape functions."""


class _HighTet(ElementH1):
    """The cubic and quartic tetrahedra that scikit-fem lacks, in its layout of vertices, edges, faces and interior."""

    refdom = RefTet
    nodal_dofs = 1

    def __init__(self) -> None:
        order = self.maxdeg
        self.edge_dofs, self.facet_dofs = order - 1, (order - 1) * (order - 2) // 2
        self.interior_dofs = self.facet_dofs * (order - 3) // 3
        weights = np.rint(order * barycentric(lattice(3, order) / order))
        entities = [[0], [1], [2], [3], *RefTet.edges, *RefTet.facets, [0, 1, 2, 3]]  # pyright: ignore
        # Vertex numbers ascend in every cell, so neighbours sort the nodes that they share alike.
        nodes = sorted(
            range(len(weights)),
            key=lambda n: (entities.index(np.flatnonzero(weights[n]).tolist()), *-weights[n]),
        )
        self.doflocs = lattice(3, order)[nodes] / order
        self.dofnames = ["u"] * (self.nodal_dofs + self.edge_dofs + self.facet_dofs + self.interior_dofs)

    def lbasis(self, X: np.ndarray, i: int) -> Tables:
        """The value and the slopes of shape function `i` at the local points `X` (axis, …)."""
        values, slopes = evaluate(self, np.moveaxis(X, 0, -1))
        return values[..., i], np.moveaxis(slopes[..., i, :], -1, 0)


class _TetP3(_HighTet):
    maxdeg = 3


class _TetP4(_HighTet):
    maxdeg = 4


_ELEMENTS = {
    (2, 1): skfem.ElementTriP1,
    (2, 2): skfem.ElementTriP2,
    (2, 3): skfem.ElementTriP3,
    (2, 4): skfem.ElementTriP4,
    (3, 1): skfem.ElementTetP1,
    (3, 2): skfem.ElementTetP2,
    (3, 3): _TetP3,
    (3, 4): _TetP4,
}


class _QuickEntities:
    @staticmethod
    def build_entities(t: np.ndarray, indices: Any, sort: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """scikit-fem's edges and faces, in its order. Sorting one key for each is quicker than its sort of columns."""
        vertices = np.sort(np.hstack([t[entity] for entity in indices]), axis=0)
        keys = np.ravel_multi_index(tuple(vertices), (int(t.max()) + 1,) * len(vertices))
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return vertices[:, first], numbers.reshape(len(indices), -1)


class _Triangles(_QuickEntities, skfem.MeshTri):  # pyright: ignore[reportIncompatibleMethodOverride]
    pass


class _Tetrahedra(_QuickEntities, skfem.MeshTet):  # pyright: ignore[reportIncompatibleMethodOverride]
    pass


@cache
def facet_vertices(dimension: int) -> np.ndarray:
    """The local coordinates of each facet's vertices, as (the vertex opposite, vertex, local axis)."""
    return np.array([np.delete(lattice(dimension, 1), v, axis=0) for v in range(dimension + 1)], dtype=float)


@cache
def quadrature(cell: Any, degree: int) -> tuple[np.ndarray, np.ndarray]:
    local, weights = get_quadrature(cell, degree)
    return local.T, weights


@cache
def element(dimension: int, order: int) -> Any:
    return _ELEMENTS[dimension, order]()


@lru_cache(maxsize=4)
def numbering(mesh: Mesh, order: int) -> np.ndarray:
    return np.ascontiguousarray(
        Dofs(_topology(mesh), element(mesh.dimension, order)).element_dofs.T, dtype=int
    )


@lru_cache(maxsize=2)
def _topology(mesh: Mesh) -> Any:
    vertices, corners = np.unique(mesh.corners, return_inverse=True)
    kind = _Triangles if mesh.dimension == 2 else _Tetrahedra
    return kind(mesh.points[vertices].T.copy(), corners.reshape(mesh.corners.shape).T.copy())


@cache
def tabulate(element: Any, packed: bytes) -> Tables:
    local = np.frombuffer(packed).reshape(-1, element.doflocs.shape[1])
    if isinstance(element, _HighTet):
        return evaluate(element, local)
    values, slopes = zip(*(element.lbasis(local.T, i) for i in range(len(element.doflocs))), strict=True)
    return np.stack(values, axis=-1), np.ascontiguousarray(np.transpose(slopes, (2, 0, 1)))


def evaluate(element: Any, local: np.ndarray) -> Tables:
    """The shape functions at points that are used once. It evaluates all functions together, unlike scikit-fem."""
    values, slopes = shape_functions(element.maxdeg, local)
    return values[..., _lattice_nodes(element)], slopes[..., _lattice_nodes(element), :]


@cache
def _lattice_nodes(element: Any) -> np.ndarray:
    steps = np.rint(element.maxdeg * element.doflocs)
    return (steps[:, None] == lattice(steps.shape[1], element.maxdeg)).all(axis=2).argmax(axis=1)
