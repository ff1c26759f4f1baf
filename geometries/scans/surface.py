"""One scanned surface with its fitted outline. Points are complex numbers in mm."""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.errors import GeometryError
from ..outlines.arc_chain import ArcChain
from ..outlines.curves import Points, cross
from .arc_fit import Unrolled, fit_arcs, smoothed_arcs
from .cleaning import find_dropouts, find_strays, rounding_step, surface_order
from .plates import PlateLine, WeldSide, find_weld

_FEWEST_POINTS = 20
_FEWEST_ON_THE_WELD = 10
# The way along a surface is at most this many times its extent.
_MOST_WINDING = 2.5
_MARGIN = 1.0
# The fit runs this much further than the outline, so that its ends are sound.
_OVERRUN = 1.0
_ROUGHNESS_LENGTH = 0.5
# However smooth or rough the plates are, the weld is followed to between these standard deviations.
_LEAST_SCATTER, _MOST_ROUGHNESS = 3e-4, 0.015
# The customary filter leaves this much noise in the slope, and so about twice that in the stress.
_SLOPE_NOISE = 0.007


@dataclass(frozen=True, eq=False)
class Surface:
    """A scan and its fitted `chain`, with the material to the right once the surface is turned the right way up.

    Side −1 is where the chain starts, and side 1 where it ends. Points and plates are held relative to the
    chain, so they follow it when it is moved or bent.
    """

    name: str
    """The name of the surface's file."""
    chain: ArcChain
    file_points: Points
    along: np.ndarray
    offsets: Points
    is_kept: np.ndarray
    """Which points the fit kept. The others are dropouts and spikes."""
    middle: float
    sides: dict[int, WeldSide]
    """Each plate as seen from the chain at its side's reach."""
    noise: float
    scatter: float
    """The standard deviation to which the points were followed: their noise, or the plates' roughness."""
    step: float
    smoothing: float | None

    @cached_property
    def points(self) -> Points:
        return self.chain.point(self.along) + self.offsets * self.chain.direction(self.along)

    def plate(self, side: int) -> PlateLine:
        reach, seen = self.sides[side].reach, self.sides[side].plate
        origin, direction = complex(self.chain.point(reach)), complex(self.chain.direction(reach))
        return PlateLine(origin + seen.origin * direction, seen.direction * direction, seen.band)

    @property
    def plates_turn(self) -> float:
        """How far the second plate is turned to the left of the first, in radians."""
        return cmath.phase(self.plate(1).direction / self.plate(-1).direction)

    @property
    def is_plain(self) -> bool:
        """Whether nothing stands out of the plates, or dips into them."""
        return not any(side.edges for side in self.sides.values())

    @property
    def customary_smoothing(self) -> float:
        """The wavelength that a plain filter would have to halve, to keep the noise out of the stress."""
        needed = math.tau * (self.noise**2 * self.step / 12 / _SLOPE_NOISE**2) ** (1 / 3)
        return self.smoothing or max(needed, 6 * self.step, 0.05)

    def widest_gap(self, first: float, last: float) -> tuple[float, complex]:
        """The width and the place in the file of the longest gap that reaches into this stretch."""
        rows = np.flatnonzero(self.is_kept)[np.argsort(self.along[self.is_kept])]
        along = self.along[rows]
        widths = np.diff(along) * ((along[1:] > min(first, last)) & (along[:-1] < max(first, last)))
        widest = int(widths.argmax())
        return float(widths[widest]), complex(self.file_points[rows[widest : widest + 2]].mean())

    def moved(self, turn: float = 0.0, shift: complex = 0j) -> "Surface":
        return replace(self, chain=self.chain.moved(turn, shift))

    def bent(self, stations: list[float], turns: list[float]) -> "Surface":
        return replace(self, chain=self.chain.bent(np.array(stations), np.array(turns)))

    def flipped(self) -> "Surface":
        """The surface, mirrored in the x axis, which puts the material on the other side."""
        sides = {
            key: replace(
                side,
                plate=PlateLine(
                    side.plate.origin.conjugate(), side.plate.direction.conjugate(), side.plate.band
                ),
                edges={-sign: edge for sign, edge in side.edges.items()},
            )
            for key, side in self.sides.items()
        }
        return replace(self, chain=self.chain.flipped(), offsets=self.offsets.conj(), sides=sides)

    def reversed(self) -> "Surface":
        """The surface, run through from its other end, which also puts the material on the other side."""
        length = self.chain.length
        sides = {
            -key: replace(
                side,
                plate=replace(side.plate, origin=-side.plate.origin),
                reach=length - side.reach,
                edges={-sign: length - edge for sign, edge in side.edges.items()},
            )
            for key, side in self.sides.items()
        }
        return replace(
            self,
            chain=self.chain.reversed(),
            along=length - self.along,
            offsets=-self.offsets,
            middle=length - self.middle,
            sides=sides,
        )


def cleaned(points: Points, name: str, table: str) -> tuple[Unrolled, np.ndarray]:
    """The points that lie on the surface, in order, and their rows among `points`."""
    rows = np.sort(np.unique(points, return_index=True)[1])
    _check_count(len(rows), name, table)
    rounding = rounding_step(points[rows])
    rows = rows[~find_dropouts(points[rows], rounding)]
    _check_count(len(rows), name, table)
    rows = rows[surface_order(points[rows])]
    rows = rows[~find_strays(points[rows], rounding)]
    _check_count(len(rows), name, table)
    # The fit must not depend on which end the file begins with, so it begins at the end nearer to the weld.
    ordered = points[rows]
    sample = ordered[:: len(ordered) // 200 + 1]
    if np.abs(np.diff(sample)).sum() > _MOST_WINDING * abs(complex(np.ptp(sample.real), np.ptp(sample.imag))):
        raise GeometryError(
            f"the points of {name} do not lie along one surface. It must hold one section; check {table}.columns"
        )
    off_chord = cross(ordered[-1] - ordered[0], ordered - ordered[0]) ** 2
    if off_chord @ np.linspace(-1, 1, len(rows)) > 0:
        rows = rows[::-1]
    scan, order = Unrolled.of(points[rows], least_noise=rounding / 2)
    is_sound = ~scan.find_spikes()
    return scan.only(is_sound), rows[order][is_sound]


def fit_surface(
    points: Points, name: str, table: str, spacing: float | None, smoothing: float | None
) -> Surface:
    """Cleans and fits a scan's points, or raises NoPlateError. `table` is where the study has the scan's keys."""
    scan, rows = cleaned(points, name, table)
    middle, sides = find_weld(thinned(scan), margin=max(_MARGIN, 2 * (smoothing or 0)))
    low, high = sides[-1].reach, sides[1].reach
    is_plate = (scan.along < low) | (scan.along > high)
    noise = max(scan.noise(), scan.only(~is_plate).noise())
    roughness = min(scan.only(is_plate).noise(_ROUGHNESS_LENGTH), _MOST_ROUGHNESS)
    scatter = max(noise, roughness, _LEAST_SCATTER)
    overrun = max(_OVERRUN, smoothing or 0)
    weld = scan.only((scan.along > low - overrun) & (scan.along < high + overrun))
    fitted = _fit_weld(weld, scatter, spacing, smoothing, name, table)
    chain, fitted_start = _with_plates(fitted, scan, weld, sides)

    def onto_chain(points: Points, rough_along: Any) -> Any:
        within_weld = np.clip(rough_along, weld.along[0], weld.along[-1])
        stretch = fitted.length / np.ptp(weld.along)
        guess = fitted_start + (within_weld - weld.along[0]) * stretch + rough_along - within_weld
        return chain.nearest(points, guess)

    def carried(place: float) -> float:
        return float(onto_chain(scan.chain.point(place), place))

    def seen_from_chain(side: WeldSide) -> WeldSide:
        reach = carried(side.reach)
        origin = complex(chain.offsets(side.plate.foot(chain.point(reach)), reach))
        plate = PlateLine(origin, complex(side.plate.direction / chain.direction(reach)), side.plate.band)
        edges = {sign: carried(edge) for sign, edge in side.edges.items()}
        return WeldSide(plate, reach, edges, side.plate_length)

    along, others = np.zeros(len(points)), np.setdiff1d(np.arange(len(points)), rows)
    along[rows] = onto_chain(scan.points, scan.along)
    along[others] = np.clip(chain.nearest(points[others]), 0, chain.length)
    return Surface(
        name=name,
        chain=chain,
        file_points=points,
        along=along,
        offsets=chain.offsets(points, along),
        is_kept=np.isin(points, points[rows]),
        middle=carried(middle),
        sides={key: seen_from_chain(side) for key, side in sides.items()},
        noise=noise,
        scatter=scatter,
        step=max(float(np.ptp(weld.along)) / len(weld.points), spacing or 0),
        smoothing=smoothing,
    )


def _fit_weld(
    weld: Unrolled, scatter: float, spacing: float | None, smoothing: float | None, name: str, table: str
) -> ArcChain:
    length = float(np.ptp(weld.along)) if len(weld.points) else 0.0
    if len(weld.points) < _FEWEST_ON_THE_WELD or length < _FEWEST_ON_THE_WELD * (spacing or 0):
        raise GeometryError(
            f"{name} has too few points on the weld to give its shape. Check {table}.units and {table}.spacing"
        )
    if smoothing and smoothing > length / 3:
        raise GeometryError(
            f"{table}.smoothing = {smoothing:g} mm is too wide for the {length:.3g} mm of weld and plate in {name}"
        )
    with suppress(np.linalg.LinAlgError):
        fitted = smoothed_arcs(weld, smoothing, spacing) if smoothing else fit_arcs(weld, scatter, spacing)
        if 0.7 < fitted.length / length < 1.3:
            return fitted
    raise GeometryError(
        f"no smooth outline follows the points of {name}. Does the surface jump, or have a wide gap?"
    )


def thinned(scan: Unrolled) -> Unrolled:
    """Enough points to find the plates by."""
    return scan.averaged(float(np.ptp(scan.along)) / 2000)


def _with_plates(
    fitted: ArcChain, scan: Unrolled, weld: Unrolled, sides: dict[int, WeldSide]
) -> tuple[ArcChain, float]:
    """The chain drawn out straight along both plates, and how far along it the fitted part starts."""

    def drawn_out(chain: ArcChain, direction: complex, length: float) -> ArcChain:
        turn = cmath.phase(direction / chain.direction(chain.length))
        return chain.then(ArcChain(0j, 0.0, (0.1, length + 1), (turn, 0.0)))

    before, after = float(weld.along[0] - scan.along[0]), float(scan.along[-1] - weld.along[-1])
    chain = drawn_out(fitted.reversed(), -sides[-1].plate.direction, before).reversed()
    return drawn_out(chain, sides[1].plate.direction, after), chain.length - fitted.length


def _check_count(count: int, name: str, table: str) -> None:
    if count < _FEWEST_POINTS:
        raise GeometryError(
            f"{name} has under {_FEWEST_POINTS} distinct points on one surface. Check {table}.columns"
        )
