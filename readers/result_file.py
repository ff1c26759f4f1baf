"""What every reader finds in a result file: elements, steps and sets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.errors import StudyError
from ..base.notes import Note
from .element_types import Family
from .raw_mesh import listed

ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")
_PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def as_tensors(components: np.ndarray) -> np.ndarray:
    """From (…, 6) in `ORDER` to (…, 3, 3)."""
    return components[..., _PLACES]


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one shape and order, with their nodes in VTK's order."""

    family: Family
    nodes: np.ndarray
    rows: np.ndarray
    """The row of a step's stresses at each of those nodes. For a shell, it is that of the top face."""
    bottom_rows: np.ndarray | None = None
    """Only shells have them."""
    thickness: np.ndarray | None = None
    """That of each shell, if the file tells."""

    @property
    def is_shell(self) -> bool:
        return self.bottom_rows is not None

    @property
    def is_quadratic(self) -> bool:
        return self.nodes.shape[1] > self.family.corner_count


@dataclass(frozen=True, eq=False)
class Step:
    """A step, an increment or a load case. Its values are read when they are first needed."""

    names: tuple[str, ...]
    """Any of them picks it. The first is its label."""
    read_stress: Callable[[], np.ndarray]
    read_forces: Callable[[], np.ndarray] | None = None

    @cached_property
    def stress(self) -> np.ndarray:
        """(row, 6) in `ORDER`. It is NaN where the file has none."""
        return self.read_stress()

    @cached_property
    def forces(self) -> np.ndarray | None:
        """(node, 6): the force and the moment with which the elements at each node are pulled."""
        return self.read_forces() if self.read_forces else None


@dataclass(frozen=True, eq=False)
class ResultFile:
    name: str
    points: np.ndarray
    blocks: Sequence[Elements]
    steps: Sequence[Step]
    sets: dict[str, np.ndarray] = field(default_factory=dict)
    """The positions of each set's nodes."""
    notes: Sequence[Note] = ()
    is_plane: bool = False
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Why a step, under its label, may not be the load that it seems. Such a step is never picked by default."""
    cautions: Mapping[str, str] = field(default_factory=dict)
    """What else the user must know of a step."""
    cautions_as_channel: Mapping[str, str] = field(default_factory=dict)
    """Likewise, if the step is added to others."""

    @property
    def step_list(self) -> str:
        return listed((" or ".join(step.names) for step in self.steps), 30)

    def step(self, name: str | None, key: str) -> Step:
        """`key` is where the study gives that name."""
        if name is None and len(self.steps) == 1 and not self.doubts:
            return self.steps[0]
        doubt = "".join(f". Beware: {text}" for text in list(self.doubts.values())[-1:])
        if name is None:
            raise StudyError(f"{key} is missing. {self.name} has these steps: {self.step_list}{doubt}")
        for step in self.steps:
            if name.strip().casefold() in map(str.casefold, step.names):
                return step
        raise StudyError(
            f"{key} = {listed([name])} is not in {self.name}, which has: {self.step_list}{doubt}"
        )

    def warnings_on(self, steps: Sequence[Step]) -> list[str]:
        labels = dict.fromkeys(step.names[0] for step in steps)
        known = [self.doubts, self.cautions, *([self.cautions_as_channel] if len(labels) > 1 else [])]
        return [texts[label] for label in labels for texts in known if label in texts]


def mode_doubt(label: str) -> str:
    return f"step {label} is a mode, whose size is arbitrary unless your own factor scales it"
