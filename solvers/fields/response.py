"""Responses: unit fields times signals. Their histories are (instant, point), and end at the peak load."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..errors import SolveError
from ..loads.signals import STEADY, Waveform
from ..tensors import Stress
from .stress_field import StressField, Superposition, common_surface

# This many instants sample a sine's amplitude to 0.02 %.
_INSTANTS = 180
_MOST_STRESSED_POINTS = 100


@dataclass(frozen=True, eq=False)
class Loop:
    """A stabilised hysteresis loop."""

    stress: Stress
    strain: Stress
    plastic_strain: Stress


@dataclass(frozen=True, eq=False)
class Response:
    fields: Sequence[StressField]
    """The field of each unit load."""
    signals: Waveform
    path_fields: Callable[[], Sequence[StressField]] = dataclasses.field(default=tuple, kw_only=True)
    """A function that solves the further unit fields, from which a life adds up the stress along the load's path."""

    @property
    def field(self) -> StressField:
        """The elastic field with each load at its own peak."""
        if len(self.fields) == 1:
            return self.fields[0].scaled(self.signals.peaks[0])
        return Superposition(self.fields, np.array(self.signals.peaks))

    @property
    def unsettled(self) -> float:
        """How far the stresses would still move in further cycles, relative to the largest."""
        return 0.0

    def stress(self, points: np.ndarray) -> Stress:
        return Stress(np.tensordot(self._factors(), self.unit_stresses(points), axes=1))

    def surface(self, boundary: str, is_free: bool = False) -> tuple[np.ndarray, Stress]:
        """The most stressed points of the boundary, and their history."""
        surfaces = common_surface(self.fields, boundary, is_free)
        units = np.array([surface.stress.tensor for surface in surfaces])
        few_instants = (
            self.signals.factors(2)[-1:] if self.signals.is_proportional else self.signals.factors(24)
        )
        rough = Stress(np.tensordot(few_instants, units, axes=1))
        measures = (rough.max_principal, -rough.max_principal, rough.von_mises)
        chosen = np.unique([np.argsort(-measure.max(axis=0))[:_MOST_STRESSED_POINTS] for measure in measures])
        return surfaces[0].positions[chosen], Stress(np.tensordot(self._factors(), units[:, chosen], axes=1))

    def surface_points(self, boundary: str) -> np.ndarray:
        """The points of `surface`, which may be much cheaper to find than their history."""
        return self.surface(boundary)[0]

    def turned(self, turn: float) -> Self:
        """The response in the plane at that angle round a tube's axis."""
        return self

    def on_path(self, weights: np.ndarray) -> "Response":
        """The response to one instant of the load's path, with these weights on `path_fields`."""
        return Response([Superposition(self.path_fields(), weights)], STEADY)

    def loop(self, points: np.ndarray, between: int = 1) -> Loop:
        """The stabilised loop at `points`. `between` cuts each load step into as many, for a smooth curve."""
        raise SolveError("the model is elastic, so it has no hysteresis loop")

    def at_peak(self, history: Stress) -> Stress:
        """The instants of `history` at which the peak stress may occur."""
        return history[-1:] if self.signals.is_proportional else history

    def scaled(self, factor: float) -> Self:
        return replace(self, signals=self.signals.scaled(factor))

    def unit_stresses(self, points: np.ndarray) -> np.ndarray:
        """The elastic stress tensors (load, point, 3, 3)."""
        return np.array([field.stress(points).tensor for field in self.fields])

    def _factors(self) -> np.ndarray:
        return self.signals.factors(2 if self.signals.is_proportional else _INSTANTS)
