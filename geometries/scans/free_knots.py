"""Fits a quadratic spline with as few knots as the data demand, each at its best place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import isotonic_regression

# A knot that costs more than this many times its price is not tried, since its neighbours cannot replace it.
_WORTH_TRYING = 300
# More knots than this lie close enough as they are, and moving them would be slow.
_MOST_MOVED = 80


@dataclass(frozen=True, eq=False)
class Samples:
    """The data of a fit: `values` at rising `x`, each with a weight of one over its standard deviation."""

    x: np.ndarray
    values: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class SplineFit:
    """The least-squares spline on given knots. The first and last knots are the ends of the data."""

    samples: Samples
    knots: np.ndarray

    @cached_property
    def spline(self) -> BSpline:
        return BSpline(self._padded_knots, self._coefficients, 2)

    @cached_property
    def misfit(self) -> float:
        """χ², the sum of the squared residuals in standard deviations."""
        return float(self._residuals @ self._residuals)

    def removal_costs(self) -> np.ndarray:
        """How much the misfit would grow without each inner knot, if the others stayed where they are."""
        variances = np.einsum("kc,ck->k", self._to_jumps, cho_solve(self._factor, self._to_jumps.T))
        return self._jumps**2 / variances

    def without(self, inner_knots: np.ndarray | int) -> "SplineFit":
        return SplineFit(self.samples, np.delete(self.knots, np.add(inner_knots, 1)))

    def with_best_knots(self, least_gap: float, most_steps: int = 25) -> "SplineFit":
        """Moves the inner knots by Levenberg and Marquardt's method."""
        fit, damping = self, 1e-3
        for _ in range(most_steps if 2 < len(self.knots) <= _MOST_MOVED else 0):
            normal, gradient = fit._knot_equations
            step = np.linalg.solve(normal + np.diag(damping * np.diag(normal) + 1e-9), gradient)
            trial = SplineFit(self.samples, _spaced(fit.knots + np.pad(step, 1), least_gap))
            if trial.misfit >= fit.misfit:
                damping *= 10
                if damping > 1e3:
                    break
                continue
            gain, fit, damping = fit.misfit - trial.misfit, trial, damping / 5
            if gain < 1e-3:
                break
        return fit

    @cached_property
    def _knot_equations(self) -> tuple[np.ndarray, np.ndarray]:
        """Gauss and Newton's equations for the knots' shifts, with the coefficients following them."""
        beyond = np.maximum(self.samples.x[:, None] - self.knots[1:-1], 0)
        change = -self._jumps * beyond * self.samples.weights[:, None]
        change -= self._design @ cho_solve(self._factor, self._design.T @ change, check_finite=False)
        return change.T @ change, change.T @ self._residuals

    @cached_property
    def _padded_knots(self) -> np.ndarray:
        return np.concatenate([self.knots[[0, 0]], self.knots, self.knots[[-1, -1]]])

    @cached_property
    def _design(self) -> np.ndarray:
        basis = BSpline(self._padded_knots, np.eye(len(self.knots) + 1), 2)
        return basis(self.samples.x) * self.samples.weights[:, None]

    @cached_property
    def _to_slopes(self) -> np.ndarray:
        """The matrix from the coefficients to the slope at each knot."""
        spans = self._padded_knots[3:-1] - self._padded_knots[1:-3]
        return 2 * np.diff(np.eye(len(self.knots) + 1), axis=0) / spans[:, None]

    @cached_property
    def _to_jumps(self) -> np.ndarray:
        """The matrix from the coefficients to the jump of the second derivative at each inner knot."""
        return np.diff(np.diff(self._to_slopes, axis=0) / np.diff(self.knots)[:, None], axis=0)

    @cached_property
    def _factor(self) -> tuple[np.ndarray, bool]:
        # A slight cost on each change of slope settles the spline where a gap leaves it free.
        bends = np.diff(self._to_slopes, axis=0)
        return cho_factor(self._design.T @ self._design + 0.01 * bends.T @ bends, check_finite=False)

    @cached_property
    def _coefficients(self) -> np.ndarray:
        weighted = self.samples.values * self.samples.weights
        return cho_solve(self._factor, self._design.T @ weighted, check_finite=False)

    @cached_property
    def _jumps(self) -> np.ndarray:
        return self._to_jumps @ self._coefficients

    @cached_property
    def _residuals(self) -> np.ndarray:
        return self.samples.values * self.samples.weights - self._design @ self._coefficients


def without_idle_knots(fit: SplineFit, price: float) -> SplineFit:
    """Removes every knot that lowers the misfit by less than `price`. The others stay where they are."""
    while len(fit.knots) > 2:
        costs = fit.removal_costs()
        # Neighbours stand in for each other, so only the cheapest of any five goes in one round.
        neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(costs, 2, constant_values=np.inf), 5)
        idle = np.flatnonzero((neighbours.argmin(axis=1) == 2) & (costs < price))
        if not len(idle):
            break
        fit = fit.without(idle)
    return fit


def with_fewest_knots(fit: SplineFit, price: float, least_gap: float) -> SplineFit:
    """Removes every knot that the others, once moved, replace to within `price` of misfit."""
    fit = without_idle_knots(fit.with_best_knots(least_gap), price)
    needed: list[float] = []
    while 2 < len(fit.knots) <= _MOST_MOVED:
        costs = fit.removal_costs()
        for place in needed:
            costs[np.abs(fit.knots[1:-1] - place).argmin()] = np.inf
        cheapest = int(costs.argmin())
        if costs[cheapest] > _WORTH_TRYING * price:
            break
        trial = fit.without(cheapest).with_best_knots(least_gap, most_steps=6)
        if trial.misfit < fit.misfit + price:
            fit = trial
        else:
            needed.append(fit.knots[cheapest + 1])
    return fit.with_best_knots(least_gap)


def _spaced(knots: np.ndarray, least_gap: float) -> np.ndarray:
    """The nearest knots that are in order and `least_gap` apart, between the same ends."""
    least_gap = min(least_gap, (knots[-1] - knots[0]) / len(knots))
    room = least_gap * np.arange(len(knots))
    inner = np.clip(isotonic_regression((knots - room)[1:-1]).x, knots[0], knots[-1] - room[-1])
    return np.concatenate([knots[:1], inner + room[1:-1], knots[-1:]])
