"""The structural stresses along a weld of a solved model: by each hot-spot rule, linearised, and from nodal forces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.notes import Note, definition, doubts, left_out, not_assessed
from ...geometries.failure_modes import ALONG_WELD
from ...readers.result_file import Step
from ...solvers.tensors import Stress
from ..fatigue.loading.linear_load import LinearLoad
from ..readout import HOT_SPOT, SHEAR
from ..stress.along import STRESS_ALONG
from ..stress.structural import RULES, extrapolated, wall_quantities
from ..unit_stresses import ACROSS, ALONG, SHEARING, LocalNote, in_surface, surface_stress
from .linearising import Sections
from .mesh_flaws import mesh_flaws, rule_notes, stress_flaws, thickness_notes
from .nodal_forces import from_nodal_forces
from .station_results import SideValues
from .trails import THROUGH
from .welds import Weld

_BY_FORCES = definition("structural is from the file's nodal forces", "note")
_BY_SHELLS = definition(
    "structural is from the shells' own force and moment, since no nodal forces serve this plate",
    "note",
)


@dataclass(frozen=True, eq=False)
class WeldStresses:
    """The stresses of each step at a weld's sides. The step is the last axis of each, but comes before a tensor's."""

    weld: Weld
    steps: Sequence[Step]

    @cached_property
    def at_read_outs(self) -> np.ndarray:
        """The tensors at the read-out points, as (side, point, step, 3, 3)."""
        return np.stack([self.weld.sides.trails.stress(step.stress) for step in self.steps], axis=2)

    @cached_property
    def by_rule(self) -> dict[str, np.ndarray]:
        """The tensors (side, step, 3, 3) by each rule, with NaN where its points fall off the plate."""
        sides, found = self.weld.sides, extrapolated(self.at_read_outs.swapaxes(0, 1))
        for name, tensors in found.items():
            # A code that reads a_coarse takes b_coarse in its place, which is right on an edge only.
            is_meant = sides.is_edge | sides.fits("a_coarse") | (name != "b_coarse")
            tensors[~(sides.fits(name) & is_meant)] = np.nan
        return found

    @cached_property
    def hot_spot(self) -> np.ndarray:
        """The tensors (side, step, 3, 3) by the rule that suits each side's elements."""
        rules = self.weld.sides.rules[:, None, None, None]
        return np.select([rules == name for name in RULES], list(self.by_rule.values()))

    @cached_property
    def sections(self) -> Sections:
        return Sections.of(self.weld, self.weld.sides)

    @cached_property
    def linearised(self) -> np.ndarray:
        """The membrane and the bending tensor, as (2, side, step, 3, 3)."""
        return np.stack([self.sections.linearised(step.stress) for step in self.steps], axis=2)

    @cached_property
    def from_forces(self) -> np.ndarray:
        return from_nodal_forces(self.weld, self.weld.sides, self.steps, self.linearised[..., ACROSS, ACROSS])

    @property
    def membrane_and_bending(self) -> np.ndarray:
        """The membrane and bending stress across the weld as (2, side, step), from nodal forces where there are any."""
        return np.where(np.isnan(self.from_forces), self.linearised[..., ACROSS, ACROSS], self.from_forces)

    @property
    def is_by_forces(self) -> np.ndarray:
        """Whether the file's nodal forces give each side's structural stress."""
        return np.all(np.isfinite(self.from_forces), axis=(0, 2))

    @property
    def has_stresses(self) -> np.ndarray:
        """Whether each side has stresses. A file may hold those of only some of its elements."""
        return np.all(np.isfinite(self.hot_spot), axis=(1, 2, 3))


def hot_spot_values(stresses: WeldStresses, load: LinearLoad) -> SideValues | str:
    """The structural stresses at every side of a weld, or why there are none."""
    weld, sides = stresses.weld, stresses.weld.sides
    if not len(sides.chains):
        return f"the read-out points of {weld.name} fall off the plate. Check its path, its surface and its thickness"
    if not stresses.has_stresses.any():
        return f"{weld.model.file.name} has no stresses at the read-out points of {weld.name}"
    surface = _surface_stresses(stresses)
    weights = load.weights_at_peak(np.nan_to_num(stresses.hot_spot[..., ACROSS, ACROSS]))
    values = _values_at_peak(stresses, surface, weights)
    far_side = np.column_stack([stresses.sections.far_side_stress(step.stress) for step in stresses.steps])
    at_read_outs = np.einsum("sc,spcij->spij", weights, stresses.at_read_outs)
    local_notes = [
        *rule_notes(sides),
        *thickness_notes(weld, sides),
        *mesh_flaws(weld, sides),
        *stress_flaws(
            weld, sides, at_read_outs, np.nan_to_num(values[HOT_SPOT]), (far_side * weights).sum(axis=1)
        ),
        LocalNote(_BY_FORCES, stresses.is_by_forces),
        LocalNote(_BY_SHELLS, sides.is_shell & ~stresses.is_by_forces & ~sides.is_edge),
        *_side_remarks(weld),
    ]
    notes = list(_gaps(stresses))
    faces = [surface, _on_the_back_face(surface)] if weld.keys.joint == "butt" else [surface]
    at_points = {name: np.stack([face[name] for face in faces], axis=2) for name in surface}
    found = SideValues(weld, sides.starts, sides.thickness, values, at_points, notes, local_notes)
    return found.taken(np.flatnonzero(stresses.has_stresses))


def _surface_stresses(stresses: WeldStresses) -> dict[str, np.ndarray]:
    """Each quantity as (2, side, step, component): the whole stress, and the part on which an allowance acts."""
    membrane, bending = in_surface(stresses.linearised)
    hot_spots = {HOT_SPOT: stresses.hot_spot} | stresses.by_rule
    # Without a linearised stress, an allowance for misalignment goes on the whole stress.
    found = {name: (in_surface(tensors), membrane) for name, tensors in hot_spots.items()}
    found = {name: (whole, np.where(np.isnan(part), whole, part)) for name, (whole, part) in found.items()}
    found |= _of_a_wall(membrane, bending)
    by_equilibrium = in_surface(stresses.linearised)
    by_equilibrium[..., ACROSS] = stresses.membrane_and_bending
    by_equilibrium[:, ~(stresses.is_by_forces | stresses.weld.sides.is_shell)] = np.nan
    wall = _of_a_wall(*by_equilibrium)
    found |= {"structural": wall.pop("linearised")} | {
        f"structural_{name}": parts for name, parts in wall.items()
    }
    # A misalignment bends the plate across the weld only.
    return {name: np.array([whole, part * [1, 0, 0]]) for name, (whole, part) in found.items()}


def _on_the_back_face(surface: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The same stresses with the wall's bending reversed, since a butt weld has a toe or a root on that face too."""
    bending = np.nan_to_num(surface["bending"])
    back = {
        name: parts if name.endswith("membrane") else parts - 2 * bending for name, parts in surface.items()
    }
    return back | {name: -parts for name, parts in surface.items() if name.endswith("bending")}


def _of_a_wall(membrane: np.ndarray, bending: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    whole, from_membrane = wall_quantities(membrane, bending), wall_quantities(membrane, 0 * bending)
    return {name: (whole[name], from_membrane[name]) for name in whole}


def _values_at_peak(
    stresses: WeldStresses, surface: dict[str, np.ndarray], weights: np.ndarray
) -> dict[str, np.ndarray]:
    """The numbers that are reported at each side, with these weights (side, step) on the steps."""
    at_peak = {name: np.einsum("sc,sck->sk", weights, parts[0]) for name, parts in surface.items()}
    values = {name: at_peak[name][:, ACROSS] for name in (HOT_SPOT, *stresses.by_rule)}
    values[SHEAR] = at_peak[HOT_SPOT][:, SHEARING]
    values |= {name: stress[:, ACROSS] for name, stress in at_peak.items()}
    for ending, component in (("along", ALONG), ("shear", SHEARING)):
        values |= {f"{name}_{ending}": at_peak[name][:, component] for name in ("membrane", "bending")}
    membrane, bending = np.einsum("sc,wscij->wsij", weights, stresses.linearised)
    on_face, is_known = Stress(np.nan_to_num(membrane + bending)), np.isfinite(membrane).all(axis=(1, 2))
    return values | {
        "transverse_shear": np.where(stresses.weld.sides.is_shell, np.nan, membrane[:, ACROSS, THROUGH]),
        "linearised_principal": np.where(is_known, on_face.max_principal, np.nan),
        "linearised_von_mises": np.where(is_known, on_face.von_mises, np.nan),
    }


def gap_notes(weld: Weld) -> Iterator[Note]:
    every = weld.all_sides
    without_side = np.setdiff1d(np.arange(len(weld.line.distances)), every.starts.stations)
    if len(lost := np.append(every.starts.stations[~every.is_readable], without_side)):
        yield not_assessed(
            f"read-out points fall off the plate {weld.extent(lost)}, so that plate is not assessed there. "
            "Leave those places out of the weld, or assess them with a rounded notch"
        )


def _gaps(stresses: WeldStresses) -> Iterator[Note]:
    weld = stresses.weld
    yield from gap_notes(weld)
    if len(lost := weld.sides.starts.stations[~stresses.has_stresses]):
        yield not_assessed(f"the file has no stresses {weld.extent(lost)}. Write them for all elements there")
    has_forces = all(step.read_forces for step in stresses.steps)
    if has_forces and not weld.sides.is_shell.any() and np.isnan(stresses.from_forces).all():
        yield left_out(
            "the file's nodal forces give no structural stress: they need a plate with nodes of its own under the toe"
        )


def along_values(structural: SideValues, load: LinearLoad) -> SideValues:
    """The structural stress parallel to the weld, at the same sides as the hot-spot stress."""
    along = structural.stresses[HOT_SPOT][..., ALONG] * np.array([1, 0])[:, None, None, None]
    at_peak = (along[0, :, 0] * load.weights_at_peak(along[0, :, 0])).sum(axis=1)
    name, notes = STRESS_ALONG.name, doubts(structural.weld_notes)
    return replace(
        structural,
        values={name: at_peak},
        stresses={name: surface_stress(along)},
        notes=notes,
        local_notes=(),
        group=ALONG_WELD,
    )


def _side_remarks(weld: Weld) -> Iterator[LocalNote]:
    """Says which plate and face a row is from, where several meet."""
    starts = weld.sides.starts
    is_shared = np.bincount(starts.stations)[starts.stations] > 1
    ways, kinds = np.unique(
        np.round(np.hstack([starts.directions, starts.normals]), 1) + 0, axis=0, return_inverse=True
    )
    for kind, way in enumerate(ways):
        direction, normal = (", ".join(f"{x:g}" for x in vector) for vector in (way[:3], way[3:]))
        text = f"hot_spot is read towards ({direction}), on the face towards ({normal})"
        yield LocalNote(Note("place", "remark", text), is_shared & (kinds.ravel() == kind))
