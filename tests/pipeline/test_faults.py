"""Real processes, really killed. A study of quick cases stands for a long one."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
import time
import tomllib
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from weldfe.pipeline import load_results, load_study, run
from weldfe.pipeline.execution import workers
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
# The `weldfe` command. It heeds Ctrl-C even if pytest, started from a background shell, does not.
COMMAND = """
import os, signal
from weldfe.pipeline.cli import main
from weldfe.pipeline.execution import process
signal.signal(signal.SIGINT, signal.default_int_handler)
{}
main.command()
"""
NO_FORK = "process.can_fork = lambda: False"
# Makes the workers misbehave on some cases. Python runs it at start-up, in each process that has it on its path.
FAULTS = """
import os, sys, time
import weldfe.pipeline.execution.solve_case as module
solve = module.solve_case
def faulty(case, *rest):
{}
    return solve(case, *rest)
module.solve_case = faulty
"""
STUCK = {"leg=6": 'open("worker.pid", "w").write(str(os.getpid())); os.path.exists("go") or time.sleep(600)'}
ONE_CASE = ("--set", "sweep.geometry.leg=[6]")
# A user's script, with no guard. Each case carries an object that reports where it was unpickled.
SCRIPT = """
import dataclasses, multiprocessing, os, sys
import mine, rainflow
from weldfe.pipeline import load_study, run

with open("starts.txt", "a") as file:
    file.write("started")

def report():
    with open("report.txt", "w") as file:
        print(os.getpid(), mine.WORD, rainflow.WORD, file=file)

class Mine:
    def __reduce__(self):
        return report, ()

def solve():
    study = load_study("s.toml", {"sweep.geometry.leg": [4]})
    study.cases[0].given["mine"] = Mine()
    (status,) = set(run(study, timeout=60).status)
    pid, *words = open("report.txt").read().split()
    print(status, int(pid) != os.getpid(), *words, flush=True)
"""
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
only_fresh = pytest.mark.parametrize("start", ["fresh"], indirect=True)


class Unreadable:
    """Unpickling this object divides by zero."""

    def __reduce__(self):
        return divmod, (1, 0)


@pytest.fixture(scope="module")
def clean():
    return run(tomllib.loads(STUDY))


@pytest.fixture
def study_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(STUDY)


def write_faults(faults):
    """Takes the statement that each faulty case runs, and returns the folder to put on Python's path."""
    folder = Path("faults").absolute()
    folder.mkdir()
    lines = [f"    if case.name == {name!r}: {statement}" for name, statement in faults.items()]
    (folder / "sitecustomize.py").write_text(FAULTS.format("\n".join(lines)))
    return str(folder)


@pytest.fixture(params=[pytest.param("fork", marks=linux), "fresh"])
def start(request, study_file):
    """Starts the command, with forked workers or with fresh ones as on Windows and macOS."""
    started = []

    def start(*flags, faults=None, setup=""):
        script = COMMAND.format(f"{setup}\n{NO_FORK if request.param == 'fresh' else ''}")
        command = [sys.executable, "-P", "-c", script, "run", "s.toml", "--no-report", *flags]
        environment = dict(os.environ)
        if faults:
            environment["PYTHONPATH"] = os.pathsep.join([write_faults(faults), *filter(None, sys.path)])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen(command, env=environment, start_new_session=True, **pipes))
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


def assert_resumes(weldfe, clean, reused):
    done = weldfe("run", "s.toml", "--no-report")
    assert done.exit_code == 0
    assert f"{reused} of {clean.case.nunique()} cases were unchanged" in done.output
    pd.testing.assert_frame_equal(load_results("s-results").table, clean, check_exact=True)


def assert_fail_for(reasons):
    """Only these cases have failed, and each gives its reason."""
    failed = load_results("s-results").table.query("status != 'ok'")
    assert list(failed.case) == list(reasons)
    for reason, message in zip(reasons.values(), failed.message, strict=True):
        assert reason in message


def test_a_case_that_crashes_hangs_or_raises_fails_alone_and_is_tried_again(start, weldfe):
    Path("s.toml").write_text(STUDY.replace("[4, 5, 6, 7]", "[4, 5, 6, 7, 8, 9, 10]"))
    faults = {"leg=5": "os._exit(7)", "leg=7": "time.sleep(600)", "leg=9": "1 / 0"}
    process = start("--jobs", "1", "--timeout", "3", faults=faults)
    clean = run("s.toml")
    assert "Traceback" not in process.communicate()[0]
    assert process.returncode == 1
    assert_fail_for(
        {
            "leg=5": "its process died twice (exit code 7)",
            "leg=7": "it was stopped after 3 s",
            "leg=9": "in sitecustomize.py, line 8 (ZeroDivisionError",
        }
    )
    assert_resumes(weldfe, clean, reused=4)


@linux
@pytest.mark.parametrize("start", ["fork"], indirect=True)
def test_two_workers_give_the_table_of_one_process(start, clean):
    assert start("--jobs", "2").wait() == 0
    pd.testing.assert_frame_equal(load_results("s-results").table, clean, check_exact=True)


@posix
def test_a_killed_worker_costs_nothing(start, clean):
    process = start("--jobs", "1", faults=STUCK)
    worker = stuck_worker()
    Path("go").touch()
    os.kill(worker, signal.SIGKILL)
    assert process.wait() == 0
    pd.testing.assert_frame_equal(load_results("s-results").table, clean, check_exact=True)


@posix
@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_run_keeps_its_finished_cases_and_leaves_no_process(start, weldfe, clean, how):
    process = start("--jobs", "2", faults=STUCK)
    stuck_worker()
    wait_for(lambda: len(list(Path("s-results/cases").glob("*/case.json"))) == 3)
    if how == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.kill()
    # The busy worker and the idle one share this pipe, so it closes only once all have ended.
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode == (130 if how == "Ctrl-C" else -9)
    assert not Path("s-results/results.csv").exists()
    assert_resumes(weldfe, clean, reused=3)


def test_a_second_run_into_the_same_folder_is_refused(start, weldfe):
    first = start("--jobs", "1", faults=STUCK)
    stuck_worker()
    second = weldfe("run", "s.toml", "--no-report")
    assert "another run" in second.output
    assert (second.exit_code, first.poll()) == (2, None)


@pytest.mark.parametrize(("victim", "reused"), [("leg=6", 2), ("results.csv", 4)])
def test_a_full_disk_leaves_the_last_table_whole(study_file, weldfe, clean, monkeypatch, victim, reused):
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
        done = weldfe("run", "s.toml", "--no-report")
    assert (done.exit_code, "No space left" in done.stderr) == (1, True)
    assert [Path("s-results", name).read_bytes() for name in ("results.csv", "results.json")] == before
    assert not list(Path("s-results").rglob("*draft"))
    assert_resumes(weldfe, clean, reused)


def test_a_damaged_or_outdated_record_is_solved_again(study_file, weldfe, clean):
    weldfe("run", "s.toml", "--no-report")
    Path("s-results/cases/leg=4/case.json").write_text('{"key": ')
    record = Path("s-results/cases/leg=5/case.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"key": "of other code"}))
    assert_resumes(weldfe, clean, reused=2)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: content[:60],
        lambda content: content[:9],
        lambda content: b"",
        lambda content: bytes(len(content)),
        lambda content: None,
    ],
    ids=["half", "in its head", "in its first word", "empty", "zeros", "removed"],
)
def test_a_rerun_mends_its_own_damaged_results(study_file, weldfe, damage):
    weldfe("run", "s.toml", "--no-report", *ONE_CASE)
    file = Path("s-results/results.json")
    whole = file.read_bytes()
    file.unlink()
    if (damaged := damage(whole)) is not None:
        file.write_bytes(damaged)
        assert not damaged.strip(b"\0") or "cut short" in weldfe("run", "s-results").output
    Path("s-results/report.html").write_text("<p>Mine</p>")
    assert "report.html was not written by" in weldfe("run", "s.toml", "--no-report", *ONE_CASE).output
    Path("s-results/report.html").unlink()
    assert "1 of 1 cases were unchanged" in weldfe("run", "s.toml", "--no-report", *ONE_CASE).output
    assert file.read_bytes() == whole


@pytest.mark.parametrize(
    ("name", "content"), [("results.json", '{"measured": [1, 2'), ("results.csv", "a,b")]
)
def test_a_strangers_file_is_spared_even_beside_stored_cases(study_file, weldfe, name, content):
    weldfe("run", "s.toml", "--no-report", *ONE_CASE)
    Path("s-results/results.json").unlink()
    Path("s-results", name).write_text(content)
    assert weldfe("run", "s.toml", "--no-report", *ONE_CASE).exit_code == 2
    assert Path("s-results", name).read_text() == content


@posix
@pytest.mark.parametrize(("flags", "status"), [((), 0), (("--require-pass",), 3), (("--jobs", "0"), 2)])
def test_a_closed_pipe_changes_neither_the_results_nor_the_exit_status(study_file, flags, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [
        sys.executable,
        "-P",
        "-c",
        COMMAND.format(""),
        "run",
        "s.toml",
        "--no-report",
        *ONE_CASE,
        *flags,
    ]
    done = subprocess.run(
        command, stdout=writer, stderr=writer if status == 2 else subprocess.PIPE, check=False
    )
    os.close(writer)
    assert (done.returncode, done.stderr or b"") == (status, b"")
    assert Path("s-results/results.csv").exists() == (status != 2)


def awkward_study():
    study = load_study(tomllib.loads(STUDY))
    for case, passenger in zip(study.cases, [lambda: 0, threading.Lock(), Unreadable()], strict=False):
        case.given["passenger"] = passenger
    return study


def assert_says_what_could_not_be_sent(table):
    reasons = table.query("status != 'ok'").set_index("case").message
    assert (list(reasons.index), table.case.nunique()) == (["leg=5", "leg=6"], 4)
    assert "could not be pickled for a worker process (TypeError: cannot pickle" in reasons["leg=5"]
    assert "could not unpickle it (ZeroDivisionError" in reasons["leg=6"]


def test_a_case_that_cannot_be_sent_fails_alone_and_says_why(real_workers):
    assert_says_what_could_not_be_sent(run(awkward_study(), jobs=1))


def test_a_case_without_a_result_gives_the_true_reason(study_file, weldfe, real_workers, monkeypatch):
    faults = {
        "leg=5": "return (x for x in ())",
        "leg=6": "return type('Reply', (), {'__reduce__': lambda _: (divmod, (1, 0))})()",
        "leg=7": "raise SystemExit('enough')",
    }
    reasons = {
        "leg=5": "could not pickle its result (TypeError",
        "leg=6": "result could not be unpickled",
        "leg=7": "(SystemExit: enough)",
    }
    if os.name == "posix":
        faults["leg=8"] = "os.kill(os.getpid(), 9)"
        reasons["leg=8"] = "its process died twice (signal 9: Killed"
    monkeypatch.syspath_prepend(write_faults(faults))
    done = weldfe(
        "run", "s.toml", "--no-report", "--jobs", "1", "--set", "sweep.geometry.leg=[4, 5, 6, 7, 8]"
    )
    assert done.exit_code == 1
    assert_fail_for(reasons)


def test_a_worker_that_cannot_start_says_so(tmp_path, real_workers, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(3)")
    monkeypatch.syspath_prepend(tmp_path)
    table = run(tomllib.loads(STUDY), jobs=1)
    assert set(table.message) == {"its process died twice (exit code 3 while it was starting)"}


@pytest.mark.parametrize(("queued_bytes", "ahead"), [(1e9, 4), (1, 1)])
def test_tasks_and_results_do_not_pile_up(real_workers, monkeypatch, queued_bytes, ahead):
    sent, pickle_task = [], workers.pickle_task
    monkeypatch.setattr(workers, "pickle_task", lambda task: sent.append(task) or pickle_task(task))
    monkeypatch.setattr(workers, "_QUEUED_BYTES", queued_bytes)
    tasks = [workers.Task(load_study(tomllib.loads(STUDY)).cases[0], False, False)] * 8
    with closing(workers.LocalWorkers(1)) as pool:
        counts = [len(sent) for _ in pool.solve(tasks, 60, lambda: None)]
    assert counts == [min(done + ahead, 8) for done in range(1, 9)]


@pytest.mark.parametrize("host", ["script", "notebook", pytest.param("daemon", marks=linux)])
def test_a_users_own_code_reaches_the_workers(study_file, host):
    """The user's rainflow.py has the name of an installed package, which the worker must not take instead."""
    Path("mine.py").write_text("WORD = 'mine'")
    Path("rainflow.py").write_text("WORD = 'local'")
    script = SCRIPT + "solve()"
    if host == "daemon":
        script = SCRIPT + "with multiprocessing.get_context('fork').Pool(1) as pool: pool.apply(solve)"
    Path("script.py").write_text(script)
    # Like a notebook, `python -c` has no file, and searches the working folder.
    command = [sys.executable, *(["-c", script] if host == "notebook" else ["script.py"])]
    assert subprocess.check_output(command, text=True, timeout=120) == "ok True mine local\n"
    assert Path("starts.txt").read_text() == "started"


@pytest.mark.parametrize("setup", ["", "import sys, cloudpickle, queue; sys.path.insert(0, '')"])
@only_fresh
def test_a_file_in_the_working_folder_hides_no_library(start, setup):
    """With `setup`, the parent searches that folder, as a notebook does, but has the libraries already."""
    for name in ("cloudpickle", "queue"):
        Path(f"{name}.py").write_text("raise SystemExit('hidden')")
    process = start(*ONE_CASE, setup=setup)
    assert "hidden" not in process.communicate()[0]
    assert process.returncode == 0


def test_a_worker_has_no_standard_input_to_wait_for(start):
    """On Windows, SciPy cannot load while a thread reads a pipe that is standard input."""
    faults = {"leg=6": "assert not sys.stdin.read(); print('chatter', flush=True)"}
    process = start(*ONE_CASE, faults=faults, setup="os.dup2(os.pipe()[0], 0)")
    assert "chatter" in process.communicate(timeout=60)[0]
    assert process.returncode == 0


def test_a_dask_cluster_gives_the_same_table_without_a_shared_folder(tmp_path, monkeypatch, clean):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "workers").mkdir()
    monkeypatch.chdir(tmp_path / "workers")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        monkeypatch.chdir(tmp_path)
        Path("s.toml").write_text(STUDY)
        table = run("s.toml", "out", report=False, scheduler=cluster.scheduler_address)
        # The scan is read here and deleted before any worker could look for it.
        write_example("profile", Path())
        scanned = load_study("profile.toml", {"analysis.methods": ["hotspot"], "analysis.tolerance": 0.05})
        Path("profile.csv").unlink()
        assert set(run(scanned, "scan", report=False, scheduler=cluster.scheduler_address).status) == {"ok"}
        assert_says_what_could_not_be_sent(run(awkward_study(), scheduler=cluster.scheduler_address))
    pd.testing.assert_frame_equal(table, clean, check_exact=True)
    assert list(Path("scan/cases/base").glob("hotspot_*.csv"))
    assert not list((tmp_path / "workers").iterdir())


@pytest.mark.parametrize(("part", "reason"), [("worker", "has had no workers"), ("scheduler", "was lost")])
def test_a_run_ends_when_its_cluster_is_lost_and_keeps_the_finished_cases(
    study_file, monkeypatch, part, reason
):
    distributed = pytest.importorskip("distributed")
    study = load_study("s.toml", {"sweep.geometry.leg": [4, 5, 6, 7, 8, 9]})
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "3s"})
    monkeypatch.setattr("weldfe.pipeline.execution.cluster._CONNECT_SECONDS", 3)
    with impatient, distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as cluster:

        def lose(done, _):
            if done == 1:
                cluster.sync((cluster.workers[0] if part == "worker" else cluster.scheduler).close)
                monkeypatch.setattr("weldfe.pipeline.execution.cluster._PATIENCE_SECONDS", 1)

        table = run(study, "out", report=False, scheduler=cluster.scheduler_address, progress=lose)
    failed = table.query("status != 'ok'")
    assert 3 <= len(failed) <= 5
    assert "leg=9" in set(failed.case)
    assert all("the cluster" in message for message in failed.message)
    assert reason in failed.message.iloc[-1]
    assert load_results("out").table.case.nunique() == 6


@posix
def test_ctrl_c_while_a_worker_starts_is_neither_lost_nor_noisy(start):
    interrupt = "os.killpg(0, signal.SIGINT)"
    setup = f"""
import subprocess, time
os.register_at_fork(after_in_parent=lambda: {interrupt})
class Interrupted(subprocess.Popen):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        time.sleep(0.05)
        {interrupt}
subprocess.Popen = Interrupted
"""
    process = start(setup=setup)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode == 130


@posix
def test_workers_run_where_the_system_reaps_them(start):
    process = start(*ONE_CASE, setup="signal.signal(signal.SIGCHLD, signal.SIG_IGN)")
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode == 0
