"""Makes a load that straightens the joint linear, though its stresses are no multiples of it.

The joint is solved at a few multiples λ of the load. These levels become the unit loads, and their weights
interpolate the stress over λ. Secondary bending fades nearly as 1/√(1 + σ/σ_Euler), so a low polynomial in that term
follows it closely.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ....geometries.shape import Shape
from ....solvers.loads.load_table import Load
from .counting import turning_points
from .events import Events
from .linear_load import Interpolation, LinearLoad, UnitLoad

_LEVELS = 6
_INSTANTS_OF_EXTREMES = 16
# The stress may turn while the load still rises, so the path stops at many loads: fewer for a long history.
_STOPS, _STOPS_IN_ALL = (16, 400), 2e6
# The buckling length over the length between the grips.
_BUCKLING_LENGTHS = {"clamped": 0.5, "pinned": 1.0, "free": 2.0}


def euler_stress(shape: Shape, table: Load, youngs_modulus: float) -> float:
    """A rough value of the compression at which a plane joint buckles, in MPa."""
    span = float(np.ptp(np.vstack(shape.body().outlines())[:, 0]))
    length = _BUCKLING_LENGTHS[table.ends or "pinned"] * span
    return youngs_modulus / 12 * (math.pi * shape.thinnest_plate / length) ** 2


def straightened(load: LinearLoad, buckling_stress: float) -> LinearLoad:
    """The factor for misalignment goes on the whole stress, whose membrane part cannot be told apart here."""
    assert load.driver
    table, path = load.table, load.driver
    if load.is_history:
        path = Events.of_history(turning_points(path.signals[:, 0]))
    fading = _Fading(table, buckling_stress, np.array([path.signals.min(), path.signals.max()]))
    path = path.through(fading.spaced(int(np.clip(_STOPS_IN_ALL / len(path.signals), *_STOPS))))
    units = [
        UnitLoad("", "", (level * table.membrane, level * table.bending, 0.0), float(bool(table.membrane)))
        for level in fading.levels.tolist()
    ]
    along = fading.spaced(_INSTANTS_OF_EXTREMES)
    weights = fading.weights(along)
    return replace(
        load,
        events=replace(path, signals=fading.weights(path.signals[:, 0])),
        units=units,
        mixing=np.eye(_LEVELS),
        has_unit_fields=True,
        interpolation=Interpolation(weights, weights - fading.weights(along, _LEVELS - 2)),
    )


@dataclass(frozen=True, eq=False)
class _Fading:
    """How the secondary bending fades between the least and the greatest multiple of the load."""

    table: Load
    buckling_stress: float
    ends: np.ndarray

    def spaced(self, number: int) -> np.ndarray:
        """Rising multiples of the load, closest together near the ends and where the stress changes fastest."""
        first, last = self._fading(self.ends)
        roots = first + (last - first) * (1 - np.cos(np.linspace(0, math.pi, number))) / 2
        return (roots**-2 - 1) / self._stiffening

    @cached_property
    def levels(self) -> np.ndarray:
        """The multiples to solve. A field is divided by its load, so the level nearest to zero keeps away from it."""
        levels = self.spaced(_LEVELS)
        nearest, neighbour = np.argsort(np.abs(levels))[:2]
        if abs(levels[nearest]) < 0.1 * abs(levels[neighbour]):
            levels[nearest] = 0.1 * levels[neighbour]
        return levels

    def weights(self, multiples: np.ndarray, degree: int = _LEVELS - 1) -> np.ndarray:
        """The weights (instant, level) at these multiples of the load."""
        shares = self._polynomials(multiples, degree) @ np.linalg.pinv(self._polynomials(self.levels, degree))
        # Pure bending has a positive nominal stress whichever way it acts, so its reversed fields change their sign.
        signs = 1.0 if self.table.membrane else np.sign(self.levels)
        return self.table.surface * multiples[:, None] * shares * signs

    @cached_property
    def _stiffening(self) -> float:
        """κ in 1/√(1 + κλ). It is kept from zero, and from putting the root's pole on the path."""
        sign = math.copysign(1, self.table.membrane)
        size = max(abs(self.table.membrane) / self.buckling_stress, 0.1 / np.abs(self.ends).max())
        most_compressed = max(-(sign * self.ends).min(), 1e-300)
        return sign * min(size, 0.95 / most_compressed)

    def _fading(self, multiples: np.ndarray) -> np.ndarray:
        return 1 / np.sqrt(1 + self._stiffening * multiples)

    def _polynomials(self, multiples: np.ndarray, degree: int) -> np.ndarray:
        first, last = self._fading(self.ends)
        return chebvander(2 * (self._fading(multiples) - first) / (last - first) - 1, degree)
