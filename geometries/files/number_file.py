"""Reads columns of numbers from text, however it is separated."""

import math
import re
from collections.abc import Callable

import numpy as np

from ..errors import StudyError
from .input_file import InputFile
from .textfile import decode

MOST_LINES = 2_000_000
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "-"}
_NUMBER = re.compile(r"[-+.]*\d|nan$|inf$", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
Splitter = Callable[[str], list[str]]
# Decimal commas come first where both could be meant: "1,5 2,5" also splits into three numbers at its commas.
_SPLITTERS: list[Splitter] = [
    lambda line: line.replace(",", ".").split(";"),
    lambda line: line.replace(",", ".").split("\t"),
    lambda line: line.replace(",", ".").split("|"),
    lambda line: re.sub(r"(?<=\d),(?=\d)", ".", line).split(),
    lambda line: re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(",", "."), line).split(","),
]


def read_numbers(file: InputFile, fewest_columns: int, fewest_rows: int, allow_gaps: bool) -> np.ndarray:
    """(row, column). Lines before and after the numbers are passed over, and with `allow_gaps` incomplete ones."""
    if max(file.content.count(b"\n"), file.content.count(b"\r")) > MOST_LINES:
        raise StudyError(f"{file.name} has over {MOST_LINES} lines, which is the limit")
    lines = decode(file.content, file.name).content.replace("\u2212", "-").split("\n")
    filled = [line for line in lines if line.strip()]
    sample = filled[len(filled) // 4 : -(len(filled) // 4) or None : max(1, len(filled) // 100)]
    split = max(_SPLITTERS, key=lambda s: sum(min(len(_numbers(s, line) or ()), 2) for line in sample))
    rows = [
        (number, _numbers(split, line)) for number, line in enumerate(lines, start=1) if not _is_remark(line)
    ]
    widths = [len(values) for _, values in rows if values and len(values) >= fewest_columns]
    width = int(np.bincount(widths).argmax()) if widths else 0
    good = [i for i, (_, values) in enumerate(rows) if values and len(values) == width]
    if len(good) < fewest_rows:
        raise StudyError(
            f"{file.name} should hold {fewest_rows} or more lines of {fewest_columns} or more numbers"
        )
    # A header may hold numbers too; a long file's data start with its first unbroken run.
    runs = (i for i, later in zip(good, good[5:], strict=False) if later == i + 5)
    first = next(runs, good[0]) if allow_gaps else good[0]
    last, table = good[-1], []
    if not allow_gaps:  # a spoilt first or last line must not pass for a heading
        first -= first > 0 and _holds_data(split, lines[rows[first - 1][0] - 1], width)
        last += last + 1 < len(rows) and _holds_data(split, lines[rows[last + 1][0] - 1], width)
    for number, values in rows[first : last + 1]:
        is_whole = values is not None and len(values) == width and all(map(math.isfinite, values))
        if not is_whole and not (allow_gaps and values is not None and len(values) <= width):
            raise StudyError(
                f"{file.name}, line {number}: expected {width} numbers, found {lines[number - 1][:60]!r}"
            )
        table += [values] * is_whole
    if len(table) < fewest_rows:
        raise StudyError(f"{file.name} has only {len(table)} complete lines")
    return np.array(table)


def _holds_data(split: Splitter, line: str, width: int) -> bool:
    cells = split(line.strip(" "))
    return len(cells) == width and any(
        re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", cell.strip(' "')) for cell in cells
    )


def _is_remark(line: str) -> bool:
    is_marked = line.lstrip().startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(line)
    return is_marked or not line.strip(' \t,;|"')


def _numbers(split: Splitter, line: str) -> list[float] | None:
    cells = [cell.strip(' "') for cell in split(line.strip(" "))]
    while cells and (not cells[-1] or (len(cells) > 2 and not _NUMBER.match(cells[-1]))):  # remarks
        cells.pop()
    try:
        return [math.nan if cell.lower() in _MISSING else float(cell) for cell in cells]
    except ValueError:
        return None
