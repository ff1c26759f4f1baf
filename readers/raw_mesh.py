"""What every reader gives: a file's nodes, elements and groups, and what it has to say about them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..base.errors import StudyError
from .element_types import Family

PlaneState = Literal["plane strain", "plane stress", "axisymmetric"]
_STIFFNESS = re.compile(r"thick|young|modul|poisson|stiffness|^(e|nu)$", re.IGNORECASE)
_REGION = re.compile(r"mat|region|phase|domain|physical|attribute|block|part|prop|zone|entity", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Block:
    """Elements of one type."""

    family: Family
    nodes: np.ndarray
    """(element, node): rows of `RawMesh.points`."""


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    kind: str
    """The format's own word, such as `nset` or `curve`. It tells groups of one name apart."""
    nodes: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    """The members of a set of nodes."""
    patches: Sequence[tuple[int, np.ndarray]] = ()
    """Elements or their sides, as their dimension and rows of nodes."""
    aliases: tuple[str, ...] = ()
    """Further names, which count only if no group has them as its own."""
    fault: str = ""
    """Why the group cannot be used. That matters only to a study that names it."""
    surface: "Group | None" = None
    """The sides that the file's one surface on these elements picks."""
    is_sides: bool = False
    """The body's own elements among its patches stand for their free sides."""

    @property
    def all_nodes(self) -> np.ndarray:
        return np.unique(np.concatenate([self.nodes, *(rows.ravel() for _, rows in self.patches)]))


@dataclass(frozen=True, eq=False)
class RawMesh:
    points: np.ndarray
    """(node, 3), in the file's units."""
    blocks: Sequence[Block]
    """The blocks of the highest dimension are the body. The others only mark groups."""
    groups: Sequence[Group]
    notes: Sequence[str] = ()
    """What was left out as harmless."""
    cautions: Sequence[str] = ()
    """What was left out although the file's author may have counted on it. Every row repeats these."""
    plane_state: PlaneState | None = None
    elastic_constants: tuple[float, float] | None = None
    """Young's modulus and Poisson's ratio of the file's one material."""
    node_numbers: np.ndarray | None = None
    """The nodes' numbers as the file has them."""

    @property
    def dimension(self) -> int:
        return body_dimension(self.blocks)


def body_dimension(blocks: Iterable[Block]) -> int:
    return max((block.family.dimension for block in blocks if len(block.nodes)), default=0)


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, each once. Control characters would reach the terminal, so they are replaced."""
    distinct = list(dict.fromkeys(names))
    text = ", ".join(name[:80] for name in distinct[:most])
    if len(distinct) > most:
        text += f" and {len(distinct) - most} more"
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def region_cautions(where: str, name: str, values: np.ndarray) -> list[str]:
    """Judges, by its name, an array of values on the body. One that varies the stiffness is refused."""
    if not values.size or np.allclose(values, values[0], rtol=1e-6, atol=0, equal_nan=True):
        return []
    if _STIFFNESS.search(name):
        raise StudyError(
            f"{where}: the array {listed([name])} varies from {values.min():g} to {values.max():g}, but weldfe "
            "gives a mesh one material and one thickness. Remove the array if that is what you want"
        )
    if _REGION.search(name) and (values == np.round(values)).all():
        return [
            f"{where}: the array {listed([name])} marks {len(np.unique(values))} regions, "
            "which all get the study's one material"
        ]
    return []
