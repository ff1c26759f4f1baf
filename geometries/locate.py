"""Finds the curved cell that holds a point, which scikit-fem cannot do."""

from functools import lru_cache

import numpy as np

from .lagrange import barycentric, shape_functions
from .mesh import Mesh, inverse

# A point of the true surface lies outside its cell by the error of the cell's curved side.
_SURFACE_SLACK = 2e-3
_PAIRS_AT_ONCE = 2_000_000


class OutsideError(ValueError):
    pass


def locate(mesh: Mesh, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each of `points` (point, axis) and the local coordinates in it."""
    cells, local, margin = _locate(mesh, np.ascontiguousarray(points, dtype=float).tobytes())
    if (margin < -_SURFACE_SLACK).any():
        where = ", ".join(f"{x:g}" for x in points[margin.argmin()])
        raise OutsideError(f"the point ({where}) lies outside the material")
    return cells, local


def contains(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    return _locate(mesh, np.ascontiguousarray(points, dtype=float).tobytes())[2] > -1e-6


# Every element order is read at the same points of the same mesh.
@lru_cache(maxsize=32)
def _locate(mesh: Mesh, packed: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    points = np.frombuffer(packed).reshape(-1, mesh.dimension)
    cells, local = np.zeros(len(points), dtype=int), np.zeros(points.shape)
    margin = np.full(len(points), -np.inf)
    batch = max(1, _PAIRS_AT_ONCE // len(mesh.cells))
    for tries in (1, 16):
        lost = np.flatnonzero(margin < -1e-6)
        for first in range(0, len(lost), batch):
            rows = lost[first : first + batch]
            cells[rows], local[rows], margin[rows] = _search(mesh, points[rows], min(tries, len(mesh.cells)))
    return cells, local, margin


def _search(mesh: Mesh, points: np.ndarray, tries: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ranks cells as if they were straight-sided, then inverts the curved map in the best few."""
    corners = mesh.points[mesh.corners]
    to_local = inverse(corners[:, 1:] - corners[:, :1])
    guesses = (points - corners[:, :1]) @ to_local
    outside = np.maximum(guesses.sum(axis=2) - 1, -guesses.min(axis=2)).T
    candidates = np.argpartition(outside, tries - 1, axis=1)[:, :tries]
    rows = np.arange(len(points))
    local = np.clip(guesses[candidates, rows[:, None]], -0.2, 1.2)
    nodes = mesh.points[mesh.cells[candidates]] - points[:, None, None]
    step = np.zeros_like(local)
    for _ in range(12):
        values, gradients = shape_functions(mesh.order, local)
        with np.errstate(all="ignore"):  # the map may fold outside its cell
            step = (inverse(nodes.swapaxes(-1, -2) @ gradients) @ (values[..., None, :] @ nodes).mT)[..., 0]
        step = np.nan_to_num(step, nan=1.0)
        moved = np.clip(local - step, -0.2, 1.2)
        settled = np.abs(moved - local).max() < 1e-9
        local = moved
        if settled:
            break
    margin = np.where(np.abs(step).max(axis=-1) < 1e-6, barycentric(local).min(axis=-1), -np.inf)
    best = margin.argmax(axis=1)
    return candidates[rows, best], local[rows, best], margin[rows, best]
