"""Reads a table of fatigue tests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.parameters import LARGEST_STRESS
from ...base.tables.cells import is_lone_text, quoted
from ...base.tables.column_names import load_role, says_force, says_stress
from ...base.tables.column_values import read_values
from ...base.tables.rows import cell_at
from ...base.tables.table_file import Column, TableFile, span
from ...base.tables.table_reader import read_table
from ...base.units import split_heading, unknown_unit
from ...postproc.built_in import BUILT_IN_METHODS
from ...postproc.method import Trait
from ...solvers.loads.load_table import Load
from ...solvers.loads.resultants import conversion_notes
from ..study.case_table import LIMIT_MB, case_names
from ..study.study import stored_cases
from .run_outs import outcome_role, read_run_outs, unknown_marks, unmarked_run_outs, without_marks

_MOST_TESTS = 5000
_STRESS_ROLES = ("range", "amplitude", "stress", "max", "min", "mean", "ratio")
_SIZES = {"range", "amplitude", "stress"}
_SPECIMEN_ROLES = ("factor", "eccentricity", "thickness", "case")
ROLES = (*_STRESS_ROLES, "cycles", "reversals", "run_out", "failed", *_SPECIMEN_ROLES)
"""What `--column` can say of a column."""
_OTHER_HEADINGS = {
    "case": re.compile(
        r"case|name|id|label|probe|(specimen|sample|test)([ _]?(id|no\.?|number|name))?", re.I
    ),
    "thickness": re.compile(r"(?i:(plate[ _])?thickness([ _]t)?|(blech)?dicke)|t"),
    "eccentricity": re.compile(r"(?i:eccentricity([ _]e)?|exzentrizität)|e"),
    "factor": re.compile(r"factor", re.I),
}


@dataclass(frozen=True, eq=False)
class Tests:
    stresses: np.ndarray
    """The local stress range of each failed test, in MPa."""
    cycles: np.ndarray
    misalignments: np.ndarray
    """The eccentricity of each test, divided by its thickness."""
    notes: list[str]


@dataclass(eq=False)
class _Reading:
    """A table of tests while it is read, with the record that its note is made from."""

    table: TableFile
    columns: dict[str, Column]
    """The column of each role."""
    used: list[Column] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def stresses(self, role: str) -> np.ndarray:
        """The values of one of the roles that describe a test's load, such as "max" or "ratio"."""
        self.used.append(column := self.columns[role])
        if says_force(column.name) and not column.unit:
            raise self.table.error(f"column {column} is a force, and the fit needs stresses in MPa")
        return read_values(self.table, column, "number" if role == "ratio" else "stress")

    def optional(self, role: str, quantity: str) -> np.ndarray | None:
        """The values of a column that every test has, or None if the table lacks it."""
        if role not in self.columns:
            return None
        self.used.append(self.columns[role])
        values = read_values(self.table, self.columns[role], quantity, may_be_empty=True)
        self.table.require(~np.isnan(values), f"{role} is missing")
        self.understood.append(f"{role} {span(values, 'mm' if quantity == 'length' else '')}")
        return values


def read_tests(
    path: Path,
    results: Path | None,
    method: str,
    site: str,
    sheet: str | None = None,
    named: Sequence[str] = (),
) -> Tests:
    """Reads the failed tests. `named` holds each `--column`. With `results`, a test's factor is that of its case."""
    given = dict(map(_parse_column, named))
    reading = _open(path, sheet, given)
    table = reading.table
    ranges, source = _ranges(reading, is_named="stress" in given)
    table.require(ranges > 0, "the stress range should be greater than 0")
    reading.understood.append(f"{len(table)} tests: stress range {span(ranges, 'MPa')} {source}")
    cycles, failed, has_outcomes = _lives(reading)
    names = _names(reading)
    factors = reading.optional("factor", "number")
    if results:
        if factors is not None:
            reading.notes.insert(0, "--results takes the place of the factor column")
        factors = _factors_of_cases(table, names, results, method, site)
    if factors is None:
        _check_are_stresses(reading, ranges)
    else:
        table.require(factors > 0, "factor should be greater than 0")
    misalignments = _misalignments(reading)[failed]
    if not has_outcomes:
        reading.notes += unknown_marks(table, [c for c in table.columns if c not in reading.used], cycles)
    if not np.ptp(misalignments):
        reading.notes.append("eccentricity / thickness does not vary, so no kσ can be identified")
    stresses = ranges if factors is None else factors * ranges
    notes = [table.note(", ".join(reading.understood), reading.used), *reading.notes]
    return Tests(stresses[failed], cycles[failed], misalignments, notes)


def _open(path: Path, sheet: str | None, given: dict[str, int | str]) -> _Reading:
    """Finds the table and its columns, and drops the rows that hold no test, such as the title of a series."""
    headings = {wanted.lower() for wanted in given.values() if isinstance(wanted, str)}

    def is_name(heading: str) -> bool:
        return bool(_role(heading) or {heading.lower(), split_heading(heading)[0].lower()} & headings)

    file = InputFile.read(Path(), str(path), LIMIT_MB)
    table = read_table(file, sheet, "--sheet", most_rows=_MOST_TESTS, is_name=is_name)
    if table.columns and not len(table):
        raise StudyError(f"{table.name} has a header but no tests")
    columns = _columns(table, given)
    life = "cycles" if "cycles" in columns else "reversals"
    needed = [columns[role].index for role in (life, *_STRESS_ROLES) if role in columns]

    def holds_test(cells: list[str]) -> bool:
        return any(cell_at(cells, index) for index in needed) and not is_lone_text(cells)

    table.leave_out(row for row, cells in enumerate(table.rows) if not holds_test(cells))
    if not len(table):
        raise StudyError(f"{table.name} has no row with a stress and cycles")
    return _Reading(table, columns)


def _lives(reading: _Reading) -> tuple[np.ndarray, np.ndarray, bool]:
    """The cycles of each test, whether it failed, and whether anything in the table says so."""
    table, are_cycles = reading.table, "cycles" in reading.columns
    life = reading.columns["cycles" if are_cycles else "reversals"]
    plain, is_marked = without_marks(table.cells(life))
    cycles = read_values(table, life, "cycles", cells=plain) / (1 if are_cycles else 2)
    table.require(cycles >= 1, "cycles should be 1 or more. If they are in millions, say so in the header")
    is_run_out, outcome_columns = read_run_outs(table, reading.columns, cycles)
    failed = ~(is_run_out | is_marked)
    if failed.sum() < 4:
        ignored = f". Ignored: {', '.join(table.ignored)}" if table.ignored else ""
        raise StudyError(f"{table.name} has {failed.sum()} failed tests, and a fit needs 4{ignored}")
    reading.understood.append(f"cycles {span(cycles)} from {'' if are_cycles else 'half of '}column {life}")
    reading.used += [life, *outcome_columns]
    marks = [f"column {column}" for column in outcome_columns]
    if is_marked.any():
        marks.append(f"marks such as {quoted(table.cells(life)[is_marked.argmax()])}")
    if count := (~failed).sum():
        reading.notes.append(
            f"{count} run-out{'s are' if count > 1 else ' is'} left out, by {' and '.join(marks)}"
        )
    reading.notes += unmarked_run_outs(cycles[failed], some_are_marked=bool(count))
    return cycles, failed, bool(marks)


def _names(reading: _Reading) -> list[str]:
    if column := reading.columns.get("case"):
        reading.used.append(column)
    names = case_names(reading.table, column)
    for row, name in enumerate(names):
        if name.lower().strip(" :") == "mean":
            raise reading.table.error(f"{name} seems to sum up the other rows. Remove or rename it", row)
    return names


def _check_are_stresses(reading: _Reading, ranges: np.ndarray) -> None:
    if ranges.max() > 2 * LARGEST_STRESS:
        column = reading.used[0]
        problem = f"column {column} gives ranges of up to {ranges.max():.0f}, which are no stresses in MPa"
        if not says_stress(column.name):
            raise reading.table.error(
                f"{problem}. If they are forces, add a column factor with the MPa for each"
            )
        reading.notes.append(f"{problem}. Put their unit in the header")


def _parse_column(setting: str) -> tuple[str, int | str]:
    role, _, wanted = (part.strip() for part in setting.partition("="))
    if role.lower() not in ROLES or not wanted:
        raise StudyError(
            f"--column {setting}: write it as ROLE=HEADING or ROLE=NUMBER, for example cycles=Nf. "
            f"The roles are: {', '.join(ROLES)}"
        )
    return role.lower(), int(wanted) if re.fullmatch("[0-9]{1,9}", wanted) else wanted


def _role(heading: str) -> str | None:
    name = split_heading(heading)[0]
    other = next((role for role, pattern in _OTHER_HEADINGS.items() if pattern.fullmatch(name)), None)
    role = other or outcome_role(name) or load_role(heading)
    return role if role in (*ROLES, "status") else None


def _columns(table: TableFile, given: dict[str, int | str]) -> dict[str, Column]:
    """Gives each role its column: the one that the user names, or else one whose heading is understood."""
    columns = {role: table.pick(wanted, f"--column {role}") for role, wanted in given.items()}
    if len(set(columns.values())) < len(columns):
        raise StudyError("--column gives two roles to one column")
    # A named column takes the place of every other way to the same quantity.
    settled = set(given) | (_SIZES if "max" in given else set())
    for ways in (_SIZES, {"cycles", "reversals"}, {"run_out", "failed", "status"}):
        if ways & given.keys():
            settled |= ways
    columns |= _understood_columns(table, columns, settled)
    if "eccentricity" in columns and columns["eccentricity"].name == "e" and "thickness" not in columns:
        del columns["eccentricity"]
    for wanted, roles in (("stress", {*_SIZES, "max"}), ("cycles", {"cycles", "reversals"})):
        if not roles & columns.keys():
            raise table.error(
                f"no column is recognised as the {wanted}. Name the columns by heading or number, "
                "as in --column range=1 (or amplitude=1) --column cycles=2."
                + table.listing(" Its columns are ")
            )
    return columns


def _understood_columns(table: TableFile, named: dict[str, Column], settled: set[str]) -> dict[str, Column]:
    """The column of each role that is not `settled`, among those that the user has not `named`."""
    found: dict[str, list[Column]] = {}
    for column in (column for column in table.columns if column not in named.values()):
        if not (role := _role(column.heading)):
            _check_spelling(table, column, named)
        elif role not in settled and (
            column.kind != "gap" or role in ("case", "run_out", "failed", "status")
        ):
            found.setdefault(role, []).append(column)
    return {role: _best_of(table, role, rivals) for role, rivals in found.items()}


def _best_of(table: TableFile, role: str, rivals: list[Column]) -> Column:
    """The one column of a role. In a table that has the plain heading, the others are remarks."""
    rivals = [column for column in rivals if column.name.lower() == role] or rivals
    if len(rivals) > 1 and role not in ("case", "thickness"):
        raise table.error(
            f"columns {rivals[0]} and {rivals[1]} could both be the {role}. Pick one, as in "
            f"--column {role if role != 'status' else 'run_out'}={rivals[0].index + 1}"
        )
    return rivals[0]


def _check_spelling(table: TableFile, column: Column, named: dict[str, Column]) -> None:
    """Refuses a misspelt `factor`, `eccentricity` or `run_out`, since ignoring it would change the fit unseen."""
    name = re.split(r"\s*[(\[]", column.name.lower())[0]
    close = get_close_matches(name, {"factor", "eccentricity", "run_out"} - named.keys(), 1, 0.8)
    if close and not any(_role(other.heading) == close[0] for other in table.columns):
        if unit := unknown_unit(column.name):
            raise table.header_error(f"the column {column} is in {unit}, which is not a known unit")
        raise table.header_error(f"the column {column} is not known. Did you mean {close[0]}?")


def _ranges(reading: _Reading, is_named: bool) -> tuple[np.ndarray, str]:
    """The nominal stress ranges, and where they come from in words. `is_named` says that the user named `stress`."""
    table, columns, read = reading.table, reading.columns, reading.stresses
    for role in ("range", "stress"):
        if role in columns and load_role(columns[role].heading) == "amplitude":
            raise table.error(f"column {columns[role]} is no range. Give it as --column amplitude=…")
    if "range" in columns:
        return read("range"), f"from column {columns['range']}"
    if "amplitude" in columns:
        return 2 * read("amplitude"), f"as twice the amplitude in column {columns['amplitude']}"
    if (top := columns.get("max")) and not is_named:
        if "min" in columns:
            return np.abs(read("max") - read("min")), f"as column {top} less column {columns['min']}"
        if "ratio" in columns:
            ranges = read("max") * (1 - read("ratio"))
            table.require(ranges > 0, "the max and the ratio give a min that is not below the max")
            return ranges, f"as column {top} times 1 − R, with R from column {columns['ratio']}"
        if "mean" in columns:
            return 2 * np.abs(
                read("max") - read("mean")
            ), f"as twice column {top} less column {columns['mean']}"
        if "stress" not in columns:
            raise table.error(
                f"column {top} gives no range without a column min or ratio. "
                f"If R = 0, give --column range={top.index + 1}"
            )
    return _stress_as_range(reading, [] if is_named else table.preamble)


def _stress_as_range(reading: _Reading, preamble: list[str]) -> tuple[np.ndarray, str]:
    """Takes a plain `stress` as the range, unless a line above the table speaks of amplitudes."""
    column = reading.columns["stress"]
    as_amplitude = f"--column amplitude={column.index + 1}"
    for line in preamble:
        if re.search(r"(?<!constant.)(?<!variable.)amplitude", line, re.IGNORECASE):
            raise reading.table.error(
                f"{quoted(line)} speaks of amplitudes, but column {column} would be taken "
                f"as the range. Give {as_amplitude} or --column range={column.index + 1}"
            )
    hint = f"taken as the range: if it holds amplitudes, give {as_amplitude}"
    return reading.stresses("stress"), f"from column {column} ({hint})"


def _misalignments(reading: _Reading) -> np.ndarray:
    table = reading.table
    if (eccentricities := reading.optional("eccentricity", "length")) is None:
        return np.zeros(len(table))
    if (thicknesses := reading.optional("thickness", "length")) is None:
        raise table.error("thickness is missing", 0)
    table.require(thicknesses > 0, "thickness should be greater than 0")
    table.require(eccentricities >= 0, "eccentricity should be 0 or more")
    table.require(
        eccentricities < 9.9 * thicknesses, "eccentricity is ten thicknesses or more. Are both in mm?"
    )
    return eccentricities / thicknesses


def _factors_of_cases(
    table: TableFile, names: list[str], results: Path, method: str, site: str
) -> np.ndarray:
    by_case = _factors(results, method, site)
    for row, name in enumerate(names):
        if name not in by_case:
            raise table.error(f"{results} has no {method} result at the {site} for a case {name}", row)
    return np.array([by_case[name] for name in names])


def _factors(results: Path, method: str, site: str) -> dict[str, float]:
    """The local stress of each case in a result folder, per MPa of nominal stress."""
    from ..results.results import load_results

    usable = [known for known in BUILT_IN_METHODS if Trait.SN_STRESS in known.traits]
    if not (declared := next((known for known in usable if known.name == method), None)):
        raise StudyError(f"--method should be one of {', '.join(known.name for known in usable)}")
    factors, opened = {}, load_results(results)
    for case in opened.document["cases"]:
        load = Load.model_construct(**case["input"]["load"])
        if load.channels:
            raise StudyError(
                f"--results: case {case['name']} has load.channels, so it has no one nominal stress"
            )
        if conversion_notes(load):  # its stresses follow from a range or a force
            load = stored_cases(opened.document | {"cases": [case]}, opened.folder, {})[0].inputs.load
        for row in case["results"]:
            if (
                row["value"]
                and (row["method"], row["site"]) == (method, site)
                and declared.is_headline(row["quantity"])
            ):
                factors[case["name"]] = abs(row["value"] / load.surface)
    return factors
