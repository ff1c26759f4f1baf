"""Reads `results.json`, whose layout is in results.schema.json."""

import json
from pathlib import Path
from typing import Any

from ...base.errors import StudyError
from ...base.textfile import read_bytes

FORMAT = "weldfe-results"
FORMAT_VERSION = 1
_LIMIT_MB = 4000


def starts_as_results(content: bytes) -> bool:
    """Whether a file starts as a `results.json` of this format does, however early it is cut short."""
    start = f'{{"format":"{FORMAT}","format_version":{FORMAT_VERSION},'.encode()
    return start.startswith(b"".join(content[:200].split())[: len(start)])


def read_results_file(path: Path) -> tuple[dict[str, Any], Path]:
    """Takes a result folder or its `results.json`, and returns the content and the folder."""
    file = path / "results.json" if path.is_dir() else path
    content = read_bytes(file, _LIMIT_MB)
    try:
        document = json.loads(content)
        is_ours = document["format"] == FORMAT
        is_newer = document["format_version"] > FORMAT_VERSION
        is_ours &= is_newer or all({"name", "input", "results"} <= case.keys() for case in document["cases"])
    except (ValueError, KeyError, TypeError, AttributeError):
        is_ours = is_newer = False
        document = {}
    if not is_ours and starts_as_results(content):
        raise StudyError(f"{file} is cut short or damaged. Run the study file again to mend its folder")
    if not is_ours:
        raise StudyError(f"{file} is not a weldfe result file")
    if is_newer:
        raise StudyError(
            f"{file} has format version {document['format_version']}, which needs a newer weldfe"
        )
    return document, file.parent
