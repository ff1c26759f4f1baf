"""A butt weld whose surfaces are measured."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .curves import Curve, Line, Points, to_complex, to_vector
from .errors import GeometryError
from .input_file import File
from .joint import Dent, Joint
from .parameters import MILLIMETRES, Length, Units
from .scan_file import read_scan
from .section import Section
from .shape import Measurement, Notches
from .sites import Plate, Site
from .spline import Spline
from .welds import Toe, weld_section

if TYPE_CHECKING:
    from .scan_fit import Scan, ScanToe

_LEVELS = {1: "upper", -1: "lower"}
_USUAL_WIDTHS = (0.25, 10.0)
_POSSIBLE_WIDTHS = (0.03, 60.0)


class Scanned(Joint):
    kind: Literal["profile"] = "profile"
    file: File
    lower_file: File | None = None
    units: Units = "mm"
    columns: Annotated[list[Annotated[int, Field(ge=1)]], Field(min_length=2, max_length=2)] | None = None
    mirror: bool = False
    double_sided: bool = False
    spacing: Length | None = None
    smoothing: Annotated[float, Field(ge=0.01, le=50)] | None = None
    length: Length | None = None

    @model_validator(mode="after")
    def _has_one_underside(self) -> Self:
        if self.lower_file and self.double_sided:
            raise ValueError("double_sided copies the upper surface; leave it out when there is a lower_file")
        return self

    def __hash__(self) -> int:
        return hash((self.file, self.smoothing, self.thickness))

    @property
    def scans(self) -> dict[int, "Scan"]:
        """By level: 1 is the upper surface and −1 the lower, each with its weld pointing up."""
        return _scans(self)

    def section(self, notches: Notches) -> Section:
        return _section(self, notches)

    def domain(self) -> tuple[str, float]:
        return "length", self.length or 2 * max(map(abs, _Face(1, self).reach())) + 10 * self.thickness + 40

    def less_and_more_smoothed(self) -> dict[str, Self]:
        used = self.scans[1].smoothing
        return {
            f"{word}_smoothing": self.model_copy(update={"smoothing": share * used})
            for word, share in (("half", 0.5), ("double", 2))
        }

    def measurements(self) -> list[Measurement]:
        found = []
        for up, scan in self.scans.items():
            for toe in scan.toes:
                sizes = {
                    "toe_radius": (toe.radius, "mm"),
                    "flank_angle": (toe.angle, "deg"),
                    "undercut": (toe.undercut, "mm"),
                }
                found += [Measurement(_name(up, toe), key, *size) for key, size in sizes.items()]
            sizes = {
                "cap_height": (
                    float(scan.bump(np.linspace(scan.toes[0].foot, scan.toes[1].foot, 200)).max()),
                    "mm",
                ),
                "cap_width": (scan.toes[1].tightest - scan.toes[0].tightest, "mm"),
                "smoothing": (scan.smoothing, "mm"),
                "noise": (scan.noise, "mm"),
                "tilt": (scan.tilt, "deg"),
                "outliers": (len(scan.outliers), "1"),
            }
            found += [Measurement(f"scan_{_LEVELS[up]}", key, *size) for key, size in sizes.items()]
        return found

    def assumptions(self) -> tuple[str, ...]:
        notes = ["the lower surface is assumed to be smooth, so it has no sites"] * (-1 not in self.scans)
        for up, scan in self.scans.items():
            width = scan.toes[1].tightest - scan.toes[0].tightest
            if not _USUAL_WIDTHS[0] < width / self.thickness < _USUAL_WIDTHS[1]:
                notes.append(f"the scale is implausible: {self._scale(width)}")
            if scan.inverted and up > 0:
                notes.append("the scan's weld points down, and is assumed to be upside down")
            if min(toe.radius * math.radians(toe.angle) for toe in scan.toes) < 0.6 * scan.smoothing:
                notes.append(
                    "a toe is about as sharp as the smoothing lets it be, so its stress may be too low"
                )
            if (gap := scan.widest_gap(scan.toes[0].foot, scan.toes[1].foot)) > scan.smoothing:
                notes.append(
                    f"the scan has a gap of {gap:.2g} mm on the weld, where a smooth surface is assumed"
                )
            place, off = scan.left_out()
            if abs(off) > max(0.08, 5 * scan.noise):
                notes.append(
                    f"the plate is assumed to be flat, which leaves out a {'bump' if off > 0 else 'dip'} of "
                    f"{abs(off):.2g} mm at x = {place:.3g} mm from the weld's middle"
                )
        left, right = (toe.plate.coef for toe in self.scans[1].toes)
        step, kink = right[0] - left[0], math.degrees(right[1] - left[1])
        if abs(kink) > 0.1 and not self.length:
            notes.append(
                f"the plates' kink of {kink:.2g}° is left out, since its bending grows with the distance between "
                "the grips: give geometry.length to include it"
            )
        kink *= bool(self.length)
        if abs(step) > 0.005 * self.thickness or abs(kink) > 0.1:
            notes.append(
                f"the plates are misaligned by {step:.3g} mm and {kink:.2g}°, whose bending depends on "
                "geometry.length and load.ends"
            )
        return tuple(dict.fromkeys(notes))

    def _scale(self, width: float) -> str:
        return (
            f"the weld is {width:.3g} mm wide on a plate of geometry.thickness = {self.thickness:g} mm. "
            f'Is geometry.units = "{self.units}" right?'
        )


def _name(up: int, toe: "ScanToe") -> str:
    return f"toe_{_LEVELS[up]}_{'right' if toe.side > 0 else 'left'}"


@lru_cache(maxsize=8)
def _scans(joint: Scanned) -> dict[int, "Scan"]:
    from .scan_fit import fit_scan  # SciPy's splines are slow to import

    columns = tuple(joint.columns or ())
    files = {up: file for up, file in ((1, joint.file), (-1, joint.lower_file)) if file}
    clouds = {up: MILLIMETRES[joint.units] * to_complex(_read(file, columns)) for up, file in files.items()}
    if len(clouds) == 1 and not joint.double_sided:
        clouds = _split_surfaces(clouds[1], joint.thickness)
    scans = {}
    for up, points in clouds.items():
        if (span := float(np.ptp(points.real))) < 1.0 or span < _POSSIBLE_WIDTHS[0] * joint.thickness:
            raise GeometryError(
                f'the scale is implausible: the scan is {span:.3g} mm long. Is geometry.units = "{joint.units}" right?'
            )
        scans[up] = scan = fit_scan(
            points, joint.mirror, joint.spacing, joint.smoothing, files.get(up, joint.file).name
        )
        width = scan.toes[1].tightest - scan.toes[0].tightest
        if not _POSSIBLE_WIDTHS[0] < width / joint.thickness < _POSSIBLE_WIDTHS[1]:
            raise GeometryError(f"the scale is implausible: {joint._scale(width)}")
    return scans | ({-1: scans[1]} if joint.double_sided else {})


_read = lru_cache(maxsize=4)(read_scan)


def _split_surfaces(points: Points, thickness: float) -> dict[int, Points]:
    """One file may hold both surfaces: then its heights fall into two groups, about a thickness apart."""
    heights = points.imag - np.polyval(np.polyfit(points.real, points.imag, 1), points.real)
    middle = np.mean(np.percentile(heights, [10, 90]))
    is_upper = heights > middle
    if np.mean(np.abs(heights - middle) < 0.2 * thickness) > 0.02 or not 0.1 < is_upper.mean() < 0.9:
        return {1: points}
    if min(np.ptp(points.real[side]) for side in (is_upper, ~is_upper)) < 0.7 * np.ptp(points.real):
        return {1: points}
    return {1: points[is_upper], -1: points[~is_upper].conj()}


@dataclass(frozen=True, eq=False)
class _Face:
    """One surface of the solid. Both follow the upper scan's plates, a thickness apart."""

    up: int
    joint: Scanned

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
            name, middle = _name(self.up, toe), whole.first / (whole.first - whole.last)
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
                    _name(self.up, toe),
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
def _section(joint: Scanned, notches: Notches) -> Section:
    faces = [_Face(up, joint) for up in (1, -1)]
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
    for face in faces:
        curves, marks = face.as_measured() if is_real else face.with_sharp_toes()
        ends = {
            (side, up): _end(joint, faces[up < 0], side, length / 2) for side in (-1, 1) for up in (-1, 1)
        }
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


def _end(joint: Scanned, face: _Face, side: int, distance: float) -> complex:
    """The corner of a square end."""
    out = face.outwards(side)
    x = side * distance - face.up * joint.thickness / 2 * out.imag * out.real
    return complex(x, face.plates(np.array(x)))
