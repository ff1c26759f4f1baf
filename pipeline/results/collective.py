"""Picks from a stored case the stresses whose cycles pyLife is given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import StudyError
from ...postproc.fatigue.loading.collective import stress_cycles
from ...postproc.fatigue.loading.load_path import OneSignal
from ...postproc.fatigue.loading.paths import load_path
from ...postproc.readout import CLAMPING
from ..study.schema import Inputs


def collective(
    inputs: Inputs, rows: Sequence[Mapping[str, Any]], method: str, quantity: str, repeats: float
) -> pd.DataFrame:
    path = load_path(inputs.load, inputs.geometry, inputs.material.youngs_modulus, False, False)
    is_linear = not (inputs.analysis.plasticity or inputs.analysis.straightening)
    has_several_steps = inputs.geometry.family == "results" and len(inputs.load.channels or ()) > 1
    if inputs.geometry.form != "plane":
        rows = [row for row in rows if "governing_site" in row]  # each line has a row for every station
    if has_several_steps or not (is_linear and inputs.load.is_proportional and isinstance(path, OneSignal)):
        raise StudyError("a collective needs stresses that are proportional to the load")

    def stresses(name: str) -> dict[str, float]:
        """A von Mises stress takes the sign of the principal stress."""
        found = {
            row["site"]: row["value"]
            for row in rows
            if (row["method"], row["quantity"], row["unit"]) == (method, name, "MPa")
        }
        signs = stresses(name.replace("von_mises", "max_principal")) if name.endswith("von_mises") else {}
        return {site: value * np.sign(signs.get(site, 1)) for site, value in found.items()}

    declared = next((known.quantity(quantity) for known in inputs.methods if known.name == method), None)
    if not (declared and declared.follows_load and stresses(quantity)) or quantity.startswith(CLAMPING):
        raise StudyError(f"the case has no stress {quantity} from {method} that follows the load")
    frame = stress_cycles(
        path.cycles, stresses(quantity), stresses(CLAMPING + quantity), declared.has_sign, repeats
    )
    return frame if inputs.load.is_varying else frame.droplevel("block")
