"""One finite-element model of a case, and how to solve it at a level of refinement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np

from ...geometries.defects.cavity import Cavity
from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.imported.refining import MOST_PLASTIC, affordable_orders, refined
from ...geometries.mesh.arrays import Mesh, fold
from ...geometries.mesh.refinements import ControlVolume, Refinement
from ...geometries.meshing.tetrahedra import mesh_cavity
from ...geometries.meshing.triangles import mesh_section
from ...geometries.shape import Body
from ...geometries.sites import Site
from ...postproc.readout import Readout
from ...solvers.analyses.cycling import MOST_CYCLES, CyclingHistory, cycle_until_stable
from ...solvers.analyses.elasticity import solve_elastic
from ...solvers.analyses.gripped import solve_gripped
from ...solvers.errors import SolveError
from ...solvers.fem.loading import Loading
from ...solvers.fields.elastic_field import ElasticField
from ...solvers.fields.response import PlasticResponse, Response
from ...solvers.loads.waveform import Waveform
from ...solvers.materials.chaboche import Chaboche
from ...solvers.materials.elastic import Elastic
from .site_search import Readouts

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
    readouts: Readouts
    """Each with its method's name, at every site of the whole body."""
    fixed_order: int | None = None
    plasticity: Plasticity | None = None
    straightening: bool = False
    clamping: bool = False
    size: float | None = None
    order: int | None = None
    """`size` and `order` are the user's own, and then nothing is refined."""
    search: Callable[[Readouts, ElasticField], tuple[GivenMesh, Readouts]] | None = None
    """On a user's mesh, it finds from a first solution the points of each site that may govern."""
    searched_field: ElasticField | None = None
    """That first solution, which is also the first rung of a ladder on the unrefined mesh."""

    @property
    def is_fixed(self) -> bool:
        return bool(self.size or self.order) or self.is_too_large

    @property
    def is_too_large(self) -> bool:
        """A user's mesh that can be solved, but not again at a higher order."""
        if not isinstance(self.body, GivenMesh):
            return False
        mesh = self.body.mesh
        if self.plasticity:
            return len(mesh.cells) > MOST_PLASTIC[mesh.dimension]
        return len(affordable_orders(mesh)) == 1

    @property
    def is_singular(self) -> bool:
        if isinstance(self.body, GivenMesh):
            return bool(len(self.body.surface.sharp_vertices))
        return any(site.is_sharp for site in self.body.sites)

    def searched(self) -> "Model":
        """With a probe at each point that may govern a site. Several probes then share the site's name."""
        if not (self.search and isinstance(self.body, GivenMesh)):
            return self
        first = solve_elastic(self.body.mesh, 2, self.material, self.loads[0])
        body, readouts = self.search(self.readouts, first)
        return replace(self, body=body, readouts=readouts, search=None, searched_field=first)

    @property
    def name(self) -> str:
        return "-".join(dict.fromkeys(method for method, _ in self.readouts))

    @property
    def meshed_readouts(self) -> list[tuple[str, Readout]]:
        return [
            (method, readout)
            for method, readout in self.readouts
            if self.twin(readout.site) == readout.site.name
        ]

    def twin(self, site: Site) -> str:
        """The name of the site's image in the meshed part."""
        image = fold(site.position, self.mirrors)
        others = [other for other in self.body.sites if other.group == site.group]
        return min(others, key=lambda other: np.abs(other.position - image).sum()).name

    def without_plasticity(self) -> "Model":
        """For its mesh and loads. The probes of a plastic model then read nothing."""
        readouts = tuple(
            (method, replace(readout, read=lambda response: {})) for method, readout in self.readouts
        )
        return replace(self, readouts=readouts, plasticity=None, search=None) if self.plasticity else self

    def refinements(self, level: float) -> list[Refinement]:
        @cache
        def pilot() -> ElasticField:
            return self.elastic_ladder((), level, ORDERS[-1:])[0].field

        return [
            refinement for _, readout in self.meshed_readouts for refinement in readout.refinements(pilot)
        ]

    def mesh(self, refinements: Sequence[Refinement], level: float, mirrors: tuple[int, ...]) -> Mesh:
        if isinstance(self.body, Cavity):
            return self._unit_mesh(level, mirrors).scaled(self.body.size)
        if isinstance(self.body, GivenMesh):
            volumes = {
                refinement.name: refinement
                for refinement in refinements
                if isinstance(refinement, ControlVolume)
            }
            mesh = (
                self.body.mesh
                if self.is_fixed or level < 0
                else refined(self.body, self._sites, refinements, level)
            )
            return replace(mesh, control_volumes=volumes)
        return mesh_section(self.body, refinements, mirrors, level, self.size)

    def elastic_ladder(
        self, refinements: Sequence[Refinement], level: float, orders: Sequence[int]
    ) -> list[Response]:
        """One mesh, at each of `orders`."""
        mesh = self.mesh(refinements, level, self.mirrors)
        if self.is_fixed:
            orders = [self.order or 2]
        elif isinstance(self.body, GivenMesh):
            orders = affordable_orders(self.body.mesh, level)[-len(orders) :]
        if not isinstance(self.body, Cavity):
            return [self._elastic_response(mesh, order) for order in orders]
        unit, size = self._unit_mesh(level, self.mirrors), self.body.size
        shared = (
            [_shared_field(unit, order, self.material, load) for load in self.loads] for order in orders
        )
        return [Response([field.on(mesh, size) for field in fields], self.waveform) for fields in shared]

    def plastic_response(
        self, elastic: Response, level: float, steps: int, cycles: int | None = None
    ) -> PlasticResponse:
        """Nothing is solved until a stress is asked for. `cycles` fixes their number."""
        assert self.plasticity
        mirrors = self.plasticity.mirrors
        if isinstance(self.body, Cavity):
            mesh, order, size = self._unit_mesh(level, mirrors, 2), 2, self.body.size
        elif isinstance(self.body, GivenMesh):  # first the order rises, and then the mesh is refined
            mesh, order, size = self.body.mesh, 2, 1.0
            if level > 0 and not self.is_fixed:
                mesh, order = refined(self.body, self._sites, (), level - 1, is_plastic=True), 3
        else:
            mesh = self.mesh((), level - (not self.size), mirrors)
            order, size = 2 if self.is_fixed else 3, 1.0
        cycling = _Cycling(mesh, max(self.order or order, 2), self.plasticity, self.loads, steps, cycles)
        return PlasticResponse(elastic.fields, self.waveform, partial(_history, cycling), size)

    def response_on(self, mesh: Mesh, order: int) -> Response:
        """The plain solution on this mesh alone."""
        elastic = self._elastic_response(mesh, order)
        if not self.plasticity:
            return elastic
        cycling = _Cycling(mesh, max(order, 2), self.plasticity, self.loads, self.steps(1), None)
        return PlasticResponse(elastic.fields, self.waveform, partial(_history, cycling))

    def steps(self, level: float) -> int:
        """In a cycle. A path that turns needs more."""
        return 2 * round(1.4**level * (3 if self.waveform.is_proportional else 7.5))

    @property
    def _sites(self) -> list[Site]:
        return list({readout.site.surface_name: readout.site for _, readout in self.readouts}.values())

    def _elastic_response(self, mesh: Mesh, order: int) -> Response:
        first, peak = self.loads[0], self.waveform.peaks[0]
        if self.straightening or self.clamping or first.follows:
            unit, closed = solve_gripped(
                mesh, order, self.material, first, peak, self.straightening, self.clamping
            )
            return Response([unit], self.waveform, clamping=closed)
        if (known := self.searched_field) and known.mesh.points is mesh.points and known.space.order == order:
            return Response([known.on(mesh, 1.0)], self.waveform)
        return Response(
            [solve_elastic(mesh, order, self.material, load) for load in self.loads], self.waveform
        )

    def _unit_mesh(self, level: float, mirrors: tuple[int, ...], order: int | None = None) -> Mesh:
        """Its cells are curved to the highest order that will be solved."""
        assert isinstance(self.body, Cavity)
        order = order or (max(self.order or 2, 2) if self.is_fixed else ORDERS[-1])
        return _cavity_mesh(
            self.body, mirrors, *((0, order, self.size / self.body.size) if self.size else (level, order))
        )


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
    cycles: int | None


def _history(cycling: _Cycling, waveform: Waveform) -> CyclingHistory:
    peaks = tuple(float(f"{peak:.10g}") for peak in waveform.peaks)
    outcome = _outcome(cycling, Waveform(peaks, waveform.ratio, waveform.phases))
    if isinstance(outcome, SolveError):
        raise outcome
    return outcome


@lru_cache(maxsize=48)
def _outcome(cycling: _Cycling, waveform: Waveform) -> CyclingHistory | SolveError:
    """A failure is remembered too, since finding it takes as long as a solution."""
    law, within = cycling.plasticity.law, cycling.plasticity.settled_within
    try:
        return cycle_until_stable(
            cycling.mesh,
            cycling.order,
            law,
            cycling.loads,
            waveform,
            cycling.steps,
            0.0 if cycling.cycles else within,
            cycling.cycles or MOST_CYCLES,
        )
    except SolveError as error:
        return error.with_traceback(None)
