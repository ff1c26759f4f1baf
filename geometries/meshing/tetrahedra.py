"""Meshes a cavity of unit size with curved tetrahedra."""

import math
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ...base.errors import MeshError
from ...base.gmsh_session import gmsh_model
from ..mesh.arrays import Mesh, mirror_images
from ..mesh.refinements import FineSpot
from ..outlines.curves import Arc, Line, PlaneCurve, to_vector
from .gmsh_shapes import add_chain, generate
from .sizing import SHRINK, Sizing

_GROWTH = 0.55
_TURN = 0.27
"""Radians of the void's surface for each cell, at level 0."""
_LEAST_DISTORTION = 0.1


class Hollow(Protocol):
    """What the mesher needs to know of a `Cavity`."""

    @property
    def semi_axes(self) -> tuple[float, float, float]: ...
    @property
    def profile(self) -> tuple[PlaneCurve, ...]: ...
    @property
    def half_width(self) -> float: ...
    @property
    def sunk(self) -> float: ...


def mesh_cavity(
    cavity: Hollow, mirrors: tuple[int, ...], level: float, order: int, size: float | None = None
) -> Mesh:
    """Meshes a cavity, with the boundaries `wall`, `surface`, `outer` and the mirrors'. `size` fixes wall cells."""
    for retry in (0.0, 0.1, 0.2, 0.35, 0.5, 0.8):
        mesh = _tetrahedralise(cavity, mirrors, level + retry, order, size)
        if mesh.worst_distortion() > _LEAST_DISTORTION:
            break
    else:
        raise MeshError("the curved elements round the void stay inverted")
    facets = mesh.outer_facets()
    corners = mesh.points[mesh.facet_corners(facets)]
    flat = np.abs(corners).max(axis=1) < 1e-7
    outer = np.abs(corners).min(axis=1).max(axis=1) > (1 - 1e-7) * cavity.half_width
    names = {
        "surface": flat[:, 1],
        "outer": outer,
        **{f"mirror_{'xyz'[axis]}": flat[:, axis] for axis in mirrors},
    }
    names["wall"] = ~np.any(list(names.values()), axis=0)
    return replace(mesh, boundaries={name: facets[rows] for name, rows in names.items()}, mirrors=mirrors)


def _tetrahedralise(
    cavity: Hollow, mirrors: tuple[int, ...], level: float, order: int, size: float | None
) -> Mesh:
    """Has Gmsh mesh the block. An ellipsoid is meshed as a sphere, which Gmsh knows exactly, and then stretched."""
    stretch = np.ones(3) if cavity.profile else np.array(cavity.semi_axes)
    high = cavity.half_width / stretch * [1, 0, 1]
    low = -cavity.half_width / stretch * [axis not in mirrors for axis in range(3)]
    scale = SHRINK**-level
    spots = _hole_spots(cavity) if cavity.profile else _sphere_spots(stretch)
    if cavity.sunk:
        spots = _pore_spots(spots, cavity.sunk)
    images = mirror_images(tuple({0, 2} - set(mirrors)), 3)
    spots = [FineSpot(spot.position * signs, scale * spot.size) for spot in spots for signs in images]
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        void = _add_hole(occ, cavity) if cavity.profile else _add_sphere(occ)
        if cavity.sunk:
            occ.translate([void], 0, -cavity.sunk, 0)
        occ.cut([(3, occ.addBox(*low, *(high - low)))], [void])
        occ.synchronize()
        sizing = Sizing(tuple(spots), _GROWTH * scale)
        if size:
            sizing = Sizing(tuple(spots), _GROWTH).fixed(size / stretch.max())
        sizing.apply(gmsh, largest=float((high - low).max()))
        mesh = generate(gmsh, 3, order)
    return replace(mesh, points=mesh.points * stretch)


def _add_sphere(occ: Any) -> tuple[int, int]:
    """Adds a sphere whose poles and seam lie in the plane z = 0 and outside the material, away from the peak stress."""
    sphere = (3, occ.addSphere(0, 0, 0, 1))
    occ.rotate([sphere], 0, 0, 0, 0, 0, 1, math.pi / 2)
    occ.rotate([sphere], 0, 0, 0, 0, 1, 0, math.pi / 2)
    return sphere


def _add_hole(occ: Any, cavity: Hollow) -> tuple[int, int]:
    *lower, wall = cavity.profile
    top = wall.end + 1j
    loop = [*lower, Line(wall.start, top), Line(top, 1j), Line(1j, lower[0].start)]
    face = occ.addPlaneSurface([occ.addCurveLoop(add_chain(occ, loop, closed=True))])
    solid = next(entity for entity in occ.revolve([(2, face)], 0, 0, 0, 0, 1, 0, math.tau) if entity[0] == 3)
    occ.remove([(2, face)])
    return solid


def _sphere_spots(stretch: np.ndarray) -> list[FineSpot]:
    """Spots on the sphere: smaller where the stretched surface turns faster, and at the tip, where profiles start."""
    spots = [FineSpot(np.array([0.0, -1.0, 0.0]), 0.4 * _TURN * stretch.min() / stretch[1])]
    for latitude in np.linspace(0, math.pi / 2, 6):
        for longitude in np.linspace(0, math.pi / 2, 1 + round(5 * math.cos(latitude))):
            ring = math.cos(latitude)
            point = np.array([ring * math.cos(longitude), -math.sin(latitude), ring * math.sin(longitude)])
            turn = _TURN * (0.55 if latitude == 0 else 0.8)
            spots.append(FineSpot(point, turn * stretch.min() * float(np.linalg.norm(point / stretch))))
    return spots


def _pore_spots(lower_half: list[FineSpot], sunk: float) -> list[FineSpot]:
    """Spots on both halves of a pore's wall, and in a thin ligament above it."""
    spots = [
        FineSpot(spot.position * [1, up, 1] - [0, sunk, 0], spot.size)
        for spot in lower_half
        for up in (1, -1)
    ]
    return [*spots, FineSpot(np.array([0, (1 - sunk) / 2, 0]), 0.35 * math.sqrt(sunk - 1))]


def _hole_spots(cavity: Hollow) -> list[FineSpot]:
    radius, spots = cavity.semi_axes[0], []
    for curve in cavity.profile:
        size = 1.2 * _TURN * curve.radius if isinstance(curve, Arc) else _TURN * radius
        for r, y in to_vector(curve.at(np.linspace(0, 1, 2 + int(curve.length / size / 1.5)))):
            angles = np.linspace(0, math.pi / 2, 1 + round(r * math.pi / 2 / size))
            spots += [FineSpot(np.array([r * math.cos(a), y, r * math.sin(a)]), 0.8 * size) for a in angles]
    return spots
