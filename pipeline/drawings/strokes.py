"""The lines and arrowheads of dimensions, supports and loads. Places are complex numbers, in points."""

import cmath
from dataclasses import dataclass, field

import numpy as np

from .view import SUPPORTS, Pen, SymbolKind

_STEP = 13.0
"""The distance from the part to a dimension line, and between two dimension lines."""
_HEAD = np.array([0, -5 + 1.4j, -5 - 1.4j])
_ANGLE_RADIUS = 19.0
_ARROW = 19.0
LOAD_SPACING = 27.0


@dataclass
class Strokes:
    """The lines and arrowheads of one view.

    `dimension`, `angle` and `symbol` return where their label belongs, and the way that it should lie from there.
    """

    lines: list[tuple[np.ndarray, Pen]] = field(default_factory=list)
    heads: list[tuple[np.ndarray, Pen]] = field(default_factory=list)

    def line(self, pen: Pen, *points: complex) -> None:
        self.lines.append((np.array(points, dtype=complex), pen))

    def arrow(self, pen: Pen, *points: complex) -> None:
        self.line(pen, *points)
        way = points[-1] - points[-2]
        self.heads.append((points[-1] + way / abs(way) * _HEAD, pen))

    def dimension(self, start: complex, end: complex, outwards: complex) -> tuple[complex, complex]:
        if outwards:
            way = outwards / abs(outwards)
            level = max((start / way).real, (end / way).real) + _STEP * abs(outwards)
            feet = start, end
            start, end = (way * complex(level, (foot / way).imag) for foot in feet)
            for foot, top in zip(feet, (start, end), strict=True):
                self.line("dimension", foot + 1.5 * way, top + 2.5 * way)
        along = (end - start) / abs(end - start) if abs(end - start) > 1e-6 else 1
        if abs(end - start) > 13:
            self.arrow("dimension", (start + end) / 2, start)
            self.arrow("dimension", (start + end) / 2, end)
        else:  # the arrowheads have room only outside
            self.arrow("dimension", start - 9 * along, start)
            self.arrow("dimension", end + 9 * along, end)
            self.line("dimension", start, end)
        # The middle of a tall dimension often lies on the plate.
        share = 0.75 if abs((end - start).imag) > 70 else 0.5
        return start + share * (end - start), outwards or -1j * along

    def angle(self, vertex: complex, first: complex, second: complex) -> tuple[complex, complex]:
        first, second = first / abs(first), second / abs(second)
        turn = cmath.phase(second / first)
        radius = _ANGLE_RADIUS * (1 if abs(turn) > 0.3 else 4)
        for way in (first, second):
            self.line("dimension", vertex, vertex + (radius + 4) * way)
        arc = vertex + radius * first * np.exp(1j * turn * np.linspace(0, 1, 9))
        if abs(turn) > 1e-6:
            self.arrow("dimension", *arc)
        return arc[4], arc[4] - vertex

    def symbol(
        self, kind: SymbolKind, at: complex, way: complex, half: float, sign: float
    ) -> tuple[complex, complex]:
        """Draws a support or a load. `way` leads out of the part, whose end reaches `half` to either side of `at`."""
        if kind in SUPPORTS:
            return self._support(kind, at, way, half)
        reach = float(np.clip(half, 7, 16))
        if kind == "shear":  # a dot comes towards the reader, and a cross goes away
            self.line("load", *(at + 9 * way + 5.5 * np.exp(2j * np.pi * np.linspace(0, 1, 25))))
            if sign * way.real > 0:
                self.heads.append((at + 9 * way + 1.6 * np.exp(2j * np.pi * np.linspace(0, 1, 9)), "load"))
            else:
                for diagonal in (3.9 + 3.9j, 3.9 - 3.9j):
                    self.line("load", at + 9 * way - diagonal, at + 9 * way + diagonal)
        elif kind == "shear in plane":
            upwards = 1j * reach * sign * way.real
            self.arrow("load", at + 9 * way - upwards, at + 9 * way + upwards)
        elif kind == "torque":  # the two heads of a moment's vector, by the right-hand rule
            tail, tip = (at, at + _ARROW * way)[:: 1 if sign > 0 else -1]
            self.arrow("load", tail, tip)
            self.arrow("load", tail, tail + 0.75 * (tip - tail))
        else:
            for height in (-1, -0.5, 0.5, 1) if kind == "bending" else (-1, 0, 1):
                pull, foot = sign * (height if kind == "bending" else 1), at + 1j * reach * height
                ends = (foot, foot + _ARROW * abs(pull) * way)
                self.arrow("load", *(ends if pull > 0 else ends[::-1]))
            self.line("load", at - 1j * reach, at + 1j * reach)
        side = -1j if kind == "bending" else 1j
        return at + 9 * way + side * (5 if kind in ("shear", "torque") else reach), side

    def _support(self, kind: SymbolKind, at: complex, way: complex, half: float) -> tuple[complex, complex]:
        if kind == "wall":
            self._ground(at - 1j * half, at + 1j * half, way)
            return at + 4 * way, way
        below = at - 1j * half
        if kind == "grip":
            for side in (1j, -1j):
                self._ground(at + side * (half + 1), at + side * (half + 1) - 16 * way, side)
            return below - 8 * way - 5j, -1j
        self.line("support", below, below - 5 - 8j, below + 5 - 8j, below)
        ground = below - (11j if kind == "roller" else 8j)
        self._ground(ground - 8, ground + 8, -1j)
        return ground - 4j, -1j

    def _ground(self, start: complex, end: complex, behind: complex) -> None:
        self.line("support", start, end)
        for point in np.linspace(start, end, int(abs(end - start) / 3.5) + 2):
            self.line("support", point, point + 4 * behind * (1 + 0.7j))
