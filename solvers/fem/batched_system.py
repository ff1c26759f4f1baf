"""The default solver. Its kernels give the matrices of `forms.py` for many elements at once."""

from functools import cached_property

import numpy as np

from ..materials.chaboche import Update
from .assembly import Assembler, Matrix, integrate_moduli
from .condensation import factorise_plane
from .kinematics import strain_operator
from .linear import Solve, conjugate_gradients, factorise, factorise_definite, minimal_residual
from .loading import Loading
from .space import Space
from .stiffness import Stiffness
from .system import ElasticSystem


class BatchedSystem(ElasticSystem):
    """The batched solver's equations. Each held unknown has a row and a column of the identity in every matrix."""

    @staticmethod
    def forces(space: Space, loading: Loading) -> np.ndarray:
        return loading.forces(space)

    @cached_property
    def assembler(self) -> Assembler:
        return Assembler(self.space.cells, self.held)

    @cached_property
    def matrix(self) -> Matrix:
        return self.assembler.matrix(self.assembler.sum(self._cell_matrices()))

    def stiffened(self, stress: np.ndarray) -> Matrix:
        samples, weights = self.samples, self.space.quadrature()[1]
        weighted = samples.gradients @ (stress * (samples.volumes * weights)[..., None, None])
        left, right = (
            g.swapaxes(1, 2).reshape(*samples.nodes.shape, -1) for g in (weighted, samples.gradients)
        )
        entries = self.assembler.sum((left @ right.mT)[..., None, None]) * np.eye(2)
        return self.restrained(self.assembler.matrix(self.matrix.data + entries))

    def factorise_definite(self, matrix: Matrix) -> Solve | None:
        return factorise_definite(matrix)

    def solve_tangent(self, tangent: Matrix, load: np.ndarray, accuracy: float) -> np.ndarray:
        if self.is_direct:
            return factorise(tangent)(load)
        return minimal_residual(tangent, load, self.precondition, accuracy)

    def _solve(self, load: np.ndarray) -> np.ndarray:
        if self.is_direct:
            return self._factors(load)
        return conjugate_gradients(self._apply, load, self.precondition, self._coarse_correction(load))

    def _apply(self, moved: np.ndarray) -> np.ndarray:
        if not self._stiffness:
            return self.operator @ moved
        forces = self._stiffness(moved)
        forces[self.held.ravel()] = 0
        return forces if self._spring_matrix is None else forces + self._spring_matrix @ moved

    def _node_blocks(self) -> np.ndarray:
        return self._stiffness.node_blocks() if self._stiffness else self.matrix.data[self.assembler.diagonal]

    def _matrix_with_supports(self) -> Matrix:
        return self.matrix

    @cached_property
    def _stiffness(self) -> Stiffness | None:
        """The quick stiffness kernels, or None where the strains are more than the gradient of the displacement."""
        is_plain = not (self.for_plasticity or self.space.components > self.space.mesh.dimension)
        return Stiffness(self.space, self.material) if is_plain else None

    def _cell_matrices(self) -> np.ndarray:
        if self._stiffness:
            return self._stiffness.cell_matrices()
        local, weights = self.space.quadrature()
        samples = self.space.sample(local)
        moduli = self.material.moduli * (samples.volumes * weights)[..., None, None]
        return integrate_moduli(strain_operator(self.space, samples), moduli, self.space.components)

    @cached_property
    def _factors(self) -> Solve:
        if self._stiffness and self.space.mesh.dimension == 2:
            return factorise_plane(self.space, self._cell_matrices(), self.held, self._spring_matrix)
        if self._stiffness and self.space.mesh.sweep_places is not None:
            from .dissection import factorise_solid  # other studies start sooner without it

            return factorise_solid(self.space, self._stiffness, self.held)
        return factorise(self.operator)


class BatchedPlasticZone:
    """The `cells` that may yield, with the strain `operator` and the `volumes` of their quadrature points."""

    def __init__(
        self, elastic: BatchedSystem, cells: np.ndarray, operator: np.ndarray, volumes: np.ndarray
    ) -> None:
        self._elastic, self._cells, self._operator, self._volumes = elastic, cells, operator, volumes
        self._unknowns = elastic.space.unknowns(cells)

    def strain(self, moved: np.ndarray) -> np.ndarray:
        return (self._stacked(slice(None)) @ moved[self._unknowns, None]).reshape(-1, 6)

    def residual(self, load: np.ndarray, moved: np.ndarray, update: Update) -> np.ndarray:
        """The unbalanced forces. The elastic matrix carries the body; only cells with plastic strain add to it."""
        cells = np.unique(update.state.hardened // self._volumes.shape[1])
        plastic = update.state.plastic_strain.reshape(*self._volumes.shape, 6)[cells]
        relief = 2 * self._elastic.material.shear_modulus * plastic * self._volumes[cells, :, None]
        forces = relief.reshape(len(cells), 1, 6 * self._volumes.shape[1]) @ self._stacked(cells)
        relieved = np.bincount(self._unknowns[cells].ravel(), forces.ravel(), len(load))
        return load + relieved - self._elastic.operator @ moved

    def tangent(self, update: Update) -> Matrix:
        elastic, assembler = self._elastic, self._elastic.assembler
        cell, point = np.divmod(update.yielding, self._volumes.shape[1])
        cells, row = np.unique(cell, return_inverse=True)
        moduli = np.zeros((len(cells), self._volumes.shape[1], 6, 6))
        moduli[row, point] = update.softening * self._volumes[cell, point, None, None]
        blocks = integrate_moduli(self._operator[cells], moduli, elastic.space.components)
        return elastic.restrained(assembler.less(elastic.matrix, blocks, self._cells[cells]))

    def _stacked(self, cells: np.ndarray | slice) -> np.ndarray:
        operator = self._operator[cells]
        return operator.reshape(len(operator), 6 * operator.shape[1], operator.shape[3])
