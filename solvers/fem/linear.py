"""Sparse systems: direct and preconditioned iterative solution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, gmres, splu

from ...geometries.mesh.arrays import inverse
from ..errors import SolveError
from .assembly import Matrix

Apply = Callable[[np.ndarray], np.ndarray]
"""A function that gives forces from displacements."""
Solve = Callable[[np.ndarray], np.ndarray]
"""A function that gives displacements from forces."""
_LARGEST_RESIDUAL = 1e-5


def factorise(matrix: Matrix, is_ordered: bool = False) -> Solve:
    return _factors(matrix, is_ordered).solve


def factorise_roughly(matrix: Matrix, load: np.ndarray) -> Solve:
    """Factorises a preconditioner in single precision, which is quicker, unless that fails to balance `load`."""
    try:
        factors = _factors(matrix.astype(np.float32))
    except SolveError:
        return factorise(matrix)

    def solve(load: np.ndarray) -> np.ndarray:
        size = np.abs(load).max() or 1.0  # tiny residuals must not underflow
        return size * factors.solve((load / size).astype(np.float32)).astype(float)

    is_sound = np.linalg.norm(load - matrix @ solve(load)) < 1e-3 * np.linalg.norm(load)
    return solve if is_sound else factorise(matrix)


def factorise_definite(matrix: Matrix) -> Solve | None:
    """Factorises a symmetric `matrix`, or returns None if it is not positive definite."""
    factors = _factors(matrix)
    return factors.solve if (factors.U.diagonal() > 0).all() else None


def elimination_order(graph: Matrix) -> np.ndarray:
    """Each unknown's turn in a factorisation that fills in little."""
    return _factors(graph + sparse.eye_array(graph.shape[0])).perm_c


def _factors(matrix: Matrix, is_ordered: bool = False) -> Any:
    """Factorises without pivoting, which suits stiffness matrices. `check_residual` catches the exceptions."""
    try:
        return splu(
            matrix.tocsc(),
            permc_spec="NATURAL" if is_ordered else "MMD_AT_PLUS_A",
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


def with_jacobi(diagonal_blocks: np.ndarray, coarse_correction: Solve) -> Solve:
    """A preconditioner: Jacobi on the nodes' blocks, plus a solve with elements of lower order."""
    count = len(diagonal_blocks)
    jacobi = sparse.bsr_array((0.6 * inverse(diagonal_blocks), np.arange(count), np.arange(count + 1)))
    return lambda residual: jacobi @ residual + coarse_correction(residual)


def conjugate_gradients(apply: Apply, load: np.ndarray, precondition: Solve, guess: np.ndarray) -> np.ndarray:
    system, preconditioner = _operator(apply, len(load)), _operator(precondition, len(load))
    return cg(system, load, guess, rtol=5e-8, maxiter=3000, M=preconditioner)[0]


def minimal_residual(matrix: Matrix, load: np.ndarray, precondition: Solve, tolerance: float) -> np.ndarray:
    """GMRES, for tangents that are not symmetric. It may stop short: Newton's method checks the outcome."""
    system = _operator(lambda vector: matrix @ precondition(vector), len(load))
    return precondition(gmres(system, load, rtol=tolerance, restart=100, maxiter=3)[0])


def check_residual(forces: np.ndarray, load: np.ndarray) -> None:
    residual = np.linalg.norm(load - forces)
    if not residual <= _LARGEST_RESIDUAL * np.linalg.norm(load):
        raise SolveError(f"the solution leaves {residual / np.linalg.norm(load):.1e} of the load unbalanced")


def _operator(apply: Solve, size: int) -> LinearOperator:
    return LinearOperator((size, size), matvec=apply, dtype=float)  # pyright: ignore[reportCallIssue]
