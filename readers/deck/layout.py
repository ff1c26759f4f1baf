"""Sorts a deck's cards by what they belong to: an instance of a part, a material, or the deck's own analysis."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...base.errors import StudyError
from ...base.wording import listed
from . import keywords
from .cards import Card, squeezed

_MOST_INSTANCES = 10_000


@dataclass(eq=False)
class Scope:
    """An instance, or the assembly round the instances. Each numbers its nodes and elements by itself."""

    name: str
    cards: list[Card] = field(default_factory=list)
    placement: Card | None = None

    def placed(self, points: np.ndarray) -> np.ndarray:
        """Moves a part's points to the instance's place: they are shifted, and then turned about an axis."""
        lines = list(self.placement.lines()) if self.placement else []
        if len(lines) > 2 or (lines and len(lines[0].fields) > 3):
            raise StudyError(f"{lines[0].where}: *INSTANCE takes a line of 3 numbers, and then one of 7")
        if lines:
            points = points + np.array([lines[0].real(i) for i in range(3)])
        if len(lines) < 2:
            return points
        start, end = np.reshape([lines[1].real(i) for i in range(6)], (2, 3))
        if len(lines[1].fields) != 7 or (start == end).all():
            raise StudyError(f"{lines[1].where}: a rotation takes two different points and an angle")
        axis, angle = (end - start) / np.linalg.norm(end - start), math.radians(lines[1].real(6))
        arms = points - start
        along = np.outer(arms @ axis, axis)
        return start + along + math.cos(angle) * (arms - along) + math.sin(angle) * np.cross(axis, arms)


@dataclass(eq=False)
class Layout:
    assembly: Scope = field(default_factory=lambda: Scope(""))
    instances: list[Scope] = field(default_factory=list)
    materials: dict[str, list[Card]] = field(default_factory=dict)
    analysis: list[Card] = field(default_factory=list)
    harmless: list[Card] = field(default_factory=list)
    unplaced_parts: list[str] = field(default_factory=list)

    @property
    def scopes(self) -> list[Scope]:
        """The instances, and then the assembly, which refers to them."""
        return [*self.instances, self.assembly]


def lay_out(cards: list[Card]) -> Layout:
    layout = Layout()
    parts: dict[str, Scope] = {}
    scope, material, is_in_step = layout.assembly, None, False
    for card in cards:
        keyword = card.keyword
        if keyword in keywords.REFUSED:
            raise card.refusal(keywords.REFUSED[keyword])
        if not keyword:  # a comment that has lost one of its stars
            _check_no_data(card)
        elif keyword in ("PART", "INSTANCE"):
            if scope is not layout.assembly:
                raise card.refusal(f"starts before {listed([scope.name])} has ended")
            scope = _new_part(card, parts) if keyword == "PART" else _new_instance(card, layout)
        elif keyword in ("ENDPART", "ENDINSTANCE", "ASSEMBLY", "ENDASSEMBLY", "END"):
            _check_no_data(card)
            scope = layout.assembly
        elif keyword in keywords.MESH | keywords.SECTIONS | keywords.CONSTRAINTS:
            scope.cards.append(card)
        elif keyword == "MATERIAL":
            material = layout.materials.setdefault(squeezed(card.required("NAME")), [])
        elif is_in_step or keyword == "STEP" or keyword in keywords.ANALYSIS | keywords.CHANGES:
            is_in_step = keyword == "STEP" or (is_in_step and keyword != "ENDSTEP")
            layout.analysis.append(card)
        else:
            _add_property(card, material, layout)
    _fill_instances(layout, parts)
    return layout


def _add_property(card: Card, material: list[Card] | None, layout: Layout) -> None:
    """Files a card that is neither mesh nor analysis under its material or as harmless, or else refuses it."""
    if card.keyword in keywords.ELASTIC_LAWS | keywords.INELASTIC_LAWS:
        if material is None:
            raise card.refusal("comes before any *MATERIAL")
        material.append(card)
    elif card.keyword == "RESTART" and "READ" in card.parameters:
        raise card.refusal("takes the model from an earlier run. Give weldfe the deck of that run")
    elif card.keyword in keywords.HARMLESS | keywords.OTHER_PROPERTIES:
        layout.harmless.append(card)
    else:
        raise card.refusal("is a keyword that weldfe does not know. Remove it if it does not shape the model")


def _check_no_data(card: Card) -> None:
    for line in card.lines():
        raise StudyError(f"{line.where}: {card.title} takes no data")


def _new_part(card: Card, parts: dict[str, Scope]) -> Scope:
    card.allow("NAME")
    _check_no_data(card)
    name = card.required("NAME")
    if squeezed(name) in parts:
        raise card.refusal(f"defines {listed([name])} a second time")
    return parts.setdefault(squeezed(name), Scope(name.strip('"'), placement=card))


def _new_instance(card: Card, layout: Layout) -> Scope:
    card.allow("NAME", "PART")
    name = card.required("NAME").strip('"')
    if any(other.name.upper() == name.upper() for other in layout.instances):
        raise card.refusal(f"defines {listed([name])} a second time")
    if len(layout.instances) >= _MOST_INSTANCES:
        raise card.refusal(f"is one too many; the limit is {_MOST_INSTANCES}")
    layout.instances.append(Scope(name, placement=card))
    return layout.instances[-1]


def _fill_instances(layout: Layout, parts: dict[str, Scope]) -> None:
    unplaced = dict(parts)
    for instance in layout.instances:
        assert instance.placement
        name = instance.placement.required("PART")
        if squeezed(name) not in parts:
            raise instance.placement.refusal(
                f"places the part {listed([name])}, which the deck does not define"
            )
        instance.cards[:0] = parts[squeezed(name)].cards
        unplaced.pop(squeezed(name), None)
    if layout.instances or not parts:
        layout.unplaced_parts = [part.name for part in unplaced.values()]
        return
    first, *others = parts.values()
    if others and others[0].placement:
        raise others[0].placement.refusal("is a second part, but no *INSTANCE says where the parts lie")
    layout.assembly.cards[:0] = first.cards
