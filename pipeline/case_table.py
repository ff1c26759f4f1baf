"""Reads a table of cases: a `case` column and one column for each key."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..geometries.errors import StudyError
from ..geometries.files.textfile import read_text
from ..geometries.parameters import Table
from .keys import Flat, parse_value, tidy
from .validate import check_table, known_keys, unknown_key
from .workbook import Exact, read_sheet

LIMIT_MB = 20
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(e[-+]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
Cells = list[tuple[int, list[str]]]
"""Each row's number in the file, and its cells."""


@dataclass(frozen=True)
class CaseRow:
    name: str
    values: Flat
    origin: str


class _Cases(Table):
    file: str
    sheet: str | None = None


def read_cases(table: Flat, folder: Path) -> tuple[list[CaseRow], tuple[str, ...]]:
    """The rows of a study's [cases] table, and notes on what was understood of its file."""
    cases = check_table(_Cases, table, "cases.")
    return read_case_table(folder / cases.file.replace("\\", "/"), cases.sheet), ()


def read_case_table(
    path: Path, sheet: str | None = None, keys: Iterable[str] = (), unique_names: bool = True
) -> list[CaseRow]:
    """`keys` are the columns that it may have, by default those of a study."""
    known = {*(keys or known_keys()), "case"}
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows, separator, guessed = read_sheet(path, sheet, LIMIT_MB), "", False
    else:
        text = read_text(path, LIMIT_MB)
        readings = {separator: _split(text.content, separator, path) for separator in ",;\t|"}
        separator = max(readings, key=lambda s: _find_header(readings[s], known)[0])
        rows, guessed = readings[separator], text.guessed
    if not rows:
        raise StudyError(f"{path} is empty")
    first = _find_header(rows, known)[1]
    header = _check_header(rows[first], known, path)
    body = rows[first + 1 :]
    if not body:
        raise StudyError(f"{path} has a header but no cases")
    marks = _decimal_marks(body, header) or ({"."} if separator not in (";", "") else set())
    cases = [
        _read_row(f"{path}, row {number}", i, cells, header, marks) for i, (number, cells) in enumerate(body)
    ]
    seen = set()
    for case in cases:
        if case.name in seen and unique_names:
            raise StudyError(f"{case.origin}: the case name {case.name} is used twice")
        if guessed and not case.name.isascii():
            raise StudyError(
                f"{case.origin}: the file is in an unknown code page, so the case name {case.name} may be "
                "misread. Save it as CSV UTF-8"
            )
        seen.add(case.name)
    return cases


def _split(content: str, separator: str, path: Path) -> Cells:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise StudyError(f"{path}, row {reader.line_num}: {error}") from None
    return [(number, cells) for number, cells in rows if any(cells)]


def _find_header(rows: Cells, known: set[str]) -> tuple[int, int]:
    """How many keys the likeliest header names, and its index. Rows above it are titles."""
    counts = [sum(tidy(cell) in known for cell in cells) for _, cells in rows[:50]] or [0]
    return max(counts), counts.index(max(counts))


def _check_header(row: tuple[int, list[str]], known: set[str], path: Path) -> list[str]:
    header = [tidy(cell) for cell in row[1]]
    for key in filter(None, header):
        if key not in known:
            raise StudyError(f"{path}, row {row[0]}: the column {unknown_key(key, sorted(known))}")
        if header.count(key) > 1:
            raise StudyError(f"{path}, row {row[0]}: the column {key} appears twice")
    return header


def _decimal_marks(body: Cells, header: list[str]) -> set[str]:
    """The marks that the table's unambiguous numbers use."""
    cells = (
        cell
        for _, row in body
        for key, cell in zip(header, row, strict=False)
        if key != "case" and not isinstance(cell, Exact)
    )
    return {
        m[1] for cell in cells if (m := _DECIMAL.fullmatch(cell)) and not _MAYBE_THOUSANDS.fullmatch(cell)
    }


def _read_row(origin: str, index: int, cells: list[str], header: list[str], marks: set[str]) -> CaseRow:
    named = [i for i, key in enumerate(header) if key]
    if len(cells) <= named[-1]:
        raise StudyError(f"{origin} has {len(cells)} cells, but the header has {named[-1] + 1}")
    if stray := [cell for i, cell in enumerate(cells) if cell and i not in named]:
        raise StudyError(f"{origin}: the cell {stray[0]} has no column name. Is there a decimal comma?")
    texts = {header[i]: cells[i] for i in named if cells[i]}
    name = " ".join(texts.pop("case", str(index + 1)).split())
    return CaseRow(
        name, {key: _value(text, marks, f"{origin}, {key}") for key, text in texts.items()}, origin
    )


def _value(text: str, marks: set[str], origin: str) -> Any:
    if isinstance(text, Exact):
        return float(text)
    text = text.replace("\u2212", "-")
    if not (number := _DECIMAL.fullmatch(text)):
        return parse_value(text)
    if _MAYBE_THOUSANDS.fullmatch(text) and marks != {number[1]}:
        plain = text.replace(number[1], "")
        raise StudyError(f"{origin}: {text} could be a decimal or thousands. Write {text}0 or {plain}")
    return float(text.replace(",", "."))
