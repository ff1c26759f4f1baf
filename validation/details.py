"""Details in three dimensions, tubes, mode III and buried defects, against values from outside."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from weldfe.geometries.mesh.refinements import FineSpot
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.geometries.outlines.curves import to_vector
from weldfe.pipeline import run
from weldfe.postproc.stress.nsif import antiplane_intensity
from weldfe.postproc.stress.williams import AntiplaneField
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.materials.elastic import Elastic

from .check import Check
from .mapped import unit_box
from .notches import antiplane_loading, notched_polygon
from .page_table import PageTable, check_table
from .studies import values

STIFFENER = {
    "kind": "stiffener",
    "thickness": 10,
    "width": 80,
    "length": 324,
    "attachment_length": 150,
    "attachment_height": 90,
    "leg": 7,
    "penetration": 1,
    "double_sided": True,
}
TUBE = {
    "kind": "tube",
    "diameter": 88.9,
    "thickness": 10,
    "leg": 10,
    "penetration": 1,
    "flange_diameter": 200,
    "flange_thickness": 25,
}
_NGSOLVE = "NGSolve, orders 4 and 5"
STEEL = Elastic(206_000, 0.3)


def along(table: pd.DataFrame, method: str, site: str, quantity: str) -> pd.Series:
    """The values by station."""
    rows = table[(table.method == method) & (table.site == site) & (table.quantity == quantity)]
    return rows.set_index("station").value


def stiffener() -> list[Check]:
    table = run({"geometry": STIFFENER})
    notch = along(table, "ens", "toe_upper", "max_principal")
    places = {
        "in the middle of the weld's end": (0, 3.523),
        "where the corner begins": (5, 3.467),
        "45° round the corner": (5 + 7 * math.pi / 4, 2.391),
    }
    return [
        *(
            Check(f"Stiffener, ENS {name}", np.interp(station, notch.index, notch), value, 0.01, _NGSOLVE)
            for name, (station, value) in places.items()
        ),
        Check(
            "Stiffener, hot spot `a_linear`",
            along(table, "hotspot", "toe", "a_linear").item(),
            1.321,
            0.01,
            _NGSOLVE,
        ),
    ]


def tube() -> list[Check]:
    loads = {"axial load": ("membrane", 3.563), "bending": ("bending", 3.322), "torsion": ("shear", 1.835)}
    return [
        Check(
            f"Tube, ENS under {name}",
            values(TUBE, {key: 1}, "ens")["toe", "max_principal"].item(),
            value,
            0.01,
            _NGSOLVE,
        )
        for name, (key, value) in loads.items()
    ]


def pores() -> list[Check]:
    near, deep = (values({"kind": "void", "radius": 1, "ligament": depth}, {}) for depth in (1, 30))
    return [
        Check("Pore one radius below the surface, Kt", near["top", "max_principal"], 2.162, 0.01, _NGSOLVE),
        Check(
            "Deep pore, Kt", deep["top", "max_principal"], (27 - 15 * 0.3) / (14 - 10 * 0.3), 0.01, "exact"
        ),
    ]


def in_a_wide_plate(defect: dict[str, Any], load: dict[str, float], method: str) -> pd.Series:
    plate = {"kind": "plate", "thickness": 100, "defects": [{"at": [0, 0], **defect}]}
    return values(plate, load, method)["defect"]


def buried_defects() -> list[Check]:
    def peak(semi_axes: list[float], load: str, angle: float = 0) -> float:
        return in_a_wide_plate({"semi_axes": semi_axes, "angle": angle}, {load: 1}, "kt")["max_principal"]

    # Inglis' hoop stress round an ellipse of m = (a − b)/(a + b), whose long axis lies at 30° to the load.
    m, turn, eta = 0.5, math.radians(30), np.linspace(0, math.tau, 7200)
    inclined = (1 - m**2 + 2 * m * math.cos(2 * turn) - 2 * np.cos(2 * (eta - turn))) / (
        1 - 2 * m * np.cos(2 * eta) + m**2
    )
    slit = in_a_wide_plate({"semi_axes": [0, 1], "angle": 30}, {"membrane": 1, "shear": 1}, "nsif").abs()
    slit /= math.sqrt(math.pi)
    cosine, sine = math.cos(turn), math.sin(turn)
    return [
        *(
            Check(
                f"Ellipse of {ratio} to 1 across the load, Kt",
                peak([1 / ratio, 1], "membrane"),
                1 + 2 * ratio,
                0.01,
                "Inglis",
            )
            for ratio in (3, 20)
        ),
        Check(
            "Ellipse of 3 to 1 at 30° to the load, Kt",
            peak([0.9, 0.3], "membrane", 30),
            inclined.max(),
            0.01,
            "Inglis",
        ),
        Check("Ellipse of 3 to 1 under shear along it, Kt", peak([0.3, 0.9], "shear"), 4, 0.01, "exact"),
        Check("Slit at 30°, K1/(σ√πa)", slit["k1"], cosine**2, 0.005, "exact"),
        Check("Slit at 30°, K2/(σ√πa)", slit["k2"], cosine * sine, 0.005, "exact"),
        Check("Slit at 30°, K3/(τ√πa)", slit["k3"], cosine, 0.005, "exact"),
    ]


def mode_three() -> list[Check]:
    checks = []
    for angle in (0, 90, 135):
        section = notched_polygon(angle, [1, 1.2, 1.1, 1.4, 1, 1.3, 1.2], turn=1j)
        (site,) = section.sites
        mesh = mesh_section(section, [FineSpot(site.position, 0.003)])
        k3 = antiplane_intensity(
            solve_elastic(mesh, 4, STEEL, antiplane_loading(site, 2)), site, section.clearance(site)
        )
        checks.append(Check(f"{angle}° notch, K3", k3, 2, 0.005, "tractions of Williams' field"))
    energy = AntiplaneField.leading(0).energy_coefficient(STEEL)
    return [*checks, Check("0° notch, e3", energy, 0.4138, 0.0005, "Williams' field")]


def nafems_le10() -> list[Check]:
    box = unit_box((5, 5, 2), 4)
    u, v, w = box.points.T
    out, angle = 0.4 * u + 0.6 * u**2, math.pi / 2 * v * (0.4 + 0.6 * v)  # closer together towards point D
    plan = to_vector((2000 + 1250 * out) * np.cos(angle) + 1j * (1000 + 1750 * out) * np.sin(angle))
    is_on_edge = ((u == 1) & (w == 0.5))[box.corners]
    edges = np.column_stack([np.arange(len(box.cells)), is_on_edge])[is_on_edge.sum(axis=1) == 2]
    mesh = replace(box, points=np.column_stack([plan, 600 * w - 300]), held_parts={"edge": edges})
    supports = {"v0": (1,), "v1": (0,), "u1": (0, 1), "edge": (2,)}
    field = solve_elastic(
        mesh, 4, Elastic(210_000, 0.3), Loading({"w1": lambda points, normals: -normals}, supports)
    )
    stress = field.stress(np.array([2000.0, 0, 300])).along(np.array([0.0, 1, 0]))
    return [Check("Thick plate, σyy at D", float(stress), -5.38, 0.01, "NAFEMS LE10")]


def wide_joint() -> list[Check]:
    """A cover plate that is 10 mm long and 3 m wide is a transverse attachment."""
    shared = {"thickness": 10, "leg": 7, "penetration": 1}
    sizes = {"width": 3040, "attachment_width": 3000, "attachment_length": 10, "attachment_thickness": 20}
    joints = (
        {"kind": "cover_plate", "double_sided": True, **shared, **sizes},
        {"kind": "cruciform", "load_carrying": False, "attachment_height": 50, **shared},
    )
    solid, plane = (
        run({"geometry": joint, "analysis": {"methods": ["hotspot", "ens", "nsif"]}}) for joint in joints
    )
    return [
        Check(
            f"Middle of a wide joint, `{method}`",
            along(solid, method, "toe_upper", quantity)[0],
            plane.set_index(["method", "site", "quantity"]).value[method, "toe", quantity],
            0.01,
            "weldfe in plane strain",
        )
        for method, quantity in (("hotspot", "a_linear"), ("ens", "max_principal"), ("nsif", "k1"))
    ]


QUICK = (stiffener, tube, pores, buried_defects, mode_three, nafems_le10)


def tables() -> dict[str, PageTable]:
    return {"details": check_table([check for benchmark in (*QUICK, wide_joint) for check in benchmark()])}
