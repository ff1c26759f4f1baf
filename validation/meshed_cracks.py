"""Semi-elliptical surface cracks, meshed in three dimensions: in a plate, and at the toe of a weld."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from weldfe.base.errors import MeshError
from weldfe.base.gmsh_session import gmsh_model
from weldfe.geometries import Butt, Cruciform, Tee
from weldfe.geometries.mesh.arrays import Mesh
from weldfe.geometries.mesh.lagrange import lattice
from weldfe.geometries.mesh.refinements import FineSpot
from weldfe.geometries.meshing.gmsh_shapes import add_chain, generate
from weldfe.geometries.meshing.sizing import Sizing
from weldfe.geometries.outlines.curves import Arc, PlaneCurve, polygon
from weldfe.geometries.plane.joint import Joint
from weldfe.geometries.sites import Site
from weldfe.pipeline import solve
from weldfe.postproc.fatigue import surface_crack_k
from weldfe.postproc.stress.nsif import intensities
from weldfe.postproc.stress.profile import depth_path
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.materials.elastic import Elastic

from .check import Check, percent
from .limits import Figure, Gap, Limit
from .page_table import PageTable, check_table

THICKNESS = 10.0
FILLET = {"thickness": THICKNESS, "leg": 8.0, "penetration": 1}
JOINTS = {
    "Cruciform": Cruciform(**FILLET, load_carrying=False, attachment_height=50),
    "Tee, toes of 2 mm": Tee(**FILLET, toe_radius=2),
    "Butt weld, 30°": Butt(thickness=THICKNESS, cap_height=1.5, flank_angle=30, double_sided=True),
}
ORDER = 3
ASPECTS = (0.2, 0.5, 1.0)
BRIDGED = Gap(
    "The weld also bridges a crack along its length, which the meshed edge cracks cannot show. That counts for more "
    "as the crack grows, so weldfe's K is too high there, and its life too short.",
    Limit.between(0, 0.15),
)


def cracked_mesh(
    outline: tuple[PlaneCurve, ...], mouth: np.ndarray, a: float, c: float, fineness: float
) -> Mesh:
    """The half z > 0 of a section that is drawn out along z, with a crack down from `mouth` across x."""
    width, (x, y) = max(5 * c, 3 * THICKNESS), mouth
    turns = np.linspace(0, math.pi / 2, round(14 * fineness * c / a))
    # A long crack's front turns sharply where it meets the surface.
    front_radii = np.hypot(a * np.sin(turns), c * np.cos(turns)) ** 3 / (a * c)
    spots = [
        FineSpot(np.array([x, y - a * math.cos(turn), c * math.sin(turn)]), min(a / 7, radius / 4) / fineness)
        for turn, radius in zip(turns, front_radii, strict=True)
    ]
    spots.append(FineSpot(np.array([x, y - a, 0]), a / 400 / fineness))
    for arc in (curve for curve in outline if isinstance(curve, Arc)):
        middle, size = arc.at(0.5), min(0.35 * arc.radius, 0.2 * THICKNESS)
        spots += [
            FineSpot(np.array([middle.real, middle.imag, z]), size) for z in np.arange(0, width + size, size)
        ]
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        section = occ.addPlaneSurface([occ.addCurveLoop(add_chain(occ, outline, closed=True))])
        solid = [entity for entity in occ.extrude([(2, section)], 0, 0, width) if entity[0] == 3]
        disc = [(2, occ.addDisk(x, y, 0, c, a))]
        occ.rotate(disc, x, y, 0, 0, 1, 0, math.pi / 2)
        crack, _ = occ.intersect(disc, [(3, occ.addBox(x - 1, y - 2 * a, 0, 2, 2 * a, 2 * c))])
        occ.fragment(solid, crack)
        occ.synchronize()
        Sizing(tuple(spots), 0.6 / fineness).apply(gmsh, largest=THICKNESS)
        shut = generate(gmsh, 3, ORDER)
    # The elements on one side get their own nodes on the crack's face.
    along, down, across = (shut.points - [x, y, 0]).T
    on_face = np.flatnonzero(
        (np.abs(along) < 1e-8) & (down < 1e-8) & (np.hypot(down / a, across / c) < 1 - 1e-7)
    )
    twins = np.arange(len(shut.points))
    twins[on_face] = len(twins) + np.arange(len(on_face))
    cells = np.where(shut.centres[:, :1] > x, twins[shut.cells], shut.cells)
    mesh = Mesh.from_nodes(
        np.vstack([shut.points, shut.points[on_face]]), cells, lattice(3, ORDER) / ORDER, ORDER
    )
    if mesh.worst_distortion() < 0.02:
        raise MeshError("the curved elements are inverted")
    facets = mesh.outer_facets()
    corners = np.abs(mesh.points[mesh.facet_corners(facets)])
    boundaries = {
        "mirror_z": facets[corners[..., 2].max(axis=1) < 1e-7],
        "side": facets[corners[..., 2].min(axis=1) > width - 1e-7],
        "ends": facets[corners[..., 0].min(axis=1) > corners[..., 0].max() - 1e-7],
    }
    return replace(mesh, boundaries=boundaries, mirrors=(2,))


def _sound_mesh(
    outline: tuple[PlaneCurve, ...], mouth: np.ndarray, a: float, c: float, fineness: float
) -> Mesh:
    """Now and then Gmsh leaves a sliver on the curved front, which slightly other sizes avoid."""
    for nudge in (1, 1.05, 0.95, 1.1):
        with suppress(MeshError):
            return cracked_mesh(outline, mouth, a, c, nudge * fineness)
    raise MeshError(f"no sound mesh for a crack of {a:g} by {c:g} mm")


def deepest_k(outline: tuple[PlaneCurve, ...], mouth: np.ndarray, a: float, c: float) -> float:
    """Under a tension of 1 MPa. The side is held, so that the uncracked part is in plane strain.

    The error is proportional to the size of the elements along the front, so two meshes are extrapolated.
    """
    loading = Loading({"ends": lambda points, normals: normals}, {"side": (2,)})
    tip = Site(
        "tip",
        "tip",
        np.append(mouth - [0, a], 0),
        np.array([0.0, -1, 0]),
        np.eye(3)[0],
        0.0,
        0.0,
        station=0.0,
    )
    meshes = (_sound_mesh(outline, mouth, a, c, fineness) for fineness in (1, 2))
    coarse, fine = (
        intensities(solve_elastic(mesh, ORDER, Elastic(206_000, 0.3), loading), tip, 0.3 * a)[0]
        for mesh in meshes
    )
    return 2 * fine - coarse


def in_a_plate(depth: float, aspect: float) -> float:
    """`depth` is a/t, and `aspect` is a/c."""
    a = depth * THICKNESS
    corner = complex(max(6 * a / aspect, 4 * THICKNESS), THICKNESS / 2)
    plate = polygon(corner.conjugate(), corner, -corner.conjugate(), -corner)
    return deepest_k(tuple(plate), np.array([0, THICKNESS / 2]), a, a / aspect)


def newman_and_raju(depth: float, aspect: float) -> float:
    """Their 1981 equation for the deepest point in tension, in a wide plate."""
    terms = (
        1.13 - 0.09 * aspect,
        -0.54 + 0.89 / (0.2 + aspect),
        0.5 - 1 / (0.65 + aspect) + 14 * (1 - aspect) ** 24,
    )
    factor = np.polynomial.polynomial.polyval(depth**2, terms)
    return float(factor * math.sqrt(math.pi * depth * THICKNESS / (1 + 1.464 * aspect**1.65)))


def plate_check(depth: float, aspect: float) -> Check:
    name = f"a/t = {depth}, a/c = {aspect}"
    return Check(
        name, in_a_plate(depth, aspect), newman_and_raju(depth, aspect), 0.03, "Newman and Raju 1981"
    )


def at_a_toe(joint: Joint, depth: float, aspect: float) -> tuple[float, float, float]:
    """K of the meshed crack, that of `stress_gradient`, and that of the weight function without any stiffening."""
    section, a = joint.body(), depth * THICKNESS
    toe = next(site for site in section.sites if site.name == "toe_upper_right")
    solved = solve(
        {
            "geometry": joint,
            "stress_gradient": {"crack_depth": a, "half_length": a / aspect},
            "analysis": {"methods": ["stress_gradient"]},
        }
    )
    path = depth_path(section, toe, field := solved.field("stress_gradient"))
    return (
        deepest_k(section.outline, path.origin, a, a / aspect),
        solved.table.set_index(["site", "quantity"]).value[toe.name, "k_deepest"],
        float(
            surface_crack_k(
                path.depths, field.stress(path.points).along(path.normal), a, a / aspect, path.length
            )[0]
        ),
    )


def toe_table() -> PageTable:
    def cell(joint: Joint, depth: float, aspect: float) -> Figure:
        meshed, ours, flat = at_a_toe(joint, depth, aspect)
        text = f"{percent(ours / meshed - 1, 1)} ({percent(flat / meshed - 1, 0)})"
        return Figure(text, ours / meshed - 1, Limit.within(0.03), BRIDGED)

    rows = [
        (f"{name}, a/t = {depth}", *(cell(joint, depth, aspect) for aspect in ASPECTS))
        for name, joint in JOINTS.items()
        for depth in (0.01, 0.1, 0.3)
    ]
    return PageTable(("", *(f"a/c = {aspect:g}" for aspect in ASPECTS)), rows)


def tables() -> dict[str, PageTable]:
    plate = [plate_check(depth, aspect) for depth in (0.2, 0.4) for aspect in (0.2, 0.4, 0.6, 1.0)]
    return {"meshed-plate-cracks": check_table(plate), "meshed-toe-cracks": toe_table()}
