"""What a life sees of a site: the stresses at all its points under each unit load, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.notes import Note, Notes
from .fatigue.loading.linear_load import LinearLoad

ACROSS, ALONG, SHEARING = range(3)
"""The components of a surface stress: normal across the weld, normal along it, and the shear between those two."""


def surface_stress(
    across: np.ndarray | float, along: np.ndarray | float = 0, shear: np.ndarray | float = 0
) -> np.ndarray:
    """Stacks the three components on a last axis."""
    return np.stack(np.broadcast_arrays(across, along, shear), axis=-1).astype(float)


def in_surface(tensors: np.ndarray) -> np.ndarray:
    """The surface stress of tensors (…, 3, 3) whose first two axes run across and along the weld."""
    return tensors[..., [0, 1, 0], [0, 1, 1]]


class LocalNote(NamedTuple):
    """A note that holds at only some of a weld's points."""

    note: Note
    where: np.ndarray


@dataclass(frozen=True, eq=False)
class UnitStresses:
    """The points are all those at which a crack may start: on each face, at each station, and round each notch."""

    load: LinearLoad
    whole: Mapping[str, np.ndarray]
    """Each quantity's surface stress as (point, unit load, component), with NaN where a point has none.

    Where the wall is linearised, its own `membrane` and `bending` stress are among the quantities.
    """
    from_membrane: Mapping[str, np.ndarray]
    """The part of `whole` that the wall's membrane stress causes, on which an allowance for misalignment acts."""
    stations: np.ndarray
    """Each point's distance along its weld in mm, or NaN in a cross-section."""
    thickness: np.ndarray
    """The thickness of each point's plate in mm, or NaN for a point that lies on none."""
    notes: Sequence[LocalNote] = ()
    has_life_at_each_station: bool = False

    @classmethod
    def of_known_loads(
        cls, load: LinearLoad, whole: Mapping[str, np.ndarray], station: float | None, thickness: float | None
    ) -> "UnitStresses":
        """The stresses at the points of one station, under unit loads that know their own share of membrane stress."""
        shares = np.array([[unit.membrane_share] for unit in load.units])
        count = len(next(iter(whole.values())))
        stations, thicknesses = (
            np.full(count, np.nan if value is None else value) for value in (station, thickness)
        )
        return cls(
            load, whole, {name: shares * stresses for name, stresses in whole.items()}, stations, thicknesses
        )

    @classmethod
    def joined(cls, parts: Sequence["UnitStresses"]) -> "UnitStresses":
        """The points of several stations together."""
        names = parts[0].whole
        return replace(
            parts[0],
            whole={name: np.concatenate([part.whole[name] for part in parts]) for name in names},
            from_membrane={
                name: np.concatenate([part.from_membrane[name] for part in parts]) for name in names
            },
            stations=np.concatenate([part.stations for part in parts]),
            thickness=np.concatenate([part.thickness for part in parts]),
        )

    def with_allowance(self, quantity: str, points: np.ndarray | int, factor: float) -> np.ndarray:
        """The surface stress at some points, with `factor` times the wall's membrane stress."""
        return self.whole[quantity][points] + (factor - 1) * self.from_membrane[quantity][points]

    def notes_at(self, point: int) -> Notes:
        return tuple(note for note, where in self.notes if where[point])

    def points_by_life(self) -> list[np.ndarray]:
        """The points that share one life: those of each station, or else all of them."""
        if not self.has_life_at_each_station:
            return [np.arange(len(self.stations))]
        return grouped(self.stations)


def grouped(stations: np.ndarray) -> list[np.ndarray]:
    """The places of the entries at each station, in the order of the stations."""
    in_order = np.argsort(stations, kind="stable")
    return np.split(in_order, np.flatnonzero(np.diff(stations[in_order])) + 1)
