"""Turns a mesh file into one sound body of quadratic triangles or tetrahedra, or says why there is none."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...base.errors import GeometryError
from ...base.input_file import InputFile
from ...base.parameters import LARGEST_LENGTH, MILLIMETRES, MOST_UNKNOWNS
from ...base.wording import counted, listed
from ...readers.formats import read_mesh
from ...readers.model_file import Block, ModelFile
from ..mesh.arrays import Mesh, determinant
from ..mesh.lagrange import lattice, shape_functions
from ..mesh.surface import MeshSurface, written
from .splitting import SplitMesh, split_elements, unshared_middle

_ROUNDING = 1e-6
"""The share of the mesh's size by which coordinates may be off."""


@dataclass(frozen=True, eq=False)
class Solid:
    """A user's mesh that has passed every check."""

    file: ModelFile
    split: SplitMesh
    """The mesh in the file's own axes and units."""
    mesh: Mesh
    """The mesh in mm. An axisymmetric one turns about x, whereas the file's turns about y."""
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    def turned(self, vector: list[float]) -> np.ndarray:
        """Turns a vector of the study from the file's axes into those of the mesh."""
        components = np.array(vector[: self.mesh.dimension], dtype=float)
        return components[::-1] if self.mesh.axisymmetric else components


@lru_cache(maxsize=2)
def read_solid(source: InputFile, units: str) -> Solid:
    file, name = read_mesh(source), source.name
    if file.dimension < 2:
        raise GeometryError(
            f"{name} has no solid or plane elements{_physical_hint(file, 'Surface or Volume')}"
        )
    body = [block for block in file.blocks if block.family.dimension == file.dimension and len(block.nodes)]
    points = _body_points(file, body)
    notes = [*(note.text for note in file.notes), *_marker_notes(file, body)]
    body, doubles = _without_doubles(body)
    if doubles:
        notes.append(f"{name}: elements that the file lists more than once count once ({doubles} repeats)")
    if (place := unshared_middle(points, body)) is not None:
        raise GeometryError(
            f"{name} has elements that share their corners but not the node between, at {written(place)}. "
            "Merge its nodes"
        )
    split = split_elements(points, body, name)
    if (unknowns := split.mesh.points.size) > MOST_UNKNOWNS:
        raise GeometryError(
            f"{name} has {unknowns} unknowns once it is quadratic; the limit is {MOST_UNKNOWNS}"
        )
    _check_fit(split.mesh, name)
    cautions = (*file.cautions, *_slit_cautions(split.mesh, name))
    mesh = replace(
        split.mesh.scaled(MILLIMETRES[units]), is_faceted=not any(block.is_quadratic for block in body)
    )
    if file.plane_state == "axisymmetric":
        mesh = replace(mesh, points=mesh.points[:, ::-1].copy(), axisymmetric=True)
    return Solid(file, split, mesh, (_summary(name, body, split.mesh, units), *notes), cautions)


def _physical_hint(file: ModelFile, what: str) -> str:
    if not file.name.lower().endswith(".msh"):
        return ""
    return f". Once a model has physical groups, Gmsh saves only their elements: add a Physical {what} for the body"


def _body_points(file: ModelFile, body: list[Block]) -> np.ndarray:
    """The coordinates that the body has: two for a plane one. Other nodes are put at the origin."""
    name, used = file.name, _used_nodes(file, body)
    if (unknowns := file.dimension * used.sum()) > MOST_UNKNOWNS:
        raise GeometryError(f"{name} has {unknowns} unknowns; the limit is {MOST_UNKNOWNS}")
    if not (np.abs(file.points[used]) < 1e6 * LARGEST_LENGTH).all():
        raise GeometryError(f"{name} has nodes whose coordinates are not finite, or absurdly large")
    spans = np.ptp(file.points[used], axis=0)
    if file.dimension == 2 and spans[2] > _ROUNDING * spans.max():
        if spans.min() <= _ROUNDING * spans.max():
            raise GeometryError(
                f"{name} lies in a plane {'xyz'[spans.argmin()]} = constant, but weldfe cannot solve shells, "
                f"and a plane mesh must lie in z = constant{_physical_hint(file, 'Volume')}"
            )
        raise GeometryError(
            f"{name} has no solid elements, and its surface elements do not lie in one plane z = constant; weldfe "
            f"cannot solve shells{_physical_hint(file, 'Volume')}"
        )
    points = np.where(used[:, None], file.points[:, : file.dimension], 0)
    if file.plane_state == "axisymmetric":
        if points[:, 0].min() < -_ROUNDING * spans.max():
            raise GeometryError(
                f"{name} is axisymmetric, but has a node at the radius x = {points[:, 0].min():g}"
            )
        points[points[:, 0] < 1e-9 * spans.max(), 0] = 0
    return points


def _used_nodes(file: ModelFile, body: list[Block]) -> np.ndarray:
    used = np.zeros(len(file.points), dtype=bool)
    for block in body:
        used[block.nodes] = True
    return used


def _marker_notes(file: ModelFile, body: list[Block]) -> list[str]:
    """Notes the elements and nodes that are not the body's, and refuses surface elements that lie off it."""
    used, notes, count = _used_nodes(file, body), [], 0
    for block in (block for block in file.blocks if block.family.dimension < file.dimension):
        count += len(block.nodes)
        if block.family.dimension == 2 and not used[block.nodes].all():
            raise GeometryError(
                f"{file.name} has surface elements that are not on its solid ones, as at "
                f"{written(file.points[block.nodes[~used[block.nodes]][0]])}; weldfe cannot solve shells"
                + _physical_hint(file, "Volume")
            )
    if count:
        notes.append(f"{file.name}: {counted(count, 'element')} of a lower dimension only mark groups")
    if unused := int((~used).sum()):
        notes.append(f"{file.name}: left out {counted(unused, 'node')} that no element of the body has")
    return notes


def _without_doubles(body: list[Block]) -> tuple[list[Block], int]:
    """Merges the blocks of each type, and drops and counts repeats. Gmsh's format 2 lists an element for each group."""
    blocks = []
    for family, size in dict.fromkeys((block.family, block.nodes.shape[1]) for block in body):
        nodes = np.vstack([b.nodes for b in body if b.family is family and b.nodes.shape[1] == size])
        blocks.append(Block(family, nodes[np.unique(np.sort(nodes), axis=0, return_index=True)[1]]))
    return blocks, sum(len(block.nodes) for block in body) - sum(len(block.nodes) for block in blocks)


def _handedness(mesh: Mesh) -> np.ndarray:
    """The handedness of each element: 1 or −1, or 0 if it is flat or turns inside out anywhere."""
    slopes = shape_functions(2, lattice(mesh.dimension, 4) / 4)[1]
    signs = []
    for cells in np.array_split(mesh.cells, len(mesh.cells) // 2000 + 1):
        nodes = mesh.points[cells] - mesh.points[cells[:, :1]]
        jacobians = determinant(nodes.mT[:, None] @ slopes)
        least = 1e-10 * np.abs(nodes).max(axis=(1, 2)) ** mesh.dimension
        sign = (jacobians.min(axis=1) > least) * 1 - (jacobians.max(axis=1) < -least)
        signs.append(sign * (determinant(nodes[:, 1 : mesh.dimension + 1]) != 0))
    return np.concatenate(signs)


def _check_fit(mesh: Mesh, name: str) -> None:
    """Refuses inverted, overlapping and loose elements. Sharing only a node, or in 3D an edge, counts as loose."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    facets = np.argwhere(np.ones_like(mesh.corners))
    numbers = np.unique(mesh.facet_keys(facets), return_inverse=True)[1]
    touching = coo_array((np.ones(len(facets)), (facets[:, 0], numbers))).tocsr()
    parts, part_of = csgraph.connected_components(touching @ touching.T)
    if parts > 1:
        smallest = mesh.centres[part_of == np.bincount(part_of).argmin()][0]
        raise GeometryError(
            f"{name} falls into {parts} parts that are free to move apart; the smallest is at {written(smallest)}. "
            "Merge their nodes"
        )
    signs = _handedness(mesh)
    if not signs.all():
        raise GeometryError(
            f"{name} has an element that is inverted, flat or too distorted, at "
            f"{written(mesh.centres[np.abs(signs).argmin()])}. Mesh that place more finely or evenly"
        )
    # Two elements that share a side must lie on opposite sides of it.
    sides = signs[facets[:, 0]] * (-1) ** facets[:, 1]
    overlaps = (np.abs(np.bincount(numbers, sides)) > 1) | (np.bincount(numbers) > 2)
    if overlaps.any():
        place = mesh.centres[facets[overlaps[numbers].argmax(), 0]]
        raise GeometryError(
            f"{name} has elements that are inverted or overlap each other, at {written(place)}"
        )


def _slit_cautions(mesh: Mesh, name: str) -> list[str]:
    """Reports surfaces that touch with separate nodes as a slit, and refuses those that share their nodes."""
    surface = MeshSurface(mesh)
    pairs = surface.touching_facets()
    if not len(pairs):
        return []
    corners = surface.corners
    opposite: dict[int, set[Any]] = {}
    for facet, other in np.vstack([pairs, pairs[:, ::-1]]).tolist():
        opposite.setdefault(facet, set()).update(corners[other].tolist())
    for facet, vertices in opposite.items():
        if vertices >= set(corners[facet].tolist()):
            raise GeometryError(
                f"{name} has elements whose sides do not match at {written(surface.centres[facet])}, as at a "
                "hanging node or where triangles meet a quadrilateral face. Mesh it so that they match"
            )
    return [
        f"{name} has surfaces that touch without sharing nodes, as at {written(surface.centres[pairs[0, 0]])}: "
        "they are taken as a slit, without contact"
    ]


def _summary(name: str, body: list[Block], mesh: Mesh, units: str) -> str:
    size = " × ".join(f"{span:.4g}" for span in np.ptp(mesh.points, axis=0))
    return f"{name}: {listed(block.description for block in body)}, measuring {size} {units}"
