"""The governing numbers, for the terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .results import CaseResult, Row
from .study import Study

_MOST_LINES = 40


def print_summary(console: Console, study: Study, results: Sequence[CaseResult]) -> None:
    names = [case.name for case in study.cases]
    table = _one_case(results[0]) if len(results) == 1 else _many_cases(names, results)
    if table.row_count and len(table.columns) > 1:
        console.print(table)
    notes: dict[tuple[str, str], list[str]] = {}
    for name, result in zip(names, results, strict=True):
        problems = [
            (row.status, f"{row.method}: {_problem(row)}") for row in result.rows if row.status != "ok"
        ]
        for note in dict.fromkeys([*problems, *(("note", note) for note in result.notes)]):
            notes.setdefault(note, []).append(name)
    ordered = sorted(notes.items(), key=lambda item: item[0][0] == "note")
    for (kind, note), cases in ordered[:_MOST_LINES]:
        more = f" and {len(cases) - 3} more" if len(cases) > 3 else ""
        where = "" if len(cases) == len(names) else f" [{', '.join(cases[:3])}{more}]"
        console.print(Text.assemble((f"{kind}: ", "yellow" if kind == "note" else "bold red"), note, where))
    if len(notes) > _MOST_LINES:
        console.print(f"… and {len(notes) - _MOST_LINES} more notes, in results.json")


def _problem(row: Row) -> str:
    return (
        row.message if row.status == "failed" else f"{row.quantity} misses the tolerance on the finest model"
    )


def _one_case(result: CaseResult) -> Table:
    rows = [row for row in result.rows if row.site in result.groups and row.value is not None]
    sites = [site for site in result.groups if any(row.site == site for row in rows)]
    table = Table("method", "quantity", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for site in sites:
        table.add_column(site, justify="right", overflow="fold")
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
            cells += [_value(row), row.unit * (row.unit != "1"), _percent(row.error)] if row else ["", "", ""]
        table.add_row(method, quantity, *cells)
    return table


def _many_cases(names: Sequence[str], results: Sequence[CaseResult]) -> Table:
    groups = list(dict.fromkeys(group for result in results for group in result.groups))
    found: list[dict[tuple[str, str], Row]] = []
    for result in results[:_MOST_LINES]:
        headlines = [row for row in result.rows if row.site in groups and row.is_headline]
        found.append({(row.method, row.site): row for row in reversed(headlines)})
    methods = list(dict.fromkeys(row.method for result in results[:_MOST_LINES] for row in result.rows))
    keys = sorted(
        {key for rows in found for key in rows}, key=lambda k: (methods.index(k[0]), groups.index(k[1]))
    )
    legend = "; ".join(
        dict.fromkeys(f"{k[0]}: {rows[k].quantity}" for k in keys for rows in found if k in rows)
    )
    if len(results) > _MOST_LINES:
        legend = f"The first {_MOST_LINES} of {len(results)} cases. {legend}"
    table = Table(
        box=box.SIMPLE_HEAD, caption=legend, caption_justify="left", pad_edge=False, collapse_padding=True
    )
    table.add_column("case", overflow="fold")
    for method, site in keys:
        errors = [rows[method, site].error or 0 for rows in found if (method, site) in rows]
        table.add_column(f"{method}\n{site}", _percent(max(errors)), justify="right", no_wrap=True)
    table.show_footer, table.columns[0].footer, table.footer_style = True, "error ≤", "dim"
    for name, rows in zip(names, found, strict=False):
        table.add_row(Text(name), *(_value(rows[key]) if key in rows else "" for key in keys))
    return table


def _value(row: Row) -> Text:
    if row.value is None:
        return Text("–")
    digits = f"{row.value:#.4g}".rstrip(".")
    if row.is_small and abs(row.value) < 1e-3 and row.unit.startswith("MPa"):
        digits = "0.000"
    return Text(digits) if row.status == "ok" else Text(digits + "!", "bold red")


def _percent(error: float | None) -> str:
    return "" if not error else f"{max(100 * error, 0.01):.2f}%"
