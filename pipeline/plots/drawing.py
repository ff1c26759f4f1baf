"""What all figures share."""

import io
import math
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from ...geometries.body import Body
from ...geometries.sites import Site

MARK = "#d4145a"


def png(figure: Figure, title: str, dots_per_inch: int = 100) -> bytes:
    if title:
        figure.suptitle(title if len(title) < 130 else title[:127] + "…", parse_math=False, fontsize=11)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a case name may be in any script
        figure.savefig(image, format="png", dpi=dots_per_inch)
    return image.getvalue()


def panel_grid(
    count: int, most_columns: int = 2, size: tuple[float, float] = (4.2, 2.9)
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels in rows, each of about this width and height in inches."""
    columns = max(1, min(most_columns, count))
    rows = max(1, math.ceil(count / columns))
    figure = Figure(figsize=(max(6.4, size[0] * columns), size[1] * rows + 0.3), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for axes in panels:
        axes.grid(alpha=0.3)
        axes.tick_params(which="both", labelsize=8)
    return figure, panels


def stress_colours(stress: np.ndarray) -> BoundaryNorm:
    """About 16 bands of colour between round numbers, which cover these stresses."""
    return BoundaryNorm(np.asarray(MaxNLocator(16).tick_values(stress.min(), stress.max())), 256)


def with_palette(picture: bytes) -> bytes:
    """A PNG picture in 256 colours, which takes a third of the bytes."""
    pixels = np.array(Image.open(io.BytesIO(picture)).convert("RGB"))
    # White is kept out of the palette's search, or faint lines would be merged with the paper.
    pixels[is_white := (pixels == 255).all(axis=2)] = 0
    image = Image.fromarray(pixels).quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    image.putpalette([*(image.getpalette() or []), *[0] * 765][:765] + [255] * 3)
    image.paste(255, mask=Image.fromarray(is_white))
    image.save(packed := io.BytesIO(), "png")
    return packed.getvalue()


def draw_outline(axes: Axes, body: Body) -> None:
    axes.add_collection(LineCollection(body.outlines(), colors="black", linewidths=0.9, zorder=2))


def frame_notches(axes: Axes, body: Body, share: float, more: Sequence[Site] = ()) -> None:
    """Shows the sites and a `share` of their spread round them, not the whole length of the plates."""
    sites, extent = np.array([site.position for site in (*body.sites, *more)]), np.vstack(body.outlines()).T
    if body.is_axisymmetric and not body.is_given:  # the whole of a tube's wall and flange
        walls = [
            site.position + site.plate.thickness * site.plate.inward for site in body.sites if site.plate
        ]
        sites = np.vstack([sites, *([wall, [extent[0].min(), wall[1]]] for wall in walls)])
    margin = max(share * np.ptp(sites, axis=0).max(), 1.05 * np.ptp(extent, axis=1).min() * (len(sites) < 5))
    low = np.maximum(sites.min(axis=0) - margin, extent.min(axis=1) - 0.1 * margin)
    high = np.minimum(sites.max(axis=0) + margin, extent.max(axis=1) + 0.1 * margin)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
