"""Cell sizes: small at the notches, growing with the distance from them, and finer at each level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from ..mesh.arrays import fold
from ..mesh.refinements import ControlVolume, Fan, FineSpot, Refinement
from ..outlines.arc_chain import ArcChain
from ..outlines.curves import Arc, Line, PlaneCurve, to_vector
from ..outlines.region import Region
from ..outlines.smooth_curves import SmoothCurve

GROWTH = 0.6
"""Cell size per unit distance from a notch, at level 0."""
SHRINK = 1.5
"""The factor by which each level divides every size."""
_TIP_SHRINK = 3.0
"""The further factor for the size at a singular point, since only grading reduces the error there."""
_ARC_STEP = 0.25
_TIP_SHARE = 0.01
_UNREAD_TIP_SHARE = 0.1
_SMALLEST = 2e-6


@dataclass(frozen=True)
class Sizing:
    spots: tuple[FineSpot, ...]
    growth: float
    plateaus: tuple[float, ...] = ()
    """How far round each spot its size holds before it grows."""

    def fixed(self, size: float) -> "Sizing":
        """The sizing that has `size` throughout what the spots covered."""
        spots = tuple(FineSpot(spot.position, size) for spot in self.spots)
        return Sizing(spots, 0.4, plateaus=tuple(max(spot.size, size) for spot in self.spots))

    def at(self, point: np.ndarray) -> float:
        return min(
            (s.size + self.growth * math.dist(s.position, point) for s in self.spots), default=math.inf
        )

    def apply(self, gmsh: Any, largest: float) -> None:
        """Sets Gmsh's size field. It is made of balls, which are several times quicker than formulas."""
        field, balls = gmsh.model.mesh.field, []
        for spot, plateau in zip(self.spots, self.plateaus or repeat(0.0), strict=False):
            if spot.size < largest:
                balls.append(field.add("Ball"))
                options = dict(zip(("XCenter", "YCenter", "ZCenter"), spot.position, strict=False))
                options |= {"Radius": plateau, "Thickness": (largest - spot.size) / self.growth}
                for name, value in (options | {"VIn": spot.size, "VOut": largest}).items():
                    field.setNumber(balls[-1], name, value)
        field.setString(cap := field.add("MathEval"), "F", f"{largest:.15f}")
        field.setNumbers(least := field.add("Min"), "FieldsList", [cap, *balls])
        field.setAsBackgroundMesh(least)


def section_sizing(
    section: Region, refinements: Sequence[Refinement], mirrors: tuple[int, ...], level: float, growth: float
) -> Sizing:
    scale = SHRINK**-level
    volumes = [refinement for refinement in refinements if isinstance(refinement, ControlVolume)]
    spots = [refinement for refinement in refinements if isinstance(refinement, FineSpot)]
    spots += [FineSpot(volume.centre, 0.4 * volume.radius) for volume in volumes]
    spots += [spot for curve in section.curves for spot in _along_curve(section, curve, mirrors)]
    spots = [FineSpot(fold(spot.position, mirrors), scale * spot.size) for spot in spots]
    _add_tips(spots, section, refinements, mirrors, level)
    return Sizing(tuple(spots), growth * scale)


def _add_tips(
    spots: list[FineSpot],
    section: Region,
    refinements: Sequence[Refinement],
    mirrors: tuple[int, ...],
    level: float,
) -> None:
    """Adds a spot at each fan and each sharp site. A tip that has a spot already is read, and gets a finer one."""
    fans = {fan.site.surface_name: fan for fan in refinements if isinstance(fan, Fan)}
    radii = [volume.radius for volume in refinements if isinstance(volume, ControlVolume)]
    for site in section.sites:
        if site.surface_name in fans:
            spots.append(FineSpot(site.position, 0.5 * fans[site.surface_name].size))
        elif site.is_sharp and _is_meshed(site.position, mirrors):
            reach = min([section.clearance(site) / 4, *radii])
            is_read = any(math.dist(spot.position, site.position) < 1e-9 for spot in spots)
            size = (
                (_TIP_SHARE if is_read else _UNREAD_TIP_SHARE) * reach * SHRINK**-level * _TIP_SHRINK**-level
            )
            spots.append(FineSpot(site.position, max(size, _SMALLEST)))


def _along_curve(section: Region, curve: PlaneCurve, mirrors: tuple[int, ...]) -> list[FineSpot]:
    if isinstance(curve, Line):
        return []
    if isinstance(curve, Arc):
        return _along_arc(section, curve) if _is_meshed(to_vector(curve.at(0.5)), mirrors) else []
    spots = _along_chain(curve) if isinstance(curve, ArcChain) else _along_smooth(curve)
    return [spot for spot in spots if _is_meshed(spot.position, mirrors)]


def _is_meshed(point: np.ndarray, mirrors: tuple[int, ...]) -> bool:
    return all(point[axis] > -1e-9 for axis in mirrors)


def _along_arc(section: Region, arc: Arc) -> list[FineSpot]:
    """Spots that follow an arc's curvature, and shrink where little material lies behind it."""
    count = max(4, math.ceil(abs(arc.sweep) / _ARC_STEP))
    s = np.linspace(0, 1, count + 1)
    ligament = section.ligament(arc.at(s), 1j * arc.tangent(s))
    sizes = np.minimum(0.8 * arc.length / count, 0.5 * ligament)
    sizes[[0, -1]] *= 0.3  # the stress has a kink where the curvature jumps
    return [FineSpot(to_vector(point), size) for point, size in zip(arc.at(s), sizes, strict=True)]


def _along_smooth(curve: SmoothCurve) -> list[FineSpot]:
    """Spots that follow a smooth curve's curvature, and its changes."""
    s = np.linspace(0, 1, 2 * len(curve.knots) + 20)
    points, curvature = curve.at(s), curve.curvature(s)
    lengths = np.abs(np.diff(points))
    wiggle = np.abs(np.gradient(np.gradient(curvature))) / np.append(lengths, lengths[-1]) ** 2
    sizes = np.minimum(_ARC_STEP / (np.abs(curvature) + 1e-9), (0.1 / (wiggle + 1e-9)) ** (1 / 3))
    return _uncovered_spots(points, np.minimum(sizes, curve.length / 3))


def _along_chain(chain: ArcChain) -> list[FineSpot]:
    """Spots that follow the notches closely if the chain is a site's surface, and otherwise only keep its shape."""
    curvatures = chain.curvatures
    jumps = np.abs(np.diff(curvatures, prepend=0, append=0))
    along = np.linspace(chain.stations[:-1], chain.stations[1:], 7)[1:-1].ravel()
    curvature = chain.curvature(along)
    # The material lies to the left, so a notch turns right.
    is_read = bool(chain.name)
    is_notch = is_read & (curvature < 0)
    ends_a_notch = is_read & (np.minimum(np.append(curvatures, 0), np.append(0, curvatures)) < 0)
    steps = np.concatenate([np.where(is_notch, 0.8, 3), np.where(ends_a_notch, 0.4, 3)]) * _ARC_STEP
    sizes = steps / (np.concatenate([np.abs(curvature), jumps]) + 1e-9)
    return _uncovered_spots(
        chain.point(np.concatenate([along, chain.stations])), np.minimum(sizes, chain.length)
    )


def _uncovered_spots(points: np.ndarray, sizes: np.ndarray) -> list[FineSpot]:
    """Keeps only the spots that no smaller one covers."""
    spots, uncovered = [], np.ones(len(points), dtype=bool)
    while uncovered.any():
        i = np.flatnonzero(uncovered)[sizes[uncovered].argmin()]
        spots.append(FineSpot(to_vector(points[i]), float(sizes[i])))
        uncovered &= sizes[i] + GROWTH * np.abs(points - points[i]) > 1.5 * sizes
    return spots
