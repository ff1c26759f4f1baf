"""A scanned seam of 30 sections: real ones if WELDFE_SCANS names their folder, and otherwise sampled ones."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from validation.check import markdown
from validation.real_scans import SPECIMENS, scans_folder
from validation.sampled_scans import fillet_points

from .measure import HEADER, WELDFE, Cost, once, row

STUDY = '[geometry]\nkind = "cruciform"\nthickness = 10\nscan = { file = "*.asc", units = "cm", plate = "last" }\n'


def _write_sections(folder: Path) -> str:
    if scans := scans_folder():
        for specimen in SPECIMENS:
            for file in sorted((scans / specimen).glob("*.asc"))[:10]:
                shutil.copy(file, folder)
        return "real"
    for seed in range(30):
        leg, angle, radius = np.random.default_rng(seed).uniform([6, 35, 0.3], [8, 55, 2])
        weld = {"leg": leg, "flank_angle": angle, "toe_radius": radius, "convexity": 0.4}
        np.savetxt(folder / f"section_{seed}.asc", fillet_points(weld, seed=seed) / 10)
    return "sampled"


def _run(study: Path, *flags: str) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        return once([WELDFE, "run", study, "--out", out, *flags], status=(0, 1))


def tables() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        kind = _write_sections(Path(folder))
        (study := Path(folder, "seam.toml")).write_text(STUDY)
        kt = ("--set", "analysis.methods=kt")
        jobs = {
            f"30 {kind} sections of a fillet weld: Kt at three smoothings": _run(study, *kt, "--no-report"),
            "The same, with every picture and the report": _run(study, *kt),
            "The same sections, all five weld methods": _run(study, "--no-report"),
            "All five, with every picture and the report": _run(study),
        }
    return {"seam": markdown(HEADER, [row(job, cost) for job, cost in jobs.items()])}
