"""Turns a sharp-cornered outline and its unfused faces into the section that a method asks for."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...base.errors import GeometryError
from ...base.notes import Note, left_out, not_assessed
from ...base.parameters import SMALLEST_LENGTH
from ..outlines.curves import Arc, Line, PlaneCurve, cross, to_vector
from ..shape import Notches
from ..sites import Plate, Site
from .joint import Dent, Hfmi
from .section import Section

MOUTH = "mouth"
"""The name of a line of the outline that unfused faces may cross."""
_USED_UP = 1e-10
_PAST_THE_MOUTH = 0.002

# The S-N classes cover an undercut up to this share of the plate's thickness, and up to this many mm.
_UNDERCUT_SHARE, _DEEPEST_UNDERCUT = 0.05, 0.5


@dataclass(frozen=True)
class Toe:
    """A re-entrant corner of the outline."""

    name: str
    corner: complex
    surface: complex
    """Direction along the plate, away from the weld."""
    radius: float
    plate_thickness: float | None = None
    """The thickness of the toe's plate, or None where that plate carries no load."""
    hfmi: Hfmi | None = None
    undercut: Dent | None = None
    group: str = "toe"
    is_measured: bool = False
    """Whether the toe's sizes come from a scan, and not from the study's keys."""


@dataclass(frozen=True)
class UnfusedFace:
    line: Line
    root_names: tuple[str, str]
    """The names of the roots at the start and at the end of the line.

    A face that opens onto the outline's `MOUTH` starts there, and has no name for that end.
    """
    normal: complex
    """The direction towards the plate that ends on this face."""


@dataclass(frozen=True)
class _Rounding:
    radius: float
    cause: str = field(compare=False)
    """The keys that asked for this rounding, with their values."""
    into_plate: float = 0.0
    into_flank: float = 0.0


def weld_section(
    outline: Sequence[PlaneCurve],
    toes: Sequence[Toe],
    faces: Sequence[UnfusedFace],
    notches: Notches,
    mirrors: tuple[int, ...],
    size_keys: str,
    measured: Sequence[Site] = (),
) -> Section:
    """The section of an anticlockwise `outline`, with its toes and unfused faces modelled as `notches` asks.

    `size_keys` tells the user what to enlarge when a notch does not fit. `measured` are sites whose surface the outline
    has already.
    """
    roundings = tuple(_rounding(toe, notches) for toe in toes)
    slot = _Rounding(notches.root_radius, f"{notches.key} = {notches.root_radius:g}")
    return _rounded(
        tuple(outline), tuple(toes), roundings, tuple(faces), slot, mirrors, size_keys, tuple(measured)
    )


# Most methods end up with the same roundings, and then share one section.
@lru_cache(maxsize=8)
def _rounded(
    outline: tuple[PlaneCurve, ...],
    toes: tuple[Toe, ...],
    roundings: tuple[_Rounding, ...],
    faces: tuple[UnfusedFace, ...],
    slot: _Rounding,
    mirrors: tuple[int, ...],
    size_keys: str,
    measured: tuple[Site, ...],
) -> Section:
    curves, toe_sites = _with_toes_rounded(outline, toes, roundings, size_keys)
    causes = {
        toe.name: rounding.cause for toe, rounding in zip(toes, roundings, strict=True) if rounding.radius
    }
    roots = [site for face in faces for site in _root_sites(face, slot.radius)]
    holes, slits = (), ()
    if slot.radius:
        holes = tuple(_slot(face, slot.radius) for face in faces)
        causes |= {root.name: slot.cause for root in roots}
    else:
        slits = tuple(map(_slit, faces))
    section = Section(tuple(curves), holes, slits, (*measured, *toe_sites, *roots), mirrors)
    if crossing := section.crossing(ignored=MOUTH):
        blamed = [curve.name for curve in crossing if curve.name in causes] or list(causes)[-1:]
        what = " and ".join(f"{causes[name]} at {name}" for name in blamed) or "the outline"
        raise GeometryError(f"{what} cuts right through the material. Reduce it, or enlarge {size_keys}")
    return section


def _with_toes_rounded(
    outline: Sequence[PlaneCurve], toes: Sequence[Toe], roundings: Sequence[_Rounding], size_keys: str
) -> tuple[list[PlaneCurve], list[Site]]:
    """The outline with an arc in place of each rounded toe's corner, and the sites of all toes."""
    kept = [[0.0, 1.0] for _ in outline]
    arcs: dict[int, Arc] = {}
    sites, starts = [], np.array([curve.start for curve in outline])
    for toe, rounding in zip(toes, roundings, strict=True):
        i = int(np.abs(starts - toe.corner).argmin())
        before, after = outline[i - 1], outline[i]
        if rounding.radius:
            arcs[i], kept[i - 1][1], kept[i][0] = _blend(before, after, rounding, toe)
            left = [(kept[j][1] - kept[j][0]) * outline[j].length for j in (i - 1, i)]
            flank, plate = left if _plate_comes_after(toe, before, after) else left[::-1]
            _check_fit(toe, rounding, flank, plate, size_keys)
        sites.append(_toe_site(toe, before, after, arcs.get(i), rounding))
    curves: list[PlaneCurve] = []
    for i, curve in enumerate(outline):
        curves += [arcs[i]] if i in arcs else []
        if (kept[i][1] - kept[i][0]) * curve.length > _USED_UP:
            curves.append(curve if kept[i] == [0, 1] else curve.part(*kept[i]))
    return curves, sites


def _check_fit(toe: Toe, rounding: _Rounding, flank: float, plate: float, size_keys: str) -> None:
    """Refuses a rounding that leaves too short a `flank` or `plate`. A plain fillet may use up its flank exactly."""
    is_used_up = abs(flank) < _USED_UP and not rounding.into_plate
    if plate < SMALLEST_LENGTH or (flank < SMALLEST_LENGTH and not is_used_up):
        raise GeometryError(
            f"{rounding.cause} does not fit at {toe.name}: it runs past the end of the weld "
            f"flank or of the plate. Reduce it, or enlarge {size_keys}"
        )


def fillet_radius(toe: Toe, notches: Notches) -> float:
    """The radius of the arc that is tangent to plate and flank. It is 0 where the toe is sharp or dented."""
    rounding = _rounding(toe, notches)
    return 0.0 if rounding.into_plate else rounding.radius


def _rounding(toe: Toe, notches: Notches) -> _Rounding:
    replaced = f"{notches.key} = {notches.toe_radius or 0:g}"
    if toe.hfmi and toe.hfmi.depth and toe.hfmi.radius and notches.grooves:
        cause = f"the groove of geometry.hfmi.depth = {toe.hfmi.depth:g}, radius = {toe.hfmi.radius:g}"
        return _Rounding(toe.hfmi.radius, cause, toe.hfmi.depth, toe.hfmi.depth)
    if toe.undercut and notches.undercuts:  # it keeps its depth under any radius, and cannot be made sharp
        radius, depth = notches.toe_radius or toe.undercut.radius, toe.undercut.depth
        given = (
            f"the scanned depth of {depth:.3g} mm"
            if toe.is_measured
            else f"geometry.undercut.depth = {depth:g}"
        )
        if depth >= radius:
            raise GeometryError(f"{given} must be less than {replaced}")
        return _Rounding(radius, f"the undercut of {given}, radius = {radius:g}", depth)
    if notches.toe_radius is not None and toe.radius < notches.replace_below:
        return _Rounding(notches.toe_radius, replaced)
    return _Rounding(toe.radius, f"geometry.toe_radius = {toe.radius:g}")


def _plate_comes_after(toe: Toe, before: PlaneCurve, after: PlaneCurve) -> bool:
    return bool(abs(after.tangent(0.0) - toe.surface) < abs(before.tangent(1.0) + toe.surface))


def _blend(before: PlaneCurve, after: PlaneCurve, rounding: _Rounding, toe: Toe) -> tuple[Arc, float, float]:
    """The arc that dips into both curves as `rounding` asks, and the parameters at which it leaves them."""
    depths = [rounding.into_flank, rounding.into_plate][
        :: 1 if _plate_comes_after(toe, before, after) else -1
    ]
    centre = after.start
    # Newton's method settles two lines in one step. Importing SciPy's root finders, here or in `_leaves_circle`,
    # would add 0.17 s to a job of one second.
    for _ in range(50):
        (first, first_lift), (second, second_lift) = (
            _lift(curve, centre, rounding.radius - depth)
            for curve, depth in zip((before, after), depths, strict=True)
        )
        if abs(turn := cross(first, second)) > 1e-12:
            step = (second_lift * first - first_lift * second) / turn
        else:
            step = -1j * first * (first_lift + second_lift) / 2
        centre += step
        if abs(step) < 1e-11 * (rounding.radius + abs(centre)):
            break
    else:
        raise GeometryError(f"{rounding.cause} does not fit the curved flank at {toe.name}")
    leave = _leaves_circle(before, centre, rounding.radius, depths[0], far_end=0.0)
    rejoin = _leaves_circle(after, centre, rounding.radius, depths[1], far_end=1.0)
    return Arc.clockwise(centre, before.at(leave), after.at(rejoin), toe.name), leave, rejoin


def _lift(curve: PlaneCurve, point: complex, height: float) -> tuple[complex, float]:
    """The curve's tangent below the point, and how far the point must move outwards to be at `height`."""
    s = float(curve.foot(point))
    tangent = complex(curve.tangent(s))
    return tangent, height - float(cross(point - curve.at(s), tangent))


def _leaves_circle(curve: PlaneCurve, centre: complex, radius: float, depth: float, far_end: float) -> float:
    inside, outside = float(curve.foot(centre)), far_end
    if not depth or (inside - far_end) * (0.5 - far_end) < 0:
        return inside
    for _ in range(60):
        middle = (inside + outside) / 2
        if abs(curve.at(middle) - centre) < radius:
            inside = middle
        else:
            outside = middle
    return inside


def _toe_site(toe: Toe, before: PlaneCurve, after: PlaneCurve, arc: Arc | None, rounding: _Rounding) -> Site:
    arriving, leaving = before.tangent(1.0), after.tangent(0.0)
    bisector = 1j * (arriving + leaving) / abs(arriving + leaving)
    plate = None
    if toe.plate_thickness:
        runs_on = _plate_comes_after(toe, before, after)
        inward = 1j * (leaving if runs_on else arriving)
        plate = Plate(toe.plate_thickness, (after if runs_on else before).length, to_vector(inward))
    # Polar angles are positive towards the plate.
    turn = math.copysign(1, cross(bisector, toe.surface))
    ends = (
        [turn * cmath.phase((end - arc.centre) / bisector) for end in (arc.start, arc.end)] if arc else [0, 0]
    )
    return Site(
        name=toe.name,
        group=toe.group,
        position=to_vector(arc.centre + arc.radius * bisector if arc else toe.corner),
        bisector=to_vector(bisector),
        surface=to_vector(toe.surface),
        opening_angle=round(180 - math.degrees(cmath.phase(arriving / leaving)), 9),
        radius=round(arc.radius, 9) if arc else 0.0,
        arc=(min(ends), max(ends)),
        idealisations=tuple(_left_out(toe, rounding)),
        peened=toe.hfmi is not None,
        plate=plate,
        note=short_plate_note(plate),
    )


def _left_out(toe: Toe, modelled: _Rounding) -> Iterator[Note]:
    """Compares the toe as it was given with the toe as it is modelled. Every method's rows carry these notes."""
    has_groove = bool(modelled.into_flank)
    if toe.hfmi and not has_groove:
        lacking = "" if toe.hfmi.depth or toe.is_measured else ", and has no sizes"
        yield left_out(f"the HFMI groove is not modelled{lacking}: the toe is taken as welded")
    # The notes on a seam's sections would all differ if they gave the measured sizes.
    if toe.undercut:
        yield from _undercut_notes(toe, toe.undercut, modelled)
    elif toe.radius and modelled.radius != toe.radius and not has_groove:
        radius = "scanned radius" if toe.is_measured else f"{toe.radius:g} mm radius"
        yield left_out(
            f"the toe's {radius} is modelled as {f'{modelled.radius:g} mm' if modelled.radius else 'sharp'}"
        )


def allowed_undercut(thickness: float) -> float:
    return min(_UNDERCUT_SHARE * thickness, _DEEPEST_UNDERCUT)


def _undercut_notes(toe: Toe, undercut: Dent, modelled: _Rounding) -> Iterator[Note]:
    name = "the scanned undercut" if toe.is_measured else f"the undercut of {undercut.depth:g} mm"
    allowed = allowed_undercut(toe.plate_thickness or math.inf)
    is_left_out = not modelled.into_plate or modelled.into_flank
    if is_left_out and undercut.depth > max(allowed, modelled.into_plate) * (1 + 1e-9):
        yield not_assessed(
            f"{name} is left out of this model, and is deeper than the {allowed:g} mm that a class allows (the limit "
            "of ISO 5817, level B, not checked against the standard). Repair it, or assess the toe by ens"
        )
    elif not modelled.into_plate:
        yield left_out(f"{name} is left out of this model: check that its S-N curve allows for it", "warning")
    elif modelled.into_flank:
        is_deeper = undercut.depth > modelled.into_plate
        yield left_out(f"{name} is left out, for the HFMI groove", "warning" if is_deeper else "note")
    elif modelled.radius != undercut.radius:
        yield left_out("the undercut keeps its depth, at the reference radius")


def short_plate_note(plate: Plate | None) -> str:
    if plate and plate.free_length < 1.5 * plate.thickness:
        return "the load is applied within 1.5 thicknesses of the toe, which lowers its stress: see geometry.length"
    return ""


def _slot_half_length(face: UnfusedFace, radius: float) -> float:
    """Half the length of a face's slot. A face shorter than the slot is wide becomes a round hole."""
    half = face.line.length / 2
    return half if half > 1.001 * radius or not face.root_names[0] else radius


def _slit(face: UnfusedFace) -> Line:
    """The slit of an unfused face. An open one starts just outside the material, so that its mouth is no tip."""
    return face.line if face.root_names[0] else face.line.part(-_PAST_THE_MOUTH / face.line.length, 1)


def _open_slot(face: UnfusedFace, radius: float) -> tuple[PlaneCurve, ...]:
    along = face.line.tangent(0.0)
    end = Arc(
        face.line.end - radius * along, radius, cmath.phase(along) + math.pi / 2, -math.pi, face.root_names[1]
    )
    back = along * (max(face.line.length - radius, 0) + _PAST_THE_MOUTH)
    corners = end.end, end.end - back, end.start - back, end.start
    return end, *(Line(first, second) for first, second in pairwise(corners))


def _slot(face: UnfusedFace, radius: float) -> tuple[PlaneCurve, ...]:
    """A round-ended slot centred on the face, with an apex at each root."""
    if not face.root_names[0]:
        return _open_slot(face, radius)
    middle, along = face.line.at(0.5), face.line.tangent(0.0)
    reach = _slot_half_length(face, radius) - radius
    first, second = (
        Arc(middle + reach * direction, radius, cmath.phase(direction) + math.pi / 2, -math.pi, name)
        for direction, name in zip((-along, along), face.root_names, strict=True)
    )
    if not reach:
        return first, second
    return first, Line(first.end, second.start), second, Line(second.end, first.start)


def _root_sites(face: UnfusedFace, radius: float) -> list[Site]:
    middle, along = face.line.at(0.5), face.line.tangent(0.0)
    half = _slot_half_length(face, radius)
    note = ""
    if half > face.line.length / 2:
        note = (
            f"the unfused face ({face.line.length:.3g} mm) is shorter than the slot is wide, "
            f"so it is modelled as a round hole of {2 * radius:g} mm"
        )
    return [
        Site(
            name=name,
            group="root",
            position=to_vector(middle + half * direction),
            bisector=to_vector(direction),
            surface=to_vector(face.normal),
            opening_angle=0.0,
            radius=radius,
            arc=(-math.pi / 2, math.pi / 2),
            note=note,
        )
        for direction, name in zip((-along, along), face.root_names, strict=True)
        if name
    ]
