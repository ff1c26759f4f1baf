"""The supports and the loads, as symbols at the ends of a part."""

from typing import NamedTuple

import numpy as np

from ...solvers.loads.load_table import RESULTANTS, Load
from .view import Symbol, SymbolKind, label

_SUPPORTS: dict[str, tuple[SymbolKind, ...]] = {
    "pinned": ("pin", "roller"),
    "clamped": ("grip", "grip"),
    "free": ("grip",),
}


class End(NamedTuple):
    middle: complex
    half_width: float


def end_supports(load: Load, left: End, right: End) -> list[Symbol]:
    texts = label("load.ends", load.ends), ""
    ends = zip(_SUPPORTS[load.ends or "pinned"], (left, right), (-1, 1), texts, strict=False)
    return [Symbol(kind, end.middle, way, end.half_width, label=text) for kind, end, way, text in ends]


def end_loads(load: Load, left: End | None, right: End, is_round: bool = False) -> list[Symbol]:
    """The nominal stresses at the load's peak. Channels have no one peak, so each is drawn in its positive sense."""
    symbols = []
    for name in RESULTANTS:
        size = getattr(load, name)
        if not (size or any(getattr(channel, name) for channel in load.channels or ())):
            continue
        kind: SymbolKind = "torque" if name == "shear" and is_round else name  # pyright: ignore[reportAssignmentType]
        sign = float(np.sign(size or 1))
        symbols.append(Symbol(kind, right.middle, 1, right.half_width, sign, name))
        if left:
            symbols.append(Symbol(kind, left.middle, -1, left.half_width, sign))
    return symbols


def load_remark(load: Load) -> str:
    if load.channels:
        return "The loads follow their channels, and are drawn in their positive sense."
    sizes = [label(name, getattr(load, name), " MPa") for name in RESULTANTS if getattr(load, name)]
    return f"The arrows show the nominal stresses {load.reported_at}: {'; '.join(sizes)}."
