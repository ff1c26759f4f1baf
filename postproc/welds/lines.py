"""Puts the stations of a weld on a solved model, from its path or its group."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import KDTree

from ...base.errors import GeometryError
from ...base.notes import Notes, assumption
from ...base.wording import listed
from ...geometries.solved.result_model import ResultModel
from ...geometries.solved.solved_model import WeldLine
from ...readers.result_file import BOTH_FACES
from ...readers.surfaces.boxes import least_of_each
from ...readers.surfaces.skin import Skin, dot, unit
from .creases import as_segments, creases_of, facet_edges, length_graph, runs

MOST_STATIONS = 20_000
# In plate thicknesses: how far a path may miss a solid, or a shell's middle surface, and the stations' spacing.
_SLACK, _SLACK_OF_SHELLS, _SPACING = 0.15, 0.6, 0.2
# A thicker part gets no more slack than one of this many mm.
_THICK = 20.0
_KEYHOLE = 1.2
# Between two points of a path, an edge of the mesh may be this many times as long as the straight way.
_DETOUR = 1.25
# Two faces are tied if the gap between them is under this share of an element's size.
_TIE_GAP = 0.05


class Line(NamedTuple):
    """The stations of one weld. A group may have several pieces, whose distances run on from one to the next."""

    positions: np.ndarray
    tangents: np.ndarray
    """The line's direction at each station, or NaN for a lone point that lies on no edge."""
    distances: np.ndarray
    following: np.ndarray
    """The station after each one, or −1 at an open end."""
    scale: float
    """Roughly the plate's thickness."""
    notes: Notes = ()


class _Piece(NamedTuple):
    positions: np.ndarray
    """The piece's stations. A closed piece repeats its first."""
    guide: np.ndarray
    """The points that give the piece's tangents and distances."""


@lru_cache(maxsize=1)
def _nodes_of(skin: Skin) -> tuple[np.ndarray, KDTree]:
    nodes = np.unique(skin.same[skin.facets.nodes])
    return nodes, KDTree(skin.points[nodes], balanced_tree=False)


def written(model: ResultModel, position: np.ndarray, millimetres: float) -> str:
    """A position as a study would give it, in the file's units."""
    in_file_units = np.round(position[: 2 if model.file.is_plane else 3], 3) / millimetres + 0
    return "(" + ", ".join(f"{coordinate:.5g}" for coordinate in in_file_units) + ")"


def unit_vector(given: list[float] | None) -> np.ndarray | None:
    return unit(np.pad(np.array(given, dtype=float), (0, 3 - len(given)))) if given else None


@dataclass(frozen=True, eq=False)
class LineFinder:
    model: ResultModel
    weld: WeldLine
    millimetres: float
    """The file's unit of length."""

    def line(self) -> Line:
        if self.weld.path:
            points = self.millimetres * np.array([[*point, 0][:3] for point in self.weld.path], dtype=float)
            is_new = np.append(
                True, np.linalg.norm(np.diff(points, axis=0), axis=1) > self.model.skin.nearness
            )
            return self._from_path(points[is_new])
        name = self.weld.group or ""
        sets = {known.casefold(): points for known, points in self.model.file.sets.items()}
        if len(points := self.model.file.sets.get(name, sets.get(name.casefold(), ()))):
            return self._from_set(np.unique(points, axis=0))
        proposals = creases_of(self.model.skin).proposals
        if name.casefold() not in proposals:
            choices = [*self.model.file.sets, *([f"edge_1 to edge_{len(proposals)}"] if proposals else [])]
            hint = ". A .frd file has no sets, so give its deck as geometry.deck_file" * (
                self.model.file.name.lower().endswith(".frd") and not sets
            )
            raise self._refusal(
                f"there is no group {listed([name])}. There are: {listed(choices, 30) or 'none'}{hint}"
            )
        points = proposals[name.casefold()].points
        if self.model.file.is_plane:
            return self._from_path(points[:1])
        return _joined([_Piece(points, points)], self._scale(points))

    def written(self, position: np.ndarray) -> str:
        return written(self.model, position, self.millimetres)

    def _refusal(self, reason: str) -> GeometryError:
        return GeometryError(f"geometry.welds, {self.weld.name}: {reason}")

    def _from_path(self, given: np.ndarray) -> Line:
        if self.model.file.is_plane and len(given := np.unique(given * [1, 1, 0], axis=0)) > 1:
            raise self._refusal(
                f"{self.model.file.name} is flat and has one stress at each node, so it is taken as a plane model. "
                f"If it is a shell, it lacks the bending. {BOTH_FACES}. If it is a plane model, a weld is one "
                "point, so give each toe as a separate weld"
            )
        scale = self._scale(given)
        points, creases = self._on_surface(given, scale), creases_of(self.model.skin)
        segments, feet = creases.nearest(points, 0.0 if self.weld.root else _SLACK * min(scale, _THICK))
        is_on_edge = bool((segments >= 0).all())
        moved = np.linalg.norm((feet if is_on_edge else points) - given, axis=1).max()
        text = f"the path of {self.weld.name} is moved by up to {moved:.2g} mm, onto the mesh"
        notes = (assumption(text),) if moved > 0.01 * scale else ()
        if len(given) == 1:
            tangent = np.array([[0.0, 0, 1]]) if self.model.file.is_plane else np.full((1, 3), np.nan)
            if is_on_edge and not (self.weld.surface or self.model.file.is_plane):
                tangent = unit(np.diff(creases.points[creases.segments[segments[0]]], axis=0))
            return Line(feet if is_on_edge else points, tangent, np.zeros(1), np.array([-1]), scale, notes)
        if is_on_edge and len(route := self._along_edges(segments, feet)) > 1:
            piece = _Piece(route, route)
        else:
            guide = self._evenly(feet if is_on_edge else given, _SPACING * min(scale, _THICK))
            piece = _Piece(self._on_surface(guide, scale, "between its points, "), guide)
        return _joined([piece], scale)._replace(notes=notes)

    def _scale(self, points: np.ndarray) -> float:
        if self.weld.thickness:
            return self.weld.thickness
        skin, points = self.model.skin, points[:: len(points) // 25 + 1]
        nearest = skin.project(points, _nodes_of(skin)[1].query(points)[0] + skin.nearness)
        owners, found = skin.within(nearest.positions, 2 * skin.nearness)
        sizes, is_solid = skin.facets.thickness[found.facets], skin.facets.thickness[found.facets] == 0
        # A ray from the rim of a facet might graze the part's side, so it starts a little way in.
        starts = 0.9 * found.positions + 0.1 * skin.middles(found.facets).positions
        sizes[is_solid] = _depths(
            skin, starts[is_solid], found.normals[is_solid], skin.sizes[found.facets[is_solid]]
        )
        least = least_of_each(owners, sizes, len(points))
        if (least < 0).all():
            raise self._refusal(
                f"{self.model.file.name} does not tell the plate's thickness, so give thickness"
            )
        return float(f"{np.median(sizes[least[least >= 0]]):.4g}")

    def _on_surface(self, points: np.ndarray, scale: float, where: str = "") -> np.ndarray:
        skin, surface = self.model.skin, unit_vector(self.weld.surface)
        has_shells = bool(skin.facets.thickness.any())
        slack = _SLACK_OF_SHELLS * scale if has_shells else _SLACK * min(scale, _THICK)
        slack = max(slack, _KEYHOLE) if self.weld.root else slack
        positions = skin.project(points, 2 * skin.nearness).positions
        off = np.flatnonzero(np.isnan(positions[:, 0]))
        owners, found = skin.within(points[off], slack)
        gaps = np.linalg.norm(found.positions - points[off][owners], axis=1)
        if has_shells and surface is not None:  # the corner between two plates' faces is as near to both
            gaps += 0.3 * scale * np.abs(found.normals @ surface)
        positions[off] = found.taken(least_of_each(owners, gaps, len(off))).positions
        if len(lost := points[np.isnan(positions[:, 0])]):
            gap = np.linalg.norm(
                skin.project(lost[:1], _nodes_of(skin)[1].query(lost[0])[0] * 1.001).positions - lost[0]
            )
            advice = (
                "Give more points, or put the path on the toe"
                if where
                else "A path is in the file's own axes and units"
            )
            raise self._refusal(
                f"{where}{self.written(lost[0])} lies {gap:.3g} mm from the model's surface, which reaches from "
                f"{self.written(skin.points.min(axis=0))} to {self.written(skin.points.max(axis=0))}. {advice}"
            )
        return positions

    def _along_edges(self, segments: np.ndarray, feet: np.ndarray) -> np.ndarray:
        """The nodes on the mesh's edges from each point to the next. There are none if no edge leads there."""
        creases = creases_of(self.model.skin)
        ends = creases.segments[segments]
        gaps = np.linalg.norm(creases.points[ends] - feet[:, None], axis=2)
        stops = ends[np.arange(len(ends)), gaps.argmin(axis=1)].tolist()
        route = stops[:1]
        for start, stop in pairwise(stops):
            limit = _DETOUR * np.linalg.norm(creases.points[stop] - creases.points[start])
            lengths, nearer = dijkstra(creases.graph, False, stop, return_predecessors=True, limit=limit)
            if np.isinf(lengths[start]):
                return np.zeros((0, 3))
            while route[-1] != stop:
                route.append(nearer[route[-1]])
        if len(set(route)) < len(route) - (len(route) > 3 and route[0] == route[-1]):
            raise self._refusal("its path runs over a part of the weld twice. Give its points in order")
        return creases.points[route]

    def _evenly(self, points: np.ndarray, spacing: float) -> np.ndarray:
        lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
        spacing = max(spacing, lengths.sum() / (MOST_STATIONS - len(points)))
        counts = np.maximum(np.round(lengths / spacing + 1e-3).astype(int), 1)
        parts = (
            np.linspace(*ends, count, endpoint=False)
            for ends, count in zip(pairwise(points), counts, strict=True)
        )
        return np.vstack([*parts, points[-1:]])

    def _from_set(self, points: np.ndarray) -> Line:
        """Nodes that follow one another on the mesh's edges are the stations. Any others are the points of a path."""
        if len(points) == 1 or self.model.file.is_plane:
            return self._from_path(points)
        skin, (nodes, tree) = self.model.skin, _nodes_of(self.model.skin)
        gaps, places = tree.query(points)
        members = np.unique(nodes[places])
        is_member = np.zeros(len(skin.points), dtype=bool)
        is_member[members] = True
        edges = facet_edges(
            skin, np.flatnonzero(is_member[skin.same[skin.facets.nodes]].any(axis=1))
        ).reshape(-1, 3)
        edges = edges[is_member[edges[:, ::2]].all(axis=1)]
        # A set of corners alone takes in the nodes between them. Otherwise such an edge only cuts across a bend.
        if (has_middle := is_member[edges[:, 1]] & (edges[:, 1] != edges[:, 0])).any():
            edges = edges[has_middle | (edges[:, 1] == edges[:, 0])]
        segments = as_segments(edges)
        if gaps.max() <= 4 * skin.nearness and np.isin(members, segments).all():
            pieces = [skin.points[run] for run in self._in_order(skin.points, segments)]
            return _joined([_Piece(piece, piece) for piece in pieces], self._scale(pieces[0]))
        neighbours = np.asarray(KDTree(points).query(points, min(len(points), 12))[1])[:, 1:]
        pairs = np.column_stack([np.repeat(np.arange(len(points)), neighbours.shape[1]), neighbours.ravel()])
        run, *others = self._in_order(points, np.unique(np.sort(pairs), axis=0), may_close=False)
        if others:
            raise self._refusal(
                "its group has nodes that lie apart from the others. Give each line as a separate weld"
            )
        return self._from_path(points[run])

    def _in_order(self, points: np.ndarray, segments: np.ndarray, may_close: bool = True) -> list[np.ndarray]:
        tree = np.column_stack(minimum_spanning_tree(length_graph(points, segments)).nonzero())
        if (degrees := np.bincount(tree.ravel())).max() > 2:
            raise self._refusal(
                f"its group is no line: it branches or covers a surface at {self.written(points[degrees.argmax()])}"
            )
        found, linked = list(runs(points, tree)), set(map(tuple, segments.tolist()))
        closing = [
            ends for run in found if len(run) > 3 and (ends := tuple(sorted(run[[0, -1]].tolist()))) in linked
        ]
        return list(runs(points, np.vstack([tree, *closing]))) if closing and may_close else found


def _depths(skin: Skin, starts: np.ndarray, normals: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The depth of the solid below each point, through to a part that it is tied on. A covered point has NaN."""
    depths = skin.depths(starts, -normals, sizes)
    far_side = skin.project(starts - depths[:, None] * normals, 0.1 * depths + skin.nearness, -normals, 0.1)
    # The other face of a thin plate is in reach too, but it lies a whole depth below.
    is_covered, is_tied = (
        skin.cover_heights(points, outwards, _TIE_GAP * sizes) > -depths / 2
        for points, outwards in ((starts, normals), (far_side.positions, far_side.normals))
    )
    depths[is_tied] += skin.depths(far_side.positions[is_tied], far_side.normals[is_tied], sizes[is_tied])
    return np.where(is_covered, np.nan, depths)


def _joined(pieces: list[_Piece], scale: float) -> Line:
    parts, first, start = [], 0, 0.0
    for positions, guide in pieces:
        is_closed = len(guide) > 3 and np.linalg.norm(guide[0] - guide[-1]) < 1e-3 * scale
        steps = np.diff(guide, axis=0)
        distances = np.append(0, np.linalg.norm(steps, axis=1).cumsum())
        count = len(guide) - int(is_closed)
        following = first + np.arange(1, count + 1)
        following[-1] = first if is_closed else -1
        tangents = _tangents(np.vstack([steps[-1:], steps]), True) if is_closed else _tangents(steps, False)
        parts.append((positions[:count], tangents, np.round(start + distances[:count], 4), following))
        first, start = first + count, start + distances[-1] + scale
    positions, tangents, stations, following = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Line(positions, tangents, stations, following, scale)


def _tangents(steps: np.ndarray, is_closed: bool) -> np.ndarray:
    """The tangent of the circle through each point and its neighbours. At a corner, it halves the angle."""
    ways, lengths = unit(steps), np.linalg.norm(steps, axis=1, keepdims=True)
    is_smooth = dot(ways[:-1], ways[1:])[:, None] > 0.85
    inner = unit(np.where(is_smooth, lengths[1:] * ways[:-1] + lengths[:-1] * ways[1:], ways[:-1] + ways[1:]))
    if is_closed:
        return inner
    first, last = (
        2 * dot(ways[end], inner[end]) * ways[end] - inner[end]
        if len(inner) and is_smooth[end]
        else ways[end]
        for end in (0, -1)
    )
    return np.vstack([first, inner, last])
