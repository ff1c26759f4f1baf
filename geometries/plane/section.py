"""The cross-section of a part, as a body."""

from dataclasses import dataclass

import numpy as np

from ..body import Body, MeshRequest, ScaledMesh
from ..mesh.arrays import Mesh
from ..meshing.triangles import mesh_section
from ..outlines.curves import Arc, Line, to_vector
from ..outlines.region import Region

_STEEP_GROWTH = 0.8
_FINEST_LEVEL = 4
_FINEST_PLASTIC_LEVEL = 2
_MOST_ELEMENTS = 20_000


@dataclass(frozen=True)
class Section(Region, Body):
    def __hash__(self) -> int:
        """A hash of a few features, since hashing every curve would take longer than the comparisons that it saves."""
        return hash((len(self.outline), self.outline[0], len(self.holes)))

    @property
    def dimension(self) -> int:
        return 2

    @property
    def is_axisymmetric(self) -> bool:
        return self.axisymmetric

    def outlines(self) -> list[np.ndarray]:
        return [to_vector(curve.polyline()) for curve in self.curves]

    def meshed(self, request: MeshRequest) -> Mesh:
        if request.is_first_try:
            return mesh_section(self, request.refinements, request.mirrors, growth=_STEEP_GROWTH)
        return mesh_section(self, request.refinements, request.mirrors, request.level, request.size)

    @property
    def has_first_try(self) -> bool:
        is_plain = all(isinstance(curve, Line | Arc) for curve in self.curves)
        return is_plain and not (self.axisymmetric or self.singular_points)

    def plastic_mesh(self, request: MeshRequest) -> tuple[ScaledMesh, int]:
        level = request.level if request.size else request.level - 1
        mesh = mesh_section(self, (), request.mirrors, level, request.size)
        return ScaledMesh(mesh, 1.0), 2 if request.is_fixed else 3

    def can_refine(self, level: float, elements: int, is_plastic: bool) -> bool:
        return (
            level < (_FINEST_PLASTIC_LEVEL if is_plastic else _FINEST_LEVEL) and 2 * elements < _MOST_ELEMENTS
        )

    def most_unknowns(self, size: float | None, order: int) -> float:
        return order**2 * (np.ptp(self.polygon, axis=0).min() / size) ** 2 if size else 0.0
