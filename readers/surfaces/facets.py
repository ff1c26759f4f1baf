"""Picks the facets that can be seen of a solved model: the outer faces of its solids, and both faces of its shells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..clusters import first_of_each_cluster
from ..model_file import Block, ModelFile

KINDS = (3, 6, 4, 8, 9)
"""How many nodes each kind of facet has."""
# A file may give coordinates to six digits only.
_ROUNDING = 1.5e-5


class Facets(NamedTuple):
    nodes: np.ndarray
    """The facets' nodes, as (facet, 9). A facet of fewer nodes repeats its first."""
    rows: np.ndarray
    """The row of a step's stresses at each node of each facet."""
    kinds: np.ndarray
    """The kind of each facet, as a place in `KINDS`."""
    sides: np.ndarray
    """The sense of each facet: 1 where its nodes run anticlockwise, seen from outside, and else −1."""
    thickness: np.ndarray
    """The shell thickness behind each facet: NaN if unknown, 0 for a solid."""
    corner_counts: np.ndarray
    """The number of corners of the element behind each facet."""

    def taken(self, places: np.ndarray) -> "Facets":
        return Facets(*(column[places] for column in self))

    @property
    def corners(self) -> np.ndarray:
        """The facets' corner nodes, as (facet, 4). A triangle repeats its first."""
        return np.where(self.kinds[:, None] < 2, self.nodes[:, [0, 1, 2, 0]], self.nodes[:, :4])


def outer_facets(model: ModelFile) -> tuple[Facets, np.ndarray, float]:
    """The facets, the node that stands for each node at its place, and the distance within which places are one."""
    solids = [block for block in model.blocks if not block.is_shell]
    faces = [(block, side) for block in solids for side in block.family.sides]
    keys = [_keys(block.nodes[:, side], len(model.points)) for block, side in faces]
    is_outer = np.split(
        _is_alone(np.concatenate([np.zeros(0, np.uint64), *keys])), np.cumsum([len(k) for k in keys])
    )
    parts = [
        _face(model.points, block, side, mask) for (block, side), mask in zip(faces, is_outer, strict=False)
    ]
    parts += [face for block in model.blocks if block.is_shell for face in _shell_faces(block)]
    facets = Facets(*map(np.concatenate, zip(*parts, strict=True)))
    same, nearness = _coincident(model.points, facets)
    # Parts that are tied together have nodes of their own on the faces between them.
    corners = same[facets.corners]
    is_seen = _is_alone(_keys(corners, len(same))) | (facets.thickness != 0)
    has_area = (np.diff(np.sort(corners), axis=1) > 0).sum(axis=1) >= 2
    return facets.taken(is_seen & has_area), same, nearness


def _keys(corners: np.ndarray, count: int) -> np.ndarray:
    """A key for each face, which is equal for faces with the same corners. Others share one once in 10¹⁹ times."""
    codes, ordered = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64), np.sort(corners)
    return (codes[ordered] * (np.diff(ordered, axis=1, prepend=-1) > 0)).sum(axis=1, dtype=np.uint64)


def _is_alone(keys: np.ndarray) -> np.ndarray:
    _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[places] == 1


def _padded(numbers: np.ndarray) -> np.ndarray:
    return numbers[:, [*range(numbers.shape[1]), *[0] * (9 - numbers.shape[1])]]


def _face(points: np.ndarray, block: Block, side: tuple[int, ...], is_outer: np.ndarray) -> Facets:
    family, columns, nodes = block.family, list(side), block.nodes[is_outer]
    if block.is_quadratic:
        edges = [set(edge) for edge in family.edges]
        columns += [
            family.corner_count + edges.index({a, b}) for a, b in zip(side, np.roll(side, -1), strict=True)
        ]
    if len(side) == 4 and nodes.shape[1] > family.corner_count + len(family.edges):
        centres = [set(corners) for corners in family.quadrilaterals]
        columns.append(family.corner_count + len(family.edges) + centres.index(set(side)))
    corners = points[nodes[:, side]]
    normals = np.cross(
        corners[:, 2] - corners[:, 0],
        corners[:, -1] - corners[:, 1] if len(side) == 4 else corners[:, 0] - corners[:, 1],
    )
    outwards = corners.mean(axis=1) - points[nodes[:, : family.corner_count]].mean(axis=1)
    ones = np.ones(len(nodes), dtype=int)
    return Facets(
        _padded(nodes[:, columns]),
        _padded(block.rows[is_outer][:, columns]),
        KINDS.index(len(columns)) * ones,
        np.where((normals * outwards).sum(axis=1) > 0, 1, -1),
        0.0 * ones,
        family.corner_count * ones,
    )


def _shell_faces(block: Block) -> Iterator[Facets]:
    ones = np.ones(len(block.nodes), dtype=int)
    thickness = (
        np.nan * ones if block.thickness is None else np.where(block.thickness > 0, block.thickness, np.nan)
    )
    for side, rows in ((1, block.rows), (-1, block.bottom_rows)):
        assert rows is not None
        kinds = KINDS.index(block.nodes.shape[1]) * ones
        yield Facets(
            _padded(block.nodes),
            _padded(rows),
            kinds,
            side * ones,
            thickness,
            block.family.corner_count * ones,
        )


def _coincident(points: np.ndarray, facets: Facets) -> tuple[np.ndarray, float]:
    used = np.unique(facets.nodes)
    lengths = np.linalg.norm(points[facets.nodes[:, 1:3]] - points[facets.nodes[:, :2]], axis=2)
    nearness = min(
        _ROUNDING * float(np.abs(points[used]).max()), 0.2 * float(lengths[lengths > 0].min(initial=np.inf))
    )
    pairs = KDTree(points[used], balanced_tree=False).query_pairs(nearness, output_type="ndarray")
    same = np.arange(len(points))
    same[used] = used[first_of_each_cluster(pairs, len(used))]
    return same, nearness
