"""The surface of a given mesh: its normals, its sharp corners and its radii."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import FlatFacets, Mesh, inverse
from .lagrange import barycentric, shape_functions

# Facets of a rounded surface meet at less than this; corners at more.
_CORNER = math.radians(25)
# A kink between two surfaces that are otherwise smooth is a corner from this angle on.
_LONE_CORNER = math.radians(10)
_LEAST_KINK = math.radians(0.2)
_MOST_FITTED_FACETS = 40


class Joints(NamedTuple):
    """The places where two facets meet."""

    shared: np.ndarray
    """The vertices that each two facets have in common."""
    facets: np.ndarray
    far: np.ndarray
    """The vertex of each of the two facets that they do not share."""
    angles: np.ndarray
    """The angle between each two facets, measured through the material."""


class Corner(NamedTuple):
    vertex: int
    opening_angle: float
    bisector: np.ndarray
    is_mirrored: bool
    """Whether a support is one of the corner's flanks."""


def written(point: np.ndarray) -> str:
    """Writes a point as a study would give it."""
    cleaned = np.where(np.abs(point) < 1e-9 * np.abs(point).max(), 0, point)
    return "[" + ", ".join(f"{value + 0.0:.6g}" for value in cleaned) + "]"


@dataclass(frozen=True, eq=False)
class MeshSurface:
    """The outer surface of a mesh. Facets are referred to by their row in `facets`."""

    mesh: Mesh
    held: tuple[str, ...] = ()
    """The supported boundaries."""

    @cached_property
    def facets(self) -> np.ndarray:
        return self.mesh.outer_facets()

    @cached_property
    def corners(self) -> np.ndarray:
        return self.mesh.facet_corners(self.facets)

    @cached_property
    def nodes(self) -> np.ndarray:
        return self.mesh.facet_nodes(self.facets)

    @cached_property
    def centres(self) -> np.ndarray:
        return self.mesh.points[self.corners].mean(axis=1)

    @cached_property
    def middle_normals(self) -> np.ndarray:
        return self.normals(
            np.arange(len(self.facets)), np.full(self.mesh.dimension, 1 / self.mesh.dimension)
        )

    @cached_property
    def is_held(self) -> np.ndarray:
        return self.is_in(*self.held)

    def is_in(self, *boundaries: str) -> np.ndarray:
        chosen = np.vstack([self.facets[:0], *(self.mesh.boundaries[name] for name in boundaries)])
        return np.isin(self.facets @ [8, 1], chosen @ [8, 1])

    def normals(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Outward unit normals, at the point of each facet with these `weights` of its corners."""
        dimension = self.mesh.dimension
        nodes, local = self._locate(rows, weights)
        jacobian = nodes.mT @ shape_functions(self.mesh.order, local)[1]
        slopes = barycentric(np.eye(dimension)).T - barycentric(np.zeros(dimension))[:, None]
        return _unit(-np.einsum("fl,fla->fa", slopes[self.facets[rows, 1]], inverse(jacobian)))

    def _locate(self, rows: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The positions of each facet's element's nodes, and the point's local coordinates in that element."""
        mesh, facets = self.mesh, self.facets[rows]
        inside = np.zeros((len(facets), mesh.dimension + 1))
        on_facet = np.arange(mesh.dimension + 1) != facets[:, 1:]
        inside[on_facet] = np.broadcast_to(weights, (len(facets), mesh.dimension)).ravel()
        return mesh.points[mesh.cells[facets[:, 0]]], inside[:, 1:]

    @cached_property
    def joints(self) -> Joints:
        corners, dimension, points = self.corners, self.mesh.dimension, self.mesh.points
        rows = np.arange(len(corners))
        shared = np.vstack([np.delete(corners, i, axis=1) for i in range(dimension)])
        far, owner = corners.T.ravel(), np.tile(rows, dimension)
        normals = np.vstack([self.normals(rows, (1 - row) / (dimension - 1)) for row in np.eye(dimension)])
        # The direction in which each facet leaves the joint.
        leaving = points[far] - points[shared[:, 0]]
        if dimension == 3:
            leaving = _across(leaving, _unit(points[shared[:, 1]] - points[shared[:, 0]]))
        leaving = _unit(_across(leaving, normals))
        order = np.lexsort(shared.T)
        first = np.flatnonzero((shared[order[1:]] == shared[order[:-1]]).all(axis=1))
        a, b = order[first], order[first + 1]
        turn = np.arccos(np.clip((normals[a] * normals[b]).sum(axis=1), -1, 1))
        is_concave = (leaving[b] * normals[a] + leaving[a] * normals[b]).sum(axis=1) > -1e-4 * (turn > 3)
        pairs = np.column_stack([a, b])
        return Joints(shared[a], owner[pairs], far[pairs], math.pi + np.where(is_concave, turn, -turn))

    @cached_property
    def _is_mirrored(self) -> np.ndarray:
        return self.is_held[self.joints.facets].sum(axis=1) == 1

    @cached_property
    def _turns(self) -> np.ndarray:
        """How far the surface turns at each joint between facets. It is positive where it is concave.

        A support acts as a mirror, so a flat surface that is held up to a point is half a crack.
        """
        angles = self.joints.angles
        return np.minimum(np.where(self._is_mirrored, 2 * angles, angles), math.tau) - math.pi

    def _most_at_vertices(self, values: np.ndarray) -> np.ndarray:
        """For each node of the mesh, the largest of the values of the joints that it is in."""
        most = np.zeros(len(self.mesh.points))
        np.maximum.at(most, self.joints.shared, values[:, None])
        return most

    @cached_property
    def is_sharp(self) -> np.ndarray:
        """Which joints are sharp. The facets of a rounding turn again at their far ends; a corner's flanks do not."""
        turns = self._turns
        beyond = self._most_at_vertices(np.where(turns < _CORNER, turns, 0))[self.joints.far].max(axis=1)
        return (turns > _CORNER) | ((turns > _LONE_CORNER) & (turns > 4 * beyond))

    @cached_property
    def sharp_vertices(self) -> np.ndarray:
        return np.unique(self.joints.shared[self.is_sharp])

    @cached_property
    def _is_smooth(self) -> np.ndarray:
        """Which joints between facets are smooth."""
        return (np.abs(self.joints.angles - math.pi) < _CORNER) & ~self.is_sharp & ~self._is_mirrored

    def corner_at(self, vertex: int) -> Corner:
        """Describes the corner at one of `sharp_vertices`."""
        joints, points = self.joints, self.mesh.points
        rows = np.flatnonzero((joints.shared == vertex).any(axis=1) & self.is_sharp)
        row = rows[self._turns[rows].argmax()]
        facets, shared = joints.facets[row], joints.shared[row]
        flanks = self.centres[facets] - points[shared].mean(axis=0)
        if len(shared) == 2:
            flanks = _across(flanks, _unit(np.diff(points[shared], axis=0)))
        flanks = _unit(flanks)
        if self._is_mirrored[row]:
            bisector = flanks[self.is_held[facets].argmax()]
        elif self._turns[row] > 0.8 * math.pi:
            bisector = -flanks.sum(axis=0)
        else:
            bisector = -self.normals(facets, np.isin(self.corners[facets], shared) / len(shared)).sum(axis=0)
        opening = math.degrees(math.pi - self._turns[row])
        return Corner(vertex, opening, _unit(bisector), bool(self._is_mirrored[row]))

    @cached_property
    def _vertex_kinks(self) -> np.ndarray:
        turns = np.abs(self._turns)
        return self._most_at_vertices(np.where((turns < _CORNER) & ~self.is_sharp, turns, 0))

    def kink_near(self, position: np.ndarray) -> float:
        """The largest kink at the vertex nearest to a point, unless the facets there are read by their means."""
        gaps = np.linalg.norm(self.mesh.points[self.corners] - position, axis=2)
        is_nearest = gaps == gaps.min()
        is_nearest[self.kinks > 0] = False
        return float(self._vertex_kinks[self.corners[is_nearest]].max(initial=0))

    @cached_property
    def kinks(self) -> np.ndarray:
        """For each flat facet that stands for a rounded surface, the largest kink at its corners. Others have 0."""
        kinks = self._vertex_kinks[self.corners].max(axis=1)
        is_flat = kinks > _LEAST_KINK
        if not self.mesh.is_faceted:  # quadratic elements may have straight sides all the same
            rows = np.arange(len(self.facets))
            tilts = [
                self.normals(rows, corner) - self.middle_normals for corner in np.eye(self.mesh.dimension)
            ]
            is_flat &= kinks > 4 * np.linalg.norm(tilts, axis=2).max(axis=0)
        return kinks * is_flat

    def flat_facets(self, rows: np.ndarray) -> FlatFacets:
        """Finds which facets of a boundary are flat, and where each is read.

        The kinks raise the stress at a facet's corners and lower it in the middle. A sixth of the way in, it is
        about that of the rounded surface.
        """
        dimension, spots = self.mesh.dimension, []
        for weights in 1 / 6 + (1 - dimension / 6) * np.eye(dimension):
            nodes, local = self._locate(rows, weights)
            spots.append((shape_functions(self.mesh.order, local)[0][:, None] @ nodes)[:, 0])
        return FlatFacets(np.where(self.kinks[rows] > 0, np.arange(len(rows)), -1), np.stack(spots, axis=1))

    @cached_property
    def notch_of(self) -> np.ndarray:
        """The number of the concave stretch that each facet lies in or beside, or −1."""
        from scipy.sparse import coo_array, csgraph  # slow to import

        pairs = self.joints.facets[self._is_smooth]
        apart, turned = (
            np.diff(values[pairs], axis=1)[:, 0] for values in (self.centres, self.middle_normals)
        )
        pairs = pairs[(_unit(apart) * turned).sum(axis=1) < -1e-4]
        links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(self.facets),) * 2)
        numbers = csgraph.connected_components(links, directed=False)[1]
        return np.where(np.isin(np.arange(len(numbers)), pairs), numbers, -1)

    def radius_at(self, rows: np.ndarray) -> float:
        """The smallest concave radius of these facets, and at most the size of the mesh."""
        if (self.notch_of[rows] >= 0).any():
            rows = rows[self.notch_of[rows] >= 0]
        curvatures = [self._curvature(row) for row in rows[:: len(rows) // _MOST_FITTED_FACETS + 1]]
        extent = float(np.ptp(self.mesh.points, axis=0).max())
        return 1 / max(float(np.percentile(curvatures, 90, method="nearest")), 1 / extent)

    def _curvature(self, row: int) -> float:
        """The largest concave curvature of a paraboloid through a curved facet's nodes, or a flat one's neighbours."""
        normal, nodes = self.middle_normals[row], self.nodes[row]
        if self.mesh.is_faceted or self.kinks[row]:
            is_near = np.isin(self.corners, self.corners[row]).any(axis=1)
            is_near &= self.middle_normals @ normal > math.cos(1.5 * _CORNER)
            nodes = np.unique(self.corners[is_near])
        offsets = self.mesh.points[nodes] - self.centres[row]
        size = float(np.abs(offsets).max())
        along = offsets @ np.linalg.svd(normal[None])[2][1:].T / size
        count = along.shape[1]
        squares = (along[:, :, None] * along[:, None]).reshape(len(nodes), -1) / 2
        # The squares are scaled down, so that they stay zero where too few nodes leave them open.
        terms = np.column_stack([np.ones(len(nodes)), along, 1e-3 * squares])
        fitted = np.linalg.lstsq(terms, offsets @ normal / size, rcond=1e-6)[0]
        return 1e-3 * float(np.linalg.eigvalsh(fitted[1 + count :].reshape(count, count))[-1]) / size

    def touching_facets(self) -> np.ndarray:
        """Pairs of facets that face each other, with the centre of the first lying on the second."""
        from scipy.spatial import KDTree  # slow to import

        count = min(8, len(self.centres))
        second = np.ravel(KDTree(self.centres).query(self.centres, count)[1])
        first = np.repeat(np.arange(len(self.centres)), count)
        is_facing = (self.middle_normals[first] * self.middle_normals[second]).sum(axis=1) < -0.9
        first, second = first[is_facing], second[is_facing]
        corners = self.mesh.points[self.corners[second]]
        edges, offsets = corners[:, 1:] - corners[:, :1], self.centres[first] - corners[:, 0]
        local = (offsets[:, None] @ np.linalg.pinv(edges))[:, 0]
        gaps = np.linalg.norm(offsets - (local[:, None] @ edges)[:, 0], axis=1)
        # The two faces of a thin wall look away from each other, but lie apart.
        slack = np.where((offsets * self.middle_normals[second]).sum(axis=1) < 0, 1e-5, 1e-3)
        is_close = gaps < slack * np.linalg.norm(edges, axis=2).min(axis=1)
        return np.column_stack([first, second])[is_close & (barycentric(local) > -1e-3).all(axis=1)]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _across(vectors: np.ndarray, directions: np.ndarray) -> np.ndarray:
    return vectors - (vectors * directions).sum(axis=-1, keepdims=True) * directions
