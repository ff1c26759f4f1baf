"""weldfe beside its peers, in turns on the same cores."""

import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from validation.check import markdown
from weldfe.pipeline.execution.process import ONE_THREAD

from . import peer_jobs as jobs
from .measure import Cost, once

JOBS = (
    ("50 ENS cruciform joints", "NGSolve, order 4", jobs.joints),
    ("Hemispherical void, elastic Kt", "NGSolve, order 3", jobs.void),
    ("A stiffener's ENS to 1 %", "NGSolve, order 4", jobs.stiffener),
    ("One 3D mesh of 50 000 unknowns", "CalculiX", jobs.solid_by_calculix),
    ("The same", "scikit-fem, `spsolve`", jobs.solid_by_skfem),
    ("Three plastic cycles on a void", "CalculiX", jobs.cycles),
)
_START_UP = (
    "import gc; gc.disable(); "
    "import weldfe.pipeline.cli.commands, weldfe.pipeline.execution.worker as worker; "
    "worker.load_libraries(); gc.freeze()"
)
_SLOW = 20
"""Seconds, past which a peer runs only once."""


def _run(side: jobs.Side, folder: Path) -> Cost:
    """CalculiX uses one core unless it is told otherwise; NGSolve's processes must not each use all."""
    threads = os.cpu_count() if side.command[0] == "ccx" else 1
    return once(side.command, folder=folder, environment={"OMP_NUM_THREADS": str(threads)})


def race(job: Callable[[Path], tuple[jobs.Side, jobs.Side]]) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        sides, costs = job(folder := Path(name)), ([], [])
        for _ in range(5):
            shutil.rmtree(folder / "out", ignore_errors=True)
            for side, own in zip(sides, costs, strict=True):
                if not own or own is costs[0] or own[0].seconds < _SLOW:
                    own.append(_run(side, folder))
        ours, theirs = (side.answer(own[0].output) for side, own in zip(sides, costs, strict=True))
    seconds = [statistics.median(cost.seconds for cost in own) for own in costs]
    cells = [
        f"{time:.2f} s, {max(c.megabytes for c in own):.0f} MB"
        for time, own in zip(seconds, costs, strict=True)
    ]
    ratio, apart = seconds[0] / seconds[1], np.abs(np.divide(ours, theirs) - 1).max()
    return [*cells, f"{ratio:.3g}", f"{100 * apart:.2f} %"]


def shares(job: Callable[[Path], tuple[jobs.Side, jobs.Side]], cores: int) -> list[str]:
    """weldfe's start-up and the parts of its solving time on each core, over the peer's whole time, in turns."""
    start_up = [sys.executable, "-c", _START_UP]
    rounds = []
    with tempfile.TemporaryDirectory() as name:
        peer = job(folder := Path(name))[1]
        profiled = [sys.executable, "-m", "benchmarks.shares", folder / "study.toml"]
        for _ in range(3):
            parts = np.array(once(profiled, environment=ONE_THREAD).output.split(), dtype=float) / cores
            own = [once(start_up, environment=ONE_THREAD).seconds, *parts]
            rounds.append(np.divide(own, _run(peer, folder).seconds))
    return [f"{share:.2f}" for share in np.median(rounds, axis=0)]


def tables() -> dict[str, str]:
    header = ("Job", "Peer", "weldfe", "The peer", "Ratio", "Answers differ by")
    rows = [(name, peer, *race(job)) for name, peer, job in JOBS]
    parts = [
        (name, *shares(job, cores))
        for (name, _, job), cores in zip((*JOBS[:2], JOBS[3]), (2, 1, 1), strict=True)
    ]
    return {
        "rivals": markdown(header, rows),
        "shares": markdown(("Job", "Start-up", "Gmsh", "SuperLU", "NumPy and Python"), parts),
    }
