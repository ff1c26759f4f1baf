"""The error of a number, from the steps between its values at rising element orders."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from ...base.notes import Note, Notes
from ...geometries.sites import Site
from ...solvers.fields.stress_field import StressField
from ..readout import Reading

# Rounding, quadrature and the sampling of peaks leave about this much, which the orders do not show.
_LEAST_ERROR = 5e-5
# Along a weld in a solid, the error is this share of the largest step. It is less on a first try, whose large
# elements leave order 3 far worse than order 4.
_SHARE_OF_THE_LARGEST, _SHARE_OF_THE_LARGEST_ON_A_FIRST_TRY = 0.65, 0.55
# A swept solid's long elements leave about this much in all orders alike, most of all where the weld turns.
_FROM_THE_SWEEP = 0.0015
# On the first try of a section, the error is at least this, and this share of the step from order 3 to 4.
_LEAST_ERROR_OF_A_FIRST_TRY, _SHARE_ON_A_FIRST_TRY = 0.0015, 0.7
# A plastic model has only two solutions, which agree by chance too often. Each level halves this least error.
_LEAST_PLASTIC_ERROR = 0.003
# A void's site takes this share of the largest error at any of them, up to this much.
_SHARE_ROUND_A_VOID, _MOST_SHARED = 0.7, 0.004
# The peak of a void's wall is the highest of many elements, so it errs upwards in all orders. Each level halves this.
_LEAST_ERROR_OF_A_VOID = 0.001
# A false traction on a free surface passes ν/(1 − ν) of itself into the stresses along that surface.
_SHARE_OF_THE_TRACTION = 0.5

Station = TypeVar("Station")


@dataclass(frozen=True)
class Estimate:
    reading: Reading
    error: float | None
    """The error, relative to the value, or to `reading.small` if that is larger."""
    ladder: Sequence[float] = ()
    """The value in each of the model's solutions."""
    missed_tolerance: float | None = None
    """The study's tolerance if the finest model is still too coarse for it, and otherwise None."""
    station: float | None = None
    """The distance along a weld at which the value was read."""

    @classmethod
    def of(cls, reading: Reading, ladder: Sequence[float], is_singular: bool, is_fixed: bool) -> Self:
        """A reading with its error. On a mesh that `is_fixed`, only a calibrated method knows its error."""
        if reading.band is not None or not reading.has_error or is_fixed:
            return cls(reading, reading.band, ladder)
        from_orders = float(absolute_error(ladder, is_singular)) / max(
            abs(reading.value), reading.small, 1e-300
        )
        return cls(reading, max(from_orders + reading.inherited_error, _LEAST_ERROR), ladder)

    def on_a_first_try(self) -> Self:
        """The estimate with the error that holds on a section's first, coarse mesh.

        Large elements leave order 3 far worse than order 4, but also make the two agree by chance more often.
        """
        if self.error is None:
            return self
        return replace(self, error=max(_SHARE_ON_A_FIRST_TRY * self.error, _LEAST_ERROR_OF_A_FIRST_TRY))

    def at_least(self, error: float) -> Self:
        """The estimate with at least this error. One that has no error, or a calibrated one, stays as it is."""
        if self.error is None or self.reading.band is not None:
            return self
        return replace(self, error=max(self.error, error))

    @property
    def value(self) -> float:
        return float(self.reading.value)

    @property
    def is_small(self) -> bool:
        return abs(self.value) < self.reading.small and self.error is not None

    def misses(self, tolerance: float) -> bool:
        return self.error is not None and self.reading.band is None and not self.error <= tolerance

    def gains_from_refining(self, tolerance: float) -> bool:
        inherited = self.reading.inherited_error
        from_mesh = (self.error or 0) - inherited
        return self.misses(tolerance) and from_mesh > max(_LEAST_ERROR, inherited / 4) * 1.001

    def judged(self, tolerance: float) -> Self:
        return replace(self, missed_tolerance=tolerance) if self.misses(tolerance) else self

    def over(self, other: "Estimate", notes: Notes) -> "Estimate":
        """The ratio of two numbers, whose relative errors add up."""
        return Estimate(
            Reading(self.value / other.value, "1", notes=notes),
            (self.error or 0) + (other.error or 0),
            missed_tolerance=self.missed_tolerance or other.missed_tolerance,
        )

    @property
    def notes(self) -> Notes:
        notes = []
        if self.missed_tolerance:
            text = f"the finest model misses the tolerance of {self.missed_tolerance:g}"
            notes.append(Note("unconverged", "error", text))
        notes += self.reading.notes
        if self.is_small:
            unit = "" if self.reading.unit == "1" else f" {self.reading.unit}"
            text = f"the error is relative to {self.reading.small:.3g}{unit}, as the value is smaller"
            notes.append(Note("small_value", "remark", text))
        return tuple(notes)


def with_the_lines_errors(
    line: Mapping[Station, Mapping[str, Estimate]], is_first_try: bool
) -> dict[Station, dict[str, Estimate]]:
    """Gives every station of a weld in a solid the same error, from the largest step at any of them.

    At one station the orders often agree by chance, but never at all of them.
    """
    share = _SHARE_OF_THE_LARGEST_ON_A_FIRST_TRY if is_first_try else _SHARE_OF_THE_LARGEST
    largest: dict[str, float] = {}
    for estimates in line.values():
        for quantity, estimate in estimates.items():
            largest[quantity] = max(largest.get(quantity, 0.0), estimate.error or 0.0)
    return {
        station: {
            quantity: replace(estimate, error=estimate.error and share * largest[quantity] + _FROM_THE_SWEEP)
            for quantity, estimate in estimates.items()
        }
        for station, estimates in line.items()
    }


def least_plastic_error(level: float) -> float:
    """The least error of a plastic result at a level of refinement."""
    return _LEAST_PLASTIC_ERROR * 0.5**level


def shared_round_a_void(estimates: Iterable[Estimate], level: float) -> float:
    """The least error of one quantity at each of a void's sites. At a single point the orders may agree by chance."""
    shared = min(_SHARE_ROUND_A_VOID * max(estimate.error or 0.0 for estimate in estimates), _MOST_SHARED)
    return max(shared, _LEAST_ERROR_OF_A_VOID * 0.5**level)


def error_at_a_free_point(field: StressField, site: Site) -> float:
    """The least relative error at a point of a free surface, from the traction that the solution leaves there.

    A badly shaped element spoils all orders alike, so their steps hide it. That happens at a drilled hole's tip,
    which is the pole of a surface of revolution. The true traction is zero, so what is left of it is pure error.
    """
    stress = field.stress(site.position[None])
    traction = float(np.linalg.norm(stress.tensor[0] @ site.bisector))
    return _SHARE_OF_THE_TRACTION * traction / max(float(stress.von_mises[0]), 1e-300)


def absolute_error(ladder: Sequence[Any], is_singular: bool) -> Any:
    """The error of the last number or array in `ladder`.

    The step before the last guards against two orders that agree by chance. A model with a singular tip converges
    slowly, so its error is doubled.
    """
    steps = np.abs(np.diff(ladder, axis=0))
    if not len(steps):
        return np.inf
    return (2 if is_singular else 1) * np.maximum(steps[-1], 0.1 * steps[0])
