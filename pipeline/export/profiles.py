"""Depth profiles and the methods' curves, as CSV files."""

import io
from collections.abc import Mapping

import numpy as np

from ...postproc.convergence.error_estimate import absolute_error
from ...postproc.readout import Chart
from ...postproc.stress.profile import depth_path
from ..analysis.refine import Solution


def profile_files(solution: Solution) -> dict[str, bytes]:
    model = solution.model
    if model.fixed_order:  # too coarse near the notch, and without an error estimate
        return {}
    files = {}
    for site in {
        readout.site.name: readout.site for _, readout in model.meshed_readouts if readout.site.has_path
    }.values():
        path = depth_path(model.body, site, solution.field)
        ladder = [path.stresses(response) for response in solution.responses]
        components = [name for name in ladder[-1] if name not in ("max_principal", "von_mises")]
        errors = np.max(
            [absolute_error([rung[name] for rung in ladder], model.is_singular) for name in components],
            axis=0,
        )
        columns = {"depth": path.depths, **dict(zip("xyz", path.points.T, strict=False)), **ladder[-1]}
        files[f"{model.name}_{site.name}.csv"] = csv_file(
            columns | {"abs_error": np.where(np.isfinite(errors), errors, np.nan) + 0 * path.depths}
        )
    return files


def charts(solution: Solution) -> dict[str, Chart]:
    return {
        f"{chart.name}_{readout.site.name}": chart
        for method, readout in solution.model.meshed_readouts
        if (method.name, readout.site.name) not in solution.failures
        for chart in readout.charts(solution.responses[-1])
    }


def chart_files(named: Mapping[str, Chart]) -> dict[str, bytes]:
    # The prefix keeps them apart from the depth profiles, which start with a method's name.
    return {f"curve_{name}.csv": csv_file(chart.columns) for name, chart in named.items()}


def csv_file(columns: Mapping[str, np.ndarray]) -> bytes:
    text = io.BytesIO()
    np.savetxt(
        text, np.column_stack(list(columns.values())), "%.7g", ",", header=",".join(columns), comments=""
    )
    return text.getvalue().replace(b",nan", b",")
