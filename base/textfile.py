"""Reads text however an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from .code_pages import decode_legacy
from .errors import StudyError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Control characters but the line break, and the marks that change the direction of writing.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Text:
    content: str
    code_page: str | None
    """The encoding that was taken if the text was not Unicode. Letters outside ASCII may then be wrong."""


def printable(text: str) -> str:
    """Spells out the characters that a terminal would obey, so that an escape shows as `\\x1b`."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    if "\0" in str(path):
        raise StudyError(f"{printable(str(path))} is not a possible name for a file")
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
        content, code_page = data.decode(_encoding(data)), None
    except UnicodeDecodeError:
        content, code_page = decode_legacy(data)
    content = content.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise StudyError(f"{name} is not a text file: line {line} holds a NUL byte")
    for space in "\u00a0\u2009\u202f":  # the fixed and the narrow ones, which set off thousands
        content = content.replace(space, " ")
    return Text(unicodedata.normalize("NFC", content), code_page)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    return "utf-8"
