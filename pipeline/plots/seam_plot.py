"""The toes' sizes and stresses along a scanned seam."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.case_result import CaseResult, Row
from ..results.worst_section import worst_sections
from ..study.seam import positions
from ..study.study import Study
from .drawing import MARK, png

_SIZES = {"toe_radius": "toe radius (mm)", "flank_angle": "flank angle (°)", "undercut": "undercut (mm)"}
Curves = dict[str, dict[float, float]]
"""Curves by their label, each with a value at each place along the seam."""


def seam_plot(study: Study, results: Sequence[CaseResult]) -> bytes | None:
    """Plots sizes and stresses over the sections. Where other keys vary too, a section shows its most severe case."""
    if not study.seam_key or not (worst := worst_sections(study, results)):
        return None
    files = [case.given[study.seam_key] for case in study.cases]
    distinct = list(dict.fromkeys(files))
    numbers = positions(distinct)
    places = dict(zip(distinct, numbers or range(1, len(distinct) + 1), strict=True))
    placed = [(places[file], result) for file, result in zip(files, results, strict=True)]

    count = len(_SIZES) + len(worst)
    figure = Figure(figsize=(10, 1.7 * count + 1), layout="constrained")
    panels = list(figure.subplots(count, sharex=True))
    every_place = sorted(places.values())
    for axes, (quantity, label) in zip(panels, _SIZES.items(), strict=False):
        _draw(axes, _without_twins(_size_curves(placed, quantity)), every_place, label)
        axes.set_ylim(0, max(1.15 * axes.dataLim.ymax, 0.05))
    for axes, (method, (number, row)) in zip(panels[len(_SIZES) :], worst.items(), strict=True):
        _draw(axes, _stress_curves(placed, method), every_place, f"{method}: {row.quantity}\n({row.unit})")
        axes.plot(
            places[files[number]], row.value or 0.0, "o", color=MARK, markersize=10, fillstyle="none", mew=2
        )
        axes.set_title(
            f"worst: {study.cases[number].name}, {row.value:.4g} at the {row.site}",
            fontsize=9,
            loc="right",
            color=MARK,
            parse_math=False,
        )
    for axes in panels:
        axes.axvline(places[files[next(iter(worst.values()))[0]]], color=MARK, linewidth=1, linestyle=":")
        for place, result in placed:
            if all(row.value is None for row in result.rows):
                axes.axvline(place, color="0.85", linewidth=6, zorder=0)
    panels[-1].set_xlabel(
        "section, by the number in its file's name" if numbers else "section, in the order of the names"
    )
    return png(figure, "Along the seam")


def _size_curves(placed: Sequence[tuple[float, CaseResult]], quantity: str) -> Curves:
    curves: Curves = defaultdict(dict)
    for place, result in placed:
        for row in result.rows:
            if row.quantity == quantity and row.value is not None and not row.site.startswith("attachment_"):
                curves[row.site][place] = row.value
    return curves


def _stress_curves(placed: Sequence[tuple[float, CaseResult]], method: str) -> Curves:
    """A method's most severe main number at each site and place."""
    worst: dict[str, dict[float, Row]] = defaultdict(dict)
    for place, result in placed:
        for (row_method, site, _), row in result.headlines.items():
            if row_method == method and row.value is not None:
                worst[site][place] = max(row, worst[site].get(place, row), key=lambda row: row.severity)
    return {site: {place: row.value or 0.0 for place, row in rows.items()} for site, rows in worst.items()}


def _without_twins(curves: Curves) -> Curves:
    """The curves less those that repeat an earlier one, as the sizes of welds that share a scan do."""
    distinct: Curves = {}
    for site, curve in curves.items():
        if not any(
            curve.keys() == other.keys() and np.allclose([*curve.values()], [*other.values()])
            for other in distinct.values()
        ):
            distinct[site] = curve
    return distinct


def _draw(axes: Axes, curves: Curves, places: Sequence[float], label: str) -> None:
    for name, curve in curves.items():
        axes.plot(places, [curve.get(place, np.nan) for place in places], ".-", linewidth=1, label=name)
    axes.set_ylabel(label, fontsize=9)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.3)
    if curves:
        axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
