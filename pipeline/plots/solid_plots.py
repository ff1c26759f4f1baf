"""Shaded contours on the surface of a three-dimensional model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...geometries.mesh.arrays import mirror_images
from ...geometries.mesh.lagrange import barycentric, lattice
from ...solvers.analyses.responses import Snapshot
from ...solvers.tensors import Stress
from ..export.vtu import subdivision
from .drawing import MARK
from .raster import View, rasterised

_DIVISIONS = 6
_ROWS = 640
_LIGHT = np.array([-0.35, 0.55, 0.76])
_CREASE = 0.9
"""The cosine between the normals of neighbouring pixels, below which they lie on an edge of the part."""


class Panel(NamedTuple):
    title: str
    view: View
    mirrored: tuple[int, ...] = ()
    """The mirrors of the mesh that are undone. The others show as cuts through the part."""
    shows_mesh: bool = True


def solid_figure(
    snapshot: Snapshot,
    panels: Sequence[Panel],
    lines: Sequence[np.ndarray] = (),
    marks: Mapping[str, np.ndarray] | None = None,
    highest: float = np.inf,
) -> Figure:
    """Draws the largest principal stress, capped at `highest`, with weld `lines` and the named points in `marks`."""
    space, steps = snapshot.space, lattice(2, _DIVISIONS)
    samples, normals = space.sample_facets(space.mesh.outer_facets(), steps / _DIVISIONS)
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    tensors = np.einsum("fpn,fnij->fpij", samples.values, snapshot.stress.tensor[samples.nodes])
    stress = np.clip(Stress(tensors).max_principal, -highest, highest)
    levels = np.asarray(MaxNLocator(16).tick_values(stress.min(), stress.max()))
    colours = ScalarMappable(BoundaryNorm(levels, 256), colormaps["viridis"])
    triangles, in_facet = subdivision(tuple(map(tuple, steps))), barycentric(steps / _DIVISIONS)

    widths = [panel.view.half_width / panel.view.half_height for panel in panels]
    figure = Figure(figsize=(4.1 * sum(widths) + 1.2, 4.8), layout="constrained")
    all_axes = figure.subplots(1, len(panels), squeeze=False, width_ratios=widths)[0]
    for axes, panel in zip(all_axes, panels, strict=True):
        images = mirror_images(panel.mirrored, 3)
        is_inner = (
            np.abs(samples.positions[..., list(panel.mirrored)]).max(axis=1).min(axis=1, initial=1) < 1e-7
        )
        corners, values = [], []
        for signs in images:
            shown = ~is_inner & ((signs * normals) @ panel.view.eye > 0).any(axis=1)
            parts = (
                stress[shown, :, None],
                signs * normals[shown],
                np.broadcast_to(in_facet, normals[shown].shape),
            )
            corners.append((signs * samples.positions[shown])[:, triangles].reshape(-1, 3, 3))
            values.append(np.concatenate(parts, axis=2)[:, triangles].reshape(-1, 3, 7))
        nearness, pixels = rasterised(panel.view, np.vstack(corners), np.vstack(values), _ROWS)
        show_panel(axes, panel, painted(panel, nearness, pixels, colours))
        for line in (signs * line for line in lines for signs in images):
            axes.plot(*visible(panel.view, nearness, line).T, color=MARK, linewidth=1.0)
        mark_points(axes, panel.view, nearness, marks or {})
    capped = ",\ncapped at the sharp notches" if np.isfinite(highest) else ""
    figure.colorbar(
        colours, ax=all_axes, label=f"largest principal stress (MPa){capped}", shrink=0.85
    ).minorticks_off()
    return figure


def painted(panel: Panel, nearness: np.ndarray, pixels: np.ndarray, colours: ScalarMappable) -> np.ndarray:
    """The shaded RGB image of `pixels`, which hold a value, a normal and relative distances to element sides."""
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


def show_panel(axes: Axes, panel: Panel, image: np.ndarray) -> None:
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


def visible(view: View, nearness: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where the points are in the picture; NaN for those that are hidden or outside it."""
    seen = np.nan_to_num(view.seen(points), nan=-1e9)  # a NaN breaks a line
    pixel = 2 * view.half_height / len(nearness)
    places = np.floor((seen[:, 1::-1] + [view.half_height, view.half_width]) / pixel).astype(int)
    is_inside = ((places >= 0) & (places < nearness.shape)).all(axis=1)
    front = nearness[tuple(np.clip(places, 0, np.array(nearness.shape) - 1).T)]
    return np.where((is_inside & (seen[:, 2] > front - 8 * pixel))[:, None], seen[:, :2], np.nan)


def mark_points(axes: Axes, view: View, nearness: np.ndarray, marks: Mapping[str, np.ndarray]) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": MARK, "alpha": 0.9}
    for number, (name, position) in enumerate(marks.items()):
        (point,) = visible(view, nearness, position[None])
        if np.isfinite(point).all():
            offset = (-18 if point[0] > 0 else 18, 34 if number % 2 == 0 else -34)
            axes.annotate(
                name,
                tuple(point),
                offset,
                textcoords="offset points",
                ha="right" if point[0] > 0 else "left",
                size=8,
                bbox=box,
                arrowprops={"arrowstyle": "->", "color": MARK},
                parse_math=False,
            )
