"""The inside of a solved model's solids, where the file's own shape functions interpolate its stresses."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...readers.model_file import Block, ModelFile
from ...readers.surfaces.boxes import Boxes, bounds, least_of_each
from ...readers.surfaces.reference_elements import reference_element
from ..mesh.arrays import inverse

# A point of the true surface may lie this far outside an element, in local coordinates.
_SLACK = 0.03
_PAIRS_AT_ONCE = 20_000


class InnerPoints(NamedTuple):
    """Points in the solids, as rows of stresses and their weights. The weights are NaN for a point outside."""

    rows: np.ndarray
    weights: np.ndarray

    def interpolate(self, values: np.ndarray) -> np.ndarray:
        return np.einsum("pn,pnc->pc", self.weights, values[self.rows])


@dataclass(frozen=True, eq=False)
class Interior:
    model: ModelFile

    @cached_property
    def boxes(self) -> dict[Block, Boxes]:
        return {block: Boxes(*bounds(self.model.points, block.nodes)) for block in self.model.blocks}

    def locate(self, points: np.ndarray) -> InnerPoints:
        solids = [block for block in self.model.blocks if not block.is_shell]
        shape = len(points), max((block.nodes.shape[1] for block in solids), default=1)
        margins = np.full(len(points), -_SLACK)
        rows, weights = np.zeros(shape, dtype=int), np.full(shape, np.nan)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        for block in solids:
            element, count = reference_element(block.family, block.nodes.shape[1]), block.nodes.shape[1]
            owners, elements = self.boxes[block].near(points[known], 0.0)
            parts = np.array_split(np.arange(len(owners)), len(owners) // _PAIRS_AT_ONCE + 1)
            local = np.vstack(
                [self._local(block, elements[part], points[known[owners[part]]]) for part in parts]
            )
            best = least_of_each(known[owners], -element.margin(local), len(points))
            taken = np.flatnonzero(np.append(element.margin(local), -np.inf)[best] > margins)
            margins[taken], held_rows = element.margin(local[best[taken]]), block.rows[elements[best[taken]]]
            rows[taken], weights[taken] = held_rows[:, :1], 0
            rows[taken, :count], weights[taken, :count] = (
                held_rows,
                element.shape_functions(local[best[taken]])[0],
            )
        return InnerPoints(rows, weights)

    def _local(self, block: Block, elements: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The points' local coordinates, by Newton's method. They are NaN where it does not settle."""
        element = reference_element(block.family, block.nodes.shape[1])
        nodes = self.model.points[block.nodes[elements]] - points[:, None]
        local, waiting = np.tile(element.positions.mean(axis=0), (len(points), 1)), np.arange(len(points))
        with np.errstate(all="ignore"):
            for _ in range(10):
                values, slopes = element.shape_functions(local[waiting])
                step = (values[:, None] @ nodes[waiting] @ inverse(slopes @ nodes[waiting]))[:, 0]
                local[waiting] -= step
                waiting = waiting[np.abs(step).max(axis=1) > 1e-6]
        local[waiting] = np.nan
        return local
