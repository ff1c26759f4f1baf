"""Runs every case of a study that is not stored yet."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...base.errors import StudyError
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
    progress: Callable[[int, int], object] | None = None,
    tables_only: bool = False,
) -> "pd.DataFrame":
    """Solves every case of a study.

    Args:
        study: The path of a study file or of a result folder, a mapping of a study's tables, or what `load_study`
            returned. Lengths are in mm, stresses in MPa and angles in degrees.
        out: The result folder. Without it, no file is written.
        report: Whether the folder gets plots, field files and `report.html`.
        jobs: How many cases are solved at once. By default, one for each core.
        scheduler: The address of a Dask cluster to solve them on.
        timeout: The seconds that each case may take in a worker. By default 3600.
        progress: Is called with the number of finished cases and of all cases, at the start and after each case.
        tables_only: The folder then gets no report, and no depth profiles or curves either, which is quickest.

    Returns:
        The table of `results.csv`, with one number in each row. A case that fails has rows of status "failed".

    Raises:
        StudyError: If the input is refused.

    Example:
        >>> from weldfe.geometries import Cruciform
        >>> from weldfe.solvers import Load
        >>> table = run({"geometry": Cruciform(thickness=6, leg=6), "load": Load(membrane=100)})
        >>> round(table.query("method == 'ens' and site == 'toe' and quantity == 'max_principal'").value.item())
        277
    """
    study = study if isinstance(study, Study) else load_study(study)

    def on_done(count: int) -> None:
        if progress:
            progress(count, len(study.cases))

    folder = None if out is None else Path(out)
    return data_frame(study, run_study(study, folder, report, jobs, scheduler, timeout, on_done, tables_only))


def run_study(
    study: Study,
    out: Path | None,
    report: bool,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    on_done: Callable[[int], None] = lambda count: None,
    tables_only: bool = False,
) -> list[CaseResult]:
    if (jobs is not None and jobs < 1) or (timeout is not None and not 0 < timeout < 1e9):
        raise StudyError("--jobs and --timeout must be positive")
    profiles = bool(out) and not tables_only
    pictures = profiles and report
    folder = ResultFolder(out, study, profiles) if out else None
    with ExitStack() as stack:
        results = stack.enter_context(closing(folder)).reusable(pictures) if folder else {}
        tasks = [Task(case, profiles, pictures) for case in study.cases if case.name not in results]
        on_done(len(results))
        for case, result in _solved(study, tasks, folder, stack, jobs, scheduler, timeout):
            if folder:
                folder.store(case, result, pictures)
            results[case.name] = result
            on_done(len(results))
        ordered = [results[case.name] for case in study.cases]
        if folder:
            _finish(folder, ordered, pictures)
        return ordered


def _solved(
    study: Study,
    tasks: Sequence[Task],
    folder: ResultFolder | None,
    stack: ExitStack,
    jobs: int | None,
    scheduler: str | None,
    timeout: float | None,
) -> Iterable[tuple[Case, CaseResult]]:
    """Solves the tasks on a cluster, in workers or in this process. `stack` stops whatever is started for them."""

    def accept() -> None:
        _check(study, tasks)  # a refused study leaves no folder behind
        if folder:
            folder.claim()
            _load_ahead(tasks[0].pictures)

    if not tasks:
        return ()
    if scheduler:
        from .cluster import Cluster

        _check(study, tasks)  # before a wait for the cluster
        cluster = stack.enter_context(closing(Cluster(scheduler)))
        if folder:
            folder.claim()
        return cluster.solve(tasks, timeout or TIMEOUT)
    if len(tasks) > 1 or folder or timeout:
        workers = stack.enter_context(closing(LocalWorkers(min(jobs or usable_cores(), len(tasks)))))
        return workers.solve(tasks, timeout or TIMEOUT, meanwhile=accept)
    return _solve_here(tasks[0])


def _finish(folder: ResultFolder, results: Sequence[CaseResult], pictures: bool) -> None:
    report_files: dict[str, bytes] | None = {}
    try:
        report_files = _report_files(folder, results) if pictures else {}
    finally:  # the tables are written whatever happens to the report
        folder.finish(results, report_files)


def _load_ahead(pictures: bool) -> None:
    """Imports what the parent will need once the cases are solved."""
    versions()
    for module in ("summary", "page.build") if pictures else ("summary",):
        import_module(f"..report.{module}", __package__)


def _check(study: Study, tasks: Sequence[Task]) -> None:
    """Refuses a case that cannot be built. A seam is refused only if none of its sections can be."""
    from ..sources.choice import source_of  # a run with nothing to solve does without SciPy

    if not study.seam_key:
        for task in tasks:
            source_of(task.case)
        return
    refusals = []
    for case in study.cases:
        try:
            source_of(case)
        except StudyError as error:
            refusals.append(error)
        else:
            return
    raise refusals[0]


def _solve_here(task: Task) -> list[tuple[Case, CaseResult]]:
    from threadpoolctl import threadpool_limits

    from ..sources.choice import source_of
    from .solve_case import solve_case

    with threadpool_limits(1):
        source_of(task.case)
        return [(task.case, solve_case(*task))]


def _report_files(folder: ResultFolder, results: Sequence[CaseResult]) -> dict[str, bytes] | None:
    if folder.has_report_for(results):
        return None
    from ..report.page.build import report_files  # Matplotlib is slow to import

    return report_files(folder, results)
