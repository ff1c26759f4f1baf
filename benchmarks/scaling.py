"""Large 3D models, and how soon the command answers."""

import json
import tempfile
from pathlib import Path

from validation.check import markdown

from .measure import EXAMPLES, HEADER, WELDFE, Cost, median, once, row, run_study
from .peer_jobs import SIZE_FOR_50_000, fixed_void


def solid(size: float) -> tuple[Cost, int]:
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "void.toml")).write_text(fixed_void(size))
        cost = run_study(study, out=folder)
        return cost, json.loads(Path(folder, "results.json").read_text())["cases"][0]["models"][0]["unknowns"]


def tables() -> dict[str, str]:
    (small, few), (large, many) = solid(SIZE_FOR_50_000), solid(0.0077)
    refusal = median(lambda: run_study(EXAMPLES / "cruciform.toml", "geometry.lge=3", status=(2,)), 5)
    times = f"{large.seconds / small.seconds:.1f} times as long"
    rows = [
        row(f"A void of {few} unknowns (one run)", small),
        row(f"A void of {many} unknowns (one run): {times}", large),
        row("`weldfe --help`", median(lambda: once([WELDFE, "--help"]), 5)),
        row("Refusing a bad key", refusal),
    ]
    return {"scaling": markdown(HEADER, rows)}
