"""The history of each load, and the histogram of its ranges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...postproc.fatigue.loading.counting import Cycles
from .drawing import png

_CLASSES = 32
_MOST_DRAWN = 2000


class Signal(NamedTuple):
    name: str
    cycles: Cycles
    history: np.ndarray | None


def load_plot(signals: Sequence[Signal], unit: str) -> bytes:
    has_history, in_unit = signals[0].history is not None, f" ({unit})" if unit else ""
    figure = Figure(figsize=(7.2, 0.2 + 1.9 * len(signals)), layout="constrained")
    for row, signal in zip(
        figure.subplots(len(signals), 1 + has_history, squeeze=False), signals, strict=True
    ):
        if signal.history is not None:
            _draw_history(row[0], signal.history)
            row[0].set_ylabel(f"{signal.name}{in_unit}", size=9, parse_math=False)
        ranges = signal.cycles.ranges
        counts, limits = np.histogram(ranges, _CLASSES, (0, ranges.max() or 1), weights=signal.cycles.counts)
        row[-1].bar(limits[1:], counts, -limits[1], align="edge", edgecolor="white", linewidth=0.5, log=True)
        row[-1].set_ylim(bottom=min(0.5, counts[counts > 0].min() / 2))
        row[-1].set_xlabel(
            f"{'rainflow ' if has_history else ''}range, {signal.name}{in_unit}",
            size=9,
            parse_math=False,
        )
        row[-1].set_ylabel("cycles in one repeat", size=9)
        for axes in row:
            axes.tick_params(labelsize=8)
            axes.grid(alpha=0.3)
    return png(figure, "", 125)


def _draw_history(axes: Axes, history: np.ndarray) -> None:
    """A long history is drawn as the band between its extremes, so that no peak is lost."""
    if len(history) <= _MOST_DRAWN:
        axes.plot(np.arange(1, len(history) + 1), history, linewidth=0.6)
    else:
        starts = np.linspace(0, len(history), _MOST_DRAWN // 2, endpoint=False).astype(int)
        least, greatest = (extreme.reduceat(history, starts) for extreme in (np.minimum, np.maximum))
        axes.fill_between(starts + 1, least, greatest, color="C0", linewidth=0.5)
    axes.set_xlabel("sample", size=9)
