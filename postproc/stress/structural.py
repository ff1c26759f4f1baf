"""The arithmetic of structural stresses, for any source of fields: the hot-spot rules, and linearising a wall."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss


@dataclass(frozen=True)
class Extrapolation:
    """Surface stress read at `distances` from the toe, in plate thicknesses or mm, and extrapolated to it."""

    distances: tuple[float, ...]
    weights: tuple[float, ...]
    in_thicknesses: bool = True

    def read_out(self, thickness: float) -> np.ndarray:
        return np.array(self.distances) * (thickness if self.in_thicknesses else 1)


RULES = {
    "a_linear": Extrapolation((0.4, 1.0), (1.67, -0.67)),
    "a_quadratic": Extrapolation((0.4, 0.9, 1.4), (2.52, -2.24, 0.72)),
    "a_coarse": Extrapolation((0.5, 1.5), (1.5, -0.5)),
    "b_fine": Extrapolation((4, 8, 12), (3, -3, 1), in_thicknesses=False),
    "b_coarse": Extrapolation((5, 15), (1.5, -0.5), in_thicknesses=False),
}
_READ_OUTS = [(distance, rule.in_thicknesses) for rule in RULES.values() for distance in rule.distances]
RULE_POINTS = {
    name: [_READ_OUTS.index((distance, rule.in_thicknesses)) for distance in rule.distances]
    for name, rule in RULES.items()
}
"""The places of each rule's points among the `read_out_distances`."""
_DISTANCES, IS_IN_THICKNESSES = (np.array(column) for column in zip(*_READ_OUTS, strict=True))


def read_out_distances(thickness: np.ndarray | float) -> np.ndarray:
    """The distance of every rule's points from the toe in mm, on a last axis."""
    return _DISTANCES * np.where(IS_IN_THICKNESSES, np.expand_dims(thickness, -1), 1)


def extrapolated(stresses: np.ndarray) -> dict[str, np.ndarray]:
    """The hot-spot stress by each rule, from stresses whose first axis runs over the `read_out_distances`."""
    return {
        name: np.tensordot(rule.weights, stresses[RULE_POINTS[name]], axes=1) for name, rule in RULES.items()
    }


def depth_shares(count: int) -> np.ndarray:
    """The depths at which `linearised` takes its stresses, as shares of the thickness below the toe's face."""
    return (1 - leggauss(count)[0]) / 2


def linearised(tensors: np.ndarray) -> np.ndarray:
    """The membrane and bending tensors (2, …, 3, 3) of a wall, from those (…, depth, 3, 3) at its `depth_shares`.

    The bending stress is that on the toe's face.
    """
    heights, weights = leggauss(tensors.shape[-3])
    return np.einsum("wd,...dij->w...ij", [weights / 2, 1.5 * weights * heights], tensors)


def weights_to_the_toe(offsets: np.ndarray, degree: int) -> np.ndarray:
    """The stress under a toe is singular, so a polynomial through sections at these offsets is taken to it."""
    return np.linalg.pinv(np.vander(offsets, degree + 1))[-1]


def wall_quantities(membrane: np.ndarray, bending: np.ndarray) -> dict[str, np.ndarray]:
    return {"membrane": membrane, "bending": bending, "linearised": membrane + bending}
