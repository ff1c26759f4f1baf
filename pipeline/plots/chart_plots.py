"""Line charts."""

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogFormatter

from ...postproc.readout import Chart
from .drawing import png


def chart_plot(chart: Chart, heading: str) -> bytes:
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.add_subplot()
    (_, x), *curves = chart.columns.items()
    if chart.is_histogram:
        axes.bar(x, curves.pop()[1], -x[0], align="edge", edgecolor="white", linewidth=0.5)
    for (name, y), style in zip(curves, ["-", "--", ":", "-."] * len(curves), strict=False):
        axes.plot(
            *((y, x) if chart.is_sideways else (x, y)),
            style,
            label=name,
            linewidth=2,
            marker="." if len(x) < 40 else "",
        )
    if chart.marks:
        axes.plot(*zip(*chart.marks, strict=True), "o", color="black", markersize=4)
    for name, level in chart.levels.items():
        axes.axhline(level, color="black", linewidth=0.8, label=name)
    scale = "log" if chart.logarithmic else "linear"
    labels = (chart.x_label, chart.y_label)[:: -1 if chart.is_sideways else 1]
    axes.set(
        xlabel=labels[0],
        ylabel=labels[1],
        xscale=scale,
        yscale="log" if chart.is_histogram or chart.has_log_ordinate else scale,
    )
    if chart.is_histogram:
        axes.set_ylim(bottom=min(0.5, axes.get_ylim()[0]))
    if chart.logarithmic:
        axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.set_title(chart.title, fontsize=10)
    axes.grid(alpha=0.3, which="both")
    if len(curves) + len(chart.levels) > 1:
        axes.legend()
    return png(figure, heading)
