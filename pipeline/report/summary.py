"""Tables for the terminal: the governing numbers and the notes, in short."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...geometries.files.textfile import printable
from ...geometries.notes import SEVERITIES, Note, as_message, failure, file_note
from ...geometries.parameters import show
from ...solvers.materials.named_materials import MATERIALS
from ..results.case_result import FOUND, WHOLE_JOINT, CaseResult, Row, Slot, common_unit
from ..results.worst_section import worst_section_notes
from ..study.study import Study
from .life_table import JointLife, joint_lives, life_columns
from .weld_table import RankedWeld, ranked_welds, weld_columns

_MOST_LINES = 40
_MOST_WELDS = 12
_LABELS = {"failure": "failed", "unconverged": "unconverged"}


def print_summary(console: Console, study: Study, results: Sequence[CaseResult]) -> None:
    names = [case.name for case in study.cases]
    table = _one_case(results[0]) if len(results) == 1 else _many_cases(names, results)
    if table.row_count and len(table.columns) > 1:
        console.print(table)
    if len(results) == 1 and (welds := ranked_welds(study.cases[0], results[0])):
        console.print(_weld_table(welds))
    if len(results) == 1 and (lives := joint_lives(results[0])):
        console.print(_life_table(lives))
    if len(results) == 1:
        for row in results[0].rows:
            if row.method == FOUND and row.value is not None:
                console.print(_answer(row))
    notes = gathered_notes(study, results)
    for label, note, where in notes[:_MOST_LINES]:
        console.print(labelled(label, f"{note} [{where}]" if where else note))
    if len(notes) > _MOST_LINES:
        console.print(f"… and {len(notes) - _MOST_LINES} more notes, in results.json")


def gathered_notes(study: Study, results: Sequence[CaseResult]) -> list[tuple[str, str, str]]:
    """Each note once, the most severe first: its label, its text, and the cases that have it unless all do."""
    names = [case.name for case in study.cases]
    whole_study = [Note("place", "note", text) for text in worst_section_notes(study, results)]
    cases: dict[Note, list[str]] = dict.fromkeys([*whole_study, *map(file_note, study.notes)], names)
    for name, result in zip(names, results, strict=True):
        for note in dict.fromkeys(
            [*(_problem(row) for row in result.rows if row.status != "ok"), *result.notes]
        ):
            cases.setdefault(note, []).append(name)

    def rank(note: Note) -> tuple[int, bool]:
        """In a long study, the notes on each case's own file must not crowd out the others."""
        level = 0 if note in whole_study else 1 + SEVERITIES.index(note.severity)
        return level, note.kind == "file" and len(cases[note]) == 1 < len(names)

    gathered = []
    for note in sorted(cases, key=rank):
        own = cases[note]
        where = ", ".join(own[:3]) + (f" and {len(own) - 3} more" if len(own) > 3 else "")
        gathered.append(
            (_LABELS.get(note.kind, note.severity), note.text, "" if len(own) == len(names) else where)
        )
    return gathered


def labelled(label: str, text: str) -> Text:
    colour = {"note": "yellow", "warning": "bold yellow"}.get(label, "bold red")
    return Text.assemble((f"{label}: ", colour), printable(text))


def headline_columns(results: Sequence[CaseResult]) -> dict[Slot, str | None]:
    """Each method and site that has a main number, with its unit. That is None if each case has its own."""
    found: dict[Slot, list[Row]] = {}
    for result in results:
        for slot, row in result.headlines.items():
            found.setdefault(slot, []).append(row)
    methods = list(dict.fromkeys(row.method for result in results for row in result.rows))
    groups = list(dict.fromkeys(group for result in results for group in result.groups))
    in_order = sorted(found, key=lambda slot: (methods.index(slot.method), groups.index(found[slot][0].site)))
    return {slot: common_unit(found[slot]) for slot in in_order}


def shown_value(row: Row) -> str:
    """A ! marks a number that misses the tolerance."""
    if row.value is None:
        return "–"
    if row.unit == "cycles" or (row.unit == "repeats" and row.value >= 1e4):
        text = f"{row.value:.2e}".replace("e+0", "e").replace("e+", "e")
    elif row.is_small and abs(row.value) < 1e-3 and (row.unit == "MPa" or row.exponent):
        text = "0.000"  # it is only noise
    else:
        text = f"{row.value:#.4g}".rstrip(".")
    return text if row.status == "ok" else f"{text}!"


def shown_error(error: float | None) -> str:
    return f"{max(100 * error, 0.01):.2f}%" if error else ""


def _problem(row: Row) -> Note:
    if row.status == "failed":
        return failure(f"{row.method}: {as_message(note for note in row.notes if note.kind == 'failure')}")
    return Note(
        "unconverged", "error", f"{row.method}: {row.quantity} misses the tolerance on the finest model"
    )


def _cell(row: Row, with_unit: bool = False) -> Text:
    text = shown_value(row) + ("*" if row.unseen else "") + (f" {row.unit}" if with_unit else "")
    return Text(text, "" if row.status == "ok" else "bold red")


def unseen_legend(results: Sequence[CaseResult]) -> str:
    """Explains the * beside a life that does not cover every way to fail."""
    texts = dict.fromkeys(row.unseen for result in results for row in result.headlines.values() if row.unseen)
    return f"* {'; '.join(texts)}" if texts else ""


def _answer(row: Row) -> Text:
    unit = "" if row.unit == "1" else f" {row.unit}"
    error = f" (error {shown_error(row.error)})" if row.error else ""
    return Text.assemble((f"found: {row.quantity} = {shown_value(row)}{unit}", "bold"), (error, "dim"), "\n")


def _weld_table(welds: list[RankedWeld]) -> Table:
    caption = f"The worst {_MOST_WELDS} of {len(welds)}" if len(welds) > _MOST_WELDS else None
    table = Table("weld", box=box.SIMPLE_HEAD, caption=caption, pad_edge=False, collapse_padding=True)
    columns = weld_columns(welds)
    for heading in ("worst at (mm)", *columns):
        table.add_column(Text(heading), justify="right")
    for name, station, rows in welds[:_MOST_WELDS]:
        table.add_row(
            Text(printable(name)),
            f"{station:.4g}",
            *(_cell(rows[own]) if own in rows else "" for own in columns),
        )
    return table


def _life_table(lives: list[JointLife]) -> Table:
    table = Table("life by", "worst at", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    columns = life_columns(lives)
    for name in (*columns, "error"):
        table.add_column(
            f"{name} (MPa)" if name in ("range", "shear") else name,
            justify="right",
            style="dim" if name == "error" else "",
        )
    table.add_column("")
    for life in lives:
        verdict = Text(life.verdict, "green" if life.verdict == "passes" else "bold red")
        table.add_row(
            Text(life.basis),
            Text(printable(life.main.governing_site)),
            *(_cell(life.rows[name]) if name in life.rows else "–" for name in columns),
            shown_error(life.main.error),
            Text("; ").join(filter(None, [verdict, Text(printable(life.main.unseen), "bold yellow")])),
        )
    return table


def _one_case(result: CaseResult) -> Table:
    rows = [
        row
        for row in result.rows
        if row.site in result.groups
        and row.value is not None
        and row.site != WHOLE_JOINT
        and (row.is_headline or not row.basis)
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
                [_cell(row), "" if row.unit in ("1", "cycles") else row.unit, shown_error(row.error)]
                if row
                else ["", "", ""]
            )
        table.add_row(method, quantity, *cells)
    return table


def _many_cases(names: Sequence[str], results: Sequence[CaseResult]) -> Table:
    columns, found = headline_columns(results), [result.headlines for result in results]
    names_and_units = (
        f"{slot.method}: {slot.quantity}" + ("" if unit in (None, "", "1", "cycles") else f" ({unit})")
        for slot, unit in columns.items()
    )
    legend = "; ".join(dict.fromkeys(names_and_units))
    if len(results) > _MOST_LINES:
        legend = f"The first {_MOST_LINES} of {len(results)} cases. {legend}"
    legend = Text(printable(". ".join(filter(None, [legend, unseen_legend(results)]))))
    table = Table(
        box=box.SIMPLE_HEAD, caption=legend, caption_justify="left", pad_edge=False, collapse_padding=True
    )
    table.add_column("case", "error ≤", overflow="fold")
    for slot in columns:
        largest = max(rows[slot].error or 0 for rows in found if slot in rows)
        is_shared = sum(other.title == slot.title for other in columns) > 1
        heading = [slot.method, slot.label, slot.quantity] if is_shared else [slot.method, slot.label]
        table.add_column(
            Text(printable("\n".join(heading))), shown_error(largest), justify="right", no_wrap=True
        )
    table.show_footer, table.footer_style = True, "dim"
    for name, rows in zip(names[:_MOST_LINES], found, strict=False):
        cells = (_cell(rows[slot], unit is None) if slot in rows else "" for slot, unit in columns.items())
        table.add_row(Text(printable(name)), *cells)
    return table


def materials_table() -> Table:
    table = Table("name", "key", "value", "source", box=box.SIMPLE_HEAD, pad_edge=False)
    for name, constants in MATERIALS.items():
        for i, (key, constant) in enumerate(constants.items()):
            source = Text(constant.source, "yellow" if constant.is_assumed else "")
            table.add_row("" if i else name, key, Text(show(constant.value)), source)
    return table
