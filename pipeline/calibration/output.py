"""Fits S-N curves and misalignment functions to fatigue tests, and shows them as a table and a plot."""

from collections.abc import Sequence

import numpy as np
from rich.console import Group

from ...base.errors import StudyError
from ...postproc.fatigue.sn.misalignment_fit import FORMS, Calibration, calibrate
from ...postproc.fatigue.sn.regression import survival_line
from ..plots.drawing import panel_grid, png
from ..report.grid import Cell, Column, Grid, text_column
from ..report.terminal_table import terminal_table
from ..results.table import csv_bytes
from .fatigue_tests import Tests


def calibrations(tests: Tests, slope: float | None) -> list[Calibration]:
    if slope is not None and not 0 < slope < 100:
        raise StudyError("--slope must be positive")
    if slope is None and np.ptp(tests.stresses) < 1e-9 * tests.stresses[0]:
        raise StudyError("all tests have one stress, so the slope cannot be identified. Give --slope")
    equations = [None, *FORMS] if np.ptp(tests.misalignments) else [None]
    return [
        calibrate(tests.stresses, tests.cycles, tests.misalignments, equation, slope)
        for equation in equations
    ]


def remarks(found: Sequence[Calibration]) -> list[str]:
    equations: dict[str, list[str]] = {}
    for curve in found:
        doubts = list(curve.remarks)
        if curve.equation is not None and curve.cross_validated >= found[0].cross_validated:
            doubts.append("it predicts left-out tests no better than no kσ")
        if curve.fit.slope <= 0:
            doubts.append("life does not fall with stress, so there is no curve")
        for remark in doubts:
            equations.setdefault(remark, []).append(str(curve.equation or "none"))
    return [f"{', '.join(numbers)}: {remark}" for remark, numbers in equations.items()]


def _formula(curve: Calibration) -> str:
    return FORMS[curve.equation].formula if curve.equation else "1"


def summary(found: Sequence[Calibration]) -> Group:
    caption = "x = e/t; σ(log N) fitted and cross-validated; Tσ for 5 % to 95 % survival; FAT at 2e6 cycles and 50 %"
    columns = [text_column(heading) for heading in ("Eq.", "kσ", "parameters")]
    columns += map(Column, ("slope", "FAT", "Tσ", "fitted", "crossed"))
    rows = []
    for curve in found:
        parameters = ", ".join(f"{name} = {value:.3g}" for name, value in curve.parameters.items())
        fit = curve.fit
        numbers = f"{fit.slope:.3f} {fit.fat:.4g} {fit.scatter_index:.3g} {fit.deviation:.4f}"
        cells = f"{numbers} {curve.cross_validated:.4f}".replace("nan", "–").split()
        rows.append(
            [Cell(text) for text in (str(curve.equation or "none"), _formula(curve), parameters, *cells)]
        )
    return terminal_table(Grid(columns, rows, caption))


def calibration_files(tests: Tests, found: Sequence[Calibration], title: str) -> dict[str, bytes]:
    header = (
        "equation formula beta gamma beta_ln_gamma slope fat scatter_index deviation cross_validated message"
    )
    rows = (
        (
            curve.equation,
            _formula(curve),
            *map(curve.parameters.get, ("β", "γ", "β·ln γ")),
            curve.fit.slope,
            curve.fit.fat,
            curve.fit.scatter_index,
            curve.fit.deviation,
            curve.cross_validated,
            "; ".join(curve.remarks),
        )
        for curve in found
    )
    shown = [found[0], *sorted(found[1:], key=lambda curve: curve.cross_validated)[:1]]
    figure, panels = panel_grid(len(shown), 2, (5.5, 4.1))
    for axes, curve in zip(panels, shown, strict=True):
        stresses = tests.stresses * curve.factors
        axes.loglog(tests.cycles, stresses, "o", markersize=4, markerfacecolor="none", label="tests")
        ends = np.array([0.9 * stresses.min(), 1.1 * stresses.max()])
        for survival, style, label in (
            (50, "k-", "50 %"),
            (95, "k--", "95 % and 5 % survival"),
            (5, "k--", None),
        ):
            lives = survival_line(curve.fit, stresses, tests.cycles, ends, survival)
            axes.plot(lives, ends, style, linewidth=1, label=label)
        axes.set(xlabel="cycles", ylabel="local stress × kσ (MPa)")
        axes.set_title(
            f"kσ = {_formula(curve)}: slope {curve.fit.slope:.2f}, Tσ {curve.fit.scatter_index:.2f}",
            fontsize=10,
        )
        axes.grid(alpha=0.3, which="both")
        axes.legend()
    return {"calibration.csv": csv_bytes(header.split(), rows), "calibration.png": png(figure, title)}
