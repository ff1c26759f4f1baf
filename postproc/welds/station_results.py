"""Gathers the numbers of a weld's sides into a result for each station, and one for the whole weld."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...base.notes import Note, Notes, distinct
from ...geometries.sites import Plate, Site
from ..convergence.error_estimate import Estimate
from ..readout import NOTCH_FACTOR, STATION, Reading
from ..site_result import SiteResult
from .sides import Starts
from .welds import Weld

# What is said of a station is said of the weld too, if its stress is at least this share of the weld's largest.
_MATTERS = 0.7
# Tension governs over a compression that is up to this much larger.
_AS_GOOD_AS_EQUAL = 0.005
_UNITS = {"sed": "MJ/m^3", NOTCH_FACTOR: "1"}


class LocalNote(NamedTuple):
    note: Note
    where: np.ndarray
    """Whether it holds at each side."""


@dataclass(frozen=True, eq=False)
class SideValues:
    weld: Weld
    starts: Starts
    thickness: np.ndarray
    values: Mapping[str, np.ndarray]
    """Each quantity at each side, or NaN. The first is the headline, which every side has."""
    influences: Mapping[str, tuple[np.ndarray, np.ndarray]]
    """Each stress that a life may read, and the part of it that is due to the membrane stress, as (side, step)."""
    notes: Sequence[Note] = ()
    local_notes: Sequence[LocalNote] = ()
    definitions: Mapping[str, Notes] = field(default_factory=dict)
    is_root: bool = False

    def taken(self, sides: np.ndarray) -> "SideValues":
        return replace(
            self,
            starts=self.starts.taken(sides),
            thickness=self.thickness[sides],
            values={name: own[sides] for name, own in self.values.items()},
            influences={name: (whole[sides], part[sides]) for name, (whole, part) in self.influences.items()},
            local_notes=[
                LocalNote(note, where[sides]) for note, where in self.local_notes if where[sides].any()
            ],
        )

    def result(self) -> SiteResult:
        stations, headline = self.starts.stations, next(iter(self.values))
        sides = [self._at_side(side) for side in range(len(stations))]
        in_order = np.argsort(stations, kind="stable")
        groups = np.split(in_order, np.flatnonzero(np.diff(stations[in_order])) + 1)
        along = [self._worst_of([sides[i] for i in own], headline) for own in groups]
        along = [
            replace(worst, sides=[sides[i] for i in own]) for worst, own in zip(along, groups, strict=True)
        ]
        sizes = np.abs(self.values[headline])
        matters = sizes >= _MATTERS * sizes.max()
        for stresses in np.abs(self.influences[headline][0]).T:  # each step may lead at some instant
            matters |= stresses > _MATTERS * stresses.max()
        local = (
            note for note, where in self.local_notes if note.severity != "remark" and (where & matters).any()
        )
        return replace(
            self._worst_of(along, headline),
            notes=distinct([*self.weld.notes, *self.notes, *local]),
            stations=along,
        )

    def _at_side(self, side: int) -> SiteResult:
        weld, (station, position, normal, direction) = self.weld, (own[side] for own in self.starts)
        distance, thickness = float(weld.line.distances[station]), float(self.thickness[side])
        site = Site(
            f"{weld.name}_root" if self.is_root and not weld.keys.root else weld.name,
            "root" if self.is_root else "toe",
            position,
            -normal,
            direction,
            180.0,
            0.0,
            peened=weld.keys.hfmi and not self.is_root,
            plate=Plate(thickness, np.inf, -normal) if np.isfinite(thickness) else None,
            station=distance,
        )
        estimates = {
            name: Estimate(
                Reading(float(own[side]), _UNITS.get(name, "MPa"), notes=self.definitions.get(name, ())),
                None,
                station=distance,
            )
            for name, own in self.values.items()
            if np.isfinite(own[side])
        }
        influences = {
            name: np.concatenate([membrane[side], whole[side] - membrane[side]])[None]
            for name, (whole, membrane) in self.influences.items()
            if np.isfinite(whole[side]).all()
        }
        notes = tuple(note for note, where in self.local_notes if where[side])
        return SiteResult(site, estimates, notes, influences=influences | {STATION: np.array([[distance]])})

    def _worst_of(self, results: Sequence[SiteResult], headline: str) -> SiteResult:
        """Each quantity at its own worst. A number that only describes is that of the headline's worst."""

        def worst(name: str) -> SiteResult:
            def size(result: SiteResult) -> float:
                value = result.estimates[name].value if name in result.estimates else 0.0
                return abs(value) * (1 - _AS_GOOD_AS_EQUAL * (value < 0)) - (name not in result.estimates)

            return max(results, key=size)

        leading = worst(headline)
        sources = {name: leading if name == NOTCH_FACTOR else worst(name) for name in self.values}
        estimates = {name: own.estimates[name] for name, own in sources.items() if name in own.estimates}
        return SiteResult(leading.site, estimates, leading.notes)
