"""Sums cell matrices into one sparse matrix."""

from typing import Any

import numpy as np
from scipy import sparse

Matrix = Any
"""A SciPy sparse array."""


class Assembler:
    """Sums cell matrices into one pattern of node-by-node blocks. Held unknowns get a row of the identity."""

    def __init__(self, cells: np.ndarray, held: np.ndarray) -> None:
        self.held, nodes = held, len(held)
        rows, columns = (part.ravel() for part in np.broadcast_arrays(cells[:, :, None], cells[:, None, :]))
        pattern = node_graph(cells)
        pattern.sort_indices()
        pattern.data = np.arange(pattern.nnz, dtype=np.int32)
        self._slots = pattern[rows, columns].reshape(len(cells), -1)
        self._starts, self._columns = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
        self._rows = np.repeat(np.arange(nodes), np.diff(self._starts))
        self.diagonal = np.flatnonzero(self._rows == self._columns)
        touched = held.sum(axis=1) > 0
        self._touched = np.flatnonzero(touched[self._rows] | touched[self._columns])

    def sum(self, blocks: np.ndarray) -> np.ndarray:
        """The pattern's entries from `blocks` (cell, node, node, component, component)."""
        slots = self._slots.ravel()
        return sum_into(slots, blocks.reshape(len(slots), *blocks.shape[-2:]), len(self._rows))

    def less(self, matrix: Matrix, blocks: np.ndarray, cells: np.ndarray) -> Matrix:
        """A `matrix` of this assembler, less the `blocks` of a few cells."""
        is_changed = np.zeros(len(self._rows), dtype=bool)
        is_changed[self._slots[cells]] = True
        slots, numbers = np.flatnonzero(is_changed), np.empty(len(self._rows), dtype=np.int32)
        numbers[slots] = np.arange(len(slots))
        places = numbers[self._slots[cells]]
        change = sum_into(places.ravel(), blocks.reshape(places.size, *blocks.shape[-2:]), len(slots))
        free, entries = ~self.held, matrix.data.copy()
        entries[slots] -= change * (free[self._rows[slots], :, None] & free[self._columns[slots], None, :])
        return sparse.bsr_array((entries, self._columns, self._starts), shape=matrix.shape)

    def matrix(self, entries: np.ndarray) -> Matrix:
        """The sparse matrix of `entries`, with the supports applied. It takes `entries` over, and changes them."""
        free, touched = ~self.held, self._touched
        entries[touched] *= free[self._rows[touched], :, None] & free[self._columns[touched], None, :]
        node, component = np.nonzero(self.held)
        entries[self.diagonal[node], component, component] = 1
        return sparse.bsr_array((entries, self._columns, self._starts), shape=(self.held.size,) * 2)


def node_graph(cells: np.ndarray) -> Matrix:
    """How many cells each two nodes share. SciPy's product merges the repeated pairs in linear time."""
    starts = cells.shape[1] * np.arange(len(cells) + 1)
    touches: Any = sparse.csr_array((np.ones(cells.size), cells.ravel(), starts))
    return touches.T.tocsr() @ touches


def sum_into(places: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Adds each of `values` to one of `count` sums, at its place. Several times quicker than `np.add.at`."""
    starts = np.arange(len(places) + 1, dtype=np.int32)
    gather = sparse.csc_array((np.ones(len(places)), places, starts), shape=(count, len(places)))
    return (gather @ values.reshape(len(places), -1)).reshape(count, *values.shape[1:])


def as_blocks(matrices: np.ndarray, components: int) -> np.ndarray:
    """Cell matrices (cell, unknown, unknown) in the layout that `Assembler.sum` takes."""
    nodes = matrices.shape[1] // components
    return matrices.reshape(len(matrices), nodes, components, nodes, components).swapaxes(2, 3)


def integrate_moduli(operator: np.ndarray, moduli: np.ndarray, components: int) -> np.ndarray:
    """Σ Bᵀ D B over the points of each cell, for `moduli` D that hold the quadrature weights."""
    stacked = (len(operator), -1, operator.shape[-1])
    return as_blocks(operator.reshape(stacked).mT @ (moduli @ operator).reshape(stacked), components)
