"""Finds the plates beside a weld line: their directions and thicknesses, and the points at which they are read.

A side is one face of one plate at one station. A solid's toe has one, and a junction of shells has several.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...base.errors import GeometryError
from ...base.notes import Note, assumption, not_assessed
from ...geometries.solved.result_model import ResultModel
from ...geometries.solved.solved_model import WeldLine
from ...readers.surfaces.boxes import least_of_each
from ...readers.surfaces.skin import SkinPoints, dot, unit
from ..stress.structural import RULE_POINTS, RULES, read_out_distances
from .lines import Line, unit_vector
from .trails import Trails, walk

FINE_SIZE = 0.42
"""The IIW's fine mesh has elements of 0.4 thicknesses, or of 4 mm on an edge. This leaves a little to spare."""
EDGE_SCALE = 10.0
"""The length in mm that takes the place of the thickness on a plate's edge."""

# In rough thicknesses: the first step from the line, and those to the place where the plate is measured.
_FIRST_STEP, _TO_MEASURE = 0.03, np.array([0.03, 0.1, 0.2, 0.4])
_PARALLEL = 0.96


class Starts(NamedTuple):
    stations: np.ndarray
    positions: np.ndarray
    normals: np.ndarray
    directions: np.ndarray
    """The direction of each side: along the plate, away from the weld."""

    def taken(self, places: np.ndarray) -> "Starts":
        return Starts(*(array[places] for array in self))


class Sides(NamedTuple):
    starts: Starts
    trails: Trails
    """The points at the `read_out_distances` of each side."""
    chains: np.ndarray
    """A number that the sides share if they continue one another along the weld."""
    thickness: np.ndarray
    measured: np.ndarray
    """The thickness of the mesh's plate, which may not be the one that the study gives."""
    is_shell: np.ndarray
    is_edge: np.ndarray
    runs_through: np.ndarray
    """Whether the side's plate goes on beyond the line."""
    is_weld_end: np.ndarray
    """Whether the side leads on in line with a weld that ends or turns a corner."""
    toe_element: np.ndarray
    """How far the elements that touch the toe reach along the plate, in mm."""
    is_averaged: np.ndarray
    """Whether a shell's stress at the toe is a mean with that of the shells beyond a junction."""

    def taken(self, places: np.ndarray) -> "Sides":
        return Sides(
            self.starts.taken(places), self.trails.taken(places), *(array[places] for array in self[2:])
        )

    @property
    def scale(self) -> np.ndarray:
        """The length by which the rules judge an element's size."""
        return np.where(self.is_edge, EDGE_SCALE, self.thickness)

    @property
    def is_fine(self) -> np.ndarray:
        return self.toe_element <= FINE_SIZE * self.scale

    @property
    def rules(self) -> np.ndarray:
        """The name of the rule that suits each side's elements."""
        fine, coarse = (
            np.where(self.is_edge, "b_fine", "a_linear"),
            np.where(self.is_edge, "b_coarse", "a_coarse"),
        )
        return np.where(self.is_fine, fine, coarse)

    def fits(self, rule: str) -> np.ndarray:
        is_on_plate = np.all(self.trails.facets[:, RULE_POINTS[rule]] >= 0, axis=1)
        return is_on_plate & ~self.is_edge if RULES[rule].in_thicknesses else is_on_plate

    @property
    def is_readable(self) -> np.ndarray:
        return np.any([self.fits(rule) & (self.rules == rule) for rule in RULES], axis=0)


@dataclass(frozen=True, eq=False)
class SideFinder:
    model: ResultModel
    weld: WeldLine
    line: Line

    def sides(self) -> tuple[Sides, list[Note]]:
        """The line's sides, with or without room for read-out points. Raises GeometryError if it has none."""
        skin, line = self.model.skin, self.line
        touching = skin.within(line.positions, 0.002 * line.scale + 2 * skin.nearness)
        starts = self._branches(*touching)
        starts = starts.taken(
            np.flatnonzero(self._goes_on(starts, 1, _FIRST_STEP) & ~self._is_covered(starts))
        )
        runs_through = self._goes_on(starts, -1, 0.1)
        faces = np.flatnonzero(~(runs_through & self._is_back_of_shell(starts, *touching)))
        starts, runs_through = starts.taken(faces), runs_through[faces]
        if not len(faces):
            raise self._refusal(
                "no surface of the model leads away from it" + " along surface" * bool(self.weld.surface)
            )
        chains, notes = self._chains(starts), []
        ends = _joined([self._weld_ends(starts, runs_through), self._ends_on_an_edge(starts, runs_through)])
        if (surface := unit_vector(self.weld.surface)) is not None:
            chosen, notes = self._towards(surface, starts, chains)
            if len(ends.stations):
                text = (
                    f"{self.weld.name} ends on the plate, where the stress in line with it is not read. "
                    "Leave out its surface"
                )
                notes.append(not_assessed(text))
            starts, chains, runs_through, ends = (
                starts.taken(chosen),
                chains[chosen],
                runs_through[chosen],
                ends.taken(chosen[:0]),
            )
        corners = self._beside_corners(starts)
        added = np.arange(len(ends.stations) + len(corners.stations))
        sides, is_plate = self._measured(
            _joined([starts, ends, corners]),
            np.append(chains, chains.max() + 1 + added),
            np.append(runs_through, added >= 0),
            np.append(np.zeros(len(chains), dtype=bool), added >= 0),
            touching,
        )
        return sides.taken(self._plates(sides, is_plate)), notes

    def _refusal(self, reason: str) -> GeometryError:
        return GeometryError(f"geometry.welds, {self.weld.name}: {reason}")

    def _branches(self, stations: np.ndarray, touching: SkinPoints) -> Starts:
        """Both ways across the line on each face that touches it. Neighbouring facets give one way between them."""
        tangents, normals = self.line.tangents[stations], touching.normals
        if np.isnan(tangents).any():
            if (surface := unit_vector(self.weld.surface)) is None:
                raise self._refusal(
                    "one point on no edge of the mesh needs surface, the direction in which to read"
                )
            tangents = unit(np.cross(normals, surface)) * (np.abs(normals @ surface) < 0.5)[:, None]
        ways = np.cross(tangents, normals)
        across = np.flatnonzero(
            np.linalg.norm(ways, axis=1) > 0.6
        )  # the others are faces at which the weld ends
        stations, normals = np.tile(stations[across], 2), np.tile(normals[across], (2, 1))
        ways = unit(np.vstack([ways[across], -ways[across]]))
        first, second = (
            KDTree(np.column_stack([stations, ways, 0.5 * normals])).query_pairs(0.4, output_type="ndarray").T
        )
        count, labels = connected_components(
            coo_array((np.ones(len(first)), (first, second)), (len(ways),) * 2), directed=False
        )
        mean = coo_array((np.ones(len(labels)), (labels, np.arange(len(labels)))), (count, len(labels)))
        stations = stations[np.unique(labels, return_index=True)[1]]
        starts = Starts(stations, self.line.positions[stations], unit(mean @ normals), unit(mean @ ways))
        return starts.taken(
            np.lexsort([*np.round(starts.normals, 2).T, *np.round(starts.directions, 2).T, stations])
        )

    def _walk(self, starts: Starts, distances: np.ndarray) -> Trails:
        distances = np.broadcast_to(distances, (len(starts.stations), distances.shape[-1]))
        return walk(self.model.skin, *starts[1:], distances, _FIRST_STEP * min(self.line.scale, 30.0))

    def _goes_on(self, starts: Starts, sign: int, distance: float) -> np.ndarray:
        trails = self._walk(
            starts._replace(directions=sign * starts.directions), np.array([distance * self.line.scale])
        )
        return dot(trails.normals[:, 0], starts.normals) > 0.6

    def _is_covered(self, starts: Starts) -> np.ndarray:
        """Whether each side leads underneath a solid that is tied on, or is that solid's underside."""
        near = self._walk(starts, np.array([0.1 * self.line.scale])).taken((slice(None), 0))
        return np.isfinite(
            self.model.skin.cover_heights(near.positions, near.normals, 0.05 * self.line.scale)
        )

    def _is_back_of_shell(self, starts: Starts, stations: np.ndarray, touching: SkinPoints) -> np.ndarray:
        """Whether a side's shell runs straight on, with another standing on its opposite face and none on this one."""
        skin = self.model.skin
        sides, facets = pairs_at_stations(starts.stations, stations)
        ways = unit(skin.middles(touching.facets).positions - touching.positions)[facets]
        is_other = np.abs(dot(touching.normals[facets], starts.normals[sides])) < 0.9
        is_straight_on = ~is_other & (dot(ways, starts.directions[sides]) < -0.02)
        is_other &= skin.facets.thickness[touching.facets[facets]] != 0
        heights = is_other * dot(ways, starts.normals[sides])
        above, below = (
            np.bincount(sides, sign * heights > 0.02, len(starts.stations)) > 0 for sign in (1, -1)
        )
        is_continued = np.bincount(sides, is_straight_on, len(starts.stations)) > 0
        return below & ~above & is_continued & (self.weld.joint != "butt")

    def _chains(self, starts: Starts) -> np.ndarray:
        count = len(starts.stations)
        here, beyond = pairs_at_stations(self.line.following[starts.stations], starts.stations)
        likeness = [dot(vectors[here], vectors[beyond]) for vectors in (starts.directions, starts.normals)]
        costs = np.where(np.minimum(*likeness) > 0.5, -np.add(*likeness), np.inf)
        links = np.intersect1d(least_of_each(here, costs, count), least_of_each(beyond, costs, count))
        links = links[links >= 0]
        return connected_components(
            coo_array((np.ones(len(links)), (here[links], beyond[links])), (count, count)), directed=False
        )[1]

    def _towards(
        self, surface: np.ndarray, starts: Starts, chains: np.ndarray
    ) -> tuple[np.ndarray, list[Note]]:
        """The sides that point along `surface`, or continue one that does."""
        agreement = np.full(chains.max() + 1, -1.0)
        np.maximum.at(agreement, chains, starts.directions @ surface)
        best = np.full(len(self.line.positions), -1.0)
        np.maximum.at(best, starts.stations, agreement[chains])
        if best.max() < 0.5:
            ways = np.unique(
                np.round(starts.directions[starts.stations == starts.stations[0]], 2) + 0, axis=0
            )
            raise self._refusal(
                f"its surface should point along a plate, away from the toe. At its start, these do: {ways.tolist()}"
            )
        chosen = np.flatnonzero(agreement[chains] >= np.maximum(best[starts.stations] - 0.03, 0.5))
        angle = np.degrees(np.arccos(min(best.max(), 1)))
        text = f"{self.weld.name} is read square to its toe, which is {angle:.0f}° from the given surface"
        return chosen, [assumption(text)] if angle > 25 or (
            angle > 10 and self.model.skin.facets.thickness.any()
        ) else []

    def _open_ends(self) -> list[tuple[int, np.ndarray]]:
        """The station at each open end of the line, and the direction that leads on from it."""
        line = self.line
        is_last, is_first = line.following < 0, ~np.isin(np.arange(len(line.following)), line.following)
        return [
            (int(station), sign * line.tangents[station])
            for sign, is_end in ((1, is_last), (-1, is_first))
            for station in np.flatnonzero(is_end & np.isfinite(line.tangents[:, 0]))
        ]

    def _weld_ends(self, starts: Starts, runs_through: np.ndarray) -> Starts:
        """The sides in line with a shell's attachment that ends on a plate, where the stress is highest."""
        line, skin = self.line, self.model.skin
        parts = [starts.taken(np.zeros(0, dtype=int))]
        for station, onwards in self._open_ends() if skin.facets.thickness.any() else ():
            at_end = np.flatnonzero(starts.stations == station)
            if not (np.abs(starts.normals[at_end] @ starts.normals[at_end[:1]].T) < 0.9).any():
                continue  # it is no junction
            _, found = skin.within(line.positions[[station]] + 0.3 * line.scale * onwards, 0.1 * line.scale)
            for side in at_end[runs_through[at_end]]:
                normal = starts.normals[side]
                is_new = all(
                    part.normals[0] @ normal < 0.9 or part.stations[0] != station for part in parts[1:]
                )
                if is_new and len(found.facets) and (np.abs(found.normals @ normal) > 0.9).all():
                    parts.append(starts.taken(np.array([side]))._replace(directions=onwards[None]))
        return _joined(parts)

    def _ends_on_an_edge(self, starts: Starts, runs_through: np.ndarray) -> Starts:
        """The sides along a plate's edge, in line with a gusset or a flange that is welded to that edge and ends."""
        skin, scale = self.model.skin, self.line.scale
        parts = [starts.taken(np.zeros(0, dtype=int))]
        for station, onwards in self._open_ends() if not self.model.file.is_plane else ():
            is_at_end = starts.stations == station
            at_end = starts.taken(np.flatnonzero(is_at_end))
            ahead, opposite = (
                skin.project(
                    at_end.positions + scale * (onwards + aside * at_end.directions),
                    0.1 * scale,
                    at_end.normals,
                )
                for aside in (0.3, -0.3)
            )
            # On a solid, a face that does not run across the line may be hidden by the weld's end instead.
            is_in_view = runs_through[is_at_end] | (skin.facets.thickness[ahead.facets] != 0)
            on_edge = np.flatnonzero(ahead.is_found & ~opposite.is_found & is_in_view)
            if not ahead.is_found.all():
                parts.append(at_end.taken(on_edge)._replace(directions=np.tile(onwards, (len(on_edge), 1))))
        return _joined(parts)

    def _beside_corners(self, starts: Starts) -> Starts:
        """Outside a sharp corner, the plate is read in line with each of its legs too, and not only between them."""
        line, stations = self.line, starts.stations
        before = np.full(len(line.following), -1)
        before[line.following[line.following >= 0]] = np.flatnonzero(line.following >= 0)
        legs = [
            unit(line.positions[stations] - line.positions[neighbours[stations]])
            for neighbours in (before, line.following)
        ]
        is_outside = (before[stations] >= 0) & (line.following[stations] >= 0)
        for leg in legs:
            is_outside &= (dot(leg, starts.directions) > 0.45) & (np.abs(dot(leg, starts.normals)) < 0.3)
        outside = np.flatnonzero(is_outside)
        # Each direction is square to one leg.
        squares = [starts.directions - dot(starts.directions, leg)[:, None] * leg for leg in legs]
        return starts.taken(np.tile(outside, 2))._replace(
            directions=unit(np.vstack([way[outside] for way in squares]))
        )

    def _measured(
        self,
        starts: Starts,
        chains: np.ndarray,
        runs_through: np.ndarray,
        is_weld_end: np.ndarray,
        touching: tuple[np.ndarray, SkinPoints],
    ) -> tuple[Sides, np.ndarray]:
        """The sides, and whether each looks like a plate and not like the flank of a weld."""
        skin, count = self.model.skin, len(chains)
        near = self._walk(starts, self.line.scale * _TO_MEASURE)
        at = near.taken((np.arange(count), np.maximum((near.facets >= 0).sum(axis=1) - 1, 0)))
        is_shell = skin.facets.thickness[at.facets] != 0
        measured, is_plate = skin.facets.thickness[at.facets], np.ones(count, dtype=bool)
        is_edge, solid = np.zeros(count, dtype=bool), np.flatnonzero(~is_shell)
        measured[solid], is_plate[solid], is_edge[solid] = self._through_solid(at.taken(solid))
        is_plate &= dot(at.normals, starts.normals) > 0.85
        is_open_end = np.isin(starts.stations, [station for station, _ in self._open_ends()])
        may_follow_a_rim = (is_weld_end & is_open_end) | (is_shell & (len(self.line.positions) == 1))
        sideways = 0.2 * self.line.scale * np.cross(at.normals, at.directions)[may_follow_a_rim]
        for sign in (1, -1):
            beside = skin.project(at.positions[may_follow_a_rim] + sign * sideways, 0.1 * self.line.scale)
            is_edge[may_follow_a_rim] |= ~beside.is_found
        if self.weld.edge is not None:
            is_edge[:] = self.weld.edge
        measured = np.array([float(f"{value:.4g}") for value in measured])
        thickness = np.full(count, self.weld.thickness) if self.weld.thickness else measured
        thickness = np.where(np.isnan(thickness), self.line.scale, thickness)
        trails = self._walk(starts, read_out_distances(thickness))
        at_toe = self._toe_elements(starts, *touching), is_shell & self._is_averaged(starts, *touching)
        sides = Sides(
            starts,
            trails,
            chains,
            thickness,
            measured,
            is_shell,
            is_edge,
            runs_through,
            is_weld_end,
            *at_toe,
        )
        return sides, is_shell | (
            is_plate & np.where(is_edge, sides.fits("b_coarse"), sides.fits("a_coarse"))
        )

    def _through_solid(self, at: Trails) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The plate's thickness, whether its far side is parallel, and whether the face is its edge."""
        skin, along = self.model.skin, np.cross(at.normals, at.directions)
        guess = np.full(len(along), 1.2 * self.line.scale)
        depths = skin.depths(at.positions, -at.normals, guess)
        is_parallel = skin.project(
            at.positions - depths[:, None] * at.normals, 0.02 * depths, -at.normals, _PARALLEL
        ).is_found
        middles = at.positions - depths[:, None] / 2 * at.normals
        is_edge = np.isfinite(depths) & (self.weld.edge is not False) & (not self.model.file.is_plane)
        for sign in (1, -1):  # an edge is narrower than the plate behind it is deep
            beside = middles[is_edge] + sign * depths[is_edge, None] * along[is_edge]
            is_edge[is_edge] = np.isnan(self.model.interior.locate(beside).weights[:, 0])
        narrow = np.flatnonzero(is_edge)
        halves = [skin.depths(middles[narrow], sign * along[narrow], guess[narrow]) for sign in (1, -1)]
        breadths = np.nan_to_num(halves).sum(axis=0)
        is_edge[narrow] = (breadths > 0) & (breadths < 0.5 * depths[narrow])
        depths[narrow] = np.where(is_edge[narrow], breadths, depths[narrow])
        return depths, is_parallel, is_edge

    def _toe_elements(self, starts: Starts, stations: np.ndarray, touching: SkinPoints) -> np.ndarray:
        skin = self.model.skin
        sides, facets = pairs_at_stations(starts.stations, stations)
        corners = skin.points[skin.facets.corners[touching.facets[facets]]] - starts.positions[sides, None]
        reaches = dot(corners, starts.directions[sides, None]).max(axis=1)
        reaches = np.minimum(reaches, skin.sizes[touching.facets[facets]])  # at a corner, the way is diagonal
        found = np.zeros(len(starts.stations))
        np.maximum.at(found, sides, reaches * (dot(touching.normals[facets], starts.normals[sides]) > 0.6))
        return found

    def _is_averaged(self, starts: Starts, stations: np.ndarray, touching: SkinPoints) -> np.ndarray:
        sides, facets = pairs_at_stations(starts.stations, stations)
        agreement = dot(touching.normals[facets], starts.normals[sides])
        middles = self.model.skin.middles(touching.facets).positions[facets]
        is_beyond = dot(middles - starts.positions[sides], starts.directions[sides]) < 0
        is_turned = np.abs(agreement) < 0.8
        # Each pair of a side and a row of stresses gets one number.
        pairs = sides[:, None] * (touching.rows.max(initial=0) + 1) + touching.rows[facets]
        is_shared = np.isin(pairs, pairs[is_turned | is_beyond]).any(axis=1) & (agreement >= 0.8) & ~is_beyond
        count = len(starts.stations)
        return (np.bincount(sides, is_shared, count) > 0) & (np.bincount(sides, is_turned, count) > 0)

    def _plates(self, sides: Sides, is_plate: np.ndarray) -> np.ndarray:
        """Drops the flanks of the weld. A station with no plain plate keeps the side that has the most room."""
        lengths = np.bincount(sides.chains)[sides.chains]
        is_kept = np.bincount(sides.chains, is_plate)[sides.chains] > 0.3 * lengths
        room = np.bincount(sides.chains, (sides.trails.facets >= 0).sum(axis=1))[sides.chains] / lengths
        stations, count = sides.starts.stations, len(self.line.positions)
        roomiest = least_of_each(stations, -room, count)
        bare = roomiest[(np.bincount(stations, is_kept, count) == 0) & (roomiest >= 0)]
        return np.union1d(np.flatnonzero(is_kept), bare)


def _joined(parts: list[Starts]) -> Starts:
    return Starts(*map(np.concatenate, zip(*parts, strict=True)))


def pairs_at_stations(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places in two lists of stations of every pair that is at the same station."""
    in_order = np.argsort(second, kind="stable")
    low, high = (np.searchsorted(second[in_order], first, side) for side in ("left", "right"))
    in_first = np.repeat(np.arange(len(first)), high - low)
    return in_first, in_order[np.arange(len(in_first)) + (high - (high - low).cumsum())[in_first]]
