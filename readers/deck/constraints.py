"""Ties, equations and couplings.

A tie or equation between matching nodes is honoured, by joining them. Any other that glues parts of the body
together or makes them rigid is refused. The rest grip the body as the deck's own supports and loads do, and are
left out with a caution.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.errors import StudyError
from ...base.wording import listed
from ..clusters import first_of_each_cluster
from ..model_file import Group
from .cards import Card, Line, squeezed
from .groups import Surface
from .model import SCOPE_STEP, DeckModel

_JOINS = "joins parts of the body to each other, which weldfe can do only through shared nodes. Merge them"
# These hold nodes on a line or a plane, or measure a mean motion.
_GRIPPING_MPCS = {"PLANE", "STRAIGHT", "MEANROT", "DIST", "SLIDER", "BEAM", "LINK"}


class _Term(NamedTuple):
    nodes: np.ndarray
    direction: int
    weight: float


@dataclass(eq=False)
class Constraints:
    model: DeckModel
    surfaces: dict[tuple[int, str], Surface]
    dimension: int
    grips: list[Card] = field(default_factory=list)
    ties: list[Card] = field(default_factory=list)

    def joined_nodes(self) -> np.ndarray:
        """Judges every constraint, and returns the node that stands for each node."""
        pairs = [np.zeros((0, 2), dtype=int)]
        for scope, card in self.model.cards("TIE"):
            if "CYCLICSYMMETRY" in card.parameters:
                self.grips.append(card)
            else:
                pairs += [self._tied_pairs(scope, card, line) for line in card.lines()]
                self.ties.append(card)
        pairs.append(self._equated_pairs())
        for scope, card in self.model.cards("MPC"):
            self._check_mpc(scope, card)
            self.grips.append(card)
        for scope, card in self.model.cards(
            "RIGIDBODY", "COUPLING", "KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING"
        ):
            self._check_coupling(scope, card)
            self.grips.append(card)
        return first_of_each_cluster(np.vstack(pairs), len(self.model.points))

    @cached_property
    def _body(self) -> list[np.ndarray]:
        return [block.nodes for block in self.model.blocks if block.type.family.dimension == self.dimension]

    @cached_property
    def _in_body(self) -> np.ndarray:
        return np.isin(
            np.arange(len(self.model.points)), np.concatenate([rows.ravel() for rows in self._body])
        )

    @cached_property
    def _tolerance(self) -> float:
        """The distance within which two nodes lie at one place."""
        return 1e-6 * float(np.ptp(self.model.points[self._in_body], axis=0).max())

    def _nodes(self, scope: int, text: str, where: str) -> np.ndarray:
        return self.model.node_rows(self.model.required("nset", scope, text, where))

    def _surface(self, scope: int, text: str, where: str) -> Group:
        if (key := self.model.split_name(scope, text)) not in self.surfaces:
            raise StudyError(f"{where} names the surface {listed([text])}, which the deck does not define")
        if self.surfaces[key].fault:
            raise StudyError(f"{where} needs the surface {listed([text])}, but {self.surfaces[key].fault}")
        return self.surfaces[key].group()

    def _tied_pairs(self, scope: int, card: Card, line: Line) -> np.ndarray:
        """Each node of the smaller surface, and its twin on the other."""
        from scipy.spatial import KDTree  # slow to import

        card.allow("NAME", "POSITIONTOLERANCE", "ADJUST", "TYPE", "NOROTATION", "NOTHICKNESS")
        if len(line.fields) != 2:
            raise StudyError(f"{line.where}: *TIE takes two surfaces on a line")
        surfaces = (self._surface(scope, text, line.where).all_nodes for text in line.fields)
        smaller, larger = sorted(surfaces, key=len)
        if len(smaller):
            gaps, nearest = KDTree(self.model.points[larger]).query(self.model.points[smaller])
            if np.max(gaps) <= self._tolerance:
                return np.column_stack([smaller, larger[nearest]])
        raise card.refusal(
            f"ties {listed(line.fields)}, whose nodes do not match. weldfe joins only matching nodes: mesh the "
            "parts as one"
        )

    def _equated_pairs(self) -> np.ndarray:
        """The nodes at one place that equations make move alike in every direction."""
        directions: dict[tuple[int, ...], set[int]] = {}
        refusals = {}
        for scope, card in self.model.cards("EQUATION"):
            for where, terms in self._equations(scope, card):
                if not self._glues(terms):
                    self.grips.append(card)
                    continue
                number = self.model.node_labels[terms[0].nodes[0]] % SCOPE_STEP
                refusal = StudyError(f"{where}: *EQUATION at node {number} {_JOINS}")
                pair = tuple(sorted(node for term in terms for node in term.nodes.tolist()))
                if len(pair) != 2 or len({term.direction for term in terms}) > 1:
                    raise refusal
                directions.setdefault(pair, set()).add(terms[0].direction)
                refusals.setdefault(pair, refusal)
                self.ties.append(card)
        for pair, equated in directions.items():
            if not equated >= set(range(1, self.dimension + 1)):
                raise refusals[pair]
        return np.array(list(directions), dtype=int).reshape(-1, 2)

    def _equations(self, scope: int, card: Card) -> Iterator[tuple[str, list[_Term]]]:
        lines = iter(()) if "REMOVE" in card.parameters else card.lines()
        for first in lines:
            terms = []
            while len(terms) < first.whole(0):
                if not (line := next(lines, None)):
                    raise StudyError(f"{first.where}: *EQUATION has fewer than its {first.whole(0)} terms")
                terms += [
                    _Term(self._nodes(scope, line.fields[i], line.where), line.whole(i + 1), line.real(i + 2))
                    for i in range(0, len(line.fields), 3)
                ]
            yield first.where, [term for term in terms if term.weight and len(term.nodes)]

    def _glues(self, terms: list[_Term]) -> bool:
        """Whether an equation makes a node follow the point of the body at which the node lies."""
        terms = [term for term in terms if self._in_body[term.nodes].any()]
        if len(terms) < 2 or len({node for term in terms for node in term.nodes.tolist()}) < 2:
            return False
        weights = np.array([term.weight for term in terms])
        weights /= np.abs(weights).max()
        places = np.array([self.model.points[term.nodes].mean(axis=0) for term in terms])
        slack = max(self._tolerance, 0.02 * np.ptp(places, axis=0).max())
        return bool(abs(weights.sum()) < 1e-3 and np.linalg.norm(weights @ (places - places[0])) <= slack)

    def _check_mpc(self, scope: int, card: Card) -> None:
        for line in card.lines():
            kind = squeezed(line.fields[0])
            if kind[:1].isalpha() and kind not in _GRIPPING_MPCS:
                raise StudyError(f"{line.where}: *MPC of type {listed([kind])} {_JOINS}")
            if kind in ("BEAM", "LINK") and len(line.fields) > 2:
                ends = (self._nodes(scope, text, line.where) for text in line.fields[1:3])
                if all(self._in_body[nodes].any() for nodes in ends):
                    raise StudyError(f"{line.where}: *MPC of type {kind} {_JOINS}")

    def _check_coupling(self, scope: int, card: Card) -> None:
        """Refuses a coupling that makes whole elements rigid. It may only grip the surface."""
        if card.keyword != "RIGIDBODY":
            return
        is_rigid = np.zeros(len(self.model.points), dtype=bool)
        for parameter in ("NSET", "PINNSET", "TIENSET"):
            if parameter in card.parameters:
                is_rigid[self._nodes(scope, card.required(parameter), card.where)] = True
        if "ELSET" in card.parameters:
            labels = self.model.required("elset", scope, card.required("ELSET"), card.where)
            for block, rows in self.model.elements_of(labels):
                is_rigid[block.nodes[rows]] = True
        if any(is_rigid[nodes].all(axis=1).any() for nodes in self._body):
            raise card.refusal("makes elements of the body rigid, but weldfe gives a mesh one material")
