"""The plots of the summary, drawn from the page's own tables."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from .page_reader import Cell, Page, first_percent
from .summary_topics import AGAINST_THE_PAPER

Rows = dict[str, list[Cell]]
"""The cells on each line of a plot, by its label."""
FINGERPRINT = "Cells"
_WITHIN = {"marker": "o", "color": "#1f77b4", "label": "within its limit"}
_GAP = {"marker": "D", "color": "#e66100", "label": "known gap"}
_MISSED = {"marker": "X", "color": "#c00000", "label": "missed"}
_ESTIMATED = {
    "honesty": "Cruciform joints",
    "honesty-elsewhere": "Other parts",
    "details-honesty": "3D details",
    "mesh-errors": "Imported meshes",
}


@dataclass(frozen=True)
class Plot:
    file: str
    rows: Callable[[Page], Rows]
    draw: Callable[[Picture, Rows], None]

    def fingerprint(self, page: Page) -> str:
        """It is saved in the picture, so that a test can tell a stale one without comparing pixels."""
        return hashlib.sha256(repr(self.rows(page)).encode()).hexdigest()

    def save(self, page: Page, folder: Path) -> None:
        rows = self.rows(page)
        picture = Picture(figsize=(8, 1.2 + 0.22 * len(rows)), layout="constrained")
        self.draw(picture, rows)
        styles = {style["label"]: style for cells in rows.values() for style in map(_style, cells)}
        keys = [Line2D([], [], linestyle="", **style) for style in styles.values()]
        keys.append(Line2D([], [], color="black", marker="|", markersize=12, linestyle="", label="limit"))
        picture.legend(handles=keys, loc="outside upper right", ncols=len(keys), frameon=False)
        picture.savefig(drawn := BytesIO(), dpi=100)
        notes = PngInfo()
        notes.add_text(FINGERPRINT, self.fingerprint(page))
        # A palette makes the file a third of the size.
        Image.open(drawn).convert("RGB").quantize(255).save(folder / self.file, pnginfo=notes, optimize=True)


def _style(cell: Cell) -> dict[str, str]:
    return _MISSED if cell.is_missed else _GAP if cell.gap else _WITHIN


def _strips(axes: Axes, rows: Rows, value: Callable[[Cell], float], label: str) -> None:
    for line, cells in enumerate(rows.values()):
        # Equal values would hide each other on one line.
        heights = line + np.linspace(-0.25, 0.25, len(cells)) * (len(cells) > 1)
        for cell, height in zip(cells, heights, strict=True):
            axes.plot(value(cell), height, markersize=4 if len(cells) > 1 else 6, **_style(cell))
    axes.set_yticks(range(len(rows)), list(rows), fontsize=9)
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=label)
    axes.grid(color="0.9")


def _mark_limits(axes: Axes, rows: Rows, signs: tuple[int, ...] = (1,)) -> None:
    for line, cells in enumerate(rows.values()):
        limits = [sign * first_percent(cells[0].limit) for sign in signs]
        axes.vlines(limits, line - 0.5, line + 0.5, color="black", linewidth=1.2)


def _benchmark_rows(page: Page) -> Rows:
    rows: Rows = {}
    for cell in page.cells:
        if cell.column == "Difference" and "%" in cell.limit:
            rows.setdefault(cell.section, []).append(cell)
    return {f"{section} ({len(cells)})": cells for section, cells in rows.items()}


def _draw_benchmarks(picture: Picture, rows: Rows) -> None:
    sizes, shares = picture.subplots(1, 2, sharey=True)
    _strips(sizes, rows, lambda cell: abs(cell.percent), "Size of the difference (%)")
    sizes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    sizes.set_xticks([0, 0.1, 1, 10, 100], ["0", "0.1", "1", "10", "100"])
    sizes.set_xlim(left=-0.004)
    _strips(
        shares, rows, lambda cell: abs(cell.percent) / first_percent(cell.limit), "Difference / its limit"
    )
    shares.set_xscale("symlog", linthresh=1, linscale=2)
    shares.set_xticks([0, 0.5, 1, 3, 10], ["0", "0.5", "1", "3", "10"])
    shares.set_xlim(left=-0.06)
    shares.axvline(1, color="black", linewidth=1.2)


def _specimen_rows(page: Page) -> Rows:
    rows: Rows = {}
    for block, form in (("soligo", "Aligned"), ("misaligned", "Misaligned")):
        for cell in page.select(block, column=AGAINST_THE_PAPER):
            rows.setdefault(f"{form}: {cell.column}", []).append(cell)
    return rows


def _draw_specimens(picture: Picture, rows: Rows) -> None:
    axes = picture.subplots()
    _strips(axes, rows, lambda cell: cell.percent, "weldfe's difference from Soligo et al. (%)")
    _mark_limits(axes, rows, (-1, 1))
    axes.axvline(0, color="0.6", linewidth=0.8, zorder=1.8)


def _estimate_rows(page: Page) -> Rows:
    # The totals only repeat the other rows.
    cells = page.select(*_ESTIMATED, row=r"^(?!\*\*all)", column="Within")
    return {f"{_ESTIMATED[cell.block]}: {cell.row}": [cell] for cell in cells}


def _draw_estimates(picture: Picture, rows: Rows) -> None:
    axes = picture.subplots()
    _strips(axes, rows, lambda cell: cell.percent, "Numbers whose true error is within the estimate (%)")
    _mark_limits(axes, rows)


PLOTS = (
    Plot("validation_benchmarks.png", _benchmark_rows, _draw_benchmarks),
    Plot("validation_specimens.png", _specimen_rows, _draw_specimens),
    Plot("validation_error_estimate.png", _estimate_rows, _draw_estimates),
)
