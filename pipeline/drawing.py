"""What all figures share."""

import io
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..geometries.curves import to_vector
from ..geometries.section import Section

MARK = "#d4145a"


def png(figure: Figure, title: str) -> bytes:
    figure.suptitle(title if len(title) < 130 else title[:127] + "…", parse_math=False, fontsize=11)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a case name may be in any script
        figure.savefig(image, format="png", dpi=100)
    return image.getvalue()


def draw_outline(axes: Axes, section: Section) -> None:
    for curve in section.curves:
        axes.plot(*to_vector(curve.polyline()).T, color="black", linewidth=0.9)


def frame_notches(axes: Axes, section: Section, share: float) -> None:
    """Shows the sites and a `share` of their spread round them, not the whole length of the plates."""
    sites = np.array([site.position for site in section.sites])
    extent = section.polygon.T
    margin = max(share * np.ptp(sites, axis=0).max(), 1.05 * np.ptp(extent[1]) * (len(sites) < 3))
    low = np.maximum(sites.min(axis=0) - margin, extent.min(axis=1) - 0.1 * margin)
    high = np.minimum(sites.max(axis=0) + margin, extent.max(axis=1) + 0.1 * margin)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
