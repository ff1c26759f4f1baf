"""A file that a study reads, held by its content so that a case can travel without it."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from .textfile import read_bytes


@dataclass(frozen=True)
class InputFile:
    name: str
    """The file's name as the study gives it."""
    digest: str
    content: bytes = field(compare=False, repr=False)
    included: tuple["InputFile", ...] = ()
    """The files that this one refers to, each named as a path from the study's folder."""

    @classmethod
    def read(cls, folder: Path, name: str, limit_mb: int) -> "InputFile":
        content = read_bytes(folder / name.replace("\\", "/"), limit_mb)
        return cls(name, hashlib.sha256(content).hexdigest(), content)

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()


def _as_input_file(value: Any) -> InputFile:
    """Takes a path as a file that is still unread. The study reads it, and then checks its table again."""
    if isinstance(value, str | os.PathLike):
        return InputFile(str(os.fspath(value)), "", b"")
    if not isinstance(value, InputFile):
        raise ValueError("should be the name of a file, in quotes")
    return value


if TYPE_CHECKING:
    # These descriptors tell an editor that a file is given as a path, and then held as an InputFile.

    class File:
        def __get__(self, table: object, owner: type) -> InputFile: ...
        def __set__(self, table: object, path: str | os.PathLike[str]) -> None: ...

    class OptionalFile:
        def __get__(self, table: object, owner: type) -> InputFile | None: ...
        def __set__(self, table: object, path: str | os.PathLike[str] | None) -> None: ...

    NO_FILE = OptionalFile()
else:
    File = Annotated[InputFile, PlainValidator(_as_input_file), PlainSerializer(lambda file: file.name)]
    OptionalFile = File | None
    NO_FILE = None
