"""Reads VTK's unstructured grids. Arrays of whole numbers become groups, such as `region=2`."""

from collections import defaultdict
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ..element_types import HEXAHEDRON, LINE, POINT, PYRAMID, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE
from ..raw_mesh import Block, Group, RawMesh, body_dimension, counted, listed, region_cautions
from .vtu_arrays import VtkDocument, holds_numbers

_MOST_GROUPS_IN_AN_ARRAY = 200
# The keys are VTK's type and the count of nodes. Types from 68 up are Lagrange elements of any order.
_FAMILIES = {
    key: family
    for family, keys in {
        POINT: [(1, 1), (2, 1)],
        LINE: [(3, 2), (4, 2), (21, 3), (68, 2), (68, 3)],
        TRIANGLE: [(5, 3), (7, 3), (22, 6), (69, 3), (69, 6)],
        QUADRILATERAL: [(7, 4), (8, 4), (9, 4), (23, 8), (28, 9), (70, 4), (70, 9)],
        TETRAHEDRON: [(10, 4), (24, 10), (71, 4), (71, 10)],
        HEXAHEDRON: [(11, 8), (12, 8), (25, 20), (29, 27), (72, 8)],
        WEDGE: [(13, 6), (26, 15), (32, 18), (73, 6)],
        PYRAMID: [(14, 5), (27, 13)],
    }.items()
    for key in keys
}
_PIXEL_AND_VOXEL = (8, 11)
_OTHER_TYPES = {6: "triangle strip", 7: "polygon", 42: "polyhedron"} | dict.fromkeys(
    range(68, 75), "Lagrange"
)
_TAGS = {"Points", "Cells", "PointData", "CellData", "FieldData"}
# The bits of vtkGhostType for cells that finer ones replace, and for hidden cells.
_NOT_IN_THE_BODY = 8 | 32


@dataclass(frozen=True, eq=False)
class Piece:
    points: np.ndarray
    connectivity: np.ndarray
    sizes: np.ndarray
    types: np.ndarray
    arrays: dict[tuple[str, str], np.ndarray | None]
    """The keys are `PointData` or `CellData`, and the name. Only arrays of single numbers are read."""


def read_vtu(file: InputFile) -> RawMesh:
    document = VtkDocument.parse(file.content, file.name)
    tags = document.root.findall("UnstructuredGrid/Piece")
    pieces = [read_piece(document, tag) for tag in tags if tag.get("NumberOfCells", "").strip() != "0"]
    if not pieces:
        raise StudyError(f"{file.name} has no elements")
    points = np.vstack([piece.points for piece in pieces])
    joined = _joined_nodes(pieces, file.name)
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    connectivity = joined[np.concatenate([p.connectivity + starts[i] for i, p in enumerate(pieces)])]
    arrays = {
        key: np.concatenate(parts)
        for key in pieces[0].arrays
        if len(parts := [part for p in pieces if (part := p.arrays.get(key)) is not None]) == len(pieces)
    }
    types = np.concatenate([piece.types for piece in pieces])
    notes = []
    if (ghosts := arrays.pop(("CellData", "vtkGhostType"), None)) is not None:
        is_hidden = ghosts.astype(int) & _NOT_IN_THE_BODY > 0
        types = np.where(is_hidden, 0, types)
        if is_hidden.any():
            notes.append(
                f"{file.name}: left out {counted(is_hidden.sum(), 'element')} that vtkGhostType hides"
            )
    blocks = element_blocks(connectivity, np.concatenate([piece.sizes for piece in pieces]), types, file.name)
    dimension = body_dimension(blocks)
    in_body = np.concatenate([[], *(rows for b, rows in blocks.items() if b.family.dimension == dimension)])
    groups, cautions = [], []
    for (owner, name), values in arrays.items():
        if owner == "CellData":
            cautions += region_cautions(file.name, name, values[in_body.astype(int)])
        else:
            region_cautions(
                file.name, name, values
            )  # values at nodes mark no regions, but may be a thickness
        groups += array_groups(name, values, blocks if owner == "CellData" else None, joined)
    if len(pieces) > 1:
        notes.append(f"{file.name}: its {len(pieces)} pieces are joined where their nodes coincide")
    if names := [name for piece in pieces for _, name in piece.arrays]:
        notes.append(
            f"{file.name}: its arrays serve only as groups, if they hold whole numbers: {listed(names)}"
        )
    return RawMesh(points, list(blocks), groups, notes, cautions)


def read_piece(document: VtkDocument, tag: Element) -> Piece:
    name = document.name
    if unknown := [child.tag for child in tag if child.tag not in _TAGS]:
        raise StudyError(f"{name}: weldfe does not know <{listed(unknown[:1])}> in a <Piece>")

    def required(path: str) -> np.ndarray:
        if (array := tag.find(path)) is None:
            raise StudyError(f"{name} cannot be read: a <Piece> lacks {path}")
        return document.numbers(array)

    coordinates = required("Points/DataArray").astype(float)
    connectivity, offsets, types = (
        np.nan_to_num(required(f"Cells/DataArray[@Name='{array}']")).astype(int)
        for array in ("connectivity", "offsets", "types")
    )
    given = [tag.get(key, "").strip() for key in ("NumberOfPoints", "NumberOfCells")]
    point_count, cell_count = (int(text) if text.isdecimal() and len(text) < 12 else -1 for text in given)
    sizes = np.diff(offsets, prepend=0)
    if point_count < 1 or len(coordinates) not in (2 * point_count, 3 * point_count):
        raise StudyError(f"{name} cannot be read: its <Points> do not match NumberOfPoints")
    if not len(types) == len(sizes) == cell_count or sizes.sum() != len(connectivity) or (sizes < 0).any():
        raise StudyError(
            f"{name} cannot be read: connectivity, offsets, types and NumberOfCells do not match"
        )
    if ((connectivity < 0) | (connectivity >= point_count)).any():
        raise StudyError(
            f"{name} cannot be read: its connectivity names nodes that are not among the <Points>"
        )
    arrays: dict[tuple[str, str], np.ndarray | None] = {}
    for owner, count in (("PointData", point_count), ("CellData", cell_count)):
        for array in tag.findall(f"{owner}/*"):
            is_single = holds_numbers(array) and array.get("NumberOfComponents", "1").strip() in ("", "1")
            values = document.numbers(array) if is_single else None
            arrays[owner, array.get("Name", "")] = (
                values if values is not None and len(values) == count else None
            )
    points = coordinates.reshape(point_count, -1)
    return Piece(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), connectivity, sizes, types, arrays)


def _joined_nodes(pieces: list[Piece], name: str) -> np.ndarray:
    """For each node, the first that lies at the same place in another piece, or else itself."""
    points = np.vstack([piece.points for piece in pieces])
    own = np.arange(len(points))
    if len(pieces) == 1:
        return own
    piece_of = np.repeat(np.arange(len(pieces)), [len(piece.points) for piece in pieces])
    is_used = np.concatenate([np.isin(np.arange(len(p.points)), p.connectivity) for p in pieces])
    used = own[is_used]
    _, first, place = np.unique(points[used] + 0.0, axis=0, return_index=True, return_inverse=True)
    place = place.ravel()
    holders = np.bincount(np.unique(np.column_stack([place, piece_of[used]]), axis=0)[:, 0])
    if (is_unclear := (holders > 1) & (np.bincount(place) > holders)).any():
        raise StudyError(
            f"{name} has a slit where its pieces meet, at {points[used[first[is_unclear.argmax()]]].tolist()}, "
            "so it is unclear which nodes to join. Save it as one piece"
        )
    own[used] = np.where(holders[place] > 1, used[first[place]], used)
    return own


def element_blocks(
    connectivity: np.ndarray, sizes: np.ndarray, types: np.ndarray, name: str
) -> dict[Block, np.ndarray]:
    """Each block, with the places of its elements in the file. Type 0 is VTK's empty cell."""
    starts, blocks = sizes.cumsum() - sizes, {}
    for kind, size in np.unique(np.column_stack([types, sizes])[types != 0], axis=0).tolist():
        rows = np.flatnonzero((types == kind) & (sizes == size))
        if (kind, size) not in _FAMILIES:
            called = f" ({_OTHER_TYPES[kind]})" if kind in _OTHER_TYPES else ""
            raise StudyError(
                f"{name}: element {rows[0]} is of VTK's type {kind}{called} with {size} nodes. weldfe reads linear "
                "and quadratic triangles, quadrilaterals, tetrahedra, pyramids, wedges and hexahedra"
            )
        columns = np.array([0, 1, 3, 2, 4, 5, 7, 6][:size]) if kind in _PIXEL_AND_VOXEL else np.arange(size)
        blocks[Block(_FAMILIES[kind, size], connectivity[starts[rows, None] + columns])] = rows
    return blocks


def array_groups(
    name: str, values: np.ndarray, blocks: dict[Block, np.ndarray] | None, joined: np.ndarray
) -> list[Group]:
    """The groups of one array, which is on the elements of `blocks`, or without them on the nodes."""
    distinct = np.unique(values)
    is_whole = np.isfinite(distinct).all() and (distinct == np.round(distinct)).all()
    if not is_whole or len(distinct) > _MOST_GROUPS_IN_AN_ARRAY:
        return []
    groups = []
    for value in map(int, distinct):
        # An array of zeros and ones is a set, and goes by its own name too.
        aliases = (name,) if value == 1 and distinct.tolist() == [0, 1] else ()
        if blocks is None:
            groups.append(Group(f"{name}={value}", "nodes", joined[values == value], aliases=aliases))
            continue
        patches = defaultdict(list)
        for block, rows in blocks.items():
            if len(nodes := block.nodes[values[rows] == value]):
                patches[block.family.dimension].append((block.family.dimension, nodes))
        groups += [
            Group(f"{name}={value}", kind, patches=patches[dimension], aliases=(*aliases, str(value)))
            for dimension, kind in enumerate(("point", "curve", "surface", "volume"))
            if dimension in patches
        ]
    return groups
