"""Every number of a case, as one table for each method, and the models that they come from."""

from collections.abc import Iterator, Sequence

from ....base.parameters import show
from ...results.case_result import CaseResult, Row, common_unit
from ...study.keys import flatten
from ...study.study import Case
from ..grid import Cell, Column, Grid, number_cell, shown_unit, text_column

_MOST_NAMED = 4
_SAID_ELSEWHERE = ("place", "small_value", "curve", "failure", "unconverged")


def method_grids(result: CaseResult) -> Iterator[Grid]:
    methods: dict[tuple[str, str], list[Row]] = {}
    for row in result.rows:
        if row.site and row.quantity and not row.governing_site:
            methods.setdefault((row.method, row.basis), []).append(row)
    said = {note.text for note in result.notes}
    for (method, basis), rows in methods.items():
        yield _method_grid(f"{method} by {basis}" if basis else method, rows, said)


def _method_grid(title: str, rows: Sequence[Row], said: set[str]) -> Grid:
    """Adds to `said` the notes that its legend gives."""
    sites: dict[str, dict[str, Row]] = {}
    for row in rows:
        line = sites.setdefault(row.site, {})
        line[row.quantity] = max(row, line.get(row.quantity, row), key=lambda rival: rival.severity)
    quantities = dict.fromkeys(row.quantity for row in rows)
    units = {name: common_unit(row for row in rows if row.quantity == name) for name in quantities}
    alike: dict[tuple[Cell, ...], list[str]] = {}
    for site, line in sites.items():
        alike.setdefault(
            tuple(number_cell(line.get(name), unit is None) for name, unit in units.items()), []
        ).append(site)
    legend = list(_meanings([row for line in sites.values() for row in line.values()], said))
    if any(row.station is not None for row in rows):
        legend.append("Each number is that of its own worst station. results.csv has every station")
    return Grid(
        [text_column("site"), *(Column(name, shown_unit(unit)) for name, unit in units.items())],
        [[Cell(", ".join(names)), *cells] for cells, names in alike.items()],
        ". ".join(legend),
        title,
    )


def _meanings(rows: Sequence[Row], said: set[str]) -> Iterator[str]:
    """What the rows say that the report has not said yet, after the quantities that it concerns."""
    concerned: dict[str, dict[str, None]] = {}
    for row in rows:
        for note in row.notes:
            if note.text not in said and note.kind not in _SAID_ELSEWHERE:
                name = row.quantity if note.kind == "definition" else row.site
                concerned.setdefault(note.text, {})[name] = None
    said.update(concerned)
    for text, names in concerned.items():
        yield f"{', '.join(list(names)[:_MOST_NAMED])}{' and others' if len(names) > _MOST_NAMED else ''}: {text}"


def model_grid(result: CaseResult) -> Grid:
    rows = []
    for model in result.models:
        numbers = (str(model[key]) for key in ("cells", "order", "unknowns"))
        rows.append(
            [
                Cell(model["name"].replace("-", ", ")),
                *map(Cell, numbers),
                Cell(", ".join(model["mirror_planes"])),
            ]
        )
    columns = map(Column, ("elements", "order", "unknowns"))
    return Grid([text_column("model for"), *columns, text_column("mirrored in")], rows)


def inputs(case: Case) -> dict[str, str]:
    """Every key, with its default filled in. Each entry of a list of tables gets a line of its own."""
    found = {}
    for key, value in flatten(case.resolved()).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            for number, entry in enumerate(value, start=1):
                keys = (f"{name} = {show(given)[:200]}" for name, given in flatten(entry).items())
                found[f"{key}.{number}"] = ", ".join(keys)
        elif value != {} or key.startswith("geometry."):  # such as hfmi without sizes
            found[key] = "true" if value == {} else show(value)
    return found
