"""The solver "skfem": scikit-fem assembles the forms of `forms.py`, condenses the supports, and solves."""

import warnings
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import MatrixRankWarning

from ..errors import SolveError
from ..materials.chaboche import Update
from ..tensors import MANDEL
from . import forms
from .assembly import Matrix
from .linear import Solve, conjugate_gradients, factorise_definite, minimal_residual
from .loading import Loading
from .skfem_basis import boundary_basis, dilatation_element, vector_basis
from .space import Space
from .system import ElasticSystem

# A basis stores every shape function at every point, which for a whole quartic 3D mesh would take gigabytes.
_POINTS_AT_ONCE = 10_000


class SkfemSystem(ElasticSystem):
    """The skfem solver's equations. Its matrices are the unsupported body's, and `skfem.condense` applies supports."""

    @staticmethod
    def forces(space: Space, loading: Loading) -> np.ndarray:
        forces = np.zeros(len(space.points) * space.components)
        for boundary, traction in loading.tractions.items():
            basis = boundary_basis(space, boundary)
            positions, normals = (
                np.moveaxis(np.asarray(field), 0, -1) for field in (basis.global_coordinates(), basis.normals)
            )
            values = np.broadcast_to(traction(positions, normals), (*basis.dx.shape, space.components))
            forces += forms.traction.assemble(
                basis, traction=np.moveaxis(values, -1, 0), axisymmetric=space.mesh.axisymmetric
            )
        return forces.reshape(-1, space.components)

    @cached_property
    def matrix(self) -> Matrix:
        return self.stiffness_of(np.arange(len(self.space.cells)))

    def stiffness_of(self, cells: np.ndarray) -> Matrix:
        """The part of the `matrix` that comes from `cells`."""
        space, mu, lame = self.space, self.material.shear_modulus, self.material.lame
        axisymmetric, count = space.mesh.axisymmetric, _POINTS_AT_ONCE // len(space.quadrature()[1])
        matrix = sparse.csr_array((self.held.size, self.held.size))
        for first in range(0, len(cells), count):
            basis = vector_basis(space, cells[first : first + count])
            if space.components > space.mesh.dimension or self.for_plasticity:
                matrix += forms.distortion.assemble(
                    basis, mu=mu, axisymmetric=axisymmetric, harmonic=space.harmonic
                )
                matrix += (lame + 2 * mu / 3) * _Projection(space, basis).stiffness()
            else:
                matrix += forms.elasticity.assemble(basis, mu=mu, lame=lame)
        return matrix

    def stiffened(self, stress: np.ndarray) -> Matrix:
        stress = np.ascontiguousarray(stress.transpose(2, 3, 0, 1))
        return self.operator + forms.geometric_stiffness.assemble(self._basis, stress=stress)

    def factorise_definite(self, matrix: Matrix) -> Solve | None:
        factors = factorise_definite(skfem.condense(matrix, I=self._free, expand=False))
        if factors is None:
            return None
        return lambda load: self._condense_and_solve(matrix, load, lambda _, free_load: factors(free_load))

    def solve_tangent(self, tangent: Matrix, load: np.ndarray, accuracy: float) -> np.ndarray:
        def gmres(matrix: Matrix, load: np.ndarray) -> np.ndarray:
            return minimal_residual(matrix, load, self._on_free(self.precondition), accuracy)

        return self._condense_and_solve(tangent, load, None if self.is_direct else gmres)

    def _solve(self, load: np.ndarray) -> np.ndarray:
        def cg(matrix: Matrix, load: np.ndarray) -> np.ndarray:
            guess = self._on_free(self._coarse_correction)(load)
            return conjugate_gradients(matrix.dot, load, self._on_free(self.precondition), guess)

        return self._condense_and_solve(self.operator, load, None if self.is_direct else cg)

    def _condense_and_solve(self, matrix: Matrix, load: np.ndarray, solver: Any) -> np.ndarray:
        """Solves for the free unknowns. Without a `solver`, scikit-fem uses SciPy's `spsolve`."""
        condensed: Any = skfem.condense(matrix, load, I=self._free)
        with warnings.catch_warnings(action="error", category=MatrixRankWarning):
            try:
                return np.asarray(skfem.solve(*condensed, solver=solver))
            except MatrixRankWarning as error:
                raise SolveError(f"the stiffness matrix is singular ({error})") from error

    def _on_free(self, solve: Solve) -> Solve:
        """Wraps `solve` for condensed vectors, which have only the free unknowns."""

        def condensed(free_load: np.ndarray) -> np.ndarray:
            load = np.zeros(self.held.size)
            load[self._free] = free_load
            return solve(load)[self._free]

        return condensed

    def _apply(self, moved: np.ndarray) -> np.ndarray:
        return np.where(self.held.ravel(), 0, self.operator @ moved)

    def _node_blocks(self) -> np.ndarray:
        unknowns = np.arange(self.held.size).reshape(self.held.shape)
        rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
        return self.matrix[rows.ravel(), columns.ravel()].reshape(rows.shape)

    def _matrix_with_supports(self) -> Matrix:
        held = sparse.diags_array(self.held.ravel().astype(float))
        free = sparse.eye_array(self.held.size) - held
        return (free @ self.matrix @ free + held).tobsr((self.space.components,) * 2)

    @cached_property
    def _free(self) -> np.ndarray:
        return np.flatnonzero(~self.held)

    @cached_property
    def _basis(self) -> skfem.CellBasis:
        return vector_basis(self.space)


class SkfemPlasticZone:
    """The `cells` that may yield. The others, and the springs, stay elastic."""

    def __init__(self, elastic: SkfemSystem, cells: np.ndarray) -> None:
        space = elastic.space
        self._elastic, self._cells, self._axisymmetric = elastic, cells, space.mesh.axisymmetric
        self._basis = vector_basis(space, cells)
        self._projection = _Projection(space, self._basis)
        others = np.setdiff1d(np.arange(len(space.cells)), cells)
        self._elastic_rest = elastic.restrained(elastic.stiffness_of(others))

    def strain(self, moved: np.ndarray) -> np.ndarray:
        w = SimpleNamespace(x=self._basis.global_coordinates(), axisymmetric=self._axisymmetric)
        strain = forms.projected_strain(self._basis.interpolate(moved), self._projection(moved), w)
        return np.tensordot(strain, MANDEL, axes=((0, 1), (1, 2))).reshape(-1, 6)

    def residual(self, load: np.ndarray, moved: np.ndarray, update: Update) -> np.ndarray:
        stress = np.tensordot(MANDEL, update.stress.reshape(*self._basis.dx.shape, 6), axes=(0, 2))
        internal = forms.internal_force.assemble(self._basis, stress=stress, axisymmetric=self._axisymmetric)
        return load - internal - self._elastic_rest @ moved

    def tangent(self, update: Update) -> Matrix:
        """The consistent tangent, for which only the elements that yield in this step are assembled again."""
        points = self._basis.dx.shape[1]
        cell, point = np.divmod(update.yielding, points)
        cells, row = np.unique(cell, return_inverse=True)
        softening = np.zeros((3, 3, 3, 3, len(cells), points))
        softening[..., row, point] = np.einsum(
            "aij,pab,bkl->ijklp", MANDEL, update.softening, MANDEL, optimize=True
        )
        basis = vector_basis(self._elastic.space, self._cells[cells])
        return self._elastic.operator - forms.plastic_softening.assemble(
            basis, softening=softening, axisymmetric=self._axisymmetric
        )


class _Projection:
    """Takes a displacement in `basis` to its projected dilatation θ, which `forms.py` defines."""

    def __init__(self, space: Space, basis: skfem.CellBasis) -> None:
        axisymmetric = space.mesh.axisymmetric
        self._lower = basis.with_element(dilatation_element(space))
        self._dilatation = forms.dilatation.assemble(
            basis, self._lower, axisymmetric=axisymmetric, harmonic=space.harmonic
        )
        # No two elements share a θ, so the mass matrix is inverted element by element.
        inverse_mass = forms.mass.elemental(self._lower, axisymmetric=axisymmetric).inverse().tocsr()
        self._matrix = inverse_mass @ self._dilatation

    def __call__(self, moved: np.ndarray) -> np.ndarray:
        """θ at the quadrature points, (cell, point)."""
        theta = (self._matrix @ moved)[self._lower.element_dofs]
        return np.einsum("nc,ncp->cp", theta, np.array(self._lower.basis)[:, 0])

    def stiffness(self) -> Matrix:
        """∫ θ(u) θ(v) dV"""
        return self._dilatation.T @ self._matrix
