"""Supports and tractions, and what they mean for the unknowns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.linalg import null_space, qr

from ...geometries.mesh.arrays import Mesh
from ..errors import SolveError
from .space import Motion, Space

Traction = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Force per area (…, axis), from positions and outward unit normals."""


@dataclass(frozen=True, eq=False)
class Restraint:
    """Holds one weighted mean of a boundary's displacement, and reacts with tractions of that `pattern`."""

    boundary: str
    pattern: Traction
    closing: float = 0.0
    """The value that the restrained mean takes when grips close on a crooked body."""


@dataclass(frozen=True, eq=False)
class Loading:
    """Tractions and supports, by the names of their boundaries. The mesh's mirror planes are held without asking."""

    tractions: Mapping[str, Traction]
    supports: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The displacement components that are held at zero."""
    parity: int = 1
    """The load's symmetry: −1 if each mirror reverses the load, so that its plane is held the other way round."""
    grips: tuple[str, ...] = ()
    """Boundaries whose cells stay elastic, since their tractions are distributed as in an elastic bar."""

    restraints: tuple[Restraint, ...] = ()
    follows: "Loading | None" = None
    """A loading under which the restraints are free, and whose movement they follow."""
    motion: Motion = "plain"
    also: "Loading | None" = None
    """A loading that acts at the same time, but is solved apart, since it has another `motion`."""

    def gripped_cells(self, mesh: Mesh) -> np.ndarray:
        facets = np.vstack([np.zeros((0, 2), dtype=int), *(mesh.boundaries[name] for name in self.grips)])
        return np.flatnonzero(np.isin(mesh.corners, mesh.facet_corners(facets)).any(axis=1))

    def forces(self, space: Space) -> np.ndarray:
        """The nodal forces of the tractions, as (node, component)."""
        forces = np.zeros((len(space.points), space.components))
        on_facet, weights = space.facet_quadrature()
        for boundary, traction in self.tractions.items():
            samples, normals = space.sample_facets(space.mesh.boundaries[boundary], on_facet)
            areas = np.linalg.norm(normals, axis=-1, keepdims=True)
            loads = traction(samples.positions, normals / areas) * areas * weights[:, None]
            np.add.at(forces, samples.nodes, samples.values.mT @ loads)
        return forces

    def held(self, space: Space, forces: np.ndarray) -> np.ndarray:
        """Which displacements are held at zero, as (node, component)."""
        held = np.zeros(forces.shape, dtype=bool)
        mirrors = {f"mirror_{'xyz'[axis]}": self._held_on_mirror(axis, space) for axis in space.mesh.mirrors}
        for boundary, axes in {**mirrors, **self.supports}.items():
            held[space.nodes_on(boundary)[:, None], list(axes)] = True
        if self.motion == "along the weld":
            held[:, :2], held[0, 2] = True, True
        elif not self.restraints:
            _stop_drift(held, space, forces)
        return held

    def _held_on_mirror(self, axis: int, space: Space) -> tuple[int, ...]:
        if space.mesh.axisymmetric:
            return axis, 2
        return tuple(other for other in range(space.components) if (other == axis) == (self.parity > 0))


def _stop_drift(held: np.ndarray, space: Space, forces: np.ndarray) -> None:
    """Holds one more unknown for each rigid motion that the supports leave. Balanced loads do not feel them."""
    motions = rigid_motions(space).reshape(held.size, -1)
    restraint = motions[held.ravel()]
    free = motions @ null_space(restraint.T @ restraint, rcond=1e-13)
    if not free.shape[1]:
        return
    if np.abs(forces.ravel() @ free).max() > 1e-4 * np.abs(forces).sum():
        raise SolveError(
            "the model is free to move: its supports leave a rigid motion that its loads do not balance"
        )
    vertex_unknowns = (space.cells[:, : space.mesh.dimension + 1].max() + 1) * held.shape[1]
    # Rounded, so that noise does not break the ties, and every order holds the same vertices.
    pivots = qr(free[:vertex_unknowns].T.round(6), mode="r", pivoting=True)[-1]
    held.flat[pivots[: free.shape[1]]] = True


def rigid_motions(space: Space) -> np.ndarray:
    """The displacements of each rigid motion, as (node, component, motion)."""
    points = space.points
    if space.mesh.axisymmetric:
        slide_and_spin = np.zeros((len(points), 3, 2))
        slide_and_spin[:, 0, 0], slide_and_spin[:, 2, 1] = 1, points[:, 1] / points[:, 1].max()
        return slide_and_spin
    count, dimension = points.shape
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    motions = [np.broadcast_to(axis, (count, dimension)) for axis in np.eye(dimension)]
    for i, j in combinations(range(dimension), 2):
        turn = np.zeros((count, dimension))
        turn[:, i], turn[:, j] = -arms[:, j], arms[:, i]
        motions.append(turn)
    return np.stack(motions, axis=-1)
