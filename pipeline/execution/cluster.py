"""Solves cases on a Dask cluster. Inputs and results travel as bytes, so no folder is shared."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from ...base.errors import StudyError
from ..results.case_result import CaseResult
from ..results.fingerprint import code_fingerprint
from ..study.study import Case
from .worker import describe
from .workers import WAIT_SECONDS, LostCaseError, Task, Worker, lost, pickle_task, unpickle_result

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60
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
        # Dask's own `wait_for_workers` is one long wait, which Ctrl-C cannot end on Windows.
        deadline = time.monotonic() + _FIRST_WORKER_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                self.close()
                raise StudyError(f"--scheduler {address} has no workers")
            time.sleep(WAIT_SECONDS)

    def solve(self, tasks: Sequence[Task], timeout: float) -> Iterator[tuple[Case, CaseResult]]:
        waiting, cases = deque(tasks), {}
        running = self._distributed.as_completed(loop=self._client.loop)  # It waits 0.1 s at a time.
        while waiting or cases:
            room = 2 * max(1, sum(self._client.nthreads().values()))
            while waiting and len(cases) < room:
                task = waiting.popleft()
                try:
                    arguments = pickle_task(task), timeout, code_fingerprint()
                except LostCaseError as error:
                    yield task.case, lost(task.case, str(error))
                    continue
                future = self._client.submit(_solve_remotely, *arguments, pure=False)
                cases[future.key] = task.case
                running.add(future)
            if not cases:
                return
            if (future := next(running, None)) is None:
                break
            case = cases.pop(future.key)
            result = _result(case, future)
            future.release()
            yield case, result
        for case in [*cases.values(), *(task.case for task in waiting)]:
            yield case, lost(case, "the cluster stopped answering")

    def close(self) -> None:
        self._client.close()


def _result(case: Case, future: Any) -> CaseResult:
    try:
        return unpickle_result(future.result())
    except LostCaseError as error:
        return lost(case, str(error))
    except Exception as error:  # Dask lost its worker, or that has no weldfe or no Gmsh.
        return lost(case, f"the cluster could not solve it ({describe(error)})")


def _solve_remotely(pickled_task: bytes, timeout: float, fingerprint: str) -> bytes:
    """Solves a task in the Dask thread's worker process, which may crash or be stopped without harming Dask."""
    if fingerprint != code_fingerprint():
        raise LostCaseError("a worker of the cluster has another version of weldfe")
    if not hasattr(_threads, "worker"):
        _threads.worker = Worker()
    return _threads.worker.solve(pickled_task, timeout)
