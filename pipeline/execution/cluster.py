"""Solves cases on a Dask cluster. Inputs and results travel as bytes, so no folder is shared."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress
from typing import Any

from ...base.errors import StudyError
from ..results.case_result import CaseResult
from ..results.fingerprint import code_fingerprint
from ..study.study import Case
from .worker import describe
from .workers import WAIT_SECONDS, LostCaseError, Task, Worker, lost, pickle_task, unpickle_result

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 60
"""How long a run waits for a worker to join, or for the scheduler to answer."""
_ASKING_SECONDS = 1
_SCHEDULER_LOST = "the cluster's scheduler was lost"
_GO_ON = "Finished cases are kept; run again to go on"
_threads = threading.local()


class _ClusterLostError(Exception):
    """The cluster can solve nothing more."""


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise StudyError("--scheduler needs Dask. Install it with: pip install distributed") from None
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise StudyError(f"--scheduler {address} cannot be reached: {error}") from None
        self._capacity, self._asked_at = 0, -math.inf
        self._had_workers_at = time.monotonic()
        try:
            # Dask's own `wait_for_workers` is one long wait, which Ctrl-C cannot end on Windows.
            while not self._checked_capacity():
                time.sleep(WAIT_SECONDS)
        except _ClusterLostError as error:
            self.close()
            raise StudyError(f"--scheduler {address}: {error}") from None

    def solve(self, tasks: Sequence[Task], timeout: float) -> Iterator[tuple[Case, CaseResult]]:
        """Yields every case. Those that are unfinished when the cluster is lost have failed, and say so."""
        waiting, executor = deque(tasks), self._client.get_executor(pure=False)
        running: dict[Future[bytes], Case] = {}
        try:
            while waiting or running:
                for future in wait(running, WAIT_SECONDS, FIRST_COMPLETED).done:
                    case = running.pop(future)
                    yield case, _result(case, future)
                room = 2 * max(1, self._checked_capacity())
                while waiting and len(running) < room:
                    try:
                        arguments = pickle_task(waiting[0]), timeout, code_fingerprint()
                        running[_submit(executor, *arguments)] = waiting[0].case
                    except LostCaseError as error:
                        yield waiting[0].case, lost(waiting[0].case, str(error))
                    waiting.popleft()
        except _ClusterLostError as error:
            for case in [*running.values(), *(task.case for task in waiting)]:
                yield case, lost(case, f"{error}. {_GO_ON}")

    def _checked_capacity(self) -> int:
        """How many cases the cluster can solve at once. Raises if it is silent, or has long had no worker."""
        if self._client.status != "running":
            raise _ClusterLostError(_SCHEDULER_LOST)
        if time.monotonic() > self._asked_at + _ASKING_SECONDS:
            try:
                self._capacity = sum(self._client.nthreads(callback_timeout=_PATIENCE_SECONDS).values())
            except Exception:  # Dask has many errors for a broken connection
                raise _ClusterLostError(_SCHEDULER_LOST) from None
            self._asked_at = time.monotonic()
        if self._capacity:
            self._had_workers_at = time.monotonic()
        elif time.monotonic() > self._had_workers_at + _PATIENCE_SECONDS:
            raise _ClusterLostError(f"the cluster has had no workers for {_PATIENCE_SECONDS:g} s")
        return self._capacity

    def close(self) -> None:
        with suppress(Exception):  # a lost scheduler cannot be told
            self._client.close(timeout=_CONNECT_SECONDS)


def _submit(executor: Executor, *arguments: Any) -> Future[bytes]:
    try:
        return executor.submit(_solve_remotely, *arguments)
    except Exception:
        raise _ClusterLostError(_SCHEDULER_LOST) from None


def _result(case: Case, future: Future[bytes]) -> CaseResult:
    if future.cancelled():
        return lost(case, f"{_SCHEDULER_LOST}. {_GO_ON}")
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
