"""A model's stresses over one settled load cycle. Histories are (instant, point), and end at the peak load."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...geometries.mesh.locate import Mean, locate_all
from ..analyses.cycling import CyclingHistory
from ..fem.kinematics import strain, strain_operator
from ..fem.space import Samples, Space
from ..loads.waveform import Waveform
from ..tensors import Stress, from_mandel, to_mandel
from .elastic_field import ElasticField

# Samples a sine's amplitude to 0.02 %.
_INSTANTS = 180


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Nodal values at the end of the cycle, for plots and field files."""

    space: Space
    displacement: np.ndarray
    stress: Stress


@dataclass(frozen=True, eq=False)
class Loop:
    stress: Stress
    strain: Stress
    plastic_strain: Stress


@dataclass(frozen=True, eq=False)
class Response:
    """Elastic: the fields of unit loads, superposed."""

    fields: Sequence[ElasticField]
    waveform: Waveform
    clamping: ElasticField | None = dataclasses.field(default=None, kw_only=True)
    """The stress from closing the grips, which is in none of the others."""

    @property
    def field(self) -> ElasticField:
        """The elastic field of a single load, at its peak."""
        (unit,), (peak,) = self.fields, self.waveform.peaks
        return replace(unit, nodal_displacement=peak * unit.nodal_displacement)

    @property
    def unsettled(self) -> float:
        return 0.0

    def stress(self, points: np.ndarray) -> Stress:
        factors = self.waveform.factors(2 if self.waveform.is_proportional else _INSTANTS)
        return Stress(np.tensordot(factors, self._unit_stresses(points), axes=1))

    def surface(self, boundary: str, is_free: bool = False) -> tuple[np.ndarray, Stress]:
        """Points of the boundary, among them the most stressed, and their history."""
        surfaces = [field.surface(boundary, is_free) for field in self.fields]
        points, units = surfaces[0].positions, np.array([surface.stress.tensor for surface in surfaces])
        # Beyond the mirror z = 0 a shear load has the other sign.
        if points.shape[1] == 3 and any(field.parity < 0 for field in self.fields):
            flip = np.array([1, 1, -1])
            parities = np.array([field.parity for field in self.fields])[:, None, None, None]
            points = np.vstack([points, points * flip])
            units = np.concatenate([units, parities * units * np.outer(flip, flip)], axis=1)
        factors = (
            self.waveform.factors(2)[-1:] if self.waveform.is_proportional else self.waveform.factors(24)
        )
        rough = Stress(np.tensordot(factors, units, axes=1))
        principal = rough.max_principal
        tops = [
            np.argsort(-measure.max(axis=0))[:100] for measure in (principal, -principal, rough.von_mises)
        ]
        chosen = np.unique(tops)
        factors = self.waveform.factors(2 if self.waveform.is_proportional else _INSTANTS)
        return points[chosen], Stress(np.tensordot(factors, units[:, chosen], axes=1))

    def at_peak(self, history: Stress) -> Stress:
        """The instants at which the peak stress may occur."""
        return history[-1:] if self.waveform.is_proportional else history

    def scaled(self, factor: float) -> "Response":
        return replace(self, waveform=self.waveform.scaled(factor))

    def snapshot(self) -> Snapshot:
        factors = self.waveform.factors(2)[-1]
        return Snapshot(
            self.fields[0].space,
            np.tensordot(factors, [field.nodal_displacement for field in self.fields], axes=1),
            Stress(np.tensordot(factors, [field.nodal_stress().tensor for field in self.fields], axes=1)),
        )

    def _unit_stresses(self, points: np.ndarray) -> np.ndarray:
        return np.array([field.stress(points).tensor for field in self.fields])


@dataclass(frozen=True, eq=False)
class PlasticResponse(Response):
    """The strain at a point is that of the elastic fields, plus what plastic flow adds in a coarser model.

    The hardening law is then run through that strain history. So the stress lies on the yield surface even at the
    free surface, and where nothing yields it has the full accuracy of the elastic fields.
    """

    history_for: Callable[[Waveform], CyclingHistory]
    size: float = 1.0
    """Of the model, over that of the similar one which `history_for` solves."""

    @property
    def history(self) -> CyclingHistory:
        return self.history_for(self.waveform)

    @property
    def unsettled(self) -> float:
        return self.history.unsettled

    def stress(self, points: np.ndarray) -> Stress:
        return self.loop(points).stress

    def surface(self, boundary: str, is_free: bool = False) -> tuple[np.ndarray, Stress]:
        """Yielding flattens the peak and moves it, so the points are spread over the whole boundary too."""
        everywhere = self.fields[0].surface(boundary).positions
        everywhere = everywhere[:: len(everywhere) // 1000 + 1]
        if everywhere.shape[1] == 3 and any(field.parity < 0 for field in self.fields):
            everywhere = np.vstack([everywhere, everywhere * [1, 1, -1]])
        points = np.vstack([super().surface(boundary)[0], everywhere])
        return points, self.stress(points)

    def loop(self, points: np.ndarray, between: int = 1) -> Loop:
        """`between` cuts each load step into as many, for a smooth curve."""
        space, material = self.history.space, self.history.law.elastic
        images, signs = space.mesh.folded(points / self.size)
        mirror = self.fields[0].tensor_signs(signs, space.mesh)
        cells, local, mean = locate_all(space.mesh, images)
        elastic = to_mandel(self._unit_stresses(points) * mirror) @ np.linalg.inv(material.moduli)
        vectors = self._replay(space.sample(local[:, None], cells), elastic, between, mean)
        return Loop(*(Stress(from_mandel(history) * mirror) for history in vectors))

    def snapshot(self) -> Snapshot:
        space, last = self.history.space, self.history.cycles[-1][-1]
        samples = space.sample(space.element.doflocs)
        responses = self.history.responses
        elastic = np.array([to_mandel(strain(space, samples, unit)).reshape(-1, 6) for unit in responses])
        stress = from_mandel(self._replay(samples, elastic)[0, -1]).reshape(*samples.nodes.shape, 3, 3)
        moved = np.tensordot(last.factors, responses, axes=1) + last.plastic_displacement
        return Snapshot(
            Space(space.mesh.scaled(self.size), space.order), self.size * moved, Stress(space.average(stress))
        )

    def _replay(
        self, samples: Samples, elastic: np.ndarray, between: int = 1, mean: Mean = lambda values: values
    ) -> np.ndarray:
        """Stress, strain and plastic strain over the last cycle, from the `elastic` strains of unit loads."""
        history, law = self.history, self.history.law
        operator = strain_operator(history.space, samples)
        unknowns = history.space.unknowns(samples.cells)
        state, flow, loop = law.virgin(elastic.shape[1]), np.zeros(elastic.shape[1]), []
        before = np.zeros(elastic.shape[1:])
        for steps, skip in chain([(history.ramp, 0.0)], zip(history.cycles, history.skips, strict=True)):
            start = state = law.skip_cycles(state, flow, skip)
            loop = []
            for step in steps:
                added = operator @ step.plastic_displacement.ravel()[unknowns][:, None, :, None]
                total = np.tensordot(step.factors, elastic, axes=1) + mean(added.reshape(-1, 6))
                for share in np.arange(1, between + 1) / between:
                    update = law.update(state, now := before + share * (total - before))
                    state = update.state
                    loop.append((update.stress, now, state.plastic_strain))
                before = total
            flow = state.accumulated - start.accumulated
        return np.array(loop).swapaxes(0, 1)
