"""Reads a deck's mesh, with an account of everything that was left out."""

from collections.abc import Iterator

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import file_note
from ...base.wording import listed
from ..element_types import POINT
from ..model_file import Block, ModelFile
from . import keywords
from .cards import Card, read_cards
from .constraints import Constraints
from .groups import deck_groups, read_surfaces
from .layout import Layout, lay_out
from .model import SCOPE_STEP, DeckModel
from .sections import body_properties


def read_deck(file: InputFile) -> ModelFile:
    layout = lay_out(read_cards(file))
    model = DeckModel(layout)
    dimension = max((block.type.family.dimension for block in model.blocks), default=0)
    if dimension < 2:
        types = listed(block.type.name for block in model.blocks)
        raise StudyError(f"{file.name} has no solid or plane elements" + (f", only {types}" if types else ""))
    properties = body_properties(model, layout.materials, dimension)
    if any(model.cards(*keywords.SECTIONS)):
        _check_doubles(model, dimension)
    surfaces = read_surfaces(model, dimension)
    constraints = Constraints(model, surfaces, dimension)
    joined = constraints.joined_nodes()
    groups = deck_groups(model, list(surfaces.values()), joined)
    notes = [*properties.notes, *_assembly_notes(file, layout, constraints), *_left_out_notes(layout, model)]
    if faulty := [group.name for group in groups if group.fault]:
        notes.append(f"a study cannot use these groups, and naming one tells why: {listed(faulty)}")
    stiff = [block for block in model.blocks if block.type.family is not POINT]
    return ModelFile(
        file.name,
        model.points,
        [Block(block.type.family, joined[block.nodes]) for block in stiff],
        groups=groups,
        notes=[file_note(f"{file.name}: {note}") for note in notes],
        cautions=[*properties.cautions, *_cautions(layout, model, constraints)],
        plane_state=properties.plane_state,
        elastic_constants=properties.elastic_constants,
        node_numbers=model.node_labels % SCOPE_STEP,
    )


def _assembly_notes(file: InputFile, layout: Layout, constraints: Constraints) -> Iterator[str]:
    """Says how the deck's mesh was put together."""
    if file.included:
        yield f"it includes {listed(included.name for included in file.included)}"
    if layout.instances:
        yield f"it places the instances {listed(instance.name for instance in layout.instances)}"
    if layout.unplaced_parts:
        yield f"no instance places {listed(layout.unplaced_parts)}, which is therefore left out"
    if constraints.ties:
        yield f"the matching nodes that {listed(card.title for card in constraints.ties)} ties are joined"


def _left_out_notes(layout: Layout, model: DeckModel) -> Iterator[str]:
    if analysis := [card.title for card in layout.analysis if card.keyword != "ENDSTEP"]:
        yield f"its own steps, loads and supports are left out, for the study's: {listed(analysis, 40)}"
    inert = [f"{block.type.name} elements" for block in model.blocks if block.type.family is POINT]
    if harmless := [*(card.title for card in layout.harmless if card.keyword != "HEADING"), *inert]:
        yield f"left out, as they do not change a static stress: {listed(harmless, 40)}"


def _cautions(layout: Layout, model: DeckModel, constraints: Constraints) -> Iterator[str]:
    with_surplus = [block for block in model.blocks if block.has_surplus and block.type.family.dimension > 1]
    for block in with_surplus[:1]:
        yield (
            f"{block.card.where}: the elements list more nodes than a {block.type.name} has, and only the first "
            f"{block.type.node_count} are used, as in CalculiX"
        )
    for card in _first_of_each(constraints.grips):
        yield (
            f"{card.where}: {card.title} is left out with the deck's supports, so its nodes move freely unless "
            "the study holds them"
        )
    for card in _first_of_each([card for card in layout.analysis if card.keyword in keywords.CHANGES]):
        yield f"{card.where}: {card.title} is left out with its step, so the whole mesh is solved"


def _first_of_each(cards: list[Card]) -> list[Card]:
    """The first card with each keyword."""
    return list({card.keyword: card for card in reversed(cards)}.values())[::-1]


def _check_doubles(model: DeckModel, dimension: int) -> None:
    """Refuses two elements on the same nodes, which in a deck with sections are twice as stiff as one."""
    body = [block for block in model.blocks if block.type.family.dimension == dimension]
    for family in {block.type.family for block in body}:
        blocks = [block for block in body if block.type.family is family]
        corners = np.vstack([np.sort(block.nodes[:, : family.corner_count]) for block in blocks])
        first = np.unique(corners, axis=0, return_index=True)[1]
        for double in np.setdiff1d(np.arange(len(corners)), first)[:1]:
            labels = np.concatenate([block.numbers for block in blocks])[[double]]
            block, (row,) = next(model.elements_of(labels))
            raise StudyError(
                f"{block.where(row)}: element {labels[0] % SCOPE_STEP} has the nodes of another one"
            )
