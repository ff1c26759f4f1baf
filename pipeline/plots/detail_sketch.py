"""A dimensioned drawing of a three-dimensional detail, in plan and from the side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...geometries.details.detail import Detail
from ...geometries.details.swept_body import SweptBody
from ...geometries.mesh.arrays import mirror_images
from .drawing import MARK, dimension

_STEEL, _WELD = "#d5dde5", "#9fb0c0"


def detail_figure(detail: Detail) -> Figure:
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    side, plan = figure.subplots(2, sharex=True)
    (breadth, standing), (breadth_key, standing_key) = detail.attachment_sizes, detail.attachment_keys
    keys, up = (("width", "thickness"), 2) if detail.is_on_edge else (("thickness", "width"), 1)
    level, half_side = (getattr(detail, key) / 2 for key in keys)
    half, end, leg = detail.attachment_length / 2, detail.length / 2, detail.weld_leg

    _box(side, end, -level, level)
    for sign in (1, -1)[: 1 + detail.double_sided]:
        _box(side, half, sign * level, sign * (level + standing))
        heights = sign * (level + detail.weld_height * np.array([0, 1, 1, 0]))
        side.fill(
            [-half - leg, -half, half, half + leg], heights, facecolor=_WELD, edgecolor="black", linewidth=0.8
        )
    bottom = -level - standing * detail.double_sided
    foot = level if standing_key == "attachment_thickness" else bottom
    dimension(side, standing_key, complex(-half / 2, foot), complex(-half / 2, level + standing))
    dimension(side, keys[0], complex(-0.9 * end, -level), complex(-0.9 * end, level))
    dimension(side, "leg", complex(half, level), complex(half + leg, level))
    dimension(side, "length", complex(-end, bottom - 0.04 * end), complex(end, bottom - 0.04 * end))

    body = detail.body()
    assert isinstance(body, SweptBody)
    _box(plan, end, -half_side, half_side)
    _box(plan, half, -breadth / 2, breadth / 2)
    for group, style in (("toe", "-"), ("root", ":")):
        name = next((name for name in body.lines if name.startswith(group)), None)
        for number, signs in enumerate(mirror_images((0, 1), 2) if name else ()):
            x, y = (signs * body.lines[name or ""][:, [0, 3 - up]]).T
            plan.plot(x, y, style, color=MARK, linewidth=1.2, label="" if number else group)
        stations = np.array([site.position[[0, 3 - up]] for site in body.sites if site.name == name])
        if group == "toe":
            plan.plot(
                *stations.T,
                "o",
                color=MARK,
                markersize=3,
                label="stations, from the middle of the weld's end",
            )
    plan.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=3, frameon=False)
    below = -half_side - 0.04 * end
    dimension(plan, "attachment_length", complex(-half, below), complex(half, below))
    dimension(plan, breadth_key, complex(-half / 2, -breadth / 2), complex(-half / 2, breadth / 2))
    dimension(plan, keys[1], complex(-0.9 * end, -half_side), complex(-0.9 * end, half_side))
    side.set(
        aspect="equal", ylabel=f"{'xyz'[up]} (mm)", ylim=(bottom - 0.12 * end, level + standing + 0.04 * end)
    )
    plan.set(aspect="equal", xlabel="x (mm)", ylabel=f"{'xyz'[3 - up]} (mm)")
    plan.set_ylim(below - 0.08 * end, half_side + 0.04 * end)
    return figure


def _box(axes: Axes, half_length: float, low: float, high: float) -> None:
    x = half_length * np.array([-1, 1, 1, -1])
    axes.fill(x, [low, low, high, high], facecolor=_STEEL, edgecolor="black", linewidth=0.8)
