"""A plate crossed at right angles by another, with four fillet welds."""

from typing import ClassVar, Literal

from ..shape import JointType
from .fillet_joint import Fillet, FilletJoint


class Cruciform(FilletJoint):
    """A plate along x, crossed by an attachment with four fillet welds. Lengths are in mm and angles in degrees.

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
        attachment_height: The height from tip to tip. By default it is tall enough not to matter.
        length: The length between the grips. By default it is long enough not to matter.
        load_carrying: True if the attachment cuts the loaded plate, and False if the plate runs through.
        hfmi: A peening treatment of each toe of the loaded plate.
        undercut: An undercut at each of those toes.
        misalignment: The offset and kink of the loaded plate. It needs `length`.
        upper_right: The upper right weld's own sizes or scan.
        upper_left: The upper left weld's own sizes or scan.
        lower_left: The lower left weld's own sizes or scan.
        lower_right: The lower right weld's own sizes or scan.
        defects: Pores, slag lines and lack of fusion inside the joint.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> Cruciform(thickness=12, leg=8, penetration=0.5).attachment_thickness
        12.0
    """

    levels: ClassVar[tuple[int, ...]] = (1, -1)
    joint_type: ClassVar[JointType] = "cruciform"

    kind: Literal["cruciform"] = "cruciform"
    load_carrying: bool = True
    lower_left: Fillet | None = None
    lower_right: Fillet | None = None
