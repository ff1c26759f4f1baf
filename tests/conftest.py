import os
import pickle

# Test workers already fill the cores. This must come before NumPy loads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cloudpickle
import pytest
from typer.testing import CliRunner

from weldfe.pipeline import load_study, run
from weldfe.pipeline.analysis import comparisons
from weldfe.pipeline.cli.commands import app
from weldfe.pipeline.execution.process import prepare_to_solve
from weldfe.pipeline.execution.solve_case import solve_case
from weldfe.pipeline.execution.workers import LocalWorkers, pickle_task, unpickle_result
from weldfe.pipeline.study import registry

JOINT = {"kind": "cruciform", "thickness": 6, "leg": 6, "attachment_height": 33}
SOLVE_IN_WORKERS = LocalWorkers.solve


def solve_in_this_process(_, tasks, timeout, meanwhile):
    """Stands in for `LocalWorkers.solve`. Cases and results are still pickled, as they are for a worker."""
    pickled_tasks = [pickle_task(task) for task in tasks]
    meanwhile()
    for task, pickled_task in zip(tasks, pickled_tasks, strict=True):
        yield task.case, unpickle_result(cloudpickle.dumps(solve_case(*pickle.loads(pickled_task))))


@pytest.fixture(autouse=True, scope="session")
def _without_workers():
    """A worker takes longer to start than most cases take to solve, so a test has to ask for `real_workers`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(LocalWorkers, "solve", solve_in_this_process)
        yield


@pytest.fixture
def real_workers(monkeypatch):
    """Sweeps, and studies with a result folder, are solved in separate processes, as they are for a user."""
    monkeypatch.setattr(LocalWorkers, "solve", SOLVE_IN_WORKERS)


@pytest.fixture(autouse=True, scope="session")
def _as_quick_as_a_worker():
    prepare_to_solve()


@pytest.fixture(autouse=True)
def _without_plug_ins():
    """What one test registers must not reach the next."""
    before = [(known, dict(known)) for known in (registry.SHAPES, registry.METHODS, registry.CODES)]
    yield
    for known, entries in before:
        known.clear()
        known.update(entries)


@pytest.fixture
def one_smoothing(monkeypatch):
    """Leaves out a scan's rows at half and double its smoothing, which take two more fits and two more solves."""
    monkeypatch.setattr(comparisons, "_SMOOTHING_SHARES", {})


@pytest.fixture
def solve():
    """Runs the standard joint with some keys changed; the table is indexed by site and quantity."""

    def solve(method, overrides=None, geometry=JOINT):
        study = load_study({"geometry": geometry, "analysis": {"methods": [method]}}, overrides)
        return run(study).set_index(["site", "quantity"]).sort_index()

    return solve


@pytest.fixture
def weldfe(tmp_path, monkeypatch):
    """The command line, in an empty folder. An exception that escapes it fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
