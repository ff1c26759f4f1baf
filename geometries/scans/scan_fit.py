"""Levels and smooths the points of one scanned surface, and gathers its toes. Points are complex."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.ndimage import median_filter
from scipy.sparse.linalg import spsolve

from ..curves import Points
from ..errors import GeometryError
from .scan_toe import ScanToe, find_toe

# Smoothing is chosen so that noise leaves this much in the slope, and so about twice that in the stress.
_SLOPE_NOISE = 0.007
_FINEST_SMOOTHING = 0.05
_MOST_KNOTS = 200_000


@dataclass(frozen=True, eq=False)
class Scan:
    """Levelled, with the weld's middle at x = 0 and the plates' mean level there at y = 0."""

    points: Points
    outliers: Points
    surface: Any
    smoothing: float
    noise: float
    tilt: float
    inverted: bool
    toes: tuple[ScanToe, ScanToe]
    """Left, right."""

    def plates(self, x: np.ndarray, kinked: bool = True) -> np.ndarray:
        """The plates' lines, joined smoothly under the weld."""
        left, right = self.toes
        share = (x - left.steepest) / (right.steepest - left.steepest)
        return blend(left.plate(x * kinked), right.plate(x * kinked), share)

    def widest_gap(self, low: float, high: float) -> float:
        """Between two points, over any part of this stretch."""
        x = self.points.real
        return float(np.diff(x)[(x[1:] > min(low, high)) & (x[:-1] < max(low, high))].max(initial=0))

    def left_out(self) -> tuple[float, float]:
        """Where the outline is furthest from the smoothed surface, and how far the surface lies above it there."""
        x = np.unique(self.surface.t)[11:-11]
        off = self.surface(x) - self.plates(x) - self.bump(x)
        return float(x[worst := np.abs(off).argmax()]), float(off[worst])

    def bump(self, x: np.ndarray) -> np.ndarray:
        """The height above the plates, fading to nothing beyond the toes."""
        height = self.surface(np.clip(x, self.points[0].real, self.points[-1].real)) - self.plates(x)
        for toe in self.toes:
            height = blend(height, 0, toe.side * (x - toe.foot) / toe.margin - 1)
        return height


def blend(first: Any, second: Any, share: np.ndarray) -> np.ndarray:
    s = np.clip(share, 0, 1)
    return first + (second - first) * s**3 * (10 - 15 * s + 6 * s**2)


def fit_scan(points: Points, half: bool, spacing: float | None, smoothing: float | None, name: str) -> Scan:
    """`half`: the points run from the weld's middle outwards. `smoothing` is the wavelength that is halved."""
    if half and not _plate_is_on_the_right(points):
        points = -points.conj()
    tilt = _rough_tilt(points, half)
    level = _without_spikes(_sorted(points * np.exp(-1j * tilt), half))[0]
    heights = np.percentile(level.imag - _between_ends(level, level.real), [0.5, 99.5])
    inverted = bool(-heights[0] > 2 * heights[1])
    if inverted:
        points, tilt = points.conj(), -tilt
    rough = _fit(points, tilt, half, spacing, smoothing, name)
    tilt += math.atan(np.mean([toe.plate.coef[1] for toe in rough.toes[half:]]))
    scan = _centred(_fit(points, tilt, half, spacing, smoothing, name), half)
    for toe in scan.toes:
        if (gap := scan.widest_gap(toe.steepest, toe.foot)) > max(1.0, 2 * scan.smoothing):
            raise GeometryError(
                f"{name} has no points over {gap:.2g} mm at a toe, so its shape there is unknown"
            )
    return replace(scan, inverted=inverted, tilt=-scan.tilt if inverted else scan.tilt)


def _fit(
    points: Points, tilt: float, half: bool, spacing: float | None, smoothing: float | None, name: str
) -> Scan:
    points, outliers = _without_spikes(_sorted(points * np.exp(-1j * tilt), half))
    points = _thinned(points, spacing)
    if len(points) < 20:
        raise GeometryError(f"{name} has only {len(points)} distinct points; is geometry.spacing too wide?")
    noise, step = _noise(points), float(np.ptp(points.real)) / len(points)
    needed = math.tau * (noise**2 * step / 12 / _SLOPE_NOISE**2) ** (1 / 3)
    smoothing = float(smoothing or max(needed, 6 * step, _FINEST_SMOOTHING))
    surface = _smooth(points, smoothing, name)
    x = np.unique(surface.t)[3:-3]
    height = surface(x) - _between_ends(points, x)
    if height.max() < max(6 * noise, 1e-4 * np.ptp(x)):
        raise GeometryError(f"{name} shows no weld that stands out of the plate")
    left, right = (find_toe(points, surface, x, height, side, smoothing, noise, name) for side in (-1, 1))
    return Scan(points, outliers, surface, smoothing, noise, math.degrees(tilt), False, (left, right))


def _plate_is_on_the_right(points: Points) -> bool:
    """Of a half scan: the plate's end is clearly the straighter, or else the one further from x = 0."""
    points = points[np.argsort(points.real)]
    x, y = points.real, median_filter(points.imag, 9, mode="nearest")
    ends = x <= np.percentile(x, 15), x >= np.percentile(x, 85)
    left, right = ((y[end] - np.polyval(np.polyfit(x[end], y[end], 1), x[end])).std() + 1e-4 for end in ends)
    return bool(right < left if max(left, right) > 2.5 * min(left, right) else abs(x[-1]) > abs(x[0]))


def _rough_tilt(points: Points, half: bool) -> float:
    low, high = np.percentile(points.real, [0.5, 99.5])
    shares = (points.real - low) / max(high - low, 1e-300)
    windows = ((0.75, 0.85), (0.9, 1.0)) if half else ((0.0, 0.05), (0.95, 1.0))
    ends = [
        points[np.argsort(np.abs(shares - (a + b) / 2))[: max(3, int(len(points) * (b - a) / 2))]]
        for a, b in windows
    ]
    first, last = (complex(np.median(end.real), np.median(end.imag)) for end in ends)
    return float(np.angle(last - first))


def _sorted(points: Points, half: bool) -> Points:
    """With repeated abscissae merged, and a half mirrored about its first point."""
    x, index = np.unique(points.real.round(6), return_inverse=True)
    if len(x) < 20:
        raise GeometryError(
            "the scan has under 20 distinct points; check geometry.units and geometry.columns"
        )
    points = x + 1j * np.bincount(index, points.imag) / np.bincount(index)
    return np.concatenate([-(points[:0:-1] - x[0]).conj(), points - x[0]]) if half else points


def _without_spikes(points: Points) -> tuple[Points, Points]:
    """A running median follows any rising or falling flank exactly, so only spikes stand out from it."""
    step = np.ptp(points.real) / len(points)
    window = 2 * int(np.clip(0.05 / max(step, 1e-9), 5, 50)) + 1
    off = np.abs(points.imag - median_filter(points.imag, window, mode="mirror"))
    trend = np.abs(np.gradient(median_filter(points.imag, window, mode="nearest")))
    is_spike = off > 6 * _noise(points) + 3 * median_filter(trend, window) + 0.4 * step
    return points[~is_spike], points[is_spike]


def _thinned(points: Points, spacing: float | None) -> Points:
    if not spacing:
        return points
    bins = np.unique(np.rint(points.real / spacing), return_inverse=True)[1]
    return (np.bincount(bins, points.real) + 1j * np.bincount(bins, points.imag)) / np.bincount(bins)


def _noise(points: Points) -> float:
    """From how far each point lies off the line through its neighbours."""
    if len(points) < 5:
        return 0.0
    x, y = points.real, points.imag
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    off = np.abs(y[1:-1] - (1 - share) * y[:-2] - share * y[2:]) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return float(np.percentile(off, 80) / 1.2816)


def _smooth(points: Points, wavelength: float, name: str) -> Any:
    """A penalised spline that passes 1/(1 + (wavelength/λ)⁶) of a wave of length λ, and keeps circular arcs."""
    low, high = points[0].real, points[-1].real
    if (count := math.ceil(8 * (high - low) / wavelength)) > _MOST_KNOTS or count < 24:
        raise GeometryError(
            f"a smoothing of {wavelength:.3g} mm does not suit the {high - low:.4g} mm of {name}. "
            "Check geometry.smoothing and geometry.units"
        )
    step = (high - low) / count
    knots = low + step * np.arange(-3, count + 4)
    design = BSpline.design_matrix(points.real, knots, 3, extrapolate=True)
    third = sparse.diags_array([-1.0, 3.0, -3.0, 1.0], offsets=range(4), shape=(count, count + 3))  # pyright: ignore
    weight = len(points) / (high - low) * (wavelength / math.tau) ** 6 / step**5
    level = float(np.median(points.imag))
    system = (design.T @ design + weight * third.T @ third).tocsc()
    return BSpline(knots, level + spsolve(system, design.T @ (points.imag - level)), 3)


def _between_ends(points: Points, x: np.ndarray) -> np.ndarray:
    """A first guess at the plate's level."""
    count = max(3, len(points) // 20)
    return blend(np.median(points[:count].imag), np.median(points[-count:].imag), (x - x[0]) / np.ptp(x))


def _centred(scan: Scan, half: bool) -> Scan:
    middle = 0.0 if half else (scan.toes[0].tightest + scan.toes[1].tightest) / 2
    origin = complex(middle, float(np.mean([toe.plate(middle) for toe in scan.toes])))

    def moved(toe: ScanToe) -> ScanToe:
        line = (0.0, 0.0) if half else (toe.plate(middle) - origin.imag, toe.plate.coef[1])
        places = {key: getattr(toe, key) - middle for key in ("tightest", "steepest", "foot")}
        return replace(toe, **places, plate=Polynomial(line))

    surface = BSpline(scan.surface.t - middle, scan.surface.c - origin.imag, 3)
    toes = moved(scan.toes[0]), moved(scan.toes[1])
    return replace(
        scan, points=scan.points - origin, outliers=scan.outliers - origin, surface=surface, toes=toes
    )
