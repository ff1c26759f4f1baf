"""Linear elastic equilibrium."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.util import find_spec

import numpy as np
from scipy import sparse

from ..geometries.mesh import Mesh
from .field import Field
from .kinematics import strain_operator
from .linear import (
    Assembler,
    Matrix,
    Solve,
    as_blocks,
    check_residual,
    conjugate_gradients,
    factorise,
    multigrid,
    two_level,
)
from .loading import Loading, rigid_motions
from .material import Elastic
from .space import ALL, Space

_ENTRIES_AT_ONCE = 4_000_000
# Quadratic cells make a much better coarse level than linear ones, while they are few enough to factorise.
_MOST_QUADRATIC_COARSE_CELLS = 2500
_MOST_FACTORISED = 15_000


def solve_elastic(mesh: Mesh, order: int, material: Elastic, loading: Loading) -> Field:
    system, forces = ElasticSystem.under(Space(mesh, order), material, loading)
    return Field(system.space, material, system.solve(forces), loading.parity)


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
        count, nodes = self.space.cells.shape
        batch = max(1, _ENTRIES_AT_ONCE // (nodes * self.space.components) ** 2, count // 8)
        by_operator = self.for_plasticity or self.space.mesh.axisymmetric
        stiffness = _operator_stiffness if by_operator else cell_stiffness
        parts = (slice(first, first + batch) for first in range(0, count, batch))
        pieces = (self.assembler.sum(stiffness(self.space, self.material, part), part) for part in parts)
        entries = next(pieces)
        for piece in pieces:
            entries += piece
        return self.assembler.matrix(entries)

    @property
    def is_direct(self) -> bool:
        """Factorisation fills in little in the plane, and far too much in 3D."""
        return self.space.mesh.dimension == 2 or self.space.order == 1

    @cached_property
    def precondition(self) -> Solve:
        is_small = len(self.space.cells) <= _MOST_QUADRATIC_COARSE_CELLS and not self.for_plasticity
        coarse = Space(self.space.mesh, 2 if is_small else 1)
        interpolate = self.space.interpolation_from(coarse)
        # A coarse node is held if the fine nodes that lean on it most are.
        held = self.held[interpolate.tocsc().argmax(axis=0)]
        components = sparse.eye_array(self.space.components)
        prolong = _free(self.held) @ sparse.kron(interpolate, components, format="csr") @ _free(held)
        solve_coarse = _coarse_solver(coarse.mesh, coarse.order, self.material, held.tobytes())
        if coarse.order == self.space.order:
            return solve_coarse
        return two_level(self.matrix.data[self.assembler.diagonal], prolong, solve_coarse)

    @cached_property
    def _factors(self) -> Solve:
        return factorise(self.operator)

    def solve(self, forces: np.ndarray) -> np.ndarray:
        load = np.where(self.held, 0, forces).ravel()
        if self.is_direct:
            solution = self._factors(load)
        else:
            solution = conjugate_gradients(self.matrix, load, self.precondition)
        check_residual(self.operator, solution, load)
        return solution.reshape(forces.shape)


@lru_cache(maxsize=2)
def _coarse_solver(mesh: Mesh, order: int, material: Elastic, held: bytes) -> Solve:
    """Every order on one mesh shares it."""
    space = Space(mesh, order)
    is_held = np.frombuffer(held, bool)
    matrix = ElasticSystem(space, material, is_held.reshape(-1, space.components)).matrix
    # PyAMG is not installed on Linux on ARM, where it might have to be compiled.
    if order > 1 or len(is_held) <= _MOST_FACTORISED or not find_spec("pyamg"):
        return factorise(matrix)
    return multigrid(matrix, rigid_motions(space).reshape(len(is_held), -1) * ~is_held[:, None])


def _free(held: np.ndarray) -> Matrix:
    return sparse.diags_array((~held).ravel().astype(float))


def cell_stiffness(space: Space, material: Elastic, cells: slice = ALL) -> np.ndarray:
    """K[a, b, i, j] = ∫ λ ∂ᵢNₐ ∂ⱼN_b + μ ∂ⱼNₐ ∂ᵢN_b + μ δᵢⱼ ∇Nₐ·∇N_b, from one batched product of gradients."""
    local, weights = space.quadrature()
    samples = space.sample(local, cells)
    count, points, _, dimension = samples.gradients.shape
    gradients = samples.gradients.reshape(count, points, -1)
    products = as_blocks((gradients * (samples.volumes * weights)[..., None]).mT @ gradients, dimension)
    d = np.eye(dimension)
    swaps = np.einsum("il,jk->ijkl", d, d) + np.einsum("ij,kl->ijkl", d, d)
    law = material.lame * np.eye(dimension**2) + material.shear_modulus * swaps.reshape(dimension**2, -1)
    return (products.reshape(-1, dimension**2) @ law).reshape(products.shape)


def _operator_stiffness(space: Space, material: Elastic, cells: slice) -> np.ndarray:
    local, weights = space.quadrature()
    samples = space.sample(local, cells)
    operator = strain_operator(space, samples)
    moduli = material.moduli * (samples.volumes * weights)[..., None, None]
    return integrate_moduli(operator, moduli, space.components)


def integrate_moduli(operator: np.ndarray, moduli: np.ndarray, components: int) -> np.ndarray:
    """Σ Bᵀ D B over the points of each cell, for `moduli` D that hold the quadrature weights."""
    stacked = (len(operator), -1, operator.shape[-1])
    return as_blocks(operator.reshape(stacked).mT @ (moduli @ operator).reshape(stacked), components)
