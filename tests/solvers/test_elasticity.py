"""Each expected value and its source stand in validation/elasticity.py."""

from dataclasses import replace

import numpy as np
import pytest
import skfem
from scipy import sparse
from skfem.models.elasticity import lame_parameters, linear_elasticity

from validation import elasticity
from validation.check import failures
from validation.elasticity import STEEL
from validation.mapped import mapped_mesh, unit_box
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.errors import SolveError
from weldfe.solvers.fem.batched_system import BatchedSystem
from weldfe.solvers.fem.linear import factorise_roughly
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.fem.space import Space
from weldfe.solvers.fem.stiffness import Stiffness
from weldfe.solvers.fields.elastic_field import ElasticField
from weldfe.solvers.materials.elastic import Elastic
from weldfe.solvers.tensors import Stress

SQUARE = mapped_mesh(lambda u, v: u + 1j * v, 2)


def pull(points, normals):
    return normals


def test_patch_tests_are_exact():
    assert max(elasticity.patch_errors().values()) < 1e-10


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_stress_converges_at_the_order_of_the_element(order):
    assert elasticity.convergence_rate(order) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("benchmark", elasticity.BENCHMARKS)
def test_benchmark(benchmark):
    assert not failures(benchmark())


@pytest.mark.parametrize(
    ("plane_stress", "stretch", "contraction", "zz"), [(True, 1, 0.3, 0), (False, 0.91, 0.39, 0.3)]
)
def test_hookes_law(plane_stress, stretch, contraction, zz):
    loading = Loading({"u1": pull}, supports={"u0": (0,), "v0": (1,)})
    field = solve_elastic(SQUARE, 2, Elastic(1000, 0.3, plane_stress), loading)
    np.testing.assert_allclose(1000 * field.displacement(np.ones(2)), [stretch, -contraction])
    np.testing.assert_allclose(field.stress(np.ones(2)).components, [1, 0, zz, 0, 0, 0], atol=1e-12)


def test_the_stiffness_is_that_of_scikit_fems_own_form():
    space = Space(mapped_mesh(lambda u, v: u + 0.3 * v + 2j * v, 2), 3)
    ours = BatchedSystem(space, STEEL, held=np.zeros(space.points.shape, dtype=bool)).matrix
    corners = space.cells[:, :3]
    mesh = skfem.MeshTri(space.points[: corners.max() + 1].T.copy(), corners.T.copy())
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP3()))
    stock = linear_elasticity(*lame_parameters(206_000, 0.3)).assemble(basis)
    np.testing.assert_allclose(ours.toarray(), stock.toarray(), atol=1e-6)


def test_an_unbalanced_free_model_is_refused():
    with pytest.raises(SolveError, match="free to move"):
        solve_elastic(SQUARE, 2, STEEL, Loading({"u1": pull}))


def test_multigrid_gives_what_factorisation_does(monkeypatch):
    pytest.importorskip("pyamg")
    from weldfe.solvers.fem import system

    def moved():
        mesh = unit_box((11, 11, 11), 1)
        bent = Loading(
            {"end": lambda points, normals: points[..., 1:2] * normals}, supports={"start": (0, 1, 2)}
        )
        facets = mesh.outer_facets()
        x = mesh.points[mesh.facet_corners(facets)][..., 0]
        mesh = replace(
            mesh, boundaries={"start": facets[x.max(axis=1) == 0], "end": facets[x.min(axis=1) == 1]}
        )
        return solve_elastic(mesh, 2, Elastic(206_000, 0.3), bent).nodal_displacement

    factorised = moved()
    monkeypatch.setattr(system, "_MOST_FACTORISED", 0)
    assert moved() == pytest.approx(factorised, abs=1e-5 * abs(factorised).max())


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_stiffness_without_a_matrix_is_the_assembled_one(order):
    random, box = np.random.default_rng(order), unit_box((2, 1, 1), 2)
    space = Space(replace(box, points=box.points + random.uniform(0, 0.02, box.points.shape)), order)
    matrix = BatchedSystem(space, STEEL, held=np.zeros(space.points.shape, dtype=bool)).matrix
    stiffness, moved = Stiffness(space, STEEL), random.standard_normal(space.points.size)
    np.testing.assert_allclose(stiffness(moved), matrix @ moved, atol=1e-6)
    np.testing.assert_allclose(np.einsum("nii->ni", stiffness.node_blocks()).ravel(), matrix.diagonal())


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_numbering_is_scikit_fems_own(dimension):
    space = Space(SQUARE if dimension == 2 else unit_box((2, 2, 1), 1), 3)
    corners = space.cells[:, : dimension + 1]
    kind = skfem.MeshTri if dimension == 2 else skfem.MeshTet
    stock = skfem.assembly.Dofs(
        kind(space.points[: corners.max() + 1].T.copy(), corners.T.copy()), space.element
    )
    assert (space.cells == stock.element_dofs.T).all()


def test_single_precision_is_given_up_where_it_cannot_balance_the_load():
    """A long beam's differences: its condition number is about 1e10."""
    second = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(500, 500))
    beam, load = (second @ second).tocsc(), np.ones(500)
    assert beam @ factorise_roughly(beam, load)(load) == pytest.approx(load, abs=1e-4)


@pytest.mark.parametrize("plane_stress", [False, True])
def test_a_free_surface_keeps_its_own_strain_and_loses_its_traction(plane_stress):
    material, normal = Elastic(1000, 0.3, plane_stress), np.array([[0.0, 1.0]])
    stress = material.stress(np.array([[[2.0, 0.7, 0], [0.7, 5.0, 0], [0, 0, 0]]]))
    along = 2000 if plane_stress else 2000 / 0.91
    expected = np.diag([along, 0, 0 if plane_stress else 0.3 * along])
    np.testing.assert_allclose(material.without_traction(stress, normal)[0], expected, atol=1e-9)


def test_a_vertex_takes_the_mean_of_its_cells():
    space = Space(SQUARE, 2)
    field = ElasticField(space, STEEL, np.random.default_rng(0).standard_normal(space.points.shape))
    vertices = np.unique(space.cells[:, :3])
    points = np.vstack([[0.31, 0.12], space.points[vertices]])
    np.testing.assert_allclose(
        field.stress(points).tensor[1:], field.nodal_stress().tensor[vertices], atol=1e-4
    )


def test_the_largest_principal_stress_is_lapacks():
    random = np.random.default_rng(0)
    values = np.vstack([random.standard_normal((200, 3)), [[1, 1, 0], [-2, 0, 0], [3, 3, 3], [0, 0, 0]]])
    turns = np.linalg.qr(random.standard_normal((len(values), 3, 3)))[0]
    tensors = turns * values[:, None] @ turns.mT
    found = np.linalg.eigvalsh(tensors)
    expected = np.where(found[:, 2] >= -found[:, 0], found[:, 2], found[:, 0])
    np.testing.assert_allclose(Stress(tensors).max_principal, expected, atol=1e-7)
