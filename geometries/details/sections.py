"""The cross-section of a detail's weld, and the path along which it is swept."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ...base.errors import GeometryError
from ...base.notes import left_out
from ...base.parameters import SMALLEST_LENGTH
from ..outlines.curves import Arc, Line, polygon, to_vector
from ..plane.section import Section
from ..plane.welds import Toe, UnfusedFace, weld_section
from ..shape import Notches
from ..sites import Site
from .detail import Detail
from .swept_body import SweptBody
from .weld_paths import INNER, OUTER, Across, Knot, Wrap

# A slot's corners in plan are rounded by at least this many times its own radius.
_SLOT_CORNER = 1.3
# Beside the toe's rounding, the plate must have at least this share of the leg.
_LEAST_MARGIN = 0.15
_UNREAD = "corner"


@lru_cache(maxsize=16)
def detail_body(detail: Detail, notches: Notches) -> SweptBody:
    return _Builder(detail, notches).body()


@dataclass(frozen=True)
class _Builder:
    """Builds a detail's body. A section's axes are the distance from the attachment and the height over mid-plate."""

    detail: Detail
    notches: Notches

    def body(self) -> SweptBody:
        detail, (breadth_key, standing_key) = self.detail, self.detail.attachment_keys
        if (short := detail.weld_height - self._standing) > 1e-9:
            raise GeometryError(
                f"geometry.{standing_key} is too small: the weld rises {short:.4g} mm past the attachment. "
                "Enlarge it, or reduce geometry.leg"
            )
        if (lacking := self._margin - self._end_gap) > 0:
            raise GeometryError(
                f"geometry.length = {detail.length:g} must be at least {detail.length + 2 * lacking:.4g} mm, "
                "for the attachment and its welds"
            )
        if (lacking := self._margin - self._side_gap) <= 0:
            return self._wrapped()
        plate_key, plate = ("thickness", detail.thickness) if detail.is_on_edge else ("width", detail.width)
        cramped = (
            f"geometry.{plate_key} = {plate:g} has no room for a weld round geometry.{breadth_key} = "
            f"{2 * self._half_breadth:g}, which needs {plate + 2 * lacking:.4g} mm"
        )
        if not detail.is_on_edge:
            raise GeometryError(cramped)
        if detail.penetration < 1:
            raise GeometryError(
                f"{cramped}. A gusset's weld is then flush, and needs geometry.penetration = 1"
            )
        if 2 * self._half_breadth > detail.thickness:
            raise GeometryError("geometry.attachment_thickness of a gusset cannot exceed geometry.thickness")
        return self._flush()

    @property
    def _half_breadth(self) -> float:
        return self.detail.attachment_sizes[0] / 2

    @property
    def _standing(self) -> float:
        return self.detail.attachment_sizes[1]

    @property
    def _level(self) -> float:
        """The height of the surface that the attachment stands on."""
        return (self.detail.width if self.detail.is_on_edge else self.detail.thickness) / 2

    @property
    def _plate_side(self) -> float:
        return (self.detail.thickness if self.detail.is_on_edge else self.detail.width) / 2

    @property
    def _end_gap(self) -> float:
        return (self.detail.length - self.detail.attachment_length) / 2 - self.detail.weld_leg

    @property
    def _side_gap(self) -> float:
        return self._plate_side - self._half_breadth - self.detail.weld_leg

    @cached_property
    def _rounding(self) -> tuple[float, float, float]:
        """How far the toe's arc reaches back towards the attachment, out along the plate, and up."""
        leg = self.detail.weld_leg
        section = self._section(-leg, leg + 100 * max(leg, self._level))
        arc = next(
            (curve for curve in section.outline if isinstance(curve, Arc) and curve.centre.imag > 0), None
        )
        return (
            (leg - arc.end.real, arc.start.real - leg, arc.end.imag - self._level) if arc else (0.0, 0.0, 0.0)
        )

    @property
    def _margin(self) -> float:
        """The plate needed beyond the weld. It is equal for all toes of up to 1 mm, so all methods model one weld."""
        usual = math.tan(math.radians(self.detail.flank_angle) / 2)
        return max(self._rounding[1], usual) + _LEAST_MARGIN * self.detail.weld_leg

    def _section(self, inner: float, outer: float, root: float | None = None, shift: float = 0.0) -> Section:
        """The section between two cuts. `root` is where the unfused face ends, and `shift` moves it all outwards."""
        detail, level = self.detail, self._level
        corners = [
            complex(outer, level),
            complex(detail.weld_leg, level),
            complex(0, level + detail.weld_height),
        ]
        if self._standing - detail.weld_height > SMALLEST_LENGTH:
            corners.append(complex(0, level + self._standing))
        corners.append(complex(inner, corners[-1].imag))
        lower = [corner.conjugate() for corner in corners[::-1]] if detail.double_sided else []
        outline = [*corners, *(lower or [complex(inner, -level), complex(outer, -level)])]
        curves = polygon(
            *(corner + shift for corner in outline), names={len(corners) - 1: INNER, len(outline) - 1: OUTER}
        )
        toes, faces = [], []
        for up, name in ((1, "upper"), (-1, "lower"))[: 1 + detail.double_sided]:
            corner = complex(detail.weld_leg + shift, up * level)
            sizes = detail.toe_radius, detail.thickness, detail.hfmi, detail.undercut
            toes.append(Toe(f"toe_{name}", corner, 1, *sizes))
            if root is not None:
                face = Line(complex(inner, up * level), complex(root, up * level))
                faces.append(UnfusedFace(face, ("", f"root_{name}"), up * 1j))
        keys = f"geometry.leg, thickness or {detail.attachment_keys[1]}"
        return weld_section(curves, toes, faces, self.notches, (1,) if detail.double_sided else (), keys)

    def _wrapped(self) -> SweptBody:
        detail, leg, (back, out, _) = self.detail, self.detail.weld_leg, self._rounding
        half = min(self._half_breadth, detail.attachment_length / 2)
        gap = min(self._end_gap, self._side_gap)
        outer = leg + min(max(0.8 * min(detail.thickness, 2 * leg), 2.5 * out), (out + gap) / 2)
        # From here outwards, the corner is exactly a cone.
        cone = min(3.0, 0.6 * (leg - back))
        conical = (Knot(cone, cone, 1), Knot(outer, outer, 1))
        if detail.penetration == 1:
            radius, inner = min(cone / 6, half / 4), -min(half / 2, leg)
            knots = (Knot(inner, radius, 0), Knot(0, radius, 0), *conical)
            section, shortest = self._section(inner, outer), 0.5 * leg
        else:
            section, knots = self._with_root(half, outer, cone)
            knots, shortest = (*knots, *conical), min(0.5 * leg, 2.5)
        path = Wrap(
            detail.attachment_length / 2,
            self._half_breadth,
            detail.length / 2,
            self._plate_side,
            knots,
            min(shortest, detail.thickness),
            detail.thickness,
            up=2 if detail.is_on_edge else 1,
        )
        return self._swept(section, path)

    def _with_root(self, half: float, outer: float, cone: float) -> tuple[Section, tuple[Knot, ...]]:
        """The section and knots of a weld with a root, whose unfused face is the attachment's foot less penetration."""
        detail, slot = self.detail, self.notches.root_radius
        given = (1 - detail.penetration) * half
        unfused = max(given, 1.5 * slot)
        if unfused > half:
            raise GeometryError(
                f"{self.notches.key} = {slot:g} does not fit at the root: the attachment must be at least "
                f"{3 * slot:g} mm thick, or fully fused. See geometry.{detail.attachment_keys[0]}"
            )
        if unfused < 0.1:
            raise GeometryError(
                f"geometry.penetration = {detail.penetration:g} leaves an unfused face too narrow to mesh; "
                "write 1 for full penetration"
            )
        root, radius = unfused - half, max(_SLOT_CORNER * slot, min(1.5, 0.8 * unfused, detail.weld_leg / 3))
        depth = max(0.7 * radius, 1.15 * slot)
        section, beyond = self._section(root - depth, outer, root), min(0.3, cone / 4)
        if unfused > given:
            note = left_out(
                f"the unfused face is narrower than its slot needs, and is modelled {2 * unfused:g} mm wide"
            )
            sites = (replace(s, idealisations=(note,)) if s.group == "root" else s for s in section.sites)
            section = replace(section, sites=tuple(sites))
        return section, (Knot(root - depth, radius - depth, 1), Knot(root + beyond, radius + beyond, 1))

    def _flush(self) -> SweptBody:
        detail, half = self.detail, self.detail.attachment_length / 2
        section = self._section(-half, detail.length / 2 - half, shift=half)
        top = self._level + detail.weld_height
        # The faces stay flat round the toe, and the stations' planes with them.
        start = self._level + max(self._rounding[2] + 0.3, 0.35 * detail.weld_height)
        end = max(top, start + 0.3 * detail.weld_height)
        if end > self._level + self._standing + 1e-9 and 2 * self._half_breadth < detail.thickness:
            raise GeometryError("geometry.attachment_height is too small for the weld's rounded toe")
        section = replace(
            section, sites=(*section.sites, _upper_corner(complex(half, top), detail.flank_angle))
        )
        taper = (start, end, 2 * self._half_breadth / detail.thickness)
        return self._swept(section, Across(detail.thickness / 2, taper, min(0.08 * detail.thickness, 1.0)))

    def _swept(self, section: Section, path: Wrap | Across) -> SweptBody:
        detail = self.detail
        lopsided = () if detail.double_sided else (2 if detail.is_on_edge else 1,)
        mirrors = tuple(axis for axis in range(3) if axis not in lopsided)
        body = SweptBody(
            section,
            path,
            (detail.length / 2, detail.thickness / 2, detail.width / 2),
            detail.weld_leg,
            mirrors,
            is_stiffener=getattr(detail, "kind", "") == "stiffener",
        )
        if not detail.is_on_edge:
            return body.with_stations({site.name: {1: site.name} for site in section.sites})
        # A gusset's lines run from the plate's middle plane to each face, on the front edge (z > 0) and on the back.
        edges = {
            site.name: site.name.replace("upper", "front").replace("lower", "back")
            for site in section.sites
            if site.group != _UNREAD
        }
        return body.with_stations(
            {name: {1: f"{edge}_upper", -1: f"{edge}_lower"} for name, edge in edges.items()}
        )


def _upper_corner(position: complex, flank_angle: float) -> Site:
    """The site where the weld meets the gusset. It is not read, but the load passes it, so the mesh must follow it."""
    bisector = -cmath.rect(1, math.radians(45 - flank_angle / 2))
    at, inwards, upwards = to_vector(np.array([position, bisector, 1j]))
    return Site(_UNREAD, _UNREAD, at, inwards, upwards, opening_angle=90 + flank_angle, radius=0.0)
