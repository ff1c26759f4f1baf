"""Reads Gmsh's `.msh` files through Gmsh itself, which is given only the sections that hold the mesh."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.errors import StudyError
from ...base.gmsh_session import load_gmsh
from ...base.input_file import InputFile
from ...base.notes import Note, file_note
from ...base.textfile import decode
from ...base.wording import listed
from ..element_types import HEXAHEDRON, LINE, POINT, PYRAMID, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE
from ..model_file import ENTITY_KINDS, Block, Group, ModelFile, Patches, body_dimension
from ..reader_process import read_apart
from ..regions import region_cautions
from .msh_process import mesh_arrays

_LONGEST_READ = 300
"""Gmsh may take this many seconds to read a file."""
_MESH_SECTIONS = {"MeshFormat", "Entities", "PartitionedEntities", "Nodes", "ParametricNodes", "Elements"}
_MESH_SECTIONS |= {"NOD", "ELM"}
_DATA_SECTIONS = {"NodeData", "ElementData", "ElementNodeData"}
# These tell how the mesh was made or how to draw it.
_HARMLESS_SECTIONS = {"Comments", "Comment", "Periodic", "Parametrizations", "GhostElements"}
_HARMLESS_SECTIONS |= {"InterpolationScheme"}
_FAMILIES = {
    number: family
    for family, numbers in {
        POINT: (15,),
        LINE: (1, 8),
        TRIANGLE: (2, 9),
        QUADRILATERAL: (3, 16, 10),
        TETRAHEDRON: (4, 11),
        HEXAHEDRON: (5, 17, 12),
        WEDGE: (6, 18, 13),
        PYRAMID: (7, 19, 14),
    }.items()
    for number in numbers
}
# Where Gmsh has each of VTK's nodes.
_NODE_ORDERS = {
    TETRAHEDRON: [*range(8), 9, 8],
    HEXAHEDRON: [*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26],
    WEDGE: [*range(7), 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16],
    PYRAMID: [*range(6), 8, 10, 6, 7, 9, 11, 12, 13],
}
Members = dict[tuple[int, int], Patches]
"""The patches of each physical group, by its dimension and number."""


class _Section(NamedTuple):
    name: str
    where: str
    body: bytes
    whole: bytes


def read_msh(file: InputFile) -> ModelFile:
    is_binary = bool(re.search(rb"\$MeshFormat\s+\S+[ \t]+1\s", file.content[:10_000]))
    sections = list(_sections(file.content if is_binary else _as_utf8(file), file.name))
    kept = [section for section in sections if section.name in _MESH_SECTIONS]
    version = _version(kept, file.name)
    load_gmsh()  # says how to install it, if it is missing
    bare = replace(file, content=b"".join(section.whole for section in kept))
    arrays = read_apart(mesh_arrays, [str(version)], bare, "Gmsh", _LONGEST_READ, ", and is probably damaged")
    blocks, members = _elements(arrays, file.name)
    if version < 4 and not is_binary:
        _check_count(kept, blocks)
    names, dimension = _physical_names(sections), body_dimension(blocks)
    regions = [names.get(key, str(key[1])) for key in members if key[0] == dimension]
    views = [section for section in sections if section.name in _DATA_SECTIONS]
    return ModelFile(
        file.name,
        arrays["points"],
        blocks,
        groups=_groups(members, names, version),
        notes=list(_notes(file.name, sections, regions)),
        cautions=[caution for view in views for caution in _data_cautions(view, is_binary)],
        node_numbers=arrays["numbers"],
    )


def _as_utf8(file: InputFile) -> bytes:
    content = file.content
    if b"MeshFormat" not in content and b"$NOD" not in content and b"$\0" not in content[:10_000]:
        raise _not_a_mesh(file.name)
    return decode(content, file.name).content.encode()


def _notes(name: str, sections: list[_Section], regions: list[str]) -> Iterator[Note]:
    used = {*_MESH_SECTIONS, "PhysicalNames"}
    if left_out := [f"${section.name}" for section in sections if section.name not in used]:
        yield file_note(f"{name}: left out, as they do not shape the mesh: {listed(left_out)}")
    if len(regions) > 1:
        yield file_note(f"{name}: the regions {listed(regions)} all get the study's one material")


def _not_a_mesh(name: str) -> StudyError:
    return StudyError(
        f"{name} cannot be read: it is no Gmsh mesh, which starts with $MeshFormat. Other programs use the ending "
        ".msh too. If it holds *NODE and *ELEMENT, as CalculiX's do, rename it to .inp"
    )


def _sections(content: bytes, name: str) -> Iterator[_Section]:
    position, line = 0, 1
    while found := re.compile(rb"\S[^\n]*\n?").search(content, position):
        line += content.count(b"\n", position, found.start())
        where, title = f"{name}, line {line}", found[0].strip().decode("latin-1")
        if not title.startswith("$"):
            if not position:
                raise _not_a_mesh(name)
            raise StudyError(f"{where}: {listed([title])} stands outside any section")
        title = title[1:]
        if title not in {*_MESH_SECTIONS, *_DATA_SECTIONS, *_HARMLESS_SECTIONS, "PhysicalNames"}:
            raise StudyError(
                f"{where}: weldfe does not know the section ${listed([title])}. Remove it if it does not shape "
                "the model"
            )
        end = re.compile(rb"\$(?:End|END)" + title.encode() + rb"\b").search(content, found.end())
        if not end:
            raise StudyError(f"{where}: ${title} cannot be read, since the file ends before the section does")
        body = content[found.end() : end.start()]
        yield _Section(title, where, body, f"${title}\n".encode() + body + end[0] + b"\n")
        line += content.count(b"\n", found.start(), end.end())
        position = end.end()


def _version(sections: list[_Section], name: str) -> float:
    """The version of the file's format. A file must start with it, or Gmsh would run the file as a script."""
    titles = [section.name for section in sections]
    if not titles or titles[0] not in ("MeshFormat", "NOD"):
        raise _not_a_mesh(name)
    for section in sections:
        if titles.count(section.name) > 1 and section.name != "MeshFormat":
            raise StudyError(f"{section.where}: the file has ${section.name} twice. Save it again with Gmsh")
    if not {"Elements", "ELM"} & set(titles):
        raise StudyError(f"{name} has no $Elements. Mesh the model in Gmsh before saving it")
    if titles[0] == "NOD":
        return 1.0
    if not (found := re.match(rb"\s*([1-4](\.\d+)?)\s+[01]\s", sections[0].body)):
        raise StudyError(f"{sections[0].where}: $MeshFormat should give a version from 1 to 4.1, then 0 or 1")
    return float(found[1])


def _elements(arrays: dict[str, np.ndarray], name: str) -> tuple[list[Block], Members]:
    numbers = arrays["numbers"]
    order = np.argsort(numbers)
    blocks: list[Block] = []
    members: Members = defaultdict(list)
    for key in (key.removeprefix("nodes ") for key in arrays if key.startswith("nodes ")):
        dimension, _, kind = map(int, key.split())
        given = arrays[f"nodes {key}"]
        if kind not in _FAMILIES:
            raise StudyError(
                f"{name} has elements of Gmsh's type {kind}, with {given.shape[1]} nodes. weldfe reads linear and "
                "quadratic elements: save the mesh with Mesh.ElementOrder = 2"
            )
        if not np.isin(given, numbers).all():
            raise StudyError(f"{name} has elements whose nodes are missing from $Nodes")
        family, nodes = _FAMILIES[kind], order[np.searchsorted(numbers, given, sorter=order)]
        if family in _NODE_ORDERS:
            nodes = nodes[:, _NODE_ORDERS[family][: nodes.shape[1]]]
        blocks.append(Block(family, nodes))
        for number in arrays[f"groups {key}"]:
            if number:  # a negative number only turns the elements round
                members[dimension, abs(int(number))].append((dimension, nodes))
    return blocks, members


def _check_count(sections: list[_Section], blocks: list[Block]) -> None:
    """Refuses a wrong count of elements. In the older formats Gmsh stops at that count, whatever follows."""
    for section in sections:
        if section.name in ("Elements", "ELM"):
            lines = sum(1 for line in section.body.splitlines() if line.strip()) - 1
            read = sum(len(block.nodes) for block in blocks)
            if lines > read:
                raise StudyError(
                    f"{section.where}: ${section.name} has {lines} lines of elements, but Gmsh reads only {read}. "
                    "Check the count on its first line"
                )


def _physical_names(sections: list[_Section]) -> dict[tuple[int, int], str]:
    """The groups' names by dimension and number. Format 2.0 gives no dimension, so there a name holds for all."""
    names = {}
    for section in (section for section in sections if section.name == "PhysicalNames"):
        for line in decode(section.body, section.where).content.strip().splitlines()[1:]:
            if not (found := re.fullmatch(r'\s*(?:([0-3])\s+)?(\d{1,18})\s+"?(.*?)"?\s*', line)):
                raise StudyError(f"{section.where}: {listed([line])} in $PhysicalNames is no number and name")
            for dimension in [int(found[1])] if found[1] else range(4):
                names[dimension, int(found[2])] = found[3]
    return names


def _groups(members: Members, names: dict[tuple[int, int], str], version: float) -> list[Group]:
    groups = [
        Group(
            names.get(key) or str(key[1]), ENTITY_KINDS[key[0]], patches=members[key], aliases=(str(key[1]),)
        )
        for key in sorted(members)
    ]
    fault = "the file names it, but gives it no elements"
    if version < 3 and not members:
        fault += (
            ". Gmsh does that when it writes format 2 with Mesh.SaveAll (Save all elements). Save the mesh in "
            "format 4.1, or without SaveAll and with a physical group for the body"
        )
    filled = {group.name for group in groups}
    empty = {name: key for key, name in names.items() if name not in filled}
    return groups + [
        Group(name, ENTITY_KINDS[dimension], aliases=(str(number),), fault=fault)
        for name, (dimension, number) in empty.items()
    ]


def _data_cautions(section: _Section, is_binary: bool) -> list[str]:
    """Judges a view, which may hold harmless results, or a material or thickness for each element."""
    lines = section.body.split(b"\n")
    try:
        name, start, tags = lines[1].decode("latin-1").strip('"\r '), 0, []
        for _ in ("words", "real numbers", "whole numbers"):
            tags = lines[start + 1 : start + 1 + int(lines[start])]
            start += len(tags) + 1
        components, count = int(tags[1]), int(tags[2])
        if components != 1 or (is_binary and section.name == "ElementNodeData"):
            return []
        if is_binary:
            values = np.frombuffer(b"\n".join(lines[start:]), "i4,f8", count)["f1"]
        else:
            values = np.array([line.split()[-1] for line in lines[start:] if line.strip()], dtype=float)
    except (ValueError, IndexError):
        raise StudyError(f"{section.where}: ${section.name} cannot be read. Remove the section") from None
    return region_cautions(section.where, name, values)
