"""Starts the `weldfe` command. Its process must be set up before NumPy loads."""

import gc

from ..execution.process import take_over_process


def command() -> None:
    take_over_process()
    from .commands import app

    try:
        app()
    finally:
        gc.freeze()  # or Python searches every object for garbage once more as it exits
