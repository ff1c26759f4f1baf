"""Williams' fields at a sharp V-notch, for any opening angle. θ is measured from the bisector."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...solvers.materials.elastic import Elastic


@dataclass(frozen=True)
class WilliamsField:
    """The field of the Airy function r^(λ+1)·[A cos((λ+1)θ − φ) + B cos((λ−1)θ − φ)].

    φ is 0 in mode I and 90° in mode II. It is scaled to K = 1, where K is √(2π)·r^(1−λ) times σθθ
    (mode I) or σrθ (mode II) on the bisector.
    """

    mode: int
    half_angle: float
    """γ, the material's half angle in radians."""
    eigenvalue: float

    @classmethod
    def leading(cls, mode: int, opening_angle: float) -> "WilliamsField":
        half_angle = math.pi - math.radians(opening_angle) / 2
        return cls(mode, half_angle, _first_eigenvalue(mode, half_angle))

    @property
    def dual(self) -> "WilliamsField":
        """The field of −λ, which does work on this field and on no other."""
        return WilliamsField(self.mode, self.half_angle, -self.eigenvalue)

    @property
    def exponent(self) -> float:
        """The power of the distance with which the stress falls, 1 − λ."""
        return 1 - self.eigenvalue

    @property
    def unit(self) -> str:
        return f"MPa mm^{round(self.exponent, 4):g}"

    def stress(self, r: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """σrr, σθθ and σrθ on the first axis."""
        return self._scale * r ** (self.eigenvalue - 1) * self._angular_stress(theta + 0 * r)

    def displacement(self, r: np.ndarray, theta: np.ndarray, material: Elastic) -> np.ndarray:
        """ur and uθ on the first axis."""
        lam, kappa, (a, b) = self.eigenvalue, 3 - 4 * material.plane_strain_ratio, self._amplitudes
        fast, slow = self._phases(theta + 0 * r)
        radial = -(lam + 1) * a * np.cos(fast) + (kappa - lam) * b * np.cos(slow)
        hoop = (lam + 1) * a * np.sin(fast) + (kappa + lam) * b * np.sin(slow)
        return self._scale * r**lam * np.array([radial, hoop]) / (2 * material.shear_modulus)

    def energy_coefficient(self, material: Elastic) -> float:
        """e in the mean energy density of a sector, e·K²/(E·R0^(2(1−λ)))."""
        nodes, weights = np.polynomial.legendre.leggauss(32)
        rr, tt, rt = self.stress(np.ones(1), self.half_angle * nodes)
        nu = material.plane_strain_ratio
        density = (rr**2 + tt**2 + 2 * rt**2 - nu * (rr + tt) ** 2) / (4 * material.shear_modulus)
        return float(material.youngs_modulus * (density @ weights) / (2 * self.eigenvalue))

    def _phases(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shift = (self.mode - 1) * math.pi / 2
        return (self.eigenvalue + 1) * theta - shift, (self.eigenvalue - 1) * theta - shift

    @cached_property
    def _amplitudes(self) -> np.ndarray:
        """A and B that leave the flanks free of traction."""
        phases = np.array(self._phases(np.array(self.half_angle)))
        rates = self.eigenvalue + np.array([1, -1])
        return np.linalg.svd(np.array([np.cos(phases), rates * np.sin(phases)]))[2][-1]

    def _angular_stress(self, theta: np.ndarray) -> np.ndarray:
        lam, (a, b) = self.eigenvalue, self._amplitudes
        fast, slow = self._phases(theta)
        return lam * np.array(
            [
                -(lam + 1) * a * np.cos(fast) + (3 - lam) * b * np.cos(slow),
                (lam + 1) * (a * np.cos(fast) + b * np.cos(slow)),
                (lam + 1) * a * np.sin(fast) + (lam - 1) * b * np.sin(slow),
            ]
        )

    @cached_property
    def _scale(self) -> float:
        if self.eigenvalue < 0:  # a dual field's scale cancels wherever it is used
            return 1.0
        return 1 / (math.sqrt(math.tau) * float(self._angular_stress(np.zeros(()))[self.mode]))


@lru_cache(maxsize=256)
def _first_eigenvalue(mode: int, half_angle: float) -> float:
    def residual(lam: np.ndarray) -> np.ndarray:
        if mode == 1:
            return np.sin(2 * lam * half_angle) + lam * math.sin(2 * half_angle)
        # sin 2λγ − λ sin 2γ over λ − 1: that root is only a rigid rotation.
        shift = (lam - 1) * half_angle
        slope = np.cos(2 * half_angle + shift) * np.sinc(shift / math.pi)
        return 2 * half_angle * slope - math.sin(2 * half_angle)

    # Each pass narrows the first change of sign 400-fold. Importing SciPy's root finders would add 0.17 s to a
    # job of one second.
    low, high = 0.4, 2.1
    for _ in range(6):
        grid = np.linspace(low, high, 402)
        signs = np.sign(residual(grid))
        first = np.flatnonzero(signs[1:] != signs[0])[0]
        low, high = grid[first], grid[first + 1]
    return float(low + high) / 2


@dataclass(frozen=True)
class AntiplaneField:
    """Mode III, in which the notch is sheared along its line. K₃ is √(2π)·r^(1−λ) times σθz on the bisector."""

    half_angle: float

    @classmethod
    def leading(cls, opening_angle: float) -> "AntiplaneField":
        return cls(math.pi - math.radians(opening_angle) / 2)

    @property
    def eigenvalue(self) -> float:
        return math.pi / (2 * self.half_angle)

    @property
    def exponent(self) -> float:
        return 1 - self.eigenvalue

    @property
    def unit(self) -> str:
        return f"MPa mm^{round(self.exponent, 4):g}"

    def stress(self, r: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """σrz and σθz on the first axis, for K₃ = 1."""
        phase = self.eigenvalue * theta + 0 * r
        return r**-self.exponent / math.sqrt(math.tau) * np.array([np.sin(phase), np.cos(phase)])

    def energy_coefficient(self, material: Elastic) -> float:
        """e₃ in the mean energy density of a sector, e₃·K₃²/(E·R0^(2(1−λ)))."""
        return (1 + material.poisson_ratio) / (math.tau * self.eigenvalue)
