"""Safe names for files, and writing them whole."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from ..study.study import Case

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def safe_name(text: str) -> str:
    return re.sub(r"[^\w.=+-]+", "_", text, flags=re.ASCII).strip("._-")[:60].rstrip(".")


def folder_names(cases: Sequence[Case]) -> dict[str, str]:
    """Names that are safe on any file system, and distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    taken = set()
    for case in cases:
        name = safe_name(case.name)
        if not name or name.lower() in taken or _WINDOWS_DEVICES.fullmatch(name):
            name = f"{hashlib.sha256(case.name.encode()).hexdigest()[:10]}_{name}"
        taken.add(name.lower())
        names[case.name] = name
    return names


def write_file(path: Path, content: bytes) -> None:
    write_files(path.parent, {path.name: content})


def write_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Each file is either whole or as it was."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{name}.weldfe-draft" for name in contents}
    try:
        for name, content in contents.items():
            try:
                drafts[name].write_bytes(content)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(folder / name)) from None
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
