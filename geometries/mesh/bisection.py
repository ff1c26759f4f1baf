"""Halves the edges of a curved mesh, all or some. Nested meshes converge smoothly, where fresh ones scatter."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from .arrays import Mesh, quadratic_ends, quadratic_numbering
from .lagrange import barycentric, lattice, shape_functions

# Each child's vertices, as the two parent vertices that each lies between.
_CHILDREN = {
    2: ["00 01 02", "01 11 12", "02 12 22", "01 12 02"],
    3: [
        *("00 01 02 03", "01 11 12 13", "02 12 22 23", "03 13 23 33"),
        *("01 02 03 13", "01 02 12 13", "02 03 13 23", "02 12 13 23"),
    ],
}


def halved(mesh: Mesh) -> Mesh:
    dimension, order = mesh.dimension, mesh.order
    ends = np.array([[[int(v) for v in pair] for pair in child.split()] for child in _CHILDREN[dimension]])
    vertices = np.eye(dimension + 1, dtype=int)[ends].sum(axis=2)
    local = lattice(dimension, order) / order
    weights = np.rint(order * barycentric(local) @ vertices).astype(int).reshape(-1, dimension + 1)
    # A node is known by its weights on the parent's vertices, whichever parent it is seen from.
    keys = np.sort(np.where(weights > 0, mesh.corners[:, None] * (2 * order + 1) + weights, -1), axis=2)
    _, first, numbers = np.unique(
        keys.reshape(-1, dimension + 1), axis=0, return_index=True, return_inverse=True
    )
    points = mesh.positions(weights[:, 1:] / (2 * order)).reshape(-1, dimension)[first]
    cells = numbers.reshape(-1, len(local))
    fine = Mesh.from_nodes(points, cells, local, order)
    parents = np.repeat(np.arange(len(mesh.cells)), len(vertices))
    ascending = np.argsort(cells[:, : dimension + 1])[..., None]
    inside = np.take_along_axis(np.tile(vertices / 2, (len(mesh.cells), 1, 1)), ascending, axis=1)
    return _inheriting(mesh, fine, parents, inside)


def bisected(
    mesh: Mesh, is_too_large: Callable[[np.ndarray, np.ndarray], np.ndarray], most_cells: int
) -> Mesh:
    """Halves the longest edge of each cell that is too large, again and again. The shape stays exactly as it is.

    `is_too_large` takes the cells' vertices (cell, vertex, axis) and their cells in `mesh`, which is quadratic.
    """
    points, corners, parents = mesh.points, mesh.corners, np.arange(len(mesh.cells))
    inside = np.tile(np.eye(mesh.dimension + 1), (len(corners), 1, 1))
    while (marked := is_too_large(points[corners], parents)).any():
        more_points, children, origins, within = _bisect(points, corners, inside, marked)
        if len(children) > most_cells:
            break
        points, corners, parents, inside = more_points, children, parents[origins], within
    if len(corners) == len(mesh.cells):
        return mesh
    inside = np.take_along_axis(inside, np.argsort(corners)[..., None], axis=1)
    ends, cells = quadratic_numbering(np.sort(corners))
    local = inside[:, quadratic_ends(mesh.dimension)].mean(axis=2)[..., 1:]
    nodes = mesh.points[mesh.cells[parents]]
    positions = np.empty((len(ends), mesh.dimension))
    positions[cells] = nodes[:, :1] + shape_functions(2, local)[0] @ (nodes - nodes[:, :1])
    return _inheriting(mesh, Mesh(positions, cells, 2), parents, inside)


def _bisect(
    points: np.ndarray, corners: np.ndarray, inside: np.ndarray, marked: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The points, and each new cell's vertices, its former cell and its vertices' places in the first mesh.

    Every cell halves its chosen edges in the same order, longest first, so neighbours cut their common face alike.
    """
    pairs, count = np.array(list(combinations(range(corners.shape[1]), 2))), len(points)
    keys, edges = np.unique(np.sort(corners[:, pairs]) @ [count, 1], return_inverse=True)
    edges, ends = edges.reshape(len(corners), -1), np.column_stack(np.divmod(keys, count))
    # In single precision, so that rounding does not decide between equal edges.
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1).astype(np.float32)
    ranks = np.argsort(np.argsort(lengths, kind="stable"))
    longest = edges[np.arange(len(edges)), ranks[edges].argmax(axis=1)]
    is_chosen = np.zeros(len(keys), dtype=bool)
    while not is_chosen[longest[marked]].all():  # a cell that lost only a short edge would grow thin
        is_chosen[longest[marked]] = True
        marked = is_chosen[edges].max(axis=1)
    chosen = np.flatnonzero(is_chosen)
    total = count + len(chosen)
    chosen_keys, origins = ends[chosen] @ [total, 1], np.arange(len(corners))
    done = []
    while len(corners):
        edge_keys = np.sort(corners[:, pairs]) @ [total, 1]
        found = np.minimum(np.searchsorted(chosen_keys, edge_keys), len(chosen) - 1)
        urgency = np.where(chosen_keys[found] == edge_keys, ranks[chosen[found]], -1)
        is_done = urgency.max(axis=1) < 0
        done.append((corners[is_done], origins[is_done], inside[is_done]))
        rows = np.flatnonzero(~is_done)
        edge = urgency[rows].argmax(axis=1)
        middle = inside[rows[:, None], pairs[edge]].mean(axis=1)
        corners, origins, inside = (array[np.tile(rows, 2)] for array in (corners, origins, inside))
        replaced = np.arange(len(corners)), pairs[edge].T.ravel()
        corners[replaced], inside[replaced] = np.tile(count + found[rows, edge], 2), np.tile(middle, (2, 1))
    corners, origins, inside = (np.concatenate(part) for part in zip(*done, strict=True))
    return np.vstack([points, points[ends[chosen]].mean(axis=1)]), corners, origins, inside


def _inheriting(mesh: Mesh, fine: Mesh, parents: np.ndarray, inside: np.ndarray) -> Mesh:
    """Gives `fine` all that is named on `mesh`. `inside` holds each cell's vertices as weights of its parent's."""
    by_parent, counts = np.argsort(parents, kind="stable"), np.bincount(parents)

    def children(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each child of each of `cells`, after its parent's place among them."""
        rows = np.repeat(np.arange(len(cells)), counts[cells])
        within = np.arange(len(rows)) - (counts[cells].cumsum() - counts[cells])[rows]
        return rows, by_parent[(counts.cumsum() - counts)[cells[rows]] + within]

    boundaries, flat_facets, held_parts = {}, {}, {}
    for name, facets in mesh.boundaries.items():
        rows, cells = children(facets[:, 0])
        is_off = inside[cells, :, facets[rows, 1]] > 0
        is_on_facet = is_off.sum(axis=1) == 1
        boundaries[name] = np.column_stack([cells, is_off.argmax(axis=1)])[is_on_facet]
        if flat := mesh.flat_facets.get(name):
            flat_facets[name] = replace(flat, owners=flat.owners[rows[is_on_facet]])
    for name, parts in mesh.held_parts.items():
        rows, cells = children(parts[:, 0])
        is_on_part = (inside[cells] * (1 - parts[rows, None, 1:])).sum(axis=2) == 0
        held_parts[name] = np.column_stack([cells, is_on_part])[is_on_part.sum(axis=1) > 1]
    cell, vertex, former = np.nonzero(inside == 1)
    renumbered = np.zeros(len(mesh.points), dtype=int)
    renumbered[mesh.corners[parents[cell], former]] = fine.corners[cell, vertex]
    return replace(
        mesh,
        points=fine.points,
        cells=fine.cells,
        boundaries=boundaries,
        pins={name: renumbered[nodes] for name, nodes in mesh.pins.items()},
        held_parts=held_parts,
        flat_facets=flat_facets,
        sweep_places=None if mesh.sweep_places is None else mesh.sweep_places[parents],
    )
