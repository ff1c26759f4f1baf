"""A loaded plate with one attachment standing on it."""

from typing import ClassVar, Literal

from pydantic import field_validator

from ..shape import JointType
from .fillet_joint import FilletJoint


class Tee(FilletJoint):
    """A plate along x with one fillet-welded attachment on top. Lengths are in mm and angles in degrees.

    Args:
        thickness: The thickness of the loaded plate.
        leg: The length of each weld along the loaded plate. Give it, `throat` or `scan`.
        throat: The distance from the corner between the plates to each weld's chord, instead of `leg`.
        scan: The measured surface of the welds.
        flank_angle: The angle between the loaded plate and the weld's face.
        convexity: How far each weld's face bulges from its chord. It is negative for a concave weld.
        toe_radius: The real radius of the toes. Each method replaces it as it prescribes.
        penetration: The fused share of the cut plate's end: 0 is a fillet weld, and 1 leaves no root.
        attachment_thickness: The attachment's thickness. By default, that of the loaded plate.
        attachment_height: The height from the plate's underside to the tip. By default it is tall enough not to matter.
        length: The length between the grips. By default it is long enough not to matter.
        load_carrying: Always False, since the load passes through the plate.
        hfmi: A peening treatment of each toe of the loaded plate.
        undercut: An undercut at each of those toes.
        misalignment: The offset and kink of the loaded plate. It needs `length`.
        upper_right: The upper right weld's own sizes or scan.
        upper_left: The upper left weld's own sizes or scan.
        defects: Pores, slag lines and lack of fusion inside the joint.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Tee(thickness=10, leg=6, toe_radius=1).flank_angle
        45.0
    """

    levels: ClassVar[tuple[int, ...]] = (1,)
    joint_type: ClassVar[JointType] = "tee"

    kind: Literal["tee"] = "tee"
    load_carrying: bool = False

    @field_validator("load_carrying")
    @classmethod
    def _plate_runs_through(cls, load_carrying: bool) -> bool:
        if load_carrying:
            raise ValueError("a tee is loaded through its continuous plate, so its welds carry no load")
        return load_carrying
