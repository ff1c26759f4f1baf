"""The isotropic stiffness of all cells at once: as cell matrices, or applied without forming them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometries.mesh.arrays import determinant, inverse
from ..materials.elastic import Elastic
from .space import Space

# Few enough that a batch's temporaries stay in the processor's cache.
_POINTS_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class _Batch:
    unknowns: np.ndarray
    """The places of the batch's unknowns in a flat vector, as (component, node, cell)."""
    to_local: np.ndarray
    """The inverse Jacobian times the root of the point's volume, as (local axis, axis, point, cell)."""


class Stiffness:
    """K[a, b, i, j] = ∫ λ ∂ᵢNₐ ∂ⱼN_b + μ ∂ⱼNₐ ∂ᵢN_b + μ δᵢⱼ ∇Nₐ·∇N_b.

    Cells run along the last axis of every array, so that sums over nodes and points are large matrix products.
    """

    def __init__(self, space: Space, material: Elastic) -> None:
        self.space, self.material = space, material
        local, weights = space.quadrature()
        self._slopes = np.ascontiguousarray(space.tabulate(local)[1].transpose(2, 0, 1))
        """The shape functions' slopes, as (local axis, point, node)."""
        self._weights = weights

    @cached_property
    def _batches(self) -> list[_Batch]:
        return list(self._cut(self.space.cells))

    def __call__(self, displacement: np.ndarray) -> np.ndarray:
        """The nodal forces of a `displacement`. Both are flat, over (node, component)."""
        slopes = self._slopes.reshape(-1, self._slopes.shape[2])
        mu, lame, axes = self.material.shear_modulus, self.material.lame, range(len(self._slopes))
        forces = np.zeros(len(displacement))
        for batch in self._batches:
            local = (slopes @ displacement[batch.unknowns]).reshape(batch.to_local.shape)
            gradient = np.einsum("ikpc,kjpc->ijpc", local, batch.to_local)
            stress, pressure = gradient + gradient.swapaxes(0, 1), lame / mu * np.trace(gradient)
            for axis in axes:
                stress[axis, axis] += pressure
            local = np.einsum("ijpc,kjpc->ikpc", stress, batch.to_local).reshape(len(axes), len(slopes), -1)
            np.add.at(forces, batch.unknowns.ravel(), (slopes.T @ local).ravel())
        return mu * forces

    def cell_matrices(self) -> np.ndarray:
        """The stiffness of every cell, as (cell, node, node, component, component)."""
        return self._integrate(self._pairs, self._batches)

    def cell_matrices_of(self, cells: np.ndarray) -> Iterator[np.ndarray]:
        """The matrices of these cells, one after another. All at once they could take gigabytes."""
        for batch in self._cut(self.space.cells[cells]):
            yield from self._from_gradients(batch)

    def _from_gradients(self, batch: _Batch) -> Iterator[np.ndarray]:
        """A batch's cell matrices, in a tenth of the operations of `_integrate` for tetrahedra of high order."""
        dimension, points, nodes = self._slopes.shape
        gradients = np.einsum("kpa,kipc->cpia", self._slopes, batch.to_local, optimize=True)
        for in_cell in np.ascontiguousarray(gradients).reshape(-1, points, dimension * nodes):
            products = (in_cell.T @ in_cell).reshape(dimension, nodes, dimension, nodes).transpose(1, 3, 0, 2)
            yield (products.reshape(nodes**2, -1) @ self._law).reshape(products.shape)

    @cached_property
    def _law(self) -> np.ndarray:
        """The matrix that takes ∫ ∂ₖNₐ ∂ₗN_b to the block of the nodes a and b."""
        d = np.eye(len(self._slopes))
        swaps = np.einsum("il,jk->ijkl", d, d) + np.einsum("ij,kl->ijkl", d, d)
        return self.material.lame * np.eye(d.size) + self.material.shear_modulus * swaps.reshape(d.size, -1)

    @cached_property
    def _pairs(self) -> np.ndarray:
        return np.einsum("kpa,lpb->klpab", self._slopes, self._slopes)

    def node_blocks(self) -> np.ndarray:
        """The diagonal blocks of the assembled matrix, as (node, component, component)."""
        return self.space.total(
            self._integrate(np.einsum("kpa,lpa->klpa", self._slopes, self._slopes), self._batches)
        )

    def _integrate(self, pairs: np.ndarray, batches: list[_Batch]) -> np.ndarray:
        """Integrates `pairs` (local axis, local axis, point, …) of shape functions' slopes over each element."""
        dimension, size = len(self._slopes), len(self._law)
        table = pairs.reshape(size * pairs.shape[2], -1)
        ends = np.cumsum([batch.unknowns.shape[2] for batch in batches])
        blocks = np.empty((ends[-1], *pairs.shape[3:], dimension, dimension))
        for batch, batch_blocks in zip(batches, np.split(blocks, ends[:-1]), strict=True):
            metric = np.einsum("kipc,ljpc->ijklpc", batch.to_local, batch.to_local, order="C")
            products = metric.reshape(size, len(table), -1).mT @ table
            np.matmul(products.reshape(size, -1).T, self._law, out=batch_blocks.reshape(-1, size))
        return blocks

    def _cut(self, cells: np.ndarray) -> Iterator[_Batch]:
        space, (dimension, points, nodes) = self.space, self._slopes.shape
        count = _POINTS_AT_ONCE // points
        for first in range(0, len(cells), count):
            unknowns = dimension * cells[first : first + count].T + np.arange(dimension)[:, None, None]
            unknowns = np.ascontiguousarray(unknowns)
            positions = space.points.ravel()[unknowns]
            jacobian = self._slopes.reshape(-1, nodes) @ (positions - positions[:, :1])
            jacobian = jacobian.reshape(dimension, dimension, points, -1).transpose(2, 3, 0, 1)
            volumes = np.abs(determinant(jacobian)) * self._weights[:, None]
            yield _Batch(unknowns, inverse(jacobian).transpose(2, 3, 0, 1) * np.sqrt(volumes))
