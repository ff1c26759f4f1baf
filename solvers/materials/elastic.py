"""Isotropic linear elasticity."""

from dataclasses import dataclass

import numpy as np

from ..tensors import IDENTITY


@dataclass(frozen=True)
class Elastic:
    youngs_modulus: float
    poisson_ratio: float
    plane_stress: bool = False
    """Whether plane models are in plane stress, and not in plane strain."""

    @property
    def shear_modulus(self) -> float:
        return self.youngs_modulus / (2 * (1 + self.poisson_ratio))

    @property
    def plane_strain_ratio(self) -> float:
        """The Poisson ratio that gives this material's in-plane response in plane strain."""
        return self.poisson_ratio / (1 + self.poisson_ratio) if self.plane_stress else self.poisson_ratio

    @property
    def lame(self) -> float:
        return 2 * self.shear_modulus * self.plane_strain_ratio / (1 - 2 * self.plane_strain_ratio)

    @property
    def moduli(self) -> np.ndarray:
        """The elastic moduli for Mandel vectors. They do not hold in plane stress."""
        return 2 * self.shear_modulus * np.eye(6) + self.lame * np.outer(IDENTITY, IDENTITY)

    def stress(self, strain: np.ndarray) -> np.ndarray:
        """The stresses of (…, 3, 3) strains, whose zz component is left at zero in plane models."""
        dilatation = np.trace(strain, axis1=-2, axis2=-1)[..., None, None]
        normal = np.diag([1.0, 1.0, 0.0 if self.plane_stress else 1.0])
        return 2 * self.shear_modulus * strain + self.lame * dilatation * normal

    def without_traction(self, stress: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """The stress that has the same strains along a surface, and leaves it free."""
        normals = np.pad(normals, ((0, 0), (0, 3 - normals.shape[1])))[:, :, None]
        traction, lame, mu = stress @ normals, self.lame, self.shear_modulus
        slope = (traction - (lame + mu) / (lame + 2 * mu) * normals * (normals.mT @ traction)) / mu
        return stress - self.stress((slope * normals.mT + normals * slope.mT) / 2)

    def energy_density(self, stress: np.ndarray) -> np.ndarray:
        trace = np.trace(stress, axis1=-2, axis2=-1)
        squares = (stress**2).sum(axis=(-2, -1))
        return ((1 + self.poisson_ratio) * squares - self.poisson_ratio * trace**2) / (
            2 * self.youngs_modulus
        )
