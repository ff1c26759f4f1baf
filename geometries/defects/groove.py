"""A round bar with a circumferential U or V groove."""

import cmath
import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...base.errors import GeometryError
from ...base.parameters import SMALLEST_LENGTH, Length, Radius
from ..outlines.curves import Arc, Line
from ..plane.section import Section
from ..shape import Family, LoadedSection, Shape
from ..sites import Site

# Murakami's equivalent √area of a long, shallow notch.
_SQRT_AREA_PER_DEPTH = math.sqrt(10)


class Groove(Shape):
    """A round bar along x with a circumferential groove. Lengths are in mm, and nominal stresses are the net section's.

    Args:
        diameter: The diameter of the plain bar.
        depth: The groove's depth. Give it or `sqrt_area`.
        sqrt_area: Murakami's equivalent size, which is √10 times the depth.
        radius: The radius at the groove's bottom. At 0 it is sharp.
        opening_angle: The angle between the groove's flanks, in degrees. At 0 the groove is a U.
        shank: The length of plain bar that is modelled on each side, in diameters.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Groove(diameter=10, depth=1, radius=0.5).opening_angle
        0.0
    """

    family: ClassVar[Family] = "defect"

    kind: Literal["groove"] = "groove"
    diameter: Length
    depth: Length | None = None
    sqrt_area: Length | None = None
    radius: Radius
    opening_angle: Annotated[float, Field(ge=0, le=170)] = 0.0
    shank: Annotated[float, Field(ge=0.5, le=50)] = 2.0

    @model_validator(mode="after")
    def _has_one_depth(self) -> Self:
        if (self.depth is None) == (self.sqrt_area is None):
            raise ValueError("a groove needs either depth or sqrt_area")
        return self

    @property
    def net_radius(self) -> float:
        return self.diameter / 2 - (self.depth or (self.sqrt_area or 0) / _SQRT_AREA_PER_DEPTH)

    def body(self, load_angle: float = 0.0) -> Section:
        """The bar's section in the half-plane y > 0, to be turned about x."""
        outer, depth = self.diameter / 2, self.diameter / 2 - self.net_radius
        if self.net_radius < 0.05 * outer:
            key = "depth" if self.depth else "sqrt_area"
            raise GeometryError(f"geometry.{key} leaves under 5 % of geometry.diameter = {self.diameter:g}")
        if not self.radius and self.opening_angle < 5:
            raise GeometryError(
                "a groove with geometry.radius = 0 needs a geometry.opening_angle of 5° or more"
            )
        flank = self._right_flank(depth)
        mouth = flank[0].start
        end = mouth.real + self.shank * self.diameter
        mirrored = [_mirrored(curve) for curve in reversed(flank)]
        outline = (
            Line(complex(-end), complex(end), "axis"),
            Line(complex(end), complex(end, outer), "end_right"),
            Line(complex(end, outer), mouth),
            *flank,
            *mirrored,
            Line(-mouth.conjugate(), complex(-end, outer)),
            Line(complex(-end, outer), complex(-end), "end_left"),
        )
        down, along = np.array([0.0, -1.0]), np.array([1.0, 0.0])
        sqrt_area = _SQRT_AREA_PER_DEPTH * depth
        position = np.array([0.0, self.net_radius])
        tip = Site("tip", "tip", position, down, along, self.opening_angle, self.radius, sqrt_area=sqrt_area)
        return Section(outline, sites=(tip,), mirrors=(0,), axisymmetric=True)

    def loaded_section(self) -> LoadedSection:
        return LoadedSection(math.pi * self.net_radius**2, torsion_modulus=math.pi * self.net_radius**3 / 2)

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        return "defect", "void or groove"

    def domain(self) -> tuple[str, float]:
        return "shank", self.shank

    def _right_flank(self, depth: float) -> list[Line | Arc]:
        """The groove's right flank, from the bar's surface down to the tip."""
        tip, rise = complex(0, self.net_radius), math.radians(90 - self.opening_angle / 2)
        arcs: list[Line | Arc] = []
        if self.radius:
            sweep = min(rise, math.acos(max(1 - depth / self.radius, -1)))
            if depth - self.radius * (1 - math.cos(sweep)) < SMALLEST_LENGTH * depth:
                sweep = math.acos(1 - depth / self.radius)
            arcs = [Arc(tip + 1j * self.radius, self.radius, sweep - math.pi / 2, -sweep, "tip")]
        foot = arcs[0].start if arcs else tip
        height = self.diameter / 2 - foot.imag
        if height < 1e-9:
            return arcs
        return [Line(foot + cmath.rect(height / math.sin(rise), rise), foot), *arcs]


def _mirrored(curve: Line | Arc) -> Line | Arc:
    """Mirrors a curve in x = 0, and reverses it so that the material stays on the left."""
    if isinstance(curve, Line):
        return Line(-curve.end.conjugate(), -curve.start.conjugate(), curve.name)
    start = math.pi - curve.start_angle - curve.sweep
    return Arc(-curve.centre.conjugate(), curve.radius, start, curve.sweep, curve.name)
