"""The result folder. It replaces and removes only files that an earlier run listed as its own."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..geometries.errors import StudyError
from ..geometries.gmsh_session import load_gmsh
from .results import CaseResult
from .study import Case, Study
from .table import csv_table

FORMAT_VERSION = 1
_FORMAT = "weldfe-results"
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class ResultFolder:
    def __init__(self, path: Path, study: Study) -> None:
        self.path, self.study = path, study
        self._earlier = self._earlier_files()
        self._names = folder_names(study.cases)
        self._files: dict[str, list[str]] = {}
        try:
            path.mkdir(parents=True, exist_ok=True)
            write_file(path / ".weldfe", b"")
            (path / ".weldfe").unlink()
        except OSError as error:
            raise StudyError(f"{path} cannot be used as the result folder: {error.strerror}") from None

    def store_files(self, case: Case, result: CaseResult) -> None:
        """Moves the case's files from memory to the folder."""
        self._files[case.name] = [f"cases/{self._names[case.name]}/{name}" for name in result.files]
        for name, content in zip(self._files[case.name], result.files.values(), strict=True):
            write_file(self.path / name, content)
        result.files.clear()

    def finish(self, results: Sequence[CaseResult], study_files: dict[str, bytes]) -> None:
        for name, content in study_files.items():
            write_file(self.path / name, content)
        cases = [self._describe(case, result) for case, result in zip(self.study.cases, results, strict=True)]
        document = {
            "format": _FORMAT,
            "format_version": FORMAT_VERSION,
            "versions": _versions(),
            "varied": self.study.varied,
            "files": list(study_files),
            "cases": cases,
        }
        write_file(self.path / "results.json", json.dumps(document, indent=1, ensure_ascii=False).encode())
        write_file(self.path / "results.csv", csv_table(self.study, results))
        for name in self._earlier - _listed_files(document):
            stale = (self.path / name).resolve()
            if stale.is_relative_to(self.path.resolve()):
                with suppress(OSError):
                    stale.unlink()
                    stale.parent.rmdir()

    def _describe(self, case: Case, result: CaseResult) -> dict[str, Any]:
        return {
            "name": case.name,
            "input": case.resolved(),
            "material_sources": {
                key: constant.source for key, constant in case.inputs.material.sources.items()
            },
            "models": result.models,
            "notes": result.notes,
            "files": self._files.get(case.name, []),
            "results": [asdict(row) for row in result.rows],
        }

    def _earlier_files(self) -> set[str]:
        present = [name for name in ("results.json", "results.csv") if (self.path / name).exists()]
        if not present:
            return set()
        with suppress(OSError, ValueError, KeyError, TypeError):
            document = json.loads((self.path / "results.json").read_bytes())
            if document["format"] == _FORMAT:
                return _listed_files(document)
        raise StudyError(
            f"{self.path / present[0]} is not part of a weldfe result folder, and would be overwritten. "
            "Move it, or choose another --out"
        )


def _listed_files(document: dict[str, Any]) -> set[str]:
    return {str(name) for part in (document, *document["cases"]) for name in part["files"]}


def folder_names(cases: Sequence[Case]) -> dict[str, str]:
    """Names that are safe on any file system, and distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    taken = set()
    for case in cases:
        name = re.sub(r"[^\w.=+-]+", "_", case.name, flags=re.ASCII).strip("._-")[:60].rstrip(".")
        if not name or name.lower() in taken or _WINDOWS_DEVICES.fullmatch(name):
            name = f"{hashlib.sha256(case.name.encode()).hexdigest()[:10]}_{name}"
        taken.add(name.lower())
        names[case.name] = name
    return names


def write_file(path: Path, content: bytes) -> None:
    """The file is either whole or as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("weldfe", "scikit-fem", "numpy", "scipy", "meshio")}
    return packages | {"gmsh": load_gmsh().__version__}
