"""Solves cases on a Dask cluster. Inputs and results travel as bytes, so no folder is shared."""

import threading
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from ...geometries.errors import StudyError
from ..results.case_result import CaseResult
from ..results.fingerprint import code_fingerprint
from ..study.study import Case
from .workers import Task, Worker, lost

_CONNECT_SECONDS = 10
_threads = threading.local()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise StudyError("--scheduler needs Dask. Install it with: pip install distributed") from None
        self._distributed: Any = distributed
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise StudyError(f"--scheduler {address} cannot be reached: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            self.close()
            raise StudyError(f"--scheduler {address} has no workers") from None

    def solve(self, tasks: Sequence[Task], timeout: float) -> Iterator[tuple[Case, CaseResult]]:
        waiting, running, cases = iter(tasks), self._distributed.as_completed(loop=self._client.loop), {}

        def top_up() -> None:
            room = 2 * max(1, sum(self._client.nthreads().values())) - len(cases)
            for task in islice(waiting, max(room, 0)):
                future = self._client.submit(_solve_remotely, [task], timeout, code_fingerprint(), pure=False)
                cases[future.key] = task.case
                running.add(future)

        top_up()
        for future in running:
            case = cases.pop(future.key)
            try:
                result = future.result()
            except Exception as error:  # a lost worker, or one without weldfe or Gmsh
                result = lost(case, f"the cluster could not solve it ({type(error).__name__}: {error})")
            future.release()
            yield case, result
            top_up()
        for task in waiting:
            yield task.case, lost(task.case, "the cluster stopped answering")

    def close(self) -> None:
        self._client.close()


def _solve_remotely(tasks: list[Task], timeout: float, fingerprint: str) -> CaseResult:
    """Each of Dask's threads keeps a process of its own, which may crash or be stopped without harming Dask."""
    task = Task(*tasks[0])
    if fingerprint != code_fingerprint():
        return lost(task.case, "a worker of the cluster has another version of weldfe")
    if not hasattr(_threads, "worker"):
        _threads.worker = Worker()
    return _threads.worker.solve(task, timeout)
