"""Solves one case and gathers everything that it produces."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...geometries.errors import MeshError, StudyError
from ...geometries.mesh.locate import OutsideError
from ...solvers.errors import SolveError
from ...solvers.fields.response import PlasticResponse
from ..analysis.comparisons import comparison_rows
from ..analysis.life_rows import life_notes, life_rows
from ..analysis.plan import Plan, plan_case
from ..analysis.refine import Solution, converge
from ..analysis.site_rows import declined_notes, method_rows, site_rows, summary_groups
from ..export.profiles import chart_files, charts, profile_files
from ..results.case_result import CaseResult, Row, failed_row, is_headline
from ..study.study import Case

# A life is this many times as uncertain as its stress.
_LIFE_SLOPE = 3


def solve_case(case: Case, profiles: bool, pictures: bool) -> CaseResult:
    """A model that cannot be meshed or solved gives failed rows; the case's other models still count."""
    try:
        plan, shape = plan_case(case), case.inputs.geometry
    except StudyError as error:  # one spoilt section of a seam; any other study has been refused by now
        reason = str(error).removeprefix(case.origin)
        return CaseResult([failed_row(method, reason) for method in case.inputs.analysis.methods])
    result = CaseResult(notes=[*plan.file_notes, *plan.assumptions, *case.inputs.unused_tables])

    def keep(solution: Solution) -> None:
        result.notes += _notes(solution)
        if solution.estimates:
            result.models.append(_describe(solution))
            # The given load may collapse while the fatigue limit is sound.
            with suppress(SolveError, OutsideError):
                _add_files(result.files, solution, case.name, profiles, pictures)

    rows = _solve(case, plan, keep)
    rows += comparison_rows(case, rows, _solve_variant)
    for method in dict.fromkeys(case.inputs.analysis.methods):
        if method == "life":
            lives = life_rows(case, plan, rows, _solve_variant)
            result.rows += lives
            result.notes += life_notes(lives, rows)
            continue
        declined = [entry for of_method, entry in plan.declined if of_method == method]
        own = [(group, row) for group, row in rows if row.method == method]
        result.rows += method_rows(method, own, declined)
        result.notes += [f"{method}: {note}" for note in declined_notes(declined) if own]
    result.rows += [Row("profile", *found, None, "ok", "") for found in shape.measurements()]
    if pictures:
        from ..plots.scan_plot import scan_plot  # Matplotlib is slow to import

        if picture := scan_plot(shape, case.name):
            result.files["profile.png"] = picture
    result.notes = list(dict.fromkeys(result.notes))
    result.groups = summary_groups(result.rows, (group for group, _ in rows))
    return result


def _solve_variant(case: Case) -> list[tuple[str, Row]]:
    return _solve(case, plan_case(case), lambda solution: None)


def _solve(case: Case, plan: Plan, keep: Callable[[Solution], None]) -> list[tuple[str, Row]]:
    tolerance, rows = case.inputs.analysis.tolerance, []
    for model in plan.models:
        try:
            solution = converge(
                model, tolerance / (_LIFE_SLOPE if "life" in case.inputs.analysis.methods else 1)
            )
        except (MeshError, SolveError) as error:
            places = dict.fromkeys((method, readout.site.group) for method, readout in model.readouts)
            rows += [(group, failed_row(method, str(error), group)) for method, group in places]
            continue
        rows += site_rows(
            solution, tolerance, [note for note in plan.assumptions if not note.startswith("fitted")]
        )
        keep(solution)
    return rows


def _add_files(
    files: dict[str, bytes], solution: Solution, case_name: str, profiles: bool, pictures: bool
) -> None:
    curves = charts(solution) if profiles else {}
    files |= chart_files(curves)
    if pictures:
        from ..export.vtu import vtu_file
        from ..plots.chart_plots import chart_plot  # Matplotlib is slow to import
        from ..plots.contours import contour_plot

        files |= {
            f"curve_{name}.png": chart_plot(chart, f"{case_name}, {name}") for name, chart in curves.items()
        }
        snapshot = solution.responses[-1].snapshot()
        files[f"{solution.model.name}.png"] = contour_plot(solution, snapshot, case_name)
        files[f"{solution.model.name}.vtu"] = vtu_file(snapshot)
    if profiles:
        files |= profile_files(solution)


def _notes(solution: Solution) -> list[str]:
    readouts = solution.model.readouts
    notes = [
        f"{method}: {note}"
        for method, readout in readouts
        for note in (*readout.notes, readout.site.note)
        if note
    ]
    return notes + [
        f"{key[0]}: {e.reading.warning}" for key, e in solution.estimates.items() if e.reading.warning
    ]


def _describe(solution: Solution) -> dict[str, Any]:
    field, response = solution.field, solution.responses[-1]
    description = {
        "name": solution.model.name,
        "mirror_planes": ["xyz"[axis] for axis in field.mesh.mirrors],
        "level": solution.level,
        "order": field.space.order,
        "cells": len(field.mesh.cells),
        "unknowns": field.nodal_displacement.size,
        "ladder": {"unknowns": [rung.fields[0].nodal_displacement.size for rung in solution.responses]}
        | {
            f"{method} {site}": [float(value) for value in estimate.ladder]
            for (method, site, quantity), estimate in reversed(solution.estimates.items())
            if is_headline(method, quantity)
            and estimate.reading.value
            and len(estimate.ladder) == len(solution.responses)
        },
    }
    if isinstance(response, PlasticResponse) and any(
        key[0] != "affected_depth" for key in solution.estimates
    ):
        history = response.history
        description["plastic"] = {
            "order": history.space.order,
            "cells": len(history.space.cells),
            "cycles": len(history.cycles),
            "steps_per_cycle": len(history.cycles[-1]),
        }
    return description
