"""Stresses along the likely crack path below a site."""

from dataclasses import dataclass

import numpy as np

from ...geometries.shape import Body
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import StressField
from ...solvers.tensors import COMPONENTS
from .peak import at_peak, peak_point

# Shares of the ligament, closest together where the stress falls fastest.
_DEPTHS = np.concatenate([[0], np.geomspace(0.001, 0.1, 30, endpoint=False), np.linspace(0.1, 1, 31)])


@dataclass(frozen=True, eq=False)
class DepthPath:
    origin: np.ndarray
    direction: np.ndarray
    normal: np.ndarray
    """The normal to the crack's plane."""
    depths: np.ndarray
    length: float
    is_three_dimensional: bool
    """Whether the body is a solid or axisymmetric, so that all six components of stress matter."""

    @property
    def points(self) -> np.ndarray:
        return self.origin + np.outer(self.depths, self.direction)

    def stresses(self, response: Response) -> dict[str, np.ndarray]:
        """The stresses along the path, at the peak load."""
        stress = response.stress(self.points)[-1]
        columns = {"normal": stress.along(self.normal), "shear": stress.between(self.normal, self.direction)}
        if self.is_three_dimensional:
            columns |= dict(zip(COMPONENTS, stress.components.T, strict=True))
        return columns | {"max_principal": stress.max_principal, "von_mises": stress.von_mises}


def depth_path(body: Body, site: Site, field: StressField) -> DepthPath:
    """The crack's path: through the loaded plate from a toe's peak stress, or along another site's bisector."""
    origin, direction, normal = site.position, site.bisector, site.transverse
    if site.may_peak_anywhere and not site.plate:
        moved = at_peak(body, site, field)
        origin, direction, normal = moved.position, moved.bisector, moved.transverse
    if site.plate:
        direction, normal = site.plate.inward, site.surface
        origin = origin if site.is_sharp else peak_point(site, field)[0]
    ligament = body.depth_below(origin, direction)
    shares = _DEPTHS
    # The stress at a sharp tip is infinite, and the path may end at one too.
    if site.is_sharp:
        shares = shares[1:]
    end = origin + ligament * direction
    if any(other.is_sharp and np.linalg.norm(other.position - end) < 1e-3 * ligament for other in body.sites):
        shares = shares[:-1]
    depths = ligament * np.minimum(shares, 1 - 1e-7)
    return DepthPath(origin, direction, normal, depths, ligament, body.dimension == 3 or body.is_axisymmetric)
