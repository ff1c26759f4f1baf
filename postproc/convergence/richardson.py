"""What a ladder of values says about its limit, by Richardson's extrapolation and Roache's index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_SAFETY = 1.25
# Steps that do not shrink by even this much would add up to no limit.
_SLOWEST_SHRINKING = 0.95
_NOISE = 2e-5


@dataclass(frozen=True)
class Trend:
    verdict: str
    order: float | None = None
    """The order of convergence. It is negative where the value grows as that power of the element size."""
    limit: float | None = None
    gci: float | None = None
    """The relative band round the last value."""


def trend(values: Sequence[float], ratio: float, small: float, highest_order: float) -> Trend:
    """How `values` converge, each from a mesh `ratio` times finer than the last. Errors are relative to at least
    `small`.
    """
    if len(values) < 3:
        return Trend("too few values")
    scale = max(abs(values[-1]), small, 1e-300)
    before, last = values[-2] - values[-3], values[-1] - values[-2]
    if max(abs(before), abs(last)) < _NOISE * scale:
        return Trend("settled", None, values[-1], _SAFETY * max(abs(before), abs(last)) / scale)
    # The principal stress of largest magnitude can jump to the other sign, which is no step towards a limit.
    has_jumped = (
        min(values[-3:]) < -small and max(values[-3:]) > small and min(map(abs, values[-3:])) > scale / 4
    )
    is_steady = before * last > 0 and not has_jumped
    if is_steady and abs(last) > _SLOWEST_SHRINKING * abs(before):
        steps = [abs(b) - abs(a) for a, b in pairwise(values)]
        if min(steps) > 0 and abs(last) > 0.002 * scale:
            return Trend("diverges", math.log(before / last, ratio))
        is_steady = False
    if not is_steady:  # no order can be seen, so the band is Roache's cautious one
        return Trend("scatters", None, None, 3 * max(abs(last), abs(before) / ratio**highest_order) / scale)
    order = math.log(before / last, ratio)
    rest = last / (ratio ** min(order, highest_order) - 1)
    return Trend("converges", order, values[-1] + rest, _SAFETY * abs(rest) / scale)


def domain_trend(values: Sequence[float], errors: Sequence[float], small: float) -> Trend:
    """Whether a larger model changes a number. Each size has a mesh of its own, so a change within `errors` is none."""
    change = (max(values) - min(values)) / max(abs(values[-1]), small, 1e-300)
    return Trend("matters" if change > max(2 * max(errors), 1e-4) else "settled", gci=change)
