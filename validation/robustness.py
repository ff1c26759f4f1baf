"""Seeded random parts of every kind, which must all mesh and solve."""

import math
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.pipeline import Study, StudyError, load_study, run
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.study.study import Case

from .joints import scan_of
from .limits import NONE, Context, Figure
from .mapped import unit_box
from .page_table import PageTable
from .sampled_scans import fillet_points

PARTS = 500
KINDS = {
    "cruciform": 0.24,
    "tee": 0.18,
    "butt": 0.2,
    "groove": 0.12,
    "profile": 0.06,
    "scan": 0.1,
    "void": 0.06,
    "mesh": 0.04,
}
Tables = dict[str, Any]


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def joint_keys(kind: str, random: np.random.Generator) -> Tables:
    def sometimes(share: float, key: str, value: Any) -> Tables:
        return {key: value} if random.random() < share else {}

    t = _log_uniform(random, 3, 60)
    geometry = {"kind": kind, "thickness": t} | sometimes(0.6, "toe_radius", _log_uniform(random, 0.03, 5))
    geometry |= sometimes(0.2, "hfmi", {"depth": random.uniform(0.05, 0.6), "radius": random.uniform(1, 6)})
    geometry |= sometimes(
        0.2, "undercut", {"depth": random.uniform(0.02, 0.6), "radius": random.uniform(0.2, 2)}
    )
    if kind == "butt":
        geometry |= {"cap_height": t * random.uniform(0.03, 0.4), "flank_angle": random.uniform(8, 75)}
        if random.random() < 0.6:
            geometry |= {"double_sided": True} | sometimes(
                0.4, "lower", {"cap_height": t * random.uniform(0.03, 0.3)}
            )
    else:
        leg = t * random.uniform(0.25, 1.6)
        geometry |= {
            "leg": leg,
            "flank_angle": random.uniform(12, 75),
            "attachment_thickness": t * random.uniform(0.4, 2),
        }
        geometry |= {"penetration": float(random.choice([0, random.random(), 1]))}
        geometry |= sometimes(0.3, "convexity", leg * random.uniform(-0.15, 0.2))
        geometry |= sometimes(0.3, "upper_left", {"leg": leg * random.uniform(0.6, 1.2)})
        geometry |= sometimes(0.4 * (kind == "cruciform"), "load_carrying", False)
    if random.random() < 0.25:
        tilts = dict(zip(("angle_left", "angle_right"), random.uniform(-3, 3, 2), strict=True))
        geometry |= {
            "length": 40 * t,
            "misalignment": tilts | sometimes(0.5, "axial", t * random.uniform(-0.3, 0.3)),
        }
    return geometry


def defect_keys(kind: str, random: np.random.Generator) -> Tables:
    size = _log_uniform(random, 0.02, 3)
    if kind == "groove":
        radius = size * _log_uniform(random, 0.02, 5) * (random.random() < 0.8)
        angle = random.uniform(10, 150) * (random.random() < 0.7)
        return {
            "kind": kind,
            "diameter": size * _log_uniform(random, 3, 200),
            "depth": size,
            "radius": radius,
            "opening_angle": angle,
        }
    if random.random() < 0.6:
        return {
            "kind": kind,
            "shape": "ellipsoid",
            "semi_axes": list(size * np.exp(random.uniform(-0.8, 0.8, 3))),
        }
    hole = {"diameter": size, "depth": size * random.uniform(0.4, 3), "tip_angle": random.uniform(80, 170)}
    return {"kind": kind, "shape": "hole", "corner_radius": size * random.uniform(0.08, 0.4)} | hole


def _scanned_fillets(random: np.random.Generator, path: Path) -> Tables:
    """A random cruciform or tee joint, whose welds are replaced by a scan of one of their kind."""
    while True:
        joint = joint_keys(str(random.choice(["cruciform", "tee"])), random)
        weld = {
            key: joint.pop(key)
            for key in ("leg", "flank_angle", "toe_radius", "convexity", "undercut")
            if key in joint
        }
        step, noise = _log_uniform(random, 0.01, 0.05), _log_uniform(random, 0.0005, 0.02)
        with suppress(ValueError):  # the weld cannot be built on the sampler's plates
            np.savetxt(
                path, fillet_points(weld, step, noise, random.uniform(0, 360), int(random.integers(1000)))
            )
            return joint | {"scan": {"file": str(path), "plate": "last"}}


def _with_file(kind: str, random: np.random.Generator, path: Path) -> Tables:
    if kind == "scan":
        return _scanned_fillets(random, path)
    if kind == "profile":
        butt = {"thickness": 10, "cap_height": random.uniform(0.8, 3), "flank_angle": random.uniform(25, 60)}
        butt["toe_radius"] = _log_uniform(random, 0.2, 3)
        step, noise = _log_uniform(random, 0.005, 0.05), _log_uniform(random, 0.0005, 0.02)
        np.savetxt(path, scan_of(butt, step, noise, random.uniform(-10, 10), int(random.integers(1000))))
        return {
            "kind": kind,
            "file": str(path),
            "thickness": random.uniform(6, 20),
            "double_sided": bool(random.integers(2)),
        }
    import meshio

    box = unit_box(tuple(random.integers(3, 7, random.integers(2, 4))), 1)
    inside = ((box.points > 0) & (box.points < 1)).all(axis=1, keepdims=True)
    points = np.pad(
        box.points + inside * random.uniform(-0.03, 0.03, box.points.shape), ((0, 0), (0, 3 - box.dimension))
    )
    meshio.Mesh(points, [("triangle" if box.dimension == 2 else "tetra", box.cells)]).write(
        path.with_suffix(".vtu")
    )
    places = {"supports": [{"x": 0, "fix": "x"}], "loads": [{"x": 1}], "sites": [{"name": "side", "y": 1}]}
    return {"kind": kind, "file": str(path.with_suffix(".vtu"))} | places


def random_case(seed: int, folder: Path) -> Case:
    """Parts are drawn until weldfe accepts one that has a notch for the methods drawn with it."""
    random = np.random.default_rng(seed)
    kind = str(random.choice(list(KINDS), p=list(KINDS.values())))
    while True:
        load, methods, mesh = {"membrane": 100}, ["kt"], {}
        if kind in ("cruciform", "tee", "butt", "profile", "scan"):
            geometry = (
                _with_file(kind, random, folder / f"{seed}.txt")
                if kind in ("profile", "scan")
                else joint_keys(kind, random)
            )
            load |= {"bending": 50 * int(random.integers(2))}
            methods = list(random.choice(["kt", "ens", "hotspot", "sed", "nsif", "psm"], 2, replace=False))
        elif kind == "mesh":
            geometry = _with_file(kind, random, folder / f"{seed}.txt")
        else:
            geometry, methods = defect_keys(kind, random), ["kt"] if kind == "void" else ["critical_distance"]
            load |= {"shear": 50 * int(random.integers(2))}
            mesh = {"mesh": {"order": 2}} if kind == "void" else {"critical_distance": {"length": 0.02}}
        try:
            (case,) = load_study(
                {"geometry": geometry, "load": load, "analysis": {"methods": methods, "tolerance": 0.2}}
                | mesh
            ).cases
            served = {method.name for model in plan_case(case).models for method, _ in model.readouts}
        except StudyError:
            continue
        if served == set(methods):
            return Case(f"{kind} {seed}", case.inputs, "")


def failures(seeds: range) -> tuple[Counter[str], dict[str, str]]:
    """How many of each kind were solved, and why any failed."""
    with tempfile.TemporaryDirectory() as folder:
        cases = tuple(random_case(seed, Path(folder)) for seed in seeds)
    failed = run(Study(cases, ())).query("status != 'ok'")
    return Counter(case.name.split()[0] for case in cases), dict(
        zip(failed.case, failed.message, strict=True)
    )


def tables() -> dict[str, PageTable]:
    counts, failed = failures(range(PARTS))
    for name, reason in failed.items():
        print(name, reason)
    lost = Counter(name.split()[0] for name in failed)
    rows = [
        ("Parts", *(Context(counts[kind]) for kind in KINDS)),
        ("Failed", *(Figure(str(lost[kind]), lost[kind], NONE) for kind in KINDS)),
    ]
    return {"robustness": PageTable(("", *KINDS), rows)}
