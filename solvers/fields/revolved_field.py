"""The field of a tube that is also bent, in the plane through its axis at one angle."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..errors import SolveError
from ..fem.kinematics import strain
from ..fem.space import Samples, Space
from .elastic_field import ElasticField


@dataclass(frozen=True, eq=False)
class RevolvedField(ElasticField):
    """The field of a bent tube, whose `nodal_displacement` is the part that is the same all round it."""

    bending: np.ndarray = field(kw_only=True)
    """The amplitudes of the part that varies as cos φ, or for the twist as sin φ."""
    turn: float = field(default=0.0, kw_only=True)
    """φ in radians, from the side that a positive moment pulls."""

    @property
    def vector(self) -> np.ndarray:
        raise SolveError(
            "a bent tube has two displacements, `nodal_displacement` and `bending`, and no one vector"
        )

    @property
    def moved(self) -> np.ndarray:
        cosine, sine = math.cos(self.turn), math.sin(self.turn)
        return self.nodal_displacement + self.bending * [cosine, cosine, sine]

    def scaled(self, factor: float) -> Self:
        return replace(
            self, nodal_displacement=factor * self.nodal_displacement, bending=factor * self.bending
        )

    def turned(self, turn: float) -> Self:
        return replace(self, turn=turn)

    def _stress(self, samples: Samples) -> np.ndarray:
        shares = np.full((3, 3), math.cos(self.turn))
        shares[2, :2] = shares[:2, 2] = math.sin(self.turn)
        bent = Space(self.mesh, self.space.order, self.space, "bending")
        return super()._stress(samples) + self.material.stress(shares * strain(bent, samples, self.bending))
