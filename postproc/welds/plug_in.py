"""Reads a user's own method at every side of a weld in a result file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.notes import not_assessed
from ...geometries.mesh.locate import OutsideError
from ...solvers.errors import SolveError
from ...solvers.fields.stress_field import StressField, Superposition
from ..conditions import Conditions
from ..method import Method
from ..readout import HOT_SPOT, Declined, Readings
from ..unit_stresses import ACROSS, SHEARING, surface_stress
from .station_results import SideValues

# The method gives no shear, which can be left out while it is under this share of the normal stress.
_NEGLIGIBLE_SHEAR = 0.15


def plug_in_values(
    method: Method,
    structural: SideValues,
    are_shells: np.ndarray,
    steps: Sequence[StressField],
    conditions: Conditions,
) -> SideValues | str:
    """The method's values where the hot-spot stress peaks in time, or why it has none."""
    assert method.read_site
    hot_spot, weld = structural.stresses[HOT_SPOT], structural.weld
    weights = conditions.linear_load.weights_at_peak(hot_spot[0, :, 0, :, ACROSS])
    found: dict[int, Readings] = {}
    for side, is_shell in enumerate(are_shells):
        site = structural.site_at(side)
        if is_shell and site.plate:  # its line runs along the middle surface, but a site lies on a face
            site = replace(site, position=site.position - site.plate.thickness / 2 * site.plate.inward)
        try:
            readings = method.read_site(Superposition(steps, weights[side]), site, conditions)
        except (SolveError, OutsideError) as error:
            return f"{site.station:.4g} mm along {weld.name}, {error}"
        if not isinstance(readings, Declined):
            found[side] = readings
    if not found:
        return f"{method.name} does not apply at {weld.name}"
    sides, first = np.array(list(found)), next(iter(found.values()))
    values = {name: np.array([readings[name].value for readings in found.values()]) for name in first}
    notes = list(structural.notes)
    if len(others := np.delete(structural.starts.stations, sides)):
        notes.append(not_assessed(f"{method.name} does not apply {weld.extent(others)}"))
    sizes = np.abs(hot_spot[0]).max(axis=(0, 1, 2))
    if sizes[SHEARING] > _NEGLIGIBLE_SHEAR * sizes[ACROSS]:
        notes.append(not_assessed(f"{method.name} gives no shear, though {weld.name} has some along it"))
    # Only a life under one step reads these, so each is its value over that step's weight.
    per_weight = 1 / np.where(weights[sides] != 0, weights[sides], np.inf)
    # The whole stress counts as the membrane's part, and more than that where the bending opposes it.
    whole, of_membrane = np.abs(np.nan_to_num(hot_spot[:, sides, :1, :, :1]))
    shares = np.array([np.ones(whole.shape), np.maximum(of_membrane / np.maximum(whole, 1e-300), 1)])
    stresses = {
        name: shares * surface_stress(at_sides[:, None] * per_weight)[:, None]
        for name, at_sides in values.items()
    }
    return replace(
        structural.taken(sides),
        values=values,
        stresses=stresses | {HOT_SPOT: hot_spot[:, sides, :1]},
        notes=notes,
        units={name: reading.unit for name, reading in first.items()},
    )
