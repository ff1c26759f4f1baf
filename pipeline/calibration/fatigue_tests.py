"""Reads a table of fatigue tests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.parameters import LARGEST_STRESS
from ...base.tables.cells import has_value, quoted
from ...base.tables.column_names import load_role, says_force, says_stress
from ...base.tables.column_values import read_cycles, read_values, refuse_unless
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
ROLES = (
    *_STRESS_ROLES,
    "cycles",
    "reversals",
    "run_out",
    "failed",
    "factor",
    "eccentricity",
    "thickness",
    "case",
)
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
    """Local ones."""
    cycles: np.ndarray
    misalignments: np.ndarray
    """e/t"""
    notes: list[str]


def read_tests(
    path: Path,
    results: Path | None,
    method: str,
    site: str,
    sheet: str | None = None,
    named: Sequence[str] = (),
) -> Tests:
    """With `results`, each test takes its factor from the case of its name. `named` holds each `--column`."""
    given = dict(map(_parse_column, named))
    own = {wanted.lower() for wanted in given.values() if isinstance(wanted, str)}

    def is_name(heading: str) -> bool:
        return bool(_role(heading) or {heading.lower(), split_heading(heading)[0].lower()} & own)

    file = InputFile.read(Path(), str(path), LIMIT_MB)
    table = read_table(file, sheet, "--sheet", most_rows=_MOST_TESTS, is_name=is_name)
    if table.columns and not len(table):
        raise StudyError(f"{table.name} has a header but no tests")
    columns = _columns(table, given)
    life = columns.get("cycles") or columns["reversals"]
    _leave_out_rows_without_a_test(
        table, [life, *(columns[role] for role in _STRESS_ROLES if role in columns)]
    )
    if not len(table):
        raise StudyError(f"{table.name} has no row with a stress and cycles")

    ranges, source, used = _ranges(table, columns, is_named="stress" in given)
    refuse_unless(table, ranges > 0, "the stress range should be greater than 0")
    plain, is_marked = without_marks(table.cells(life))
    cycles = read_cycles(table, life, plain) / (1 if "cycles" in columns else 2)
    refuse_unless(
        table, cycles >= 1, "cycles should be 1 or more. If they are in millions, say so in the header"
    )
    is_run_out, outcome_columns = read_run_outs(table, columns, cycles)
    failed = ~(is_run_out | is_marked)
    if failed.sum() < 4:
        ignored = f". Ignored: {', '.join(table.ignored)}" if table.ignored else ""
        raise StudyError(f"{table.name} has {failed.sum()} failed tests, and a fit needs 4{ignored}")
    names = case_names(table, columns.get("case"))
    for row, name in enumerate(names):
        if name.lower().strip(" :") == "mean":
            raise StudyError(
                f"{table.where(row)}: {name} seems to sum up the other rows. Remove or rename it"
            )

    understood = [
        f"{len(table)} tests: stress range {span(ranges, 'MPa')} {source}",
        f"cycles {span(cycles)} from {'' if 'cycles' in columns else 'half of '}column {life}",
    ]
    used += [life, *outcome_columns, *(column for role, column in columns.items() if role == "case")]
    notes = []
    factors = _optional(table, columns, "factor", "number", understood, used)
    if results:
        by_case = _factors(results, method, site)
        for row, name in enumerate(names):
            if name not in by_case:
                raise StudyError(
                    f"{table.where(row)}: {results} has no {method} result at the {site} for a case {name}"
                )
        if factors is not None:
            notes.append("--results takes the place of the factor column")
        factors = np.array([by_case[name] for name in names])
    if factors is not None:
        refuse_unless(table, factors > 0, "factor should be greater than 0")
    misalignments = _misalignments(table, columns, understood, used)[failed]
    if not failed.all():
        marks = [f"column {column}" for column in outcome_columns]
        if is_marked.any():
            marks.append(f"marks such as {quoted(table.cells(life)[is_marked.argmax()])}")
        count = (~failed).sum()
        notes.append(f"{count} run-out{'s are' if count > 1 else ' is'} left out, by {' and '.join(marks)}")
    notes += unmarked_run_outs(cycles[failed], some_are_marked=not failed.all())
    if failed.all() and not outcome_columns:
        notes += unknown_marks(table, [column for column in table.columns if column not in used], cycles)
    if not np.ptp(misalignments):
        notes.append("eccentricity / thickness does not vary, so no kσ can be identified")
    stresses = ranges if factors is None else factors * ranges
    if factors is None and ranges.max() > 2 * LARGEST_STRESS:
        problem = f"column {used[0]} gives ranges of up to {ranges.max():.0f}, which are no stresses in MPa"
        if not says_stress(used[0].name):
            raise StudyError(
                f"{table.name}: {problem}. If they are forces, add a column factor with the MPa for each"
            )
        notes.append(f"{problem}. Put their unit in the header")
    return Tests(
        stresses[failed], cycles[failed], misalignments, [table.note(", ".join(understood), used), *notes]
    )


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
    settled = set(given)
    for ways in ({"range", "amplitude", "stress"}, {"cycles", "reversals"}, {"run_out", "failed", "status"}):
        if ways & given.keys() or ("range" in ways and "max" in given):
            settled |= ways
    found: dict[str, list[Column]] = {}
    for column in table.columns:
        if column in columns.values():
            continue
        if role := _role(column.heading):
            found.setdefault(role, []).append(column)
        else:
            _check_spelling(table, column, given)
    for role, rivals in found.items():
        if role not in ("case", "run_out", "failed", "status"):
            rivals = [column for column in rivals if column.kind != "gap"]
        # In a table that has the plain heading, the others are remarks.
        rivals = [column for column in rivals if column.name.lower() == role] or rivals
        if role in settled or not rivals:
            continue
        if len(rivals) > 1 and role not in ("case", "thickness"):
            raise StudyError(
                f"{table.name}: columns {rivals[0]} and {rivals[1]} could both be the {role}. Pick one, as in "
                f"--column {role if role != 'status' else 'run_out'}={rivals[0].index + 1}"
            )
        columns[role] = rivals[0]
    if "eccentricity" in columns and columns["eccentricity"].name == "e" and "thickness" not in columns:
        del columns["eccentricity"]
    for wanted, roles in (
        ("stress", {"range", "amplitude", "stress", "max"}),
        ("cycles", {"cycles", "reversals"}),
    ):
        if not roles & columns.keys():
            raise StudyError(
                f"{table.name}: no column is recognised as the {wanted}. Name the columns by heading or number, "
                "as in --column range=1 (or amplitude=1) --column cycles=2."
                + (f" Its columns are {table.listing()}" if table.columns else "")
            )
    return columns


def _check_spelling(table: TableFile, column: Column, given: dict[str, int | str]) -> None:
    """Ignoring a misspelt `factor` or `run_out` would change the fit unseen."""
    name = re.split(r"\s*[(\[]", column.name.lower())[0]
    roles = [role for role in ("factor", "eccentricity", "run_out") if role not in given]
    if (close := get_close_matches(name, roles, 1, 0.8)) and not any(
        _role(c.heading) == close[0] for c in table.columns
    ):
        unit = unknown_unit(column.name)
        problem = (
            f"is in {unit}, which is not a known unit" if unit else f"is not known. Did you mean {close[0]}?"
        )
        raise StudyError(f"{table.name}, row {table.header_number}: the column {column} {problem}")


def _leave_out_rows_without_a_test(table: TableFile, columns: list[Column]) -> None:
    """Such as the title of a series, or what stands beside and below the table."""
    rows = []
    for row in range(len(table)):
        cells = table.rows.cells(row)
        is_title = sum(map(bool, cells)) == 1 and not has_value(cells)
        if is_title or not any(cells[column.index] for column in columns if column.index < len(cells)):
            rows.append(row)
    table.leave_out(rows, "")


def _ranges(
    table: TableFile, columns: dict[str, Column], is_named: bool
) -> tuple[np.ndarray, str, list[Column]]:
    """The nominal stress ranges, where they come from in words, and the columns that gave them."""
    used: list[Column] = []

    def read(role: str) -> np.ndarray:
        column = columns[role]
        used.append(column)
        if says_force(column.name) and not column.unit:
            raise StudyError(f"{table.name}: column {column} is a force, and the fit needs stresses in MPa")
        if role == "ratio":
            return read_values(table, column, "number", 999.9)
        return read_values(table, column, "stress", 2 * LARGEST_STRESS)

    for role in ("range", "stress"):
        if role in columns and load_role(columns[role].heading) == "amplitude":
            raise StudyError(
                f"{table.name}: column {columns[role]} is no range. Give it as --column amplitude=…"
            )
    # A plain `stress` is the range, unless other columns give that.
    if "range" in columns:
        return read("range"), f"from column {used[0]}", used
    if "amplitude" in columns:
        return 2 * read("amplitude"), f"as twice the amplitude in column {used[0]}", used
    if "max" in columns and not is_named:
        if "min" in columns:
            return np.abs(read("max") - read("min")), f"as column {used[0]} less column {used[1]}", used
        if "ratio" in columns:
            ranges = read("max") * (1 - read("ratio"))
            refuse_unless(table, ranges > 0, "the max and the ratio give a min that is not below the max")
            return ranges, f"as column {used[0]} times 1 − R, with R from column {used[1]}", used
        if "mean" in columns:
            return (
                2 * np.abs(read("max") - read("mean")),
                f"as twice column {used[0]} less column {used[1]}",
                used,
            )
        if "stress" not in columns:
            raise StudyError(
                f"{table.name}: column {columns['max']} gives no range without a column min or ratio. "
                f"If R = 0, give --column range={columns['max'].index + 1}"
            )
    for line in [] if is_named else table.preamble:
        if re.search(r"(?<!constant.)(?<!variable.)amplitude", line, re.IGNORECASE):
            number = columns["stress"].index + 1
            raise StudyError(
                f"{table.name}: {quoted(line)} speaks of amplitudes, but column {columns['stress']} would be taken "
                f"as the range. Give --column amplitude={number} or --column range={number}"
            )
    hint = (
        f"taken as the range: if it holds amplitudes, give --column amplitude={columns['stress'].index + 1}"
    )
    return read("stress"), f"from column {used[0]} ({hint})", used


def _optional(
    table: TableFile,
    columns: dict[str, Column],
    role: str,
    quantity: str,
    understood: list[str],
    used: list[Column],
) -> np.ndarray | None:
    """A column that every test has, or none. It is added to what is `understood` and `used`."""
    if role not in columns:
        return None
    values = read_values(table, columns[role], quantity, 999.9, may_be_empty=True)
    refuse_unless(table, ~np.isnan(values), f"{role} is missing")
    understood.append(f"{role} {span(values, 'mm' if quantity == 'length' else '')}")
    used.append(columns[role])
    return values


def _misalignments(
    table: TableFile, columns: dict[str, Column], understood: list[str], used: list[Column]
) -> np.ndarray:
    eccentricities = _optional(table, columns, "eccentricity", "length", understood, used)
    if eccentricities is None:
        return np.zeros(len(table))
    thicknesses = _optional(table, columns, "thickness", "length", understood, used)
    if thicknesses is None:
        raise StudyError(f"{table.where(0)}: thickness is missing")
    refuse_unless(table, thicknesses > 0, "thickness should be greater than 0")
    refuse_unless(table, eccentricities >= 0, "eccentricity should be 0 or more")
    refuse_unless(
        table, eccentricities < 9.9 * thicknesses, "eccentricity is ten thicknesses or more. Are both in mm?"
    )
    return eccentricities / thicknesses


def _factors(results: Path, method: str, site: str) -> dict[str, float]:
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
