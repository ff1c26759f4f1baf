"""Puts scanned points in order, and finds those that lie on no surface. Points are complex numbers in mm."""

import numpy as np
from scipy.ndimage import median_filter

from ..outlines.curves import Points

# A scanner that sees nothing writes zero, a number such as −999, or its last reading.
_SHORTEST_REPEAT = 3
_SHORTEST_SILENCE = 10
_LEAST_NOISE = 5e-4
_LEAST_JUMP = 0.02
_LEAST_DETACHED = 0.1
_NEIGHBOURS = 5


def rounding_step(points: Points) -> float:
    """The step to which the file has rounded a coordinate, if that shows as many repeated values."""
    steps = [0.0]
    for values in (points.real, points.imag):
        levels, counts = np.unique(values, return_counts=True)
        gaps = np.diff(levels)
        if (counts > 2).sum() > 5 and len(levels) < 0.7 * len(values):
            multiples = gaps / np.percentile(gaps, 20, method="nearest")
            if np.mean(np.abs(multiples - np.rint(multiples)) + (multiples < 0.5) < 0.05) > 0.95:
                steps.append(float(gaps[0] / multiples[0]))
    return max(steps)


def find_dropouts(points: Points, rounding: float) -> np.ndarray:
    """Which points are in runs of one repeated height that the neighbouring points do not lead up to."""
    # A fillet weld may lie at any angle, so the height may be either coordinate.
    views = points, 1j * points.conj()
    return np.any([_cut_off_runs(view, rounding) | _silent_runs(view, rounding) for view in views], axis=0)


def _cut_off_runs(points: Points, rounding: float) -> np.ndarray:
    is_dropout = np.zeros(len(points), dtype=bool)
    order = np.argsort(points.real, kind="stable")
    for _ in range(20):
        order = order[~is_dropout[order]]
        x, y = points.real[order], points.imag[order]
        if len(y) <= _NEIGHBOURS:
            break
        starts, ends = _runs(y)
        is_suspect = (ends - starts >= _SHORTEST_REPEAT) | (y[starts] == 0)
        starts, ends = starts[is_suspect], ends[is_suspect]
        jumps = np.maximum(_jump_beside(x, y, starts, -1), _jump_beside(x, y, ends - 1, 1))
        is_cut_off = jumps > _LEAST_JUMP + 3 * rounding
        if not is_cut_off.any():
            break
        # A flawless plate beside a dropout looks cut off too, so the furthest height goes first.
        starts, ends = starts[is_cut_off], ends[is_cut_off]
        furthest = y[starts][np.abs(y[starts] - np.median(y)).argmax()]
        for start, end in zip(starts, ends, strict=True):
            is_dropout[order[start:end]] = y[start] == furthest
    return is_dropout


def _silent_runs(points: Points, rounding: float) -> np.ndarray:
    """Which points of a noisy scan are in long runs without noise: dropouts, even if level with the surface."""
    order = np.argsort(points.real, kind="stable")
    starts, ends = _runs(points.imag[order])
    is_dropout = np.zeros(len(points), dtype=bool)
    changing = points[order[starts]]
    if len(starts) < 0.7 * len(points):
        return is_dropout
    turns = (np.diff(changing)[1:] * np.diff(changing)[:-1].conj()).imag
    misses = np.abs(turns) / np.maximum(np.abs(changing[2:] - changing[:-2]), 1e-12)
    if np.mean(turns[1:] * turns[:-1] < 0) > 0.5 and np.median(misses) > max(rounding, _LEAST_NOISE):
        for start, end in zip(starts[1:-1], ends[1:-1], strict=True):
            if end - start >= _SHORTEST_SILENCE:
                is_dropout[order[start:end]] = True
    return is_dropout


def _runs(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of equal values starts, and where it ends."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(values)) + 1, [len(values)]])
    return edges[:-1], edges[1:]


def _jump_beside(x: np.ndarray, y: np.ndarray, rows: np.ndarray, side: int) -> np.ndarray:
    """How much further from each row's height the points on one side start than their own steps explain."""
    beside = np.clip(rows[:, None] + side * np.arange(1, _NEIGHBOURS + 2), 0, len(y) - 1)
    jump = np.abs(y[beside[:, :3]] - y[rows, None]).min(axis=1, initial=np.inf)
    rise, run = (np.median(np.abs(np.diff(values[beside])), axis=1) for values in (y, x))
    steps_between = np.abs(x[beside[:, 0]] - x[rows]) / np.maximum(run, 1e-9)
    return jump - rise * (5 + steps_between)


def surface_order(points: Points) -> np.ndarray:
    """The rows from one end of the surface to the other.

    The file's own order is kept if it is about the shortest way through the points, since it can follow an
    overhang. Otherwise the points are sorted along the direction that gives the shortest way.
    """
    sample = points[:: len(points) // 600 + 1]
    to_third_nearest = np.partition(np.abs(sample[:, None] - sample), 3, axis=1)[:, 3]
    sample = sample[to_third_nearest <= 2.5 * np.percentile(to_third_nearest, 80)]  # without spikes

    def way(ordered: Points) -> float:
        return float(np.abs(np.diff(ordered)).sum())

    def sorted_along(angle: float, points: Points) -> np.ndarray:
        return np.argsort((points * np.exp(-1j * angle)).real, kind="stable")

    longest = np.angle(((sample - sample.mean()) ** 2).sum()) / 2
    angles = longest + np.linspace(0, np.pi, 36, endpoint=False)
    ways = np.array([way(sample[sorted_along(angle, sample)]) for angle in angles])
    if way(sample) < 1.15 * ways.min():
        return np.arange(len(points))
    return sorted_along(longest if ways[0] < 1.05 * ways.min() else angles[ways.argmin()], points)


def find_strays(points: Points, rounding: float) -> np.ndarray:
    """Which of the ordered `points` are spikes, or in short pieces that are detached from the surface."""
    chord = np.subtract(*(_running_median(points, 7)[[-1, 0]]))
    points = points * np.exp(-1j * np.angle(chord))
    mean_step = abs(chord) / len(points)
    window = 2 * int(np.clip(0.05 / max(mean_step, 1e-9), 3, 50)) + 1
    steps = np.abs(np.diff(points))
    usual_step = np.maximum(median_filter(np.append(steps, steps[-1]), 3 * window), mean_step)
    is_stray = np.abs(points - _running_median(points, window)) > _LEAST_JUMP + rounding + 6 * usual_step
    rest = np.flatnonzero(~is_stray)
    is_stray[rest] = _in_detached_pieces(points[rest], _LEAST_DETACHED + 2 * rounding)
    return is_stray


def _in_detached_pieces(points: Points, least_jump: float) -> np.ndarray:
    """Which points lie between a jump off the surface and a jump back onto it."""
    steps = np.diff(points)
    is_detached = np.zeros(len(points), dtype=bool)
    is_long = np.abs(steps) > np.maximum(least_jump, 6 * median_filter(np.abs(steps), 21))
    jumps = [row for row in np.flatnonzero(is_long).tolist() if _leaves_the_surface(points, row)]
    while len(jumps) > 1:
        off, back = jumps[:2]
        is_return = (steps[off] / steps[back]).real < 0
        if is_return and back - off < 0.2 * len(points):
            is_detached[off + 1 : back + 1] = True
            jumps.pop(0)
        jumps.pop(0)
    return is_detached


def _leaves_the_surface(points: Points, row: int) -> bool:
    """Whether the step after `row` runs across the surface on both of its sides, as a mere gap does not."""
    step = points[row + 1] - points[row]
    before = points[row] - points[max(row - _NEIGHBOURS, 0)]
    after = points[min(row + 1 + _NEIGHBOURS, len(points) - 1)] - points[row + 1]
    return all(abs(np.angle(step * np.conj(trend))) > np.radians(35) for trend in (before, after))


def _running_median(points: Points, window: int) -> Points:
    x, y = (median_filter(part, window, mode="mirror") for part in (points.real, points.imag))
    return x + 1j * y
