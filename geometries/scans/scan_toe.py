"""Finds a toe and the plate beside it on a smoothed scan."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..curves import Points
from ..errors import GeometryError


@dataclass(frozen=True, eq=False)
class ScanToe:
    """Positions are along the scan."""

    side: int
    tightest: float
    steepest: float
    foot: float
    """Where the flank has flattened out."""
    margin: float
    """How much measured plate is kept beyond the foot; as much again fades into the straight plate."""
    radius: float
    angle: float
    undercut: float
    plate: Polynomial


def _plate_line(x: np.ndarray, y: np.ndarray, noise: float) -> tuple[Polynomial, float]:
    """The line of least median distance, which beads and grooves do not tilt, and how far plate strays from it."""
    x, y = x[:: len(x) // 1000 + 1], y[:: len(x) // 1000 + 1]
    picks = np.unique(np.linspace(0, len(x) - 1, 30).astype(int))
    i, j = picks[np.array(np.triu_indices(len(picks), 1))]
    slopes = (y[j] - y[i]) / (x[j] - x[i])
    levels = y[i] - slopes * x[i]
    distances = np.median(np.abs(y - levels[:, None] - slopes[:, None] * x), axis=1)
    best = distances.argmin()
    return Polynomial([levels[best], slopes[best]]), max(5 * float(distances[best]), noise, 0.005)


def find_toe(
    points: Points,
    surface: Any,
    x: np.ndarray,
    height: np.ndarray,
    side: int,
    wavelength: float,
    noise: float,
    name: str,
) -> ScanToe:
    x, height = x[::side], height[::side]  # outwards
    fall = np.arctan(-side * surface(x, 1))
    no_plate = GeometryError(
        f"{name} shows no flat plate to the {'right' if side > 0 else 'left'} of the weld. "
        "If it holds half a weld, set geometry.mirror = true; and check geometry.units"
    )

    def flank(top: int, height: np.ndarray) -> tuple[int, int]:
        """The start and foot of the last descent of what is joined to `top`. Spatter further out is not."""
        end = top + int(np.append(height[top:] < 0.05 * height[top], True).argmax())
        high, low = (top + int(np.flatnonzero(height[top:end] > s * height[top])[-1]) for s in (0.7, 0.3))
        flat = np.flatnonzero(fall[low:] < 0.1 * fall[high : low + 1].max())
        if not len(flat) or abs(x[-1] - x[low + flat[0]]) < max(0.5, wavelength):
            raise no_plate
        return high, low + int(flat[0])

    top = int(height.argmax())
    high, foot = flank(top, height)
    line, band = _plate_line(x[foot:], surface(x[foot:]), noise)
    height = surface(x) - line(x)
    if height[top] <= 0:
        raise no_plate
    high, foot = flank(top, height)
    # A foot that high is a valley or a shelf before a lower bead.
    while height[foot] > max(2 * band, 0.08 * height[top]):
        high, foot = flank(foot, height)
    # Going up from the foot, the flank ends where it stops getting steeper.
    climb = fall[high : foot + 1][::-1]
    easing = np.flatnonzero(
        (climb < 0.93 * np.maximum.accumulate(climb)) & (np.maximum.accumulate(climb) > 0.5 * climb.max())
    )
    steepest = foot - int(climb[: easing[0] if len(easing) else None].argmax())
    outwards = side * (x[foot:] - x[foot])
    margin = max(1.0, 2 * wavelength, 0.5 * height[top])
    # An undercut that starts within the margin is kept whole.
    margin = outwards[np.append((outwards < margin) | (height[foot:] < -band), False).argmin() - 1]
    margin = float(min(margin, outwards[-1] / 2))
    plate = points[side * (points.real - x[foot]) > margin]
    if len(plate := plate[np.abs(surface(plate.real) - line(plate.real)) < band]) < 4:
        raise GeometryError(f"{name} has too few points on the plate beside the weld")
    line = Polynomial(np.polyfit(plate.real, plate.imag, 1)[::-1])

    turning = slice(steepest, foot + 1)
    lengths = np.concatenate([[0], np.cumsum(np.abs(np.diff(x[turning] + 1j * surface(x[turning]))))])
    turned = np.maximum.accumulate(fall[steepest] - fall[turning])
    early, late = np.interp(fall[steepest] * np.array([0.25, 0.75]), turned, lengths)
    beyond = x[foot:][side * (x[foot:] - x[foot]) < margin]
    dip = float((line(beyond) - surface(beyond)).max())
    return ScanToe(
        side=side,
        tightest=float(np.interp((early + late) / 2, lengths, x[turning])),
        steepest=float(x[steepest]),
        foot=float(x[foot]),
        margin=margin,
        radius=float((late - early) / (0.5 * fall[steepest])),
        angle=math.degrees(fall[steepest] + side * math.atan(line.coef[1])),
        undercut=dip if dip > max(2 * noise, 0.02) else 0.0,
        plate=line,
    )
