"""Linear elastic equilibrium."""

from dataclasses import dataclass, field

import numpy as np

from ...geometries.mesh.arrays import Mesh
from ..fem.batched_system import BatchedSystem
from ..fem.loading import Loading
from ..fem.skfem_system import SkfemSystem
from ..fem.space import Motion, Space
from ..fem.system import ElasticSystem
from ..fields.elastic_field import ElasticField
from ..fields.revolved_field import RevolvedField
from ..fields.sums import summed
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
    _systems: dict[Motion, ElasticSystem] = field(default_factory=dict)

    def solve(self, loading: Loading) -> ElasticField:
        last = self._systems.get(loading.motion)
        space = last.space if last else Space(self.mesh, self.order, motion=loading.motion)
        system, forces = SYSTEMS[self.solver].under(space, self.material, loading)
        if last and np.array_equal(last.held, system.held) and np.array_equal(last.springs, system.springs):
            system = last
        self._systems[loading.motion] = system
        moved = system.solve(forces)
        if space.harmonic:
            found = RevolvedField(
                Space(self.mesh, self.order, space), self.material, 0 * moved, bending=moved
            )
        else:
            found = ElasticField(space, self.material, moved, loading.parity)
        return summed([found, self.solve(loading.also)], [1, 1]) if loading.also else found

    def release(self) -> None:
        """Frees the memory of the factorisations."""
        self._systems.clear()
