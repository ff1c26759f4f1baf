"""A body that is a given mesh, and the sites on its surface."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..mesh.arrays import Mesh
from ..mesh.locate import contains
from ..mesh.surface import MeshSurface, written
from ..sites import Site


@dataclass(frozen=True, eq=False)
class GivenMesh:
    mesh: Mesh
    surface: MeshSurface
    sites: tuple[Site, ...] = ()
    scale: float = 1.0
    """The unit of the user's file, in mm."""
    mirrors: ClassVar[tuple[int, ...]] = ()
    is_unbounded: ClassVar[bool] = False

    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        low, high = 0.0, float(np.linalg.norm(np.ptp(self.mesh.points, axis=0)))
        for _ in range(4):
            depths = np.linspace(low, high, 41)
            outside = np.append(~contains(self.mesh, origin + np.outer(depths[1:], direction)), True)
            first = min(int(outside.argmax()), 39)
            low, high = depths[first], depths[first + 1]
        return float(low)

    def clearance(self, site: Site) -> float:
        """Radius within which the surface near a sharp site is its two straight flanks."""
        points = self.mesh.points[self.surface.corners] - site.position
        radii = np.linalg.norm(points, axis=2)
        angles = np.arccos(np.clip(points @ site.bisector / np.maximum(radii, 1e-300), -1, 1))
        off_flank = np.abs(angles - (math.pi - math.radians(site.opening_angle) / 2)) > 0.003
        nearest = float(radii[off_flank & (radii > 0)].min())
        if self.mesh.dimension == 2:  # a side may come nearer than its nodes that are off the flanks
            starts, ends = points[off_flank.any(axis=1) & (radii > 0).all(axis=1)].swapaxes(0, 1)
            spans = ends - starts
            shares = np.clip(-(starts * spans).sum(axis=1) / (spans**2).sum(axis=1), 0, 1)
            nearest = float(np.linalg.norm(starts + shares[:, None] * spans, axis=1).min(initial=nearest))
        return (
            nearest if site.opening_angle > 1 else min(nearest, float(radii[~off_flank].max(initial=0)) / 2)
        )

    def straight_reach(self, site: Site) -> float:
        return self.clearance(site)

    @property
    def facets(self) -> np.ndarray:
        return self.surface.facets

    def written(self, position: np.ndarray) -> str:
        """In the axes and units of the user's file."""
        return written((position[::-1] if self.mesh.axisymmetric else position) / self.scale)

    def describe_corner(self, site: Site) -> str:
        if site.is_halved:
            return f"The corner is at {self.written(site.position)}, where a support ends"
        return f"The corner is at {self.written(site.position)}, and opens by {site.opening_angle:.0f}°"
