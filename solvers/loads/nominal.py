"""The nominal stress: that in the plain part, far from any notch."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tensors import Stress
from .load_table import Load
from .signals import Waveform

TENSION = np.diag([1.0, 0, 0])
SHEAR = np.array([[0, 0, 1.0], [0, 0, 0], [1, 0, 0]])


@dataclass(frozen=True, eq=False)
class Nominal:
    units: np.ndarray
    """The stress tensor of each unit load."""
    waveform: Waveform

    @classmethod
    def of_joint(cls, load: Load) -> "Nominal":
        """The nominal stress of a joint, whose membrane and bending stress move together as one load."""
        return cls._of(load.surface, load)

    @classmethod
    def of_tension_and_shear(cls, load: Load) -> "Nominal":
        return cls._of(load.membrane, load)

    @classmethod
    def _of(cls, normal: float, load: Load) -> "Nominal":
        parts = [(TENSION, normal, 0.0), (SHEAR, load.shear, load.phase if normal else 0.0)]
        units, peaks, phases = zip(*(part for part in parts if part[1]), strict=True)
        return cls(np.array(units), Waveform(peaks, load.cycle_ratio, phases))

    @property
    def largest(self) -> float:
        """The magnitude of the largest principal stress, at the peak of the cycle."""
        return abs(float(self.peak.max_principal))

    @property
    def amplitude(self) -> float:
        """The amplitude of normal stress, or of shear if there is no other. Fatigue limits are values of it."""
        return abs(self.waveform.peaks[0] * (1 - self.waveform.ratio) / 2)

    @cached_property
    def history(self) -> Stress:
        return Stress(np.tensordot(self.waveform.factors(360), self.units, axes=1))

    @cached_property
    def peak(self) -> Stress:
        """The stress at the instant of the largest principal stress, on the peak's side of the cycle."""
        history = self.history[-1:] if self.waveform.is_proportional else self.history
        return history[np.abs(history.max_principal).argmax()]

    @property
    def angle(self) -> float:
        """The direction of the more harmful principal stress, in degrees from x towards z.

        That is the one with the larger sum of range and peak tension.
        """
        xx, _, _, _, _, xz = self.peak.components * np.sign(self.peak.max_principal)
        first = math.atan2(2 * xz, xx) / 2

        def harm(angle: float) -> float:
            pull = self.history.along(np.array([math.cos(angle), 0, math.sin(angle)]))
            return float(np.ptp(pull) + max(pull.max(), 0))

        second = first - math.copysign(math.pi / 2, first)
        return math.degrees(second if harm(second) > (1 + 1e-6) * harm(first) else first)
