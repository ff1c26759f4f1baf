"""Kitagawa diagrams: the fatigue limit over the size of the defect, beside the tests."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from ...base.parameters import show
from ...postproc.fatigue.defects.affected_depth import METHOD, AffectedDepth
from ..results.case_result import CaseResult
from ..study.keys import flatten, with_entries
from ..study.study import Case, Study
from .drawing import panel_grid, png

_SIZE_KEYS = {f"geometry.{key}" for key in ("sqrt_area", "radius", "depth", "semi_axes")} | {
    "affected_depth.measured"
}
_MOST_PANELS = 12
_STYLES = {"crossland": ("C0", "-"), "dang_van": ("C1", "--"), "papadopoulos": ("C2", ":")}
Series = list[tuple[float, Case, CaseResult]]


def kitagawa_plot(study: Study, results: Sequence[CaseResult]) -> bytes | None:
    """The Kitagawa diagram, with a panel for each set of cases that differ in size alone."""
    panels: dict[str, Series] = defaultdict(list)
    for case, result in zip(study.cases, results, strict=True):
        if METHOD.name in case.inputs.analysis.methods:
            size = case.inputs.geometry.body().sites[0].sqrt_area
            panels[_panel_title(study, case)] += [(size, case, result)] if size else []
    shown = [(title, series) for title, series in panels.items() if series][:_MOST_PANELS]
    if not shown:
        return None
    figure, all_axes = panel_grid(len(shown), 3, (4.6, 4))
    for axes, (title, series) in zip(all_axes, shown, strict=True):
        _draw(axes, sorted(series, key=lambda entry: entry[0]))
        axes.set_title(textwrap.fill(title, 60), fontsize=8, parse_math=False)
    assumed = any(note.kind == "assumption" for result in results for note in result.notes)
    caveat = " (some inputs are assumed: see the notes)" if assumed else ""
    return png(figure, f"Fatigue limit by affected depth{caveat}")


def _panel_title(study: Study, case: Case) -> str:
    """The case's varied keys, but for those of the defect's size."""
    resolved = with_entries(flatten(case.resolved()), study.varied)
    size_keys = _SIZE_KEYS | ({"geometry.diameter"} if resolved.get("geometry.shape") == "hole" else set())
    others = [(key, resolved.get(key)) for key in study.varied if key not in size_keys]
    return ", ".join(f"{key.partition('.')[2]} = {show(value)}" for key, value in others if value is not None)


def _draw_limits(axes: Axes, series: Series) -> None:
    curves: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for size, _, result in series:
        for row in result.rows:
            if row.method == METHOD.name and row.is_headline and row.value:
                curves[row.quantity.removeprefix("fatigue_limit_"), row.site].append((size, row.value))
    for (criterion, site), points in curves.items():
        colour, line = _STYLES[criterion]
        marker, label = ("^", f"{criterion}, rim") if site == "rim" else (".", criterion)
        axes.plot(*zip(*points, strict=True), color=colour, linestyle=line, marker=marker, label=label)


def _draw_tests(axes: Axes, series: Series) -> None:
    tests = set()
    for size, case, _ in series:
        if isinstance(settings := case.inputs.method_tables[METHOD.name], AffectedDepth):
            tests |= {(test.sqrt_area, test.fatigue_limit) for test in settings.tests}
            tests |= {(size, settings.measured)} if settings.measured else set()
    if tests:
        axes.plot(
            *zip(*tests, strict=True), "o", color="black", markerfacecolor="none", markersize=8, label="tests"
        )


def _draw(axes: Axes, series: Series) -> None:
    _draw_limits(axes, series)
    _draw_tests(axes, series)
    load, material = series[0][1].inputs.load, series[0][1].inputs.material
    if load.ratio == -1 and not (load.membrane and load.shear):
        plain = material.fatigue_limit_torsion if load.shear else material.fatigue_limit_tension
        axes.axhline(plain or 0, color="grey", linewidth=0.8, label="no defect")
    stress = "normal" if load.membrane else "shear"
    axes.set(xscale="log", xlabel="√area (mm)", ylabel=f"{stress} stress amplitude (MPa)", ylim=(0, None))
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.legend(fontsize=8, loc="lower left")
