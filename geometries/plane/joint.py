"""What every kind of welded joint has in common."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from ...base.errors import GeometryError, MissingKeyError
from ...base.notes import Notes
from ...base.parameters import Length, StudyTable
from ..shape import REAL, Family, LoadedSection, Notches, Shape
from .buried import Defect, defect_notes, with_defects
from .section import Section

# Past this, bending makes the stiffness matrix lose too many digits.
MOST_SLENDER = 2000
Tilt = Annotated[float, Field(ge=-10, le=10)]


SIDES = {1: "right", -1: "left"}
LEVELS = {1: "upper", -1: "lower"}


def corner_name(side: int, up: int) -> str:
    return f"{LEVELS[up]}_{SIDES[side]}"


def throat_of(keys: dict[str, Any], penetration: float) -> float:
    """The shortest way from a fillet's root to its face, where it is fused `penetration` mm behind the corner."""
    leg, angle = leg_of(keys), math.radians(keys["flank_angle"])
    return leg * math.sin(angle) + penetration * min(math.sin(angle), math.cos(angle))


def leg_of(given: dict[str, Any]) -> float:
    """The leg along the plate, from the keys that have been checked so far. It is 0 if neither size is given."""
    return given["leg"] or (given["throat"] or 0.0) / math.sin(math.radians(given["flank_angle"]))


def check_weld_size(leg: float | None, throat: float | None) -> None:
    if leg and throat:
        raise ValueError("give either leg or throat")
    if not (leg or throat):
        raise MissingKeyError("leg", "give it, or a throat")


class Dent(StudyTable):
    """An undercut: a circular groove at a toe, tangent to the weld's face.

    Args:
        depth: How far the groove dips below the plate, in mm.
        radius: The groove's radius in mm, which must exceed the depth.

    Example:
        >>> Dent(depth=0.3, radius=3).radius
        3.0
    """

    depth: Length
    radius: Length

    @model_validator(mode="after")
    def _is_open(self) -> Self:
        _check_open(self.depth, self.radius)
        return self


class Hfmi(StudyTable):
    """High-frequency mechanical impact (HFMI) treatment of the toes on the loaded plate.

    `hotspot` and `ens` need no sizes, since their HFMI curves hold the groove's effect. Without sizes, the other
    methods take the toe as welded, and say so. In a study file, `hfmi = true` is a treatment without sizes.

    Args:
        depth: How far the groove dips below the plate, in mm.
        radius: The groove's radius in mm, which must exceed the depth.

    Example:
        >>> Hfmi().depth is None
        True
    """

    depth: Length | None = None
    radius: Length | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.depth and self.radius:
            _check_open(self.depth, self.radius)
        elif self.depth or self.radius:
            raise MissingKeyError(
                "radius" if self.depth else "depth", "give both sizes of the groove, or neither"
            )
        return self


def _check_open(depth: float, radius: float) -> None:
    if depth >= radius:
        raise ValueError(f"depth ({depth:g}) must be less than radius ({radius:g})")


def _yes_or_no(table: Any) -> Any:
    return ({} if table else None) if isinstance(table, bool) else table


OptionalHfmi = Annotated[Hfmi | None, BeforeValidator(_yes_or_no)]


class Misalignment(StudyTable):
    """How crooked the loaded plate of a joint is.

    Args:
        axial: How much higher the right plate lies than the left, in mm.
        angle_left: The left arm's tilt in degrees, positive if it rises away from the joint.
        angle_right: The right arm's tilt in degrees, measured alike. A kink has two angles of one sign.

    Example:
        >>> Misalignment(axial=1.0).angle_left
        0.0
    """

    axial: float = 0.0
    angle_left: Tilt = 0.0
    angle_right: Tilt = 0.0

    def angle(self, side: int) -> float:
        return self.angle_right if side > 0 else self.angle_left


ALIGNED = Misalignment()


class Joint(Shape):
    """A joint loaded along x through the lines `end_left` and `end_right`, with y upwards."""

    family: ClassVar[Family] = "joint"

    thickness: Length
    width: Length | None = None
    defects: Annotated[list[Defect], Field(max_length=50)] | None = None

    @abstractmethod
    def section(self, notches: Notches) -> Section:
        """The whole cross-section, or a GeometryError."""

    def body(self, load_angle: float = 0.0) -> Section:
        return self.idealised(REAL)

    def idealised(self, notches: Notches) -> Section:
        section = self.section(notches)
        return with_defects(section, self.defects, notches) if self.defects else section

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        return ("joint", *self._kinds_of_defect)

    @property
    def _kinds_of_defect(self) -> set[str]:
        return {"slit" if defect.is_slit else "defect" for defect in self.defects or ()}

    def buried_notes(self) -> Notes:
        return tuple(defect_notes(self.defects)) if self.defects else ()

    @property
    def thinnest_plate(self) -> float:
        return self.thickness

    @property
    def default_ends(self) -> str:
        return "pinned"

    def domain(self) -> tuple[str, float] | None:
        length = dict(self).get("length")
        return ("length", length) if isinstance(length, float) else None

    def loaded_section(self) -> LoadedSection:
        if not self.width:
            raise GeometryError(
                "geometry.width is missing: a plane joint needs it to turn a force or moment into a stress"
            )
        return LoadedSection(self.width * self.thickness, self.width * self.thickness**2 / 6)

    def check_slenderness(self, length: float) -> None:
        if length > MOST_SLENDER * self.thickness:
            raise GeometryError(
                f"geometry.length = {length:g} is over {MOST_SLENDER} times "
                f"geometry.thickness = {self.thickness:g}. Are both in mm?"
            )


class ParametricJoint(Joint):
    hfmi: OptionalHfmi = None
    undercut: Dent | None = None
    misalignment: Misalignment | None = None

    @model_validator(mode="before")
    @classmethod
    def _knows_its_grips(cls, table: Any) -> Any:
        if isinstance(table, dict) and "misalignment" in table and "length" not in table:
            raise ValueError(
                "misalignment needs geometry.length, since its bending depends on the free length"
            )
        return table

    @property
    def offsets(self) -> Misalignment:
        return self.misalignment or ALIGNED

    @property
    def is_misaligned(self) -> bool:
        return self.misalignment is not None

    @property
    def models_misalignment(self) -> bool:
        return self.offsets != ALIGNED

    @property
    def default_ends(self) -> str:
        return "clamped" if self.misalignment else "pinned"

    def aligned(self) -> Self | None:
        return self.model_copy(update={"misalignment": ALIGNED}) if self.misalignment else None
