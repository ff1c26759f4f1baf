"""Finds the elements that lie near a point, in a mesh whose elements differ widely in size."""

import numpy as np
from scipy.spatial import KDTree

# A curved side may bulge past its nodes by this share of the element's size.
_BULGE = 0.04
_POINTS_AT_ONCE = 2000


class Boxes:
    """The bounding boxes of some elements, with one search tree for each octave of sizes."""

    def __init__(self, low: np.ndarray, high: np.ndarray) -> None:
        radii = np.linalg.norm(high - low, axis=1) / 2
        self._centres, self._halves = (low + high) / 2, (high - low) / 2 + 2 * _BULGE * radii[:, None]
        octaves = np.ceil(np.log2(np.maximum(radii, 1e-9)))
        by_octave = (np.flatnonzero(octaves == octave) for octave in np.unique(octaves))
        self._trees = [
            (
                members,
                (1 + 4 * _BULGE) * radii[members].max(),
                KDTree(self._centres[members], balanced_tree=False),
            )
            for members in by_octave
        ]

    def near(self, points: np.ndarray, reach: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a point and an element whose box is within that point's `reach`."""
        reach, pairs = np.broadcast_to(reach, len(points)), [np.zeros((2, 0), dtype=int)]
        for first in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(first, first + _POINTS_AT_ONCE)
            asked = KDTree(points[part])
            for members, radius, tree in self._trees:
                found = asked.sparse_distance_matrix(tree, radius + reach[part].max(), output_type="ndarray")
                point, element = first + found["i"], members[found["j"]]  # pyright: ignore
                gaps = np.maximum(np.abs(points[point] - self._centres[element]) - self._halves[element], 0)
                pairs.append(np.array([point, element])[:, np.linalg.norm(gaps, axis=1) <= reach[point]])
        point, element = np.hstack(pairs)
        return point, element


def least_of_each(owners: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    """The place in `costs` of the least finite cost of each of `count` owners, or −1 if it has none."""
    by_cost, places = np.argsort(-costs, kind="stable"), np.full(count, -1)
    by_cost = by_cost[np.isfinite(costs[by_cost])]
    places[owners[by_cost]] = by_cost
    return places


def bounds(points: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The low and the high corner of each element's box. They are found node by node, to save memory."""
    low, high = points[nodes[:, 0]], points[nodes[:, 0]]
    for column in nodes.T[1:]:
        np.minimum(low, points[column], out=low)
        np.maximum(high, points[column], out=high)
    return low, high
