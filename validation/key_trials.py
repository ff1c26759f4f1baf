"""Base studies of each family, and another valid value for each key of a study."""

import re
from collections.abc import Iterator
from pathlib import Path

import meshio
import numpy as np

from validation.engineers_models import brick_tee
from validation.mesh_models import holed_plate
from validation.mesh_writers import write_deck
from weldfe.pipeline.study.keys import Flat, flatten, with_entries
from weldfe.pipeline.study.registry import SHAPES
from weldfe.pipeline.study.validate import known_keys

TEE = {"kind": "tee", "thickness": 30, "leg": 15}
PEENED = {"hfmi": {"depth": 0.2, "radius": 2}}
BRICKS, PLATE = brick_tee("C3D20R", 4), holed_plate(4, 3, True)
SOLVED = {"kind": "results", "file": "tee.vtu", "units": "mm", "components": "xx yy zz xy yz xz"}
IIW = {"code": "iiw", "design_cycles": 2e6}
BLOCKS = [[1, 10], [0.4, 1e3], [0.2, 1e5], [0.1, 1e6]]
HISTORY = {"history_file": "loads.csv", "history_column": "a"}
HARDENING = {"yield_stress": 300, "backstresses": [[20_000, 100]]}


def study(methods: str, geometry: Flat, **tables: Flat) -> Flat:
    coarse = {} if geometry["kind"] == "results" else {"analysis.tolerance": 0.2}
    return flatten(
        {"geometry": geometry, "analysis.methods": methods, "load.membrane": 100, **coarse}
    ) | flatten(tables)


BASES = {
    "hot spot": study("hotspot", TEE),
    "notch": study("ens", TEE | {"kind": "cruciform"}),
    "lap": study("psm", {"kind": "lap", "thickness": 10, "leg": 7, "overlap": 50}),
    "butt": study("nominal", {"kind": "butt", "thickness": 10, "cap_height": 1.5, "cap_width": 12}),
    "energy": study("sed life", TEE, load={"ratio": -1}, life=IIW),
    "sharp toe": study("nsif singularity", TEE, material={"name": "350W"}),
    "life": study("hotspot life", TEE, load={"membrane": 30}, life=IIW),
    "history": study("hotspot life", TEE, load={"membrane": 90, **HISTORY}, life={"code": "dnv"}),
    "channels": study(
        "hotspot life", TEE, load={"membrane": 0, "channels": [{"membrane": 50, **HISTORY}]}, life=IIW
    ),
    "groove": study("kt", {"kind": "groove", "depth": 0.5, "radius": 0.5, "diameter": 10}),
    "void": study(
        "murakami affected_depth critical_distance",
        {"kind": "void", "sqrt_area": 0.5},
        material={"name": "C35", "hardness": 200},
        affected_depth={"depth": 0.05},
        critical_distance={"length": 0.05},
    ),
    "mesh": study("kt", PLATE.geometry(Path("plate.inp"))),
    "solved": study("hotspot life", SOLVED | {"welds": [BRICKS.weld]}, load={"membrane": 2}, life=IIW),
    "spectrum": study(
        "hotspot life", TEE | PEENED, load={"membrane": 90, "shear": 40, "spectrum": BLOCKS}, life=IIW
    ),
    "crack": study(
        "crack_growth", TEE | {"toe_radius": 1}, material={"name": "350W"}, load={"membrane": 200}
    ),
    "tube": study("hotspot", {"kind": "tube", "thickness": 8, "diameter": 60, "leg": 8}),
}

# A key's other value, by the longest ending of the key. A switch is turned, and any other number grows by a tenth.
VALUES = {
    **dict.fromkeys(["toe_radius", "crack_depth", "radius", "sqrt_area", "depth", "axial"], 0.6),
    **dict.fromkeys(["angle_left", "angle_right", "convexity", "cap_height", "half_length", "size"], 1.0),
    **dict.fromkeys(["element_size", "penetration", "ratio", "damage_sum", "thickness_exponent"], 0.3),
    **dict.fromkeys(["partial_factor", "misalignment_factor", "paris_exponent", "final_depth"], 2.5),
    **dict.fromkeys(["leg", "throat", "cap_width", "thickness", "threshold_mpa_sqrt_m", "half_width"], 9.0),
    **dict.fromkeys(["slope", "slope_after", "constant_amplitude_slope", "reference_thickness"], 7.0),
    **dict.fromkeys(["flank_angle", "opening_angle", "angle", "phase", "bending", "shear"], 40.0),
    **dict.fromkeys(["membrane_range", "bending_range", "shear_range", "survival", "width"], 50.0),
    **dict.fromkeys(
        ["fatigue_limit_torsion", "fatigue_range", "hardness", "measured", "detail_class", "class_along"],
        150.0,
    ),
    **dict.fromkeys(["fatigue_limit_tension", "yield_stress"], 300.0),
    "yield_strength": 20.0,
    **dict.fromkeys(["tensile_strength", "cyclic_strength"], 900.0),
    **dict.fromkeys(["force", "moment", "torque", "force_range", "moment_range", "torque_range"], 1e4),
    **dict.fromkeys(["design_cycles", "design_repeats", "knee"], 1e6),
    **dict.fromkeys(["edge", "covers_misalignment"], True),
    **dict.fromkeys(["history_file", "spectrum_file"], "other.csv"),
    **dict.fromkeys(["surface", "traction", "at"], (0.0, 2.0)),
    **dict.fromkeys(["file", "lower_file"], "loads.csv"),
    **dict.fromkeys(["spacing", "smoothing", "aspect_ratio", "corner_radius", "ligament", "diameter"], 0.4),
    **dict.fromkeys(["group", "stress", "forces"], "RIGHT"),
    **dict.fromkeys(["stress_relieved", "root_inspected"], True),
    **dict.fromkeys(["crack_growth.plasticity", "closure", "short_crack"], False),
    **dict.fromkeys(["outwards", "lower_outwards"], -1),
    "columns": [2, 1],
    "semi_axes": [0.8, 0.4],
    "shape": "hemisphere",
    "orientation": [10, 20, 30],
    "tip_angle": 100.0,
    "plate": 1,
    "fix": ["x", "y"],
    "path": [[14.0, 5.0, 0.0], [14.0, 5.0, 20.0]],
    "components": "yy xx zz xy yz xz",
    "deck_file": "plate.inp",
    "solver": "skfem",
    "tolerance": 0.03,
    "run_out": 1e3,
    **dict.fromkeys("xyz", 0.0),
    "cut_off": 2e7,
    "cyclic_exponent": 0.12,
    "paris_ln_c": -28.0,
    "order": 1,
    "seed": 1,
    "step": 2,
    "plane": "stress",
    "ends": "free",
    "units": "cm",
    "stress_units": "ksi",
    "code": "en1993",
    "environment": "free",
    "quantity": "a_quadratic",
    "joint": "butt",
    "history_column": "b",
    "sheet": "Loads",
    "spectrum": BLOCKS[:2],
    "material.name": "S235",
    "backstresses": [[20_000, 100]],
    "voce": [[50, 10]],
    "cyclic_curve": [[0.002, 300], [0.004, 380], [0.01, 450], [0.02, 500]],
    "waive": {"root": "proved by test"},
    "criteria": ["crossland"],
    "paths": ["rim"],
    "residual_stress": [[0, 100], [1, 0]],
    "ranges": [150, 250],
    "compare": [200],
    "thicknesses": [2, 4],
    "section": {"kind": "tee", "leg": 7},
    "singularity.start": 0.02,
    "singularity.end": 0.2,
    "critical_distance.length": 0.07,
}

# The keys that a study needs before it accepts one that starts so. They are given both before and after the change.
NEEDS = {
    "geometry.hfmi.": flatten({"geometry": PEENED}),
    "geometry.undercut.": {"geometry.undercut.depth": 0.3, "geometry.undercut.radius": 1.0},
    "geometry.defects.": {"geometry.defects": [{"at": [0.0, 1.0], "semi_axes": [1.0, 0.5]}]},
    "material.backstresses": {"material.yield_stress": 300},
    "material.voce": {"material.yield_stress": 300},
    "material.cyclic_s": {"material.cyclic_strength": 1000, "material.cyclic_exponent": 0.15},
    "material.cyclic_e": {"material.cyclic_strength": 1000, "material.cyclic_exponent": 0.15},
    "analysis.plasticity": flatten({"material": HARDENING}),
    "life.hotspot.thickness_exponent": {"life.hotspot.reference_thickness": 5.0},
    "monte_carlo.": {"monte_carlo.ranges": [200, 300], "monte_carlo.samples": 100},
}


def write_files() -> None:
    Path("loads.csv").write_text("a,b\n0,1\n1,0.3\n0.2,0.9\n0.7,-1\n-0.3,0\n")
    Path("other.csv").write_text("a,b\n0,1\n2,0.3\n0.2,0.9\n0.7,-1\n-0.3,0\n")
    write_deck(PLATE, Path("plate.inp"), seed=0)
    points, cells = BRICKS.deck.points, [("hexahedron20", BRICKS.deck.elements)]
    # With this stress along the weld, the shear governs the toe, and no principal stress does.
    stress = np.outer(100 + 3 * points[:, 1] - points[:, 0], [1, 0, -6, 0, 0, 2])
    meshio.Mesh(points, cells, point_data={"S": stress}).write("tee.vtu")


# These keys label, plot, choose or multiply the cases, and are not meant to change a case's numbers.
NO_INPUTS = re.compile(
    r"(find|report|cases|sample)\..*|geometry\.kind|analysis\.methods|geometry\.\w+\.name"
    r"|monte_carlo\.compare|life\.\w+\.(source|survival)|affected_depth\.(measured|tests\..*)"
)


def trial_keys(base: Flat) -> Iterator[str]:
    """Every key that holds a value, but for those of other shapes and the details of curves that no life reads."""
    known, fields = known_keys(), SHAPES[base["geometry.kind"]].model_fields
    tables = {key.rpartition(".")[0] for key in known}
    for key in known:
        table, _, rest = key.partition(".")
        name, _, detail = rest.partition(".")
        is_foreign = table == "geometry" and name not in fields
        is_idle_detail = (
            table == "life"
            and detail not in ("", "fat")
            and not {name, "life"} <= set(base["analysis.methods"].split())
        )
        if rest and key not in tables and not (NO_INPUTS.fullmatch(key) or is_foreign or is_idle_detail):
            yield key


def with_needs(base: Flat, key: str) -> Flat:
    """The base study, with the keys that it needs before it accepts `key`."""
    keys = dict(base)
    for start, needed in NEEDS.items():
        if key.startswith(start):
            keys = needed | keys
    parts = key.split(".")
    curves = [".".join(parts[:depth]) for depth in range(2, len(parts))] if parts[0] == "life" else []
    return keys | {f"{curve}.fat": 100 + 40 * depth for depth, curve in enumerate(curves)}


def other_value(key: str, resolved: Flat) -> Flat:
    """The key with a value other than the one in the `resolved` study. In a list of tables, the first one changes."""
    entry = re.sub(r"\b(defects|welds|sites|loads|supports|channels)\.", r"\1.1.", key)
    value = with_entries(flatten(resolved), [entry]).get(entry)
    endings = [key.split(".", start)[-1] for start in range(key.count(".") + 1)]
    if isinstance(value, bool):
        return {entry: not value}
    if (
        value
        and isinstance(value, int | float)
        and endings[-1] not in ("slope", "knee", "tolerance", "yield_strength", "run_out")
    ):
        return {entry: value + 1 if isinstance(value, int) else 1.1 * value}
    return {entry: next((VALUES[ending] for ending in endings if ending in VALUES), 2.0)}
