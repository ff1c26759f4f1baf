"""Depth profiles and the methods' curves, as CSV files."""

import io
from collections.abc import Mapping

import numpy as np

from ...postproc.convergence.error_estimate import absolute_error
from ...postproc.method import Trait
from ...postproc.readout import SHEAR, STATION, Chart
from ...postproc.stress.profile import depth_path
from ..solving.refine import Solution


def profile_files(solution: Solution) -> dict[str, bytes]:
    model = solution.model
    if model.fixed_order:  # too coarse near the notch, and without an error estimate
        return {}
    files = {}
    for site in {
        readout.site.name: readout.site for _, readout in model.meshed_readouts if readout.site.has_path
    }.values():
        path = depth_path(model.body, site, solution.field.turned(site.turn))
        ladder = [path.stresses(response.turned(site.turn)) for response in solution.responses]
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
    return _along_welds(solution) | {
        f"{chart.name}_{readout.site.name}": chart
        for method, readout in solution.model.meshed_readouts
        if (method.name, readout.site.name) not in solution.failures
        for chart in readout.charts(solution.responses[-1])
    }


def _along_welds(solution: Solution) -> dict[str, Chart]:
    """Charts of each method's main number along each weld, with the stresses that describe its parts."""
    found = {}
    for method, readout in solution.model.meshed_readouts:
        line = solution.along.get((method.name, readout.site.name))
        if not line or Trait.COMPANION in method.traits:
            continue
        headline = method.headline_among(line[0])
        names = [headline, *(name for name in (SHEAR, "normal", "linearised") if name in line[0])]
        columns = {STATION: np.array([station[headline].station for station in line])}
        columns |= {name: np.array([station[name].value for station in line]) for name in names}
        worst = solution.estimates[method.name, readout.site.name, headline]
        found[f"along_{method.name}_{readout.site.name}"] = Chart(
            "along",
            f"{method.name} along {readout.site.name}",
            "distance along the weld (mm)",
            f"{headline if len(names) == 1 else 'stress'} ({worst.reading.unit})",
            columns,
            marks=[(worst.station or 0.0, worst.value)],
        )
    return found


def chart_files(named: Mapping[str, Chart]) -> dict[str, bytes]:
    # The prefix keeps them apart from the depth profiles, which start with a method's name.
    return {f"curve_{name}.csv": csv_file(chart.columns) for name, chart in named.items()}


def csv_file(columns: Mapping[str, np.ndarray]) -> bytes:
    text = io.BytesIO()
    np.savetxt(
        text, np.column_stack(list(columns.values())), "%.7g", ",", header=",".join(columns), comments=""
    )
    return text.getvalue().replace(b",nan", b",")
