"""Reads the generated tables back from a page, so that its summary needs no solving."""

import re
from dataclasses import dataclass

from .page_table import MISSED

_BLOCK = re.compile(r"^<!-- ([\w-]+) -->\n(.*?)<!-- end -->", re.DOTALL | re.MULTILINE)
_TABLE = re.compile(r"(?:^\|.*\n)+(?:\n(?:- \*\*Gap .*\n)+)?", re.MULTILINE)
_GAP = re.compile(r"^- \*\*Gap (\d+)\.\*\* (.*) Its bound:", re.MULTILINE)
# These rows repeat other cells, or state limits.
_FOOTERS = ("Limit", "**Worst**")


@dataclass(frozen=True)
class Cell:
    block: str
    """The name in the comment above its table."""
    section: str
    row: str
    column: str
    text: str
    limit: str
    """As the page shows it. It is empty where the page shows none."""
    gap: str
    """The reason of the known gap that the cell is marked with, if any."""

    @property
    def percent(self) -> float:
        """The first percentage in the cell."""
        return first_percent(self.text)

    @property
    def is_missed(self) -> bool:
        return MISSED in self.text


@dataclass(frozen=True)
class Page:
    cells: tuple[Cell, ...]

    def select(self, *blocks: str, row: str = "", column: str = "") -> list[Cell]:
        """`row` and `column` are patterns. To find nothing is an error, lest a renamed table drop out unseen."""
        found = [
            cell
            for cell in self.cells
            if cell.block in blocks and re.search(row, cell.row) and re.search(column, cell.column)
        ]
        if missing := set(blocks) - {cell.block for cell in found}:
            raise LookupError(f"the summary needs row {row!r}, column {column!r} of the table {min(missing)}")
        return found


def read_page(text: str) -> Page:
    cells = []
    for block in _BLOCK.finditer(text):
        if block[1].startswith("summary"):
            continue
        section = re.findall(r"^#+ (.*)", text[: block.start()], re.MULTILINE)[-1]
        for table in _TABLE.findall(block[2]):
            cells += _cells(block[1], section, table)
    return Page(tuple(cells))


def first_percent(text: str) -> float:
    if not (found := re.search(r"([+−-]?[\d.]+(?:e[+-]\d+)?|nan) %", text)):
        raise ValueError(f"there is no percentage in {text!r}")
    return float(found[1].replace("−", "-"))


def _cells(block: str, section: str, table: str) -> list[Cell]:
    header, _, *rows = (
        [text.strip() for text in line[1:-1].split("|")] for line in table.splitlines() if line[:1] == "|"
    )
    reasons = dict(_GAP.findall(table))
    column_limits = next((row for row in rows if row[0] == "Limit"), [""] * len(header))
    cells = []
    for row in (row for row in rows if row[0] not in _FOOTERS):
        limits = [row[header.index("Limit")]] * len(header) if "Limit" in header else column_limits
        for column, text, limit in zip(header[1:], row[1:], limits[1:], strict=True):
            mark = re.search(r"\*\*gap (\d+)\*\*", text)
            cells.append(Cell(block, section, row[0], column, text, limit, reasons[mark[1]] if mark else ""))
    return cells
