"""Reads stresses from a `.vtu` file. Each array of stresses in it is a step."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import Note, assumption, file_note
from ..raw_mesh import listed
from ..result_file import Elements, ResultFile, Step
from .component_order import placed, recognised_order, tensor_component
from .vtu_arrays import VtkDocument, holds_numbers
from .vtu_file import Piece, array_groups, element_blocks, read_piece

_STRESS = re.compile(r"stress|sigma|cauchy|^s([^a-z]|$)|^s(pos|neg)|^sief|^sigm", re.IGNORECASE)
_NO_STRESS = re.compile(r"strain|princ|dev|mises|piola|back|error", re.IGNORECASE)
_TOP, _BOTTOM = re.compile(r"top|upper|pos", re.IGNORECASE), re.compile(r"bot(tom)?|lower|neg", re.IGNORECASE)
_ONE_COMPONENT = re.compile(r"(.*?)[ _:.]*([xyz]{2}|[123]{2})((?![a-z\d]).*)", re.IGNORECASE)


class ArrayKeys(NamedTuple):
    """The study's keys of the same names."""

    stress: tuple[str, ...] = ()
    components: tuple[str, ...] = ()
    forces: str = ""


@dataclass(frozen=True, eq=False)
class _Array:
    read: Callable[[], np.ndarray]
    width: int
    components: tuple[str, ...] = ()
    """They are empty unless the file names them all."""


def read_vtu_results(file: InputFile, keys: ArrayKeys) -> ResultFile:
    document = VtkDocument.parse(file.content, file.name)
    tags = [
        tag
        for tag in document.root.findall("UnstructuredGrid/Piece")
        if tag.get("NumberOfCells", "").strip() != "0"
    ]
    if len(tags) != 1:
        raise StudyError(
            f"{file.name} has {len(tags)} pieces with elements. Save it as one, with ParaView's Merge Blocks"
        )
    piece = read_piece(document, tags[0])
    if (ghosts := piece.arrays.get(("CellData", "vtkGhostType"))) is not None and ghosts.any():
        raise StudyError(f"{file.name} has elements that vtkGhostType hides. Remove them, and save it again")
    count, arrays = len(piece.points), _arrays(document, tags[0], len(piece.points))
    cases = _load_cases(file.name, arrays, keys, tags[0])
    is_shell = len(next(iter(cases.values()))) == 2
    found = element_blocks(piece.connectivity, piece.sizes, piece.types, file.name)
    blocks = [
        Elements(
            block.family,
            block.nodes,
            block.nodes,
            block.nodes + count,
            _thickness(piece, block.nodes, places),
        )
        if is_shell and block.family.dimension == 2
        else Elements(block.family, block.nodes, block.nodes)
        for block, places in found.items()
    ]
    bare = ResultFile(file.name, piece.points, blocks, [])
    steps, notes = [], []
    for number, (name, faces) in enumerate(cases.items(), start=1):
        order, note = _order(bare, name, [arrays[face] for face in faces], keys)
        read = partial(_stresses, [arrays[face] for face in faces], order)
        steps.append(Step((name, str(number)), read, _forces(file.name, arrays, keys, len(cases))))
        notes.append(note)
    sets = {
        name: piece.points[group.nodes]
        for (owner, array), values in piece.arrays.items()
        if owner == "PointData" and values is not None
        for group in array_groups(array, values, None, np.arange(count))
        for name in (group.aliases or (group.name,))
        if len(group.nodes) < count / 2
    }
    return replace(bare, steps=steps, sets=sets, notes=notes)


def _arrays(document: VtkDocument, tag: Element, count: int) -> dict[str, _Array]:
    """The arrays at the nodes, and also the tensors that are stored as one array for each component."""

    def read(array: Element, width: int) -> np.ndarray:
        values = document.numbers(array).astype(float)
        if len(values) != count * width:
            raise StudyError(
                f"{document.name}: the array {listed([array.get('Name', '')])} does not match the nodes"
            )
        return values.reshape(count, width)

    arrays: dict[str, _Array] = {}
    for array in filter(holds_numbers, tag.findall("PointData/*")):
        text = array.get("NumberOfComponents", "").strip()
        width = int(text) if text.isdecimal() and len(text) < 4 else 1
        names = [tensor_component(array.get(f"ComponentName{i}", "")) for i in range(width)]
        arrays[array.get("Name", "")] = _Array(
            partial(read, array, width), width, tuple(names) if all(names) else ()
        )
    scattered: dict[str, dict[str, _Array]] = {}
    for name, array in arrays.items():
        if array.width == 1 and (found := _ONE_COMPONENT.fullmatch(name)):
            whole = (found[1] + found[3]).removesuffix(" component").strip()
            scattered.setdefault(whole, {})[tensor_component(found[2])] = array
    for name, parts in scattered.items():
        if len(parts) >= 3 and name not in arrays:
            arrays[name] = _Array(
                lambda own=parts: np.hstack([a.read() for a in own.values()]), len(parts), tuple(parts)
            )
    return arrays


def _load_cases(
    name: str, arrays: dict[str, _Array], keys: ArrayKeys, tag: Element
) -> dict[str, tuple[str, ...]]:
    """Each step's name, with its array, or with those of a shell's top and bottom."""
    tensors = [own for own, array in arrays.items() if array.width in (3, 4, 6, 9)]
    in_elements = [
        array.get("Name", "")
        for array in tag.findall("CellData/*")
        if array.get("NumberOfComponents") in ("6", "9")
    ]
    have = f"Its arrays of several components are: {listed(tensors, 30) or 'none'}"
    if in_elements:
        have += f". {listed(in_elements)} has only one value in each element"
        have += ", and needs ParaView's Cell Data to Point Data"
    if keys.stress:
        if unknown := [own for own in keys.stress if own not in tensors]:
            raise StudyError(f"geometry.stress = {listed(unknown[:1])} is not at the nodes of {name}. {have}")
        return {keys.stress[0]: keys.stress}
    stresses = [own for own in tensors if _STRESS.search(own) and not _NO_STRESS.search(own)]
    stresses = [own for own in stresses if arrays[own].width > 3 or arrays[own].components or keys.components]
    bottoms = {_BOTTOM.sub("", own): own for own in stresses if _BOTTOM.search(own)}
    pairs = {
        own: (own, bottoms[_TOP.sub("", own)])
        for own in stresses
        if _TOP.search(own) and _TOP.sub("", own) in bottoms
    }
    if not stresses:
        raise StudyError(
            f"{name} has no array that is named like a stress. Name one as geometry.stress. {have}"
        )
    return {**pairs} or {own: (own,) for own in stresses}


def _order(
    bare: ResultFile, name: str, faces: Sequence[_Array], keys: ArrayKeys
) -> tuple[tuple[str, ...], Note]:
    where, first = f"{bare.name}: {listed([name])}", faces[0]
    if any((face.width, face.components) != (first.width, first.components) for face in faces):
        raise StudyError(f"{where} and the array of the other face differ in their components")
    given = tuple(map(tensor_component, keys.components))
    if given and first.components and given != first.components:
        raise StudyError(
            f"{where} names its components {' '.join(first.components)}, unlike geometry.components"
        )
    order = (
        given
        or first.components
        or (
            tuple(map(tensor_component, ["xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz"]))
            if first.width == 9
            else ()
        )
    )
    is_plane = len(faces) == 1 and all(block.family.dimension < 3 for block in bare.blocks)
    if order:
        needed = {"xx", "yy", "xy"} if is_plane else {"xx", "yy", "zz", "xy", "yz", "xz"}
        if len(order) != first.width or not all(order) or not needed <= set(order):
            raise StudyError(
                f"{where} has {first.width} components, and needs {' '.join(sorted(needed))} in the model's own axes. "
                "See geometry.components"
            )
        return order, file_note(f"{where} is read as {' '.join(order)}")
    order, reason = recognised_order(bare, np.vstack([face.read() for face in faces]), where)
    return order, assumption(
        f"{where} does not name its components. They are taken as {' '.join(order)}, {reason}"
    )


def _stresses(faces: Sequence[_Array], order: tuple[str, ...]) -> np.ndarray:
    return placed(np.vstack([face.read() for face in faces]), order)


def _forces(
    name: str, arrays: dict[str, _Array], keys: ArrayKeys, cases: int
) -> Callable[[], np.ndarray] | None:
    if not keys.forces:
        return None
    if keys.forces not in arrays or arrays[keys.forces].width not in (3, 6):
        raise StudyError(
            f"geometry.forces = {listed([keys.forces])} is no array of 3 or 6 components in {name}"
        )
    if cases > 1:
        raise StudyError(f"{name} has several stresses, so geometry.forces needs geometry.stress too")
    array = arrays[keys.forces]
    return lambda: np.pad(array.read(), ((0, 0), (0, 6 - array.width)))


def _thickness(piece: Piece, nodes: np.ndarray, places: np.ndarray) -> np.ndarray | None:
    for (owner, name), values in piece.arrays.items():
        if "thick" in name.lower() and values is not None:
            return values[places].astype(float) if owner == "CellData" else np.median(values[nodes], axis=1)
    return None
