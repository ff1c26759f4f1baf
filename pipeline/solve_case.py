"""Solves one case and gathers everything that it produces."""

from typing import Any

from ..geometries.errors import MeshError
from ..solvers.errors import SolveError
from .plan import plan_case
from .profiles import profile_files
from .refine import Solution, converge
from .results import CaseResult, Row, declined_notes, failed_row, method_rows, site_rows
from .study import Case


def solve_case(case: Case, profiles: bool, pictures: bool) -> CaseResult:
    """A model that cannot be meshed or solved gives failed rows; the case's other models still count."""
    plan, tolerance = plan_case(case), case.inputs.analysis.tolerance
    result = CaseResult()
    rows: list[tuple[str, Row]] = []
    for model in plan.models:
        try:
            solution = converge(model, tolerance)
        except (MeshError, SolveError) as error:
            places = dict.fromkeys((method, probe.site.group) for method, probe in model.probes)
            rows += [(group, failed_row(method, str(error), group)) for method, group in places]
            continue
        rows += site_rows(solution, tolerance)
        result.models.append(_describe(solution))
        result.notes += _notes(solution)
        if profiles:
            result.files |= profile_files(solution)
        if pictures:
            from .plots import contour_plot  # Matplotlib is slow to import
            from .vtu import vtu_file

            result.files[f"{model.name}.png"] = contour_plot(solution, case.name)
            result.files[f"{model.name}.vtu"] = vtu_file(solution.fields[-1])
    for method in dict.fromkeys(case.inputs.analysis.methods):
        declined = [entry for of_method, entry in plan.declined if of_method == method]
        own = [(group, row) for group, row in rows if row.method == method]
        result.rows += method_rows(method, own, declined)
        result.notes += [f"{method}: {note}" for note in declined_notes(declined) if own]
    result.notes = list(dict.fromkeys(result.notes))
    return result


def _notes(solution: Solution) -> list[str]:
    notes = [
        f"{method}: {note}"
        for method, probe in solution.model.probes
        for note in (*probe.notes, probe.site.note)
        if note
    ]
    return notes + [
        f"{key[0]}: {e.reading.warning}" for key, e in solution.estimates.items() if e.reading.warning
    ]


def _describe(solution: Solution) -> dict[str, Any]:
    field = solution.fields[-1]
    return {
        "name": solution.model.name,
        "mirror_planes": ["xyz"[axis] for axis in field.mesh.mirrors],
        "level": solution.level,
        "order": field.space.order,
        "cells": len(field.mesh.cells),
        "unknowns": field.nodal_displacement.size,
    }
