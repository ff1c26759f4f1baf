"""Saves one table in many ways, as people, spreadsheets and loggers do. It shares no code with the reader."""

import csv
import io
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import openpyxl

# The sizes are the definitions: 1 in = 25.4 mm, and 1 lbf = 4.4482216152605 N.
UNITS = {
    "MPa": {"MPa": 1, "N/mm²": 1, "GPa": 1000, "kPa": 0.001, "ksi": 4448.2216152605 / 25.4**2},
    "mm": {"mm": 1, "cm": 10, "m": 1000, "µm": 0.001, "in": 25.4},
    "cycles": {"-": 1, "10^3": 1e3, "x10^6": 1e6},
}
TITLES = (
    ["Prüfung der Brücke 7"],
    ["Exported", "2024-03-01 12:00"],
    ["Sample rate", "100"],
    ["# written by logger 2.1"],
    ["Operator: A. Müller; shift 2, hall 3"],
)
Cell = str | float


@dataclass(frozen=True)
class Column:
    headings: tuple[str, ...]
    """The headings of which any one may be written."""
    values: list[Cell]
    unit: str = ""
    """A key of `UNITS`. The values may be written in any unit of that kind."""


@dataclass
class Way:
    """The choices that were made, so that a failure can be understood."""

    random: Random
    choices: list[str] = field(default_factory=list)

    def pick(self, what: str, options: list[str] | tuple[str, ...]) -> str:
        option = self.random.choice(options)
        self.choices.append(f"{what} {option!r}")
        return option

    def has(self, what: str, chance: float = 0.3) -> bool:
        if has := self.random.random() < chance:
            self.choices.append(what)
        return has


def save(columns: list[Column], folder: Path, way: Way) -> Path:
    has_units = way.has("units", 0.6)
    columns = [
        _in_any_unit(column, way) if has_units else Column(column.headings, column.values)
        for column in columns
    ]
    columns = _with_extras(columns, way)
    rows = _data_rows(columns, way)
    titles = way.random.sample(TITLES, way.random.randint(1, 3)) if way.has("titles", 0.5) else []
    rows = [*titles, *([[]] if titles and way.has("a gap below them") else []), *_header(columns, way), *rows]
    if way.has("a footer", 0.2):
        rows += [[], ["End of export"]]
    return _workbook(rows, folder, way) if way.has("a workbook", 0.2) else _text(rows, folder, way)


def _with_extras(columns: list[Column], way: Way) -> list[Column]:
    count = len(columns[0].values)
    if way.has("a column of remarks"):
        remarks: list[Cell] = [
            way.random.choice(["", "ok", "checked, twice", "geprüft"]) for _ in range(count)
        ]
        columns.append(Column(("Remarks", "comment"), remarks))
    if way.has("columns shuffled"):
        way.random.shuffle(columns)
    if way.has("an index as pandas writes it", 0.2):
        columns.insert(0, Column(("",), [float(i) for i in range(count)]))
    return columns


def _data_rows(columns: list[Column], way: Way) -> list[list[Cell]]:
    rows = [list(row) for row in zip(*(column.values for column in columns), strict=True)]
    if way.has("a total row"):
        sums = [sum(c.values) if isinstance(c.values[0], float) else "" for c in columns]
        rows.append(["Total", *sums[1:]])
    if way.has("a blank row"):
        rows.insert(way.random.randrange(1, len(columns[0].values)), [])
    return rows


def _in_any_unit(column: Column, way: Way) -> Column:
    if not column.unit:
        return Column(column.headings, column.values)
    name = way.pick("unit", list(UNITS[column.unit]))
    return Column(column.headings, [value / UNITS[column.unit][name] for value in column.values], name)


def _header(columns: list[Column], way: Way) -> list[list[Cell]]:
    names = [way.pick("heading", column.headings) for column in columns]
    if way.has("capitals", 0.2):
        names = [name.upper() for name in names]
    if any(column.unit for column in columns) and way.has("a row of units"):
        form = way.pick("units as", ("{}", "[{}]", "({})"))
        return [names, [form.format(column.unit) if column.unit else "" for column in columns]]
    form = way.pick("units as", ("{} ({})", "{} [{}]", "{}[{}]", "{} / {}"))
    return [[form.format(n, c.unit) if c.unit else n for n, c in zip(names, columns, strict=True)]]


def _workbook(rows: list[list[Cell]], folder: Path, way: Way) -> Path:
    book = openpyxl.Workbook()
    page = book.create_sheet("Data") if way.has("an empty first sheet") else book.active
    margin = [None] if way.has("an empty first column") else []
    for row in rows:
        page.append([*margin, *(None if cell == "" else cell for cell in row)])
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def _text(rows: list[list[Cell]], folder: Path, way: Way) -> Path:
    separator, decimal = way.pick("separator", ",;\t|"), way.pick("decimal mark", ".,")
    thousands = way.pick("thousands mark", ("", "", "," if decimal == "." else ".", " ", "\u00a0", "'"))
    form = way.pick("numbers as", ("{:,.12g}", "{:,.12g}", "{:.11e}"))

    def written(cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        return form.format(cell).translate({ord(","): thousands, ord("."): decimal})

    text = io.StringIO()
    quoting = csv.QUOTE_ALL if way.has("all quoted", 0.2) else csv.QUOTE_MINIMAL
    line_end = way.pick("line end", ("\n", "\r\n", "\r"))
    width = max(map(len, rows)) + way.has("a trailing separator", 0.2)
    is_padded = way.has("rows padded as by a spreadsheet")
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end)
    for row in rows:
        padding = width - len(row) if is_padded else 0
        writer.writerow([*map(written, row), *[""] * padding])
    encoding = way.pick("encoding", ("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    try:
        content = text.getvalue().encode(encoding)
    except UnicodeEncodeError:  # the code page has no Greek letters
        content = text.getvalue().encode()
    (folder / "table.csv").write_bytes(content)
    return folder / "table.csv"
