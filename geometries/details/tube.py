"""A tube that is fillet-welded to a flange."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...base.errors import GeometryError
from ...base.parameters import SMALLEST_LENGTH, Length, Radius
from ..outlines.curves import Line, polygon
from ..plane.joint import Dent, OptionalHfmi, check_weld_size, leg_of, throat_of
from ..plane.section import Section
from ..plane.welds import MOUTH, Toe, UnfusedFace, weld_section
from ..shape import REAL, Family, Form, LoadedSection, Notches, Shape, ThroatRatios
from ..sites import Site

_TURNS = np.radians(np.arange(0, 360, 45)).tolist()
HELD = "underside"


def _long_enough(given: dict[str, Any]) -> float:
    """The length over which the wall's local bending has died away."""
    return round(leg_of(given) + 4 * math.sqrt(given["diameter"] * given["thickness"]) + 20, 3)


class Tube(Shape):
    """A tube along x, which stands on a flange at x = 0. Lengths are in mm and angles in degrees.

    The flange is a ring with the tube's bore, and is held on its underside. The nominal stresses are N/A, M/W and T/Wp.

    Args:
        diameter: The tube's outer diameter.
        thickness: The tube's wall thickness.
        leg: The length of the weld along the tube. Give it or `throat`.
        throat: The distance from the corner between tube and flange to the weld's face, instead of `leg`.
        flank_angle: The angle between the tube and the weld's face.
        penetration: The fused share of the tube's end: 0 is a fillet weld, and 1 leaves no root.
        toe_radius: The real radius of the toes. Each method replaces it as it prescribes.
        hfmi: A peening treatment of the toe on the tube.
        undercut: An undercut at that toe.
        flange_thickness: The flange's thickness. By default it is 2.5 times the wall's.
        flange_diameter: The flange's diameter. By default it reaches four legs or wall thicknesses past the tube.
        length: The tube's length from the flange. By default it is long enough not to matter.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Tube(diameter=88.9, thickness=10, leg=10).flange_thickness
        25.0
    """

    family: ClassVar[Family] = "joint"
    form: ClassVar[Form] = "revolved"

    kind: Literal["tube"] = "tube"
    diameter: Length
    thickness: Length
    leg: Length | None = None
    throat: Length | None = None
    flank_angle: Annotated[float, Field(ge=15, le=75)] = 45.0
    penetration: Annotated[float, Field(ge=0, le=1)] = 0.0
    toe_radius: Radius = 0.0
    hfmi: OptionalHfmi = None
    undercut: Dent | None = None
    flange_thickness: Length = Field(default_factory=lambda given: 2.5 * given["thickness"])
    flange_diameter: Length = Field(
        default_factory=lambda given: round(given["diameter"] + 8 * max(leg_of(given), given["thickness"]), 6)
    )
    length: Length = Field(default_factory=_long_enough)

    @model_validator(mode="after")
    def _has_one_weld_size(self) -> Self:
        check_weld_size(self.leg, self.throat)
        if self.thickness > 0.45 * self.diameter:
            raise ValueError("thickness must be under 0.45 times the diameter, or the tube has no bore")
        return self

    @property
    def outer_radius(self) -> float:
        return self.diameter / 2

    @property
    def inner_radius(self) -> float:
        return self.diameter / 2 - self.thickness

    @property
    def thinnest_plate(self) -> float:
        return self.thickness

    @property
    def has_loaded_welds(self) -> bool:
        return self.penetration < 1

    @property
    def membrane_share_of_bending(self) -> float:
        return 1 - self.thickness / self.diameter

    def throat_ratios(self) -> ThroatRatios:
        return ThroatRatios(self.thickness / throat_of(dict(self), self.penetration * self.thickness))

    def body(self, load_angle: float = 0.0) -> Section:
        return self.idealised(REAL)

    def idealised(self, notches: Notches) -> Section:
        """The tube's section in the half-plane y > 0, to be turned about x."""
        leg, rim = leg_of(dict(self)), self.flange_diameter / 2
        inner, outer = self.inner_radius, self.outer_radius
        foot = outer + leg * math.tan(math.radians(self.flank_angle))
        if foot > rim - SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.flange_diameter = {self.flange_diameter:g} must exceed the {2 * foot:.4g} mm of the weld"
            )
        if leg > self.length - SMALLEST_LENGTH:
            raise GeometryError(f"geometry.length = {self.length:g} must exceed the weld's leg of {leg:g} mm")
        back, toe = -self.flange_thickness, complex(leg, outer)
        corners = [complex(back, inner), complex(self.length, inner), complex(self.length, outer), toe]
        corners += [1j * foot, 1j * rim, complex(back, rim)]
        toes = [
            Toe("toe_tube", toe, 1, self.toe_radius, self.thickness, self.hfmi, self.undercut),
            Toe("attachment_toe_flange", 1j * foot, 1j, self.toe_radius, group="attachment_toe"),
        ]
        unfused, faces = (1 - self.penetration) * self.thickness, []
        if unfused:
            if unfused < 10 * SMALLEST_LENGTH:
                raise GeometryError(
                    "geometry.penetration leaves too little to mesh; write 1 for full penetration"
                )
            faces = [UnfusedFace(Line(1j * inner, 1j * (inner + unfused)), ("", "root_tube"), 1)]
        curves = polygon(*corners, names={0: MOUTH, 1: "end_right", 6: HELD})
        section = weld_section(curves, toes, faces, notches, (), "geometry.leg, thickness or flange_diameter")
        return replace(section, sites=_round_the_tube(section.sites), axisymmetric=True)

    def plain_part(self) -> Section:
        end, inner, outer = 2 * self.length, 1j * self.inner_radius, 1j * self.outer_radius
        curves = polygon(inner, end + inner, end + outer, outer, names={1: "end_right", 3: HELD})
        middle = np.array([0.75 * end, self.outer_radius])
        site = Site(
            "tube", "plate", middle, np.array([0.0, -1]), np.array([1.0, 0]), 180, np.inf, has_path=False
        )
        return Section(tuple(curves), sites=_round_the_tube((site,)), axisymmetric=True)

    def loaded_section(self) -> LoadedSection:
        outer, inner = self.outer_radius, self.inner_radius
        modulus = math.pi * (outer**4 - inner**4) / (4 * outer)
        return LoadedSection(math.pi * (outer**2 - inner**2), modulus, 2 * modulus)

    def domain(self) -> tuple[str, float]:
        return "length", self.length


def _round_the_tube(sites: tuple[Site, ...]) -> tuple[Site, ...]:
    """Stations all round the tube, from the side that a positive moment pulls. With a torque, its halves differ."""
    return tuple(
        replace(site, turn=turn, station=round(turn * float(site.position[1]), 3))
        for site in sites
        for turn in _TURNS
    )
