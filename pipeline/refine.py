"""Solves a model on finer and finer meshes until every number is within the tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geometries.errors import MeshError
from ..geometries.locate import OutsideError
from ..geometries.needs import Need
from ..postproc.probe import Probe, Reading, Readings
from ..solvers.cycle import Cycle
from ..solvers.errors import SolveError
from ..solvers.field import Field
from ..solvers.waveform import Waveform
from .model import ORDERS, Model

FINEST_LEVEL = 4
# By dimension, for the elastic mesh; a level has a little over twice the cells of the last.
_MOST_CELLS = {2: 20_000, 3: 7000}
_FINEST_PLASTIC_LEVEL = {2: 2, 3: 1}
# Rounding, quadrature and the sampling of peaks leave about this much, which the orders do not show.
_LEAST_ERROR = 5e-5
Key = tuple[str, str, str]
"""Method, site and quantity."""


@dataclass(frozen=True)
class Estimate:
    reading: Reading
    error: float | None
    ladder: Sequence[float] = ()
    """The value in each of the model's solutions."""

    def misses(self, tolerance: float) -> bool:
        return self.error is not None and self.reading.band is None and not self.error <= tolerance

    def gains_from_refining(self, tolerance: float) -> bool:
        inherited = self.reading.inherited_error
        return (
            self.misses(tolerance)
            and (self.error or 0) - inherited > max(_LEAST_ERROR, inherited / 4) * 1.001
        )


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    level: float
    needs: Sequence[Need]
    cycles: Sequence[Cycle]
    """From coarse to fine. The last gives the values."""
    estimates: dict[Key, Estimate]
    failures: dict[tuple[str, str], str]
    """Why a method has no numbers at a site."""

    @property
    def field(self) -> Field:
        return self.cycles[-1].fields[0]


def converge(model: Model, tolerance: float) -> Solution:
    solution = solve_level(model, 0)
    dimension = solution.field.mesh.dimension
    finest = _FINEST_PLASTIC_LEVEL[dimension] if model.plasticity else FINEST_LEVEL
    while solution.level < finest and 2 * len(solution.field.mesh.cells) < _MOST_CELLS[dimension]:
        if not any(estimate.gains_from_refining(tolerance) for estimate in solution.estimates.values()):
            break
        try:
            solution = solve_level(model, solution.level + 1)
        except (MeshError, SolveError):
            break  # the coarser numbers stand, marked as unconverged
    for method, probe in model.meshed_probes:
        if (method, probe.site.name) not in solution.failures:
            found = probe.conclude(solution.cycles[-1]).items()
            solution.estimates.update(
                {(method, probe.site.name, name): Estimate(reading, None) for name, reading in found}
            )
    return solution


def solve_level(model: Model, level: float, orders: Sequence[int] = ORDERS) -> Solution:
    probes, needs = model.meshed_probes, model.needs(level)
    orders = [model.fixed_order] if model.fixed_order else orders[-2:] if model.plasticity else orders
    cycles = model.elastic_ladder(needs, level, orders)
    if model.plasticity:  # the coarser rung is coarser in its order, its plastic mesh and its load steps
        rungs = enumerate(cycles, start=2 - len(cycles))
        cycles = [model.plastic_cycle(cycle, level + i, model.steps(level + i)) for i, cycle in rungs]
    estimates, failures = {}, {}
    for method, probe in probes:
        try:
            ladder = [_read(probe, cycle) for cycle in cycles]
        except (SolveError, OutsideError) as error:
            failures[method, probe.site.name] = str(error)
            continue
        for quantity, reading in ladder[-1].items():
            values = [readings[quantity].value for readings in ladder if quantity in readings]
            estimates[method, probe.site.name, quantity] = Estimate(
                reading, _relative_error(model, reading, values), values
            )
    return Solution(model, level, needs, cycles, estimates, failures)


def _read(probe: Probe, cycle: Cycle) -> Readings:
    readings = probe.read(cycle)
    if cycle.clamping:
        closed = probe.read(Cycle([cycle.clamping], Waveform((1.0,), 0.0, (0.0,))))
        readings |= {f"clamping_{name}": replace(reading, warning="") for name, reading in closed.items()}
    return readings


def _relative_error(model: Model, reading: Reading, values: Sequence[float]) -> float | None:
    if reading.band is not None or not reading.has_error or model.is_fixed:
        return reading.band
    own = float(absolute_error(model, values)) / max(abs(reading.value), reading.small, 1e-300)
    return max(own + reading.inherited_error, _LEAST_ERROR)


def absolute_error(model: Model, values: Sequence[Any]) -> Any:
    """Of the last of `values`, which come from the model's ladder of solutions.

    The step before the last guards against two orders that agree by chance. A singular tip converges slowly, so
    with one the error is doubled.
    """
    steps = np.abs(np.diff(values, axis=0))
    if not len(steps):
        return np.inf
    is_singular = any(site.is_sharp for site in model.body.sites) and not model.plasticity
    return (2 if is_singular else 1) * np.maximum(steps[-1], 0.1 * steps[0])
