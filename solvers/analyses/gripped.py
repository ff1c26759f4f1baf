"""Elastic bodies between grips: the grips may close on a crooked body, and the load may straighten it."""

import numpy as np

from ...geometries.mesh.arrays import Mesh
from ..errors import SolveError
from ..fem.assembly import Matrix
from ..fem.kinematics import strain
from ..fem.linear import check_residual
from ..fem.loading import Loading
from ..fem.space import Space
from ..fem.system import ElasticSystem
from ..fields.elastic_field import ElasticField
from ..materials.elastic import Elastic
from ..solver_names import Solver
from .elasticity import SYSTEMS

_MOST_ITERATIONS = 25
_LARGEST_TURN = 0.2
# The stress at a singular tip is not real, and would only make its tiny cells buckle.
_LARGEST_STRAIN = 0.01


def solve_gripped(
    mesh: Mesh,
    order: int,
    material: Elastic,
    loading: Loading,
    peak: float,
    straightening: bool,
    clamping: bool,
    solver: Solver = "batched",
) -> tuple[ElasticField, ElasticField | None]:
    """What `peak` times the loading adds, per unit of it, and the field of closing the grips alone."""
    space = Space(mesh, order)
    system, forces = SYSTEMS[solver].under(space, material, loading)
    moves = grip_moves(system, loading)
    closing = np.array([restraint.closing * clamping for restraint in loading.restraints])

    def solve(factor: float) -> np.ndarray:
        load = factor * forces + system.spring_forces(factor * moves + closing)
        moved = system.solve(load)
        return _straighten(system, load, moved) if straightening else moved

    closed = solve(0.0) if closing.any() else 0 * forces
    added = ElasticField(space, material, (solve(peak) - closed) / peak)
    return added, ElasticField(space, material, closed) if clamping else None


def grip_moves(system: ElasticSystem, loading: Loading) -> np.ndarray:
    """How far each restraint moves under the unit load."""
    if not loading.follows:
        return np.zeros(len(loading.restraints))
    lead, forces = system.under(system.space, system.material, loading.follows)
    return system.springs.T @ lead.solve(forces).ravel()


def _straighten(system: ElasticSystem, forces: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Equilibrium in the deformed shape, for moderate rotations: (K + K_σ) u = f, with σ iterated."""
    space, load = system.space, np.where(system.held, 0, forces).ravel()
    samples = system.samples
    limit = _LARGEST_STRAIN * system.material.youngs_modulus

    def stiffness(moved: np.ndarray) -> Matrix:
        stress = system.material.stress(strain(space, samples, moved))[..., :2, :2]
        return system.stiffened(np.clip(stress, -limit, limit))

    # The axial force, which does the straightening, is right from the start, so one factorisation serves.
    matrix = stiffness(moved)
    if (solve := system.factorise_definite(matrix)) is None:
        raise SolveError("the part buckles under this load")
    for _ in range(_MOST_ITERATIONS):
        step = solve(load - matrix @ moved.ravel()).reshape(moved.shape)
        moved = moved + step
        change, total = (np.linalg.norm(strain(space, samples, part)) for part in (step, moved))
        if change < 1e-5 * total:
            break
        matrix = stiffness(moved)
    else:
        raise SolveError("the straightened shape does not settle; the part may be close to buckling")
    check_residual(np.where(system.held.ravel(), 0, matrix @ moved.ravel()), load)
    slopes = moved[samples.nodes].mT[:, None] @ samples.gradients
    if np.percentile(np.abs(slopes[..., 1, 0] - slopes[..., 0, 1]) / 2, 99) > _LARGEST_TURN:
        raise SolveError(
            "the part turns by over 11°, which is too much for straightening's moderate rotations"
        )
    return moved
