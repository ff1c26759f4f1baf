"""The elements that a file may hold, with their nodes in VTK's order."""

from dataclasses import dataclass

Corners = tuple[int, ...]


@dataclass(frozen=True)
class Family:
    """Elements of one shape. Their nodes are the corners, then one on each edge, then the centres."""

    name: str
    plural: str
    dimension: int
    corner_count: int
    edges: tuple[Corners, ...] = ()
    sides: tuple[Corners, ...] = ()
    """The edges of a plane element or the faces of a solid one, as Abaqus numbers them: S1, S2, …"""
    quadrilaterals: tuple[Corners, ...] = ()
    """The four-cornered faces, in the order of their centre nodes."""

    def middles_among(self, corners: Corners) -> list[int]:
        """The places in an element of the mid-side nodes on the edges between these corners."""
        return [self.corner_count + i for i, edge in enumerate(self.edges) if set(edge) <= set(corners)]


def _corners(text: str) -> tuple[Corners, ...]:
    return tuple(tuple(map(int, word)) for word in text.split())


POINT = Family("point", "points", 0, 1)
LINE = Family("line", "lines", 1, 2, _corners("01"))
TRIANGLE = Family("triangle", "triangles", 2, 3, _corners("01 12 20"), _corners("01 12 20"))
QUADRILATERAL = Family(
    "quadrilateral",
    "quadrilaterals",
    2,
    4,
    _corners("01 12 23 30"),
    _corners("01 12 23 30"),
    _corners("0123"),
)
TETRAHEDRON = Family(
    "tetrahedron", "tetrahedra", 3, 4, _corners("01 12 20 03 13 23"), _corners("012 031 132 230")
)
PYRAMID = Family(
    "pyramid",
    "pyramids",
    3,
    5,
    _corners("01 12 23 30 04 14 24 34"),
    _corners("0123 041 142 243 340"),
    _corners("0123"),
)
WEDGE = Family(
    "wedge",
    "wedges",
    3,
    6,
    _corners("01 12 20 34 45 53 03 14 25"),
    _corners("012 354 0341 1452 2530"),
    _corners("0143 1254 2035"),
)
HEXAHEDRON = Family(
    "hexahedron",
    "hexahedra",
    3,
    8,
    _corners("01 12 23 30 45 56 67 74 04 15 26 37"),
    _corners("0123 4765 0451 1562 2673 3740"),
    _corners("0374 1265 0154 3267 0123 4567"),
)
