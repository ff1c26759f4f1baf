"""The XML of a `.vtu` file, and its arrays in every encoding that VTK writes."""

import base64
import lzma
import re
import zlib
from dataclasses import dataclass
from xml.etree import ElementTree

import lz4.block
import numpy as np

from ...base.errors import StudyError
from ...base.wording import listed

_MOST_BYTES = 1_000_000_000
"""The largest size of one array, once it is unpacked."""
_NUMBER_TYPE = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")


@dataclass(frozen=True, eq=False)
class VtkDocument:
    name: str
    root: ElementTree.Element
    appended: bytes
    """What follows the underscore in <AppendedData>, which is not XML."""
    is_raw: bool

    @classmethod
    def parse(cls, content: bytes, name: str) -> "VtkDocument":
        appended, is_raw = b"", False
        if found := re.search(rb"<AppendedData([^>]*)>\s*_", content):
            appended, is_raw = content[found.end() :].rpartition(b"</AppendedData")[0], b"raw" in found[1]
            content = content[: found.start()] + b"</VTKFile>"
        if content.startswith(b"# vtk"):
            raise StudyError(f"{name} is in VTK's legacy format. Save it as an XML unstructured grid (.vtu)")
        if b"<!ENTITY" in content:
            raise StudyError(f"{name} cannot be read: it declares XML entities, which no VTK file does")
        try:
            root = ElementTree.fromstring(content.lstrip())
        except ElementTree.ParseError as error:
            line = error.position[0]
            raise StudyError(f"{name}, line {line}: the file cannot be read, as its XML is broken") from None
        except (LookupError, ValueError):
            raise StudyError(f"{name}, line 1: the file cannot be read in the encoding it declares") from None
        if root.tag != "VTKFile" or root.get("type") != "UnstructuredGrid":
            kind = listed([root.get("type", root.tag)])
            raise StudyError(f"{name} cannot be read: it holds {kind}, not an UnstructuredGrid")
        return cls(name, root, appended, is_raw)

    @property
    def piece_tags(self) -> list[ElementTree.Element]:
        """The <Piece> tags that have elements."""
        tags = self.root.findall("UnstructuredGrid/Piece")
        return [tag for tag in tags if tag.get("NumberOfCells", "").strip() != "0"]

    def numbers(self, array: ElementTree.Element) -> np.ndarray:
        """The flat content of a <DataArray>."""
        where = f"{self.name}: the array {listed([array.get('Name', 'of points')])}"
        if not holds_numbers(array):
            raise StudyError(f"{where} is of type {listed([array.get('type', '')])}, and should hold numbers")
        kind = self._dtype(array.get("type", ""))
        text = "".join([array.text or "", *(child.tail or "" for child in array)])
        try:
            match array.get("format", "ascii"):
                case "ascii":
                    return np.array(text.split(), dtype=float if kind.kind == "f" else np.int64)
                case "binary":
                    return np.frombuffer(self._unpacked(_from_base64(text.encode())), kind)
                case "appended":
                    return np.frombuffer(
                        self._unpacked(self._appended_at(int(array.get("offset", "")))), kind
                    )
        except (ValueError, IndexError, OverflowError, zlib.error, lzma.LZMAError, lz4.block.LZ4BlockError):
            raise StudyError(f"{where} cannot be read: it is damaged, cut short or too large") from None
        raise StudyError(f"{where} has the unknown format {listed([array.get('format', '')])}")

    def _dtype(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self.root.get("byte_order") == "BigEndian" else "<")

    def _appended_at(self, offset: int) -> bytes:
        starts = (int(array.get("offset", 0)) for array in self.root.iter("DataArray"))
        data = self.appended[offset : min((start for start in starts if start > offset), default=None)]
        return data if self.is_raw else _from_base64(data)

    def _unpacked(self, data: bytes) -> bytes:
        """An array's bytes. Plain data start with their size, compressed data with the count and sizes of blocks."""
        word = self._dtype("UInt64" if self.root.get("header_type") == "UInt64" else "UInt32")
        first = int(np.frombuffer(data, word, 1)[0])
        if not (compressor := self.root.get("compressor")):
            return np.frombuffer(data, np.uint8, first, word.itemsize).tobytes()
        _, block_size, _, *sizes = np.frombuffer(data, word, 3 + first).tolist()
        if first * block_size > _MOST_BYTES or (first and not block_size):
            raise ValueError("too large")
        blocks, start = [], (3 + first) * word.itemsize
        for size in sizes:
            blocks.append(self._decompressed(compressor, data[start : start + size], block_size))
            start += size
        return b"".join(blocks)

    def _decompressed(self, compressor: str, block: bytes, most: int) -> bytes:
        match compressor:
            case "vtkZLibDataCompressor":
                return zlib.decompressobj().decompress(block, most + 1)
            case "vtkLZMADataCompressor":
                return lzma.LZMADecompressor().decompress(block, most + 1)
            case "vtkLZ4DataCompressor":
                return lz4.block.decompress(block, uncompressed_size=most)
        raise StudyError(f"{self.name} is compressed by {listed([compressor])}. Save it with zlib, or plain")


def holds_numbers(array: ElementTree.Element) -> bool:
    return bool(_NUMBER_TYPE.fullmatch(array.get("type", "")))


def _from_base64(text: bytes) -> bytes:
    """Decodes Base64 in which a header and its data may be encoded apart, each with its padding."""
    runs = re.findall(rb"[^=]+=*", b"".join(text.split()))
    return b"".join(base64.b64decode(run, validate=True) for run in runs)
