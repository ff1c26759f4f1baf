"""A drawing of a case's geometry: the real one, and each idealisation that its methods need."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...geometries.defects.cavity import Cavity
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.outlines.curves import to_vector
from ..analysis.plan import plan_case
from ..study.study import Case
from .drawing import MARK, draw_outline, frame_notches, png
from .mesh_plot import mesh_figure
from .scan_plot import scan_plot


def sketches(case: Case, name: str) -> dict[str, bytes]:
    scans = scan_plot(case.inputs.geometry, case.name)
    return {f"{name}.png": sketch(case)} | ({f"{name}_profile.png": scans} if scans else {})


def sketch(case: Case) -> bytes:
    if isinstance(case.inputs.geometry, UserMesh):
        return png(mesh_figure(case.inputs.geometry), case.name)
    body = case.inputs.geometry.body()
    if isinstance(body, Cavity):
        return png(_cavity_figure(body), case.name)
    titles: dict[Any, list[str]] = {body: ["as given"]}
    for model in plan_case(case).models:
        titles.setdefault(model.body, []).extend(model.method_names)
    columns = min(len(titles), 2)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(5.5 * columns, 4.5 * rows), layout="constrained")
    for number, (section, names) in enumerate(titles.items(), start=1):
        axes = figure.add_subplot(rows, columns, number)
        for loop in (section.outline, *section.holes):
            line = np.concatenate([curve.polyline() for curve in loop])
            axes.fill(*to_vector(line).T, color="#d5dde5" if loop is section.outline else "white")
        draw_outline(axes, section)
        positions = np.array([site.position for site in section.sites])
        frame_notches(axes, section, 0.6)
        axes.plot(*positions.T, "o", color=MARK, markersize=3)
        for name, start, end in case.inputs.geometry.dimensions() if number == 1 else ():
            _dimension(axes, name, start, end)
        for site in section.sites:
            x, y = site.position
            if x > 0 and number == 1:
                lift, va = (4, "bottom") if y > 0 else (-4, "top")
                ha = "left" if site.opening_angle else "center"
                axes.annotate(site.name, (x, y), (4, lift), textcoords="offset points", va=va, ha=ha, size=7)
        axes.set_title(", ".join(dict.fromkeys(names)), fontsize=10)
    return png(figure, case.name)


def _dimension(axes: Axes, name: str, start: complex, end: complex) -> None:
    arrow = {"arrowstyle": "<->", "color": "C0", "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (start.real, start.imag), (end.real, end.imag), arrowprops=arrow)
    middle, is_upright = (start + end) / 2, abs((end - start).imag) > abs((end - start).real)
    place: dict[str, Any] = (
        {"xytext": (4, 0), "va": "center"} if is_upright else {"xytext": (0, -3), "va": "top", "ha": "center"}
    )
    text = f"{name.replace('_', ' ').replace('attachment thickness', 'attachment')} {abs(end - start):.4g}"
    axes.annotate(text, (middle.real, middle.imag), textcoords="offset points", color="C0", size=8, **place)


def _cavity_figure(cavity: Cavity) -> Figure:
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    reach = 2 * cavity.size * max(cavity.semi_axes)
    for axes, axis, title in zip(
        figure.subplots(1, 2), (0, 2), ("along the load", "across the load"), strict=True
    ):
        turn = np.linspace(0, math.pi / 2, 40)
        half = np.column_stack([cavity.semi_axes[axis] * np.sin(turn), -cavity.semi_axes[1] * np.cos(turn)])
        if cavity.profile:
            half = to_vector(np.concatenate([curve.polyline() for curve in cavity.profile]))
        half = np.vstack([cavity.size * half, [[reach, 0], [reach, -reach]]])
        axes.fill(*np.vstack([half[::-1] * [-1, 1], half]).T, facecolor="#d5dde5", edgecolor="black")
        width, depth = cavity.size * cavity.semi_axes[axis], cavity.size * cavity.semi_axes[1]
        _dimension(axes, "width", complex(-width), complex(width))
        _dimension(axes, "depth", 0j, -1j * depth)
        axes.set(aspect="equal", xlabel=f"{'xyz'[axis]} (mm)", ylabel="y (mm)")
        axes.set_title(f"{title}; √area = {cavity.sites[0].sqrt_area:.4g} mm", fontsize=10)
    return figure
