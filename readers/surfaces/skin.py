"""The surface of a solved model, on which the file's own shape functions interpolate its stresses."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..element_types import QUADRILATERAL, TRIANGLE
from ..model_file import ModelFile
from .boxes import Boxes, bounds, least_of_each
from .facets import KINDS, Facets, outer_facets
from .reference_elements import monomials, reference_element

_POWERS = np.array(list(product(range(3), repeat=2)))
_STARTS = np.array(list(product(np.linspace(0.05, 0.95, 5), repeat=2)))
_PAIRS_AT_ONCE = 20_000


def _coefficients(node_count: int) -> np.ndarray:
    """The shape functions of one kind of facet, as (term, node) among those of the richest kind."""
    element = reference_element(TRIANGLE if node_count in (3, 6) else QUADRILATERAL, node_count)
    terms = (element.powers @ [3, 1]).astype(int)
    table = np.zeros((9, 9))
    table[terms, :node_count] = element.coefficients
    return table


_COEFFICIENTS = np.array([_coefficients(count) for count in KINDS])


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=-1)


class SkinPoints(NamedTuple):
    """Points on the skin. Where none was found, the facet is −1 and all else is NaN."""

    facets: np.ndarray
    positions: np.ndarray
    normals: np.ndarray
    margins: np.ndarray
    """How far each point lies inside its facet, in local coordinates."""
    rows: np.ndarray
    weights: np.ndarray

    @property
    def is_found(self) -> np.ndarray:
        return self.facets >= 0

    def interpolate(self, values: np.ndarray) -> np.ndarray:
        """Interpolates values of shape (row, component) to the points, as (point, component)."""
        return np.einsum("pn,pnc->pc", self.weights, values[self.rows])

    def taken(self, places: np.ndarray) -> "SkinPoints":
        """The points at these places. A place of −1 gives a point that is not found."""
        missing = (
            np.full((1, *column.shape[1:]), np.nan if column.dtype.kind == "f" else -1) for column in self
        )
        return SkinPoints(*(np.concatenate(pair)[places] for pair in zip(self, missing, strict=True)))


@dataclass(frozen=True, eq=False)
class Skin:
    """The surface of a solved model. Both faces of a shell lie on its middle, and differ in normals and stresses."""

    points: np.ndarray
    facets: Facets
    same: np.ndarray
    """The node that stands for each node at its place."""
    nearness: float
    """The distance within which two places count as one."""

    @classmethod
    def of(cls, model: ModelFile) -> "Skin":
        return cls(model.points, *outer_facets(model))

    def __len__(self) -> int:
        return len(self.facets.kinds)

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes(*bounds(self.points, self.facets.nodes))

    @cached_property
    def sizes(self) -> np.ndarray:
        """The longest side of each facet."""
        corners = self.points[self.facets.corners]
        return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)

    def at(self, facets: np.ndarray, local: np.ndarray) -> SkinPoints:
        chosen = self.facets.taken(facets)
        values, slopes = monomials(local, _POWERS)
        weights, nodes = (values[:, None] @ _COEFFICIENTS[chosen.kinds])[:, 0], self.points[chosen.nodes]
        tangents = slopes @ _COEFFICIENTS[chosen.kinds] @ nodes
        normals = chosen.sides[:, None] * unit(np.cross(tangents[:, 0], tangents[:, 1]))
        margins = np.minimum(
            np.minimum(local, 1 - local).min(axis=1), np.where(chosen.kinds < 2, 1 - local.sum(axis=1), 1)
        )
        return SkinPoints(facets, (weights[:, None] @ nodes)[:, 0], normals, margins, chosen.rows, weights)

    def middles(self, facets: np.ndarray) -> SkinPoints:
        return self.at(facets, np.where(self.facets.kinds[facets, None] < 2, 1 / 3, 0.5) * np.ones(2))

    def within(self, points: np.ndarray, reach: np.ndarray | float) -> tuple[np.ndarray, SkinPoints]:
        """Pairs each point's number with its nearest point on every facet that lies within `reach`."""
        known = np.flatnonzero(np.isfinite(points).all(axis=1) & np.isfinite(reach))
        reach = np.broadcast_to(reach, len(points))
        owners, facets = self._boxes.near(points[known], reach[known])
        owners = known[owners]
        parts = np.array_split(np.arange(len(owners)), len(owners) // _PAIRS_AT_ONCE + 1)
        local = np.vstack([self._nearest(facets[part], points[owners[part]]) for part in parts])
        found = self.at(facets, local)
        is_near = np.flatnonzero(np.linalg.norm(found.positions - points[owners], axis=1) <= reach[owners])
        return owners[is_near], found.taken(is_near)

    def project(
        self,
        points: np.ndarray,
        reach: np.ndarray | float,
        normals: np.ndarray | None = None,
        least: float = 0.7,
    ) -> SkinPoints:
        """The skin's nearest point within `reach`. With `normals`, the skin's must agree to a cosine of `least`."""
        owners, found = self.within(points, reach)
        gaps = np.linalg.norm(found.positions - points[owners], axis=1)
        if normals is not None:
            gaps[~(dot(found.normals, normals[owners]) >= least)] = np.inf
        return found.taken(least_of_each(owners, gaps, len(points)))

    def cover_heights(self, points: np.ndarray, normals: np.ndarray, reach: np.ndarray | float) -> np.ndarray:
        """How far above each point a solid's face looks down on it, as a tied part's does. NaN if none is in reach."""
        facing = self.project(points, reach, -normals, 0.9)
        gaps = facing.positions - points
        aside = np.linalg.norm(np.cross(gaps, normals), axis=1)
        is_straight_above = aside <= 0.3 * np.linalg.norm(gaps, axis=1) + self.nearness
        is_covered = is_straight_above & (self.facets.thickness[facing.facets] == 0)
        return np.where(is_covered, dot(gaps, normals), np.nan)

    def depths(self, points: np.ndarray, inwards: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """How far rays from the surface run through a solid. `guess` is the first distance to look within."""
        depths, span = np.full(len(points), np.nan), float(np.linalg.norm(np.ptp(self.points, axis=0)))
        waiting, start, step = (
            np.flatnonzero(np.isfinite(points + inwards).all(axis=1)),
            np.zeros(len(points)),
            guess.copy(),
        )
        while len(waiting := waiting[np.isnan(depths[waiting]) & (start[waiting] < span)]):
            middles = points[waiting] + (start + step / 2)[waiting, None] * inwards[waiting]
            owners, facets = self._boxes.near(middles, step[waiting] / 2)
            hits = self._hits(facets, points[waiting[owners]], inwards[waiting[owners]])
            first = least_of_each(owners, hits, len(waiting))
            depths[waiting] = np.append(hits, np.nan)[first]
            start, step = start + step, 1.5 * step
        # The flat triangles that were hit only stand for the curved facets.
        far_side = self.project(points + depths[:, None] * inwards, 0.3 * depths, inwards, 0.3)
        return np.where(far_side.is_found, dot(far_side.positions - points, inwards), depths)

    def _hits(self, facets: np.ndarray, origins: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Where each ray leaves the material through its facet; infinity if it does not."""
        chosen, hits = self.facets.taken(facets), np.full(len(facets), np.inf)
        first, *others = np.moveaxis(self.points[chosen.corners] - origins[:, None], 1, 0)
        for second, third in ((others[0], others[1]), (others[1], others[2])):
            normals = np.cross(second - first, third - first)
            facing = dot(normals, directions)
            is_leaving = chosen.sides * facing > 0.1 * np.linalg.norm(normals, axis=1)
            facing = np.where(is_leaving, facing, np.nan)
            shares = [
                dot(np.cross(a, b), directions) / facing
                for a, b in ((first, second), (second, third), (third, first))
            ]
            distances = dot(normals, first) / facing
            is_hit = (np.min(shares, axis=0) > -0.02) & (distances > self.nearness)
            hits = np.where(is_hit, np.minimum(hits, distances), hits)
        return hits

    def _nearest(self, facets: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The local coordinates of the nearest point of each facet, by Gauss and Newton's method."""
        kinds = self.facets.kinds[facets]
        terms = _COEFFICIENTS[kinds] @ (self.points[self.facets.nodes[facets]] - points[:, None])
        misses = np.linalg.norm(monomials(_STARTS, _POWERS)[0] @ terms, axis=2)
        misses[(kinds < 2)[:, None] & (_STARTS.sum(axis=1) > 1.01)] = np.inf
        local = _STARTS[misses.argmin(axis=1)]

        def linearised(local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values, slopes = monomials(local, _POWERS)
            return (values[:, None] @ terms)[:, 0], slopes @ terms

        for _ in range(5):
            miss, tangents = linearised(local)
            metric = tangents @ tangents.mT
            metric += (1e-14 * np.trace(metric, axis1=1, axis2=2)[:, None, None] + 1e-300) * np.eye(2)
            local = np.clip(local - np.linalg.solve(metric, tangents @ miss[..., None])[..., 0], -4, 5)
        is_triangle = kinds < 2
        is_outside = (local.min(axis=1) < 0) | (
            np.where(is_triangle, local.sum(axis=1), local.max(axis=1)) > 1
        )
        local[is_outside] = _on_the_rim(terms[is_outside], is_triangle[is_outside])
        return local


def _on_the_rim(terms: np.ndarray, is_triangle: np.ndarray) -> np.ndarray:
    """The local coordinates of the point on each facet's rim that is nearest to the origin."""
    starts = np.where(
        is_triangle[:, None, None], [[0.0, 0], [1, 0], [0, 1], [0, 0]], [[0.0, 0], [1, 0], [1, 1], [0, 1]]
    )
    sides, shares = np.roll(starts, -1, axis=1) - starts, np.full((len(terms), 4, 1), 0.5)
    for _ in range(3):
        values, slopes = monomials(starts + shares * sides, _POWERS)
        tangents = (sides[..., None] * slopes).sum(axis=2) @ terms
        shares = np.clip(
            shares - (dot(values @ terms, tangents) / (dot(tangents, tangents) + 1e-300))[..., None], 0, 1
        )
    local = starts + shares * sides
    return local[
        np.arange(len(terms)), np.linalg.norm(monomials(local, _POWERS)[0] @ terms, axis=2).argmin(axis=1)
    ]
