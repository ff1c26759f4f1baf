"""What a result file holds beyond its mesh: steps, with their stresses and forces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.input_file import InputFile

ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")
_PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


class ResultKeys(NamedTuple):
    """The keys of a study's [geometry] that say how to read its result file."""

    deck_file: InputFile | None = None
    stress: tuple[str, ...] = ()
    components: tuple[str, ...] = ()
    forces: str = ""


@dataclass(frozen=True, eq=False)
class Step:
    """A step, an increment or a load case. Its values are read when they are first needed."""

    names: tuple[str, ...]
    """The names that pick the step. Messages use the first."""
    read_stress: Callable[[], np.ndarray]
    read_forces: Callable[[], np.ndarray] | None = None
    doubt: str = ""
    """Why the step may not be the load that it seems. Such a step is never picked by default."""
    caution: str = ""
    """What the user must know of the step's stresses."""
    caution_as_channel: str = ""
    """What the user must know if the step is added to others."""

    @cached_property
    def stress(self) -> np.ndarray:
        """The stresses, as (row, 6) in `ORDER`. They are NaN where the file has none."""
        return self.read_stress()

    @cached_property
    def forces(self) -> np.ndarray | None:
        """The force and the moment with which the elements at each node are pulled, as (node, 6)."""
        return self.read_forces() if self.read_forces else None


def as_tensors(components: np.ndarray) -> np.ndarray:
    """Turns stresses of shape (…, 6) in `ORDER` into tensors of shape (…, 3, 3)."""
    return components[..., _PLACES]


def mode_doubt(label: str) -> str:
    return f"step {label} is a mode, whose size is arbitrary unless your own factor scales it"
