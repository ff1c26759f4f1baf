"""The main numbers over each varied key. A method's sites share one axis, so that their crossing shows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from ...base.parameters import show
from ..results.case_result import WHOLE_JOINT, CaseResult, Row, common_unit
from ..study.keys import Flat, flatten, with_entries
from ..study.study import Study
from .drawing import panel_grid, png

_MOST_KEYS, _MOST_PANELS, _MOST_SERIES = 4, 8, 4
_STYLES = ("-", "--", ":", "-.")
Points = dict[float, float]


class Panel(NamedTuple):
    method: str
    quantity: str
    site: str = ""
    """The panel's only site, where the sites' units differ so that they cannot share an axis. Otherwise empty."""


def sweep_plots(study: Study, results: Sequence[CaseResult]) -> list[bytes]:
    inputs = [with_entries(flatten(case.resolved()), study.varied) for case in study.cases]
    panels = list(sweep_panels(results).items())[:_MOST_PANELS]
    numeric = [
        key
        for key in study.varied
        if len({value for given in inputs if type(value := given.get(key)) is float}) > 1
    ]
    plots = []
    for key in numeric[:_MOST_KEYS] if panels else ():
        figure, all_axes = panel_grid(len(panels))
        for axes, (panel, rows) in zip(all_axes, panels, strict=True):
            points = [(inputs[number], row) for number, row in rows if key in inputs[number]]
            _draw(axes, panel, points, key, study.varied)
        plots.append(png(figure, f"Over {key}"))
    return plots


def sweep_panels(results: Sequence[CaseResult]) -> dict[Panel, list[tuple[int, Row]]]:
    """The rows of each panel, with the numbers of their cases. The lives come first."""
    shared: dict[Panel, list[tuple[int, Row]]] = defaultdict(list)
    for number, result in enumerate(results):
        for row in sorted(result.rows, key=lambda row: not row.basis):
            is_shown = row.site in result.groups and (row.governing_site or row.station is None)
            if row.is_headline and row.value is not None and is_shown:
                shared[Panel(row.method, row.quantity)].append((number, row))
    panels: dict[Panel, list[tuple[int, Row]]] = defaultdict(list)
    for panel, rows in shared.items():
        has_one_unit = common_unit(row for _, row in rows) is not None
        for number, row in rows:
            panels[panel if has_one_unit else panel._replace(site=row.site)].append((number, row))
    return panels


def crossings(first: Points, second: Points) -> Iterator[float]:
    """Where the straight lines between two curves' points cross."""
    gaps = [(x, first[x] - second[x]) for x in sorted(first.keys() & second.keys())]
    for (left, before), (right, after) in pairwise(gaps):
        if before * after < 0:
            yield left + (right - left) * before / (before - after)


def _draw_series(axes: Axes, series: dict[str, dict[str, Points]], sites: Sequence[str]) -> None:
    """Draws each site in its colour, and each series in its line style, or as dots if there are too many."""
    for colour, site in enumerate(sites):
        # The whole joint's life repeats that of its worst site, so it is drawn broad and pale behind them.
        is_envelope = site == WHOLE_JOINT and len(sites) > 1
        pen: dict[str, Any] = (
            {"color": "0.8", "linewidth": 5, "markersize": 12, "zorder": 1}
            if is_envelope
            else {"color": f"C{colour}"}
        )
        if len(series) > _MOST_SERIES:
            points = [point for by_site in series.values() for point in by_site[site].items()]
            axes.plot(*zip(*points, strict=True), ".", label=site, **pen)
            continue
        for (others, by_site), style in zip(series.items(), _STYLES, strict=False):
            if points := sorted(by_site[site].items()):
                marker, label = "." if len(points) < 50 else "", ", ".join(filter(None, [site, others]))
                axes.plot(*zip(*points, strict=True), linestyle=style, marker=marker, label=label, **pen)


def _draw(
    axes: Axes, panel: Panel, rows: Sequence[tuple[Flat, Row]], key: str, varied: Sequence[str]
) -> None:
    """Draws one panel over `key`. The cases that share their other keys form a series."""
    series: dict[str, dict[str, Points]] = defaultdict(lambda: defaultdict(dict))
    for given, row in rows:
        others = (f"{other.partition('.')[2]} = {show(given.get(other))}" for other in varied if other != key)
        series[", ".join(others)][row.site][given[key]] = row.value or 0.0
    sites = sorted(dict.fromkeys(row.site for _, row in rows), key=lambda site: site == WHOLE_JOINT)
    _draw_series(axes, series, sites)
    if len(series) == 1:
        (by_site,) = series.values()
        for at in list(crossings(by_site["toe"], by_site["root"]))[:2]:
            axes.axvline(at, color="black", linestyle=":", linewidth=0.9, label=f"toe = root near {at:.3g}")
    _label_axes(axes, panel, [row for _, row in rows], key)


def _label_axes(axes: Axes, panel: Panel, rows: Sequence[Row], key: str) -> None:
    unit = common_unit(rows)
    if panel.quantity.startswith("utilisation"):
        axes.axhline(1, color="black", linewidth=0.8)
    axes.set_yscale("log" if unit in ("cycles", "repeats") else "linear")
    axes.set_ylabel(
        panel.quantity + ("" if unit == "1" else f" ({unit or 'each case in its own unit'})"), fontsize=9
    )
    axes.set_title(", ".join(filter(None, [panel.method, panel.site])), fontsize=10)
    axes.set_xlabel(key, fontsize=9)
    for text in axes.legend(fontsize=7).get_texts() if rows else ():
        text.set_parse_math(False)
