"""Exported decks, solved by CalculiX."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.pipeline import load_study, run
from weldfe.pipeline.export.decks import export_case
from weldfe.solvers.tensors import Stress, from_mandel

from .check import Check
from .details import STIFFENER, TUBE
from .page_table import PageTable, check_table

CRUCIFORM = {"kind": "cruciform", "thickness": 6, "leg": 6}
CROOKED = {"kind": "butt", "thickness": 8, "cap_height": 1.5, "flank_angle": 35, "length": 200}
CROOKED["misalignment"] = {"axial": 0.5, "angle_left": 1.0}
GUSSET = {"kind": "gusset", "thickness": 10, "width": 80, "attachment_length": 100, "leg": 7}
COVER_PLATE = {
    "kind": "cover_plate",
    "thickness": 10,
    "width": 80,
    "attachment_length": 60,
    "leg": 7,
    "double_sided": True,
}
# name: geometry, load, analysis, and the site that is compared
DECKS: dict[str, tuple[dict[str, Any], dict[str, Any], dict[str, Any], str]] = {
    "Cruciform joint, ENS at the root, plane strain": (CRUCIFORM, {"membrane": 100}, {}, "root_upper_right"),
    "The same at the toe, plane stress and bending": (
        CRUCIFORM,
        {"bending": 100},
        {"plane": "stress"},
        "toe_upper_right",
    ),
    "Misaligned butt weld between clamps": (CROOKED, {"membrane": 100, "bending": 20}, {}, "toe_upper_left"),
    "The same, straightened": (CROOKED, {"membrane": 200}, {"straightening": True}, "toe_upper_left"),
    "Groove, axisymmetric": (
        {"kind": "groove", "diameter": 10, "depth": 1, "radius": 0.5},
        {"membrane": 100},
        {},
        "tip",
    ),
    "Hemispherical void, 3D": ({"kind": "void", "sqrt_area": 0.4}, {"membrane": 100}, {}, "tip"),
    "Tube under axial load, at the root": (TUBE | {"penetration": 0}, {"membrane": 100}, {}, "root_tube"),
    "Lap joint": ({"kind": "lap", "thickness": 8, "leg": 6}, {"membrane": 100}, {}, "toe_upper_left"),
    "Gusset in bending, 3D": (GUSSET, {"membrane": 100, "bending": 50}, {}, "toe_front_upper"),
    "Stiffener, 3D": (STIFFENER, {"membrane": 100}, {}, "toe_upper"),
    "Cover plate with a root, 3D": (COVER_PLATE, {"membrane": 100}, {}, "root_upper"),
}
SLOW = tuple(DECKS)[-3:]
"""The tests leave these to the validation page."""


def nodal_stresses(results: Path) -> dict[int, np.ndarray]:
    """From a .frd file, whose columns are of fixed width."""
    block = results.read_text().rpartition("-4  STRESS")[2].partition("\n -3")[0]
    lines = [line for line in block.splitlines() if line.startswith(" -1")]
    return {
        int(line[3:13]): np.array([float(line[13 + 12 * i : 25 + 12 * i]) for i in range(6)])
        for line in lines
    }


def peak_stress(deck: bytes, site: str) -> float:
    members = re.search(rf"NSET={site.upper()}\n([\d,\n]+)", deck.decode())
    assert members
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_bytes(deck)
        log = subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, text=True, check=False).stdout
        if "*ERROR" in log:
            raise RuntimeError(log[log.index("*ERROR") :])
        stresses = nodal_stresses(Path(folder, "job.frd"))
    components = np.array([stresses[int(node)] for node in members[1].replace(",", " ").split()])
    return float(Stress(from_mandel(components * np.sqrt([1, 1, 1, 2, 2, 2]))).max_principal.max())


def check(name: str) -> Check:
    geometry, load, analysis, site = DECKS[name]
    method = "kt" if geometry["kind"] in ("void", "groove") else "ens"
    study = load_study({"geometry": geometry, "load": load, "analysis": {"methods": [method], **analysis}})
    ours = run(study).query("site == @site and quantity == 'max_principal'").value.max()
    return Check(
        name, ours, peak_stress(export_case(study.cases[0])[0][f"{method}.inp"], site), 0.01, "CalculiX"
    )


def tables() -> dict[str, PageTable]:
    return {"calculix": check_table([check(name) for name in DECKS])}
