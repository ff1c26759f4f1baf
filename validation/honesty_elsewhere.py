"""Is the error estimate as honest on other parts? Butt, tee and misaligned joints, voids, and plasticity."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from weldfe.pipeline import StudyError, load_study
from weldfe.pipeline.solving.plan import plan_case

from .honesty import COVERED, MOSTLY_COVERED, TOLERANCE, Comparison, compare_study, fresh_seeds
from .limits import Context, Figure, Limit
from .page_table import PageTable
from .robustness import defect_keys, joint_keys

Tables = dict[str, Any]


def _joint(kind: str, is_misaligned: bool, random: np.random.Generator) -> Tables:
    geometry = joint_keys(kind, random)
    while ("misalignment" in geometry) != is_misaligned:
        geometry = joint_keys(kind, random)
    # The last mix leaves the lower face nearly free of stress.
    membrane, bending = [(100, 0), (0, 100), (100, random.uniform(-100, 100)), (50, 45)][random.integers(4)]
    analysis: Tables = {"methods": ["kt", "hotspot", "ens", "sed", "nsif"]}
    if is_misaligned:
        analysis |= {"straightening": bool(random.integers(2)), "clamping": bool(random.integers(2))}
    return {"geometry": geometry, "load": {"membrane": membrane, "bending": bending}, "analysis": analysis}


def _misaligned(random: np.random.Generator) -> Tables:
    return _joint(str(random.choice(["cruciform", "tee", "butt"])), True, random)


def _void(random: np.random.Generator) -> Tables:
    load = {"membrane": 100, "shear": [0, 60][random.integers(2)]}
    return {"geometry": defect_keys("void", random), "load": load, "analysis": {"methods": ["kt"]}}


def _plastic(geometry: Tables, stress: float, ratio: float) -> Tables:
    return {
        "geometry": geometry,
        "material": {"name": "C35"},
        "load": {"membrane": stress, "ratio": ratio},
        "analysis": {"methods": ["kt"], "plasticity": True},
    }


def _plastic_notch(random: np.random.Generator) -> Tables:
    if random.random() < 0.5:
        depth = random.uniform(0.1, 1)
        geometry = {
            "kind": "groove",
            "diameter": 10,
            "depth": depth,
            "radius": depth * random.uniform(0.5, 3),
        }
    else:
        geometry = {
            "kind": "cruciform",
            "thickness": 10,
            "leg": random.uniform(5, 10),
            "penetration": 1,
            "toe_radius": random.uniform(0.5, 3),
        }
    return _plastic(geometry, random.uniform(120, 190), [-1, 0][random.integers(2)])


def _plastic_void(random: np.random.Generator) -> Tables:
    geometry = {"kind": "void", "shape": "ellipsoid", "semi_axes": list(np.exp(random.uniform(-0.3, 0.3, 3)))}
    return _plastic(geometry, random.uniform(130, 190), -1)


class Family(NamedTuple):
    draw: Callable[[np.random.Generator], Tables]
    parts: int
    extra_levels: float
    """How much finer the model is that stands for the truth."""


FAMILIES = {
    "Butt joints": Family(lambda random: _joint("butt", False, random), 25, 2),
    "Tee joints": Family(lambda random: _joint("tee", False, random), 25, 2),
    "Misaligned joints": Family(_misaligned, 20, 1.5),
    "Voids and holes": Family(_void, 21, 1),
    "Plastic grooves and toes": Family(_plastic_notch, 24, 2),
    "Plastic voids": Family(_plastic_void, 4, 1),
}


def random_study(family: str, seed: int) -> Tables:
    """Parts are drawn until weldfe accepts one."""
    random = np.random.default_rng(seed)
    while True:
        study = FAMILIES[family].draw(random)
        try:
            plan_case(load_study(study).cases[0])
        except StudyError:
            continue
        return study


def compare(family: str, seed: int) -> list[Comparison]:
    return compare_study(random_study(family, seed), f"{family}, seed {seed}", FAMILIES[family].extra_levels)


def _row(name: str, group: list[Comparison], is_whole: bool = False) -> tuple[object, ...]:
    covered = float(np.mean([c.true_error <= c.estimate for c in group]))
    largest = max(c.true_error for c in group if c.converged)
    return (
        name,
        Context(len(group)),
        Figure(f"{100 * covered:.1f} %", covered, MOSTLY_COVERED if is_whole else COVERED),
        Figure(f"{100 * largest:.2f} %", largest, Limit.within(2 * TOLERANCE)),
        Context(sum(not c.converged for c in group)),
    )


def table(found: dict[str, list[Comparison]]) -> PageTable:
    whole = [comparison for group in found.values() for comparison in group]
    rows = [_row(f"{name} ({FAMILIES[name].parts})", group) for name, group in found.items()]
    rows += [
        _row("The lightly stressed among them", [c for c in whole if c.is_small]),
        _row("**all**", whole, True),
    ]
    header = (
        "Parts",
        "Numbers",
        "Within the estimate",
        "Largest true error of the converged",
        "Marked unconverged",
    )
    return PageTable(header, rows)


def tables() -> dict[str, PageTable]:
    found = {}
    with ProcessPoolExecutor(2) as pool:
        for name, family in FAMILIES.items():
            parts = pool.map(compare, [name] * family.parts, fresh_seeds(family.parts))
            found[name] = [comparison for part in parts for comparison in part]
    return {"honesty-elsewhere": table(found)}
