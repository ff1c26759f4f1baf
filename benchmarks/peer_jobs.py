"""The jobs that weldfe and a peer both do. Each gives the two commands, and how to read their answers."""

import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from validation.calculix import nodal_stresses
from weldfe.pipeline import load_study
from weldfe.pipeline.export.decks import export_case
from weldfe.solvers.loads.signals import Waveform

from .measure import EXAMPLES, WELDFE

PEERS = Path(__file__).with_name("peers")
VOID = '[geometry]\nkind = "void"\nsqrt_area = 0.4\n'
SIZE_FOR_50_000 = 0.021
_STEPS = 8
_YIELD, _GAIN, _RATE, _AMPLITUDE = 250, 40, 500, 200


@dataclass(frozen=True)
class Side:
    command: Sequence[object]
    answer: Callable[[str], Sequence[float]] = lambda output: [float(word) for word in output.split()]


def weldfe(study: Path, *sites: str) -> Side:
    def answer(_: str) -> list[float]:
        table = pd.read_csv(study.with_name("out") / "results.csv")
        return table[table.site.isin(sites) & (table.quantity == "max_principal")].value.tolist()

    return Side([WELDFE, "run", study, "--out", "out", "--tables-only"], answer)


def _study(folder: Path, text: str) -> Path:
    (path := folder / "study.toml").write_text(text)
    return path


def _export(folder: Path, study: str) -> tuple[str, int]:
    """Writes `kt.inp` and `kt.msh`, and returns the deck and its node at the void's bottom."""
    for name, content in export_case(load_study(_study(folder, study)).cases[0])[0].items():
        (folder / name).write_bytes(content)
    deck = (folder / "kt.inp").read_text()
    return deck, int(re.findall(r"NSET=TIP\n(\d+)", deck)[0])


def joints(folder: Path) -> tuple[Side, Side]:
    legs = np.linspace(4, 8, 50).round(3).tolist()
    study = (EXAMPLES / "cruciform.toml").read_text().partition("[analysis]")[0]
    study += f'[analysis]\nmethods = ["ens"]\n[sweep]\n"geometry.leg" = {legs}'
    return weldfe(_study(folder, study), "toe", "root"), Side(
        [sys.executable, PEERS / "ngsolve_joints.py", *legs]
    )


def void(folder: Path) -> tuple[Side, Side]:
    return weldfe(_study(folder, VOID), "tip"), Side([sys.executable, PEERS / "ngsolve_void.py"])


def stiffener(folder: Path) -> tuple[Side, Side]:
    """weldfe reads every station of the weld, and the peer only the place where the peak is known to be."""
    study = (EXAMPLES / "stiffener.toml").read_text().partition("[load]")[0]
    study += '[analysis]\nmethods = ["ens"]\ntolerance = 0.01'
    return weldfe(_study(folder, study), "toe"), Side([sys.executable, PEERS / "ngsolve_stiffener.py"])


def fixed_void(size: float) -> str:
    return f"{VOID}[mesh]\norder = 2\nsize = {size}\n"


def solid_by_calculix(folder: Path) -> tuple[Side, Side]:
    """weldfe meshes the void too, while the peers are handed that mesh."""
    tip = _export(folder, fixed_void(SIZE_FOR_50_000))[1]
    peer = Side(["ccx", "kt"], lambda _: [nodal_stresses(folder / "kt.frd")[tip][0]])
    return weldfe(folder / "study.toml", "tip"), peer


def solid_by_skfem(folder: Path) -> tuple[Side, Side]:
    peer = Side(
        [sys.executable, PEERS / "skfem_solid.py", "kt.msh"], lambda output: [float(output.split()[-1])]
    )
    return solid_by_calculix(folder)[0], peer


def cycles(folder: Path) -> tuple[Side, Side]:
    """One mesh, the same load steps, and Voce's hardening: CalculiX 2.20's kinematic law fails a one-cell test."""
    study = f"{fixed_void(0.04)}[load]\nmembrane = {_AMPLITUDE}\n[analysis]\nplasticity = true\n"
    deck, tip = _export(folder, f"{study}[material]\nyield_stress = {_YIELD}\nvoce = [[{_GAIN}, {_RATE}]]")
    factors = [0, 0.5, 1, *np.tile(Waveform((1.0,), -1.0, (0.0,)).factors(_STEPS)[:, 0], 3)]
    curve = (f"{_YIELD - _GAIN * np.expm1(-_RATE * p):.4f}, {p:.6f}" for p in (*np.linspace(0, 0.012, 25), 1))
    law = "\n".join(["*PLASTIC", *curve, "*SOLID SECTION"])
    history = "*AMPLITUDE, NAME=CYCLES\n" + "".join(
        f"{i}, {factor:.9f}\n" for i, factor in enumerate(factors)
    )
    history += f"*TIME POINTS, NAME=STEPS, GENERATE\n1, {len(factors) - 1}, 1\n"
    for old, new in (
        ("*SOLID SECTION", law),
        ("*STEP\n*STATIC", f"{history}*STEP, INC=1000\n*STATIC\n1, {len(factors) - 1}, 0.01, 1"),
        ("*CLOAD", "*CLOAD, AMPLITUDE=CYCLES"),
        ("*NODE FILE\nU\n*EL FILE,", "*EL FILE, NSET=TIP, TIME POINTS=STEPS,"),
    ):
        deck = deck.replace(old, new)
    (folder / "kt.inp").write_text(deck)

    def answer(_: str) -> list[float]:
        blocks = (folder / "kt.frd").read_text().split("-4  STRESS")[-_STEPS:]
        return [np.ptp([float(re.findall(rf"\n -1 *{tip}(.{{12}})", block)[0]) for block in blocks])]

    ours = Side([sys.executable, PEERS / "weldfe_cycles.py", folder / "study.toml", _STEPS])
    return ours, Side(["ccx", "kt"], answer)
