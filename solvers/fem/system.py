"""The elastic equations of a supported body: what the analyses ask of a solver, and what both solvers share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.util import find_spec
from typing import Self

import numpy as np
from scipy import sparse

from ...geometries.mesh.arrays import Mesh
from ..materials.elastic import Elastic
from .assembly import Matrix
from .linear import Solve, check_residual, factorise, factorise_roughly, multigrid, with_jacobi
from .loading import Loading, rigid_motions
from .space import Samples, Space

# Quadratic cells make a much better coarse level than linear ones, while they are few enough to factorise.
_MOST_QUADRATIC_COARSE_CELLS = 2500
_MOST_FACTORISED = 15_000


@dataclass(frozen=True, eq=False)
class ElasticSystem(ABC):
    """K u = f, with some unknowns held at zero. Matrices and flat vectors run over (node, component)."""

    space: Space
    material: Elastic
    held: np.ndarray
    """Which unknowns are held at zero, as (node, component)."""
    for_plasticity: bool = False
    """Whether the dilatation is projected, so that the elements do not lock in plastic flow."""
    springs: Matrix = None
    """The weights of each restrained mean, as (unknown, restraint)."""

    @classmethod
    def under(cls, space: Space, material: Elastic, loading: Loading) -> tuple[Self, np.ndarray]:
        """The system with the supports of `loading`, and the nodal forces of its tractions."""
        forces = cls.forces(space, loading)
        held, springs = loading.held(space, forces), cls.spring_weights(space, loading)
        return cls(space, material, held, springs=springs), forces

    @classmethod
    def spring_weights(cls, space: Space, loading: Loading) -> np.ndarray:
        """The `springs` of the loading's restraints."""
        patterns = [cls.forces(space, Loading({r.boundary: r.pattern})).ravel() for r in loading.restraints]
        return np.reshape(patterns, (len(patterns), len(space.points) * space.components)).T

    def solve(self, forces: np.ndarray) -> np.ndarray:
        """The displacements under `forces`. Both are (node, component)."""
        load = np.where(self.held, 0, forces).ravel()
        solution = self._solve(load)
        check_residual(self._apply(solution), load)
        return solution.reshape(forces.shape)

    # What each solver does in its own way

    @staticmethod
    @abstractmethod
    def forces(space: Space, loading: Loading) -> np.ndarray:
        """The nodal forces of the loading's tractions, as (node, component)."""

    @cached_property
    @abstractmethod
    def matrix(self) -> Matrix:
        """The stiffness without the springs. The rows of held unknowns mean nothing."""

    @abstractmethod
    def stiffened(self, stress: np.ndarray) -> Matrix:
        """The `operator` plus the geometric stiffness of a plane `stress` (cell, point, 2, 2) at the `samples`."""

    @abstractmethod
    def factorise_definite(self, matrix: Matrix) -> Solve | None:
        """Factorises a matrix from `stiffened`, or returns None if it is not positive definite in the free unknowns."""

    @abstractmethod
    def solve_tangent(self, tangent: Matrix, load: np.ndarray, accuracy: float) -> np.ndarray:
        """Solves with a plastic `tangent`. In 3D the solution may leave the share `accuracy` of the load unbalanced."""

    @abstractmethod
    def _solve(self, load: np.ndarray) -> np.ndarray:
        """The displacements under a flat load that is zero at the held unknowns."""

    @abstractmethod
    def _apply(self, moved: np.ndarray) -> np.ndarray:
        """The forces of flat displacements. Both are zero at the held unknowns."""

    @abstractmethod
    def _node_blocks(self) -> np.ndarray:
        """The diagonal blocks of the `matrix`, as (node, component, component)."""

    @abstractmethod
    def _matrix_with_supports(self) -> Matrix:
        """The `matrix` in blocks of one node, with a row and a column of the identity for each held unknown."""

    # Restraints

    @cached_property
    def operator(self) -> Matrix:
        """The stiffness with the springs."""
        return self.restrained(self.matrix)

    def restrained(self, matrix: Matrix) -> Matrix:
        return matrix if self._spring_matrix is None else matrix.tocsr() + self._spring_matrix

    def spring_forces(self, moves: np.ndarray) -> np.ndarray:
        """The nodal forces that take each restrained mean to its value in `moves`."""
        return (self._spring_rate * self.springs @ moves).reshape(self.held.shape)

    @property
    def _spring_rate(self) -> float:
        """The stiffness of the springs that stand for restraints, which is far above the body's."""
        return 1e4 * self.material.youngs_modulus

    @cached_property
    def _spring_matrix(self) -> Matrix:
        if self.springs is None or not self.springs.size:
            return None
        springs = sparse.csr_array(self.springs * ~self.held.reshape(-1, 1))
        return self._spring_rate * springs @ springs.T

    @cached_property
    def samples(self) -> Samples:
        """The shape functions at the quadrature points."""
        return self.space.sample(self.space.quadrature()[0])

    # The preconditioner of 3D models

    @property
    def is_direct(self) -> bool:
        """Whether to factorise: in the plane, at order 1, and in swept solids, whose long cells stall iteration."""
        mesh = self.space.mesh
        return mesh.dimension == 2 or self.space.order == 1 or mesh.sweep_places is not None

    @cached_property
    def precondition(self) -> Solve:
        if self._coarse_order == self.space.order:
            return self._coarse_correction
        free = ~self.held
        blocks = self._node_blocks() * (free[:, :, None] & free[:, None])
        return with_jacobi(blocks + self.held[:, None] * np.eye(3), self._coarse_correction)

    @property
    def _coarse_order(self) -> int:
        return 2 if len(self.space.cells) <= _MOST_QUADRATIC_COARSE_CELLS and not self.for_plasticity else 1

    @cached_property
    def _coarse_correction(self) -> Solve:
        coarse = Space(self.space.mesh, self._coarse_order)
        held = self.held[self.space.nearest_nodes(coarse)]
        solve = _coarse_solver(
            type(self), coarse.mesh, coarse.order, self.material, held.tobytes(), self.for_plasticity
        )
        prolong = self.space.interpolation_from(coarse)
        restrict, free, coarse_free = prolong.T.tocsr(), ~self.held.ravel(), ~held.ravel()

        def correction(residual: np.ndarray) -> np.ndarray:
            moved = solve((restrict @ residual.reshape(-1, 3)).ravel() * coarse_free)
            return (prolong @ moved.reshape(-1, 3)).ravel() * free

        return correction


@lru_cache(maxsize=2)
def _coarse_solver(
    kind: type[ElasticSystem], mesh: Mesh, order: int, material: Elastic, held: bytes, is_exact: bool
) -> Solve:
    """The coarse level's solver, which all orders on a mesh share. Only GMRES needs one that `is_exact`."""
    space, is_held = Space(mesh, order), np.frombuffer(held, bool)
    matrix = kind(space, material, is_held.reshape(-1, 3))._matrix_with_supports()
    # PyAMG is not installed on Linux on ARM, where it might have to be compiled.
    if order == 1 and len(is_held) > _MOST_FACTORISED and find_spec("pyamg"):
        return multigrid(matrix, rigid_motions(space).reshape(len(is_held), -1) * ~is_held[:, None])
    if is_exact:
        return factorise(matrix)
    return factorise_roughly(matrix, np.random.default_rng(0).standard_normal(len(is_held)))
