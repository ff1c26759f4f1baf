"""Sparse symmetric positive definite systems."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .errors import SolveError

Matrix = Any
"""A SciPy sparse array."""


def assemble(blocks: np.ndarray, unknowns: np.ndarray, size: int) -> Matrix:
    """Sums cell matrices (cell, i, j). `unknowns` (cell, i) numbers their rows; negative ones are left out."""
    unknowns = np.where(unknowns < 0, size, unknowns).astype(np.int32)
    rows = np.broadcast_to(unknowns[:, :, None], blocks.shape).ravel()
    columns = np.broadcast_to(unknowns[:, None, :], blocks.shape).ravel()
    return sparse.csr_array((blocks.ravel(), (rows, columns)), shape=(size + 1, size + 1))[:size, :size]


def factorise(matrix: Matrix) -> Callable[[np.ndarray], np.ndarray]:
    try:
        options = {"SymmetricMode": True}
        return splu(matrix.T.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
    except RuntimeError as error:
        raise SolveError(f"the stiffness matrix is singular ({error})") from error


def solve_directly(matrix: Matrix, load: np.ndarray) -> np.ndarray:
    solve = factorise(matrix)
    solution = solve(load)
    check_residual(matrix, solution, load)
    return solution


def check_residual(matrix: Matrix, solution: np.ndarray, load: np.ndarray) -> None:
    residual = np.linalg.norm(load - matrix @ solution)
    if not residual <= 1e-5 * np.linalg.norm(load):
        raise SolveError(f"the solution leaves {residual / np.linalg.norm(load):.1e} of the load unbalanced")
