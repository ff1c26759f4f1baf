"""Reads the points of a scanned section from a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.parameters import MILLIMETRES
from ...base.tables.table_file import Column, TableFile, span
from ...base.tables.table_reader import read_table
from ...base.units import find_unit, unknown_unit

_FEWEST_POINTS = 30
_LARGEST_COORDINATE = 999.9
"""The greatest believable coordinate in mm, which serves only to tell 12.345 from twelve thousand."""
_COORDINATE = re.compile(
    r"(?:pos(?:ition)?[ _.]?)?[xyz](?:[ _-]?(?:pos\w*|coord\w*|koord\w*|value|axis))?", re.I
)
_NO_COORDINATE = re.compile(r".*(intensit|quality|confidence|reflect|valid).*|index|unnamed: 0|n[xyz]", re.I)
_DIRECTIONS = ("along", "lateral", "horizontal", "vertical", "height", "distance", "width")


@dataclass(frozen=True, eq=False)
class ScanFile:
    points: np.ndarray
    """The points in mm and in the file's order, as (point, 2): along the section, and height."""
    notes: tuple[str, ...]
    """What was understood of the file, and what was ignored."""


def read_scan(
    file: InputFile,
    columns: tuple[int | str, ...],
    sheet: str | None,
    units: str | None,
    table: str,
    is_outline: bool = False,
) -> ScanFile:
    """Reads a scan by the keys of a study's `table`, such as `geometry.scan`. `units` is None unless it is given.

    A closed outline may have fewer points, and may be taller than it is wide.
    """
    fewest = 4 if is_outline else _FEWEST_POINTS
    scan = read_table(file, sheet, f"{table}.sheet", wanted=columns, may_lose_rows=True)
    if len(scan) < fewest or len(scan.of_kind("number")) < 2:
        found = f". It has {len(scan)} such as {scan.rows.quote(len(scan) // 2)}" if len(scan) else ""
        raise StudyError(f"{file.name} should hold {fewest} or more lines of 2 or more numbers{found}")
    used = _used_columns(scan, columns, table, is_outline)
    unit_names = _units(scan, used, units, table)
    points = _complete_points(scan, used, [size for _, size in unit_names])
    if len(points) < fewest:
        raise StudyError(f"{file.name} has only {len(points)} complete lines")

    sources = [f"column {column}" for column in used]
    if len(used) == 3:
        points = _in_their_plane(points, scan, table)
        sources = [f"columns {used[0]}, {used[1]} and {used[2]} in their plane", "across that"]
    if not (columns or is_outline) and _extent(points[:, 1]) > _extent(points[:, 0]):
        points, sources = points[:, ::-1], sources[::-1]
    unit = " and ".join(dict.fromkeys(name for name, _ in unit_names))
    extents = ", ".join(
        f"{source} {span(values, 'mm')}" for source, values in zip(sources, points.T, strict=True)
    )
    return ScanFile(points, (scan.note(f"{len(points)} points in {unit}: {extents}", used),))


def _used_columns(scan: TableFile, named: Sequence[int | str], table: str, is_outline: bool) -> list[Column]:
    used = [scan.pick(wanted, f"{table}.columns") for wanted in named] or _coordinates(scan, table)
    if len(set(used)) < 2:
        raise StudyError(f"{table}.columns names one column of {scan.name} twice")
    if is_outline and all(_COORDINATE.fullmatch(column.name) for column in used):
        # Unlike a scan, an outline does not show which way up it is.
        used.sort(key=lambda column: re.findall("[xyz]", column.name.lower())[0])
    return used


def _millimetres(scan: TableFile, columns: list[Column], sizes: list[float]) -> np.ndarray:
    """The columns' values as (row, column), with NaN for any cell that is no number."""
    values = [scan.numbers(c, _LARGEST_COORDINATE / size) for c, size in zip(columns, sizes, strict=True)]
    return np.column_stack(values) * sizes


def _complete_points(scan: TableFile, columns: list[Column], sizes: list[float]) -> np.ndarray:
    points = _millimetres(scan, columns, sizes)
    for column, values in zip(columns, points.T, strict=True):
        scan.refuse_gaps(column, values, allowed=("gap", "error"))
    if (is_absurd := (np.abs(points) > 1e100).any(axis=1)).any():
        raise StudyError(f"{scan.where(int(is_absurd.argmax()))} holds no possible coordinate")
    has_gap = np.isnan(points).any(axis=1)
    scan.leave_out(np.flatnonzero(has_gap), f"{has_gap.sum()} incomplete")
    return points[~has_gap]


def _extent(coordinate: np.ndarray) -> float:
    """The span of a coordinate. Each value counts once, so that dropouts written as −999 count for nothing."""
    return float(np.ptp(np.percentile(np.unique(coordinate), [2, 98], method="nearest")))


def _candidates(columns: list[Column]) -> list[Column]:
    """The columns that may be coordinates, by their headings."""
    named = [column for column in columns if _COORDINATE.fullmatch(column.name)]
    # Beside "x" and "y", a column "height" may be the one that matters.
    if len(named) == 3 or (len(named) == 2 and "z" in named[1].name.lower()):
        return named
    lengths = [c for c in columns if c.quantity in ("", "length") and not c.is_time]
    lengths = [column for column in lengths if not _NO_COORDINATE.fullmatch(column.name)]
    return lengths if len(lengths) >= 2 else columns


def _coordinates(scan: TableFile, table: str) -> list[Column]:
    """The two or three columns that the section runs through, however it is turned."""
    if len(columns := _candidates(scan.of_kind("number"))) == 2:
        return columns
    sizes = [unit.size if (unit := find_unit(c.unit)) and unit.quantity == "length" else 1 for c in columns]
    values = _millimetres(scan, columns, sizes)
    # A dropout written as zeros would make a constant column vary.
    clean = values[(np.abs(values) < 1e100).all(axis=1) & values.any(axis=1)]
    if len(clean) < _FEWEST_POINTS:
        counts = (~np.isnan(values)).sum(axis=0)
        varying = [column for column, count in zip(columns, counts, strict=True) if count >= _FEWEST_POINTS]
    else:
        varying = [columns[index] for index in _varying(clean)]
    if len(varying) not in (2, 3):
        raise _which_columns(scan, len(varying), table)
    return varying


def _varying(values: np.ndarray) -> list[int]:
    """The columns that remain without those that are constant, count the points, or only jitter."""
    spreads = values.std(axis=0)
    kept = [index for index, spread in enumerate(spreads) if spread > 1e-9 * np.median(spreads)]
    if len(kept) < 2:  # a flat plate is still a scan
        return sorted(np.argsort(-spreads, kind="stable")[:2])
    for index in list(kept):
        steps = np.diff(values[:, index])
        is_counter = (values[:, index] % 1 == 0).all() and (steps >= 1).all()
        if len(kept) > 2 and is_counter and (index == 0 or np.median(steps) == 1):
            kept.remove(index)
    if len(kept) == 3 and spreads[kept].min() <= 0.02 * np.median(spreads[kept]):
        kept.remove(kept[spreads[kept].argmin()])
    return kept


def _in_their_plane(points: np.ndarray, scan: TableFile, table: str) -> np.ndarray:
    """The points of a section that was cut obliquely, so that three coordinates vary, in the plane of the cut."""
    measured = points[points.any(axis=1)]
    middle = measured.mean(axis=0)
    _, sizes, directions = np.linalg.svd((measured - middle)[:, :2], full_matrices=False)
    if sizes[1] < 1e-3 * sizes[0]:  # the scan line is straight in plan, and the third column is the height
        along = (points - middle)[:, :2] @ directions[0] * np.sign(directions[0, 0])
        section = np.column_stack([along, points[:, 2]])
    else:
        _, sizes, directions = np.linalg.svd(measured - middle, full_matrices=False)
        if sizes[2] > 5e-3 * sizes[1]:
            raise _which_columns(scan, 3, table)
        section = (points - middle) @ directions[:2].T
    section[~points.any(axis=1)] = 0  # a dropout stays one
    return section


def _which_columns(scan: TableFile, count: int, table: str) -> StudyError:
    return StudyError(
        f"{scan.name} has {count} columns that vary. Name those along the section and of the height, as in "
        f"{table}.columns = [1, 3]; the file must hold one section only. Its columns are {scan.listing()}"
    )


def _units(scan: TableFile, used: list[Column], units: str | None, table: str) -> list[tuple[str, float]]:
    """The name and the size in mm of each column's unit."""
    stated: dict[Column, tuple[str, float]] = {}
    for column in used:
        text = column.unit or unknown_unit(column.name) or scan.stated_unit
        unit = find_unit(text)
        if not text or text.lower() in _DIRECTIONS or (unit.quantity == "number" if unit else units):
            continue
        if unit is None or unit.quantity != "length":
            raise scan.error(
                f"column {column} is in {text}, which is not known as a length. Correct the "
                f"header, or give {table}.{'columns' if unit else 'units'}"
            )
        if units and not np.isclose(unit.size, MILLIMETRES[units], atol=0):
            raise scan.error(
                f'column {column} is in {text}, but {table}.units = "{units}". Correct one, or '
                "leave the key out"
            )
        stated[column] = (text, unit.size)
    shared = next(iter(stated.values()), (units or "mm", MILLIMETRES[units or "mm"]))
    return [stated.get(column, shared) for column in used]
