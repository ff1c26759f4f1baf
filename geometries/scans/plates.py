"""Finds the flat plate at each end of a scan, and the weld between them. Points are complex numbers in mm."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import find_objects, label, median_filter

from ..outlines.curves import Points, cross
from .arc_fit import Unrolled

_FIRST_BAND = 0.05
_LEAST_BAND = 0.01
_SHORTEST_PLATE = 0.5
# Further from the weld than this, a plate's own bow would tilt its line.
_LONGEST_PLATE = 30.0
# A bump with less of the weld's area than this is spatter, and no bead.
_LEAST_BEAD = 0.1


class NoPlateError(ValueError):
    """One end of the scan is not flat."""

    def __init__(self, side: int) -> None:
        super().__init__(side)
        self.side = side


@dataclass(frozen=True)
class PlateLine:
    origin: complex
    direction: complex
    """The unit vector along which the scan runs."""
    band: float
    """How far the plate strays from the line."""

    def heights(self, points: Points) -> np.ndarray:
        """The points' heights over the plate, which are positive to the left of the way that the scan runs."""
        return cross(self.direction, points - self.origin)

    def foot(self, point: complex) -> complex:
        return complex(point - 1j * self.direction * self.heights(point))


@dataclass(frozen=True)
class WeldSide:
    """The plate on one side of the weld. Places are distances along the scan."""

    plate: PlateLine
    reach: float
    """Where the weld ends, with whatever lies on the plate within a margin of it, and that margin."""
    edges: dict[int, float]
    """Where the outermost bead meets the plate: under 1 if it stands to the scan's left, under −1 to its right."""
    plate_length: float


def end_line(scan: Unrolled, side: int) -> PlateLine:
    """The line near one end that most points follow. `side` is −1 for the start, and 1 for the end."""
    points, distances = scan.points[::-side], np.abs(scan.along[::-side] - scan.along[::-side][0])
    total = distances[-1]
    near = np.searchsorted(distances, np.linspace(0.005, 0.05, 5) * total)
    far = np.searchsorted(distances, np.geomspace(0.02, 0.7, 30) * total)
    first, second = (rows.ravel() for rows in np.meshgrid(near, far))
    first, second = first[second > first], second[second > first]
    if not len(first):
        raise NoPlateError(side)
    directions = (points[second] - points[first]) / np.abs(points[second] - points[first])
    band = _FIRST_BAND + 2 * scan.noise()
    misses = np.abs(cross(directions[:, None], points - points[first, None])) / band
    votes = np.maximum(1 - misses**2, 0) @ (np.gradient(distances) * np.exp(-6 * distances / total))
    best = votes.argmax()
    return PlateLine(complex(points[first[best]]), complex(-side * directions[best]), band)


def find_weld(scan: Unrolled, margin: float) -> tuple[float, dict[int, WeldSide]]:
    """The weld's middle, and its two sides. A plain plate has its middle halfway."""
    lines = {side: end_line(scan, side) for side in (-1, 1)}
    middle = 0
    for _ in range(2):
        middle = _furthest_from_both(scan, lines[-1], lines[1])
        lines = {side: plate_line(scan, middle, side, line) for side, line in lines.items()}
    sides = {side: _weld_side(scan, middle, side, line, margin) for side, line in lines.items()}
    return float(scan.along[middle]), sides


def plate_line(scan: Unrolled, middle: int, side: int, guess: PlateLine) -> PlateLine:
    """The line of what lies beyond the first flat stretch, going from the row `middle` towards one end."""
    points, distances = _outwards(scan, middle, side)
    is_flat = np.abs(_heights(guess, points)) < max(guess.band, _FIRST_BAND)
    flats = [rows for rows in _runs(is_flat) if np.ptp(distances[rows]) >= _SHORTEST_PLATE]
    if not flats or len(points) - flats[0].start < 4:
        raise NoPlateError(side)
    start = flats[0].start
    end = max(int(np.searchsorted(distances, distances[start] + _LONGEST_PLATE)), start + 4)
    line = _least_median_line(points[start:end][::side])
    return replace(line, band=max(line.band, 2.5 * scan.least_noise))


def _furthest_from_both(scan: Unrolled, left: PlateLine, right: PlateLine) -> int:
    """The row at the centre of the largest area that lies off both plates."""
    off = np.minimum(*(np.abs(_heights(line, scan.points)) - line.band for line in (left, right)))
    areas = np.maximum(off, 0) * np.gradient(scan.along)
    largest = max(_runs(off > 0), key=lambda rows: areas[rows].sum(), default=None)
    if largest is None:
        return len(scan.points) // 2
    return round(np.average(np.arange(len(off))[largest], weights=areas[largest]))


def _weld_side(scan: Unrolled, middle: int, side: int, plate: PlateLine, margin: float) -> WeldSide:
    points, distances = _outwards(scan, middle, side)
    heights = _heights(plate, points)
    areas = np.abs(heights) * np.gradient(distances)
    features = [(rows, sign) for sign in (1, -1) for rows in _runs(sign * heights > plate.band)]
    end, kept = 0.0, []
    for rows, sign in sorted(features, key=lambda feature: feature[0].start):
        if distances[rows.start] > end + margin:
            break
        # The plate's own waviness passes the band here and there, and must not draw the weld out.
        if not kept or np.abs(heights[rows]).max() > 1.5 * plate.band:
            end = float(distances[rows.stop - 1])
            kept.append((float(areas[rows].sum()), sign, end))
    if distances[-1] - end < _SHORTEST_PLATE:
        raise NoPlateError(side)
    largest = max((area for area, _, _ in kept), default=0)
    start = float(scan.along[middle])
    edges = {sign: start + side * edge for area, sign, edge in kept if area >= _LEAST_BEAD * largest}
    reach = start + side * min(end + margin, (end + distances[-1]) / 2)
    return WeldSide(plate, reach, edges, float(distances[-1] - end))


def _least_median_line(points: Points) -> PlateLine:
    """Beads and grooves do not tilt the line of least median distance. Least squares then refine it."""
    picks = np.unique(np.linspace(0, len(points) - 1, 24).astype(int))
    first, second = points[picks[np.array(np.triu_indices(len(picks), 1))]]
    directions = (second - first) / np.abs(second - first)
    misses = np.abs(cross(directions[:, None], points - first[:, None]))
    medians = np.median(misses, axis=1)
    best = medians.argmin()
    close = points[misses[best] <= max(4 * medians[best], 1e-6)]
    centre = close.mean()
    direction = directions[best] * np.exp(0.5j * np.angle((((close - centre) / directions[best]) ** 2).sum()))
    band = max(5 * float(np.median(np.abs(cross(direction, points - centre)))), _LEAST_BAND)
    return PlateLine(complex(centre), complex(direction), band)


def _outwards(scan: Unrolled, middle: int, side: int) -> tuple[Points, np.ndarray]:
    return scan.points[middle::side], np.abs(scan.along[middle::side] - scan.along[middle])


def _heights(line: PlateLine, points: Points) -> np.ndarray:
    return median_filter(line.heights(points), 5, mode="nearest")


def _runs(is_true: np.ndarray) -> list[slice]:
    return [rows for (rows,) in find_objects(label(is_true)[0])]  # pyright: ignore[reportIndexIssue]
