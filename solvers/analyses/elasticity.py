"""Linear elastic equilibrium."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.util import find_spec

import numpy as np
from scipy import sparse

from ...geometries.mesh.arrays import Mesh
from ..fem.assembly import Assembler, Matrix, integrate_moduli
from ..fem.condensation import factorise_plane
from ..fem.kinematics import strain_operator
from ..fem.linear import (
    Solve,
    check_residual,
    conjugate_gradients,
    factorise,
    factorise_roughly,
    multigrid,
    with_jacobi,
)
from ..fem.loading import Loading, rigid_motions
from ..fem.space import Space
from ..fem.stiffness import Stiffness
from ..fields.elastic_field import ElasticField
from ..materials.elastic import Elastic

# Quadratic cells make a much better coarse level than linear ones, while they are few enough to factorise.
_MOST_QUADRATIC_COARSE_CELLS = 2500
_MOST_FACTORISED = 15_000


def solve_elastic(mesh: Mesh, order: int, material: Elastic, loading: Loading) -> ElasticField:
    system, forces = ElasticSystem.under(Space(mesh, order), material, loading)
    return ElasticField(system.space, material, system.solve(forces), loading.parity)


@dataclass(frozen=True, eq=False)
class ElasticSystem:
    space: Space
    material: Elastic
    held: np.ndarray
    """(node, component)"""
    for_plasticity: bool = False
    """Uses the strains that do not lock."""
    springs: Matrix = None
    """(unknown, restraint)"""

    @classmethod
    def under(cls, space: Space, material: Elastic, loading: Loading) -> "tuple[ElasticSystem, np.ndarray]":
        forces = loading.forces(space)
        return cls(space, material, loading.held(space, forces), springs=loading.springs(space)), forces

    def restrained(self, matrix: Matrix) -> Matrix:
        return matrix if self._spring_matrix is None else matrix.tocsr() + self._spring_matrix

    def spring_forces(self, moves: np.ndarray) -> np.ndarray:
        """What takes each restrained mean to its value in `moves`."""
        return (self._spring_rate * self.springs @ moves).reshape(self.held.shape)

    @cached_property
    def operator(self) -> Matrix:
        return self.restrained(self.matrix)

    @property
    def _spring_rate(self) -> float:
        """Restraints are springs, this much stiffer than the body."""
        return 1e4 * self.material.youngs_modulus

    @cached_property
    def _spring_matrix(self) -> Matrix:
        if self.springs is None or not self.springs.size:
            return None
        springs = sparse.csr_array(self.springs * ~self.held.reshape(-1, 1))
        return self._spring_rate * springs @ springs.T

    @cached_property
    def assembler(self) -> Assembler:
        return Assembler(self.space.cells, self.held)

    @cached_property
    def matrix(self) -> Matrix:
        return self.assembler.matrix(self.assembler.sum(self._cell_matrices()))

    @property
    def is_direct(self) -> bool:
        """Factorisation fills in little in the plane, and far too much in 3D."""
        return self.space.mesh.dimension == 2 or self.space.order == 1

    @cached_property
    def precondition(self) -> Solve:
        if self._coarse_order == self.space.order:
            return self._coarse_correction
        if not self._stiffness:
            return with_jacobi(self.matrix.data[self.assembler.diagonal], self._coarse_correction)
        free = ~self.held
        blocks = self._stiffness.node_blocks() * (free[:, :, None] & free[:, None])
        return with_jacobi(blocks + self.held[:, None] * np.eye(3), self._coarse_correction)

    def solve(self, forces: np.ndarray) -> np.ndarray:
        load = np.where(self.held, 0, forces).ravel()
        if self.is_direct:
            solution = self._factors(load)
        else:
            solution = conjugate_gradients(
                self._apply, load, self.precondition, self._coarse_correction(load)
            )
        check_residual(self._apply(solution), load)
        return solution.reshape(forces.shape)

    @cached_property
    def _stiffness(self) -> Stiffness | None:
        """None where the strains are more than the gradient of the displacement."""
        is_plain = not (self.for_plasticity or self.space.mesh.axisymmetric)
        return Stiffness(self.space, self.material) if is_plain else None

    def _cell_matrices(self) -> np.ndarray:
        if self._stiffness:
            return self._stiffness.cell_matrices()
        local, weights = self.space.quadrature()
        samples = self.space.sample(local)
        moduli = self.material.moduli * (samples.volumes * weights)[..., None, None]
        return integrate_moduli(strain_operator(self.space, samples), moduli, self.space.components)

    def _apply(self, moved: np.ndarray) -> np.ndarray:
        """To displacements that are zero where they are held."""
        if not self._stiffness:
            return self.operator @ moved
        forces = self._stiffness(moved)
        forces[self.held.ravel()] = 0
        return forces if self._spring_matrix is None else forces + self._spring_matrix @ moved

    @cached_property
    def _factors(self) -> Solve:
        if self._stiffness and self.space.mesh.dimension == 2:
            return factorise_plane(self.space, self._cell_matrices(), self.held, self._spring_matrix)
        return factorise(self.operator)

    @property
    def _coarse_order(self) -> int:
        return 2 if len(self.space.cells) <= _MOST_QUADRATIC_COARSE_CELLS and not self.for_plasticity else 1

    @cached_property
    def _coarse_correction(self) -> Solve:
        coarse = Space(self.space.mesh, self._coarse_order)
        held = self.held[self.space.nearest_nodes(coarse)]
        solve = _coarse_solver(coarse.mesh, coarse.order, self.material, held.tobytes(), self.for_plasticity)
        prolong = self.space.interpolation_from(coarse)
        restrict, free, coarse_free = prolong.T.tocsr(), ~self.held.ravel(), ~held.ravel()

        def correction(residual: np.ndarray) -> np.ndarray:
            moved = solve((restrict @ residual.reshape(-1, 3)).ravel() * coarse_free)
            return (prolong @ moved.reshape(-1, 3)).ravel() * free

        return correction


@lru_cache(maxsize=2)
def _coarse_solver(mesh: Mesh, order: int, material: Elastic, held: bytes, is_exact: bool) -> Solve:
    """Every order on one mesh shares it. GMRES needs it to be exactly linear; conjugate gradients do not."""
    space, is_held = Space(mesh, order), np.frombuffer(held, bool)
    matrix = ElasticSystem(space, material, is_held.reshape(-1, 3)).matrix
    # PyAMG is not installed on Linux on ARM, where it might have to be compiled.
    if order == 1 and len(is_held) > _MOST_FACTORISED and find_spec("pyamg"):
        return multigrid(matrix, rigid_motions(space).reshape(len(is_held), -1) * ~is_held[:, None])
    if is_exact:
        return factorise(matrix)
    return factorise_roughly(matrix, np.random.default_rng(0).standard_normal(len(is_held)))
