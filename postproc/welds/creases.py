"""The edges that look like weld toes: re-entrant edges of solids, and junctions and folds of shells."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from ...readers.surfaces.boxes import Boxes, least_of_each
from ...readers.surfaces.skin import Skin, dot, unit

# Faces that meet at a smaller angle are taken as one curved surface.
_LEAST_TURN = math.radians(18)
_KINDS = ("re-entrant edge", "junction of shells", "fold in a shell")
_TOE, _JUNCTION, _FOLD = range(3)
# The middles of the sides of a triangle and of a quadrilateral, in local coordinates.
_SIDE_MIDDLES = np.array([[[0.5, 0], [0.5, 0.5], [0, 0.5], [0, 0]], [[0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5]]])


class ProposedLine(NamedTuple):
    kind: str
    points: np.ndarray
    """The line's nodes in order. A closed line repeats its first."""

    @property
    def is_fold(self) -> bool:
        return self.kind == _KINDS[_FOLD]

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum())


@dataclass(frozen=True, eq=False)
class Creases:
    points: np.ndarray
    segments: np.ndarray
    """The ends of each segment, as places in `points`. A quadratic edge is two segments."""
    kinds: np.ndarray

    @cached_property
    def graph(self) -> csr_array:
        return length_graph(self.points, self.segments)

    def nearest(self, points: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """For each point, the nearest segment within `reach` or −1, and the nearest place on that segment."""
        if not len(self.segments):
            return np.full(len(points), -1), points
        owners, segments = self._boxes.near(points, reach)
        starts, ends = self.points[self.segments[segments].T]
        shares = dot(points[owners] - starts, ends - starts) / dot(ends - starts, ends - starts)
        feet = starts + np.clip(shares, 0, 1)[:, None] * (ends - starts)
        gaps = np.linalg.norm(feet - points[owners], axis=1)
        best = least_of_each(owners, np.where(gaps <= reach, gaps, np.inf), len(points))
        return np.append(segments, -1)[best], np.vstack([feet, np.full(3, np.nan)])[best]

    @cached_property
    def proposals(self) -> dict[str, ProposedLine]:
        """The lines, named edge_1, edge_2, …: the longest first, and the folds last."""
        lines = [
            ProposedLine(name, self.points[nodes])
            for kind, name in enumerate(_KINDS)
            for nodes in _chains(self.segments[self.kinds == kind], self.points)
        ]
        lines.sort(
            key=lambda line: (
                line.is_fold,
                -float(f"{line.length:.4g}"),
                *np.round(line.points.mean(axis=0), 1),
            )
        )
        return {f"edge_{number}": line for number, line in enumerate(lines, start=1)}

    @cached_property
    def _boxes(self) -> Boxes:
        ends = self.points[self.segments]
        return Boxes(ends.min(axis=1), ends.max(axis=1))


def length_graph(points: np.ndarray, segments: np.ndarray) -> csr_array:
    lengths = np.linalg.norm(points[segments[:, 0]] - points[segments[:, 1]], axis=1)
    return coo_array((lengths, tuple(segments.T.astype(np.int32))), (len(points),) * 2).tocsr()


def facet_edges(skin: Skin, facets: np.ndarray) -> np.ndarray:
    """The start, middle and end node of each side, as (facet, side, 3). A linear side's middle is its start."""
    chosen = skin.facets.taken(facets)
    corners, is_triangle = chosen.corners, chosen.kinds[:, None] < 2
    middles = np.where(is_triangle, chosen.nodes[:, [3, 4, 5, 0]], chosen.nodes[:, 4:8])
    middles = np.where(np.isin(chosen.kinds, (0, 2))[:, None], corners, middles)
    return skin.same[np.stack([corners, middles, np.roll(corners, -1, axis=1)], axis=2)]


def as_segments(edges: np.ndarray) -> np.ndarray:
    """The distinct halves of some edges (edge, 3)."""
    halves = np.sort(np.vstack([edges[:, :2], edges[:, 1:]]))
    return np.unique(halves[halves[:, 0] != halves[:, 1]], axis=0)


@lru_cache(maxsize=1)
def creases_of(skin: Skin) -> Creases:
    is_shell = skin.facets.thickness != 0
    facets = np.flatnonzero(~is_shell | (skin.facets.sides > 0))
    edges = facet_edges(skin, facets).reshape(-1, 3)
    low, high = np.sort(edges[:, ::2]).T
    keys = 2 * (low.astype(np.int64) * len(skin.points) + high) + np.repeat(is_shell[facets], 4)
    in_order = np.flatnonzero(low != high)
    in_order = in_order[np.argsort(keys[in_order], kind="stable")]
    _, firsts, counts = np.unique(keys[in_order], return_index=True, return_counts=True)

    # Where two solids touch along an edge alone, their faces form re-entrant corners too.
    crowded = in_order[firsts[counts > 2]]
    pairs = in_order[firsts[counts == 2] + np.arange(2)[:, None]]
    corners = skin.points[skin.facets.corners[facets]]
    flat = unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]))
    pairs = pairs[:, np.abs(dot(flat[pairs[0] // 4], flat[pairs[1] // 4])) < math.cos(_LEAST_TURN / 3)]
    one, other = (
        skin.at(facets[edge // 4], _SIDE_MIDDLES[(skin.facets.kinds[facets[edge // 4]] >= 2) * 1, edge % 4])
        for edge in pairs
    )
    agreement, of_shells = dot(one.normals, other.normals), is_shell[one.facets]
    is_turned = np.where(of_shells, np.abs(agreement), agreement) < math.cos(_LEAST_TURN)
    is_re_entrant = dot(skin.middles(other.facets).positions - one.positions, one.normals) > 0
    chosen = {
        _TOE: [pairs[0, is_turned & is_re_entrant & ~of_shells], crowded[~is_shell[facets[crowded // 4]]]],
        _JUNCTION: [crowded[is_shell[facets[crowded // 4]]]],
        _FOLD: [pairs[0, is_turned & of_shells]],
    }
    parts = [as_segments(edges[np.concatenate(places)]) for places in chosen.values()]
    nodes, segments = np.unique(np.vstack(parts), return_inverse=True)
    return Creases(
        skin.points[nodes], segments.reshape(-1, 2), np.repeat(list(chosen), [len(p) for p in parts])
    )


def _chains(segments: np.ndarray, points: np.ndarray) -> Iterator[np.ndarray]:
    """The nodes of each run of segments, which ends where lines meet."""
    is_meeting = np.bincount(segments.ravel(), minlength=len(points))[segments] > 2
    # Each segment gets a copy of a node at which lines meet, which takes the runs apart.
    originals = np.append(np.arange(len(points)), segments[is_meeting])
    segments = segments.copy()
    segments[is_meeting] = len(points) + np.arange(is_meeting.sum())
    for nodes in runs(points[originals], segments):
        yield originals[nodes]


def runs(points: np.ndarray, segments: np.ndarray) -> Iterator[np.ndarray]:
    """Puts unbranched segments in order. A run starts at its least coordinates, and a ring repeats that node."""
    graph, degrees = length_graph(points, segments), np.bincount(segments.ravel(), minlength=len(points))
    _, labels = connected_components(graph, directed=False)
    ranks = np.lexsort(np.round(points, 2).T[::-1]).argsort()
    used = np.flatnonzero(degrees)
    used = used[np.lexsort([ranks[used], degrees[used], labels[used]])]
    for start in sorted(used[np.unique(labels[used], return_index=True)[1]], key=ranks.__getitem__):
        nodes = depth_first_order(graph, start, directed=False, return_predecessors=False)
        if degrees[start] == 2:
            nodes = np.append(nodes, start)
            nodes = nodes if ranks[nodes[1]] < ranks[nodes[-2]] else nodes[::-1]
        yield np.asarray(nodes)
