"""The tables that name places on a user's mesh, and what they pick."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..errors import GeometryError
from ..mesh import Mesh
from ..parameters import ANY_CASE, WORDS, Length, Table
from .mesh_file import RawMesh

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


def describe(place: Place) -> str:
    return ", ".join(
        f"{key} = {value}"
        for key in ("group", "at", "x", "y", "z")
        if (value := getattr(place, key)) is not None
    )


def pick(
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
        raise GeometryError(f"geometry.{key}: {describe(place)} picks no node of the mesh")
    return vertices, np.isin(corners, vertices).sum(axis=1) == mesh.dimension
