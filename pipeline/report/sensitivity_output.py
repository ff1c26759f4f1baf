"""The mesh-sensitivity study as a table, a CSV file and a plot."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from rich import box
from rich.table import Table
from rich.text import Text

from ..plots.drawing import MARK, png
from ..results.table import csv_bytes
from ..solving.sensitivity import Ladder

_AXES = {
    "mesh": "unknowns",
    "domain": "size of the domain",
    "steps": "load steps in a cycle",
    "cycles": "cycles",
}
_MOST_PANELS = 24


def csv_file(ladders: Mapping[str, Sequence[Ladder]]) -> bytes:
    header = "case study method site quantity unit setting value order limit gci iiw_value verdict message"
    rows = (
        (
            case,
            x.study,
            *x.key,
            x.unit,
            setting,
            value,
            x.trend.order,
            x.trend.limit,
            x.trend.gci,
            x.iiw,
            x.trend.verdict,
            x.note,
        )
        for case, own in ladders.items()
        for x in own
        for setting, value in zip(x.settings, x.values, strict=True)
    )
    return csv_bytes(header.split(), rows)


def main_ladders(ladders: Sequence[Ladder]) -> list[Ladder]:
    """Each method's main quantity, at the most stressed site of each kind."""
    chosen: dict[tuple[str, ...], Ladder] = {}
    for ladder in ladders:
        method, site, _ = ladder.key
        slot = (
            ladder.study,
            method,
            site.partition("_upper")[0].partition("_lower")[0],
            ladder.trend.verdict == "diverges" and "d",
        )
        is_main = ladder.is_headline and not site.startswith("attachment_")
        slot = tuple(map(str, slot))
        if is_main and (slot not in chosen or abs(ladder.values[-1]) > abs(chosen[slot].values[-1])):
            chosen[slot] = ladder
    return list(chosen.values())


def tables(ladders: Sequence[Ladder]) -> list[Table]:
    found = []
    for study, setting in _AXES.items():
        if not (own := [ladder for ladder in main_ladders(ladders) if ladder.study == study]):
            continue
        is_mesh = study == "mesh"
        title = "Every mesh halves the last" if is_mesh else f"Doubling the {setting}"
        table = Table(
            "method",
            "site",
            box=box.SIMPLE_HEAD,
            title=title,
            title_justify="left",
            collapse_padding=True,
            pad_edge=False,
        )
        for name in (
            "values",
            *(("change",) if study == "domain" else ("order", "limit", "GCI")),
            *(["IIW"] if is_mesh else []),
            "",
        ):
            table.add_column(name, justify="left" if name in ("values", "") else "right")
        for x in own:
            band = "" if x.trend.gci is None else f"{100 * x.trend.gci:.2f}%"
            cells = (
                [band] if study == "domain" else [_number(x.trend.order, ".1f"), _number(x.trend.limit), band]
            )
            verdict = Text(x.trend.verdict, "bold red" if x.trend.verdict in ("diverges", "matters") else "")
            table.add_row(
                x.key[0],
                Text(x.key[1]),
                " ".join(map(_number, x.values)),
                *cells,
                *([_number(x.iiw)] if is_mesh else []),
                verdict,
            )
        found.append(table)
    return found


def _number(value: float | None, form: str = "#.4g") -> str:
    return "" if value is None else format(value, form).rstrip(".")


def plot(ladders: Sequence[Ladder], case_name: str) -> bytes:
    shown = main_ladders(ladders)[:_MOST_PANELS]
    columns = max(1, min(4, len(shown)))
    rows = max(1, math.ceil(len(shown) / columns))
    figure = Figure(figsize=(max(5, 3.6 * columns), 3 * rows + 0.3), layout="constrained")
    for number, ladder in enumerate(shown, start=1):
        axes, found, last = figure.add_subplot(rows, columns, number), ladder.trend, ladder.values[-1]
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
        axes.tick_params(labelsize=8)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7)
    return png(figure, case_name)
