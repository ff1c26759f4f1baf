"""Reads the results of CalculiX, which PrePoMax and FreeCAD write too."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import Note, file_note
from ...base.wording import listed
from ..deck.cards import Card, read_cards
from ..deck.layout import lay_out
from ..deck.model import DeckModel
from ..element_types import HEXAHEDRON, LINE, PYRAMID, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE
from ..model_file import Block, ModelFile
from ..result_file import ResultKeys, Step
from .frd_records import FrdParser, ResultBlock, StepKey
from .frd_shells import ShellLayer, shell_forces, shell_layer
from .frd_steps import check_axes, labelled_steps

_FAMILIES = {
    kind: family
    for family, kinds in {
        HEXAHEDRON: (1, 4),
        WEDGE: (2, 5),
        TETRAHEDRON: (3, 6),
        PYRAMID: (15, 16),
        TRIANGLE: (7, 8),
        QUADRILATERAL: (9, 10),
        LINE: (11, 12),
    }.items()
    for kind in kinds
}
# The format lists the nodes on the upright edges before those of the top face.
_TO_VTK = {4: [*range(12), *range(16, 20), *range(12, 16)], 5: [*range(9), *range(12, 15), *range(9, 12)]}
_COMPONENTS = ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"]
_STRESS, _TOP, _BOTTOM, _FORCES = "STRESS", "STRPOS", "STRNEG", "FORC"


def read_frd(file: InputFile, keys: ResultKeys) -> ModelFile:
    records = FrdParser(file.content, file.name).parse()
    if not (records.nodes and records.elements):
        raise StudyError(f"{file.name} has no nodes or no elements")
    numbers, points = map(np.concatenate, zip(*(block.read() for block in records.nodes), strict=True))
    nodes = _Nodes(file.name, numbers)
    increments = _stressed_increments(records.results)
    if not increments:
        raise StudyError(f"{file.name} has no stresses. Ask for them with S under *EL FILE")
    has_faces = all({_TOP, _BOTTOM} <= results.keys() for results in increments.values())
    blocks, layers = _element_blocks(records.elements, nodes, points, has_faces)
    middles = points.copy()
    for layer in layers:
        middles[layer.bottom] = (points[layer.bottom] + points[layer.top]) / 2

    def read_stress(results: dict[str, ResultBlock]) -> np.ndarray:
        names = (_STRESS, _TOP, _BOTTOM) if has_faces else (_STRESS,)
        return np.vstack([nodes.stress(results.get(name)) for name in names])

    def read_forces(block: ResultBlock) -> np.ndarray:
        return shell_forces(nodes.values(block)[:, :3], layers, points - middles)

    cards = read_cards(keys.deck_file) if keys.deck_file else []
    check_axes(cards)
    unnamed = {}
    for key, results in increments.items():
        forces = partial(read_forces, results[_FORCES]) if _FORCES in results else None
        unnamed[key] = Step((), partial(read_stress, results), forces)
    complex_steps = [key for key, results in increments.items() if "STRESSI" in results]
    steps = list(labelled_steps(unnamed, complex_steps, records.is_closed, cards))
    return ModelFile(
        file.name, middles, blocks, steps, sets=_node_sets(cards), notes=_notes(file.name, records.results)
    )


def _stressed_increments(results: list[ResultBlock]) -> dict[StepKey, dict[str, ResultBlock]]:
    """The blocks of each increment that has stresses, by their names."""
    increments: dict[StepKey, dict[str, ResultBlock]] = {}
    for block in results:
        key = block.key
        while block.name in increments.setdefault(key, {}):  # buckling modes are not numbered in the file
            key = key._replace(mode=key.mode + 1)
        increments[key][block.name] = block
    return {key: blocks for key, blocks in increments.items() if {_STRESS, _TOP} & blocks.keys()}


def _element_blocks(
    elements: dict[int, list[np.ndarray]], nodes: "_Nodes", points: np.ndarray, has_faces: bool
) -> tuple[list[Block], list[ShellLayer]]:
    """The file's elements, and the layers that its shells were. With `has_faces`, flat elements are shells too."""
    blocks, layers = [], []
    for kind, parts in elements.items():
        family, rows = _FAMILIES[kind], nodes.places(np.vstack(parts)[:, _TO_VTK.get(kind, slice(None))])
        if family in (HEXAHEDRON, WEDGE):
            layer, rows = shell_layer(Block(family, rows), nodes.numbers, points)
            if len(layer.bottom):
                layers.append(layer)
                blocks.append(layer.as_shells(points))
        if family.dimension == 2 and has_faces:
            blocks.append(Block(family, rows, rows + len(points), rows + 2 * len(points)))
        elif len(rows):
            blocks.append(Block(family, rows))
    return blocks, layers


def _notes(name: str, results: list[ResultBlock]) -> list[Note]:
    others = [block.name for block in results if block.name not in (_STRESS, _TOP, _BOTTOM, _FORCES)]
    return [file_note(f"{name}: these results are not needed: {listed(others, 20)}")] if others else []


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Finds the rows of a file's nodes from their numbers."""

    name: str
    numbers: np.ndarray

    @cached_property
    def _by_number(self) -> np.ndarray:
        return np.argsort(self.numbers)

    def _search(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = np.searchsorted(self.numbers[self._by_number], numbers)
        places = self._by_number[np.minimum(found, len(self.numbers) - 1)]
        return places, self.numbers[places] == numbers

    def places(self, numbers: np.ndarray) -> np.ndarray:
        places, is_known = self._search(numbers)
        if not is_known.all():
            raise StudyError(
                f"{self.name}: an element has the node {numbers[~is_known][0]}, which the file lacks"
            )
        return places

    def values(self, block: ResultBlock) -> np.ndarray:
        """A block's values at every node, which are NaN where it has none."""
        numbers, given = block.values.read()
        places, is_known = self._search(numbers)
        values = np.full((len(self.numbers), given.shape[1]), np.nan)
        values[places[is_known]] = given[is_known]
        return values

    def stress(self, block: ResultBlock | None) -> np.ndarray:
        if not block:
            return np.full((len(self.numbers), 6), np.nan)
        if block.components != _COMPONENTS:
            raise StudyError(
                f"{self.name}: {block.name} has the components {listed(block.components)}, and no tensor's"
            )
        return self.values(block)


def _node_sets(deck: list[Card]) -> dict[str, np.ndarray]:
    model = DeckModel(lay_out(deck))
    return {
        found.name: model.points[model.node_rows(found.labels)]
        for (kind, _, _), found in model.sets.items()
        if kind == "nset" and not found.fault
    }
