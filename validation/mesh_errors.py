"""Is the error of an imported mesh honest? Coarse meshes, against far finer ones of the very same shape."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.geometries.mesh.bisection import halved
from weldfe.pipeline import load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import converge
from weldfe.postproc.governing import worst_stations

from .limits import Context, Figure, Gap, Limit
from .mesh_models import STEPPED_BUTT, STEPPED_BUTT_GROUPS, holed_plate, write_polygon
from .mesh_writers import write_deck
from .page_table import PageTable

TOLERANCE = 0.005
_MOST_REFERENCE_UNKNOWNS = {2: 150_000, 3: 300_000}
_WELD = {
    "analysis": {"methods": ["hotspot", "sed", "nsif", "critical_distance"]},
    "critical_distance": {"length": 0.2},
}
_NOTCH = {"analysis": {"methods": ["kt", "sed", "critical_distance"]}, "critical_distance": {"length": 0.2}}
_MOST = Limit.least_share(0.95)
_TOO_LARGE = Gap(
    "In 3D, refining ends before every number has met the tolerance. Those rows say `unconverged`.",
    Limit.least_share(0.75),
)
_UNDERRATED_MODELS = ("Hole, linear", "Hole, 3D")
_UNDERRATED = Gap(
    "On these holes `error` is too small more often than the aim, by no more than the next column.",
    Limit.least_share(0.8),
)


@dataclass(frozen=True)
class Comparison:
    label: str
    estimate: float
    true_error: float


def compare(study: dict[str, Any]) -> list[Comparison]:
    """The reference has quartic elements on the last mesh, halved everywhere as often as its size allows."""
    found = []
    for model in plan_case(load_study(study).cases[0]).models:
        solution = converge(model, TOLERANCE)
        mesh = halved(solution.field.mesh)
        while (
            2**mesh.dimension * 2**mesh.dimension * mesh.points.size
            < _MOST_REFERENCE_UNKNOWNS[mesh.dimension]
        ):
            mesh = halved(mesh)
        cycle = solution.model.response_on(mesh, 4)
        for method in dict(model.readouts):
            finest = {readout: readout.read(cycle) for of, readout in solution.contenders if of == method}
            sources = worst_stations(method, finest).by_quantity
            for (of, _, quantity), estimate in solution.estimates.items():
                if of == method.name and estimate.error is not None:
                    reading, truth = estimate.reading, finest[sources[quantity]][quantity].value
                    miss = abs(reading.value - truth) / max(abs(reading.value), reading.small)
                    found.append(Comparison(f"{method.name} {quantity}", estimate.error, miss))
    return found


def plate_study(
    folder: Path, around: int, outward: int, is_quadratic: bool, layers: int = 0
) -> dict[str, Any]:
    plate = holed_plate(around, outward, is_quadratic, layers)
    write_deck(plate, folder / "plate.inp", seed=0)
    methods = {"analysis": {"methods": ["kt", "critical_distance"]}} if layers else {}
    return {"geometry": plate.geometry(folder / "plate.inp")} | _NOTCH | methods


def butt_study(folder: Path, size: float, order: int, depth: float = 0.0) -> dict[str, Any]:
    """Its thick end is clamped, which adds two singular corners."""
    write_polygon(folder / "butt.msh", STEPPED_BUTT, STEPPED_BUTT_GROUPS, size, order, depth)
    axes = 3 if depth else 2
    geometry = {
        "kind": "mesh",
        "file": str(folder / "butt.msh"),
        "supports": [{"group": "right", "fix": list("xyz"[:axes])}],
        "loads": [{"group": "left", "traction": [-1, 0.02, 0][:axes]}],
        "sites": [{"name": "weld", "group": "weld", "surface": [-1, 0, 0][:axes], "thickness": 10}],
    }
    return {"geometry": geometry} | _WELD | ({"analysis": {"methods": ["hotspot"]}} if depth else {})


def _families(folder: Path) -> Iterator[tuple[str, Iterator[dict[str, Any]]]]:
    sizes = [(4, 3), (6, 4), (8, 8), (12, 6), (16, 12), (24, 20), (64, 40)]
    yield "Hole, quadratic", (plate_study(folder, *size, True) for size in sizes)
    yield "Hole, linear", (plate_study(folder, *size, False) for size in sizes[1:])
    yield "Sharp toes", (butt_study(folder, size, order) for size in (10, 5, 2, 0.8) for order in (1, 2))
    solids = [(4, 3, True, 1), (6, 4, False, 1), (12, 8, False, 2), (12, 10, True, 4)]
    yield "Hole, 3D", (plate_study(folder, *size) for size in solids)
    yield "Sharp toes, 3D", (butt_study(folder, 10, 1, depth) for depth in (5, 10))


def error_row(name: str, by_mesh: list[list[Comparison]]) -> tuple[object, ...]:
    estimates, errors = np.array([(c.estimate, c.true_error) for own in by_mesh for c in own]).T
    is_ok = estimates <= TOLERANCE
    converged, covered = is_ok.mean(), (errors <= estimates).mean()
    excess, worst = np.maximum(errors - estimates, 0).max(), errors[is_ok].max(initial=0)
    return (
        name,
        Context(len(by_mesh)),
        Context(len(errors)),
        Figure(f"{100 * converged:.0f} %", converged, _MOST, _TOO_LARGE if "3D" in name else None),
        Figure(f"{100 * covered:.0f} %", covered, _MOST, _UNDERRATED if name in _UNDERRATED_MODELS else None),
        Figure(f"{100 * excess:.2f} %", excess, Limit.within(TOLERANCE)),
        Figure(f"{100 * worst:.2f} %", worst, Limit.within(TOLERANCE)),
    )


def error_table() -> PageTable:
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            error_row(name, [compare(study) for study in studies])
            for name, studies in _families(Path(folder))
        ]
    header = (
        "Model",
        "Meshes",
        "Numbers",
        "`ok`",
        "Within their `error`",
        "Largest excess",
        "Worst that is `ok`",
    )
    return PageTable(header, rows)
