"""Starts the `weldfe` command. Its process must be set up before NumPy loads."""

import errno
import gc
import io
import sys
from typing import Any, TextIO

from ..execution.process import take_over_process


class _Pipe(io.FileIO):
    """An output whose reader may leave early, as `head` does. The command then finishes its work in silence."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            return len(content)


def _outliving_its_reader(stream: TextIO) -> TextIO:
    if (
        not isinstance(stream, io.TextIOWrapper)
        or stream not in (sys.__stdout__, sys.__stderr__)
        or stream.isatty()
    ):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)


def command() -> None:
    take_over_process()
    sys.stdout, sys.stderr = map(_outliving_its_reader, (sys.stdout, sys.stderr))
    from .commands import app

    try:
        app()
    finally:
        gc.freeze()  # or Python searches every object for garbage once more as it exits
