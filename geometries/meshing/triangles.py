"""Meshes a cross-section with curved, graded triangles."""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...base.errors import MeshError
from ...base.gmsh_session import gmsh_model
from ..mesh.arrays import Mesh, mirror_images
from ..mesh.lagrange import lattice
from ..mesh.refinements import FAN_CELLS, ControlVolume, Fan, FineSpot, Refinement
from ..outlines.curves import Arc, Line, PlaneCurve, cross, distance, plain_curves, to_complex, to_vector
from ..outlines.region import Region
from .gmsh_shapes import add_chain, generate
from .sizing import GROWTH, SHRINK, Sizing, section_sizing

GEOMETRY_ORDER = 4
_LEAST_DISTORTION = 0.15
_ON_CURVE = 1e-8
_WITHOUT_NEW_VERTICES = 3


def mesh_section(
    section: Region,
    refinements: Sequence[Refinement] = (),
    mirrors: tuple[int, ...] = (),
    level: float = 0,
    size: float | None = None,
    creases: Sequence[Line] = (),
    growth: float = GROWTH,
) -> Mesh:
    """Meshes the positive side of each axis in `mirrors`, whose cut becomes the boundary `mirror_<axis>`.

    `size` fixes the cells at the notches and wherever `refinements` ask for small ones. Edges follow the `creases`.
    """
    volumes = [refinement for refinement in refinements if isinstance(refinement, ControlVolume)]
    mesh = _sound_mesh(section, refinements, mirrors, level, size, creases, growth, follow_volumes=True)
    regions = {volume.name: volume for volume in volumes}
    if mesh is None and volumes:  # a circle that grazes a surface or another circle leaves a cusp
        mesh = _sound_mesh(section, refinements, mirrors, level, size, creases, growth, follow_volumes=False)
    if mesh is None:
        raise MeshError("curved elements stay inverted; the geometry has a sliver of material somewhere")
    for slit in section.slits:
        mesh = _open_slit(mesh, slit)
    boundaries = _name_facets(mesh, section, mirrors)
    return replace(
        mesh,
        boundaries=boundaries,
        control_volumes=regions,
        mirrors=mirrors,
        axisymmetric=section.axisymmetric,
    )


def _sound_mesh(
    section: Region,
    refinements: Sequence[Refinement],
    mirrors: tuple[int, ...],
    level: float,
    size: float | None,
    creases: Sequence[Line],
    growth: float,
    follow_volumes: bool,
) -> Mesh | None:
    followed = [
        refinement
        for refinement in refinements
        if follow_volumes or not isinstance(refinement, ControlVolume)
    ]
    for retry in (0.0, 0.3, 0.7) if follow_volumes else (0.5, 1.0):
        with suppress(MeshError):
            inner = [*creases, *_inner_curves(followed, mirrors)]
            mesh = _triangulate(section, refinements, inner, mirrors, level + retry, size, growth)
            if mesh.worst_distortion() > _LEAST_DISTORTION:
                return mesh
    return None


def _triangulate(
    section: Region,
    refinements: Sequence[Refinement],
    inner: list[PlaneCurve],
    mirrors: tuple[int, ...],
    level: float,
    size: float | None,
    growth: float,
) -> Mesh:
    with gmsh_model() as gmsh:
        _add_section(gmsh.model.occ, section, inner, mirrors)
        sizing = section_sizing(section, refinements, mirrors, level, growth)
        sizing = _mind_short_edges(gmsh, section, sizing.fixed(size) if size else sizing, refinements)
        narrowest = np.ptp(section.polygon, axis=0).min()
        sizing.apply(gmsh, largest=narrowest * SHRINK**-level)
        return generate(gmsh, 2, GEOMETRY_ORDER)


def mesh_between(section: Region, vertices: Sequence[complex], creases: Sequence[Line] = ()) -> Mesh:
    """The triangles between the section's corners and these vertices, and no others. It uses every mirror."""
    mirrors = section.mirrors
    with gmsh_model() as gmsh:
        _add_section(gmsh.model.occ, section, list(creases), mirrors, vertices)
        for _, tag in gmsh.model.getEntities(1):
            gmsh.model.mesh.setTransfiniteCurve(tag, 2)
        gmsh.option.setNumber("Mesh.Algorithm", _WITHOUT_NEW_VERTICES)
        gmsh.option.setNumber("Mesh.Smoothing", 0)
        mesh = generate(gmsh, 2, GEOMETRY_ORDER)
    for slit in section.slits:
        mesh = _open_slit(mesh, slit)
    return replace(mesh, boundaries=_name_facets(mesh, section, mirrors), mirrors=mirrors)


def _add_section(
    occ: Any,
    section: Region,
    inner: list[PlaneCurve],
    mirrors: tuple[int, ...],
    vertices: Sequence[complex] = (),
) -> None:
    span = 2 * float(np.abs(section.polygon).max())
    faces = [(2, _add_face(occ, section.outline))]
    if mirrors:
        low = [0 if axis in mirrors else -span for axis in (0, 1)]
        faces, _ = occ.intersect(faces, [(2, occ.addRectangle(*low, 0, span - low[0], span - low[1]))])
    if holes := [hole for hole in section.holes if _reaches_the_meshed_part(hole, mirrors)]:
        faces, _ = occ.cut(faces, [(2, _add_face(occ, hole)) for hole in holes])
    followed = [(1, tag) for curve in (*section.slits, *inner) for tag in add_chain(occ, [curve])]
    followed += [(0, occ.addPoint(vertex.real, vertex.imag, 0)) for vertex in vertices]
    if followed:
        occ.fragment(faces, followed)
    occ.synchronize()


def _reaches_the_meshed_part(loop: Sequence[PlaneCurve], mirrors: tuple[int, ...]) -> bool:
    points = to_vector(np.concatenate([curve.polyline() for curve in loop]))
    return bool((points.max(axis=0)[list(mirrors)] > -0.01 * np.ptp(points, axis=0).max()).all())


def _add_face(occ: Any, loop: Sequence[PlaneCurve]) -> int:
    return occ.addPlaneSurface([occ.addCurveLoop(add_chain(occ, plain_curves(loop), closed=True))])


def _inner_curves(refinements: Sequence[Refinement], mirrors: tuple[int, ...]) -> list[PlaneCurve]:
    """Curves that cell edges must follow."""
    curves: list[PlaneCurve] = []
    for refinement in refinements:
        if isinstance(refinement, ControlVolume):
            for centre in refinement.centre * mirror_images(mirrors, 2):
                if all(centre[axis] > -refinement.radius for axis in mirrors):
                    # The odd start keeps the circle's joints off flanks, which favour round angles.
                    curves.append(Arc(complex(*centre), refinement.radius, 0.23, math.tau))
        elif isinstance(refinement, Fan):
            tip, bisector = to_complex(refinement.site.position), to_complex(refinement.site.bisector)
            half = math.pi - math.radians(refinement.site.opening_angle) / 2
            angles = cmath.phase(bisector) + np.linspace(-half, half, FAN_CELLS + 1)
            overshoot = 0.1 * (half < 3)  # so that the rim meets flanks that are curved
            rim = [angles[0] - overshoot, *angles[1:-1], angles[-1] + overshoot]
            curves += [Arc(tip, refinement.size, a, b - a) for a, b in pairwise(rim)]
            curves += [Line(tip, tip + cmath.rect(refinement.size, a)) for a in angles[1:-1]]
    return list(dict.fromkeys(curves))


def _mind_short_edges(
    gmsh: Any, section: Region, sizing: Sizing, refinements: Sequence[Refinement]
) -> Sizing:
    """Grades towards edges shorter than their cells, which would breed slivers, and keeps fans whole."""
    fans = [refinement for refinement in refinements if isinstance(refinement, Fan)]
    spots, low_corner = list(sizing.spots), section.polygon.min(axis=0)
    for _, tag in gmsh.model.getEntities(1):
        low, high = gmsh.model.getParametrizationBounds(1, tag)
        middle = np.array(gmsh.model.getValue(1, tag, [(low[0] + high[0]) / 2])[:2])
        if any(math.dist(middle, fan.site.position) < 1.001 * fan.size for fan in fans):
            gmsh.model.mesh.setTransfiniteCurve(tag, 2)
        elif (middle < low_corner - 1e-6).any():
            continue  # the end of a slit that sticks out of its mouth
        elif 2 * (length := gmsh.model.occ.getMass(1, tag)) < sizing.at(middle):
            spots.append(FineSpot(middle, 2 * length))
    for _, tag in gmsh.model.getEntities(2):
        centre = gmsh.model.occ.getCenterOfMass(2, tag)[:2]
        is_triangle = len(gmsh.model.getBoundary([(2, tag)])) == 3
        if is_triangle and any(math.dist(centre, fan.site.position) < fan.size for fan in fans):
            gmsh.model.mesh.setTransfiniteSurface(tag)
    return replace(sizing, spots=tuple(spots))


def _open_slit(mesh: Mesh, slit: Line) -> Mesh:
    """Gives the cells on the slit's left their own copy of its nodes, except at the tips."""
    points = to_complex(mesh.points)
    from_tips = np.minimum(np.abs(points - slit.start), np.abs(points - slit.end))
    doubled = np.flatnonzero((distance(slit, points) < _ON_CURVE) & (from_tips > _ON_CURVE))
    twin = np.arange(len(points))
    twin[doubled] = len(points) + np.arange(len(doubled))
    on_left = cross(slit.end - slit.start, to_complex(mesh.centres) - slit.start) > 0
    cells = np.where(on_left[:, None], twin[mesh.cells], mesh.cells)
    local = lattice(2, mesh.order) / mesh.order
    return Mesh.from_nodes(np.vstack([mesh.points, mesh.points[doubled]]), cells, local, mesh.order)


def _name_facets(mesh: Mesh, section: Region, mirrors: tuple[int, ...]) -> dict[str, np.ndarray]:
    facets = mesh.outer_facets()
    ends = mesh.points[mesh.facet_corners(facets)]
    chosen = {f"mirror_{'xy'[axis]}": (np.abs(ends[..., axis]) < _ON_CURVE).all(axis=1) for axis in mirrors}
    for curve in plain_curves(section.curves):
        if curve.name:
            on_curve = (distance(curve, to_complex(ends)) < 100 * _ON_CURVE).all(axis=1)
            chosen[curve.name] = chosen.get(curve.name, False) | on_curve
    return {name: facets[rows] for name, rows in chosen.items() if rows.any()}
