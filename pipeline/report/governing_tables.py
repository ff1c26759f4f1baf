"""The governing numbers of one case, and of every case of a study."""

from collections.abc import Iterator, Sequence

from ...base.parameters import show
from ..results.case_result import WHOLE_JOINT, CaseResult, Row, Slot, common_unit
from ..study.keys import flatten, with_entries
from ..study.study import Case, Study
from .check_table import outcome_cell
from .conclusion import Conclusion
from .grid import Cell, Column, Grid, number_cell, shown_unit, text_column
from .life_table import is_by_monte_carlo, judged_headlines, unseen_legend

_MOST_QUANTITIES = 14
"""The most quantities that a case shows. With more, it shows only each method's main one."""


def _shown_stresses(result: CaseResult, has_life: bool) -> list[Row]:
    """The rows of each group's governing site: all their stresses, or only the main ones where room is short."""
    rows = [
        row
        for row in result.rows
        if row.site in result.groups and row.site != WHOLE_JOINT and row.value is not None
        if not (row.basis or is_by_monte_carlo(row))
    ]
    if has_life or len({(row.method, row.quantity) for row in rows}) > _MOST_QUANTITIES:
        return [row for row in rows if row.is_headline]
    return rows


def stress_grid(case: Case, result: CaseResult) -> Grid:
    has_life = any(row.basis for row in result.rows)
    rows = _shown_stresses(result, has_life)
    sites = [site for site in result.groups if any(row.site == site for row in rows)]
    lines: dict[tuple[str, str], dict[str, Row]] = {}
    methods = list(dict.fromkeys(row.method for row in rows))
    for row in sorted(rows, key=lambda row: methods.index(row.method)):
        lines.setdefault((row.method, row.quantity), {})[row.site] = row
    return Grid(
        [text_column("method"), text_column("quantity"), *map(Column, sites)],
        [
            [*map(Cell, names), *(number_cell(line.get(site), with_unit=True) for site in sites)]
            for names, line in lines.items()
        ],
        f"The stresses are those {case.inputs.load.reported_at}, without any factor." if has_life else "",
        names=2,
    )


def headline_columns(results: Sequence[CaseResult]) -> dict[Slot, str | None]:
    """Each method and site that has a main number, with its unit, or None if the cases' units differ."""
    found: dict[Slot, list[Row]] = {}
    for result in results:
        for slot, row in result.headlines.items():
            found.setdefault(slot, []).append(row)
    methods = list(dict.fromkeys(row.method for result in results for row in result.rows))
    groups = list(dict.fromkeys(group for result in results for group in result.groups))

    def rank(slot: Slot) -> tuple[bool, int, int]:
        """A column's place. The lives come first, since the verdict rests on them."""
        return not found[slot][0].basis, methods.index(slot.method), groups.index(found[slot][0].site)

    return {slot: common_unit(found[slot]) for slot in sorted(found, key=rank)}


def shown_cases(conclusion: Conclusion, results: Sequence[CaseResult], most: int) -> list[int]:
    """The numbers of the cases to show, in order. A cut keeps the governing case, and then those in trouble."""

    def urgency(number: int) -> tuple[bool, bool, bool]:
        return (
            number != conclusion.case,
            results[number].is_fine,
            conclusion.outcomes[number] in ("passes", "none"),
        )

    return sorted(sorted(range(len(results)), key=urgency)[:most])


def case_grid(
    study: Study, results: Sequence[CaseResult], conclusion: Conclusion, most: int, is_full: bool
) -> Grid:
    """The table of a study's cases. The `is_full` table also has the varied keys, and each number's own error."""
    units, shown = headline_columns(results), shown_cases(conclusion, results, most)
    headlines = {number: judged_headlines(results[number]) for number in shown}
    keys = _keys_not_in_names(study) if is_full else []
    has_outcomes = set(conclusion.outcomes) != {"none"}
    columns = [text_column("case"), *([text_column("verdict")] if has_outcomes else [])]
    columns += [text_column(key.partition(".")[2]) for key in keys]
    columns += _number_columns(units, is_full)
    rows = []
    for number in shown:
        case, outcome = study.cases[number], conclusion.outcomes[number]
        given = with_entries(flatten(case.resolved()), study.varied) if keys else {}
        cells = [Cell(case.name, tone="" if results[number].is_fine else "bad")]
        cells += [outcome_cell(outcome)] if has_outcomes else []
        cells += [Cell(show(given.get(key, ""))) for key in keys]
        cells += [
            number_cell(headlines[number].get(slot), unit is None, is_full) for slot, unit in units.items()
        ]
        rows.append(cells)
    legend = []
    if len(shown) < len(results):
        legend.append(f"{len(shown)} of {len(results)} cases are shown; results.csv has all")
    if not is_full:
        legend += _short_legend(
            units, [row for of_a_case in headlines.values() for row in of_a_case.values()]
        )
    return Grid(columns, rows, ". ".join(filter(None, [*legend, unseen_legend(results)])))


def _keys_not_in_names(study: Study) -> list[str]:
    return [
        key for key in study.varied if not all(key.partition(".")[2] in case.name for case in study.cases)
    ]


def _number_columns(units: dict[Slot, str | None], is_full: bool) -> Iterator[Column]:
    for slot, unit in units.items():
        is_shared = sum(other.title == slot.title for other in units) > 1
        details = [slot.quantity if is_full or is_shared else slot.label, shown_unit(unit) if is_full else ""]
        yield Column(slot.title if is_full else slot.method, "\n".join(filter(None, details)))


def _short_legend(units: dict[Slot, str | None], rows: Sequence[Row]) -> list[str]:
    meanings = []
    for slot, unit in units.items():
        quantity = slot.quantity.removesuffix(f"_{slot.label}")
        meanings.append(
            f"{slot.method}: {quantity}" + ("" if unit in (None, "", "1", quantity) else f" ({unit})")
        )
    largest = max((row.error or 0 for row in rows), default=0)
    return [
        "; ".join(dict.fromkeys(meanings)),
        f"The largest error is {100 * largest:.2f} %" if largest else "",
    ]
