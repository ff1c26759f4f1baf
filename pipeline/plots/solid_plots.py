"""Contours on the surface of a three-dimensional model."""

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...geometries.mesh.lagrange import lattice
from ...solvers.analyses.responses import Snapshot
from ...solvers.tensors import Stress
from ..export.vtu import subdivision

_DIVISIONS = 6


def solid_figure(snapshot: Snapshot, views: dict[str, tuple[np.ndarray, np.ndarray, float]]) -> Figure:
    """Each view is its title, the direction to the eye, the point looked at and half its width."""
    space, steps = snapshot.space, lattice(2, _DIVISIONS)
    samples, normals = space.sample_facets(space.mesh.outer_facets(), steps / _DIVISIONS)
    tensors = np.einsum("fpn,fnij->fpij", samples.values, snapshot.stress.tensor[samples.nodes])
    stress = Stress(tensors).max_principal
    triangles = subdivision(tuple(map(tuple, steps)))
    sides = (steps[:, 0] == 0, steps[:, 1] == 0, steps.sum(axis=1) == _DIVISIONS)
    edges = np.array([np.flatnonzero(side)[np.argsort(steps[side] @ [1, 2])] for side in sides])
    levels = np.asarray(MaxNLocator(16).tick_values(stress.min(), stress.max()))

    figure = Figure(figsize=(4.4 * len(views) + 1, 4.4), layout="constrained")
    panels, patches = figure.subplots(1, len(views), squeeze=False)[0], None
    for axes, (title, (eye, centre, reach)) in zip(panels, views.items(), strict=True):
        eye = eye / np.linalg.norm(eye)
        right = np.cross([0, 1, 0] if abs(eye[1]) < 0.99 else [0, 0, -1], eye)
        right /= np.linalg.norm(right)
        frame = np.array([right, np.cross(eye, right), eye]).T
        seen, middle = samples.positions @ frame, centre @ frame
        in_view = ((seen.min(axis=1) < middle + reach) & (seen.max(axis=1) > middle - reach))[:, :2].all(
            axis=1
        )
        facing = (normals @ eye)[:, triangles].mean(axis=2) > 1e-9 * np.linalg.norm(normals[:, :1], axis=2)
        facets = np.flatnonzero(in_view & facing.any(axis=1))
        shown = facing[facets]
        corners, values = seen[facets][:, triangles][shown], stress[facets][:, triangles][shown].mean(axis=1)
        far_first = np.argsort(corners[..., 2].mean(axis=1))
        patches = PolyCollection(list(corners[far_first, :, :2]), array=values[far_first], edgecolors="face")
        patches.set(norm=BoundaryNorm(levels, 256), linewidth=0.2)
        axes.add_collection(patches)
        lines = seen[facets][:, edges, :2].reshape(-1, _DIVISIONS + 1, 2)
        axes.add_collection(LineCollection(list(lines), colors="white", linewidths=0.3))
        axes.set(
            xlim=(middle[0] - reach, middle[0] + reach),
            ylim=(middle[1] - reach, middle[1] + reach),
            aspect="equal",
        )
        if np.abs(eye).max() < 0.99:
            axes.set_axis_off()
        else:
            names = ["−" * int(axis.sum() < 0) + "xyz"[np.abs(axis).argmax()] for axis in frame.T]
            axes.set(xlabel=f"{names[0]} (mm)", ylabel=f"{names[1]} (mm)")
        axes.set_title(title, fontsize=9)
        axes.tick_params(labelsize=8)
    if patches:
        figure.colorbar(patches, ax=panels, label="largest principal stress (MPa)", shrink=0.9)
    return figure
