"""One weld gives one utilisation, whether weldfe models it or reads it from a solved solid or a solved shell."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weldfe.pipeline import solve

from . import engineers_models as models
from .check import percent
from .decks import Deck
from .details import STIFFENER
from .engineers_models import TEE, Model
from .limits import Context, Figure, Gap, Limit
from .page_table import PageTable
from .solved_models import solved

Loads = dict[str, tuple[float, float]]
"""The ranges of the membrane stress and of the bending stress on the welded face, in MPa, by the load's name."""

# The IIW's FAT classes are about 12 % apart. A solid has the same shape as weldfe's model, and may differ by a quarter
# of a class, which is a tenth of the life. A shell has no weld, and may differ by a whole class.
BANDS = {"solid": Limit.within(0.03), "shell": Limit.within(0.12)}
LOADS: Loads = {"tension": (100.0, 0.0), "bending": (0.0, 100.0), "opposed": (50.0, -100.0)}
_LIFE = {"code": "iiw", "design_cycles": 1e6}
# These keys give a solved model's weld the curve and the allowance that weldfe picks for its own shapes.
_ONE_SIDED_ATTACHMENT = {"joint": "tee", "load_carrying": False}
_ALLOWANCE_DIFFERS = Gap(
    "The hot-spot stresses agree within 0.3 %, but the allowance for misalignment acts on different stresses. "
    "In a 3D detail it acts on the whole hot-spot stress that the membrane load causes, which is 130 MPa in tension. "
    "In a solved model it acts on the linearised membrane stress at the toe, which is 109 MPa.",
    Limit.between(-0.05, 0),
)
_SHELL_HAS_NO_WELD = Gap(
    "The shell has no weld, and its hot-spot stress is 2 % higher in tension and 6 % lower in bending. "
    "The opposed loads partly cancel, which magnifies both differences. The allowance differs too, as in the solid.",
    Limit.between(-0.15, 0),
)


class Part(NamedTuple):
    geometry: dict[str, Any]
    """The [geometry] table of weldfe's own model."""
    builders: dict[str, Callable[[], Model]]
    """The model for CalculiX, for each route of `BANDS`."""
    gaps: dict[tuple[str, str], Gap]
    """The known gaps, by route and load."""


PARTS = {
    "Transverse attachment": Part(
        TEE,
        {
            "solid": partial(models.brick_tee, "C3D20R", 2.0),
            "shell": partial(models.shell_tee_slice, "S8R", 4.0),
        },
        {},
    ),
    "Longitudinal stiffener": Part(
        STIFFENER | {"double_sided": False, "attachment_height": 50},
        {
            "solid": partial(models.tetrahedral_stiffener, "C3D10", 1.5, is_one_sided=True),
            "shell": partial(models.shell_stiffener, "S8R", 4.0, is_one_sided=True),
        },
        {("solid", "opposed"): _ALLOWANCE_DIFFERS, ("shell", "opposed"): _SHELL_HAS_NO_WELD},
    ),
}


def end_loads(deck: Deck, membrane: float, bending: float) -> list[str]:
    """The cards of a step that puts these nominal stresses on the plate's end."""
    end = deck.points[:, 0].max()
    if not deck.is_shell:
        return deck.pull(end, lambda points: membrane + bending * points[..., 1] / (deck.thickness / 2))
    card, *unit_forces = deck.pull(end, lambda points: np.ones(points.shape[:-1]))
    cards = [card]
    for node, _, area in (line.split(",") for line in unit_forces):
        force, moment = membrane * float(area), -bending * float(area) * deck.thickness / 6
        cards += [f"{node}, 1, {force:.10g}", f"{node}, 6, {moment:.10g}"]
    return cards


def toe_utilisation(geometry: dict[str, Any], load: dict[str, float]) -> float:
    """The highest hot-spot utilisation of any toe, under a load that rises from zero."""
    study = {
        "geometry": geometry,
        "load": load | {"ratio": 0.0},
        "analysis": {"methods": ["hotspot", "life"]},
        "life": _LIFE,
    }
    return float(solve(study).checks.query("mode == 'toe' and method == 'hotspot'").utilisation.max())


def solved_under(loads: Loads, model: Model, folder: Path, name: str) -> dict[str, Any]:
    """The [geometry] table of a model that CalculiX has solved with one step for each load."""
    model.deck.steps = [end_loads(model.deck, *stresses) for stresses in loads.values()]
    return solved(model._replace(weld=model.weld | _ONE_SIDED_ATTACHMENT), folder, name)


def rows(name: str, loads: Loads, folder: Path) -> Iterator[tuple[object, ...]]:
    """A row for each load on the part of that name."""
    part = PARTS[name]
    files = {route: solved_under(loads, build(), folder, route) for route, build in part.builders.items()}
    for step, (load, (membrane, bending)) in enumerate(loads.items(), start=1):
        reference = toe_utilisation(part.geometry, {"membrane": membrane, "bending": bending})
        figures = []
        for route, geometry in files.items():
            utilisation = toe_utilisation(geometry | {"step": step}, {"membrane": 1.0})
            difference = utilisation / reference - 1
            gap = part.gaps.get((route, load))
            figures.append(
                Figure(f"{utilisation:.3f} ({percent(difference, 1)})", difference, BANDS[route], gap)
            )
        yield f"{name}, {load}", Context(f"{reference:.3f}"), *figures


def tables() -> dict[str, PageTable]:
    with tempfile.TemporaryDirectory() as folder:
        found = [row for name in PARTS for row in rows(name, LOADS, Path(folder))]
    header = ("Weld and load", "weldfe's own model", "Solved solid", "Solved shell")
    return {"routes": PageTable(header, found)}
