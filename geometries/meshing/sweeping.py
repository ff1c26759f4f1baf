"""Curved tetrahedra from triangles that are swept along a line. They stay long in that direction."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..mesh.arrays import Mesh
from ..mesh.lagrange import barycentric, lattice
from .triangles import GEOMETRY_ORDER

# A prism's three tetrahedra. Each vertex is a corner of the triangle, at the line's start (0) or its end (1).
# Two prisms cut their common side alike, since every triangle lists its corners by rising number.
_TETRAHEDRA = np.array(
    [
        [(0, 0), (1, 0), (2, 0), (2, 1)],
        [(0, 0), (1, 0), (1, 1), (2, 1)],
        [(0, 0), (0, 1), (1, 1), (2, 1)],
    ]
)


class Prisms(NamedTuple):
    """Every triangle, swept along every line."""

    triangles: np.ndarray
    """The triangles' nodes as (triangle, node), in the order of a `Mesh`."""
    lines: np.ndarray
    """The lines' nodes as (line, node), each from its start to its end."""
    numbers: np.ndarray
    """The solid's node for each node of the triangles and each of the lines."""
    places: np.ndarray
    """The `Mesh.sweep_places` of each prism, as (triangle, line, number)."""


def between(steps: np.ndarray) -> np.ndarray:
    """The steps, with the nodes inside each one."""
    shares = np.arange(GEOMETRY_ORDER) / GEOMETRY_ORDER
    return np.append((steps[:-1, None] + np.diff(steps)[:, None] * shares).ravel(), steps[-1])


def lines_along(steps: np.ndarray) -> np.ndarray:
    """The lines from each step to the next, as places in `between(steps)`."""
    return GEOMETRY_ORDER * np.arange(len(steps) - 1)[:, None] + np.arange(GEOMETRY_ORDER + 1)


def boundary_lines(mesh: Mesh, boundary: str) -> np.ndarray:
    """The straight sides of a plane mesh on that boundary, each from its lower-numbered end."""
    nodes = mesh.facet_nodes(mesh.boundaries[boundary])
    distances = np.linalg.norm(mesh.points[nodes] - mesh.points[nodes[:, :1]], axis=2)
    return np.take_along_axis(nodes, distances.argsort(axis=1), axis=1)


def solid_mesh(points: np.ndarray, parts: Sequence[Prisms]) -> Mesh:
    local = lattice(3, GEOMETRY_ORDER) / GEOMETRY_ORDER
    weights = np.rint(GEOMETRY_ORDER * barycentric(local)).astype(int)
    on_corners = weights @ np.eye(3, dtype=int)[_TETRAHEDRA[..., 0]]
    in_triangle = (on_corners[..., None, 1:] == lattice(2, GEOMETRY_ORDER)).all(axis=-1).argmax(axis=-1)
    on_line = _TETRAHEDRA[..., 1] @ weights.T
    cells = [
        part.numbers[part.triangles[:, None, in_triangle], part.lines[None, :, on_line]] for part in parts
    ]
    mesh = Mesh.from_nodes(
        points, np.vstack([block.reshape(-1, len(local)) for block in cells]), local, GEOMETRY_ORDER
    )
    places = np.vstack([part.places.reshape(-1, part.places.shape[-1]) for part in parts])
    return replace(mesh, sweep_places=np.repeat(places, len(_TETRAHEDRA), axis=0))
