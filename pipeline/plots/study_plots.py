"""Figures for the report, drawn from stored results."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...geometries.parameters import show
from ..results.case_result import CaseResult, common_unit
from ..study.keys import flatten, with_entries
from ..study.study import Study
from .drawing import png

_MOST_KEYS = 4
_MOST_CURVES = 8


def _grid(count: int, most_columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = min(most_columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(5, 4.2 * columns), 3.1 * rows + 0.3), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for axes in panels:
        axes.grid(alpha=0.3)
        axes.tick_params(labelsize=8)
    return figure, panels


def sweep_plots(study: Study, results: Sequence[CaseResult]) -> list[bytes]:
    """A figure for each varied number: curves where the other keys repeat, and points where they do not."""
    inputs = [with_entries(flatten(case.resolved()), study.varied) for case in study.cases]
    headlines = [result.headlines for result in results]
    slots = list(
        dict.fromkeys(slot for found in headlines for slot, row in found.items() if row.value is not None)
    )[:12]
    numeric = [
        key for key in study.varied if len({v for given in inputs if type(v := given.get(key)) is float}) > 1
    ]
    plots = []
    for key in numeric[:_MOST_KEYS] if slots else ():
        figure, panels = _grid(len(slots))
        for axes, slot in zip(panels, slots, strict=True):
            curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
            for given, found in zip(inputs, headlines, strict=True):
                if slot in found and key in given and (value := found[slot].value) is not None:
                    others = (
                        f"{k.partition('.')[2]} = {show(given.get(k))}" for k in study.varied if k != key
                    )
                    curves[", ".join(others)].append((given[key], value))
            unit = common_unit(found[slot] for found in headlines if slot in found)
            axes.set_ylabel(f"{slot.quantity} ({unit or 'each case in its own unit'})", fontsize=9)
            if len(curves) > _MOST_CURVES or all(len(points) == 1 for points in curves.values()):
                axes.plot(
                    *zip(*(point for points in curves.values() for point in points), strict=True),
                    ".",
                    markersize=4,
                )
            else:
                for label, points in curves.items():
                    axes.plot(
                        *zip(*sorted(points), strict=True), "-", marker="." * (len(points) < 50), label=label
                    )
                if len(curves) > 1 and axes is panels[0]:
                    for text in axes.legend(fontsize=7).get_texts():
                        text.set_parse_math(False)
            axes.set_title(slot.title, fontsize=10)
            axes.set_xlabel(key)
        plots.append(png(figure, f"Over {key}"))
    return plots


def profile_plot(folder: Path, result: CaseResult) -> bytes | None:
    """At the governing sites, or at their mirror images in the meshed part."""
    paths = [
        (model["name"], name)
        for model in result.models
        for name in result.files
        if name.startswith(model["name"] + "_") and name.endswith(".csv") and "_attachment_" not in name
    ]
    by_model = {model: [name for of, name in paths if of == model] for model, _ in paths}
    if not by_model:
        return None
    figure, panels = _grid(len(by_model))
    for axes, (model, names) in zip(panels, by_model.items(), strict=True):
        for name in names[:_MOST_CURVES]:
            profile = np.genfromtxt(folder / name, delimiter=",", names=True)
            column = "max_principal" if "xx" in (profile.dtype.names or ()) else "normal"
            near = profile["depth"] <= profile["depth"][-1] * (
                0.2 if "z" in (profile.dtype.names or ()) else 1
            )
            axes.plot(profile["depth"][near], profile[column][near], label=name[len(model) + 1 : -4])
            axes.set(xlabel="depth (mm)", ylabel=f"{column} stress (MPa)")
        axes.set_title(model.replace("-", ", "), fontsize=10)
        axes.legend(fontsize=7)
    return png(figure, "Stress along the crack path, at the peak load")


def ladder_plot(result: CaseResult, tolerance: float) -> bytes | None:
    models = [model for model in result.models if len(model["ladder"]["unknowns"]) > 1]
    if not models:
        return None
    figure, panels = _grid(len(models))
    for axes, model in zip(panels, models, strict=True):
        unknowns = model["ladder"]["unknowns"]
        curves = {
            name: values
            for name, values in model["ladder"].items()
            if name != "unknowns" and "attachment_" not in name
        }
        for name, values in sorted(curves.items(), key=lambda item: -abs(item[1][-1]))[:_MOST_CURVES]:
            axes.plot(unknowns, 100 * (np.array(values) / values[-1] - 1), "o-", label=name, markersize=4)
        axes.axhspan(-100 * tolerance, 100 * tolerance, color="C2", alpha=0.12, label="tolerance")
        axes.set(xlabel="unknowns", ylabel="difference from the result (%)")
        axes.set_title(model["name"].replace("-", ", "), fontsize=10)
        axes.legend(fontsize=7)
    return png(figure, "Convergence on the final mesh, as the element order rises")
