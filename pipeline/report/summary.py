"""Tables for the terminal: the governing numbers and the notes, in short."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...geometries.files.textfile import printable
from ...solvers.materials.named_materials import MATERIALS
from ..results.case_result import CaseResult, Row
from ..results.worst_section import worst_section_notes
from ..study.keys import show
from ..study.study import Study

_MOST_LINES = 40


def print_summary(console: Console, study: Study, results: Sequence[CaseResult]) -> None:
    names = [case.name for case in study.cases]
    table = _one_case(results[0]) if len(results) == 1 else _many_cases(names, results)
    if table.row_count and len(table.columns) > 1:
        console.print(table)
    notes = gathered_notes(study, results)
    for kind, note, where in notes[:_MOST_LINES]:
        label = (f"{kind}: ", "yellow" if kind == "note" else "bold red")
        console.print(Text.assemble(label, printable(f"{note} [{where}]" if where else note)))
    if len(notes) > _MOST_LINES:
        console.print(f"… and {len(notes) - _MOST_LINES} more notes, in results.json")


def gathered_notes(study: Study, results: Sequence[CaseResult]) -> list[tuple[str, str, str]]:
    """Each problem and then each note once: its kind, its text, and the cases that have it unless all do."""
    names = [case.name for case in study.cases]
    whole_study = [*worst_section_notes(study, results), *study.notes]
    cases: dict[tuple[str, str], list[str]] = {("note", note): names for note in whole_study}
    for name, result in zip(names, results, strict=True):
        problems = [
            (row.status, f"{row.method}: {_problem(row)}") for row in result.rows if row.status != "ok"
        ]
        for note in dict.fromkeys([*problems, *(("note", note) for note in result.notes)]):
            cases.setdefault(note, []).append(name)
    gathered = []
    warnings = {note for result in results for row in result.rows for note in row.message.split("; ")}

    def rank(kind: str, note: str) -> tuple[bool, bool]:
        """In a long study, the notes on each case's own file must not crowd out the warnings."""
        return kind == "note", len(cases[kind, note]) == 1 < len(names) and note not in warnings

    for (kind, note), own in sorted(cases.items(), key=lambda item: rank(*item[0])):
        more = f" and {len(own) - 3} more" * (len(own) > 3)
        gathered.append((kind, note, "" if len(own) == len(names) else ", ".join(own[:3]) + more))
    return gathered


def headline_columns(results: Sequence[CaseResult]) -> dict[tuple[str, str], Row]:
    """Each method and site that has a main number, with one such row."""
    found = {slot: row for result in reversed(results) for slot, row in result.headlines.items()}
    methods = list(dict.fromkeys(row.method for result in results for row in result.rows))
    groups = list(dict.fromkeys(group for result in results for group in result.groups))
    return dict(
        sorted(found.items(), key=lambda item: (methods.index(item[0][0]), groups.index(item[1].site)))
    )


def shown_value(row: Row) -> str:
    if row.value is None:
        return "–"
    if row.unit == "cycles":
        return f"{row.value:.2e}".replace("e+0", "e").replace("e+", "e") + "!" * (row.status != "ok")
    is_noise = row.is_small and abs(row.value) < 1e-3 and row.unit.startswith("MPa")
    return ("0.000" if is_noise else f"{row.value:#.4g}".rstrip(".")) + "!" * (row.status != "ok")


def shown_error(error: float | None) -> str:
    return f"{max(100 * error, 0.01):.2f}%" if error else ""


def _problem(row: Row) -> str:
    return (
        row.message if row.status == "failed" else f"{row.quantity} misses the tolerance on the finest model"
    )


def _cell(row: Row) -> Text:
    return Text(shown_value(row), "" if row.status == "ok" else "bold red")


def _one_case(result: CaseResult) -> Table:
    rows = [
        row
        for row in result.rows
        if row.site in result.groups and row.value is not None and row.site != "joint"
    ]
    sites = [site for site in result.groups if any(row.site == site for row in rows)]
    table = Table("method", "quantity", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for site in sites:
        table.add_column(Text(printable(site)), justify="right", overflow="fold")
        table.add_column("", style="dim")
        table.add_column("error", justify="right", style="dim")
    found = {(row.method, row.quantity, row.site): row for row in rows}
    methods = list(dict.fromkeys(row.method for row in rows))
    for method, quantity in sorted(
        dict.fromkeys(key[:2] for key in found), key=lambda k: methods.index(k[0])
    ):
        cells = []
        for site in sites:
            row = found.get((method, quantity, site))
            cells += (
                [_cell(row), row.unit * (row.unit not in ("1", "cycles")), shown_error(row.error)]
                if row
                else ["", "", ""]
            )
        table.add_row(method, quantity, *cells)
    return table


def _many_cases(names: Sequence[str], results: Sequence[CaseResult]) -> Table:
    columns, found = headline_columns(results), [result.headlines for result in results]
    names_and_units = (
        f"{r.method}: {r.quantity}" + f" ({r.unit})" * (r.unit != "cycles") for r in columns.values()
    )
    legend = "; ".join(dict.fromkeys(names_and_units))
    if len(results) > _MOST_LINES:
        legend = f"The first {_MOST_LINES} of {len(results)} cases. {legend}"
    table = Table(
        box=box.SIMPLE_HEAD, caption=legend, caption_justify="left", pad_edge=False, collapse_padding=True
    )
    table.add_column("case", "error ≤", overflow="fold")
    for slot in columns:
        largest = max(rows[slot].error or 0 for rows in found if slot in rows)
        table.add_column(
            Text(printable("\n".join(slot))), shown_error(largest), justify="right", no_wrap=True
        )
    table.show_footer, table.footer_style = True, "dim"
    for name, rows in zip(names[:_MOST_LINES], found, strict=False):
        table.add_row(Text(printable(name)), *(_cell(rows[slot]) if slot in rows else "" for slot in columns))
    return table


def materials_table() -> Table:
    table = Table("name", "key", "value", "source", box=box.SIMPLE_HEAD, pad_edge=False)
    for name, constants in MATERIALS.items():
        for i, (key, constant) in enumerate(constants.items()):
            source = Text(constant.source, "yellow" if constant.is_assumed else "")
            table.add_row("" if i else name, key, Text(show(constant.value)), source)
    return table
