"""Finds the curved cell that holds a point, which scikit-fem cannot do."""

from collections.abc import Callable
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from .arrays import Mesh, inverse
from .lagrange import barycentric, lattice, shape_functions

# A point of the true surface lies outside its cell by the error of the cell's curved side.
_SURFACE_SLACK = 2e-3
_PAIRS_AT_ONCE = 200_000
_MANY_CELLS = 3000
_MOST_REMEMBERED = 256


Mean = Callable[[np.ndarray], np.ndarray]
"""A function that averages the values of the elements that were found into one value for each point."""
Located = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Each point's element, its local coordinates there, and how far inside it lies."""
_located: WeakKeyDictionary[Mesh, dict[bytes, Located]] = WeakKeyDictionary()


class OutsideError(ValueError):
    pass


def locate(mesh: Mesh, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each of `points` (point, axis) and the local coordinates in it."""
    cells, local, margin = _locate(mesh, np.ascontiguousarray(points, dtype=float).tobytes())
    if (margin < -_SURFACE_SLACK).any():
        where = ", ".join(f"{x:g}" for x in points[margin.argmin()])
        raise OutsideError(f"the point ({where}) lies outside the material")
    return cells, local


def locate_all(mesh: Mesh, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, Mean]:
    """The cells and local coordinates of points, and a `Mean` over them. A vertex gets all the cells round it."""
    cells, local = locate(mesh, points)
    weights = barycentric(local)
    on_vertex = np.flatnonzero(weights.max(axis=1) > 1 - 1e-7)
    vertices = mesh.corners[cells[on_vertex], weights[on_vertex].argmax(axis=1)]
    near = np.flatnonzero(np.isin(mesh.corners, vertices).any(axis=1)) if len(vertices) else cells[:0]
    which, cell, corner = np.nonzero(vertices[:, None, None] == mesh.corners[near])
    inside = np.delete(np.arange(len(points)), on_vertex)
    owners = np.concatenate([inside, on_vertex[which]])
    order, counts = np.argsort(owners, kind="stable"), np.bincount(owners)

    def mean(values: np.ndarray) -> np.ndarray:
        return (np.add.reduceat(values[order], counts.cumsum() - counts).T / counts).T

    return (
        np.append(cells[inside], near[cell]),
        np.vstack([local[inside], lattice(mesh.dimension, 1)[corner]]),
        mean,
    )


def contains(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    return _locate(mesh, np.ascontiguousarray(points, dtype=float).tobytes())[2] > -1e-6


def _locate(mesh: Mesh, packed: bytes) -> Located:
    """Locates points, and keeps the answer while the mesh lives, since every order is read at the same points."""
    known = _located.setdefault(mesh, {})
    if packed not in known:
        if len(known) == _MOST_REMEMBERED:
            del known[next(iter(known))]
        known[packed] = _locate_anew(mesh, packed)
    return known[packed]


def _locate_anew(mesh: Mesh, packed: bytes) -> Located:
    points = np.frombuffer(packed).reshape(-1, mesh.dimension)
    cells, local = np.zeros(len(points), dtype=int), np.zeros(points.shape)
    margin = np.full(len(points), -np.inf)
    near = _cells_near(mesh, points)
    batch = max(1, _PAIRS_AT_ONCE // max(len(near), 1))
    is_stretched = mesh.sweep_places is not None
    for tries, is_unbent in (
        ((1, False), (4, True), (40, True)) if is_stretched else ((1, False), (16, False))
    ):
        lost = np.flatnonzero(margin < -1e-6) if len(near) else cells[:0]
        for first in range(0, len(lost), batch):
            rows = lost[first : first + batch]
            straight = _unbent(mesh, near, points[rows]) if is_unbent else points[rows]
            found = _search(mesh, near, points[rows], straight, min(tries, len(near)))
            is_better = found[2] >= margin[rows]
            cells[rows[is_better]], local[rows[is_better]], margin[rows[is_better]] = (
                part[is_better] for part in found
            )
    for row in np.flatnonzero(margin < -_SURFACE_SLACK) if is_stretched else ():
        cells[row], local[row], margin[row] = _in_any_needle(mesh, points[row])
    return cells, local, margin


def _in_any_needle(mesh: Mesh, point: np.ndarray) -> tuple[int, np.ndarray, float]:
    """The last resort: Newton's method in every element near the point, from its nearest of many samples."""
    near = _cells_near(mesh, point[None])
    if not len(near):
        return 0, np.zeros(3), -np.inf
    nodes, step = mesh.points[mesh.cells[near]] - point, np.zeros(3)
    starts = (lattice(3, 12) + 0.25) / 13
    local = starts[np.linalg.norm(shape_functions(mesh.order, starts)[0] @ nodes, axis=2).argmin(axis=1)]
    with np.errstate(all="ignore"):
        for _ in range(10):
            values, gradients = shape_functions(mesh.order, local)
            step = (inverse(nodes.mT @ gradients) @ (values[:, None] @ nodes).mT)[..., 0]
            local = local - step
        margin = np.where(np.abs(step).max(axis=-1) < 1e-6, barycentric(local).min(axis=-1), -np.inf)
    best = margin.argmax()
    return int(near[best]), local[best], float(margin[best])


def _cells_near(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """The cells that may hold the points: in a large or swept mesh, only those that reach into the box round them."""
    if (len(mesh.cells) < _MANY_CELLS and mesh.sweep_places is None) or not len(points):
        return np.arange(len(mesh.cells))
    low, high = _boxes(mesh)
    return np.flatnonzero(((low <= points.max(axis=0)) & (high >= points.min(axis=0))).all(axis=1))


@lru_cache(maxsize=2)
def _boxes(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The elements' bounding boxes, with room for a curved side, which may bulge past its nodes."""
    nodes = mesh.points[mesh.cells]
    room = 0.2 * np.ptp(nodes, axis=1).max(axis=1, keepdims=True)
    if mesh.sweep_places is not None:  # quartic needles bulge little, and would otherwise be near everything
        room /= 5
    return nodes.min(axis=1) - room, nodes.max(axis=1) + room


def _unbent(mesh: Mesh, near: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where the points would lie if the elements were straight.

    A needle along a curved weld bows by far more than its width, so its straight twin is no guide to what it holds.
    Its neighbours bow alike, though, so each guess shows how far to move for the next.
    """
    straight = points
    for _ in range(8):
        best, local = _ranked(mesh, near, straight, 1)
        weights = np.maximum(barycentric(local[:, 0]), 0)
        weights /= weights.sum(axis=1, keepdims=True)
        nodes = mesh.points[mesh.cells[near[best[:, 0]]]]
        shares = shape_functions(mesh.order, weights[:, 1:])[0]
        shares[:, : mesh.dimension + 1] -= weights
        straight, before = points - (shares[:, None] @ nodes)[:, 0], straight
        if np.abs(straight - before).max() < 1e-5:
            break
    return straight


def _ranked(mesh: Mesh, near: np.ndarray, points: np.ndarray, tries: int) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest few of the `near` cells if they were straight-sided, and the local coordinates in those."""
    origins, to_local = _straight_maps(mesh)
    if len(near) < len(origins):
        origins, to_local = origins[near], to_local[near]
    # Measured from one of the points, or tiny cells near them lose their digits.
    shifted = np.einsum("ca,cal->lc", origins - points[0], to_local)
    guesses = (points - points[0]) @ to_local.T
    guesses -= shifted[:, None]
    outside = np.maximum(guesses.sum(axis=0) - 1, -guesses.min(axis=0))
    candidates = (
        outside.argmin(axis=1)[:, None] if tries == 1 else np.argpartition(outside, tries - 1)[:, :tries]
    )
    return candidates, np.moveaxis(guesses[:, np.arange(len(points))[:, None], candidates], 0, -1)


def _search(
    mesh: Mesh, near: np.ndarray, points: np.ndarray, straight: np.ndarray, tries: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ranks cells by where the points lie among their `straight` twins, then inverts the curved map in the best."""
    candidates, local = _ranked(mesh, near, straight, tries)
    rows, local = np.arange(len(points)), np.clip(local, -0.2, 1.2)
    nodes = mesh.points[mesh.cells[near[candidates]]] - points[:, None, None]
    step = np.zeros_like(local)
    for _ in range(12):
        values, gradients = shape_functions(mesh.order, local)
        with np.errstate(all="ignore"):  # the map may fold outside its cell
            step = (inverse(nodes.mT @ gradients) @ (values[..., None, :] @ nodes).mT)[..., 0]
        step[~np.isfinite(step)] = 1.0
        moved = np.clip(local - step, -0.2, 1.2)
        settled = np.abs(moved - local).max() < 1e-9
        local = moved
        if settled:
            break
    margin = np.where(np.abs(step).max(axis=-1) < 1e-6, barycentric(local).min(axis=-1), -np.inf)
    best = margin.argmax(axis=1)
    return near[candidates[rows, best]], local[rows, best], margin[rows, best]


@lru_cache(maxsize=2)
def _straight_maps(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    corners = mesh.points[mesh.corners]
    return corners[:, 0], inverse(np.asfortranarray(corners[:, 1:] - corners[:, :1]))
