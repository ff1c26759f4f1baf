"""Runs a library's reader in a process of its own, so that a file that crashes it is only refused."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import StudyError
from ..base.textfile import printable

if TYPE_CHECKING:  # the new process starts sooner without it
    from ..base.input_file import InputFile

_ARRAYS, _ERROR = "arrays.npz", "error.txt"


def read_apart(
    reader: Callable[..., dict[str, Any]],
    arguments: Iterable[str],
    file: "InputFile",
    library: str,
    seconds: int,
    suspicion: str = "",
) -> dict[str, np.ndarray]:
    """Returns the arrays of `reader(path, *arguments)`, which a new process calls on a copy of the file.

    `suspicion` is added to the refusal of a file that the library fails on.
    The copy lies alone in its folder, because Gmsh also runs an options file that lies beside a mesh.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder, copy = Path(temporary), f"model{file.suffix}"
        (folder / copy).write_bytes(file.content)
        if not _ends_in_time([f"{reader.__module__}:{reader.__name__}", copy, *arguments], folder, seconds):
            raise StudyError(f"{file.name} cannot be read: {library} did not finish in {seconds} s")
        if (folder / _ARRAYS).exists():
            with np.load(folder / _ARRAYS) as arrays:
                return dict(arrays)
        if (folder / _ERROR).exists():
            said = " ".join((folder / _ERROR).read_text("utf-8").replace(copy, file.name).split())
            raise StudyError(f"{file.name} cannot be read{suspicion}: {printable(said[:300])}")
    raise StudyError(f"{file.name} cannot be read{suspicion}: {library} crashed on it")


def _ends_in_time(arguments: list[str], folder: Path, seconds: float) -> bool:
    paths = os.pathsep.join(str(Path(path).resolve()) for path in sys.path)
    process = subprocess.Popen(
        [sys.executable, "-m", __name__, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    deadline = time.monotonic() + seconds
    try:
        while process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.01)  # On Windows, Ctrl-C can end a sleep, but not a wait for a process.
        return process.returncode is not None
    finally:
        process.kill()
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)


if __name__ == "__main__":
    try:
        found = resolve_name(sys.argv[1])(*sys.argv[2:])
    except Exception as error:  # the libraries raise all kinds
        Path(_ERROR).write_text(str(error), encoding="utf-8")
    else:
        np.savez(_ARRAYS, **found)
