"""Linear elastic equilibrium."""

from dataclasses import dataclass

import numpy as np

from ...geometries.mesh.arrays import Mesh
from ..fem.batched_system import BatchedSystem
from ..fem.loading import Loading
from ..fem.skfem_system import SkfemSystem
from ..fem.space import Space
from ..fem.system import ElasticSystem
from ..fields.elastic_field import ElasticField
from ..materials.elastic import Elastic
from ..solver_names import Solver

SYSTEMS: dict[Solver, type[BatchedSystem | SkfemSystem]] = {"batched": BatchedSystem, "skfem": SkfemSystem}


def solve_elastic(
    mesh: Mesh, order: int, material: Elastic, loading: Loading, solver: Solver = "batched"
) -> ElasticField:
    """The field of `loading` on `mesh`, with elements of `order` 1 to 4."""
    return ElasticSolver(mesh, order, material, solver).solve(loading)


@dataclass(eq=False)
class ElasticSolver:
    """Solves one load after another. Loads with the same supports share one factorisation."""

    mesh: Mesh
    order: int
    material: Elastic
    solver: Solver
    _last: ElasticSystem | None = None

    def solve(self, loading: Loading) -> ElasticField:
        last = self._last
        space = last.space if last else Space(self.mesh, self.order)
        system, forces = SYSTEMS[self.solver].under(space, self.material, loading)
        if last and np.array_equal(last.held, system.held) and np.array_equal(last.springs, system.springs):
            system = last
        self._last = system
        return ElasticField(space, self.material, system.solve(forces), loading.parity)

    def release(self) -> None:
        """Frees the memory of the factorisation."""
        self._last = None
