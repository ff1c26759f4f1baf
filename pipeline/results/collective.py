"""A case's stress cycles, as pyLife's load collective."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...geometries.errors import StudyError
from ...postproc.fatigue.loading.history_file import load_block
from ..study.schema import Inputs
from .case_result import Row


def collective(
    inputs: Inputs, rows: Sequence[Row], method: str, quantity: str, repeats: float
) -> pd.DataFrame:
    analysis, load = inputs.analysis, inputs.load
    if analysis.plasticity or analysis.straightening or (load.phase % 360 and load.shear and load.membrane):
        raise StudyError("a collective needs stresses that are proportional to the load")

    def stresses(name: str) -> "pd.Series[float]":
        found = {
            row.site: row.value
            for row in rows
            if (row.method, row.quantity, row.unit) == (method, name, "MPa")
        }
        values = pd.Series(found, dtype=float)
        is_von_mises = name.endswith("von_mises") and len(values)
        return (
            values * np.sign(stresses(name.replace("von_mises", "max_principal"))) if is_von_mises else values
        )

    peaks = stresses(quantity)
    is_criterion = method == "critical_distance" and not quantity.endswith("max_principal")
    if (
        peaks.empty
        or is_criterion
        or quantity.startswith("clamping_")
        or method in ("affected_depth", "singularity")
    ):
        raise StudyError(f"the case has no stress {quantity} from {method} that follows the load")
    closed = stresses(f"clamping_{quantity}").reindex(peaks.index).fillna(0.0).to_numpy()
    block = load_block(inputs)
    highs, lows = block.turns[block.highs], block.turns[block.lows]
    means = np.outer(peaks, highs + lows) / 2 + closed[:, None]
    columns = {
        "range": np.abs(np.outer(peaks, highs - lows)).ravel(),
        # An energy has no sign, so its mean is unknown.
        "mean": np.nan if quantity == "eq_peak_stress" else means.ravel(),
        "cycles": np.tile(repeats * block.counts, len(peaks)),
    }
    frame = pd.DataFrame(
        columns, pd.MultiIndex.from_product([peaks.index, range(len(highs))], names=["site", "block"])
    )
    return frame if load.is_varying else frame.droplevel("block")
