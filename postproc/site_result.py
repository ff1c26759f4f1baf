"""What one method found at one site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.notes import Notes
from ..geometries.sites import Site
from .convergence.error_estimate import Estimate
from .unit_stresses import UnitStresses


class Profile(NamedTuple):
    """One quantity along a weld. Each field has an entry for every station that has a value."""

    stations: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    """The relative errors, with NaN where one is unknown."""
    exponents: np.ndarray
    units: Sequence[str]
    notes: Sequence[Notes]

    @classmethod
    def of(cls, estimates: Sequence[Estimate]) -> "Profile":
        numbers = [(at.station, at.value, at.error, at.reading.exponent) for at in estimates]
        stations, values, errors, exponents = np.array(numbers, dtype=float).T
        units, notes = [at.reading.unit for at in estimates], [at.notes for at in estimates]
        return cls(stations, values, errors, exponents, units, notes)


def profiles_of(stations: Sequence[Mapping[str, Estimate]]) -> dict[str, Profile]:
    """Turns the estimates at each station into the profile of each quantity."""
    names = dict.fromkeys(name for estimates in stations for name in estimates)
    return {name: Profile.of([found[name] for found in stations if name in found]) for name in names}


@dataclass(frozen=True, eq=False)
class SiteResult:
    site: Site
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """The estimate of each quantity. Along a weld, it is that of the quantity's worst station."""
    notes: Notes = ()
    """The notes that hold for every quantity."""
    failure: str = ""
    """Why the site has no estimates."""
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    unit_stresses: UnitStresses | None = None
    """What a life needs. A site may lack it if its estimates are simply proportional to the load."""
    path_failure: str = ""
    """Why one of the unit loads could not be solved."""
