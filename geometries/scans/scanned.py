"""A butt weld whose surfaces are measured."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..curves import Points, to_complex
from ..errors import GeometryError
from ..files.input_file import File
from ..joint import LEVELS, Joint, corner_name
from ..parameters import Length, Units
from ..section import Section
from ..shape import Measurement, Notches
from .scan_file import read_scan
from .scan_section import Face, scan_section

if TYPE_CHECKING:
    from .scan_fit import Scan

_MM = "mm"
_USUAL_WIDTHS = (0.25, 10.0)
_POSSIBLE_WIDTHS = (0.03, 60.0)


class Scanned(Joint):
    kind: Literal["profile"] = "profile"
    file: File
    lower_file: File | None = None
    units: Units | None = None
    columns: Annotated[list[Annotated[int, Field(ge=1)] | str], Field(min_length=2, max_length=2)] | None = (
        None
    )
    sheet: str | None = None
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
        return scan_section(self, notches)

    def domain(self) -> tuple[str, float]:
        return "length", self.length or 2 * max(map(abs, Face(1, self).reach())) + 10 * self.thickness + 40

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
                found += [
                    Measurement(f"toe_{corner_name(toe.side, up)}", key, *size) for key, size in sizes.items()
                ]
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
            found += [Measurement(f"scan_{LEVELS[up]}", key, *size) for key, size in sizes.items()]
        return found

    def file_notes(self) -> tuple[str, ...]:
        files = filter(None, (self.file, self.lower_file))
        read = (_read(file, tuple(self.columns or ()), self.sheet, self.units, "geometry") for file in files)
        return tuple(note for found in read for note in found.notes)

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
        step, kink = self._step_and_kink()
        if abs(kink) > 0.1 and not self.length:
            notes.append(
                f"the plates' kink of {kink:.2g}° is left out, since its bending grows with the distance between "
                "the grips: give geometry.length to include it"
            )
        kink *= bool(self.length)
        if self.is_misaligned:
            notes.append(
                f"the plates are misaligned by {step:.3g} mm and {kink:.2g}°, whose bending depends on "
                "geometry.length and load.ends"
            )
        return tuple(dict.fromkeys(notes))

    @property
    def is_misaligned(self) -> bool:
        step, kink = self._step_and_kink()
        return abs(step) > 0.005 * self.thickness or (abs(kink) > 0.1 and bool(self.length))

    def _step_and_kink(self) -> tuple[float, float]:
        left, right = (toe.plate.coef for toe in self.scans[1].toes)
        return float(right[0] - left[0]), math.degrees(right[1] - left[1])

    def _scale(self, width: float) -> str:
        return (
            f"the weld is {width:.3g} mm wide on a plate of geometry.thickness = {self.thickness:g} mm. "
            f'Is geometry.units = "{self.units or _MM}" right?'
        )


@lru_cache(maxsize=8)
def _scans(joint: Scanned) -> dict[int, "Scan"]:
    from .scan_fit import fit_scan  # SciPy's splines are slow to import

    columns = tuple(joint.columns or ())
    files = {up: file for up, file in ((1, joint.file), (-1, joint.lower_file)) if file}
    clouds = {
        up: to_complex(_read(file, columns, joint.sheet, joint.units, "geometry").points)
        for up, file in files.items()
    }
    if len(clouds) == 1 and not joint.double_sided:
        clouds = _split_surfaces(clouds[1], joint.thickness)
    scans = {}
    for up, points in clouds.items():
        if (span := float(np.ptp(points.real))) < 1.0 or span < _POSSIBLE_WIDTHS[0] * joint.thickness:
            raise GeometryError(
                f'the scale is implausible: the scan is {span:.3g} mm long. Is geometry.units = "{joint.units or _MM}" right?'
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
