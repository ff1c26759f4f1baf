"""Gathers the arrays of a weld's sides into one result, with each quantity's profile along the weld."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.notes import Note, Notes, distinct
from ...geometries.sites import Plate, Site
from ..convergence.error_estimate import Estimate
from ..fatigue.loading.linear_load import LinearLoad
from ..method import Harm, Method
from ..readout import Reading
from ..site_result import Profile, SiteResult
from ..unit_stresses import ACROSS, LocalNote, UnitStresses
from .sides import Starts
from .welds import Weld

# What is said of a station is said of the weld too, if its stress is at least this share of the weld's largest.
_MATTERS = 0.7
# Tension governs over a compression that is up to this much larger.
_AS_GOOD_AS_EQUAL = 0.005


@dataclass(frozen=True, eq=False)
class SideValues:
    """What one method reads at the sides of a weld. A side is one face of one plate at one station."""

    weld: Weld
    starts: Starts
    thickness: np.ndarray
    values: Mapping[str, np.ndarray]
    """Each quantity at each side, or NaN. The first is the headline, which every side has."""
    stresses: Mapping[str, np.ndarray]
    """The surface stresses that a life may read, as (2, side, point, step, component).

    The first axis holds the whole stress, and then the part of it that the wall's membrane stress causes.
    """
    notes: Sequence[Note] = ()
    local_notes: Sequence[LocalNote] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each quantity that is not in MPa."""
    group: str = "toe"

    def taken(self, sides: np.ndarray) -> "SideValues":
        return replace(
            self,
            starts=self.starts.taken(sides),
            thickness=self.thickness[sides],
            values={name: values[sides] for name, values in self.values.items()},
            stresses={name: stresses[:, sides] for name, stresses in self.stresses.items()},
            local_notes=[
                LocalNote(note, where[sides]) for note, where in self.local_notes if where[sides].any()
            ],
        )

    @property
    def weld_notes(self) -> Notes:
        """What is said of the whole weld, and of those of its stations that may govern."""
        headline = next(iter(self.values))
        sizes = [np.abs(self.values[headline])]
        if headline in self.stresses:  # each step may lead at some instant
            sizes += list(np.abs(self.stresses[headline][0, ..., ACROSS]).max(axis=1).T)
        matters = np.any([size > _MATTERS * size.max() for size in sizes], axis=0) | (not sizes[0].any())
        local = (
            note for note, where in self.local_notes if note.severity != "remark" and (where & matters).any()
        )
        return distinct([*self.weld.notes, *self.notes, *local])

    def result(self, method: Method, load: LinearLoad) -> SiteResult:
        """A number that only describes is taken where the headline is worst, and any other at its own worst."""
        headline = next(iter(self.values))
        leading = self._worst_sides(headline, method.quantity(headline).harm)
        notes = [tuple(note for note, where in self.local_notes if where[side]) for side in leading]
        governing = _severities(self.values[headline][leading], method.quantity(headline).harm).argmax()
        estimates, profiles = {}, {}
        for name, at_sides in self.values.items():
            harm, unit = method.quantity(name).harm, self.units.get(name, "MPa")
            sides = self._worst_sides(name, harm) if harm else leading
            values, stations = at_sides[sides], self._distances[sides]
            worst = _severities(values, harm).argmax() if harm else governing
            if np.isfinite(values[worst]):
                estimates[name] = Estimate(
                    Reading(float(values[worst]), unit), None, station=float(stations[worst])
                )
                known = np.flatnonzero(np.isfinite(values))
                unknown_errors, said = np.full(len(known), np.nan), [notes[place] for place in known]
                profiles[name] = Profile(
                    stations[known],
                    values[known],
                    unknown_errors,
                    np.zeros(len(known)),
                    [unit] * len(known),
                    said,
                )
        site = self.site_at(leading[governing])
        return SiteResult(
            site, estimates, self.weld_notes, profiles=profiles, unit_stresses=self._for_a_life(load)
        )

    def site_at(self, side: int) -> Site:
        weld, thickness = self.weld, float(self.thickness[side])
        _, position, normal, direction = (array[side] for array in self.starts)
        return Site(
            weld.keys.root_name if self.group == "root" and not weld.keys.root else weld.name,
            self.group,
            position,
            -normal,
            direction,
            180.0,
            0.0,
            peened=weld.keys.hfmi and self.group == "toe",
            plate=Plate(thickness, np.inf, -normal) if np.isfinite(thickness) else None,
            station=float(self._distances[side]),
        )

    @property
    def _distances(self) -> np.ndarray:
        return self.weld.line.distances[self.starts.stations]

    def _worst_sides(self, quantity: str, harm: Harm) -> np.ndarray:
        """The worst side of each station, in the order of the stations."""
        in_order = np.lexsort([-_severities(self.values[quantity], harm), self.starts.stations])
        return in_order[np.unique(self.starts.stations[in_order], return_index=True)[1]]

    def _for_a_life(self, load: LinearLoad) -> UnitStresses:
        shape = np.broadcast_shapes(*(stresses.shape for stresses in self.stresses.values()))
        points = shape[2]
        flat = {
            name: np.broadcast_to(stresses, shape).reshape(2, -1, *shape[3:])
            for name, stresses in self.stresses.items()
        }
        return UnitStresses(
            load,
            {name: stresses[0] for name, stresses in flat.items()},
            {name: stresses[1] for name, stresses in flat.items()},
            np.repeat(self._distances, points),
            np.repeat(self.thickness, points),
            [LocalNote(note, np.repeat(where, points)) for note, where in self.local_notes],
            has_life_at_each_station=True,
        )


def _severities(values: np.ndarray, harm: Harm) -> np.ndarray:
    sizes = -np.abs(values) if harm == "low" else np.abs(values) * (1 - _AS_GOOD_AS_EQUAL * (values < 0))
    return np.where(np.isfinite(values), sizes, -np.inf)
