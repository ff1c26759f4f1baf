"""What a result file holds beyond its mesh: steps, with their stresses and forces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.errors import StudyError
from ..base.input_file import InputFile

ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")
BOTH_FACES = (
    "A shell needs the stresses of its top and its bottom face: in CalculiX, *EL FILE, OUTPUT=3D, or SPOS and SNEG "
    "for US3; in a .vtu file, see geometry.stress"
)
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
    flaws: Sequence[str] = ()
    """Further reasons to doubt the step's stresses, each with its cure."""
    nonlinearity: str = ""
    """What keeps the stresses from being proportional to the load, such as "contact"."""
    other_part: str = ""
    """The name of the imaginary part of a harmonic step, or of the real part if this is the imaginary one."""
    history: str = ""
    """The solver's step, if the stresses rise and fall within it and this is one of its instants."""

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


def as_components(tensors: np.ndarray) -> np.ndarray:
    """Turns tensors of shape (…, 3, 3) into stresses of shape (…, 6) in `ORDER`."""
    return tensors[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def mode_doubt(label: str) -> str:
    return f"step {label} is a mode, whose size is arbitrary. Solve the response to the real load instead"


def one_face_refusal(name: str) -> StudyError:
    return StudyError(
        f"{name} has shells with only one stress at each node, which leaves out their bending. {BOTH_FACES}"
    )
