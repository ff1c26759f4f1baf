"""scikit-fem's basis on weldfe's curved meshes, and the two solvers element by element."""

from dataclasses import replace

import numpy as np
import pytest
import skfem
from skfem.helpers import ddot, dot, sym_grad, trace

from validation.elasticity import STEEL
from validation.mapped import mapped_mesh, mapped_solid
from validation.plasticity import S355
from weldfe.solvers.analyses.elasticity import SYSTEMS, solve_elastic
from weldfe.solvers.analyses.gripped import solve_gripped
from weldfe.solvers.analyses.plasticity import PlasticBody
from weldfe.solvers.errors import SolveError
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.fem.skfem_basis import boundary_basis, vector_basis
from weldfe.solvers.fem.space import Space

ORDERS = [1, 2, 3, 4]


def quarter_ring(u, v):
    """Its radii are 1 at `u0` and 2 at `u1`."""
    return (1 + u) * np.exp(0.5j * np.pi * v)


MESHES = {
    "plane": mapped_mesh(quarter_ring, 3),
    "axisymmetric": replace(mapped_mesh(lambda u, v: quarter_ring(u, v) + 1j, 3), axisymmetric=True),
    "solid": mapped_solid(quarter_ring, 2, order=4),
}


def swirl(points, normals):
    """A traction that varies, with a third component wherever the model has one."""
    return np.stack([normals[..., 0] * points[..., 1], normals[..., 1], points[..., 0] ** 2], axis=-1)


def held_and_loaded(space):
    components = space.components
    return Loading({"u1": lambda x, n: swirl(x, n)[..., :components]}, {"v0": tuple(range(components))})


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("kind", MESHES)
def test_the_forms_give_the_matrix_and_forces_of_the_batched_kernels(kind, order):
    space = Space(MESHES[kind], order)
    free = np.zeros((len(space.points), space.components), dtype=bool)
    batched, forms = (SYSTEMS[solver](space, STEEL, free).matrix.tocsr() for solver in SYSTEMS)
    assert abs(forms - batched).max() < 1e-11 * abs(batched).max()
    batched, forms = (SYSTEMS[solver].forces(space, held_and_loaded(space)) for solver in SYSTEMS)
    np.testing.assert_allclose(forms, batched, atol=1e-11)


@pytest.mark.parametrize(("kind", "order"), [("plane", 4), ("axisymmetric", 3), ("solid", 1), ("solid", 2)])
def test_newton_takes_the_same_path_with_both_solvers(kind, order):
    """Equal residuals in every iteration need equal tangents. In the second step the flow turns."""
    space = Space(MESHES[kind], order)
    loading = replace(held_and_loaded(space), grips=("u1",))
    forces = loading.forces(space)
    elastic = solve_elastic(space.mesh, order, S355.elastic, loading).nodal_stress().von_mises.max()
    first = 1.8 * S355.yield_stress / elastic * forces
    second = first * [1.1, 0.8, 1.2][: space.components]

    def last_step(solver):
        body = PlasticBody(space, S355, loading, first, solver)
        start = body.advance(body.unloaded(), first.ravel(), 0 * first.ravel())[-1][1]
        assert start.state.accumulated.any()
        return body.advance(start, second.ravel(), 0 * first.ravel())[-1][1]

    batched, forms = last_step("batched"), last_step("skfem")
    assert len(batched.residuals) > 2
    np.testing.assert_allclose(forms.residuals, batched.residuals, rtol=1e-4, atol=1e-8)
    np.testing.assert_allclose(forms.stress, batched.stress, atol=1e-6 * S355.yield_stress)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("kind", MESHES)
def test_the_basis_numbers_its_unknowns_node_by_node(kind, order):
    space = Space(MESHES[kind], order)
    basis = vector_basis(space)
    np.testing.assert_array_equal(basis.element_dofs.T, space.unknowns(slice(None)))
    np.testing.assert_allclose(basis.doflocs.T, space.points.repeat(space.components, axis=0), atol=1e-12)
    second_components = space.components * space.nodes_on("u0") + 1
    np.testing.assert_array_equal(np.sort(basis.get_dofs("u0").all("u^2")), second_components)


@pytest.mark.parametrize("kind", ["plane", "solid"])
def test_a_named_boundary_is_curved_and_faces_outwards(kind):
    """The bore is a quarter of a unit circle, 1 mm deep in 3D, where x · n = −1.

    Two quartic elements follow that arc to about 1e-6. Quadratic ones would miss by nearly 1e-3.
    """
    bore = vector_basis(Space(MESHES[kind], 4)).boundary("u0")
    assert skfem.Functional(lambda w: dot(w.x, w.n)).assemble(bore) == pytest.approx(-np.pi / 2, rel=1e-5)


def test_a_facet_between_two_elements_faces_out_of_the_one_that_names_it():
    square = mapped_mesh(lambda u, v: u + 1j * v, 2)
    facets = np.argwhere(np.ones_like(square.corners))
    middle = facets[np.isclose(square.points[square.facet_corners(facets)][..., 0], 0.5).all(axis=1)]
    is_left = square.centres[middle[:, 0], 0] < 0.5
    space = Space(replace(square, boundaries={"left": middle[is_left], "right": middle[~is_left]}), 3)
    outwards = skfem.Functional(lambda w: w.n[0])
    assert outwards.assemble(boundary_basis(space, "left")) == pytest.approx(1)
    assert outwards.assemble(boundary_basis(space, "right")) == pytest.approx(-1)


def test_a_boundary_of_tiny_elements_far_from_the_origin_has_its_length():
    mesh = mapped_mesh(lambda u, v: 100 + 100j + 1e-3 * quarter_ring(u, v), 4)
    assert boundary_basis(Space(mesh, 4), "u0").dx.sum() == pytest.approx(1e-3 * np.pi / 2, rel=1e-6)


@pytest.mark.parametrize("solver", SYSTEMS)
def test_a_functional_gives_the_strain_energy_of_lames_cylinder(solver):
    """A bore of radius a moves by (1 + ν) p a ((1 − 2ν) a² + b²) / (E (b² − a²)) in plane strain (Lamé)."""
    pressure = Loading({"u0": lambda _, normals: -100 * normals}, {"v0": (1,), "v1": (0,)})
    field = solve_elastic(mapped_mesh(quarter_ring, 8), 4, STEEL, pressure, solver)
    basis, vector = field.basis, field.vector
    exact = 100 * (1.3 * 100 * (0.4 + 4) / (206_000 * 3)) * (np.pi / 2) / 2

    @skfem.Functional
    def energy(w):
        strain = sym_grad(w.u)
        return STEEL.shear_modulus * ddot(strain, strain) + STEEL.lame * trace(strain) ** 2 / 2

    work = skfem.Functional(lambda w: -100 * dot(w.n, w.u) / 2)
    assert energy.assemble(basis, u=vector) == pytest.approx(exact, rel=1e-8)
    assert work.assemble(basis.boundary("u0"), u=vector) == pytest.approx(exact, rel=1e-8)


def test_scikit_fem_is_not_left_to_misplace_points_in_curved_elements():
    with pytest.raises(NotImplementedError, match="displacement"):
        vector_basis(Space(MESHES["solid"], 2)).probes(np.array([[1.0], [1.0], [0.5]]))


@pytest.mark.parametrize("solver", SYSTEMS)
def test_a_cantilever_buckles_at_eulers_load(solver):
    """Its critical stress is π² E t² / (48 L²), with E / (1 − ν²) in plane strain."""
    strip = mapped_mesh(lambda u, v: 50 * u + 1j * v, 6)
    push = Loading({"u1": lambda _, normals: -normals}, {"u0": (0, 1)})
    euler = np.pi**2 * 206_000 / 0.91 / (48 * 50**2)
    solve_gripped(strip, 4, STEEL, push, 0.97 * euler, True, False, solver)
    with pytest.raises(SolveError, match="buckles"):
        solve_gripped(strip, 4, STEEL, push, 1.03 * euler, True, False, solver)
