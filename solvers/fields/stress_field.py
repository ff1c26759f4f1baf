"""The contract between solved stresses and the methods that read them. It says nothing of elements or solvers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self, TypeVar, runtime_checkable

import numpy as np

from ..errors import SolveError
from ..materials.elastic import Elastic
from ..tensors import Stress

_MIRROR_IN_Z = np.array([1, 1, -1])


@dataclass(frozen=True, eq=False)
class Surface:
    """Stresses at closely spaced points of a named surface."""

    positions: np.ndarray
    normals: np.ndarray
    """Unit vectors that point out of the material."""
    stress: Stress
    is_reversed_in_z: bool = False
    """Whether the points cover z > 0 only and the load has the other sign beyond, as shear has at a void."""

    def with_mirror_image(self) -> "Surface":
        sign = -1 if self.is_reversed_in_z else 1
        beyond = sign * self.stress.tensor * np.outer(_MIRROR_IN_Z, _MIRROR_IN_Z)
        return Surface(
            np.vstack([self.positions, self.positions * _MIRROR_IN_Z]),
            np.vstack([self.normals, self.normals * _MIRROR_IN_Z]),
            Stress(np.concatenate([self.stress.tensor, beyond])),
        )


class StressField(Protocol):
    """The stresses of one load, in MPa, anywhere in a part. Positions are in mm.

    Example:
        `field.stress(np.array([[9.0, 2.0]])).max_principal` is an array with the stress at that one point.
    """

    def stress(self, points: np.ndarray) -> Stress:
        """Returns the stress at `points`, whose last axis holds x, y and, in a solid, z.

        The result has `tensor` (…, 3, 3), `max_principal`, `von_mises`, and `along(direction)` for a normal stress.
        """
        ...

    def surface(self, boundary: str, is_free: bool = False) -> Surface:
        """Returns `positions`, `normals` and `stress` all over the surface named `boundary`.

        A rounded site's surface has the site's name. `is_free` promises that no traction acts on it.
        """
        ...

    def scaled(self, factor: float) -> Self:
        """Returns the field of `factor` times the load."""
        ...


@runtime_checkable
class DisplacementField(StressField, Protocol):
    @property
    def material(self) -> Elastic: ...

    def displacement(self, points: np.ndarray) -> np.ndarray: ...


@runtime_checkable
class EnergyField(DisplacementField, Protocol):
    def mean_energy_density(self, name: str) -> float:
        """The mean strain energy density in the control volume of that name."""
        ...


@runtime_checkable
class NodalField(DisplacementField, Protocol):
    def at_node(self, position: np.ndarray) -> tuple[Stress, int]:
        """The mean stress of the elements that meet at the nearest node, and their number."""
        ...


Extended = TypeVar("Extended")


def require(field: StressField, kind: type[Extended], what: str) -> Extended:
    """Returns `field` if it is of the `kind` that a method needs. `what` names that need for the error."""
    if not isinstance(field, kind):
        raise SolveError(f"the method needs {what}, which this field lacks")
    return field


def common_surface(fields: Sequence[StressField], boundary: str, is_free: bool) -> list[Surface]:
    """Each field's stresses at the same points, which cover both sides of z = 0 if these differ."""
    surfaces = [field.surface(boundary, is_free) for field in fields]
    if any(surface.is_reversed_in_z for surface in surfaces):
        return [surface.with_mirror_image() for surface in surfaces]
    return surfaces


@dataclass(frozen=True, eq=False)
class Superposition(StressField):
    """The sum of several fields on one body, each times its factor."""

    fields: Sequence[StressField]
    factors: np.ndarray

    def stress(self, points: np.ndarray) -> Stress:
        return self._sum([field.stress(points) for field in self.fields])

    def surface(self, boundary: str, is_free: bool = False) -> Surface:
        surfaces = common_surface(self.fields, boundary, is_free)
        return replace(surfaces[0], stress=self._sum([surface.stress for surface in surfaces]))

    def scaled(self, factor: float) -> Self:
        return replace(self, factors=factor * self.factors)

    def _sum(self, stresses: Sequence[Stress]) -> Stress:
        return Stress(np.tensordot(self.factors, [stress.tensor for stress in stresses], axes=1))
