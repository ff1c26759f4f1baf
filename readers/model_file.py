"""What every reader gives: a file's nodes, elements and groups, and its steps if it holds results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..base.errors import StudyError
from ..base.notes import Note
from ..base.wording import counted, listed
from .element_types import Family
from .result_file import Step

MOST_NODES = 3_000_000
PlaneState = Literal["plane strain", "plane stress", "axisymmetric"]
Patches = list[tuple[int, np.ndarray]]
"""Elements or their sides, each kind as its dimension and its rows of nodes."""
ENTITY_KINDS = ("point", "curve", "surface", "volume")
"""The kind of a group of elements, by their dimension."""


@dataclass(frozen=True, eq=False)
class Block:
    """Elements of one shape and order, with their nodes in VTK's order."""

    family: Family
    nodes: np.ndarray
    """The elements' nodes, as (element, node) rows of `ModelFile.points`."""
    stress_rows: np.ndarray | None = None
    """The row of a step's stresses at each node, if that is not the node's number. A shell's is of its top face."""
    bottom_rows: np.ndarray | None = None
    """The row of a step's stresses at each node of a shell's bottom face. Other elements have none."""
    thickness: np.ndarray | None = None
    """The thickness of each shell, if the file gives it."""

    @property
    def rows(self) -> np.ndarray:
        """The row of a step's stresses at each node. For a shell, it is the row of the top face."""
        return self.nodes if self.stress_rows is None else self.stress_rows

    @property
    def is_shell(self) -> bool:
        return self.bottom_rows is not None

    @property
    def has_faces(self) -> bool:
        """Whether the elements are solids or shells, and so have stresses on faces."""
        return self.family.dimension == 3 or self.is_shell

    @property
    def is_quadratic(self) -> bool:
        return self.nodes.shape[1] > self.family.corner_count

    @property
    def description(self) -> str:
        """The block in words, such as "12 quadratic triangles as shells"."""
        order = "quadratic" if self.is_quadratic else "linear"
        elements = counted(len(self.nodes), f"{order} {self.family.name}", f"{order} {self.family.plural}")
        return f"{elements} as shells" if self.is_shell else elements


@dataclass(frozen=True, eq=False)
class Group:
    """A named set of nodes, of elements or of their sides."""

    name: str
    kind: str
    """The format's word for the group, such as `nset` or `curve`. It tells groups of one name apart."""
    nodes: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    """The members of a set of nodes."""
    patches: Patches = field(default_factory=list)
    aliases: tuple[str, ...] = ()
    """Further names of the group, which count only if they are no other group's `name`."""
    fault: str = ""
    """Why the group cannot be used. That matters only to a study that names it."""
    surface: "Group | None" = None
    """The sides that the file's one surface on the group's elements picks."""
    is_sides: bool = False
    """Whether the body's elements among the group's patches stand for their free sides."""

    @property
    def all_nodes(self) -> np.ndarray:
        return np.unique(np.concatenate([self.nodes, *(rows.ravel() for _, rows in self.patches)]))


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A finite-element model as another program has saved it. A mesh that is not solved has no steps."""

    name: str
    points: np.ndarray
    """The nodes' positions, as (node, 3)."""
    blocks: Sequence[Block]
    steps: Sequence[Step] = ()
    groups: Sequence[Group] = ()
    """The groups that a mesh's supports, loads and sites may name."""
    sets: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The node sets that a weld may name, as positions: they may come from a deck, whose nodes are not the file's."""
    notes: Sequence[Note] = ()
    """What was understood of the file, and what was left out as harmless."""
    cautions: Sequence[str] = ()
    """What was left out although the file's author may have counted on it. Every row repeats these."""
    plane_state: PlaneState | None = None
    """The state that the types of the file's plane elements declare."""
    is_plane: bool = False
    """Whether the blocks are one layer of solids that stands for a plane or axisymmetric model."""
    elastic_constants: tuple[float, float] | None = None
    """Young's modulus and Poisson's ratio of the file's one material."""
    node_numbers: np.ndarray | None = None
    """The nodes' numbers as the file has them."""
    doubtful_rows: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The rows of stresses of the elements that cannot be trusted, under the reason and its cure."""
    yield_stress: float = np.inf
    """The stress from which the model's material is plastic, if that is known."""

    @property
    def dimension(self) -> int:
        return body_dimension(self.blocks)

    @property
    def step_list(self) -> str:
        return listed((" or ".join(step.names) for step in self.steps), 30)

    def step(self, name: str | None, key: str) -> Step:
        """Finds a step by one of its names, which the study gives under `key`. A file's only step needs none."""
        doubts = [step.doubt for step in self.steps if step.doubt]
        if name is None and len(self.steps) == 1 and not doubts:
            return self.steps[0]
        choices = self.step_list + (f". Beware: {doubts[-1]}" if doubts else "")
        if name is None:
            raise StudyError(f"{key} is missing. {self.name} has these steps: {choices}")
        for step in self.steps:
            if name.strip().casefold() in map(str.casefold, step.names):
                return step
        raise StudyError(f"{key} = {listed([name])} is not in {self.name}, which has: {choices}")


def check_node_count(name: str, count: int) -> None:
    if count > MOST_NODES:
        raise StudyError(f"{name} has {count} nodes; the limit is {MOST_NODES}")


def body_dimension(blocks: Iterable[Block]) -> int:
    """The highest dimension among the blocks. Those that have it are the body, and the others only mark groups."""
    return max((block.family.dimension for block in blocks if len(block.nodes)), default=0)
