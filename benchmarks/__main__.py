"""Regenerates the tables of docs/speed.md: `python -m benchmarks [part ...]`."""

from validation.pages import regenerate

regenerate(
    "speed.md",
    "benchmarks",
    (
        "rivals",
        "scaling",
        "starting",
        "welds",
        "details",
        "solved_model",
        "seam",
        "defects",
        "solvers",
        "sweeps",
        "table_reading",
        "histories",
    ),
)
