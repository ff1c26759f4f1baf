"""The mesh-sensitivity study as a table, a CSV file and a plot."""

from collections.abc import Mapping, Sequence

from rich.console import Group

from ..plots.drawing import MARK, panel_grid, png
from ..results.table import csv_bytes
from ..solving.sensitivity import Ladder
from .grid import Cell, Column, Grid
from .terminal_table import titled_table

_AXES = {
    "mesh": "unknowns",
    "domain": "size of the domain",
    "steps": "load steps in a cycle",
    "cycles": "cycles",
}
_MOST_PANELS = 24
_TEXT_COLUMNS = ("method", "site", "values", "")


def csv_file(ladders: Mapping[str, Sequence[Ladder]]) -> bytes:
    header = "case study method site quantity unit setting value order limit gci iiw_value verdict message"
    rows = []
    for case, case_ladders in ladders.items():
        for ladder in case_ladders:
            trend, names = ladder.trend, (case, ladder.study, *ladder.key, ladder.unit)
            findings = trend.order, trend.limit, trend.gci, ladder.iiw, trend.verdict, ladder.note
            rows += [(*names, *rung, *findings) for rung in zip(ladder.settings, ladder.values, strict=True)]
    return csv_bytes(header.split(), rows)


def main_ladders(ladders: Sequence[Ladder]) -> list[Ladder]:
    """Each method's main quantity, at the most stressed site of each kind."""
    chosen: dict[tuple[str, str, str, bool], Ladder] = {}
    for ladder in ladders:
        method, site, _ = ladder.key
        kind_of_site = site.partition("_upper")[0].partition("_lower")[0]
        slot = ladder.study, method, kind_of_site, ladder.trend.verdict == "diverges"
        is_main = ladder.is_headline and not site.startswith("attachment_")
        if is_main and (slot not in chosen or abs(ladder.values[-1]) > abs(chosen[slot].values[-1])):
            chosen[slot] = ladder
    return list(chosen.values())


def tables(ladders: Sequence[Ladder]) -> list[Group]:
    found = []
    for study, setting in _AXES.items():
        if rows := [_cells(ladder) for ladder in main_ladders(ladders) if ladder.study == study]:
            columns = [Column(heading, is_number=heading not in _TEXT_COLUMNS) for heading in rows[0]]
            title = "Every mesh halves the last" if study == "mesh" else f"Doubling the {setting}"
            found.append(titled_table(Grid(columns, [list(row.values()) for row in rows], title=title)))
    return found


def _cells(ladder: Ladder) -> dict[str, Cell]:
    """A ladder's row of the table, by the columns' headings."""
    trend, (method, site, _) = ladder.trend, ladder.key
    texts = {"method": method, "site": site, "values": " ".join(map(_number, ladder.values))}
    band = "" if trend.gci is None else f"{100 * trend.gci:.2f}%"
    if ladder.study == "domain":
        texts["change"] = band
    else:
        texts |= {"order": _number(trend.order, ".1f"), "limit": _number(trend.limit), "GCI": band}
    if ladder.study == "mesh":
        texts["IIW"] = _number(ladder.iiw)
    verdict = Cell(trend.verdict, tone="bad" if trend.verdict in ("diverges", "matters") else "")
    return {heading: Cell(text) for heading, text in texts.items()} | {"": verdict}


def _number(value: float | None, form: str = "#.4g") -> str:
    return "" if value is None else format(value, form).rstrip(".")


def plot(ladders: Sequence[Ladder], case_name: str) -> bytes:
    shown = main_ladders(ladders)[:_MOST_PANELS]
    figure, panels = panel_grid(len(shown), 4, (3.6, 3))
    for axes, ladder in zip(panels, shown, strict=True):
        found, last = ladder.trend, ladder.values[-1]
        axes.semilogx(
            ladder.settings, ladder.values, "o-", color=MARK if found.verdict == "diverges" else "C0"
        )
        if found.limit is not None:
            axes.axhline(found.limit, color="black", linewidth=0.8, label="limit")
        if found.gci and ladder.study != "domain":
            axes.errorbar(
                ladder.settings[-1], last, abs(last) * found.gci, color="C0", capsize=4, label="GCI"
            )
        if ladder.iiw is not None:
            axes.axhline(ladder.iiw, color="C1", linestyle="--", label="IIW size")
        low, high = axes.get_ylim()  # never so narrow that noise looks like a trend
        axes.set_ylim(min(low, last - 0.005 * abs(last)), max(high, last + 0.005 * abs(last)))
        axes.set_xticks(ladder.settings, [f"{setting:.6g}" for setting in ladder.settings])
        axes.minorticks_off()
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set(xlabel=_AXES[ladder.study], ylabel=f"{ladder.key[2]} ({ladder.unit})")
        axes.set_title(f"{ladder.key[0]}, {ladder.key[1]}: {found.verdict}", fontsize=9)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7)
    return png(figure, case_name)
