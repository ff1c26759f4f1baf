"""A case's depth profiles and convergence, drawn from its stored results."""

from pathlib import Path

import numpy as np

from ..results.case_result import CaseResult
from .drawing import panel_grid, png

_MOST_CURVES = 8


def profile_plot(folder: Path, result: CaseResult) -> bytes | None:
    """Plots the stress over depth at the governing sites, or at their mirror images in the meshed part."""
    profiles = [name for name in result.files if name.endswith(".csv") and "_attachment_" not in name]
    by_model = {
        model["name"]: names
        for model in result.models
        if (names := [name for name in profiles if name.startswith(model["name"] + "_")])
    }
    if not by_model:
        return None
    figure, panels = panel_grid(len(by_model))
    for axes, (model, names) in zip(panels, by_model.items(), strict=True):
        for name in names[:_MOST_CURVES]:
            profile = np.genfromtxt(folder / name, delimiter=",", names=True)
            columns = profile.dtype.names or ()
            column = "max_principal" if "xx" in columns else "normal"
            near = profile["depth"] <= profile["depth"][-1] * (0.2 if "z" in columns else 1)
            axes.plot(profile["depth"][near], profile[column][near], label=name[len(model) + 1 : -4])
            axes.set(xlabel="depth (mm)", ylabel=f"{column} stress (MPa)")
        axes.set_title(model.replace("-", ", "), fontsize=10)
        axes.legend(fontsize=7)
    return png(figure, "Stress along the crack path, at the peak load")


def ladder_plot(result: CaseResult, tolerance: float) -> bytes | None:
    # A ladder holds its unknowns, and then a curve for each main number that the model gives.
    models = [
        model for model in result.models if len(model["ladder"]["unknowns"]) > 1 and len(model["ladder"]) > 1
    ]
    if not models:
        return None
    figure, panels = panel_grid(len(models))
    for axes, model in zip(panels, models, strict=True):
        unknowns = model["ladder"]["unknowns"]
        curves = {
            name: values
            for name, values in model["ladder"].items()
            if name != "unknowns" and "attachment_" not in name
        }
        for name, values in sorted(curves.items(), key=lambda curve: -abs(curve[1][-1]))[:_MOST_CURVES]:
            axes.plot(unknowns, 100 * (np.array(values) / values[-1] - 1), "o-", label=name, markersize=4)
        axes.axhspan(-100 * tolerance, 100 * tolerance, color="C2", alpha=0.12, label="tolerance")
        axes.set(xlabel="unknowns", ylabel="difference from the result (%)")
        axes.set_title(model["name"].replace("-", ", "), fontsize=10)
        axes.legend(fontsize=7)
    return png(figure, "Convergence on the final mesh, as the element order rises")
