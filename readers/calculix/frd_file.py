"""Reads the results of CalculiX, which PrePoMax and FreeCAD write too."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import file_note
from ..deck.cards import Card, read_cards
from ..deck.layout import lay_out
from ..deck.model import DeckModel
from ..element_types import (
    HEXAHEDRON,
    LINE,
    PYRAMID,
    QUADRILATERAL,
    TETRAHEDRON,
    TRIANGLE,
    WEDGE,
)
from ..raw_mesh import listed
from ..result_file import Elements, ResultFile, Step
from .frd_records import FrdParser, ResultBlock
from .frd_steps import check_axes, named_steps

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


def read_frd(file: InputFile, deck: InputFile | None) -> ResultFile:
    records = FrdParser(file.content, file.name).parse()
    if not (records.nodes and records.elements):
        raise StudyError(f"{file.name} has no nodes or no elements")
    numbers, points = (
        np.concatenate(parts) for parts in zip(*(block.read() for block in records.nodes), strict=True)
    )
    nodes = _Nodes(file.name, numbers)
    increments: dict[tuple[int, int, int], dict[str, ResultBlock]] = {}
    for block in records.results:
        key = block.step, block.increment, block.mode
        while block.name in increments.setdefault(key, {}):  # buckling modes are not numbered in the file
            key = block.step, block.increment, key[2] + 1
        increments[key][block.name] = block
    increments = {key: blocks for key, blocks in increments.items() if {_STRESS, _TOP} & blocks.keys()}
    if not increments:
        raise StudyError(f"{file.name} has no stresses. Ask for them with S under *EL FILE")
    has_faces = all({_TOP, _BOTTOM} <= blocks.keys() for blocks in increments.values())

    middles, blocks, layers = points.copy(), [], []
    for kind, parts in records.elements.items():
        own, family = nodes.places(np.vstack(parts)[:, _TO_VTK.get(kind, slice(None))]), _FAMILIES[kind]
        if family.dimension == 2 and has_faces:
            blocks.append(Elements(family, own, own + len(points), own + 2 * len(points)))
            continue
        is_shell = np.zeros(len(own), dtype=bool)
        if family in (HEXAHEDRON, WEDGE):
            bottom, top, between = _faces(own, family.corner_count // 2)
            is_shell = (numbers[top] == numbers[bottom] + 2).all(axis=1) & ~np.isin(
                own, _on_both_faces(bottom, top)
            ).any(axis=1)
            is_shell[is_shell] = ~_is_a_ply(
                points[bottom[is_shell]].mean(axis=1), points[top[is_shell]].mean(axis=1)
            )
            if is_shell.any():
                layers.append(_Layers(bottom[is_shell], top[is_shell], between[is_shell]))
                blocks.append(layers[-1].as_shells(points))
                middles[bottom[is_shell]] = (points[bottom[is_shell]] + points[top[is_shell]]) / 2
        if not is_shell.all():
            blocks.append(Elements(family, own[~is_shell], own[~is_shell]))

    cards = list(read_cards(deck)) if deck else []
    check_axes(cards)
    named = named_steps({key: list(found) for key, found in increments.items()}, records.is_closed, cards)
    steps = [
        Step(
            names,
            partial(
                nodes.stresses, [found.get(name) for name in (_STRESS, _TOP, _BOTTOM)[: 1 + 2 * has_faces]]
            ),
            partial(nodes.forces, found[_FORCES], layers, points - middles) if _FORCES in found else None,
        )
        for names, found in zip(named.names, increments.values(), strict=True)
    ]
    notes = []
    if others := [
        block.name for block in records.results if block.name not in (_STRESS, _TOP, _BOTTOM, _FORCES)
    ]:
        notes.append(file_note(f"{file.name}: these results are not needed: {listed(others, 20)}"))
    return ResultFile(
        file.name,
        middles,
        blocks,
        steps,
        _sets(cards) if deck else {},
        notes,
        doubts=named.doubts,
        cautions=named.cautions,
        cautions_as_channel=named.cautions_as_channel,
    )


def _faces(nodes: np.ndarray, corners: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes of a hexahedron's or a wedge's bottom face, of its top face, and on its upright edges."""
    bottom, top, on_bottom, on_top, between = np.split(nodes, corners * np.arange(1, 5), axis=1)
    return np.hstack([bottom, on_bottom]), np.hstack([top, on_top]), between


def _on_both_faces(bottom: np.ndarray, top: np.ndarray) -> np.ndarray:
    """Real solids may happen to be numbered like shells, but they lie in layers, one's top on the next one's bottom."""
    is_bottom = np.zeros(max(bottom.max(), top.max()) + 1, dtype=bool)
    is_bottom[bottom] = True
    return np.unique(top[is_bottom[top]])


def _is_a_ply(bottoms: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """Those of a composite shell lie face to face, and stay solids. The arguments are the centres of those faces."""
    thickness = np.linalg.norm(tops - bottoms, axis=1, keepdims=True)
    upwards = (tops - bottoms) / np.maximum(thickness, 1e-300) * np.median(thickness) if len(tops) else tops
    bottoms, tops, nearness = (
        np.hstack([bottoms, upwards]),
        np.hstack([tops, upwards]),
        0.02 * thickness[:, 0],
    )
    return (KDTree(bottoms).query(tops)[0] < nearness) | (KDTree(tops).query(bottoms)[0] < nearness)


@dataclass(frozen=True, eq=False)
class _Layers:
    """CalculiX turns each node of a shell into three, which it numbers in a row from the bottom face to the top."""

    bottom: np.ndarray
    top: np.ndarray
    between: np.ndarray

    def as_shells(self, points: np.ndarray) -> Elements:
        """Each node of the bottom face stands for the middle surface."""
        thickness = np.linalg.norm(points[self.top] - points[self.bottom], axis=2).mean(axis=1)
        family = TRIANGLE if self.top.shape[1] in (3, 6) else QUADRILATERAL
        return Elements(family, self.bottom, self.top, self.bottom, thickness)


@dataclass(frozen=True, eq=False)
class _Nodes:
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

    def _values(self, block: ResultBlock, missing: float) -> np.ndarray:
        numbers, values = block.values.read()
        (places, is_known), found = (
            self._search(numbers),
            np.full((len(self.numbers), values.shape[1]), missing),
        )
        found[places[is_known]] = values[is_known]
        return found

    def stresses(self, blocks: list[ResultBlock | None]) -> np.ndarray:
        parts = []
        for block in blocks:
            if block and block.components != _COMPONENTS:
                raise StudyError(
                    f"{self.name}: {block.name} has the components {listed(block.components)}, and no tensor's"
                )
            parts.append(self._values(block, np.nan) if block else np.full((len(self.numbers), 6), np.nan))
        return np.vstack(parts)

    def forces(self, block: ResultBlock, layers: list[_Layers], arms: np.ndarray) -> np.ndarray:
        """A shell's node gathers the forces on all three of its own. `arms` run from there to the bottom face."""
        given = self._values(block, np.nan)[:, :3]
        forces = np.hstack([given, np.zeros_like(given)])
        for own in layers:
            forces[own.bottom, :3] = given[own.bottom] + given[own.top]
            forces[own.bottom, 3:] = np.cross(arms[own.bottom], given[own.bottom] - given[own.top])
        for own in layers:
            corners = own.bottom[:, : own.between.shape[1]]
            forces[corners, :3] = given[corners] + given[own.between] + given[own.top[:, : corners.shape[1]]]
        return forces


def _sets(deck: list[Card]) -> dict[str, np.ndarray]:
    model = DeckModel(lay_out(deck))
    return {
        found.name: model.points[model.node_rows(found.labels)]
        for (kind, _, _), found in model.sets.items()
        if kind == "nset" and not found.fault
    }
