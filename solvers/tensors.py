"""Stress tensors and their invariants."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..geometries.mesh.arrays import determinant

COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "yz": (1, 2), "xz": (0, 2)}


def _mandel_basis() -> np.ndarray:
    basis = np.zeros((6, 3, 3))
    for k, (i, j) in enumerate(COMPONENTS.values()):
        basis[k, i, j] = basis[k, j, i] = 1 if i == j else np.sqrt(0.5)
    return basis


MANDEL = _mandel_basis()
"""An orthonormal basis of symmetric tensors, in which their inner product is that of six-vectors."""
IDENTITY = np.array([1.0, 1, 1, 0, 0, 0])
DEVIATORIC = np.eye(6) - np.outer(IDENTITY, IDENTITY) / 3


def to_mandel(tensors: np.ndarray) -> np.ndarray:
    return np.tensordot(tensors, MANDEL, axes=((-2, -1), (1, 2)))


def from_mandel(vectors: np.ndarray) -> np.ndarray:
    return np.tensordot(vectors, MANDEL, axes=1)


@dataclass(frozen=True, eq=False)
class Stress:
    tensor: np.ndarray
    """The stress tensors, as (…, 3, 3) in plane models too."""

    def __getitem__(self, index: Any) -> "Stress":
        return Stress(self.tensor[index])

    def between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """first · σ · second, for unit vectors of two or three components."""
        block = self.tensor[..., : first.shape[-1], : second.shape[-1]]
        return np.einsum("...i,...ij,...j->...", first, block, second)

    def along(self, direction: np.ndarray) -> np.ndarray:
        return self.between(direction, direction)

    @property
    def components(self) -> np.ndarray:
        """The six components, as (…, 6) in the order of `COMPONENTS`, which is also VTK's."""
        return np.stack([self.tensor[..., i, j] for i, j in COMPONENTS.values()], axis=-1)

    @cached_property
    def hydrostatic(self) -> np.ndarray:
        return np.trace(self.tensor, axis1=-2, axis2=-1) / 3

    @cached_property
    def deviator(self) -> np.ndarray:
        return self.tensor - self.hydrostatic[..., None, None] * np.eye(3)

    @cached_property
    def von_mises(self) -> np.ndarray:
        return np.sqrt(1.5 * (self.deviator**2).sum(axis=(-2, -1)))

    @cached_property
    def max_principal(self) -> np.ndarray:
        """The principal stress of largest magnitude, with its sign; the first is zero on a compressed surface.

        In pure shear, to within the noise of a mesh, it is the tensile one.
        """
        least, greatest = self.extreme_principals
        return np.where(greatest >= -least * (1 - 1e-3), greatest, least)

    @cached_property
    def extreme_principals(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest principal stress."""
        # Cardano's formula is several times quicker than LAPACK's loop, and good to 1e-8.
        radius = self.von_mises / 3
        cosine = determinant(self.deviator / np.maximum(radius, 1e-300)[..., None, None]) / 2
        angle = np.arccos(np.clip(cosine, -1, 1)) / 3
        least, greatest = (
            self.hydrostatic + 2 * radius * np.cos(angle + turn) for turn in (2 * np.pi / 3, 0)
        )
        return least, greatest
