"""Von Mises plasticity with Chaboche's backstresses and Voce's isotropic terms. Tensors are Mandel vectors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import SolveError
from ..tensors import DEVIATORIC
from .elastic import Elastic

_ROOT = np.sqrt(1.5)


@dataclass(frozen=True, eq=False)
class State:
    """The plastic state of many material points."""

    plastic_strain: np.ndarray
    backstresses: np.ndarray
    """The backstresses, as (point, term, 6)."""
    accumulated: np.ndarray

    @cached_property
    def hardened(self) -> np.ndarray:
        """The numbers of the points that have ever yielded."""
        return np.flatnonzero(self.accumulated)


@dataclass(frozen=True, eq=False)
class Update:
    state: State
    stress: np.ndarray
    yielding: np.ndarray
    """The numbers of the points that flow."""
    softening: np.ndarray
    """The yielding points' elastic moduli less their consistent tangents, as (point, 6, 6)."""


@dataclass(frozen=True)
class Chaboche:
    elastic: Elastic
    yield_stress: float
    backstresses: tuple[tuple[float, float], ...] = ()
    """The pairs (C, γ) in dX = ⅔ C dεp − γ X dp."""
    voce: tuple[tuple[float, float], ...] = ()
    """The pairs (Q, b), by each of which the yield stress gains Q (1 − exp(−b p))."""

    @cached_property
    def _isotropic_terms(self) -> np.ndarray:
        return np.reshape(self.voce, (-1, 2)).T

    def virgin(self, points: int) -> State:
        return State(np.zeros((points, 6)), np.zeros((points, len(self.backstresses), 6)), np.zeros(points))

    def radius(self, accumulated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The current yield stress and its slope."""
        gain, rate = self._isotropic_terms
        decay = np.expm1(-np.multiply.outer(accumulated, rate))
        return self.yield_stress - decay @ gain, (1 + decay) @ (gain * rate)

    def yielding(self, state: State, deviator: np.ndarray) -> np.ndarray:
        """The numbers of the points whose deviatoric stress lies outside their yield surface."""
        excess = _ROOT * _norm(deviator) - self.yield_stress
        if len(hardened := state.hardened):  # most points have never yielded
            centres = np.einsum("pki->pi", state.backstresses[hardened])
            radii = self.radius(state.accumulated[hardened])[0]
            excess[hardened] = _ROOT * _norm(deviator[hardened] - centres) - radii
        return np.flatnonzero(excess > 1e-9 * self.yield_stress)

    def update(self, state: State, strain: np.ndarray, tangent: bool = False) -> Update:
        """Implicit return mapping from `state` to the total `strain`, for all points at once.

        The flow direction is that at the end of the step, and the backstresses are integrated exactly along it.
        So proportional loading is exact at any step size.
        """
        mu = self.elastic.shear_modulus
        stress = (strain - state.plastic_strain) @ self.elastic.moduli
        trial = stress @ DEVIATORIC
        yielding = self.yielding(state, trial)
        if not len(yielding):
            return Update(state, stress, yielding, np.zeros((0, 6, 6)))

        modulus, recall = np.reshape(self.backstresses, (-1, 2)).T
        recall = np.maximum(recall, 1e-12)
        trial, old, accumulated = trial[yielding], state.backstresses[yielding], state.accumulated[yielding]
        flow = np.zeros(len(yielding))
        for _ in range(60):
            lost = -np.expm1(-np.multiply.outer(flow, recall))
            kept, grown = 1 - lost, modulus * lost / recall
            shifted = trial - np.einsum("pk,pki->pi", kept, old)
            drift = np.einsum("pk,pki->pi", kept * recall, old)
            size = _norm(shifted)
            normal = shifted / size[:, None]
            radius, slope = self.radius(accumulated + flow)
            residual = _ROOT * size - 3 * mu * flow - grown.sum(axis=1) - radius
            hardness = 3 * mu + kept @ modulus + slope - _ROOT * np.einsum("pi,pi->p", normal, drift)
            if (np.abs(residual) < 1e-11 * (self.yield_stress + size)).all():
                break
            flow = np.maximum(flow + residual / hardness, flow / 2)
        else:
            raise SolveError("the return mapping does not converge")

        new = State(state.plastic_strain.copy(), state.backstresses.copy(), state.accumulated.copy())
        new.plastic_strain[yielding] += _ROOT * flow[:, None] * normal
        new.backstresses[yielding] = kept[..., None] * old + grown[..., None] / _ROOT * normal[:, None]
        new.accumulated[yielding] += flow
        stress[yielding] -= 2 * mu * _ROOT * flow[:, None] * normal
        softening = np.zeros((0, 6, 6))
        if tangent:
            turn = (flow / size)[:, None]
            sideways = drift - np.einsum("pi,pi->p", normal, drift)[:, None] * normal
            along = _ROOT * (normal + turn * sideways) / hardness[:, None] - turn * normal
            softening = (
                4 * mu**2 * _ROOT * (along[:, :, None] * normal[:, None] + turn[..., None] * DEVIATORIC)
            )
        return Update(new, stress, yielding, softening)

    def skip_cycles(self, state: State, flow_per_cycle: np.ndarray, cycles: float) -> State:
        """Ages the isotropic hardening, which would take hundreds of cycles to settle.

        No point's yield stress moves by more than a tenth, so that the next cycle can follow.
        """
        gain, rate = self._isotropic_terms
        steepest = np.exp(-np.multiply.outer(state.accumulated, rate)) @ np.abs(gain * rate)
        skipped = np.minimum(cycles * flow_per_cycle, 0.1 * self.yield_stress / np.maximum(steepest, 1e-9))
        return replace(state, accumulated=state.accumulated + skipped)


def _norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("pi,pi->p", vectors, vectors))
