"""The longitudinal stiffener, the cover plate and the edge gusset."""

from typing import Any, Literal

from pydantic import Field

from ...base.errors import GeometryError
from ...base.parameters import Length
from ..body import Body
from ..plane.joint import MOST_SLENDER, leg_of
from ..shape import REAL, JointType, Notches
from .detail import Detail


def _overall(plate: float, standing: float, given: dict[str, Any]) -> float:
    return round(plate + (2 if given["double_sided"] else 1) * standing, 6)


def _usual_standing(given: dict[str, Any]) -> float:
    return max(given["attachment_length"] / 4, 4 * leg_of(given))


class _Swept(Detail):
    def body(self, load_angle: float = 0.0) -> Body:
        return self.idealised(REAL)

    def idealised(self, notches: Notches) -> Body:
        from .sections import detail_body  # other studies start sooner without it

        if self.length > MOST_SLENDER / 2 * self.thickness or self.width > MOST_SLENDER / 2 * self.thickness:
            raise GeometryError(
                f"geometry.length and width must be under {MOST_SLENDER // 2} times geometry.thickness. Are all in mm?"
            )
        return detail_body(self, notches)  # pyright: ignore[reportArgumentType]  (a frozen table has a hash)


class Stiffener(_Swept):
    """A longitudinal attachment on one or both faces of a plate. Lengths are in mm and angles in degrees.

    The fillet weld wraps its square ends, with conical corners.

    Args:
        thickness: The thickness of the loaded plate.
        width: The width of the loaded plate.
        attachment_length: The stiffener's length, without its welds.
        attachment_thickness: The stiffener's thickness. By default, that of the plate.
        attachment_height: The overall height, with the plate. By default each stiffener stands a quarter of its length.
        leg: The length of the weld along the plate. Give it or `throat`.
        throat: The distance from the corner between the plates to the weld's face, instead of `leg`.
        flank_angle: The angle between the plate and the weld's face.
        penetration: The fused share of the stiffener's thickness: 0 is a fillet weld, and 1 leaves no root.
        toe_radius: The real radius of the toe on the plate. Each method replaces it as it prescribes.
        hfmi: A peening treatment of that toe.
        undercut: An undercut at that toe.
        double_sided: Whether there is a stiffener on each face.
        length: The length between the grips. By default it is long enough not to matter.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Stiffener(thickness=10, width=80, attachment_length=160, leg=7, double_sided=True).attachment_height
        90.0
    """

    kind: Literal["stiffener"] = "stiffener"
    attachment_thickness: Length = Field(default_factory=lambda given: given["thickness"])
    attachment_height: Length = Field(
        default_factory=lambda given: _overall(given["thickness"], _usual_standing(given), given)
    )

    @property
    def attachment_sizes(self) -> tuple[float, float]:
        return self.attachment_thickness, (self.attachment_height - self.thickness) / (1 + self.double_sided)

    @property
    def attachment_keys(self) -> tuple[str, str]:
        return "attachment_thickness", "attachment_height"


class CoverPlate(_Swept):
    """A rectangular plate that lies on one or both faces of the loaded one, welded all round. Lengths are in mm.

    Args:
        thickness: The thickness of the loaded plate.
        width: The width of the loaded plate.
        attachment_length: The cover plate's length, without its welds.
        attachment_width: The cover plate's width. By default it is half that of the loaded plate.
        attachment_thickness: The cover plate's thickness. By default, that of the loaded plate.
        leg: The length of the weld along the loaded plate. Give it or `throat`.
        throat: The distance from the corner between the plates to the weld's face, instead of `leg`.
        flank_angle: The angle between the loaded plate and the weld's face, in degrees.
        penetration: The fused share of the cover plate's width: 0 is a fillet weld, and 1 leaves no root.
        toe_radius: The real radius of the toe on the loaded plate. Each method replaces it as it prescribes.
        hfmi: A peening treatment of that toe.
        undercut: An undercut at that toe.
        double_sided: Whether there is a cover plate on each face.
        length: The length between the grips. By default it is long enough not to matter.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> CoverPlate(thickness=12, width=120, attachment_length=150, leg=6).attachment_width
        60.0
    """

    kind: Literal["cover_plate"] = "cover_plate"
    attachment_thickness: Length = Field(default_factory=lambda given: given["thickness"])
    attachment_width: Length = Field(default_factory=lambda given: given["width"] / 2)

    @property
    def attachment_sizes(self) -> tuple[float, float]:
        return self.attachment_width, self.attachment_thickness

    @property
    def attachment_keys(self) -> tuple[str, str]:
        return "attachment_width", "attachment_thickness"

    @property
    def has_idle_roots(self) -> bool:
        """Never, since the weld at a cover plate's end passes that plate's whole force."""
        return False


class Gusset(_Swept):
    """An attachment on one or both edges of a plate, in the plate's own plane. Lengths are in mm.

    Where the edge has room for it, the weld wraps the gusset's end. Otherwise it is flush with the plate's faces, and
    must be fully fused.

    Args:
        thickness: The thickness of the loaded plate.
        width: The width of the loaded plate.
        attachment_length: The gusset's length, without its welds.
        attachment_thickness: The gusset's thickness. By default, that of the plate.
        attachment_height: The overall width, with the plate. By default each gusset stands a quarter of its length.
        leg: The length of the weld along the plate's edge. Give it or `throat`.
        throat: The distance from the corner between the plates to the weld's face, instead of `leg`.
        flank_angle: The angle between the edge and the weld's face, in degrees.
        penetration: The fused share of the gusset's thickness. By default it is fully fused.
        toe_radius: The real radius of the toe on the edge. Each method replaces it as it prescribes.
        hfmi: A peening treatment of that toe.
        undercut: An undercut at that toe.
        double_sided: Whether there is a gusset on each edge.
        length: The length between the grips. By default it is long enough not to matter.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Gusset(thickness=10, width=60, attachment_length=160, leg=7).attachment_height
        100.0
    """

    kind: Literal["gusset"] = "gusset"
    penetration: float = Field(default=1.0, ge=0, le=1)
    attachment_thickness: Length = Field(default_factory=lambda given: given["thickness"])
    attachment_height: Length = Field(
        default_factory=lambda given: _overall(given["width"], _usual_standing(given), given)
    )

    @property
    def attachment_sizes(self) -> tuple[float, float]:
        return self.attachment_thickness, (self.attachment_height - self.width) / (1 + self.double_sided)

    @property
    def attachment_keys(self) -> tuple[str, str]:
        return "attachment_thickness", "attachment_height"

    @property
    def is_on_edge(self) -> bool:
        return True

    @property
    def joint_type(self) -> JointType:
        return "gusset"

    @property
    def has_loaded_welds(self) -> bool:
        """Always true, since a long gusset's end takes the codes' lower hot-spot class, as load-carrying welds do."""
        return True
