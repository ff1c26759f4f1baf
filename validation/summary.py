"""Writes the summary that opens docs/validation.md, from the tables on that page. It solves nothing."""

import re
from collections.abc import Iterable, Sequence

from . import pages
from .check import markdown
from .page_reader import Cell, Page, read_page
from .page_table import MISSED, PageTable
from .summary_gaps import NAMES, name_of
from .summary_plots import PLOTS
from .summary_topics import TOPICS, span

PAGE = "validation.md"


def tables() -> dict[str, PageTable]:
    """As a part it has nothing to compute: every run ends with `refresh`."""
    return {}


def refresh() -> None:
    path = pages.DOCS / PAGE
    page = read_page(path.read_text("utf-8"))
    pages.fill(path, "summary", summary(page))
    for plot in PLOTS:
        plot.save(page, pages.DOCS / "images")


def summary(page: Page) -> str:
    rows = [
        (
            _link(topic.name, page.select(topic.blocks[0])[0]),
            topic.compared_with,
            topic.agreement(page),
            _gaps(page.select(*topic.blocks)),
        )
        for topic in TOPICS
    ]
    # A table that no topic claims still gets its link, and its gaps are still named.
    claimed = {block for topic in TOPICS for block in topic.blocks}
    others = [cell for cell in page.cells if cell.block not in claimed]
    if others:
        sections = _listed(_link(cell.section, cell) for cell in others)
        rows.append(("Other checks", sections, "See each section", _gaps(others)))
    text = markdown(("What", "Compared with", "Agreement", "Known gaps"), rows)
    if warnings := _warnings(page):
        text += "\n\n**These gaps can err on the unsafe side:**\n\n" + "\n".join(warnings)
    return text


def _gaps(cells: Sequence[Cell]) -> str:
    missed = [f"{MISSED} in {_link(cell.section, cell)}" for cell in cells if cell.is_missed]
    first_cells: dict[str, Cell] = {}
    for cell in (cell for cell in cells if cell.gap):
        first_cells.setdefault(name_of(cell).label, cell)
    return _listed([*missed, *(_link(label, cell) for label, cell in first_cells.items())]) or "none"


def _warnings(page: Page) -> list[str]:
    lines = []
    for name in (name for name in NAMES if name.warning):
        if cells := [cell for cell in page.cells if cell.gap and name_of(cell) == name]:
            warning = name.warning.format(span(cells)) if "{}" in name.warning else name.warning
            lines.append(f"- {warning} See {_link(cells[0].section, cells[0])}.")
    return lines


def _link(words: str, cell: Cell) -> str:
    anchor = re.sub(r"[^\w -]", "", cell.section).lower().replace(" ", "-")
    return f"[{words}](#{anchor})"


def _listed(items: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(items))
