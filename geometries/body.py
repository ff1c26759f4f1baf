"""The contract of a body: one idealisation of a part, which meshes itself and says what it supports."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .mesh.arrays import Mesh
from .mesh.refinements import Refinement
from .sites import Site

ORDERS = (2, 3, 4)
"""The element orders at which one mesh is solved. The differences between their results give the error."""
FIRST_TRY = -1
"""The level of a mesh that is fine only at the notches, which often suffices for their peak stress."""


@dataclass(frozen=True, eq=False)
class MeshRequest:
    level: float = 0
    """The level of refinement. Each level has a little over twice the elements of the one before."""
    mirrors: tuple[int, ...] = ()
    """The axes of which only the positive side is meshed."""
    refinements: Sequence[Refinement] = ()
    sites: Sequence[Site] = ()
    """The sites that will be read."""
    size: float | None = None
    """The element size in the study's [mesh] table, in mm."""
    order: int | None = None
    """The element order in the study's [mesh] table."""
    is_fixed: bool = False
    """Whether only one mesh and order will be solved."""
    is_first_try: bool = False
    """Whether only the notches' peaks will be read, so that the elements may grow more steeply than usual."""


class ScaledMesh(NamedTuple):
    mesh: Mesh
    scale: float
    """The body's size divided by the mesh's."""


class Body(Protocol):
    """One idealisation of a part. Equal bodies have equal meshes, so the methods that ask for them share one model."""

    sites: tuple[Site, ...]
    mirrors: tuple[int, ...]
    """The axes (0 = x, 1 = y, 2 = z) whose reversal leaves the body as it is."""

    # What it is.

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of coordinates: 2 for a plane or axisymmetric body, and 3 for a solid one."""

    @property
    def is_axisymmetric(self) -> bool:
        return False

    @property
    def is_unbounded(self) -> bool:
        """Whether the body stands for a half-space, so that the stress beyond its mesh is the nominal one."""
        return False

    @property
    def is_given(self) -> bool:
        """Whether the mesh is the user's, so that no notch can be idealised and no crack or fan meshed into it."""
        return False

    @property
    def singular_points(self) -> Sequence[np.ndarray]:
        """The points at which the elastic stress has no limit."""
        return [site.position for site in self.sites if site.is_sharp]

    # Its geometry near a site.

    @abstractmethod
    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        """How far a straight line from the surface runs through the material."""

    def clearance(self, site: Site) -> float:
        """The radius within which a sharp site sees only its own two flanks."""
        return self.depth_below(site.position, site.bisector)

    def straight_reach(self, site: Site) -> float:
        """The radius within which a sharp site's flanks are straight."""
        return self.clearance(site)

    def is_on_surface(self, points: np.ndarray, step_inwards: np.ndarray) -> bool:
        """Whether points along a site's plate lie on the surface. On weldfe's own shapes they always do."""
        return True

    def kink_near(self, position: np.ndarray) -> float:
        """The angle in radians at which elements meet on a surface that should be smooth."""
        return 0.0

    def steady_point(self, site: Site) -> np.ndarray | None:
        """The point near the site whose stress is its flat facet's mean, or None if the surface is not faceted."""
        return None

    def outlines(self) -> list[np.ndarray]:
        """Polylines (point, axis) along every surface of a plane body."""
        return []

    def written(self, position: np.ndarray) -> str:
        """The position as a message gives it, in the user's own axes and units."""
        return "(" + ", ".join(f"{round(coordinate, 9) + 0:.4g}" for coordinate in position) + ")"

    # Its meshes.

    @abstractmethod
    def meshed(self, request: MeshRequest) -> Mesh:
        """The mesh for elastic models. Raises MeshError."""

    def shared_mesh(self, request: MeshRequest) -> ScaledMesh | None:
        """The elastic mesh at a unit size, if similar bodies of all sizes can share its solutions."""
        return None

    @abstractmethod
    def plastic_mesh(self, request: MeshRequest) -> tuple[ScaledMesh, int]:
        """A coarser mesh for plasticity, and the element order to solve it at."""

    @property
    def has_first_try(self) -> bool:
        """Whether the body's mesh at the level `FIRST_TRY` has been shown to give an honest error."""
        return False

    def affordable_orders(self, wanted: Sequence[int], level: float) -> Sequence[int]:
        """The `wanted` element orders, or lower ones if the mesh is too large for them."""
        return wanted

    def can_raise_order(self, is_plastic: bool) -> bool:
        """Whether the mesh is small enough to solve again at a higher order, without which its error is unknown."""
        return True

    @abstractmethod
    def can_refine(self, level: float, elements: int, is_plastic: bool) -> bool:
        """Whether the next level is affordable, after a mesh of so many `elements` at `level`."""

    @abstractmethod
    def most_unknowns(self, size: float | None, order: int) -> float:
        """A generous guess of a fixed mesh's unknowns, so that one far too fine is refused before it is made."""
