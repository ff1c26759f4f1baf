"""A stiffener, a tube and a tee as an engineer would mesh them: in free tetrahedra, in bricks and in shells.

Each has a plate of 10 mm, and carries a nominal stress of 100 MPa along x. `size` is that of its elements at the toe.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from weldfe.base.gmsh_session import gmsh_model

from .decks import Deck

NOMINAL = 100.0
TEE = {"kind": "tee", "thickness": 10, "leg": 7, "penetration": 1, "attachment_height": 50, "length": 160}
TEE_TOE, TEE_WIDTH = 12.0, 20.0
STIFFENER_TOE = 82.0
RADIUS, TUBE_TOE = 44.45, 35.0


class Model(NamedTuple):
    deck: Deck
    weld: dict[str, Any]


def uniform(points: np.ndarray) -> np.ndarray:
    return np.full(points.shape[:-1], NOMINAL)


def cuts(start: float, end: float, size: float, even: float = 20.0) -> np.ndarray:
    """Elements of `size` over the first `even` mm, which then grow."""
    found = [0.0]
    while found[-1] < abs(end - start) - 0.4 * size:
        size *= 1.3 if found[-1] >= even else 1
        found.append(found[-1] + size)
    return start + math.copysign(1, end - start) * np.append(
        found[: max(len(found) - 1, 1)], abs(end - start)
    )


def evenly(start: float, end: float, size: float) -> np.ndarray:
    return np.linspace(start, end, max(round(abs(end - start) / size), 1) + 1)


def brick_tee(kind: str, size: float, is_tied: bool = False) -> Model:
    """Half of a slice in plane strain. Its first step is tension, and its second bending."""
    deck, across, through = Deck(kind), evenly(0, TEE_WIDTH, max(size, 5)), evenly(-5, 5, size)
    shares = evenly(0, 1, size / TEE_TOE)
    deck.add_block(lambda p: p, TEE_TOE * shares, through, across)
    deck.add_block(lambda p: p, cuts(TEE_TOE, 80, size), through, across, part=int(is_tied))

    def weld_and_attachment(p: np.ndarray) -> np.ndarray:
        return np.column_stack([p[:, 0] * np.maximum(17 - p[:, 1], 5), p[:, 1:]])

    deck.add_block(
        weld_and_attachment, shares, np.append(evenly(5, 12, size), evenly(12, 45, 11)[1:]), across
    )
    section = deck.nodes(x=TEE_TOE)
    followers = section[deck.parts[section] == 1]
    deck.hold(deck.nodes(x=0), 1)
    deck.hold(deck.nodes(x=0, y=-5), 2)
    deck.hold(np.setdiff1d(np.union1d(deck.nodes(z=0), deck.nodes(z=TEE_WIDTH)), followers), 3)
    if is_tied:
        deck.tie(followers, np.setdiff1d(section, followers))
    deck.name("TOE", deck.nodes(x=TEE_TOE, y=5))
    deck.steps = [deck.pull(80, uniform), deck.pull(80, lambda p: NOMINAL * p[..., 1] / 5)]
    return Model(deck, {"name": "toe", "path": [[TEE_TOE, 5, 0], [TEE_TOE, 5, TEE_WIDTH]]})


def brick_tube(kind: str, size: float, is_tied: bool = False, is_whole: bool = False) -> Model:
    """A quarter of it under tension, or the whole under tension and then bending. The flange's underside is x = 0."""
    deck, bore, turn = Deck(kind), RADIUS - 10, math.tau if is_whole else math.pi / 2
    angles, shares = evenly(0, turn, max(size, 10 if is_whole else 5) / RADIUS), evenly(0, 1, size / 10)

    def turned(x: np.ndarray, radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
        return np.column_stack([x, radii * np.cos(angles), radii * np.sin(angles)])

    def wall(p: np.ndarray) -> np.ndarray:
        return turned(p[:, 0], bore + p[:, 1] * np.clip(45 - p[:, 0], 10, 20), p[:, 2])

    flange = evenly(0, 25, max(size, 5))
    deck.add_block(wall, np.append(flange, evenly(25, TUBE_TOE, size)[1:]), shares, angles)
    deck.add_block(lambda p: turned(*p.T), flange, cuts(RADIUS + 10, 100, max(size, 5), 5), angles)
    deck.add_block(wall, cuts(TUBE_TOE, 200, size), shares, angles, part=int(is_tied))
    section = deck.nodes(x=TUBE_TOE)
    followers = section[deck.parts[section] == 1]
    deck.hold(deck.nodes(x=0), 1, 2, 3)
    for axis, freedom in () if is_whole else (("y", 2), ("z", 3)):
        deck.hold(np.setdiff1d(deck.nodes(**{axis: 0}), followers), freedom)
    if is_tied:
        deck.tie(followers, np.setdiff1d(section, followers))
    deck.name("TOE", section[np.hypot(*deck.points[section, 1:].T) > RADIUS - 1e-6])
    deck.steps = [deck.pull(200, uniform), deck.pull(200, lambda p: NOMINAL * p[..., 1] / RADIUS)][
        : 1 + is_whole
    ]
    return Model(deck, {"name": "toe", "path": _arc(TUBE_TOE, RADIUS, turn)})


def _arc(x: float, radius: float, turn: float) -> list[list[float]]:
    return [[x, radius * math.cos(angle), radius * math.sin(angle)] for angle in evenly(0, turn, math.pi / 6)]


def tetrahedral_stiffener(kind: str, size: float, is_one_sided: bool = False) -> Model:
    """A stiffener with square upright edges and conical corners to its weld.

    A one-sided stiffener is meshed as a quarter. A double-sided one is an eighth, whose mirror y = 0 halves the plate.
    """
    underside = -5 if is_one_sided else 0
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ

        def fillet(corners: list[tuple[float, float, float]], *way: float) -> int:
            points = [occ.addPoint(*corner) for corner in corners]
            loop = occ.addCurveLoop([occ.addLine(points[i], points[i - 2]) for i in range(3)])
            return next(tag for own, tag in occ.extrude([(2, occ.addPlaneSurface([loop]))], *way) if own == 3)

        parts = [
            occ.addBox(0, 5, 0, 75, 40, 5),
            fillet([(75, 5, 0), (82, 5, 0), (75, 12, 0)], 0, 0, 5),
            fillet([(0, 5, 5), (0, 5, 12), (0, 12, 5)], 75, 0, 0),
            occ.addCone(75, 5, 5, 0, 7, 0, 7, 0, angle=math.pi / 2),
        ]
        low = occ.getBoundingBox(3, parts[-1])[:3]
        turns = {(False, False): 0, (False, True): -1, (True, True): 2, (True, False): 1}[
            low[0] < 74, low[2] < 4
        ]
        occ.rotate([(3, parts[-1])], 75, 5, 5, 0, 1, 0, turns * math.pi / 2)
        occ.fuse([(3, occ.addBox(0, underside, 0, 162, 5 - underside, 40))], [(3, part) for part in parts])
        occ.synchronize()
        gmsh.model.mesh.setSizeCallback(
            lambda dimension, tag, x, y, z, _: min(
                max(size, 15), size + 0.4 * max(math.dist((x, y, z), (85, 5, 3)) - 13, 0)
            )
        )
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2 if kind == "C3D10" else 1)
        gmsh.model.mesh.removeSizeCallback()
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        _, _, (nodes,) = gmsh.model.mesh.getElements(3)
    elements = np.argsort(tags)[nodes.astype(int) - 1].reshape(-1, 10 if kind == "C3D10" else 4)
    deck = Deck(kind)
    deck.add(coordinates.reshape(-1, 3), elements[:, [*range(8), 9, 8][: elements.shape[1]]])
    deck.hold(deck.nodes(x=0), 1)
    deck.hold(deck.nodes(x=0, y=underside, z=0) if is_one_sided else deck.nodes(y=0), 2)
    deck.hold(deck.nodes(z=0), 3)
    deck.steps = [deck.pull(162, uniform)]
    path = [[82, 5, 0], [82, 5, 5], [75, 5, 12], [0, 5, 12]]
    return Model(deck, {"name": "toe", "path": path, "thickness": 10})


def shell_stiffener(kind: str, size: float, is_one_sided: bool = False) -> Model:
    """Half of it, x > 0, with no weld. The plate's middle surface is y = 0."""
    deck, along = Deck(kind), np.append(cuts(75, 0, size)[::-1], cuts(75, 162, size)[1:])
    across = np.append(-cuts(0, 40, size)[:0:-1], cuts(0, 40, size))
    deck.add_block(lambda p: np.column_stack([p[:, 0], 0 * p[:, 0], p[:, 1]]), along, across)
    heights = cuts(0, 45, size)
    if not is_one_sided:
        heights = np.append(-heights[:0:-1], heights)
    deck.add_block(lambda p: np.column_stack([p, 0 * p[:, 0]]), along[along < 75.001], heights)
    deck.hold(deck.nodes(x=0), 1)
    if is_one_sided:  # the plate bends, and must not turn at the mirror
        deck.hold(np.setdiff1d(deck.nodes(x=0, y=0), deck.nodes(z=0)), 6)
    deck.hold(deck.nodes(x=0, z=0, y=heights[0]), 2, 3)
    deck.hold(deck.nodes(x=0, z=0, y=heights[-1]), 3)
    deck.steps = [deck.pull(162, uniform)]
    return Model(deck, {"name": "toe", "path": [[75, 0, 0]], "surface": [1, 0, 0]})


def shell_tee(kind: str, size: float, width: float = 100.0) -> Model:
    """The whole of it, held at the plate's left end. Its steps pull and bend the plate, and bend and twist the web."""
    deck, across = Deck(kind), evenly(0, width, size)
    along = np.append(-cuts(0, 80, size)[:0:-1], cuts(0, 80, size))
    deck.add_block(lambda p: np.column_stack([p[:, 0], 0 * p[:, 0], p[:, 1]]), along, across)
    deck.add_block(lambda p: np.column_stack([0 * p[:, 0], p]), cuts(0, 80, size), across)
    deck.hold(deck.nodes(x=-80), 1, 2, 3, 4, 5, 6)
    deck.name("JUNCTION", deck.nodes(x=0, y=0))

    def on_edge(nodes: np.ndarray, freedom: int, total: float, slope: float = 0.0) -> list[str]:
        """The loads on a line of nodes along z, for a load that is even or rises along it."""
        nodes = nodes[np.argsort(deck.points[nodes, 2])]
        shares = np.resize([2.0] if kind == "S4" else [2.0, 4.0], len(nodes))
        shares[[0, -1]] = 1
        loads = total * shares / shares.sum() * (1 + slope * (2 * deck.points[nodes, 2] / width - 1))
        return [
            "*CLOAD, OP=NEW",
            *(f"{node + 1}, {freedom}, {load:.10g}" for node, load in zip(nodes, loads, strict=True)),
        ]

    force = NOMINAL * width * 10**2 / 6 / 80
    deck.steps = [
        deck.pull(80, uniform),
        on_edge(deck.nodes(x=80), 2, -force),
        on_edge(deck.nodes(y=80), 1, -force, 1.0),
    ]
    return Model(deck, {"name": "toe", "path": [[0, 0, 0], [0, 0, width]], "surface": [1, 0, 0]})


def shell_tee_slice(kind: str, size: float) -> Model:
    """A slice of a tee in plane strain, with no weld. It is held at the plate's left end, and pulled at the right."""
    deck, across = Deck(kind), evenly(0, TEE_WIDTH, size)
    along = np.append(-cuts(0, 80, size)[:0:-1], cuts(0, 80, size))
    deck.add_block(lambda p: np.column_stack([p[:, 0], 0 * p[:, 0], p[:, 1]]), along, across)
    deck.add_block(lambda p: np.column_stack([0 * p[:, 0], p]), cuts(0, 45, size), across)
    sides = np.union1d(deck.nodes(z=0), deck.nodes(z=TEE_WIDTH))
    deck.hold(deck.nodes(x=-80), 1, 2, 6)
    deck.hold(sides, 3)
    deck.hold(np.intersect1d(sides, deck.nodes(y=0)), 4)
    deck.steps = [deck.pull(80, uniform)]
    return Model(deck, {"name": "toe", "path": [[0, 0, 0], [0, 0, TEE_WIDTH]], "surface": [1, 0, 0]})


def shell_tube(kind: str, size: float) -> Model:
    """The whole tube, with its middle surface clamped at the flange's face."""
    deck, middle = Deck(kind), RADIUS - 5
    deck.add_block(
        lambda p: np.column_stack([p[:, 0], middle * np.cos(p[:, 1]), middle * np.sin(p[:, 1])]),
        cuts(25, 200, size),
        np.linspace(0, math.tau, 4 * round(math.pi / 2 * middle / max(size, 5)) + 1),
    )
    deck.hold(deck.nodes(x=25), 1, 2, 3, 4, 5, 6)
    deck.name("TOE", deck.nodes(x=25))
    deck.steps = [deck.pull(200, uniform)]
    return Model(deck, {"name": "toe", "group": "TOE"})
