"""Times a command and takes its peak memory."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
WELDFE = Path(sys.executable).with_name("weldfe")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """Of the largest single process, workers included."""
    output: str = ""


def once(
    command: Sequence[object],
    status: Sequence[int] = (0,),
    folder: Path | None = None,
    environment: dict[str, str] | None = None,
) -> Cost:
    with tempfile.NamedTemporaryFile("r") as record:
        words = [
            str(word)
            for word in (sys.executable, Path(__file__).with_name("launch.py"), record.name, *command)
        ]
        done = subprocess.run(
            words, capture_output=True, text=True, cwd=folder, env=os.environ | (environment or {})
        )
        if done.returncode not in status:
            raise SystemExit(f"{command} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
        seconds, megabytes = map(float, record.read().split())
    return Cost(seconds, megabytes, done.stdout)


def median(measure: Callable[[], Cost], repeats: int = 3) -> Cost:
    costs = [measure() for _ in range(repeats)]
    return Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs), costs[0].output)


def run_study(
    study: Path, *settings: str, flags: Sequence[str] = (), out: str = "", status: Sequence[int] = (0,)
) -> Cost:
    """Into a new folder unless `out` is given, without plots."""
    with tempfile.TemporaryDirectory() as fresh:
        sets = [word for setting in settings for word in ("--set", setting)]
        return once([WELDFE, "run", study, "--out", out or fresh, "--no-report", *sets, *flags], status)


def row(job: str, cost: Cost) -> tuple[str, ...]:
    return job, f"{cost.seconds:.2f} s", f"{cost.megabytes:.0f} MB"


HEADER = ("Job", "Time", "Memory")
