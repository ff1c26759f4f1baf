"""A deck's sets and surfaces, as the groups that a study can name."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...base.wording import listed
from ..element_types import POINT
from ..model_file import Group, Patches
from .cards import Card, squeezed
from .elements import Elements
from .layout import Scope
from .model import DeckModel, LabelSet


@dataclass(eq=False)
class Surface:
    name: str
    scope: Scope
    nodes: list[np.ndarray] = field(default_factory=list)
    patches: Patches = field(default_factory=list)
    fault: str = ""
    by_set: dict[LabelSet, Patches] = field(default_factory=dict)
    """The sides that each element set contributes to the surface."""

    def group(self, joined: np.ndarray | None = None) -> Group:
        nodes = np.concatenate([np.zeros(0, dtype=int), *self.nodes])
        return _group(self.name, self.scope, "surface", nodes, self.patches, self.fault, joined)


def read_surfaces(model: DeckModel, dimension: int) -> dict[tuple[int, str], Surface]:
    surfaces: dict[tuple[int, str], Surface] = {}
    for scope, card in model.cards("SURFACE"):
        name = card.required("NAME")
        surface = surfaces.setdefault((scope, squeezed(name)), Surface(name.strip('"'), model.scopes[scope]))
        kind = card.word("TYPE", "ELEMENT")
        unknown = [key for key in card.parameters if key not in ("NAME", "TYPE", "INTERNAL", "INPUT", "TRIM")]
        if unknown or kind not in ("ELEMENT", "NODE"):
            surface.fault = (
                f"{card.where} defines it by {listed(unknown or [kind])}, which weldfe cannot follow"
            )
        elif kind == "NODE":
            for line in card.lines():
                found = model.members("nset", scope, line.fields[0], line.where)
                surface.nodes.append(model.node_rows(found.labels))
                surface.fault = surface.fault or found.fault
        else:
            _add_sides(surface, model, scope, card, dimension)
    return surfaces


def _add_sides(surface: Surface, model: DeckModel, scope: int, card: Card, dimension: int) -> None:
    by_side: dict[str, list[LabelSet]] = defaultdict(list)
    for line in card.lines():
        found = model.members("elset", scope, line.fields[0], line.where)
        side = squeezed(line.fields[1]) if len(line.fields) > 1 else ""
        surface.fault = surface.fault or found.fault
        if len(line.fields) > 2:
            surface.fault = f"{line.where} should give one element or set, and one side"
        by_side[side].append(found)
    for side, members in by_side.items():
        single = np.concatenate([np.zeros(0, dtype=np.int64), *(m.labels for m in members if not m.name)])
        for found in (*(m for m in members if m.name), LabelSet("", surface.scope, single)):
            for block, rows in model.elements_of(found.labels):
                if patch := _side(block, rows, side, dimension):
                    surface.patches.append(patch)
                    surface.by_set.setdefault(found, []).append(patch)
                else:
                    surface.fault = (
                        f"{card.where} takes the side {listed([side])} of {block.type.name} elements, "
                        f"which is no {'edge' if dimension == 2 else 'face'} of the body"
                    )


def _side(block: Elements, rows: np.ndarray, side: str, dimension: int) -> tuple[int, np.ndarray] | None:
    """One side of some elements, as a patch. With no side named, all their free sides are meant."""
    family, nodes = block.type.family, block.nodes[rows]
    if not side or family.dimension == dimension - 1:
        is_whole = side in ("", "SPOS", "SNEG", "SP", "SN") or (block.type.is_shell and side in ("S1", "S2"))
        return (family.dimension, nodes) if is_whole else None
    if not (found := re.fullmatch(r"([SE])(\d)", side)):
        return None
    # CalculiX counts a shell's two faces first, so its edges start at S3.
    index = int(found[2]) - (3 if block.type.is_shell and found[1] == "S" else 1)
    if not 0 <= index < len(family.sides):
        return None
    corners = family.sides[index]
    columns = list(corners)
    if nodes.shape[1] > family.corner_count:
        columns += family.middles_among(corners)
    return family.dimension - 1, nodes[:, columns]


def deck_groups(model: DeckModel, surfaces: list[Surface], joined: np.ndarray) -> list[Group]:
    """The deck's surfaces and sets. `joined` gives the node that stands for each node, once ties have acted."""
    groups = [surface.group(joined) for surface in surfaces]
    for (kind, _, _), found in model.sets.items():
        if kind == "nset":
            nodes = model.node_rows(found.labels)
            groups.append(_group(found.name, found.scope, kind, nodes, [], found.fault, joined))
            continue
        patches = [
            (block.type.family.dimension, block.nodes[rows])
            for block, rows in model.elements_of(found.labels)
            if block.type.family is not POINT
        ]
        users = [surface for surface in surfaces if found in surface.by_set]
        sides = None
        if len(users) == 1:
            sides = Surface(users[0].name, found.scope, [], users[0].by_set[found], users[0].fault).group(
                joined
            )
        no_nodes = np.zeros(0, dtype=int)
        groups.append(_group(found.name, found.scope, kind, no_nodes, patches, found.fault, joined, sides))
    return groups


def _group(
    name: str,
    scope: Scope,
    kind: str,
    nodes: np.ndarray,
    patches: Patches,
    fault: str,
    joined: np.ndarray | None,
    surface: Group | None = None,
) -> Group:
    """Makes a group. That of an instance is `Plate-1.Top`, and also `Top` as long as that is unambiguous."""
    if joined is not None:
        nodes, patches = joined[nodes], [(dimension, joined[rows]) for dimension, rows in patches]
    name, aliases = (f"{scope.name}.{name}", (name,)) if scope.name else (name, ())
    return Group(name, kind, nodes, patches, aliases, fault, surface, is_sides=kind == "surface")
