"""What a method may ask of the mesh, beyond the grading that every notch gets."""

from dataclasses import dataclass

import numpy as np

from ..sites import Site

FAN_CELLS = 6


@dataclass(frozen=True, eq=False)
class FineSpot:
    """Cells no larger than `size` at `position`, on the coarsest mesh."""

    position: np.ndarray
    size: float


@dataclass(frozen=True, eq=False)
class ControlVolume:
    """The material within a circle, which cell edges follow wherever they can."""

    name: str
    centre: np.ndarray
    radius: float


@dataclass(frozen=True, eq=False)
class Fan:
    """A pattern of `FAN_CELLS` equal cells of radius `size` round a sharp site, instead of grading towards it."""

    site: Site
    size: float


Refinement = FineSpot | ControlVolume | Fan
