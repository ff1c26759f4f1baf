"""The shape functions of other programs' elements, from the positions of their nodes and their polynomials."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from ..element_types import HEXAHEDRON, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE, Family

_CORNERS = {
    TRIANGLE: "00 10 01",
    QUADRILATERAL: "00 10 11 01",
    TETRAHEDRON: "000 100 010 001",
    WEDGE: "000 100 010 001 101 011",
    HEXAHEDRON: "000 100 110 010 001 101 111 011",
}
# In a simplex, this many of the first coordinates add up to 1 at most.
_SIMPLEX_AXES = {TRIANGLE: 2, QUADRILATERAL: 1, TETRAHEDRON: 3, WEDGE: 2, HEXAHEDRON: 1}


def monomials(local: np.ndarray, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values (…, term) and slopes (…, axis, term) of the terms with these `powers` (term, axis), up to squares."""
    axes, zeros = range(local.shape[-1]), np.zeros_like(local)
    factors, slopes = (
        [table[..., axis, powers[:, axis]] for axis in axes]
        for table in (
            np.stack([zeros + 1, local, local**2], axis=-1),
            np.stack([zeros, zeros + 1, 2 * local], axis=-1),
        )
    )
    gradients = [np.prod([slopes[i] if i == axis else factors[i] for i in axes], axis=0) for axis in axes]
    return np.prod(factors, axis=0), np.stack(gradients, axis=-2)


@dataclass(frozen=True, eq=False)
class ReferenceElement:
    """An element in local coordinates, which run from 0 to 1."""

    positions: np.ndarray
    powers: np.ndarray
    coefficients: np.ndarray
    """The factor of each polynomial term in each node's shape function, as (term, node)."""
    simplex_axes: int

    def shape_functions(self, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = monomials(local, self.powers)
        return values @ self.coefficients, slopes @ self.coefficients

    def margin(self, local: np.ndarray) -> np.ndarray:
        """How far inside the element each point lies, in local coordinates."""
        in_simplex = 1 - local[..., : self.simplex_axes].sum(axis=-1)
        return np.minimum(np.minimum(local, 1 - local).min(axis=-1), in_simplex)


@cache
def reference_element(family: Family, node_count: int) -> ReferenceElement:
    corners = np.array([list(map(float, corner)) for corner in _CORNERS[family].split()])
    between = [*family.edges, *family.quadrilaterals, tuple(range(len(corners)))]
    positions = np.array([*corners, *(corners[list(ends)].mean(axis=0) for ends in between)])[:node_count]
    simplex, order = _SIMPLEX_AXES[family], 1 if node_count == len(corners) else 2
    # The terms of a wedge or a brick are products. Without nodes on its faces, only one factor may be quadratic.
    degrees = {
        powers: [sum(powers[:simplex]), *powers[simplex:]]
        for powers in product(range(3), repeat=family.dimension)
    }
    is_complete = node_count > len(corners) + len(family.edges)
    powers = np.array(
        [
            term
            for term, factors in degrees.items()
            if max(factors) <= order and (is_complete or factors.count(2) < 2)
        ]
    )
    return ReferenceElement(positions, powers, np.linalg.inv(monomials(positions, powers)[0]), simplex)
