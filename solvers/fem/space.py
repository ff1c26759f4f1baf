"""Isoparametric elements of a chosen order on a mesh."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ...geometries.mesh.arrays import Mesh, determinant, inverse
from ...geometries.mesh.lagrange import barycentric, shape_functions
from . import elements
from .assembly import sum_into
from .elements import Tables

# scikit-fem's smallest rules with positive weights that integrate a straight cell's stiffness exactly.
_TETRAHEDRON_RULES = {2: 2, 3: 5, 4: 7}
ALL = slice(None)
Motion = Literal["plain", "along the weld", "bending"]
"""How a model moves: plainly, along its weld too, or by bending as the first harmonic round its axis."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The shape functions at some points of some cells. Arrays start with (cell, point)."""

    cells: np.ndarray | slice
    local: np.ndarray
    nodes: np.ndarray
    """The global numbers of the nodes, as (cell, node)."""
    values: np.ndarray
    slopes: np.ndarray
    """The shape functions' slopes in local coordinates, as (…, node, local axis)."""
    positions: np.ndarray
    to_local: np.ndarray
    """The inverse Jacobian, (cell, point, local axis, axis)."""
    volumes: np.ndarray
    """|det J|, times the radius if axisymmetric. The mesher has already made sure that no cell is inverted."""

    @cached_property
    def gradients(self) -> np.ndarray:
        """The shape functions' gradients, as (cell, point, node, axis)."""
        return self.slopes @ self.to_local


@dataclass(frozen=True, eq=False)
class Space:
    mesh: Mesh
    order: int
    similar: "Space | None" = None
    """A space of the same order on a mesh with the same cells, whose numbering this one takes over."""
    motion: Motion = "plain"

    @cached_property
    def element(self) -> Any:
        return elements.element(self.mesh.dimension, self.order)

    @cached_property
    def cells(self) -> np.ndarray:
        """The node numbers of each cell, as (cell, node), in the order of the element's shape functions."""
        return self.similar.cells if self.similar else elements.numbering(self.mesh, self.order)

    @cached_property
    def points(self) -> np.ndarray:
        points = np.empty((self.cells.max() + 1, self.mesh.dimension))
        points[self.cells] = self.mesh.positions(self.element.doflocs)
        return points

    @property
    def components(self) -> int:
        """The number of displacement components. An axisymmetric model has three, since it can twist."""
        return 3 if self.mesh.axisymmetric or self.motion != "plain" else self.mesh.dimension

    @property
    def harmonic(self) -> int:
        """n, where the axial and radial displacements vary round the axis as cos nφ, and the twist as sin nφ."""
        return int(self.motion == "bending")

    def unknowns(self, cells: np.ndarray | slice) -> np.ndarray:
        """The places of the cells' unknowns in a flat (node, component) vector, as (cell, unknown)."""
        numbers = self.components * self.cells[cells][..., None] + np.arange(self.components)
        return numbers.reshape(len(numbers), -1)

    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """Local points and weights, exact for the stiffness of a straight cell."""
        if self.mesh.dimension == 2:
            return elements.quadrature(self.element.refdom, 2 * self.order)
        if self.order == 1:
            return np.full((1, 3), 1 / 4), np.array([1 / 6])
        return elements.quadrature(self.element.refdom, _TETRAHEDRON_RULES[self.order])

    def lower_polynomials(self, local: np.ndarray) -> np.ndarray:
        """A basis of the polynomials of one order less, at `local`."""
        return shape_functions(self.order - 1, local)[0] if self.order > 1 else np.ones_like(local[..., :1])

    def total(self, at_nodes: np.ndarray) -> np.ndarray:
        """Sums (element, node, …) over the elements that meet at each node, into (node, …)."""
        return sum_into(self.cells.ravel(), at_nodes.reshape(-1, *at_nodes.shape[2:]), len(self.points))

    def average(self, at_nodes: np.ndarray) -> np.ndarray:
        return (self.total(at_nodes).T / np.bincount(self.cells.ravel())).T

    def interpolation_from(self, coarse: "Space") -> Any:
        """The sparse matrix that takes nodal values of another order on the same mesh to this space's nodes."""
        values, places = coarse.tabulate(self.element.doflocs)[0], np.empty(len(self.points), dtype=int)
        places[self.cells.ravel()] = np.arange(self.cells.size)
        cell, node = np.divmod(places, self.cells.shape[1])
        starts = values.shape[1] * np.arange(len(cell) + 1)
        matrix = sparse.csr_array((values[node].round(12).ravel(), coarse.cells[cell].ravel(), starts))
        matrix.eliminate_zeros()
        return matrix

    def nearest_nodes(self, coarse: "Space") -> np.ndarray:
        """For each node of a lower order, a node of this space on the same vertex or edge."""
        nodes = np.empty(len(coarse.points), dtype=int)
        nodes[coarse.cells] = self.cells[:, coarse.twins(self)]
        return nodes

    def twins(self, other: "Space") -> np.ndarray:
        """For each node of the element, one of `other`'s on the same vertex or edge, where it has one."""
        these, others = (barycentric(space.element.doflocs) > 1e-9 for space in (self, other))
        return (these[:, None] == others).all(axis=2).argmax(axis=1)

    def tabulate(self, local: np.ndarray) -> Tables:
        """The shape functions at points that are used again and again."""
        return elements.tabulate(self.element, local.tobytes())

    def sample(
        self, local: np.ndarray, cells: np.ndarray | slice = ALL, tables: Tables | None = None
    ) -> Samples:
        """The shape functions at `local`: (point, axis) for the same points in every cell, or (cell, point, axis)."""
        if local.ndim == 2:
            values, slopes = self.tabulate(local)
        else:
            values, slopes = tables or elements.evaluate(self.element, local)
        nodes = self.cells[cells]
        origin = self.points[nodes[:, :1]]
        # Measured from the cell's own corner, or tiny cells far from the origin lose their digits.
        offsets = self.points[nodes] - origin
        jacobian = offsets.mT[:, None] @ slopes
        to_local = inverse(jacobian)
        positions = origin + values @ offsets
        values = np.broadcast_to(values, (*positions.shape[:2], nodes.shape[1]))
        volumes = np.abs(determinant(jacobian)) * (positions[..., 1] if self.mesh.axisymmetric else 1)
        return Samples(cells, local, nodes, values, slopes, positions, to_local, volumes)

    def sample_facets(self, facets: np.ndarray, on_facet: np.ndarray) -> tuple[Samples, np.ndarray]:
        """Samples at the facet coordinates `on_facet`, and outward normals scaled by the facet's Jacobian."""
        dimension = self.mesh.dimension
        local = barycentric(on_facet) @ elements.facet_vertices(dimension)
        values, slopes = (
            table.reshape(*local.shape[:2], *table.shape[1:])[facets[:, 1]] for table in self.tabulate(local)
        )
        samples = self.sample(local[facets[:, 1]], facets[:, 0], (values, slopes))
        towards_vertex = np.vstack([-np.ones(dimension), np.eye(dimension)])[facets[:, 1]]
        normals = -np.einsum("fl,fpla->fpa", towards_vertex, samples.to_local) * samples.volumes[..., None]
        return samples, normals

    def facet_quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        return elements.quadrature(self.element.refdom.brefdom, min(2 * self.order + 2, 10))

    def nodes_on(self, boundary: str) -> np.ndarray:
        facets = self.mesh.boundaries.get(boundary, np.zeros((0, 2), dtype=int))
        pins = facets[:0, 0]
        if boundary in self.mesh.pins:
            pins = np.searchsorted(np.unique(self.mesh.corners), self.mesh.pins[boundary])
        on_facet = np.abs(barycentric(self.element.doflocs).T) < 1e-12
        if boundary in self.mesh.held_parts:
            parts = self.mesh.held_parts[boundary]
            on_part = (1 - parts[:, 1:]) @ ~on_facet == 0
            pins = np.union1d(pins, self.cells[parts[:, 0]][on_part])
        return np.union1d(self.cells[facets[:, 0]][on_facet[facets[:, 1]]], pins)
