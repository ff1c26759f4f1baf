"""A defect's outline, traced from a micrograph, as a smooth closed curve."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...base.errors import GeometryError
from ...base.input_file import InputFile
from ...base.notes import Notes, file_note, inaccuracy
from ..outlines.curves import cross, to_complex
from ..outlines.region import Region
from ..outlines.scan_file import read_scan
from ..outlines.smooth_curves import Oval

_SAMPLES = 4096
_SPACINGS_IN_A_WAVELENGTH = 4
_MOST_WAVES = 50
_FEWEST_WAVES = 6


class TracedOutline(NamedTuple):
    terms: np.ndarray
    """The Fourier terms of an anticlockwise `Oval`, in mm."""
    smoothing: float
    departure: float
    least_radius: float
    file_notes: tuple[str, ...]

    def notes(self, name: str) -> Notes:
        caution = inaccuracy(
            f"{name} is smoothed over {self.smoothing:.3g} mm, which moves it by up to {self.departure:.2g} mm and "
            f"leaves a least radius of {self.least_radius:.2g} mm. Its peak stress depends on that smoothing"
        )
        return caution, *map(file_note, self.file_notes)


@lru_cache(maxsize=16)
def traced_outline(file: InputFile, units: str | None, smoothing: float | None) -> TracedOutline:
    table = read_scan(file, (), None, units, "geometry.defects", is_outline=True)
    points = to_complex(table.points)
    points = points[points != np.roll(points, 1)]
    if len(points) < 4:
        raise GeometryError(f"{file.name} needs four or more different points round the defect")
    if cross(points, np.roll(points, -1)).sum() < 0:
        points = points[::-1]
    closed = np.append(points, points[0])
    steps = np.abs(np.diff(closed))
    perimeter = float(steps.sum())
    usual = np.clip(
        _SPACINGS_IN_A_WAVELENGTH * np.median(steps), perimeter / _MOST_WAVES, perimeter / _FEWEST_WAVES
    )
    if smoothing and not perimeter / (2 * _MOST_WAVES) <= smoothing <= perimeter / 3:
        raise GeometryError(
            f"geometry.defects.smoothing for {file.name} must be from {perimeter / (2 * _MOST_WAVES):.3g} to "
            f"{perimeter / 3:.3g} mm"
        )
    waves = perimeter / (smoothing or float(usual))
    even = np.interp(
        np.linspace(0, perimeter, _SAMPLES, endpoint=False), np.append(0, steps.cumsum()), closed
    )
    k = np.arange(-math.ceil(3 * waves), math.ceil(3 * waves) + 1)
    terms = np.fft.fft(even)[k] / _SAMPLES * 0.5 ** ((k / waves) ** 2)
    oval = Oval(tuple(terms.tolist()), 0, math.tau)
    if Region((oval.part(0, 0.5), oval.part(0.5, 1))).crossing():
        raise GeometryError(
            f"{file.name}: the outline crosses itself. Its points must follow each other round it"
        )
    s = np.linspace(0, 1, _SAMPLES, endpoint=False)
    departure = np.abs(points[:: len(points) // 500 + 1, None] - oval.at(s)).min(axis=1).max()
    least_radius = 1 / np.abs(oval.curvature(s)).max()
    return TracedOutline(terms, perimeter / waves, float(departure), float(least_radius), tuple(table.notes))
