"""Linear elastic equilibrium."""

from ...geometries.mesh.arrays import Mesh
from ..fem.batched_system import BatchedSystem
from ..fem.loading import Loading
from ..fem.skfem_system import SkfemSystem
from ..fem.space import Space
from ..fields.elastic_field import ElasticField
from ..materials.elastic import Elastic
from ..solver_names import Solver

SYSTEMS: dict[Solver, type[BatchedSystem | SkfemSystem]] = {"batched": BatchedSystem, "skfem": SkfemSystem}


def solve_elastic(
    mesh: Mesh, order: int, material: Elastic, loading: Loading, solver: Solver = "batched"
) -> ElasticField:
    """The field of `loading` on `mesh`, with elements of `order` 1 to 4."""
    system, forces = SYSTEMS[solver].under(Space(mesh, order), material, loading)
    return ElasticField(system.space, material, system.solve(forces), loading.parity)
