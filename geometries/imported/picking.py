"""Finds the nodes and facets that a study means by a group, a point or a plane."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from ...base.errors import GeometryError
from ...base.wording import counted, listed
from ...readers.model_file import Group
from ..mesh.arrays import Mesh, quadratic_ends
from ..mesh.surface import MeshSurface, written
from .selections import MeshSelection, describe
from .solid import Solid


@dataclass(frozen=True, eq=False)
class Picked:
    nodes: np.ndarray
    """Whether each node of the mesh is in the place. A node between two vertices stands for their edge."""
    facets: np.ndarray
    """Whether each facet of the surface is in the place."""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def vertices(self, mesh: Mesh) -> np.ndarray:
        return np.unique(mesh.corners[self.nodes[mesh.corners]])

    def parts_off_facets(self, surface: MeshSurface) -> np.ndarray:
        """The edges, faces and elements in the place that its facets do not cover, as `Mesh.held_parts`."""
        mesh, is_covered = surface.mesh, np.zeros(len(self.nodes), dtype=bool)
        is_covered[surface.nodes[self.facets]] = True
        cells = np.flatnonzero((self.nodes & ~is_covered)[mesh.cells].any(axis=1))
        vertices, parts = np.arange(mesh.dimension + 1), []
        for chosen in (c for size in range(2, len(vertices) + 1) for c in combinations(vertices, size)):
            nodes = mesh.cells[cells][:, np.isin(quadratic_ends(mesh.dimension), chosen).all(axis=1)]
            picked = cells[self.nodes[nodes].all(axis=1) & ~is_covered[nodes].all(axis=1)]
            parts.append(np.column_stack([picked, np.tile(np.isin(vertices, chosen), (len(picked), 1))]))
        return np.vstack(parts)


def pick(place: MeshSelection, key: str, solid: Solid, surface: MeshSurface) -> Picked:
    """Finds a place, given in the file's axes and units. `key` is `supports`, `loads` or `sites`."""
    if place.group is not None:
        return _pick_group(place.group, key, solid, surface)
    points = solid.split.mesh.points
    nodes = np.zeros(len(points), dtype=bool)
    if place.at:
        vertices = np.unique(surface.corners)
        gaps = np.linalg.norm(points[vertices] - place.at[: points.shape[1]], axis=1)
        vertex = vertices[gaps.argmin()]
        around = points[surface.corners[(surface.corners == vertex).any(axis=1)]]
        if gaps.min() > np.linalg.norm(around - points[vertex], axis=2).max():
            raise GeometryError(
                f"geometry.{key}: at = {place.at} is {gaps.min():.3g} from the mesh's surface, whose nearest node "
                f"is at {written(points[vertex])}"
            )
        nodes[vertex] = True
    else:
        nodes[surface.nodes] = True
        for axis, value in enumerate((place.x, place.y, place.z)):
            if value is not None:
                nodes &= np.abs(points[:, axis] - value) < 1e-6 * np.ptp(points, axis=0).max()
    if not nodes[surface.corners].any():
        raise GeometryError(
            f"geometry.{key}: {describe(place)} picks no node of the mesh, which reaches from "
            f"{written(points.min(axis=0))} to {written(points.max(axis=0))}"
        )
    return Picked(nodes, nodes[surface.nodes].min(axis=1))


def _pick_group(name: str, key: str, solid: Solid, surface: MeshSurface) -> Picked:
    where, dimension = f"geometry.{key}: the group {name}", solid.mesh.dimension
    group, notes = _find_group(name, key, solid)
    is_body = _is_of_the_body(group, dimension)
    # Abaqus/CAE builds each surface from sets whose names start with an underscore.
    if is_body and group.surface and (key == "loads" or group.name.rpartition(".")[2].startswith("_")):
        notes += (f"{where} is taken as the sides that the surface {group.surface.name} picks from it",)
        group, is_body = group.surface, False
    if group.fault:
        raise GeometryError(f"{where} cannot be used: {group.fault}")
    picked = Picked(*_members(group, where, key == "loads", solid, surface), notes)
    if not len(vertices := picked.vertices(solid.mesh)):
        raise GeometryError(
            f"{where} picks no node of the mesh"
            + (
                ", only reference points, mid-side nodes or others outside the body"
                if len(group.all_nodes)
                else ""
            )
        )
    stray = np.setdiff1d(vertices, surface.corners[picked.facets])
    if key == "loads" and picked.facets.any() and len(stray) and not is_body:
        caution = (
            f"{where} has {counted(len(stray), 'node')} on none of its sides, as at "
            f"{written(solid.split.mesh.points[stray[0]])}; only whole sides are loaded"
        )
        return replace(picked, cautions=(caution,))
    return picked


def _members(
    group: Group, where: str, is_loaded: bool, solid: Solid, surface: MeshSurface
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each node of the mesh, and each facet of its surface, is in a group of the file."""
    dimension, ends = solid.mesh.dimension, solid.split.ends
    nodes = _nodes_in_set(group.nodes, solid)
    facets = nodes[surface.nodes].min(axis=1)
    for patch_dimension, patches in group.patches:
        holding = _incidence(patches, len(solid.file.points))
        on_patch = _within(_incidence(ends[surface.corners, 0], holding.shape[1]), holding)
        if is_loaded and patch_dimension == dimension - 1:
            _check_on_surface(where, patches, on_patch[:, 1], solid)
        if is_loaded and _is_of_the_body(group, dimension):
            _check_one_side_each(where, on_patch, surface)
        facets[on_patch[:, 0]] = True
        if group.is_sides and patch_dimension == dimension:
            nodes[surface.nodes[on_patch[:, 0]]] = True
        else:
            nodes[_within(_incidence(ends, holding.shape[1]), holding)[:, 0]] = True
    return nodes, facets


def _is_of_the_body(group: Group, dimension: int) -> bool:
    return not group.is_sides and any(patch_dimension == dimension for patch_dimension, _ in group.patches)


def _are_alike(groups: Sequence[Group], solid: Solid) -> bool:
    """Whether the groups all have the same corner nodes."""
    first, *others = (np.intersect1d(group.all_nodes, solid.split.ends) for group in groups)
    return all(np.array_equal(first, corners) for corners in others)


def _groups_called(name: str, groups: Sequence[Group]) -> list[Group]:
    """The groups with this name, or else with this alias, or else with this kind and name, in any letter case."""
    wanted = name.strip().lower()
    return (
        [group for group in groups if wanted == group.name.lower()]
        or [group for group in groups if wanted in map(str.lower, group.aliases)]
        or [group for group in groups if wanted in _with_kind(group)]
    )


def _with_kind(group: Group) -> list[str]:
    return [f"{group.kind} {name}".lower() for name in (group.name, *group.aliases)]


def _find_group(name: str, key: str, solid: Solid) -> tuple[Group, tuple[str, ...]]:
    """The one group that a study means by a name, and a note if that passes over a namesake."""
    if not (found := _groups_called(name, solid.file.groups)):
        raise _unknown_group(name, key, solid.file.groups)
    if len({group.kind for group in found}) == 1:  # letter case only tells groups of one kind apart
        found = [group for group in found if group.name == name] or found
    # Supports, loads and sites lie on the surface, so a group of the body's elements gives way to a namesake.
    of_the_body = [group for group in found if _is_of_the_body(group, solid.mesh.dimension)]
    rivals = [group for group in found if group not in of_the_body] or found
    rivals.sort(key=lambda group: not group.patches)
    if not _are_alike(rivals, solid):
        raise GeometryError(
            f"geometry.{key}: the mesh has several groups called {name}. Write one of: "
            + listed(f"{group.kind} {group.name}" for group in rivals)
        )
    chosen = rivals[0]
    if len(rivals) < len(found):
        other = f"{of_the_body[0].kind} {of_the_body[0].name}"
        return chosen, (
            f"geometry.{key}: the group {name} is taken as {chosen.kind} {chosen.name}, not {other}",
        )
    return chosen, ()


def _unknown_group(name: str, key: str, groups: Sequence[Group]) -> GeometryError:
    names = listed(sorted((group.name for group in groups), key=lambda known: known.startswith("_")), 40)
    return GeometryError(f"geometry.{key}: the mesh has no group {name}. Its groups are: {names or 'none'}")


def _nodes_in_set(members: np.ndarray, solid: Solid) -> np.ndarray:
    """Whether each node of the mesh is in a set of the file's nodes, as all those that it comes from must be.

    A set without any mid-side nodes is taken to mean them too.
    """
    ends, sources = solid.split.ends, abs(solid.split.weights)
    is_member = np.zeros(len(solid.file.points), dtype=bool)
    is_member[members] = True
    is_middle = sources.sum(axis=0) > 0
    is_middle[ends] = False
    if not (is_member & is_middle).any():
        is_member |= is_middle
    return is_member[ends].all(axis=1) & (sources @ ~is_member == 0)


def _incidence(rows: np.ndarray, count: int) -> Any:
    """The sparse matrix with a 1 for each node of each row."""
    from scipy.sparse import csr_array  # slow to import

    places = np.repeat(np.arange(len(rows)), rows.shape[1]), rows.ravel()
    incidence = csr_array((np.ones(rows.size), places), shape=(len(rows), count))
    incidence.data[:] = 1  # a collapsed element has a node twice
    return incidence


def _within(parts: Any, wholes: Any) -> np.ndarray:
    """Each pair of a part and a whole that has all its nodes."""
    common = (parts @ wholes.T).tocoo()
    return np.column_stack([common.row, common.col])[common.data == parts.sum(axis=1)[common.row]]


def _check_on_surface(where: str, patches: np.ndarray, found: np.ndarray, solid: Solid) -> None:
    missing = patches[np.setdiff1d(np.arange(len(patches)), found)]
    # The side of a collapsed element may have shrunk to an edge or a point.
    for nodes in (nodes for nodes in missing if len(set(nodes.tolist())) == len(nodes)):
        place = solid.file.points[nodes, : solid.mesh.dimension].mean(axis=0)
        raise GeometryError(f"{where} has a side at {written(place)} that is not on the body's surface")


def _check_one_side_each(where: str, on_patch: np.ndarray, surface: MeshSurface) -> None:
    facets, elements = on_patch.T
    _, first, owner = np.unique(elements, return_index=True, return_inverse=True)
    normals = surface.middle_normals[facets]
    if ((normals * normals[first[owner]]).sum(axis=1) < 0.8).any():
        raise GeometryError(
            f"{where} holds whole elements, some with several free sides, so it is unclear which to load. "
            "Name a surface, a set of nodes or a group of sides"
        )
