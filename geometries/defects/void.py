"""Voids: hemispheres, half ellipsoids and drilled holes in a surface, and whole pores below it."""

import math
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...base.errors import GeometryError
from ...base.notes import Notes, assumption
from ...base.parameters import ANY_CASE, Length
from ..shape import Family, Shape
from .cavity import Cavity, drilled_profile

ASSUMED_ASPECT_RATIO = 1.75
_MOST_ELONGATED = 5.0
_LIGAMENTS = (0.02, 100.0)
"""The least and the greatest ligament, over the pore's semi-axis in depth."""
_KEYS = {
    "sphere": {"sqrt_area", "radius"},
    "ellipsoid": {"sqrt_area", "semi_axes", "orientation", "aspect_ratio"},
    "hole": {"diameter", "depth", "tip_angle", "corner_radius"},
}


class Void(Shape):
    """A void in the surface y = 0 of a half-space, which is loaded along x. Lengths are in mm.

    Args:
        shape: A half "sphere", a half "ellipsoid" or a drilled "hole".
        sqrt_area: The square root of the area projected along x, for a sphere or an ellipsoid.
        radius: A sphere's radius, instead of `sqrt_area`.
        semi_axes: An ellipsoid's semi-axes along the load, into the depth and across.
        orientation: With `sqrt_area`, whether an ellipsoid's long axis is "transverse" or "longitudinal".
        aspect_ratio: The ratio of that ellipsoid's axes. By default 1.75 is assumed.
        diameter: A hole's diameter.
        depth: A hole's depth, to its tip.
        tip_angle: The drill's point angle, in degrees. By default 120.
        corner_radius: The radius of a hole's tip and corner. By default 0.15 diameters is assumed.
        ligament: Makes a sphere or an ellipsoid a whole pore, with this much material above it.
        extent: How far the meshed block reaches, over the void's largest semi-axis.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Void(sqrt_area=0.4).shape
        'sphere'
    """

    family: ClassVar[Family] = "defect"

    kind: Literal["void"] = "void"
    shape: Annotated[Literal["sphere", "ellipsoid", "hole"], ANY_CASE] = "sphere"
    sqrt_area: Length | None = None
    radius: Length | None = None
    semi_axes: Annotated[list[Length], Field(min_length=3, max_length=3)] | None = None
    orientation: Annotated[Literal["transverse", "longitudinal"], ANY_CASE] | None = None
    aspect_ratio: Annotated[float, Field(ge=1, le=_MOST_ELONGATED)] | None = None
    diameter: Length | None = None
    depth: Length | None = None
    tip_angle: Annotated[float, Field(ge=60, le=170)] | None = None
    corner_radius: Length | None = None
    ligament: Length | None = None
    extent: Annotated[float, Field(ge=4, le=200)] = 24.0

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        given = {key for key, value in self if value is not None} - {"kind", "shape", "extent", "ligament"}
        if self.ligament and self.shape == "hole":
            raise ValueError("a hole opens onto the surface, so it has no ligament")
        if stray := given - _KEYS[self.shape]:
            raise ValueError(f"a {self.shape} takes {', '.join(sorted(_KEYS[self.shape]))}, not {min(stray)}")
        complete = {
            "sphere": len(given) == 1,
            "ellipsoid": given == {"semi_axes"} or given - {"aspect_ratio"} == {"sqrt_area", "orientation"},
            "hole": given >= {"diameter", "depth"},
        }
        wanted = {
            "sphere": "either sqrt_area or radius",
            "ellipsoid": "either semi_axes, or sqrt_area and orientation",
            "hole": "diameter and depth",
        }
        if not complete[self.shape]:
            raise ValueError(f"a {self.shape} needs {wanted[self.shape]}")
        return self

    def body(self, load_angle: float = 0.0) -> Cavity:
        if self.diameter and self.depth:
            return self._hole(self.diameter, self.depth, load_angle)
        along, depth, across = self.semi_axes or self._semi_axes()
        if max(along, depth, across) > _MOST_ELONGATED * min(along, depth, across) * (1 + 1e-9):
            raise GeometryError(f"geometry.semi_axes may differ by a factor of {_MOST_ELONGATED:g} at most")
        if self.ligament and not _LIGAMENTS[0] <= self.ligament / depth <= _LIGAMENTS[1]:
            least, most = (share * depth for share in _LIGAMENTS)
            raise GeometryError(
                f"geometry.ligament must be from {least:.3g} to {most:.3g} mm for a pore of this size"
            )
        sunk = round(1 + self.ligament / depth, 9) if self.ligament else 0.0
        semi_axes = (round(along / depth, 9), 1.0, round(across / depth, 9))
        cavity = Cavity(semi_axes, extent=self.extent, size=depth, sunk=sunk)
        return cavity.with_sites(math.sqrt(self._area_factor * depth * across), load_angle)

    @property
    def _area_factor(self) -> float:
        """The projected area over the product of its semi-axes."""
        return math.pi if self.ligament else math.pi / 2

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        return "defect", "void or groove"

    def domain(self) -> tuple[str, float]:
        return "extent", self.extent

    def notes(self) -> Notes:
        if self.orientation and not self.aspect_ratio:
            return (assumption(f"geometry.aspect_ratio is assumed to be {ASSUMED_ASPECT_RATIO:g}"),)
        if self.shape == "hole" and not self.corner_radius:
            return (assumption("geometry.corner_radius is assumed to be 0.15 diameters"),)
        return ()

    def _semi_axes(self) -> tuple[float, float, float]:
        """A spheroid whose long axis lies in the surface. √area is of its projection along the load."""
        ratio = self.aspect_ratio or ASSUMED_ASPECT_RATIO
        along, across = {"transverse": (1, ratio), "longitudinal": (ratio, 1), None: (1, 1)}[self.orientation]
        depth = self.radius or (self.sqrt_area or 0) / math.sqrt(self._area_factor * across)
        return along * depth, depth, across * depth

    def _hole(self, diameter: float, depth: float, load_angle: float) -> Cavity:
        rounding = round((self.corner_radius or 0.15 * diameter) / diameter, 9)
        if not 0.08 <= rounding <= 0.4:
            raise GeometryError("geometry.corner_radius must be from 0.08 to 0.4 times geometry.diameter")
        relative_depth = round(depth / diameter, 9)
        profile = drilled_profile(0.5, relative_depth, self.tip_angle or 120.0, rounding)
        bottom = relative_depth + profile[-1].start.imag
        if not bottom + 0.05 <= relative_depth <= 3:
            raise GeometryError(
                f"geometry.depth = {depth:g} must be from {(bottom + 0.05) * diameter:.3g} mm, where the drill's "
                f"point is in, to three diameters"
            )
        outline = [point for curve in profile for point in curve.polyline()]
        area = sum((a.real + b.real) * (b.imag - a.imag) for a, b in pairwise(outline))
        cavity = Cavity((0.5, relative_depth, 0.5), profile, self.extent, size=diameter)
        return cavity.with_sites(diameter * math.sqrt(area), load_angle)
