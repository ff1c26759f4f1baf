"""Small meshes, as a user's program would make them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.base.gmsh_session import gmsh_model

# From Abaqus' element library: the edges in the order of their mid-side nodes, and the sides S1, S2, …
EDGES = {
    "line": "12",
    "triangle": "12 23 31",
    "quad": "12 23 34 41",
    "wedge": "12 23 31 45 56 64 14 25 36",
    "hexahedron": "12 23 34 41 56 67 78 85 15 26 37 48",
}
SIDES = {
    "triangle": "12 23 31",
    "quad": "12 23 34 41",
    "wedge": "123 465 1452 2563 3641",
    "hexahedron": "1234 5876 1562 2673 3784 4851",
}
Element = tuple[str, list[int]]


def columns(text: str) -> list[list[int]]:
    return [[int(digit) - 1 for digit in word] for word in text.split()]


@dataclass(frozen=True, eq=False)
class Plate:
    """A quarter of a plate, 20 mm square, with a hole of radius 1 mm. It is pulled along y."""

    points: np.ndarray
    elements: list[Element]
    sets: dict[str, list[int]]
    is_quadratic: bool

    @property
    def dimension(self) -> int:
        return 3 if "BACK" in self.sets else 2

    def sides(self, name: str) -> Iterator[tuple[int, int, Element]]:
        """Each side within a set: its element, its number there, and the side as an element of its own."""
        members = set(self.sets[name])
        for row, (kind, nodes) in enumerate(self.elements):
            edges = [set(edge) for edge in columns(EDGES[kind])]
            for number, corners in enumerate(columns(SIDES[kind]), start=1):
                if members >= {nodes[corner] for corner in corners}:
                    shape = {2: "line", 3: "triangle", 4: "quad"}[len(corners)]
                    middles = [
                        edges.index({corners[a], corners[b]}) - len(edges) for a, b in columns(EDGES[shape])
                    ]
                    yield (
                        row,
                        number,
                        (shape, [nodes[i] for i in corners + (middles if self.is_quadratic else [])]),
                    )

    def geometry(self, file: Path) -> dict[str, Any]:
        held = {"LEFT": "x", "BOTTOM": "y", "BACK": "z"}
        return {
            "kind": "mesh",
            "file": str(file),
            "supports": [{"group": name, "fix": [axis]} for name, axis in held.items() if name in self.sets],
            "loads": [{"group": "TOP"}],
            "sites": [{"name": "hole", "group": "HOLE"}],
        }


def holed_plate(around: int, outward: int, is_quadratic: bool, layers: int = 0, seed: int = 0) -> Plate:
    """Every other ring is of triangles. The `seed` only picks the corner that each element starts with."""
    random, numbers = np.random.default_rng(seed), {}

    def element(kind: str, corners: np.ndarray) -> Element:
        """From places on a grid that has the mid-side nodes too."""
        middles = [corners[edge].sum(axis=0) // 2 for edge in columns(EDGES[kind]) if is_quadratic]
        return kind, [numbers.setdefault(tuple(place), len(numbers)) for place in (*corners, *middles)]

    elements = []
    for i, j, k in np.ndindex(around, outward, max(layers, 1)):
        square = 2 * np.array([[i, j, k], [i, j + 1, k], [i + 1, j + 1, k], [i + 1, j, k]])
        for face in [square[[0, 1, 2]], square[[0, 2, 3]]] if j % 2 else [square]:
            face = np.roll(face, random.integers(4), axis=0)
            if layers:
                kind = "wedge" if j % 2 else "hexahedron"
                elements.append(element(kind, np.vstack([face, face + np.array([0, 0, 2])])))
            else:
                elements.append(element("triangle" if j % 2 else "quad", face))
    turn, out, up = (np.array(list(numbers)) / [2 * around, 2 * outward, 2 * max(layers, 1)]).T
    direction = np.column_stack([np.sin((1 - turn) * math.pi / 2), np.sin(turn * math.pi / 2)])
    points = np.column_stack([direction * ((10 / direction.max(axis=1)) ** out)[:, None], up])
    within = {"LEFT": turn == 1, "BOTTOM": turn == 0, "HOLE": out == 0, "TOP": (out == 1) & (turn >= 0.5)}
    if layers:
        within["BACK"] = up == 0
    sets = {name: np.flatnonzero(is_in).tolist() for name, is_in in within.items()}
    return Plate(points, elements, sets, is_quadratic)


def write_polygon(
    path: Path,
    outline: Sequence[tuple[float, float]],
    groups: dict[str, Sequence[int]],
    size: float,
    order: int = 2,
    depth: float = 0.0,
) -> None:
    """Gmsh meshes it evenly, and extrudes it by `depth`. A group lists sides, each by the point it starts at."""
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        points = [occ.addPoint(x, y, 0) for x, y in outline]
        sides = [occ.addLine(start, end) for start, end in zip(points, [*points[1:], points[0]], strict=True)]
        body, dimension = occ.addPlaneSurface([occ.addCurveLoop(sides)]), 2
        if depth:
            _, body, *sides = (tag for _, tag in occ.extrude([(2, body)], 0, 0, depth))
            dimension = 3
        occ.synchronize()
        gmsh.model.addPhysicalGroup(dimension, [body])
        for name, members in groups.items():
            number = gmsh.model.addPhysicalGroup(dimension - 1, [sides[i] for i in members])
            gmsh.model.setPhysicalName(dimension - 1, number, name)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.model.mesh.generate(dimension)
        gmsh.model.mesh.setOrder(order)
        save(gmsh, path, MshFileVersion=4.1)


def save(gmsh: Any, path: Path, **options: float) -> None:
    """Gmsh's options outlive a model, so they are put back."""
    options = {"SaveAll": 0, "Binary": 0} | options
    before = {name: gmsh.option.getNumber(f"Mesh.{name}") for name in options}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.write(str(path))
    for name, value in before.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


_UPPER = [(60, 8), (8, 8), (5, 11), (-14 + 6 * math.sqrt(3), 11), (-14, 5), (-60, 5)]
STEPPED_BUTT = [*_UPPER, *((x, -y) for x, y in reversed(_UPPER))]
"""A 10 mm plate butt-welded to a 16 mm one. The toe on the thin plate is the milder, and the more stressed."""
STEPPED_BUTT_GROUPS: dict[str, Sequence[int]] = {"left": [5], "right": [11], "weld": [1, 2, 3]}
