"""One finite-element model of a case, and how to solve it at a level of refinement."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial

from ...geometries.body import ORDERS, Body, MeshRequest
from ...geometries.mesh.arrays import Mesh, fold
from ...geometries.mesh.refinements import Refinement
from ...geometries.sites import Site, SiteLine
from ...postproc.method import Method, Trait
from ...postproc.readout import Readout
from ...solvers.analyses.elasticity import ElasticSolver, solve_elastic
from ...solvers.analyses.gripped import solve_gripped
from ...solvers.analyses.responses import Cycling, ElasticResponse, PlasticResponse
from ...solvers.errors import SolveError
from ...solvers.fem.loading import Loading
from ...solvers.fields.elastic_field import ElasticField
from ...solvers.loads.signals import Waveform
from ...solvers.materials.chaboche import Chaboche
from ...solvers.materials.elastic import Elastic
from ...solvers.solver_names import Solver

MethodReadouts = tuple[tuple[Method, Readout], ...]
Search = Callable[["Model"], "Model"]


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
    readouts: MethodReadouts
    """Each method's readouts at every site of the whole body, including those outside the meshed part."""
    fixed_order: int | None = None
    plasticity: Plasticity | None = None
    straightening: bool = False
    clamping: bool = False
    solver: Solver = "batched"
    size: float | None = None
    """The element size that the user fixed, in mm. Nothing is then refined."""
    order: int | None = None
    """The element order that the user fixed. Nothing is then refined."""
    path_loads: tuple[tuple[Loading, float], ...] = ()
    """The unit loads of the load's path, each with the nominal stress at which it is solved."""
    search: Search | None = None
    """The search of a user's mesh, which gives the model a readout at each point of each site that may govern."""
    searched_field: ElasticField | None = None
    """The solution that the search began with, which is also the first rung of a ladder on the unrefined mesh."""
    is_first_try: bool = False

    @property
    def is_fixed(self) -> bool:
        return bool(self.size or self.order) or self.is_too_large

    @property
    def is_too_large(self) -> bool:
        """Whether the model can be solved, but not again at a higher order."""
        return not self.body.can_raise_order(bool(self.plasticity))

    @property
    def has_first_try(self) -> bool:
        return (
            self.body.has_first_try
            and not self.is_fixed
            and all(readout.is_peak_alone for _, readout in self.readouts)
        )

    @cached_property
    def is_singular(self) -> bool:
        """Whether a sharp corner slows convergence. Plasticity prevents that, as do a swept weld's element rings."""
        return not (self.plasticity or self.body.sites[0].is_slice) and len(self.body.singular_points) > 0

    @property
    def name(self) -> str:
        """The names of the model's methods, joined. A companion is named only if it has the model to itself."""
        asked = [method.name for method, _ in self.readouts if Trait.COMPANION not in method.traits]
        return "-".join(dict.fromkeys(asked) or self.method_names)

    @property
    def method_names(self) -> list[str]:
        return list(dict.fromkeys(method.name for method, _ in self.readouts))

    @cached_property
    def meshed_readouts(self) -> list[tuple[Method, Readout]]:
        return [
            (method, readout)
            for method, readout in self.readouts
            if self.twin(readout.site) == readout.site.name
        ]

    def twin(self, site: Site) -> str:
        """The name of the site's mirror image in the meshed part."""
        if site not in self._twins:
            self._twins[site] = self._find_twin(site)
        return self._twins[site]

    @cached_property
    def _twins(self) -> dict[Site, str]:
        return {}

    def _find_twin(self, site: Site) -> str:
        if site.is_slice:  # a line's first station may lie in a mirror, so its last one stands for it
            site = next(other for other in self.body.sites[::-1] if other.name == site.name)
        image = fold(site.position, self.mirrors)
        if (image == site.position).all():
            return site.name
        sites = (
            self.body.sites
            if site in self.body.sites
            else [readout.site for _, readout in self.readouts if readout.site not in self.body.sites]
        )
        lines = [line for line in SiteLine.gather(sites) if line.group == site.group]
        return min(lines, key=lambda line: line.distance_to(image)).name

    def without_plasticity(self) -> "Model":
        """The model with its mesh and loads but no plasticity, for export. Plastic readouts then read nothing."""
        readouts = tuple(
            (method, replace(readout, read=lambda response: {})) for method, readout in self.readouts
        )
        return replace(self, readouts=readouts, plasticity=None, search=None) if self.plasticity else self

    def refinements(self, level: float) -> list[Refinement]:
        @cache
        def pilot() -> ElasticResponse:
            return self.elastic_ladder((), level, ORDERS[-1:])[0]

        return [
            refinement for _, readout in self.meshed_readouts for refinement in readout.refinements(pilot)
        ]

    def mesh(self, refinements: Sequence[Refinement], level: float, mirrors: tuple[int, ...]) -> Mesh:
        return self.body.meshed(self._request(refinements, level, mirrors))

    def elastic_ladder(
        self, refinements: Sequence[Refinement], level: float, orders: Sequence[int]
    ) -> list[ElasticResponse]:
        """Solves one mesh at each of `orders`."""
        request = self._request(refinements, level, self.mirrors)
        mesh, shared = self.body.meshed(request), self.body.shared_mesh(request)
        orders = [self.order or 2] if self.is_fixed else self.body.affordable_orders(orders, level)
        if not shared:
            return [self._elastic_response(mesh, order) for order in orders]

        def solve(order: int) -> ElasticResponse:
            fields = (
                _shared_field(shared.mesh, order, self.material, load, self.solver) for load in self.loads
            )
            return ElasticResponse([field.on(mesh, shared.scale) for field in fields], self.waveform)

        # The lowest order makes the factorisation that all of them iterate with. The others then take a core each.
        lowest = solve(orders[0])
        with ThreadPoolExecutor(2) as cores:
            return [lowest, *cores.map(solve, orders[1:])]

    def plastic_response(
        self, elastic: ElasticResponse, level: float, steps: int, cycles: int | None = None
    ) -> PlasticResponse:
        """The response with yielding, which is solved when a stress is asked for. `cycles` fixes the cycles' number."""
        cycling, scale = self._plastic_model(level, steps, cycles)
        return PlasticResponse(elastic.fields, self.waveform, cycling.history, scale)

    def plastic_ladder(
        self, refinements: Sequence[Refinement], level: float, orders: Sequence[int]
    ) -> list[PlasticResponse]:
        """Plastic responses from coarse to fine. They differ in element order, plastic mesh and load steps."""
        levels = (level + 1,) if self.is_fixed or len(orders) == 1 else (level, level + 1)
        rungs = [(rung_level, self.waveform.load_steps(rung_level)) for rung_level in levels]
        solve = partial(self.elastic_ladder, refinements, level, orders)
        is_read_at_its_load = any(Trait.FINDS_OWN_LOAD not in method.traits for method, _ in self.readouts)
        if is_read_at_its_load and self.body.shared_mesh(self._request(refinements, level, self.mirrors)):
            # A void's two models are large and independent, so the elastic one is solved on a second core.
            with ThreadPoolExecutor(1) as second_core:
                solving = second_core.submit(solve)
                with suppress(SolveError):  # it is remembered, and raised where a stress is read
                    for rung in rungs:
                        self._plastic_model(*rung)[0].history(self.waveform)
            elastic = solving.result()
        else:
            elastic = solve()
        return [
            self.plastic_response(response, *rung)
            for response, rung in zip(elastic, rungs[-len(elastic) :], strict=True)
        ]

    def response_on(self, mesh: Mesh, order: int) -> ElasticResponse:
        """The plain solution on this mesh alone."""
        elastic = self._elastic_response(mesh, order)
        if not self.plasticity:
            return elastic
        cycling = self._cycling(mesh, order, self.waveform.load_steps(1))
        return PlasticResponse(elastic.fields, self.waveform, cycling.history)

    def _request(
        self, refinements: Sequence[Refinement], level: float, mirrors: tuple[int, ...]
    ) -> MeshRequest:
        sites = {readout.site.surface_name: readout.site for _, readout in self.readouts}
        return MeshRequest(
            level,
            mirrors,
            refinements,
            list(sites.values()),
            self.size,
            self.order,
            self.is_fixed,
            self.is_first_try,
        )

    def _plastic_model(self, level: float, steps: int, cycles: int | None = None) -> tuple[Cycling, float]:
        """The plastic model, and the body's size divided by that model's."""
        assert self.plasticity
        (mesh, scale), order = self.body.plastic_mesh(self._request((), level, self.plasticity.mirrors))
        return self._cycling(mesh, self.order or order, steps, cycles), scale

    def _cycling(self, mesh: Mesh, order: int, steps: int, cycles: int | None = None) -> Cycling:
        assert self.plasticity
        law, settled_within = self.plasticity.law, self.plasticity.settled_within
        return Cycling(mesh, max(order, 2), law, self.loads, steps, settled_within, cycles, self.solver)

    def _elastic_response(self, mesh: Mesh, order: int) -> ElasticResponse:
        elastic = ElasticSolver(mesh, order, self.material, self.solver)

        @cache
        def path_fields() -> list[ElasticField]:
            fields = [self._unit_field(elastic, *load)[0] for load in self.path_loads]
            elastic.release()
            return fields

        if (known := self.searched_field) and known.mesh.points is mesh.points and known.space.order == order:
            return ElasticResponse([known.on(mesh, 1.0)], self.waveform)
        solved = [
            self._unit_field(elastic, *load) for load in zip(self.loads, self.waveform.peaks, strict=True)
        ]
        if not self.path_loads:
            elastic.release()
        elif mesh.sweep_places is not None:  # its factors are too large to keep for later
            path_fields()
        return ElasticResponse(
            [field for field, _ in solved], self.waveform, clamping=solved[0][1], path_fields=path_fields
        )

    def _unit_field(
        self, elastic: ElasticSolver, load: Loading, peak: float
    ) -> tuple[ElasticField, ElasticField | None]:
        """The field per MPa at this peak, and that of closing the grips."""
        if self.straightening or self.clamping or load.follows:
            return solve_gripped(
                elastic.mesh,
                elastic.order,
                self.material,
                load,
                peak,
                self.straightening,
                self.clamping,
                self.solver,
            )
        return elastic.solve(load), None


# Voids of one shape differ only in scale, so a whole Kitagawa diagram shares these solutions.
_shared_field = lru_cache(maxsize=24)(solve_elastic)
