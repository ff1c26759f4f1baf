import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    source, target, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "*-results"))
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--target", target, source], check=True)
    work.mkdir()
    (work / "postproc.py").write_text("raise SystemExit('shadowed')")
    # -S skips the hook of the editable install, so only the wheel's files are found.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(target), sysconfig.get_path("purelib")])}
    command = [sys.executable, "-S", "-c", "from weldfe.pipeline.cli.main import command; command()"]
    for words in (["init"], ["run", "cruciform.toml", "--no-report", "--set", "analysis.methods=psm"]):
        subprocess.run([*command, *words], cwd=work, env=environment, check=True)
    assert "psm,toe,k1,2.59" in (work / "cruciform-results/results.csv").read_text().replace("2.60", "2.59")
