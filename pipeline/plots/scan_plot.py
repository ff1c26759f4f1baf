"""The outline that is solved, over the scanned points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...geometries.outlines.curves import Points, to_vector
from ...geometries.scans.departures import is_outlier, tolerance
from ...geometries.scans.weld_face import HasScans, WeldFace
from ...geometries.shape import REAL, Shape
from .drawing import MARK, png

_MOST_DRAWN = 3000


def scan_plot(shape: Shape, case_name: str) -> bytes | None:
    """Plots each scanned surface in a row: the whole weld, between close-ups of its toes."""
    faces = shape.scanned_faces() if isinstance(shape, HasScans) else {}
    # Welds that share one scan look alike, so the first stands for them.
    distinct = {id(face.surface.file_points): (name, face) for name, face in reversed(faces.items())}
    if not distinct:
        return None
    height = 4.0 * len(distinct) + 0.4
    figure = Figure(figsize=(13, height))
    figure.subplots_adjust(
        left=0.05, right=0.99, bottom=0.55 / height, top=1 - 0.75 / height, wspace=0.14, hspace=0.3
    )
    rows = figure.subplots(len(distinct), 3, width_ratios=[1, 1.7, 1], squeeze=False)
    for panels, (name, face) in zip(rows, reversed(distinct.values()), strict=True):
        _draw_face(panels, name, face)
    return png(figure, case_name)


def _draw_face(panels: list[Axes], name: str, face: WeldFace) -> None:
    surface, chain = face.surface, face.surface.chain
    ends = face.placed(chain.point(np.array([side.reach for side in surface.sides.values()])))
    width = abs(ends[1] - ends[0])
    # What the outline leaves out of the plates is shown too.
    strays = face.placed(surface.points[surface.is_kept & (np.abs(surface.offsets) > tolerance(surface))])
    _draw_window(panels[1], face, ends.mean(), 1.1 * np.abs(strays - ends.mean()).max(initial=0.7 * width))
    panels[1].set_title(
        f"{name}: {surface.name}, noise {surface.noise:.2g} mm", fontsize=10, parse_math=False, y=1
    )
    for axes, side in zip(panels[::2], (-1, 1), strict=True):
        toe = face.toes.get(side)
        notch = toe.notch if toe else face.root.notch if face.root and side > 0 else None
        if not notch:
            axes.set_axis_off()
            continue
        tightest = face.placed(chain.point(notch.tightest))
        _draw_window(axes, face, tightest, min(max(1.2 * notch.radius * notch.turn, 0.8), width / 2))
        for marked in (axes, panels[1]):
            marked.plot(tightest.real, tightest.imag, "o", color=MARK, markersize=5, zorder=4)
        title = f"{face.root.name}\nradius {notch.radius:.3g} mm" if face.root else ""
        if toe:
            sizes = f"radius {toe.radius:.2f} mm, flank {toe.angle:.0f}°, undercut {toe.undercut:.2f} mm"
            title = f"{face.feet[side].name}\n{sizes}"
        axes.set_title(title, fontsize=9, y=1)
    panels[1].legend(fontsize=8)


def _draw_window(axes: Axes, face: WeldFace, middle: complex, reach: float) -> None:
    def near(points: Points) -> Points:
        points = points[np.abs(points - middle) < 2 * reach]
        return points[:: len(points) // _MOST_DRAWN + 1]

    points, is_left_out = face.placed(face.surface.points), is_outlier(face.surface)
    kept, left_out = near(points[~is_left_out]), near(points[is_left_out])
    outline = np.concatenate([curve.at(np.linspace(0, 1, 1200)) for curve in face.outline(REAL).curves])
    axes.plot(kept.real, kept.imag, ".", color="#8a97a3", markersize=3, label="points")
    axes.plot(*to_vector(outline).T, color="C0", linewidth=1.1, label="outline")
    if len(left_out):
        axes.plot(left_out.real, left_out.imag, "x", color="C1", label="left out")
    box = axes.get_position().transformed(axes.figure.transFigure)
    # The window is as tall as it must be to show a corner, and its scale is the same both ways.
    half_height = min(reach * box.height / box.width, reach)
    half_height = max(
        half_height, 0.55 * np.ptp(kept.imag[np.abs(kept - middle) < reach]) if len(kept) else 0
    )
    half_width = half_height * box.width / box.height
    axes.set(
        xlim=(middle.real - half_width, middle.real + half_width),
        ylim=(middle.imag - half_height, middle.imag + half_height),
        xlabel="x (mm)",
    )
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=5)
