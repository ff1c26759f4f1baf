"""A seam: a pattern of files, which gives a case for each scanned section."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath

from ...base.errors import StudyError
from .keys import CaseRow, Flat

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


def scan_keys(keys: Flat) -> list[str]:
    """The keys of a case that name a scan's file."""
    if str(keys.get("geometry.kind", "")).strip().lower() == "profile":
        return [key for key in ("geometry.file", "geometry.lower_file") if key in keys]
    return [key for key in keys if key.startswith("geometry.") and key.endswith(".scan.file")]


def section_rows(keys: Flat, folder: Path, origin: str) -> list[CaseRow]:
    """A row for each file that a pattern matches, in their order along the seam. Several patterns go in step."""
    matches = {
        key: _matches(key, keys[key], folder, origin)
        for key in scan_keys(keys)
        if _is_pattern(keys[key], folder)
    }
    if not matches:
        return []
    (first_key, first), *others = matches.items()
    for key, names in others:
        if len(names) != len(first) or positions(names) != positions(first):
            raise StudyError(
                f"{origin}{first_key} and {key} should match the same sections, but they match "
                f"{_listed(first)} and {_listed(names)}"
            )
    return [
        CaseRow(name, {key: files[row] for key, files in matches.items()}, "")
        for row, name in enumerate(_case_names(first))
    ]


def positions(names: Sequence[str]) -> list[float] | None:
    """The number by which the names of the files differ, if they differ by nothing else."""
    start = len(re.sub(r"((?<=[_ =])-)?\d*[.,]?\d*$", "", _shared_start(names)))
    end = len(re.sub(r"\d+[.,]?\d*$", "", _shared_start([name[::-1] for name in names])))
    middles = [name[start : len(name) - end] for name in names]
    if not all(map(_NUMBER.fullmatch, middles)):
        return None
    return [float(middle.replace(",", ".")) for middle in middles]


def _is_pattern(name: object, folder: Path) -> bool:
    return isinstance(name, str) and bool(set(name) & set("*?")) and not _exists(folder / name)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # Windows allows no * in a name
        return False


def _matches(key: str, pattern: str, folder: Path, origin: str) -> list[str]:
    """The files that a pattern matches. They are named as it is: from the study's folder, or from the root."""
    parts = PurePosixPath(pattern.replace("\\", "/")).parts
    plain = next(i for i, part in enumerate(parts) if set(part) & set("*?"))
    start = PurePosixPath(*parts[:plain])
    wild = re.sub(r"\*+", "*", "/".join(parts[plain:])).replace("[", "[[]")
    paths = (path for path in (folder / start).glob(wild) if path.is_file() and not path.name.startswith("."))
    names = [str(start / path.relative_to(folder / start).as_posix()) for path in paths]
    if not names:
        raise StudyError(f'{origin}{key} = "{pattern}" matches no file in {folder / start}')
    if numbers := positions(names):
        return [name for _, name in sorted(zip(numbers, names, strict=True))]
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def _case_names(files: Sequence[str]) -> list[str]:
    """The shortest ending of each path that tells it from the others."""
    paths = [PurePosixPath(file) for file in files]
    for names in ([path.stem for path in paths], [path.name for path in paths]):
        if len(set(names)) == len(names):
            return names
    shared = _shared_start(files).rpartition("/")[0]
    return [file.removeprefix(shared).lstrip("/") for file in files]


def _listed(names: Sequence[str]) -> str:
    return f"{len(names)} files from {names[0]} to {names[-1]}"


def _shared_start(names: Sequence[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in columns)
