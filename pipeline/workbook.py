"""The cells of a spreadsheet, as text that cannot be misread."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ..geometries.errors import StudyError
from ..geometries.files.textfile import read_bytes

_MOST_ROWS = 110_000
_MOST_COLUMNS = 200


class Exact(str):
    """The text of a cell that the spreadsheet holds as a number, so its decimal mark is certain."""


def read_sheet(path: Path, sheet: str | None, limit_mb: int) -> list[tuple[int, list[str]]]:
    import openpyxl  # slow to import

    content = read_bytes(path, limit_mb)
    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > 20e6 * limit_mb
        ):
            raise StudyError(f"{path} unpacks to more than the limit of {20 * limit_mb} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=d)
                for d in (True, False)
            ]
            names = [page.title for page in books[0].worksheets]
            if sheet is not None and sheet not in names:
                raise StudyError(f"cases.sheet = {sheet}: {path} has the sheets {', '.join(names)}")
            pages: list[Any] = [book[sheet or names[0]] for book in books]
            values, formulas = (
                page.iter_rows(1, _MOST_ROWS, 1, _MOST_COLUMNS, values_only=True) for page in pages
            )
            rows = [
                (n, _texts(*row, f"{path}, row {n}"))
                for n, row in enumerate(zip(values, formulas, strict=True), 1)
            ]
    except StudyError:
        raise
    except Exception as error:  # openpyxl fails in many ways on a damaged file
        raise StudyError(f"{path} cannot be read as an .xlsx workbook ({error})") from None
    return [(number, cells) for number, cells in rows if any(cells)]


def _texts(values: tuple[Any, ...], formulas: tuple[Any, ...], origin: str) -> list[str]:
    if values.count(None) > formulas.count(None):
        raise StudyError(
            f"{origin} has a formula without a stored value. Open the workbook and save it again"
        )
    return ["" if v is None else Exact(repr(v)) if isinstance(v, float) else str(v).strip() for v in values]
