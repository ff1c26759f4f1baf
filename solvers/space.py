"""Isoparametric elements of a chosen order on a mesh. scikit-fem supplies elements, numbering and quadrature."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import skfem
from skfem.assembly import Dofs
from skfem.quadrature import get_quadrature

from ..geometries.lagrange import barycentric
from ..geometries.mesh import Mesh, determinant, inverse

_ELEMENTS = {
    (2, 1): skfem.ElementTriP1,
    (2, 2): skfem.ElementTriP2,
    (2, 3): skfem.ElementTriP3,
    (2, 4): skfem.ElementTriP4,
}
_TOPOLOGIES = {2: skfem.MeshTri}
ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Samples:
    """The shape functions at some points of some cells. Arrays start with (cell, point)."""

    nodes: np.ndarray
    """(cell, node): the global numbers."""
    values: np.ndarray
    gradients: np.ndarray
    """(cell, point, node, axis)"""
    positions: np.ndarray
    to_local: np.ndarray
    """The inverse Jacobian, (cell, point, local axis, axis)."""
    volumes: np.ndarray
    """|det J|. The mesher has already made sure that no cell is inverted."""


@dataclass(frozen=True, eq=False)
class Space:
    mesh: Mesh
    order: int

    @cached_property
    def element(self) -> Any:
        return _ELEMENTS[self.mesh.dimension, self.order]()

    @cached_property
    def cells(self) -> np.ndarray:
        """(cell, node), in the order of the element's shape functions."""
        return Dofs(_topology(self.mesh), self.element).element_dofs.T.astype(int)

    @cached_property
    def points(self) -> np.ndarray:
        points = np.empty((self.cells.max() + 1, self.mesh.dimension))
        points[self.cells] = self.mesh.positions(self.element.doflocs)
        return points

    def quadrature(self, degree: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Local points and weights; by default exact for the stiffness of a straight cell, with some to spare."""
        local, weights = get_quadrature(self.element.refdom, degree or 2 * self.order)
        return local.T, weights

    def sample(self, local: np.ndarray, cells: np.ndarray | slice = ALL) -> Samples:
        """`local` is (point, axis) for the same points in every cell, or (cell, point, axis)."""
        if local.ndim == 2:
            values, slopes = _tabulate(type(self.element), local.tobytes())
        else:
            values, slopes = _shape_functions(self.element, local)
        nodes = self.cells[cells]
        origin = self.points[nodes[:, :1]]
        # Measured from the cell's own corner, or tiny cells far from the origin lose their digits.
        offsets = self.points[nodes] - origin
        jacobian = offsets.mT[:, None] @ slopes
        to_local = inverse(jacobian)
        positions = origin + values @ offsets
        values = np.broadcast_to(values, (*positions.shape[:2], nodes.shape[1]))
        return Samples(nodes, values, slopes @ to_local, positions, to_local, np.abs(determinant(jacobian)))

    def sample_facets(self, facets: np.ndarray, on_facet: np.ndarray) -> tuple[Samples, np.ndarray]:
        """Samples at the facet coordinates `on_facet`, and outward normals scaled by the facet's Jacobian."""
        dimension = self.mesh.dimension
        local = np.array(
            [np.insert(barycentric(on_facet), v, 0, axis=1)[:, 1:] for v in range(dimension + 1)]
        )
        samples = self.sample(local[facets[:, 1]], facets[:, 0])
        towards_vertex = np.vstack([-np.ones(dimension), np.eye(dimension)])[facets[:, 1]]
        normals = -np.einsum("fl,fpla->fpa", towards_vertex, samples.to_local) * samples.volumes[..., None]
        return samples, normals

    def facet_quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        local, weights = get_quadrature(self.element.refdom.brefdom, 2 * self.order + 2)
        return local.T, weights

    def nodes_on(self, boundary: str) -> np.ndarray:
        facets = self.mesh.boundaries[boundary]
        on_facet = np.abs(barycentric(self.element.doflocs).T) < 1e-12
        return np.unique(self.cells[facets[:, 0]][on_facet[facets[:, 1]]])


@lru_cache(maxsize=2)
def _topology(mesh: Mesh) -> Any:
    vertices, corners = np.unique(mesh.corners, return_inverse=True)
    corners = corners.reshape(mesh.corners.shape)
    return _TOPOLOGIES[mesh.dimension](mesh.points[vertices].T.copy(), corners.T.copy())


def _shape_functions(element: Any, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    coordinates = np.moveaxis(local, -1, 0)
    values, slopes = zip(*(element.lbasis(coordinates, i) for i in range(len(element.doflocs))), strict=True)
    return np.stack(values, axis=-1), np.moveaxis(np.array(slopes), (0, 1), (-2, -1))


@cache
def _tabulate(element_type: type, packed: bytes) -> tuple[np.ndarray, np.ndarray]:
    element = element_type()
    return _shape_functions(element, np.frombuffer(packed).reshape(-1, element.doflocs.shape[1]))
