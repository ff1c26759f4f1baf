"""A small writer of CalculiX decks, so that models can be solved without any of weldfe's own meshing or solving."""

import itertools
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from weldfe.readers.element_types import HEXAHEDRON, QUADRILATERAL, TETRAHEDRON, Family
from weldfe.readers.surfaces.reference_elements import reference_element

Mapping = Callable[[np.ndarray], np.ndarray]


@dataclass
class Deck:
    """Nodes at one place are merged, unless they belong to different parts."""

    kind: str
    points: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    parts: np.ndarray = field(default_factory=lambda: np.zeros(0))
    elements: np.ndarray | None = None
    lines: list[str] = field(default_factory=list)
    """What stands between the mesh and the first step."""
    steps: list[list[str]] = field(default_factory=list)
    thickness: float = 10.0

    @property
    def is_shell(self) -> bool:
        return self.kind.startswith("S")

    def add_block(self, mapping: Mapping, *cuts: np.ndarray, part: int = 0) -> None:
        """A grid of elements between the `cuts` along each axis, which `mapping` puts in place."""
        count = {"S4": 4, "S8R": 8, "C3D8": 8, "C3D8I": 8, "C3D8R": 8, "C3D20": 20, "C3D20R": 20}[self.kind]
        local = reference_element(QUADRILATERAL if self.is_shell else HEXAHEDRON, count).positions
        spans = np.array(list(itertools.product(*(list(itertools.pairwise(own)) for own in cuts))))
        places = spans[:, None, :, 0] + local * np.diff(spans)[:, None, :, 0]
        self.add(
            mapping(places.reshape(-1, len(cuts))), np.arange(len(spans) * count).reshape(-1, count), part
        )

    def add(self, points: np.ndarray, elements: np.ndarray, part: int = 0) -> None:
        elements = elements + len(self.points)
        elements = elements if self.elements is None else np.vstack([self.elements, elements])
        rows = np.column_stack(
            [np.vstack([self.points, points]), np.append(self.parts, np.full(len(points), part))]
        )
        distinct, places = np.unique(np.round(rows, 7) + 0, axis=0, return_inverse=True)
        self.points, self.parts, self.elements = distinct[:, :3], distinct[:, 3], places.ravel()[elements]

    def nodes(self, **coordinates: float) -> np.ndarray:
        gaps = [np.abs(self.points[:, "xyz".index(axis)] - value) for axis, value in coordinates.items()]
        return np.flatnonzero(np.max(gaps, axis=0) < 1e-6)

    def hold(self, nodes: np.ndarray, *freedoms: int) -> None:
        self.lines += ["*BOUNDARY", *(f"{node + 1}, {own}, {own}" for node in nodes for own in freedoms)]

    def name(self, name: str, nodes: np.ndarray) -> None:
        self.lines += [f"*NSET, NSET={name}", *(f"{node + 1}," for node in nodes)]

    def tie(self, first: np.ndarray, second: np.ndarray) -> None:
        for node, other in zip(
            first, second[KDTree(self.points[second]).query(self.points[first])[1]], strict=True
        ):
            for axis in (1, 2, 3):
                self.lines += ["*EQUATION", "2", f"{node + 1}, {axis}, 1, {other + 1}, {axis}, -1"]

    def pull(self, x: float, stress: Callable[[np.ndarray], np.ndarray]) -> list[str]:
        """The nodal forces of a normal stress on the end at `x`: those that this stress causes in the last elements."""
        assert self.elements is not None
        is_on_end, forces = np.abs(self.points[:, 0] - x) < 1e-6, np.zeros(len(self.points))
        elements = self.elements[is_on_end[self.elements].any(axis=1)]
        family = (
            QUADRILATERAL if self.is_shell else TETRAHEDRON if elements.shape[1] in (4, 10) else HEXAHEDRON
        )
        local, weights = _gauss_points(family)
        values, slopes = reference_element(family, elements.shape[1]).shape_functions(local)
        tangents = np.einsum("pan,enx->epax", slopes, self.points[elements])
        sizes = (
            weights
            * np.sqrt(np.linalg.det(tangents @ tangents.mT))
            * (self.thickness if self.is_shell else 1)
        )
        along_x = np.einsum("epa,pan->epn", np.linalg.pinv(tangents)[:, :, 0], slopes)
        np.add.at(
            forces, elements, np.einsum("ep,epn->en", sizes * stress(values @ self.points[elements]), along_x)
        )
        return [
            "*CLOAD, OP=NEW",
            *(f"{node + 1}, 1, {forces[node]:.10g}" for node in np.flatnonzero(is_on_end)),
        ]

    def text(self, output: str = "FILE") -> str:
        assert self.elements is not None
        lines = [
            "*NODE, NSET=NALL",
            *(f"{i}, {x:.10g}, {y:.10g}, {z:.10g}" for i, (x, y, z) in enumerate(self.points, 1)),
        ]
        lines.append(f"*ELEMENT, TYPE={self.kind}, ELSET=EALL")
        for number, nodes in enumerate(self.elements + 1, start=1):
            words = [str(number), *map(str, nodes)]
            lines.append(",\n".join(", ".join(words[i : i + 12]) for i in range(0, len(words), 12)))
        lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "206000, 0.3"]
        section = f"*{'SHELL' if self.is_shell else 'SOLID'} SECTION, ELSET=EALL, MATERIAL=STEEL"
        lines += [section, *([f"{self.thickness:g}"] if self.is_shell else []), *self.lines]
        for loads in self.steps:
            results = (
                ["*NODE FILE", "RF", "*EL FILE", "S"]
                if output == "FILE"
                else ["*NODE OUTPUT", "RF", "*ELEMENT OUTPUT", "S"]
            )
            lines += ["*STEP", "*STATIC", *loads, *results, "*END STEP"]
        return "\n".join(lines) + "\n"


def calculix(deck: str | bytes, path: Path) -> Path:
    """Solves the deck as `path`, and returns its result file."""
    path.write_bytes(deck.encode() if isinstance(deck, str) else deck)
    log = subprocess.run(
        ["ccx", path.stem], cwd=path.parent, capture_output=True, text=True, check=False
    ).stdout
    if "*ERROR" in log:
        raise RuntimeError(log[log.index("*ERROR") :][:500])
    return path.with_suffix(".frd")


def _gauss_points(family: Family) -> tuple[np.ndarray, np.ndarray]:
    across, weights = np.polynomial.legendre.leggauss(4)
    local = np.array(list(itertools.product((across + 1) / 2, repeat=family.dimension)))
    weights = np.prod(list(itertools.product(weights / 2, repeat=family.dimension)), axis=1)
    if family is TETRAHEDRON:  # a cube, drawn together
        u, v, w = local.T
        return np.column_stack([u, v * (1 - u), w * (1 - u) * (1 - v)]), weights * (1 - u) ** 2 * (1 - v)
    return local, weights
