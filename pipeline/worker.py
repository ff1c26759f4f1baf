"""A process that solves cases for its parent: pickled tasks come on standard input, results go back."""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints must not reach the replies
    from ..geometries.errors import GmshUnavailableError
    from ..geometries.gmsh_session import load_gmsh
    from .solve_case import solve_case

    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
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


def _listen(tasks: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it does, and then so does this process."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
