"""A drawing of a case's geometry: the real one, and each idealisation that its methods need."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...geometries.defects.cavity import Cavity
from ...geometries.details.detail import Detail
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.outlines.curves import to_vector
from ...geometries.solved.solved_model import SolvedModel
from ..analysis.plan import plan_case
from ..study.study import Case
from .detail_sketch import detail_figure
from .drawing import MARK, dimension, draw_outline, frame_notches, png
from .mesh_plot import mesh_figure
from .scan_plot import scan_plot


def sketches(case: Case, name: str) -> dict[str, bytes]:
    scans = scan_plot(case.inputs.geometry, case.name)
    return {f"{name}.png": sketch(case, shows_proposals=True)} | (
        {f"{name}_profile.png": scans} if scans else {}
    )


def sketch(case: Case, shows_proposals: bool = False) -> bytes:
    if isinstance(shape := case.inputs.geometry, SolvedModel):
        from ...postproc.welds.welds import placed_welds  # other studies start sooner without the readers
        from ...solvers.readers.reading import read_model
        from .solved_model_plots import line_figure

        return png(line_figure(read_model(shape), placed_welds(shape), shows_proposals), case.name)
    if isinstance(case.inputs.geometry, UserMesh):
        return png(mesh_figure(case.inputs.geometry), case.name)
    if isinstance(case.inputs.geometry, Detail):
        return png(detail_figure(case.inputs.geometry), case.name)
    body = case.inputs.geometry.body()
    if isinstance(body, Cavity):
        return png(_cavity_figure(body), case.name)
    titles: dict[Any, list[str]] = {body: ["as given"]}
    for model in plan_case(case).models:
        if any(site.has_path for site in model.body.sites):
            titles.setdefault(model.body, []).extend(model.method_names)
    columns = min(len(titles), 2)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(5.5 * columns, 4.5 * rows))
    # Fixed margins, since a layout that Matplotlib works out takes twice as long as the drawing.
    figure.subplots_adjust(0.8 / 5.5 / columns, 0.12 / rows, 1 - 0.05 / columns, 1 - 0.15 / rows, 0.22, 0.25)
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
            dimension(axes, name, start, end)
        for site in {site.name: site for site in section.sites[::-1]}.values():
            x, y = site.position
            if number == 1 and (x > 0 or not (section.mirrors or site.name.endswith("left"))):
                lift, va = (4, "bottom") if y > 0 else (-4, "top")
                ha = "left" if site.opening_angle else "center"
                axes.annotate(site.name, (x, y), (4, lift), textcoords="offset points", va=va, ha=ha, size=7)
        axes.set_title(", ".join(dict.fromkeys(names)), fontsize=10)
    return png(figure, case.name)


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
        if cavity.sunk:
            _pore(axes, cavity, axis, reach)
            axes.set_title(f"{title}; √area = {cavity.sites[0].sqrt_area:.4g} mm", fontsize=10)
            continue
        half = np.vstack([cavity.size * half, [[reach, 0], [reach, -reach]]])
        axes.fill(*np.vstack([half[::-1] * [-1, 1], half]).T, facecolor="#d5dde5", edgecolor="black")
        width, depth = cavity.size * cavity.semi_axes[axis], cavity.size * cavity.semi_axes[1]
        dimension(axes, "width", complex(-width), complex(width))
        dimension(axes, "depth", 0j, -1j * depth)
        axes.set(aspect="equal", xlabel=f"{'xyz'[axis]} (mm)", ylabel="y (mm)")
        axes.set_title(f"{title}; √area = {cavity.sites[0].sqrt_area:.4g} mm", fontsize=10)
    return figure


def _pore(axes: Axes, cavity: Cavity, axis: int, reach: float) -> None:
    width, height, depth = cavity.size * np.array([cavity.semi_axes[axis], 1, cavity.sunk])
    turn = np.linspace(0, math.tau, 121)
    axes.fill([-reach, reach, reach, -reach], [0, 0, -depth - reach, -depth - reach], color="#d5dde5")
    axes.plot([-reach, reach], [0, 0], color="black")
    axes.fill(width * np.cos(turn), height * np.sin(turn) - depth, facecolor="white", edgecolor="black")
    dimension(axes, "width", complex(-width, -depth), complex(width, -depth))
    dimension(axes, "ligament", 0j, 1j * (height - depth))
    axes.set(aspect="equal", xlabel=f"{'xyz'[axis]} (mm)", ylabel="y (mm)")
