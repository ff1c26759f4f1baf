"""A loaded plate with an attachment at right angles, on one side or both, held by fillet welds."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from .curves import Curve, Line, bowed
from .errors import GeometryError
from .joint import ALIGNED, LEVELS, MOST_SLENDER, SIDES, ParametricJoint, corner_name
from .parameters import SMALLEST_LENGTH, Length, Radius, Table
from .section import Section
from .shape import Dimension, Notches
from .spline import bridge
from .welds import Toe, UnfusedFace, weld_section

FlankAngle = Annotated[float, Field(ge=5, le=85)]
_SIZE_KEYS = (
    "the size that limits it: geometry.leg, thickness, attachment_thickness, attachment_height or length"
)


class Fillet(Table):
    """What one weld has of its own."""

    leg: Length | None = None
    flank_angle: FlankAngle | None = None
    toe_radius: Radius | None = None
    convexity: float | None = None


def _tall_enough(given: dict[str, Any]) -> float:
    """A taller attachment no longer changes the stresses."""
    weld_height = given["leg"] * math.tan(math.radians(given["flank_angle"]))
    return round(given["thickness"] + 2 * weld_height + 4 * given["attachment_thickness"] + 4, 6)


def _long_enough(given: dict[str, Any]) -> float:
    """A longer plate no longer changes the stresses, and every hot-spot point lies on it."""
    return round(given["attachment_thickness"] + 2 * given["leg"] + 10 * given["thickness"] + 40, 6)


@dataclass(frozen=True)
class _Arm:
    """The loaded plate on one side, from the attachment's face outwards."""

    root: complex
    direction: complex
    length: float
    thickness: float

    def surface(self, up: int, distance: float) -> complex:
        return self.root + 1j * up * self.thickness / 2 / abs(self.direction.real) + distance * self.direction

    def end(self, up: int) -> complex:
        across = 1j * self.direction * math.copysign(1, self.direction.real)
        return self.root + self.length * self.direction + up * self.thickness / 2 * across


class FilletJoint(ParametricJoint):
    levels: ClassVar[tuple[int, ...]]
    """1 for an attachment above the plate, −1 for one below."""

    load_carrying: bool
    attachment_thickness: Length = Field(default_factory=lambda given: given["thickness"])
    leg: Length
    flank_angle: FlankAngle = 45.0
    attachment_height: Length = Field(default_factory=_tall_enough)
    penetration: Annotated[float, Field(ge=0, le=1)] = 0.0
    toe_radius: Radius = 0.0
    convexity: float = 0.0
    length: Length = Field(default_factory=_long_enough)
    upper_right: Fillet | None = None
    upper_left: Fillet | None = None

    @property
    def thinnest_plate(self) -> float:
        return min(self.thickness, self.attachment_thickness) if self.load_carrying else self.thickness

    @property
    def has_loaded_welds(self) -> bool:
        return self.load_carrying

    def section(self, notches: Notches) -> Section:
        self._check_plates()
        outline: list[Curve] = []
        toes: list[Toe] = []
        for up in (1, -1):  # anticlockwise: along the top from right to left, then back along the bottom
            first, last = self._arm(up), self._arm(-up)
            if up in self.levels:
                (into, own), (out, others) = self._weld(up, up), self._weld(-up, up)
                outline += [*into, Line(into[-1].end, out[0].start), *out]
                toes += sorted([*own, *others], key=lambda toe: toe.group != "toe")
            else:
                outline += self._underside(first, last)
            outline.append(Line(last.end(up), last.end(-up), f"end_{SIDES[-up]}"))
        return weld_section(outline, toes, self._unfused_faces(), notches, self._mirrors(), _SIZE_KEYS)

    def dimensions(self) -> list[Dimension]:
        arm, (plate, flank, _) = self._arm(-1), self._weld(-1, 1)[0][::-1]
        top = flank.start.imag + 0.8 * self.attachment_thickness
        return [
            *super().dimensions(),
            Dimension("leg", plate.start, arm.surface(1, 0)),
            Dimension("attachment_thickness", complex(arm.root.real, top), complex(-arm.root.real, top)),
        ]

    def _arm(self, side: int) -> _Arm:
        rise = cmath.rect(1, math.radians(self.offsets.angle(side)))
        root = side * complex(self.attachment_thickness, self.offsets.axial) / 2
        length = (self.length - self.attachment_thickness) / 2
        return _Arm(root, complex(side * rise.real, rise.imag), length, self.thickness)

    def _sizes(self, side: int, up: int) -> tuple[float, float, float, float]:
        """Leg, flank angle, toe radius and convexity."""
        own = getattr(self, corner_name(side, up)) or Fillet()
        leg, angle, radius, convexity = (getattr(self, key) if value is None else value for key, value in own)
        return leg, angle, radius, convexity

    def _weld(self, side: int, up: int) -> tuple[list[Curve], list[Toe]]:
        """Plate, flank and attachment in one quadrant, in anticlockwise order."""
        leg, angle, radius, convexity = self._sizes(side, up)
        arm, name = self._arm(side), corner_name(side, up)
        slope = math.radians(min(angle - up * self.offsets.angle(side), 89))
        toe = arm.surface(up, leg)
        upper_toe = complex(arm.root.real, toe.imag + up * abs(toe.real - arm.root.real) * math.tan(slope))
        tip_height = (
            self.attachment_height / 2 if -1 in self.levels else self.attachment_height - self.thickness / 2
        )
        if leg > arm.length - SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.length = {self.length:g} must exceed the {self.attachment_thickness + 2 * leg:g} mm "
                "from toe to toe (attachment_thickness + 2 × leg)"
            )
        if (short := up * upper_toe.imag + SMALLEST_LENGTH - tip_height) > 0:
            raise GeometryError(
                f"geometry.attachment_height = {self.attachment_height:g} must exceed the "
                f"{self.attachment_height + len(self.levels) * short:.4g} mm that the welds reach"
            )
        bow = math.degrees(2 * math.atan(2 * convexity / abs(upper_toe - toe)))
        if not all(2 <= turn + bow <= 120 for turn in (angle, 90 - math.degrees(slope))):
            raise GeometryError(
                f"geometry.convexity = {convexity:g} gives the {name} weld a toe outside 2° to 120°"
            )
        a, b, c, d = (arm.end(up), toe, upper_toe, complex(arm.root.real, up * tip_height))[:: side * up]
        toes = [
            Toe(f"toe_{name}", toe, arm.direction, radius, self.thickness, self.hfmi, self.undercut),
            Toe(f"attachment_toe_{name}", upper_toe, up * 1j, radius, group="attachment_toe"),
        ]
        return [Line(a, b), bowed(b, c, convexity), Line(c, d)], toes

    def _underside(self, left: _Arm, right: _Arm) -> list[Curve]:
        if self.offsets == ALIGNED:
            return [Line(left.end(-1), right.end(-1))]
        start, end = left.surface(-1, self._sizes(-1, 1)[0]), right.surface(-1, self._sizes(1, 1)[0])
        return [
            Line(left.end(-1), start),
            bridge(start, left.direction, end, right.direction),
            Line(end, right.end(-1)),
        ]

    def _mirrors(self) -> tuple[int, ...]:
        if self.offsets != ALIGNED:
            return ()
        across = all(self._sizes(1, up) == self._sizes(-1, up) for up in self.levels)
        upright = -1 in self.levels and all(self._sizes(side, 1) == self._sizes(side, -1) for side in SIDES)
        return (0,) * across + (1,) * upright

    def _unfused_faces(self) -> list[UnfusedFace]:
        if self.penetration == 1:
            return []
        half = (
            (1 - self.penetration) * (self.thickness if self.load_carrying else self.attachment_thickness) / 2
        )
        if half < SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.penetration = {self.penetration} leaves an unfused face too short to mesh; "
                "write 1 for full penetration"
            )
        if self.load_carrying:
            places = [
                (self._arm(s).root, 1j, s, f"lower_{name}", f"upper_{name}") for s, name in SIDES.items()
            ]
        else:
            names = [(up, f"{LEVELS[up]}_left", f"{LEVELS[up]}_right") for up in self.levels]
            places = [(up * 0.5j * self.thickness, 1, up * 1j, start, end) for up, start, end in names]
        return [
            UnfusedFace(
                Line(middle - half * along, middle + half * along), (f"root_{start}", f"root_{end}"), normal
            )
            for middle, along, normal, start, end in places
        ]

    def _check_plates(self) -> None:
        self.check_slenderness(self.length)
        if self.attachment_height > MOST_SLENDER * self.attachment_thickness:
            raise GeometryError(f"geometry.attachment_height is over {MOST_SLENDER} times its thickness")
        if self.offsets.axial and not self.load_carrying:
            raise GeometryError(
                "geometry.misalignment.axial needs a load-carrying joint: this plate runs through"
            )
        if abs(self.offsets.axial) > 2 * self.thickness:
            raise GeometryError("geometry.misalignment.axial is over twice geometry.thickness")
