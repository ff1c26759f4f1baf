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
"""One mesh is solved at each of these element orders, and their differences give the error."""
FIRST_TRY = -1
"""The level of a mesh that is fine only at the notches. It often suffices for their peak stress."""


@dataclass(frozen=True, eq=False)
class MeshRequest:
    level: float = 0
    """Each level has a little over twice the elements of the one before."""
    mirrors: tuple[int, ...] = ()
    """The axes of which only the positive side is meshed."""
    refinements: Sequence[Refinement] = ()
    sites: Sequence[Site] = ()
    """The sites that will be read."""
    size: float | None = None
    order: int | None = None
    """`size` and `order` are those of the study's [mesh] table."""
    is_fixed: bool = False
    """Only one mesh and order will be solved."""
    is_first_try: bool = False
    """Only the peaks on the notches will be read, so a body may grade its elements more steeply than at that level."""


class ScaledMesh(NamedTuple):
    mesh: Mesh
    scale: float
    """The body is this many times as large as the mesh."""


class Body(Protocol):
    """Equal bodies have equal meshes, so the methods that ask for them share one model."""

    sites: tuple[Site, ...]
    mirrors: tuple[int, ...]
    """The axes (0 = x, 1 = y, 2 = z) whose reversal leaves the body as it is."""

    # What it is.

    @property
    @abstractmethod
    def dimension(self) -> int:
        """2 for a plane or axisymmetric body, and 3 for a solid one."""
        raise NotImplementedError

    @property
    def is_axisymmetric(self) -> bool:
        return False

    @property
    def is_unbounded(self) -> bool:
        """The body stands for a half-space, so the stress beyond its mesh is the nominal one."""
        return False

    @property
    def is_given(self) -> bool:
        """The mesh is the user's. Its notches cannot be idealised, and no cracks or fans can be meshed into it."""
        return False

    @property
    def singular_points(self) -> Sequence[np.ndarray]:
        """Where the elastic stress has no limit."""
        return [site.position for site in self.sites if site.is_sharp]

    # Its geometry near a site.

    @abstractmethod
    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        """How far a straight line from the surface runs through the material."""
        raise NotImplementedError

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
        """On a surface of flat facets, the point near the site whose stress is the facet's mean."""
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
        raise NotImplementedError

    def shared_mesh(self, request: MeshRequest) -> ScaledMesh | None:
        """The same mesh at a unit size, if similar bodies of all sizes can share its solutions."""
        return None

    @abstractmethod
    def plastic_mesh(self, request: MeshRequest) -> tuple[ScaledMesh, int]:
        """A coarser mesh for plasticity, and the element order to solve it at."""
        raise NotImplementedError

    @property
    def has_first_try(self) -> bool:
        """Whether its mesh at the level `FIRST_TRY` has been shown to give an honest error."""
        return False

    def affordable_orders(self, wanted: Sequence[int], level: float) -> Sequence[int]:
        """Lower orders than `wanted`, where the mesh is too large for those."""
        return wanted

    def can_raise_order(self, is_plastic: bool) -> bool:
        """False if the mesh is so large that it can be solved only once, which leaves its error unknown."""
        return True

    @abstractmethod
    def can_refine(self, level: float, elements: int, is_plastic: bool) -> bool:
        """Whether the level after this one is affordable."""
        raise NotImplementedError

    @abstractmethod
    def most_unknowns(self, size: float | None, order: int) -> float:
        """A generous guess for a fixed mesh, so that one far too fine is refused before it is made."""
        raise NotImplementedError
