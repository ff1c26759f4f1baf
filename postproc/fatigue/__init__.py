"""Strength and life from stresses. These names take plain arrays, so they serve any solver's stresses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .criteria import equivalent_stress
    from .growth import GrowthLaw, grow_crack
    from .irregular_crack import irregular_crack_k
    from .notch_theory import notch_threshold
    from .regression import fit_sn_curve
    from .sn_curve import SNCurve, count_cycles
    from .surface_crack import surface_crack_k

__all__ = [
    "GrowthLaw",
    "SNCurve",
    "count_cycles",
    "equivalent_stress",
    "fit_sn_curve",
    "grow_crack",
    "irregular_crack_k",
    "notch_threshold",
    "surface_crack_k",
]
_HOMES = {
    "GrowthLaw": "growth",
    "SNCurve": "sn_curve",
    "count_cycles": "sn_curve",
    "equivalent_stress": "criteria",
    "fit_sn_curve": "regression",
    "grow_crack": "growth",
    "irregular_crack_k": "irregular_crack",
    "notch_threshold": "notch_theory",
    "surface_crack_k": "surface_crack",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that a study which needs none of them starts sooner."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
