"""Strength and life from stresses. The functions take plain arrays, so they serve any solver's stresses."""

from .criteria import equivalent_stress
from .notch_theory import notch_threshold

__all__ = ["equivalent_stress", "notch_threshold"]
