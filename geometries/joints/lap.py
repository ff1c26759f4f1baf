"""Two plates that overlap, with a fillet weld at the end of each."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...base.errors import GeometryError
from ...base.parameters import SMALLEST_LENGTH, Length, Radius
from ..outlines.curves import Line, polygon
from ..plane.joint import Dent, Joint, OptionalHfmi, check_weld_size, leg_of, throat_of
from ..plane.section import Section
from ..plane.welds import Toe, UnfusedFace, weld_section
from ..shape import Notches, ThroatRatios


def _usual_length(given: dict[str, Any]) -> float:
    return round(given["overlap"] + 2 * leg_of(given) + 20 * given["thickness"] + 40, 6)


class Lap(Joint):
    """A lap joint, with its left plate below y = 0 and its right one above. Lengths are in mm and angles in degrees.

    The offset bends the plates, by an amount that depends on `length` and on `load.ends`.

    Args:
        thickness: The thickness of each plate.
        leg: The length of each weld along the plate that it stands on. Give it or `throat`.
        throat: The distance from the root to the weld's face, instead of `leg`.
        flank_angle: The angle between that plate and the weld's face.
        overlap: The length over which the plates lie on each other. By default it is five thicknesses.
        penetration: The fused share of the overlap: 0 leaves it all unfused, and 1 leaves no root.
        toe_radius: The real radius of the toes. Each method replaces it as it prescribes.
        hfmi: A peening treatment of the toes on the loaded plates.
        undercut: An undercut at those toes.
        length: The length between the grips.
        defects: Pores, slag lines and lack of fusion inside the joint.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Lap(thickness=8, leg=6).overlap
        40.0
    """

    kind: Literal["lap"] = "lap"
    leg: Length | None = None
    throat: Length | None = None
    flank_angle: Annotated[float, Field(ge=5, le=85)] = 45.0
    overlap: Length = Field(default_factory=lambda given: 5 * given["thickness"])
    penetration: Annotated[float, Field(ge=0, le=1)] = 0.0
    toe_radius: Radius = 0.0
    hfmi: OptionalHfmi = None
    undercut: Dent | None = None
    length: Length = Field(default_factory=_usual_length)

    @model_validator(mode="after")
    def _has_one_weld_size(self) -> Self:
        check_weld_size(self.leg, self.throat)
        return self

    @property
    def has_loaded_welds(self) -> bool:
        return True

    @property
    def is_misaligned(self) -> bool:
        return True

    @property
    def models_misalignment(self) -> bool:
        return True

    @property
    def default_ends(self) -> str:
        return "clamped"

    def throat_ratios(self) -> ThroatRatios:
        """The two welds share the force, and carry the moment as a couple over the overlap."""
        per_force = self.thickness / throat_of(dict(self), self.penetration * self.overlap / 2)
        return ThroatRatios(per_force / 2, per_force * self.thickness / (6 * self.overlap))

    def section(self, notches: Notches) -> Section:
        self.check_slenderness(self.length)
        t, half, end, leg = self.thickness, self.overlap / 2, self.length / 2, leg_of(dict(self))
        if (height := leg * math.tan(math.radians(self.flank_angle))) > t + 1e-9:
            raise GeometryError(
                f"geometry.leg = {leg:g} makes the weld {height:.4g} mm high, which is past geometry.thickness = {t:g}"
            )
        if half + leg > end - SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.length = {self.length:g} must exceed overlap + 2 × leg = {2 * (half + leg):g}"
            )
        # The upper half of the outline, from the right end. The lower half is the same, turned about the origin.
        upper = [complex(end), complex(end, t), complex(-half, t)]
        has_upper_toe = t - height > SMALLEST_LENGTH
        upper += [complex(-half, height)] if has_upper_toe else []
        upper += [complex(-half - leg)]
        curves = polygon(
            *upper, *(-corner for corner in upper), names={0: "end_right", len(upper): "end_left"}
        )
        toes = []
        for sign, name in ((1, "upper_left"), (-1, "lower_right")):
            toes.append(
                Toe(f"toe_{name}", sign * upper[-1], -sign, self.toe_radius, t, self.hfmi, self.undercut)
            )
            # A land under a third of a millimetre cannot be rounded, and carries next to no stress.
            if t - height > max(0.3, (notches.toe_radius or self.toe_radius) * 1.01):
                corner = sign * upper[-2]
                toes.append(
                    Toe(f"attachment_toe_{name}", corner, sign * 1j, self.toe_radius, group="attachment_toe")
                )
        unfused, faces = (1 - self.penetration) * half, []
        if unfused > SMALLEST_LENGTH:
            faces = [UnfusedFace(Line(-unfused, unfused), ("root_left", "root_right"), 1j)]
        toes.sort(key=lambda toe: toe.group != "toe")
        return weld_section(curves, toes, faces, notches, (), "geometry.leg, thickness, overlap or length")
