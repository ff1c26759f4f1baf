"""Runs a library's reader in a process of its own, so that a file that crashes it is only refused."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path


def run_reader(module: str, arguments: list[str], folder: Path, seconds: float) -> bool:
    """Returns whether its process ended in time."""
    paths = os.pathsep.join(str(Path(path).resolve()) for path in sys.path)
    process = subprocess.Popen(
        [sys.executable, "-m", module, *arguments],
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
