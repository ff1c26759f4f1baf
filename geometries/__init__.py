"""Shapes, their bodies and their meshes. These classes are the [geometry] tables of a study."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from ..base.parameters import StudyTable as StudyTable
    from .defects.groove import Groove as Groove
    from .defects.plate import PlainPlate as PlainPlate
    from .defects.void import Void as Void
    from .details.attachments import CoverPlate as CoverPlate
    from .details.attachments import Gusset as Gusset
    from .details.attachments import Stiffener as Stiffener
    from .details.tube import Tube as Tube
    from .imported.selections import MeshSite as MeshSite
    from .imported.selections import Support as Support
    from .imported.selections import SurfaceLoad as SurfaceLoad
    from .imported.user_mesh import UserMesh as UserMesh
    from .joints.butt import Butt as Butt
    from .joints.butt import Cap as Cap
    from .joints.cruciform import Cruciform as Cruciform
    from .joints.fillet_joint import Fillet as Fillet
    from .joints.lap import Lap as Lap
    from .joints.outline_joint import OutlineJoint as OutlineJoint
    from .joints.scanned_butt import ScannedButt as ScannedButt
    from .joints.tee import Tee as Tee
    from .plane.buried import Defect as Defect
    from .plane.joint import Dent as Dent
    from .plane.joint import Hfmi as Hfmi
    from .plane.joint import Misalignment as Misalignment
    from .scans.scan_table import FilletScan as FilletScan
    from .sites import Site as Site
    from .solved.solved_model import SolvedModel as SolvedModel
    from .solved.solved_model import WeldLine as WeldLine

__all__, __getattr__, __dir__ = on_first_use(__name__, __file__)
