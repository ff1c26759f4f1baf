"""A loaded plate with an attachment at right angles, on one side or both, held by fillet welds."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ...base.errors import GeometryError, MissingKeyError
from ...base.notes import Notes, assumption, distinct, inaccuracy, left_out
from ...base.parameters import SMALLEST_LENGTH, Length, Radius, StudyTable
from ..outlines.curves import Line, PlaneCurve, bowed
from ..outlines.smooth_curves import bridge
from ..plane.joint import ALIGNED, LEVELS, MOST_SLENDER, SIDES, ParametricJoint, corner_name, leg_of
from ..plane.section import Section
from ..plane.welds import Toe, UnfusedFace, weld_section
from ..scans.scan_table import FilletScan
from ..scans.weld_face import Foot, Outline, WeldFace
from ..shape import REAL, Measurement, Notches
from ..sites import Site

if TYPE_CHECKING:
    from ..scans.fillet_scan import ScannedFillet

FlankAngle = Annotated[float, Field(ge=5, le=85)]
_SIZES = ("leg", "throat", "flank_angle", "toe_radius", "convexity")
_UNSIZED = {"leg": None, "throat": None, "flank_angle": 45, "toe_radius": 0, "convexity": 0, "undercut": None}
_SIZE_KEYS = (
    "the size that limits it: geometry.leg, thickness, attachment_thickness, attachment_height or length"
)


class Fillet(StudyTable):
    """What one weld of a `Cruciform` or `Tee` has of its own. Whatever is left out is the joint's.

    Args:
        leg: The weld's length along the loaded plate, in mm.
        throat: The distance from the corner between the plates to the weld's chord in mm, instead of `leg`.
        flank_angle: The angle between the loaded plate and the weld's face, in degrees.
        toe_radius: The real radius of the weld's toes, in mm.
        convexity: How far the weld's face bulges from the chord, in mm.
        scan: The weld's measured surface, instead of its sizes.

    Example:
        >>> from weldfe.geometries import Tee
        >>> Tee(thickness=10, leg=6, upper_left=Fillet(leg=8)).upper_left.leg
        8.0
    """

    leg: Length | None = None
    throat: Length | None = None
    flank_angle: FlankAngle | None = None
    toe_radius: Radius | None = None
    convexity: float | None = None
    scan: FilletScan | None = None

    @model_validator(mode="after")
    def _is_scanned_or_sized(self) -> Self:
        if self.scan and (sizes := [key for key in _SIZES if getattr(self, key) is not None]):
            raise ValueError(f"scan gives the weld's shape, so leave out its {sizes[0]}")
        if self.leg and self.throat:
            raise ValueError("give either leg or throat")
        return self


def _tall_enough(thickness: float, attachment_thickness: float, weld_height: float) -> float:
    """The height past which a taller attachment no longer changes the stresses."""
    return round(thickness + 2 * weld_height + 4 * attachment_thickness + 4, 6)


def _long_enough(thickness: float, attachment_thickness: float, leg: float) -> float:
    """The length past which a longer plate no longer changes the stresses. Every hot-spot point lies on it."""
    return round(attachment_thickness + 2 * leg + 10 * thickness + 40, 6)


def _default_height(given: dict[str, Any]) -> float | None:
    """The default attachment height, or None where it follows from a scan, which is fitted only when it is needed."""
    if not (leg := leg_of(given)):
        return None
    weld_height = leg * math.tan(math.radians(given["flank_angle"]))
    return _tall_enough(given["thickness"], given["attachment_thickness"], weld_height)


def _default_length(given: dict[str, Any]) -> float | None:
    if not (leg := leg_of(given)):
        return None
    return _long_enough(given["thickness"], given["attachment_thickness"], leg)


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
    """The sides that have an attachment: 1 above the plate, and −1 below it."""
    is_scanned_in_sections: ClassVar[bool] = True

    load_carrying: bool
    attachment_thickness: Length = Field(default_factory=lambda given: given["thickness"])
    leg: Length | None = None
    throat: Length | None = None
    scan: FilletScan | None = None
    flank_angle: FlankAngle = 45.0
    attachment_height: Length | None = Field(default_factory=_default_height)
    penetration: Annotated[float, Field(ge=0, le=1)] = 0.0
    toe_radius: Radius = 0.0
    convexity: float = 0.0
    length: Length | None = Field(default_factory=_default_length)
    upper_right: Fillet | None = None
    upper_left: Fillet | None = None

    @model_validator(mode="after")
    def _has_one_shape_for_each_weld(self) -> Self:
        if self.leg and self.throat:
            raise ValueError("give either leg or throat")
        for corner in self._corners:
            if not (self.leg or self.throat or self._has_own_size(*corner) or self._scan_of(*corner)):
                raise MissingKeyError("leg", "give it, or a throat, or a [geometry.scan] of the welds")
        if self._scans:
            self._check_keys_beside_scans()
        if self.scan and all(
            self._has_own_size(*corner) or self._fillet(*corner).scan for corner in self._corners
        ):
            raise ValueError("every weld has a leg or a scan of its own, so leave out scan")
        return self

    def _check_keys_beside_scans(self) -> None:
        """Refuses the sizes that a scan would leave without effect."""
        for corner in self._scans:
            fillet, name = self._fillet(*corner), corner_name(*corner)
            if sizes := [key for key in _SIZES if getattr(fillet, key) is not None]:
                raise ValueError(
                    f"{name}.{sizes[0]} needs {name}.leg, since scan gives the other welds' shape"
                )
        unused = [key for key, value in _UNSIZED.items() if getattr(self, key) != value]
        if unused and len(self._scans) == len(self._corners):
            raise ValueError(f"scan gives the shape of every weld, so leave out {unused[0]}")

    def __hash__(self) -> int:
        return hash((self.thickness, self.leg, self.scan))

    @property
    def thinnest_plate(self) -> float:
        return min(self.thickness, self.attachment_thickness) if self.load_carrying else self.thickness

    @property
    def has_loaded_welds(self) -> bool:
        """Whether the welds carry the load. With full penetration there is one solid, whichever plate was cut."""
        return self.load_carrying and self.penetration < 1

    def section(self, notches: Notches) -> Section:
        return _remembered_section(self, notches)

    def _section(self, notches: Notches) -> Section:
        # Only a scanned weld's outline depends on how the notches are modelled.
        outline, faces, mirrors = _remembered_outline(self, notches if self._scans else REAL)
        return weld_section(outline.curves, outline.toes, faces, notches, mirrors, _SIZE_KEYS, outline.sites)

    def _outline(self, notches: Notches) -> tuple[Outline, list[UnfusedFace], tuple[int, ...]]:
        """The sharp-cornered outline, the unfused faces and the mirror planes."""
        self._check_plates()
        outline: list[PlaneCurve] = []
        toes: list[Toe] = []
        sites: list[Site] = []
        for up in (1, -1):  # anticlockwise: along the top from right to left, then back along the bottom
            first, last = self._arm(up), self._arm(-up)
            if up in self.levels:
                into, out = (self._weld_outline(side, up, notches) for side in (up, -up))
                outline += [*into.curves, Line(into.curves[-1].end, out.curves[0].start), *out.curves]
                toes += sorted([*into.toes, *out.toes], key=lambda toe: toe.group != "toe")
                sites += sorted([*into.sites, *out.sites], key=lambda site: site.group != "toe")
            else:
                outline += self._underside(first, last)
            outline.append(Line(last.end(up), last.end(-up), f"end_{SIDES[-up]}"))
        return Outline(outline, toes, sites), self._unfused_faces(), self._mirrors()

    def domain(self) -> tuple[str, float]:
        return "length", self._length

    def scanned_faces(self) -> dict[str, WeldFace]:
        return {corner_name(*corner): self._face(*corner) for corner in self._scans}

    def smoothing_wavelength(self) -> float | None:
        return next((self._scanned(*corner).surface.customary_smoothing for corner in self._scans), None)

    def smoothed(self, share: float) -> Self:
        changes: dict[str, Any] = {}
        for corner, scan in self._scans.items():
            smoothing = share * self._scanned(*corner).surface.customary_smoothing
            scan = scan.model_copy(update={"smoothing": smoothing})
            changes |= (
                {corner_name(*corner): Fillet(scan=scan)} if self._fillet(*corner).scan else {"scan": scan}
            )
        return self.model_copy(update=changes)

    def measurements(self) -> list[Measurement]:
        found = []
        for corner in self._scans:
            found += self._face(*corner).measurements()
            found += self._scanned(*corner).measurements(f"scan_{corner_name(*corner)}")
        return found

    def file_notes(self) -> tuple[str, ...]:
        files = (scan.read(scan.file, self._scan_table(*corner)) for corner, scan in self._scans.items())
        return tuple(dict.fromkeys(note for file in files for note in file.notes))

    def notes(self) -> Notes:
        if not self._scans:
            return ()
        from ..scans.departures import check_face  # SciPy is slow to import

        notes, section = [], self.body()
        for corner, scan in self._scans.items():
            weld, table = self._scanned(*corner), self._scan_table(*corner)
            if not scan.plate:
                text = f"the scan is assumed to end on the loaded plate, since {table}.plate is not given"
                notes.append(assumption(text))
            notes += map(inaccuracy, scan.scale_notes(math.hypot(*weld.legs), self.thickness, table))
            notes += map(left_out, weld.skew_notes())
            notes += map(inaccuracy, check_face(self._face(*corner), section, self.thickness))
        if self.hfmi:
            notes.append(
                left_out("a scanned toe keeps its measured shape: geometry.hfmi marks it as treated")
            )
        if self.undercut:
            notes.append(
                left_out("a scanned toe keeps its measured shape: geometry.undercut is for the other welds")
            )
        return distinct(notes)

    @property
    def _corners(self) -> list[tuple[int, int]]:
        """Each weld's side and level."""
        return [(side, up) for up in self.levels for side in SIDES]

    @property
    def _scans(self) -> dict[tuple[int, int], FilletScan]:
        return {corner: scan for corner in self._corners if (scan := self._scan_of(*corner))}

    @property
    def _length(self) -> float:
        if self.length:
            return self.length
        leg = max(self._legs(*corner)[0] for corner in self._corners)
        return _long_enough(self.thickness, self.attachment_thickness, math.ceil(leg))

    @property
    def _height(self) -> float:
        if self.attachment_height:
            return self.attachment_height
        weld_height = max(self._legs(*corner)[1] for corner in self._corners)
        return _tall_enough(self.thickness, self.attachment_thickness, math.ceil(weld_height))

    @property
    def _tip_height(self) -> float:
        return self._height / 2 if -1 in self.levels else self._height - self.thickness / 2

    def _arm(self, side: int) -> _Arm:
        rise = cmath.rect(1, math.radians(self.offsets.angle(side)))
        root = side * complex(self.attachment_thickness, self.offsets.axial) / 2
        length = (self._length - self.attachment_thickness) / 2
        return _Arm(root, complex(side * rise.real, rise.imag), length, self.thickness)

    def _fillet(self, side: int, up: int) -> Fillet:
        return getattr(self, corner_name(side, up)) or _LIKE_THE_OTHERS

    def _has_own_size(self, side: int, up: int) -> bool:
        fillet = self._fillet(side, up)
        return bool(fillet.leg or fillet.throat)

    def _sizes(self, side: int, up: int) -> tuple[float, float, float, float]:
        """Leg, flank angle, toe radius and convexity, of a weld that is not scanned."""
        fillet = self._fillet(side, up)
        sized = fillet if self._has_own_size(side, up) else self
        angle, radius, convexity = (
            getattr(self if getattr(fillet, key) is None else fillet, key)
            for key in ("flank_angle", "toe_radius", "convexity")
        )
        return (
            leg_of({"leg": sized.leg, "throat": sized.throat, "flank_angle": angle}),
            angle,
            radius,
            convexity,
        )

    def _legs(self, side: int, up: int) -> tuple[float, float]:
        """The weld's legs along the loaded plate and along the attachment."""
        if self._scan_of(side, up):
            return self._scanned(side, up).legs
        leg, angle, _, _ = self._sizes(side, up)
        return leg, leg * math.tan(math.radians(angle))

    def _scan_of(self, side: int, up: int) -> FilletScan | None:
        fillet = self._fillet(side, up)
        return fillet.scan or (None if self._has_own_size(side, up) else self.scan)

    def _scan_table(self, side: int, up: int) -> str:
        return f"geometry.{corner_name(side, up)}.scan" if self._fillet(side, up).scan else "geometry.scan"

    def _scanned(self, side: int, up: int) -> "ScannedFillet":
        from ..scans.fillet_scan import scanned_fillet  # SciPy is slow to import

        scan, table = self._scan_of(side, up), self._scan_table(side, up)
        assert scan
        weld = scanned_fillet(scan, table, 90 - up * self.offsets.angle(side), is_treated=bool(self.hfmi))
        scan.scale_notes(math.hypot(*weld.legs), self.thickness, table)
        return weld

    def _face(self, side: int, up: int) -> WeldFace:
        weld, arm, name = self._scanned(side, up), self._arm(side), corner_name(side, up)
        corner = arm.surface(up, 0)
        feet = {
            1: Foot(f"toe_{name}", abs(arm.end(up) - corner), self.thickness, hfmi=self.hfmi),
            -1: Foot(f"attachment_toe_{name}", self._tip_height - up * corner.imag, None, "attachment_toe"),
        }
        return WeldFace(weld.surface, weld.toes, feet, corner, arm.direction, is_mirrored=side * up < 0)

    def _weld_outline(self, side: int, up: int, notches: Notches) -> Outline:
        if self._scan_of(side, up):
            return self._face(side, up).outline(notches)
        return Outline(*self._weld(side, up), sites=[])

    def _weld(self, side: int, up: int) -> tuple[list[PlaneCurve], list[Toe]]:
        """Plate, flank and attachment in one quadrant, in anticlockwise order."""
        leg, angle, radius, convexity = self._sizes(side, up)
        arm, name = self._arm(side), corner_name(side, up)
        slope = math.radians(min(angle - up * self.offsets.angle(side), 89))
        toe = arm.surface(up, leg)
        upper_toe = complex(arm.root.real, toe.imag + up * abs(toe.real - arm.root.real) * math.tan(slope))
        tip_height = self._tip_height
        if leg > arm.length - SMALLEST_LENGTH:
            raise GeometryError(
                f"geometry.length = {self._length:g} must exceed the {self.attachment_thickness + 2 * leg:g} mm "
                "from toe to toe (attachment_thickness + 2 × leg)"
            )
        if (short := up * upper_toe.imag + SMALLEST_LENGTH - tip_height) > 0:
            raise GeometryError(
                f"geometry.attachment_height = {self._height:g} must exceed the "
                f"{self._height + len(self.levels) * short:.4g} mm that the welds reach"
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

    def _underside(self, left: _Arm, right: _Arm) -> list[PlaneCurve]:
        if self.offsets == ALIGNED:
            return [Line(left.end(-1), right.end(-1))]
        start, end = left.surface(-1, self._legs(-1, 1)[0]), right.surface(-1, self._legs(1, 1)[0])
        return [
            Line(left.end(-1), start),
            bridge(start, left.direction, end, right.direction),
            Line(end, right.end(-1)),
        ]

    def _mirrors(self) -> tuple[int, ...]:
        if self.offsets != ALIGNED:
            return ()
        shapes = {corner: self._scan_of(*corner) or self._sizes(*corner) for corner in self._corners}
        across = all(shapes[1, up] == shapes[-1, up] for up in self.levels)
        upright = -1 in self.levels and all(shapes[side, 1] == shapes[side, -1] for side in SIDES)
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
        self.check_slenderness(self._length)
        if self._height > MOST_SLENDER * self.attachment_thickness:
            raise GeometryError(f"geometry.attachment_height is over {MOST_SLENDER} times its thickness")
        if self.offsets.axial and not self.load_carrying:
            raise GeometryError(
                "geometry.misalignment.axial needs a load-carrying joint: this plate runs through"
            )
        if abs(self.offsets.axial) > 2 * self.thickness:
            raise GeometryError("geometry.misalignment.axial is over twice geometry.thickness")


# Each method asks for its section, and one with scanned welds takes a while to build.
_remembered_section = lru_cache(maxsize=16)(FilletJoint._section)
_remembered_outline = lru_cache(maxsize=16)(FilletJoint._outline)
_LIKE_THE_OTHERS = Fillet()
