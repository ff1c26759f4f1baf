"""Cubic and quartic tetrahedra, which scikit-fem lacks, in its layout of vertices, edges, faces and interior."""

from typing import Any

import numpy as np
from skfem.element import ElementH1
from skfem.refdom import RefTet

from ..geometries.lagrange import barycentric, lattice, shape_functions


class LagrangeTet(ElementH1):
    refdom = RefTet
    nodal_dofs = 1

    def __init__(self) -> None:
        order = self.maxdeg
        self.edge_dofs, self.facet_dofs = order - 1, (order - 1) * (order - 2) // 2
        self.interior_dofs = self.facet_dofs * (order - 3) // 3
        weights = np.rint(order * barycentric(lattice(3, order) / order))
        entities = [[0], [1], [2], [3], *RefTet.edges, *RefTet.facets, [0, 1, 2, 3]]  # pyright: ignore
        # Vertex numbers ascend in every cell, so neighbours sort the nodes that they share alike.
        self._nodes = sorted(
            range(len(weights)),
            key=lambda n: (entities.index(np.flatnonzero(weights[n]).tolist()), *-weights[n]),
        )
        self.doflocs = lattice(3, order)[self._nodes] / order

    def tabulate(self, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = shape_functions(self.maxdeg, local)
        return values[..., self._nodes], slopes[..., self._nodes, :]

    def lbasis(self, X: np.ndarray, i: int) -> Any:
        values, slopes = self.tabulate(np.moveaxis(X, 0, -1))
        return values[..., i], np.moveaxis(slopes[..., i, :], -1, 0)


class ElementTetP3(LagrangeTet):
    maxdeg = 3


class ElementTetP4(LagrangeTet):
    maxdeg = 4
