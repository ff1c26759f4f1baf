"""Every family of model, run once with the batched kernels and once with scikit-fem's own assembly and solve."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from weldfe.pipeline import load_study, run

from .limits import Context, Figure, Gap, Limit
from .mesh_models import holed_plate
from .mesh_writers import write_deck
from .page_table import PageTable

LIMIT = 1e-6
_SMALL = 0.01
_SLENDER_GAPS = {
    200: Gap(
        "Both solvers lose digits to rounding, as the joint's deflection dwarfs the strain at its notches.",
        Limit.at_most(2e-5),
    ),
    500: Gap("The loss to rounding grows quickly with the length.", Limit.at_most(2e-4)),
    2000: Gap("At the greatest length allowed, rounding can outweigh the tolerance.", Limit.at_most(0.05)),
}
"""By length over thickness. The bounds leave room, since rounding varies from machine to machine."""
Study = dict[str, Any]

_CRUCIFORM = {"kind": "cruciform", "thickness": 6, "leg": 6, "attachment_height": 33}
_CROOKED_BUTT = {
    "kind": "butt",
    "thickness": 4,
    "cap_height": 1,
    "flank_angle": 30,
    "length": 200,
    "misalignment": {"axial": 0.4, "angle_left": 1, "angle_right": 1},
}
_SCAN = {"kind": "profile", "file": str(files("weldfe.examples") / "profile.csv"), "thickness": 10}
_GROOVE = {"kind": "groove", "diameter": 10, "depth": 1, "radius": 0.5, "opening_angle": 60}
_VOID = {"kind": "void", "radius": 1, "extent": 6}
_HARDENING = {"yield_stress": 300, "backstresses": [[60_000, 300]]}


def _study(
    geometry: Study, methods: list[str], load: Study, mesh: Study | None = None, **analysis: Any
) -> Study:
    study = {"geometry": geometry, "load": load, "analysis": {"methods": methods, **analysis}}
    if mesh:
        study["mesh"] = mesh
    if analysis.get("plasticity"):
        study["material"] = _HARDENING
    return study


def _users_plate(folder: Path, layers: int) -> Study:
    plate, file = holed_plate(4, 4, is_quadratic=True, layers=layers), folder / "plate.inp"
    write_deck(plate, file, seed=0)
    return plate.geometry(file)


FAMILIES: dict[str, Callable[[Path], Study]] = {
    "Joint in plane strain, with slits and slots, refined": lambda _: _study(
        _CRUCIFORM, ["hotspot", "ens", "sed", "nsif"], {"membrane": 100, "bending": 30}
    ),
    "Joint in plane stress, with slits and slots": lambda _: _study(
        _CRUCIFORM, ["hotspot", "ens", "sed"], {"membrane": 100}, {"size": 0.2, "order": 3}, plane="stress"
    ),
    "Misaligned joint, clamped and straightened": lambda _: _study(
        _CROOKED_BUTT,
        ["hotspot", "ens"],
        {"membrane": 200, "bending": 40},
        {"size": 0.4},
        clamping=True,
        straightening=True,
    ),
    "Scanned weld": lambda _: _study(_SCAN | {"double_sided": True}, ["kt"], {"bending": 100}, {"size": 1.5}),
    "The fixed mesh of `psm`": lambda _: _study(_CRUCIFORM, ["psm"], {"membrane": 100}),
    "Cracked joint": lambda _: _study(
        _CRUCIFORM | {"load_carrying": False}, ["stress_gradient"], {"membrane": 100}, {"size": 0.2}
    ),
    "Groove in tension and torsion, refined": lambda _: _study(
        _GROOVE, ["kt"], {"membrane": 100, "shear": 60}
    ),
    "Void in tension and shear": lambda _: _study(
        _VOID, ["kt"], {"membrane": 100, "shear": 60}, {"size": 0.4, "order": 3}
    ),
    "User's plane mesh, refined": lambda folder: _study(_users_plate(folder, 0), ["kt"], {"membrane": 100}),
    "User's solid mesh": lambda folder: _study(
        _users_plate(folder, 1), ["kt"], {"membrane": 100}, {"order": 2}
    ),
    "Plastic joint": lambda _: _study(
        {"kind": "tee", "thickness": 6, "leg": 6, "toe_radius": 1, "penetration": 1},
        ["kt"],
        {"membrane": 280, "ratio": -1},
        {"size": 0.5},
        plasticity=True,
    ),
    "Plastic groove in tension and torsion, out of phase": lambda _: _study(
        _GROOVE, ["kt"], {"membrane": 180, "shear": 90, "phase": 90}, {"size": 0.4}, plasticity=True
    ),
    "Plastic void": lambda _: _study(_VOID, ["kt"], {"membrane": 230}, {"size": 0.6}, plasticity=True),
}


def results(study: Study, solver: str) -> pd.DataFrame:
    table = run(load_study(study, {"analysis.solver": solver}))
    if table.value.isna().any():
        raise ValueError(f"{solver} gives no value: {table.message[table.value.isna()].iloc[0]}")
    return table.set_index(["method", "site", "quantity"]).sort_index()


def largest_difference(batched: pd.DataFrame, skfem: pd.DataFrame) -> float:
    """Over all rows, relative to each value.

    A value such as the bending stress of a symmetric joint is zero but for rounding. So one that is under 1 % of
    its method's largest in the same unit is measured against that 1 %.
    """
    if not batched.index.equals(skfem.index):
        raise ValueError("the solvers give different rows")
    sizes = batched.value.abs()
    largest = sizes.groupby(["method", batched.unit], dropna=False).transform("max")
    scales = sizes.clip(lower=_SMALL * largest).clip(lower=1e-300)
    return float(((skfem.value - batched.value).abs() / scales).max())


def _difference(batched: pd.DataFrame, skfem: pd.DataFrame, gap: Gap | None = None) -> Figure:
    difference = largest_difference(batched, skfem)
    return Figure(f"{difference:.0e}", difference, Limit.at_most(LIMIT), gap)


def _families() -> PageTable:
    rows = []
    for family, make in FAMILIES.items():
        with TemporaryDirectory() as folder:
            study = make(Path(folder))
            batched, skfem = results(study, "batched"), results(study, "skfem")
        rows.append((family, Context(len(batched)), _difference(batched, skfem)))
    return PageTable(("Model", "Values", "Largest difference"), rows)


def _slender_joints() -> PageTable:
    """Statics gives the bending stress at the toe, which shows how much each solver loses to rounding."""
    rows = []
    for slenderness in (50, 100, *_SLENDER_GAPS):
        geometry = _CRUCIFORM | {"length": slenderness * _CRUCIFORM["thickness"]}
        study = _study(geometry, ["hotspot", "sed", "nsif"], {"membrane": 100, "bending": 30})
        batched, skfem = results(study, "batched"), results(study, "skfem")
        difference = _difference(batched, skfem, _SLENDER_GAPS.get(slenderness))
        bending = (table.loc["hotspot", "toe", "bending"] for table in (batched, skfem))
        rows.append(
            (slenderness, difference, *(Context(f"{row.value:.4f}, {row.status}") for row in bending))
        )
    return PageTable(("Length / thickness", "Largest difference", "Bending, batched", "Bending, skfem"), rows)


def tables() -> dict[str, PageTable]:
    return {"solvers": _families(), "solvers_slender": _slender_joints()}
