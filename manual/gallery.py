"""One picture from the results of each example."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from weldfe.pipeline import load_study, run
from weldfe.pipeline.study.examples import write_example

PICTURES = {
    "verdict": "cases/*/ens.png",
    "cruciform": "cases/*/*sed*.png",
    "tee": "cases/*/*ens*.png",
    "butt": "cases/*/*ens*.png",
    "life": "cases/*/curve_rainflow_ens*.png",
    "sizing": "cases/*/ens.png",
    "stiffener": "cases/*/ens.png",
    "tube": "cases/*/curve_along_ens_toe*.png",
    "frame": "cases/*/welds.png",
    "profile": "cases/*/profile.png",
    "seam": "seam.png",
    "buried": "cases/*/*kt*.png",
    "void": "cases/*/kt.png",
    "groove": "cases/*/*kt*.png",
    "kitagawa": "kitagawa.png",
    "youssef2022": "kitagawa.png",
    "constantineau2025": "cases/*/curve_*strength*.png",
    "miranda2023": "cases/*/curve_sn_toe*.png",
    "soligo2024": "cases/*/*hotspot*.png",
    "six_factors": "cases/*/*ens*.png",
    "tests": "*.png",
}
"""The file in each example's result folder."""


def pictures() -> Iterator[tuple[str, bytes]]:
    for name, pattern in PICTURES.items():
        with tempfile.TemporaryDirectory() as folder:
            _solve(name, write_example(name, Path(folder))[0], out := Path(folder, "out"))
            found = sorted(out.glob(pattern), key=lambda path: (path.name.startswith("curve_"), path))
            yield f"gallery/{name}.png", found[0].read_bytes()


def _solve(name: str, source: Path, out: Path) -> None:
    if name == "tests":
        weldfe = Path(sys.executable).with_name("weldfe")
        subprocess.run([weldfe, "calibrate", source, "--out", out], check=True, capture_output=True)
        return
    for command in ([sys.executable, "frame.py"], ["ccx", "frame"]) if name == "frame" else ():
        subprocess.run(command, cwd=source.parent, check=True, capture_output=True)
    study = load_study(source)
    is_of_one_case = PICTURES[name].startswith("cases/")
    run(replace(study, cases=study.cases[:1]) if is_of_one_case else study, out)
