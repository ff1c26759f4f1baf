"""Strains from displacements: in the plane, in 3D, and round an axis with twist.

An axisymmetric model turns about x. Its y is the radius and its z the hoop direction. In bending, the
strains xz and yz are the amplitudes of sin φ, and the others those of cos φ.
"""

import numpy as np

from ..tensors import MANDEL
from .space import Samples, Space

# For each harmonic n: the gradient in the hoop direction, from the three displacements over the radius.
_HOOP_GRADIENTS = [np.array([[-n, 0, 0], [0, -n, -1], [0, 1, n]]) for n in (0, 1)]


def strain(space: Space, samples: Samples, displacement: np.ndarray) -> np.ndarray:
    """The strain tensors (cell, point, 3, 3) of a `displacement` (node, component)."""
    moved = displacement[samples.nodes]
    slopes = (moved - moved[:, :1]).mT[:, None] @ samples.slopes @ samples.to_local
    gradient = np.zeros((*slopes.shape[:2], 3, 3))
    gradient[..., : slopes.shape[2], : slopes.shape[3]] = slopes
    if space.mesh.axisymmetric:
        over_radius = _over_radius(samples) @ moved
        gradient[..., 2] = over_radius @ _HOOP_GRADIENTS[space.harmonic].T
    return (gradient + gradient.mT) / 2


def strain_operator(space: Space, samples: Samples) -> np.ndarray:
    """B (cell, point, 6, unknown of the cell), which gives strains as Mandel vectors.

    The change of volume is projected onto polynomials of one order less than the element's. Plastic flow keeps
    the volume, and without this a curved or axisymmetric cell would have too many constraints, and lock.
    """
    operator = _compatible_operator(space, samples)
    local, weights = space.quadrature()
    at_quadrature = space.sample(local, samples.cells)
    dilatation = _compatible_operator(space, at_quadrature)[:, :, :3].sum(axis=2)
    basis = space.lower_polynomials(local)
    weighted = basis.T * (at_quadrature.volumes * weights)[:, None]
    projected = space.lower_polynomials(samples.local) @ np.linalg.solve(
        weighted @ basis, weighted @ dilatation
    )
    operator[:, :, :3] += (projected - operator[:, :, :3].sum(axis=2))[:, :, None] / 3
    return operator


def _compatible_operator(space: Space, samples: Samples) -> np.ndarray:
    dimension, components = space.mesh.dimension, space.components
    operator = np.einsum(
        "kia,cpna->cpkni", MANDEL[:, :components, :dimension], samples.gradients, optimize=True
    )
    if space.mesh.axisymmetric:
        over_radius = _over_radius(samples)[:, :, None]
        operator += (MANDEL[:, :, 2] @ _HOOP_GRADIENTS[space.harmonic])[:, None] * over_radius[..., None]
    return operator.reshape(*operator.shape[:3], -1)


def _over_radius(samples: Samples) -> np.ndarray:
    """N/r. On the axis, where the displacements that it multiplies vanish, its limit is ∂N/∂r."""
    radius = samples.positions[..., 1:]
    on_axis = radius < 1e-9
    return np.where(on_axis, samples.gradients[..., 1], samples.values / np.where(on_axis, 1, radius))
