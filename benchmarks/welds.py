"""Welded joints."""

import tempfile
from pathlib import Path

import numpy as np

from validation.check import markdown
from validation.joints import IWM_BUTT, scan_of

from .measure import EXAMPLES, HEADER, median, row, run_study


def tables() -> dict[str, str]:
    joint = median(lambda: run_study(EXAMPLES / "cruciform.toml"))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "scan.txt"), scan_of(IWM_BUTT, step=35 / 100_000))
        scan = median(lambda: run_study(EXAMPLES / "profile.toml", f"geometry.file={path}"))
    growth = median(lambda: run_study(EXAMPLES / "miranda2023.toml"), 1)
    rows = [
        row("One cruciform joint, all five weld methods", joint),
        row("Monte Carlo crack growth: two joints, each 10 000 samples at 8 levels", growth),
        row("A scan of 100 000 points, at three smoothings", scan),
    ]
    return {"welds": markdown(HEADER, rows)}
