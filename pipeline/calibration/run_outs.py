"""Which tests of an S-N table were stopped before they failed."""

import re
from collections import Counter

import numpy as np

from ...base.tables.cells import kind_of, quoted, to_number
from ...base.tables.table_file import Column, TableFile

_RUN_OUT = (
    r"run[ _-]?outs?|ran out|durchl(?:ä|ae|a)ufer|(?:right[ -])?censored|suspen(?:ded|sion)|surviv(?:ed|or|al)"
    r"|un(?:broken|failed|cracked)|intact|stopped|(?:no|not|non|did not|kein|ohne)[ _-]?"
    r"(?:fail(?:ure|ed)?|br(?:oken?|eak|uch)|fractured?|crack(?:ed|s)?|rupture)|crack[ -]free|discontinued"
)
_FAILURE = r"fail(?:ure|ed)?|fractured?|broken?|break|bruch|gebrochen|rupture|crack(?:ed)?"
_RUN_OUT_CELL = re.compile(rf"(?:{_RUN_OUT}|r[./]?o\.?|dnf|dl|→|->|>)(?: ?\(.*\))?[.!*]?", re.IGNORECASE)
_FAILURE_CELL = re.compile(rf"(?:{_FAILURE})\b(?!.*\b(?:no|not|none|nicht|kein)\b).*", re.IGNORECASE)
_PLACE_OF_FAILURE = re.compile(r"\b(toe|root|weld|plate|base|parent|haz|surface|internal)\b")
_NAMES_RUN_OUT = re.compile(rf"\b(?:{_RUN_OUT})\b", re.IGNORECASE)
_FEWEST_RUN_OUT_CYCLES = 1e6
_MARKED_CYCLES = re.compile(
    rf"(?:>=?|≥)\s*(.+)|(.+?)\s*(?:[+*→>†]|->|\(?(?:{_RUN_OUT}|r[./]?o\.?)\)?)", re.IGNORECASE
)
_YES = {"true", "t", "yes", "y", "x", "*", "✓", "✔", "ja", "j", "wahr", "oui", "vrai"}
_NO = {"false", "no", "n", "nein", "falsch", "non", "faux"}
_HEADINGS = {
    "run_out": re.compile(
        rf"(?:is[ _]?)?(?:{_RUN_OUT}|r/?o|dl)(?:[ _]?(?:flag|indicator))?\W*(?:\(.*\))?", re.I
    ),
    "failed": re.compile(
        rf"(?:is[ _]?|has[ _]?)?(?:{_FAILURE})(?:[ _]?(?:flag|indicator))?\W*(?:\(.*\))?", re.I
    ),
    # These do not say which way round their 0 and 1 are.
    "status": re.compile(
        r"(?:test[ _])?(?:status|state|result|outcome|event|ergebnis|cens(?:or(?:ing)?)?(?:[ _]\w+)?)", re.I
    ),
}


def outcome_role(name: str) -> str | None:
    return next((role for role, pattern in _HEADINGS.items() if pattern.fullmatch(name)), None)


def without_marks(cells: list[str]) -> tuple[list[str], np.ndarray]:
    """Cycles such as ">1e7" or "10000000+" as plain numbers, and which had such a mark."""
    marks = [_MARKED_CYCLES.fullmatch(cell) for cell in cells]
    plain = [(mark[1] or mark[2]) if mark else cell for cell, mark in zip(cells, marks, strict=True)]
    return plain, np.array([mark is not None for mark in marks], dtype=bool)


def read_run_outs(
    table: TableFile, columns: dict[str, Column], cycles: np.ndarray
) -> tuple[np.ndarray, list[Column]]:
    """Whether each test is a run-out, and the columns that say so. `columns` are by their role."""
    found = {
        columns[role]: _outcomes(table, columns[role], role, cycles) for role in _HEADINGS if role in columns
    }
    if not found or list(found) == [columns.get("status")]:
        for column in table.columns:
            if column not in columns.values() and (marked := _in_remarks(table, column, cycles)).any():
                found[column] = marked
    elif len(found) > 1:
        first, *others = found
        for other in others:
            table.require(
                found[first] == found[other], f"columns {first} and {other} disagree on the run-out"
            )
    return np.any([np.zeros(len(table), dtype=bool), *found.values()], axis=0), list(found)


def _outcomes(table: TableFile, column: Column, role: str, cycles: np.ndarray) -> np.ndarray:
    """Whether each test is a run-out, by a column whose heading says that it tells."""
    cells = [cell.lower() for cell in table.cells(column)]
    answers = [_yes_or_no(cell) for cell in cells]
    if role == "status" and set(answers) != {None}:
        role = _role_by_lives(table, column, answers, cycles)
    elif role != "status" and _says_zero_is_yes(column.heading, role):
        role = "failed" if role == "run_out" else "run_out"
    words = set(cells)
    outcomes = {word: _is_run_out(word, role, words) for word in words}
    for row, cell in enumerate(cells):
        if outcomes[cell] is None:
            problem = "does not say whether the test failed. Write failure or run-out"
            raise table.error(f"{quoted(cell)} in column {column} {problem}", row)
    return np.array([outcomes[cell] for cell in cells], dtype=bool)


def _is_run_out(word: str, role: str, words: set[str]) -> bool | None:
    """Whether a cell marks a run-out, in a column of this role that holds these `words`. None if it does not say."""
    if (answer := _yes_or_no(word)) is not None:
        return answer == (role == "run_out")
    if _RUN_OUT_CELL.fullmatch(word) or (word in ("r", "s", "c", "d") and "f" in words):
        return True
    if word == "f":  # it is "false" only beside "t"
        return role == "failed" and "t" in words
    if kind_of(word) == "gap":
        return _is_blank_a_run_out(role, words)
    names_failure = _FAILURE_CELL.fullmatch(word) or (role != "run_out" and _PLACE_OF_FAILURE.search(word))
    return False if names_failure else None


def _is_blank_a_run_out(role: str, words: set[str]) -> bool | None:
    """Whether a blank cell marks a run-out, as it does where only failures are ticked. None if that is unclear."""
    names_failures = any(map(_FAILURE_CELL.fullmatch, words)) and not any(map(_RUN_OUT_CELL.fullmatch, words))
    if role == "run_out" or (role == "status" and not names_failures):
        return False
    return True if set(map(_yes_or_no, words)) == {True, None} else None


def _says_zero_is_yes(heading: str, role: str) -> bool:
    """Whether the heading says that 0 means yes, as "Failure (0 = yes)" and "Run-out (0 = run-out)" do."""
    outcome = _RUN_OUT if role == "run_out" else _FAILURE
    return bool(re.search(rf"\b0 ?[=:] ?(?:yes|ja|true|{outcome})\b", heading, re.IGNORECASE))


def _yes_or_no(cell: str) -> bool | None:
    if cell in _YES or cell in _NO:
        return cell in _YES
    return {1.0: True, 0.0: False}.get(to_number(cell, "."))


def _role_by_lives(table: TableFile, column: Column, answers: list[bool | None], cycles: np.ndarray) -> str:
    """The role of a column of 0 and 1, on which programs differ. The run-outs are the group that lived longer."""
    ones, zeros = (cycles[[answer is value for answer in answers]] for value in (True, False))
    if None not in answers and not (len(ones) and len(zeros)):
        table.remark(f"column {column} never changes, so all tests are taken as failures")
        return "failed" if len(ones) else "run_out"
    if not len(zeros):
        zeros = cycles[[answer is None for answer in answers]]
    for role, longer, shorter, mark in (("run_out", ones, zeros, 1), ("failed", zeros, ones, 0)):
        is_longest = longer.max(initial=0) >= 0.99 * cycles.max()
        if is_longest and len(shorter) and longer.min() > np.median(shorter):
            table.remark(f"{mark} in column {column} is taken as a run-out, since those tests lasted longest")
            return role
    raise table.error(
        f"column {column} does not say whether 1 is a failure or a run-out. Give "
        f"--column failed={column} or --column run_out={column}"
    )


def _in_remarks(table: TableFile, column: Column, cycles: np.ndarray) -> np.ndarray:
    cells = table.cells(column)
    marked = np.array([bool(_RUN_OUT_CELL.fullmatch(cell)) for cell in cells], dtype=bool)
    is_early = cycles < min(_FEWEST_RUN_OUT_CYCLES, np.median(cycles))
    for row, cell in enumerate(cells):
        may_be_initials = marked[row] and len(cell) == 2 and is_early[row]
        if may_be_initials or (not marked[row] and _NAMES_RUN_OUT.search(cell)):
            problem = "may mean a run-out. Say which tests are run-outs in a column run_out"
            raise table.error(f"the remark {quoted(cell)} {problem}", row)
    return marked


def unknown_marks(table: TableFile, ignored: list[Column], cycles: np.ndarray) -> list[str]:
    """Hints on what may mark run-outs: an ignored row that names them, or a cell that only the longest tests have."""
    hints = [
        f"run-outs are named in {rows}, but all tests are fitted as failures. Mark them in a column run_out"
        for rows in filter(_NAMES_RUN_OUT.search, table.ignored)
    ]
    longest = int(cycles.argmax())
    for column in ignored if cycles[longest] >= _FEWEST_RUN_OUT_CYCLES else ():
        cells = np.array(table.cells(column))
        mark = str(cells[longest])
        has_mark = cells == mark
        is_flag = kind_of(mark) != "number" or mark in ("0", "1")
        others_repeat = 2 * len(set(cells[~has_mark])) <= (~has_mark).sum()
        are_longest = not has_mark.all() and cycles[has_mark].min() > cycles[~has_mark].max()
        if is_flag and others_repeat and are_longest:
            hints.append(
                f"only the longest tests have {quoted(mark) if mark else 'a blank'} in column {column}, but they "
                "are fitted as failures. If they are run-outs, mark them in a column run_out"
            )
    return hints


def unmarked_run_outs(cycles: np.ndarray, some_are_marked: bool) -> list[str]:
    """Hints on failures at a round number of cycles, where tests are stopped and hardly ever fail."""
    rounded = np.array([float(f"{n:.1e}") for n in cycles])
    # A machine runs on for a moment after the limit.
    is_round = (cycles >= _FEWEST_RUN_OUT_CYCLES) & (cycles >= rounded) & (cycles <= 1.001 * rounded)
    stops = Counter(rounded[is_round].tolist())
    is_coarse = np.mean(cycles == rounded) > 0.8  # all lives are rounded, so only the longest says anything
    hints = []
    for stop, count in sorted(stops.items()):
        is_longest, is_usual = stop == rounded.max(), stop in (2e6, 5e6, 1e7, 2e7, 5e7, 1e8, 1e9)
        if count > 1:
            is_suspect = is_longest or (is_usual and not is_coarse)
        else:
            is_suspect = is_longest and is_usual and not (is_coarse and some_are_marked)
        if is_suspect:
            hints.append(
                f"{count} test{'s end' if count > 1 else ' ends'} at {stop:.0f} cycles, as run-outs do, but "
                f"{'are fitted as failures' if count > 1 else 'is fitted as a failure'}. Mark run-outs in a "
                "column run_out, or the slope is wrong"
            )
    return hints
