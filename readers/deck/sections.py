"""Makes sure that a deck's body has one material, one thickness and one plane state."""

from dataclasses import dataclass, field

import numpy as np

from ...base.errors import StudyError
from ...base.wording import listed
from ..element_types import LINE, POINT
from ..model_file import PlaneState
from . import keywords
from .cards import Card, squeezed
from .elements import Elements
from .model import SCOPE_STEP, DeckModel


@dataclass
class Properties:
    plane_state: PlaneState | None = None
    elastic_constants: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def body_properties(model: DeckModel, materials: dict[str, list[Card]], dimension: int) -> Properties:
    body = [block for block in model.blocks if block.type.family.dimension == dimension]
    found, sections = Properties(), _assigned_sections(model, body, dimension)
    _check_plane_state(body, bool(sections), found)
    _check_loose_lines(model, body)
    if dimension == 2:
        _check_thickness(sections, found)
    names = {squeezed(card.parameters.get("MATERIAL", "")): card for card in reversed(sections)}
    if not sections and len(materials) > 1:
        found.cautions.append(
            f"the deck defines the materials {listed(materials)} but assigns none, so all elements get the study's"
        )
    used = list(names) or (list(materials) if len(materials) == 1 else [])
    _check_one_material(sections, materials)
    if used:
        _describe_material(used, materials, found)
    return found


def _check_plane_state(body: list[Elements], has_sections: bool, found: Properties) -> None:
    """Finds the body's one plane state. A bare mesh may mix them, since converters pick any type that fits."""
    stated = [block for block in body if block.type.plane_state]
    if not stated:
        return
    first = stated[0].type
    found.plane_state = first.plane_state
    for block in [block for block in stated if block.type.plane_state != first.plane_state]:
        mixed = f"is of type {block.type.name} ({block.type.plane_state}), beside {first.name} ({first.plane_state})"
        if has_sections or "axisymmetric" in (first.plane_state, block.type.plane_state):
            raise block.card.refusal(f"{mixed}, but weldfe solves a mesh in one state")
        if found.plane_state:
            found.cautions.append(f"{block.card.where}: *ELEMENT {mixed}, but analysis.plane decides for all")
        found.plane_state = None


def _assigned_sections(model: DeckModel, body: list[Elements], dimension: int) -> list[Card]:
    """The sections that have elements. These must cover the whole body, and no element of a lower dimension."""
    sections, assigned = [], []
    for scope, card in model.cards(*keywords.SECTIONS):
        if {"COMPOSITE", "NODALTHICKNESS"} & set(card.parameters):
            raise card.refusal(
                "has layers or a varying thickness, but weldfe gives a mesh one material and thickness"
            )
        card.allow("ELSET", "MATERIAL", "ORIENTATION", "CONTROLS", "OFFSET", "SECTIONINTEGRATION", "POISSON")
        labels = model.required("elset", scope, card.required("ELSET"), card.where)
        for block, _ in model.elements_of(labels):
            if block.type.family.dimension < dimension and block.type.family is not POINT:
                raise card.refusal(
                    f"gives stiffness to {block.type.name} elements beside the body's {body[0].type.name}. "
                    "weldfe cannot solve shells, membranes or bars on a body"
                )
        if len(labels):
            sections.append(card)
            assigned.append(labels)
    for block in body if sections else ():
        if not (has_section := np.isin(block.numbers, np.concatenate(assigned))).all():
            row = int(has_section.argmin())
            raise StudyError(
                f"{block.where(row)}: element {block.numbers[row] % SCOPE_STEP} has no section though others have, "
                "so it is unclear whether it belongs to the body"
            )
    return sections


def _check_loose_lines(model: DeckModel, body: list[Elements]) -> None:
    """Refuses beams off the body, which are meant to carry load. Mesh generators write only its edges as beams."""
    in_body = np.zeros(len(model.points), dtype=bool)
    for block in body:
        in_body[block.nodes] = True
    for block in model.blocks:
        if block.type.family is LINE and block.type.name.startswith("B") and not in_body[block.nodes].all():
            raise block.card.refusal(
                f"has {block.type.name} beams outside the body, which weldfe cannot solve"
            )


def _check_thickness(sections: list[Card], found: Properties) -> None:
    if not sections or found.plane_state == "axisymmetric":
        return

    def thickness(card: Card) -> float:
        return next((line.real(0) for line in card.lines()), 0.0) or 1.0

    def offset(card: Card) -> float | str:
        return _value(card.word("OFFSET", "0"))

    first = sections[0]
    for card in sections:
        if not np.isclose(thickness(card), thickness(first), rtol=1e-6, atol=0):
            raise card.refusal(
                f"gives a thickness of {thickness(card):g}, but {first.where} gives {thickness(first):g}. "
                "weldfe gives a plane mesh one thickness: mesh the part with solid elements"
            )
        if offset(card) != offset(first):
            raise card.refusal(f"has another OFFSET than {first.where}, so the body is not flat")
    found.notes.append(f"its one thickness of {thickness(first):g} does not matter, as loads are stresses")


def _check_one_material(sections: list[Card], materials: dict[str, list[Card]]) -> None:
    """Refuses several stiffnesses. Materials of different names count as one if their elastic laws are the same."""

    def stiffness(card: Card) -> object:
        name = squeezed(card.parameters.get("MATERIAL", ""))
        laws = [law for law in materials.get(name, ()) if law.keyword in keywords.ELASTIC_LAWS]
        if not laws:
            return name
        values = [[_value(text) for text in line.fields] for law in laws for line in law.lines()]
        if all(map(_is_isotropic, laws)):
            return [row[:2] for row in values] if len(values) == 1 else values
        return [(law.keyword, law.word("TYPE")) for law in laws], values

    first = stiffness(sections[0]) if sections else None
    for card in sections:
        if stiffness(card) != first:
            material, other = (
                listed([section.parameters.get("MATERIAL", "none")]) for section in (card, sections[0])
            )
            raise card.refusal(
                f"gives the material {material}, whose stiffness is not known to be that of {other} "
                f"({sections[0].where}). weldfe gives a mesh one material"
            )


def _value(text: str) -> float | str:
    try:
        return float(text.upper().replace("D", "E") or 0)
    except ValueError:
        return text


def _is_isotropic(law: Card) -> bool:
    return law.keyword == "ELASTIC" and law.word("TYPE", "ISO") in ("ISO", "ISOTROPIC")


def _describe_material(names: list[str], materials: dict[str, list[Card]], found: Properties) -> None:
    cards = [card for name in names for card in materials.get(name, ())]
    found.notes.append(f"its material {listed(names)} is left out, and the study's is used")
    laws = [card for card in cards if card.keyword in keywords.ELASTIC_LAWS]
    if other := next((law for law in laws if not _is_isotropic(law)), None):
        kind = f", TYPE={listed([other.word('TYPE')])}" if other.word("TYPE") else ""
        found.cautions.append(
            f"{other.where}: {other.title}{kind} is left out, and the study's isotropic material is used"
        )
    elif laws:
        found.elastic_constants = _elastic_constants(laws[0])
    if inelastic := [card for card in cards if card.keyword in keywords.INELASTIC_LAWS]:
        found.cautions.append(
            f"{inelastic[0].where}: {listed(card.title for card in inelastic)} is left out, "
            "and the study's material is used throughout"
        )


def _elastic_constants(law: Card) -> tuple[float, float] | None:
    """Young's modulus and Poisson's ratio on the first line of an isotropic *ELASTIC."""
    if not (line := next(law.lines(), None)):
        return None
    modulus, ratio = [*map(_value, line.fields), 0.0][:2]
    if isinstance(modulus, str) or isinstance(ratio, str):
        raise law.refusal("should give Young's modulus and Poisson's ratio as numbers")
    return modulus, ratio
