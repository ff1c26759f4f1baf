"""One plate, written in many legal ways. Each writer draws its way at random, and returns what it chose."""

import base64
import lzma
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import lz4.block
import numpy as np
from scipy.spatial.transform import Rotation

from weldfe.base.gmsh_session import gmsh_model

from .mesh_models import EDGES, Element, Plate, columns, save

DECK_LAYOUTS = ("flat", "*SYSTEM", "placed instance", "two tied instances")
DECK_SETS = (
    "split sets",
    "nested sets",
    "generated sets",
    "element surfaces",
    "node surfaces",
    "side elements",
)
MSH_FORMATS = ((1.0, 0), (2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1))
_COMPRESSORS = {
    "": bytes,
    "ZLib": zlib.compress,
    "LZMA": lzma.compress,
    "LZ4": partial(lz4.block.compress, store_size=False),
}
VTU_ENCODINGS = ("ascii", "binary", "appended raw", "appended base64")
_DECK_TYPES = {"line": "T3D", "triangle": "CPE", "quad": "CPE", "wedge": "C3D", "hexahedron": "C3D"}
_GMSH_TYPES = {"line": (1, 8), "triangle": (2, 9), "quad": (3, 16), "wedge": (6, 18), "hexahedron": (5, 17)}
_VTK_TYPES = {
    "line": (3, 21),
    "triangle": (5, 22),
    "quad": (9, 23),
    "wedge": (13, 26),
    "hexahedron": (12, 25),
}


def _rows(values: Iterable[object], width: int = 8) -> Iterator[str]:
    texts = list(map(str, values))
    for start in range(0, len(texts), width):
        yield ", ".join(texts[start : start + width]) + ("," if start + width < len(texts) else "")


class _DeckWriter:
    def __init__(self, plate: Plate, random: np.random.Generator, layout: str, sets: str) -> None:
        self.plate, self.random, self.layout, self.sets = plate, random, layout, sets
        self.node_numbers = 1 + random.permutation(3 * len(plate.points))[: len(plate.points)]
        self.element_numbers = 1 + random.permutation(3 * len(plate.elements))[: len(plate.elements)]
        self.markers = 3 * len(plate.elements)

    def lines(self) -> Iterator[str]:
        yield from ("*Heading", "A plate, with a hole", "** A comment")
        rows = list(range(len(self.plate.elements)))
        if self.layout in ("flat", "*SYSTEM"):
            points = self.plate.points
            if self.layout == "*SYSTEM":
                origin, axes = self.random.normal(0, 5, 3), self._rotation().as_matrix().T
                yield from ("*System", *_rows([*origin, *(origin + axes[0]), *(origin + axes[1])], 6))
                points = (points - origin) @ axes.T
            yield from (*self._mesh(rows, points), *self._groups(rows, "", ""))
        else:
            yield from self._assembly(rows)
        yield from ("*Material, name=Steel", "*Elastic", "2.06D5, .3", "*Density", "7.85e-9")
        yield from ("*Step", "*Static", "*Boundary", "TOP, 1, 2", "*End Step")

    def _rotation(self) -> Rotation:
        return Rotation.from_rotvec(self.random.normal(0, 1, 3))

    def _assembly(self, rows: list[int]) -> Iterator[str]:
        """Writes the plate as instances of parts. With two, one has the ring at the hole and the other the rest."""
        radii = [
            np.linalg.norm(self.plate.points[nodes, :2], axis=1).min() for _, nodes in self.plate.elements
        ]
        shares = {"A": rows}
        if self.layout == "two tied instances":
            shares = {
                "A": [row for row in rows if radii[row] < 1.001],
                "B": [r for r in rows if radii[r] > 1.001],
            }
        nodes = [{node for row in share for node in self.plate.elements[row][1]} for share in shares.values()]
        placements = {}
        for name, share in shares.items():
            shift, pivot, turn = self.random.normal(0, 5, 3), self.random.normal(0, 5, 3), self._rotation()
            placements[name] = [
                *_rows(shift),
                *_rows([*pivot, *(pivot + turn.as_rotvec()), np.degrees(turn.magnitude())]),
            ]
            yield f"*Part, name=Part-{name}"
            yield from self._mesh(share, turn.inv().apply(self.plate.points - pivot) + pivot - shift)
            yield from (
                "*Nset, nset=Seam",
                *_rows(self.node_numbers[sorted(nodes[0] & nodes[-1])]),
                "*End Part",
            )
        yield "*Assembly, name=Assembly"
        for name, placement in placements.items():
            yield from (f"*Instance, name={name}-1, part=Part-{name}", *placement, "*End Instance")
        yield from ("*Node", "1, 0., 20., 0.")
        for name, share in shares.items():
            yield from self._groups(share, f"{name}-1.", f", instance={name}-1")
            yield from (f"*Surface, type=NODE, name=Seam{name}", f"{name}-1.Seam, 1.")
        if len(shares) > 1:
            yield from ("*Tie, name=Seam, adjust=yes", "SeamA, SeamB")
        yield "*End Assembly"

    def _mesh(self, rows: list[int], points: np.ndarray) -> Iterator[str]:
        used = self.random.permutation(sorted({node for row in rows for node in self.plate.elements[row][1]}))
        for nodes in np.array_split(used, 2):
            yield "*Node"
            yield from (f"{self.node_numbers[node]}, {next(_rows(points[node]))}" for node in nodes)
        for share in np.array_split(self.random.permutation(rows), 2):
            yield from self._elements(
                {self.element_numbers[row]: self.plate.elements[row] for row in share}, "All"
            )
        yield "*Solid Section, elset=All, material=Steel"

    def _elements(self, elements: dict[int, Element], name: str) -> Iterator[str]:
        for kind, count in sorted({(kind, len(nodes)) for kind, nodes in elements.values()}):
            yield from (f"*Element, type={_DECK_TYPES[kind]}{count},", f"  elset={name}")
            for number, (element_kind, nodes) in elements.items():
                if element_kind == kind:
                    yield from _rows([number, *self.node_numbers[nodes]], int(self.random.integers(4, 17)))

    def _groups(self, rows: list[int], prefix: str, instance: str) -> Iterator[str]:
        used = {node for row in rows for node in self.plate.elements[row][1]}
        for name, members in self.plate.sets.items():
            numbers = self.node_numbers[self.random.permutation(sorted(used & set(members))).astype(int)]
            sides = [side for side in self.plate.sides(name) if side[0] in rows]
            if self.sets == "element surfaces":
                yield f"*Surface, name={name}"
                yield from (f"{prefix}{self.element_numbers[row]}, S{side}" for row, side, _ in sides)
            elif self.sets == "side elements":
                yield from self._elements(
                    {self.markers + i: side[2] for i, side in enumerate(sides, 1)}, name
                )
                self.markers += len(sides)
            elif self.sets == "generated sets":
                yield f"*Nset, nset={name}, generate{instance}"
                for first, *last in (np.sort(numbers)[i : i + 2] for i in range(0, len(numbers), 2)):
                    yield f"{first}, {last[0]}, {last[0] - first}" if last else f"{first}, {first}"
            else:
                for half, part in enumerate(np.array_split(numbers, 2)):
                    set_name = name if self.sets == "split sets" else f"{name}_{half}"
                    yield from (f"*Nset, nset={set_name}{instance}", *_rows(part))
                if self.sets == "nested sets":
                    yield from (f"*Nset, nset={name}", f"{name}_0, {name}_1")
                elif self.sets == "node surfaces":
                    yield from (f"*Surface, type=NODE, name={name}", f"{name}_0", f"{name}_1, 1.")


def write_deck(plate: Plate, path: Path, seed: int) -> str:
    random = np.random.default_rng(seed)
    sets = DECK_SETS[seed % len(DECK_SETS)]
    layouts = DECK_LAYOUTS[:2] if sets == "side elements" else DECK_LAYOUTS
    layout = layouts[(seed + seed // len(DECK_SETS)) % len(layouts)]
    spelling = (str.upper, str.lower, str)[random.integers(3)]
    lines = [spelling(line) for line in _DeckWriter(plate, random, layout, sets).lines()]
    # Any run of lines may move to another file, but a keyword's own lines stay together.
    cuts = [i for i, line in enumerate(lines) if not line.startswith("  ")]
    first, inner, inner_end, last = np.sort(random.choice(cuts, 4, replace=False))
    files = {path: lines}
    if is_split := random.random() < 0.5:
        files = {
            path: [*lines[:first], "*Include, input=parts/Outer.inp", *lines[last:]],
            path.parent / "parts/Outer.inp": [
                *lines[first:inner],
                "*INCLUDE, INPUT=inner.msh",
                *lines[inner_end:last],
            ],
            path.parent / "inner.msh": lines[inner:inner_end],
        }
    ending = ("\n", "\r\n")[random.integers(2)]
    for file, file_lines in files.items():
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(ending.join(file_lines).encode())
    return f"{layout}, {sets}" + (", nested includes" if is_split else "")


def write_msh(plate: Plate, path: Path, seed: int) -> str:
    """Has Gmsh write the plate. Gmsh's reference coordinates give its order of the nodes."""
    random = np.random.default_rng(seed)
    version, is_binary = MSH_FORMATS[seed % len(MSH_FORMATS)]
    extra = ("overlapping groups", "partitioned", "SaveAll")[seed // len(MSH_FORMATS) % 3]
    if (version < 4 and extra == "SaveAll") or version == 1:
        extra = "overlapping groups"
    numbers = 1 + random.permutation(len(plate.points))
    with gmsh_model() as gmsh:
        model, dimension = gmsh.model, plate.dimension

        def add(entity_dimension: int, elements: list[Element]) -> int:
            entity = model.addDiscreteEntity(entity_dimension)
            if entity_dimension == dimension:
                model.mesh.addNodes(dimension, entity, numbers, plate.points.ravel())
            for kind in sorted({kind for kind, _ in elements}):
                number = _GMSH_TYPES[kind][plate.is_quadratic]
                _, _, _, count, local, *_ = model.mesh.getElementProperties(number)
                local = np.reshape(local, (count, -1))
                ours = [*local[: np.max(columns(EDGES[kind])) + 1], *local[columns(EDGES[kind])].mean(axis=1)]
                order = np.abs(local[:, None] - np.array(ours)).sum(axis=2).argmin(axis=1)
                nodes = np.array([members for element_kind, members in elements if element_kind == kind])[
                    :, order
                ]
                model.mesh.addElementsByType(entity, number, [], numbers[nodes].ravel())
            return entity

        body = add(dimension, plate.elements)
        for number in {"overlapping groups": (1, 11), "partitioned": (1,), "SaveAll": ()}[extra]:
            model.addPhysicalGroup(dimension, [body], number)
        for number, name in enumerate(plate.sets, start=1):
            model.addPhysicalGroup(
                dimension - 1, [add(dimension - 1, [s[2] for s in plate.sides(name)])], number
            )
            model.setPhysicalName(dimension - 1, number, name)
        if extra == "partitioned":
            model.mesh.partition(3)
        save(gmsh, path, MshFileVersion=version, Binary=is_binary, SaveAll=extra == "SaveAll")
    return f"{version:.1f} {'binary' if is_binary else 'ASCII'}, {extra}"


def write_vtu(plate: Plate, path: Path, seed: int) -> str:
    """Writes the plate by the description of the XML formats in VTK's user's guide."""
    random = np.random.default_rng(seed)
    encoding = VTU_ENCODINGS[seed % len(VTU_ENCODINGS)]
    compressor = (
        "" if encoding == "ascii" else list(_COMPRESSORS)[seed // len(VTU_ENCODINGS) % len(_COMPRESSORS)]
    )
    order, word = str(random.choice(["<", ">"])), str(random.choice(["UInt32", "UInt64"]))
    appended = bytearray()

    def array(name: str, kind: str, values: Iterable[object], components: int = 1) -> str:
        numbers = np.array(values).ravel().astype(np.dtype(kind.lower()).newbyteorder(order))
        start = f'<DataArray Name="{name}" type="{kind}" NumberOfComponents="{components}"'
        if encoding == "ascii":
            return f'{start} format="ascii">{" ".join(map(str, numbers))}</DataArray>'
        data = numbers.tobytes()
        sizes = [len(data)]
        if compressor:
            compress = _COMPRESSORS[compressor]
            blocks = [compress(data[i : i + 1000]) for i in range(0, len(data), 1000)]
            sizes, data = [len(blocks), 1000, len(data) % 1000, *map(len, blocks)], b"".join(blocks)
        header = np.array(sizes, np.dtype(word.lower()).newbyteorder(order)).tobytes()
        text = (
            base64.b64encode(header) + base64.b64encode(data)
            if compressor
            else base64.b64encode(header + data)
        )
        if encoding == "binary":
            return f'{start} format="binary">\n{text.decode()}\n</DataArray>'
        offset = len(appended)
        appended.extend(header + data if encoding == "appended raw" else text)
        return f'{start} format="appended" offset="{offset}"/>'

    pieces = []
    for rows in np.array_split(random.permutation(len(plate.elements)), random.integers(1, 4)):
        elements = [plate.elements[row] for row in rows]
        used = random.permutation(sorted({node for _, nodes in elements for node in nodes}))
        renumbered = {node: i for i, node in enumerate(used)}
        sets = (array(name, "UInt8", np.isin(used, members)) for name, members in plate.sets.items())
        pieces.append(
            f'<Piece NumberOfPoints="{len(used)}" NumberOfCells="{len(rows)}"><PointData>{"".join(sets)}</PointData>'
            f"<Points>{array('Points', 'Float64', plate.points[used], 3)}</Points><Cells>"
            + array("connectivity", "Int64", [renumbered[node] for _, nodes in elements for node in nodes])
            + array("offsets", "Int32", np.cumsum([len(nodes) for _, nodes in elements]))
            + array("types", "UInt8", [_VTK_TYPES[kind][plate.is_quadratic] for kind, _ in elements])
            + "</Cells></Piece>\n"
        )
    packing = f' compressor="vtk{compressor}DataCompressor"' if compressor else ""
    content = (
        f'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" header_type="{word}"{packing} '
        f'byte_order="{"Big" if order == ">" else "Little"}Endian"><UnstructuredGrid>{"".join(pieces)}'
        "</UnstructuredGrid>"
    ).encode()
    if appended:
        content += (
            f'<AppendedData encoding="{encoding.split()[1]}">\n _'.encode() + appended + b"\n</AppendedData>"
        )
    path.write_bytes(content + b"</VTKFile>\n")
    return ", ".join(filter(None, [encoding, compressor, "in pieces" if len(pieces) > 1 else ""]))


WRITERS = {".inp": write_deck, ".msh": write_msh, ".vtu": write_vtu}
