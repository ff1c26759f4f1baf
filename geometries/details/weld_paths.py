"""The ways along which a weld's cross-section is swept. Each gives the positions, and meshes what the sweep leaves."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..mesh.arrays import Mesh
from ..mesh.lagrange import barycentric, lattice
from ..meshing.sweeping import Prisms, between, boundary_lines, lines_along, solid_mesh
from ..outlines.curves import Line
from ..outlines.region import Region
from .plans import core_plan, outer_plan

# Each level of refinement makes the elements this many times shorter along the weld.
_SHORTENING = 1.2
_GROWTH = 2.0
"""The length of an element, for each mm that it lies from the corner."""
_CORNER_STEPS = 2
INNER, OUTER = "mouth", "outer"
"""The names of the two cuts that bound a wrapped section."""


class WeldPath(Protocol):
    """The way along a weld, on which a parameter says how far. The points of its section are (across, up)."""

    @property
    def extra_levels(self) -> float:
        """How many levels finer than usual the path's section is meshed."""
        return 0.0

    def positions(self, points: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The section's `points` at these `parameters`, as (point, parameter, axis) in the part's axes."""
        ...

    def axes(self, parameter: float) -> np.ndarray:
        """The section's two axes as rows of unit vectors. At the notches, the section is not distorted."""
        ...

    def creases(self, section: Region) -> list[Line]:
        """Lines of the section along which the solid's surface has an edge, which the elements must follow."""
        return []

    def stations(self) -> np.ndarray:
        """The parameters at which the methods are read."""
        ...

    def meshed(self, section: Mesh, reach: np.ndarray, level: float) -> Mesh:
        """The solid mesh of a swept `section`. `reach` says how far each of its triangles is from the toe."""
        ...


class Knot(NamedTuple):
    across: float
    radius: float
    slope: float


@dataclass(frozen=True)
class Wrap(WeldPath):
    """A quarter of the way round an attachment: its end (0 to 1), its corner (1 to 2) and its side (2 to 3).

    `across` is measured outwards from the attachment's face. Each line of the section becomes a rounded rectangle.
    """

    half_length: float
    """Half the attachment's length."""
    half_width: float
    """Half the attachment's width."""
    plate_end: float
    plate_side: float
    knots: tuple[Knot, ...]
    """The knots that give each rectangle's corner radius, from the inner cut to the outer one."""
    shortest: float
    """The length of the elements beside the corner."""
    layer: float
    """The distance over which the weld's own stresses fade in the plate."""
    up: int = 1
    """The axis along which the attachment stands: y on a plate's face, and z on its edge."""

    def positions(self, points: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self._in_part(
            self._in_plan(points[:, :1], self._radius(points[:, :1]), parameters), points[:, 1:]
        )

    def axes(self, parameter: float) -> np.ndarray:
        angle = math.pi / 2 * np.clip(parameter - 1, 0, 1)
        return self._in_part(np.array([[math.cos(angle), math.sin(angle)], [0, 0]]), np.array([0, 1]))

    def stations(self) -> np.ndarray:
        return self._steps(0.6 * self.shortest, 0.6, 6)

    def meshed(self, section: Mesh, reach: np.ndarray, level: float) -> Mesh:
        scale = _SHORTENING**-level
        steps = self._steps(scale * self.shortest, scale * _GROWTH, math.ceil(_CORNER_STEPS / scale))
        parameters = between(steps)
        in_plan = self._in_plan(section.points[:, :1], self._radii_in(section), parameters)
        points = [self._in_part(in_plan, section.points[:, 1:]).reshape(-1, 3)]
        band = np.arange(len(points[0])).reshape(len(section.points), -1)
        places = np.broadcast_arrays(*(x[:, None] for x in (reach, *section.centres.T)), steps[1:] - 1e-9)
        parts = [Prisms(section.cells, lines_along(steps), band, np.stack(places, axis=-1))]
        for cut, knot, side in ((INNER, self.knots[0], -1), (OUTER, self.knots[-1], 1)):
            rim = self._in_plan(np.array([knot.across]), np.array([knot.radius]), parameters)
            corner = np.searchsorted(steps, [1, 2])
            plan = (
                core_plan(rim, corner)
                if side < 0
                else outer_plan(rim, corner, self._plate, scale, self.layer)
            )
            lines = boundary_lines(section, cut)
            heights = np.unique(lines)
            numbers = np.zeros((len(plan.points), len(section.points)), dtype=int)
            numbers[:, heights] = sum(map(len, points)) + np.arange(len(plan.points) * len(heights)).reshape(
                len(plan.points), -1
            )
            numbers[: len(rim)] = band.T
            points.append(self._in_part(plan.points[:, None], section.points[heights, 1]).reshape(-1, 3))
            # Each triangle goes with the nearest element of the rim.
            gaps = np.linalg.norm(plan.centres[:, None] - rim[lines_along(steps)[:, 2]], axis=2)
            away, along = gaps.min(axis=1)[:, None], steps[1:][gaps.argmin(axis=1), None] - 1e-9
            up = section.points[lines[:, 2], 1]
            places = np.broadcast_arrays(reach.max() + away, knot.across + side * away, up, along)
            parts.append(Prisms(plan.cells, lines, numbers, np.stack(places, axis=-1)))
        return solid_mesh(np.vstack(points), parts)

    @property
    def _plate(self) -> complex:
        return complex(self.plate_end, self.plate_side)

    def _radius(self, across: np.ndarray) -> np.ndarray:
        """Hermite's cubics through the knots, with slopes that are limited so that none overshoots."""
        at, radii, slopes = np.array(self.knots).T
        i = np.clip(np.searchsorted(at, across) - 1, 0, len(at) - 2)
        span = at[i + 1] - at[i]
        s = (across - at[i]) / span
        steepest = 3 * np.maximum(radii[i + 1] - radii[i], 0) / span
        first, last = np.minimum(slopes[i], steepest), np.minimum(slopes[i + 1], steepest)
        bows = span * s * (1 - s) * ((1 - s) * first - s * last)
        return radii[i] + s**2 * (3 - 2 * s) * (radii[i + 1] - radii[i]) + bows

    def _radii_in(self, section: Mesh) -> np.ndarray:
        """The radius at each node. It is linear in each triangle, or a large one could fold in the tight corner."""
        across = section.points[:, :1]
        excess = self._radius(across) - across
        excess[section.cells] = (
            barycentric(lattice(2, section.order) / section.order) @ excess[section.corners]
        )
        return across + excess

    def _in_plan(self, across: np.ndarray, radius: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        angle = math.pi / 2 * np.clip(parameters - 1, 0, 1)
        lengthwise = (self.half_length + across - radius) * np.minimum(3 - parameters, 1)
        sideways = (self.half_width + across - radius) * np.minimum(parameters, 1)
        return np.stack([lengthwise + radius * np.cos(angle), sideways + radius * np.sin(angle)], axis=-1)

    def _in_part(self, in_plan: np.ndarray, heights: np.ndarray) -> np.ndarray:
        x, sideways, heights = np.broadcast_arrays(in_plan[..., 0], in_plan[..., 1], heights)
        return np.stack([x, heights, sideways] if self.up == 1 else [x, sideways, heights], axis=-1)

    def _steps(self, shortest: float, growth: float, in_corner: int) -> np.ndarray:
        end, side = (_graded(length, shortest, growth) for length in (self.half_width, self.half_length))
        return np.concatenate([1 - end[:0:-1], np.linspace(1, 2, in_corner + 1), 2 + side[1:]])


@dataclass(frozen=True)
class Across(WeldPath):
    """The path from a plate's middle (0) to its upper face (1). The section is the part's outline in x and z."""

    half_thickness: float
    taper: tuple[float, float, float]
    """Two values of |z|, and the share of the thickness to which the part shrinks between them."""
    shortest: float

    @property
    def extra_levels(self) -> float:
        """Half a level, since the section is the whole part, whose stress changes also far from the toe."""
        return 0.5

    def positions(self, points: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        start, end, share = self.taper
        s = np.clip((np.abs(points[:, 1:]) - start) / (end - start), 0, 1)
        y = self.half_thickness * parameters * (1 - (1 - share) * s)
        return np.stack(np.broadcast_arrays(points[:, :1], y, points[:, 1:]), axis=-1)

    def axes(self, parameter: float) -> np.ndarray:
        return np.array([[1.0, 0, 0], [0, 0, 1]])

    def creases(self, section: Region) -> list[Line]:
        if self.taper[2] == 1:
            return []
        left = section.polygon[:, 0].min()
        starts = [np.array([left, height]) for height in self.taper[:2]]
        # The rays run just inside the taper, or they would slide along the plate's edge or the gusset's.
        lengths = [
            section.depth_below(start + np.array([0, 1e-9 * sign]), np.array([1.0, 0]))
            for start, sign in zip(starts, (1, -1), strict=True)
        ]
        return [
            Line(complex(*start), complex(*start) + length)
            for start, length in zip(starts, lengths, strict=True)
        ]

    def stations(self) -> np.ndarray:
        return np.array([0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9, 1])

    def meshed(self, section: Mesh, reach: np.ndarray, level: float) -> Mesh:
        scale = _SHORTENING**-level
        steps = 1 - _graded(self.half_thickness, scale * self.shortest, scale * _GROWTH)[::-1]
        points = self.positions(section.points, between(steps))
        numbers = np.arange(points[..., 0].size).reshape(points.shape[:2])
        places = np.broadcast_arrays(*(x[:, None] for x in (reach, *section.centres.T)), steps[1:])
        prisms = Prisms(section.cells, lines_along(steps), numbers, np.stack(places, axis=-1))
        return solid_mesh(points.reshape(-1, 3), [prisms])


def _graded(length: float, shortest: float, growth: float) -> np.ndarray:
    """Shares of the length from 0 to 1, whose steps start at about `shortest` and grow."""
    whole = math.log1p(growth * length / shortest)
    count = max(math.ceil(whole / math.log1p(growth) - 0.2), 1)
    return np.expm1(np.linspace(0, whole, count + 1)) / math.expm1(whole)
