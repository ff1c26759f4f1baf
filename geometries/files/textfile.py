"""Reads text however an editor or a spreadsheet saved it."""

import codecs
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from ..errors import StudyError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Text:
    content: str
    guessed: bool
    """It was not Unicode, and was read as Windows-1252: letters outside ASCII may be wrong."""


def read_bytes(path: Path, limit_mb: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise StudyError(f"{path} is not a file")
        if (size := path.stat().st_size) > limit_mb * 1e6:
            raise StudyError(f"{path} has {size / 1e6:.0f} MB; the limit for such a file is {limit_mb} MB")
        return path.read_bytes()
    except OSError as error:
        raise StudyError(f"{path} cannot be read: {error.strerror}") from None


def read_text(path: Path, limit_mb: int) -> Text:
    return decode(read_bytes(path, limit_mb), str(path))


def decode(data: bytes, name: str) -> Text:
    try:
        content, guessed = data.decode(_encoding(data)), False
    except UnicodeDecodeError:
        content, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in content:
        raise StudyError(f"{name} is not a text file")
    content = content.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return Text(unicodedata.normalize("NFC", content.replace("\u00a0", " ")), guessed)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    return "utf-8"
