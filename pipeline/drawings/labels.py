"""Finds a free place on the paper for each label. Places are complex numbers, in points."""

from dataclasses import dataclass, field

import numpy as np

from ...geometries.outlines.curves import cross

_DISTANCES = np.array([3, 9, 17, 27, 39, 53, 70, 90, 115, 145])
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)
_PADDING = 1.5
_SPACING = 2.5
"""The distance between the points that stand for a line, when it is an obstacle."""
# What a label would rather walk, in points, than do each of these.
_TURN_BACK, _COVER_A_LINE, _CROSS_A_LEADER = 14.0, 45.0, 35.0


@dataclass
class Placer:
    low: complex
    high: complex
    _obstacles: list[np.ndarray] = field(default_factory=list)
    _boxes: list[tuple[complex, complex]] = field(default_factory=list)
    """The centre and the half size of each label so far."""
    _leaders: list[tuple[complex, complex]] = field(default_factory=list)

    def avoid(self, line: np.ndarray) -> None:
        along = np.append(0, np.abs(np.diff(line)).cumsum())
        steps = np.linspace(0, along[-1], min(int(along[-1] / _SPACING), 20_000) + 2)
        points = np.interp(steps, along, np.real(line)) + 1j * np.interp(steps, along, np.imag(line))
        self._obstacles.append(
            points[_within(points - (self.low + self.high) / 2, (self.high - self.low) / 2)]
        )

    def reserve(self, centre: complex, size: complex) -> None:
        self._boxes.append((centre, size / 2 + _PADDING * (1 + 1j)))

    def place(self, anchor: complex, outwards: complex, size: complex) -> tuple[complex, complex] | None:
        """The label's centre and the end of its leader, or None if every place within reach is taken."""
        half = size / 2 + _PADDING * (1 + 1j)
        distances, directions = (grid.ravel() for grid in np.meshgrid(_DISTANCES, _DIRECTIONS))
        ends = anchor + distances * directions
        centres = ends + half.real * _side(np.real(directions)) + 1j * half.imag * _side(np.imag(directions))
        is_free = _within(centres - (self.low + self.high) / 2, (self.high - self.low) / 2 - half)
        costs = distances + _TURN_BACK * (1 - np.real(directions / outwards * abs(outwards)))
        # A long leader that is level or upright would pass for an edge or a dimension.
        costs = costs + _TURN_BACK * (distances > 20) * (
            _side(np.real(directions)) * _side(np.imag(directions)) == 0
        )
        leaders = anchor + np.outer(ends - anchor, np.linspace(0.1, 1, 24))
        for centre, other in self._boxes:
            is_free &= ~_within(centres - centre, half + other)
            costs = costs + 4 * _COVER_A_LINE * _within(leaders - centre, other).any(axis=1)
        for start, end in self._leaders:
            costs = costs + _CROSS_A_LEADER * _crosses(anchor, ends, start, end)
        if not is_free.any():
            return None
        self._obstacles = [obstacles := np.concatenate([np.zeros(0, dtype=complex), *self._obstacles])]
        covered = _within(obstacles - centres[is_free, None], half).sum(axis=1)
        best = np.flatnonzero(is_free)[(costs[is_free] + _COVER_A_LINE * np.sqrt(covered)).argmin()]
        centre, end = complex(centres[best]), complex(ends[best])
        self._boxes.append((centre, half))
        self._leaders.append((anchor, end))
        self.avoid(np.array([anchor, end]))
        return centre, end


def _side(components: np.ndarray) -> np.ndarray:
    return np.sign(components.round(6))


def _within(offsets: np.ndarray, half: complex) -> np.ndarray:
    return (np.abs(np.real(offsets)) < half.real) & (np.abs(np.imag(offsets)) < half.imag)


def _crosses(anchor: complex, ends: np.ndarray, start: complex, end: complex) -> np.ndarray:
    parts_them = cross(ends - anchor, start - anchor) * cross(ends - anchor, end - anchor) < 0
    return parts_them & (cross(end - start, anchor - start) * cross(end - start, ends - start) < 0)
