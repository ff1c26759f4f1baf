"""Reads stresses from a `.vtu` file. Each array of stresses in it is a step."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import Note, assumption, file_note
from ...base.wording import listed
from ..model_file import Block, ModelFile
from ..nodal_stresses import FROM_CELLS, is_from_cells, with_midside_stresses
from ..result_file import ORDER, ResultKeys, Step
from .component_order import placed, recognised_order, tensor_component
from .vtu_arrays import VtkDocument, holds_numbers
from .vtu_file import GHOSTS, Piece, element_blocks, node_groups, read_piece

_STRESS = re.compile(r"stress|sigma|cauchy|^s([^a-z]|$)|^s(pos|neg)|^sief|^sigm", re.IGNORECASE)
_NO_STRESS = re.compile(r"strain|princ|dev|mises|piola|back|error", re.IGNORECASE)
_TOP, _BOTTOM = re.compile(r"top|upper|pos", re.IGNORECASE), re.compile(r"bot(tom)?|lower|neg", re.IGNORECASE)
_WHOLE_TENSOR = ("xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz")
_ONE_COMPONENT = re.compile(r"(.*?)[ _:.]*([xyz]{2}|[123]{2})((?![a-z\d]).*)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Array:
    read: Callable[[], np.ndarray]
    width: int
    components: tuple[str, ...] = ()
    """The names of the array's components, if the file names them all."""


def read_vtu_results(file: InputFile, keys: ResultKeys) -> ModelFile:
    document = VtkDocument.parse(file.content, file.name)
    if len(tags := document.piece_tags) != 1:
        raise StudyError(
            f"{file.name} has {len(tags)} pieces with elements. Save it as one, with ParaView's Merge Blocks"
        )
    piece = read_piece(document, tags[0])
    if np.any(piece.cell_arrays.get(GHOSTS, 0)):
        raise StudyError(f"{file.name} has elements that {GHOSTS} hides. Remove them, and save it again")
    arrays = _arrays(document, tags[0], len(piece.points))
    cases = _load_cases(file.name, arrays, keys, tags[0])
    blocks = element_blocks(piece.connectivity, piece.sizes, piece.types, file.name)
    if len(next(iter(cases.values()))) == 2:
        blocks = [_as_shells(block, piece, places) for block, places in blocks.items()]
    mesh = ModelFile(file.name, piece.points, list(blocks), sets=_node_sets(piece))
    steps, notes = [], []
    for number, (name, face_names) in enumerate(cases.items(), start=1):
        faces = [arrays[face] for face in face_names]
        order, note = _order(mesh, name, faces, keys)
        forces = _forces(file.name, arrays, keys, len(cases))
        steps.append(Step((name, str(number)), partial(_stresses, mesh, faces, order), forces))
        notes.append(note)
    first_faces = [arrays[face] for face in next(iter(cases.values()))]
    is_smeared = is_from_cells(first_faces[0].read(), mesh.blocks)
    doubts = {FROM_CELLS: np.arange(len(first_faces) * len(mesh.points))} if is_smeared else {}
    return replace(mesh, steps=steps, notes=notes, doubtful_rows=doubts)


def _as_shells(block: Block, piece: Piece, places: np.ndarray) -> Block:
    """Makes shells of flat elements, which lie at `places` in the piece. A step lists the top face first."""
    if block.family.dimension != 2:
        return block
    shells = replace(block, bottom_rows=block.nodes + len(piece.points))
    for name, values in piece.point_arrays.items():
        if "thick" in name.lower():
            return replace(shells, thickness=np.median(values[block.nodes], axis=1))
    for name, values in piece.cell_arrays.items():
        if "thick" in name.lower():
            return replace(shells, thickness=values[places].astype(float))
    return shells


def _node_sets(piece: Piece) -> dict[str, np.ndarray]:
    count = len(piece.points)
    return {
        name: piece.points[group.nodes]
        for array, values in piece.point_arrays.items()
        for group in node_groups(array, values, np.arange(count))
        for name in (group.aliases or (group.name,))
        if len(group.nodes) < count / 2
    }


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
    return arrays | _gathered_tensors(arrays)


def _gathered_tensors(arrays: dict[str, _Array]) -> dict[str, _Array]:
    """The tensors that are stored as one array for each component, such as `S_xx` and `S_xy`."""

    def read(parts: dict[str, _Array]) -> np.ndarray:
        return np.hstack([part.read() for part in parts.values()])

    scattered: dict[str, dict[str, _Array]] = {}
    for name, array in arrays.items():
        if array.width == 1 and (found := _ONE_COMPONENT.fullmatch(name)):
            whole = (found[1] + found[3]).removesuffix(" component").strip()
            scattered.setdefault(whole, {})[tensor_component(found[2])] = array
    return {
        name: _Array(partial(read, parts), len(parts), tuple(parts))
        for name, parts in scattered.items()
        if len(parts) >= 3 and name not in arrays
    }


def _load_cases(
    file_name: str, arrays: dict[str, _Array], keys: ResultKeys, tag: Element
) -> dict[str, tuple[str, ...]]:
    """Each step's name, with the name of its array, or with those of a shell's top and bottom."""
    tensors = {name: array for name, array in arrays.items() if array.width in (3, 4, 6, 9)}
    if unknown := [name for name in keys.stress if name not in tensors]:
        raise StudyError(
            f"geometry.stress = {listed(unknown[:1])} is not at the nodes of {file_name}. {_choices(tensors, tag)}"
        )
    if keys.stress:
        return {keys.stress[0]: keys.stress}
    stresses = [name for name, array in tensors.items() if _is_a_stress(name, array, keys)]
    if not stresses:
        raise StudyError(
            f"{file_name} has no array that is named like a stress. Name one as geometry.stress. "
            + _choices(tensors, tag)
        )
    return _face_pairs(stresses) or {name: (name,) for name in stresses}


def _is_a_stress(name: str, array: _Array, keys: ResultKeys) -> bool:
    could_be_a_vector = array.width == 3 and not (array.components or keys.components)
    return bool(_STRESS.search(name)) and not _NO_STRESS.search(name) and not could_be_a_vector


def _face_pairs(stresses: list[str]) -> dict[str, tuple[str, ...]]:
    """The names of the arrays of a shell's top and bottom, under the first."""
    bottoms = {_BOTTOM.sub("", name): name for name in stresses if _BOTTOM.search(name)}
    tops = {name: _TOP.sub("", name) for name in stresses if _TOP.search(name)}
    return {top: (top, bottoms[stem]) for top, stem in tops.items() if stem in bottoms}


def _choices(tensors: Iterable[str], tag: Element) -> str:
    """Tells the user which arrays could be a stress."""
    text = f"Its arrays of several components are: {listed(tensors, 30) or 'none'}"
    in_cells = tag.findall("CellData/*")
    if names := [
        array.get("Name", "")
        for array in in_cells
        if array.get("NumberOfComponents") in ("6", "9") or _STRESS.search(array.get("Name", ""))
    ]:
        text += (
            f". {listed(names)} has only one value in each element, and a mean of those is too low at the surface. "
            "Have the solver extrapolate the stresses to the nodes, and export those"
        )
    return text


def _order(
    mesh: ModelFile, name: str, faces: Sequence[_Array], keys: ResultKeys
) -> tuple[tuple[str, ...], Note]:
    """The order of a step's components, and the note that says where it comes from."""
    where, first = f"{mesh.name}: {listed([name])}", faces[0]
    if any((face.width, face.components) != (first.width, first.components) for face in faces):
        raise StudyError(f"{where} and the array of the other face differ in their components")
    order = _stated_order(first, keys, where)
    if not order:
        order, reason = recognised_order(mesh, _at_every_node(mesh, faces), where)
        return order, assumption(
            f"{where} does not name its components. They are taken as {' '.join(order)}, {reason}"
        )
    needed = {"xx", "yy", "xy"} if len(faces) == 1 and mesh.dimension < 3 else set(ORDER)
    if len(order) != first.width or not all(order) or not needed <= set(order):
        raise StudyError(
            f"{where} has {first.width} components, and needs {' '.join(sorted(needed))} in the model's own axes. "
            "See geometry.components"
        )
    return order, file_note(f"{where} is read as {' '.join(order)}")


def _stated_order(array: _Array, keys: ResultKeys, where: str) -> tuple[str, ...]:
    """The order of components that the study or the file gives, if either does."""
    given = tuple(map(tensor_component, keys.components))
    if given and array.components and given != array.components:
        raise StudyError(
            f"{where} names its components {' '.join(array.components)}, unlike geometry.components"
        )
    return given or array.components or (_WHOLE_TENSOR if array.width == 9 else ())


def _at_every_node(mesh: ModelFile, faces: Sequence[_Array]) -> np.ndarray:
    return np.vstack([with_midside_stresses(face.read(), mesh.blocks) for face in faces])


def _stresses(mesh: ModelFile, faces: Sequence[_Array], order: tuple[str, ...]) -> np.ndarray:
    return placed(_at_every_node(mesh, faces), order)


def _forces(
    name: str, arrays: dict[str, _Array], keys: ResultKeys, cases: int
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
