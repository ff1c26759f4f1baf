"""The rows of a worksheet, as text that cannot be misread."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..errors import StudyError
from ..input_file import InputFile
from ..units import find_unit
from .cells import UNSAVED_FORMULA, Exact, kind_of
from .rows import MOST_COLUMNS, MOST_HEADER_LINES, Rows, cell_at

_MOST_UNPACKED_MB = 400
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# openpyxl's quick reader gives the values only. These find the rest in the sheet's XML.
_MERGED = re.compile(rb'mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
_FILLED_ROW = re.compile(rb"(?:v>|is>)\s*</(?:\w+:)?c>(?:\s*<(?:\w+:)?c [^>]*/>)*\s*</(?:\w+:)?row>")
_FORMULA = re.compile(rb"c ([^>]*)>\s*<(?:\w+:)?f[ >/](.*?)</(?:\w+:)?c>", re.DOTALL)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c(?=[ >])(?:[^>]*? r="([A-Z]+)(\d+)")?[^>]*+(?<!/)>\s*<(?!/)')
_STORED = re.compile(rb"[<:]v>([^<]+)")
_STORED_ZERO = re.compile(rb"\s*0(\.0*)?\s*")
Grid = dict[int, list[str]]
"""The cells of each row, by its number."""


def is_workbook(file: InputFile) -> bool:
    return file.content.startswith((_ZIP, _OLD_EXCEL))


def read_sheet_rows(file: InputFile, sheet: str | None, sheet_key: str, most_rows: int) -> Rows:
    """Reads `sheet`, or else the first that is visible and not empty. The user names one with `sheet_key`."""
    if file.content.startswith(_OLD_EXCEL):
        raise StudyError(f"{file.name} is an old .xls workbook, or has a password. Save it as .xlsx or CSV")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read(file, sheet, sheet_key, most_rows)
    except StudyError:
        raise
    except Exception:  # openpyxl fails in many ways on a damaged file
        raise StudyError(
            f"{file.name} cannot be read as an .xlsx workbook: it is damaged, or another kind of archive. "
            "Save it again as .xlsx or CSV"
        ) from None


def _read(file: InputFile, sheet: str | None, sheet_key: str, most_rows: int) -> Rows:
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    page, xml, names = _open_sheet(file, archive, sheet, sheet_key)
    count = len(_FILLED_ROW.findall(xml)) if xml.count(b"row>") > most_rows else 0
    if count > most_rows + MOST_HEADER_LINES:
        raise StudyError(f"{file.name} has {count} rows; the limit is {most_rows}")
    grid, title, remarks, other_sheets = _filled_rows(page, xml), page.title, [], ""
    for row, column in _uncalculated_formulas(archive, xml):
        _put(grid, row, column, UNSAVED_FORMULA)
    grid = dict(sorted(grid.items()))
    if others := ", ".join(name for name in names if name != title):
        hint = "" if sheet else f" ({sheet_key} picks)"
        remarks.append(f"of its {len(names)} sheets, {title} is read{hint}")
        other_sheets = "" if sheet else f"That is the sheet {title}; {sheet_key} picks one of {others}"
    filled, titles = _fill_merged_cells(grid, xml)
    if filled:
        remarks.append(f"a merged cell's value holds for all its cells ({', '.join(filled[:3])})")
    if hidden := sorted(grid.keys() & map(int, _HIDDEN_ROW.findall(xml))):
        remarks.append(f"hidden rows are read too ({len(hidden)}, from row {hidden[0]})")
    if (width := max(map(len, grid.values()), default=0)) > MOST_COLUMNS:
        raise StudyError(f"{file.name} has {width} columns; the limit is {MOST_COLUMNS}")
    records = [cells + [""] * (width - len(cells)) for cells in grid.values()]
    return Rows(list(grid), records, titles=titles, remarks=remarks, other_sheets=other_sheets)


def _open_sheet(
    file: InputFile, archive: zipfile.ZipFile, sheet: str | None, sheet_key: str
) -> tuple[Any, bytes, list[str]]:
    """The worksheet to read, its XML, and the names of all the sheets."""
    from openpyxl.reader.excel import ExcelReader  # slow to import

    if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_MB * 1e6:
        raise StudyError(f"{file.name} unpacks to more than the limit of {_MOST_UNPACKED_MB} MB")
    reader: Any = ExcelReader(io.BytesIO(file.content), read_only=True, data_only=True)
    reader.read()
    paths = {entry.name: link.target for entry, link in reader.parser.find_sheets()}
    pages = {page.title: page for page in reader.wb.worksheets}
    if sheet is None:
        visible = [name for name, page in pages.items() if page.sheet_state == "visible"]
        title = next((name for name in visible if _FILLED_ROW.search(archive.read(paths[name]))), visible[0])
    elif not (title := next((name for name in pages if name.strip().lower() == sheet.strip().lower()), "")):
        raise StudyError(f"{sheet_key} = {sheet}: {file.name} has the sheets {', '.join(pages)}")
    return pages[title], archive.read(paths[title]), list(pages)


def _filled_rows(page: Any, xml: bytes) -> Grid:
    """The rows that hold something, without their empty ends."""
    page.reset_dimensions()  # some programs state a size that is too small
    grid = {}
    for number, row in enumerate(page.iter_rows(**_filled_extent(xml)), 1):
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            grid[number] = cells
    return grid


def _filled_extent(xml: bytes) -> dict[str, int]:
    """The last row and column with a value, as limits for openpyxl. Formatting may reach to the sheet's very end."""
    from openpyxl.utils.cell import column_index_from_string

    letters, last_row = {b"A"}, 1
    for cell in _FILLED_CELL.finditer(xml):
        if not cell[1]:  # a cell need not state its place
            return {}
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    return {"max_row": last_row, "max_col": max(column_index_from_string(name.decode()) for name in letters)}


def _uncalculated_formulas(archive: zipfile.ZipFile, xml: bytes) -> Iterator[tuple[int, int]]:
    """The row and column of each formula without a result. Libraries store nothing for it, or a 0 in its place."""
    from openpyxl.utils.cell import coordinate_to_tuple

    formulas = [
        (attributes, b"".join(_STORED.findall(content))) for attributes, content in _FORMULA.findall(xml)
    ]
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    # Excel lists the formulas that it has calculated, and LibreOffice marks each of them.
    was_calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', settings) and (
        "xl/calcChain.xml" in archive.namelist()
        or b' aca="' in xml
        or any(stored and not _STORED_ZERO.fullmatch(stored) for _, stored in formulas)
    )
    for attributes, stored in formulas:
        is_missing = not stored and b't="str"' not in attributes
        if is_missing or (_STORED_ZERO.fullmatch(stored) and not was_calculated):
            (place,) = re.findall(rb'\br="(\w+)"', attributes)
            yield coordinate_to_tuple(place.decode())


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        return Exact(f"{100 * value:.15g}%" if is_percentage else repr(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).replace("\u00a0", " ").strip()


def _put(grid: Grid, row: int, column: int, text: str) -> None:
    cells = grid.setdefault(row, [])
    cells += [""] * (column - len(cells))
    cells[column - 1] = text


def _fill_merged_cells(grid: Grid, xml: bytes) -> tuple[list[str], frozenset[int]]:
    """Copies each merged value to all its cells. Returns those ranges, and the rows of titles, which stay one cell."""
    from openpyxl.worksheet.cell_range import CellRange

    filled, titles, last_row = [], set(), max(grid, default=0)
    for area in (CellRange(found.decode()) for found in _MERGED.findall(xml)):
        cells = grid.get(area.min_row, [])
        if not (text := cell_at(cells, area.min_col - 1)):
            continue
        is_title = sum(map(bool, cells)) == 1 and kind_of(text) == "text" and not find_unit(text)
        if is_title and area.max_col > area.min_col:
            titles.add(area.min_row)
            continue
        for row in range(area.min_row, min(area.max_row, last_row) + 1):
            if row in grid:  # a row that holds nothing else is only the lower half of a tall one
                for column in range(area.min_col, area.max_col + 1):
                    _put(grid, row, column, text)
        filled.append(area.coord)
    return filled, frozenset(titles)
