"""The cross-section between scanned surfaces."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..curves import Curve, Line, to_vector
from ..errors import GeometryError
from ..joint import Dent, corner_name
from ..section import Section
from ..shape import Notches
from ..sites import Plate, Site
from ..spline import Spline
from ..welds import Toe, weld_section

if TYPE_CHECKING:
    from .scan_fit import Scan
    from .scanned import Scanned


@dataclass(frozen=True, eq=False)
class Face:
    """One surface of the solid. Both follow the upper scan's plates, a thickness apart."""

    up: int
    joint: "Scanned"

    @property
    def scan(self) -> "Scan | None":
        return self.joint.scans.get(self.up)

    def plates(self, x: np.ndarray) -> np.ndarray:
        return self.joint.scans[1].plates(x, bool(self.joint.length)) + self.up * self.joint.thickness / 2

    def slope(self, side: int) -> float:
        return self.joint.scans[1].toes[side > 0].plate.coef[1] if self.joint.length else 0.0

    def outwards(self, side: int) -> complex:
        direction = side * complex(1, self.slope(side))
        return direction / abs(direction)

    def spline(self, x: np.ndarray, bump: np.ndarray, slopes: tuple[float, float] = (0, 0)) -> Spline:
        """Running anticlockwise. `slopes` are the bump's at its ends."""
        left, right = self.slope(-1), self.slope(1)
        spline = Spline.through(
            x, self.plates(x) + self.up * bump, (left + self.up * slopes[0], right + self.up * slopes[1])
        )
        return spline.part(1, 0) if self.up > 0 else spline

    def grid(self, low: float, high: float) -> np.ndarray:
        step = (self.scan or self.joint.scans[1]).smoothing / 8
        return np.linspace(low, high, 2 * math.ceil((high - low) / step / 2) + 1)

    def reach(self) -> tuple[float, float]:
        """Of all that is not straight plate, on either surface."""
        toes = [toe for scan in self.joint.scans.values() for toe in scan.toes]
        ends = [toe.foot + 2 * toe.side * toe.margin for toe in toes]
        return min(ends), max(ends)

    def as_measured(self) -> tuple[list[Curve], list[Site]]:
        x = self.grid(*self.reach())
        if not self.scan:
            return [self.spline(x[:: max(1, len(x) // 20)], 0 * x[:: max(1, len(x) // 20)])], []
        whole, curves, sites = self.spline(x, self.scan.bump(x)), [], []
        for toe in self.scan.toes[:: -self.up]:
            name, middle = f"toe_{corner_name(toe.side, self.up)}", whole.first / (whole.first - whole.last)
            curves.append(replace(whole.part(0, middle) if not curves else whole.part(middle, 1), name=name))
            s = (toe.tightest - whole.first) / (whole.last - whole.first)
            out = self.outwards(toe.side)
            plate = Plate(self.joint.thickness, math.inf, to_vector(-1j * self.up * toe.side * out))
            position, bisector, along = map(to_vector, (whole.at(s), 1j * whole.tangent(s), out))
            sites.append(
                Site(
                    name,
                    "toe",
                    position,
                    bisector,
                    along,
                    180 - toe.angle,
                    toe.radius,
                    toe.radius,
                    plate=plate,
                )
            )
        return curves, sites

    def with_sharp_toes(self) -> tuple[list[Curve], list[Toe]]:
        """Each flank runs on straight from its steepest point to the plate."""
        if not self.scan:
            return self.as_measured()[0], []
        scan, step = self.scan, 1e-5
        at = np.array([toe.steepest for toe in scan.toes])
        heights, slopes = scan.bump(at), (scan.bump(at + step) - scan.bump(at - step)) / (2 * step)
        x = self.grid(*(at - heights / slopes))
        sides = [heights[i] + slopes[i] * (x - at[i]) for i in (0, 1)]
        cap = self.spline(x, np.select([x < at[0], x > at[1]], sides, scan.bump(x)), tuple(slopes))
        toes = []
        for toe, corner in zip(scan.toes[:: -self.up], (cap.start, cap.end), strict=True):
            undercut = (
                Dent(depth=toe.undercut, radius=max(toe.radius, 2 * toe.undercut)) if toe.undercut else None
            )
            toes.append(
                Toe(
                    f"toe_{corner_name(toe.side, self.up)}",
                    corner,
                    self.outwards(toe.side),
                    toe.radius,
                    self.joint.thickness,
                    None,
                    undercut,
                )
            )
        return [cap], toes


@lru_cache(maxsize=16)
def scan_section(joint: "Scanned", notches: Notches) -> Section:
    faces = [Face(up, joint) for up in (1, -1)]
    reach = max(map(abs, faces[0].reach()))
    length = joint.domain()[1]
    joint.check_slenderness(length)
    if length < 2 * reach + 0.1:
        raise GeometryError(
            f"geometry.length = {length:g} must exceed the {2 * reach:.4g} mm of the scanned weld"
        )
    radii = [toe.radius for scan in joint.scans.values() for toe in scan.toes]
    is_real = notches.toe_radius is None or min(radii) >= notches.replace_below
    outline: list[Curve] = []
    found = []
    ends = {(side, face.up): _end(joint, face, side, length / 2) for side in (-1, 1) for face in faces}
    for face in faces:
        curves, marks = face.as_measured() if is_real else face.with_sharp_toes()
        start, end, up = ends[face.up, face.up], ends[-face.up, face.up], face.up
        outline += [Line(start, curves[0].start), *curves, Line(curves[-1].end, end)]
        outline.append(Line(end, ends[-up, -up], "end_left" if up > 0 else "end_right"))
        found += marks
    mirrors = (0, 1)[: 1 + joint.double_sided] if joint.mirror else ()
    if not is_real:
        return weld_section(outline, found, (), notches, mirrors, "geometry.smoothing or geometry.length")
    section = Section(tuple(outline), sites=tuple(found), mirrors=mirrors)
    if section.crossing():
        raise GeometryError(f"the scanned surfaces cut through geometry.thickness = {joint.thickness:g}")
    return section


def _end(joint: "Scanned", face: Face, side: int, distance: float) -> complex:
    """The corner of a square end."""
    out = face.outwards(side)
    x = side * distance - face.up * joint.thickness / 2 * out.imag * out.real
    return complex(x, face.plates(np.array(x)))
