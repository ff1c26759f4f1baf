"""Models that CalculiX has solved, read back as `kind = "results"`, beside weldfe's own solution of the same part."""

import math
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weldfe.pipeline import load_study, run, solve
from weldfe.pipeline.export.decks import export_case

from . import engineers_models as models
from .check import Check, percent
from .decks import calculix
from .details import STIFFENER, TUBE
from .engineers_models import NOMINAL, TEE, Model
from .limits import Context, Figure, Gap, Limit
from .page_table import PageTable, check_table

PARTS = {"Tee": TEE, "Tube": TUBE, "Stiffener": STIFFENER}
_OWN = "weldfe's own model"
_COARSE_ON_THE_PLATE = Gap(
    "The stiffener's exported mesh is laid out for weldfe's quartic elements, and CalculiX's are only quadratic. "
    "The last row has a mesh that is fine enough for those.",
    Limit.within(0.02),
)
# These are said of the study's keys, and not of the mesh.
_NOT_OF_THE_MESH = "the given thickness"


def solved(model: Model, folder: Path, name: str = "job") -> dict[str, Any]:
    """The [geometry] table for its first step."""
    deck = folder / f"{name}.inp"
    file = calculix(model.deck.text(), deck)
    return {
        "kind": "results",
        "file": file,
        "deck_file": deck,
        "units": "mm",
        "welds": [model.weld],
        "step": 1,
    }


def worst(table: pd.DataFrame, quantity: str, method: str = "hotspot", site: str = "toe") -> float:
    return float(table.query("method == @method and site == @site and quantity == @quantity").value.item())


def along(table: pd.DataFrame, quantity: str) -> pd.Series:
    """By station, on the one weld."""
    return (
        table.query("site not in ('toe', 'root', 'joint') and quantity == @quantity")
        .set_index("station")
        .value
    )


@cache
def own(part: str, method: str = "hotspot") -> pd.DataFrame:
    analysis = {"methods": [method], "tolerance": 0.01 if part == "Stiffener" else 0.002}
    return run({"geometry": PARTS[part], "load": {"membrane": NOMINAL}, "analysis": analysis})


def exported(part: str, folder: Path, method: str = "hotspot") -> dict[str, Any]:
    """The table for weldfe's own deck of that part. An axisymmetric deck has its axis along y."""
    study = {"geometry": PARTS[part], "load": {"membrane": NOMINAL}, "analysis": {"methods": [method]}}
    case = load_study(study).cases[0]
    file = calculix(export_case(case)[0][f"{method}.inp"], folder / "exported.inp")
    site = next(site for site in case.inputs.geometry.body().sites if site.plate and site.position.min() >= 0)
    weld: dict[str, Any] = {"path": [site.position.tolist()[:: -1 if part == "Tube" else 1]]}
    if part == "Stiffener":
        corner = [
            [75 + 7 * math.cos(turn), 5, 5 + 7 * math.sin(turn)] for turn in np.linspace(0, math.pi / 2, 7)
        ]
        weld = {"path": [[82, 5, 0], *corner, [0, 5, 12]], "thickness": 10}
    return {"kind": "results", "file": file, "units": "mm", "welds": [{"name": "toe", **weld}]}


def exported_checks(part: str, folder: Path) -> Iterator[Check]:
    table = run({"geometry": exported(part, folder)})
    for quantity in ("a_linear", "a_quadratic", *(["linearised"] if part != "Stiffener" else [])):
        yield Check(
            f"{part}, exported deck, `{quantity}`",
            worst(table, quantity),
            worst(own(part), quantity),
            0.01,
            _OWN,
            _COARSE_ON_THE_PLATE if part == "Stiffener" else None,
        )


def notch_check(part: str, folder: Path) -> Check:
    table = run({"geometry": exported(part, folder, "ens"), "analysis": {"methods": ["ens"]}})
    ours, reference = (worst(found, "max_principal", "ens") for found in (table, own(part, "ens")))
    return Check(f"{part}, exported deck, `ens`", ours, reference, 0.01, _OWN)


FINE: dict[str, tuple[str, Callable[[], Model]]] = {
    "Tee": ("quadratic bricks of 1 mm", partial(models.brick_tee, "C3D20R", 1.0)),
    "Tube": ("quadratic bricks of 1 mm", partial(models.brick_tube, "C3D20R", 1.0)),
    "Stiffener": ("quadratic tetrahedra of 1 mm", partial(models.tetrahedral_stiffener, "C3D10", 1.0)),
}


def fine_check(part: str, folder: Path) -> Check:
    words, build = FINE[part]
    ours = worst(run({"geometry": solved(build(), folder)}), "hot_spot")
    return Check(f"{part}, {words}, `hot_spot`", ours, worst(own(part), "a_linear"), 0.01, _OWN)


_BRICKS = {"C3D20R": (2.5, 4, 10), "C3D8I": (2.5, 10), "C3D8R": (2.5,)}
_SHELLS = {"S8R": (4, 10), "S4": (4,)}
COARSE = [
    (part, build, kind, size)
    for part, build, meshes in (
        ("Tee", models.brick_tee, _BRICKS),
        ("Tube", models.brick_tube, _BRICKS),
        ("Tube", models.shell_tube, _SHELLS),
        ("Stiffener", models.tetrahedral_stiffener, {"C3D10": (1.5, 2, 2.5, 3, 4, 10), "C3D4": (2, 5)}),
        ("Stiffener", models.shell_stiffener, _SHELLS),
    )
    for kind, sizes in meshes.items()
    for size in sizes
]


def coarse_row(
    part: str, build: Callable[[str, float], Model], kind: str, size: float, folder: Path
) -> tuple[object, ...]:
    """A tee is judged in tension and in bending, by the worse of the two."""
    geometry, errors, warned = solved(build(kind, size), folder), [], []
    for step in (1, 2) if part == "Tee" else (1,):
        case = solve({"geometry": geometry | {"step": step}})
        reference = worst(own(part) if step == 1 else _bent_tee(), "a_linear")
        errors.append(worst(case.table, "hot_spot") / reference - 1)
        (row,) = (row for row in case._result.rows if (row.site, row.quantity) == ("toe", "hot_spot"))
        warned.append(
            any(n.severity == "warning" and not n.text.startswith(_NOT_OF_THE_MESH) for n in row.notes)
        )
    rule = "a_linear" if "hot_spot is a_linear" in row.message else "a_coarse"
    is_covered = all(is_warned or abs(error) <= 0.05 for error, is_warned in zip(errors, warned, strict=True))
    return (
        f"{part}, {kind}",
        Context(f"{size / 10:g} t"),
        Context(f"`{rule}`"),
        Context(percent(max(errors, key=abs), 1)),
        Figure.verdict("yes" if any(warned) else "no", is_covered),
    )


@cache
def _bent_tee() -> pd.DataFrame:
    return run({"geometry": TEE, "load": {"bending": NOMINAL}, "analysis": {"methods": ["hotspot"]}})


def _web(kind: str, size: float) -> Model:
    return Model(
        models.shell_tee(kind, size).deck, {"name": "toe", "group": "JUNCTION", "surface": [0, 1, 0]}
    )


# name: the model at a size, the sizes and the step
FROM_FORCES: dict[str, tuple[Callable[[float], Model], tuple[float, ...], int]] = {
    "Tee in tied bricks, bending": (
        partial(models.brick_tee, "C3D20R", is_tied=True),
        (2.5, 5, 10),
        2,
    ),
    "Tube in tied bricks, tension": (
        partial(models.brick_tube, "C3D20R", is_tied=True),
        (2.5, 5, 10),
        1,
    ),
    "Tube in S8R shells, clamped": (partial(models.shell_tube, "S8R"), (2.5, 5, 10), 1),
    "Web of a tee in S8R shells, bent and twisted": (partial(_web, "S8R"), (2.5, 5, 10), 3),
}


def force_row(name: str, folder: Path) -> tuple[object, ...]:
    build, sizes, step = FROM_FORCES[name]
    tables = [run({"geometry": solved(build(size), folder) | {"step": step}}) for size in sizes]
    assert all("structural is from the file's nodal forces" in table.message[0] for table in tables)
    structural, extrapolated = (
        np.abs([worst(table, quantity) for table in tables]) for quantity in ("structural", "hot_spot")
    )
    spread = float(np.ptp(structural) / structural[0])
    return (
        name,
        Context(", ".join(f"{size:g}" for size in sizes)),
        Context(", ".join(f"{value:.1f}" for value in structural)),
        Figure(f"{100 * spread:.1f} %", spread, Limit.within(0.03)),
        Context(f"{100 * np.ptp(extrapolated) / extrapolated[0]:.1f} %"),
    )


def tables() -> dict[str, PageTable]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fine = [
            check
            for part in PARTS
            for check in (*exported_checks(part, folder), notch_check(part, folder), fine_check(part, folder))
        ]
        coarse = [coarse_row(*entry, folder) for entry in COARSE]
        forces = [force_row(name, folder) for name in FROM_FORCES]
    return {
        "solved-fine": check_table(fine),
        "solved-coarse": PageTable(
            ("Model", "Size at the toe", "Rule", "Error of `hot_spot`", "Warned"), coarse
        ),
        "solved-forces": PageTable(
            ("Model", "Sizes (mm)", "`structural` (MPa)", "Its spread", "That of `hot_spot`"), forces
        ),
    }
