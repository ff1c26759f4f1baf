"""The S-N curves of a life, with its working point or its spectrum."""

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from ...postproc.working import Working
from .drawing import MARK, png


def sn_plot(working: Working) -> bytes:
    figure = Figure(figsize=(7.2, 2.9))
    figure.subplots_adjust(0.09, 0.17, 0.985, 0.97, wspace=0.24)
    for axes, diagram in zip(
        figure.subplots(1, len(working.diagrams), squeeze=False)[0], working.diagrams, strict=True
    ):
        for curve in diagram.curves:
            axes.loglog(curve.cycles, curve.ranges, label=curve.label, linewidth=1.3)
        cycles, ranges = diagram.load.cycles, diagram.load.ranges
        first, last = (
            min([1e4, *(count / 3 for count in cycles)]),
            max([1e9, *(3 * count for count in cycles)]),
        )
        if len(cycles) == 1:
            axes.plot(cycles, ranges, "o", color=MARK, label=diagram.load.label)
            guides = [first, *cycles, *cycles], [*ranges, *ranges, 1e-3 * ranges[0]]
            axes.plot(*guides, ":", color=MARK, linewidth=0.8)
        elif cycles:
            steps = [first, *cycles, cycles[-1]], [ranges[0], *ranges, 1e-3 * ranges[-1]]
            axes.step(*steps, where="pre", color=MARK, label=diagram.load.label)
        shown = [
            size
            for curve in diagram.curves
            for count, size in zip(curve.cycles, curve.ranges, strict=True)
            if 9e3 < count < 2e9
        ]
        axes.set(xlim=(first, last), ylim=(0.7 * min(shown + ranges), 1.5 * max(shown + ranges)))
        axes.set_xlabel("cycles" if len(cycles) == 1 else "cycles, cumulative for the spectrum", size=9)
        axes.set_ylabel(f"{diagram.stress} (MPa)", size=9)
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=FormatStrFormatter("%g"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.minorticks_off()
        axes.tick_params(labelsize=8)
        axes.grid(alpha=0.3)
        axes.legend(fontsize=7.5, loc="upper right")
    return png(figure, "", 125)
