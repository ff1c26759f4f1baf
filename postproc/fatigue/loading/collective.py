"""The stress cycles at each site, as pyLife's load collective."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .counting import Cycles


def stress_cycles(
    cycles: Cycles,
    stresses: Mapping[str, float],
    offsets: Mapping[str, float],
    has_sign: bool,
    repeats: float,
) -> pd.DataFrame:
    """The cycles at each site, from its stress under the study's load and any constant `offsets` on top of that."""
    peaks, constant = list(stresses.values()), np.array([offsets.get(site, 0.0) for site in stresses])
    highs, lows, counts = cycles
    means = np.outer(peaks, highs + lows) / 2 + constant[:, None]
    columns = {
        "range": np.abs(np.outer(peaks, highs - lows)).ravel(),
        "mean": means.ravel() if has_sign else np.nan,
        "cycles": np.tile(repeats * counts, len(peaks)),
    }
    index = pd.MultiIndex.from_product([list(stresses), range(len(highs))], names=["site", "block"])
    return pd.DataFrame(columns, index)
