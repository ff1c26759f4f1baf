"""The effect of the mean stress on the strain energy of a stress-relieved weld."""

import math


def mean_stress_weight(ratio: float) -> float:
    """The factor c_w on the energy. `ratio` is the least stress over the greatest."""
    return 1.0 if ratio > 1 or math.isinf(ratio) else (1 - ratio * abs(ratio)) / (1 - ratio) ** 2
