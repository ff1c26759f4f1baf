"""Finds the shells in a CalculiX result file, which holds each as one layer of bricks or wedges."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..element_types import QUADRILATERAL, TRIANGLE
from ..model_file import Block


@dataclass(frozen=True, eq=False)
class ShellLayer:
    """The nodes of some shells. CalculiX turns each into three, numbered in a row from the bottom face to the top."""

    bottom: np.ndarray
    top: np.ndarray
    between: np.ndarray

    def as_shells(self, points: np.ndarray) -> Block:
        """The layer as shells, in which each node of the bottom face stands for the middle surface."""
        thickness = np.linalg.norm(points[self.top] - points[self.bottom], axis=2).mean(axis=1)
        family = TRIANGLE if self.top.shape[1] in (3, 6) else QUADRILATERAL
        return Block(family, self.bottom, self.top, self.bottom, thickness)


def shell_layer(solids: Block, numbers: np.ndarray, points: np.ndarray) -> tuple[ShellLayer, np.ndarray]:
    """The shells among these bricks or wedges, and the nodes of the rest. `numbers` are the file's, of all nodes."""
    cuts = solids.family.corner_count // 2 * np.arange(1, 5)
    bottom_corners, top_corners, bottom_middles, top_middles, between = np.split(solids.nodes, cuts, axis=1)
    bottom, top = np.hstack([bottom_corners, bottom_middles]), np.hstack([top_corners, top_middles])
    is_shell = (numbers[top] == numbers[bottom] + 2).all(axis=1)
    # Real solids may happen to be numbered like shells, but they lie in layers, one's top on the next one's bottom.
    is_shell &= ~np.isin(solids.nodes, top[np.isin(top, bottom)]).any(axis=1)
    is_shell[is_shell] = ~_is_a_ply(points[bottom[is_shell]].mean(axis=1), points[top[is_shell]].mean(axis=1))
    return ShellLayer(bottom[is_shell], top[is_shell], between[is_shell]), solids.nodes[~is_shell]


def _is_a_ply(bottoms: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """Finds the plies of composite shells, which lie face to face and stay solids, from their faces' centres."""
    thickness = np.linalg.norm(tops - bottoms, axis=1, keepdims=True)
    upwards = (tops - bottoms) / np.maximum(thickness, 1e-300) * np.median(thickness) if len(tops) else tops
    bottoms, tops = np.hstack([bottoms, upwards]), np.hstack([tops, upwards])
    nearness = 0.02 * thickness[:, 0]
    return (KDTree(bottoms).query(tops)[0] < nearness) | (KDTree(tops).query(bottoms)[0] < nearness)


def shell_forces(given: np.ndarray, layers: list[ShellLayer], arms: np.ndarray) -> np.ndarray:
    """The force and moment at each node, where a shell's node gathers the forces on the three that it became.

    `arms` run from the middle surface to the bottom face.
    """
    forces = np.hstack([given, np.zeros_like(given)])
    for layer in layers:
        forces[layer.bottom, :3] = given[layer.bottom] + given[layer.top]
        forces[layer.bottom, 3:] = np.cross(arms[layer.bottom], given[layer.bottom] - given[layer.top])
    for layer in layers:
        count = layer.between.shape[1]
        corners = layer.bottom[:, :count]
        forces[corners, :3] = given[corners] + given[layer.between] + given[layer.top[:, :count]]
    return forces
