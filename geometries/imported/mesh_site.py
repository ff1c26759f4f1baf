"""Finds the radius, angle and directions of a site on a user's mesh."""

import numpy as np

from ..errors import GeometryError
from ..fixed_body import FixedBody
from ..sites import Plate, Site
from .places import MeshSite


def mesh_site(body: FixedBody, given: MeshSite, boundaries: dict[str, np.ndarray]) -> Site:
    """It may add to `boundaries`, which are the mesh's own."""
    mesh, boundary = body.mesh, f"site_{given.name}"
    corners = mesh.facet_corners(body.facets)
    is_point = boundary not in mesh.boundaries
    vertices = mesh.pins[boundary] if is_point else np.unique(mesh.facet_corners(mesh.boundaries[boundary]))
    if is_point and (len(vertices) > 1 or vertices[0] not in corners):
        raise GeometryError(
            f"geometry.sites: {given.name} should be one node of the surface, or sides of cells"
        )
    note, is_mirrored = "", False
    if corner := body.sharpest_corner(vertices):
        vertex, angle, bisector, is_mirrored = corner
        radius, note = 0.0, f"taken at the sharp corner at {np.round(mesh.points[vertex], 4).tolist()}"
    else:
        touching = np.isin(corners, vertices).any(axis=1) & ~body.is_held
        facets = (
            body.facets[touching]
            if is_point and touching.any()
            else mesh.boundaries.get(boundary, body.facets[:1])
        )
        vertex = int(
            vertices[
                np.linalg.norm(mesh.points[vertices] - mesh.points[vertices].mean(axis=0), axis=1).argmin()
            ]
        )
        around = (corners == vertex).any(axis=1)
        around &= ~body.is_held if (around & ~body.is_held).any() else True
        bisector = -body.normals(body.facets[around], (corners[around] == vertex).astype(float)).sum(axis=0)
        bisector, radius = bisector / np.linalg.norm(bisector), body.radius_at(facets)
        if is_point:  # cells disagree at a node, so the sides that meet there are all read
            boundaries[boundary] = facets
        normals = body.normals(facets, np.full(mesh.dimension, 1 / mesh.dimension))
        spread = (
            0.0
            if is_point
            else np.degrees(
                np.arccos(np.clip((normals @ normals[:: len(normals) // 200 + 1].T).min(), -1, 1))
            )
        )
        angle = (
            min(180 - float(spread), 179) * (not is_point)
            if given.opening_angle is None
            else given.opening_angle
        )
    across = np.eye(mesh.dimension)[np.abs(bisector).argmin()]
    surface, plate = np.array(given.surface[: mesh.dimension]) if given.surface else across, None
    surface = surface / np.linalg.norm(surface)
    if abs(surface @ bisector) > 0.999:
        raise GeometryError(f"geometry.sites: the surface of {given.name} points into the material")
    if given.thickness:
        inward = bisector - (bisector @ surface) * surface
        plate = Plate(given.thickness, np.inf, inward / np.linalg.norm(inward))
    return Site(
        given.name,
        given.name,
        mesh.points[vertex],
        bisector,
        surface,
        round(angle, 6),
        radius,
        plate=plate,
        note=note,
        boundary=boundary,
        is_halved=is_mirrored,
    )
