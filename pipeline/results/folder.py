"""The result folder. Each finished case is stored at once, and only files that a run listed as its own are removed."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import Note
from ...postproc.verdict import CHECK_COLUMNS, Check, study_verdict
from ...postproc.working import Working
from ..study.results_file import FORMAT, FORMAT_VERSION, starts_as_results
from ..study.study import Case, Study
from .case_result import COLUMNS, CaseResult, Row
from .fingerprint import case_key, versions
from .table import check_records, csv_bytes, csv_table
from .writing import folder_names, safe_name, write_file, write_files

_RECORD = "case.json"
_OPTIONAL_FILES = ("checks.csv", "report.html", "kitagawa.png", "seam.png")
_DAMAGED = (OSError, ValueError, KeyError, TypeError)


class ResultFolder:
    def __init__(self, path: Path, study: Study, wants_profiles: bool = True) -> None:
        self.path, self.study, self._wants_profiles = path, study, wants_profiles
        self._names = folder_names(study.cases)
        self._lock = FileLock(path / ".weldfe.lock")
        self._earlier: dict[str, Any] = {}

    def case_folder(self, case: Case) -> Path:
        return self.path / "cases" / self._names[case.name]

    def claim(self) -> None:
        """Locks the folder for this run. The system frees the lock however the run ends."""
        if self._lock.is_locked:
            return
        self._earlier = self._earlier_document()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=1)
        except Timeout:
            raise StudyError(
                f"another run is writing to {self.path}. Wait for it, or choose another --out"
            ) from None
        except OSError as error:
            raise StudyError(f"{self.path} cannot be used as the result folder: {error.strerror}") from None

    def close(self) -> None:
        self._lock.release()

    def reusable(self, pictures: bool) -> dict[str, CaseResult]:
        """Claims the folder if it exists, and returns the results in it that still hold, by the name of their case."""
        if not self.path.is_dir():
            return {}
        self.claim()
        return {case.name: found for case in self.study.cases if (found := self._stored(case, pictures))}

    def _stored(self, case: Case, pictures: bool) -> CaseResult | None:
        """The case's result from an earlier run, if that is whole and up to date."""
        folder = self.case_folder(case)
        with suppress(*_DAMAGED):
            record = json.loads((folder / _RECORD).read_bytes())
            is_whole = (
                record["pictures"] >= pictures
                and record["profiles"] >= self._wants_profiles
                and all((folder / name).is_file() for name in record["files"])
            )
            if record["key"] == case_key(case) and is_whole:
                return _restored(record, pictures)
        return None

    def store(self, case: Case, result: CaseResult, pictures: bool) -> None:
        """Saves a case. Its record first claims the new files, so that an interruption leaves none unowned."""
        folder, earlier = self.case_folder(case), []
        with suppress(*_DAMAGED):
            earlier = [str(name) for name in json.loads((folder / _RECORD).read_bytes())["files"]]
        if earlier:
            write_file(folder / _RECORD, json.dumps({"key": "", "files": [*earlier, *result.files]}).encode())
        for name, content in result.files.items():
            write_file(folder / name, content)
        _remove(folder, set(earlier) - set(result.files))
        result.files = dict.fromkeys(result.files, b"")
        record = {
            # weldfe cannot tell whether a plug-in's code has changed, so its results are never used again.
            "key": case_key(case) if result.is_final and not case.inputs.plug_ins else "",
            "pictures": pictures,
            "profiles": self._wants_profiles,
            "files": list(result.files),
            "groups": result.groups,
            "notes": _as_lists(result.notes),
            "models": result.models,
            "workings": [asdict(working) for working in result.workings],
            "checks": [vars(check) for check in result.checks],
            "rows": [vars(row) | {"notes": _as_lists(row.notes)} for row in result.rows],
        }
        write_file(folder / _RECORD, json.dumps(record).encode())

    def has_report_for(self, results: Sequence[CaseResult]) -> bool:
        is_same = (
            all(result.is_reused for result in results)
            and self._earlier.get("study_key") == self._study_key()
        )
        files = self._earlier.get("files", ())
        return is_same and "report.html" in files and all((self.path / name).is_file() for name in files)

    def finish(self, results: Sequence[CaseResult], report: dict[str, bytes] | None) -> None:
        """Writes the study's own files. `report` is None to keep the one that is there."""
        inputs = {
            _stored_name(file): file.content for case in self.study.cases for file in case.files.values()
        }
        kept = self._earlier["files"] if report is None else []
        document = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "versions": versions(),
            "study_key": self._study_key(),
            "varied": self.study.varied,
            "notes": self.study.notes,
            "report": self.study.heading.model_dump(exclude_none=True),
            "files": list(dict.fromkeys([*kept, "checks.csv", *inputs, *(report or ())])),
            "verdict": dict(study_verdict(result.verdict for result in results)),
        }
        # One case at a time, since all of them as dictionaries would take ten times the memory.
        cases = b", ".join(
            _as_json(self._describe(case, result))
            for case, result in zip(self.study.cases, results, strict=True)
        )
        for name, content in inputs.items():
            write_file(self.path / name, content)
        # They are written together, so a full disk or a locked file leaves the last run's matching set.
        tables = {
            "results.json": b'%s, "cases": [%s]}' % (_as_json(document).removesuffix(b"}"), cases),
            "results.csv": csv_table(self.study, results),
            "checks.csv": csv_bytes(("case", *CHECK_COLUMNS), check_records(self.study, results)),
        }
        write_files(self.path, tables | (report or {}))
        _remove(self.path, set(self._earlier.get("files", ())) - set(document["files"]))

    def _study_key(self) -> str:
        study = self.study
        parts = [
            study.varied,
            study.notes,
            study.title,
            study.heading.model_dump(),
            *map(case_key, study.cases),
        ]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def _describe(self, case: Case, result: CaseResult) -> dict[str, Any]:
        return {
            "name": case.name,
            "input": case.resolved(),
            "given": case.given,
            "input_files": {name: _stored_name(file) for name, file in case.files.items()},
            "material_sources": {
                key: constant.source for key, constant in case.inputs.material.sources.items()
            },
            "models": result.models,
            "notes": [note.line for note in result.notes],
            "plug_ins": case.inputs.plug_ins,
            "files": [f"cases/{self._names[case.name]}/{name}" for name in result.files],
            "verdict": dict(result.verdict),
            "checks": [{name: getattr(check, name) for name in CHECK_COLUMNS} for check in result.checks],
            "results": [_described(row) for row in result.rows],
        }

    def _earlier_document(self) -> dict[str, Any]:
        """The files and the key of the last run. Refuses a folder in which another's file would be overwritten."""
        earlier = self._listed_by_last_run() or self._left_by_last_run()
        ours = {"results.json", "results.csv", *earlier["files"]} if earlier else set()
        for name in ("results.json", "results.csv", *_OPTIONAL_FILES):
            if name not in ours and (self.path / name).exists():
                raise StudyError(
                    f"{self.path / name} was not written by this or an earlier weldfe, and would be overwritten. "
                    "Move it, or choose another --out"
                )
        return earlier

    def _listed_by_last_run(self) -> dict[str, Any]:
        """The last run's files and key, from results.json. If that is cut short, its head may still hold them."""
        with suppress(*_DAMAGED):
            content = (self.path / "results.json").read_bytes()
            try:
                document = json.loads(content)
            except ValueError:  # without a key, the report is made again, since it may be cut short too
                document = json.loads(re.split(rb',\s*"cases":', content, maxsplit=1)[0] + b"}") | {
                    "study_key": ""
                }
            if document["format"] == FORMAT and document["format_version"] <= FORMAT_VERSION:
                return {"files": list(map(str, document["files"])), "study_key": document["study_key"]}
        return {}

    def _left_by_last_run(self) -> dict[str, Any]:
        """The last run's files where their list is lost, if stored cases and the tables' starts show whose they are."""
        document, table, report = (
            _start_of(self.path / name) for name in ("results.json", "results.csv", "report.html")
        )
        is_ours = (
            any(self.path.glob(f"cases/*/{_RECORD}"))
            and starts_as_results(document)
            and (",".join(COLUMNS).encode() in table or (self.path / "results.json").exists())
        )
        is_our_report = not report or b"weldfe" in report
        files = [name for name in _OPTIONAL_FILES if name != "report.html" or is_our_report]
        return {"files": files} if is_ours else {}


def _start_of(path: Path) -> bytes:
    """A file's first bytes, without the zeros that a power cut leaves. A missing file has none."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(100_000).rstrip(b"\0")
    return b""


def _restored(record: dict[str, Any], pictures: bool) -> CaseResult:
    return CaseResult(
        [Row(**row | {"notes": tuple(Note(*note) for note in row["notes"])}) for row in record["rows"]],
        record["groups"],
        [Note(*note) for note in record["notes"]],
        record["models"],
        dict.fromkeys(record["files"], b""),
        is_reused=True,
        workings=_workings_type().validate_python(record["workings"]) if pictures else [],
        checks=[Check(**check | {"covers": tuple(check["covers"])}) for check in record["checks"]],
    )


@cache
def _workings_type() -> TypeAdapter[list[Working]]:
    return TypeAdapter(list[Working])


def _as_json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode()


def _as_lists(notes: Iterable[Note]) -> list[list[str]]:
    return [[note.kind, note.severity, note.text, note.about] for note in notes]


def _described(row: Row) -> dict[str, Any]:
    """The row as `results.json` has it: its columns, and then whatever else it has to tell."""
    more = {
        "notes": [{"kind": note.kind, "severity": note.severity, "text": note.text} for note in row.notes],
        "governing_site": row.governing_site,
        "exponent": row.exponent,
    }
    described = dict(zip(COLUMNS, row.cells, strict=True)) | {
        name: value for name, value in more.items() if value
    }
    return described if row.station is None else described | {"station": row.station}


def _stored_name(file: InputFile) -> str:
    return (
        f"inputs/{file.digest[:12]}_{safe_name(Path(file.name).stem)}{'.' + safe_name(file.suffix)}".rstrip(
            "."
        )
    )


def _remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            with suppress(OSError):
                (folder / name).unlink()
