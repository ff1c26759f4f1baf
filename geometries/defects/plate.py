"""A plain plate, for defects that are buried in it."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ...base.parameters import Length
from ..outlines.curves import polygon
from ..plane.buried import Defect
from ..plane.joint import Joint
from ..plane.section import Section
from ..shape import Notches
from ..sites import Site


def _strip(thickness: float, length: float) -> Section:
    corner = complex(length, thickness) / 2
    corners = corner.conjugate(), corner, -corner.conjugate(), -corner
    return Section(tuple(polygon(*corners, names={0: "end_right", 2: "end_left"})), mirrors=(0, 1))


def plain_strip(thickness: float) -> Section:
    """A short piece of plate, with a site on each face."""
    along, sites = np.array([1.0, 0.0]), []
    for name, up in (("upper", 1), ("lower", -1)):
        position, inward = np.array([0, up * thickness / 2]), np.array([0.0, -up])
        sites.append(Site(name, "plate", position, inward, along, 180, np.inf, has_path=False))
    return replace(_strip(thickness, 4 * thickness), sites=tuple(sites), mirrors=(0,))


def _long_enough(given: dict[str, Any]) -> float:
    return round(2 * max(abs(defect.at[0]) for defect in given["defects"]) + 8 * given["thickness"], 6)


class PlainPlate(Joint):
    """The cross-section of a plate along x, with buried defects and no weld. Lengths are in mm.

    Args:
        thickness: The plate's thickness. The origin is in its middle.
        defects: The pores, slag lines or slits inside the plate.
        length: The length between the grips. By default it is long enough not to matter.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> from weldfe.geometries import Defect
        >>> PlainPlate(thickness=10, defects=[Defect(at=[0, 0], semi_axes=[0.2, 0.6])]).length
        80.0
    """

    kind: Literal["plate"] = "plate"
    defects: Annotated[list[Defect], Field(min_length=1, max_length=50)]  # pyright: ignore
    length: Length = Field(default_factory=_long_enough)

    def section(self, notches: Notches) -> Section:
        self.check_slenderness(self.length)
        return _strip(self.thickness, self.length)

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        return tuple(self._kinds_of_defect)

    def plain_part(self) -> Section:
        return plain_strip(self.thickness)
