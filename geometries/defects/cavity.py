"""A void in the surface y = 0 of a half-space y < 0, which is loaded along x."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ..body import ORDERS, Body, MeshRequest, ScaledMesh
from ..mesh.arrays import Mesh
from ..meshing.tetrahedra import mesh_cavity
from ..outlines.curves import Arc, Line, PlaneCurve
from ..sites import Site

_FINEST_LEVEL = 4
_FINEST_PLASTIC_LEVEL = 1
_MOST_ELEMENTS = 7000


@dataclass(frozen=True)
class Cavity(Body):
    """A void as a body. Cavities of the same proportions are equal, whatever their `size`, and share solutions."""

    semi_axes: tuple[float, float, float]
    """The semi-axes along x, y and z, divided by `size`."""
    profile: tuple[PlaneCurve, ...] = ()
    """The outline of a drilled hole, as (radius, y) from the tip to the rim. An ellipsoid has none."""
    extent: float = 24.0
    """Half the width of the block that stands for the half-space, over the largest semi-axis."""
    size: float = field(default=1.0, compare=False)
    sites: tuple[Site, ...] = field(default=(), compare=False)
    mirrors: tuple[int, ...] = (0, 2)
    sunk: float = 0.0
    """How far the centre of a whole pore lies below the surface, divided by `size`."""

    @property
    def dimension(self) -> int:
        return 3

    @property
    def is_unbounded(self) -> bool:
        return True

    @property
    def half_width(self) -> float:
        return self.extent * max(self.semi_axes) + self.sunk

    def with_sites(self, sqrt_area: float, load_angle: float) -> "Cavity":
        """The cavity with its sites, for a nominal principal stress at `load_angle` degrees from x towards z."""
        axes = self.size * np.array(self.semi_axes)
        pull = np.array([math.cos(math.radians(load_angle)), 0, math.sin(math.radians(load_angle))])
        across = np.array([-pull[2], 0, pull[0]])
        down = np.array([0.0, -1.0, 0.0])
        radius = self.profile[0].radius * self.size if self.profile else min(axes[[0, 2]]) ** 2 / axes[1]  # pyright: ignore
        tip = Site("tip", "tip", axes * down, down, pull, 0.0, radius, sqrt_area=sqrt_area, is_point=True)
        rim = axes**2 * across / np.linalg.norm(axes * across)
        others = (
            replace(tip, name="rim", group="rim", position=rim, bisector=across),
            replace(tip, name="wall", group="wall", is_point=False, has_path=False),
        )
        if not self.sunk:
            return replace(self, sites=(tip, *others))
        top = replace(tip, name="top", group="top", position=-tip.position, bisector=-down)
        lowered = (
            replace(site, position=site.position + self.size * self.sunk * down)
            for site in (top, tip, *others)
        )
        return replace(self, sites=tuple(lowered))

    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        return -float(origin[1]) if direction[1] > 0.99 else self.size * self.extent * max(self.semi_axes) / 2

    def meshed(self, request: MeshRequest) -> Mesh:
        return self.shared_mesh(request).mesh.scaled(self.size)

    def shared_mesh(self, request: MeshRequest) -> ScaledMesh:
        highest_order = max(request.order or 2, 2) if request.is_fixed else ORDERS[-1]
        return self._unit_mesh(request, highest_order)

    def plastic_mesh(self, request: MeshRequest) -> tuple[ScaledMesh, int]:
        return self._unit_mesh(request, 2), 2

    def can_refine(self, level: float, elements: int, is_plastic: bool) -> bool:
        return (
            level < (_FINEST_PLASTIC_LEVEL if is_plastic else _FINEST_LEVEL) and 2 * elements < _MOST_ELEMENTS
        )

    def most_unknowns(self, size: float | None, order: int) -> float:
        return 25 * order**3 * (self.size * max(self.semi_axes) / size) ** 2.3 if size else 0.0

    def _unit_mesh(self, request: MeshRequest, order: int) -> ScaledMesh:
        """The mesh of the cavity at unit size, with elements that are curved to `order`."""
        level, size = (0, request.size / self.size) if request.size else (request.level, None)
        return ScaledMesh(_remembered_mesh(self, request.mirrors, level, order, size), self.size)


# Voids of one shape differ only in scale, so a whole Kitagawa diagram shares these meshes.
_remembered_mesh = lru_cache(maxsize=16)(mesh_cavity)


def drilled_profile(radius: float, depth: float, tip_angle: float, rounding: float) -> tuple[PlaneCurve, ...]:
    """The profile of a drilled hole: a cone and a cylinder, both rounded. `depth` is that of the rounded tip."""
    slope = math.radians(90 - tip_angle / 2)
    tip = Arc(complex(0, rounding - depth), rounding, -math.pi / 2, slope)
    reach = radius - rounding
    corner = Arc(
        tip.centre + complex(reach, reach * math.tan(slope)),
        rounding,
        slope - math.pi / 2,
        math.pi / 2 - slope,
    )
    return tip, Line(tip.end, corner.start), corner, Line(corner.end, complex(radius, 0))
