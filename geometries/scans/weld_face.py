"""A scanned weld as part of a section's outline: as it was measured, or with its toes made sharp."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ...base.errors import GeometryError
from ..outlines.arc_chain import ArcChain
from ..outlines.curves import Line, PlaneCurve, Points, to_vector
from ..plane.joint import Dent, Hfmi
from ..plane.welds import Toe, short_plate_note
from ..shape import Measurement, Notches
from ..sites import Plate, Site

if TYPE_CHECKING:
    from .surface import Surface
    from .toes import Notch, ScanToe

# The measured plate leads into the straight one over at least this length, and at no more than this slope.
_SHORTEST_LEAD, _STEEPEST_LEAD = 1.0, 0.02
# The first arc of a sharp toe's flank must be longer than the elements of the peak stress method.
_SHORTEST_FLANK = 0.4


@dataclass(frozen=True)
class Foot:
    """The plate on one side of a scanned weld."""

    name: str
    """The name of the toe on this plate."""
    length: float
    """How far the plate's surface runs, from the foot of the face's origin."""
    plate_thickness: float | None
    """The plate's thickness, or None where it carries no load."""
    group: str = "toe"
    hfmi: Hfmi | None = None


@dataclass(frozen=True)
class Root:
    """The site of a surface that has no toes."""

    name: str
    notch: "Notch"
    reach: float
    """How far the site's surface runs to each side of x = 0, at the least."""


@dataclass(frozen=True)
class Outline:
    """A surface from the end of one plate to the end of the other, anticlockwise round the section."""

    curves: list[PlaneCurve]
    toes: list[Toe]
    """The corners that are still to be rounded."""
    sites: list[Site]
    """The sites that lie on the measured surface."""


@dataclass(frozen=True, eq=False)
class WeldFace:
    """A fitted surface, in a frame of its own that has the material below it, and its place in the joint."""

    surface: "Surface"
    toes: "dict[int, ScanToe]"
    feet: dict[int, Foot]
    origin: complex = 0j
    turn: complex = 1
    is_mirrored: bool = False
    """Whether the frame is mirrored in its x axis, before it is turned by `turn` and moved to `origin`."""
    root: Root | None = None

    def placed(self, points: Points) -> Points:
        return self.origin + self._turned(points)

    def outline(self, notches: Notches) -> Outline:
        is_sharp = {side: self._is_made_sharp(side, notches) for side in (-1, 1)}
        halves = {s: self._sharp_half(s) if is_sharp[s] else self._measured_half(s) for s in (-1, 1)}
        chains = self._named_chains(halves, is_sharp)
        self._check_room(halves)
        # In its own frame the surface has the material to its right, and a section has it to the left.
        curves: list[PlaneCurve] = [self._placed_chain(chain) for chain in chains]
        ends = [complex(self.placed(self._plate_end(side))) for side in (-1, 1)]
        if not self.is_mirrored:
            curves, ends = [curve.part(1, 0) for curve in curves[::-1]], ends[::-1]
        toes = [self._corner(side, half.end) for side, half in halves.items() if is_sharp[side]]
        sites = [self._toe_site(side) for side in self.toes if not is_sharp[side]]
        if self.root:
            sites.append(self._site(self.root.name, "root", self.root.notch, 1, self.root.notch.turn))
        return Outline([Line(ends[0], curves[0].start), *curves, Line(curves[-1].end, ends[1])], toes, sites)

    def _named_chains(self, halves: dict[int, ArcChain], is_sharp: dict[int, bool]) -> list[ArcChain]:
        """The weld from side −1 to side 1, cut where its surface passes from one site to the other."""
        names = [self._surface_name(side, is_sharp) for side in (-1, 1)]
        whole, cut = halves[-1].reversed().then(halves[1]), halves[-1].length
        if not (self.feet[-1].plate_thickness or is_sharp[-1]):
            # The stress rises all the way from the attachment, so its toe's site must end where the toe does.
            cut -= self.surface.middle - self.toes[-1].flank
        stretches = [(0, whole.length)] if names[0] == names[1] else [(0, cut), (cut, whole.length)]
        return [
            replace(whole.between(*ends), name=name) for ends, name in zip(stretches, names, strict=False)
        ]

    def _check_room(self, halves: dict[int, ArcChain]) -> None:
        for side, half in halves.items():
            if (room := self._beyond(side, half.end)) <= 0:
                key = "length" if self.feet[side].plate_thickness else "attachment_height"
                raise GeometryError(
                    f"geometry.{key} leaves no room for the weld of {self.surface.name}: the plate at "
                    f"{self.feet[side].name} must be {-room:.3g} mm longer at the least"
                )

    def measurements(self) -> list[Measurement]:
        found = []
        for side, toe in self.toes.items():
            name = self.feet[side].name
            found += [
                Measurement(name, "toe_radius", toe.radius, "mm"),
                Measurement(name, "toe_radius_scatter", toe.radius_scatter, "1"),
                Measurement(name, "flank_angle", toe.angle, "deg"),
                Measurement(name, "undercut", toe.undercut, "mm"),
            ]
        return found

    def _is_made_sharp(self, side: int, notches: Notches) -> bool:
        if (
            side not in self.toes
            or notches.toe_radius is None
            or self.toes[side].radius >= notches.replace_below
        ):
            return False
        if self.feet[side].hfmi:
            return not notches.grooves
        # An undercut keeps its depth under another radius, but cannot be made sharp.
        return not (self.toes[side].undercut and notches.undercuts and not notches.toe_radius)

    def _surface_name(self, side: int, is_sharp: dict[int, bool]) -> str:
        """The name of the site that one half of the weld's surface belongs to. A lone toe has both halves."""
        if self.root:
            return self.root.name
        owner = side if side in self.toes else -side
        return "" if is_sharp[owner] else self.feet[owner].name

    def _measured_half(self, side: int) -> ArcChain:
        """Half the weld as measured, from its middle outwards, until it has led into the straight plate."""
        surface, plate = self.surface, self.surface.plate(side)
        kept = surface.chain.between(surface.middle, surface.sides[side].reach)
        lead = max(_SHORTEST_LEAD, abs(float(plate.heights(kept.end))) / _STEEPEST_LEAD)
        outwards = side * plate.direction
        on_plate = plate.foot(kept.end) + lead * outwards
        half = kept.then(ArcChain.joining(kept.end, kept.tangent(1.0), on_plate, outwards))
        if self.root and (rest := self.root.reach - side * on_plate.real) > _SHORTEST_LEAD:
            return half.then(ArcChain(0j, 0.0, (rest,), (0.0,)))
        return half

    def _sharp_half(self, side: int) -> ArcChain:
        """Half the weld, from its middle outwards. The flank runs on at the toe's angle until it meets the plate."""
        chain, toe, middle = self.surface.chain, self.toes[side], self.surface.middle
        corner = toe.corner(chain, side)
        if toe.run >= _SHORTEST_FLANK:
            return chain.between(middle, toe.flank).then(ArcChain(0j, 0.0, (toe.run,), (0.0,)))
        inwards = min(2 * _SHORTEST_FLANK - toe.run, 0.9 * abs(toe.flank - middle))
        face = chain.between(middle, toe.flank - side * inwards)
        return face.then(
            ArcChain.joining(face.end, face.tangent(1.0), corner, side * chain.direction(toe.flank))
        )

    def _corner(self, side: int, corner: complex) -> Toe:
        toe, foot = self.toes[side], self.feet[side]
        undercut = None
        if toe.undercut and not foot.hfmi:
            undercut = Dent(depth=toe.undercut, radius=max(toe.radius, 2 * toe.undercut))
        outwards = complex(self._turned(side * self.surface.plate(side).direction))
        return Toe(
            foot.name,
            complex(self.placed(corner)),
            outwards,
            round(toe.radius, 3),
            foot.plate_thickness,
            foot.hfmi,
            undercut,
            foot.group,
            is_measured=True,
        )

    def _toe_site(self, side: int) -> Site:
        toe, foot, line = self.toes[side], self.feet[side], self.surface.plate(side)
        site = self._site(foot.name, foot.group, toe.notch, side, math.radians(toe.angle))
        plate = None
        if foot.plate_thickness:
            free_length = self._beyond(side, self.surface.chain.point(toe.notch.tightest))
            plate = Plate(foot.plate_thickness, free_length, to_vector(self._turned(-1j * line.direction)))
        return replace(site, plate=plate, peened=foot.hfmi is not None, note=short_plate_note(plate))

    def _site(self, name: str, group: str, notch: "Notch", side: int, turn: float) -> Site:
        chain = self.surface.chain
        return Site(
            name=name,
            group=group,
            position=to_vector(self.placed(chain.point(notch.tightest))),
            bisector=to_vector(self._turned(-1j * chain.direction(notch.tightest))),
            surface=to_vector(self._turned(side * self.surface.plate(side).direction)),
            opening_angle=max(180 - math.degrees(turn), 0.0),
            radius=notch.radius,
        )

    def _plate_end(self, side: int) -> complex:
        plate = self.surface.plate(side)
        return plate.foot(0j) + side * plate.direction * self.feet[side].length

    def _beyond(self, side: int, point: complex) -> float:
        """How far the plate runs on past a point."""
        return float(((self._plate_end(side) - point) / (side * self.surface.plate(side).direction)).real)

    def _turned(self, vectors: Points) -> Points:
        return self.turn * (np.conj(vectors) if self.is_mirrored else vectors)

    def _placed_chain(self, chain: ArcChain) -> ArcChain:
        return (chain.flipped() if self.is_mirrored else chain).moved(cmath.phase(self.turn), self.origin)


@runtime_checkable
class HasScans(Protocol):
    def scanned_faces(self) -> dict[str, WeldFace]:
        """Each scanned surface of a shape, by the name of its place."""
        ...
