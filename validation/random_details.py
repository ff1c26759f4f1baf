"""Seeded random details in three dimensions: do they all solve, and is their error estimate honest?"""

import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from weldfe.pipeline import Study, StudyError, load_study, run
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import converge, solve_level
from weldfe.pipeline.study.study import Case

from .honesty import COVERED, MOSTLY_COVERED, Comparison, fresh_seeds
from .limits import NONE, Context, Figure, Limit
from .page_table import PageTable

COMPARED, SOLVED = fresh_seeds(30), range(30, 230)
TOLERANCE = 0.01
# The reference is one level finer, which leaves about a third of the error. The rest is what the two differ by.
ERROR_OVER_DIFFERENCE = 1.5
KINDS = ("stiffener", "cover_plate", "gusset")
METHODS = (["ens"], ["hotspot"], ["sed", "nsif"], ["ens"], ["hotspot"], ["kt"], ["sed"])


def _geometry(kind: str, random: np.random.Generator) -> dict[str, Any]:
    t = math.exp(random.uniform(math.log(5), math.log(30)))
    leg, breadth = t * random.uniform(0.4, 1.0), t * random.uniform(0.5, 1.5)
    geometry = {
        "kind": kind,
        "thickness": t,
        "leg": leg,
        "flank_angle": random.uniform(30, 55),
        "attachment_length": t * random.uniform(5, 20),
        "attachment_thickness": breadth,
        "double_sided": bool(random.integers(2)),
        "penetration": float(random.choice([0, random.uniform(0.1, 0.7), 1, 1])),
        "toe_radius": float(random.choice([0, random.uniform(0.3, 3)])),
    }
    if kind == "cover_plate":
        breadth = geometry["attachment_width"] = t * random.uniform(3, 8)
    if kind == "gusset" and random.random() < 0.4:  # small enough for its weld to wrap its end
        geometry |= {
            "attachment_thickness": t * random.uniform(0.2, 0.3),
            "leg": t * random.uniform(0.15, 0.25),
        }
    if random.random() < 0.2:
        geometry["hfmi"] = {"depth": random.uniform(0.1, 0.4), "radius": random.uniform(1.5, 3)}
    elif random.random() < 0.1:
        geometry["undercut"] = {"depth": random.uniform(0.05, 0.4), "radius": random.uniform(0.5, 2)}
    return geometry | {"width": breadth + 2 * leg + t * random.uniform(1.5, 8)}


def random_detail(seed: int, **tables: Any) -> Case:
    """Details are drawn until weldfe accepts one, with a toe that its methods can read."""
    random, methods = np.random.default_rng(seed), METHODS[seed % len(METHODS)]
    while True:
        membrane, bending = [(1, 0), (1, 0), (0, 1), (1, random.uniform(-1, 1))][random.integers(4)]
        study = {
            "geometry": _geometry(KINDS[seed % len(KINDS)], random),
            "load": {"membrane": 100 * membrane, "bending": 100 * bending},
            "analysis": {"methods": methods, "tolerance": TOLERANCE},
        }
        try:
            (case,) = load_study(study | tables).cases
            readouts = [pair for model in plan_case(case).models for pair in model.readouts]
        except StudyError:
            continue
        if {method.name for method, readout in readouts if readout.site.plate} == set(methods):
            return replace(case, name=f"{study['geometry']['kind']} {seed}")


def compare(seed: int) -> list[Comparison]:
    """Every number at every station of one detail."""
    comparisons = []
    with threadpool_limits(1):
        for model in plan_case(random_detail(seed)).models:
            solution = converge(model, TOLERANCE)
            level, found, failures = max(solution.level, 0), solution.along, solution.failures
            del solution
            reference = solve_level(model, level + 1, orders=(4,))
            if failures or reference.failures:
                raise RuntimeError(f"seed {seed}: {failures or reference.failures}")
            for key, line in found.items():
                for ours, finer in zip(line, reference.along[key], strict=True):
                    for quantity, estimate in ours.items():
                        error = abs(estimate.value - finer[quantity].value) / estimate.reading.small
                        label = f"seed {seed}: {' '.join(key)} {quantity} at {estimate.station:g}"
                        converged = not estimate.misses(TOLERANCE)
                        comparisons.append(
                            Comparison(
                                key[0], label, estimate.error, ERROR_OVER_DIFFERENCE * error, converged
                            )
                        )
    return comparisons


def _row(name: str, group: list[Comparison]) -> tuple[object, ...]:
    covered = float(np.mean([c.true_error <= c.estimate for c in group]))
    largest = max(c.true_error for c in group if c.converged)
    return (
        name,
        Context(len(group)),
        Figure(f"{100 * covered:.1f} %", covered, MOSTLY_COVERED if name == "**all**" else COVERED),
        Figure(f"{100 * largest:.2f} %", largest, Limit.within(2 * TOLERANCE)),
        Context(f"{100 * np.mean([not c.converged for c in group]):.1f} %"),
    )


def honesty_table(comparisons: list[Comparison]) -> PageTable:
    methods = sorted({c.method for c in comparisons})
    rows = [_row(method, [c for c in comparisons if c.method == method]) for method in methods]
    header = (
        "Method",
        "Numbers",
        "Within the estimate",
        "Largest true error of the converged",
        "Marked unconverged",
    )
    return PageTable(header, [*rows, _row("**all**", comparisons)])


def robustness_table(seeds: range = SOLVED) -> PageTable:
    """Each gets its first mesh, is solved with quadratic elements, and is read at every station."""
    cases = tuple(random_detail(seed, mesh={"order": 2}) for seed in seeds)
    failed = run(Study(cases, ())).query("status != 'ok'")
    for name, reason in dict(zip(failed.case, failed.message, strict=True)).items():
        print(name, reason)
    counts = Counter(case.name.split()[0] for case in cases)
    lost = Counter(name.split()[0] for name in set(failed.case))
    rows = [
        ("Details", *(Context(counts[kind]) for kind in KINDS)),
        ("Failed", *(Figure(str(lost[kind]), lost[kind], NONE) for kind in KINDS)),
    ]
    return PageTable(("", *KINDS), rows)


def tables() -> dict[str, PageTable]:
    with ProcessPoolExecutor(2) as pool:  # each reference may take 8 GB
        comparisons = [comparison for detail in pool.map(compare, COMPARED) for comparison in detail]
    return {"details-honesty": honesty_table(comparisons), "details-robustness": robustness_table()}
