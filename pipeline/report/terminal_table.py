"""Shows a `Grid` in the terminal."""

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from ...base.textfile import printable
from .grid import Cell, Grid

STYLES = {"": "", "good": "green", "caution": "yellow", "bad": "red"}


def terminal_table(grid: Grid) -> Group:
    """The grid's table with its legend below it."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for heading, detail, is_number in grid.columns:
        text = Text(printable(f"{heading}\n{detail}".strip()))
        table.add_column(text, justify="right" if is_number else "left", overflow="fold", no_wrap=is_number)
    for row in grid.rows:
        table.add_row(*map(cell_text, row))
    return Group(table, Text(printable(grid.legend), "dim")) if grid.legend else Group(table)


def titled_table(grid: Grid) -> Group:
    return Group(Text(printable(grid.title), "bold"), terminal_table(grid), Text())


def cell_text(cell: Cell) -> Text:
    return Text.assemble((printable(cell.text), STYLES[cell.tone]), (f" {cell.detail}".rstrip(), "dim"))
