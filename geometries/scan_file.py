"""Reads the points of a scanned section from text."""

import math
import re
from collections.abc import Callable

import numpy as np

from .errors import StudyError
from .input_file import InputFile
from .textfile import decode

MOST_POINTS = 2_000_000
_FEWEST_POINTS = 30
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "-"}
_NUMBER = re.compile(r"[-+.]*\d|nan$|inf$", re.IGNORECASE)
Splitter = Callable[[str], list[str]]
# Decimal commas come first where both could be meant: "1,5 2,5" also splits into three numbers at its commas.
_SPLITTERS: list[Splitter] = [
    lambda line: line.replace(",", ".").split(";"),
    lambda line: line.replace(",", ".").split("\t"),
    lambda line: line.replace(",", ".").split("|"),
    lambda line: re.sub(r"(?<=\d),(?=\d)", ".", line).split(),
    lambda line: re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(",", "."), line).split(","),
]


def read_scan(file: InputFile, columns: tuple[int, ...] | None) -> np.ndarray:
    """(point, 2): along the section, and height. Lines before and after the numbers are passed over."""
    if max(file.content.count(b"\n"), file.content.count(b"\r")) > MOST_POINTS:
        raise StudyError(f"{file.name} has over {MOST_POINTS} lines, which is the limit for a scan")
    lines = decode(file.content, file.name).content.replace("\u2212", "-").split("\n")
    filled = [line for line in lines if line.strip()]
    sample = filled[len(filled) // 4 : -(len(filled) // 4) or None : max(1, len(filled) // 100)]
    split = max(_SPLITTERS, key=lambda s: sum(len(_numbers(s, line) or ()) >= 2 for line in sample))
    rows = [
        (number, _numbers(split, line)) for number, line in enumerate(lines, start=1) if not _is_remark(line)
    ]
    widths = [len(values) for _, values in rows if values and len(values) > 1]
    width = int(np.bincount(widths).argmax()) if widths else 0
    good = [i for i, (_, values) in enumerate(rows) if values and len(values) == width]
    if len(good) < _FEWEST_POINTS:
        raise StudyError(f"{file.name} should hold {_FEWEST_POINTS} or more lines of two or three numbers")
    # A header may hold numbers too; the points start with the first unbroken run.
    first = next((i for i, later in zip(good, good[5:], strict=False) if later == i + 5), good[0])
    table = []
    for number, values in rows[first : good[-1] + 1]:
        if values is None or len(values) > width:
            raise StudyError(
                f"{file.name}, line {number}: expected {width} numbers, found {lines[number - 1][:60]!r}"
            )
        table += [values] * (len(values) == width)  # a shorter line is a point that the scanner missed
    points = np.array(table)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < _FEWEST_POINTS:
        raise StudyError(f"{file.name} has only {len(points)} complete points")
    return _along_and_height(points, columns, file.name)


def _is_remark(line: str) -> bool:
    return not line.strip(' \t,;|"') or line.lstrip().startswith(("#", "%", "//"))


def _numbers(split: Splitter, line: str) -> list[float] | None:
    cells = [cell.strip(' "') for cell in split(line.strip(" "))]
    while cells and (not cells[-1] or (len(cells) > 2 and not _NUMBER.match(cells[-1]))):  # remarks
        cells.pop()
    try:
        return [math.nan if cell.lower() in _MISSING else float(cell) for cell in cells]
    except ValueError:
        return None


def _along_and_height(points: np.ndarray, columns: tuple[int, ...] | None, name: str) -> np.ndarray:
    if columns:
        if max(columns) > points.shape[1]:
            raise StudyError(
                f"geometry.columns asks for column {max(columns)}, but {name} has {points.shape[1]}"
            )
        return points[:, [column - 1 for column in columns]]
    if points.shape[1] == 3:
        points = _drop_third(points)
    if points.shape[1] != 2:
        raise StudyError(
            f"{name} has {points.shape[1]} columns that vary. Name those along the section and of the height, "
            "as in geometry.columns = [1, 3]; the file must hold one section only"
        )
    spans = np.ptp(np.percentile(points, [1, 99], axis=0), axis=0)
    return points if spans[0] >= spans[1] else points[:, ::-1]


def _drop_third(points: np.ndarray) -> np.ndarray:
    """It may be constant, or count the points, or be the second coordinate of a straight scan line."""
    spreads = points.std(axis=0)
    if spreads.min() <= 0.02 * np.median(spreads):
        return np.delete(points, spreads.argmin(), axis=1)
    if (np.diff(points[:, 0]) >= 1).all() and (points[:, 0] % 1 == 0).all():
        return points[:, 1:]
    plan = points[:, :2] - points[:, :2].mean(axis=0)
    _, sizes, directions = np.linalg.svd(plan, full_matrices=False)
    if sizes[1] < 1e-3 * sizes[0]:
        return np.column_stack([plan @ directions[0] * np.sign(directions[0, 0]), points[:, 2]])
    return points
