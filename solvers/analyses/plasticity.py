"""Elastic-plastic equilibrium, one load step at a time."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import CollapseError, SolveError
from ..fem.assembly import Matrix
from ..fem.batched_system import BatchedPlasticZone, BatchedSystem
from ..fem.kinematics import strain_operator
from ..fem.loading import Loading
from ..fem.skfem_system import SkfemPlasticZone
from ..fem.space import Space
from ..materials.chaboche import Chaboche, State, Update
from ..solver_names import Solver
from .elasticity import SYSTEMS

_TOLERANCE = 1e-5
"""Newton's method stops when no node is out of balance by more than this share of the yield stress."""
_MOST_ITERATIONS = 20
_REMEMBERED_STEPS, _DAMPING = 16, 1e-3
# Further from equilibrium the tangent changes too fast for earlier corrections to be a guide.
_NEARLY_BALANCED = 0.01
_SMALLEST_CUT = 1 / 256
# Small-strain theory has long ceased to hold when the load does this many times its elastic work.
_MOST_COMPLIANCE = 200.0


@dataclass(frozen=True, eq=False)
class Equilibrium:
    load: np.ndarray
    displacement: np.ndarray
    state: State
    stress: np.ndarray
    """The stress at the quadrature points, as Mandel vectors."""
    residuals: tuple[float, ...] = ()
    """The residual of each Newton iteration, relative to the largest load."""


class PlasticZone(Protocol):
    """The elements that may yield, as one of the solvers integrates them."""

    def strain(self, moved: np.ndarray) -> np.ndarray:
        """The strains at the quadrature points, with the projected dilatation, as Mandel vectors (point, 6)."""
        ...

    def residual(self, load: np.ndarray, moved: np.ndarray, update: Update) -> np.ndarray:
        """The load less the internal forces of the whole body, where `update` is the law's answer to `moved`."""
        ...

    def tangent(self, update: Update) -> Matrix:
        """The derivative of the body's internal forces, for an `update` in which at least one point yields."""
        ...


class PlasticBody:
    """An elastic-plastic body, brought to equilibrium step by step. Vectors are flat, over (node, component)."""

    def __init__(
        self,
        space: Space,
        law: Chaboche,
        loading: Loading,
        largest_load: np.ndarray,
        solver: Solver = "batched",
    ) -> None:
        self.space, self.law = space, law
        held, elastic_cells = loading.held(space, largest_load), loading.gripped_cells(space.mesh)
        system = SYSTEMS[solver]
        self.elastic = system(
            space, law.elastic, held, for_plasticity=True, springs=system.spring_weights(space, loading)
        )
        self.tolerance = _TOLERANCE
        self._free = ~held.ravel()
        self._earlier = _EarlierSteps(held.size)
        cells = np.setdiff1d(np.arange(len(space.cells)), elastic_cells)
        local, weights = space.quadrature()
        samples = space.sample(local, cells)
        operator, volumes = strain_operator(space, samples), samples.volumes * weights
        self._points = volumes.size
        self._zone: PlasticZone
        if isinstance(self.elastic, BatchedSystem):
            self._zone = BatchedPlasticZone(self.elastic, cells, operator, volumes)
        else:
            self._zone = SkfemPlasticZone(self.elastic, cells)
        # Residuals count as stresses, over each node's area, or the small cells at a notch would go unheard.
        reach = np.einsum("cp,cpku->cu", volumes, np.abs(operator))
        areas = np.bincount(space.unknowns(cells).ravel(), reach.ravel(), held.size)
        self._per_area = np.where(areas > 0, 1 / np.maximum(areas, 1e-300), 0)
        self.largest_response = response = self.elastic.solve(largest_load).ravel()
        stress = self.elastic_stress(response)
        self._scale = min(law.yield_stress, float(np.abs(stress).max()))
        self._largest_load, self._elastic_work = largest_load.ravel(), float(largest_load.ravel() @ response)

    def unloaded(self) -> Equilibrium:
        zero, points = np.zeros(len(self._free)), self._points
        return Equilibrium(zero, zero, self.law.virgin(points), np.zeros((points, 6)))

    def elastic_stress(self, moved: np.ndarray) -> np.ndarray:
        return self._zone.strain(moved) @ self.law.elastic.moduli

    def advance(
        self, start: Equilibrium, load: np.ndarray, guess: np.ndarray
    ) -> list[tuple[float, Equilibrium]]:
        """The equilibria on the way to `load`, each with its share of the way. Steps that fail are halved."""
        path, done, step = [(0.0, start)], 0.0, 1.0
        while done < 1:
            share, last = min(done + step, 1.0), path[-1][1]
            found = self.newton(
                last, start.load + share * (load - start.load), guess if step == 1 else 0 * guess
            )
            if found:
                path.append((share, found))
                done = share
            elif (step := step / 2) < _SMALLEST_CUT:
                raise CollapseError(done)
        return path[1:]

    def newton(self, start: Equilibrium, load: np.ndarray, guess: np.ndarray) -> Equilibrium | None:
        """The equilibrium under `load`, or None if iteration fails. `guess` is the expected change of displacement."""
        try:
            with np.errstate(all="ignore"):  # a diverging step is rejected below
                return self._iterate(start, load, start.displacement + guess)
        except SolveError:
            return None

    def _iterate(self, start: Equilibrium, load: np.ndarray, moved: np.ndarray) -> Equilibrium | None:
        update, residual = self._residual(start.state, load, moved)
        history = []
        for _ in range(_MOST_ITERATIONS):
            history.append(float(np.abs(residual * self._per_area).max()) / self._scale)
            if not abs(self._largest_load @ moved) < _MOST_COMPLIANCE * self._elastic_work:
                return None
            is_balanced = np.linalg.norm(residual) < 1e-3 * np.linalg.norm(self._largest_load)
            if history[-1] < self.tolerance and is_balanced:
                return Equilibrium(load, moved, update.state, update.stress, tuple(history))
            step = self._step(update, residual, history[-1])
            downhill = residual @ step
            for _ in range(5):  # back off while the step overshoots the minimum of the energy by far
                update, residual = self._residual(start.state, load, moved + step)
                if (overshoot := -(residual @ step) / downhill) < 0.6:
                    break
                cut = max(1 / (1 + overshoot), 0.2)
                step, downhill = cut * step, cut * downhill
            else:
                return None
            moved = moved + step
        return None

    def _residual(self, state: State, load: np.ndarray, moved: np.ndarray) -> tuple[Update, np.ndarray]:
        update = self.law.update(state, self._zone.strain(moved), tangent=True)
        return update, self._zone.residual(load, moved, update) * self._free

    def _step(self, update: Update, residual: np.ndarray, distance: float) -> np.ndarray:
        """Newton's correction, at a `distance` from equilibrium that is measured like the tolerance."""
        tangent = self._zone.tangent(update) if len(update.yielding) else self.elastic.operator
        # Solving no better than the iteration is close keeps its convergence quadratic.
        accuracy = min(0.02, max(distance, 0.1 * self.tolerance / max(distance, 1e-300)))
        if self.elastic.is_direct or distance > _NEARLY_BALANCED:
            return self.elastic.solve_tangent(tangent, residual, accuracy)
        step = self._earlier.guess(residual)
        left = (residual - tangent @ step) * self._free
        share = np.linalg.norm(left) / np.linalg.norm(residual)
        if share >= 1:
            step, left, share = 0 * step, residual, 1.0
        if share > accuracy:
            step = step + self.elastic.solve_tangent(tangent, left, float(accuracy / share))
        self._earlier.add(residual, step)
        return step


class _EarlierSteps:
    """The latest Newton corrections. Each cycle needs much the same ones, so a mix of them starts iteration well."""

    def __init__(self, size: int) -> None:
        self._residuals, self._steps = np.zeros((2, _REMEMBERED_STEPS, size))
        self._products, self._count = np.zeros((_REMEMBERED_STEPS,) * 2), 0

    def add(self, residual: np.ndarray, step: np.ndarray) -> None:
        row, size = self._count % _REMEMBERED_STEPS, np.linalg.norm(residual)
        self._residuals[row], self._steps[row] = residual / size, step / size
        self._products[row] = self._products[:, row] = self._residuals @ self._residuals[row]
        self._count += 1

    def guess(self, residual: np.ndarray) -> np.ndarray:
        """The mix of earlier steps whose residuals come nearest to `residual`. Damping keeps them from cancelling."""
        damped = self._products + _DAMPING * np.eye(_REMEMBERED_STEPS)
        return np.linalg.solve(damped, self._residuals @ residual) @ self._steps
