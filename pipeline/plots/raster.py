"""Draws triangles in space into pixels, the nearest in front. Matplotlib can only sort whole triangles."""

from typing import NamedTuple

import numpy as np


class View(NamedTuple):
    eye: np.ndarray
    """The direction from which the part is seen."""
    centre: np.ndarray
    half_width: float
    half_height: float

    @property
    def frame(self) -> np.ndarray:
        """The view's axes, as columns that point to the right, upwards and to the eye."""
        eye = self.eye / np.linalg.norm(self.eye)
        right = np.cross([0, 1, 0] if abs(eye[1]) < 0.99 else [0, 0, -1], eye)
        right /= np.linalg.norm(right)
        return np.array([right, np.cross(eye, right), eye]).T

    def seen(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) @ self.frame


def rasterised(
    view: View, corners: np.ndarray, values: np.ndarray, rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """The nearness (row, column) and the interpolated `values` at each pixel. Empty pixels are −∞ near.

    `corners` is (triangle, corner, axis), and `values` is (triangle, corner, value). The first row is the lowest.
    """
    pixel = 2 * view.half_height / rows
    columns = round(2 * view.half_width / pixel)
    seen = view.seen(corners)
    flat = (seen[..., :2] + [view.half_width, view.half_height]) / pixel - 0.5
    sides = flat[:, 1:] - flat[:, :1]
    areas = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
    low = np.maximum(np.ceil(flat.min(axis=1)), 0).astype(int)
    high = np.minimum(np.floor(flat.max(axis=1)), [columns - 1, rows - 1]).astype(int)
    shown = np.flatnonzero((high >= low).all(axis=1) & (np.abs(areas) > 1e-9))
    # Each corner's weight is a plane over the picture: its slope in x, its slope in y, and its value at the origin.
    planes = np.linalg.inv(np.concatenate([flat[shown], np.ones((len(shown), 3, 1))], axis=2))
    owner, y = _ranges(low[shown, 1], high[shown, 1])
    slopes, offsets = planes[owner, 0], planes[owner, 1] * y[:, None] + planes[owner, 2] + 1e-7
    edges = -offsets / np.where(np.abs(slopes) < 1e-12, 1e-12, slopes)
    left = np.maximum(np.where(slopes > -1e-12, edges, -np.inf).max(axis=1), low[shown[owner], 0])
    right = np.minimum(np.where(slopes <= -1e-12, edges, np.inf).min(axis=1), high[shown[owner], 0])
    span, x = _ranges(
        np.ceil(np.minimum(left, columns)).astype(int), np.floor(np.maximum(right, -1)).astype(int)
    )
    weights = slopes[span] * x[:, None] + offsets[span]
    triangle, place = shown[owner[span]], y[span] * columns + x
    depth, nearness = (weights * seen[triangle, :, 2]).sum(axis=1), np.full(rows * columns, -np.inf)
    np.maximum.at(nearness, place, depth)
    in_front, picture = depth == nearness[place], np.zeros((rows * columns, values.shape[2]))
    picture[place[in_front]] = np.einsum("pc,pcv->pv", weights[in_front], values[triangle[in_front]])
    return nearness.reshape(rows, columns), picture.reshape(rows, columns, -1)


def _ranges(firsts: np.ndarray, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spells out ranges of whole numbers: for each number, the index of its range, and the number itself."""
    counts = np.maximum(lasts - firsts + 1, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, firsts[owners] + np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
