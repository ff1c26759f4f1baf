"""Shaded contours on the surface of a three-dimensional model."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from ...geometries.mesh.arrays import mirror_images
from ...geometries.mesh.lagrange import barycentric, lattice
from ...solvers.analyses.responses import Snapshot
from ...solvers.tensors import Stress
from ..export.vtu import subdivision
from .drawing import stress_colours
from .picture import Panel, Picture

_DIVISIONS = 6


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
    colours = ScalarMappable(stress_colours(stress), "viridis")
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
        picture = Picture(axes, panel, np.vstack(corners), np.vstack(values), colours)
        for line in (signs * line for line in lines for signs in images):
            picture.line(line, width=1.0)
        picture.labels({name: position[None] for name, position in (marks or {}).items()})
    capped = ",\ncapped at the sharp notches" if np.isfinite(highest) else ""
    figure.colorbar(
        colours, ax=all_axes, label=f"largest principal stress (MPa){capped}", shrink=0.85
    ).minorticks_off()
    return figure
