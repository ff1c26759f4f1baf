"""A fully penetrated butt weld with a circular cap, on one side or both."""

import cmath
import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...base.errors import GeometryError
from ...base.notes import Notes, assumption
from ...base.parameters import SMALLEST_LENGTH, Length, Radius, StudyTable
from ..outlines.curves import Arc, Line, PlaneCurve, cross
from ..outlines.smooth_curves import bridge
from ..plane.joint import ALIGNED, ParametricJoint, corner_name
from ..plane.section import Section
from ..plane.welds import Toe, fillet_radius, weld_section
from ..shape import JointType, Notches

CapAngle = Annotated[float, Field(ge=3, le=85)]
_SIZE_KEYS = "the size that limits it: geometry.cap_height, thickness or length"


class Cap(StudyTable):
    """What the lower cap of a double-sided `Butt` has of its own. Whatever is left out is the upper cap's.

    Args:
        cap_height: The cap's height above the plate, in mm.
        flank_angle: The cap's slope at the toes, in degrees.
        cap_width: The cap's width from toe to toe in mm, instead of `flank_angle`.
        toe_radius: The real radius of the cap's toes, in mm.

    Example:
        >>> Cap(cap_height=0.8, cap_width=6).toe_radius is None
        True
    """

    cap_height: Length | None = None
    flank_angle: CapAngle | None = None
    cap_width: Length | None = None
    toe_radius: Radius | None = None


def _width(height: float, angle: float | None, width: float | None) -> float:
    """The cap's width from toe to toe. It does not depend on the toe radius."""
    return width or 2 * height / math.tan(math.radians(angle or 45) / 2)


def _long_enough(given: dict[str, Any]) -> float:
    return round(
        _width(given["cap_height"], given["flank_angle"], given["cap_width"]) + 10 * given["thickness"] + 40,
        6,
    )


class Butt(ParametricJoint):
    """A fully penetrated butt weld with a circular cap. Lengths are in mm and angles in degrees.

    Args:
        thickness: The thickness of the plates.
        cap_height: The cap's height above the plate.
        flank_angle: The cap's slope at the toes. Give it or `cap_width`.
        cap_width: The cap's width from toe to toe.
        toe_radius: The real radius of the toes. Each method replaces it as it prescribes.
        double_sided: Whether the underside has a cap too.
        lower: The lower cap's own sizes.
        length: The length between the grips. By default it is long enough not to matter.
        hfmi: A peening treatment of each toe.
        undercut: An undercut at each toe.
        misalignment: The offset and kink of the plates. It needs `length`.
        defects: Pores, slag lines and lack of fusion inside the joint.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Butt(thickness=10, cap_height=1.5, flank_angle=30, double_sided=True).toe_radius
        0.0
    """

    joint_type: ClassVar[JointType] = "butt"

    kind: Literal["butt"] = "butt"
    cap_height: Length
    flank_angle: CapAngle | None = None
    cap_width: Length | None = None
    toe_radius: Radius = 0.0
    double_sided: bool = False
    length: Length = Field(default_factory=_long_enough)
    lower: Cap | None = None

    @model_validator(mode="after")
    def _has_one_width(self) -> Self:
        if (self.flank_angle is None) == (self.cap_width is None):
            raise ValueError("a butt weld needs either flank_angle or cap_width")
        if self.lower and not self.double_sided:
            raise ValueError("lower needs double_sided = true")
        if self.lower and self.lower.flank_angle and self.lower.cap_width:
            raise ValueError("lower takes either flank_angle or cap_width")
        return self

    @property
    def has_butt_root(self) -> bool:
        return not self.double_sided

    def notes(self) -> Notes:
        if self.double_sided:
            return ()
        return (
            assumption("the root side is assumed to be smooth, so the notch methods have no sites there"),
        )

    def section(self, notches: Notches) -> Section:
        self.check_slenderness(self.length)
        if abs(self.offsets.axial) >= self.thickness:
            raise GeometryError("geometry.misalignment.axial must be less than geometry.thickness")
        outline: list[PlaneCurve] = []
        toes: list[Toe] = []
        for up in (1, -1):
            height, width, radius = self._cap(up)
            if width > self.length - 2 * SMALLEST_LENGTH:
                raise GeometryError(
                    f"geometry.length = {self.length:g} must exceed the cap's width of {width:.4g} mm"
                )
            (first, out_first), (last, out_last) = (self._on_plate(side, up, width / 2) for side in (up, -up))
            if up > 0 or self.double_sided:
                rounding = fillet_radius(Toe("", 0j, 0j, radius, None, self.hfmi, self.undercut), notches)
                middle = _cap_curves(first, out_first, last, out_last, height, rounding)
                for side, corner, out in ((up, middle[0].start, out_first), (-up, middle[-1].end, out_last)):
                    name = f"toe_{corner_name(side, up)}"
                    toes.append(Toe(name, corner, out, radius, self.thickness, self.hfmi, self.undercut))
            else:
                middle = [
                    Line(first, last) if self.offsets == ALIGNED else bridge(first, out_first, last, out_last)
                ]
            start, end = (self._on_plate(side, up, self.length / 2)[0] for side in (up, -up))
            outline += [Line(start, middle[0].start), *middle, Line(middle[-1].end, end)]
            outline.append(
                Line(end, self._on_plate(-up, -up, self.length / 2)[0], "end_left" if up > 0 else "end_right")
            )
        is_level = self.double_sided and self._cap(1) == self._cap(-1)
        mirrors = (0, 1)[: 1 + is_level] if self.offsets == ALIGNED else ()
        return weld_section(outline, toes, (), notches, mirrors, _SIZE_KEYS)

    def _cap(self, up: int) -> tuple[float, float, float]:
        """The height, width and toe radius of the upper (1) or the lower (−1) cap."""
        cap = (up < 0 and self.lower) or Cap()
        height = cap.cap_height or self.cap_height
        shaped = cap if cap.flank_angle or cap.cap_width else self
        width = _width(height, shaped.flank_angle, shaped.cap_width)
        if not 2.9 < 2 * math.degrees(math.atan(2 * height / width)) < 85.1:
            raise GeometryError(f"geometry.cap_width = {width:g} gives a flank angle outside 3° to 85°")
        return height, width, self.toe_radius if cap.toe_radius is None else cap.toe_radius

    def _on_plate(self, side: int, up: int, distance: float) -> tuple[complex, complex]:
        """A point of the plate's surface, and the direction away from the weld."""
        rise = cmath.rect(1, math.radians(self.offsets.angle(side)))
        out = complex(side * rise.real, rise.imag)
        return (
            0.5j * side * self.offsets.axial + distance * out + 0.5j * up * side * self.thickness * out,
            out,
        )


def _cap_curves(
    first: complex, out_first: complex, last: complex, out_last: complex, height: float, radius: float
) -> list[PlaneCurve]:
    """The cap that is tangent to toe arcs which leave the plates at `first` and `last`, `height` above their chord.

    Short lines carry its tangents down to the plates. Rounding the toes uses them up exactly.
    """
    middle, up = (first + last) / 2, -1j * (last - first) / abs(last - first)
    centres = np.array([first + 1j * radius * out_first, last - 1j * radius * out_last])
    # The cap's centre c and radius R satisfy |c − centre| = R + radius twice, and reach `height`.
    cap_radius = abs(last - first) ** 2 / (8 * height) + height / 2 - radius
    centre = middle + (height - cap_radius) * up
    # This is Newton's method. Importing SciPy's would add 0.17 s to a job of one second.
    for _ in range(20):
        away = (centre - centres) / np.abs(centre - centres)
        misses = [
            *(np.abs(centre - centres) - cap_radius - radius),
            ((centre - middle) / up).real + cap_radius - height,
        ]
        slopes = [*([a.real, a.imag, -1] for a in away), [up.real, up.imag, 1]]
        step = np.linalg.solve(slopes, misses)
        centre, cap_radius = centre - complex(*step[:2]), cap_radius - step[2]
    if cap_radius < 0.05 * height:
        raise GeometryError(
            f"a toe radius of {radius:g} mm (geometry.toe_radius or ens.radius) leaves no room for the cap. "
            "Reduce it, or enlarge geometry.cap_height"
        )
    start, end = centre + cap_radius * (centres - centre) / np.abs(centres - centre)
    cap = Arc(
        complex(centre),
        float(cap_radius),
        cmath.phase(start - centre),
        cmath.phase((end - centre) / (start - centre)) % math.tau,
    )
    turns = cmath.phase(-out_first / cap.tangent(0.0)), cmath.phase(cap.tangent(1.0) / out_last)
    if not all(math.radians(0.5) < turn < math.radians(120) for turn in turns):
        raise GeometryError("geometry.misalignment is so large that the cap has no toe on one side")
    if not radius:
        return [cap]
    feet = [
        on_plate + out * cross(on_cap - on_plate, tangent) / cross(out, tangent)
        for on_plate, out, on_cap, tangent in (
            (first, out_first, cap.start, cap.tangent(0.0)),
            (last, out_last, cap.end, cap.tangent(1.0)),
        )
    ]
    return [Line(feet[0], cap.start), cap, Line(cap.end, feet[1])]
