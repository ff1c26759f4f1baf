"""The decks of the public repository calculix/examples: how many are read, and whether as CalculiX reads them.

WELDFE_CALCULIX_EXAMPLES names the folder of a checkout.
"""

import os
import re
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from weldfe.base.errors import StudyError
from weldfe.base.input_file import InputFile
from weldfe.geometries.imported.picking import pick
from weldfe.geometries.imported.selections import MeshSelection
from weldfe.geometries.imported.solid import Solid, read_solid
from weldfe.geometries.mesh.surface import MeshSurface
from weldfe.readers.formats import with_included_files
from weldfe.solvers.fem.space import Space

from .deck_census import deck_text, is_one_body
from .limits import ALL, Context, Figure, Limit
from .page_table import PageTable

VARIABLE = "WELDFE_CALCULIX_EXAMPLES"
_MOST_COMPARED_NODES = 8000
_CAUSES = {
    "several materials or thicknesses": r"one material|one thickness",
    "contact": r"needs contact",
    "equations or links within the body": r"joins parts|do not match",
    "inverted or distorted elements": r"inverted",
    "parts that share only an edge or a node": r"falls into",
    "unknown keywords": r"does not know",
}


@dataclass(frozen=True)
class Agreement:
    """How well weldfe and CalculiX agree on one deck. Differences are relative."""

    volume: float
    sets: list[bool]
    areas: list[float]


def read(path: Path) -> Solid:
    reader = partial(InputFile.read, path.parent, limit_mb=150)
    return read_solid(with_included_files(reader(path.name), reader), "mm")


def agreement(text: str, solid: Solid) -> Agreement | None:
    """Compares a deck's volume, sets and surfaces with what CalculiX prints in a step that holds every node.

    None if it cannot run the deck.
    """
    cards = re.findall(r"(?m)^\*(?:NODE|ELEMENT|NSET|ELSET|SURFACE)(?:,.*)?\n(?:[^*].*\n)*", text)
    deck = solid.file
    assert deck.node_numbers is not None
    usable = [group for group in deck.groups if not group.fault and len(group.all_nodes)]
    in_body = np.unique(np.concatenate([block.nodes.ravel() for block in deck.blocks]))
    sets = [group for group in usable if group.kind == "nset" and np.isin(group.nodes, in_body).all()]
    surfaces = [
        group for group in usable if group.kind == "surface" and group.patches and deck.dimension == 3
    ]
    model = re.sub(r"(?m)^(\*ELEMENT.*),PARENT=\d+", r"\1", "".join(cards))
    lines = [
        "*ELSET,ELSET=CHECK",
        *_element_numbers(cards),
        "*NSET,NSET=CHECK",
        *map(str, deck.node_numbers[in_body]),
        *("*MATERIAL,NAME=CHECK", "*ELASTIC", "1,0.3", "*SOLID SECTION,ELSET=CHECK,MATERIAL=CHECK", "1."),
        *(
            "*STEP",
            "*STATIC",
            "*BOUNDARY",
            f"CHECK,1,{deck.dimension}",
            "*EL PRINT,ELSET=CHECK,TOTALS=ONLY",
            "EVOL",
        ),
        *(f"*NODE PRINT,NSET={group.name}\nU" for group in sets),
        *(f"*SECTION PRINT,SURFACE={group.name},NAME=S{i}\nSOF" for i, group in enumerate(surfaces)),
        "*END STEP\n",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(model + "\n".join(lines))
        subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, check=False, timeout=300)
        printed = Path(folder, "job.dat").read_text()
    if not (volume := re.search(r"total volume for set.*\s+(\S+)", printed)):
        return None
    members = dict(re.findall(r"displacements .* for set (\S+) .*\n\n((?:.+\n)+)", printed))
    is_same = [
        {int(line.split()[0]) for line in members[group.name.upper()].splitlines()}
        == set(deck.node_numbers[group.nodes].tolist())
        for group in sets
    ]
    areas = re.findall(r"area, .*\s+(\S+)", printed)
    ours = [_area(solid, group.name) for group in surfaces]
    differences = [abs(loaded / float(area) - 1) for loaded, area in zip(ours, areas, strict=True) if loaded]
    return Agreement(abs(_volume(solid) / float(volume[1]) - 1), is_same, differences)


def _element_numbers(cards: list[str]) -> list[str]:
    numbers = []
    for card in (card for card in cards if card.startswith("*ELEMENT")):
        head, *lines = card.splitlines()
        size, count = 1 + int(re.findall(r"TYPE=\D+(?:[23]D)?(\d+)", head)[0]), 0
        for line in lines:
            fields = line.rstrip(",").split(",")
            if not count:
                numbers.append(fields[0])
            count = 0 if count + len(fields) >= size else count + len(fields)
    return numbers


def _volume(solid: Solid) -> float:
    """The body's volume. An axisymmetric one is a sector of 2°, as in CalculiX."""
    space = Space(solid.mesh, 3)
    local, weights = space.quadrature()
    return float((space.sample(local).volumes @ weights).sum()) * (
        np.radians(2) if solid.mesh.axisymmetric else 1
    )


def _area(solid: Solid, name: str) -> float:
    """The area that a load on this surface would act on; 0 for a surface within the body, which takes no load."""
    surface, space = MeshSurface(solid.mesh), Space(solid.mesh, 2)
    try:
        facets = surface.facets[pick(MeshSelection(group=f"surface {name}"), "loads", solid, surface).facets]
    except StudyError as error:
        if "not on the body's surface" in str(error):
            return 0.0
        raise
    on_facet, weights = space.facet_quadrature()
    return float((np.linalg.norm(space.sample_facets(facets, on_facet)[1], axis=2) @ weights).sum())


def _spread(name: str, differences: list[float]) -> tuple[object, ...]:
    close, worst = sum(difference <= 1e-4 for difference in differences), float(np.max(differences))
    text = (
        f"{len(differences)}, of which {close} agree within 0.01 %; the worst differs by {100 * worst:.3f} %"
    )
    return _held(name, text, worst, Limit.within(0.001))


def _held(name: str, text: str, value: float, limit: Limit) -> tuple[object, ...]:
    return name, Figure(text, value, limit), limit


def _counted(name: str, count: int) -> tuple[object, ...]:
    return name, Context(count), Context("")


def tables() -> dict[str, PageTable]:
    if not os.environ.get(VARIABLE):
        print(f"{VARIABLE} does not name a checkout of calculix/examples, so its table stays as it is.")
        return {}
    paths = sorted(Path(os.environ[VARIABLE]).rglob("*.inp"))
    if not paths:
        raise SystemExit(f"{VARIABLE} names a folder without decks")
    counts, causes, agreements = Counter[str](), Counter[str](), []
    for path in paths:
        text = deck_text(path)
        kind = "body" if text and is_one_body(text) else "other"
        counts[kind] += 1
        try:
            solid = read(path)  # any other exception ends the validation
        except StudyError as error:
            if kind == "body":
                causes[
                    next((name for name, words in _CAUSES.items() if re.search(words, str(error))), "others")
                ] += 1
            continue
        counts[f"{kind} read"] += 1
        counts[f"{kind} cautioned"] += bool(solid.cautions)
        if (
            text
            and kind == "body"
            and "\n*INSTANCE" not in text
            and len(solid.file.points) <= _MOST_COMPARED_NODES
        ):
            counts["offered"] += 1
            if found := agreement(text, solid):
                agreements.append(found)
    return {"public-decks": deck_table(counts, causes, agreements)}


def deck_table(counts: Counter[str], causes: Counter[str], agreements: list[Agreement]) -> PageTable:
    sets = [is_same for found in agreements for is_same in found.sets]
    share, most = counts["body read"] / counts["body"], Limit.least_share(0.9)
    rows = [
        _counted("Files ending in `.inp`", counts["body"] + counts["other"]),
        _counted("Decks with one connected body of solid or plane elements", counts["body"]),
        _held("… read", f"{counts['body read']} ({100 * share:.1f} %)", share, most),
        _counted(
            "… read, with a note on every row about a material law or constraint", counts["body cautioned"]
        ),
        *(_counted(f"… refused for {cause}", count) for cause, count in causes.most_common()),
        _counted(
            "Other files read: flat shells, and bodies with marked sides or tied parts", counts["other read"]
        ),
        _counted("Other files refused in plain words", counts["other"] - counts["other read"]),
        _counted(f"Read decks of up to {_MOST_COMPARED_NODES} nodes, without instances", counts["offered"]),
        _held("… that CalculiX ran", str(len(agreements)), len(agreements) / counts["offered"], most),
        _spread("Volumes compared", [found.volume for found in agreements]),
        _held(
            "Node sets compared",
            f"{len(sets)}, of which {sum(sets)} have the same members",
            sum(sets) / len(sets),
            ALL,
        ),
        _spread("Areas of surfaces compared", [area for found in agreements for area in found.areas]),
    ]
    return PageTable(("", "Count", "Limit"), rows)
