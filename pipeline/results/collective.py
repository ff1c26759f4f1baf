"""Picks from a stored case the stresses whose cycles pyLife is given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import StudyError
from ...postproc.fatigue.loading.collective import stress_cycles
from ...postproc.fatigue.loading.from_table import load_on
from ...postproc.readout import CLAMPING
from ..study.schema import Inputs


def collective(
    inputs: Inputs, rows: Sequence[Mapping[str, Any]], method: str, quantity: str, repeats: float
) -> pd.DataFrame:
    cycles = load_on(inputs.geometry, inputs.load).driving_cycles
    rows = rows if inputs.geometry.form == "plane" else _of_worst_stations(rows)
    is_nonlinear = inputs.analysis.plasticity or inputs.analysis.straightening
    if is_nonlinear or not (cycles and inputs.load.is_proportional):
        raise StudyError("a collective needs stresses that are proportional to the load")
    if inputs.load.channels:  # the stresses are those of the largest instant
        cycles = cycles.scaled(1 / max(cycles.ends, key=abs))

    declared = next((known.quantity(quantity) for known in inputs.methods if known.name == method), None)
    stresses = _stresses(rows, method, quantity)
    if not (declared and declared.follows_load and stresses) or quantity.startswith(CLAMPING):
        raise StudyError(f"the case has no stress {quantity} from {method} that follows the load")
    clamping = _stresses(rows, method, CLAMPING + quantity)
    frame = stress_cycles(cycles, stresses, clamping, declared.has_sign, repeats)
    return frame if inputs.load.is_varying else frame.droplevel("block")


def _of_worst_stations(rows: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return [row for row in rows if "governing_site" in row]


def _stresses(rows: Sequence[Mapping[str, Any]], method: str, quantity: str) -> dict[str, float]:
    """A quantity's stress at each site. A von Mises stress takes the sign of the principal stress."""
    found = {
        row["site"]: row["value"]
        for row in rows
        if (row["method"], row["quantity"], row["unit"]) == (method, quantity, "MPa")
    }
    if not quantity.endswith("von_mises"):
        return found
    signs = _stresses(rows, method, quantity.replace("von_mises", "max_principal"))
    return {site: value * np.sign(signs.get(site, 1)) for site, value in found.items()}
