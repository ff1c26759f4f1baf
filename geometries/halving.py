"""Halves every edge of a curved mesh. Nested meshes converge smoothly, where fresh ones scatter."""

from dataclasses import replace

import numpy as np

from .lagrange import barycentric, lattice
from .mesh import Mesh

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

    # (parent's facet, child, the child's vertex opposite): true if that facet of the child lies in the parent's.
    off_facet = vertices.transpose(2, 0, 1) > 0
    inherits = off_facet & (off_facet.sum(axis=2, keepdims=True) == 1)
    rank = np.argsort(np.argsort(cells[:, : dimension + 1]))
    boundaries = {}
    for name, facets in mesh.boundaries.items():
        row, child, opposite = np.nonzero(inherits[facets[:, 1]])
        cell = facets[row, 0] * len(vertices) + child
        boundaries[name] = np.column_stack([cell, rank[cell, opposite]])
    renumbered = np.zeros(len(mesh.points), dtype=int)
    renumbered[mesh.corners] = numbers.reshape(len(mesh.cells), -1)[:, (weights == 2 * order).argmax(axis=0)]
    pins = {name: renumbered[nodes] for name, nodes in mesh.pins.items()}
    return replace(mesh, points=fine.points, cells=fine.cells, boundaries=boundaries, pins=pins)
