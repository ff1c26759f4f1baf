"""How weldfe's own processes are set up. It imports nothing slow, since it must run before NumPy loads."""

import gc
import os
import sys
import threading

# Cases already fill the cores, and one thread also makes the digits the same however they are run.
ONE_THREAD: dict[str, str] = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_USUAL_THRESHOLD = gc.get_threshold()
_is_command = False


def take_over_process() -> None:
    """Sets up the process of the `weldfe` command. Only the command has a process to itself."""
    global _is_command
    _is_command = True
    os.environ.update(ONE_THREAD)
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "__all__"  # the search for them reads every installed package
    prepare_to_import()


def can_fork() -> bool:
    """Whether a worker may be a fork, which has its libraries loaded. That is safe on Linux, with one thread."""
    return _is_command and sys.platform == "linux" and threading.active_count() == 1


def prepare_to_import() -> None:
    """Runs the garbage collector less often, since imports make many objects and no garbage."""
    gc.set_threshold(200_000)


def prepare_to_solve() -> None:
    """Lets the garbage collector run as usual again, but never search the libraries that are loaded by now."""
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLD)
