"""A user's own mesh, with supports, loads and sites picked by group or by coordinates."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from ...base.errors import GeometryError
from ...base.input_file import File
from ...base.notes import Notes, assumption, definition, inaccuracy, left_out
from ...base.parameters import MILLIMETRES, Units
from ...base.wording import listed
from ..failure_modes import WayToFail
from ..mesh.arrays import Mesh
from ..mesh.surface import MeshSurface
from ..shape import Family, Shape
from ..sites import Site
from .given_mesh import GivenMesh
from .mesh_site import SiteRegion, site_region
from .picking import Picked, pick
from .selections import MeshSelection, MeshSite, Support, SurfaceLoad, describe
from .solid import Solid, read_solid

_AXISYMMETRIC = (
    "the mesh is axisymmetric: the study gives the radius as x and the axis as y, like the deck, but pictures and "
    "result files have the axis as x"
)


class UserMesh(Shape):
    """Your own plane, axisymmetric or solid mesh: `kind = "mesh"` in a study file.

    Args:
        file: The path of a `.inp`, `.msh` or `.vtu` file.
        units: The file's unit of length: "mm", "cm", "m", "um" or "in".
        supports: Where it is held.
        loads: Where it is loaded.
        sites: Where its stresses are read.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> from weldfe.geometries import MeshSite, Support, SurfaceLoad
        >>> plate = UserMesh(
        ...     file="plate.msh",
        ...     supports=[Support(x=0, fix=["x"])],
        ...     loads=[SurfaceLoad(group="right")],
        ...     sites=[MeshSite(name="hole", group="hole")],
        ... )
    """

    family: ClassVar[Family] = "mesh"
    scope: ClassVar[str] = "the named sites"

    kind: Literal["mesh"] = "mesh"
    file: File
    units: Units = "mm"
    supports: list[Support] = Field(default=[])
    loads: Annotated[list[SurfaceLoad], Field(min_length=1)]
    sites: Annotated[list[MeshSite], Field(min_length=1)]

    def __hash__(self) -> int:
        return hash(self.file)

    def solid(self) -> Solid:
        return read_solid(self.file, self.units)

    def body(self, load_angle: float = 0.0) -> GivenMesh:
        """The mesh, with the boundaries `support_0`, …, `load_0`, … and `site_` before each site's name."""
        return _prepared(self).body

    @property
    def has_group_sites(self) -> bool:
        """Whether some site is more than one node, so that its most stressed point must be searched for."""
        return any(len(region.vertices) > 1 for region in _prepared(self).regions)

    def candidates(self, stress: np.ndarray) -> tuple[GivenMesh, list[Site]]:
        """Each point that may govern a site, under that site's name, and the body that has their boundaries.

        `stress` is a first guess of the stress's size, at the vertices of the body's mesh.
        """
        prepared = _prepared(self)
        sites, boundaries = [], {}
        for region in prepared.regions:
            if len(region.vertices) == 1:
                sites += [site for site in prepared.body.sites if site.name == region.given.name]
                continue
            for site, facets in region.candidates(stress):
                sites.append(replace(site, note="; ".join(filter(None, [site.note, region.search_note]))))
                boundaries[site.boundary] = facets
        return _with_site_boundaries(prepared.body, boundaries), sites

    def toes_of(self, name: str) -> Iterator[Site]:
        """The points of the named site at which the flat plate begins."""
        return next(region for region in _prepared(self).regions if region.given.name == name).toes()

    def ways_to_fail(self) -> list[WayToFail]:
        return [way for way in super().ways_to_fail() if way.mode != "parent"]

    @property
    def has_loaded_welds(self) -> bool:
        return True

    def file_notes(self) -> tuple[str, ...]:
        solid = self.solid()
        groups = listed((g.name for g in solid.file.groups if not g.name.startswith("_")), 20) or "none"
        picked = (note for place in _prepared(self).picked for note in place.notes)
        return (solid.notes[0], f"{self.file.name}: its groups are: {groups}", *solid.notes[1:], *picked)

    def notes(self) -> Notes:
        notes = [
            assumption(
                "the mesh's shape is taken as given, so the error leaves out how far it is from the real part's"
            )
        ]
        notes += [left_out(caution, "warning") for caution in self.solid().cautions]
        notes += [inaccuracy(caution) for place in _prepared(self).picked for caution in place.cautions]
        notes += map(inaccuracy, [*self._doubled_loads(), *self._clamped_sites()])
        if self.solid().mesh.axisymmetric:
            notes.append(definition(_AXISYMMETRIC, "note"))
        sizes = [math.hypot(*load.traction) if load.traction else 1.0 for load in self.loads]
        if not math.isclose(max(sizes), 1, rel_tol=0.01):
            notes.append(
                assumption(
                    f"load.membrane is taken as the nominal stress, though the largest traction is "
                    f"{max(sizes):.3g} times that"
                )
            )
        return tuple(notes)

    def _doubled_loads(self) -> list[str]:
        """Reports equal tractions on one side, which suggest overlapping groups. Different ones are meant to add up."""
        surface = self.body().surface
        return [
            f"the loads on {describe(first)} and {describe(second)} share sides, which carry both"
            for (i, first), (j, second) in combinations(enumerate(self.loads), 2)
            if first.traction == second.traction
            and (surface.is_in(f"load_{i}") & surface.is_in(f"load_{j}")).any()
        ]

    def _clamped_sites(self) -> list[str]:
        """Reports sites where a clamped side meets a free one, since the stress is singular there."""
        prepared = _prepared(self)
        surface, axes = prepared.body.surface, set("xyz"[: prepared.body.mesh.dimension])
        clamps = (f"support_{i}" for i, support in enumerate(self.supports) if axes <= set(support.fix))
        is_clamped = surface.is_in(*(name for name in clamps if name in surface.mesh.boundaries))
        edge = np.intersect1d(surface.corners[is_clamped], surface.corners[~surface.is_held])
        return [
            f"the site {region.given.name} reaches the edge of a clamped side at "
            f"{prepared.body.written(surface.mesh.points[vertex])}, where the stress is singular"
            for region in prepared.regions
            for vertex in np.intersect1d(region.vertices, edge)[:1]
        ]

    def material_notes(self, youngs_modulus: float, poisson_ratio: float, plane: str) -> Notes:
        given, notes = self.solid().file, []
        if plane == "stress" and (given.dimension == 3 or given.plane_state == "axisymmetric"):
            kind = "solid" if given.dimension == 3 else "axisymmetric"
            raise GeometryError(
                f'analysis.plane = "stress" is for plane meshes, and {self.file.name} is {kind}'
            )
        if given.plane_state not in (None, "axisymmetric", f"plane {plane}"):
            notes.append(
                f"the file's elements are in {given.plane_state}, but analysis.plane = {plane} decides"
            )
        if given.elastic_constants and not np.allclose(
            given.elastic_constants, (youngs_modulus, poisson_ratio), 1e-3
        ):
            modulus, ratio = given.elastic_constants
            notes.append(
                f"the file's material has E = {modulus:g} and ν = {ratio:g}, but the study's "
                f"{youngs_modulus:g} MPa and {poisson_ratio:g} are used"
            )
        return tuple(map(left_out, notes))


@dataclass(frozen=True, eq=False)
class _Prepared:
    body: GivenMesh
    regions: tuple[SiteRegion, ...]
    picked: tuple[Picked, ...]


@lru_cache(maxsize=4)
def _prepared(shape: UserMesh) -> _Prepared:
    solid = shape.solid()
    bare = MeshSurface(solid.mesh)
    picked = _picked_places(shape, solid, bare)
    mesh = _with_supports_and_loads(
        bare, {name: picked[name] for name in picked if not name.startswith("site_")}
    )
    held = tuple(name for name in mesh.boundaries if not name.startswith("load_"))
    body = GivenMesh(mesh, MeshSurface(mesh, held), scale=MILLIMETRES[shape.units])
    regions = []
    for site in shape.sites:
        place, along = picked[f"site_{site.name}"], solid.turned(site.surface) if site.surface else None
        regions.append(site_region(body, site, along, place.vertices(mesh), place.facets))
    sites = tuple(region.first_site() for region in regions)
    for given, site, region in zip(shape.sites, sites, regions, strict=True):
        if given.surface and not site.plate and not any(region.toes()):
            raise GeometryError(f"geometry.sites: the surface of {given.name} points into the material")
    body = _with_site_boundaries(body, {region.boundary: region.facets for region in regions})
    return _Prepared(replace(body, sites=sites), tuple(regions), tuple(picked.values()))


def _picked_places(shape: UserMesh, solid: Solid, surface: MeshSurface) -> dict[str, Picked]:
    """What each site, support and load picks, under the name of its boundary."""
    if len({site.name.lower() for site in shape.sites}) < len(shape.sites):
        raise GeometryError("geometry.sites has a name twice")
    places: dict[str, tuple[str, MeshSelection]] = {f"site_{s.name}": ("sites", s) for s in shape.sites}
    places |= {f"support_{i}": ("supports", support) for i, support in enumerate(shape.supports)}
    places |= {f"load_{i}": ("loads", load) for i, load in enumerate(shape.loads)}
    picked = {}
    for name, (key, place) in places.items():
        _check_components(place, key, solid.mesh.dimension)
        picked[name] = pick(place, key, solid, surface)
        radii = solid.mesh.points[surface.nodes[picked[name].facets], 1]
        if solid.mesh.axisymmetric and key != "supports" and (radii == 0).all(axis=1).any():
            raise GeometryError(f"geometry.{key}: {describe(place)} runs along the axis, which is no surface")
        if key == "loads" and not picked[name].facets.any():
            raise GeometryError(
                f"geometry.loads: {describe(place)} holds no side of an element to carry a traction"
            )
    return picked


def _check_components(place: MeshSelection, key: str, dimension: int) -> None:
    for vector in (place.at, getattr(place, "traction", None), getattr(place, "surface", None)):
        if vector and (any(vector[dimension:]) or len(vector) < dimension):
            raise GeometryError(f"geometry.{key}: {vector} needs {dimension} components")
    if dimension == 2 and (place.z is not None or getattr(place, "fix", None) == ["z"]):
        raise GeometryError(f"geometry.{key}: a plane mesh has no z")


def _with_supports_and_loads(surface: MeshSurface, picked: dict[str, Picked]) -> Mesh:
    mesh = surface.mesh
    if mesh.axisymmetric:
        on_axis = mesh.points[:, 1] == 0
        picked = picked | {"axis": Picked(on_axis, on_axis[surface.nodes].all(axis=1))}
    supports = {name: place for name, place in picked.items() if not name.startswith("load_")}
    return replace(
        mesh,
        boundaries={
            name: surface.facets[place.facets] for name, place in picked.items() if place.facets.any()
        },
        pins={
            name: np.setdiff1d(place.vertices(mesh), surface.corners[place.facets])
            for name, place in supports.items()
        },
        held_parts={name: place.parts_off_facets(surface) for name, place in supports.items()},
    )


def _with_site_boundaries(body: GivenMesh, sites: Mapping[str, np.ndarray]) -> GivenMesh:
    """The body with a boundary for each of `sites`, which holds rows of the body's surface."""
    mesh, surface = body.mesh, body.surface
    sites = {name: rows for name, rows in sites.items() if len(rows)}
    is_free = ~surface.is_in(*surface.mesh.boundaries)
    mesh = replace(
        mesh,
        boundaries={**mesh.boundaries, **{name: surface.facets[rows] for name, rows in sites.items()}},
        flat_facets={**mesh.flat_facets, **{name: surface.flat_facets(rows) for name, rows in sites.items()}},
        free_boundaries=(
            *mesh.free_boundaries,
            *(name for name, rows in sites.items() if is_free[rows].all()),
        ),
    )
    return replace(body, mesh=mesh)
