"""A study file, expanded into checked cases."""

import math
import os
import textwrap
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from ..geometries.errors import StudyError
from ..geometries.input_file import InputFile
from ..geometries.parameters import Table
from ..geometries.textfile import read_text
from .case_table import CaseRow, read_case_table
from .keys import Flat, flatten, show, take_table
from .schema import Inputs
from .validate import check_table, validate

MOST_CASES = 100_000
_LIMIT_MB = 5
_DATA_LIMIT_MB = 150
_FIRST = ("geometry", "material", "load", "analysis")
Source = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    inputs: Inputs
    origin: str
    """Where the user finds it, as the start of an error message."""

    def resolved(self) -> dict[str, Any]:
        tables = self.inputs.model_dump(exclude_none=True)
        return {name: tables[name] for name in sorted(tables, key=lambda name: name not in _FIRST)}


@dataclass(frozen=True)
class Study:
    """Checked cases, from `load_study`. Pass it to `run`; its attributes are not part of the public interface."""

    cases: tuple[Case, ...]
    varied: tuple[str, ...]


class _Cases(Table):
    file: str


def load_study(source: Source, overrides: Mapping[str, Any] | None = None) -> Study:
    """Reads a study file, or a mapping of the same tables, or raises StudyError.

    `overrides` maps dotted keys to values, as `--set` does. They win over sweeps and case tables.
    """
    if isinstance(source, Mapping):
        tables, folder, origin = source, Path(), ""
    else:
        tables, folder, origin = _read_toml(Path(source)), Path(source).parent, f"{source}: "
    fixed = flatten(overrides or {})
    base = flatten(tables) | fixed
    sweep = {key: values for key, values in _take_sweep(base).items() if key not in fixed}
    rows = [CaseRow("", {}, "")]
    if table := take_table(base, "cases"):
        rows = read_case_table(folder / check_table(_Cases, table, "cases.").file.replace("\\", "/"))
    columns = dict.fromkeys(key for row in rows for key in row.values if key not in fixed)
    if both := columns.keys() & sweep.keys():
        raise StudyError(f"{origin}{min(both)} is both a column of the case table and under [sweep]")
    if (count := len(rows) * math.prod(map(len, sweep.values()))) > MOST_CASES:
        raise StudyError(f"{origin}the study has {count} cases; the limit is {MOST_CASES}")

    if {"load.bending", "load.shear"} & {*base, *columns, *sweep}:
        base.setdefault("load.membrane", 0.0)  # settled for the whole study, so that no case differs unseen

    read = cache(partial(InputFile.read, folder, limit_mb=_DATA_LIMIT_MB))
    cases = []
    for row, values in product(rows, product(*sweep.values())):
        point = dict(zip(sweep, values, strict=True))
        name = " ".join(
            filter(None, [row.name, *(f"{_short(k, sweep)}={show(v)}" for k, v in point.items())])
        )
        where = (f"{row.origin}: " if row.origin else origin) + (f"case {name}: " if name else "")
        given = {key: value for key, value in row.values.items() if key not in fixed}
        try:
            cases.append(
                Case(name or "base", validate(_with_files(base | flatten(given | point), read)), where)
            )
        except StudyError as error:
            # A fault in the study's own keys is not blamed on whichever case comes first.
            is_varied = bool(cases) or any(key.rpartition(".")[2] in str(error) for key in given | point)
            raise StudyError(textwrap.indent(str(error), where if is_varied else origin)) from None
    return Study(tuple(cases), (*columns, *sweep))


def _with_files(flat: Flat, read: Callable[[str], InputFile]) -> Flat:
    names = {key: flat.get(key) for key in ("geometry.file", "geometry.lower_file")}
    return flat | {key: read(name) for key, name in names.items() if isinstance(name, str)}


def _read_toml(path: Path) -> dict[str, Any]:
    content = read_text(path, _LIMIT_MB).content
    try:
        return tomllib.loads(content)
    except (ValueError, RecursionError) as error:
        raise StudyError(
            f"{path} is not valid TOML: {error}. Numbers take a decimal point and no unit; text takes quotes"
        ) from None


def _take_sweep(flat: Flat) -> dict[str, list[Any]]:
    sweep = take_table(flat, "sweep")
    for key, values in sweep.items():
        if not (isinstance(values, list) and values):
            raise StudyError(f'sweep."{key}" should be a list of one or more values, such as [5.0, 6.0]')
        if len(set(map(show, values))) < len(values):
            raise StudyError(f'sweep."{key}" lists a value twice')
    return sweep


def _short(key: str, keys: Mapping[str, Any]) -> str:
    """Geometry and load keys speak for themselves without their table."""
    table, _, name = key.partition(".")
    is_unique = sum(other.partition(".")[2] == name for other in keys) == 1
    return name if table in ("geometry", "load") and is_unique else key
