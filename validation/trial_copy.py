"""A temporary copy of the project, in which a fault can be tried against the tests."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
_PACKAGE = ("base", "readers", "geometries", "solvers", "postproc", "pipeline", "examples")
_BESIDE_IT = ("tests", "validation", "manual", "examples")


@dataclass(frozen=True)
class Mutation:
    fault: str
    file: str
    old: str
    new: str
    test: str
    """The test that catches it, as pytest names it from the folder `tests`."""

    def occurrences(self) -> int:
        """Of the old text. The mutation can be made only if there is exactly one."""
        path = ROOT / self.file
        return path.read_text("utf-8").count(self.old) if path.exists() else 0


@contextmanager
def project_copy() -> Iterator[Path]:
    skipped = shutil.ignore_patterns("__pycache__")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in _PACKAGE:
            shutil.copytree(ROOT / name, copy / "weldfe" / name, ignore=skipped)
        # As a plain package, the copy comes before any weldfe that is installed.
        (copy / "weldfe" / "__init__.py").touch()
        for name in _BESIDE_IT:
            shutil.copytree(ROOT / name, copy / name, ignore=skipped)
        shutil.copy(ROOT / "pyproject.toml", copy)
        yield copy


def run_tests(copy: Path, tests: Sequence[str]) -> subprocess.CompletedProcess[str]:
    # Python would not notice an edit of the same length within a second, and would run its cached bytecode.
    environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=short", *(f"tests/{test}" for test in tests)]
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True, check=False)


def escape(copy: Path, mutation: Mutation) -> str:
    """Why the mutation was not caught, or nothing if it was."""
    if (count := mutation.occurrences()) != 1:
        return f"its old text occurs {count} times in {mutation.file}"
    path = copy / "weldfe" / mutation.file
    original = path.read_text("utf-8")
    path.write_text(original.replace(mutation.old, mutation.new), "utf-8")
    try:
        done = run_tests(copy, [mutation.test])
    finally:
        path.write_text(original, "utf-8")
    if done.returncode == 0:
        return "it survived"
    # A crash would not show that a test notices a wrong number.
    is_assertion = re.search(r"(?m)^E +(assert |AssertionError)", done.stdout)
    return "" if is_assertion else "its test ended without a failed assertion"
