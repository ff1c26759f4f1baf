"""What one view of a part shows. Points are complex numbers, in mm."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...base.parameters import show
from ...geometries.outlines.curves import to_vector
from ...geometries.outlines.region import Region

Fill = Literal["steel", "weld", "air"]
Pen = Literal["edge", "slit", "hidden", "axis", "site", "hidden site", "dimension", "load", "support"]
SupportKind = Literal["pin", "roller", "grip", "wall"]
SymbolKind = SupportKind | Literal["membrane", "bending", "shear", "shear in plane", "torque"]
SUPPORTS = get_args(SupportKind)


class Dimension(NamedTuple):
    label: str
    start: complex
    end: complex
    outwards: complex = 0
    """The way and the number of steps by which the dimension line is moved. It then measures only across that way."""


class Angle(NamedTuple):
    """An angle, measured from the direction `first` to the direction `second`."""

    label: str
    vertex: complex
    first: complex
    second: complex


class Pointer(NamedTuple):
    label: str
    at: complex
    outwards: complex = 1j


class Symbol(NamedTuple):
    """A support or a load at one end of the part. Its size on the paper is fixed."""

    kind: SymbolKind
    at: complex
    outwards: complex
    half_width: float
    sign: float = 1.0
    label: str = ""


Mark = Dimension | Angle | Pointer


@dataclass
class View:
    title: str
    frame: tuple[complex, complex]
    """The lower left and the upper right corner of what is shown."""
    most_height: float
    """The greatest height of the frame on the paper, in points."""
    axes: str = "xy"
    areas: list[tuple[np.ndarray, Fill]] = field(default_factory=list)
    lines: list[tuple[np.ndarray, Pen]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    sites: list[Pointer] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)

    def add_solid(self, corners: np.ndarray | list[complex], fill: Fill = "steel") -> None:
        points = np.array([*corners, corners[0]], dtype=complex)
        self.areas.append((points, fill))
        self.lines.append((points, "edge"))

    def add_section(self, section: Region, mirrored: bool = False, cuts: tuple[str, ...] = ("axis",)) -> None:
        """Draws a section, and its image in y = 0 if `mirrored`. The curves named in `cuts` are no edges."""
        for place in (np.positive, np.conjugate)[: 1 + mirrored]:
            for loop in (section.outline, *section.holes):
                points = place(np.concatenate([curve.polyline() for curve in loop]))
                self.areas.append((points, "steel" if loop is section.outline else "air"))
            for curve in section.curves:
                if curve.name not in cuts:
                    self.lines.append((place(curve.polyline()), "slit" if curve in section.slits else "edge"))


def frame_round(points: np.ndarray | list[complex], margin: complex = 0) -> tuple[complex, complex]:
    vectors = to_vector(np.asarray(points, dtype=complex))
    return complex(*vectors.min(axis=0)) - margin, complex(*vectors.max(axis=0)) + margin


def label(key: str, value: object, unit: str = "") -> str:
    text = f"{value:.5g}" if isinstance(value, float) else show(value)
    return f"{key} = {text if len(text) <= 40 else '…' + text[-39:]}{unit}"
