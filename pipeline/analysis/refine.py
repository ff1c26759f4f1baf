"""Solves a model on finer and finer meshes until every number is within the tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...geometries.errors import MeshError
from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.imported.refining import most_cells
from ...geometries.mesh.locate import OutsideError
from ...geometries.mesh.refinements import Refinement
from ...postproc.readout import Reading, Readings, Readout
from ...solvers.errors import SolveError
from ...solvers.fields.elastic_field import ElasticField
from ...solvers.fields.response import Response
from ...solvers.loads.waveform import Waveform
from .model import ORDERS, Model
from .site_search import Readouts, governing, passed_over

FINEST_LEVEL = 4
# By dimension, for the elastic mesh; a level has a little over twice the cells of the last.
_MOST_CELLS = {2: 20_000, 3: 7000}
_FINEST_PLASTIC_LEVEL = {2: 2, 3: 1}
_FINEST_IMPORTED_LEVEL = {2: 3, 3: 2}
_FINEST_IMPORTED_PLASTIC_LEVEL = {2: 3, 3: 0}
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
    refinements: Sequence[Refinement]
    responses: Sequence[Response]
    """From coarse to fine. The last gives the values."""
    estimates: dict[Key, Estimate]
    failures: dict[tuple[str, str], str]
    """Why a method has no numbers at a site."""
    contenders: Readouts = ()
    """The probes that a finer model needs. On a user's mesh, `model` keeps only the governing one of each site."""

    @property
    def field(self) -> ElasticField:
        return self.responses[-1].fields[0]


def converge(model: Model, tolerance: float) -> Solution:
    solution = solve_level(model, 0)
    while _may_refine(solution):
        if not any(estimate.gains_from_refining(tolerance) for estimate in solution.estimates.values()):
            break
        try:
            solution = solve_level(replace(solution.model, readouts=solution.contenders), solution.level + 1)
        except (MeshError, SolveError):
            break  # the coarser numbers stand, marked as unconverged
    for method, readout in solution.model.meshed_readouts:
        if (method, readout.site.name) not in solution.failures:
            found = readout.conclude(solution.responses[-1]).items()
            solution.estimates.update(
                {(method, readout.site.name, name): Estimate(reading, None) for name, reading in found}
            )
    return solution


def _may_refine(solution: Solution) -> bool:
    model, mesh = solution.model, solution.field.mesh
    if isinstance(model.body, GivenMesh):
        finest = (_FINEST_IMPORTED_PLASTIC_LEVEL if model.plasticity else _FINEST_IMPORTED_LEVEL)[
            mesh.dimension
        ]
        return solution.level < finest and 1.15 * len(mesh.cells) < most_cells(model.body.mesh)
    finest = _FINEST_PLASTIC_LEVEL[mesh.dimension] if model.plasticity else FINEST_LEVEL
    return solution.level < finest and 2 * len(mesh.cells) < _MOST_CELLS[mesh.dimension]


def solve_level(model: Model, level: float, orders: Sequence[int] = ORDERS) -> Solution:
    model = model.searched()
    refinements = model.refinements(level)
    orders = [model.fixed_order] if model.fixed_order else orders[-2:] if model.plasticity else orders
    responses = model.elastic_ladder(refinements, level, orders)
    if model.plasticity:  # the coarser rung is coarser in its order, its plastic mesh and its load steps
        rungs = enumerate(responses, start=2 - len(responses))
        responses = [
            model.plastic_response(response, level + i, model.steps(level + i)) for i, response in rungs
        ]
    by_site: dict[tuple[str, str], list[Readout]] = {}
    for method, readout in model.meshed_readouts:
        by_site.setdefault((method, readout.site.name), []).append(readout)
    estimates, failures, winners, contenders = {}, {}, [], []
    for (method, name), readouts in by_site.items():
        found = _at_site(model, method, readouts, responses)
        estimates |= {(method, name, quantity): estimate for quantity, estimate in found.estimates.items()}
        if found.failure:
            failures[method, name] = found.failure
        winners.append((method, found.winner))
        contenders += [(method, readout) for readout in found.contenders]
    if not isinstance(model.body, GivenMesh):
        return Solution(model, level, refinements, responses, estimates, failures, model.readouts)
    model = replace(model, readouts=tuple(winners))
    return Solution(model, level, refinements, responses, estimates, failures, tuple(contenders))


class _AtSite(NamedTuple):
    estimates: dict[str, Estimate]
    winner: Readout
    contenders: Sequence[Readout]
    failure: str = ""


def _at_site(
    model: Model, method: str, readouts: Sequence[Readout], responses: Sequence[Response]
) -> _AtSite:
    """One method at one site. On a user's mesh there may be several probes, the likeliest to govern first."""
    ladders, failed = {}, []
    for readout in readouts:
        try:
            ladders[readout] = [_read(readout, response) for response in responses]
        except (SolveError, OutsideError) as error:
            if readout is readouts[0]:
                return _AtSite({}, readout, readouts, str(error))
            failed.append((readout.site, str(error)))
    winner, sources, contenders = governing(
        method, {readout: ladder[-1] for readout, ladder in ladders.items()}
    )
    estimates, body = {}, model.body
    for quantity, readout in sources.items():
        reading = ladders[readout][-1][quantity]
        values = [readings[quantity].value for readings in ladders[readout] if quantity in readings]
        if isinstance(body, GivenMesh) and readout.site is not winner.site:
            elsewhere = f"this quantity is worst near {body.written(readout.site.position)}"
            reading = replace(reading, remark="; ".join(filter(None, [reading.remark, elsewhere])))
        estimates[quantity] = Estimate(reading, _relative_error(model, reading, values), values)
    if isinstance(body, GivenMesh):
        notes = [*winner.notes, *passed_over(body, failed)]
        if winner.site not in body.sites:
            place = "at the sharp corner at" if winner.site.is_sharp else "near"
            notes.append(f"{winner.site.name} is most stressed {place} {body.written(winner.site.position)}")
        contenders = [
            replace(readout, notes=(*readout.notes, *passed_over(body, failed))) for readout in contenders
        ]
        winner = replace(winner, notes=tuple(notes))
    return _AtSite(estimates, winner, contenders)


def _read(readout: Readout, response: Response) -> Readings:
    readings = readout.read(response)
    if response.clamping:
        closed = readout.read(Response([response.clamping], Waveform((1.0,), 0.0, (0.0,))))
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
    is_singular = model.is_singular and not model.plasticity
    return (2 if is_singular else 1) * np.maximum(steps[-1], 0.1 * steps[0])
