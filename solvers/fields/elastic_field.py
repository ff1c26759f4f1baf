"""A solved elastic model, which gives its stress anywhere."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
import skfem

from ...geometries.mesh.arrays import Mesh, mirror_images
from ...geometries.mesh.lagrange import lattice
from ...geometries.mesh.locate import Mean, locate_all
from ..fem.assembly import sum_into
from ..fem.kinematics import strain
from ..fem.skfem_basis import vector_basis
from ..fem.space import Samples, Space
from ..materials.elastic import Elastic
from ..tensors import Stress
from .stress_field import Surface


@dataclass(frozen=True, eq=False)
class ElasticField:
    """The stresses and displacements of one load, at any point of the meshed part, its surface or its mirror images."""

    space: Space
    material: Elastic
    nodal_displacement: np.ndarray
    parity: int = 1
    """The load's symmetry: −1 if each mirror reverses the load, and otherwise 1."""

    @property
    def mesh(self) -> Mesh:
        return self.space.mesh

    @property
    def basis(self) -> skfem.CellBasis:
        """The scikit-fem basis of the displacement, on the curved mesh in mm, whichever solver found it.

        It covers the meshed part alone: each axis in `mesh.mirrors` halves the body. A plane model is 1 mm deep.
        An axisymmetric one turns about x, so an integrand needs the factor 2π `w.x[1]`; its components are axial,
        radial and the twist, and `sym_grad` does not give its strain. `basis.boundary(name)` takes the names in
        `basis.mesh.boundaries`. The quadrature is the one that the model was solved with.

        Example:
            The mean strain along a groove's axis, over the meshed half of its section:

            >>> import skfem
            >>> from weldfe.pipeline import solve
            >>> groove = {"kind": "groove", "diameter": 10, "depth": 0.1, "radius": 0.5}
            >>> field = solve({"geometry": groove, "load": {"membrane": 206}}).field("kt")
            >>> stretch = skfem.Functional(lambda w: w.u.grad[0, 0]).assemble(field.basis, u=field.vector)
            >>> print(f"{stretch / field.basis.dx.sum():.4f}")
            0.0010
        """
        return self._basis

    @cached_property
    def _basis(self) -> skfem.CellBasis:
        return vector_basis(self.space)

    @property
    def vector(self) -> np.ndarray:
        """A copy of the displacement in mm, in the numbering of `basis`, which has an example."""
        return self.nodal_displacement.flatten()

    @property
    def moved(self) -> np.ndarray:
        """The displacement of each node."""
        return self.nodal_displacement

    def turned(self, turn: float) -> Self:
        """The field in the plane at that angle round a tube's axis."""
        return self

    def stress(self, points: np.ndarray) -> Stress:
        samples, mean, signs = self._sample(points)
        mirror = self.tensor_signs(signs, self.mesh)
        return Stress((mean(self._stress(samples)[:, 0]) * mirror).reshape(*points.shape[:-1], 3, 3))

    def displacement(self, points: np.ndarray) -> np.ndarray:
        samples, mean, signs = self._sample(points)
        moved = mean((samples.values @ self.moved[samples.nodes])[:, 0])
        moved *= signs[:, : moved.shape[1]] * self._flips(signs, self.mesh)[:, None]
        return moved.reshape(*points.shape[:-1], -1)

    def scaled(self, factor: float) -> Self:
        return replace(self, nodal_displacement=factor * self.nodal_displacement)

    def tensor_signs(self, signs: np.ndarray, mesh: Mesh) -> np.ndarray:
        """The signs that take a stress or strain back from a point's image, for the `signs` of `mesh.folded`."""
        return signs[:, :, None] * signs[:, None, :] * self._flips(signs, mesh)[:, None, None]

    def _flips(self, signs: np.ndarray, mesh: Mesh) -> np.ndarray:
        """−1 for each point whose mirrors, together, reverse the load."""
        return np.where(signs[:, list(mesh.mirrors)] < 0, self.parity, 1).prod(axis=1)

    def surface(self, boundary: str, is_free: bool = False) -> Surface:
        """The stresses all over a boundary. If it `is_free`, they follow more accurately from the strains along it."""
        is_free = is_free or boundary in self.mesh.free_boundaries
        facets, flat = self.mesh.boundaries[boundary], self.mesh.flat_facets.get(boundary)
        is_flat = flat.owners >= 0 if flat else np.zeros(len(facets), dtype=bool)
        parts = []
        if not is_flat.all():
            divisions = 24 if self.mesh.dimension == 2 else 6
            on_facet = lattice(self.mesh.dimension - 1, divisions) / divisions
            parts.append(self._on_facets(facets[~is_flat], on_facet, is_free)[:3])
        if flat and is_flat.any():
            parts.append(self._facet_means(facets[is_flat], flat.owners[is_flat], flat.spots, is_free))
        positions, normals, stress = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        return Surface(positions, normals, Stress(stress), self.parity < 0 and self.mesh.dimension == 3)

    def _on_facets(
        self, facets: np.ndarray, on_facet: np.ndarray, is_free: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Positions, unit normals, stresses and the facets' Jacobians, with one row for each point."""
        samples, normals = self.space.sample_facets(facets, on_facet)
        normals = normals.reshape(-1, self.mesh.dimension)
        areas = np.linalg.norm(normals, axis=1)
        if self.mesh.axisymmetric and not (areas > 0).all():  # on the axis, a surface's area vanishes
            inside = 1e-6 / self.mesh.dimension + (1 - 1e-6) * on_facet
            normals = self.space.sample_facets(facets, inside)[1].reshape(normals.shape)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        stress = self._stress(samples).reshape(-1, 3, 3)
        if is_free and self.space.order > 2:  # quadratic cells are read as other solvers read them
            stress = self.material.without_traction(stress, normals)
        return samples.positions.reshape(normals.shape), normals, stress, areas

    def _facet_means(
        self, facets: np.ndarray, owners: np.ndarray, spots: np.ndarray, is_free: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mean stress on each flat facet, since the kinks between facets make their corners singular.

        Each mean is placed at the facet's spot towards its more stressed end.
        """
        on_facet, weights = self.space.facet_quadrature()
        positions, normals, stress, areas = self._on_facets(facets, on_facet, is_free)
        used, rows = np.unique(np.repeat(owners, len(weights)), return_inverse=True)
        shares = areas * np.tile(weights, len(facets))
        shares /= np.bincount(rows, shares)[rows]

        def mean(values: np.ndarray) -> np.ndarray:
            return sum_into(rows, (values.T * shares).T, len(used))

        rising = mean((positions - mean(positions)[rows]) * Stress(stress).von_mises[:, None])
        best = np.einsum("fca,fa->fc", spots[used], rising).argmax(axis=1)
        normals = mean(normals)
        return spots[used, best], normals / np.linalg.norm(normals, axis=1, keepdims=True), mean(stress)

    def nodal_stress(self) -> Stress:
        """The stress at `space.points`, which is the mean over the elements that meet at each node."""
        return Stress(self.space.average(self._stress(self.space.sample(self.space.element.doflocs))))

    def at_node(self, position: np.ndarray) -> tuple[Stress, int]:
        node = np.linalg.norm(self.space.points - position, axis=1).argmin()
        return self.nodal_stress()[node], int((self.space.cells == node).sum())

    def integrate(self, name: str) -> tuple[float, float]:
        """The size of a control volume, mirror images included, and the strain energy in it."""
        volume, mesh = self.mesh.control_volumes[name], self.mesh
        size = energy = 0.0
        for centre in volume.centre * mirror_images(mesh.mirrors, mesh.dimension):
            distances = np.linalg.norm(mesh.points[mesh.cells] - centre, axis=2)
            inside = distances.max(axis=1) < volume.radius * (1 + 1e-6)
            # Where the mesh does not follow the circle, the cells that it cuts are sampled finely.
            reach = np.linalg.norm(np.ptp(mesh.points[mesh.cells], axis=1), axis=1)
            cut = ~inside & (distances.min(axis=1) < volume.radius + reach / mesh.order)
            follows = not (cut & (distances.min(axis=1) < volume.radius * (1 - 1e-6))).any() and inside.any()
            for cells, rule in (
                (inside, self.space.quadrature()),
                (cut & (not follows), _fine_rule(mesh.dimension)),
            ):
                if cells.any():
                    samples = self.space.sample(rule[0], np.flatnonzero(cells))
                    within = np.linalg.norm(samples.positions - centre, axis=2) < volume.radius
                    weights = samples.volumes * rule[1] * within
                    size += weights.sum()
                    energy += (weights * self.material.energy_density(self._stress(samples))).sum()
        return float(size), float(energy)

    def mean_energy_density(self, name: str) -> float:
        size, energy = self.integrate(name)
        return energy / size

    def on(self, mesh: Mesh, size: float) -> "ElasticField":
        """The same stresses in `mesh`, which is this field's mesh scaled by `size`."""
        space = Space(mesh, self.space.order, similar=self.space)
        return replace(self, space=space, nodal_displacement=size * self.nodal_displacement)

    def _sample(self, points: np.ndarray) -> tuple[Samples, Mean, np.ndarray]:
        images, signs = self.mesh.folded(points.reshape(-1, self.mesh.dimension))
        cells, local, mean = locate_all(self.mesh, images)
        return self.space.sample(local[:, None], cells), mean, signs

    def _stress(self, samples: Samples) -> np.ndarray:
        return self.material.stress(strain(self.space, samples, self.nodal_displacement))


@cache
def _fine_rule(dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """The midpoint rule on a fine grid of the square or cube, collapsed onto the simplex."""
    count = 40 if dimension == 2 else 12
    grid = (np.argwhere(np.ones((count,) * dimension)) + 0.5) / count
    room = np.cumprod(np.hstack([np.ones((len(grid), 1)), 1 - grid[:, :-1]]), axis=1)
    return grid * room, room.prod(axis=1) / len(grid)
