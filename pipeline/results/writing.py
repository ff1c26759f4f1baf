"""Safe names for files, and writing them whole."""

import hashlib
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..study.study import Case

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def safe_name(text: str) -> str:
    return re.sub(r"[^\w.=+-]+", "_", text, flags=re.ASCII).strip("._-")[:60].rstrip(".")


def folder_names(cases: Sequence[Case]) -> dict[str, str]:
    """A folder name for each case: safe on any file system, and distinct even where letter case is ignored."""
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
    """Writes all the files whole, or leaves all as they were. An OSError names the file that failed."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {folder / name: folder / f".{name}.weldfe-draft" for name in contents}
    # The last to be replaced never needs putting back.
    backups = {path: folder / f".{path.name}.weldfe-backup" for path in list(drafts)[:-1] if path.is_file()}
    replaced = []
    try:
        for (path, draft), content in zip(drafts.items(), contents.values(), strict=True):
            with _blamed_on(path):
                draft.write_bytes(content)
                if path in backups:
                    shutil.copyfile(path, backups[path])
        for path, draft in drafts.items():
            with _blamed_on(path):
                draft.replace(path)
            replaced.append(path)
    except OSError:
        for path in replaced:
            if path in backups:
                backups[path].replace(path)
            else:
                path.unlink()
        raise
    finally:
        for leftover in (*drafts.values(), *backups.values()):
            leftover.unlink(missing_ok=True)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = ". Close it if it is open in another program" if isinstance(error, PermissionError) else ""
        raise OSError(error.errno, f"{error.strerror}{hint}", str(path)) from None
