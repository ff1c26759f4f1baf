"""Cuts a file's elements into quadratic triangles or tetrahedra that keep their curved shape."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import GeometryError
from ...readers.element_types import HEXAHEDRON, Corners
from ...readers.model_file import Block
from ..mesh.arrays import Mesh, quadratic_numbering

# Nodes are ranked along a direction that no regular mesh follows, so the cuts do not depend on their numbers.
_RANKING = np.array([1.0, 0.5772156649, 0.3183098862])


@dataclass(frozen=True, eq=False)
class SplitMesh:
    mesh: Mesh
    ends: np.ndarray
    """The file's two nodes that each node lies between, as (node, 2). A vertex has the same one twice."""
    weights: Any
    """The sparse matrix that interpolates from the file's nodes to the mesh's."""


class _Rule(NamedTuple):
    """Where an element puts the point halfway between two of its corners."""

    precedence: int
    """The rule's rank. Among elements that share the two corners, the lowest decides."""
    ends: Corners
    columns: Sequence[int]
    weights: Sequence[float]


def split_elements(points: np.ndarray, blocks: Sequence[Block], name: str) -> SplitMesh:
    from scipy.sparse import csr_array  # slow to import

    count = len(points)
    by_rank = np.argsort(points @ _RANKING[: points.shape[1]], kind="stable")
    ranks = np.argsort(by_rank)
    corners = np.sort(np.vstack([_simplices(block, ranks) for block in blocks]), axis=1)
    # An element with repeated nodes is really one with fewer corners, and some of its pieces vanish.
    corners = corners[(np.diff(corners, axis=1) > 0).all(axis=1)]
    corners = corners[np.lexsort(corners.T[::-1])]
    if not len(corners):
        raise GeometryError(f"{name} has only elements that are flat, as they repeat their nodes")
    ends, cells = quadratic_numbering(corners)
    keys = ends @ [count, 1]

    vertices = np.flatnonzero(ends[:, 0] == ends[:, 1])
    is_placed = ends[:, 0] == ends[:, 1]
    entries = [(vertices, by_rank[ends[vertices, 0]], np.ones(len(vertices)))]
    rules = [(rule, block) for block in blocks for rule in _rules(block)]
    for rule, block in sorted(rules, key=lambda pair: pair[0].precedence):
        edge_keys = np.sort(ranks[block.nodes[:, rule.ends]], axis=1) @ [count, 1]
        edge_keys, elements = np.unique(edge_keys, return_index=True)
        nodes = np.minimum(np.searchsorted(keys, edge_keys), len(keys) - 1)
        is_new = (keys[nodes] == edge_keys) & ~is_placed[nodes]
        nodes, sources = nodes[is_new], block.nodes[elements[is_new]][:, rule.columns]
        is_placed[nodes] = True
        entries.append(
            (np.repeat(nodes, len(rule.columns)), sources.ravel(), np.tile(rule.weights, len(nodes)))
        )
    rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    weights = csr_array((values, (rows, columns)), shape=(len(keys), count))
    return SplitMesh(Mesh(weights @ points, cells, 2), by_rank[ends], weights)


def _rules(block: Block) -> Iterator[_Rule]:
    family, size = block.family, block.nodes.shape[1]
    first_centre = family.corner_count + len(family.edges)
    is_linear = not block.is_quadratic

    def centre(precedence: int, ends: Corners, corners: Corners, centre_node: int) -> _Rule:
        """The rule for the centre of a quadrilateral or a hexahedron, as its shape functions give it."""
        if centre_node < size:
            return _Rule(precedence, ends, [centre_node], [1.0])
        if is_linear:
            return _Rule(precedence + 2, ends, corners, [1 / len(corners)] * len(corners))
        middles = family.middles_among(corners)
        weights = [-1 / 4] * len(corners) + [2 / len(corners)] * len(middles)
        return _Rule(precedence + 1, ends, [*corners, *middles], weights)

    for i, edge in enumerate(family.edges):
        yield (
            _Rule(1, edge, edge, [0.5, 0.5])
            if is_linear
            else _Rule(0, edge, [family.corner_count + i], [1.0])
        )
    for i, face in enumerate(family.quadrilaterals):
        yield from (centre(2, diagonal, face, first_centre + i) for diagonal in (face[::2], face[1::2]))
    if family is HEXAHEDRON:
        yield from (centre(5, diagonal, tuple(range(8)), 26) for diagonal in ((0, 6), (1, 7), (2, 4), (3, 5)))


def _simplices(block: Block, ranks: np.ndarray) -> np.ndarray:
    """Cuts elements into simplices. Each solid and face is cut from its lowest corner, so neighbours agree."""
    family = block.family
    corners = ranks[block.nodes[:, : family.corner_count]]
    if family.corner_count == family.dimension + 1:
        return corners
    if family.dimension == 2:
        return np.vstack(_triangles(corners))
    apex = corners.min(axis=1, keepdims=True)
    return np.vstack(
        [np.hstack([apex, base]) for side in family.sides for base in _triangles(corners[:, side])]
    )


def _triangles(faces: np.ndarray) -> list[np.ndarray]:
    if faces.shape[1] == 3:
        return [faces]
    turned = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    return [turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]]


def unshared_middle(points: np.ndarray, blocks: Sequence[Block]) -> np.ndarray | None:
    """The place of a mid-side node that is not shared, although its elements share the corners beside it."""
    rows = [
        np.column_stack([np.sort(block.nodes[:, edge]) @ [len(points), 1], block.nodes[:, column]])
        for block in blocks
        if block.is_quadratic
        for column, edge in enumerate(block.family.edges, start=block.family.corner_count)
    ]
    if not rows:
        return None
    keys, middles = np.vstack(rows).T
    order = np.argsort(keys)
    is_unshared = (np.diff(keys[order]) == 0) & (np.diff(middles[order]) != 0)
    return points[middles[order[is_unshared.argmax()]]] if is_unshared.any() else None
