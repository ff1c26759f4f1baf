"""A case's models as Abaqus or CalculiX decks and as Gmsh meshes, so that another solver can check them."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from scipy.linalg import qr

from ...geometries.body import MeshRequest
from ...geometries.mesh.arrays import Mesh
from ...geometries.mesh.bisection import halved
from ...geometries.sites import Site, SiteLine
from ...solvers.analyses.elasticity import SYSTEMS
from ...solvers.analyses.gripped import grip_moves
from ...solvers.fem.elements import facet_vertices
from ...solvers.fem.loading import Loading
from ...solvers.fem.space import Space
from ...solvers.fem.system import ElasticSystem
from ..results.writing import write_file
from ..solving.findings import ready_plan
from ..solving.model import Model
from ..solving.refine import converge
from ..study.study import Case
from .vtu import nodes_between, quadratic_cells

_ALL_NODES = "NALL"
_FACET_CELLS = {2: "line3", 3: "triangle6"}
_Equation = tuple[np.ndarray, np.ndarray, float]
"""The unknowns of a restraint, their weights, and the value of the weighted sum."""


def export_case(case: Case) -> tuple[dict[str, bytes], list[str]]:
    """The case's decks and meshes by file name, and notes on what they leave out."""
    files, notes = {}, []
    for model in ready_plan(case).models:
        if model.plasticity:
            notes.append(
                f"{model.name}.inp is elastic, since the two solvers' hardening laws differ from weldfe's"
            )
        mesh = _exported_mesh(model, case.inputs.analysis.tolerance)
        space = Space(mesh, 2)
        if name := _set_names(model).get(_ALL_NODES.lower()):
            notes.append(f"the site nall has the node set {name}, since {_ALL_NODES} holds all nodes")
        files[f"{model.name}.msh"] = _msh_file(space)
        for number, (loading, peak) in enumerate(
            zip(model.loads, model.waveform.peaks, strict=True), start=1
        ):
            if loading.motion == "along the weld" or (
                mesh.axisymmetric and loading.forces(space)[:, 2].any()
            ):
                notes.append(
                    "the shear or torsion has no deck, since CalculiX's plane elements cannot move across their plane"
                )
                continue
            if loading.also or loading.motion == "bending":
                notes.append(
                    "the tube's bending is in no deck, since CalculiX's axisymmetric elements cannot bend"
                )
                if not loading.also:
                    continue
            suffix = f"_{('membrane', 'shear')[number - 1]}" if len(model.loads) > 1 else ""
            files[f"{model.name}{suffix}.inp"] = (
                "\n".join(_deck(model, space, loading, peak)).encode() + b"\n"
            )
    return files, notes


def _exported_mesh(model: Model, tolerance: float) -> Mesh:
    if model.body.is_given:
        return model.body.meshed(MeshRequest(is_fixed=True))
    solution = converge(model.without_plasticity(), tolerance)
    # Quadratic cells must be smaller to match weldfe's quartic ones.
    return solution.field.mesh if len(solution.responses) == 1 else halved(solution.field.mesh)


def _set_names(model: Model) -> dict[str, str]:
    """The node set of each site, by its name in lower case. A deck takes plain names only."""
    names = {site.name.lower(): site.name.upper() for site in model.body.sites}
    for site, name in names.items():
        if name == _ALL_NODES or not re.fullmatch(r"[A-Z]\w*", name, re.ASCII):
            name = "SITE_" + re.sub(r"\W+", "_", name, flags=re.ASCII)
            while name in names.values():
                name += "_"
            names[site] = name
    return names


def _points(space: Space) -> np.ndarray:
    """The nodes, with those on the axis put exactly on it: other solvers refuse the negative radii that rounding
    leaves.
    """
    points = space.points.copy()
    if space.mesh.axisymmetric:
        points[points[:, 1] < 1e-12 * points[:, 1].max(), 1] = 0
    return points


def remove_stale(folder: Path, files: dict[str, bytes]) -> None:
    """Removes an earlier export's decks and meshes, which would pass for this one's. Edited files stay."""
    record = folder / ".exported"
    earlier = record.read_text().split() if record.exists() else []
    for path in (*folder.glob("*.inp"), *folder.glob("*.msh")):
        if path.name not in files and sha256(path.read_bytes()).hexdigest() in earlier:
            path.unlink()
    write_file(record, "\n".join(sha256(content).hexdigest() for content in files.values()).encode())


def _deck(model: Model, space: Space, loading: Loading, peak: float) -> Iterator[str]:
    mesh, material = space.mesh, model.material
    system, forces = SYSTEMS[model.solver].under(space, material, loading)
    # Both solvers turn an axisymmetric model about y, and take its forces for the whole ring.
    axes, ring = ([1, 0], 2 * np.pi) if mesh.axisymmetric else (list(range(mesh.dimension)), 1.0)
    points = _points(space)[:, axes]
    yield from ("*HEADING", f"weldfe model {model.name} at the peak load, in mm, N and MPa")
    yield from _mesh_cards(points, quadratic_cells(space, axes), _element_type(mesh, material.plane_stress))
    yield from _site_cards(model, space)
    equations = list(_equations(system, peak * grip_moves(system, loading), loading, model.clamping))
    anchored = dict(enumerate(equations, start=len(points) + 1))
    yield from _equation_cards(anchored)
    yield from ("*MATERIAL, NAME=MATERIAL", "*ELASTIC")
    yield _numbers([material.youngs_modulus, material.poisson_ratio])
    yield "*SOLID SECTION, ELSET=EALL, MATERIAL=MATERIAL"
    # CalculiX draws plane cells out into wedges, which are in plane stress only while they are thin.
    thickness = 1e-3 * float(np.ptp(points, axis=0).min()) if material.plane_stress else 1.0
    if mesh.dimension == 2 and not mesh.axisymmetric:
        yield _numbers([thickness])
    yield from ("*STEP, NLGEOM" if model.straightening else "*STEP", "*STATIC", "*BOUNDARY")
    yield from (f"{node + 1}, {axis + 1}, {axis + 1}" for node, axis in np.argwhere(system.held[:, axes]))
    yield from (f"{anchor}, 1, 1, {_numbers([move])}" for anchor, (*_, move) in anchored.items())
    yield "*CLOAD"
    forces = peak * ring * (thickness if mesh.dimension == 2 else 1) * forces[:, axes]
    loaded = np.argwhere(np.abs(forces) > 1e-12 * np.abs(forces).max())
    yield from (f"{node + 1}, {axis + 1}, {_numbers([forces[node, axis]])}" for node, axis in loaded)
    yield from ("*NODE FILE", "U", "*EL FILE, POSITION=AVERAGED AT NODES", "S", "*END STEP")


def _element_type(mesh: Mesh, is_plane_stress: bool) -> str:
    if mesh.dimension == 3:
        return "C3D10"
    return "CAX6" if mesh.axisymmetric else "CPS6" if is_plane_stress else "CPE6"


def _mesh_cards(points: np.ndarray, cells: np.ndarray, element_type: str) -> Iterator[str]:
    yield f"*NODE, NSET={_ALL_NODES}"
    yield from (f"{i}, {_numbers(point)}" for i, point in enumerate(points, start=1))
    yield f"*ELEMENT, TYPE={element_type}, ELSET=EALL"
    yield from (f"{i}, " + ", ".join(map(str, cell + 1)) for i, cell in enumerate(cells, start=1))


def _site_cards(model: Model, space: Space) -> Iterator[str]:
    for line in SiteLine.gather(model.body.sites):
        site = line.stations[0]
        if model.twin(site) == site.name:
            nodes = np.unique(np.concatenate([_nodes_of(station, space) for station in line.stations]))
            yield f"*NSET, NSET={_set_names(model)[site.name.lower()]}"
            yield from (f"{node + 1}," for node in nodes)


def _equation_cards(anchored: dict[int, _Equation]) -> Iterator[str]:
    if anchored:
        yield "** The ends are held on average. Each equation ties one such mean to an anchor node."
        yield from ("*NODE", *(f"{anchor}, 0, 0" for anchor in anchored))
    for anchor, (unknowns, weights, _) in anchored.items():
        yield from ("*EQUATION", str(len(unknowns) + 1))
        for unknown, weight in zip(unknowns, weights, strict=True):
            yield f"{unknown // 2 + 1}, {unknown % 2 + 1}, {_numbers([weight])}"
        yield f"{anchor}, 1, -1"


def _nodes_of(site: Site, space: Space) -> np.ndarray:
    """The nodes on a site's surface or arc, or else the one nearest to the site."""
    boundary = site.patch or site.surface_name.partition("/")[0]  # the whole of a user's group
    if boundary in space.mesh.boundaries:
        return space.nodes_on(boundary)
    if site.is_slice and not site.is_sharp and len(arc := _arc_nodes(site, space.points)):
        return arc
    return np.linalg.norm(space.points - site.position, axis=1).argmin(keepdims=True)


def _arc_nodes(site: Site, points: np.ndarray) -> np.ndarray:
    """The nodes round a station's notch, in the nearest layer of nodes."""
    deeper, across, along = site.triad @ (points - site.position + site.radius * site.bisector).T
    angles = np.arctan2(across, deeper)
    is_on = np.abs(np.hypot(deeper, across) / site.radius - 1) < 0.02
    is_on &= (angles > site.arc[0] - 0.05) & (angles < site.arc[1] + 0.05)
    return np.flatnonzero(
        is_on & (np.abs(along) < np.abs(along[is_on]).min(initial=np.inf) + 0.3 * site.radius)
    )


def _equations(
    system: ElasticSystem, moves: np.ndarray, loading: Loading, clamping: bool
) -> Iterator[_Equation]:
    """The restraints, combined so that each starts with an unknown that no other has, as both solvers require."""
    if not loading.restraints:
        return
    weights = system.springs.T * ~system.held.ravel()
    moves = moves + [restraint.closing * clamping for restraint in loading.restraints]
    leading = qr(weights, mode="r", pivoting=True)[-1][: len(weights)]
    solved = np.linalg.solve(weights[:, leading], np.column_stack([weights, moves]))
    for first, row in zip(leading, solved, strict=True):
        unknowns = np.append(first, np.setdiff1d(np.flatnonzero(np.abs(row[:-1]) > 1e-10), leading))
        yield unknowns, row[unknowns], float(row[-1])


def _numbers(values: Iterable[Any]) -> str:
    return ", ".join(f"{value:.12e}" for value in values)  # CalculiX reads 20 characters of each


def _msh_file(space: Space) -> bytes:
    """A Gmsh mesh file, with the named boundaries as physical groups."""
    dimension = space.mesh.dimension
    blocks = [("triangle6" if dimension == 2 else "tetra10", quadratic_cells(space))]
    on_facet = np.array([nodes_between(space, vertices) for vertices in facet_vertices(dimension)])
    for facets in space.mesh.boundaries.values():
        blocks.append((_FACET_CELLS[dimension], space.cells[facets[:, :1], on_facet[facets[:, 1]]]))
    tags = [np.full(len(cells), tag) for tag, (_, cells) in enumerate(blocks, start=1)]
    names = enumerate(["body", *space.mesh.boundaries], start=1)
    mesh = meshio.Mesh(
        np.pad(_points(space), ((0, 0), (0, 3 - dimension))),
        list(blocks),
        cell_data={"gmsh:physical": list(tags), "gmsh:geometrical": list(tags)},
        field_data={name: np.array([tag, dimension - (tag > 1)]) for tag, name in names},
    )
    with tempfile.TemporaryDirectory() as folder:
        mesh.write(path := Path(folder, "mesh.msh"), "gmsh22", binary=False)
        return path.read_bytes()
