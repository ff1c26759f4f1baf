"""Stresses along the likely crack path below a site."""

from dataclasses import dataclass

import numpy as np

from ...geometries.curves import to_complex
from ...geometries.section import Section
from ...geometries.sites import Site
from ...solvers.field import Field
from .peak import peak_point

# Shares of the ligament, closest together where the stress falls fastest.
_DEPTHS = np.concatenate([[0], np.geomspace(0.001, 0.1, 30, endpoint=False), np.linspace(0.1, 1, 31)])


@dataclass(frozen=True, eq=False)
class DepthPath:
    origin: np.ndarray
    direction: np.ndarray
    normal: np.ndarray
    """To the crack plane."""
    depths: np.ndarray

    @property
    def points(self) -> np.ndarray:
        return self.origin + np.outer(self.depths, self.direction)

    def stresses(self, field: Field) -> dict[str, np.ndarray]:
        stress = field.stress(self.points)
        return {
            "normal": stress.along(self.normal),
            "shear": stress.between(self.normal, self.direction),
            "max_principal": stress.max_principal,
            "von_mises": stress.von_mises,
        }


def depth_path(section: Section, site: Site, field: Field) -> DepthPath:
    """Straight through the loaded plate from a toe's peak stress; along the bisector from any other site."""
    origin, direction, normal = site.position, site.bisector, site.transverse
    if site.plate:
        direction, normal = site.plate.inward, site.surface
        origin = origin if site.is_sharp else peak_point(site, field)[0]
    (ligament,) = section.ligament(to_complex(origin[None]), to_complex(direction[None]))
    shares = _DEPTHS
    # The stress at a sharp tip is infinite, and the path may end at one too.
    if site.is_sharp:
        shares = shares[1:]
    end = origin + ligament * direction
    if any(
        other.is_sharp and np.linalg.norm(other.position - end) < 1e-3 * ligament for other in section.sites
    ):
        shares = shares[:-1]
    return DepthPath(origin, direction, normal, ligament * np.minimum(shares, 1 - 1e-7))
