"""What the terminal shows of a study, in the order of the report: the verdict, the governing numbers, the warnings."""

from collections.abc import Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ...base.parameters import show
from ...base.textfile import printable
from ...solvers.materials.named_materials import MATERIALS
from ..results.case_result import CaseResult
from ..study.study import Study
from .conclusion import Conclusion, conclusion_of
from .governing_tables import case_grid, shown_cases, stress_grid
from .grid import Grid
from .life_table import life_grid, monte_carlo_grid
from .notes import GatheredNote, gathered_notes
from .terminal_table import STYLES, cell_text, terminal_table
from .weld_table import weld_grid

_SCREEN_LINES = 44
_MOST_CASES, _MOST_SIMULATED_CASES, _MOST_WELDS = 15, 4, 8
_MOST_WARNINGS, _LEAST_NOTES = 12, 4


def print_summary(console: Console, study: Study, results: Sequence[CaseResult]) -> None:
    conclusion = conclusion_of(study, results)
    shown: list[RenderableType] = [
        Text.assemble(
            (f"{conclusion.heading}. ", f"bold {STYLES[conclusion.tone]}"),
            printable(" ".join(conclusion.sentences)),
        )
    ]
    if conclusion.answer:
        shown.insert(0, Text(printable(conclusion.answer), "bold"))
    for grid in filter(None, _grids(study, results, conclusion)):
        for part in _fitting(console, grid):
            shown += [Text(), terminal_table(part)]
    shown.append(Text())
    console.print(*shown, sep="\n")
    used = sum(len(console.render_lines(part, pad=False)) for part in shown)
    _print_notes(console, gathered_notes(study, results), _SCREEN_LINES - used)


def labelled(label: str, text: str) -> Text:
    colour = {"note": "yellow", "warning": "bold yellow"}.get(label, "bold red")
    return Text.assemble((f"{label}: ", colour), printable(text))


def _grids(study: Study, results: Sequence[CaseResult], conclusion: Conclusion) -> list[Grid]:
    simulated = shown_cases(conclusion, results, _MOST_SIMULATED_CASES)
    by_monte_carlo = monte_carlo_grid({study.cases[number].name: results[number] for number in simulated})
    if len(results) > 1:
        return [case_grid(study, results, conclusion, _MOST_CASES, is_full=False), by_monte_carlo]
    case, result = study.cases[0], results[0]
    stresses = weld_grid(case, result, _MOST_WELDS) or stress_grid(case, result)
    return [life_grid(result), stresses, by_monte_carlo]


def _print_notes(console: Console, notes: Sequence[GatheredNote], free_lines: int) -> None:
    """The warnings and a few notes are always shown, and further notes while the screen has room."""
    warnings = sum(entry.is_warning for entry in notes)
    for number, entry in enumerate(notes):
        line = labelled(entry.label, f"{entry.note.line} [{entry.cases}]" if entry.cases else entry.note.line)
        free_lines -= len(console.render_lines(line, pad=False))
        if free_lines < 0 and number >= min(warnings + _LEAST_NOTES, _MOST_WARNINGS):
            left = [f"{warnings - number} more warnings and"] if warnings > number else []
            console.print("… and", *left, f"{len(notes) - max(number, warnings)} more notes, in results.json")
            return
        console.print(line)


def _fitting(console: Console, grid: Grid) -> list[Grid]:
    """Splits a table until no number has to be cut short."""
    for count in range(1, len(grid.columns)):
        parts = grid.split(-(-(len(grid.columns) - grid.names) // count))
        if all(_least_width(part) <= console.width for part in parts):
            return parts
    return [grid]


def _least_width(grid: Grid) -> int:
    """A long name may be folded."""
    widths = []
    for number, column in enumerate(grid.columns):
        headings = [column.heading, *column.detail.splitlines()]
        width = max(len(text) for text in (*headings, *(cell_text(row[number]) for row in grid.rows)))
        widths.append(width if column.is_number else min(width, 22))
    return sum(widths) + 2 * len(widths)


def materials_table() -> Table:
    table = Table("name", "key", "value", "source", box=box.SIMPLE_HEAD, pad_edge=False)
    for name, constants in MATERIALS.items():
        for i, (key, constant) in enumerate(constants.items()):
            source = Text(constant.source, "yellow" if constant.is_assumed else "")
            table.add_row("" if i else name, key, Text(show(constant.value)), source)
    return table
