"""A drawing of a case's geometry: the real one, and each idealisation that its methods need."""

import math

import numpy as np
from matplotlib.figure import Figure

from ..geometries.curves import to_vector
from ..geometries.joint import REAL
from .drawing import MARK, draw_outline, frame_notches, png
from .plan import plan_case
from .study import Case


def sketch(case: Case) -> bytes:
    titles = {case.inputs.geometry.section(REAL): ["as given"]}
    for model in plan_case(case).models:
        titles.setdefault(model.section, []).extend(model.name.split("-"))
    columns = min(len(titles), 2)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(6.5 * columns, 5.5 * rows), layout="constrained")
    for number, (section, names) in enumerate(titles.items(), start=1):
        axes = figure.add_subplot(rows, columns, number)
        for loop in (section.outline, *section.holes):
            line = np.concatenate([curve.polyline() for curve in loop])
            axes.fill(*to_vector(line).T, color="#d5dde5" if loop is section.outline else "white")
        draw_outline(axes, section)
        positions = np.array([site.position for site in section.sites])
        frame_notches(axes, section, margin=0.6 * np.ptp(positions, axis=0).max())
        axes.plot(*positions.T, "o", color=MARK, markersize=3)
        for site in section.sites:
            x, y = site.position
            if x > 0 and number == 1:
                lift, va = (4, "bottom") if y > 0 else (-4, "top")
                ha = "left" if site.opening_angle else "center"
                axes.annotate(site.name, (x, y), (4, lift), textcoords="offset points", va=va, ha=ha, size=7)
        axes.set_title(", ".join(dict.fromkeys(names)), fontsize=10)
    return png(figure, case.name)
