"""A butt weld whose surfaces are measured."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from ...base.errors import GeometryError
from ...base.input_file import NO_FILE, OptionalFile
from ...base.notes import Note, Notes, assumption, distinct, inaccuracy, left_out, not_assessed
from ...base.parameters import ANY_CASE, Length
from ..failure_modes import WayToFail
from ..outlines.curves import Line
from ..plane.joint import LEVELS, SIDES, Joint, corner_name
from ..plane.section import Section
from ..plane.welds import allowed_undercut, weld_section
from ..scans.scan_table import ScanKeys
from ..scans.weld_face import Foot, Root, WeldFace
from ..shape import REAL, JointType, Measurement, Notches

if TYPE_CHECKING:
    from ..scans.butt_scan import ButtScan

Outwards = Annotated[Literal["up", "down"], ANY_CASE]
_SIZE_KEYS = "geometry.smoothing or geometry.length"
_LEAST_KINK = 0.1
# The allowance for misalignment cannot stand in for a kink of more degrees than this.
_LARGEST_USUAL_KINK = 1.0
# A lower cap of under this share of the upper one's width is taken for a root bead.
_WIDEST_ROOT_BEAD = 0.4
_LEAST_TAPER = 0.3
_LEAST_STEP = 0.005


class ScannedButt(ScanKeys, Joint):
    """A butt weld whose surface is measured: `kind = "profile"` in a study file.

    Args:
        thickness: The thickness of the thinner plate, in mm.
        file: The path of one section's points, or a pattern such as "seam/*.asc" for a case each.
        units: The file's unit of length: "mm", "cm", "m", "um" or "in". By default its header's, or else mm.
        columns: The columns along the surface and of the height, by heading or by number from 1.
        sheet: The sheet of a workbook. By default the first.
        spacing: Thins the points, by averaging them in bins of this width in mm.
        smoothing: The wavelength in mm that a plain filter halves. By default, arcs are fitted instead.
        lower_file: The path of a scan of the lower surface, unless `file` holds both.
        outwards: The way out of the material in `file`, "up" or "down". By default, the way that the weld points.
        lower_outwards: The way out of the material in `lower_file`.
        double_sided: Whether the lower surface copies the upper.
        mirror: Whether the file holds half a weld, from its middle outwards.
        length: The length between the grips, in mm. Without it, a kink between the plates is left out.
        defects: Pores, slag lines and lack of fusion inside the joint.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> ScannedButt(file="profile.csv", thickness=10).kind
        'profile'
    """

    joint_type: ClassVar[JointType] = "butt"

    kind: Literal["profile"] = "profile"
    lower_file: OptionalFile = NO_FILE
    outwards: Outwards | None = None
    lower_outwards: Outwards | None = None
    mirror: bool = False
    double_sided: bool = False
    length: Length | None = None

    @model_validator(mode="after")
    def _has_one_underside(self) -> Self:
        if self.lower_file and self.double_sided:
            raise ValueError("double_sided copies the upper surface; leave it out when there is a lower_file")
        if self.lower_outwards and not self.lower_file:
            raise ValueError("lower_outwards is for a lower_file")
        return self

    def __hash__(self) -> int:
        return hash((self.file, self.smoothing, self.thickness))

    def section(self, notches: Notches) -> Section:
        return _section(self, notches)

    def domain(self) -> tuple[str, float]:
        return "length", self.length or 2 * math.ceil(self._scan.reach + 1) + 10 * self.thickness + 40

    def scanned_faces(self) -> dict[str, WeldFace]:
        return {LEVELS[level]: self._face(level) for level in self._scan.measured.by_level}

    def smoothing_wavelength(self) -> float:
        return self._scan.faces[1].surface.customary_smoothing

    def smoothed(self, share: float) -> Self:
        """Filters both scans at this share of the upper one's customary wavelength."""
        return self.model_copy(update={"smoothing": share * self.smoothing_wavelength()})

    def measurements(self) -> list[Measurement]:
        from ..scans.departures import count_outliers  # SciPy is slow to import

        found, tilts = [], self._scan.measured.tilts
        for level in (1, -1) if self.double_sided else tilts:
            face = self._scan.faces[level]
            found += self._face(level).measurements()
            sizes = {"cap_height": (float(face.heights.max()), "mm"), "cap_width": (face.width, "mm")}
            if face.root:
                sizes = {"concavity": (max(-float(face.heights.min()), 0.0), "mm")}
            sizes |= {
                "smoothing": (face.surface.customary_smoothing, "mm"),
                "noise": (face.surface.noise, "mm"),
                "tilt": (tilts.get(level, tilts[1]), "deg"),
                "outliers": (count_outliers(face.surface), "1"),
            }
            found += [Measurement(f"scan_{LEVELS[level]}", key, *size) for key, size in sizes.items()]
        return found

    def file_notes(self) -> tuple[str, ...]:
        files = filter(None, (self.file, self.lower_file))
        return tuple(note for file in files for note in self.read(file, "geometry").notes)

    def notes(self) -> Notes:
        from ..scans.departures import check_face  # SciPy is slow to import

        scan, section = self._scan, self.body()
        notes = [assumption(text) for text in scan.measured.notes]
        notes += map(inaccuracy, self.scale_notes(scan.faces[1].width, self.thickness, "geometry"))
        if not self._has_lower_weld:
            notes.append(
                assumption("the lower surface is assumed to be smooth: kt and sed read it as the root")
            )
        elif self.has_butt_root and scan.faces[-1].toes:
            notes.append(
                assumption("the lower cap is narrow, so it is taken for the root of a one-sided weld")
            )
        for face in self.scanned_faces().values():
            notes += map(inaccuracy, check_face(face, section, self.thickness))
        return distinct([*notes, *self._plate_notes()])

    @property
    def is_misaligned(self) -> bool:
        is_kinked = abs(self._scan.kink) > _LEAST_KINK and bool(self.length)
        return is_kinked or abs(self._scan.offset) > _LEAST_STEP * self.thickness

    @property
    def models_misalignment(self) -> bool:
        """Whether the model holds all the misalignment. Without the length between the grips, a kink is left out."""
        return self.length is not None and self.is_misaligned

    @property
    def has_butt_root(self) -> bool:
        """Whether the weld is made from one side: its lower surface is smooth, or has only a narrow root bead."""
        faces = self._scan.faces
        return not faces[-1].toes or faces[-1].width < _WIDEST_ROOT_BEAD * faces[1].width

    def ways_to_fail(self) -> list[WayToFail]:
        """The class of a one-sided weld's root covers the shape of its lower surface too."""
        return [way for way in super().ways_to_fail() if way.site != f"root_{LEVELS[-1]}"]

    @property
    def has_notch_between_toes(self) -> bool:
        from ..scans.toes import valleys  # SciPy is slow to import

        return any(
            face.toes
            and valleys(face.surface, face.toes)
            and -face.heights.min() > allowed_undercut(self.thickness)
            for face in self._scan.faces.values()
        )

    @property
    def _scan(self) -> "ButtScan":
        return _scan(self)

    @property
    def _has_lower_weld(self) -> bool:
        return self.double_sided or -1 in self._scan.measured.by_level

    def _plate_notes(self) -> Iterator[Note]:
        scan = self._scan
        if abs(scan.kink) > _LEAST_KINK and not self.length:
            text = (
                f"the plates' kink of {scan.kink:.2g}° is left out, since its bending grows with the distance "
                "between the grips: give geometry.length to include it"
            )
            yield not_assessed(text) if abs(scan.kink) > _LARGEST_USUAL_KINK else left_out(text, "warning")
        if scan.taper > _LEAST_TAPER:
            yield left_out(
                f"the plates are taken to be of even thickness, though they taper by {scan.taper:.2g}°"
            )
        if abs(scan.thickness(1) - scan.thickness(-1)) > _LEAST_STEP * self.thickness:
            yield assumption(
                f"the left plate is {scan.thickness(-1):.4g} mm thick and the right one {scan.thickness(1):.4g} mm: "
                "geometry.thickness and the nominal stresses are the thinner one's"
            )
        if self.is_misaligned:
            yield assumption(
                f"the plates are misaligned by {scan.offset:.3g} mm and {scan.kink if self.length else 0:.2g}°, "
                "whose bending depends on geometry.length and load.ends"
            )

    def _face(self, level: int) -> WeldFace:
        scan, half_length = self._scan, self.domain()[1] / 2
        face = scan.faces[level]
        feet = {
            side: Foot(
                f"toe_{corner_name(side, level)}",
                half_length / face.surface.plate(side).direction.real,
                round(scan.thickness(side), 9),
            )
            for side in SIDES
        }
        root = None
        if face.root:  # a weld's other side changes the stress here for some way beyond its toes
            root = Root(
                f"root_{LEVELS[level]}", face.root, min(scan.reach + self.thickness / 2, 0.9 * half_length)
            )
        return WeldFace(face.surface, face.toes, feet, is_mirrored=level < 0, root=root)


@lru_cache(maxsize=8)
def _scan(joint: ScannedButt) -> "ButtScan":
    from ..scans.butt_scan import butt_scan  # SciPy is slow to import
    from ..scans.butt_surfaces import butt_surfaces

    files = {level: file for level, file in ((1, joint.file), (-1, joint.lower_file)) if file}
    may_hold_both = not (joint.lower_file or joint.double_sided)
    outwards = {1: joint.outwards, -1: joint.lower_outwards}
    surfaces = butt_surfaces(joint, files, outwards, joint.thickness, joint.mirror, may_hold_both)
    scan = butt_scan(surfaces, joint.thickness, bool(joint.length), joint.double_sided, joint.mirror)
    joint.scale_notes(scan.faces[1].width, joint.thickness, "geometry")
    return scan


@lru_cache(maxsize=16)
def _section(joint: ScannedButt, notches: Notches) -> Section:
    joint.check_slenderness(joint.domain()[1])
    upper, lower = (joint._face(level).outline(notches) for level in (1, -1))
    outline = [
        *upper.curves,
        Line(upper.curves[-1].end, lower.curves[0].start, "end_left"),
        *lower.curves,
        Line(lower.curves[-1].end, upper.curves[0].start, "end_right"),
    ]
    if Section(tuple(outline)).crossing():
        raise GeometryError(f"the scanned surfaces cut through geometry.thickness = {joint.thickness:g}")
    # The methods that idealise notches have nothing to read on a surface that is assumed to be smooth.
    sites = [*upper.sites, *(lower.sites if joint._has_lower_weld or notches == REAL else ())]
    mirrors = (0, 1)[: 1 + joint.double_sided] if joint.mirror else ()
    return weld_section(outline, [*upper.toes, *lower.toes], (), notches, mirrors, _SIZE_KEYS, sites)
