"""A study's welds, placed on its solved model."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from ...base.errors import GeometryError
from ...base.notes import Note, Notes, not_assessed
from ...base.parameters import MILLIMETRES
from ...geometries.solved.reading import read_model
from ...geometries.solved.result_model import ResultModel
from ...geometries.solved.solved_model import SolvedModel, WeldLine
from .lines import Line, LineFinder, written
from .sides import SideFinder, Sides

# In plate thicknesses, the furthest that a weld's root lies from its toe.
_TOE_TO_ROOT = 2.5


@dataclass(frozen=True, eq=False)
class Weld:
    model: ResultModel
    keys: WeldLine
    millimetres: float
    """The file's unit of length."""

    @property
    def name(self) -> str:
        return self.keys.site_name

    def place(self) -> None:
        """Finds the weld's stations and plates now. Raises GeometryError if it has none."""
        _ = self.line if self.keys.root else self._found

    @cached_property
    def line(self) -> Line:
        return LineFinder(self.model, self.keys, self.millimetres).line()

    @cached_property
    def _found(self) -> tuple[Sides, Notes]:
        sides, notes = SideFinder(self.model, self.keys, self.line).sides()
        return sides, tuple(notes)

    @property
    def all_sides(self) -> Sides:
        """The weld's sides, including those whose read-out points fall off the plate."""
        return self._found[0]

    @cached_property
    def sides(self) -> Sides:
        return self.all_sides.taken(np.flatnonzero(self.all_sides.is_readable))

    @cached_property
    def notes(self) -> Notes:
        return (*self.line.notes, *(() if self.keys.root else self._found[1]), *self._element_doubts())

    def _element_doubts(self) -> Iterator[Note]:
        """What is wrong with the elements that are read. It voids the whole weld, as it may hide the worst station."""
        skin, doubts = self.model.skin, self.model.file.doubtful_rows
        if not doubts:
            return
        _, touching = skin.within(self.line.positions, 2 * skin.nearness)
        facets = touching.facets if self.keys.root or not len(self.sides.chains) else self.sides.trails.facets
        rows = skin.facets.rows[np.unique(facets[facets >= 0])]
        for reason, doubtful in doubts.items():
            if np.isin(rows, doubtful).all(axis=1).any():
                yield not_assessed(reason)

    def lies_beside(self, roots: Sequence["Weld"]) -> bool:
        """Whether all of this toe has one of the `roots` near enough to be that of the same weld."""
        if self.keys.root or not roots:
            return False
        gaps, _ = KDTree(np.vstack([root.line.positions for root in roots])).query(self.line.positions)
        return bool(np.max(gaps) <= _TOE_TO_ROOT * self.line.scale)

    def written(self, position: np.ndarray) -> str:
        return written(self.model, position, self.millimetres)

    def extent(self, stations: np.ndarray) -> str:
        """Says where some of the weld's stations are."""
        distances, count = self.line.distances[np.unique(stations)], len(self.line.distances)
        if len(distances) == count:
            return f"along all of {self.name}" if count > 1 else f"at {self.name}"
        if len(distances) == 1:
            return f"{distances[0]:.4g} mm along {self.name}"
        span = f"from {distances[0]:.4g} to {distances[-1]:.4g} mm"
        return f"at {len(distances)} of the {count} stations of {self.name}, {span}"


def welds_of(shape: SolvedModel) -> Sequence[Weld]:
    """The study's welds, which the cases of a sweep over the load or the code share."""
    return _welds(
        read_model(shape), tuple(weld.model_dump_json() for weld in shape.welds), MILLIMETRES[shape.units]
    )


def placed_welds(shape: SolvedModel) -> list[Weld]:
    """The welds that are not refused, for a drawing that helps to mend the others."""
    placed = []
    for weld in welds_of(shape):
        with suppress(GeometryError):
            weld.place()
            placed.append(weld)
    return placed


@lru_cache(maxsize=1)
def _welds(model: ResultModel, welds: tuple[str, ...], millimetres: float) -> Sequence[Weld]:
    return [Weld(model, WeldLine.model_validate_json(weld), millimetres) for weld in welds]
