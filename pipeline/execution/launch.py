"""Starts a worker, as a fork where that is safe and otherwise afresh, with a pipe to it."""

import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import PathFinder
from pathlib import Path

from .process import ONE_THREAD, can_fork
from .worker import PipeEnd, load_libraries, serve


def launch() -> "tuple[Forked | Fresh, PipeEnd]":
    """Returns the new process and this end of its pipe."""
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        process = Forked(ours, theirs) if can_fork() else Fresh(theirs)
    return process, ours


class Fresh:
    """A new Python process.

    The "spawn" contexts of multiprocessing and loky do not serve here. Both refuse a daemonic parent, such as a Dask
    worker, and let a file in the working folder hide a module. The first also runs the user's script again.
    """

    def __init__(self, theirs: PipeEnd) -> None:
        handle = theirs.fileno()
        command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(handle), *_local_imports()]
        folders = [folder for folder in sys.path if folder and isinstance(folder, str)]
        environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(folders)}
        if sys.platform == "win32":
            os.set_handle_inheritable(handle, True)
            self._process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]}),
                creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,  # Ctrl-C does not reach a new group.
            )
        else:
            with _ctrl_c_postponed():
                self._process = subprocess.Popen(
                    command, env=environment, stdin=subprocess.DEVNULL, pass_fds=[handle]
                )

    def exit_code(self, wait_seconds: float = 0) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(wait_seconds)
        return self._process.returncode

    def kill(self) -> None:
        self._process.kill()


class Forked:
    """A copy of this process, which need not load the libraries again. docs/speed.md shows what that saves."""

    def __init__(self, ours: PipeEnd, theirs: PipeEnd) -> None:
        def serve_in_the_copy() -> None:
            ours.close()  # Otherwise the pipe would stay open when the parent ends.
            multiprocessing.current_process().daemon = False  # The user's code may start processes.
            serve(theirs)

        load_libraries()
        self._process = multiprocessing.get_context("fork").Process(target=serve_in_the_copy, daemon=True)
        with _ctrl_c_postponed():
            self._process.start()

    def exit_code(self, wait_seconds: float = 0) -> int | None:
        self._process.join(wait_seconds)
        return self._process.exitcode

    def kill(self) -> None:
        self._process.kill()


def _local_imports() -> list[str]:
    """The working folder and the modules imported from it, if this process searches it, as a notebook does."""
    if "" not in sys.path:
        return []
    folder, names = str(Path.cwd()), []
    for name, module in sys.modules.copy().items():
        spec = None if "." in name else PathFinder.find_spec(name, [folder])
        if spec and spec.origin and spec.origin == getattr(module, "__file__", None):
            names.append(name)
    return [folder, *names]


@contextmanager
def _ctrl_c_postponed() -> Iterator[None]:
    """Holds Ctrl-C back. Python would swallow it during a fork, and a starting worker would print a traceback."""
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
