"""A site is a place where a fatigue crack may start. It is all that a method knows of a shape."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.notes import Notes, left_out

DEFECT = "defect"
"""The group of the buried defects' sites."""


@dataclass(frozen=True, eq=False)
class Plate:
    """The loaded plate in front of a toe."""

    thickness: float
    free_length: float
    """How far the plate's surface runs from the toe."""
    inward: np.ndarray
    """Unit normal from the toe's surface into the plate."""
    is_edge: bool = False
    """Whether the toe lies on the plate's edge, so `inward` runs across its width."""


@dataclass(frozen=True, eq=False)
class Site:
    """One point of a notch, with its own axes. Lengths are in mm, and vectors are NumPy arrays in the part's axes.

    A user's method is given one, and may read these attributes: `name`, `group` ("toe", "root", …), `position`,
    `bisector` (the unit vector into the material), `surface` (the unit vector along the plate, away from the weld),
    `opening_angle` (degrees), `radius` and `plate`. `plate` is None unless the site is a toe on the loaded plate;
    it has the plate's `thickness` and the unit vector `inward`.

    Example:
        The point 1 mm below a toe is `site.position + 1.0 * site.plate.inward`.
    """

    name: str
    group: str
    """The kind of site, such as `toe` or `root`. Results repeat each group's governing site under this name."""
    position: np.ndarray
    """Where the bisector meets the surface."""
    bisector: np.ndarray
    """Unit vector into the material."""
    surface: np.ndarray
    """Unit vector along the plate, away from the weld. Polar angles are positive towards it."""
    opening_angle: float
    """The notch's opening angle 2α in degrees: 0 for a slit, 180 for a flat surface."""
    radius: float
    """The notch's radius in this model. The mesh names the rounded surface after the site."""
    peened: bool = False
    """Whether the real toe has an HFMI groove, even if this model leaves it out."""
    plate: Plate | None = None
    sqrt_area: float | None = None
    """Murakami's size, if the site belongs to a defect."""
    is_point: bool = False
    """Whether stresses are read at `position`, and not searched for over the surface."""
    has_path: bool = True
    """Whether one path leads from the site into the material. A site that is a whole surface has none."""
    boundary: str = ""
    """The mesh's name for the site's surface, where a user's name could clash with another."""
    is_halved: bool = False
    """Whether a support forms one flank, as the plane of symmetry of a half model does."""
    note: str = ""
    """A remark on where the model had to depart from what was asked for."""
    idealisations: Notes = ()
    """What this model leaves out of the real notch."""
    station: float | None = None
    """The site's distance along its weld line in mm, or None in a cross-section."""
    turn: float = 0.0
    """How far round a tube the station lies, in radians. Its position is that in the tube's section."""
    arc: tuple[float, float] = (0.0, 0.0)
    """The polar angles in radians between which a rounded notch runs, seen from its centre."""
    is_near_face: bool = False
    """Whether the station is near the face at which its weld ends."""
    is_buried: bool = False
    """Whether the site is on a defect inside the material."""
    patch: str = ""
    """The mesh's name for this station's part of a surface that several stations share."""

    @property
    def notes(self) -> Notes:
        return (*self.idealisations, left_out(self.note)) if self.note else self.idealisations

    @property
    def surface_name(self) -> str:
        return self.patch or self.boundary or self.name

    @property
    def is_sharp(self) -> bool:
        return bool(self.radius == 0)

    @property
    def transverse(self) -> np.ndarray:
        """Unit normal to the bisector. Mirror-image sites get mirror-image frames, so shears keep their sign."""
        across = self.surface - (self.surface @ self.bisector) * self.bisector
        return across / np.linalg.norm(across)

    @property
    def triad(self) -> np.ndarray:
        """Three rows of right-handed unit vectors in 3D: the bisector, the transverse, and the way along the weld."""
        bisector, transverse = (np.pad(axis, (0, 3 - len(axis))) for axis in (self.bisector, self.transverse))
        return np.array([bisector, transverse, np.cross(bisector, transverse)])

    @property
    def along_weld(self) -> np.ndarray:
        """The unit vector along the weld. It has three components also in a cross-section."""
        return self.triad[2]

    @property
    def is_slice(self) -> bool:
        """Whether the site is one station of a weld in a solid, where each method reads the plane across the weld."""
        return self.station is not None and len(self.position) == 3

    @property
    def may_peak_anywhere(self) -> bool:
        """Whether the path into the material starts wherever the stress peaks, as on a user's surface or a defect."""
        return bool(self.boundary or self.is_buried) and not self.is_sharp

    def rays(self, angles: np.ndarray) -> np.ndarray:
        """Unit vectors across the weld, at these polar angles in radians from the bisector."""
        return np.multiply.outer(np.cos(angles), self.bisector) + np.multiply.outer(
            np.sin(angles), self.transverse
        )

    def along_surface(self, distances: np.ndarray) -> np.ndarray:
        return self.position + np.multiply.outer(distances, self.surface)


@dataclass(frozen=True, eq=False)
class SiteLine:
    """The stations along one toe or root. They share their name, and the worst of them gives its results."""

    stations: tuple[Site, ...]

    @classmethod
    def gather(cls, sites: Iterable[Site]) -> "list[SiteLine]":
        by_name: dict[str, list[Site]] = {}
        for site in sites:
            by_name.setdefault(site.name, []).append(site)
        return [cls(tuple(stations)) for stations in by_name.values()]

    @property
    def name(self) -> str:
        return self.stations[0].name

    @property
    def group(self) -> str:
        return self.stations[0].group

    def distance_to(self, position: np.ndarray) -> float:
        return min(math.dist(station.position, position) for station in self.stations)
