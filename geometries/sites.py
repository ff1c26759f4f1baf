"""A site is a place where a fatigue crack may start. It is all that a method knows of a shape."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Plate:
    """The loaded plate in front of a toe."""

    thickness: float
    free_length: float
    """How far its surface runs from the toe."""
    inward: np.ndarray
    """Unit normal from the toe's surface into the plate."""


@dataclass(frozen=True, eq=False)
class Site:
    name: str
    group: str
    """`toe`, `root`, …: results repeat the governing site of each group under this name."""
    position: np.ndarray
    """Where the bisector meets the surface."""
    bisector: np.ndarray
    """Unit vector into the material."""
    surface: np.ndarray
    """Unit vector along the plate, away from the weld. Polar angles are positive towards it."""
    opening_angle: float
    """2α in degrees: 0 for a slit, 180 for a flat surface."""
    radius: float
    """As modelled. The mesh names the rounded surface after the site."""
    real_radius: float = 0.0
    peened: bool = False
    """The real toe has an HFMI groove, whether or not this model shows it."""
    plate: Plate | None = None
    sqrt_area: float | None = None
    """Murakami's size, if the site belongs to a defect."""
    is_point: bool = False
    """Stresses are read at `position`, not searched for over the surface."""
    has_path: bool = True
    """False for a whole surface, from which no one path leads into the material."""
    undercut: bool = False
    boundary: str = ""
    """The mesh's name for the site's surface, where a user's name could clash with another."""
    is_halved: bool = False
    """A support forms one flank, as the plane of symmetry of a half model does."""
    note: str = ""
    """Where the model had to depart from what was asked for."""

    @property
    def surface_name(self) -> str:
        return self.boundary or self.name

    @property
    def is_sharp(self) -> bool:
        return bool(self.radius == 0)

    @property
    def transverse(self) -> np.ndarray:
        """Unit normal to the bisector. Mirror-image sites get mirror-image frames, so shears keep their sign."""
        across = self.surface - (self.surface @ self.bisector) * self.bisector
        return across / np.linalg.norm(across)

    def along_surface(self, distances: np.ndarray) -> np.ndarray:
        return self.position + np.multiply.outer(distances, self.surface)
