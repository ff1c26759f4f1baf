"""The example studies that ship with the package."""

import fnmatch
import re
from importlib.resources import files
from pathlib import Path

from ...base.errors import StudyError


def example_names() -> list[str]:
    """The names of the example studies, and of the table of tests for `weldfe calibrate`."""
    studies = (
        f.name.removesuffix(".toml") for f in files("weldfe.examples").iterdir() if f.name.endswith(".toml")
    )
    return sorted([*studies, "tests"])


def write_example(name: str, folder: Path) -> list[Path]:
    """Copies the study and the files that it reads. Nothing is overwritten."""
    name = name.removesuffix(".toml")
    if name not in example_names():
        raise StudyError(f"there is no example called {name}. The examples are: {', '.join(example_names())}")
    source = files("weldfe.examples")
    names = ["tests.csv"]
    if name != "tests":
        texts = [
            file.read_text("utf-8")
            for file in (source / f"{name}.toml", source / f"{name}.csv")
            if file.is_file()
        ]
        patterns = re.findall(r'^[^#\n]*file = "+([^"]+)"', "\n".join(texts), re.MULTILINE)
        shipped = sorted(file.name for file in source.iterdir())
        names = [f"{name}.toml", *(file for pattern in patterns for file in fnmatch.filter(shipped, pattern))]
        if (source / f"{name}.py").is_file():
            names.append(f"{name}.py")
    contents = {folder / file: (source / file).read_bytes() for file in names}
    for path, content in contents.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise StudyError(f"{path} already exists. Move it, or run `weldfe init` in another folder")
    for path, content in contents.items():
        path.write_bytes(content)
    return list(contents)
