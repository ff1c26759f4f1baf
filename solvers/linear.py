"""Sparse systems: assembly, direct and preconditioned iterative solution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, gmres, splu

from .errors import SolveError

Matrix = Any
"""A SciPy sparse array."""
Solve = Callable[[np.ndarray], np.ndarray]
_LARGEST_RESIDUAL = 1e-5


class Assembler:
    """Sums cell matrices into one pattern of node-by-node blocks. Held unknowns get a row of the identity."""

    def __init__(self, cells: np.ndarray, held: np.ndarray) -> None:
        self.held, nodes = held, len(held)
        pairs, slots = _distinct((cells[:, :, None] * nodes + cells[:, None, :]).ravel())
        self._slots = slots.reshape(len(cells), -1)
        self._rows, self._columns = (part.astype(np.int32) for part in np.divmod(pairs, nodes))
        self._starts = np.searchsorted(self._rows, np.arange(nodes + 1)).astype(np.int32)
        self.diagonal = np.flatnonzero(self._rows == self._columns)
        touched = held.sum(axis=1) > 0
        self._touched = np.flatnonzero(touched[self._rows] | touched[self._columns])

    def sum(self, blocks: np.ndarray, cells: np.ndarray | slice) -> np.ndarray:
        """The pattern's entries from `blocks` (cell, node, node, component, component)."""
        slots = self._slots[cells].ravel()
        starts = np.arange(len(slots) + 1, dtype=np.int32)
        gather = sparse.csc_array((np.ones(len(slots)), slots, starts), shape=(len(self._rows), len(slots)))
        return (gather @ blocks.reshape(len(slots), -1)).reshape(-1, *blocks.shape[-2:])

    def matrix(self, entries: np.ndarray) -> Matrix:
        """Takes `entries` over, and changes them."""
        free, touched = ~self.held, self._touched
        entries[touched] *= free[self._rows[touched], :, None] & free[self._columns[touched], None, :]
        node, component = np.nonzero(self.held)
        entries[self.diagonal[node], component, component] = 1
        return sparse.bsr_array((entries, self._columns, self._starts), shape=(self.held.size,) * 2)


def _distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique` with the inverse. Sorting keys that carry their own places is several times quicker."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        distinct, inverse = np.unique(keys, return_inverse=True)
        return distinct, inverse.astype(np.int32)
    packed = np.sort(keys << bits | np.arange(len(keys)))
    keys = packed >> bits
    is_first = np.append(True, keys[1:] != keys[:-1])
    inverse = np.empty(len(keys), dtype=np.int32)
    inverse[packed & (1 << bits) - 1] = np.cumsum(is_first, dtype=np.int32) - 1
    return keys[is_first], inverse


def as_blocks(matrices: np.ndarray, components: int) -> np.ndarray:
    """Cell matrices (cell, unknown, unknown) in the layout that `Assembler.sum` takes."""
    nodes = matrices.shape[1] // components
    return matrices.reshape(-1, nodes, components, nodes, components).swapaxes(2, 3)


def factorise(matrix: Matrix) -> Solve:
    return _factors(matrix).solve


def factorise_definite(matrix: Matrix) -> Solve | None:
    """None unless the symmetric `matrix` is positive definite."""
    factors = _factors(matrix)
    return factors.solve if (factors.U.diagonal() > 0).all() else None


def _factors(matrix: Matrix) -> Any:
    """Without pivoting, which suits stiffness matrices; `check_residual` catches the exceptions."""
    try:
        return splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,
            panel_size=4,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise SolveError(f"the stiffness matrix is singular ({error})") from error


def multigrid(matrix: Matrix, rigid_motions: np.ndarray) -> Solve:
    """One cycle of smoothed aggregation, for a matrix too large to factorise."""
    from pyamg import smoothed_aggregation_solver  # slow to import

    # Local weights need no random estimate of an eigenvalue, so the digits repeat.
    smooth: Any = ("jacobi", {"weighting": "local"})
    levels = smoothed_aggregation_solver(
        sparse.bsr_matrix(matrix), rigid_motions, smooth=smooth, max_coarse=1000, coarse_solver="splu"
    )
    return levels.aspreconditioner().matvec


def two_level(diagonal_blocks: np.ndarray, prolong: Matrix, solve_coarse: Solve) -> Solve:
    """A preconditioner: Jacobi on the nodes' blocks, plus a solve with elements of lower order."""
    count = len(diagonal_blocks)
    jacobi = sparse.bsr_array((np.linalg.inv(diagonal_blocks), np.arange(count), np.arange(count + 1)))
    restrict = prolong.T.tocsr()
    return lambda residual: 0.6 * (jacobi @ residual) + prolong @ solve_coarse(restrict @ residual)


def conjugate_gradients(matrix: Matrix, load: np.ndarray, precondition: Solve) -> np.ndarray:
    return cg(matrix, load, rtol=1e-7, maxiter=3000, M=_operator(precondition, len(load)))[0]


def minimal_residual(matrix: Matrix, load: np.ndarray, precondition: Solve, tolerance: float) -> np.ndarray:
    """GMRES, for tangents that are not symmetric. It may stop short: Newton's method checks the outcome."""
    system = _operator(lambda vector: matrix @ precondition(vector), len(load))
    return precondition(gmres(system, load, rtol=tolerance, restart=100, maxiter=3)[0])


def check_residual(matrix: Matrix, solution: np.ndarray, load: np.ndarray) -> None:
    residual = np.linalg.norm(load - matrix @ solution)
    if not residual <= _LARGEST_RESIDUAL * np.linalg.norm(load):
        raise SolveError(f"the solution leaves {residual / np.linalg.norm(load):.1e} of the load unbalanced")


def _operator(apply: Solve, size: int) -> LinearOperator:
    return LinearOperator((size, size), matvec=apply, dtype=float)  # pyright: ignore[reportCallIssue]
