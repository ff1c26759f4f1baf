"""Pictures of a solved model: its weld lines with their read-out points, and its stresses."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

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
from .drawing import MARK, png, stress_colours
from .picture import Panel, Picture
from .raster import View

_WIDER = 1.25
_MOST_CLOSE_UPS = 6
_PROPOSED, _READ_OUT = "#e08a00", "#0057b8"
_EYES = np.array([[0.55, 0.5, 0.8], [-0.55, -0.4, -0.8]])
# About so many points are drawn in each panel, so a large model's facets are drawn flat.
_MOST_POINTS = 250_000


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
    proposals = _proposals(model, welds) if shows_proposals else {}
    for number, (title, view) in enumerate(views, start=1):
        picture = _draw(figure.add_subplot(rows, columns, number), Panel(title, view), model, None, grey)
        is_whole = number <= len(views) - len(welds[:_MOST_CLOSE_UPS])
        for points in list(proposals.values())[:500] if is_whole else ():
            picture.line(points, _PROPOSED)
        for weld in welds:
            _draw_weld(picture, weld, with_points=not is_whole)
        if is_whole:
            picture.labels({weld.name: _drawn(model, weld.line.positions) for weld in welds})
            picture.labels(proposals, _PROPOSED)
    entries = [Line2D([], [], color=_PROPOSED, label="looks like a toe")] if proposals else []
    if welds:
        dots = Line2D([], [], color=_READ_OUT, marker="o", markersize=3, linestyle="", label="read-out point")
        entries = [Line2D([], [], color=MARK, label="weld"), dots, *entries]
    figure.legend(handles=entries, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _proposals(model: ResultModel, welds: Sequence[Weld]) -> dict[str, np.ndarray]:
    """The points to draw of each edge that looks like a toe, and is not yet one of the `welds`."""
    found, taken = creases_of(model.skin).proposals, {(weld.keys.group or "").casefold() for weld in welds}
    # Most folds are only the corners of hollow sections, and would hide the welds.
    return {
        name: _drawn(model, edge.points)
        for name, edge in found.items()
        if name not in taken and (not edge.is_fold or found["edge_1"].is_fold)
    }


def stress_plot(solved: SolvedWelds, lines: Mapping[str, Line], title: str) -> bytes:
    """The stresses at the instant when the worst weld's are largest, from afar and from close by."""
    site, line = next(iter(lines.items()))
    weld = weld_of(site, solved.welds)
    worst = max(worst_rows(line), key=lambda row: (bool(row.basis), row.severity))
    station = int(np.searchsorted(weld.line.distances, worst.station or 0.0))
    model, (_, close_up) = weld.model, _close_up(weld, station)
    factors = solved.weights_at(weld, station)
    stress = sum(factor * step.stress for factor, step in zip(factors, solved.steps, strict=True))
    # The notches' batch stresses have no limit, and would leave no colours for the plates.
    highest = 1.2 * max(
        abs(row.value or 0) for other in lines.values() for row in worst_rows(other) if not row.basis
    )
    ends = np.clip(_principal(np.asarray(stress)[np.unique(model.skin.facets.rows)]), -highest, highest)
    colours = ScalarMappable(stress_colours(ends), "viridis")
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
        for other in solved.welds:
            _draw_weld(picture, other, with_points=False)
        picture.labels({site: _drawn(model, weld.line.positions[[station]])})
    label = "largest principal stress (MPa),\ncapped at the notches"
    figure.colorbar(colours, ax=figure.axes, label=label, shrink=0.85).minorticks_off()
    return png(figure, title)


def _principal(components: np.ndarray) -> np.ndarray:
    """The largest principal stress of each row, or 0 where the file has no stress."""
    return Stress(as_tensors(np.nan_to_num(components))).max_principal


def _drawn(model: ResultModel, points: np.ndarray) -> np.ndarray:
    """A plane model is seen from the front of the layer into which it was drawn out."""
    return points * [1, 1, 0] + [0, 0, model.file.points[:, 2].max()] if model.file.is_plane else points


def _draw_weld(picture: Picture, weld: Weld, with_points: bool) -> None:
    line = weld.line
    ends = np.where(line.following < 0, np.arange(len(line.following)), line.following)
    steps = np.linspace(line.positions, line.positions[ends], 4, axis=1)
    steps = np.concatenate([steps, np.full((len(steps), 1, 3), np.nan)], axis=1).reshape(-1, 3)
    picture.line(_drawn(weld.model, steps if len(ends) > 1 else line.positions))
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
    """The title and the view of a close-up, which looks into the toe, a little from along the weld."""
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
) -> Picture:
    skin, view = model.skin, panel.view
    seen = view.seen(skin.points[skin.facets.corners])
    is_shown = (seen[..., :2].min(axis=1) < [view.half_width, view.half_height]).all(axis=1)
    is_shown &= (seen[..., :2].max(axis=1) > [-view.half_width, -view.half_height]).all(axis=1)
    if np.ptp(seen[..., 2]) > 6 * view.half_width and not model.file.is_plane and not is_shown.all():
        is_shown &= seen[..., 2].min(axis=1) < 2 * view.half_width  # other parts would hide a close-up
    facets = np.flatnonzero(is_shown)
    facets = facets[
        np.concatenate([skin.middles(batch).normals @ view.eye > -0.2 for batch in _in_batches(facets)])
    ]
    count = int(np.clip(np.sqrt(_MOST_POINTS / max(len(facets), 1)), 2, 5))
    grid = np.array(list(product(np.linspace(0, 1, count), repeat=2)))
    cells = np.arange(count**2).reshape(count, count)[:-1, :-1].ravel()
    triangles = (cells[:, None, None] + np.array([[0, count, count + 1], [0, count + 1, 1]])).reshape(-1, 3)
    corners, values = [], []
    for batch in _in_batches(facets):
        # A triangle is a square with one side drawn together.
        is_triangle = (skin.facets.kinds[batch] < 2)[:, None]
        u = np.broadcast_to(grid[:, 0], (len(batch), len(grid)))
        v = grid[:, 1] * np.where(is_triangle, 1 - grid[:, 0], 1)
        points = skin.at(np.repeat(batch, len(grid)), np.column_stack([u.ravel(), v.ravel()]))
        shown = 0 * u.ravel() if stress is None else _principal(points.interpolate(stress))
        rims = [u, v, np.where(is_triangle, 1 - u - v, 1 - u), np.where(is_triangle, 1.0, 1 - v)]
        table = np.column_stack([shown, points.normals, *(rim.ravel() for rim in rims)]).reshape(
            len(batch), len(grid), 8
        )
        corners.append(points.positions.reshape(len(batch), len(grid), 3)[:, triangles].reshape(-1, 3, 3))
        values.append(table[:, triangles].reshape(-1, 3, 8))
        # Of a shell's two faces, the one towards the eye is drawn in front.
        corners[-1] += 1e-4 * view.half_height * values[-1][..., 1:4]
    is_fine = np.median(skin.sizes[facets]) < 0.012 * view.half_height if len(facets) else True
    panel = panel._replace(shows_mesh=panel.shows_mesh and not is_fine)
    return Picture(axes, panel, np.vstack(corners), np.vstack(values), colours)


def _in_batches(facets: np.ndarray) -> list[np.ndarray]:
    return np.array_split(facets, len(facets) // 5000 + 1)
