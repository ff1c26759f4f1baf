"""The views of a plane joint: the whole of it with its grips and loads, and its welds from close by."""

import cmath
import math

import numpy as np

from ...base.parameters import show
from ...geometries.joints.butt import Butt
from ...geometries.joints.fillet_joint import FilletJoint
from ...geometries.joints.lap import Lap
from ...geometries.joints.outline_joint import OutlineJoint
from ...geometries.outlines.curves import to_complex
from ...geometries.plane.buried import Defect
from ...geometries.plane.joint import SIDES, Joint, Misalignment, corner_name, leg_of
from ...geometries.plane.section import Section
from ...geometries.shape import Notches
from ...solvers.loads.load_table import Load
from .rig import End, end_loads, end_supports
from .view import Angle, Dimension, Mark, Pointer, View, frame_round, label
from .weld_marks import (
    FilletCorners,
    at,
    dent_view,
    leg_marks,
    site_pointers,
    throat_mark,
    toe_and_root_marks,
)

_SHARP = Notches(toe_radius=0.0, grooves=False, undercuts=False, defects=False)
_MOST_DIMENSIONED_DEFECTS = 2


def joint_views(joint: Joint, load: Load) -> list[list[View]]:
    section, keys = joint.body(), dict(joint)
    close_up = View("The welds and their sites", notch_frame(section, joint.thickness), 250)
    close_up.add_section(section)
    close_up.sites = site_pointers(section.sites)
    whole, toes = _whole(joint, section, load), [site for site in section.sites if site.plate]
    sized_toes = toes
    if isinstance(joint, FilletJoint):
        plain = _add_fillets(joint, section, whole, close_up)
        sized_toes = [toe for toe in toes if toe.name.removeprefix("toe_") in plain]
    elif isinstance(joint, Butt):
        close_up.marks += _cap_marks(joint)
        sized_toes = toes[:2]
    elif isinstance(joint, Lap):
        _add_lap(joint, close_up)
    elif not toes:
        close_up.title = "The defects and their sites"
    toe = sized_toes[-1] if sized_toes else None
    close_up.marks += toe_and_root_marks(section, keys, toe)
    close_up.marks.insert(0, _thickness(joint, section, close_up))
    for number, defect in enumerate((joint.defects or [])[:_MOST_DIMENSIONED_DEFECTS], start=1):
        close_up.marks += _defect_marks(f"defects.{number}", defect)
    if keys.get("misalignment"):
        whole.marks += _misalignment_marks(keys["misalignment"], whole, section)
    return [[view] for view in (whole, close_up, *dent_view(section, keys, toe))]


def notch_frame(section: Section, thickness: float) -> tuple[complex, complex]:
    """The frame that holds the sites and some of the plates round them, but no more than the part."""
    low, high = frame_round([at(site) for site in section.sites], thickness * (1.7 + 1.1j))
    least, greatest = frame_round(to_complex(section.polygon))
    return (
        complex(max(low.real, least.real), max(low.imag, least.imag)),
        complex(min(high.real, greatest.real), min(high.imag, greatest.imag)),
    )


def _ends(section: Section) -> tuple[End, End]:
    lines = {curve.name: curve for curve in section.outline}
    left, right = (End(lines[name].at(0.5), lines[name].length / 2) for name in ("end_left", "end_right"))
    return left, right


def _whole(joint: Joint, section: Section, load: Load) -> View:
    view = View("The whole joint", frame_round(to_complex(section.polygon)), 110)
    view.add_section(section)
    left, right = _ends(section)
    view.symbols = [*end_supports(load, left, right), *end_loads(load, left, right)]
    top, overall = 1j * view.frame[1].imag, (right.middle - left.middle).real
    # A user's own shape may mean anything by its keys.
    is_users_shape = isinstance(joint, OutlineJoint)
    text = (
        label("overall length", overall)
        if is_users_shape
        else label("length", dict(joint)["length"] or overall)
    )
    view.marks.append(Dimension(text, left.middle.real + top, right.middle.real + top, 1j))
    return view


def _thickness(joint: Joint, section: Section, view: View) -> Dimension:
    """The dimension across the right plate, near the edge of the view."""
    end, face = _ends(section)[1], next(curve for curve in section.outline if curve.name == "end_right")
    across = (face.end - face.start) / 2
    middle = (
        end.middle
        + (view.frame[1].real - 0.15 * joint.thickness - end.middle.real) * across / across.imag / 1j
    )
    return Dimension(label("thickness", round(2 * end.half_width, 3)), middle - across, middle + across)


def _add_fillets(joint: FilletJoint, section: Section, whole: View, close_up: View) -> list[str]:
    """Marks the attachment and its welds, and returns the names of the welds that have the joint's sizes."""
    half = joint.attachment_thickness / 2
    tip = section.polygon[np.abs(section.polygon[:, 0]) <= half * (1 + 1e-9), 1].max()
    foot = -tip if -1 in joint.levels else -joint.thickness / 2
    whole.marks.append(
        Dimension(label("attachment_height", float(tip - foot)), complex(half, foot), complex(half, tip), 4)
    )
    shown_top = 1j * close_up.frame[1].imag
    close_up.marks.append(
        Dimension(label("attachment_thickness", 2 * half), shown_top - half, shown_top + half, 0.6j)
    )
    names = [corner_name(side, up) for up in joint.levels for side in (-1, 1)]
    pointers = {name: _special_weld_pointers(joint, section, name) for name in names}
    close_up.marks += [pointer for name in names for pointer in pointers[name]]
    if plain := [name for name in names if not pointers[name]]:
        _add_plain_welds(joint, section, plain, close_up)
    return plain


def _special_weld_pointers(joint: FilletJoint, section: Section, name: str) -> list[Pointer]:
    """Pointers to a weld's scan, or to the keys that are given for this weld alone."""
    weld = getattr(joint, name)
    given = weld.model_dump(exclude_none=True) if weld else {}
    ends = [at(site) for site in section.sites if site.name in (f"toe_{name}", f"attachment_toe_{name}")]
    middle = sum(ends) / len(ends)
    if "scan" in given:
        return [Pointer(label("scan", weld.scan.file.name), middle, middle)]
    if joint.scan and not given.keys() & {"leg", "throat"}:
        return [Pointer(label("scan", joint.scan.file.name), middle, middle)]
    return [Pointer(label(f"{name}.{key}", value), middle, middle) for key, value in given.items()]


def _add_plain_welds(joint: FilletJoint, section: Section, names: list[str], view: View) -> None:
    sites = {site.name: site for site in section.sites}
    corners = {site.name: at(site) for site in joint.section(_SHARP).sites}
    welds = []
    for name in names:
        toe, top = corners[f"toe_{name}"], corners[f"attachment_toe_{name}"]
        along = sites[f"toe_{name}"].surface
        welds.append(FilletCorners(toe, toe + complex(*along) * (top - toe).real / along[0], top))
    view.lines.extend((weld.hidden_faces, "hidden") for weld in welds)
    keys, second = dict(joint), welds[min(1, len(welds) - 1)]
    view.marks += [
        *leg_marks(welds[0], keys),
        throat_mark(second, keys),
        *_convexity(second, joint.convexity),
    ]


def _convexity(weld: FilletCorners, bulge: float) -> list[Mark]:
    middle, normal = (weld.toe + weld.top) / 2, 1j * (weld.top - weld.toe) / abs(weld.top - weld.toe)
    outwards = normal if ((middle - weld.root) / normal).real > 0 else -normal
    return [Pointer(label("convexity", bulge), middle + bulge * outwards, outwards)] if bulge else []


def _cap_marks(butt: Butt) -> list[Mark]:
    toes = {site.name: at(site) for site in butt.section(_SHARP).sites}
    left, right = toes["toe_upper_left"], toes["toe_upper_right"]
    width, middle = butt.cap_width or round(abs(right - left), 2), (left + right) / 2
    slope, top = 2 * math.atan(2 * butt.cap_height / abs(right - left)), 1j * butt.cap_height
    angle = label("flank_angle", butt.flank_angle or round(math.degrees(slope), 1), "°")
    marks: list[Mark] = [
        Dimension(label("cap_width", width), left + top, right + top, 1j),
        Dimension(label("cap_height", butt.cap_height), middle, middle + top),
        Angle(angle, left, right - left, (right - left) * cmath.rect(1, slope)),
    ]
    for key, value in butt.lower.model_dump(exclude_none=True).items() if butt.lower else ():
        below = (toes["toe_lower_left"] + toes["toe_lower_right"]) / 2
        marks.append(Pointer(label(f"lower.{key}", value), below, -1j))
    return marks


def _add_lap(lap: Lap, view: View) -> None:
    keys, half, leg = dict(lap), lap.overlap / 2, leg_of(dict(lap))
    weld = FilletCorners(
        complex(-half - leg), complex(-half), complex(-half, leg * math.tan(math.radians(lap.flank_angle)))
    )
    opposite, top = FilletCorners(*(-corner for corner in weld)), 1j * lap.thickness
    view.lines.extend((fillet.hidden_faces, "hidden") for fillet in (weld, opposite))
    view.marks += [*leg_marks(weld, keys), throat_mark(opposite, keys)]
    view.marks.append(Dimension(label("overlap", lap.overlap), top - half, top + half, 1j))


def _defect_marks(key: str, defect: Defect) -> list[Mark]:
    centre, along = complex(*defect.at), cmath.rect(1, math.radians(defect.angle))
    marks: list[Mark] = [Pointer(f"{key}.at = {show(defect.at)}", centre, -1 - 1j)]
    for number, (size, way) in enumerate(
        zip(defect.semi_axes or (), (along, 1j * along), strict=False), start=1
    ):
        if size:
            marks.append(Dimension(label(f"{key}.semi_axes.{number}", size), centre, centre + size * way))
    if defect.angle:
        marks.append(Angle(label(f"{key}.angle", defect.angle, "°"), centre, 1, along))
    return marks


def _misalignment_marks(offsets: Misalignment, view: View, section: Section) -> list[Mark]:
    marks: list[Mark] = []
    for side, end in zip((-1, 1), _ends(section), strict=True):
        start = 0.5j * side * offsets.axial
        view.lines.append((np.array([start, end.middle]), "axis"))
        if angle := offsets.angle(side):
            vertex, key = start + 0.25 * (end.middle - start), f"misalignment.angle_{SIDES[side]}"
            marks.append(Angle(label(key, angle, "°"), vertex, side, end.middle - start))
    if offsets.axial:
        marks.append(
            Dimension(label("misalignment.axial", offsets.axial), -0.5j * offsets.axial, 0.5j * offsets.axial)
        )
    return marks
