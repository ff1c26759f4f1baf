"""Reads VTK's unstructured grids. Arrays of whole numbers become groups, such as `region=2`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import file_note
from ...base.wording import counted, listed
from ..element_types import HEXAHEDRON, LINE, POINT, PYRAMID, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE
from ..model_file import ENTITY_KINDS, Block, Group, ModelFile, body_dimension, check_node_count
from ..regions import region_cautions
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
GHOSTS = "vtkGhostType"
# The bits of vtkGhostType for cells that finer ones replace, and for hidden cells.
_NOT_IN_THE_BODY = 8 | 32


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of a grid, with its cells as VTK lists them."""

    points: np.ndarray
    connectivity: np.ndarray
    sizes: np.ndarray
    types: np.ndarray
    point_arrays: dict[str, np.ndarray]
    """The arrays that have one number at each node."""
    cell_arrays: dict[str, np.ndarray]
    """The arrays that have one number in each element."""
    array_names: Sequence[str] = ()
    """The names of all the piece's arrays, whatever they hold."""


def read_vtu(file: InputFile) -> ModelFile:
    document = VtkDocument.parse(file.content, file.name)
    pieces = [read_piece(document, tag) for tag in document.piece_tags]
    if not pieces:
        raise StudyError(f"{file.name} has no elements")
    grid, joined = _side_by_side(pieces), _joined_nodes(pieces, file.name)
    is_hidden = grid.cell_arrays.pop(GHOSTS, np.zeros(len(grid.types))).astype(int) & _NOT_IN_THE_BODY > 0
    blocks = element_blocks(
        joined[grid.connectivity], grid.sizes, np.where(is_hidden, 0, grid.types), file.name
    )
    dimension, in_body = body_dimension(blocks), np.zeros(len(grid.types), dtype=bool)
    for block, rows in blocks.items():
        in_body[rows] = block.family.dimension == dimension
    groups, cautions = [], []
    for name, values in grid.point_arrays.items():
        region_cautions(file.name, name, values)  # values at nodes mark no regions, but may be a thickness
        groups += node_groups(name, values, joined)
    for name, values in grid.cell_arrays.items():
        cautions += region_cautions(file.name, name, values[in_body])
        groups += _element_groups(name, values, blocks)
    notes = [file_note(f"{file.name}: {text}") for text in _notes(pieces, int(is_hidden.sum()))]
    return ModelFile(file.name, grid.points, list(blocks), groups=groups, notes=notes, cautions=cautions)


def _notes(pieces: list[Piece], hidden_count: int) -> Iterator[str]:
    if hidden_count:
        yield f"left out {counted(hidden_count, 'element')} that {GHOSTS} hides"
    if len(pieces) > 1:
        yield f"its {len(pieces)} pieces are joined where their nodes coincide"
    if names := [name for piece in pieces for name in piece.array_names]:
        yield f"its arrays serve only as groups, if they hold whole numbers: {listed(names)}"


def read_piece(document: VtkDocument, tag: Element) -> Piece:
    if unknown := [child.tag for child in tag if child.tag not in _TAGS]:
        raise StudyError(f"{document.name}: weldfe does not know <{listed(unknown[:1])}> in a <Piece>")
    unreadable = f"{document.name} cannot be read"
    point_count, cell_count = _count(tag, "NumberOfPoints"), _count(tag, "NumberOfCells")
    check_node_count(document.name, point_count)  # before any array is unpacked

    def required(path: str) -> np.ndarray:
        if (array := tag.find(path)) is None:
            raise StudyError(f"{unreadable}: a <Piece> lacks {path}")
        return document.numbers(array)

    coordinates = required("Points/DataArray").astype(float)
    connectivity, offsets, types = (
        np.nan_to_num(required(f"Cells/DataArray[@Name='{array}']")).astype(int)
        for array in ("connectivity", "offsets", "types")
    )
    sizes = np.diff(offsets, prepend=0)
    if point_count < 1 or len(coordinates) not in (2 * point_count, 3 * point_count):
        raise StudyError(f"{unreadable}: its <Points> do not match NumberOfPoints")
    if not len(types) == len(sizes) == cell_count or sizes.sum() != len(connectivity) or (sizes < 0).any():
        raise StudyError(f"{unreadable}: connectivity, offsets, types and NumberOfCells do not match")
    if ((connectivity < 0) | (connectivity >= point_count)).any():
        raise StudyError(f"{unreadable}: its connectivity names nodes that are not among the <Points>")
    points = coordinates.reshape(point_count, -1)
    at_nodes, in_cells = tag.findall("PointData/*"), tag.findall("CellData/*")
    return Piece(
        np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        connectivity,
        sizes,
        types,
        _scalar_arrays(document, at_nodes, point_count),
        _scalar_arrays(document, in_cells, cell_count),
        [array.get("Name", "") for array in at_nodes + in_cells],
    )


def _count(tag: Element, attribute: str) -> int:
    """The count that a <Piece> declares, or −1 if that is no number."""
    text = tag.get(attribute, "").strip()
    return int(text) if text.isdecimal() and len(text) < 12 else -1


def _scalar_arrays(document: VtkDocument, arrays: list[Element], count: int) -> dict[str, np.ndarray]:
    """Reads those of the arrays that have one number for each of `count` nodes or elements."""
    scalars = {
        array.get("Name", ""): document.numbers(array)
        for array in arrays
        if holds_numbers(array) and array.get("NumberOfComponents", "1").strip() in ("", "1")
    }
    return {name: values for name, values in scalars.items() if len(values) == count}


def _side_by_side(pieces: list[Piece]) -> Piece:
    """All pieces as one, with the arrays that they all have. Their nodes are not joined yet."""

    def shared(arrays: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        names = (name for name in arrays[0] if all(name in others for others in arrays))
        return {name: np.concatenate([of_piece[name] for of_piece in arrays]) for name in names}

    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    return Piece(
        np.vstack([piece.points for piece in pieces]),
        np.concatenate([piece.connectivity + starts[i] for i, piece in enumerate(pieces)]),
        np.concatenate([piece.sizes for piece in pieces]),
        np.concatenate([piece.types for piece in pieces]),
        shared([piece.point_arrays for piece in pieces]),
        shared([piece.cell_arrays for piece in pieces]),
    )


def _joined_nodes(pieces: list[Piece], name: str) -> np.ndarray:
    """The node that stands for each node: the first at the same place in another piece, or else itself."""
    points = np.vstack([piece.points for piece in pieces])
    joined = np.arange(len(points))
    if len(pieces) == 1:
        return joined
    piece_of = np.repeat(np.arange(len(pieces)), [len(piece.points) for piece in pieces])
    is_used = np.concatenate([np.isin(np.arange(len(p.points)), p.connectivity) for p in pieces])
    used = joined[is_used]
    _, first, place = np.unique(points[used] + 0.0, axis=0, return_index=True, return_inverse=True)
    place = place.ravel()
    holders = np.bincount(np.unique(np.column_stack([place, piece_of[used]]), axis=0)[:, 0])
    if (is_unclear := (holders > 1) & (np.bincount(place) > holders)).any():
        raise StudyError(
            f"{name} has a slit where its pieces meet, at {points[used[first[is_unclear.argmax()]]].tolist()}, "
            "so it is unclear which nodes to join. Save it as one piece"
        )
    joined[used] = np.where(holders[place] > 1, used[first[place]], used)
    return joined


def element_blocks(
    connectivity: np.ndarray, sizes: np.ndarray, types: np.ndarray, name: str
) -> dict[Block, np.ndarray]:
    """Sorts VTK's cells into blocks, each with the places of its elements in the file. Type 0 is an empty cell."""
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


def node_groups(name: str, values: np.ndarray, joined: np.ndarray) -> list[Group]:
    """The groups that an array at the nodes marks. `joined` gives the node that stands for each node."""
    return [
        Group(f"{name}={mark}", "nodes", joined[values == mark], aliases=aliases)
        for mark, aliases in _marks(name, values).items()
    ]


def _element_groups(name: str, values: np.ndarray, blocks: dict[Block, np.ndarray]) -> Iterator[Group]:
    for mark, aliases in _marks(name, values).items():
        marked = [
            (block.family.dimension, block.nodes[values[rows] == mark]) for block, rows in blocks.items()
        ]
        for dimension, kind in enumerate(ENTITY_KINDS):
            if patches := [patch for patch in marked if patch[0] == dimension and len(patch[1])]:
                yield Group(f"{name}={mark}", kind, patches=patches, aliases=(*aliases, str(mark)))


def _marks(name: str, values: np.ndarray) -> dict[int, tuple[str, ...]]:
    """The whole numbers by which an array marks groups, each with its group's aliases."""
    distinct = np.unique(values)
    is_whole = np.isfinite(distinct).all() and (distinct == np.round(distinct)).all()
    if not is_whole or len(distinct) > _MOST_GROUPS_IN_AN_ARRAY:
        return {}
    if distinct.tolist() == [0, 1]:  # such an array is a set, and goes by its plain name too
        return {0: (), 1: (name,)}
    return dict.fromkeys(map(int, distinct), ())
