"""How loads vary over one cycle."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Waveform:
    """Each load swings as a cosine between its peak and `ratio` times that."""

    peaks: tuple[float, ...]
    ratio: float
    phases: tuple[float, ...]
    """Each load's lag in degrees."""

    @property
    def is_proportional(self) -> bool:
        return len({phase % 360 for phase in self.phases}) == 1

    def factors(self, steps: int) -> np.ndarray:
        """(step, load) over one cycle, which ends at the first load's peak. `steps` is even."""
        time = np.arange(1, steps + 1)[:, None] / steps
        swing = np.cos(2 * np.pi * time - np.radians(self.phases))
        if self.is_proportional:  # only the path matters, so it is cut into equal steps
            swing = np.abs(4 * time - 2) - 1
        return np.array(self.peaks) * ((1 + self.ratio) + (1 - self.ratio) * swing) / 2

    def scaled(self, factor: float) -> "Waveform":
        return Waveform(tuple(factor * peak for peak in self.peaks), self.ratio, self.phases)
