"""Real processes, really killed. A study of quick cases stands for a long one."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from weldfe.pipeline import load_results, load_study, run
from weldfe.pipeline.study.examples import write_example

STUDY = """
[geometry]
kind = "cruciform"
thickness = 6
[analysis]
methods = ["psm"]
[sweep]
"geometry.leg" = [4, 5, 6, 7]
"""
COMMAND = [
    sys.executable,
    "-c",
    "from weldfe.pipeline.execution.process import command; command()",
    "run",
    "s.toml",
    "--no-report",
]
# Makes the workers misbehave on the case leg=6. Python runs it at start-up, in each process that has it on its path.
FAULT = """
import os, time
import weldfe.pipeline.execution.solve_case as module
solve = module.solve_case
def faulty(case, *rest):
    if case.name == "leg=6":
        open("worker.pid", "w").write(str(os.getpid()))
        {}
    return solve(case, *rest)
module.solve_case = faulty
"""
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


@pytest.fixture(scope="module")
def clean():
    return run(
        {
            "geometry": {"kind": "cruciform", "thickness": 6},
            "analysis": {"methods": ["psm"]},
            "sweep": {"geometry.leg": [4, 5, 6, 7]},
        },
        jobs=1,
    )


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(STUDY)
    started = []

    def start(*flags, fault=None):
        environment = dict(os.environ)
        if fault:
            Path("fault").mkdir(exist_ok=True)
            Path("fault/sitecustomize.py").write_text(FAULT.format(fault))
            environment["PYTHONPATH"] = os.pathsep.join([str(tmp_path / "fault"), *filter(None, sys.path)])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen([*COMMAND, *flags], env=environment, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it never happened")


def stuck_worker():
    """Its process number, once the two cases before it are stored."""
    wait_for(lambda: Path("s-results/cases/leg=5/case.json").exists() and Path("worker.pid").exists())
    wait_for(lambda: Path("worker.pid").read_text())
    return int(Path("worker.pid").read_text())


def assert_resumes(start, clean, reused):
    output = start("--jobs", "2").communicate()[0]
    assert f"{reused} of 4 cases were unchanged" in output
    pd.testing.assert_frame_equal(load_results("s-results").table, clean, check_exact=True)


@pytest.mark.parametrize(
    ("fault", "reason", "flags"),
    [
        ("os.abort()", "died", ()),
        ("time.sleep(600)", "stopped after", ("--timeout", "8")),
        ("1 / 0", "ZeroDivision", ()),
    ],
)
def test_a_case_that_crashes_hangs_or_raises_fails_alone_and_is_tried_again(
    start, clean, fault, reason, flags
):
    process = start("--jobs", "1", *flags, fault=fault)
    assert "Traceback" not in process.communicate()[0]
    assert process.returncode == 1
    failed = load_results("s-results").table.query("status != 'ok'")
    assert list(failed.case) == ["leg=6"]
    assert reason in failed.message.item()
    assert_resumes(start, clean, reused=3)


def test_a_killed_worker_costs_nothing(start, clean):
    process = start("--jobs", "1", fault='os.path.exists("go") or time.sleep(600)')
    worker = stuck_worker()
    Path("go").touch()
    os.kill(worker, signal.SIGKILL)
    assert process.wait() == 0
    pd.testing.assert_frame_equal(load_results("s-results").table, clean, check_exact=True)


@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_run_keeps_its_finished_cases_and_leaves_no_process(start, clean, how):
    process = start("--jobs", "1", fault="time.sleep(600)")
    stuck_worker()
    if how == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.kill()
    # The worker shares this pipe, so it closes only once both have ended.
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode == (130 if how == "Ctrl-C" else -9)
    assert not Path("s-results/results.csv").exists()
    assert_resumes(start, clean, reused=2)


def test_a_second_run_into_the_same_folder_is_refused(start):
    first = start("--jobs", "1", fault="time.sleep(600)")
    stuck_worker()
    second = start()
    assert "another run" in second.communicate()[0]
    assert (second.returncode, first.poll()) == (2, None)


@pytest.mark.parametrize(("victim", "reused"), [("leg=6", 2), ("results.csv", 4)])
def test_a_full_disk_leaves_the_last_table_whole(start, weldfe, clean, monkeypatch, victim, reused):
    weldfe("run", "s.toml", "--no-report", "--set", "sweep.geometry.leg=[4]")
    before = [Path("s-results", name).read_bytes() for name in ("results.csv", "results.json")]
    write_bytes = Path.write_bytes

    def fill_up(path, content):
        if victim in str(path):
            write_bytes(path, content[: len(content) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        done = weldfe("run", "s.toml", "--no-report", "--jobs", "1")
    assert (done.exit_code, "No space left" in done.stderr) == (1, True)
    assert [Path("s-results", name).read_bytes() for name in ("results.csv", "results.json")] == before
    assert not list(Path("s-results").rglob("*draft"))
    assert_resumes(start, clean, reused)


def test_a_damaged_or_outdated_record_is_solved_again(start, weldfe, clean):
    weldfe("run", "s.toml", "--no-report")
    Path("s-results/cases/leg=4/case.json").write_text('{"key": ')
    record = Path("s-results/cases/leg=5/case.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"key": "of other code"}))
    assert_resumes(start, clean, reused=2)


def test_a_dask_cluster_gives_the_same_table_without_a_shared_folder(tmp_path, monkeypatch, clean):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "workers").mkdir()
    monkeypatch.chdir(tmp_path / "workers")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        monkeypatch.chdir(tmp_path)
        Path("s.toml").write_text(STUDY)
        table = run("s.toml", "out", report=False, scheduler=cluster.scheduler_address)
        # The scan is read here and deleted before any worker could look for it.

        write_example("profile", Path())
        scanned = load_study("profile.toml", {"analysis.methods": ["hotspot"], "analysis.tolerance": 0.05})
        Path("profile.csv").unlink()
        assert set(run(scanned, "scan", report=False, scheduler=cluster.scheduler_address).status) == {"ok"}
    pd.testing.assert_frame_equal(table, clean, check_exact=True)
    assert list(Path("scan/cases/base").glob("hotspot_*.csv"))
    assert not list((tmp_path / "workers").iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("setup", "status"),
    [
        ("os.register_at_fork(after_in_parent=lambda: os.kill(os.getpid(), signal.SIGINT))", 130),
        ("signal.signal(signal.SIGCHLD, signal.SIG_IGN)", 0),
    ],
)
def test_signals_do_not_upset_the_forks(start, setup, status):
    command = [*COMMAND[:2], f"import os, signal; {setup}; {COMMAND[2]}", *COMMAND[3:]]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (status, False)
