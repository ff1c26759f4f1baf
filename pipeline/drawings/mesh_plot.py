"""A drawing of a user's mesh, with what the study's supports, loads and sites picked."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.imported.selections import SurfaceLoad, describe
from ...geometries.imported.user_mesh import UserMesh
from ..plots.drawing import MARK

_MOST_ARROWS = 15
_MARKERS = {"support": ("s", 5), "load": (".", 5), "site": ("o", 3)}


def mesh_figure(shape: UserMesh) -> Figure:
    """Draws the mesh in its file's coordinates. A solid mesh is seen along each axis."""
    body, points = shape.body(), shape.solid().split.mesh.points
    mesh, surface = body.mesh, body.surface
    views = [(0, 1)] if mesh.dimension == 2 else [(0, 1), (0, 2), (2, 1)]
    spans = np.maximum(np.ptp(points, axis=0), 0.25 * np.ptp(points, axis=0).max())
    width = 9 if mesh.dimension == 2 else 14
    height = min(1.8 + width * spans[1:].max() / sum(spans[view[0]] for view in views), 7)
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = figure.subplots(1, len(views), squeeze=False, width_ratios=[spans[view[0]] for view in views])[0]
    triangles = mesh.corners if mesh.dimension == 2 else surface.corners
    labels = {
        f"support_{i}": f"held in {', '.join(s.fix)}: {describe(s)}" for i, s in enumerate(shape.supports)
    }
    labels |= {f"load_{i}": f"load: {describe(load)}" for i, load in enumerate(shape.loads)}
    labels |= {f"site_{site.name}": f"site {site.name}: {describe(site)}" for site in shape.sites}
    for axes, view in zip(panels, views, strict=True):
        seen = points[:, view]
        axes.add_collection(
            LineCollection(list(seen[triangles[:, [0, 1, 2, 0]]]), colors="#c3ccd4", linewidths=0.4)
        )
        if mesh.dimension == 2:
            axes.add_collection(
                LineCollection(list(seen[surface.nodes[:, [0, 2, 1]]]), colors="black", linewidths=0.8)
            )
        for number, (name, label) in enumerate(labels.items()):
            vertices = _vertices(body, name)
            marker, size = _MARKERS[name.partition("_")[0]]
            label = label.replace("$", r"\$")
            axes.plot(*seen[vertices].T, marker, color=f"C{number}", markersize=size, label=label)
        for i, load in enumerate(shape.loads):
            _draw_arrows(axes, view, body, points, f"load_{i}", load, f"C{len(shape.supports) + i}")
        if len(surface.sharp_vertices):
            axes.plot(*seen[surface.sharp_vertices].T, "x", color=MARK, markersize=6, label="sharp corner")
        x, y = (f"{'xyz'[axis]} ({shape.units})" for axis in view)
        axes.set(aspect="equal", xlabel=x, ylabel=y)
        axes.margins(0.06)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=9)
    return figure


def _vertices(body: GivenMesh, name: str) -> np.ndarray:
    mesh = body.mesh
    on_facets = mesh.facet_corners(mesh.boundaries.get(name, body.facets[:0]))
    return np.union1d(on_facets, mesh.pins.get(name, on_facets))


def _draw_arrows(
    axes: Axes,
    view: tuple[int, int],
    body: GivenMesh,
    points: np.ndarray,
    name: str,
    load: SurfaceLoad,
    colour: str,
) -> None:
    surface = body.surface
    rows = np.flatnonzero(surface.is_in(name))
    rows = rows[:: len(rows) // _MOST_ARROWS + 1]
    directions = surface.middle_normals[rows][:, :: -1 if body.mesh.axisymmetric else 1]
    if load.traction:
        directions = 0 * directions + np.array(load.traction[: points.shape[1]]) / (
            math.hypot(*load.traction) or 1
        )
    starts = points[surface.corners[rows]].mean(axis=1)[:, view]
    steps = 0.07 * np.ptp(points, axis=0).max() * directions[:, view]
    axes.quiver(
        *starts.T, *steps.T, color=colour, angles="xy", scale_units="xy", scale=1, width=0.025, units="inches"
    )
    axes.update_datalim(starts + steps)
