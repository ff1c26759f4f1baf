"""A body that is a given mesh, and the sites on its surface."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from .lagrange import barycentric, shape_functions
from .locate import contains
from .mesh import Mesh, inverse
from .sites import Site

# Facets of a rounded surface meet at less than this; corners at more.
_CORNER = math.radians(25)


@dataclass(frozen=True, eq=False)
class FixedBody:
    mesh: Mesh
    sites: tuple[Site, ...] = ()
    held: tuple[str, ...] = ()
    """The supported boundaries."""
    mirrors: ClassVar[tuple[int, ...]] = ()
    is_unbounded: ClassVar[bool] = False

    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        low, high = 0.0, float(np.linalg.norm(np.ptp(self.mesh.points, axis=0)))
        for _ in range(4):
            depths = np.linspace(low, high, 41)
            outside = np.append(~contains(self.mesh, origin + np.outer(depths[1:], direction)), True)
            first = min(int(outside.argmax()), 39)
            low, high = depths[first], depths[first + 1]
        return float(low)

    def clearance(self, site: Site) -> float:
        """Radius within which the surface near a sharp site is its two straight flanks."""
        points = self.mesh.points[np.unique(self.mesh.facet_corners(self.facets))] - site.position
        radii = np.linalg.norm(points, axis=1)
        angles = np.arccos(np.clip(points @ site.bisector / np.maximum(radii, 1e-300), -1, 1))
        off_flank = np.abs(angles - (math.pi - math.radians(site.opening_angle) / 2)) > 0.003
        nearest = float(radii[off_flank & (radii > 0)].min())
        return (
            nearest if site.opening_angle > 1 else min(nearest, float(radii[~off_flank].max(initial=0)) / 2)
        )

    def straight_reach(self, site: Site) -> float:
        return self.clearance(site)

    @cached_property
    def facets(self) -> np.ndarray:
        return self.mesh.outer_facets()

    def normals(self, facets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Outward unit normals, at the point of each facet with these `weights` of its corners."""
        mesh, dimension = self.mesh, self.mesh.dimension
        inside = np.zeros((len(facets), dimension + 1))
        inside[np.arange(dimension + 1) != facets[:, 1:]] = np.broadcast_to(
            weights, (len(facets), dimension)
        ).ravel()
        jacobian = mesh.points[mesh.cells[facets[:, 0]]].mT @ shape_functions(mesh.order, inside[:, 1:])[1]
        slopes = barycentric(np.eye(dimension)).T - barycentric(np.zeros(dimension))[:, None]
        normals = -np.einsum("fl,fla->fa", slopes[facets[:, 1]], inverse(jacobian))
        return normals / np.linalg.norm(normals, axis=1, keepdims=True)

    @cached_property
    def joints(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where two facets of the surface meet: their shared corners, the two facets, and the material's angle."""
        corners, dimension = self.mesh.facet_corners(self.facets), self.mesh.dimension
        shared = np.vstack([np.delete(corners, i, axis=1) for i in range(dimension)])
        far, owner = corners.T.ravel(), np.tile(np.arange(len(corners)), dimension)
        normals = np.vstack(
            [self.normals(self.facets, (1 - row) / (dimension - 1)) for row in np.eye(dimension)]
        )
        order = np.lexsort(shared.T)
        first = np.flatnonzero((shared[order[1:]] == shared[order[:-1]]).all(axis=1))
        a, b = order[first], order[first + 1]
        turn = np.arccos(np.clip((normals[a] * normals[b]).sum(axis=1), -1, 1))
        to_far = [self.mesh.points[far[i]] - self.mesh.points[shared[a, 0]] for i in (a, b)]
        concave = (to_far[1] * normals[a] + to_far[0] * normals[b]).sum(axis=1) > -1e-9 * np.linalg.norm(
            to_far[0], axis=1
        )
        return shared[a], np.column_stack([owner[a], owner[b]]), math.pi + np.where(concave, turn, -turn)

    @cached_property
    def is_held(self) -> np.ndarray:
        """For each facet of the surface."""
        held = np.vstack([np.zeros((0, 2), dtype=int), *(self.mesh.boundaries[name] for name in self.held)])
        return np.isin(self.facets @ [8, 1], held @ [8, 1])

    def sharpest_corner(self, vertices: np.ndarray) -> tuple[int, float, np.ndarray, bool] | None:
        """Among `vertices`: a singular one, its opening angle, its bisector, and whether a support is its flank."""
        shared, pairs, angles = self.joints
        # A support acts as a mirror, so a flat surface that is held up to a point is half a crack.
        mirrored = self.is_held[pairs].sum(axis=1) == 1
        angles = np.minimum(np.where(mirrored, 2 * angles, angles), math.tau)
        rows = np.flatnonzero(np.isin(shared, vertices).any(axis=1) & (angles > math.pi + _CORNER))
        if not len(rows):
            return None
        row = rows[angles[rows].argmax()]
        vertex = int(shared[row][np.isin(shared[row], vertices)][0])
        facets = self.facets[pairs[row]]
        ends = self.mesh.facet_corners(facets)
        flanks = self.mesh.points[ends].mean(axis=1) - self.mesh.points[shared[row]].mean(axis=0)
        flanks /= np.linalg.norm(flanks, axis=1, keepdims=True)
        if mirrored[row]:
            bisector = flanks[self.is_held[pairs[row]].argmax()]
        else:
            at_joint = np.isin(ends, shared[row]) / shared.shape[1]
            bisector = (
                -flanks.sum(axis=0)
                if angles[row] > 1.8 * math.pi
                else -self.normals(facets, at_joint).sum(axis=0)
            )
        return (
            vertex,
            math.degrees(math.tau - angles[row]),
            bisector / np.linalg.norm(bisector),
            bool(mirrored[row]),
        )

    def radius_at(self, facets: np.ndarray) -> float:
        """The smallest concave radius of these facets, from how the normal turns between neighbours."""
        _, pairs, angles = self.joints
        smooth = pairs[(np.abs(angles - math.pi) < _CORNER) & ~self.is_held[pairs].any(axis=1)]
        is_own = np.isin(self.facets @ [8, 1], facets @ [8, 1])
        pairs = pairs[is_own[pairs].all(axis=1)]
        if not len(pairs):  # a lone facet, as at a point on a plane of symmetry
            pairs = smooth[is_own[smooth].any(axis=1)]
        middle = np.full(self.mesh.dimension, 1 / self.mesh.dimension)
        centres, normals = (
            self.mesh.points[self.mesh.facet_corners(self.facets)].mean(axis=1),
            self.normals(self.facets, middle),
        )
        apart, turned = (values[pairs[:, 1]] - values[pairs[:, 0]] for values in (centres, normals))
        curvatures = -(apart * turned).sum(axis=1) / (apart**2).sum(axis=1)
        extent = float(np.ptp(self.mesh.points, axis=0).max())
        return 1 / max(float(np.percentile(curvatures, 90)) if len(pairs) else 0, 1 / extent)
