"""Isoparametric elements of a chosen order on a mesh. scikit-fem supplies elements, numbering and quadrature."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import skfem
from scipy import sparse
from skfem.assembly import Dofs
from skfem.quadrature import get_quadrature

from ..geometries.lagrange import barycentric, shape_functions
from ..geometries.mesh import Mesh, determinant, inverse
from .tetrahedra import ElementTetP3, ElementTetP4, LagrangeTet

_ELEMENTS = {
    (2, 1): skfem.ElementTriP1,
    (2, 2): skfem.ElementTriP2,
    (2, 3): skfem.ElementTriP3,
    (2, 4): skfem.ElementTriP4,
    (3, 1): skfem.ElementTetP1,
    (3, 2): skfem.ElementTetP2,
    (3, 3): ElementTetP3,
    (3, 4): ElementTetP4,
}
_TOPOLOGIES = {2: skfem.MeshTri, 3: skfem.MeshTet}
# scikit-fem's smallest rules with positive weights that integrate a straight cell's stiffness exactly.
_TETRAHEDRON_RULES = {1: 1, 2: 2, 3: 5, 4: 7}
ALL = slice(None)
Tables = tuple[np.ndarray, np.ndarray]
"""Values and slopes of the shape functions."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The shape functions at some points of some cells. Arrays start with (cell, point)."""

    cells: np.ndarray | slice
    local: np.ndarray
    nodes: np.ndarray
    """(cell, node): the global numbers."""
    values: np.ndarray
    gradients: np.ndarray
    """(cell, point, node, axis)"""
    positions: np.ndarray
    to_local: np.ndarray
    """The inverse Jacobian, (cell, point, local axis, axis)."""
    volumes: np.ndarray
    """|det J|, times the radius if axisymmetric. The mesher has already made sure that no cell is inverted."""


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

    @property
    def components(self) -> int:
        """Of the displacement. An axisymmetric model can twist."""
        return 3 if self.mesh.axisymmetric else self.mesh.dimension

    def unknowns(self, cells: np.ndarray | slice) -> np.ndarray:
        """(cell, unknown): positions in a flat (node, component) vector."""
        numbers = self.components * self.cells[cells][..., None] + np.arange(self.components)
        return numbers.reshape(len(numbers), -1)

    def quadrature(self, degree: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Local points and weights; by default exact for the stiffness of a straight cell."""
        default = 2 * self.order if self.mesh.dimension == 2 else _TETRAHEDRON_RULES[self.order]
        local, weights = get_quadrature(self.element.refdom, degree or default)
        return local.T, weights

    def lower_polynomials(self, local: np.ndarray) -> np.ndarray:
        """A basis of the polynomials of one order less, at `local`."""
        return shape_functions(self.order - 1, local)[0] if self.order > 1 else np.ones_like(local[..., :1])

    def average(self, at_nodes: np.ndarray) -> np.ndarray:
        """From (cell, node, …) to (node, …): the mean over the cells that meet at each node."""
        total = np.zeros((len(self.points), *at_nodes.shape[2:]))
        np.add.at(total, self.cells, at_nodes)
        return (total.T / np.bincount(self.cells.ravel())).T

    def interpolation_from(self, coarse: "Space") -> Any:
        """The sparse matrix that takes nodal values of another order on the same mesh to this space's nodes."""
        values = _shape_functions(coarse.element, self.element.doflocs)[0]
        cell, node = np.divmod(np.unique(self.cells, return_index=True)[1], self.cells.shape[1])
        starts = values.shape[1] * np.arange(len(cell) + 1)
        matrix = sparse.csr_array((values[node].round(12).ravel(), coarse.cells[cell].ravel(), starts))
        matrix.eliminate_zeros()
        return matrix

    def sample(
        self, local: np.ndarray, cells: np.ndarray | slice = ALL, tables: Tables | None = None
    ) -> Samples:
        """`local` is (point, axis) for the same points in every cell, or (cell, point, axis)."""
        if local.ndim == 2:
            values, slopes = _tabulate(type(self.element), local.tobytes())
        else:
            values, slopes = tables or _shape_functions(self.element, local)
        nodes = self.cells[cells]
        origin = self.points[nodes[:, :1]]
        # Measured from the cell's own corner, or tiny cells far from the origin lose their digits.
        offsets = self.points[nodes] - origin
        jacobian = offsets.mT[:, None] @ slopes
        to_local = inverse(jacobian)
        positions = origin + values @ offsets
        values = np.broadcast_to(values, (*positions.shape[:2], nodes.shape[1]))
        volumes = np.abs(determinant(jacobian)) * (positions[..., 1] if self.mesh.axisymmetric else 1)
        return Samples(cells, local, nodes, values, slopes @ to_local, positions, to_local, volumes)

    def sample_facets(self, facets: np.ndarray, on_facet: np.ndarray) -> tuple[Samples, np.ndarray]:
        """Samples at the facet coordinates `on_facet`, and outward normals scaled by the facet's Jacobian."""
        dimension = self.mesh.dimension
        local = np.array(
            [np.insert(barycentric(on_facet), v, 0, axis=1)[:, 1:] for v in range(dimension + 1)]
        )
        values, slopes = (
            table.reshape(*local.shape[:2], *table.shape[1:])[facets[:, 1]]
            for table in _tabulate(type(self.element), local.tobytes())
        )
        samples = self.sample(local[facets[:, 1]], facets[:, 0], (values, slopes))
        towards_vertex = np.vstack([-np.ones(dimension), np.eye(dimension)])[facets[:, 1]]
        normals = -np.einsum("fl,fpla->fpa", towards_vertex, samples.to_local) * samples.volumes[..., None]
        return samples, normals

    def facet_quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        local, weights = get_quadrature(self.element.refdom.brefdom, min(2 * self.order + 2, 10))
        return local.T, weights

    def nodes_on(self, boundary: str) -> np.ndarray:
        facets = self.mesh.boundaries.get(boundary, np.zeros((0, 2), dtype=int))
        pins = (
            np.searchsorted(np.unique(self.mesh.corners), self.mesh.pins[boundary])
            if boundary in self.mesh.pins
            else facets[:0, 0]
        )
        on_facet = np.abs(barycentric(self.element.doflocs).T) < 1e-12
        return np.union1d(self.cells[facets[:, 0]][on_facet[facets[:, 1]]], pins)


@lru_cache(maxsize=2)
def _topology(mesh: Mesh) -> Any:
    vertices, corners = np.unique(mesh.corners, return_inverse=True)
    corners = corners.reshape(mesh.corners.shape)
    return _TOPOLOGIES[mesh.dimension](mesh.points[vertices].T.copy(), corners.T.copy())


def _shape_functions(element: Any, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(element, LagrangeTet):
        return element.tabulate(local)
    coordinates = np.moveaxis(local, -1, 0)
    values, slopes = zip(*(element.lbasis(coordinates, i) for i in range(len(element.doflocs))), strict=True)
    return np.stack(values, axis=-1), np.moveaxis(np.array(slopes), (0, 1), (-2, -1))


@cache
def _tabulate(element_type: type, packed: bytes) -> tuple[np.ndarray, np.ndarray]:
    element = element_type()
    return _shape_functions(element, np.frombuffer(packed).reshape(-1, element.doflocs.shape[1]))
