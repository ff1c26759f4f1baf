"""The structural stress from equilibrium: the nodal forces on the section under a toe, as a line force and moment.

A file has one force at each node, summed over its elements. That force is the plate's alone only if no other element
shares the node: where the plate is tied on or held, and where CalculiX joins shells at an angle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from ...readers.result_file import Step
from ...readers.surfaces.skin import dot
from .sides import Sides
from .welds import Weld

# A node within this many thicknesses of the section lies on it.
_ON_SECTION = 0.02
# The forces must give the mean of the stresses along the weld within this share.
_BALANCED = 0.3


class _Section(NamedTuple):
    nodes: np.ndarray
    sides: np.ndarray
    """The side of the chain that is nearest to each node."""
    heights: np.ndarray
    """Each node's height above the plate's middle surface."""
    distances: np.ndarray
    """Each node's distance along the weld, on the plate's middle surface."""
    knots: np.ndarray
    """The distances of the elements' corners on the toe."""


def from_nodal_forces(weld: Weld, sides: Sides, steps: Sequence[Step], linearised: np.ndarray) -> np.ndarray:
    """The membrane and bending stress as (2, side, step), like `linearised`. NaN where the forces do not tell."""
    found = np.full(linearised.shape, np.nan)
    forces = [step.forces for step in steps]
    for chain in np.unique(sides.chains) if all(step is not None for step in forces) else ():
        in_chain = np.flatnonzero(sides.chains == chain)
        stations, following = sides.starts.stations, weld.line.following
        # A chain may run across the start of a closed line.
        in_chain = np.roll(
            in_chain, -int(np.argmin(np.isin(stations[in_chain], following[stations[in_chain]])))
        )
        if len(in_chain) < 2 or (following[stations[in_chain[:-1]]] != stations[in_chain[1:]]).any():
            continue
        plate = _Plate(weld, sides.taken(in_chain))
        if section := plate.section():
            stresses = np.stack(
                [plate.stresses(section, step) for step in forces if step is not None], axis=-1
            )
            # Programs differ in whether a nodal force acts on the elements or on the node.
            stresses *= np.sign((stresses * linearised[:, in_chain]).sum())
            misses = np.abs((stresses - linearised[:, in_chain]).mean(axis=1)).sum(axis=0)
            sizes = np.abs(linearised[:, in_chain]).mean(axis=1).sum(axis=0)
            if (misses <= _BALANCED * np.maximum(sizes, 0.01 * sizes.max())).all():
                found[:, in_chain] = stresses
    return found


@dataclass(frozen=True, eq=False)
class _Plate:
    weld: Weld
    sides: Sides
    """The sides of one chain, in their order along the weld."""

    @property
    def _is_closed(self) -> bool:
        stations = self.sides.starts.stations
        return bool(self.weld.line.following[stations[-1]] == stations[0])

    @property
    def _middles(self) -> np.ndarray:
        sides = self.sides
        return (
            sides.starts.positions - (sides.thickness / 2 * ~sides.is_shell)[:, None] * sides.starts.normals
        )

    def _distances(self, points: np.ndarray) -> np.ndarray:
        """The distance of each point along the line. A closed line has one more, for its whole length."""
        points = np.vstack([points, points[:1]]) if self._is_closed else points
        return np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())

    def section(self) -> _Section | None:
        """The nodes under the toe, or None if elements beyond the toe share them."""
        model, starts, middles = self.weld.model, self.sides.starts, self._middles
        thickness, is_shell = float(np.median(self.sides.thickness)), bool(self.sides.is_shell[0])
        along = self._distances(middles)
        parts = []
        for block, boxes in model.interior.boxes.items():
            nodes = block.nodes[np.unique(boxes.near(middles, 0.55 * thickness)[1])]
            centres = model.file.points[nodes[:, : block.family.corner_count]].mean(axis=1)
            is_corner = np.arange(nodes.shape[1]) < block.family.corner_count
            parts.append(
                (nodes.ravel(), np.repeat(centres, nodes.shape[1], axis=0), np.tile(is_corner, len(nodes)))
            )
        nodes, centres, is_corner = map(np.concatenate, zip(*parts, strict=True))
        nearest = np.asarray(KDTree(middles).query(model.file.points[nodes])[1])
        offsets, inwards = model.file.points[nodes] - middles[nearest], centres - model.file.points[nodes]
        normals, directions = starts.normals[nearest], starts.directions[nearest]
        heights = dot(offsets, normals)
        distances = along[nearest] + dot(offsets, self.weld.line.tangents[starts.stations[nearest]])
        slack = _ON_SECTION * thickness
        is_on = (np.abs(dot(offsets, directions)) < slack) & (
            np.abs(heights) < slack + thickness / 2 * (not is_shell)
        )
        if self._is_closed:
            distances = (distances + slack) % along[-1] - slack
        is_on &= (distances > -slack) & (distances < along[-1] + slack)
        is_in_plate = dot(inwards, directions) > (
            1.5 * np.abs(dot(inwards, normals)) if is_shell else slack / 10
        )
        if (
            not (is_on & is_in_plate).any()
            or np.isin(nodes[is_on & is_in_plate], nodes[is_on & ~is_in_plate]).any()
        ):
            return None
        knots = np.sort(
            distances[is_on & is_in_plate & is_corner & (is_shell | (heights > thickness / 2 - slack))]
        )
        knots = knots[np.diff(knots, prepend=-np.inf) > slack / 4]
        chosen = np.flatnonzero(is_on & is_in_plate)
        chosen = chosen[np.unique(nodes[chosen], return_index=True)[1]]
        return (
            _Section(nodes[chosen], nearest[chosen], heights[chosen], distances[chosen], knots)
            if len(knots) > 1
            else None
        )

    def stresses(self, section: _Section, forces: np.ndarray) -> np.ndarray:
        """The membrane and bending stress that the nodal forces give, as (2, side)."""
        starts, t = self.sides.starts, self.sides.thickness
        directions, at_nodes = starts.directions[section.sides], forces[section.nodes]
        pulls = -dot(at_nodes[:, :3], directions)
        moments = pulls * section.heights - dot(
            at_nodes[:, 3:], np.cross(starts.normals[section.sides], directions)
        )
        force, moment = self._per_length(section, np.column_stack([pulls, moments]))
        # A curved wall is wider on one face than on the other, by twice this share of its mean width.
        on_face, in_middle = (
            np.gradient(self._distances(points))[: len(t)] for points in (starts.positions, self._middles)
        )
        taper, mean, couple = on_face / in_middle - 1, force / t, 6 * moment / t**2
        return np.array([mean - taper / 3 * couple, couple - taper * mean]) / (1 - taper**2 / 3)

    def _per_length(self, section: _Section, nodal: np.ndarray) -> np.ndarray:
        """The line loads, linear between the knots, that do the same work as the nodal ones, as (load, side)."""
        along, count = self._distances(self._middles), len(section.knots)
        knots = np.append(section.knots, section.knots[0] + along[-1]) if self._is_closed else section.knots
        distances = (
            (section.distances - knots[0]) % along[-1] + knots[0] if self._is_closed else section.distances
        )
        lengths, first = np.diff(knots), np.arange(len(knots) - 1)
        spans = np.clip(np.searchsorted(knots, distances) - 1, 0, len(lengths) - 1)
        shares = np.clip((distances - knots[spans]) / lengths[spans], 0, 1)[:, None]
        loads = np.zeros((count, 2))
        np.add.at(loads, spans, (1 - shares) * nodal)
        np.add.at(loads, (spans + 1) % count, shares * nodal)
        second = (first + 1) % count
        places = (
            np.concatenate([first, second, first, second]),
            np.concatenate([first, second, second, first]),
        )
        matrix = coo_array(
            (np.concatenate([2 * lengths, 2 * lengths, lengths, lengths]) / 6, places), (count, count)
        )
        # Where the plate goes on past the line's end, the last node's force is not the line's alone.
        for end, neighbour in ((0, 1), (count - 1, count - 2)):
            if not self._is_closed and self._goes_on(0 if end == 0 else -1):
                if count < 3:
                    return np.full((2, len(self.sides.chains)), np.nan)
                level = coo_array(([1.0, -1.0], ([end, end], [end, neighbour])), (count, count))
                matrix, loads[end] = diags_array(1.0 * (np.arange(count) != end)) @ matrix + level, 0
        per_length = np.asarray(spsolve(matrix.tocsc(), loads))
        period = along[-1] if self._is_closed else None
        return np.array(
            [
                np.interp(along[: len(self.sides.chains)], section.knots, at_knots, period=period)
                for at_knots in per_length.T
            ]
        )

    def _goes_on(self, end: int) -> bool:
        starts, t = self.sides.starts, self.sides.thickness[end]
        onwards = (1 if end else -1) * self.weld.line.tangents[starts.stations[end]]
        beyond = starts.positions[[end]] + 0.2 * t * (onwards + starts.directions[end])
        return bool(self.weld.model.skin.project(beyond, 0.08 * t, starts.normals[[end]]).is_found[0])
