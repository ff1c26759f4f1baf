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
from ...base.wording import counted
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
_BOOLEANS: dict[str, bool] = dict.fromkeys(("yes", "ja", "wahr", "vrai"), True)
_BOOLEANS |= dict.fromkeys(("no", "nein", "falsch", "faux"), False)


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
    _check_unique(cases, names)
    rows = [CaseRow(name, {}, cases.where(row)) for row, name in enumerate(names)]
    values = {key: _values(cases, column, key) for key, column in columns.items() if key != "case"}
    for key, by_row in values.items():
        for row, value in by_row.items():
            rows[row].values[key] = value
    understood = counted(len(rows), "case")
    if keys := ", ".join(_describe(key, by_row, len(rows)) for key, by_row in values.items()):
        understood += f" with {keys}"
    if plain := [row.name for row in rows if not row.values]:
        cases.remark(f"the case {quoted(plain[0])} sets no key")
    return rows, (cases.note(understood, columns.values()),)


def case_names(table: TableFile, column: Column | None) -> list[str]:
    """The name of each row, or its number if it has none."""
    cells = table.cells(column) if column else [""] * len(table)
    return [printable(" ".join(cell.split())) or str(row + 1) for row, cell in enumerate(cells)]


def _check_unique(cases: TableFile, names: list[str]) -> None:
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if first_rows.setdefault(name, row) != row:
            raise cases.error(f"the case name {name} is used twice", row)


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
    by_preference = (c for word in _NAME_HEADINGS for c in cases.columns if _letters(c.heading) == word)
    name_column = next(by_preference, None)
    columns: dict[str, Column] = {}
    for column in cases.columns:
        is_name = column == name_column or _letters(column.heading) == "case"
        if not (key := "case" if is_name else _key_of(column.heading)):
            _check_remarks(cases, column)
        elif key in columns:
            raise cases.header_error(f"the column {key} appears twice")
        else:
            columns[key] = column if is_name else _as_key_column(cases, column, key)
    has_others = any(column.heading for column in cases.columns if column != name_column)
    if not columns or (list(columns) == ["case"] and has_others):
        raise cases.header_error(
            "no column is a study's key, such as geometry.thickness." + cases.listing(" The columns are ")
        )
    return columns


def _as_key_column(cases: TableFile, column: Column, key: str) -> Column:
    """The column without its unit, if the key itself only ends like one. Refuses the name of a whole table."""
    if "." not in key and not any("{" in cell for cell in cases.cells(column)):
        examples = ", ".join([known for known in known_keys() if known.startswith(f"{key}.")][:3])
        raise cases.header_error(
            f"the column {column} names a table, and not one of its keys, such as {examples} {_TO_IGNORE}"
        )
    if _letters(column.heading) == _letters(key) and split_heading(column.heading)[1] == column.unit:
        return replace(column, unit="")
    return column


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
    key = _similar_key(word.removeprefix("plate_"), keys)
    if not key and column.kind == "number":
        key = _key_in_other_words(word, keys)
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
        if found := re.fullmatch(r"(?:geometry|load)\.(\w+)", key):
            name = found[1]
            is_part = len(word) > 3 and (name.startswith(word) or name.endswith(f"_{word}"))
            if is_part or f"_{name}_" in f"_{word}_" or get_close_matches(name, word.split("_"), 1, 0.85):
                return key
    return _SYMBOLS.get(word)


def _check_remarks(cases: TableFile, column: Column) -> None:
    """Refuses a column of no key if its heading is nearly one, or if it has no heading over numbers."""
    if problem := _misspelling(column):
        raise cases.header_error(f"the column {problem}")
    if column.heading:
        return
    numbers = cases.rough_numbers(column)
    is_index = all(other.is_blank for other in cases.columns[: column.index]) and (numbers % 1 == 0).all()
    if not is_index and not np.isnan(numbers).all():
        row = int(np.isnan(numbers).argmin())
        raise cases.error(
            f"the cell {cases.cells(column)[row]} has no column name. Is there a decimal comma?", row
        )


def _check_complete(cases: TableFile, width: int) -> None:
    """Refuses a row that is cut short, since it would fall back to the study's values unseen."""
    for row, count in enumerate(cases.rows.widths()):
        if count < width and cases.rows.separator:
            raise StudyError(f"{cases.where(row)} has {count} cells, but the header has {width}")


def _values(cases: TableFile, column: Column, key: str) -> dict[int, Any]:
    """The value of a key in each row whose cell is not empty."""
    quantity, largest = quantity_of(key)
    size = unit_size(cases, column, quantity)
    numbers = size * cases.numbers(column, largest / size, is_count=quantity == "cycles" and size == 1)

    def value(row: int, cell: str) -> Any:
        if key.endswith(("file", "sheet")):
            return str(cell)
        if not math.isnan(number := float(numbers[row])):
            number = number if size == 1 else float(f"{number:.15g}")
            return int(number) if number.is_integer() and abs(number) < 1e15 else number
        if size != 1:
            raise StudyError(
                f"{cases.where(row)}, {key}: {quoted(cell)} cannot be converted from {column.unit}"
            )
        return _BOOLEANS.get(cell.lower(), parse_value(cell.replace("\u2212", "-")))

    return {row: value(row, cell) for row, cell in enumerate(cases.cells(column)) if cell}


def _describe(key: str, values: dict[int, Any], row_count: int) -> str:
    numbers = [value for value in values.values() if type(value) in (int, float) and abs(value) < 1e300]
    text = f"{key} {span(np.array(numbers, dtype=float))}" if numbers else key
    return f"{text} ({row_count - len(values)} empty)" if len(values) < row_count else text
