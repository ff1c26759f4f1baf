"""Shapes, their bodies and their meshes. These classes are the [geometry] tables of a study."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from ..base.parameters import StudyTable
    from .defects.groove import Groove
    from .defects.plate import PlainPlate
    from .defects.void import Void
    from .details.attachments import CoverPlate, Gusset, Stiffener
    from .details.tube import Tube
    from .imported.selections import MeshSite, Support, SurfaceLoad
    from .imported.user_mesh import UserMesh
    from .joints.butt import Butt, Cap
    from .joints.cruciform import Cruciform
    from .joints.fillet_joint import Fillet
    from .joints.lap import Lap
    from .joints.outline_joint import OutlineJoint
    from .joints.scanned_butt import ScannedButt
    from .joints.tee import Tee
    from .plane.buried import Defect
    from .plane.joint import Dent, Hfmi, Misalignment
    from .scans.scan_table import FilletScan
    from .sites import Site
    from .solved.solved_model import SolvedModel, WeldLine

__all__ = [
    "Butt",
    "Cap",
    "CoverPlate",
    "Cruciform",
    "Defect",
    "Dent",
    "Fillet",
    "FilletScan",
    "Groove",
    "Gusset",
    "Hfmi",
    "Lap",
    "MeshSite",
    "Misalignment",
    "OutlineJoint",
    "PlainPlate",
    "ScannedButt",
    "Site",
    "SolvedModel",
    "Stiffener",
    "StudyTable",
    "Support",
    "SurfaceLoad",
    "Tee",
    "Tube",
    "UserMesh",
    "Void",
    "WeldLine",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "Butt": ".joints.butt",
        "PlainPlate": ".defects.plate",
        "CoverPlate": ".details.attachments",
        "Gusset": ".details.attachments",
        "Stiffener": ".details.attachments",
        "Tube": ".details.tube",
        "Lap": ".joints.lap",
        "Defect": ".plane.buried",
        "Cap": ".joints.butt",
        "Cruciform": ".joints.cruciform",
        "Dent": ".plane.joint",
        "Hfmi": ".plane.joint",
        "Fillet": ".joints.fillet_joint",
        "FilletScan": ".scans.scan_table",
        "Groove": ".defects.groove",
        "MeshSite": ".imported.selections",
        "Misalignment": ".plane.joint",
        "OutlineJoint": ".joints.outline_joint",
        "ScannedButt": ".joints.scanned_butt",
        "Site": ".sites",
        "SolvedModel": ".solved.solved_model",
        "WeldLine": ".solved.solved_model",
        "StudyTable": "..base.parameters",
        "Support": ".imported.selections",
        "SurfaceLoad": ".imported.selections",
        "Tee": ".joints.tee",
        "UserMesh": ".imported.user_mesh",
        "Void": ".defects.void",
    },
)
