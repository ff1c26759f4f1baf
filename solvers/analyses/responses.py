"""The responses of weldfe's own finite-element models: elastic, or in the stabilised elastic-plastic loop."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain
from typing import Self, cast

import numpy as np

from ...geometries.mesh.arrays import Mesh
from ...geometries.mesh.locate import Mean, locate_all
from ..errors import SolveError
from ..fem.kinematics import strain, strain_operator
from ..fem.loading import Loading
from ..fem.space import Samples, Space
from ..fields.elastic_field import ElasticField
from ..fields.response import Loop, Response
from ..fields.stress_field import StressField, Superposition
from ..fields.sums import summed
from ..loads.signals import STEADY, Waveform
from ..materials.chaboche import Chaboche
from ..solver_names import Solver
from ..tensors import Stress, from_mandel, to_mandel
from .cycling import MOST_CYCLES, CyclingHistory, cycle_until_stable


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Nodal values at the end of the cycle, for plots and field files."""

    space: Space
    displacement: np.ndarray
    stress: Stress


@dataclass(frozen=True, eq=False)
class ElasticResponse(Response):
    fields: Sequence[ElasticField]
    clamping: ElasticField | None = dataclasses.field(default=None, kw_only=True)
    """The stress from closing the grips, which is in none of the other fields."""

    @cached_property
    def field(self) -> StressField:  # pyright: ignore[reportIncompatibleMethodOverride]
        if len({field.parity for field in self.fields}) > 1:
            return Superposition(self.fields, np.array(self.signals.peaks))
        return summed(self.fields, self.signals.peaks)

    def turned(self, turn: float) -> Self:
        if not turn:
            return self
        return dataclasses.replace(
            self,
            fields=[field.turned(turn) for field in self.fields],
            path_fields=lambda: [cast(ElasticField, field).turned(turn) for field in self.path_fields()],
        )

    def on_path(self, weights: np.ndarray) -> Response:
        return Response([summed(cast(Sequence[ElasticField], self.path_fields()), weights)], STEADY)

    def snapshot(self) -> Snapshot:
        factors, space = self.signals.factors(2)[-1], self.fields[0].space
        moved = summed(self.fields, factors).moved
        stress = np.tensordot(factors, [field.nodal_stress().tensor for field in self.fields], axes=1)
        return Snapshot(space, moved, Stress(stress))


@dataclass(frozen=True, eq=False)
class PlasticResponse(ElasticResponse):
    """The response of a part that yields. A point's strain is the elastic one, plus what flow adds in a coarser model.

    The hardening law is then run through that strain history. So the stress lies on the yield surface even at the
    free surface, and where nothing yields it has the full accuracy of the elastic fields.
    """

    history_for: Callable[[Waveform], CyclingHistory]
    size: float = 1.0
    """The body's size over that of the similar body that `history_for` solves."""

    @property
    def history(self) -> CyclingHistory:
        return self.history_for(self.signals)

    @property
    def unsettled(self) -> float:
        return self.history.unsettled

    def stress(self, points: np.ndarray) -> Stress:
        return self.loop(points).stress

    def surface(self, boundary: str, is_free: bool = False) -> tuple[np.ndarray, Stress]:
        points = self.surface_points(boundary)
        return points, self.stress(points)

    def surface_points(self, boundary: str) -> np.ndarray:
        """The most stressed points and others all over the boundary, since yielding flattens the peak and moves it."""
        everywhere = self.fields[0].surface(boundary).positions
        everywhere = everywhere[:: len(everywhere) // 1000 + 1]
        if everywhere.shape[1] == 3 and any(field.parity < 0 for field in self.fields):
            everywhere = np.vstack([everywhere, everywhere * [1, 1, -1]])
        return np.vstack([super().surface(boundary)[0], everywhere])

    def loop(self, points: np.ndarray, between: int = 1) -> Loop:
        key = points.tobytes(), between
        if key not in self._loops:
            self._loops[key] = self._loop(points, between)
        return self._loops[key]

    @cached_property
    def _loops(self) -> dict[tuple[bytes, int], Loop]:
        """The loops found so far, since a method's chart asks for the same ones as its numbers."""
        return {}

    def _loop(self, points: np.ndarray, between: int) -> Loop:
        space, material = self.history.space, self.history.law.elastic
        images, signs = space.mesh.folded(points / self.size)
        mirror = self.fields[0].tensor_signs(signs, space.mesh)
        cells, local, mean = locate_all(space.mesh, images)
        elastic = to_mandel(self.unit_stresses(points) * mirror) @ np.linalg.inv(material.moduli)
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
        before = added = np.zeros(elastic.shape[1:])
        moved = None
        for steps, skip in chain([(history.ramp, 0.0)], zip(history.cycles, history.skips, strict=True)):
            cuts = between if steps is history.cycles[-1] else 1
            start = state = law.skip_cycles(state, flow, skip)
            loop = []
            for step in steps:
                if step.plastic_displacement is not moved:  # an elastic step hands it on
                    moved = step.plastic_displacement
                    added = mean((operator @ moved.ravel()[unknowns][:, None, :, None]).reshape(-1, 6))
                total = np.einsum("l,lpi->pi", step.factors, elastic) + added
                for share in np.arange(1, cuts + 1) / cuts:
                    update = law.update(state, now := before + share * (total - before))
                    state = update.state
                    loop.append((update.stress, now, state.plastic_strain))
                before = total
            flow = state.accumulated - start.accumulated
        return np.array(loop).swapaxes(0, 1)


@dataclass(frozen=True)
class Cycling:
    """An elastic-plastic model, short of its load's size. Equal ones share their solutions."""

    mesh: Mesh
    order: int
    law: Chaboche
    loads: tuple[Loading, ...]
    steps: int
    settled_within: float
    cycles: int | None = None
    """A fixed number of cycles, settled or not. With None, cycling goes on until the loop settles."""
    solver: Solver = "batched"

    def history(self, waveform: Waveform) -> CyclingHistory:
        peaks = tuple(float(f"{peak:.10g}") for peak in waveform.peaks)
        outcome = _outcome(self, Waveform(peaks, waveform.ratio, waveform.phases))
        if isinstance(outcome, SolveError):
            raise outcome
        return outcome


@lru_cache(maxsize=48)
def _outcome(cycling: Cycling, waveform: Waveform) -> CyclingHistory | SolveError:
    """The history, or the error that ended it. Both are cached, since a failure takes as long as a solution."""
    try:
        return cycle_until_stable(
            cycling.mesh,
            cycling.order,
            cycling.law,
            cycling.loads,
            waveform,
            cycling.steps,
            0.0 if cycling.cycles else cycling.settled_within,
            cycling.cycles or MOST_CYCLES,
            cycling.solver,
        )
    except SolveError as error:
        return error.with_traceback(None)
