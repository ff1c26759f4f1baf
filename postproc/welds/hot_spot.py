"""The structural stresses along a weld of a solved model: by each hot-spot rule, linearised, and from nodal forces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.notes import Note, definition, left_out, outside_validity
from ...readers.result_file import Step
from ...solvers.tensors import Stress
from ..fatigue.loading.step_path import StepPath
from ..readout import HOT_SPOT, SHEAR
from ..stress.hotspot import RULES
from .linearising import Sections
from .mesh_flaws import mesh_flaws, rule_notes, stress_flaws, thickness_notes
from .nodal_forces import from_nodal_forces
from .sides import RULE_POINTS
from .station_results import LocalNote, SideValues
from .trails import ACROSS, ALONG, THROUGH
from .welds import Weld

_COMPONENTS = {"": (ACROSS, ACROSS), "_along": (ALONG, ALONG), "_shear": (ACROSS, ALONG)}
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
        """(side, point, step, 3, 3)"""
        return np.stack([self.weld.sides.trails.stress(step.stress) for step in self.steps], axis=2)

    @cached_property
    def by_rule(self) -> dict[str, np.ndarray]:
        sides, found = self.weld.sides, {}
        for name, rule in RULES.items():
            tensors = np.einsum("p,sp...->s...", rule.weights, self.at_read_outs[:, RULE_POINTS[name]])
            # A code that reads a_coarse takes b_coarse in its place, which is right on an edge only.
            has_value = sides.fits(name) & (sides.is_edge | sides.fits("a_coarse") | (name != "b_coarse"))
            found[name] = np.where(has_value[:, None, None, None], tensors, np.nan)
        return found

    @cached_property
    def hot_spot(self) -> np.ndarray:
        """By the rule that suits each side's elements."""
        rules = self.weld.sides.rules[:, None, None, None]
        return np.select([rules == name for name in RULES], list(self.by_rule.values()))

    @cached_property
    def sections(self) -> Sections:
        return Sections.of(self.weld, self.weld.sides)

    @cached_property
    def linearised(self) -> np.ndarray:
        """(2, side, step, 3, 3): the membrane and the bending stress."""
        return np.stack([self.sections.linearised(step.stress) for step in self.steps], axis=2)

    @cached_property
    def from_forces(self) -> np.ndarray:
        return from_nodal_forces(self.weld, self.weld.sides, self.steps, self.linearised[..., ACROSS, ACROSS])

    @property
    def membrane_and_bending(self) -> np.ndarray:
        """(2, side, step) across the weld, from nodal forces where there are any."""
        return np.where(np.isnan(self.from_forces), self.linearised[..., ACROSS, ACROSS], self.from_forces)

    @property
    def has_stresses(self) -> np.ndarray:
        """A file may hold those of only some of its elements."""
        return np.all(np.isfinite(self.hot_spot), axis=(1, 2, 3))


def hot_spot_values(stresses: WeldStresses, path: StepPath) -> SideValues | str:
    """Or why there are none."""
    weld, sides = stresses.weld, stresses.weld.sides
    if not len(sides.chains):
        return f"the read-out points of {weld.name} fall off the plate. Check its path, its surface and its thickness"
    if not stresses.has_stresses.any():
        return f"{weld.model.file.name} has no stresses at the read-out points of {weld.name}"
    membrane, bending = stresses.linearised
    m, b = stresses.linearised[..., ACROSS, ACROSS]
    linear = {HOT_SPOT: stresses.hot_spot[..., ACROSS, ACROSS]}
    linear |= {name: tensors[..., ACROSS, ACROSS] for name, tensors in stresses.by_rule.items()}
    # Without a linearised stress, an allowance for misalignment goes on the whole stress.
    influences = {name: (own, np.where(np.isnan(m), own, m)) for name, own in linear.items()}
    influences |= {SHEAR: (stresses.hot_spot[..., ACROSS, ALONG], 0 * linear[HOT_SPOT])}
    influences |= {"membrane": (m, m), "bending": (b, 0 * b), "linearised": (m + b, m)}
    by_forces = np.all(np.isfinite(stresses.from_forces), axis=(0, 2))
    m, b = np.where((by_forces | sides.is_shell)[:, None], stresses.membrane_and_bending, np.nan)
    influences |= {"structural": (m + b, m), "structural_membrane": (m, m), "structural_bending": (b, 0 * b)}

    factors = path.peak_factors(np.nan_to_num(linear[HOT_SPOT]))
    values = {name: (whole * factors).sum(axis=1) for name, (whole, _) in influences.items()}
    membrane, bending = (np.einsum("sc,scij->sij", factors, own) for own in (membrane, bending))
    for ending, (i, j) in _COMPONENTS.items():
        values |= {f"membrane{ending}": membrane[:, i, j], f"bending{ending}": bending[:, i, j]}
    on_face, is_known = Stress(np.nan_to_num(membrane + bending)), np.isfinite(membrane).all(axis=(1, 2))
    values["transverse_shear"] = np.where(sides.is_shell, np.nan, membrane[:, ACROSS, THROUGH])
    values["linearised_principal"] = np.where(is_known, on_face.max_principal, np.nan)
    values["linearised_von_mises"] = np.where(is_known, on_face.von_mises, np.nan)

    far_side = np.column_stack([stresses.sections.far_side_stress(step.stress) for step in stresses.steps])
    at_read_outs = np.einsum("sc,spcij->spij", factors, stresses.at_read_outs)
    local_notes = [
        *rule_notes(sides),
        *thickness_notes(weld, sides),
        *mesh_flaws(weld, sides),
        *stress_flaws(
            weld, sides, at_read_outs, np.nan_to_num(values[HOT_SPOT]), (far_side * factors).sum(axis=1)
        ),
        LocalNote(_BY_FORCES, by_forces),
        LocalNote(_BY_SHELLS, sides.is_shell & ~by_forces & ~sides.is_edge),
        *_side_remarks(weld),
    ]
    notes = [*_gaps(stresses), *_lengthwise_notes(stresses, path)]
    found = SideValues(weld, sides.starts, sides.thickness, values, influences, notes, local_notes)
    return found.taken(np.flatnonzero(stresses.has_stresses))


def gap_notes(weld: Weld) -> Iterator[Note]:
    every = weld.all_sides
    without_side = np.setdiff1d(np.arange(len(weld.line.distances)), every.starts.stations)
    if len(lost := np.append(every.starts.stations[~every.is_readable], without_side)):
        yield left_out(
            f"read-out points fall off the plate {weld.extent(lost)}, so that plate is not assessed there",
            "warning",
        )


def _gaps(stresses: WeldStresses) -> Iterator[Note]:
    weld = stresses.weld
    yield from gap_notes(weld)
    if len(lost := weld.sides.starts.stations[~stresses.has_stresses]):
        yield left_out(f"the file has no stresses {weld.extent(lost)}", "warning")
    has_forces = all(step.read_forces for step in stresses.steps)
    if has_forces and not weld.sides.is_shell.any() and np.isnan(stresses.from_forces).all():
        yield left_out(
            "the file's nodal forces give no structural stress: they need a plate with nodes of its own under the toe"
        )


def _lengthwise_notes(stresses: WeldStresses, path: StepPath) -> Iterator[Note]:
    """The hot-spot stress acts across the weld, so it is blind to a weld that is loaded along its length."""
    tensors = stresses.hot_spot[stresses.has_stresses]
    along, across, shear = (
        path.spread(tensors[..., i, j]).max() for i, j in ((ALONG, ALONG), (ACROSS, ACROSS), (ACROSS, ALONG))
    )
    if along > max(across, shear):
        yield outside_validity(
            f"the stress along {stresses.weld.name} varies more than that across it, and no life here covers it. "
            "Assess it as a longitudinal weld too, from membrane_along and bending_along"
        )


def _side_remarks(weld: Weld) -> Iterator[LocalNote]:
    """Where several plates meet, a row says which one it is from."""
    starts = weld.sides.starts
    is_shared = np.bincount(starts.stations)[starts.stations] > 1
    ways, kinds = np.unique(
        np.round(np.hstack([starts.directions, starts.normals]), 1) + 0, axis=0, return_inverse=True
    )
    for kind, way in enumerate(ways):
        direction, normal = (", ".join(f"{x:g}" for x in own) for own in (way[:3], way[3:]))
        text = f"hot_spot is read towards ({direction}), on the face towards ({normal})"
        yield LocalNote(Note("place", "remark", text), is_shared & (kinds.ravel() == kind))
