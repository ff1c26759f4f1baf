"""The weak forms of every model, as scikit-fem assembles them. The batched kernels are tested against these.

`u` is the displacement and `v` its variation; `p` and `q` are scalars. `w` holds the position `w.x` and the
keywords that are given to `assemble`. Tensor indices come first in an array, then the element and the point.

An axisymmetric model turns about x. Its y is the radius, and the third component of `u` is the twist. In bending,
`w.harmonic` is 1: the twist then varies round the axis as sin φ, and the other two as cos φ.
"""

from typing import Any

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, sym_grad, trace, transpose

Field = Any
"""Values at the quadrature points. A displacement has its gradient too."""
Parameters = Any


def strain(u: Field, w: Parameters) -> Field:
    """ε(u) = ½ (∇u + ∇uᵀ), as a 3 × 3 tensor in every kind of model."""
    components, axes, *points = u.grad.shape
    gradient = np.zeros((3, 3, *points))
    gradient[:components, :axes] = u.grad
    if w.axisymmetric:
        axial, radial, twist = np.asarray(u) / radius(w)
        n = getattr(w, "harmonic", 0)
        gradient[:, 2] = -n * axial, -n * radial - twist, radial + n * twist
    return (gradient + transpose(gradient)) / 2


def radius(w: Parameters) -> Field:
    """The r of dV = r dA, for one radian of an axisymmetric model. Other models have 1 in its place."""
    return np.asarray(w.x)[1] if w.axisymmetric else 1.0


# Elasticity


@BilinearForm
def elasticity(u: Field, v: Field, w: Parameters) -> Field:
    """∫ 2μ ε(u) : ε(v) + λ div u div v dV, in 3D and in plane strain. Plane stress has 2μλ / (2μ + λ) for λ."""
    return 2 * w.mu * ddot(sym_grad(u), sym_grad(v)) + w.lame * div(u) * div(v)


@BilinearForm
def geometric_stiffness(u: Field, v: Field, w: Parameters) -> Field:
    """∫ (∇u σ) : ∇v dV, by which a stress σ resists the turning of a plane part, and so straightens it."""
    return ddot(np.einsum("ik...,kj...->ij...", u.grad, w.stress), v.grad)


@LinearForm
def traction(v: Field, w: Parameters) -> Field:
    """∫ t · v dS"""
    return dot(w.traction, v) * radius(w)


# Axisymmetric and plastic models
#
# Plastic flow keeps the volume, and an element that had to keep it at every point would lock. So these models
# take the dilatation θ as the projection of tr ε(u) onto polynomials of one order less, element by element:
#
#     ∫ θ q dV = ∫ tr ε(u) q dV for every q,   or   `mass` θ = `dilatation` u.
#
# The strain is then dev ε(u) + θ I / 3, and with the bulk modulus κ the elastic stiffness is
#
#     `distortion` + κ `dilatation`ᵀ `mass`⁻¹ `dilatation`.


@BilinearForm
def distortion(u: Field, v: Field, w: Parameters) -> Field:
    """∫ 2μ dev ε(u) : dev ε(v) dV"""
    eps_u, eps_v = strain(u, w), strain(v, w)
    return 2 * w.mu * (ddot(eps_u, eps_v) - trace(eps_u) * trace(eps_v) / 3) * radius(w)


@BilinearForm
def dilatation(u: Field, q: Field, w: Parameters) -> Field:
    """∫ tr ε(u) q dV"""
    return trace(strain(u, w)) * q * radius(w)


@BilinearForm
def mass(p: Field, q: Field, w: Parameters) -> Field:
    """∫ p q dV"""
    return p * q * radius(w)


def projected_strain(u: Field, theta: Field, w: Parameters) -> Field:
    """dev ε(u) + θ I / 3, from which the hardening law finds the stress."""
    eps = strain(u, w)
    return eps + np.multiply.outer(np.eye(3), theta - trace(eps)) / 3


# Plasticity
#
# Newton's residual is `traction` − `internal_force`. Its consistent tangent is the elastic stiffness above,
# less `plastic_softening`. Neither needs the projection of v: the mean stress κθ is a polynomial of the lower
# order already, and the softening is deviatoric.


@LinearForm
def internal_force(v: Field, w: Parameters) -> Field:
    """∫ σ : ε(v) dV"""
    return ddot(w.stress, strain(v, w)) * radius(w)


@BilinearForm
def plastic_softening(u: Field, v: Field, w: Parameters) -> Field:
    """∫ (S : ε(u)) : ε(v) dV, where S is the elastic moduli less the ∂σ/∂ε of the return mapping."""
    return ddot(np.einsum("ijkl...,kl...->ij...", w.softening, strain(u, w)), strain(v, w)) * radius(w)
