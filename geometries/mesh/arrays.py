"""A mesh of curved triangles or tetrahedra, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from .lagrange import barycentric, lattice, shape_functions
from .refinements import ControlVolume


@dataclass(frozen=True, eq=False)
class FlatFacets:
    """The flat facets of a user's mesh that stand for a rounded boundary. Each is read as a whole."""

    owners: np.ndarray
    """Each facet's number among the flat ones that it was cut from; −1 if it is read point by point."""
    spots: np.ndarray
    """A point towards each corner where the stress is about the facet's mean, as (flat facet, corner, axis)."""

    def spot_near(self, position: np.ndarray) -> np.ndarray | None:
        """The nearest of the `spots`, or None if the boundary is not flat there."""
        gaps = np.linalg.norm(self.spots - position, axis=2)
        facet, corner = np.unravel_index(gaps.argmin(), gaps.shape)
        return self.spots[facet, corner] if facet in self.owners else None


@dataclass(frozen=True, eq=False)
class Mesh:
    points: np.ndarray
    cells: np.ndarray
    """Each cell's nodes, in the order of `lagrange.lattice`. Vertex numbers ascend, so neighbours agree on edges."""
    order: int
    boundaries: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The facets of each named boundary, as rows of (cell, the vertex opposite the facet)."""
    control_volumes: Mapping[str, ControlVolume] = field(default_factory=dict)
    mirrors: tuple[int, ...] = ()
    """The axes of which only the positive side is meshed."""
    axisymmetric: bool = False
    """Whether the mesh is turned about x."""
    pins: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Vertices that belong to a boundary without being on any of its facets."""
    held_parts: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A boundary's edges, inner faces and whole cells, as rows of the cell and a 0 or 1 for each of its vertices."""
    is_faceted: bool = False
    """Whether the mesh was made from linear elements."""
    flat_facets: Mapping[str, FlatFacets] = field(default_factory=dict)
    free_boundaries: tuple[str, ...] = ()
    """The user's surfaces that are neither loaded nor held."""
    sweep_places: np.ndarray | None = None
    """Numbers that say where each cell lies, as (cell, number), in a mesh of elements that are stretched along a weld.

    Cells that are close in any of them are neighbours, which tells a direct solver where to cut the mesh.
    """

    @classmethod
    def from_nodes(cls, points: np.ndarray, cells: np.ndarray, local: np.ndarray, order: int) -> "Mesh":
        """Takes elements in any node order. `local` holds the nodes' reference coordinates, vertices first."""
        dimension = local.shape[1]
        given = np.rint(order * barycentric(local))
        wanted = np.rint(order * barycentric(lattice(dimension, order) / order))
        ranks = np.argsort(cells[:, : dimension + 1])
        _, first, kind = np.unique(
            ranks @ 4 ** np.arange(dimension + 1), return_index=True, return_inverse=True
        )
        shuffles = ranks[first]
        columns = np.array([(wanted[:, None] == given[:, s]).all(axis=2).argmax(axis=1) for s in shuffles])
        used = np.bincount(cells.ravel(), minlength=len(points)) > 0
        return cls(
            points[used, :dimension], (used.cumsum() - 1)[np.take_along_axis(cells, columns[kind], 1)], order
        )

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @property
    def corners(self) -> np.ndarray:
        return self.cells[:, : self.dimension + 1]

    @cached_property
    def centres(self) -> np.ndarray:
        return self.positions(np.full((1, self.dimension), 1 / (self.dimension + 1)))[:, 0]

    def positions(self, local: np.ndarray) -> np.ndarray:
        """The positions (cell, point, axis) of the same local points in every cell."""
        return (shape_functions(self.order, local)[0] @ self._nodes).T

    @property
    def _nodes(self) -> np.ndarray:
        """The nodes' positions as (axis, node, cell), in which sums over the nodes are large matrix products."""
        return np.take(self.points.T, self.cells.T, axis=1)

    def scaled(self, factor: float) -> "Mesh":
        return replace(self, points=factor * self.points)

    def with_mirror_image(self, axis: int) -> "Mesh":
        """The mesh joined to its image in the plane where that coordinate is zero. It has no boundaries yet."""
        images = self.points * np.where(np.arange(self.dimension) == axis, -1, 1)
        numbers = np.arange(len(self.points))
        twins = np.where(np.abs(self.points[:, axis]) < 1e-9, numbers, len(numbers) + numbers)
        local = lattice(self.dimension, self.order) / self.order
        whole = Mesh.from_nodes(
            np.vstack([self.points, images]), np.vstack([self.cells, twins[self.cells]]), local, self.order
        )
        places = self.sweep_places
        return replace(whole, sweep_places=None if places is None else np.vstack([places, places]))

    def folded(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points' images in the meshed part, and the signs (point, 3) that take vectors back from there."""
        images = fold(points, self.mirrors)
        signs = np.ones((len(points), 3))
        signs[:, : self.dimension][images != points] = -1
        if self.axisymmetric:  # a twisted bar is symmetric under a half turn, not a mirror
            signs[:, 2] = signs[:, 0]
        return images, signs

    def facet_corners(self, facets: np.ndarray) -> np.ndarray:
        others = np.arange(self.dimension + 1) != facets[:, 1:]
        return self.corners[facets[:, 0]][others].reshape(-1, self.dimension)

    def facet_nodes(self, facets: np.ndarray) -> np.ndarray:
        on_facet = barycentric(lattice(self.dimension, self.order) / self.order).T < 1e-9
        return self.cells[facets[:, 0]][on_facet[facets[:, 1]]].reshape(len(facets), on_facet[0].sum())

    def facet_keys(self, facets: np.ndarray) -> np.ndarray:
        """Numbers that are equal for a facet that two cells share."""
        return self.facet_corners(facets) @ len(self.points) ** np.arange(self.dimension)[::-1]

    def outer_facets(self) -> np.ndarray:
        facets = np.argwhere(np.ones_like(self.corners))
        _, first, count = np.unique(self.facet_keys(facets), return_index=True, return_counts=True)
        return facets[first[count == 1]]

    def worst_distortion(self) -> float:
        """Least ratio of a cell's Jacobian to that of its straight-sided twin; negative if one is inverted."""
        samples = lattice(self.dimension, 2 * self.order) / (2 * self.order)
        slopes = shape_functions(self.order, samples)[1].transpose(2, 0, 1)
        worst, nodes = np.inf, self._nodes
        for part in np.array_split(
            nodes - nodes[:, :1], len(self.cells) * len(samples) // 10_000 + 1, axis=2
        ):
            straight = determinant(part[:, 1 : self.dimension + 1].T)
            if not straight.all():
                return 0.0
            worst = min(worst, (determinant((slopes[:, None] @ part).transpose(2, 3, 0, 1)) / straight).min())
        return float(worst)


def quadratic_ends(dimension: int) -> np.ndarray:
    """For each node of a quadratic cell, the two vertices that it lies between."""
    weights = np.rint(2 * barycentric(lattice(dimension, 2) / 2)).astype(int)
    return np.array([np.repeat(np.arange(dimension + 1), row) for row in weights])


def quadratic_numbering(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Takes each element's ascending vertices. Returns each node's two vertices, and each element's nodes."""
    count = int(corners.max(initial=0)) + 1
    pairs = corners[:, quadratic_ends(corners.shape[1] - 1)]
    keys, cells = np.unique(pairs @ [count, 1], return_inverse=True)
    return np.column_stack(np.divmod(keys, count)), cells.reshape(pairs.shape[:2])


def determinant(m: np.ndarray) -> np.ndarray:
    """The determinants of many 2 × 2 or 3 × 3 matrices. This is several times quicker than LAPACK's loop."""
    if m.shape[-1] == 2:
        return m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0]
    return (
        m[..., 0, 0] * _cofactor(m, 0, 0)
        + m[..., 0, 1] * _cofactor(m, 0, 1)
        + m[..., 0, 2] * _cofactor(m, 0, 2)
    )


def _cofactor(m: np.ndarray, i: int, j: int) -> np.ndarray:
    return m[..., i - 2, j - 2] * m[..., i - 1, j - 1] - m[..., i - 2, j - 1] * m[..., i - 1, j - 2]


def inverse(m: np.ndarray) -> np.ndarray:
    """The inverses of many 2 × 2 or 3 × 3 matrices."""
    size, adjugate = m.shape[-1], np.empty_like(m)
    for i, j in product(range(size), repeat=2):
        adjugate[..., i, j] = _cofactor(m, j, i) if size == 3 else (-1) ** (i + j) * m[..., 1 - j, 1 - i]
    adjugate /= determinant(m)[..., None, None]
    return adjugate


def mirror_images(mirrors: tuple[int, ...], dimension: int) -> np.ndarray:
    """The signs that take a point to each of its images, itself first."""
    signs = np.ones((1, dimension))
    for axis in mirrors:
        signs = np.vstack([signs, np.where(np.arange(dimension) == axis, -signs, signs)])
    return signs


def fold(points: np.ndarray, mirrors: tuple[int, ...]) -> np.ndarray:
    """The image of each point that lies in the meshed part."""
    is_mirrored = [axis in mirrors for axis in range(points.shape[-1])]
    return np.where(is_mirrored, np.abs(points), points)
