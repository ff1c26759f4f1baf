"""A user's own mesh, with supports, loads and sites picked by group or by coordinates."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .errors import GeometryError
from .fixed_body import FixedBody
from .input_file import File, InputFile
from .mesh import Mesh
from .mesh_file import RawMesh, read_mesh
from .parameters import ANY_CASE, MILLIMETRES, MOST_UNKNOWNS, WORDS, Length, Table, Units
from .shape import Notches, Shape
from .sites import Plate, Site
from .splitting import split_cells

Vector = Annotated[list[float], Field(min_length=2, max_length=3)]


class Place(Table):
    """A group of the file, the node nearest to a point, or the surface in one or more coordinate planes."""

    group: str | None = None
    at: Vector | None = None
    x: float | None = None
    y: float | None = None
    z: float | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if (self.group is not None) + (self.at is not None) + ((self.x, self.y, self.z) != (None,) * 3) != 1:
            raise ValueError("give one of group, at, or a plane such as x = 0")
        return self


class Support(Place):
    fix: Annotated[list[Annotated[Literal["x", "y", "z"], ANY_CASE]], WORDS, Field(min_length=1)]


class SurfaceLoad(Place):
    traction: Vector | None = None
    """For each MPa of load.membrane. By default it pulls along the normal."""


class MeshSite(Place):
    name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]
    surface: Vector | None = None
    thickness: Length | None = None
    opening_angle: Annotated[float, Field(ge=0, le=179)] | None = None

    @model_validator(mode="after")
    def _has_a_whole_plate(self) -> Self:
        if (self.surface is None) != (self.thickness is None) or (self.surface and not any(self.surface)):
            raise ValueError("surface, a direction, and thickness go together")
        return self


class Imported(Shape):
    kind: Literal["mesh"] = "mesh"
    file: File
    units: Units = "mm"
    supports: list[Support] = Field(default=[])
    loads: Annotated[list[SurfaceLoad], Field(min_length=1)]
    sites: Annotated[list[MeshSite], Field(min_length=1)]

    def __hash__(self) -> int:
        return hash(self.file)

    def body(self, load_angle: float = 0.0) -> FixedBody:
        """Its boundaries are `support_0`, …, `load_0`, … and the sites' names after `site_`."""
        return _body(self)

    def idealised(self, notches: Notches) -> FixedBody:
        return self.body()

    def assumptions(self) -> tuple[str, ...]:
        notes = ["the mesh is fixed, so its discretisation error is unknown"]
        if _split(self.file, self.units)[0].is_plane_stress:
            notes.append("the file's elements are in plane stress, but analysis.plane decides")
        return tuple(notes)


@lru_cache(maxsize=2)
def _split(file: InputFile, units: str) -> tuple[RawMesh, Mesh, np.ndarray]:
    raw = read_mesh(file)
    dimension = max((dimension for _, dimension, cells in raw.blocks if len(cells)), default=0)
    blocks = [(kind, cells) for kind, own, cells in raw.blocks if own == dimension and len(cells)]
    if dimension < 2:
        raise GeometryError(f"{file.name} has no surface or volume cells")
    points = raw.points * MILLIMETRES[units]
    used = np.unique(np.concatenate([cells.ravel() for _, cells in blocks]))
    if used[0] < 0 or used[-1] >= len(points) or not np.isfinite(points[used]).all():
        raise GeometryError(f"{file.name} has cells whose nodes are missing or not finite")
    if points.shape[1] > dimension and np.ptp(points[used, 2]) > 1e-6 * np.ptp(points[used]):
        raise GeometryError(
            f"{file.name} has surface cells outside one plane z = constant; shells are not supported"
        )
    if (unknowns := dimension * len(used)) > MOST_UNKNOWNS:
        raise GeometryError(f"{file.name} has {unknowns} unknowns; the limit is {MOST_UNKNOWNS}")
    mesh, origins = split_cells(points[:, :dimension], blocks, file.name)
    if mesh.points.size > MOST_UNKNOWNS:
        raise GeometryError(
            f"{file.name} has {mesh.points.size} unknowns once it is quadratic; the limit is {MOST_UNKNOWNS}"
        )
    if mesh.worst_distortion() <= 0:
        raise GeometryError(f"{file.name} has cells that are inverted or flat")
    if (parts := _count_parts(mesh)) > 1:
        raise GeometryError(
            f"{file.name} falls into {parts} parts that are free to move apart. Merge their nodes"
        )
    return raw, replace(mesh, is_faceted=all(not kind[-1].isdigit() for kind, _ in blocks)), origins


def _count_parts(mesh: Mesh) -> int:
    """Cells that share only a node, or in 3D an edge, form a hinge and count as apart."""
    from scipy.sparse import coo_array, csgraph

    facets = np.argwhere(np.ones_like(mesh.corners))
    numbers = np.unique(mesh.facet_corners(facets), axis=0, return_inverse=True)[1].ravel()
    touching = coo_array((np.ones(len(facets)), (facets[:, 0], numbers))).tocsr()
    return int(csgraph.connected_components(touching @ touching.T)[0])


@lru_cache(maxsize=4)
def _body(shape: Imported) -> FixedBody:
    raw, mesh, origins = _split(shape.file, shape.units)
    facets = mesh.outer_facets()
    corners = mesh.facet_corners(facets)
    names = [site.name for site in shape.sites]
    if len({name.lower() for name in names}) < len(names):
        raise GeometryError("geometry.sites has a name twice")
    places: dict[str, tuple[str, Place]] = {f"site_{s.name}": ("sites", s) for s in shape.sites}
    places |= {f"support_{i}": ("supports", support) for i, support in enumerate(shape.supports)}
    places |= {f"load_{i}": ("loads", load) for i, load in enumerate(shape.loads)}
    boundaries, pins = {}, {}
    for name, (key, place) in places.items():
        for vector in (place.at, getattr(place, "traction", None), getattr(place, "surface", None)):
            if vector and (any(vector[mesh.dimension :]) or len(vector) < mesh.dimension):
                raise GeometryError(f"geometry.{key}: {vector} needs {mesh.dimension} components")
        if mesh.dimension == 2 and (place.z is not None or getattr(place, "fix", None) == ["z"]):
            raise GeometryError(f"geometry.{key}: a plane mesh has no z")
        vertices, on_place = _pick(place, key, raw, mesh, origins, corners, MILLIMETRES[shape.units])
        if on_place.any():
            boundaries[name] = facets[on_place]
        elif key == "loads":
            raise GeometryError(
                f"geometry.loads: {_describe(place)} holds no side of a cell to carry a traction"
            )
        if key == "supports" or not on_place.any():
            pins[name] = np.setdiff1d(vertices, corners[on_place])
    held = tuple(name for name in boundaries if name.startswith("support_"))
    body = FixedBody(replace(mesh, boundaries=boundaries, pins=pins), held=held)
    sites = tuple(_site(body, site, boundaries) for site in shape.sites)
    return replace(body, sites=sites)


def _describe(place: Place) -> str:
    return ", ".join(
        f"{key} = {value}"
        for key in ("group", "at", "x", "y", "z")
        if (value := getattr(place, key)) is not None
    )


def _pick(
    place: Place, key: str, raw: RawMesh, mesh: Mesh, origins: np.ndarray, corners: np.ndarray, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """The vertices of the place, and which facets of the surface belong to it. Coordinates are in the file's units."""
    extent, surface = float(np.ptp(mesh.points, axis=0).max()), np.unique(corners)
    if place.group is not None:
        name = {known.lower(): known for known in raw.groups}.get(place.group.lower())
        if name is None:
            known = ", ".join(raw.groups) or "none"
            raise GeometryError(
                f"geometry.{key}: the mesh has no group {place.group}. Its groups are: {known}"
            )
        members = raw.groups[place.group if place.group in raw.groups else name]
        vertices = np.flatnonzero(np.isin(origins, np.concatenate([[], *(rows.ravel() for rows in members)])))
    elif place.at:
        gaps = np.linalg.norm(mesh.points[surface] - scale * np.array(place.at[: mesh.dimension]), axis=1)
        vertices = surface[[gaps.argmin()]]
        around = mesh.points[corners[(corners == vertices[0]).any(axis=1)]]
        if gaps.min() > np.linalg.norm(around - mesh.points[vertices], axis=2).max():
            raise GeometryError(
                f"geometry.{key}: at = {place.at} is {gaps.min():.3g} mm from the mesh's surface"
            )
    else:
        planes = [
            (axis, value) for axis, value in enumerate((place.x, place.y, place.z)) if value is not None
        ]
        within = [
            np.abs(mesh.points[surface, axis] - scale * value) < 1e-6 * extent for axis, value in planes
        ]
        vertices = surface[np.all(within, axis=0)]
    if not len(vertices):
        raise GeometryError(f"geometry.{key}: {_describe(place)} picks no node of the mesh")
    return vertices, np.isin(corners, vertices).sum(axis=1) == mesh.dimension


def _site(body: FixedBody, given: MeshSite, boundaries: dict[str, np.ndarray]) -> Site:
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
