"""A process that solves cases for its parent: pickled tasks come on standard input, results go back."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from ...geometries.errors import GmshUnavailableError
from .process import ONE_THREAD, prepare_to_solve


def spawn() -> "subprocess.Popen[bytes]":
    """Unlike multiprocessing, a plain subprocess needs no guard in the user's script, and may run under Dask."""
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.worker"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


class Fork:
    """A worker copied from this process, with what `Worker` uses of a Popen."""

    def __init__(self) -> None:
        _load_libraries()
        (tasks, to_tasks), (from_replies, replies) = os.pipe(), os.pipe()
        self.returncode: int | None = None
        # Python would swallow a Ctrl-C that comes during the fork, so it waits.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self._pid = os.fork()
        if not self._pid:
            try:
                os.dup2(tasks, 0)
                os.dup2(replies, 1)
                # The folder's lock, and the other workers' pipes.
                os.closerange(3, 1 + max(int(file.name) for file in Path("/proc/self/fd").iterdir()))
                _serve()
            finally:
                os._exit(1)
        os.close(tasks)
        os.close(replies)
        self.stdin, self.stdout = os.fdopen(to_tasks, "wb"), os.fdopen(from_replies, "rb")
        self._waiting = threading.Lock()
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int | None:
        return self._reap(0)

    def kill(self) -> None:
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)

    def _reap(self, options: int) -> int | None:
        with self._waiting:
            if self.returncode is None:
                try:
                    pid, status = os.waitpid(self._pid, options)
                except ChildProcessError:  # the system has reaped it, as it does where SIGCHLD is ignored
                    pid, status = self._pid, 0
                self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode


def _load_libraries() -> tuple[Any, Any]:
    from ...geometries.meshing.gmsh_session import load_gmsh
    from .solve_case import solve_case

    with suppress(GmshUnavailableError):  # the first task reports it
        load_gmsh()
    return load_gmsh, solve_case


def _serve() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not reach the replies
    load_gmsh, solve_case = _load_libraries()
    prepare_to_solve()
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), tasks), daemon=True).start()
    while True:
        task = tasks.get()
        try:
            load_gmsh()
            reply = solve_case(*task)
        except GmshUnavailableError as error:
            reply = error
        except Exception as error:  # a fault in weldfe, which must not take the other cases with it
            reply = f"weldfe failed unexpectedly ({type(error).__name__}: {error})"
        pickle.dump(reply, replies)
        replies.flush()


def _listen(pipe: BinaryIO, tasks: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it does, and then so does this process."""
    try:
        while True:
            tasks.put(pickle.load(pipe))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
