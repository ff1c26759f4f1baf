"""Notch stresses from a coarse model: its membrane, bending and shear stress drive one of weldfe's own plane joints."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...base.errors import GeometryError
from ...base.notes import Note, assumption, distinct, left_out, outside_validity
from ...solvers.materials.elastic import Elastic
from ...solvers.tensors import Stress
from ..fatigue.loading.step_path import StepPath
from ..method import Method, Trait
from ..readout import HOT_SPOT, NOTCH_FACTOR, SHEAR
from ..site_result import SiteResult
from ..stress.sed import effective_modulus
from .hot_spot import WeldStresses
from .linearising import SAME_THICKNESS
from .notch_points import likely_worst_points, most_severe
from .sides import pairs_at_stations
from .station_results import LocalNote, SideValues
from .trails import ACROSS, ALONG
from .welds import Weld

_STATIONS = 10
# Within this many thicknesses of an end or a bend, a weld is no plane joint. It bends if it turns by about 25°.
_NEAR, _STRAIGHT = 2.0, 0.9
_DRIVEN = assumption(
    f"the section is driven at the {_STATIONS} worst stations by the plate's membrane, bending and shear stress, which "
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
    """Its [geometry] table."""
    return {"thickness": float(np.median(weld.sides.thickness[driven_sides(weld)]))} | weld.keys.section_table


def section_values(
    structural: WeldStresses, path: StepPath, method: Method, solved: Sequence[SiteResult], material: Elastic
) -> Iterator[SideValues | str]:
    """Those of the toe and of any root, or why there are none. `solved` has the section under each unit load."""
    weld, sides = structural.weld, structural.weld.sides
    driven = driven_sides(weld)
    shear = (structural.linearised[0, ..., ACROSS, ALONG], structural.linearised[1, ..., ACROSS, ALONG])
    loads = np.array([*structural.membrane_and_bending, shear[0]])
    if not len(driven := driven[np.isfinite(loads[:, driven]).all(axis=(0, 2))]):
        yield f"the section of {weld.name} needs its linearised stress, and so the mesh's own thickness"
        return
    toes = [
        own for own in solved if own.site.group == "toe" and own.site.plate and own.site.plate.inward[1] < 0
    ]
    for results, is_root in ((toes, False), ([own for own in solved if own.site.group == "root"], True)):
        if failures := [
            own.failure or own.path_failure for own in results if own.failure or own.path_failure
        ]:
            yield f"the section of {weld.name} failed: {failures[0]}"
        elif results:
            name = method.headline.name
            per_load, per_shear = (
                np.vstack([own.influences[key] for own in results]) for key in (name, SHEAR)
            )
            # A plane section has no twisting moment. At the toe, the shear that it causes is added to the mean one.
            own = loads[:, driven] + (0 if is_root else np.multiply.outer([0, 0, 1], shear[1][driven]))
            chosen = _worst_stations(per_load, per_shear, own, sides.starts.stations[driven], path)
            normal, sheared = (
                np.einsum("pl,lsc->spc", unit, own[:, chosen]) for unit in (per_load, per_shear)
            )
            places, points = likely_worst_points(normal, sheared, path)
            at = driven[chosen][places]
            factors = path.peak_factors(normal[places, points])
            peak_normal, peak_shear = (
                np.einsum("sc,spc->sp", factors, stress[places]) for stress in (normal, sheared)
            )
            values = (
                _energy(name, peak_normal, peak_shear, material)
                if Trait.ENERGY in method.traits
                else _peaks(name, peak_normal, peak_shear, material)
            )
            hot_spot = structural.hot_spot[at, :, ACROSS, ACROSS]
            if not is_root and "normal" in values:
                values[NOTCH_FACTOR] = np.abs(values["normal"]) / np.maximum(
                    np.abs((hot_spot * factors).sum(axis=1)), 1e-300
                )
            influences = {
                name: (normal[places, points], per_load[points, :1] * loads[0, at]),
                SHEAR: (sheared[places, points], 0 * hot_spot),
                HOT_SPOT: (hot_spot, hot_spot),
            }
            notes = distinct([_DRIVEN, *_left_out(weld, driven), *_said_of(results)])
            local_notes = [LocalNote(_NOT_PLANE, _is_near_end(weld)[sides.starts.stations[at]])]
            yield SideValues(
                weld,
                sides.starts.taken(at),
                sides.thickness[at],
                values,
                influences,
                notes,
                local_notes,
                is_root=is_root,
            )


def _worst_stations(
    per_load: np.ndarray, per_shear: np.ndarray, loads: np.ndarray, stations: np.ndarray, path: StepPath
) -> np.ndarray:
    """The places of their sides."""
    coarsely = slice(None, None, len(per_load) // 100 + 1)
    normal, shear = (
        path.spread(np.einsum("pl,lsc->spc", unit[coarsely], loads)) for unit in (per_load, per_shear)
    )
    in_order = stations[np.argsort(-(normal**2 + shear**2).max(axis=1), kind="stable")]
    return np.flatnonzero(np.isin(stations, list(dict.fromkeys(in_order.tolist()))[:_STATIONS]))


def _peaks(name: str, normal: np.ndarray, shear: np.ndarray, material: Elastic) -> dict[str, np.ndarray]:
    """The stresses are (side, point), on a free surface in plane strain."""
    tensors = np.zeros((*normal.shape, 3, 3))
    tensors[..., ACROSS, ACROSS], tensors[..., ALONG, ALONG] = normal, material.poisson_ratio * normal
    tensors[..., ACROSS, ALONG] = tensors[..., ALONG, ACROSS] = shear
    stress = Stress(tensors)
    return {
        name: most_severe(stress.max_principal),
        "von_mises": stress.von_mises.max(axis=1),
        "normal": most_severe(normal),
        SHEAR: most_severe(shear),
    }


def _energy(name: str, normal: np.ndarray, shear: np.ndarray, material: Elastic) -> dict[str, np.ndarray]:
    equivalent = np.hypot(normal, shear).max(axis=1)
    return {name: equivalent, "sed": equivalent**2 / (2 * effective_modulus(material))}


def _said_of(results: Sequence[SiteResult]) -> Iterator[Note]:
    for result in results:
        yield from (note for note in result.notes if note.severity != "remark")
        for estimate in result.estimates.values():
            if estimate.missed_tolerance:
                yield Note("accuracy", "warning", "the section's finest model misses the tolerance")


def _left_out(weld: Weld, driven: np.ndarray) -> Iterator[Note]:
    if len(others := np.delete(weld.sides.starts.stations, driven)):
        yield left_out(
            f"the section does not stand for another plate, an edge or a weld's end {weld.extent(others)}",
            "warning",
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
        own, beyond = pairs_at_stations(others[sides.starts.stations], sides.starts.stations)
        is_bent = (sides.starts.directions[own] * sides.starts.directions[beyond]).sum(axis=1) < _STRAIGHT
        is_near[sides.starts.stations[own[is_bent & (sides.chains[own] == sides.chains[beyond])]]] = True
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
