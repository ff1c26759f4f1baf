"""The ways to read a site: each point, with either sign of misalignment, across the weld and on principal planes."""

from typing import NamedTuple

import numpy as np

from ...method import Trait
from ...unit_stresses import ACROSS, ALONG, SHEARING
from .allowances import misalignment_factor
from .site_life import Candidate, StressedSite, plane_weights

# Where the principal directions turn, planes this many degrees apart are tried, which misses at most 0.4 % of a range.
_PLANE_STEP = 5.0
# A shear under this share of the normal stresses raises no principal stress by more than its square.
_LEAST_SHEAR = 0.01


class Candidates(NamedTuple):
    """The fields of several `Candidate`s, as arrays."""

    points: np.ndarray
    factors: np.ndarray
    normal: np.ndarray
    shear: np.ndarray
    angles: np.ndarray

    def taken(self, places: np.ndarray) -> "Candidates":
        return Candidates(*(array[places] for array in self))

    def one(self, place: int) -> Candidate:
        point, factor, normal, shear, angle = (array[place] for array in self)
        return Candidate(int(point), float(factor), normal, shear, None if np.isnan(angle) else float(angle))


def candidates_at(stressed: StressedSite, points: np.ndarray) -> Candidates:
    """A misalignment adds (factor − 1) times the membrane stress, with either sign."""
    factor = misalignment_factor(stressed.choice)
    # Under straightening the factor is on the whole stress, so the other sign only lowers it.
    signs = [factor] if factor == 1 or stressed.load.interpolation else [factor, 2 - factor]
    surface = np.concatenate(
        [stressed.stresses.with_allowance(stressed.quantity, points, factor) for factor in signs]
    )
    points, factors = np.tile(points, len(signs)), np.repeat(signs, len(points))
    across = Candidates(
        points, factors, surface[..., ACROSS], surface[..., SHEARING], np.full(len(points), np.nan)
    )
    if Trait.HOT_SPOT not in stressed.choice.method.traits or not stressed.choice.shear_rule.principal_within:
        return across
    rows, angles = _principal_planes(stressed, surface)
    normal = np.einsum("puc,pc->pu", surface[rows], stressed.choice.principal_weight * plane_weights(angles))
    on_planes = Candidates(points[rows], factors[rows], normal, 0 * normal, angles)
    return Candidates(*map(np.concatenate, zip(across, on_planes, strict=True)))


def _principal_planes(stressed: StressedSite, surface: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `surface` and the angles from the toe's normal, of every plane that the code's rule admits.

    A point whose three components rise and fall together has two principal planes. At any other, all planes count.
    """
    load, within = stressed.load, stressed.choice.shear_rule.principal_within
    variances = load.covariance_of(surface.mT)
    is_sheared = variances[:, SHEARING, SHEARING] > _LEAST_SHEAR**2 * np.trace(variances, axis1=1, axis2=2)
    sizes, shapes = np.linalg.eigh(variances)
    is_fixed, stress = sizes[:, 1] <= 1e-9 * sizes[:, 2], shapes[..., 2]
    first = np.degrees(np.arctan2(2 * stress[:, SHEARING], stress[:, ACROSS] - stress[:, ALONG])) / 2
    steps = np.arange(-within, within + _PLANE_STEP / 2, _PLANE_STEP)
    angles = np.column_stack([first, first - np.copysign(90, first), np.tile(steps, (len(first), 1))])
    is_admitted = is_sheared[:, None] & (np.abs(angles) <= within + 1e-6)
    is_admitted[is_fixed, 2:] = False
    return np.nonzero(is_admitted)[0], angles[is_admitted]
