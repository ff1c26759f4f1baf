"""The sites on a user's mesh: their radius, angle and directions, and the points of a group that may govern."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.errors import GeometryError
from ..sites import Plate, Site
from .given_mesh import GivenMesh
from .selections import MeshSite

_MOST_STATIONS = 60
_MOST_PEAKS = 12
_FLAT = math.sin(math.radians(0.3))
_TOE = "/toe_"


def is_plate_end(site: Site) -> bool:
    """Whether a site lies where the flat plate meets a rounded toe, and so beside that toe's peak stress."""
    return _TOE in site.boundary


def is_in_notch(body: GivenMesh, site: Site) -> bool:
    """Whether a site lies on a concave surface. A flat or convex one has the mesh's size for its radius."""
    return site.radius < 0.99 * float(np.ptp(body.mesh.points, axis=0).max())


@dataclass(frozen=True, eq=False)
class SiteRegion:
    """The vertices and facets that a study's site picked. Facets are rows of the body's surface."""

    body: GivenMesh
    given: MeshSite
    along: np.ndarray | None
    """The site's `surface` direction, in the mesh's axes."""
    vertices: np.ndarray
    facets: np.ndarray
    has_sides: bool
    """Whether the site picked whole sides. If it picked only nodes, `facets` are those that meet there."""

    @property
    def boundary(self) -> str:
        return f"site_{self.given.name}"

    def first_site(self) -> Site:
        """The site that stands for the region until stresses are known: its sharpest corner, its toe or its middle."""
        if len(self._corners):
            sites = [self._sharp_site(vertex) for vertex in self._spread(self._corners, _MOST_STATIONS)]
            site = min(sites, key=lambda site: (not site.plate, not self._is_flank(site), site.opening_angle))
            if len(self._corners) > 1:
                return replace(site, note="")
            return replace(site, note=f"taken at the sharp corner at {self.body.written(site.position)}")
        vertices = self._toes if len(self._toes) else self.vertices
        points = self.body.mesh.points[vertices]
        middle = vertices[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        return self._blunt_site(int(middle), self.boundary, self.facets)

    def candidates(self, stress: np.ndarray) -> list[tuple[Site, np.ndarray]]:
        """The points that may govern, each with its facets. `stress` is a first guess, at the mesh's vertices."""
        found = [
            (self._sharp_site(vertex), self.facets[:0]) for vertex in self._stations(self._corners, stress)
        ]
        for vertex, facets in self._peaks(stress):
            is_near = (self.body.surface.corners[facets] == vertex).any(axis=1)
            site = self._blunt_site(
                vertex, f"{self.boundary}/peak_{vertex}", facets[is_near] if is_near.any() else facets
            )
            # Beside a sharp toe, a peak on a flat or convex surface is no toe itself.
            if len(self._corners) and not is_in_notch(self.body, site):
                site = replace(site, plate=None)
            found.append((site, facets))
        # The hot spot of a rounded toe is not at its peak, but where the plate begins.
        for vertex in self._stations(self._toes, stress):
            facets = self.facets[(self.body.surface.corners[self.facets] == vertex).any(axis=1)]
            found.append((self._blunt_site(vertex, f"{self.boundary}{_TOE}{vertex}", facets), facets))
        return found

    def toes(self) -> Iterator[Site]:
        """The region's sharp and rounded toes, for a method that cannot be read at the first site."""
        for vertex in self._spread(self._corners, _MOST_STATIONS):
            if self._is_flank(site := self._sharp_site(vertex)) and site.plate:
                yield site
        for vertex in self._spread(self._toes, _MOST_STATIONS):
            yield self._blunt_site(vertex, self.boundary, self.facets)

    @property
    def search_note(self) -> str:
        counts = len(self._corners), len(self._toes)
        tried = sum(min(count, _MOST_STATIONS) for count in counts)
        if tried == sum(counts):
            return ""
        return f"of the {sum(counts)} nodes on the toes and corners of {self.given.name}, {tried} were tried"

    @cached_property
    def _corners(self) -> np.ndarray:
        return np.intersect1d(self.vertices, self.body.surface.sharp_vertices)

    @cached_property
    def _toes(self) -> np.ndarray:
        """The vertices at which the plate stops being flat, on the way to a rounded toe."""
        surface, points = self.body.surface, self.body.mesh.points
        if self.along is None:
            return self.vertices[:0]
        joints = surface.joints
        tilts = (surface.middle_normals @ self.along)[joints.facets]
        ahead = (
            surface.centres[joints.facets] - points[joints.shared].mean(axis=1)[:, None]
        ) @ self.along > 0
        is_plate, is_weld = ahead & (np.abs(tilts) < _FLAT), ~ahead & (tilts > _FLAT) & (tilts < 0.5)
        toes = np.intersect1d(self.vertices, joints.shared[(is_plate & is_weld[:, ::-1]).any(axis=1)])
        return np.setdiff1d(toes, self._corners)

    def _is_flank(self, site: Site) -> bool:
        """Whether the plate's surface runs along one flank of this corner."""
        if self.along is None:
            return False
        return abs(float(site.bisector @ self.along) + math.cos(math.radians(site.opening_angle / 2))) < 0.05

    def _spread(self, vertices: np.ndarray, count: int) -> np.ndarray:
        """Up to `count` of the vertices, each as far as possible from those before."""
        if len(vertices) <= count:
            return vertices
        points, chosen, gaps = self.body.mesh.points[vertices], [0], np.full(len(vertices), np.inf)
        while len(chosen) < count:
            gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
            chosen.append(int(gaps.argmax()))
        return vertices[chosen]

    def _stations(self, vertices: np.ndarray, stress: np.ndarray) -> np.ndarray:
        """The vertices to try, the most stressed first. Half are spread evenly, since `stress` is only a guess."""
        ranked, half = vertices[np.argsort(-stress[vertices], kind="stable")], _MOST_STATIONS // 2
        return np.concatenate([ranked[:half], self._spread(ranked[half:], half)])

    def _nearest(self, points: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points[:, None] - self.body.mesh.points[vertices], axis=2).argmin(axis=1)

    def _peaks(self, stress: np.ndarray) -> list[tuple[int, np.ndarray]]:
        """The highest peaks away from any sharp corner, each with the facets from which the stress rises to it."""
        corners = self.body.surface.corners[self.facets]
        height = stress.copy()
        height[corners[np.isin(corners, self._corners).any(axis=1)]] = np.inf
        ranks = np.argsort(np.argsort(height, kind="stable"))
        by_rank, uphill = np.argsort(ranks), ranks.copy()
        np.maximum.at(uphill, corners, ranks[corners].max(axis=1, keepdims=True))
        summit = by_rank[uphill]
        while (summit != summit[summit]).any():
            summit = summit[summit]
        summits = summit[by_rank[ranks[corners].max(axis=1)]]
        is_smooth = np.isfinite(height[summits])
        facets, summits = self.facets[is_smooth], summits[is_smooth]
        if not len(facets):
            return []
        peaks = by_rank[np.unique(ranks[summits])[::-1][:_MOST_PEAKS]]
        peaks = peaks[stress[peaks] >= 0.2 * stress[peaks[0]]]
        owners = self._nearest(self.body.mesh.points[summits], peaks)
        return [(int(peak), facets[owners == i]) for i, peak in enumerate(peaks) if (owners == i).any()]

    def _sharp_site(self, vertex: int) -> Site:
        corner = self.body.surface.corner_at(vertex)
        site = self._site(
            vertex, corner.bisector, corner.opening_angle, 0.0, f"{self.boundary}/corner_{vertex}"
        )
        return replace(site, is_halved=corner.is_mirrored)

    def _blunt_site(self, vertex: int, boundary: str, measured: np.ndarray) -> Site:
        """The site at a vertex of a smooth surface, with the radius of the facets `measured`."""
        surface = self.body.surface
        around = self.facets[(surface.corners[self.facets] == vertex).any(axis=1)]
        normals = surface.normals(around, (surface.corners[around] == vertex).astype(float))
        # At an edge of the body, the notch's own surface counts and not the face beside it.
        in_notch = surface.notch_of[around] >= 0
        bisector = -(normals[in_notch] if in_notch.any() else normals).sum(axis=0)
        angle = self.given.opening_angle
        if angle is None:
            angle = self._opening_angle(measured) if self.has_sides else 0.0
        site = self._site(
            vertex, bisector / np.linalg.norm(bisector), angle, surface.radius_at(measured), boundary
        )
        if kink := math.degrees(surface.kinks[measured].max()):
            note = (
                f"the surface of {site.name} is made of flat facets that turn by up to {kink:.2g}°, so its "
                "stress is the mean over a facet, which is below the peak of a rounded surface"
            )
            return replace(site, note=note)
        return site

    def _opening_angle(self, measured: np.ndarray) -> float:
        """Finds the opening angle from how far the normal turns over the region's part of the notch."""
        surface = self.body.surface
        notches = np.setdiff1d(surface.notch_of[measured], [-1])
        in_notch = np.isin(surface.notch_of, notches)
        in_region = self.facets[in_notch[self.facets]]
        # Flat facets make the last part of the turn at their kinks with the flanks.
        flanks = in_notch & np.isin(
            surface.corners, surface.corners[in_region[surface.kinks[in_region] > 0]]
        ).any(axis=1)
        at_corners = (surface.normals(in_region, corner) for corner in np.eye(surface.mesh.dimension))
        normals = np.vstack([*at_corners, surface.middle_normals[flanks]])
        least = (normals @ normals[:: len(normals) // 200 + 1].T).min(initial=1)
        return min(180 - math.degrees(math.acos(max(least, -1))), 179)

    def _site(self, vertex: int, bisector: np.ndarray, angle: float, radius: float, boundary: str) -> Site:
        name, along, plate = self.given.name, np.eye(len(bisector))[np.abs(bisector).argmin()], None
        if self.along is not None and self.given.thickness and abs(self.along @ bisector) <= 0.999:
            along, inward = self.along, bisector - (bisector @ self.along) * self.along
            plate = Plate(self.given.thickness, np.inf, inward / np.linalg.norm(inward))
        position = self.body.mesh.points[vertex]
        return Site(
            name, name, position, bisector, along, round(angle, 6), radius, plate=plate, boundary=boundary
        )


def site_region(
    body: GivenMesh, given: MeshSite, along: np.ndarray | None, vertices: np.ndarray, is_picked: np.ndarray
) -> SiteRegion:
    """The region that a site picked. Elements disagree at a lone node, so the free sides that meet there are read."""
    surface = body.surface
    vertices = np.intersect1d(vertices, surface.corners)
    if not len(vertices):
        raise GeometryError(f"geometry.sites: {given.name} has no node on the mesh's surface")
    lone = np.setdiff1d(vertices, surface.corners[is_picked])
    is_read = np.isin(surface.corners, lone).any(axis=1) & ~surface.is_held
    is_read |= np.isin(surface.corners, np.setdiff1d(lone, surface.corners[is_read])).any(axis=1)
    direction = None if along is None else along / np.linalg.norm(along)
    return SiteRegion(
        body, given, direction, vertices, np.flatnonzero(is_picked | is_read), bool(is_picked.any())
    )
