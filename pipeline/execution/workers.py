"""Solves cases in separate processes, so that a crash or a hang costs one case and no more."""

import os
import pickle
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..results.case_result import CaseResult, failed_row
from ..study.study import Case
from .process import can_fork
from .worker import Fork, spawn


class Task(NamedTuple):
    case: Case
    profiles: bool
    pictures: bool


def lost(case: Case, reason: str) -> CaseResult:
    return CaseResult([failed_row(method, reason) for method in case.inputs.analysis.methods], is_final=False)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    def __init__(self) -> None:
        self._is_closed = False
        self._process = Fork() if can_fork() else spawn()

    def solve(self, task: Task, timeout: float) -> CaseResult:
        """A worker that dies is replaced, and the case gets one more try: the cause may lie outside it."""
        for _ in range(2):
            if self._process.poll() is not None and not self._is_closed:
                self._stop()
                self._process = spawn()
            expired = threading.Event()
            timer = threading.Timer(timeout, lambda expired=expired: (expired.set(), self._process.kill()))
            timer.daemon = True
            timer.start()
            try:
                reply = self._ask(task)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._stop()
                if expired.is_set():
                    return lost(task.case, f"it was stopped after {timeout:g} s; --timeout allows more")
                continue
            finally:
                timer.cancel()
            if isinstance(reply, Exception):
                raise reply
            return reply if isinstance(reply, CaseResult) else lost(task.case, str(reply))
        code = self._process.returncode
        return lost(task.case, f"its process died twice (exit code {code}): Gmsh crashed, or memory ran out")

    def kill(self) -> None:
        self._is_closed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._stop()

    def _ask(self, task: Task) -> object:
        assert self._process.stdin and self._process.stdout
        pickle.dump(tuple(task), self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def _stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._count, self._workers = count, []

    def solve(
        self, tasks: Sequence[Task], timeout: float, meanwhile: Callable[[], None]
    ) -> Iterator[tuple[Case, CaseResult]]:
        """`meanwhile` is called once the first cases are under way, and before any result is given."""
        self._workers.extend(Worker() for _ in range(self._count))
        idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            idle.put(worker)

        def solve(task: Task) -> tuple[Case, CaseResult]:
            worker = idle.get()
            try:
                return task.case, worker.solve(task, timeout)
            finally:
                idle.put(worker)

        threads, waiting = ThreadPoolExecutor(len(self._workers)), iter(tasks)

        def submit(some: Iterable[Task]) -> set:
            return {threads.submit(solve, task) for task in some}

        try:
            # Few enough under way that results never pile up in memory.
            running = submit(islice(waiting, 4 * len(self._workers)))
            meanwhile()
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                running |= submit(islice(waiting, len(done)))
                yield from (future.result() for future in done)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def close(self) -> None:
        for end in (Worker.kill, Worker.close):  # all are killed before any is waited for
            for worker in self._workers:
                end(worker)
