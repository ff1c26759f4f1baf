"""Lays views out on one sheet, at a size that prints without shrinking."""

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle

from ...geometries.outlines.curves import to_vector
from ..plots.drawing import MARK
from .labels import Placer
from .strokes import LOAD_SPACING, Strokes
from .view import SUPPORTS, Angle, Dimension, Fill, Pen, View

_WIDTH, _TITLE, _LINE, _FONT = 520.0, 16.0, 10.5, 7.5
_BLUE, _GREEN, _GREY = "#0b5cad", "#0a7a43", "#5d6b7a"
_FILLS: dict[Fill, str] = {"steel": "#dde4eb", "weld": "#b4c1cd", "air": "white"}
_PENS: dict[Pen, tuple[str, float, str]] = {
    "edge": ("black", 0.8, "-"),
    "slit": ("black", 1.5, "-"),
    "hidden": (_GREY, 0.5, "--"),
    "axis": (_GREY, 0.5, "-."),
    "site": (MARK, 1.1, "-"),
    "hidden site": (MARK, 1.1, ":"),
    "dimension": (_BLUE, 0.5, "-"),
    "load": (_GREEN, 0.9, "-"),
    "support": ("black", 0.6, "-"),
}


def sheet_figure(rows: Sequence[Sequence[View]], remarks: Sequence[str]) -> Figure:
    """Draws rows of views, with the `remarks` below them. The views of a row share the sheet's width."""
    lines = [line for remark in remarks for line in textwrap.wrap(remark, 125)]
    heights = [max(_Panel.of(view, 0j, _WIDTH / len(row)).needed_height for view in row) for row in rows]
    top = sum(heights) + _LINE * (len(lines) + 1.5)
    figure = Figure(figsize=(_WIDTH / 72, top / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(0, top))
    axes.set_axis_off()
    left_out = 0
    for row, height in zip(rows, heights, strict=True):
        top -= height
        for number, view in enumerate(row):
            width = _WIDTH / len(row)
            left_out += _Panel.of(view, complex(number * width, top), width, height).draw(axes)
    if left_out:
        lines.append(f"Labels that found no room: {left_out}.")
    for number, line in enumerate(lines, start=1):
        axes.text(4, top - _LINE * number, line, size=_FONT, color=_GREY, parse_math=False)
    return figure


@dataclass(frozen=True)
class _Panel:
    view: View
    corner: complex
    size: complex
    scale: float
    """Points on the paper for each mm of the part."""
    needed_height: float

    @classmethod
    def of(cls, view: View, corner: complex, width: float, height: float = 0.0) -> "_Panel":
        extent = view.frame[1] - view.frame[0]
        loads = sum(symbol.outwards.real > 0 and symbol.kind not in SUPPORTS for symbol in view.symbols)
        has_labels = bool(view.marks or view.sites)
        margin = complex(max(0.07 * width, 14 + LOAD_SPACING * loads), 32) if has_labels else 6 + 4j
        scale = min((width - 2 * margin.real) / extent.real, view.most_height / extent.imag)
        needed = scale * extent.imag + 2 * margin.imag + _TITLE
        return cls(view, corner, complex(width, height - _TITLE), scale, needed)

    def on_paper(self, points: np.ndarray | complex) -> np.ndarray:
        return np.asarray(self.corner + self.size / 2 + self.scale * (points - sum(self.view.frame) / 2))

    def draw(self, axes: Axes) -> int:
        """Draws the view, and returns how many of its labels found no room."""
        view, strokes = self.view, Strokes()
        title = self.corner + complex(4, self.size.imag + 4)
        axes.text(title.real, title.imag, view.title, size=_FONT + 1, weight="bold", parse_math=False)
        placer = Placer(self.corner + 1 + 1j, self.corner + self.size - 1 - 1j)
        self._draw_part(axes, placer)
        labels = [*self._symbols(strokes), *self._marks(strokes)]
        labels += [(site.label, complex(self.on_paper(site.at)), site.outwards, MARK) for site in view.sites]
        if labels:
            self._draw_triad(axes, strokes, placer)
        for line, _ in strokes.lines:
            placer.avoid(line)
        dots = to_vector(self.on_paper(np.array([site.at for site in view.sites], dtype=complex)))
        axes.plot(*dots.T, "o", color=MARK, markersize=2.6, zorder=4)
        placed = [_draw_label(axes, placer, *entry) for entry in labels]
        _add_lines(axes, strokes.lines, 3)
        colours = [_PENS[pen][0] for _, pen in strokes.heads]
        heads = PolyCollection(
            [to_vector(head) for head, _ in strokes.heads], color=colours, lw=0.3, zorder=3
        )
        axes.add_collection(heads, autolim=False)
        return placed.count(False)

    def _draw_part(self, axes: Axes, placer: Placer) -> None:
        low, high = self.on_paper(np.array(self.view.frame)) + np.array([-1 - 1j, 1 + 1j])
        window = Rectangle(
            (low.real, low.imag), (high - low).real, (high - low).imag, transform=axes.transData
        )
        for points, fill in self.view.areas:
            area = PolyCollection([to_vector(self.on_paper(points))], facecolor=_FILLS[fill], lw=0, zorder=1)
            axes.add_collection(area, autolim=False).set_clip_path(window)
        lines: list[tuple[np.ndarray, Pen]] = [
            (self.on_paper(points), pen) for points, pen in self.view.lines
        ]
        _add_lines(axes, lines, 2).set_clip_path(window)
        for line, _ in lines if self.view.marks or self.view.sites else ():
            placer.avoid(
                np.real(line).clip(low.real, high.real) + 1j * np.imag(line).clip(low.imag, high.imag)
            )

    def _symbols(self, strokes: Strokes) -> list[tuple[str, complex, complex, str]]:
        labels, loads_so_far = [], {}
        for kind, at, way, half_width, sign, text in self.view.symbols:
            place, is_load = complex(self.on_paper(at)), kind not in SUPPORTS
            if is_load:
                loads_so_far[way] = loads_so_far.get(way, -1) + 1
                place += way * (8 + LOAD_SPACING * loads_so_far[way])
            anchor = strokes.symbol(kind, place, way, self.scale * half_width, sign)
            if text:
                labels.append((text, *anchor, _GREEN if is_load else "black"))
        return labels

    def _marks(self, strokes: Strokes) -> list[tuple[str, complex, complex, str]]:
        labels = []
        for mark in self.view.marks:
            if isinstance(mark, Dimension):
                start, end = (complex(self.on_paper(point)) for point in (mark.start, mark.end))
                anchor = strokes.dimension(start, end, mark.outwards)
            elif isinstance(mark, Angle):
                anchor = strokes.angle(complex(self.on_paper(mark.vertex)), mark.first, mark.second)
            else:
                anchor = complex(self.on_paper(mark.at)), mark.outwards
            labels.append((mark.label, *anchor, _BLUE))
        return labels

    def _draw_triad(self, axes: Axes, strokes: Strokes, placer: Placer) -> None:
        origin = self.corner + 8 + 6j
        for name, way in zip(self.view.axes, (1, 1j), strict=True):
            strokes.arrow("support", origin, origin + 13 * way)
            place = origin + 18 * way
            axes.text(place.real, place.imag, name, size=_FONT, ha="center", va="center")
        placer.reserve(origin + 9 + 9j, 28 + 28j)


def _draw_label(
    axes: Axes, placer: Placer, text: str, anchor: complex, outwards: complex, colour: str
) -> bool:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name may be in any script
        width = _MEASURER.get_text_width_height_descent(text, FontProperties(size=_FONT), ismath=False)[0]
    if not (found := placer.place(anchor, outwards, complex(1.03 * width / _FINENESS, 1.15 * _FONT))):
        return False
    centre, end = found
    axes.text(
        centre.real, centre.imag, text, size=_FONT, color=colour, ha="center", va="center", parse_math=False
    )
    if abs(end - anchor) > 4:
        leader = LineCollection([to_vector(np.array([anchor, end]))], color=colour, lw=0.4, zorder=3)
        axes.add_collection(leader, autolim=False)
    return True


def _add_lines(axes: Axes, lines: Sequence[tuple[np.ndarray, Pen]], layer: int) -> LineCollection:
    drawn = LineCollection([to_vector(points) for points, _ in lines], zorder=layer)
    if pens := [_PENS[pen] for _, pen in lines]:
        colours, widths, styles = map(list, zip(*pens, strict=True))
        drawn.set(color=colours, linewidth=widths, linestyle=styles)
    axes.add_collection(drawn, autolim=False)
    return drawn


_FINENESS = 2
"""The picture's pixels for each typographic point."""
DOTS_PER_INCH = 72 * _FINENESS
_MEASURER = RendererAgg(1, 1, DOTS_PER_INCH)
