"""A large solved model: a million nodes, a thousand stations and three long channels, reading the files included."""

import tempfile
from pathlib import Path
from typing import BinaryIO

import numpy as np
from scipy.signal import lfilter

from validation.check import markdown
from weldfe.readers.element_types import HEXAHEDRON
from weldfe.readers.surfaces.reference_elements import reference_element

from .measure import HEADER, WELDFE, once, row, run_study

SIZE, LENGTH = 2.5, 1250.0
STUDY = f"""
[geometry]
kind = "results"
file = "large.frd"
units = "mm"
welds = [{{ name = "long", path = [[10, 10, 0], [10, 10, {LENGTH}]], surface = [1, 0, 0] }}]
[life]
code = "iiw"
design_repeats = 10
[load]
history_file = "loads.csv"
channels = [
    {{ step = 1, history_column = "a" }},
    {{ step = 2, history_column = "b" }},
    {{ step = 3, history_column = "c" }},
]
"""
_FRD_ORDER = [*range(12), *range(16, 20), *range(12, 16)]


def mesh() -> tuple[np.ndarray, np.ndarray]:
    """An angle of 10 mm plates, in quadratic bricks."""
    x, y, z = np.meshgrid(np.arange(84), np.arange(28), np.arange(round(LENGTH / SIZE)), indexing="ij")
    corners = np.column_stack([axis[(x < 4) | (y < 4)] for axis in (x, y, z)])
    steps = (2 * corners[:, None] + np.rint(2 * reference_element(HEXAHEDRON, 20).positions)).astype(np.int64)
    numbers, elements = np.unique(steps @ [10**8, 10**4, 1], return_inverse=True)
    return SIZE / 2 * np.column_stack([numbers // 10**8, numbers // 10**4 % 10**4, numbers % 10**4]), elements


def stresses(points: np.ndarray, step: int) -> np.ndarray:
    """Made up, but with another mix of the steps at every station."""
    x, y, z = points.T
    wave, found = 1 + 0.5 * np.sin((step + 1) * z / 90), np.zeros((len(points), 6))
    found[:, 0] = 8 * wave * (1 + np.exp(-x / 20)) * (1, (y - 5) / 5, 0.3)[step]
    found[:, 5] = 3 * step * wave
    return found


def write_frd(path: Path) -> int:
    """In text, which is the slowest to read. Returns its number of nodes."""
    points, elements = mesh()
    numbers = np.arange(1, len(points) + 1)

    def block(file: BinaryIO, values: np.ndarray) -> None:
        np.savetxt(file, np.column_stack([numbers, values]), " -1%10d" + "%12.5E" * values.shape[1])
        file.write(b" -3\n")

    with path.open("wb") as file:
        file.write(f"    1C\n    2C{len(points):30}{1:38}\n".encode())
        block(file, points)
        file.write(f"    3C{len(elements):30}{1:38}\n".encode())
        rows = np.column_stack([np.arange(1, len(elements) + 1), elements.reshape(-1, 20)[:, _FRD_ORDER] + 1])
        np.savetxt(file, rows, " -1%10d    4    0    1" + 2 * ("\n -2" + "%10d" * 10))
        file.write(b" -3\n")
        for step in range(3):
            file.write(
                f"    1PSTEP{step + 1:26}{1:12}{step + 1:12}\n  100CL  101 1.000000000{len(points):12}".encode()
            )
            file.write(f"{0:22}{step + 1:5}{1:12}\n -4  STRESS      6    1\n".encode())
            file.write(
                "".join(
                    f" -5  S{name:7}    1    4\n" for name in ("XX", "YY", "ZZ", "XY", "YZ", "ZX")
                ).encode()
            )
            block(file, stresses(points, step))
        file.write(b" 9999\n")
    return len(points)


def write_study(folder: Path) -> tuple[Path, int]:
    channels = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(100_000, 3)), axis=0)
    np.savetxt(folder / "loads.csv", channels, "%.4f", ",", header="a,b,c", comments="")
    (study := folder / "study.toml").write_text(STUDY)
    return study, write_frd(folder / "large.frd")


def tables() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study, nodes = write_study(folder)
        size = (folder / "large.frd").stat().st_size / 1e6
        job = f"{nodes} nodes in {size:.0f} MB, 1001 stations, three channels of 100 000 points"
        rows = [
            row(job, run_study(study)),
            row("The same, with every picture and the report", once([WELDFE, "run", study])),
        ]
        with (folder / "large.frd").open("r+b") as file:
            file.truncate(1_600_000_000)
        rows.append(row("Refusing a file of 1600 MB", run_study(study, status=(2,))))
    return {"solved-model": markdown(HEADER, rows)}
