"""The nodes, elements and sets of a whole deck.

Each scope numbers its nodes and elements by itself. A label is such a number with the scope's index above it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...base.errors import StudyError
from ...base.parameters import MOST_UNKNOWNS
from ...base.wording import listed
from .cards import Card, Line, is_number, squeezed
from .elements import Elements, read_elements
from .layout import Layout, Scope

SCOPE_STEP = 10**10
_MOST_NODES = 4 * MOST_UNKNOWNS
SetKind = Literal["nset", "elset"]
_MEMBER = {"nset": "node", "elset": "element"}


@dataclass(eq=False)
class LabelSet:
    name: str
    scope: Scope
    labels: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    fault: str = ""
    """Names the first member of the set that the deck does not define."""


class DeckModel:
    def __init__(self, layout: Layout) -> None:
        self.scopes = layout.scopes
        self.sets: dict[tuple[SetKind, int, str], LabelSet] = {}
        self.blocks: list[Elements] = []
        """The deck's elements, whose `numbers` are labels and whose `nodes` are rows of `points`."""
        self._instances = {scope.name.upper(): i for i, scope in enumerate(layout.instances)}
        self._listed: dict[Card, dict[int, np.ndarray]] = {}
        self.node_labels, self.points = self._read_nodes()
        self._read_elements()
        self._read_sets()

    def cards(self, *keywords: str) -> Iterator[tuple[int, Card]]:
        """Yields the cards with these keywords, each with the index of its scope."""
        for index, scope in enumerate(self.scopes):
            yield from ((index, card) for card in scope.cards if card.keyword in keywords)

    @cached_property
    def element_labels(self) -> np.ndarray:
        return np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *(b.numbers for b in self.blocks)]))

    def node_rows(self, labels: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.node_labels, labels)

    def elements_of(self, labels: np.ndarray) -> Iterator[tuple[Elements, np.ndarray]]:
        """Each block that has some of these elements, and their rows in it."""
        owners, rows = self._element_places[:, np.searchsorted(self.element_labels, labels)]
        for owner in np.unique(owners):
            yield self.blocks[owner], rows[owners == owner]

    def split_name(self, scope: int, text: str) -> tuple[int, str]:
        """Splits a name into its scope and the rest: `Plate-1.Top` is `TOP` in the scope of that instance."""
        name = squeezed(text)
        for dot in (i for i, letter in enumerate(name) if letter == "."):
            if name[:dot] in self._instances:
                return self._instances[name[:dot]], name[dot + 1 :]
        return scope, name

    def members(self, kind: SetKind, scope: int, text: str, where: str) -> LabelSet:
        """The nodes or elements that a field stands for, which gives one number or a set's name."""
        scope, name = self.split_name(scope, text)
        if (kind, scope, name) in self.sets and not is_number(name):
            return self.sets[kind, scope, name]
        if is_number(name):
            return self._existing(kind, scope, np.array([int(name)]), where)
        if len(self._instances) == 1 and (kind, 0, name) in self.sets:  # CalculiX knows no scopes
            return self.sets[kind, 0, name]
        fault = f"{where} names the {_MEMBER[kind]} set {listed([text])}, which the deck does not define"
        return LabelSet(text, self.scopes[scope], fault=fault)

    def required(self, kind: SetKind, scope: int, text: str, where: str) -> np.ndarray:
        found = self.members(kind, scope, text, where)
        if found.fault and not len(found.labels):
            raise StudyError(found.fault)
        return found.labels

    @cached_property
    def _element_places(self) -> np.ndarray:
        """The block and the row of each of `element_labels`."""
        places = [[np.full(len(b.numbers), i), np.arange(len(b.numbers))] for i, b in enumerate(self.blocks)]
        return np.hstack(places)[:, np.argsort(np.concatenate([block.numbers for block in self.blocks]))]

    def _read_nodes(self) -> tuple[np.ndarray, np.ndarray]:
        labels, points, count = [np.zeros(0, dtype=np.int64)], [np.zeros((0, 3))], 0
        for index, scope in enumerate(self.scopes):
            origin, axes = np.zeros(3), np.eye(3)
            for card in scope.cards:
                if card.keyword == "SYSTEM":
                    origin, axes = _local_system(card)
                elif card.keyword == "NODE":
                    numbers, coordinates = _nodes(card)
                    labels.append(index * SCOPE_STEP + numbers)
                    points.append(scope.placed(origin + coordinates @ axes))
                    self._listed.setdefault(card, {})[index] = labels[-1]
                    if (count := count + len(numbers)) > _MOST_NODES:
                        raise card.refusal(f"brings the deck to over {_MOST_NODES} nodes, which is the limit")
        # Both solvers keep the last definition of a node.
        distinct, last = np.unique(np.concatenate(labels)[::-1], return_index=True)
        return distinct, np.vstack(points)[::-1][last]

    def _read_elements(self) -> None:
        for scope, card in self.cards("ELEMENT"):
            given = read_elements(card)
            labels = scope * SCOPE_STEP + given.nodes
            if not (is_known := _are_among(labels, self.node_labels)).all():
                row, column = np.argwhere(~is_known)[0]
                raise StudyError(
                    f"{given.where(row)}: element {given.numbers[row]} has the node {given.nodes[row, column]}, "
                    "which the deck does not define"
                )
            numbers = scope * SCOPE_STEP + given.numbers
            self._listed.setdefault(card, {})[scope] = numbers
            if len(numbers):
                self.blocks.append(replace(given, numbers=numbers, nodes=self.node_rows(labels)))
        for label in self.element_labels[1:][np.diff(self.element_labels) == 0][:1]:
            block = next(block for block in reversed(self.blocks) if label in block.numbers)
            where = block.where(np.flatnonzero(block.numbers == label)[-1])
            raise StudyError(f"{where}: element {label % SCOPE_STEP} is defined a second time")

    def _read_sets(self) -> None:
        """Reads the sets. Each takes what another holds so far, but one that names a later set waits for the end."""
        waiting = []
        for scope, card in self.cards("NODE", "ELEMENT", "NSET", "ELSET"):
            kind: SetKind = "nset" if card.keyword in ("NODE", "NSET") else "elset"
            if card.keyword in ("NODE", "ELEMENT"):
                if card.parameters.get(kind.upper()):
                    self._add(
                        kind, scope, card, [LabelSet("", self.scopes[scope], self._listed[card][scope])]
                    )
            elif any(part.fault for part in self._add(kind, scope, card, self._parts(kind, scope, card))):
                waiting.append((kind, scope, card))
        self._check_later_sets(waiting)

    def _check_later_sets(self, waiting: list[tuple[SetKind, int, Card]]) -> None:
        """Reads the cards with faults again, until the sets that they name have stopped growing."""
        for _ in range(min(len(waiting), 20) + 1):
            before = [(len(found.labels), found.fault) for found in self.sets.values()]
            faults: dict[LabelSet, str] = {}
            for kind, scope, card in waiting:
                parts = self._add(kind, scope, card, self._parts(kind, scope, card))
                target = self.sets[kind, scope, card.word(kind.upper())]
                fault = next((part.fault for part in parts if part.fault and part is not target), "")
                faults[target] = faults.get(target) or fault
            for target, fault in faults.items():
                target.fault = fault
            if before == [(len(found.labels), found.fault) for found in self.sets.values()]:
                break

    def _add(self, kind: SetKind, scope: int, card: Card, parts: list[LabelSet]) -> list[LabelSet]:
        name = card.required(kind.upper())
        key = kind, scope, squeezed(name)
        target = self.sets.setdefault(key, LabelSet(name.strip('"'), self.scopes[scope]))
        target.labels = np.unique(np.concatenate([target.labels, *(part.labels for part in parts)]))
        target.fault = target.fault or next((part.fault for part in parts if part.fault), "")
        return parts

    def _parts(self, kind: SetKind, scope: int, card: Card) -> list[LabelSet]:
        """What one *NSET or *ELSET card adds to its set."""
        card.allow(
            kind.upper(), "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "INPUT", "FREQUENCY"
        )
        if "INSTANCE" in card.parameters:
            if (instance := card.required("INSTANCE").strip('"').upper()) not in self._instances:
                raise card.refusal(f"names the instance {listed([instance])}, which the deck does not define")
            scope = self._instances[instance]
        if kind == "nset" and "ELSET" in card.parameters:
            names = [card.parameters["ELSET"], *(text for line in card.lines() for text in line.fields)]
            return [self._nodes_of(self.members("elset", scope, name, card.where)) for name in names if name]
        if "GENERATE" in card.parameters:
            return [self._generated(kind, scope, line) for line in card.lines()]
        return self._listed_members(kind, scope, card)

    def _listed_members(self, kind: SetKind, scope: int, card: Card) -> list[LabelSet]:
        numbers, named = [], []
        for line in card.lines():
            numbers += [int(text) for text in line.fields if is_number(text)]
            names = (text for text in line.fields if text and not is_number(text))
            named += (self.members(kind, scope, name, line.where) for name in names)
        return [*named, self._existing(kind, scope, np.array(numbers, dtype=np.int64), card.where)]

    def _nodes_of(self, elements: LabelSet) -> LabelSet:
        rows = [block.nodes[rows].ravel() for block, rows in self.elements_of(elements.labels)]
        return replace(elements, labels=self.node_labels[np.concatenate([np.zeros(0, dtype=int), *rows])])

    def _known(self, kind: SetKind) -> np.ndarray:
        return self.node_labels if kind == "nset" else self.element_labels

    def _generated(self, kind: SetKind, scope: int, line: Line) -> LabelSet:
        """The members on one line of a set with GENERATE, whose range may span numbers that are not in use."""
        first = line.whole(0)
        last = line.whole(1) if len(line.fields) > 1 else first
        step = line.whole(2) if len(line.fields) > 2 else 1
        if len(line.fields) > 3 or last < first or not step:
            fault = f"{line.where} should give the first number, the last one and the step, for GENERATE"
            return LabelSet("", self.scopes[scope], fault=fault)
        known, start = self._known(kind), scope * SCOPE_STEP + first
        within = known[np.searchsorted(known, start) : np.searchsorted(known, start + last - first, "right")]
        return LabelSet("", self.scopes[scope], within[(within - start) % step == 0])

    def _existing(self, kind: SetKind, scope: int, numbers: np.ndarray, where: str) -> LabelSet:
        labels = scope * SCOPE_STEP + numbers
        is_known = _are_among(labels, self._known(kind))
        found = LabelSet("", self.scopes[scope], labels[is_known])
        if not is_known.all():
            found.fault = (
                f"{where} lists the {_MEMBER[kind]} {numbers[~is_known][0]}, which the deck does not define"
            )
        return found


def _are_among(labels: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    return np.searchsorted(ascending, labels, "right") > np.searchsorted(ascending, labels)


def _nodes(card: Card) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and positions on a *NODE card. Three further values on a line are a shell's normal."""
    card.allow("NSET", "SYSTEM", "INPUT")
    numbers, coordinates = [], []
    for line in card.lines():
        if len(line.fields) not in (1, 2, 3, 4, 7) and any(map(line.real, range(4, len(line.fields)))):
            raise StudyError(
                f"{line.where}: a node takes its number and up to 3 coordinates, with decimal points"
            )
        numbers.append(line.whole(0))
        coordinates.append((line.real(1), line.real(2), line.real(3)))
    points = np.reshape(coordinates, (-1, 3))
    if card.word("SYSTEM") == "C":
        radius, angle = points[:, 0], np.radians(points[:, 1])
        points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), points[:, 2]])
    elif card.word("SYSTEM", "R") != "R":
        raise card.refusal("has a SYSTEM other than R or C. Write the nodes in rectangular coordinates")
    return np.array(numbers, dtype=np.int64), points


def _local_system(card: Card) -> tuple[np.ndarray, np.ndarray]:
    """The origin and axes of a *SYSTEM, which gives the origin, a point on its x axis and one in its xy plane."""
    card.allow()
    lines = list(card.lines())
    if not lines:
        return np.zeros(3), np.eye(3)
    origin, on_x = np.reshape([lines[0].real(i) for i in range(6)], (2, 3))
    if len(lines) == 1 and len(lines[0].fields) <= 3:
        return origin, np.eye(3)
    x = on_x - origin
    if len(lines) > 1:
        z = np.cross(x, np.array([lines[1].real(i) for i in range(3)]) - origin)
    else:  # the local z axis is then the global one
        x, z = x * [1, 1, 0], np.array([0, 0, 1.0])
    axes = np.array([x, np.cross(z, x), z])
    if len(lines) > 2 or not axes[1].any():
        raise card.refusal("should give up to three points that do not lie on one line")
    return origin, axes / np.linalg.norm(axes, axis=1, keepdims=True)
