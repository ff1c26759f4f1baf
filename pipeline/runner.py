"""Runs every case of a study."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from ..geometries.gmsh_session import load_gmsh
from .folder import ResultFolder
from .plan import plan_case
from .results import CaseResult
from .solve_case import solve_case
from .study import Case, Source, Study, load_study
from .table import data_frame

if TYPE_CHECKING:
    import pandas as pd


def run(
    study: Study | Source, out: str | os.PathLike[str] | None = None, *, report: bool = True
) -> "pd.DataFrame":
    """Solves a study and returns the table of `results.csv`. Raises StudyError if the input is refused.

    `study` is a study file, a mapping of the same tables, or what `load_study` returned. Files are written
    only if `out` names a folder; `report=False` leaves out its plots and fields.
    """
    study = study if isinstance(study, Study) else load_study(study)
    return data_frame(study, run_study(study, None if out is None else Path(out), report))


def check_study(study: Study) -> None:
    for case in study.cases:
        plan_case(case)


def run_study(
    study: Study, out: Path | None, report: bool, on_done: Callable[[Case], None] = lambda case: None
) -> list[CaseResult]:
    check_study(study)
    load_gmsh()
    folder = ResultFolder(out, study) if out else None
    results = []
    with threadpool_limits(1):  # the matrices are too small to gain from threads
        for case in study.cases:
            result = solve_case(case, profiles=bool(folder), pictures=bool(folder) and report)
            if folder:
                folder.store_files(case, result)
            results.append(result)
            on_done(case)
    if folder:
        folder.finish(results, _study_files(study, results) if report else {})
    return results


def _study_files(study: Study, results: list[CaseResult]) -> dict[str, bytes]:
    from .kitagawa import kitagawa_plot  # Matplotlib is slow to import

    diagram = kitagawa_plot(study, results)
    return {"kitagawa.png": diagram} if diagram else {}
