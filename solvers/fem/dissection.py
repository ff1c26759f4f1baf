"""A direct solver for solids of stretched elements, on which iteration stalls.

The mesh is cut in two, and each half again, down to a few elements. Going back up, the unknowns inside each piece are
eliminated by dense Cholesky factorisation. On a weld's end, SuperLU takes over ten times as long.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from ...geometries.mesh.arrays import Mesh
from ..errors import SolveError
from .linear import Solve, conjugate_gradients
from .space import Space
from .stiffness import Stiffness

dsyrk, dtrsm = cast(Any, get_blas_funcs(("syrk", "trsm"), dtype=float))
dpotrf = cast(Any, get_lapack_funcs("potrf", dtype=float))

_CELLS_IN_A_LEAF = {1: 200, 2: 60, 3: 20, 4: 9}
_LEAST_SHARE = 0.25
# Larger factors are stored in single precision, to halve their memory. A few iterations then make up for that.
_MOST_KEPT_EXACT = 100_000
# Adding a block of a matrix costs about as much as adding this many scattered entries.
_ENTRIES_PER_BLOCK = 600


class _Piece(NamedTuple):
    cells: np.ndarray
    halves: "tuple[_Piece, ...]"


class _Factor(NamedTuple):
    """L of the `inner` unknowns, and the rows that pass their load on to the `outer` ones."""

    inner: np.ndarray
    outer: np.ndarray
    lower: np.ndarray
    coupling: np.ndarray


def factorise_solid(space: Space, stiffness: Stiffness, held: np.ndarray) -> Solve:
    elimination = _Elimination(space, stiffness, held)
    factors, sequence = elimination.factors, (3 * elimination.nodes[:, None] + np.arange(3)).ravel()

    def solve(load: np.ndarray) -> np.ndarray:
        x = load[sequence, None]
        for inner, outer, lower, coupling in factors:
            x[inner] = dtrsm(1.0, lower, x[inner], lower=1)
            x[outer] -= coupling @ x[inner]
        for inner, outer, lower, coupling in reversed(factors):
            x[inner] = dtrsm(1.0, lower, x[inner] - coupling.T @ x[outer], lower=1, trans_a=1)
        moved = np.empty(len(load))
        moved[sequence] = x[:, 0]
        return moved

    def apply(moved: np.ndarray) -> np.ndarray:
        return np.where(held.ravel(), moved, stiffness(moved))

    if held.size <= _MOST_KEPT_EXACT:
        return solve
    return lambda load: conjugate_gradients(apply, load, solve, 0 * load)


class _Elimination:
    """A solid's factors. Nodes are numbered by their turn, so each piece's inner ones come before its outer ones."""

    def __init__(self, space: Space, stiffness: Stiffness, held: np.ndarray) -> None:
        self._leaf_size = _CELLS_IN_A_LEAF[space.order]
        whole = _dissected(space.mesh)
        pieces = list(self._upwards(whole))
        owners, first_seen = np.zeros((2, len(space.points)), dtype=int)
        # A node belongs to the smallest piece that holds all its elements.
        totals = np.bincount(space.cells.ravel())
        for number, piece in reversed(list(enumerate(pieces))):
            nodes, counts = np.unique(space.cells[piece.cells], return_counts=True)
            owners[nodes[counts == totals[nodes]]] = number
            if self._is_leaf(piece):
                first_seen[nodes] = number
        self.nodes = np.lexsort((first_seen, owners))
        self._cells, self._free = np.argsort(self.nodes)[space.cells], ~held[self.nodes].ravel()
        ends = np.searchsorted(owners[self.nodes], np.arange(len(pieces)), side="right")
        leaves = np.concatenate([piece.cells for piece in pieces if self._is_leaf(piece)])
        self._matrices = stiffness.cell_matrices_of(leaves)
        self.factors: list[_Factor] = []
        pending: list[tuple[np.ndarray, np.ndarray]] = []
        for piece, end in zip(pieces, ends, strict=True):
            unknowns, front = (
                self._leaf(piece) if self._is_leaf(piece) else _joined(pending.pop(), pending.pop())
            )
            pending.append(self._eliminated(unknowns, front, int(np.searchsorted(unknowns, 3 * end))))

    def _is_leaf(self, piece: _Piece) -> bool:
        return len(piece.cells) <= self._leaf_size

    def _upwards(self, piece: _Piece) -> Iterator[_Piece]:
        for half in () if self._is_leaf(piece) else piece.halves:
            yield from self._upwards(half)
        yield piece

    def _leaf(self, piece: _Piece) -> tuple[np.ndarray, np.ndarray]:
        nodes, places = np.unique(self._cells[piece.cells], return_inverse=True)
        blocks = np.zeros((len(nodes), len(nodes), 3, 3))
        for cell, matrix in zip(places.reshape(len(piece.cells), -1), self._matrices, strict=False):
            blocks[cell[:, None], cell] += matrix
        unknowns = (3 * nodes[:, None] + np.arange(3)).ravel()
        front = blocks.swapaxes(1, 2).reshape(len(unknowns), -1).T
        is_held = ~self._free[unknowns]
        front[is_held], front[:, is_held] = 0, 0
        return unknowns, front

    def _eliminated(
        self, unknowns: np.ndarray, front: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Eliminates the first `count` unknowns, and returns the others with their matrix's lower triangle."""
        if not count:
            return unknowns, front
        held = np.flatnonzero(~self._free[unknowns[:count]])
        front[held, held] = 1
        lower, failed = dpotrf(front[:count, :count], lower=1, clean=0)
        if failed:
            raise SolveError("the stiffness matrix is singular")
        coupling: Any = np.zeros((0, count))
        rest = front[count:, count:]
        if len(rest):
            coupling = dtrsm(1.0, lower, front[count:, :count], side=1, lower=1, trans_a=1)
            rest = dsyrk(-1.0, coupling, beta=1.0, c=rest, lower=1)
        if len(self._free) > _MOST_KEPT_EXACT:
            lower, coupling = lower.astype(np.float32), coupling.astype(np.float32)
        self.factors.append(_Factor(unknowns[:count], unknowns[count:], lower, coupling))
        return unknowns[count:], rest


def _joined(*halves: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    unknowns = np.union1d(halves[0][0], halves[1][0])
    front = np.zeros((len(unknowns),) * 2, order="F")
    for half_unknowns, matrix in halves:
        places = np.searchsorted(unknowns, half_unknowns)
        starts = np.append(0, np.flatnonzero(np.diff(places) > 1) + 1).tolist()
        runs = [
            (slice(first, last), slice(places[first], places[first] + last - first))
            for first, last in zip(starts, [*starts[1:], len(places)], strict=True)
            if last > first
        ]
        for number, (columns, into_columns) in enumerate(runs):
            if matrix[columns.start :, columns].size < _ENTRIES_PER_BLOCK * (len(runs) - number):
                front[places[columns.start :], into_columns] += matrix[columns.start :, columns]
                continue
            for rows, into_rows in runs[number:]:
                front[into_rows, into_columns] += matrix[rows, columns]
    return unknowns, front


@lru_cache(maxsize=2)
def _dissected(mesh: Mesh) -> _Piece:
    """The mesh cut in halves again and again, which all orders on it share."""
    assert mesh.sweep_places is not None
    _, prisms = np.unique(np.column_stack([mesh.sweep_places, mesh.centres > 0]), axis=0, return_inverse=True)
    centres = np.column_stack([np.bincount(prisms, axis) / np.bincount(prisms) for axis in mesh.centres.T])
    places = np.column_stack([mesh.sweep_places, centres[prisms]])

    def dissected(cells: np.ndarray) -> _Piece:
        if len(cells) <= _CELLS_IN_A_LEAF[4]:
            return _Piece(cells, ())
        is_first = _best_cut(mesh.corners[cells], places[cells])
        return _Piece(cells, (dissected(cells[is_first]), dissected(cells[~is_first])))

    return dissected(np.arange(len(mesh.cells)))


def _best_cut(corners: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Which cells lie before the best cut at any value of any place: that through fewest vertices, for its balance."""
    count = len(corners)
    by_vertex = np.argsort(corners.ravel(), kind="stable")
    starts = np.flatnonzero(np.diff(corners.ravel()[by_vertex], prepend=-1))
    sequence = np.argsort(places, axis=0, kind="stable")
    ranks = np.argsort(sequence, axis=0)
    at_vertices = ranks[by_vertex // corners.shape[1]]
    changes = np.zeros(places.shape)
    for extreme, sign in ((np.minimum, 1), (np.maximum, -1)):
        np.add.at(changes, (extreme.reduceat(at_vertices, starts), np.arange(places.shape[1])), sign)
    shares = np.arange(1, count)[:, None] / count
    costs = changes.cumsum(axis=0)[:-1] / np.sqrt(shares * (1 - shares))
    is_clean = np.diff(np.take_along_axis(places, sequence, axis=0), axis=0) > 1e-9
    costs[~is_clean | (np.minimum(shares, 1 - shares) < _LEAST_SHARE)] = np.inf
    if not np.isfinite(costs).any():
        return np.arange(count) < count // 2
    last, place = np.unravel_index(costs.argmin(), costs.shape)
    return ranks[:, place] <= last
