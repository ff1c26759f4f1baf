"""Cuts a CalculiX `.frd` file into its nodes, its elements and its blocks of results, whether text or binary."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.errors import StudyError
from ...base.textfile import decode
from ...base.wording import listed

NODE_COUNTS = {1: 8, 2: 6, 3: 4, 4: 20, 5: 15, 6: 10, 7: 3, 8: 6, 9: 4, 10: 8, 11: 2, 12: 3, 15: 5, 16: 13}
"""The number of nodes of each of the format's types of element."""
_NUMBER = re.compile(rb"[-+]?(?:\d*\.\d+(?:[eE]?[-+]\d{2,3}?(?=[-+\s]|\d\.|$))?|(?i:nan|inf(?:inity)?))")
_AFTER_ELEMENTS = re.compile(rb"    1P[A-Z]{3}|  100C| 9999\s")
_EDITORS_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_WIDTH = 12
_SHORT, _LONG, _SINGLE, _DOUBLE = range(4)
"""The encodings of a block: text with node numbers of 5 or 10 digits, and binary."""


@dataclass(frozen=True, eq=False)
class NodalBlock:
    """A block of records, each with a node's number and `width` values."""

    data: memoryview
    encoding: int
    width: int
    where: str

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        try:
            if self.encoding >= _SINGLE:
                records = np.frombuffer(self.data, _record_type(self.encoding, self.width))
                return records["number"].astype(np.int64), records["values"].astype(float)
            return self._in_columns() or self._line_by_line()
        except ValueError:
            raise StudyError(
                f"{self.where} is damaged: each record needs a node and {self.width} numbers"
            ) from None

    @property
    def _start(self) -> int:
        return 8 if self.encoding == _SHORT else 13

    def _in_columns(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Reads lines of one length quickly. None for other lines, such as old programs on Windows wrote."""
        length, end = bytes(self.data[:200]).find(b"\n") + 1, self._start + _WIDTH * self.width
        if not (end < length <= end + 2 and len(self.data) % length == 0):
            return None
        lines = np.frombuffer(self.data, np.uint8).reshape(-1, length)
        if (lines[:, -1] != ord("\n")).any() or (lines[:, end] > ord(" ")).any():
            return None
        try:
            values = lines[:, self._start : end].copy().view(f"S{_WIDTH}").astype(float)
        except ValueError:
            return None
        return _whole_numbers(lines[:, 3 : self._start]), values

    def _line_by_line(self) -> tuple[np.ndarray, np.ndarray]:
        numbers, values = [], []
        for line in filter(bytes.strip, bytes(self.data).splitlines()):
            found = _NUMBER.findall(line[self._start :])
            if (
                not line.startswith(b" -1")
                or len(found) != self.width
                or _NUMBER.sub(b"", line[self._start :]).strip()
            ):
                raise ValueError(line)
            numbers.append(int(line[3 : self._start]))
            # Fortran drops the E before an exponent of three digits.
            values.append([float(re.sub(rb"(?<=\d)(?=[-+])", b"E", text)) for text in found])
        return np.array(numbers, dtype=np.int64), np.reshape(values, (len(numbers), self.width))


class StepKey(NamedTuple):
    step: int
    increment: int
    mode: int
    """The number of a mode of vibration or buckling, and otherwise 0."""


@dataclass(frozen=True, eq=False)
class ResultBlock:
    name: str
    components: list[str]
    values: NodalBlock
    key: StepKey
    is_dynamic: bool
    """Whether the block is of an instant or a frequency of a dynamic step."""


@dataclass(eq=False)
class FrdRecords:
    nodes: list[NodalBlock] = field(default_factory=list)
    elements: dict[int, list[np.ndarray]] = field(default_factory=dict)
    """Rows of an element's number and the numbers of its nodes, for each type of element."""
    results: list[ResultBlock] = field(default_factory=list)
    is_closed: bool = False
    """Whether the file has its closing record, which CalculiX writes once it has finished the last step."""


class FrdParser:
    def __init__(self, content: bytes, name: str) -> None:
        if content.startswith(_EDITORS_MARKS):
            content = decode(content, name).content.encode()
        self._content, self._name, self._position, self._start = content, name, 0, 0
        self._records, self._step, self._mode = FrdRecords(), (0, 0), 0

    def parse(self) -> FrdRecords:
        try:
            for line in self._lines():
                self._take(line)
        except StudyError:
            raise
        except (ValueError, IndexError, OverflowError):
            raise StudyError(f"{self._where} cannot be read: it is damaged, or is no .frd file") from None
        return self._records

    def _take(self, line: bytes) -> None:
        key = line.strip()
        if key.startswith(b"2C"):
            self._records.nodes.append(self._nodal_block(int(line[24:36]), _encoding(line), 3))
        elif key.startswith(b"3C"):
            self._read_elements(_encoding(line))
        elif key.startswith(b"100C"):
            self._read_results(line)
        elif key.startswith(b"1PSTEP"):
            *_, increment, step = map(int, key[6:].split())
            self._step, self._mode = (step, increment), 0
        elif key.startswith(b"1PMODE"):
            self._mode = int(key[6:])
        elif key.startswith(b"9999"):
            self._records.is_closed = True
        elif key and not key.startswith((b"1C", b"1U", b"1P", b"-3")):
            record = listed([key[:20].decode("latin-1")])
            raise StudyError(f"{self._where}: {record} is no record of a .frd file")

    @property
    def _where(self) -> str:
        return f"{self._name}, line {self._content.count(bytes([10]), 0, self._start) + 1}"

    def _lines(self) -> Iterator[bytes]:
        while self._position < len(self._content):
            self._start = self._position
            self._position = self._content.find(b"\n", self._start) + 1 or len(self._content)
            yield self._content[self._start : self._position].rstrip(b"\r\n")

    def _data(self, size: int | None) -> memoryview:
        """Takes the next `size` bytes, or without a size the lines up to the block's end."""
        start = self._position
        end = self._content.find(b"\n -3", start - 1) + 1 if size is None else start + size
        if not start <= end <= len(self._content):
            raise StudyError(f"{self._where}: the file ends within this block. Did its solver finish?")
        self._position = end
        return memoryview(self._content)[start:end]

    def _nodal_block(self, count: int, encoding: int, width: int, name: str = "nodes") -> NodalBlock:
        size = count * _record_type(encoding, width).itemsize if encoding >= _SINGLE else None
        return NodalBlock(self._data(size), encoding, width, f"{self._name}: a block of {name}")

    def _read_results(self, header: bytes) -> None:
        lines = self._lines()
        title = next(lines, b"")
        entries = [next(lines, b"") for _ in range(int(title[13:18]))]
        # An entry with a 1 in this column is for the viewer to work out, and has no values.
        components = [
            entry[5:13].decode("latin-1").strip() for entry in entries if entry[33:38].strip() != b"1"
        ]
        name = title[5:13].decode("latin-1").strip()
        values = self._nodal_block(int(header[24:36]), _encoding(header), len(components), name)
        step, increment = self._step if self._step[0] else (int(header[58:63].strip() or 1), 1)
        self._records.results.append(
            ResultBlock(
                name, components, values, StepKey(step, increment, self._mode), header[56:58] == b" 1"
            )
        )

    def _read_elements(self, encoding: int) -> None:
        """Reads a block of elements to its end. The header's count leaves out the layers of composite shells."""
        if encoding >= _SINGLE:
            following = _AFTER_ELEMENTS.search(self._content, self._position)
            self._add_elements(
                np.frombuffer(self._data((following.start() if following else 0) - self._position), "<i4")
            )
            return
        width = 5 if encoding == _SHORT else 10
        text = bytes(self._data(None))
        # Numbers that fill their columns run into each other, and are first cut apart.
        if re.search(rb"-[12]\d|\d{%d}" % (width + 1), text):
            lines = (_spaced(line, width) for line in text.splitlines())
            text = b" ".join(lines)
        words = (
            np.array(text.split(), dtype=np.int64)
            if len(text) < 1e5
            else np.fromstring(text, np.int64, sep=" ")
        )
        self._add_elements(words[words >= 0])

    def _add_elements(self, words: np.ndarray) -> None:
        """Cuts numbers into elements, which each give their number, type, group and material, and then their nodes."""
        position = 0
        while position < len(words):
            if (kind := int(words[position + 1])) not in NODE_COUNTS:
                raise StudyError(f"{self._name}: element {words[position]} is of the unknown type {kind}")
            length = 4 + NODE_COUNTS[kind]
            kinds = words[position + 1 :: length][:50_000]
            run = int((kinds != kind).argmax()) or len(kinds)
            block = words[position : position + run * length].reshape(run, length)
            self._records.elements.setdefault(kind, []).append(block[:, [0, *range(4, length)]])
            position += run * length


def _spaced(line: bytes, width: int) -> bytes:
    widths = [3, width, 5, 5, 5] if line.startswith(b" -1") else [3, *[width] * 15]
    starts = np.cumsum([0, *widths])
    return b" ".join(line[start:end] for start, end in pairwise(starts))


def _encoding(header: bytes) -> int:
    return int(header[73:75].strip() or _SHORT)


def _record_type(encoding: int, width: int) -> np.dtype:
    return np.dtype([("number", "<i4"), ("values", "<f4" if encoding == _SINGLE else "<f8", (width,))])


def _whole_numbers(columns: np.ndarray) -> np.ndarray:
    return columns.copy().view(f"S{columns.shape[1]}").astype(np.int64).ravel()
