"""Reads a table of cases: a `case` column and one column for each key."""

import math
import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.parameters import StudyTable
from ...base.tables.cells import quoted
from ...base.tables.column_values import unit_size
from ...base.tables.table_file import Column, TableFile, span
from ...base.tables.table_reader import read_table
from ...base.textfile import printable
from ...base.units import split_heading, unknown_unit
from .key_units import quantity_of
from .keys import CaseRow, Flat, parse_value, tidy, without_numbers
from .validate import check_table, known_keys, unknown_key

LIMIT_MB = 20
_MOST_ROWS = 100_000
_NAME_HEADINGS = ("case", "casename", "name", "specimen", "specimenid", "id", "label")
_REMARK = re.compile(
    r"(comment|remark|note)s?(\b|_).*|(description|date|source|status|reference|count|test|serie)s?"
)
_IN_A_LIST = re.compile(
    r"geometry\.(supports|loads|sites|defects|welds)|load\.channels|affected_depth\.tests"
)
_DETAIL_OF_A_CURVE = re.compile(r"life\.\w+\.(?!fat$|slope$|knee$)")
_SYMBOLS = {"t": "geometry.thickness", "thk": "geometry.thickness", "r": "load.ratio"}
_TO_IGNORE = "(to have a column ignored, start its name with `note`)"
_BOOLEANS = {
    "yes": True,
    "ja": True,
    "wahr": True,
    "vrai": True,
    "no": False,
    "nein": False,
    "falsch": False,
    "faux": False,
}


class _Cases(StudyTable):
    file: str
    sheet: str | None = None


def read_cases(table: Flat, folder: Path) -> tuple[list[CaseRow], tuple[str, ...]]:
    """The rows of a study's [cases] table, and notes on what was understood of its file."""
    settings = check_table(_Cases, table, "cases.")
    file = InputFile.read(folder, settings.file, LIMIT_MB)
    cases = read_table(
        file, settings.sheet, "cases.sheet", most_rows=_MOST_ROWS, is_name=_is_heading, holds_cases=True
    )
    columns = _key_columns(cases)
    if not len(cases):
        raise StudyError(f"{file.name} has a header but no cases")
    _check_complete(cases, max(column.index for column in columns.values()) + 1)
    names = case_names(cases, columns.get("case"))
    seen = set()
    for row, name in enumerate(names):
        if name in seen:
            raise StudyError(f"{cases.where(row)}: the case name {name} is used twice")
        seen.add(name)
    values = {key: _values(cases, column, key) for key, column in columns.items() if key != "case"}
    rows = [
        CaseRow(
            name, {key: own[row] for key, own in values.items() if own[row] is not None}, cases.where(row)
        )
        for row, name in enumerate(names)
    ]
    understood = f"{len(rows)} case{'s' if len(rows) > 1 else ''}"
    if values:
        understood += " with " + ", ".join(_describe(key, own) for key, own in values.items())
    if plain := [row.name for row in rows if not row.values]:
        cases.remark(f"the case {quoted(plain[0])} sets no key")
    return rows, (cases.note(understood, columns.values()),)


def case_names(table: TableFile, column: Column | None) -> list[str]:
    """A row without a name takes its number."""
    cells = table.cells(column) if column else [""] * len(table)
    return [printable(" ".join(cell.split())) or str(row + 1) for row, cell in enumerate(cells)]


def _letters(text: str) -> str:
    return re.sub(r"[\s._-]", "", text.lower())


@cache
def _keys_by_letters() -> dict[str, str]:
    """The keys without their punctuation, so that "Geometry Flank Angle" finds geometry.flank_angle."""
    return {_letters(key): key for key in known_keys()}


def _key_of(heading: str) -> str | None:
    keys, spelt = _keys_by_letters(), tidy(split_heading(heading)[0])
    if spelt != without_numbers(spelt) and without_numbers(spelt) in keys.values():
        return spelt
    return keys.get(_letters(heading)) or keys.get(_letters(split_heading(heading)[0]))


def _is_heading(heading: str) -> bool:
    return "." in (_key_of(heading) or "") or _letters(heading) == "case"


def _key_columns(cases: TableFile) -> dict[str, Column]:
    """The column of each key, and that of the names under "case". The other columns are remarks."""
    where = f"{cases.name}, row {cases.header_number}" if cases.header_number else cases.name
    names = (c for word in _NAME_HEADINGS for c in cases.columns if _letters(c.heading) == word)
    name_column = next(names, None)
    columns: dict[str, Column] = {}
    for column in cases.columns:
        key = (
            "case" if column == name_column or _letters(column.heading) == "case" else _key_of(column.heading)
        )
        if key and key != "case" and "." not in key and not any("{" in cell for cell in cases.cells(column)):
            examples = [own for own in known_keys() if own.startswith(f"{key}.")][:3]
            raise StudyError(
                f"{where}: the column {column} names a table, and not one of its keys, such as "
                f"{', '.join(examples)} {_TO_IGNORE}"
            )
        if key in columns:
            raise StudyError(f"{where}: the column {key} appears twice")
        if key:
            if _letters(column.heading) == _letters(key) and split_heading(column.heading)[1] == column.unit:
                column = replace(column, unit="")  # the key itself ends like a unit
            columns[key] = column
        elif problem := _misspelling(column):
            raise StudyError(f"{where}: the column {problem}")
        elif not column.heading:
            _check_unnamed(cases, column)
    has_others = any(column.heading and column not in columns.values() for column in cases.columns)
    if not columns or (list(columns) == ["case"] and has_others):
        raise StudyError(
            f"{where}: no column is a study's key, such as geometry.thickness."
            + (f" The columns are {cases.listing()}" if cases.columns else "")
        )
    return columns


def _misspelling(column: Column) -> str | None:
    """Why a heading that is no key seems to be meant as one. Ignoring it would solve the wrong cases."""
    name = tidy(column.name)
    if not name or _REMARK.fullmatch(name) or _letters(name) in _NAME_HEADINGS or column.kind == "stamp":
        return None
    before_brackets = re.split(r"\s*[(\[{]", name)[0]
    if (unit := unknown_unit(column.name)) and (key := _key_of(before_brackets)):
        return f"{key} is in {printable(unit)}, which is not a known unit"
    word = re.sub(r"\s+", "_", before_brackets)
    # The entries of lists cannot be columns, and have such everyday names as `group`.
    keys = [key for key in (*known_keys(), "case") if not _IN_A_LIST.match(key)]
    if re.fullmatch(r"[a-z_]{3,}(\.[a-z]\w*)+", word):
        return f"{unknown_key(printable(word), keys)} {_TO_IGNORE}"
    keys = [key for key in keys if not _DETAIL_OF_A_CURVE.match(key)]  # these have everyday names too
    key = _similar_key(word.removeprefix("plate_"), keys) or (
        _key_in_other_words(word, keys) if column.kind == "number" else None
    )
    return key and f"{printable(word)} is not a known key. Did you mean {key}? {_TO_IGNORE}"


def _similar_key(word: str, keys: list[str]) -> str | None:
    """The key that is spelt nearly so, with its tables or without them."""
    spellings = {}
    for key in sorted(keys, key=lambda key: key.count(".")):
        for spelling in (key, key.rpartition(".")[2]):
            spellings.setdefault(spelling.replace(".", "_"), key)
    return next((spellings[close] for close in get_close_matches(word, spellings, 1, 0.8)), None)


def _key_in_other_words(word: str, keys: list[str]) -> str | None:
    """The key that numbers under "plate thickness", "thick", "angle" or "t" are probably meant for."""
    for key in keys:
        if own := re.fullmatch(r"(?:geometry|load)\.(\w+)", key):
            is_part = len(word) > 3 and (own[1].startswith(word) or own[1].endswith(f"_{word}"))
            if is_part or f"_{own[1]}_" in f"_{word}_" or get_close_matches(own[1], word.split("_"), 1, 0.85):
                return key
    return _SYMBOLS.get(word)


def _check_unnamed(cases: TableFile, column: Column) -> None:
    """Text is a remark, and a first column of whole numbers is an index. Other numbers have lost their key."""
    numbers = cases.rough_numbers(column)
    is_first = all(other.kind == "gap" and not other.heading for other in cases.columns[: column.index])
    if is_first and (numbers % 1 == 0).all():
        return
    for row in np.flatnonzero(~np.isnan(numbers)).tolist():
        cell = cases.cells(column)[row]
        raise StudyError(f"{cases.where(row)}: the cell {cell} has no column name. Is there a decimal comma?")


def _check_complete(cases: TableFile, width: int) -> None:
    """A row that is cut short would fall back to the study's values unseen."""
    if not cases.rows.separator:
        return
    for row in range(len(cases)):
        if (count := len(cases.rows.cells(row))) < width:
            raise StudyError(f"{cases.where(row)} has {count} cells, but the header has {width}")


def _values(cases: TableFile, column: Column, key: str) -> list[Any]:
    """None stands for an empty cell."""
    quantity, largest = quantity_of(key)
    size = unit_size(cases, column, quantity)
    numbers = size * cases.numbers(column, largest / size, is_count=quantity == "cycles" and size == 1)
    values: list[Any] = []
    for row, (cell, number) in enumerate(zip(cases.cells(column), numbers.tolist(), strict=True)):
        if not cell:
            values.append(None)
        elif key.endswith(("file", "sheet")):
            values.append(str(cell))
        elif not math.isnan(number):
            number = number if size == 1 else float(f"{number:.15g}")
            values.append(int(number) if number.is_integer() and abs(number) < 1e15 else number)
        elif size != 1:
            raise StudyError(
                f"{cases.where(row)}, {key}: {quoted(cell)} cannot be converted from {column.unit}"
            )
        else:
            values.append(_BOOLEANS.get(cell.lower(), parse_value(cell.replace("\u2212", "-"))))
    return values


def _describe(key: str, values: list[Any]) -> str:
    numbers = [value for value in values if type(value) in (int, float) and abs(value) < 1e300]
    text = f"{key} {span(np.array(numbers, dtype=float))}" if numbers else key
    empty = sum(value is None for value in values)
    return f"{text} ({empty} empty)" if empty else text
