"""A welded detail as a body: one cross-section, swept along the weld."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.errors import MeshError
from ..body import Body, MeshRequest, ScaledMesh
from ..mesh.arrays import Mesh
from ..mesh.refinements import FineSpot
from ..meshing.rings import ring_vertices
from ..meshing.triangles import mesh_between, mesh_section
from ..plane.section import Section
from ..sites import Plate, Site
from .weld_paths import WeldPath

_FINEST_LEVEL = 3
_MOST_ELEMENTS = 7_500
_LEAST_DISTORTION = 0.02


@dataclass(frozen=True)
class SweptBody(Body):
    section: Section
    """The cross-section that is swept. Its mirror, if it has one, is the plate's middle plane."""
    path: WeldPath
    half_sizes: tuple[float, float, float]
    """The plate's half length, thickness and width."""
    weld_leg: float
    mirrors: tuple[int, ...]
    is_stiffener: bool
    sites: tuple[Site, ...] = field(default=(), compare=False)
    in_section: Mapping[Site, Site] = field(default_factory=dict, compare=False)
    """Each station's site in the section."""
    lines: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)
    """Closely spaced points along each weld line."""

    @property
    def dimension(self) -> int:
        return 3

    @property
    def has_first_try(self) -> bool:
        """Whether a coarse mesh is tried first. Only on a fused stiffener does it suffice often enough to save time."""
        return self.is_stiffener and not (self.section.holes or self.singular_points)

    def with_stations(self, names: Mapping[str, Mapping[int, str]]) -> "SweptBody":
        """The body with a line of stations for each of a site's `names`: on the path (1), or on its image in y (−1)."""
        parameters = self.path.stations()
        dense, found, lines = np.union1d(parameters, np.linspace(0, parameters[-1], 601)), {}, {}
        for site in self.section.sites:
            for sign, name in names.get(site.name, {}).items():
                signs = np.array([1, sign, 1])
                line = signs * self.path.positions(site.position[None], dense)[0]
                lines[name] = np.where(np.abs(line) < 1e-12, 0.0, line)
                distances = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
                for i in np.searchsorted(dense, parameters):
                    station = self._placed(site, lines[name][i], signs * self.path.axes(float(dense[i])))
                    found[replace(station, name=name, station=round(float(distances[i]), 3))] = site
        return replace(self, sites=tuple(found), in_section=found, lines=lines)

    def depth_below(self, origin: np.ndarray, direction: np.ndarray) -> float:
        start, to_section = self._into_section(origin)
        return self.section.depth_below(start, to_section @ direction)

    def clearance(self, site: Site) -> float:
        return self.section.clearance(self.in_section[site])

    def straight_reach(self, site: Site) -> float:
        return self.section.straight_reach(self.in_section[site])

    def meshed(self, request: MeshRequest) -> Mesh:
        level = request.level
        for retry in (0.0, 0.3, 0.7, 1.2):
            section = self._section_mesh(request, level + retry)
            toes = np.array([site.position for site in self.section.sites if site.plate])
            reach = np.linalg.norm(section.centres[:, None] - toes, axis=2).min(axis=1)
            mesh = self.path.meshed(section, reach, level + retry)
            if mesh.worst_distortion() > _LEAST_DISTORTION:
                break
        else:
            raise MeshError("the curved elements round the weld's end stay inverted")
        for axis in sorted(set(self.mirrors) - set(request.mirrors)):
            mesh = mesh.with_mirror_image(axis)
        return self._with_boundaries(mesh, request.mirrors)

    def plastic_mesh(self, request: MeshRequest) -> tuple[ScaledMesh, int]:
        raise MeshError("a three-dimensional detail is solved as elastic only")

    def can_refine(self, level: float, elements: int, is_plastic: bool) -> bool:
        return level < _FINEST_LEVEL and 2 * elements < _MOST_ELEMENTS

    def most_unknowns(self, size: float | None, order: int) -> float:
        return 30 * order * self.section.most_unknowns(size, order)

    def _placed(self, site: Site, position: np.ndarray, axes: np.ndarray) -> Site:
        surface, plate = site.surface @ axes, site.plate
        if plate:
            inward, is_ahead = plate.inward @ axes, np.abs(surface) > 1e-9
            room = (np.array(self.half_sizes) - np.abs(position))[is_ahead] / np.abs(surface[is_ahead])
            plate = Plate(plate.thickness, float(room.min()), inward, is_edge=bool(inward[2]))
        return replace(
            site,
            position=position,
            bisector=site.bisector @ axes,
            surface=surface,
            plate=plate,
            note="",
            is_near_face=bool(plate and plate.is_edge and abs(position[1]) > 0.85 * self.half_sizes[1]),
        )

    def _section_mesh(self, request: MeshRequest, level: float) -> Mesh:
        section, spots, creases = self.section, self._spots(request), self.path.creases(self.section)
        if request.size:
            return mesh_section(section, spots, section.mirrors, level, request.size, creases)
        return mesh_between(
            section, ring_vertices(section, spots, creases, level + self.path.extra_levels), creases
        )

    def _spots(self, request: MeshRequest) -> list[FineSpot]:
        """The fine spots in the section. What a method asks for at one station of a notch, it gets all along it."""
        spots = (refinement for refinement in request.refinements if isinstance(refinement, FineSpot))
        return [FineSpot(self._into_section(spot.position)[0], spot.size) for spot in spots]

    def _into_section(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where a point near a station lies in the section, and the matrix that takes vectors there."""

        def remoteness(site: Site) -> tuple[float, float]:
            along = abs(float((point - site.position) @ site.along_weld))
            return round(along, 6), math.dist(site.position, point)

        station = min(self.sites, key=remoteness)
        site = self.in_section[station]
        to_section = np.column_stack([site.bisector, site.transverse]) @ [
            station.bisector,
            station.transverse,
        ]
        return site.position + to_section @ (point - station.position), to_section

    def _with_boundaries(self, mesh: Mesh, mirrors: tuple[int, ...]) -> Mesh:
        facets = mesh.outer_facets()
        corners = np.abs(mesh.points[mesh.facet_corners(facets)])
        chosen = {f"mirror_{'xyz'[axis]}": corners[..., axis].max(axis=1) < 1e-7 for axis in mirrors}
        chosen["end_right"] = corners[..., 0].min(axis=1) > self.half_sizes[0] - 1e-7
        return replace(
            mesh, boundaries={name: facets[rows] for name, rows in chosen.items()}, mirrors=mirrors
        )
