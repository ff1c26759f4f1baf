"""The fitted outline over the scanned points."""

import numpy as np
from matplotlib.figure import Figure

from ..geometries.scans.scanned import Scanned
from .drawing import MARK, png

_MOST_DRAWN = 5000


def scan_plot(joint: Scanned, case_name: str) -> bytes:
    scans = {up: scan for up, scan in joint.scans.items() if up > 0 or not joint.double_sided}
    figure = Figure(figsize=(13, 3.8 * len(scans)), layout="constrained")
    rows = figure.subplots(len(scans), 3, width_ratios=[1, 2, 1], squeeze=False)
    for (left, whole, right), (up, scan) in zip(rows, scans.items(), strict=True):
        width = scan.toes[1].foot - scan.toes[0].foot
        windows = [(whole, 0.0, 0.9 * width)]
        for axes, toe in zip((left, right), scan.toes, strict=True):
            windows.append(
                (axes, toe.tightest, max(1.2 * toe.radius * np.radians(toe.angle), 1.5 * scan.smoothing))
            )
            axes.set_title(f"radius {toe.radius:.3g} mm, flank {toe.angle:.1f}°", fontsize=10)
            for marked in (axes, whole):
                marked.plot(toe.tightest, up * scan.surface(toe.tightest), "o", color=MARK, zorder=4)
        for axes, middle, reach in windows:
            points, outliers = (p[np.abs(p.real - middle) < reach] for p in (scan.points, scan.outliers))
            outliers = outliers[np.abs(outliers.imag - scan.surface(outliers.real)) < 0.4 * reach]
            points = points[:: len(points) // _MOST_DRAWN + 1]
            x = np.linspace(middle - reach, middle + reach, 600)
            axes.plot(points.real, up * points.imag, ".", color="#8a97a3", markersize=3, label="points")
            axes.plot(x, up * (scan.plates(x) + scan.bump(x)), color="C0", linewidth=1.2, label="outline")
            axes.plot(outliers.real, up * outliers.imag, "x", color="C1", label="left out")
            axes.set_xlabel("x (mm)")
            axes.set_aspect("equal", adjustable="datalim")
        side = "upper" if up > 0 else "lower"
        whole.set_title(
            f"{side} surface: smoothing {scan.smoothing:.3g} mm, noise {scan.noise:.2g} mm", fontsize=10
        )
        whole.legend(fontsize=8)
    return png(figure, case_name)
