"""The last check of a scan: the section's finished outline, held against every measured point."""

import math

import numpy as np
from scipy.ndimage import median_filter

from ...base.errors import GeometryError
from ..outlines.curves import Points, cross
from ..plane.section import Section
from .surface import Surface
from .toes import valleys
from .weld_face import WeldFace

_LEAST_DEPARTURE = 0.03
_IN_SCATTERS = 5
# Leaving out a dip of more than this share of the thickness would describe another part.
_DEEPEST_DIP = 0.1
_WIDEST_GAP_AT_A_TOE = 1.0
_WIDEST_UNSAID_GAP = 0.6
_MOST_LEFT_OUT = 0.3
_FEWEST_IN_A_GROOVE = 5
_MOST_CHECKED = 4000


def check_face(face: WeldFace, section: Section, thickness: float) -> list[str]:
    """Warnings on where the section departs from the scan, or the scan leaves it unknown. Raises GeometryError."""
    _refuse_unseen_walls(face.surface, thickness)
    notes = [*_departure_notes(face, section, thickness), *_gap_notes(face), *_dropout_notes(face.surface)]
    return [*notes, *_toe_notes(face)]


def count_outliers(surface: Surface) -> int:
    return int(is_outlier(surface).sum())


def is_outlier(surface: Surface) -> np.ndarray:
    """Which points the fit left out, unless they lie on the outline after all."""
    return ~surface.is_kept & (np.abs(surface.offsets) > tolerance(surface))


def tolerance(surface: Surface) -> float:
    """How far from the outline a point may lie without remark."""
    return max(_LEAST_DEPARTURE, _IN_SCATTERS * surface.scatter)


def _toe_notes(face: WeldFace) -> list[str]:
    surface, notes = face.surface, []
    for side, toe in face.toes.items():
        if not face.feet[side].plate_thickness:
            continue
        if not toe.is_resolved:
            limit = "the smoothing lets" if surface.smoothing else "the scan's noise and spacing let"
            notes.append(f"a toe is about as sharp as {limit} it be, so its peak stress may be far off")
        elif 2 * toe.stress_scatter > 0.03 and not surface.smoothing:
            notes.append(
                "the scan gives a toe's radius only roughly, so its peak stress may be off by over 3 %: "
                "see toe_radius_scatter"
            )
    if found := valleys(surface, face.toes):
        worst = max(found, key=lambda notch: notch.severity)
        nearest = surface.file_points[
            np.abs(surface.along - worst.tightest + 1e9 * ~surface.is_kept).argmin()
        ]
        notes.append(
            f"the weld's face has a valley of radius {worst.radius:.2g} mm {_place(surface, nearest)}: kt and sed "
            "search it with the toe, and the other methods assess the toes alone"
        )
    return notes


def _refuse_unseen_walls(surface: Surface, thickness: float) -> None:
    """Refuses a detached piece inside the material that scatters as a surface does: it may be a groove's bottom."""
    depths = -surface.offsets.imag
    rows = np.flatnonzero(is_outlier(surface) & (depths > 0) & (depths < thickness))
    for piece in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        points = surface.file_points[piece]
        if len(points) < _FEWEST_IN_A_GROOVE:
            continue
        chord = points[-1] - points[0]
        is_straight = np.abs(cross(chord, points - points[0])).max() <= 1e-3 * abs(chord)
        if not is_straight and np.ptp(depths[piece]) < np.median(depths[piece]):
            raise GeometryError(
                f"{len(piece)} points lie {np.median(depths[piece]):.2g} mm below the surface "
                f"{_place(surface, points.mean())}. If that is a groove, the scan does not show its walls; if it is "
                "a reflection, delete its rows"
            )


def _departure_notes(face: WeldFace, section: Section, thickness: float) -> list[str]:
    surface = face.surface
    rows = _in_order(surface, surface.is_kept)
    rows = rows[:: len(rows) // _MOST_CHECKED + 1]
    directions = face.placed(surface.chain.direction(surface.along[rows])) - face.origin
    heights = median_filter(
        _heights_above(section, face.placed(surface.points[rows]), directions, thickness / 4), 5
    )
    notes = []
    for word, sign in (("dip", -1), ("bump", 1)):
        worst = int((sign * heights).argmax())
        size, row = sign * heights[worst], rows[worst]
        if size <= tolerance(surface):
            continue
        what = f"a {word} of {size:.2g} mm {_place(surface, surface.file_points[row])}"
        is_on_weld = surface.sides[-1].reach < surface.along[row] < surface.sides[1].reach
        reason = (
            "the fitted outline leaves out" if is_on_weld else "the plate is taken as flat, which leaves out"
        )
        if word == "dip" and size > _DEEPEST_DIP * thickness:
            remedy = (
                "Use less smoothing" if is_on_weld and surface.smoothing else "Model it as a mesh of your own"
            )
            raise GeometryError(f"{reason} {what}. That is over a tenth of the thickness. {remedy}")
        notes.append(f"{reason} {what}")
    return notes


def _heights_above(section: Section, points: Points, directions: Points, reach: float) -> np.ndarray:
    """How far each point lies outside the material. It is 0 past the end of a plate that was cut short.

    Curves that are further than `reach` from all the points are passed over.
    """
    distances, heights = np.full(len(points), np.inf), np.zeros(len(points))
    for curve in section.outline:
        if np.abs(points - curve.at(0.5)).min() > curve.length / 2 + reach:
            continue
        on_curve = np.clip(curve.foot(points), 0, 1)
        away, tangent = points - curve.at(on_curve), curve.tangent(on_curve)
        is_nearer = np.abs(away) < distances
        # The section's end faces run across the scanned surface, and its corners cut it short.
        is_beside = (np.abs((tangent / directions).real) > 0.5) & (np.abs((away / tangent).real) < 1e-3)
        distances[is_nearer] = np.abs(away)[is_nearer]
        heights[is_nearer] = np.where(is_beside, -cross(tangent, away), 0)[is_nearer]
    return heights


def _gap_notes(face: WeldFace) -> list[str]:
    surface = face.surface
    notches = [toe.notch for toe in face.toes.values()] + (
        [face.root.notch] if face.root and face.root.notch.turn else []
    )
    notes = []
    for notch in notches:
        width, place = surface.widest_gap(notch.first, notch.last)
        where = (
            f"no points over {width:.2g} mm at a {'root' if face.root else 'toe'}, {_place(surface, place)}"
        )
        if width > max(_WIDEST_GAP_AT_A_TOE, 2 * (surface.smoothing or 0), 12 * surface.step):
            raise GeometryError(f"the scan has {where}, so its shape there is unknown")
        if width > max(0.4 * (notch.last - notch.first), 6 * surface.step):
            notes.append(f"the scan has {where}, so its radius and peak stress are a guess")
    if notes:
        return notes
    width, place = surface.widest_gap(surface.sides[-1].reach, surface.sides[1].reach)
    if width > max(_WIDEST_UNSAID_GAP, 6 * surface.step):
        return [
            f"the scan has a gap of {width:.2g} mm {_place(surface, place)}, where a smooth surface is assumed"
        ]
    return []


def _dropout_notes(surface: Surface) -> list[str]:
    outliers = np.flatnonzero(is_outlier(surface))
    if not len(outliers):
        return []
    if len(outliers) > _MOST_LEFT_OUT * len(surface.is_kept):
        raise GeometryError(
            f"{len(outliers)} of the {len(surface.is_kept)} points of {surface.name} lie on no one surface. "
            "Does the file hold several sections?"
        )
    furthest = outliers[np.abs(surface.offsets[outliers]).argmax()]
    points = "1 point is" if len(outliers) == 1 else f"{len(outliers)} points are"
    return [
        f"{points} left out as dropouts or spikes, the furthest {abs(surface.offsets[furthest]):.2g} mm off the "
        f"surface {_place(surface, surface.file_points[furthest])}"
    ]


def _in_order(surface: Surface, is_chosen: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(is_chosen)
    return rows[np.argsort(surface.along[rows])]


def _place(surface: Surface, point: complex) -> str:
    digits = 2 if math.hypot(point.real, point.imag) < 1000 else 0
    return f"at ({point.real:.{digits}f}, {point.imag:.{digits}f}) mm in {surface.name}"
