"""Runs every case of a study that is not stored yet."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...geometries.errors import StudyError
from ..results.case_result import CaseResult
from ..results.fingerprint import versions
from ..results.folder import ResultFolder
from ..results.table import data_frame
from ..study.study import Case, Source, Study, load_study
from .workers import LocalWorkers, Task, usable_cores

if TYPE_CHECKING:
    import pandas as pd

TIMEOUT = 3600.0


def run(
    study: Study | Source,
    out: str | os.PathLike[str] | None = None,
    *,
    report: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> "pd.DataFrame":
    """Solves a study and returns the table of `results.csv`. Raises StudyError if the input is refused.

    `study` is a study file, a result folder, a mapping of a study's tables, or what `load_study` returned. Files
    are written only if `out` names a folder. The other arguments are the command line's flags.
    """
    study = study if isinstance(study, Study) else load_study(study)
    return data_frame(
        study, run_study(study, None if out is None else Path(out), report, jobs, scheduler, timeout)
    )


def run_study(
    study: Study,
    out: Path | None,
    report: bool,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    on_done: Callable[[int], None] = lambda count: None,
) -> list[CaseResult]:
    if (jobs is not None and jobs < 1) or (timeout is not None and not 0 < timeout < 1e9):
        raise StudyError("--jobs and --timeout must be positive")
    folder, pictures = ResultFolder(out, study) if out else None, bool(out) and report
    with ExitStack() as stack:
        if is_claimed := bool(folder and folder.path.is_dir()):
            _claim(folder, stack)
        results = {c.name: found for c in study.cases if folder and (found := folder.stored(c, pictures))}
        tasks = [Task(case, bool(folder), pictures) for case in study.cases if case.name not in results]
        on_done(len(results))

        def claim_new_folder() -> None:
            if not is_claimed:
                _claim(folder, stack)

        def accept() -> None:
            _check(study, tasks)  # a refused study leaves no folder behind
            claim_new_folder()
            if folder:
                _load_ahead(pictures)

        if not tasks:
            solved = ()
        elif scheduler:
            from .cluster import Cluster

            _check(study, tasks)  # before a wait for the cluster
            cluster = stack.enter_context(closing(Cluster(scheduler)))
            claim_new_folder()
            solved = cluster.solve(tasks, timeout or TIMEOUT)
        elif len(tasks) > 1 or folder or timeout:
            workers = stack.enter_context(closing(LocalWorkers(min(jobs or usable_cores(), len(tasks)))))
            solved = workers.solve(tasks, timeout or TIMEOUT, meanwhile=accept)
        else:
            solved = _solve_here(tasks[0])
        for case, result in solved:
            if folder:
                folder.store(case, result, pictures)
            results[case.name] = result
            on_done(len(results))
        ordered = [results[case.name] for case in study.cases]
        if folder:
            folder.finish(ordered, _report_files(folder, ordered) if report else {})
        return ordered


def _load_ahead(pictures: bool) -> None:
    """What the parent will need once the cases are solved."""
    versions()
    for module in ("summary", "page") if pictures else ("summary",):
        import_module(f"..report.{module}", __package__)


def _claim(folder: ResultFolder | None, stack: ExitStack) -> None:
    if folder:
        folder.claim()
        stack.callback(folder.release)


def _check(study: Study, tasks: Sequence[Task]) -> None:
    """A seam is refused only if none of its sections can be built. The others then fail on their own."""
    from ..analysis.plan import plan_case  # a run with nothing to solve does without SciPy

    if not study.seam_key:
        for task in tasks:
            plan_case(task.case)
        return
    refusals = []
    for case in study.cases:
        try:
            plan_case(case)
        except StudyError as error:
            refusals.append(error)
        else:
            return
    raise refusals[0]


def _solve_here(task: Task) -> list[tuple[Case, CaseResult]]:
    from threadpoolctl import threadpool_limits

    from ..analysis.plan import plan_case
    from .solve_case import solve_case

    with threadpool_limits(1):
        plan_case(task.case)
        return [(task.case, solve_case(*task))]


def _report_files(folder: ResultFolder, results: Sequence[CaseResult]) -> dict[str, bytes] | None:
    if folder.has_report_for(results):
        return None
    from ..report.page import report_files  # Matplotlib is slow to import

    return report_files(folder, results)
