"""The element types of Abaqus and CalculiX, and the lines of an *ELEMENT card."""

import re
from dataclasses import dataclass

import numpy as np

from ...base.errors import StudyError
from ...base.wording import listed
from ..element_types import (
    HEXAHEDRON,
    LINE,
    POINT,
    PYRAMID,
    QUADRILATERAL,
    TETRAHEDRON,
    TRIANGLE,
    WEDGE,
    Family,
)
from ..model_file import PlaneState
from .cards import Card

_SOLIDS = {4: TETRAHEDRON, 10: TETRAHEDRON, 5: PYRAMID, 13: PYRAMID, 6: WEDGE, 15: WEDGE}
_SOLIDS |= {8: HEXAHEDRON, 20: HEXAHEDRON}
_PLANES = {3: TRIANGLE, 6: TRIANGLE, 4: QUADRILATERAL, 8: QUADRILATERAL, 9: QUADRILATERAL}
# The letters after the count of nodes choose the integration or add a field, and leave the shape as it is.
_VARIANT = r"(\d+)[RIHMTSEP]*"
# They have no static stiffness of their own.
_WITHOUT_STIFFNESS = {"MASS": 1, "ROTARYI": 1, "HEATCAP": 1, "DCOUP2D": 1, "DCOUP3D": 1}
_WITHOUT_STIFFNESS |= {"DASHPOT1": 1, "DASHPOT2": 2, "DASHPOTA": 2}


@dataclass(frozen=True)
class ElementType:
    name: str
    family: Family
    node_count: int
    plane_state: PlaneState | None = None
    is_shell: bool = False


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements of one *ELEMENT card."""

    card: Card
    type: ElementType
    numbers: np.ndarray
    nodes: np.ndarray
    line_numbers: list[tuple[str, int]]
    has_surplus: bool
    """Whether the card's lines list more nodes than the type has."""

    def where(self, row: int) -> str:
        file, line = self.line_numbers[row]
        return f"{file}, line {line}"


def element_type(card: Card) -> ElementType:
    name = card.word("TYPE") or card.required("TYPE")
    if name in _WITHOUT_STIFFNESS:
        return ElementType(name, POINT, _WITHOUT_STIFFNESS[name])
    if found := re.fullmatch(r"T[23]D([23])H?|B[23]([123])[RH]?", name):
        return ElementType(name, LINE, 3 if found[1] == "3" or found[2] == "2" else 2)
    if (found := re.fullmatch("D?C3D" + _VARIANT, name)) and int(found[1]) in _SOLIDS:
        return ElementType(name, _SOLIDS[int(found[1])], int(found[1]))
    # meshio writes every triangle as R3D3 and every quadrilateral as CAX4P, whatever they stand for.
    patterns: dict[str, PlaneState | None] = {
        r"R3D(3)|CAX(4)P": None,
        "DC2D" + _VARIANT: None,
        "CPE" + _VARIANT: "plane strain",
        "D?CAX" + _VARIANT: "axisymmetric",
        r"(?:CPS|M3D)" + _VARIANT: "plane stress",
        r"(?:S|STRI)(\d)(?:R?[5STW]*)": "plane stress",
    }
    for pattern, state in patterns.items():
        if (found := re.fullmatch(pattern, name)) and (count := int(found[found.lastindex or 1])) in _PLANES:
            return ElementType(name, _PLANES[count], count, state, is_shell=name[0] in "SM")
    raise card.refusal(
        f"is of type {listed([name])}, which weldfe cannot solve. It reads solid (C3D), plane (CPS, CPE) and "
        "axisymmetric (CAX) elements, and flat shells"
    )


def read_elements(card: Card) -> Elements:
    """Reads an *ELEMENT card, in which an element goes on over as many lines as its nodes need.

    If every line has the same surplus of nodes, CalculiX takes the first ones. That is how quadratic meshes are
    turned into linear ones by hand.
    """
    card.allow("TYPE", "ELSET", "INPUT", "PARENT")  # CalculiX's refinement notes each element's parent
    kind, lines = element_type(card), list(card.lines())
    size, lengths = kind.node_count + 1, {len(line.fields) for line in lines}
    has_surplus = len(lengths) == 1 and size < min(lengths) < 2 * size
    rows: list[list[int]] = []
    line_numbers = []
    for line in lines:
        if not rows or len(rows[-1]) == size:
            rows.append([])
            line_numbers.append((line.file, line.number))
        rows[-1] += map(line.whole, range(size if has_surplus else len(line.fields)))
        if len(rows[-1]) > size:
            break
    if rows and len(rows[-1]) != size:
        file, number = line_numbers[-1]
        raise StudyError(
            f"{file}, line {number}: element {rows[-1][0]} should have the {kind.node_count} nodes of a {kind.name}"
        )
    table = np.array(rows, dtype=np.int64).reshape(-1, size)
    return Elements(card, kind, table[:, 0], table[:, 1:], line_numbers, has_surplus)
