"""A plate crossed at right angles by another, with four equal fillet welds."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from .curves import Line, polygon
from .errors import GeometryError
from .joint import Hfmi, Joint
from .parameters import SMALLEST_LENGTH, Length, Radius
from .section import Section
from .shape import Notches
from .welds import Toe, UnfusedFace, weld_section

_QUADRANTS = {"upper_right": (1, 1), "upper_left": (-1, 1), "lower_left": (-1, -1), "lower_right": (1, -1)}
_SIZE_KEYS = (
    "the size that limits it: geometry.leg, thickness, attachment_thickness, attachment_height or length"
)
# Past this, bending makes the stiffness matrix lose too many digits.
_MOST_SLENDER = 2000


def _tall_enough(given: dict[str, Any]) -> float:
    """A taller attachment no longer changes the stresses."""
    weld_height = given["leg"] * math.tan(math.radians(given["flank_angle"]))
    return round(given["thickness"] + 2 * weld_height + 4 * given["attachment_thickness"] + 4, 6)


def _long_enough(given: dict[str, Any]) -> float:
    """A longer plate no longer changes the stresses, and every hot-spot point lies on it."""
    return round(given["attachment_thickness"] + 2 * given["leg"] + 10 * given["thickness"] + 40, 6)


class Cruciform(Joint):
    kind: Literal["cruciform"] = "cruciform"
    load_carrying: bool = True
    attachment_thickness: Length = Field(default_factory=lambda given: given["thickness"])
    leg: Length
    flank_angle: Annotated[float, Field(ge=5, le=85)] = 45.0
    attachment_height: Length = Field(default_factory=_tall_enough)
    penetration: Annotated[float, Field(ge=0, le=1)] = 0.0
    toe_radius: Radius = 0.0
    length: Length = Field(default_factory=_long_enough)
    hfmi: Hfmi | None = None

    @property
    def thinnest_plate(self) -> float:
        return min(self.thickness, self.attachment_thickness) if self.load_carrying else self.thickness

    def section(self, notches: Notches) -> Section:
        weld_height = self.leg * math.tan(math.radians(self.flank_angle))
        end = complex(self.length / 2, self.thickness / 2)
        toe = complex(self.attachment_thickness / 2 + self.leg, self.thickness / 2)
        attachment_toe = complex(self.attachment_thickness / 2, self.thickness / 2 + weld_height)
        tip = complex(self.attachment_thickness / 2, self.attachment_height / 2)
        self._check_room(toe, attachment_toe)

        corners, toes = [], []
        for name, (right, up) in _QUADRANTS.items():
            quarter = [complex(right * p.real, up * p.imag) for p in (end, toe, attachment_toe, tip)]
            corners += quarter[:: right * up]
            toes += [
                Toe(f"toe_{name}", quarter[1], right, self.toe_radius, self.hfmi, self.thickness),
                Toe(f"attachment_toe_{name}", quarter[2], up * 1j, self.toe_radius, group="attachment_toe"),
            ]
        outline = polygon(*corners, names={7: "end_left", 15: "end_right"})
        return weld_section(outline, toes, self._unfused_faces(), notches, (0, 1), _SIZE_KEYS)

    def _unfused_faces(self) -> list[UnfusedFace]:
        if self.penetration == 1:
            return []
        x, y = self.attachment_thickness / 2, self.thickness / 2
        half = (1 - self.penetration) * (y if self.load_carrying else x)
        if half < SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.penetration = {self.penetration} leaves an unfused face too short to mesh; "
                "write 1 for full penetration"
            )
        if self.load_carrying:
            return [
                UnfusedFace(
                    Line(complex(sign * x, -half), complex(sign * x, half)),
                    (f"root_lower_{side}", f"root_upper_{side}"),
                    normal=sign,
                )
                for side, sign in (("right", 1), ("left", -1))
            ]
        return [
            UnfusedFace(
                Line(complex(-half, sign * y), complex(half, sign * y)),
                (f"root_{side}_left", f"root_{side}_right"),
                normal=sign * 1j,
            )
            for side, sign in (("upper", 1), ("lower", -1))
        ]

    def _check_room(self, toe: complex, attachment_toe: complex) -> None:
        if self.length / 2 < toe.real + SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.length = {self.length:g} must exceed the {2 * toe.real:g} mm from toe to toe "
                "(attachment_thickness + 2 × leg)"
            )
        if self.attachment_height / 2 < attachment_toe.imag + SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.attachment_height = {self.attachment_height:g} must exceed the "
                f"{2 * attachment_toe.imag:.4g} mm that the welds reach (thickness + 2 × leg × tan flank_angle)"
            )
        for long, thin in (("length", "thickness"), ("attachment_height", "attachment_thickness")):
            if getattr(self, long) > _MOST_SLENDER * getattr(self, thin):
                raise GeometryError(
                    f"geometry.{long} = {getattr(self, long):g} is over {_MOST_SLENDER} times "
                    f"geometry.{thin} = {getattr(self, thin):g}. Are both in mm?"
                )
