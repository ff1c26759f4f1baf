"""A smooth curve made of circular arcs that follow each other without a kink. Points are complex numbers."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

_POLYLINE_TURN = math.radians(4)
_POINTS_AT_ONCE = 2000


@dataclass(frozen=True)
class ArcChain:
    """Arcs that follow each other without a kink. Angles are in radians, and a straight piece is an arc without turn.

    `along` is a distance from the start; past either end, the last arc runs on. The methods that take `s`,
    from 0 to 1, are those that lines and arcs have too.
    """

    start: complex
    start_angle: float
    lengths: tuple[float, ...]
    turns: tuple[float, ...]
    """How far each arc turns to the left."""
    name: str = ""

    @classmethod
    def from_angles(cls, start: complex, lengths: np.ndarray, angles: np.ndarray) -> Self:
        """The chain whose directions at the start, at each joint and at the end are `angles`."""
        return cls(complex(start), float(angles[0]), tuple(lengths.tolist()), tuple(np.diff(angles).tolist()))

    @classmethod
    def joining(cls, start: complex, start_direction: complex, end: complex, end_direction: complex) -> Self:
        """The two arcs of equal chord that join two points and their directions."""
        chord = end - start
        first, last = cmath.phase(start_direction / chord), cmath.phase(end_direction / chord)
        angles = cmath.phase(chord) + np.array([first, -(first + last) / 2, last])
        half_chord = abs(chord) / 2 / math.cos((first - last) / 4)
        return cls.from_angles(start, half_chord / chord_share(np.diff(angles)), angles)

    @cached_property
    def stations(self) -> np.ndarray:
        """How far along the start, each joint and the end lie."""
        return np.concatenate([[0.0], np.cumsum(self.lengths)])

    @cached_property
    def curvatures(self) -> np.ndarray:
        return np.divide(self.turns, self.lengths)

    @cached_property
    def _angles(self) -> np.ndarray:
        return self.start_angle + np.concatenate([[0.0], np.cumsum(self.turns)])

    @cached_property
    def _joints(self) -> np.ndarray:
        chords = _chord(self._angles[:-1], np.array(self.lengths), np.array(self.turns))
        return self.start + np.concatenate([[0.0], np.cumsum(chords)])

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @property
    def end(self) -> complex:
        return complex(self._joints[-1])

    def point(self, along: Any) -> Any:
        arc, rest = self._arc_at(along)
        return self._joints[arc] + _chord(self._angles[arc], rest, rest * self.curvatures[arc])

    def angle(self, along: Any) -> Any:
        arc, rest = self._arc_at(along)
        return self._angles[arc] + rest * self.curvatures[arc]

    def direction(self, along: Any) -> Any:
        return np.exp(1j * self.angle(along))

    def curvature(self, along: Any) -> Any:
        return self.curvatures[self._arc_at(along)[0]]

    def summed_angle(self, along: Any) -> Any:
        """The integral of the direction's angle over the length."""
        arc, rest = self._arc_at(along)
        sums = np.concatenate(
            [[0.0], np.cumsum(np.diff(self.stations) * (self._angles[:-1] + self._angles[1:]) / 2)]
        )
        return sums[arc] + rest * (self._angles[arc] + rest * self.curvatures[arc] / 2)

    def offsets(self, points: Any, along: Any) -> Any:
        """The points as seen from the chain: the real part is ahead, and the imaginary part is to the left."""
        return (points - self.point(along)) / self.direction(along)

    def nearest(self, points: Any, guess: Any = None) -> Any:
        """How far along each point's foot lies. The search starts from `guess`, if there is one."""
        along = self._nearest_sample(points) if guess is None else guess
        shape, points, along = np.shape(points), np.ravel(points), np.array(along, dtype=float).ravel()
        moving = np.arange(len(points))
        # This is Newton's method. SciPy's would go on evaluating the points that have settled.
        for _ in range(12):
            offset = self.offsets(points[moving], along[moving])
            along[moving] += offset.real / np.maximum(1 - offset.imag * self.curvature(along[moving]), 0.7)
            if not len(moving := moving[np.abs(offset.real) > 1e-11]):
                break
        return along.reshape(shape)[()]

    def between(self, first: float, last: float) -> Self:
        """The stretch from `first` to `last`, which runs backwards if `last` is the smaller."""
        low, high = sorted((first, last))
        joints = self.stations[1:-1]
        along = np.concatenate([[low], joints[(joints > low + 1e-9) & (joints < high - 1e-9)], [high]])
        angles = self.angle(along)
        if last < first:
            along, angles = along[::-1], angles[::-1] + math.pi
        return replace(self.from_angles(self.point(first), np.abs(np.diff(along)), angles), name=self.name)

    def then(self, *others: "ArcChain") -> Self:
        """The chain with the arcs of `others` added, each turned and moved so that it runs on smoothly."""
        chains = (self, *others)
        return replace(
            self,
            lengths=tuple(length for chain in chains for length in chain.lengths),
            turns=tuple(turn for chain in chains for turn in chain.turns),
        )

    def reversed(self) -> Self:
        return self.between(self.length, 0.0)

    def flipped(self) -> Self:
        """The chain, mirrored in the x axis."""
        turns = tuple(-turn for turn in self.turns)
        return replace(self, start=self.start.conjugate(), start_angle=-self.start_angle, turns=turns)

    def moved(self, turn: float = 0.0, shift: complex = 0j) -> Self:
        """The chain, turned about the origin and then shifted."""
        start = complex(self.start * cmath.rect(1, turn) + shift)
        return replace(self, start=start, start_angle=float(self.start_angle + turn))

    def bent(self, stations: np.ndarray, turns: np.ndarray) -> Self:
        """Adds each of `turns` evenly between two of `stations`, which lie within the chain."""
        pieces = [self.between(*ends) for ends in pairwise([0.0, *stations, self.length])]
        for i, turn in enumerate(turns, start=1):
            added = np.add(pieces[i].turns, np.multiply(pieces[i].lengths, turn / pieces[i].length))
            pieces[i] = replace(pieces[i], turns=tuple(added.tolist()))
        return pieces[0].then(*pieces[1:])

    def at(self, s: Any) -> Any:
        return self.point(s * self.length)

    def tangent(self, s: Any) -> Any:
        return self.direction(s * self.length)

    def foot(self, points: Any) -> Any:
        """Parameter of the nearest point, on the curve continued past its ends."""
        return self.nearest(points) / self.length

    def part(self, first: float, last: float) -> Self:
        return self.between(first * self.length, last * self.length)

    def polyline(self) -> np.ndarray:
        return self.point(self._samples)

    @cached_property
    def _samples(self) -> np.ndarray:
        arcs = zip(self.stations, self.stations[1:], self.turns, strict=False)
        steps = [np.linspace(a, b, 2 + int(abs(turn) / _POLYLINE_TURN))[:-1] for a, b, turn in arcs]
        return np.concatenate([*steps, [self.length]])

    def _nearest_sample(self, points: Any) -> Any:
        along = np.union1d(self._samples, np.linspace(0, self.length, 200))
        samples, flat = self.point(along), np.ravel(points)
        batches = np.array_split(flat, len(flat) // _POINTS_AT_ONCE + 1)
        nearest = np.concatenate([np.abs(batch[:, None] - samples).argmin(axis=1) for batch in batches])
        return along[nearest].reshape(np.shape(points))

    def _arc_at(self, along: Any) -> tuple[Any, Any]:
        """The number of the arc, and the distance from its start."""
        arc = np.searchsorted(self.stations[1:-1], along, side="right")
        return arc, along - self.stations[arc]


def chord_share(turns: Any) -> Any:
    """An arc's chord over its length."""
    return np.sinc(turns / math.tau)


def _chord(start_angle: Any, length: Any, turn: Any) -> Any:
    return length * chord_share(turn) * np.exp(1j * (start_angle + turn / 2))
