"""Notch stresses from a coarse model: its membrane, bending and shear stress drive one of weldfe's own plane joints."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...base.errors import GeometryError
from ...base.notes import Note, assumption, distinct, not_assessed, outside_validity
from ...geometries.sites import Site
from ..conditions import Conditions
from ..method import Method, Trait
from ..readout import HOT_SPOT, NOTCH_FACTOR
from ..site_result import SiteResult
from ..stress.sed import effective_modulus
from ..unit_stresses import ACROSS, ALONG, SHEARING, LocalNote, surface_stress
from .hot_spot import WeldStresses
from .linearising import SAME_THICKNESS
from .notch_points import notch_factors, notch_peaks, weights_at_peak
from .sides import pairs_at_stations
from .station_results import SideValues
from .welds import Weld

# The mixes by which a notch's points are thinned: degrees from membrane to bending, and shears beside them.
_MIX_STEP, _SHEAR_MIXES = 1.0, np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 5, 1e3])
# Within this many thicknesses of an end or a bend, a weld is no plane joint. It bends if it turns by about 25°.
_NEAR, _STRAIGHT = 2.0, 0.9
_DRIVEN = assumption(
    "the section is driven at every station by the plate's membrane, bending and shear stress, which "
    "pass straight through it. Its other plate's load and toes, and the stress along the weld, are left out"
)
_NOT_PLANE = outside_validity(
    "outside a plane section's validity: the weld ends or bends here, so its notch stress needs a solid model"
)


def driven_sides(weld: Weld) -> np.ndarray:
    """The sides that the weld's section stands for. Raises GeometryError if there are none."""
    sides, keys = weld.sides, weld.keys.section_table
    is_carrying = str(keys["kind"]).lower() == "cruciform" and keys.get("load_carrying", True)
    is_driven = ~sides.is_edge & ~sides.is_weld_end
    if not weld.keys.surface and len(np.unique(sides.runs_through[is_driven & sides.is_shell])) == 2:
        is_driven &= (
            sides.runs_through != is_carrying
        )  # the plate that ends at a junction is the one whose welds carry load
    if not is_driven.any():
        raise GeometryError(
            f"geometry.welds, {weld.name}: a section needs a toe on a plate's face, with room to read it"
        )
    thickness = keys.get("thickness", np.median(sides.thickness[is_driven]))
    if isinstance(thickness, int | float):
        found = sides.thickness[is_driven]
        is_driven &= np.abs(sides.thickness - thickness) <= SAME_THICKNESS * sides.thickness
        if not is_driven.any():
            raise GeometryError(
                f"geometry.welds, {weld.name}: its section is {thickness:g} mm thick, but its plates have "
                f"{' and '.join(dict.fromkeys(f'{size:.3g}' for size in (found.min(), found.max())))} mm"
            )
    return np.flatnonzero(is_driven)


def section_keys(weld: Weld) -> dict[str, Any]:
    """The [geometry] table of the weld's section."""
    return {"thickness": float(np.median(weld.sides.thickness[driven_sides(weld)]))} | weld.keys.section_table


def section_values(
    structural: WeldStresses, method: Method, solved: Sequence[SiteResult], conditions: Conditions
) -> Iterator[SideValues | str]:
    """The values at the toe and at any root, or why there are none. `solved` has the section under each unit load."""
    weld, sides = structural.weld, driven_sides(structural.weld)
    mean_shear, twisting = structural.linearised[..., ACROSS, ALONG]
    loads = np.array([*structural.membrane_and_bending, mean_shear])
    if not len(sides := sides[np.isfinite(loads[:, sides]).all(axis=(0, 2))]):
        yield f"the section of {weld.name} needs its linearised stress, and so the mesh's own thickness"
        return
    # A plane section has no twisting moment. At the toe, the shear that it causes is added to the mean one.
    at_toes = loads + np.multiply.outer([0, 0, 1], twisting)
    toes = [result for result in solved if result.site.group == "toe" and _is_on_upper_face(result.site)]
    roots = [result for result in solved if result.site.group == "root"]
    for results, driving in ((toes, at_toes), (roots, loads)):
        if failures := list(filter(None, (result.failure or result.path_failure for result in results))):
            yield f"the section of {weld.name} failed: {failures[0]}"
        elif results:
            yield _driven(structural, sides, driving[:, sides], method, results, conditions)


def _is_on_upper_face(site: Site) -> bool:
    return bool(site.plate and site.plate.inward[1] < 0)


def _driven(
    structural: WeldStresses,
    sides: np.ndarray,
    loads: np.ndarray,
    method: Method,
    results: Sequence[SiteResult],
    conditions: Conditions,
) -> SideValues:
    """`loads` are the membrane, bending and shear stress that drive the section, as (3, side, step)."""
    weld, name, is_root = structural.weld, method.headline.name, results[0].site.group == "root"
    per_load = _outermost(
        np.vstack([result.unit_stresses.whole[name] for result in results if result.unit_stresses])
    )
    whole = np.einsum("plk,lsc->spck", per_load, loads)
    weights = weights_at_peak(whole[..., ACROSS], conditions.linear_load)
    at_peak = np.einsum("spck,sc->spk", whole, weights)
    hot_spot = structural.hot_spot[sides, :, ACROSS, ACROSS]
    if Trait.ENERGY in method.traits:
        equivalent = np.hypot(at_peak[..., ACROSS], at_peak[..., SHEARING]).max(axis=1)
        values = {name: equivalent, "sed": equivalent**2 / (2 * effective_modulus(conditions.material))}
    else:
        values = notch_peaks(_in_plane_strain(at_peak, conditions.material.poisson_ratio))
        values |= {} if is_root else {NOTCH_FACTOR: notch_factors(values["normal"], hot_spot, weights)}
    stresses = {
        name: np.array([whole, np.einsum("pk,sc->spck", per_load[:, 0], loads[0])]),
        HOT_SPOT: np.array([surface_stress(hot_spot)[:, None]] * 2),
    }
    starts = weld.sides.starts.taken(sides)
    return SideValues(
        weld,
        starts,
        weld.sides.thickness[sides],
        values,
        stresses,
        distinct([_DRIVEN, *_left_out(weld, sides), *_said_of(results)]),
        [LocalNote(_NOT_PLANE, _is_near_end(weld)[starts.stations])],
        {"sed": "MJ/m^3", NOTCH_FACTOR: "1"},
        results[0].site.group,
    )


def _outermost(per_load: np.ndarray) -> np.ndarray:
    """The points of a notch (point, load, component) that are the most stressed under some mix of the three loads."""
    angles = np.radians(np.arange(0, 180, _MIX_STEP))
    normal = per_load[:, :2, ACROSS] @ [np.cos(angles), np.sin(angles)]
    shear = np.multiply.outer(per_load[:, 2, SHEARING], _SHEAR_MIXES)
    return per_load[np.unique(np.hypot(normal[:, :, None], shear[:, None]).argmax(axis=0))]


def _in_plane_strain(surface: np.ndarray, poisson_ratio: float) -> np.ndarray:
    """The tensors on the free surface of a long notch."""
    tensors = np.zeros((*surface.shape[:-1], 3, 3))
    tensors[..., ACROSS, ACROSS], tensors[..., ALONG, ALONG] = (
        surface[..., ACROSS],
        poisson_ratio * surface[..., ACROSS],
    )
    tensors[..., ACROSS, ALONG] = tensors[..., ALONG, ACROSS] = surface[..., SHEARING]
    return tensors


def _said_of(results: Sequence[SiteResult]) -> Iterator[Note]:
    for result in results:
        yield from (note for note in result.notes if note.severity != "remark")
        for estimate in result.estimates.values():
            if estimate.missed_tolerance:
                yield Note("accuracy", "warning", "the section's finest model misses the tolerance")


def _left_out(weld: Weld, driven: np.ndarray) -> Iterator[Note]:
    if len(others := np.delete(weld.sides.starts.stations, driven)):
        yield not_assessed(
            f"the section does not stand for another plate, an edge or a weld's end {weld.extent(others)}. "
            "Give each plate a weld of its own, with its surface"
        )


def _is_near_end(weld: Weld) -> np.ndarray:
    """Whether each station is near a bend, or near an end of the weld that lies on the plate."""
    line, sides, skin = weld.line, weld.sides, weld.model.skin
    if weld.model.file.is_plane:
        return np.zeros(1, dtype=bool)
    if len(line.distances) == 1:
        return np.ones(1, dtype=bool)
    reach = _NEAR * line.scale
    first, last = (
        np.clip(np.searchsorted(line.distances, line.distances + way), 0, len(line.distances) - 1)
        for way in (-reach, reach)
    )
    # A weld round a tube turns about the direction along the plate, which leaves its section as it is.
    is_near = np.zeros(len(line.distances), dtype=bool)
    for others in (first, last):
        here, beyond = pairs_at_stations(others[sides.starts.stations], sides.starts.stations)
        is_bent = (sides.starts.directions[here] * sides.starts.directions[beyond]).sum(axis=1) < _STRAIGHT
        is_near[sides.starts.stations[here[is_bent & (sides.chains[here] == sides.chains[beyond])]]] = True
    is_first = ~np.isin(np.arange(len(line.distances)), line.following)
    for is_end, sign in ((line.following < 0, 1), (is_first, -1)):
        starts = sides.starts.taken(np.flatnonzero(is_end[sides.starts.stations]))
        onwards = starts.positions + line.scale * (
            0.5 * sign * line.tangents[starts.stations] - 0.2 * starts.directions
        )
        # Past a solid weld's end, the plate's surface shows behind the line of the toe.
        is_bare = (
            skin.project(onwards, 0.05 * line.scale, starts.normals, 0.95).is_found & ~sides.is_shell.any()
        )
        for end in (*starts.stations[is_bare], *sides.starts.stations[sides.is_weld_end]):
            is_near |= np.abs(line.distances - line.distances[end]) <= reach
    return is_near
