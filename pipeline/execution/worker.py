"""What runs inside a worker: it receives pickled functions, calls each, and answers with a pickled reply."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from multiprocessing import connection
from pathlib import Path
from typing import Any, NoReturn

import cloudpickle

from ...base.errors import GmshUnavailableError
from ...base.gmsh_session import load_gmsh
from .process import prepare_to_import, prepare_to_solve

PipeEnd = Any
"""One end of a `multiprocessing.Pipe`, whose class depends on the system."""


def serve(parent: PipeEnd) -> NoReturn:
    """Sends an empty message once it is ready, and then solves tasks until the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    with suppress(OSError):  # A program without a console has neither stream.
        os.dup2(2, 1)  # What a library prints must not mix with the command's output.
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(parent, tasks), daemon=True).start()
    load_libraries()
    prepare_to_solve()
    _send(parent, b"")
    while True:
        _send(parent, _pickled(_solve(tasks.get())))


def load_libraries() -> None:
    """Imports what a case needs, so that a worker, or the process that it is forked from, is ready for any."""
    from . import solve_case  # noqa: F401

    with suppress(GmshUnavailableError):  # The first task reports it.
        load_gmsh()


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _listen(parent: PipeEnd, tasks: "queue.SimpleQueue[bytes]") -> None:
    """Queues the parent's tasks. The pipe closes however the parent ends, and this process then ends too, at once.

    The pipe must not be standard input: on Windows, SciPy cannot load while a thread waits for that.
    """
    try:
        while True:
            tasks.put(parent.recv_bytes())
    finally:
        os._exit(1)


def _send(parent: PipeEnd, message: bytes) -> None:
    try:
        parent.send_bytes(message)
    except OSError:  # The parent has ended.
        os._exit(1)


def _solve(pickled_task: bytes) -> object:
    """Returns the task's result, the reason why it has none, or the error of a Gmsh that no task could use."""
    try:
        task = pickle.loads(pickled_task)
    except (Exception, SystemExit) as error:
        return f"its worker process could not unpickle it ({describe(error)})"
    try:
        load_gmsh()
        return task()
    except GmshUnavailableError as error:
        return error
    except (Exception, SystemExit) as error:  # The fault may be weldfe's or in the user's own code.
        place = traceback.extract_tb(error.__traceback__)[-1]
        return (
            f"it failed unexpectedly in {Path(place.filename).name}, line {place.lineno} ({describe(error)})"
        )


def _pickled(reply: object) -> bytes:
    try:
        return cloudpickle.dumps(reply)
    except Exception as error:
        return pickle.dumps(f"its worker process could not pickle its result ({describe(error)})")


class _LocalModules:
    """Finds the modules that the parent imported from its working folder, ahead of any installed namesake."""

    def __init__(self, folder: str, names: Sequence[str]) -> None:
        self._folder, self._names = folder, names

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(fullname, [self._folder]) if fullname in self._names else None


def _main(handle: str, working_folder: str = "", *local_modules: str) -> NoReturn:
    """Starts a worker in a new process, with the arguments that `launch.py` writes."""
    if working_folder:
        sys.meta_path.insert(0, _LocalModules(working_folder, local_modules))
        sys.path.append(working_folder)  # It comes last, so that no other file there hides a library.
    prepare_to_import()
    open_end = connection.PipeConnection if sys.platform == "win32" else connection.Connection
    serve(open_end(int(handle)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
