"""The tables that name places on a user's mesh."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...base.parameters import ANY_CASE, WORDS, Length, SiteName, StudyTable

Vector = Annotated[list[float], Field(min_length=2, max_length=3)]


def _number_as_name(group: Any) -> Any:
    return str(group) if type(group) is int else group


class MeshSelection(StudyTable):
    """A group of the file, the node nearest to a point, or the surface in one or more coordinate planes."""

    group: Annotated[str, BeforeValidator(_number_as_name)] | None = None
    at: Vector | None = None
    x: float | None = None
    y: float | None = None
    z: float | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if (self.group is not None) + (self.at is not None) + ((self.x, self.y, self.z) != (None,) * 3) != 1:
            raise ValueError("give one of group, at, or a plane such as x = 0")
        return self


class Support(MeshSelection):
    """A place where a `UserMesh` is held.

    Args:
        group: The name or number of a group in the file. Give this, or `at`, or one or more of `x`, `y` and `z`.
        at: A point in the file's units, which picks the nearest node.
        x: Picks the surface in this plane of x, in the file's units.
        y: Picks the surface in this plane of y.
        z: Picks the surface in this plane of z.
        fix: The directions that are held, out of "x", "y" and "z".

    Example:
        >>> Support(x=0, fix=["x"]).fix
        ['x']
    """

    fix: Annotated[list[Annotated[Literal["x", "y", "z"], ANY_CASE]], WORDS, Field(min_length=1)]


class SurfaceLoad(MeshSelection):
    """A surface on which a `UserMesh` is loaded.

    Args:
        group: The name or number of a group in the file. Give this, or `at`, or one or more of `x`, `y` and `z`.
        at: A point in the file's units, which picks the nearest node.
        x: Picks the surface in this plane of x, in the file's units.
        y: Picks the surface in this plane of y.
        z: Picks the surface in this plane of z.
        traction: The stress vector in MPa, for each MPa of `load.membrane`. By default it pulls along the normal.

    Example:
        >>> SurfaceLoad(group="end", traction=[1, 0]).traction
        [1.0, 0.0]
    """

    traction: Vector | None = None


class MeshSite(MeshSelection):
    """A place on a `UserMesh` whose most stressed point is reported.

    Args:
        name: The site's name in the results.
        group: The name or number of a group in the file. Give this, or `at`, or one or more of `x`, `y` and `z`.
        at: A point in the file's units, which picks the nearest node.
        x: Picks the surface in this plane of x, in the file's units.
        y: Picks the surface in this plane of y.
        z: Picks the surface in this plane of z.
        surface: For a toe, the direction along the plate away from the weld.
        thickness: For a toe, the plate's thickness in mm, whatever the file's units are.
        opening_angle: A blunt notch's opening angle in degrees, for `sed`. By default it is found from the mesh.

    Example:
        >>> MeshSite(name="toe", group="weld_toe", surface=[1, 0], thickness=10).thickness
        10.0
    """

    name: SiteName
    surface: Vector | None = None
    thickness: Length | None = None
    opening_angle: Annotated[float, Field(ge=0, le=179)] | None = None

    @model_validator(mode="after")
    def _has_a_whole_plate(self) -> Self:
        if (self.surface is None) != (self.thickness is None) or (self.surface and not any(self.surface)):
            raise ValueError("surface, a direction, and thickness go together")
        return self


def describe(place: MeshSelection) -> str:
    return ", ".join(
        f"{key} = {value}"
        for key in ("group", "at", "x", "y", "z")
        if (value := getattr(place, key)) is not None
    )
