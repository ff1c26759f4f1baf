"""Walks away from a weld over the model's surface, which may be curved, to the points at which stresses are read."""

import math
from typing import NamedTuple

import numpy as np

from ...readers.result_file import as_tensors
from ...readers.surfaces.skin import Skin, SkinPoints, dot, unit

THROUGH = 2
"""The last of a weld's axes, which points out of the plate's surface. The others are `ACROSS` and `ALONG`."""

# The surface ends where it turns by more than about 40° in one step.
_SAME_SURFACE = 0.75
_GROWTH = 1.7


class Trails(NamedTuple):
    """Points as (trail, point). Past the end of its surface a trail has the facet −1, and all else is NaN."""

    facets: np.ndarray
    positions: np.ndarray
    normals: np.ndarray
    directions: np.ndarray
    rows: np.ndarray
    weights: np.ndarray

    def taken(self, index: object) -> "Trails":
        return Trails(*(array[index] for array in self))  # pyright: ignore[reportCallIssue, reportArgumentType]

    @property
    def axes(self) -> np.ndarray:
        return np.stack([self.directions, np.cross(self.normals, self.directions), self.normals], axis=-2)

    def in_weld_axes(self, components: np.ndarray) -> np.ndarray:
        """Turns the file's six components (trail, point, …, 6) into tensors in the weld's axes."""
        axes = self.axes.reshape(*self.facets.shape, *[1] * (components.ndim - 3), 3, 3)
        return axes @ as_tensors(components) @ axes.mT

    def stress(self, nodal: np.ndarray) -> np.ndarray:
        """The tensors (trail, point, 3, 3) in the weld's axes."""
        return self.in_weld_axes(np.einsum("tpn,tpnc->tpc", self.weights, nodal[self.rows]))


def walk(
    skin: Skin,
    starts: np.ndarray,
    normals: np.ndarray,
    directions: np.ndarray,
    distances: np.ndarray,
    first_step: float,
) -> Trails:
    """Walks to the `distances` (trail, point), in any order. The steps start short, to follow a rounded toe."""
    farthest = np.nanmax(distances, axis=1, keepdims=True, initial=0)
    count = math.ceil(math.log(max(farthest.max(initial=0) / first_step, 1), _GROWTH))
    stops = np.hstack([distances, np.minimum(first_step * _GROWTH ** np.arange(count), farthest)])
    order = np.argsort(stops, axis=1)
    positions, walked, found = starts, np.zeros(len(starts)), []
    for stop in np.take_along_axis(stops, order, axis=1).T:
        lengths = np.maximum(stop - walked, 0)
        reached = _step(skin, positions + lengths[:, None] * directions, normals, lengths)
        walked += np.linalg.norm(reached.positions - positions, axis=1)
        positions, normals = reached.positions, reached.normals
        directions = unit(directions - dot(directions, normals)[:, None] * normals)
        found.append((reached.facets, positions, normals, directions, reached.rows, reached.weights))
    every = Trails(*(np.stack(steps, axis=1) for steps in zip(*found, strict=True)))
    return every.taken((np.arange(len(starts))[:, None], order.argsort(axis=1)[:, : distances.shape[1]]))


def _step(skin: Skin, targets: np.ndarray, normals: np.ndarray, lengths: np.ndarray) -> SkinPoints:
    """The points of the surface below the `targets`. Most lie close to it, where few facets need searching."""
    close = skin.project(targets, 0.01 * lengths + skin.nearness, normals, _SAME_SURFACE)
    others = np.flatnonzero(~close.is_found & np.isfinite(targets[:, 0] + lengths))
    if not len(others):
        return close
    far = skin.project(
        targets[others], 0.65 * lengths[others] + skin.nearness, normals[others], _SAME_SURFACE
    )
    # Beyond the surface's rim, the nearest point does not lie straight below the target.
    aside = np.linalg.norm(np.cross(targets[others] - far.positions, far.normals), axis=1)
    far = far.taken(np.where(aside <= 0.1 * lengths[others] + skin.nearness, np.arange(len(others)), -1))
    for array, found in zip(close, far, strict=True):
        array[others] = found
    return close
