"""Is the error estimate honest? Random joints, against models several times finer."""

import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from weldfe.pipeline import StudyError, load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import Solution, converge, solve_level
from weldfe.postproc.convergence.error_estimate import error_at_a_free_point

from .limits import NONE, Context, Figure, Limit
from .page_table import PageTable

FIRST_FRESH_SEED = 90_000
"""The page's coverage comes from this seed and the next ones, on which no rule of the estimate was tuned.

Tune and test on lower seeds. If a fresh seed ever leads to a change of a rule, move this number on.
"""
JOINTS = 100
TOLERANCE = 0.005
# Cells 2.25 times smaller throughout, and 20 times at sharp tips.
EXTRA_LEVELS = 2
COVERED = Limit.least_share(0.95)
MOSTLY_COVERED = Limit.least_share(0.99)
"""For all numbers together. One method or one kind of part has too few to tell 98 % from 99 %."""


@dataclass(frozen=True)
class Comparison:
    method: str
    label: str
    estimate: float
    true_error: float
    converged: bool
    is_small: bool = False
    """The number is under a quarter of the nominal stress, as at a lightly stressed toe."""


def fresh_seeds(count: int) -> range:
    return range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + count)


def random_joint(seed: int) -> dict[str, Any]:
    """A study that weldfe accepts, drawn from a wide range of cruciform joints and loads."""
    random = np.random.default_rng(seed)
    while True:
        t = math.exp(random.uniform(math.log(4), math.log(40)))
        geometry = {
            "kind": "cruciform",
            "load_carrying": bool(random.random() < 0.6),
            "thickness": t,
            "attachment_thickness": t * random.uniform(0.5, 2),
            "leg": t * random.uniform(0.3, 1.5),
            "flank_angle": random.uniform(15, 70),
            "penetration": random.choice([0, random.uniform(0, 0.9), 1]),
            "toe_radius": random.choice([0, math.exp(random.uniform(math.log(0.1), math.log(4)))]),
        }
        if random.random() < 0.25:
            geometry["hfmi"] = {"depth": random.uniform(0.1, 0.6), "radius": random.uniform(1.5, 5)}
        membrane, bending = [(1, 0), (0, 1), (1, random.uniform(-1, 1))][random.integers(3)]
        study = {
            "geometry": geometry,
            "load": {"membrane": 100 * membrane, "bending": 100 * bending},
            "analysis": {
                "methods": ["kt", "hotspot", "ens", "sed", "nsif", "psm"],
                "tolerance": TOLERANCE,
                "plane": "stress" if random.random() < 0.2 else "strain",
            },
        }
        try:
            plan_case(load_study(study).cases[0])
        except StudyError:
            continue
        return study


def compare(seed: int) -> list[Comparison]:
    return compare_study(random_joint(seed), f"seed {seed}")


def compare_study(study: dict[str, Any], name: str, extra_levels: float = EXTRA_LEVELS) -> list[Comparison]:
    """Every distinct number of one part. PSM's NSIFs are held against refined ones, with its band."""
    comparisons, refined, calibrated = [], {}, {}
    with threadpool_limits(1):
        for model in plan_case(load_study(study).cases[0]).models:
            solution = converge(model, TOLERANCE)
            if model.fixed_order:
                calibrated[model.body] = solution.estimates
                continue
            finer = solve_level(model, max(solution.level, 0) + extra_levels, orders=(4,))
            reference, left_out = finer.estimates, _sites_without_a_truth(finer)
            refined[model.body] = reference
            for key, estimate in solution.estimates.items():
                if estimate.error is None or key[1] in left_out:
                    continue
                truth = reference[key].value
                error = abs(estimate.value - truth) / max(abs(truth), estimate.reading.small)
                label = f"{name}: {' '.join(key)}"
                comparisons.append(
                    Comparison(
                        key[0],
                        label,
                        estimate.error,
                        error,
                        not estimate.misses(TOLERANCE),
                        estimate.is_small,
                    )
                )
    for section, estimates in calibrated.items():
        for (_, site, quantity), estimate in estimates.items():
            if exact := refined.get(section, {}).get(("nsif", site, quantity)):
                error = abs(estimate.reading.value - exact.reading.value)
                error /= max(abs(exact.reading.value), exact.reading.small)
                comparisons.append(
                    Comparison("psm band", f"{name}: {site} {quantity}", estimate.error, error, True)
                )
    return comparisons


def _sites_without_a_truth(finer: Solution) -> set[str]:
    """The points of a void at which the finer model has a bad element itself, as it may at a drilled hole's tip."""
    body, field = finer.model.body, finer.responses[-1].field
    points = [site for site in body.sites if body.is_unbounded and site.is_point]
    return {site.name for site in points if error_at_a_free_point(field, site) > TOLERANCE / 5}


def _row(name: str, group: list[Comparison], is_refined: bool = True) -> tuple[object, ...]:
    """The peak stress method's own mesh is not refined, so its errors are held only to its band."""
    covered = float(np.mean([c.true_error <= c.estimate for c in group]))
    largest, unconverged = float(np.max([c.true_error for c in group])), sum(not c.converged for c in group)
    text = f"{100 * largest:.2f} %"
    return (
        name,
        Context(len(group)),
        Figure(f"{100 * covered:.1f} %", covered, MOSTLY_COVERED if name.startswith("**all") else COVERED),
        Figure(text, largest, Limit.within(2 * TOLERANCE)) if is_refined else Context(text),
        Figure(str(unconverged), unconverged, NONE),
    )


def honesty_table(comparisons: list[Comparison]) -> PageTable:
    groups = {
        method: [c for c in comparisons if c.method == method]
        for method in sorted({c.method for c in comparisons})
    }
    band = groups.pop("psm band")
    rows = [
        *(_row(method, group) for method, group in groups.items()),
        _row("**all refined numbers**", [c for group in groups.values() for c in group]),
        _row("psm NSIFs, against their band", band, is_refined=False),
    ]
    return PageTable(("Method", "Numbers", "Within the estimate", "Largest true error", "Unconverged"), rows)


def tables() -> dict[str, PageTable]:
    with ProcessPoolExecutor() as pool:
        comparisons = [comparison for joint in pool.map(compare, fresh_seeds(JOINTS)) for comparison in joint]
    return {"honesty": honesty_table(comparisons)}
