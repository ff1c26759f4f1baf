"""Depth profiles as CSV files."""

import io

import numpy as np

from ..postproc.stress.profile import depth_path
from .refine import Solution, absolute_error


def profile_files(solution: Solution) -> dict[str, bytes]:
    model = solution.model
    if model.fixed_order:  # too coarse near the notch, and without an error estimate
        return {}
    files = {}
    for site in {probe.site.name: probe.site for _, probe in model.meshed_probes}.values():
        path = depth_path(model.section, site, solution.fields[-1])
        ladder = [path.stresses(field) for field in solution.fields]
        errors = np.max(
            [absolute_error([step[name] for step in ladder]) for name in ("normal", "shear")], axis=0
        )
        columns = {"depth": path.depths, **dict(zip("xyz", path.points.T, strict=False)), **ladder[-1]}
        files[f"{model.name}_{site.name}.csv"] = csv_file(columns | {"abs_error": errors})
    return files


def csv_file(columns: dict[str, np.ndarray]) -> bytes:
    text = io.BytesIO()
    np.savetxt(
        text, np.column_stack(list(columns.values())), "%.7g", ",", header=",".join(columns), comments=""
    )
    return text.getvalue()
