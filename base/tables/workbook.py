"""The rows of a worksheet, as text that cannot be misread."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from ..errors import StudyError
from ..input_file import InputFile
from ..units import find_unit
from .cells import UNSAVED_FORMULA, Exact, kind_of
from .rows import MOST_COLUMNS, Rows
from .text_rows import MOST_HEADER_LINES

_MOST_UNPACKED_MB = 400
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# openpyxl's quick reader gives the values only. These find the rest in the sheet's XML.
_MERGED = re.compile(rb'mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
_FILLED_ROW = re.compile(rb"(?:v>|is>)\s*</(?:\w+:)?c>(?:\s*<(?:\w+:)?c [^>]*/>)*\s*</(?:\w+:)?row>")
_FORMULA = re.compile(rb"c ([^>]*)>\s*<(?:\w+:)?f[ >/](.*?)</(?:\w+:)?c>", re.DOTALL)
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
    from openpyxl.reader.excel import ExcelReader  # slow to import

    archive = zipfile.ZipFile(io.BytesIO(file.content))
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
    xml = archive.read(paths[title])
    if (
        xml.count(b"row>") > most_rows
        and (count := len(_FILLED_ROW.findall(xml))) > most_rows + MOST_HEADER_LINES
    ):
        raise StudyError(f"{file.name} has {count} rows; the limit is {most_rows}")

    pages[title].reset_dimensions()  # some programs state a size that is too small
    grid = {
        number: [_text(cell) for cell in row] for number, row in enumerate(pages[title].iter_rows(), 1) if row
    }
    _mark_unsaved_formulas(grid, xml)
    grid = {number: cells for number, cells in grid.items() if any(cells)}
    remarks = []
    if len(pages) > 1:
        remarks.append(
            f"of its {len(pages)} sheets, {title} is read" + ("" if sheet else f" ({sheet_key} picks)")
        )
    filled, titles = _fill_merged_cells(grid, xml)
    if filled:
        remarks.append(f"a merged cell's value holds for all its cells ({', '.join(filled[:3])})")
    if hidden := [number for number in map(int, _HIDDEN_ROW.findall(xml)) if number in grid]:
        remarks.append(f"hidden rows are read too ({len(hidden)}, from row {hidden[0]})")
    for cells in grid.values():  # formatting may reach far past the values
        while not cells[-1]:
            cells.pop()
    if (width := max(map(len, grid.values()), default=0)) > MOST_COLUMNS:
        raise StudyError(f"{file.name} has {width} columns; the limit is {MOST_COLUMNS}")
    for cells in grid.values():
        cells += [""] * (width - len(cells))
    numbers = sorted(grid)
    other_sheets = ""
    if sheet is None and (others := [name for name in pages if name != title]):
        other_sheets = f"That is the sheet {title}; {sheet_key} picks one of {', '.join(others)}"
    records = [grid[number] for number in numbers]
    return Rows(
        numbers, records, lambda rows: rows, titles=titles, remarks=remarks, other_sheets=other_sheets
    )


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


def _mark_unsaved_formulas(grid: Grid, xml: bytes) -> None:
    """They would pass for empty cells. A formula that gave an empty text is one."""
    from openpyxl.utils.cell import coordinate_to_tuple

    for attributes, content in _FORMULA.findall(xml):
        if not re.search(rb"[<:]v>[^<]", content) and b't="str"' not in attributes:
            (place,) = re.findall(rb'\br="(\w+)"', attributes)
            _put(grid, *coordinate_to_tuple(place.decode()), UNSAVED_FORMULA)


def _fill_merged_cells(grid: Grid, xml: bytes) -> tuple[list[str], frozenset[int]]:
    """Returns the ranges that were filled, and the rows of titles across the table, which stay one cell."""
    from openpyxl.worksheet.cell_range import CellRange

    filled, titles, last_row = [], set(), max(grid, default=0)
    for area in (CellRange(found.decode()) for found in _MERGED.findall(xml)):
        cells = grid.get(area.min_row, [])
        text = cells[area.min_col - 1] if area.min_col <= len(cells) else ""
        if not text:
            continue
        is_lone_text = sum(map(bool, cells)) == 1 and kind_of(text) == "text" and not find_unit(text)
        if is_lone_text and area.max_col > area.min_col:
            titles.add(area.min_row)
            continue
        for row in range(area.min_row, min(area.max_row, last_row) + 1):
            if row in grid:  # a row that holds nothing else is only the lower half of a tall one
                for column in range(area.min_col, area.max_col + 1):
                    _put(grid, row, column, text)
        filled.append(area.coord)
    return filled, frozenset(titles)
