"""A `Space` as scikit-fem's own mesh and basis, with the same curved elements and the same numbering."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import skfem
from skfem.assembly import Dofs
from skfem.generic_utils import OrientedBoundary

from ...geometries.mesh.lagrange import barycentric
from ..errors import SolveError
from . import elements
from .space import Space


def vector_basis(space: Space, cells: np.ndarray | None = None) -> skfem.CellBasis:
    """The displacement's basis on `cells`, or on all. It has the quadrature that the model is solved with."""
    local, weights = space.quadrature()
    dofs = _vector_dofs(space)
    return skfem.Basis(
        dofs.topo,
        dofs.element,
        elements=cells,
        quadrature=(local.T, weights),
        dofs=dofs,
        disable_doflocs=cells is not None,
    )


def boundary_basis(space: Space, boundary: str) -> skfem.FacetBasis:
    """The displacement's basis on a named boundary."""
    local, weights = space.facet_quadrature()
    dofs = _vector_dofs(space)
    return skfem.FacetBasis(
        dofs.topo,
        dofs.element,
        facets=boundary,
        quadrature=(local.T, weights),
        dofs=dofs,
        disable_doflocs=True,
    )


def dilatation_element(space: Space) -> skfem.Element:
    """Polynomials of one order less than the displacement's, which may jump from element to element."""
    if space.order == 1:
        return skfem.ElementTriP0() if space.mesh.dimension == 2 else skfem.ElementTetP0()
    return skfem.ElementDG(elements.element(space.mesh.dimension, space.order - 1))


@lru_cache(maxsize=2)
def _vector_dofs(space: Space) -> Dofs:
    """scikit-fem numbers the unknowns node by node, as a flat (node, component) array has them."""
    return Dofs(_curved_mesh(space), skfem.ElementVector(space.element, space.components))


def _curved_mesh(space: Space) -> skfem.Mesh:
    """Elements are joined by their vertex numbers alone, so the two faces of a slit stay apart."""
    dimension = space.mesh.dimension
    kind = CurvedTriangles if dimension == 2 else CurvedTetrahedra
    mesh: Any = kind(
        space.points.T.copy(),
        space.cells[:, : dimension + 1].T.copy(),
        elem=type(space.element),
        validate=False,  # scikit-fem would take a slit's doubled nodes for a mistake
    )
    facet_opposite = np.argsort([sum(range(dimension + 1)) - sum(facet) for facet in mesh.refdom.facets])
    boundaries = {}
    for name, facets in space.mesh.boundaries.items():
        cells, vertices = facets.T
        numbers = mesh.t2f[facet_opposite[vertices], cells]
        # A named facet may lie between two elements, and its normal then points out of the given one.
        boundaries[name] = OrientedBoundary(numbers, mesh.f2t[0, numbers] != cells)
    return mesh.with_boundaries(boundaries)


class _CurvedMapping(skfem.MappingIsoparametric):
    """A mapping that takes a facet as a side of its element, at any order. scikit-fem's maps facets only to order 2."""

    mesh: Any

    def G(self, X: np.ndarray, find: np.ndarray | None = None) -> np.ndarray:
        """The positions of the facet coordinates `X`, on the facets `find`."""
        cells, local, _ = self._in_cells(X, find)
        return self.F(local, cells)

    def detDG(self, X: np.ndarray, find: np.ndarray | None = None) -> np.ndarray:
        """The facets' length or area, for each unit of that of the reference facet."""
        cells, local, edges = self._in_cells(X, find)
        tangents = np.einsum("ilfp,fel->fpie", self.DF(local, cells), edges)
        return np.sqrt(np.linalg.det(tangents.mT @ tangents))

    def invF(
        self, x: np.ndarray, tind: Any = None, newton_max_iters: int = 50, newton_tol: float = 1e-6
    ) -> np.ndarray:
        """The local coordinates of `x` in the elements `tind`, by Newton's method from their centres.

        scikit-fem's own stops at a step of 1e-12, which rounding denies to the tiny elements at a notch. The
        convergence is quadratic, so a step of 1e-6 leaves no larger an error than that.
        """
        local = np.full(x.shape, 1 / (self.dim + 1))
        for _ in range(newton_max_iters):
            step = np.einsum("licp,icp->lcp", self.invDF(local, tind), x - self.F(local, tind))
            local = np.clip(local + step, 0, 1)
            if (np.abs(step) < newton_tol).all():
                return local
        raise SolveError("a point of a boundary cannot be found in its element")

    def _in_cells(self, X: np.ndarray, find: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each facet: an element that has it, and there the local coordinates of `X` and of its edges."""
        mesh = self.mesh
        facets = np.arange(mesh.nfacets) if find is None else np.asarray(find)
        cells = mesh.f2t[0, facets]
        sides = (mesh.t2f[:, cells] == facets).argmax(axis=0)
        corners = mesh.refdom.p.T[np.array(mesh.refdom.facets)[sides]]
        local = np.einsum("pv,fvl->lfp", barycentric(X.T), corners)
        return cells, local, corners[:, 1:] - corners[:, :1]


class _Curved:
    """What scikit-fem's quadratic meshes need to take an `elem` of any order."""

    elem: Any

    @cached_property
    def _curved_mapping(self) -> _CurvedMapping:
        mesh: Any = self
        return _CurvedMapping(mesh, self.elem())

    def _mapping(self) -> Any:
        return self._curved_mapping

    def element_finder(self, *args: Any, **kwargs: Any) -> Any:
        raise NotImplementedError(
            "scikit-fem cannot find points in curved elements; use the field's `displacement` or `stress`"
        )


class CurvedTriangles(_Curved, skfem.MeshTri2):
    """Isoparametric triangles of order 1 to 4."""


class CurvedTetrahedra(_Curved, skfem.MeshTet2):
    """Isoparametric tetrahedra of order 1 to 4."""

    @property
    def bndelem(self) -> Any:
        """The facets' element, without which `get_dofs` would leave out the nodes on a boundary's edges."""
        return elements.element(2, self.elem.maxdeg)
