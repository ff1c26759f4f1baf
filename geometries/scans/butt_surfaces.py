"""Fits the scanned surfaces of a butt weld, and finds which side of each the material is on."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...base.errors import GeometryError
from ...base.input_file import InputFile
from ..outlines.curves import Points, to_vector
from .arc_fit import Unrolled
from .plates import NoPlateError, end_line, plate_line
from .scan_table import ScanKeys
from .surface import Surface, cleaned, fit_surface, thinned

_LEAST_NOTED_SHIFT = 0.2
# Two files are in one frame if their plates lie a thickness apart to within this share of it.
_ONE_FRAME = 0.03
_STEEPEST_CROWN = math.radians(45)
_GREATEST_KINK = math.radians(20)
_FILLET_TURNS = math.radians(55), math.radians(125)


@dataclass(frozen=True, eq=False)
class ButtSurfaces:
    by_level: dict[int, Surface]
    """The upper (1) and the lower (−1) surface. Each runs from left to right, with its material below it."""
    tilts: dict[int, float]
    """The tilt of each surface in its file, in degrees."""
    lower_shift: float | None
    """How far the lower weld's middle lies to the right of the upper one's, if one file holds both."""
    notes: tuple[str, ...]


def butt_surfaces(
    keys: ScanKeys,
    files: dict[int, InputFile],
    outwards: dict[int, str | None],
    thickness: float,
    is_half: bool,
    may_hold_both: bool,
) -> ButtSurfaces:
    """Fits the files' surfaces. `outwards` is each file's way out of the material, where the study gives it."""
    surfaces = _fit_files(keys, files, thickness, is_half, may_hold_both)
    tilts = {level: math.degrees(mean_angle(surface)) for level, surface in surfaces.items()}
    notes, shift, natural = [], None, {1: "up", -1: "down"}
    apart = _lower_from_upper(surfaces[1], surfaces[-1]) if len(surfaces) == 2 else 0j
    is_one_frame = len(surfaces) > len(files) or abs(abs(apart.imag) / thickness - 1) < _ONE_FRAME
    if is_one_frame:  # the material is between the two
        if len(files) == 1 and not is_half:
            shift = apart.real
        else:
            notes += _shift_notes(abs(apart.real))
        natural = natural if apart.imag < 0 else {1: "down", -1: "up"}
        notes += _thickness_notes(abs(apart.imag), thickness, surfaces[1].name)
    for level, surface in surfaces.items():
        direction = outwards[level]
        if not direction:
            direction, doubts = _guess_outwards(surface, level, natural[level], is_one_frame)
            notes += doubts if len(files) == len(surfaces) else []
        surfaces[level] = surface if direction == "up" else surface.flipped()
    return ButtSurfaces(surfaces, tilts, shift, tuple(notes))


def _shift_notes(shift: float) -> list[str]:
    if shift <= _LEAST_NOTED_SHIFT:
        return []
    return [
        f"the lower weld is centred under the upper one, though their files have them {shift:.2g} mm "
        "apart: one file with both surfaces would keep that"
    ]


def _guess_outwards(surface: Surface, level: int, natural: str, is_one_frame: bool) -> tuple[str, list[str]]:
    """The way out of the material, and notes where it is in doubt.

    It is the `natural` way if both surfaces are in one frame, and otherwise the way that the weld clearly points.
    """
    bulge, key = _bulge(surface), "geometry.outwards" if level > 0 else "geometry.lower_outwards"
    direction = natural if is_one_frame else bulge or natural
    remedy = f'set {key} = "{"up" if direction == "down" else "down"}"'
    if bulge and bulge != direction:
        reason = "the two files' plates are a thickness apart"
        return direction, [
            f"{reason}, so the weld in {surface.name} is taken as a concavity: if it is a bead, {remedy}"
        ]
    if bulge and not is_one_frame and (level < 0 or bulge == "down"):
        found = f"the weld in {surface.name} points {bulge}"
        return direction, [f"{found}, and is assumed to be a bead: if it is a concavity, {remedy}"]
    return direction, []


def mean_angle(surface: Surface) -> float:
    return cmath.phase(surface.plate(-1).direction + surface.plate(1).direction)


def heights_over_plates(surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    """The weld's heights over the left plate's line, and over the right plate's."""
    points = surface.chain.point(np.linspace(surface.sides[-1].reach, surface.sides[1].reach, 1000))
    return surface.plate(-1).heights(points), surface.plate(1).heights(points)


def no_plate_error(name: str, is_half: bool = False) -> GeometryError:
    remedy = "With geometry.mirror, it must run from the weld's middle to the plate"
    if not is_half:
        remedy = "If it holds half a weld, from its middle outwards, set geometry.mirror = true"
    return GeometryError(
        f"{name} shows no flat plate on one side of the weld. {remedy}; and check geometry.units"
    )


def _fit_files(
    keys: ScanKeys, files: dict[int, InputFile], thickness: float, is_half: bool, may_hold_both: bool
) -> dict[int, Surface]:
    clouds = {level: keys.points(file, "geometry") for level, file in files.items()}
    if may_hold_both:
        clouds = _split_surfaces(clouds[1], thickness)
    return {
        level: _fit(keys, points, files.get(level, files[1]).name, is_half)
        for level, points in clouds.items()
    }


def _fit(keys: ScanKeys, points: Points, name: str, is_half: bool) -> Surface:
    """The fitted surface, which runs the way that the file's first coordinate rises."""
    try:
        crown = None
        if is_half:
            points, crown = _with_mirror_image(points, name)
        else:
            scan = thinned(cleaned(points, name, "geometry")[0])
            _refuse_a_fillet(end_line(scan, 1).direction / end_line(scan, -1).direction, name)
        surface = fit_surface(points, name, "geometry", keys.spacing, keys.smoothing)
    except NoPlateError:
        raise no_plate_error(name, is_half) from None
    if abs(surface.plates_turn) > _GREATEST_KINK:
        raise no_plate_error(name, is_half)
    if crown is not None:
        surface = replace(surface, middle=float(surface.chain.nearest(crown)))
        if not surface.sides[-1].reach + 0.2 < surface.middle < surface.sides[1].reach - 0.2:
            raise no_plate_error(name, is_half)
    return surface if abs(mean_angle(surface)) < math.pi / 2 else surface.reversed()


def _refuse_a_fillet(turn_between_ends: complex, name: str) -> None:
    turn = abs(cmath.phase(turn_between_ends))
    if _FILLET_TURNS[0] < turn < _FILLET_TURNS[1]:
        raise GeometryError(
            f"the two ends of {name} meet at {180 - math.degrees(turn):.0f}°, as a fillet weld's plates do. "
            'Give it as [geometry.scan] of a joint of kind = "cruciform" or "tee"'
        )


def _with_mirror_image(points: Points, name: str) -> tuple[Points, complex]:
    """The whole weld from half of it, and its middle."""
    scan, rows = cleaned(points, name, "geometry")
    side, thin = _plate_side(scan), thinned(scan)
    plate = plate_line(thin, 0 if side > 0 else len(thin.points) - 1, side, end_line(thin, side))
    crown = scan.chain.direction(scan.along[0 if side > 0 else -1]) / plate.direction
    _refuse_a_fillet(crown, name)
    if abs(cmath.phase(crown)) > _STEEPEST_CROWN:
        raise NoPlateError(-side)
    half = scan.points[::side]
    heights = np.abs(plate.heights(half))
    if heights[0] < 0.35 * heights.max() and heights.max() > 2 * plate.band:
        raise GeometryError(
            f"{name} does not begin at the weld's middle, as geometry.mirror = true says: neither end lies on "
            "the weld"
        )
    image = half[0] - ((half[:0:-1] - half[0]) / plate.direction).conj() * plate.direction
    is_reversed = (rows[::side][-1] - rows[::side][0]) < 0
    return np.concatenate([image, points[::-1] if is_reversed else points]), complex(half[0])


def _plate_side(scan: Unrolled) -> int:
    """Which end of a half scan is the plate: the clearly straighter one, or else the one further from x = 0."""
    shares = (scan.along - scan.along[0]) / np.ptp(scan.along)
    bows = {-1: _bow(scan.points[shares <= 0.15]), 1: _bow(scan.points[shares >= 0.85])}
    if max(bows.values()) > 2.5 * min(bows.values()):
        return min(bows, key=lambda side: bows[side])
    return 1 if abs(scan.points[-1].real) > abs(scan.points[0].real) else -1


def _bow(points: Points) -> float:
    """The root of the mean squared distance from the best line, and a little more so that it is never zero."""
    least = np.linalg.svd(to_vector(points - points.mean()), compute_uv=False)[-1]
    return float(least / len(points) ** 0.5) + 1e-4


def _bulge(surface: Surface) -> Literal["up", "down"] | None:
    """The way that the weld clearly stands out of both plates."""
    left, right = heights_over_plates(surface)
    band = max(surface.plate(side).band for side in (-1, 1))
    up, down = max(np.minimum(left, right).max(), band), max(np.minimum(-left, -right).max(), band)
    return "up" if up > 2 * down else "down" if down > 2 * up else None


def _lower_from_upper(upper: Surface, lower: Surface) -> complex:
    """The lower surface's offset: between the welds' middles along x, and between the nearer plates in y."""
    middles = [complex(surface.chain.point(surface.middle)) for surface in (upper, lower)]
    gaps = [float(upper.plate(side).heights(lower.plate(side).origin)) for side in (-1, 1)]
    shift = ((middles[1] - middles[0]) / cmath.rect(1, mean_angle(upper))).real
    return complex(0 if upper.is_plain or lower.is_plain else shift, min(gaps, key=abs))


def _thickness_notes(measured: float, thickness: float, name: str) -> list[str]:
    found = f"the two surfaces of {name} are {measured:.3g} mm apart"
    if not 0.7 < measured / thickness < 1.3:
        raise GeometryError(f"{found}, but geometry.thickness = {thickness:g}. Check it, and geometry.units")
    is_moved = abs(measured / thickness - 1) > 0.005
    return [f"{found}, and are moved to geometry.thickness = {thickness:g}"] if is_moved else []


def _split_surfaces(points: Points, thickness: float) -> dict[int, Points]:
    """The points by level. A file holds both surfaces if its heights fall into two groups, about a thickness apart."""
    is_near = np.abs(points.imag - np.median(points.imag)) < 3 * thickness + 0.4 * np.ptp(points.real)
    near = points[is_near]  # without dropouts such as −999
    if len(near) < 40 or np.ptp(near.real) == 0:
        return {1: points}
    heights = points.imag - np.polyval(np.polyfit(near.real, near.imag, 1), points.real)
    ranked = np.sort(heights[is_near])[len(near) // 30 : len(near) - len(near) // 30]
    widest = np.diff(ranked).argmax()
    if ranked[widest + 1] - ranked[widest] < 0.3 * thickness:
        return {1: points}
    is_upper = heights > ranked[widest : widest + 2].mean()
    upper, lower = points[is_upper & is_near], points[~is_upper & is_near]
    fewer, more = sorted((upper, lower), key=len)
    are_dropouts = np.ptp(fewer.imag) == 0 and len(fewer) < 0.5 * len(more)
    # A step, or a groove, has its two heights one after the other, and two surfaces have them side by side.
    others_before = np.searchsorted(np.sort(more.real), np.percentile(fewer.real, np.linspace(5, 95, 19)))
    if are_dropouts or np.mean(np.diff(others_before) > 0) < 0.7:
        return {1: points}
    return {1: points[is_upper], -1: points[~is_upper]}
