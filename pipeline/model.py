"""One finite-element model of a case, and how to solve it at a level of refinement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ..geometries.cavity import Cavity
from ..geometries.cavity_meshing import mesh_cavity
from ..geometries.fixed_body import FixedBody
from ..geometries.mesh import Mesh, fold
from ..geometries.meshing import mesh_section
from ..geometries.needs import ControlVolume, Need
from ..geometries.shape import Body
from ..geometries.sites import Site
from ..postproc.probe import Probe
from ..solvers.chaboche import Chaboche
from ..solvers.cycle import Cycle, PlasticCycle
from ..solvers.cycling import History, cycle_until_stable
from ..solvers.elasticity import solve_elastic
from ..solvers.errors import SolveError
from ..solvers.gripped import solve_gripped
from ..solvers.loading import Loading
from ..solvers.material import Elastic
from ..solvers.waveform import Waveform

ORDERS = (2, 3, 4)


@dataclass(frozen=True)
class Plasticity:
    law: Chaboche
    mirrors: tuple[int, ...]
    settled_within: float


@dataclass(frozen=True, eq=False)
class Model:
    body: Body
    mirrors: tuple[int, ...]
    material: Elastic
    loads: tuple[Loading, ...]
    waveform: Waveform
    probes: tuple[tuple[str, Probe], ...]
    """Each with its method's name, at every site of the whole body."""
    fixed_order: int | None = None
    plasticity: Plasticity | None = None
    straightening: bool = False
    clamping: bool = False

    @property
    def is_fixed(self) -> bool:
        return isinstance(self.body, FixedBody)

    @property
    def name(self) -> str:
        return "-".join(dict.fromkeys(method for method, _ in self.probes))

    @property
    def meshed_probes(self) -> list[tuple[str, Probe]]:
        return [(method, probe) for method, probe in self.probes if self.twin(probe.site) == probe.site.name]

    def twin(self, site: Site) -> str:
        """The name of the site's image in the meshed part."""
        image = fold(site.position, self.mirrors)
        others = [other for other in self.body.sites if other.group == site.group]
        return min(others, key=lambda other: np.abs(other.position - image).sum()).name

    def elastic_ladder(self, needs: Sequence[Need], level: float, orders: Sequence[int]) -> list[Cycle]:
        """One mesh, at each of `orders`."""
        if isinstance(self.body, Cavity):
            unit = _cavity_mesh(self.body, self.mirrors, level, ORDERS[-1])
            mesh, size = unit.scaled(self.body.size), self.body.size
            fields = [
                [_shared_field(unit, p, self.material, load).on(mesh, size) for load in self.loads]
                for p in orders
            ]
            return [Cycle(units, self.waveform) for units in fields]
        if isinstance(self.body, FixedBody):
            volumes = {need.name: need for need in needs if isinstance(need, ControlVolume)}
            return [self._elastic_cycle(replace(self.body.mesh, control_volumes=volumes), 2)]
        mesh = mesh_section(self.body, needs, self.mirrors, level)
        return [self._elastic_cycle(mesh, order) for order in orders]

    def _elastic_cycle(self, mesh: Mesh, order: int) -> Cycle:
        first, peak = self.loads[0], self.waveform.peaks[0]
        if self.straightening or self.clamping or first.follows:
            unit, closed = solve_gripped(
                mesh, order, self.material, first, peak, self.straightening, self.clamping
            )
            return Cycle([unit], self.waveform, clamping=closed)
        return Cycle([solve_elastic(mesh, order, self.material, load) for load in self.loads], self.waveform)

    def plastic_cycle(self, elastic: Cycle, level: float, steps: float) -> PlasticCycle:
        """`steps` scales the number of load steps. Nothing is solved until a stress is asked for."""
        assert self.plasticity
        mirrors = self.plasticity.mirrors
        count = 2 * round(steps * (4 if self.waveform.is_proportional else 10))
        if isinstance(self.body, Cavity):
            mesh, order, size = _cavity_mesh(self.body, mirrors, level, 2), 2, self.body.size
        elif isinstance(self.body, FixedBody):
            mesh, order, size = self.body.mesh, 2, 1.0
        else:
            mesh, order, size = mesh_section(self.body, (), mirrors, level - 1), 3, 1.0
        history_for = partial(_history, _Cycling(mesh, order, self.plasticity, self.loads, count))
        return PlasticCycle(elastic.fields, self.waveform, history_for, size)


# Voids of one shape differ only in scale, so a whole Kitagawa diagram shares these.
_cavity_mesh: Callable[..., Mesh] = lru_cache(maxsize=16)(mesh_cavity)
_shared_field = lru_cache(maxsize=24)(solve_elastic)


@dataclass(frozen=True)
class _Cycling:
    mesh: Mesh
    order: int
    plasticity: Plasticity
    loads: tuple[Loading, ...]
    steps: int


def _history(cycling: _Cycling, waveform: Waveform) -> History:
    peaks = tuple(float(f"{peak:.10g}") for peak in waveform.peaks)
    outcome = _outcome(cycling, Waveform(peaks, waveform.ratio, waveform.phases))
    if isinstance(outcome, SolveError):
        raise outcome
    return outcome


@lru_cache(maxsize=48)
def _outcome(cycling: _Cycling, waveform: Waveform) -> History | SolveError:
    """A failure is remembered too, since finding it takes as long as a solution."""
    law, within = cycling.plasticity.law, cycling.plasticity.settled_within
    try:
        return cycle_until_stable(
            cycling.mesh, cycling.order, law, cycling.loads, waveform, cycling.steps, within
        )
    except SolveError as error:
        return error.with_traceback(None)
