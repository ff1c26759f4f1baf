"""Plane elasticity against exact solutions and standard benchmarks."""

import cmath
import math
from collections.abc import Callable

import numpy as np
from skfem.quadrature import get_quadrature
from skfem.refdom import RefTri

from weldfe.geometries.mesh.refinements import FineSpot
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.geometries.outlines.curves import Arc, Line, polygon, to_vector
from weldfe.geometries.plane.section import Section
from weldfe.geometries.sites import Site
from weldfe.postproc.stress.nsif import intensities
from weldfe.postproc.stress.williams import WilliamsField
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading, Traction
from weldfe.solvers.fields.elastic_field import ElasticField
from weldfe.solvers.materials.elastic import Elastic

from .check import Check
from .limits import Figure, Limit
from .mapped import mapped_mesh
from .notches import notched_polygon, notched_strip, strip_loading, williams_loading
from .page_table import PageTable, check_table

STEEL = Elastic(206_000, 0.3)
ExactStress = Callable[[np.ndarray], np.ndarray]


def traction_of(stress: ExactStress) -> Traction:
    return lambda points, normals: (stress(points) @ normals[..., None])[..., 0]


def stress_error(field: ElasticField, exact: ExactStress) -> float:
    """Root mean square over the same points of every cell, relative to the exact stress."""
    points = field.mesh.positions(get_quadrature(RefTri, 8)[0].T)
    return float(
        np.linalg.norm(field.stress(points).tensor[..., :2, :2] - exact(points))
        / np.linalg.norm(exact(points))
    )


def uniform(points: np.ndarray) -> np.ndarray:
    return np.broadcast_to([[3.0, -1.0], [-1.0, 2.0]], (*points.shape, 2))


def pure_bending(points: np.ndarray) -> np.ndarray:
    return points[..., 1, None, None] * np.array([[1.0, 0.0], [0.0, 0.0]])


def kirsch(points: np.ndarray) -> np.ndarray:
    """An infinite plate with a hole of unit radius, under unit tension along x."""
    q, theta = 1 / (points**2).sum(axis=-1), np.arctan2(points[..., 1], points[..., 0])
    c2, c4, s2, s4 = np.cos(2 * theta), np.cos(4 * theta), np.sin(2 * theta), np.sin(4 * theta)
    xx = 1 - q * (1.5 * c2 + c4) + 1.5 * q**2 * c4
    yy = -q * (0.5 * c2 - c4) - 1.5 * q**2 * c4
    xy = -q * (0.5 * s2 + s4) + 1.5 * q**2 * s4
    return np.moveaxis(np.array([[xx, xy], [xy, yy]]), (0, 1), (-2, -1))


def patch_errors() -> dict[tuple[str, int], float]:
    """Uniform stress on curved cells, and pure bending on irregular straight ones."""
    curved = mapped_mesh(lambda u, v: u + 1j * v + 0.1 * (v**2 + 1j * u**2 - 1j * u * v), 3, order=2)
    outline = polygon(0j, 2 - 0.3j, 2.4 + 1j, 0.9 + 1.7j, -0.2 + 1j, names=dict.fromkeys(range(5), "rim"))
    straight = mesh_section(Section(tuple(outline)), level=3)
    errors = {}
    for name, mesh, exact in (
        ("uniform stress, curved elements", curved, uniform),
        ("pure bending", straight, pure_bending),
    ):
        loading = Loading(dict.fromkeys(mesh.boundaries, traction_of(exact)))
        for order in (2, 3, 4):
            errors[name, order] = stress_error(solve_elastic(mesh, order, STEEL, loading), exact)
    return errors


def convergence_rate(order: int) -> float:
    """Of the stress error round Kirsch's hole, from 8 to 16 cells a side."""
    loading = Loading({"u1": traction_of(kirsch)}, supports={"v0": (1,), "v1": (0,)})
    meshes = [mapped_mesh(lambda u, v: (1 + u) * np.exp(0.5j * math.pi * v), n) for n in (8, 16)]
    coarse, fine = (stress_error(solve_elastic(mesh, order, STEEL, loading), kirsch) for mesh in meshes)
    return math.log2(coarse / fine)


def kirsch_hole() -> list[Check]:
    square = polygon(4 - 4j, 4 + 4j, -4 + 4j, -4 - 4j, names=dict.fromkeys(range(4), "rim"))
    hole = tuple(Arc(0j, 1.0, -k * math.pi / 2, -math.pi / 2, "hole") for k in range(4))
    mesh = mesh_section(Section(tuple(square), (hole,)), mirrors=(0, 1))
    field = solve_elastic(mesh, 4, STEEL, Loading({"rim": traction_of(kirsch)}))
    top, side = field.stress(np.array([[0.0, -1.0], [-1.0, 0.0]])).max_principal
    return [
        Check("Hole in a plate, across the load", top, 3, 0.005, "Kirsch, exact"),
        Check("Hole in a plate, in line with the load", side, -1, 0.005, "Kirsch, exact"),
    ]


def edge_notch() -> list[Check]:
    size = 300.0
    outline = (
        *polygon(
            1 + 0j,
            size + 0j,
            complex(size, size),
            complex(-size, size),
            -size + 0j,
            -1 + 0j,
            names={1: "end"},
        )[:-1],
        Arc(0j, 1.0, math.pi, -math.pi, "notch"),
    )
    mesh = mesh_section(Section(outline), mirrors=(0,), level=1)
    field = solve_elastic(mesh, 4, STEEL, Loading({"end": lambda points, normals: normals}))
    peak = field.surface("notch").stress.max_principal.max()
    return [Check("Semicircular edge notch, Kt", peak, 3.065, 0.005, "half-plane solution")]


def nafems_le1() -> list[Check]:
    def ellipses(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        out, angle = u**2, math.pi / 2 * v * (0.3 + 0.7 * v)  # closer together towards point D
        out = 0.3 * u + 0.7 * out
        return (2000 + 1250 * out) * np.cos(angle) + 1j * (1000 + 1750 * out) * np.sin(angle)

    loading = Loading({"u1": lambda points, normals: 10 * normals}, supports={"v0": (1,), "v1": (0,)})
    field = solve_elastic(mapped_mesh(ellipses, 16), 4, Elastic(210_000, 0.3, plane_stress=True), loading)
    stress = field.stress(np.array([2000.0, 0.0])).along(np.array([0.0, 1.0]))
    return [Check("Elliptic membrane, σyy at D", float(stress), 92.7, 0.005, "NAFEMS LE1")]


def nsifs(section: Section, loading: Loading) -> tuple[float, float]:
    site = section.sites[0]
    return intensities(
        solve_elastic(
            mesh_section(section, [FineSpot(site.position, 0.003 * section.clearance(site))]),
            4,
            STEEL,
            loading,
        ),
        site,
        section.clearance(site),
    )


def cracks() -> list[Check]:
    checks = []
    for depth in (0.002, 0.3, 0.5):
        factor = nsifs(notched_strip(0, depth), strip_loading(depth, 1, tension=1))[0] / math.sqrt(
            math.pi * depth
        )
        fit = float(np.polynomial.polynomial.polyval(depth, (1.12, -0.231, 10.55, -21.72, 30.39)))
        reference, source = (
            (1.1215, "half-plane solution") if depth < 0.01 else (fit, "Gross and Brown's fit")
        )
        checks.append(Check(f"Edge crack, a/W = {depth}, K/(σ√πa)", factor, reference, 0.005, source))
    along = cmath.rect(1, math.radians(30))
    tip = Site("tip", "tip", to_vector(along), to_vector(along), to_vector(1j * along), 0.0, 0.0)
    plate = polygon(*(100 * (1 - 1j) * 1j**k for k in range(4)), names={1: "ends", 3: "ends"})
    other = Site("other", "tip", -tip.position, -tip.bisector, -tip.surface, 0.0, 0.0)
    section = Section(tuple(plate), slits=(Line(-along, along),), sites=(tip, other))
    k1, k2 = nsifs(section, Loading({"ends": lambda points, normals: normals}))
    return [
        *checks,
        Check("Centre crack at 30°, K1", k1, math.sqrt(math.pi) * along.real**2, 0.005, "exact"),
        Check("Centre crack at 30°, K2", k2, math.sqrt(math.pi) * along.real * along.imag, 0.005, "exact"),
    ]


def v_notches() -> list[Check]:
    checks = []
    for angle, eigenvalue, energy in ((0, 0.5, 0.1345), (90, 0.5445, 0.1462), (135, 0.6736, 0.1172)):
        williams = WilliamsField.leading(1, angle)
        section = notched_polygon(angle, [1, 1.2, 1.1, 1.4, 1, 1.3, 1.2], turn=1j)
        k1, k2 = nsifs(section, williams_loading(section.sites[0], k1=2, k2=-3))
        checks += [
            Check(f"{angle}° notch, λ1", williams.eigenvalue, eigenvalue, 0.0005, "Williams' field"),
            Check(
                f"{angle}° notch, e1", williams.energy_coefficient(STEEL), energy, 0.0005, "Williams' field"
            ),
            Check(f"{angle}° notch, K1 in mixed mode", k1, 2, 0.001, "exact tractions"),
            Check(f"{angle}° notch, K2 in mixed mode", k2, -3, 0.001, "exact tractions"),
        ]
    return checks


BENCHMARKS = (kirsch_hole, edge_notch, nafems_le1, cracks, v_notches)


def element_table() -> PageTable:
    errors, orders = patch_errors(), (2, 3, 4)
    exact, near_theory = Limit.at_most(1e-10), Limit(-0.15, 0.15, "± 0.15")
    rows = [
        (
            f"Patch test, {name}: stress error",
            *(Figure(f"{errors[name, order]:.0e}", errors[name, order], exact) for order in orders),
            exact,
        )
        for name in dict(errors.keys())
    ]
    rates = {order: convergence_rate(order) for order in orders}
    cells = [Figure(f"{rate:.2f}", rate - order, near_theory) for order, rate in rates.items()]
    rows.append(("Rate of the stress error round a hole (theory: the order)", *cells, near_theory))
    return PageTable(("", "Order 2", "Order 3", "Order 4", "Limit"), rows)


def tables() -> dict[str, PageTable]:
    return {
        "elements": element_table(),
        "plane": check_table([check for benchmark in BENCHMARKS for check in benchmark()]),
    }
