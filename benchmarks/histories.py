"""Lives under a measured history of a million points and three channels, reading the file included."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from validation.check import markdown

from .measure import HEADER, median, row, run_study

STUDY = """
[geometry]
kind = "cruciform"
thickness = 10
leg = 8
toe_radius = 1
[material]
name = "350W"
[life]
code = "iiw"
design_repeats = 1
[load]
history_file = "loads.csv"
channels = [
    { membrane = 30, history_column = "a" },
    { bending = 20, history_column = "b" },
    { membrane = 10, bending = -10, history_column = "c" },
]
"""


def write_study(folder: Path) -> Path:
    """The channels are broad-band noise, so more than half the points are turning points."""
    channels = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(1_000_000, 3)), axis=0)
    np.savetxt(folder / "loads.csv", channels, "%.4f", ",", header="a,b,c", comments="")
    (study := folder / "study.toml").write_text(STUDY)
    return study


def tables() -> dict[str, str]:
    jobs = {
        "S-N life by hot-spot and notch stress": "hotspot ens life",
        "S-N life by all four methods": "hotspot ens sed psm life",
        "The same, with crack growth": "hotspot ens sed psm life crack_growth",
    }
    with tempfile.TemporaryDirectory() as folder:
        study = write_study(Path(folder))
        rows = [
            row(job, median(lambda m=methods: run_study(study, f"analysis.methods={m}")))
            for job, methods in jobs.items()
        ]
    return {"histories": markdown(HEADER, rows)}
