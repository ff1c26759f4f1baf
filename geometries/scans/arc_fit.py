"""Fits a chain of arcs to scanned points, which are complex numbers in mm.

The points are first unrolled along a rough chain. A point's abscissa is the distance along that chain, and its
ordinate is its distance to the left of it plus the integral of the chain's angle. The ordinate's second derivative
is then the surface's curvature, so a chain of arcs is a quadratic spline, whatever the surface's direction.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.ndimage import median_filter
from scipy.sparse.linalg import spsolve

from ..outlines.arc_chain import ArcChain, chord_share
from ..outlines.curves import Points
from .free_knots import Samples, SplineFit, with_fewest_knots, without_idle_knots

# All lengths are in mm.
_ROUGH_ARC = 0.25
_FINEST_BIN = 0.01
_SAME_PLACE = 1e-4
_SHORTEST_ARC = 0.04
_FIRST_KNOT_GAP = 0.4
_FIRST_KNOT_TURN = math.radians(4)
_MOST_KNOTS = 600
_MOST_SAMPLES = 2000
# Of a normal distribution, half the values lie within this many deviations of its middle.
_MEDIAN_DEVIATION = 0.6745


@dataclass(frozen=True, eq=False)
class _Bins:
    """The means of the points in short stretches, in order along a chain."""

    points: Points
    counts: np.ndarray
    along: np.ndarray

    @classmethod
    def of(cls, points: Points, along: np.ndarray, width: float) -> "_Bins":
        numbers = np.unique(np.floor((along - along.min()) / width), return_inverse=True)[1]
        counts = np.bincount(numbers)
        x, y, place = (np.bincount(numbers, values) / counts for values in (points.real, points.imag, along))
        return cls(x + 1j * y, counts, place)

    def on(self, chain: ArcChain, guess: np.ndarray) -> "_Bins":
        along = chain.nearest(self.points, guess)
        order = np.argsort(along, kind="stable")
        return _Bins(self.points[order], self.counts[order], along[order])

    def unrolled(self, chain: ArcChain) -> np.ndarray:
        return chain.summed_angle(self.along) + chain.offsets(self.points, self.along).imag


@dataclass(frozen=True, eq=False)
class Unrolled:
    """Points in their order along a rough chain."""

    points: Points
    along: np.ndarray
    chain: ArcChain
    least_noise: float
    """The noise that the file's rounding amounts to. On a level stretch it does not show as scatter."""

    @classmethod
    def of(cls, points: Points, least_noise: float) -> tuple["Unrolled", np.ndarray]:
        """Unrolls points that are roughly in order. It also returns the rows that put them in order."""
        chain, along = _rough_chain(points, _ROUGH_ARC)
        noise = max(_scatter(chain, _Bins.of(points, along, _SAME_PLACE)), least_noise)
        if 25 * noise > _ROUGH_ARC:  # so short an arc would follow the noise
            chain, along = _rough_chain(points, 25 * noise)
        order = np.argsort(along, kind="stable")
        return cls(points[order], along[order], chain, least_noise), order

    def only(self, rows: np.ndarray) -> "Unrolled":
        return replace(self, points=self.points[rows], along=self.along[rows])

    def averaged(self, width: float) -> "Unrolled":
        bins = _Bins.of(self.points, self.along, width)
        return replace(self, points=bins.points, along=bins.along)

    def noise(self, width: float = _SAME_PLACE) -> float:
        """The standard deviation of one point that would explain how the means over `width` scatter."""
        return max(_scatter(self.chain, _Bins.of(self.points, self.along, width)), self.least_noise)

    def find_spikes(self) -> np.ndarray:
        """Which points stand out from their neighbours by more than noise or a corner explain."""
        offsets = self.chain.offsets(self.points, self.along).imag
        step = median_filter(np.gradient(self.along), 7)
        misses = np.abs(offsets - median_filter(offsets, 7, mode="mirror"))
        # A scanner's noise changes with the angle at which it sees the surface.
        noise = np.maximum(self.noise(), median_filter(misses, 101) / _MEDIAN_DEVIATION)
        return misses > 6 * noise + step + 0.005


def shortest_arc(scatter: float, step: float) -> float:
    """The length at which points `step` apart begin to tell an arc of 45° from a corner."""
    return max(_SHORTEST_ARC, 1.5 * step, (1000 * step * scatter**2) ** (1 / 3))


def fit_arcs(scan: Unrolled, scatter: float, spacing: float | None) -> ArcChain:
    """The chain of as few arcs as follow the points to within `scatter`, which is a standard deviation."""
    chain, length = scan.chain, float(np.ptp(scan.along))
    bins = _Bins.of(scan.points, scan.along, max(spacing or 0, _FINEST_BIN, length / _MOST_SAMPLES))
    # Schwarz's criterion charges log n for a knot's size and again for its place. Searching all places adds a third.
    price = 3 * math.log(len(bins.points))
    least_gap = max(shortest_arc(scatter, length / len(scan.points)), 1.5 * length / len(bins.points))

    def on_many_knots() -> SplineFit:
        samples = _samples(chain, bins, scatter)
        return SplineFit(samples, _first_knots(chain, samples.x))

    # Unrolling distorts the points less, the closer to them the chain is. So each fit starts from the last.
    chain, bins = _rolled_up(chain, without_idle_knots(on_many_knots(), 1.0), bins)
    fewest = with_fewest_knots(without_idle_knots(on_many_knots(), price / 2), price, least_gap)
    chain, bins = _rolled_up(chain, fewest, bins)
    for _ in range(2):
        fit = SplineFit(_samples(chain, bins, scatter), _knots_of(chain, bins.along))
        chain, bins = _rolled_up(chain, fit.with_best_knots(least_gap), bins)
    return chain


def smoothed_arcs(scan: Unrolled, wavelength: float, spacing: float | None) -> ArcChain:
    """Arcs that closely follow the points after a filter that halves waves of `wavelength`."""
    chain, bins = scan.chain, _Bins.of(scan.points, scan.along, max(spacing or 0, _FINEST_BIN))
    for _ in range(2):
        filtered = _low_pass(bins.along, bins.unrolled(chain), bins.counts, wavelength)
        count = int(np.clip(7 * np.ptp(bins.along) / wavelength, 20, _MOST_KNOTS))
        x = np.linspace(bins.along[0], bins.along[-1], 4 * count + 1)
        tolerance = 1e-3 * float(np.clip(wavelength, 0.4, 1.0))
        fit = SplineFit(Samples(x, filtered(x), np.full(len(x), 1 / tolerance)), x[::4])
        chain, bins = _rolled_up(chain, without_idle_knots(fit, 1.0), bins)
    return chain


def _rough_chain(points: Points, arc_length: float) -> tuple[ArcChain, np.ndarray]:
    """A chain that cuts the corners of the polyline through the means of consecutive points."""

    def means(count: int) -> tuple[Points, np.ndarray]:
        starts = np.linspace(0, len(points), max(len(points) // count, 4) + 1).astype(int)
        return np.add.reduceat(points, starts[:-1]) / np.diff(starts), (starts[:-1] + starts[1:] - 1) / 2

    mean_step = np.abs(np.diff(means(len(points) // 60 + 1)[0])).sum() / len(points)
    corners, rows = means(max(2, round(arc_length / mean_step)))
    # Where points crowd, means that nearly coincide would give any direction.
    is_apart = np.append(
        True, np.diff(np.cumsum(np.abs(np.diff(corners, prepend=0))) // (arc_length / 2)) > 0
    )
    corners, rows = corners[is_apart], rows[is_apart]
    middles, angles = (corners[:-1] + corners[1:]) / 2, np.unwrap(np.angle(np.diff(corners)))
    lengths = np.abs(np.diff(middles)) / chord_share(np.diff(angles))
    before, after = abs(middles[0] - points[0]), abs(points[-1] - middles[-1])
    chain = ArcChain.from_angles(
        middles[0] - before * np.exp(1j * angles[0]),
        np.concatenate([[before], lengths, [after]]),
        np.pad(angles, 1, "edge"),
    )
    joint_rows = np.concatenate([[0], (rows[:-1] + rows[1:]) / 2, [len(points) - 1]])
    return chain, chain.nearest(points, np.interp(np.arange(len(points)), joint_rows, chain.stations))


def _scatter(chain: ArcChain, bins: _Bins) -> float:
    """The noise of one point that would explain the bins' third differences, which are zero along an arc."""
    ordinates = bins.unrolled(chain)
    if len(ordinates) < 12:
        return 0.0
    x, y, counts = (
        np.lib.stride_tricks.sliding_window_view(values, 4) for values in (bins.along, ordinates, bins.counts)
    )
    factors = 1 / (x[:, :, None] - x[:, None] + np.eye(4)).prod(axis=2)
    differences = (factors * y).sum(axis=1) / np.sqrt((factors**2 / counts).sum(axis=1))
    return float(np.median(np.abs(differences)) / _MEDIAN_DEVIATION)


def _samples(chain: ArcChain, bins: _Bins, scatter: float) -> Samples:
    """The unrolled bins, with their weights. A patch where the points zigzag, as on spatter, counts for less."""
    offsets = chain.offsets(bins.points, bins.along).imag
    zigzag = np.abs(np.diff(np.pad(offsets, 1, "edge"), 2)) * np.sqrt(bins.counts / 6)
    local_noise = median_filter(zigzag, 15) / _MEDIAN_DEVIATION
    deviations = np.where(local_noise > 2 * scatter, local_noise, scatter)
    return Samples(bins.along, bins.unrolled(chain), np.sqrt(bins.counts) / deviations)


def _first_knots(chain: ArcChain, x: np.ndarray) -> np.ndarray:
    """More than enough knots to start from: crowded where the chain turns, and three samples apart at the least."""
    shares = np.diff(x) / _FIRST_KNOT_GAP + np.abs(np.diff(chain.angle(x))) / _FIRST_KNOT_TURN
    measure = np.concatenate([[0], np.cumsum(np.minimum(shares, 1 / 3))])
    return np.interp(np.linspace(0, measure[-1], int(np.clip(measure[-1], 2, _MOST_KNOTS))), measure, x)


def _knots_of(chain: ArcChain, x: np.ndarray) -> np.ndarray:
    joints = chain.stations[1:-1]
    return np.concatenate([x[:1], joints[(joints > x[0] + 1e-3) & (joints < x[-1] - 1e-3)], x[-1:]])


def _rolled_up(chain: ArcChain, fit: SplineFit, bins: _Bins) -> tuple[ArcChain, _Bins]:
    """The chain that a spline of the unrolled points stands for, and the bins on it."""
    knots = fit.knots
    offsets = fit.spline(knots) - chain.summed_angle(knots)
    joints = chain.point(knots) + 1j * offsets * chain.direction(knots)
    angles = fit.spline(knots, 1)
    lengths = np.maximum(np.abs(np.diff(joints)) / chord_share(np.diff(angles)), 1e-3)
    better = ArcChain.from_angles(joints[0], lengths, angles)
    return better, bins.on(better, np.interp(bins.along, knots, better.stations))


def _low_pass(x: np.ndarray, y: np.ndarray, counts: np.ndarray, wavelength: float) -> BSpline:
    """A penalised spline that passes 1/(1 + (wavelength/λ)⁶) of a wave of length λ, and keeps parabolas."""
    count = max(math.ceil(8 * (x[-1] - x[0]) / wavelength), 4)
    step = (x[-1] - x[0]) / count
    knots = x[0] + step * np.arange(-3, count + 4)
    design = BSpline.design_matrix(x, knots, 3, extrapolate=True)
    third = sparse.diags_array([-1.0, 3.0, -3.0, 1.0], offsets=range(4), shape=(count, count + 3))  # pyright: ignore
    stiffness = counts.sum() / (x[-1] - x[0]) * (wavelength / math.tau) ** 6 / step**5
    weighted = design.T @ sparse.diags_array(counts.astype(float))
    return BSpline(knots, spsolve((weighted @ design + stiffness * third.T @ third).tocsc(), weighted @ y), 3)
