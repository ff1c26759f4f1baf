"""What the deck of a CalculiX result file tells of it. Whatever else the deck holds is passed over."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.errors import StudyError
from ..deck.cards import Card, squeezed
from ..deck.elements import element_type
from ..deck.layout import Layout, lay_out
from ..deck.model import SCOPE_STEP, DeckModel, SetKind

_OF_NODES = {"NODE", "NSET", "SYSTEM", "PART", "ENDPART", "INSTANCE", "ENDINSTANCE"}
_SHELL = re.compile(r"U?S\d+R?")
_ONE_POINT = re.compile(r"C3D8R|(S|CPS|CPE|CAX)4R")


@dataclass(frozen=True, eq=False)
class SolvedDeck:
    cards: Sequence[Card]
    """The deck's cards. There are none if the study gives no deck."""

    def named(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]

    @cached_property
    def _mesh(self) -> tuple[DeckModel, str]:
        """The part of the deck's mesh that can be read, and the reason if not even its nodes can be."""
        reason = ""
        for keywords in (_OF_NODES | {"ELEMENT", "ELSET"}, _OF_NODES):
            try:
                return DeckModel(lay_out([card for card in self.named(*keywords) if _is_known(card)])), ""
            except StudyError as error:
                reason = str(error)
        return DeckModel(Layout()), reason

    @property
    def why_no_sets(self) -> str:
        return self._mesh[1]

    @property
    def node_sets(self) -> dict[str, np.ndarray]:
        model = self._mesh[0]
        return {
            found.name: model.points[model.node_rows(found.labels)]
            for (kind, _, _), found in model.sets.items()
            if kind == "nset" and not found.fault
        }

    def members(self, kind: SetKind, name: str) -> Sequence[int | str]:
        """The numbers of the nodes or elements that a field stands for. An unknown set stands for itself."""
        if name.isdecimal():
            return [int(name)]
        model = self._mesh[0]
        return model.members(kind, len(model.scopes) - 1, name, "").labels.tolist() or [squeezed(name)]

    @property
    def has_shells(self) -> bool:
        return any(_SHELL.fullmatch(card.word("TYPE")) for card in self.named("ELEMENT"))

    @property
    def one_point_elements(self) -> np.ndarray | None:
        """The numbers of the bricks and quadrilaterals with one integration point, if the elements are known."""
        if not (blocks := self._mesh[0].blocks):
            return None
        numbers = [block.numbers for block in blocks if _ONE_POINT.fullmatch(block.type.name)]
        return np.concatenate([np.zeros(0, dtype=int), *numbers]) % SCOPE_STEP

    @property
    def yield_stress(self) -> float:
        """The lowest stress on any curve of *PLASTIC, in the file's unit."""
        curves = [line for card in self.named("PLASTIC") for line in card.lines()]
        with suppress(StudyError):
            return min((line.real(0) for line in curves), default=np.inf)
        return 0.0

    @property
    def has_local_forces(self) -> bool:
        return bool(self.named("TRANSFORM") and self._local_requests("RF"))

    def check_axes(self) -> None:
        """Refuses stresses in local axes, which the result file does not name. Every shell has such axes."""
        for card in self._local_requests("S") if self.named("ORIENTATION") or self.has_shells else ():
            raise card.refusal(
                "has GLOBAL=NO, so the stresses are in the elements' local axes. Solve again without it"
            )

    def _local_requests(self, result: str) -> list[Card]:
        return [
            card
            for card in self.named("ELFILE", "ELEMENTOUTPUT", "NODEFILE", "NODEOUTPUT")
            if card.word("GLOBAL") == "NO"
            and any(result in map(squeezed, line.fields) for line in card.lines())
        ]


def _is_known(card: Card) -> bool:
    """Whether a card is anything but elements of a type whose nodes weldfe cannot count, such as springs."""
    with suppress(StudyError):
        return card.keyword != "ELEMENT" or bool(element_type(card))
    return False
