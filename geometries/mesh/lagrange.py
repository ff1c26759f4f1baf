"""Lagrange polynomials on the reference triangle or tetrahedron."""

from functools import cache
from itertools import product

import numpy as np


@cache
def lattice(dimension: int, order: int) -> np.ndarray:
    """Whole-number coordinates of the nodes of a simplex, vertices first. Divide by `order` for positions."""
    vertices = [(0,) * dimension, *(tuple(row) for row in order * np.eye(dimension, dtype=int))]
    others = [p for p in product(range(order + 1), repeat=dimension) if sum(p) <= order and p not in vertices]
    return np.array(vertices + others)


def barycentric(local: np.ndarray) -> np.ndarray:
    return np.concatenate([1 - local.sum(axis=-1, keepdims=True), local], axis=-1)


def shape_functions(order: int, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values (…, node) and gradients (…, node, axis) at `local` (…, axis), for the nodes of `lattice`."""
    dimension = local.shape[-1]
    exponents = lattice(dimension, order)
    coefficients, derivatives = _coefficients(dimension, order)
    powers = np.ones((order + 1, dimension, local.size // dimension))
    for power in range(order):
        powers[power + 1] = powers[power] * local.reshape(-1, dimension).T
    monomials = powers[exponents.T, np.arange(dimension)[:, None]].prod(axis=0).T
    shape = (*local.shape[:-1], len(exponents))
    return (monomials @ coefficients).reshape(shape), (monomials @ derivatives).reshape(*shape, dimension)


@cache
def _coefficients(dimension: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    exponents = lattice(dimension, order)
    coefficients = np.linalg.inv(((exponents / order)[:, None] ** exponents).prod(axis=-1))
    lowered = exponents[:, None] - np.eye(dimension, dtype=int)
    differentiate = (exponents[:, None, None] == lowered).all(axis=-1) * exponents
    return coefficients, np.einsum("mka,kn->mna", differentiate, coefficients).reshape(len(exponents), -1)
