"""What the stiffener, the cover plate and the gusset have in common: a plate, and a welded attachment."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ...base.notes import Notes, assumption, left_out
from ...base.parameters import Length, Radius
from ..body import Body
from ..defects.plate import plain_strip
from ..failure_modes import ALONG_WELD, WayToFail, way_at
from ..plane.joint import Dent, OptionalHfmi, check_weld_size, leg_of
from ..shape import Family, Form, JointType, LoadedSection, Shape


def _long_enough(given: dict[str, Any]) -> float:
    """The length past which a longer plate no longer changes the stresses."""
    return round(
        given["attachment_length"] + 2 * leg_of(given) + 2 * given["width"] + 8 * given["thickness"] + 20, 6
    )


class Detail(Shape):
    """A plate along x, with y through its thickness and z across its width. The origin is in its middle."""

    family: ClassVar[Family] = "joint"
    form: ClassVar[Form] = "solid"

    thickness: Length
    width: Length
    attachment_length: Length
    leg: Length | None = None
    throat: Length | None = None
    flank_angle: Annotated[float, Field(ge=15, le=75)] = 45.0
    penetration: Annotated[float, Field(ge=0, le=1)] = 0.0
    toe_radius: Radius = 0.0
    hfmi: OptionalHfmi = None
    undercut: Dent | None = None
    double_sided: bool = False
    length: Length = Field(default_factory=_long_enough)

    @model_validator(mode="after")
    def _has_one_weld_size(self) -> Self:
        check_weld_size(self.leg, self.throat)
        return self

    @property
    def weld_leg(self) -> float:
        return leg_of(dict(self))

    @property
    def weld_height(self) -> float:
        return self.weld_leg * math.tan(math.radians(self.flank_angle))

    @property
    @abstractmethod
    def attachment_sizes(self) -> tuple[float, float]:
        """How broad each attachment is where it meets the plate, and how far it stands off it."""

    @property
    @abstractmethod
    def attachment_keys(self) -> tuple[str, str]:
        """The keys that set the two `attachment_sizes`."""

    @property
    def is_on_edge(self) -> bool:
        return False

    @property
    def joint_type(self) -> JointType:  # pyright: ignore[reportIncompatibleVariableOverride]
        return "two faces" if self.double_sided else "tee"

    @property
    def has_stress_along_welds(self) -> bool:
        return True

    def ways_to_fail(self) -> list[WayToFail]:
        faces = ("upper", "lower") if self.double_sided or self.is_on_edge else ("upper",)
        return [*super().ways_to_fail(), *(way_at(f"{ALONG_WELD}_{face}", "along") for face in faces)]

    def plain_part(self) -> Body:
        return plain_strip(self.thickness)

    @property
    def thinnest_plate(self) -> float:
        return self.thickness

    @property
    def default_ends(self) -> str:
        return "pinned"

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        return ("detail",)

    def loaded_section(self) -> LoadedSection:
        return LoadedSection(self.width * self.thickness, self.width * self.thickness**2 / 6)

    def domain(self) -> tuple[str, float]:
        return "length", self.length

    def notes(self) -> Notes:
        notes = [left_out("the weld's toes on the attachment are not assessed")]
        if not self.double_sided:
            notes.append(
                assumption("the ends are pinned, so the one-sided attachment bends the plate freely")
            )
        return tuple(notes)
