"""Pictures of a solved model: its weld lines with their read-out points, and its stresses."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...geometries.solved.result_model import ResultModel
from ...postproc.stress.structural import RULE_POINTS
from ...postproc.welds.creases import creases_of
from ...postproc.welds.methods import SolvedWelds
from ...postproc.welds.welds import Weld
from ...readers.result_file import as_tensors
from ...readers.surfaces.skin import dot, unit
from ...solvers.tensors import Stress
from ..export.weld_files import weld_of
from ..results.weld_lines import Line, worst_rows
from .drawing import MARK, png
from .raster import View, rasterised
from .solid_plots import Panel, painted, show_panel, visible

_ROWS, _WIDER = 620, 1.25
_MOST_CLOSE_UPS, _MOST_LABELS = 6, 16
_PROPOSED, _READ_OUT = "#e08a00", "#0057b8"
_EYES = np.array([[0.55, 0.5, 0.8], [-0.55, -0.4, -0.8]])
# About so many points are drawn in each panel, so a large model's facets are drawn flat.
_MOST_POINTS = 250_000
_BOX = {"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.9}


class _Picture(NamedTuple):
    axes: Axes
    view: View
    nearness: np.ndarray

    def line(self, points: np.ndarray, colour: str, style: str = "-") -> None:
        seen = visible(self.view, self.nearness, points)
        self.axes.plot(*seen.T, "o" if len(points) == 1 else style, color=colour, linewidth=1.6, markersize=3)

    def labels(self, lines: Mapping[str, np.ndarray], colour: str, taken: list[np.ndarray]) -> None:
        """Each name points at the middle of what can be seen of its line, from a place that is still free."""
        for name, points in list(lines.items())[:_MOST_LABELS]:
            seen = visible(self.view, self.nearness, points)
            if not len(seen := seen[np.isfinite(seen[:, 0])]):
                continue
            point, size = seen[len(seen) // 2], self.view.half_height * np.array([0.42, 0.13])
            places = point + size * np.array(
                sorted(product((-1, 0, 1), (-4, -3, -2, 2, 3, 4)), key=lambda s: np.hypot(2 * s[0], s[1]))
            )
            places = places[
                (np.abs(places) + size / 2 < [self.view.half_width, self.view.half_height]).all(axis=1)
            ]
            free = [
                place for place in places if all((np.abs(place - other) >= size).any() for other in taken)
            ]
            if free:
                taken.append(free[0])
                arrow, box = {"arrowstyle": "->", "color": colour}, _BOX | {"edgecolor": colour}
                self.axes.annotate(
                    name,
                    tuple(point),
                    tuple(free[0]),
                    ha="center",
                    va="center",
                    size=8,
                    bbox=box,
                    arrowprops=arrow,
                    parse_math=False,
                )


def line_figure(model: ResultModel, welds: Sequence[Weld], shows_proposals: bool) -> Figure:
    """The whole model from two sides, and the first welds from close by."""
    views = [
        *_whole_views(model),
        *(_close_up(weld, len(weld.line.distances) // 2) for weld in welds[:_MOST_CLOSE_UPS]),
    ]
    columns = 2 if len(views) in (2, 4) else min(len(views), 3)
    rows = -(-len(views) // columns)
    figure = Figure(figsize=(max(7, 5 * columns), 4.3 * rows + 0.7), layout="constrained")
    grey = ScalarMappable(cmap=ListedColormap(["#c9d3dd"]))
    found = creases_of(model.skin).proposals if shows_proposals else {}
    # Most folds are only the corners of hollow sections, and would hide the welds.
    proposals = {
        name: own.points for name, own in found.items() if not own.is_fold or found["edge_1"].is_fold
    }
    for weld in welds:
        proposals.pop((weld.keys.group or "").casefold(), None)
    for number, (title, view) in enumerate(views, start=1):
        picture = _draw(figure.add_subplot(rows, columns, number), Panel(title, view), model, None, grey)
        is_whole, taken = number <= len(views) - len(welds[:_MOST_CLOSE_UPS]), []
        for points in list(proposals.values())[:500] if is_whole else ():
            picture.line(_drawn(model, points), _PROPOSED)
        for weld in welds:
            _draw_weld(picture, weld, with_points=not is_whole)
        if is_whole:
            picture.labels({weld.name: _drawn(model, weld.line.positions) for weld in welds}, MARK, taken)
            picture.labels(
                {name: _drawn(model, points) for name, points in proposals.items()}, _PROPOSED, taken
            )
    entries = [
        Line2D([], [], color=MARK, label="weld"),
        Line2D([], [], color=_READ_OUT, marker="o", markersize=3, linestyle="", label="read-out point"),
    ]
    entries = [
        *(entries if welds else []),
        *([Line2D([], [], color=_PROPOSED, label="looks like a toe")] if proposals else []),
    ]
    figure.legend(handles=entries, loc="outside lower center", ncols=3, frameon=False)
    return figure


def stress_plot(solved: SolvedWelds, lines: Mapping[str, Line], title: str) -> bytes:
    """The stresses at the instant when the worst weld's are largest, from afar and from close by."""
    site, line = next(iter(lines.items()))
    weld, worst = (
        weld_of(site, solved.welds),
        max(worst_rows(line), key=lambda row: (bool(row.basis), row.severity)),
    )
    station = int(np.searchsorted(weld.line.distances, worst.station or 0.0))
    model, (_, close_up) = weld.model, _close_up(weld, station)
    factors = solved.weights_at(weld, station)
    stress = sum(factor * step.stress for factor, step in zip(factors, solved.steps, strict=True))
    # The notches' own stresses have no limit, and would leave no colours for the plates.
    highest = 1.2 * max(
        abs(row.value or 0) for own in lines.values() for row in worst_rows(own) if not row.basis
    )
    on_skin = np.nan_to_num(np.asarray(stress)[np.unique(model.skin.facets.rows)])
    ends = np.clip(Stress(as_tensors(on_skin)).max_principal, -highest, highest)
    levels = np.asarray(MaxNLocator(16).tick_values(ends.min(), ends.max()))
    colours = ScalarMappable(BoundaryNorm(levels, 256), colormaps["viridis"])
    figure = Figure(figsize=(11.5, 4.9), layout="constrained")
    facing = _whole_view(
        model, close_up.eye if model.file.is_plane else np.sign(close_up.eye + 1e-9) * np.abs(_EYES[0])
    )
    panels = (
        Panel("the whole model", facing, shows_mesh=False),
        Panel(f"{site}, {worst.station:.4g} mm along it", close_up),
    )
    for axes, panel in zip(figure.subplots(1, 2), panels, strict=True):
        picture = _draw(axes, panel, model, np.asarray(stress), colours)
        for own in solved.welds:
            _draw_weld(picture, own, with_points=False)
        picture.labels({site: _drawn(model, weld.line.positions[[station]])}, MARK, [])
    label = "largest principal stress (MPa),\ncapped at the notches"
    figure.colorbar(colours, ax=figure.axes, label=label, shrink=0.85).minorticks_off()
    return png(figure, title)


def _drawn(model: ResultModel, points: np.ndarray) -> np.ndarray:
    """A plane model is seen from the front of the layer into which it was drawn out."""
    return points * [1, 1, 0] + [0, 0, model.file.points[:, 2].max()] if model.file.is_plane else points


def _draw_weld(picture: _Picture, weld: Weld, with_points: bool) -> None:
    line = weld.line
    ends = np.where(line.following < 0, np.arange(len(line.following)), line.following)
    steps = np.linspace(line.positions, line.positions[ends], 4, axis=1)
    steps = np.concatenate([steps, np.full((len(steps), 1, 3), np.nan)], axis=1).reshape(-1, 3)
    picture.line(_drawn(weld.model, steps if len(ends) > 1 else line.positions), MARK)
    if with_points and not weld.keys.root and len(weld.sides.chains):
        points = [
            weld.sides.trails.positions[side, RULE_POINTS[rule]] for side, rule in enumerate(weld.sides.rules)
        ]
        picture.line(_drawn(weld.model, np.vstack(points)), _READ_OUT, "o")


def _whole_views(model: ResultModel) -> list[tuple[str, View]]:
    if model.file.is_plane:
        return [("the whole model", _whole_view(model, np.array([0.0, 0, 1])))]
    return [
        (title, _whole_view(model, eye))
        for title, eye in zip(("the whole model", "from the other side"), _EYES, strict=True)
    ]


def _whole_view(model: ResultModel, eye: np.ndarray) -> View:
    frame = View(eye, np.zeros(3), 1, 1).frame
    seen = model.skin.points[np.unique(model.skin.facets.corners)] @ frame
    half = 0.56 * max(np.ptp(seen[:, 0]) / _WIDER, np.ptp(seen[:, 1]))
    return View(eye, frame @ (seen.min(axis=0) + seen.max(axis=0)) / 2, _WIDER * half, half)


def _close_up(weld: Weld, station: int) -> tuple[str, View]:
    """It looks into the toe, a little from along the weld."""
    line, eye, size = weld.line, _EYES[0], 3.0 * weld.line.scale
    if weld.model.file.is_plane:
        eye = np.array([0.0, 0, 1])
    elif not weld.keys.root and len((starts := weld.all_sides.starts).stations):
        outwards = dot(
            starts.normals + starts.directions, unit(starts.positions - line.positions.mean(axis=0))
        )
        side = np.lexsort([-outwards, np.abs(starts.stations - station)])[0]
        normal, direction = starts.normals[side], starts.directions[side]
        eye = unit(normal + 0.9 * direction + 0.45 * np.cross(normal, direction))
    size = max(size, 22.0) if not weld.keys.root and weld.all_sides.is_edge.any() else size
    if weld.model.skin.facets.thickness.any():
        size *= 2
    return weld.name, View(eye, line.positions[station], _WIDER * size, size)


def _draw(
    axes: Axes, panel: Panel, model: ResultModel, stress: np.ndarray | None, colours: ScalarMappable
) -> _Picture:
    skin, view = model.skin, panel.view
    seen = view.seen(skin.points[skin.facets.corners])
    is_shown = (seen[..., :2].min(axis=1) < [view.half_width, view.half_height]).all(axis=1)
    is_shown &= (seen[..., :2].max(axis=1) > [-view.half_width, -view.half_height]).all(axis=1)
    if np.ptp(seen[..., 2]) > 6 * view.half_width and not model.file.is_plane and not is_shown.all():
        is_shown &= seen[..., 2].min(axis=1) < 2 * view.half_width  # other parts would hide a close-up
    facets = np.flatnonzero(is_shown)
    facets = facets[
        np.concatenate([skin.middles(own).normals @ view.eye > -0.2 for own in _in_batches(facets)])
    ]
    count = int(np.clip(np.sqrt(_MOST_POINTS / max(len(facets), 1)), 2, 5))
    grid = np.array(list(product(np.linspace(0, 1, count), repeat=2)))
    cells = np.arange(count**2).reshape(count, count)[:-1, :-1].ravel()
    triangles = (cells[:, None, None] + np.array([[0, count, count + 1], [0, count + 1, 1]])).reshape(-1, 3)
    corners, values = [], []
    for own in _in_batches(facets):
        # A triangle is a square with one side drawn together.
        is_triangle = (skin.facets.kinds[own] < 2)[:, None]
        u, v = (
            np.broadcast_to(grid[:, 0], (len(own), len(grid))),
            grid[:, 1] * np.where(is_triangle, 1 - grid[:, 0], 1),
        )
        points = skin.at(np.repeat(own, len(grid)), np.column_stack([u.ravel(), v.ravel()]))
        shown = (
            0 * u.ravel()
            if stress is None
            else Stress(as_tensors(np.nan_to_num(points.interpolate(stress)))).max_principal
        )
        rims = [u, v, np.where(is_triangle, 1 - u - v, 1 - u), np.where(is_triangle, 1.0, 1 - v)]
        table = np.column_stack([shown, points.normals, *(rim.ravel() for rim in rims)]).reshape(
            len(own), len(grid), 8
        )
        corners.append(points.positions.reshape(len(own), len(grid), 3)[:, triangles].reshape(-1, 3, 3))
        values.append(table[:, triangles].reshape(-1, 3, 8))
        # Of a shell's two faces, the one towards the eye is drawn in front.
        corners[-1] += 1e-4 * view.half_height * values[-1][..., 1:4]
    nearness, pixels = rasterised(view, np.vstack(corners), np.vstack(values), _ROWS)
    is_fine = np.median(skin.sizes[facets]) < 0.012 * view.half_height if len(facets) else True
    show_panel(
        axes,
        panel,
        painted(panel._replace(shows_mesh=panel.shows_mesh and not is_fine), nearness, pixels, colours),
    )
    return _Picture(axes, view, nearness)


def _in_batches(facets: np.ndarray) -> list[np.ndarray]:
    return np.array_split(facets, len(facets) // 5000 + 1)
