"""Solves a model on finer and finer meshes until every number is within the tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..geometries.errors import MeshError
from ..geometries.meshing import mesh_section
from ..geometries.needs import Need
from ..postproc.stress.probe import Reading
from ..solvers.elasticity import solve_elastic
from ..solvers.errors import SolveError
from ..solvers.field import Field
from .plan import Model

ORDERS = (2, 3, 4)
FINEST_LEVEL = 4
MOST_CELLS = 20_000
# Rounding, quadrature and the sampling of peaks leave about this much, which the orders do not show.
_LEAST_ERROR = 5e-5
Key = tuple[str, str, str]
"""Method, site and quantity."""


@dataclass(frozen=True)
class Estimate:
    reading: Reading
    error: float

    def misses(self, tolerance: float) -> bool:
        return self.reading.band is None and not self.error <= tolerance


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    level: int
    needs: Sequence[Need]
    fields: Sequence[Field]
    """On one mesh, by rising order. The last gives the values."""
    estimates: dict[Key, Estimate]


def converge(model: Model, tolerance: float) -> Solution:
    solution = solve_level(model, 0)
    while solution.level < FINEST_LEVEL and 2 * len(solution.fields[-1].mesh.cells) < MOST_CELLS:
        if not any(e.misses(tolerance) and e.error > _LEAST_ERROR for e in solution.estimates.values()):
            break
        try:
            solution = solve_level(model, solution.level + 1)
        except (MeshError, SolveError):
            break  # the coarser numbers stand, marked as unconverged
    return solution


def solve_level(model: Model, level: int, orders: Sequence[int] = ORDERS) -> Solution:
    @cache
    def pilot() -> Field:
        mesh = mesh_section(model.section, (), model.mirrors, level)
        return solve_elastic(mesh, ORDERS[-1], model.material, model.loading)

    probes = model.meshed_probes
    needs = [need for _, probe in probes for need in probe.needs(pilot)]
    mesh = mesh_section(model.section, needs, model.mirrors, level)
    orders = [model.fixed_order] if model.fixed_order else orders
    fields = [solve_elastic(mesh, order, model.material, model.loading) for order in orders]
    estimates = {}
    for method, probe in probes:
        ladder = [probe.read(field) for field in fields]
        for quantity, reading in ladder[-1].items():
            error = reading.band
            if error is None:
                absolute = absolute_error([readings[quantity].value for readings in ladder])
                error = max(float(absolute) / max(abs(reading.value), reading.small), _LEAST_ERROR)
            estimates[method, probe.site.name, quantity] = Estimate(reading, error)
    return Solution(model, level, needs, fields, estimates)


def absolute_error(values: Sequence[Any]) -> Any:
    """Of the last of three values from rising element orders.

    The last step is doubled because a singular tip converges slowly. The step before guards against two
    orders that agree by chance.
    """
    steps = np.abs(np.diff(values, axis=0))
    return np.maximum(2 * steps[-1], 0.2 * steps[0]) if len(steps) else np.inf
