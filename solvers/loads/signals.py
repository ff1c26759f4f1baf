"""How each load varies in time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Waveform:
    """One cycle, in which each unit load swings as a cosine between its peak and `ratio` times that."""

    peaks: tuple[float, ...]
    ratio: float
    phases: tuple[float, ...]
    """Each load's lag in degrees."""

    @property
    def is_proportional(self) -> bool:
        """Whether all loads rise and fall together, so that the stress has its extremes when they have theirs."""
        return len({phase % 360 for phase in self.phases}) == 1

    def factors(self, steps: int) -> np.ndarray:
        """The loads' factors (step, load) over one cycle, which ends at the first load's peak. `steps` is even."""
        time = np.arange(1, steps + 1)[:, None] / steps
        swing = np.cos(2 * np.pi * time - np.radians(self.phases))
        if self.is_proportional:  # only the path matters, so it is cut into equal steps
            swing = np.abs(4 * time - 2) - 1
        return np.array(self.peaks) * ((1 + self.ratio) + (1 - self.ratio) * swing) / 2

    def scaled(self, factor: float) -> Self:
        return replace(self, peaks=tuple(factor * peak for peak in self.peaks))

    def load_steps(self, level: float) -> int:
        """The steps of one plastic cycle, at a level of refinement. A path that turns needs more."""
        return 2 * round(1.4**level * (3 if self.is_proportional else 7.5))


STEADY = Waveform((1.0,), 0.0, (0.0,))
"""The waveform that takes one field as it is."""
