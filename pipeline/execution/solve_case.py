"""Solves one case and gathers everything that it produces."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...base.errors import StudyError
from ...geometries.mesh.locate import OutsideError
from ...postproc.method import Trait
from ...postproc.readout import Chart
from ...solvers.analyses.responses import PlasticResponse
from ...solvers.errors import SolveError
from ..analysis.assess import assess
from ..analysis.find import with_answer
from ..analysis.findings import ready_plan
from ..analysis.refine import Solution
from ..export.profiles import chart_files, charts, profile_files
from ..results.case_result import CaseResult, failed_row
from ..results.weld_lines import weld_lines
from ..study.study import Case

if TYPE_CHECKING:
    from ...postproc.welds.methods import SolvedWelds

_MOST_DRAWN_WELDS = 5


def solve_case(case: Case, profiles: bool, pictures: bool) -> CaseResult:
    try:
        plan = ready_plan(case)
    except StudyError as error:  # one spoilt section of a seam; any other study has been refused by now
        reason = str(error).removeprefix(case.origin)
        return CaseResult([failed_row(method, reason) for method in case.inputs.analysis.methods])
    models, files = [], {}

    def keep(solution: Solution) -> None:
        if solution.estimates:
            models.append(_describe(solution))
        if (
            any(Trait.COMPANION not in method.traits for method, _ in solution.model.readouts)
            and solution.estimates
        ):
            # The given load may collapse while the fatigue limit is sound.
            with suppress(SolveError, OutsideError):
                _add_files(files, solution, case.name, profiles, pictures)

    def keep_chart(site: str, chart: Chart) -> None:
        if profiles:
            _add_charts(files, {f"{chart.name}_{site}": chart}, case.name, pictures)

    result = with_answer(case, assess(case, plan, keep, keep_chart, wants_workings=pictures))
    if profiles and plan.solved:
        _add_welds(files, plan.solved.welds, result, case.name, pictures)
    if pictures:
        from ..plots.scan_plot import scan_plot  # Matplotlib is slow to import

        if picture := scan_plot(case.inputs.geometry, case.name):
            files["profile.png"] = picture
    return replace(result, models=models, files=files)


def _add_files(
    files: dict[str, bytes], solution: Solution, case_name: str, profiles: bool, pictures: bool
) -> None:
    if profiles:
        _add_charts(files, charts(solution), case_name, pictures)
    if pictures:
        from ..export.vtu import vtu_file
        from ..plots.contours import contour_plot  # Matplotlib is slow to import

        snapshot = solution.responses[-1].snapshot()
        files[f"{solution.model.name}.png"] = contour_plot(solution, snapshot, case_name)
        files[f"{solution.model.name}.vtu"] = vtu_file(snapshot)
    if profiles:
        files |= profile_files(solution)


def _add_welds(
    files: dict[str, bytes], solved: "SolvedWelds", result: CaseResult, case_name: str, pictures: bool
) -> None:
    from ..export.weld_files import weld_charts, welds_vtu

    lines = weld_lines(result)
    files["welds.vtu"] = welds_vtu(solved.welds, lines)
    for rank, (site, line) in enumerate(lines.items()):
        _add_charts(files, weld_charts(site, line), case_name, pictures and rank < _MOST_DRAWN_WELDS)
    if pictures and lines:
        from ..plots.solved_model_plots import stress_plot  # Matplotlib is slow to import

        files["welds.png"] = stress_plot(solved, lines, case_name)


def _add_charts(files: dict[str, bytes], curves: dict[str, Chart], case_name: str, pictures: bool) -> None:
    files |= chart_files(curves)
    if pictures:
        from ..plots.chart_plots import chart_plot  # Matplotlib is slow to import

        for name, chart in curves.items():
            files[f"curve_{name}.png"] = chart_plot(chart, f"{case_name}, {name}")


def _describe(solution: Solution) -> dict[str, Any]:
    field, response = solution.field, solution.responses[-1]
    methods = {method.name: method for method, _ in solution.model.readouts}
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
            if methods[method].is_headline(quantity)
            and Trait.COMPANION not in methods[method].traits
            and estimate.reading.value
            and len(estimate.ladder) == len(solution.responses)
        },
    }
    is_solved_at_its_load = any(
        Trait.FINDS_OWN_LOAD not in methods[key[0]].traits for key in solution.estimates
    )
    if isinstance(response, PlasticResponse) and is_solved_at_its_load:
        history = response.history
        description["plastic"] = {
            "order": history.space.order,
            "cells": len(history.space.cells),
            "cycles": len(history.cycles),
            "steps_per_cycle": len(history.cycles[-1]),
        }
    return description
