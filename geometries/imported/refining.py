"""How far a user's mesh is refined, and to which element orders, so that its numbers get an error."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..mesh.arrays import Mesh
from ..mesh.bisection import bisected
from ..mesh.refinements import ControlVolume, FineSpot, Refinement
from ..sites import Site

# These are the most triangles (2) or tetrahedra (3) that are solved at each order.
_MOST_QUARTIC_AT_ONCE = {2: 4000, 3: 3000}
_MOST_QUARTIC = {2: 40_000, 3: 12_000}
_MOST_CUBIC = {2: 160_000, 3: 100_000}
MOST_PLASTIC = {2: 6000, 3: 2000}
_MOST_GRADED_CORNERS = 100


class _Spot(NamedTuple):
    """A place where elements within `reach` are no larger than `size`, and grow with their distance beyond."""

    position: np.ndarray
    size: float
    reach: float = 0.0


def affordable_orders(mesh: Mesh, level: float = 0) -> tuple[int, ...]:
    """The element orders for a mesh. A fine one gets the fourth only after the third has missed the tolerance."""
    if len(mesh.cells) <= (_MOST_QUARTIC if level > 0 else _MOST_QUARTIC_AT_ONCE)[mesh.dimension]:
        return 2, 3, 4
    return (2, 3) if len(mesh.cells) <= _MOST_CUBIC[mesh.dimension] else (2,)


def most_cells(mesh: Mesh) -> int:
    """The most elements that refining this mesh may lead to."""
    return max(_MOST_QUARTIC[mesh.dimension], round(1.3 * len(mesh.cells)))


def refined(
    mesh: Mesh,
    sharp_corners: np.ndarray,
    sites: Sequence[Site],
    refinements: Sequence[Refinement],
    level: float,
    is_plastic: bool = False,
) -> Mesh:
    """Refines a user's mesh. Level 0 only grades a plane one towards sharp corners and read-out points.

    Each further level halves the elements at the sites, and shrinks all others while they are few.
    """
    given_sizes = _sizes(mesh.points[mesh.corners])
    most = 2 * MOST_PLASTIC[mesh.dimension] if is_plastic else most_cells(mesh)

    def size_at(position: np.ndarray) -> float:
        gaps = np.linalg.norm(mesh.points[mesh.corners] - position, axis=2).min(axis=1)
        return float(given_sizes[gaps <= gaps.min()].min())

    spots = []
    for site in sites if level > 0 else ():
        size = size_at(site.position)
        spots.append(_Spot(site.position, 1.01 * size / 2**level, size if mesh.dimension == 2 else size / 2))
    if mesh.dimension == 2 and not is_plastic:
        spots += _needed_spots(sites, refinements, level)
        tips = [site.position for site in sites if site.is_sharp]
        for tip in tips:
            wanted = [spot.size for spot in spots if np.array_equal(spot.position, tip)]
            spots.append(_Spot(tip, min([size_at(tip), *wanted]) / 100 / 2**level))
        # Other corners matter only through the stiffness that they lend or take.
        for corner in sharp_corners[:_MOST_GRADED_CORNERS]:
            spots.append(_Spot(corner, size_at(corner) / 16 / 4**level))
    shrinking = 0.6**level if 4 * len(mesh.cells) / 0.6 ** (level * mesh.dimension) < most else 1.0
    least = 1e-7 * float(np.abs(mesh.points).max())

    def is_too_large(corners: np.ndarray, parents: np.ndarray) -> np.ndarray:
        sizes, centres = _sizes(corners), corners.mean(axis=1)
        allowed = 1.001 * shrinking * given_sizes[parents]
        for spot in spots:
            beyond = np.linalg.norm(centres - spot.position, axis=1) - 0.7 * sizes - spot.reach
            allowed = np.minimum(allowed, spot.size + 2 * np.maximum(beyond, 0))
        return sizes > np.maximum(allowed, least)

    return bisected(mesh, is_too_large, most)


def _needed_spots(sites: Sequence[Site], refinements: Sequence[Refinement], level: float) -> list[_Spot]:
    positions, spots = {site.surface_name: site.position for site in sites}, []
    for refinement in refinements:
        if isinstance(refinement, FineSpot):
            spots.append(_Spot(refinement.position, refinement.size / 1.5**level))
        elif isinstance(refinement, ControlVolume):
            depth = max(
                refinement.radius - float(np.linalg.norm(refinement.centre - positions[refinement.name])),
                refinement.radius / 20,
            )
            spots.append(_Spot(positions[refinement.name], depth / 2 / 1.5**level, depth))
    return spots


def _sizes(corners: np.ndarray) -> np.ndarray:
    """The longest edge of each element."""
    pairs = combinations(range(corners.shape[1]), 2)
    return np.sqrt(np.max([((corners[:, a] - corners[:, b]) ** 2).sum(axis=1) for a, b in pairs], axis=0))
