"""Elastic-plastic equilibrium, one load step at a time."""

from dataclasses import dataclass

import numpy as np

from ..errors import CollapseError, SolveError
from ..fem.assembly import Matrix, integrate_moduli
from ..fem.kinematics import strain_operator
from ..fem.linear import factorise, minimal_residual
from ..fem.loading import Loading
from ..fem.space import Space
from ..materials.chaboche import Chaboche, State, Update
from .elasticity import ElasticSystem

_MOST_ITERATIONS = 20
_SMALLEST_CUT = 1 / 256
# Small-strain theory has long ceased to hold when the load does this many times its elastic work.
_MOST_COMPLIANCE = 200.0


@dataclass(frozen=True, eq=False)
class Equilibrium:
    load: np.ndarray
    displacement: np.ndarray
    state: State
    stress: np.ndarray
    """At the quadrature points, as Mandel vectors."""
    residuals: tuple[float, ...] = ()
    """Of each Newton iteration, relative to the largest load."""


class PlasticBody:
    """Vectors are flat, over (node, component)."""

    def __init__(
        self,
        space: Space,
        law: Chaboche,
        loading: Loading,
        largest_load: np.ndarray,
    ) -> None:
        self.space, self.law = space, law
        held, elastic_cells = loading.held(space, largest_load), loading.gripped_cells(space.mesh)
        self.elastic = ElasticSystem(
            space, law.elastic, held, for_plasticity=True, springs=loading.springs(space)
        )
        self.tolerance = 1e-5
        self._free = ~held.ravel()
        self._cells = np.setdiff1d(np.arange(len(space.cells)), elastic_cells)
        local, weights = space.quadrature()
        samples = space.sample(local, self._cells)
        self._operator = strain_operator(space, samples)
        self._volumes = samples.volumes * weights
        self._unknowns = space.unknowns(self._cells)
        # Residuals count as stresses, over each node's area, or the small cells at a notch would go unheard.
        reach = np.einsum("cp,cpku->cu", self._volumes, np.abs(self._operator))
        areas = np.bincount(self._unknowns.ravel(), reach.ravel(), held.size)
        self._per_area = np.where(areas > 0, 1 / np.maximum(areas, 1e-300), 0)
        response = self.elastic.solve(largest_load).ravel()
        self._scale = min(law.yield_stress, float(np.abs(self._strain(response) @ law.elastic.moduli).max()))
        self._largest_load, self._elastic_work = largest_load.ravel(), float(largest_load.ravel() @ response)

    def unloaded(self) -> Equilibrium:
        zero, points = np.zeros(len(self._free)), self._volumes.size
        return Equilibrium(zero, zero, self.law.virgin(points), np.zeros((points, 6)))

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
        """`guess` is the expected change of displacement. None if the iteration fails."""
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
            if history[-1] < self.tolerance and np.linalg.norm(residual) < 1e-3 * np.linalg.norm(
                self._largest_load
            ):
                return Equilibrium(load, moved, update.state, update.stress, tuple(history))
            step = self._solve(self._tangent(update), residual, history[-1])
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

    def _strain(self, moved: np.ndarray) -> np.ndarray:
        return (self._stacked(slice(None)) @ moved[self._unknowns, None]).reshape(-1, 6)

    def _stacked(self, cells: np.ndarray | slice) -> np.ndarray:
        operator = self._operator[cells]
        return operator.reshape(len(operator), 6 * operator.shape[1], operator.shape[3])

    def _residual(self, state: State, load: np.ndarray, moved: np.ndarray) -> tuple[Update, np.ndarray]:
        """The elastic matrix carries the whole body; only cells with plastic strain add to it."""
        update = self.law.update(state, self._strain(moved), tangent=True)
        cells = np.flatnonzero(update.state.accumulated.reshape(self._volumes.shape).any(axis=1))
        plastic = update.state.plastic_strain.reshape(*self._volumes.shape, 6)[cells]
        relief = 2 * self.law.elastic.shear_modulus * plastic * self._volumes[cells, :, None]
        forces = relief.reshape(len(cells), 1, 6 * self._volumes.shape[1]) @ self._stacked(cells)
        relieved = np.bincount(self._unknowns[cells].ravel(), forces.ravel(), len(load))
        return update, (load + relieved - self.elastic.operator @ moved) * self._free

    def _tangent(self, update: Update) -> Matrix:
        if not len(update.yielding):
            return self.elastic.operator
        cell, point = np.divmod(update.yielding, self._volumes.shape[1])
        cells, row = np.unique(cell, return_inverse=True)
        moduli = np.zeros((len(cells), self._volumes.shape[1], 6, 6))
        moduli[row, point] = update.softening * self._volumes[cell, point, None, None]
        blocks = integrate_moduli(self._operator[cells], moduli, self.space.components)
        assembler = self.elastic.assembler
        return self.elastic.restrained(
            assembler.matrix(self.elastic.matrix.data - assembler.sum(blocks, self._cells[cells]))
        )

    def _solve(self, tangent: Matrix, residual: np.ndarray, distance: float) -> np.ndarray:
        if self.elastic.is_direct:
            return factorise(tangent)(residual)
        # Solving no better than the iteration is close keeps its convergence quadratic.
        accuracy = min(0.02, max(distance, 0.1 * self.tolerance / distance))
        return minimal_residual(tangent, residual, self.elastic.precondition, accuracy)
