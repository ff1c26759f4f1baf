"""Linear elastic equilibrium."""

import numpy as np

from ..geometries.mesh import Mesh
from .field import Field
from .linear import assemble, solve_directly
from .loading import Loading
from .material import Elastic
from .space import Space


def solve_elastic(mesh: Mesh, order: int, material: Elastic, loading: Loading) -> Field:
    space = Space(mesh, order)
    forces = loading.forces(space)
    free = ~loading.held(space, forces)
    numbers = np.where(free, free.cumsum().reshape(free.shape) - 1, -1)
    unknowns = numbers[space.cells].reshape(len(space.cells), -1)
    stiffness = assemble(cell_stiffness(space, material), unknowns, int(free.sum()))
    displacement = np.zeros_like(forces)
    displacement[free] = solve_directly(stiffness, forces[free])
    return Field(space, material, displacement)


def cell_stiffness(space: Space, material: Elastic) -> np.ndarray:
    """K[ai, bj] = ∫ λ ∂ᵢNₐ ∂ⱼN_b + μ ∂ⱼNₐ ∂ᵢN_b + μ δᵢⱼ ∇Nₐ·∇N_b, from one batched product of gradients."""
    local, weights = space.quadrature()
    samples = space.sample(local)
    cells, points, nodes, dimension = samples.gradients.shape
    gradients = samples.gradients.reshape(cells, points, -1)
    products = (gradients * (samples.volumes * weights)[..., None]).mT @ gradients
    products = products.reshape(cells, nodes, dimension, nodes, dimension)
    stiffness = material.lame * products + material.shear_modulus * products.swapaxes(2, 4)
    laplacian = material.shear_modulus * np.trace(products, axis1=2, axis2=4)
    for axis in range(dimension):
        stiffness[:, :, axis, :, axis] += laplacian
    return stiffness.reshape(cells, nodes * dimension, -1)
