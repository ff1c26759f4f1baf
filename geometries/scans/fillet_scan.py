"""Fits a scanned fillet weld, and sets it into the corner between a plate and its attachment."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...base.errors import GeometryError
from ..outlines.curves import cross
from ..shape import Measurement
from .departures import count_outliers
from .plates import NoPlateError
from .scan_table import FilletScan
from .surface import Surface, fit_surface
from .toes import ScanToe, find_toes, past_its_groove

_MOST_SKEW = 10.0
_LEAST_NOTED_SKEW = 0.2


@dataclass(frozen=True, eq=False)
class ScannedFillet:
    """The weld of the upper right corner, which is the origin. Side 1 is the loaded plate, along x."""

    surface: Surface
    toes: dict[int, ScanToe]
    skew: float
    """How many degrees wider the corner was in the scan than it is here."""

    @cached_property
    def legs(self) -> tuple[float, float]:
        """The legs along the loaded plate and along the attachment, up to where each flank would meet its plate."""
        return self._leg(1), self._leg(-1)

    @property
    def scanned_angle(self) -> float:
        """The angle between the two plates, in degrees."""
        return 180 - math.degrees(self.surface.plates_turn) + self.skew

    @property
    def throat(self) -> float:
        """The least distance from the corner to the weld's face."""
        along = np.linspace(self.toes[-1].notch.tightest, self.toes[1].notch.tightest, 500)
        return float(np.abs(self.surface.chain.point(along)).min())

    def measurements(self, site: str) -> list[Measurement]:
        surface = self.surface
        return [
            Measurement(site, "leg", self.legs[0], "mm"),
            Measurement(site, "attachment_leg", self.legs[1], "mm"),
            Measurement(site, "throat", self.throat, "mm"),
            Measurement(site, "corner_angle", self.scanned_angle, "deg"),
            Measurement(site, "smoothing", surface.customary_smoothing, "mm"),
            Measurement(site, "noise", surface.noise, "mm"),
            Measurement(site, "outliers", count_outliers(surface), "1"),
        ]

    def skew_notes(self) -> list[str]:
        if abs(self.skew) < _LEAST_NOTED_SKEW:
            return []
        return [
            f"the scanned plates meet at {self.scanned_angle:.1f}°, and the weld is bent to fit the joint's own "
            "angle, which geometry.misalignment sets"
        ]

    def _leg(self, side: int) -> float:
        return abs(self.toes[side].corner(self.surface.chain, side))


@lru_cache(maxsize=16)
def scanned_fillet(scan: FilletScan, table: str, corner_angle: float, is_treated: bool) -> ScannedFillet:
    """Fits a scan into a corner of `corner_angle` degrees between the plates. `table` is where the study has it."""
    surface = _fitted(scan, table)
    excess = math.radians(180 - corner_angle) - surface.plates_turn
    # The attachment's half of the weld is bent to fit, since the stress there matters least.
    surface = surface.bent([surface.sides[-1].reach, surface.middle], [excess])
    attachment, plate = surface.plate(-1), surface.plate(1)
    to_corner = plate.heights(attachment.origin) / cross(plate.direction, attachment.direction)
    corner = attachment.origin - attachment.direction * to_corner
    surface = surface.moved(shift=-corner).moved(turn=-cmath.phase(plate.direction))
    toes = find_toes(surface)
    if len(toes) < 2:
        raise GeometryError(f"{scan.file.name} shows a corner between two plates, but no weld in it")
    if is_treated:
        toes[1] = past_its_groove(surface, toes[1], 1)
    return ScannedFillet(surface, toes, math.degrees(excess))


@lru_cache(maxsize=8)
def _fitted(scan: FilletScan, table: str) -> Surface:
    """The fitted surface, which runs from the attachment to the loaded plate, with the material to its right."""
    name = scan.file.name
    try:
        surface = fit_surface(scan.points(scan.file, table), name, table, scan.spacing, scan.smoothing)
    except NoPlateError:
        raise GeometryError(
            f"{name} shows no flat plate on one side of the weld. A fillet weld's scan needs 2 mm or more of "
            f"each plate; check {table}.units too"
        ) from None
    turn = abs(math.degrees(surface.plates_turn))
    if abs(turn - 90) > _MOST_SKEW:
        remedy = (
            'A butt weld\'s scan takes geometry.kind = "profile"'
            if turn < 20
            else "Does it show both plates?"
        )
        raise GeometryError(
            f"the two ends of {name} meet at {180 - turn:.0f}°, and a fillet weld's plates at 90° ± {_MOST_SKEW:g}°. "
            f"{remedy}"
        )
    rows = np.flatnonzero(surface.is_kept)
    order = float(np.corrcoef(rows, surface.along[rows])[0, 1])
    if abs(order) < 0.5:
        raise GeometryError(
            f"the points of {name} are in no order, so {table}.plate cannot tell which end is the loaded plate. "
            "Sort them along the surface"
        )
    if (order > 0) != (scan.plate != "first"):
        surface = surface.reversed()
    return surface if surface.plates_turn > 0 else surface.flipped()
