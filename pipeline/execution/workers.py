"""Solves cases in separate processes, so that a crash or a hang costs one case and no more."""

import os
import pickle
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import cloudpickle

from ..results.case_result import CaseResult, failed_case
from ..study.study import Case
from .launch import launch
from .worker import describe

# On Windows, Ctrl-C takes effect only between waits, so a long wait is made of short ones.
WAIT_SECONDS = 0.2
_START_SECONDS = 300
_END_SECONDS = 5
# Enough tasks are queued to keep the workers busy, and so few that neither they nor their results fill the memory.
_TASKS_PER_WORKER = 4
_QUEUED_BYTES = 100e6


class Task(NamedTuple):
    """A case to solve, and the files to make of it. A worker calls the task."""

    case: Case
    profiles: bool
    pictures: bool

    def __call__(self) -> CaseResult:
        from .solve_case import solve_case  # the parent sends its first tasks without waiting for SciPy

        return solve_case(*self)


class LostCaseError(Exception):
    """A case got no answer from a worker. The message is the reason that its rows will give."""


def lost(case: Case, reason: str) -> CaseResult:
    return failed_case(case.inputs, reason, is_final=False)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pickle_task(task: Callable[[], object]) -> bytes:
    """Pickles a task with cloudpickle, which can send the classes and functions of a user's script or notebook."""
    try:
        return cloudpickle.dumps(task)
    except Exception as error:
        raise LostCaseError(f"it could not be pickled for a worker process ({describe(error)})") from None


def unpickle_result(pickled_reply: bytes) -> Any:
    try:
        reply = pickle.loads(pickled_reply)
    except Exception as error:
        raise LostCaseError(f"its result could not be unpickled ({describe(error)})") from None
    if isinstance(reply, str):
        raise LostCaseError(reply)
    if isinstance(reply, Exception):
        raise reply
    return reply


class Worker:
    """Keeps one process at work, and replaces it when it has died or been stopped."""

    def __init__(self) -> None:
        self._in_use, self._is_closed = threading.Lock(), False
        self._start()

    def solve(self, pickled_task: bytes, timeout: float) -> bytes:
        """Returns the pickled reply. If the process dies, the case gets one more try: the cause may lie outside it."""
        with self._in_use:
            try:
                return self._try(pickled_task, timeout)
            except LostCaseError:
                self._stop()
                raise

    def kill(self) -> None:
        """Ends the process, and with it any `solve` that is under way. Any thread may call this."""
        self._is_closed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        if self._in_use.acquire(timeout=_END_SECONDS):
            self._stop()
            self._in_use.release()

    def _try(self, pickled_task: bytes, timeout: float) -> bytes:
        endings = []
        while len(endings) < 2 and not self._is_closed:
            if self._pipe.closed or self._process.exit_code() is not None:
                self._stop()
                self._start()
            try:
                if not self._is_ready:
                    self._receive(_START_SECONDS, f"its process did not start within {_START_SECONDS} s")
                    self._is_ready = True
                self._pipe.send_bytes(pickled_task)
                return self._receive(timeout, f"it was stopped after {timeout:g} s; --timeout allows more")
            except (EOFError, OSError):
                ending = _describe_exit(self._process.exit_code(_END_SECONDS))
                endings.append(ending if self._is_ready else f"{ending} while it was starting")
                self._stop()
        if self._is_closed:
            raise LostCaseError("the run was stopped")
        raise LostCaseError(f"its process died twice ({', then '.join(dict.fromkeys(endings))})")

    def _receive(self, seconds: float, reason_if_late: str) -> bytes:
        deadline = time.monotonic() + seconds
        while not self._pipe.poll(min(WAIT_SECONDS, seconds)):
            # A program that the worker started may keep the pipe open after the worker has died.
            if self._process.exit_code() is not None:
                raise EOFError
            if self._is_closed or time.monotonic() > deadline:
                raise LostCaseError(reason_if_late)
        return self._pipe.recv_bytes()

    def _start(self) -> None:
        self._process, self._pipe = launch()
        self._is_ready = False

    def _stop(self) -> None:
        if not self._pipe.closed:
            self._process.kill()
            self._process.exit_code(_END_SECONDS)
            self._pipe.close()


def _describe_exit(code: int | None) -> str:
    if code is None:
        return "no exit code"
    if code < 0:
        return f"signal {-code}: {signal.strsignal(-code)}"
    # Windows documents the codes of its crashes in hexadecimal.
    return f"exit code {code}" if code < 256 else f"exit code 0x{code:X}"


class LocalWorkers:
    """Workers on this machine. A thread waits for each, so that they go on while the caller is busy."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._workers: list[Worker] = []
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def solve(
        self, tasks: Sequence[Task], timeout: float, meanwhile: Callable[[], None]
    ) -> Iterator[tuple[Case, CaseResult]]:
        """Yields each case with its result, after calling `meanwhile` once the first cases are under way."""
        for _ in range(self._count):
            self._workers.append(Worker())
            self._idle.put(self._workers[-1])
        threads, waiting = ThreadPoolExecutor(self._count), deque(tasks)
        cases: dict[Future[bytes], Case] = {}
        sizes: dict[Future[bytes], int] = {}

        def has_room() -> bool:
            tasks_per_worker = _TASKS_PER_WORKER if sum(sizes.values()) < _QUEUED_BYTES else 1
            return len(cases) < tasks_per_worker * self._count

        def top_up() -> None:
            while waiting and has_room():
                task = waiting.popleft()
                try:
                    # This thread pickles it, because `meanwhile` may fill the case's caches.
                    pickled_task = pickle_task(task)
                except LostCaseError as error:
                    pickled_task, future = b"", Future()
                    future.set_exception(error)
                else:
                    future = threads.submit(self._solve_on_idle_worker, pickled_task, timeout)
                cases[future], sizes[future] = task.case, len(pickled_task)

        try:
            top_up()
            meanwhile()
            while cases:
                for future in wait(cases, WAIT_SECONDS, FIRST_COMPLETED).done:
                    case = cases.pop(future)
                    del sizes[future]
                    top_up()
                    try:
                        result = unpickle_result(future.result())
                    except LostCaseError as error:
                        result = lost(case, str(error))
                    yield case, result
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def close(self) -> None:
        for worker in self._workers:  # All are killed before any is waited for.
            worker.kill()
        for worker in self._workers:
            worker.close()

    def _solve_on_idle_worker(self, pickled_task: bytes, timeout: float) -> bytes:
        worker = self._idle.get_nowait()  # There are as many workers as threads.
        try:
            return worker.solve(pickled_task, timeout)
        finally:
            self._idle.put(worker)
