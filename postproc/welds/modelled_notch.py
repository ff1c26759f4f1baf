"""The effective notch stress along a toe or root that the user's mesh has rounded."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.notes import Note, definition, not_assessed, outside_validity
from ...readers.surfaces.skin import dot, unit
from ..fatigue.loading.linear_load import LinearLoad
from ..readout import HOT_SPOT, NOTCH_FACTOR
from ..stress.ens import REFERENCE_RADIUS
from ..unit_stresses import ACROSS, LocalNote, in_surface, surface_stress
from .hot_spot import WeldStresses
from .lines import unit_vector
from .notch_points import membrane_part, notch_factors, notch_peaks, weights_at_peak
from .sides import Starts
from .station_results import SideValues
from .trails import Trails, walk
from .welds import Weld

# In reference radii: the step round the notch, and how far to either side of the line a toe and a keyhole reach.
_STEP, _TOE_REACH, _ROOT_REACH = 1 / 12, 1.75, 3.0
_LEAST_TURN = math.radians(12)
_THINNEST_PLATE = 5.0


class _Notch(NamedTuple):
    starts: Starts
    arcs: Trails
    """The points in order round the notch."""
    radii: np.ndarray
    """The notch's radius at each station, or NaN where the surface is not rounded."""


def _notch(weld: Weld, radius: float) -> _Notch:
    skin, line = weld.model.skin, weld.line
    at = skin.project(line.positions, 0.002 * line.scale + 2 * skin.nearness)
    surface = unit_vector(weld.keys.surface)
    ways = np.cross(line.tangents, at.normals)
    if np.isnan(line.tangents).any() and surface is not None:
        ways = surface - dot(at.normals, surface)[:, None] * at.normals
    starts = Starts(np.arange(len(ways)), at.positions, at.normals, unit(ways))
    distances = radius * np.arange(_STEP / 2, _ROOT_REACH if weld.keys.root else _TOE_REACH, _STEP)
    back, forth = (
        walk(
            skin,
            at.positions,
            at.normals,
            sign * starts.directions,
            np.tile(distances, (len(ways), 1)),
            distances[-1],
        )
        for sign in (-1, 1)
    )
    back = back._replace(directions=-back.directions)
    arcs = Trails(
        *(np.concatenate([one[:, ::-1], other], axis=1) for one, other in zip(back, forth, strict=True))
    )
    # The radius is the length over which the middle three fifths of the notch's turn take place, over that angle.
    turns = np.arcsin(np.clip(dot(arcs.directions[:, 1:], arcs.normals[:, :-1]), -1, 1))
    turned = np.maximum(np.nan_to_num(turns), 0).cumsum(axis=1)
    lengths = [np.diff(np.interp([0.2, 0.8], row / (row[-1] or 1), np.arange(len(row))))[0] for row in turned]
    radii = _STEP * radius * np.array(lengths) / (0.6 * np.maximum(turned[:, -1], _LEAST_TURN))
    is_rounded = (
        (np.nansum(turns, axis=1) > _LEAST_TURN)
        & (radii > 0.4 * radius)
        & (skin.facets.thickness[at.facets] == 0)
    )
    return _Notch(starts, arcs, np.where(is_rounded, radii, np.nan))


def notch_values(structural: WeldStresses, load: LinearLoad, radius: float) -> SideValues | str:
    """The notch stresses at every station of a weld, or why there are none."""
    weld = structural.weld
    notch = _notch(weld, radius)
    tensors = np.stack([notch.arcs.stress(step.stress) for step in structural.steps], axis=2)
    is_read = np.isfinite(notch.radii) & np.any(np.isfinite(tensors).all(axis=(2, 3, 4)), axis=1)
    if not is_read.any():
        advice = (
            "Put its path on the keyhole's surface"
            if weld.keys.root
            else "Round it, or give the weld a section"
        )
        return f"the mesh has no notch of about {radius:g} mm radius at {weld.name}. {advice}"
    tensors = np.nan_to_num(tensors)
    stations, tensors = np.flatnonzero(is_read), tensors[is_read]
    surface = in_surface(tensors)
    weights = weights_at_peak(surface[..., ACROSS], load)
    at_peak = np.einsum("sc,spcij->spij", weights, tensors)
    values = notch_peaks(at_peak)
    thickness, hot_spot, wall = _plate_beside(structural, stations)
    values[NOTCH_FACTOR] = notch_factors(values["normal"], hot_spot, weights)
    stresses = {
        "max_principal": np.array([surface, membrane_part(surface, wall, thickness / radius)]),
        HOT_SPOT: np.array([surface_stress(hot_spot)[:, None]] * 2),
    }
    notes = []
    if not is_read.all():
        notes.append(
            not_assessed(
                f"the mesh has no rounded notch {weld.extent(np.flatnonzero(~is_read))}. Round it there too"
            )
        )
    if radius != REFERENCE_RADIUS:
        notes.append(definition(f"the reference radius is {radius:g} mm, so FAT 225 does not apply", "note"))
    points = np.abs(at_peak[..., ACROSS, ACROSS]).argmax(axis=1)
    flaws = list(_flaws(weld, notch, stations, points, radius, thickness))
    starts = notch.starts.taken(stations)
    return SideValues(
        weld,
        starts,
        thickness,
        values,
        stresses,
        notes,
        flaws,
        {NOTCH_FACTOR: "1"},
        "root" if weld.keys.root else "toe",
    )


def _plate_beside(
    structural: WeldStresses, stations: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The plate's thickness, its hot-spot stress, and its membrane and bending stress in each step, or NaN."""
    weld, shape = structural.weld, (len(structural.weld.line.distances), len(structural.steps))
    thickness = np.full(shape[0], weld.keys.thickness or np.nan)
    hot_spot, wall = np.full(shape, np.nan), np.full((2, *shape), np.nan)
    if not weld.keys.root and len(read := weld.sides.starts.stations):
        thickness[read], hot_spot[read] = weld.sides.thickness, structural.hot_spot[..., ACROSS, ACROSS]
        wall[:, read] = structural.membrane_and_bending
    return thickness[stations], hot_spot[stations], wall[:, stations]


def _flaws(
    weld: Weld, notch: _Notch, stations: np.ndarray, points: np.ndarray, radius: float, thickness: np.ndarray
) -> Iterator[LocalNote]:
    skin, peaks, radii = weld.model.skin, notch.arcs.taken((stations, points)), notch.radii[stations]
    lengths = np.ptp(dot(skin.points[skin.facets.corners[peaks.facets]], peaks.directions[:, None]), axis=1)
    is_linear = np.isin(skin.facets.kinds[peaks.facets], (0, 2))
    text = "the notch's elements are longer than the IIW allows: a quarter of the radius, or a sixth if they are linear"
    yield LocalNote(not_assessed(text + ". Refine them"), lengths > 1.15 * radius / np.where(is_linear, 6, 4))
    if (is_other := np.abs(radii / radius - 1) > 0.2).any():
        found = np.median(radii[is_other])
        text = f"outside the method's validity: the mesh's radius is about {found:.2g} mm, not {radius:g}"
        yield LocalNote(outside_validity(text), is_other)
    is_at_rim = (points == 0) | (points == notch.arcs.facets.shape[1] - 1)
    yield LocalNote(
        not_assessed(
            "the stress still rises where the search round the notch ends. Move the path nearer to its peak"
        ),
        is_at_rim,
    )
    yield LocalNote(thin_plate_note(), (thickness < _THINNEST_PLATE) & (radius == REFERENCE_RADIUS))


def thin_plate_note() -> Note:
    return outside_validity(
        "outside the method's validity: the 1 mm radius and FAT 225 hold for plates of 5 mm and more"
    )
