"""Imported meshes: files that are easy to misread, one model written in many ways, and the error estimate."""

import shutil
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.pipeline import StudyError, load_study, run

from .check import Check
from .limits import Context, Figure, Limit
from .mesh_errors import error_table
from .mesh_models import STEPPED_BUTT, STEPPED_BUTT_GROUPS, holed_plate, write_polygon
from .mesh_writers import WRITERS
from .page_table import PageTable

FAULTS = Path(__file__).parent / "faults" / "meshes"
SEEDS = 24
SAME_WITHIN = 1e-6
"""The relative difference within which two answers agree. The iterative solver of 3D models stops at about this."""


@dataclass(frozen=True)
class Fault:
    kind: str
    plain: float | None = None
    """The value of the same mesh written plainly, with quadratic elements and no refinement."""
    limit: float = 0.001
    thickness: float | None = None
    """The thickness of the finely meshed plate that is the reference if there is no `plain` value; 0 if plane."""
    words: tuple[str, ...] = ()
    """What a refusal must say."""


CASES = {
    "msh22-overlapping-groups": Fault("Elements in two groups", 3.077),
    "nset-twice": Fault("A set given in two parts", 3.071),
    "nset-of-sets": Fault("A set of node sets", 3.071),
    "elset-of-elset": Fault("A set of element sets", 3.071),
    "generate-two-numbers": Fault("GENERATE without a step", 3.071),
    "surface-name": Fault("A load on a *SURFACE", 3.071),
    "surface-elset": Fault("A load on a surface's element set", 3.071),
    "reference-point": Fault("A reference point", 3.071),
    # This value depends by 0.5 % on the diagonals that the quadrilaterals are cut along.
    "instance-rotated": Fault("A rotated instance", 4.233, 0.006),
    # Its reference is from a fine mesh, with a site at the thin plate's toe alone.
    "mesh-group-corner": Fault("A group with two toes", 169.8, 0.003),
    "msh-numbered-groups": Fault("Groups without names", limit=0.005, thickness=0),
    "msh-partitioned": Fault("A partitioned mesh", limit=0.005, thickness=0),
    "wedge15-inp": Fault("Quadratic wedges", limit=0.005, thickness=1),
    "msh22-saveall": Fault("Format 2.2 with SaveAll", words=("Mesh.SaveAll", "format 4.1")),
    "msh-no-physical-volume": Fault("Only the surfaces were saved", words=("add a Physical Volume",)),
    "elgen": Fault("*ELGEN", words=("line 255", "*ELGEN")),
    "two-thicknesses": Fault("Two thicknesses", words=("line 277", "*SOLID SECTION", "thickness")),
}


@dataclass(frozen=True)
class Outcome:
    holds: bool
    check: Check | None = None
    by_default: tuple[float, float] = (0.0, 0.0)
    """The value with the default settings, and its error."""
    refusal: str = ""


def _headline(study: Any, overrides: dict[str, Any] | None = None) -> tuple[float, float]:
    table = run(load_study(study, overrides))
    row = table[table.quantity.isin(["max_principal", "eq_peak_stress"])].iloc[0]
    return float(row.value), float(row.error)


@cache
def _fine_plate(thickness: float) -> float:
    plate = holed_plate(8, 6, is_quadratic=True, layers=1 if thickness else 0)
    plate.points[:, 2] *= thickness / 2  # its back is the plane of symmetry
    with tempfile.TemporaryDirectory() as folder:
        WRITERS[".inp"](plate, path := Path(folder, "plate.inp"), 0)
        return _headline({"geometry": plate.geometry(path)})[0]


def outcome(name: str) -> Outcome:
    fault = CASES[name]
    with tempfile.TemporaryDirectory() as temporary:
        study = Path(shutil.copytree(FAULTS / name, Path(temporary, name)), "study.toml")
        if name == "mesh-group-corner":
            write_polygon(study.with_name("butt.msh"), STEPPED_BUTT, STEPPED_BUTT_GROUPS, size=4)
        try:
            found = _headline(study)
        except StudyError as error:
            refusal = str(error).partition("study.toml: ")[2]
            return Outcome(
                bool(fault.words) and all(word in refusal for word in fault.words), refusal=refusal
            )
        if fault.words:
            return Outcome(False, refusal="it was not refused")
        if fault.plain is None:
            check = Check(name, found[0], _fine_plate(fault.thickness or 0), fault.limit, "a fine mesh")
        elif name == "mesh-group-corner":
            check = Check(name, found[0], fault.plain, fault.limit, "a fine mesh")
        else:
            quadratic = _headline(study, {"mesh.order": 2})[0]
            check = Check(name, quadratic, fault.plain, fault.limit, "written plainly; both at order 2")
    return Outcome(check.holds, check, found)


def fault_table() -> PageTable:
    rows = []
    for name, fault in CASES.items():
        found = outcome(name)
        if check := found.check:
            value, error = found.by_default
            compared = f"{check.ours:.4g} against {check.reference:.4g} ({check.source})"
            texts = (fault.kind, f"{value:.4g} ± {100 * error:.2g} %", compared)
        else:
            texts = (fault.kind, "refused", f"“{found.refusal}”")
        kind, result, evidence = (text.replace("*", r"\*") for text in texts)
        rows.append((f"`{name}`", Context(kind), Context(result), Figure.verdict(evidence, found.holds)))
    return PageTable(("Input", "What it holds", "weldfe", "Check"), rows)


def ways(suffix: str, dimension: int, seeds: range) -> list[tuple[str, float]]:
    """Each way of writing the plate, and how far its peak stress is from that of the plainest deck."""

    def peak(ending: str, seed: int) -> tuple[str, float]:
        plate = holed_plate(4, 3, is_quadratic=True, layers=dimension - 2, seed=seed)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"plate{ending}")
            way, geometry = WRITERS[ending](plate, path, seed), plate.geometry(path)
            if way.startswith("1.0"):  # that format has no names
                for place in (*geometry["supports"], *geometry["loads"], *geometry["sites"]):
                    place["group"] = 1 + list(plate.sets).index(place["group"])
            return way, _headline({"geometry": geometry, "analysis": {"tolerance": 0.2}})[0]

    plain = peak(".inp", 0)[1]
    return [(way, abs(value / plain - 1)) for way, value in (peak(suffix, seed) for seed in seeds)]


def ways_table() -> PageTable:
    rows = []
    for suffix in WRITERS:
        found = [pair for dimension in (2, 3) for pair in ways(suffix, dimension, range(1, SEEDS + 1))]
        features = sorted({feature for way, _ in found for feature in way.split(", ")}, key=str.lower)
        worst = float(np.max([difference for _, difference in found]))
        rows.append(
            (
                f"`{suffix}`",
                Context(len(found)),
                Context(", ".join(features).replace("*", r"\*")),
                Figure(f"{worst:.0e}", worst, Limit.at_most(SAME_WITHIN)),
            )
        )
    return PageTable(("Format", "Files", "Written with", "Largest relative difference"), rows)


def tables() -> dict[str, PageTable]:
    return {"mesh-faults": fault_table(), "mesh-ways": ways_table(), "mesh-errors": error_table()}
