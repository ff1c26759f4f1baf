"""A solved model, which gives its stress anywhere."""

from dataclasses import dataclass

import numpy as np

from ..geometries.lagrange import lattice
from ..geometries.locate import locate
from ..geometries.mesh import Mesh, fold
from .material import Elastic
from .space import Samples, Space
from .stress import Stress


@dataclass(frozen=True, eq=False)
class Surface:
    """Stresses at closely spaced points of a boundary."""

    positions: np.ndarray
    normals: np.ndarray
    """Outward unit vectors."""
    stress: Stress


@dataclass(frozen=True, eq=False)
class Field:
    """Points may lie on the surface, and in the mirror images of the meshed part."""

    space: Space
    material: Elastic
    nodal_displacement: np.ndarray

    @property
    def mesh(self) -> Mesh:
        return self.space.mesh

    def stress(self, points: np.ndarray) -> Stress:
        samples, signs = self._sample(points)
        tensor = self._stress(samples)[:, 0] * signs[:, :, None] * signs[:, None, :]
        return Stress(tensor.reshape(*points.shape[:-1], 3, 3))

    def displacement(self, points: np.ndarray) -> np.ndarray:
        samples, signs = self._sample(points)
        moved = (samples.values @ self.nodal_displacement[samples.nodes])[:, 0]
        return (moved * signs[:, : moved.shape[1]]).reshape(*points.shape[:-1], -1)

    def surface(self, boundary: str) -> Surface:
        divisions = 24 if self.mesh.dimension == 2 else 6
        on_facet = lattice(self.mesh.dimension - 1, divisions) / divisions
        samples, normals = self.space.sample_facets(self.mesh.boundaries[boundary], on_facet)
        normals = normals.reshape(-1, self.mesh.dimension)
        return Surface(
            samples.positions.reshape(normals.shape),
            normals / np.linalg.norm(normals, axis=1, keepdims=True),
            Stress(self._stress(samples).reshape(-1, 3, 3)),
        )

    def nodal_stress(self) -> Stress:
        """At `space.points`: the mean of the tensors from the cells that meet at each node."""
        samples = self.space.sample(self.space.element.doflocs)
        total = np.zeros((len(self.space.points), 3, 3))
        np.add.at(total, samples.nodes, self._stress(samples))
        return Stress(total / np.bincount(samples.nodes.ravel())[:, None, None])

    def mean_energy_density(self, region: str) -> float:
        local, weights = self.space.quadrature()
        samples = self.space.sample(local, self.mesh.regions[region])
        density = self.material.energy_density(self._stress(samples))
        return float(np.average(density, weights=samples.volumes * weights))

    def _sample(self, points: np.ndarray) -> tuple[Samples, np.ndarray]:
        """Samples at the points' images in the mesh, and the signs (point, 3) that mirror vectors back."""
        points = points.reshape(-1, self.mesh.dimension)
        images = fold(points, self.mesh.mirrors)
        signs = np.ones((len(points), 3))
        signs[:, : self.mesh.dimension][images != points] = -1
        cells, local = locate(self.mesh, images)
        return self.space.sample(local[:, None], cells), signs

    def _stress(self, samples: Samples) -> np.ndarray:
        moved = self.nodal_displacement[samples.nodes]
        gradient = (moved - moved[:, :1]).mT[:, None] @ samples.gradients
        dimension = self.mesh.dimension
        strain = np.zeros((*gradient.shape[:2], 3, 3))
        strain[..., :dimension, :dimension] = (gradient + gradient.mT) / 2
        return self.material.stress(strain)
