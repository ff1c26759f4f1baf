"""Reads the results of CalculiX, which PrePoMax and FreeCAD write too."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import Note, file_note
from ...base.wording import listed
from ..deck.cards import read_cards
from ..element_types import HEXAHEDRON, LINE, PYRAMID, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE
from ..model_file import Block, ModelFile, body_dimension
from ..result_file import ResultKeys, Step, one_face_refusal
from .deck_steps import deck_steps
from .frd_elements import MIXED_AXES, doubtful_nodes, in_global_axes, user_shell_axes
from .frd_records import FrdParser, ResultBlock, StepKey
from .frd_shells import ShellLayer, shell_forces, shell_layer
from .frd_steps import IMAGINARY, Increments, labelled_steps
from .solved_deck import SolvedDeck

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
_STRESS, _TOP, _BOTTOM, _FORCES, _ERRORS = "STRESS", "STRPOS", "STRNEG", "FORC", "ERROR"


def read_frd(file: InputFile, keys: ResultKeys) -> ModelFile:
    records = FrdParser(file.content, file.name).parse()
    if not (records.nodes and records.elements):
        raise StudyError(f"{file.name} has no nodes or no elements")
    numbers, points = map(np.concatenate, zip(*(block.read() for block in records.nodes), strict=True))
    nodes = _Nodes(file.name, numbers)
    increments = _stressed_increments(records.results)
    if not increments:
        raise StudyError(f"{file.name} has no stresses. Ask for them with S under *EL FILE")
    deck = SolvedDeck(read_cards(keys.deck_file) if keys.deck_file else [])
    deck.check_axes()
    elements = _numbered_blocks(records.elements, nodes)
    has_faces = all({_TOP, _BOTTOM} <= results.keys() for results in increments.values())
    if deck.has_shells and not has_faces and body_dimension(elements) < 3:
        raise one_face_refusal(file.name)
    blocks, layers = _with_shells(list(elements), nodes, points, has_faces)
    middles = points.copy()
    for layer in layers:
        middles[layer.bottom] = (points[layer.bottom] + points[layer.top]) / 2
    shells = [layer.as_shells(points) for layer in layers]
    doubts = doubtful_nodes(
        elements, shells, deck.one_point_elements, partial(_first_loaded, increments, nodes)
    )
    axes, mixed_rows = user_shell_axes(blocks, points)
    reader = _StepReader(nodes, layers, points - middles, axes, not deck.has_local_forces)
    return ModelFile(
        file.name,
        middles,
        blocks,
        list(labelled_steps(increments, reader.unnamed_step, records.is_closed, deck_steps(deck))),
        sets=deck.node_sets,
        notes=list(_notes(file.name, records.results, deck)),
        doubtful_rows=doubts | ({} if axes is None else {MIXED_AXES: mixed_rows}),
        yield_stress=deck.yield_stress,
    )


@dataclass(frozen=True, eq=False)
class _StepReader:
    nodes: "_Nodes"
    layers: list[ShellLayer]
    arms: np.ndarray
    """The way from the middle surface to each node of a shell's bottom face."""
    shell_axes: np.ndarray | None
    """The local axes at each node, if the model has US3 shells."""
    has_global_forces: bool

    def unnamed_step(self, results: Mapping[str, ResultBlock], is_imaginary: bool) -> Step:
        has_forces = _FORCES in results and self.has_global_forces and not is_imaginary
        stress = partial(self._stress, results, IMAGINARY if is_imaginary else _STRESS)
        return Step((), stress, partial(self._forces, results[_FORCES]) if has_forces else None)

    def _stress(self, results: Mapping[str, ResultBlock], name: str) -> np.ndarray:
        stress = self.nodes.stress(results.get(name))
        if self.shell_axes is None:
            return stress
        faces = (
            in_global_axes(self.nodes.stress(results[face]), self.shell_axes) for face in (_TOP, _BOTTOM)
        )
        return np.vstack([stress, *faces])

    def _forces(self, block: ResultBlock) -> np.ndarray:
        return shell_forces(self.nodes.values(block)[:, :3], self.layers, self.arms)


def _stressed_increments(results: list[ResultBlock]) -> dict[StepKey, dict[str, ResultBlock]]:
    """The blocks of each increment that has stresses, by their names."""
    increments: dict[StepKey, dict[str, ResultBlock]] = {}
    for block in results:
        key = block.key
        while block.name in increments.setdefault(key, {}):  # buckling modes are not numbered in the file
            key = key._replace(mode=key.mode + 1)
        increments[key][block.name] = block
    return {key: blocks for key, blocks in increments.items() if {_STRESS, _TOP} & blocks.keys()}


def _first_loaded(increments: Increments, nodes: "_Nodes") -> tuple[np.ndarray, np.ndarray | None]:
    """The stresses of the first increment in which they are not all zero, and their estimated errors if it has any."""
    for results in increments.values():
        if (stress := np.nan_to_num(nodes.stress(results.get(_STRESS)))).any():
            return stress, nodes.values(results[_ERRORS]) if _ERRORS in results else None
    return nodes.stress(None), None


def _numbered_blocks(elements: dict[int, list[np.ndarray]], nodes: "_Nodes") -> dict[Block, np.ndarray]:
    """The elements as the file lists them, each block with the numbers of its elements."""
    blocks = {}
    for kind, parts in elements.items():
        numbers, members = np.hsplit(np.vstack(parts), [1])
        blocks[Block(_FAMILIES[kind], nodes.places(members[:, _TO_VTK.get(kind, slice(None))]))] = numbers[
            :, 0
        ]
    return blocks


def _with_shells(
    elements: list[Block], nodes: "_Nodes", points: np.ndarray, has_faces: bool
) -> tuple[list[Block], list[ShellLayer]]:
    """The file's elements, and the layers that its shells were. With `has_faces`, flat elements are shells too."""
    blocks, layers = [], []
    for family, rows in ((block.family, block.nodes) for block in elements):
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


def _notes(name: str, results: list[ResultBlock], deck: SolvedDeck) -> Iterator[Note]:
    needed = (_STRESS, IMAGINARY, _TOP, _BOTTOM, _FORCES)
    if others := [block.name for block in results if block.name not in needed]:
        yield file_note(f"{name}: these results are not needed: {listed(others, 20)}")
    if deck.has_local_forces:
        yield file_note(f"{name}: its nodal forces are not used, since GLOBAL=NO puts them in local axes")
    if deck.why_no_sets:
        yield file_note(f"the deck's sets cannot be used: {deck.why_no_sets}")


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
