"""A user's own mesh, with supports, loads and sites picked by group or by coordinates."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..errors import GeometryError
from ..files.input_file import File, InputFile
from ..fixed_body import FixedBody
from ..mesh import Mesh
from ..parameters import MILLIMETRES, MOST_UNKNOWNS, Units
from ..shape import Shape
from .mesh_file import RawMesh, read_mesh
from .mesh_site import mesh_site
from .places import MeshSite, Place, Support, SurfaceLoad, describe, pick
from .splitting import split_cells


class Imported(Shape):
    kind: Literal["mesh"] = "mesh"
    file: File
    units: Units = "mm"
    supports: list[Support] = Field(default=[])
    loads: Annotated[list[SurfaceLoad], Field(min_length=1)]
    sites: Annotated[list[MeshSite], Field(min_length=1)]

    def __hash__(self) -> int:
        return hash(self.file)

    def body(self, load_angle: float = 0.0) -> FixedBody:
        """Its boundaries are `support_0`, …, `load_0`, … and the sites' names after `site_`."""
        return _body(self)

    @property
    def has_loaded_welds(self) -> bool:
        return True

    def assumptions(self) -> tuple[str, ...]:
        notes = ["the mesh is fixed, so its discretisation error is unknown"]
        if _split(self.file, self.units)[0].is_plane_stress:
            notes.append("the file's elements are in plane stress, but analysis.plane decides")
        sizes = [math.hypot(*load.traction) if load.traction else 1.0 for load in self.loads]
        if not math.isclose(max(sizes), 1, rel_tol=0.01):
            notes.append(
                f"load.membrane is taken as the nominal stress, though the largest traction is "
                f"{max(sizes):.3g} times that"
            )
        return tuple(notes)


@lru_cache(maxsize=2)
def _split(file: InputFile, units: str) -> tuple[RawMesh, Mesh, np.ndarray]:
    raw = read_mesh(file)
    dimension = max((dimension for _, dimension, cells in raw.blocks if len(cells)), default=0)
    blocks = [(kind, cells) for kind, own, cells in raw.blocks if own == dimension and len(cells)]
    if dimension < 2:
        raise GeometryError(f"{file.name} has no surface or volume cells")
    points = raw.points * MILLIMETRES[units]
    used = np.unique(np.concatenate([cells.ravel() for _, cells in blocks]))
    if used[0] < 0 or used[-1] >= len(points) or not np.isfinite(points[used]).all():
        raise GeometryError(f"{file.name} has cells whose nodes are missing or not finite")
    if points.shape[1] > dimension and np.ptp(points[used, 2]) > 1e-6 * np.ptp(points[used]):
        raise GeometryError(
            f"{file.name} has surface cells outside one plane z = constant; shells are not supported"
        )
    if (unknowns := dimension * len(used)) > MOST_UNKNOWNS:
        raise GeometryError(f"{file.name} has {unknowns} unknowns; the limit is {MOST_UNKNOWNS}")
    mesh, origins = split_cells(points[:, :dimension], blocks, file.name)
    if mesh.points.size > MOST_UNKNOWNS:
        raise GeometryError(
            f"{file.name} has {mesh.points.size} unknowns once it is quadratic; the limit is {MOST_UNKNOWNS}"
        )
    if mesh.worst_distortion() <= 0:
        raise GeometryError(f"{file.name} has cells that are inverted or flat")
    if (parts := _count_parts(mesh)) > 1:
        raise GeometryError(
            f"{file.name} falls into {parts} parts that are free to move apart. Merge their nodes"
        )
    return raw, replace(mesh, is_faceted=all(not kind[-1].isdigit() for kind, _ in blocks)), origins


def _count_parts(mesh: Mesh) -> int:
    """Cells that share only a node, or in 3D an edge, form a hinge and count as apart."""
    from scipy.sparse import coo_array, csgraph

    facets = np.argwhere(np.ones_like(mesh.corners))
    numbers = np.unique(mesh.facet_corners(facets), axis=0, return_inverse=True)[1].ravel()
    touching = coo_array((np.ones(len(facets)), (facets[:, 0], numbers))).tocsr()
    return int(csgraph.connected_components(touching @ touching.T)[0])


@lru_cache(maxsize=4)
def _body(shape: Imported) -> FixedBody:
    raw, mesh, origins = _split(shape.file, shape.units)
    facets = mesh.outer_facets()
    corners = mesh.facet_corners(facets)
    names = [site.name for site in shape.sites]
    if len({name.lower() for name in names}) < len(names):
        raise GeometryError("geometry.sites has a name twice")
    places: dict[str, tuple[str, Place]] = {f"site_{s.name}": ("sites", s) for s in shape.sites}
    places |= {f"support_{i}": ("supports", support) for i, support in enumerate(shape.supports)}
    places |= {f"load_{i}": ("loads", load) for i, load in enumerate(shape.loads)}
    boundaries, pins = {}, {}
    for name, (key, place) in places.items():
        for vector in (place.at, getattr(place, "traction", None), getattr(place, "surface", None)):
            if vector and (any(vector[mesh.dimension :]) or len(vector) < mesh.dimension):
                raise GeometryError(f"geometry.{key}: {vector} needs {mesh.dimension} components")
        if mesh.dimension == 2 and (place.z is not None or getattr(place, "fix", None) == ["z"]):
            raise GeometryError(f"geometry.{key}: a plane mesh has no z")
        vertices, on_place = pick(place, key, raw, mesh, origins, corners, MILLIMETRES[shape.units])
        if on_place.any():
            boundaries[name] = facets[on_place]
        elif key == "loads":
            raise GeometryError(
                f"geometry.loads: {describe(place)} holds no side of a cell to carry a traction"
            )
        if key == "supports" or not on_place.any():
            pins[name] = np.setdiff1d(vertices, corners[on_place])
    held = tuple(name for name in boundaries if name.startswith("support_"))
    body = FixedBody(replace(mesh, boundaries=boundaries, pins=pins), held=held)
    sites = tuple(mesh_site(body, site, boundaries) for site in shape.sites)
    return replace(body, sites=sites)
