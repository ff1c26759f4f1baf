"""Meshes, in plan, what a wrapped weld leaves: the core inside it, and the plate round it.

Each takes the `rim` that it shares with the weld, as nodes from the weld's end to its side, and the numbers of the
rim's vertices between which the `corner` lies. Those nodes come first in the mesh, in that order.
"""

from itertools import pairwise

import numpy as np

from ...base.errors import MeshError
from ...base.gmsh_session import gmsh_model
from ..mesh.arrays import Mesh
from ..mesh.lagrange import barycentric, lattice
from ..mesh.refinements import FineSpot
from ..meshing.gmsh_shapes import add_chain, generate
from ..meshing.sizing import Sizing
from ..meshing.triangles import GEOMETRY_ORDER
from ..outlines.curves import Arc, Line, to_complex, to_vector

_LOCAL = lattice(2, GEOMETRY_ORDER) / GEOMETRY_ORDER
_GROWTH = 1.0
_APRON = (0.8, 2.6)


def core_plan(rim: np.ndarray, corner: np.ndarray) -> Mesh:
    """A grid of right triangles, which may be long and thin, and a fan in the corner."""
    vertices = to_complex(rim[::GEOMETRY_ORDER])
    end, arc, side = vertices[: corner[0] + 1], vertices[corner[0] : corner[1] + 1], vertices[corner[1] :]
    centre = complex(side[0].real, end[-1].imag)
    xs, ys = np.append(side.real[::-1], end[0].real), np.append(end.imag, side[0].imag)
    triangles = []
    for left, right in pairwise(xs):
        for low, high in pairwise(ys):
            if (right, high) != (xs[-1], ys[-1]):
                diagonal = complex(left, low), complex(right, high)
                triangles += [(*diagonal, complex(right, low)), (*diagonal, complex(left, high))]
    nodes = list(np.array(triangles) @ barycentric(_LOCAL).T)
    towards_ends = _LOCAL.T
    for first, second in pairwise(arc - centre):
        # The arc's bow over its chord fades towards the two straight sides.
        share = (1 + towards_ends[1] - towards_ends[0]) / 2
        bow = first * (second / first) ** share - (1 - share) * first - share * second
        fading = towards_ends[0] * towards_ends[1] / np.maximum(share * (1 - share), 1e-9)
        nodes.append(centre + _LOCAL @ [first, second] + fading * bow)
    return _with_rim_first(to_vector(np.array(nodes)), rim)


def outer_plan(rim: np.ndarray, corner: np.ndarray, plate: complex, scale: float, layer: float) -> Mesh:
    """Meshes the plate round the weld, up to its far corner `plate`. The weld's stresses fade over about a `layer`."""
    vertices = to_complex(rim[::GEOMETRY_ORDER]).tolist()
    shared = _rim_curves(vertices, corner)
    # Where the plate's edge is near, it is divided like the rim, or the triangles between them would be obtuse.
    opposite = [complex(vertex.real, plate.imag) for vertex in vertices[corner[1] :]]
    edge = [Line(first, second) for first, second in pairwise(opposite)]
    depths = scale * layer * np.array(_APRON)
    at_end = _apron(vertices[: corner[0] + 1], depths[depths < 0.6 * (plate - vertices[0]).real])
    at_side = _apron(vertices[: corner[1] - 1 : -1], 1j * depths[depths < 0.6 * (plate - vertices[-1]).imag])
    on_axis = [vertices[0], *(row[0] for row in at_end), complex(plate.real)]
    rest = [Line(*ends) for ends in pairwise([*on_axis, plate, opposite[0]])]
    middle = [
        Line(*ends) for ends in pairwise([opposite[-1], *(row[0] for row in at_side[::-1]), vertices[-1]])
    ]
    spots = [FineSpot(to_vector(curve.at(0.5)), curve.length) for curve in shared]
    with gmsh_model() as gmsh:
        curves = [*shared, *rest, *edge, *middle]
        tags = add_chain(gmsh.model.occ, curves, closed=True)
        surface = gmsh.model.occ.addPlaneSurface([gmsh.model.occ.addCurveLoop(tags)])
        inner = [
            gmsh.model.occ.addPoint(point.real, point.imag, 0)
            for row in (*at_end, *at_side)
            for point in row[1:]
        ]
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.embed(0, inner, 2, surface)
        gap = plate.imag - vertices[-1].imag
        for tag, curve in zip(tags, curves, strict=True):
            if curve in shared or (curve in edge and gap < 2 * curve.length):
                gmsh.model.mesh.setTransfiniteCurve(tag, 2)
        Sizing(tuple(spots), scale * _GROWTH).apply(gmsh, largest=scale * max(2 * plate.imag, plate.real / 6))
        mesh = generate(gmsh, 2, GEOMETRY_ORDER)
    return _with_rim_first(mesh.points[mesh.cells], rim)


def _rim_curves(vertices: list[complex], corner: np.ndarray) -> list[Arc | Line]:
    """The lines and arcs between the rim's vertices, from the weld's side back to its end."""
    centre = complex(vertices[corner[1]].real, vertices[corner[0]].imag)
    return [
        Arc.clockwise(centre, second, first) if corner[0] <= i < corner[1] else Line(second, first)
        for i, (first, second) in enumerate(pairwise(vertices))
    ][::-1]


def _apron(straight: list[complex], offsets: np.ndarray) -> list[list[complex]]:
    """Rows of vertices that give long elements of the rim thin neighbours. `straight` starts in a mirror."""
    lengths = np.abs(np.diff(straight))
    rows = (
        [vertex + offset for vertex in straight[: 1 + (lengths > 1.5 * abs(offset)).sum()]]
        for offset in offsets.tolist()
    )
    return [row for row in rows if len(row) > 1]


def _with_rim_first(nodes: np.ndarray, rim: np.ndarray) -> Mesh:
    """Joins the triangles' nodes (triangle, node, axis) where they coincide."""
    points = np.vstack([rim, nodes.reshape(-1, 2)])
    nearness = 1e-4 * np.linalg.norm(np.diff(rim, axis=0), axis=1).min()
    firsts = _first_twins(to_complex(points), nearness)
    cells = firsts[len(rim) :].reshape(nodes.shape[:2])
    if not np.isin(np.arange(len(rim)), cells).all():
        raise MeshError("the plate's mesh does not meet that of the weld")
    return Mesh.from_nodes(points, cells, _LOCAL, GEOMETRY_ORDER)


def _first_twins(points: np.ndarray, nearness: float) -> np.ndarray:
    """For each point, the first one within `nearness` of it. Importing SciPy's trees would take longer than meshing."""
    along = (points * np.exp(1j)).real  # an odd direction, in which no row of nodes lines up
    by_place, firsts = np.argsort(along), np.arange(len(points))
    for gap in range(1, len(points)):
        earlier, later = by_place[:-gap], by_place[gap:]
        if (along[later] - along[earlier]).min() > nearness:
            break
        is_twin = np.abs(points[earlier] - points[later]) <= nearness
        for point, twin in ((earlier[is_twin], later[is_twin]), (later[is_twin], earlier[is_twin])):
            firsts[point] = np.minimum(firsts[point], twin)
    return firsts
