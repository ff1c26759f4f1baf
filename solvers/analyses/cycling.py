"""Repeats a load cycle on an elastic-plastic body until its response has settled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometries.mesh.arrays import Mesh
from ..errors import CollapseError, RatchetingError
from ..fem.loading import Loading
from ..fem.space import Space
from ..loads.signals import Waveform
from ..materials.chaboche import Chaboche, State
from ..solver_names import Solver
from ..tensors import DEVIATORIC
from .elasticity import SYSTEMS
from .plasticity import Equilibrium, PlasticBody

MOST_CYCLES = 60
_ROUGHEST_BALANCE = 1e-4
"""The roughest tolerance of Newton's method, which need not balance a step much better than the loop is to settle."""
_LONG_LIFE = 1e4
"""The cycles that lie ahead when a loop is judged. Its hardening and its mean stress must stay put for so long."""
_RELAXATION_OVER_BACKSTRESS = 1.5
"""How far a stress moves when the mean backstress is lost. The constraint at a notch makes it more than 1."""
_DRIFT_OVER_TOLERANCE = 5.0
"""The drift of the mean that may be left, and stated as an error. The last of it would take many more cycles."""


@dataclass(frozen=True, eq=False)
class Step:
    factors: np.ndarray
    """The factor on each load."""
    plastic_displacement: np.ndarray
    """The displacement less the elastic one under the same load, as (node, component)."""


@dataclass(frozen=True, eq=False)
class CyclingHistory:
    space: Space
    law: Chaboche
    responses: np.ndarray
    """The elastic displacements of the unit loads, as (load, node, component)."""
    ramp: Sequence[Step]
    """The steps from no load to the start of the first cycle."""
    cycles: Sequence[Sequence[Step]]
    skips: Sequence[float]
    """The cycles of isotropic hardening skipped before each cycle."""
    unsettled: float
    """How far the stresses would still move if cycling went on, relative to the largest."""


def cycle_until_stable(
    mesh: Mesh,
    order: int,
    law: Chaboche,
    loads: Sequence[Loading],
    waveform: Waveform,
    steps: int,
    tolerance: float,
    most_cycles: int = MOST_CYCLES,
    solver: Solver = "batched",
) -> CyclingHistory:
    """Cycles `loads`, which share their supports, until both the loop's shape and its mean stress have settled.

    A loop that still moves after `most_cycles` says by how much. Raises CollapseError or RatchetingError.
    """
    driver = _Driver(Space(mesh, order), law, loads, waveform.factors(steps), solver)
    driver.body.tolerance = max(driver.body.tolerance, min(tolerance / 5, _ROUGHEST_BALANCE))
    ramp = driver.follow(np.linspace(0, 1, 3)[1:, None] * driver.factors[-1])
    cycles, skips, changes, stretches = [], [], [], []
    unsettled, loop, flow, skip = math.inf, None, None, 0.0
    while len(cycles) < most_cycles:
        if law.voce and len(cycles) >= 2 and flow is not None:
            skip = min(max(4 * skip, 4.0), _LONG_LIFE)
            driver.now = replace(driver.now, state=law.skip_cycles(driver.now.state, flow, skip))
        start, last_loop = driver.now, loop
        cycles.append(driver.follow(driver.factors))
        skips.append(skip)
        loop, flow = driver.stresses, driver.now.state.accumulated - start.state.accumulated
        stretches.append(
            float(np.linalg.norm(driver.now.displacement - start.displacement)) / driver.elastic_size
        )
        if not flow.any():  # shaken down: every later cycle is this one
            unsettled = 0.0
            break
        if last_loop is None:
            continue
        largest = max(map(_largest, loop))
        changes.append(
            max(_largest(now - before) for now, before in zip(loop, last_loop, strict=True)) / largest
        )
        remainder = _remainder(changes)
        drift = _drift_of_the_mean(law, start.state, driver.now.state) / largest
        unsettled = max(remainder, drift)
        is_steady = remainder <= tolerance and drift <= _DRIFT_OVER_TOLERANCE * tolerance
        is_aged = not law.voce or _is_aged(law, driver.now.state.accumulated, flow, tolerance)
        if is_steady and is_aged and not _ratchets(stretches):
            break
    if _ratchets(stretches) and len(cycles) == MOST_CYCLES:
        raise RatchetingError(
            f"the part ratchets: after {len(cycles)} cycles it still stretches by {100 * stretches[-1]:.2g} % of its "
            "elastic displacement in each, so there is no stabilised loop"
        )
    responses = driver.responses.reshape(len(loads), -1, driver.space.components)
    return CyclingHistory(driver.space, law, responses, ramp, cycles, skips, unsettled)


def _largest(stress: np.ndarray) -> float:
    return float(max(stress.max(), -stress.min()))


def _remainder(changes: list[float]) -> float:
    """The sum of all later changes, if they go on shrinking as the last two did."""
    ratio = min(changes[-1] / max(changes[-2], 1e-300), 0.9) if len(changes) > 1 else 0.9
    return changes[-1] * max(ratio / (1 - ratio), 0.5)


def _drift_of_the_mean(law: Chaboche, start: State, end: State) -> float:
    """The mean stress in MPa that would still relax over a long life, judged from the two ends of one cycle.

    Wherever a point flows back and forth, each backstress X forgets its mean at the rate γ dp. That is too slow to be
    seen in the change from one cycle to the next, so it is taken from the law itself: dX = ⅔ C dεp − γ X dp.
    """
    points = np.flatnonzero(end.accumulated > start.accumulated)
    modulus, recall = np.reshape(law.backstresses, (-1, 2)).T
    flow = (end.accumulated - start.accumulated)[points]
    net_strain = (end.plastic_strain - start.plastic_strain)[points]
    gained = (end.backstresses - start.backstresses)[points]
    forgotten = 2 / 3 * modulus[:, None] * net_strain[:, None] - gained
    means = forgotten / np.maximum(np.outer(flow, recall), 1e-300)[..., None]
    # Flow in one direction dies out as the part shakes down, and only the reversed flow goes on.
    reversed_flow = np.maximum(flow - math.sqrt(2 / 3) * np.linalg.norm(net_strain, axis=1), 0)
    lost_shares = -np.expm1(-_LONG_LIFE * np.outer(reversed_flow, recall))
    lost = np.einsum("pk,pki->pi", lost_shares, means)
    return _RELAXATION_OVER_BACKSTRESS * math.sqrt(1.5) * float(np.linalg.norm(lost, axis=1).max())


def _is_aged(law: Chaboche, accumulated: np.ndarray, flow: np.ndarray, tolerance: float) -> bool:
    ahead = law.radius(accumulated + _LONG_LIFE * flow)[0] - law.radius(accumulated)[0]
    # A point cannot harden by more than it takes to stop its flow.
    ahead = np.minimum(ahead, 3 * law.elastic.shear_modulus * flow)
    return bool(np.abs(ahead).max() <= tolerance * law.yield_stress)


def _ratchets(stretches: list[float]) -> bool:
    return stretches[-1] > 1e-3 and stretches[-1] > 0.9 * stretches[-min(2, len(stretches))]


class _Driver:
    """Takes the body through load factors, and remembers each step's movement as the guess for its next time."""

    def __init__(
        self, space: Space, law: Chaboche, loads: Sequence[Loading], factors: np.ndarray, solver: Solver
    ) -> None:
        self.space, self.factors = space, factors
        self._forces = np.array([SYSTEMS[solver].forces(space, load) for load in loads])
        peak = factors[np.linalg.norm(factors, axis=1).argmax()]
        self.body = PlasticBody(space, law, loads[0], np.tensordot(peak, self._forces, axes=1), solver)
        if len(loads) == 1 and peak[0]:
            self.responses = self.body.largest_response[None] / peak[0]
        else:
            self.responses = np.array([self.body.elastic.solve(forces).ravel() for forces in self._forces])
        self._unit_stresses = np.array([self.body.elastic_stress(moved) for moved in self.responses])
        self.elastic_size = float(np.linalg.norm(factors @ self.responses, axis=1).max())
        self.now: Equilibrium = self.body.unloaded()
        self.stresses: list[np.ndarray] = []
        self._at = np.zeros(len(loads))
        self._plastic_displacement = np.zeros(self._forces.shape[1:])
        self._moves: dict[bytes, np.ndarray] = {}

    def follow(self, targets: np.ndarray) -> list[Step]:
        steps, self.stresses = [], []
        for target in targets:
            steps += self._elastic_step(target) or self._plastic_steps(target)
            self._at = target
            self.stresses.append(self.now.stress)
        return steps

    def _elastic_step(self, target: np.ndarray) -> list[Step]:
        """Takes the step without iteration if no point yields in it, as in most. Otherwise the list is empty."""
        change, now = target - self._at, self.now
        stress = now.stress + np.tensordot(change, self._unit_stresses, axes=1)
        if len(self.body.law.yielding(now.state, stress @ DEVIATORIC)):
            return []
        self.now = Equilibrium(
            self._load(target), now.displacement + change @ self.responses, now.state, stress
        )
        return [Step(target, self._plastic_displacement)]

    def _plastic_steps(self, target: np.ndarray) -> list[Step]:
        key, start, steps = self._at.tobytes() + target.tobytes(), self.now, []
        guess = self._moves[key] if key in self._moves else (target - self._at) @ self.responses
        try:
            path = self.body.advance(start, self._load(target), guess)
        except CollapseError as collapse:
            reached = np.linalg.norm(self._at + collapse.share * (target - self._at))
            raise CollapseError(float(reached / np.linalg.norm(self.factors, axis=1).max())) from None
        for share, self.now in path:
            factors = self._at + share * (target - self._at)
            plastic = self.now.displacement - factors @ self.responses
            self._plastic_displacement = plastic.reshape(self._forces.shape[1:])
            steps.append(Step(factors, self._plastic_displacement))
        self._moves[key] = self.now.displacement - start.displacement
        return steps

    def _load(self, factors: np.ndarray) -> np.ndarray:
        return np.tensordot(factors, self._forces, axes=1).ravel()
