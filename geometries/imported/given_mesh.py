"""A body that is a given mesh, and the sites on its surface."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import GeometryError
from ..body import Body, MeshRequest, ScaledMesh
from ..mesh.arrays import Mesh
from ..mesh.lagrange import shape_functions
from ..mesh.locate import OutsideError, contains, locate
from ..mesh.refinements import ControlVolume
from ..mesh.surface import MeshSurface, written
from ..sites import Site
from .refining import MOST_PLASTIC, affordable_orders, most_cells, refined

# These limits depend on the mesh's dimension.
_FINEST_LEVEL = {2: 3, 3: 2}
_FINEST_PLASTIC_LEVEL = {2: 3, 3: 0}


@dataclass(frozen=True, eq=False)
class GivenMesh(Body):
    mesh: Mesh
    surface: MeshSurface
    sites: tuple[Site, ...] = ()
    scale: float = 1.0
    """The unit of the user's file, in mm."""
    mirrors: tuple[int, ...] = ()

    @property
    def dimension(self) -> int:
        return self.mesh.dimension

    @property
    def is_axisymmetric(self) -> bool:
        return self.mesh.axisymmetric

    @property
    def is_given(self) -> bool:
        return True

    @property
    def singular_points(self) -> Sequence[np.ndarray]:
        return list(self._sharp_corners)

    @property
    def _sharp_corners(self) -> np.ndarray:
        return self.mesh.points[self.surface.sharp_vertices]

    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        low, high = 0.0, float(np.linalg.norm(np.ptp(self.mesh.points, axis=0)))
        for _ in range(4):
            depths = np.linspace(low, high, 41)
            outside = np.append(~contains(self.mesh, origin + np.outer(depths[1:], direction)), True)
            first = min(int(outside.argmax()), 39)
            low, high = depths[first], depths[first + 1]
        return float(low)

    def clearance(self, site: Site) -> float:
        """The radius within which the surface near a sharp site is its two straight flanks."""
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

    def is_on_surface(self, points: np.ndarray, step_inwards: np.ndarray) -> bool:
        try:
            locate(self.mesh, points)
        except OutsideError:  # as they are from a site a little way up a rounded toe
            return False
        is_inside = contains(self.mesh, points + step_inwards).all()
        return bool(is_inside and not contains(self.mesh, points - step_inwards).any())

    def kink_near(self, position: np.ndarray) -> float:
        return self.surface.kink_near(position)

    def steady_point(self, site: Site) -> np.ndarray | None:
        flat = self.mesh.flat_facets.get(site.surface_name)
        return flat.spot_near(site.position) if flat else None

    def outlines(self) -> list[np.ndarray]:
        along_side = shape_functions(2, np.linspace(0, 1, 5)[:, None])[0]
        return list(along_side @ self.mesh.points[self.surface.nodes])

    @property
    def facets(self) -> np.ndarray:
        return self.surface.facets

    def written(self, position: np.ndarray) -> str:
        """Writes a position in the axes and units of the user's file."""
        return written((position[::-1] if self.mesh.axisymmetric else position) / self.scale)

    def meshed(self, request: MeshRequest) -> Mesh:
        mesh = self.mesh
        if request.level >= 0 and not request.is_fixed:
            mesh = refined(mesh, self._sharp_corners, request.sites, request.refinements, request.level)
        volumes = {volume.name: volume for volume in request.refinements if isinstance(volume, ControlVolume)}
        return replace(mesh, control_volumes=volumes)

    def plastic_mesh(self, request: MeshRequest) -> tuple[ScaledMesh, int]:
        """The mesh and the order of a plastic solve. The order rises first, and then the mesh is refined."""
        if request.level <= 0 or request.is_fixed:
            return ScaledMesh(self.mesh, 1.0), 2
        mesh = refined(self.mesh, self._sharp_corners, request.sites, (), request.level - 1, is_plastic=True)
        return ScaledMesh(mesh, 1.0), 3

    def affordable_orders(self, wanted: Sequence[int], level: float) -> Sequence[int]:
        return affordable_orders(self.mesh, level)[-len(wanted) :]

    def can_raise_order(self, is_plastic: bool) -> bool:
        if is_plastic:
            return len(self.mesh.cells) <= MOST_PLASTIC[self.dimension]
        return len(affordable_orders(self.mesh)) > 1

    def can_refine(self, level: float, elements: int, is_plastic: bool) -> bool:
        finest = (_FINEST_PLASTIC_LEVEL if is_plastic else _FINEST_LEVEL)[self.dimension]
        return level < finest and 1.15 * elements < most_cells(self.mesh)

    def most_unknowns(self, size: float | None, order: int) -> float:
        if size:
            raise GeometryError("mesh.size cannot change an imported mesh")
        return self.mesh.points.size * (order / 2) ** self.dimension
