"""A file that a study reads, held by its content so that a case can travel without it."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from .textfile import read_bytes


@dataclass(frozen=True)
class InputFile:
    name: str
    """As the study gives it."""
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


def _is_read(value: Any) -> InputFile:
    if not isinstance(value, InputFile):
        raise ValueError("should be the name of a file, in quotes")
    return value


File = Annotated[InputFile, PlainValidator(_is_read), PlainSerializer(lambda file: file.name)]
