"""One shaded view of a part's surface, and the lines and labels that are drawn over it."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from .drawing import MARK
from .raster import View, rasterised

_ROWS = 640
_MOST_LABELS = 16
_LABEL_STEPS = sorted(product((-1, 0, 1), (-4, -3, -2, 2, 3, 4)), key=lambda s: np.hypot(2 * s[0], s[1]))
"""Where a label may lie from its point, in its own widths and heights, with the nearest first."""
_LIGHT = np.array([-0.35, 0.55, 0.76])
_CREASE = 0.9
"""The cosine between the normals of neighbouring pixels, below which they lie on an edge of the part."""


class Panel(NamedTuple):
    title: str
    view: View
    mirrored: tuple[int, ...] = ()
    """The mirrors of the mesh that are undone. The others show as cuts through the part."""
    shows_mesh: bool = True


class Picture:
    def __init__(
        self, axes: Axes, panel: Panel, corners: np.ndarray, values: np.ndarray, colours: ScalarMappable
    ) -> None:
        """Paints triangles with these `corners` (triangle, corner, axis).

        Each corner's `values` are its stress, its normal, and its relative distances to its element's sides.
        """
        self._axes, self._view = axes, panel.view
        self._nearness, pixels = rasterised(panel.view, corners, values, _ROWS)
        self._label_places: list[np.ndarray] = []
        _show(axes, panel, _shaded(panel, self._nearness, pixels, colours))

    def line(self, points: np.ndarray, colour: str = MARK, style: str = "-", width: float = 1.6) -> None:
        style = "o" if len(points) == 1 else style
        self._axes.plot(*self._visible(points).T, style, color=colour, linewidth=width, markersize=3)

    def labels(self, lines: Mapping[str, np.ndarray], colour: str = MARK) -> None:
        """Points each name at the middle of what can be seen of its line, from a place that is still free."""
        for name, points in list(lines.items())[:_MOST_LABELS]:
            seen = self._visible(points)
            seen = seen[np.isfinite(seen[:, 0])]
            if len(seen) and (place := self._free_place(point := seen[len(seen) // 2])) is not None:
                self._label_places.append(place)
                box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour, "alpha": 0.9}
                arrow = {"arrowstyle": "->", "color": colour}
                label = self._axes.annotate(name, tuple(point), tuple(place), bbox=box, arrowprops=arrow)
                label.set(ha="center", va="center", size=8, parse_math=False)

    def _free_place(self, point: np.ndarray) -> np.ndarray | None:
        """The nearest place for a label that is inside the picture and clear of the others, outwards if it can."""
        view = self._view
        size = view.half_height * np.array([0.42, 0.13])
        for place in point + np.where(point > 0, -size, size) * _LABEL_STEPS:
            is_inside = (np.abs(place) + size / 2 < [view.half_width, view.half_height]).all()
            if is_inside and all((np.abs(place - other) >= size).any() for other in self._label_places):
                return place
        return None

    def _visible(self, points: np.ndarray) -> np.ndarray:
        """Where the points are in the picture; NaN for those that are hidden or outside it."""
        view, nearness = self._view, self._nearness
        seen = np.nan_to_num(view.seen(points), nan=-1e9)  # a NaN breaks a line
        pixel = 2 * view.half_height / len(nearness)
        places = np.floor((seen[:, 1::-1] + [view.half_height, view.half_width]) / pixel).astype(int)
        is_inside = ((places >= 0) & (places < nearness.shape)).all(axis=1)
        front = nearness[tuple(np.clip(places, 0, np.array(nearness.shape) - 1).T)]
        return np.where((is_inside & (seen[:, 2] > front - 8 * pixel))[:, None], seen[:, :2], np.nan)


def _shaded(panel: Panel, nearness: np.ndarray, pixels: np.ndarray, colours: ScalarMappable) -> np.ndarray:
    """The shaded RGB image of `pixels`, which hold a `Picture`'s values."""
    normals, is_part = pixels[..., 1:4] @ panel.view.frame, np.isfinite(nearness)
    image = (
        colours.to_rgba(pixels[..., 0])[..., :3] * (0.62 + 0.38 * np.maximum(normals @ _LIGHT, 0))[..., None]
    )
    if panel.shows_mesh:
        weights = pixels[..., 4:]
        per_pixel = np.minimum(np.hypot(*np.gradient(weights, axis=(0, 1))), 0.04)
        is_edge = (weights < 0.5 * per_pixel).any(axis=2)
        image[is_edge] = 0.65 * image[is_edge] + 0.35
    image[~is_part] = 1
    depth = np.where(is_part, nearness, 0)
    for axis in (0, 1):
        turns = (normals * np.roll(normals, 1, axis)).sum(axis=2) < _CREASE
        jumps = np.abs(depth - np.roll(depth, 1, axis)) > 0.06 * panel.view.half_height
        image[(turns | jumps) & (is_part | np.roll(is_part, 1, axis))] = 0.1
    return image[1:, 1:]


def _show(axes: Axes, panel: Panel, image: np.ndarray) -> None:
    """Shows the image with its scale, and with arrows for the axes."""
    view = panel.view
    extent = (-view.half_width, view.half_width, -view.half_height, view.half_height)
    axes.imshow(image, origin="lower", extent=extent)
    axes.set(xlim=extent[:2], ylim=extent[2:], xticks=[], yticks=[])
    axes.set_title(panel.title, fontsize=9)
    axes.set_xlabel(f"{2 * view.half_width:.3g} mm across", fontsize=8)
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    origin = 0.27 * view.half_height - np.array([view.half_width, view.half_height])
    for name, direction in zip("xyz", view.frame[:, :2], strict=True):
        if np.linalg.norm(direction) > 0.1:
            tip = tuple(origin + 0.2 * view.half_height * direction)
            arrow = {"arrowstyle": "<-", "shrinkA": 0, "shrinkB": 0}
            axes.annotate(
                name, tuple(origin), tip, arrowprops=arrow, ha="center", va="center", size=8, bbox=box
            )
