"""A study file, expanded into checked cases."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.parameters import StudyTable, show
from ...base.textfile import read_text
from ...base.wording import shortened
from ...geometries.shape import Shape
from ...postproc.fatigue.loading.load_files import check_read_alike
from ...readers.formats import with_included_files
from ...solvers.loads.load_table import LOAD_KEYS
from .keys import CaseRow, Flat, flatten, parse_toml, take_table, tidy
from .questions import validate_case
from .registry import register
from .results_file import read_results_file
from .sampling import sample_rows
from .schema import Inputs, ReportTable
from .seam import scan_keys, section_rows
from .validate import check_table

MOST_CASES = 100_000
_LIMIT_MB = 5
_MOST_FAULTS = 8
_LONGEST_FAULT = 600
_OTHER_LOADS = {f"load.{key}" for key in (*LOAD_KEYS, "channels") if key != "membrane"}
_DATA_LIMIT_MB = 150
_RESULTS_LIMIT_MB = 1500
Source = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    inputs: Inputs
    origin: str
    """The start of an error message, which tells the user where to find the case."""
    given: Flat = field(default_factory=dict, compare=False)
    """The case's keys before any default was filled in."""

    def with_inputs(self, inputs: Inputs) -> "Case":
        """A variant of the case, whose refusals do not say where the case comes from."""
        return Case(self.name, inputs, "", self.given)

    def resolved(self) -> dict[str, Any]:
        return self.inputs.as_tables()

    @property
    def files(self) -> dict[str, InputFile]:
        tables = (self.inputs.geometry, self.inputs.load, *self.inputs.method_tables.values())
        return {file.name: file for table in tables for file in _files_in(table)}


def _files_in(value: object) -> Iterator[InputFile]:
    if isinstance(value, InputFile):
        yield value
        for included in value.included:
            yield from _files_in(included)
    elif isinstance(value, StudyTable):
        for _, entry in value:
            yield from _files_in(entry)
    elif isinstance(value, list):
        for entry in value:
            yield from _files_in(entry)


@dataclass(frozen=True)
class Study:
    """The checked cases of a study, as `load_study` returns them.

    Pass it to `run` or `solve`. Its constructor and attributes are not part of the public interface.

    Example:
        >>> isinstance(load_study({"geometry": {"kind": "void", "radius": 0.5}}), Study)
        True
    """

    cases: tuple[Case, ...]
    varied: tuple[str, ...]
    title: str = "Study"
    notes: tuple[str, ...] = ()
    """What was understood of the table of cases."""
    heading: ReportTable = field(default_factory=ReportTable)

    @property
    def seam_key(self) -> str | None:
        """The key whose files are the sections of a scanned seam, if the cases differ in their scans."""
        return next((key for key in scan_keys(self.cases[0].given) if key in self.varied), None)


def load_study(source: Source, overrides: Mapping[str, Any] | None = None) -> Study:
    """Reads and checks a study, without solving it. Lengths are in mm, stresses in MPa and angles in degrees.

    Args:
        source: The path of a study file or of a result folder, or a mapping of a study's tables. Each table is a
            dictionary or a typed class such as `Cruciform` or `Load`. A mapping's files are found from the
            working folder.
        overrides: Dotted keys and their values, as `--set` gives them. They win over sweeps, samples and case tables.

    Returns:
        The study, for `run` or `solve`.

    Raises:
        StudyError: If the input is refused.

    Example:
        >>> from weldfe.geometries import Tee
        >>> study = load_study({"geometry": Tee(thickness=10, leg=6)}, {"load.membrane": 120})
    """
    fixed = flatten(overrides or {})
    if isinstance(source, Mapping):
        if isinstance(shape := source.get("geometry"), Shape):
            register(type(shape))  # a user's own class then needs no registering of its own
        return _expand(flatten(source), fixed, Path(), "", "Study")
    path = Path(source)
    if is_result_folder(path):
        document, folder = read_results_file(path)
        heading = _heading(document.get("report", {}) | take_table(fixed, "report"), f"{folder}: ")
        cases, notes = stored_cases(document, folder, fixed), tuple(document.get("notes", ()))
        return Study(cases, tuple(document["varied"]), folder.resolve().name, notes, heading)
    return _expand(flatten(_read_toml(path)), fixed, path.parent, f"{source}: ", path.stem)


def is_result_folder(path: Path) -> bool:
    return path.suffix == ".json" or (path / "results.json").is_file()


def _expand(tables: Flat, fixed: Flat, folder: Path, origin: str, title: str) -> Study:
    base = tables | fixed
    heading = _heading(take_table(base, "report"), origin)
    axes, notes, fixed = _take_axes(base, fixed, folder, origin)
    varied = [key for axis in axes for key in _keys(axis) if key not in fixed]
    sought = tidy(base.get("find.key", ""))
    _check_variation(varied, sought, math.prod(map(len, axes)), origin)
    base = _without_membrane({*base, *varied, sought}) | base
    is_solved = str(base.get("geometry.kind")).strip().lower() == "results"
    read = cache(partial(_read_file, folder, is_solved=is_solved))
    cases: list[Case] = []
    for rows in product(*axes):
        name, where = _name_and_origin(rows, origin)
        given = {key: value for row in rows for key, value in row.values.items() if key not in fixed}
        try:
            keys = base | {key: value for key, value in flatten(given).items() if key not in fixed}
            cases.append(Case(name, validate_case(_with_files(keys, read)), where, keys))
        except StudyError as error:
            # A fault in the study's own keys is not blamed on whichever case comes first.
            is_varied = bool(cases) or any(key.rpartition(".")[2] in str(error) for key in given)
            raise _located(error, where if is_varied else origin) from None
    check_read_alike(case.inputs.load for case in cases)
    return Study(tuple(cases), tuple(varied), title, notes, heading)


def _take_axes(
    base: Flat, fixed: Flat, folder: Path, origin: str
) -> tuple[list[list[CaseRow]], tuple[str, ...], Flat]:
    """Takes [cases], [sample] and [sweep] out of `base`.

    Returns the axes whose product gives the cases, the notes on the table of cases, and the overrides that stay fixed.
    """
    axes, notes = [[CaseRow("", {}, "")]], ()
    if table := take_table(base, "cases"):
        from .case_table import read_cases  # other studies start sooner without the table reader

        rows, notes = read_cases(table, folder)
        axes.append(rows)
    if sections := section_rows(base, folder, origin):
        axes.append(sections)
        fixed = {key: value for key, value in fixed.items() if key not in sections[0].values}
    if table := take_table(base, "sample"):
        axes.append(sample_rows(table, MOST_CASES))
    sweep = {key: values for key, values in take_table(base, "sweep").items() if key not in fixed}
    return axes + _sweep_axes(sweep), notes, fixed


def _check_variation(varied: list[str], sought: str, case_count: int, origin: str) -> None:
    if twice := [key for key in varied if varied.count(key) > 1]:
        raise StudyError(f"{origin}{twice[0]} is varied in more than one of [cases], [sample] and [sweep]")
    if captions := [key for key in varied if key.partition(".")[0] == "report"]:
        raise StudyError(f"{origin}{captions[0]} holds for the whole study, so it cannot be varied")
    if case_count > MOST_CASES:
        raise StudyError(f"{origin}the study has {case_count} cases; the limit is {MOST_CASES}")
    if sought in varied:
        raise StudyError(f"{origin}{sought} is what [find] solves for, so it cannot be varied too")


def _name_and_origin(rows: Sequence[CaseRow], study_origin: str) -> tuple[str, str]:
    """The name of the case that these rows make together, and the start of its error messages."""
    name = " ".join(row.name for row in rows if row.name)
    origin = next((f"{row.origin}: " for row in rows if row.origin), study_origin)
    return (name, f"{origin}case {shortened(name, 200)}: ") if name else ("base", origin)


def _located(error: StudyError, origin: str) -> StudyError:
    """The refusal with `origin` before each line. It stays short, however long or many the values at fault are."""
    lines = str(error).splitlines()
    if len(lines) > _MOST_FAULTS:
        lines[_MOST_FAULTS - 1 :] = [f"and {len(lines) - _MOST_FAULTS + 1} more faults"]
    return StudyError("\n".join(origin + shortened(line, _LONGEST_FAULT) for line in lines))


def _heading(keys: Flat, origin: str) -> ReportTable:
    try:
        return check_table(ReportTable, keys, "report.")
    except StudyError as error:
        raise _located(error, origin) from None


def _read_file(folder: Path, name: str, is_solved: bool) -> InputFile:
    is_results = is_solved and name.lower().endswith((".frd", ".vtu", ".rst"))
    return InputFile.read(folder, name, _RESULTS_LIMIT_MB if is_results else _DATA_LIMIT_MB)


def _without_membrane(keys: Iterable[str]) -> Flat:
    """A membrane stress of 0 if the study names another load. It holds for all cases, so none differs unseen."""
    return {"load.membrane": 0.0} if _OTHER_LOADS & set(keys) else {}


def stored_cases(document: dict[str, Any], folder: Path, fixed: Flat) -> tuple[Case, ...]:
    stored = {name: copy for case in document["cases"] for name, copy in case["input_files"].items()}
    is_solved = any(
        flatten(case["input"]).get("geometry.kind") == "results" for case in document["cases"][:1]
    )

    @cache
    def read(name: str) -> InputFile:
        if name not in stored:
            raise StudyError(f"{folder} holds no copy of {name}")
        copy = _read_file(folder, stored[name], is_solved)
        return InputFile(name, copy.digest, copy.content)

    for key in fixed:
        if f"{key}.".startswith(
            tuple(f"{name}." for name in (*document["varied"], "sweep", "cases", "sample"))
        ):
            raise StudyError(
                f"{folder} holds its cases one by one, so {key} can be set only with the study file"
            )
        if not all(case.get("given") for case in document["cases"]):
            raise StudyError(f"{folder} does not tell given keys from defaults, so {key} cannot be set")
    # A file that an override names is read anew, even if the folder holds a copy of that name.
    cases, overrides = [], _with_files(fixed, partial(_read_file, Path(), is_solved=is_solved))
    for case in document["cases"]:
        where = f"{folder}: case {case['name']}: "
        # Defaults may follow from other keys, so with overrides or [find] they are filled in anew.
        given = _without_membrane(fixed) | case.get("given", {}) | fixed
        try:
            inputs = validate_case(
                _with_files(
                    given | overrides if fixed or "find.key" in given else flatten(case["input"]), read
                )
            )
            cases.append(Case(case["name"], inputs, where, given))
        except StudyError as error:
            raise _located(error, where) from None
    return tuple(cases)


def _keys(rows: Iterable[CaseRow]) -> dict[str, None]:
    return dict.fromkeys(key for row in rows for key in row.values)


def _with_files(flat: Flat, read: Callable[[str], InputFile]) -> Flat:
    """Reads every file that a key names, also in a list of tables such as the load's channels."""
    found = dict(flat)
    for key, value in flat.items():
        if key.endswith("file") and isinstance(value, str):
            found[key] = with_included_files(read(value), read)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            found[key] = [_with_files(entry, read) if isinstance(entry, dict) else entry for entry in value]
    return found


def _read_toml(path: Path) -> dict[str, Any]:
    content = read_text(path, _LIMIT_MB).content
    try:
        return parse_toml(content)
    except ValueError as error:
        raise StudyError(
            f"{path} is not valid TOML: {shortened(str(error), 300)}. "
            "Numbers take a decimal point and no unit; text takes quotes"
        ) from None


def _sweep_axes(sweep: Flat) -> list[list[CaseRow]]:
    axes = []
    for key, values in sweep.items():
        if not (isinstance(values, list) and values):
            raise StudyError(f'sweep."{key}" should be a list of one or more values, such as [5.0, 6.0]')
        if len(set(map(show, values))) < len(values):
            raise StudyError(f'sweep."{key}" lists a value twice')
        # Geometry and load keys speak for themselves without their table.
        table, _, name = key.partition(".")
        is_plain = (
            table in ("geometry", "load") and sum(other.partition(".")[2] == name for other in sweep) == 1
        )
        axes.append(
            [CaseRow(f"{name if is_plain else key}={show(value)}", {key: value}, "") for value in values]
        )
    return axes
