"""Factorises a plane model once the nodes inside its cells are eliminated."""

from functools import lru_cache

import numpy as np

from ...geometries.mesh.arrays import Mesh
from .assembly import Assembler, Matrix, as_blocks, node_graph
from .linear import Solve, elimination_order, factorise
from .space import Space


def factorise_plane(space: Space, blocks: np.ndarray, held: np.ndarray, springs: Matrix) -> Solve:
    """Factorises the cell matrices `blocks`. `held` and the matrix `springs` must touch no inner node."""
    count, components, outer = len(blocks), space.components, 3 * space.order
    rows = blocks[:, outer:].swapaxes(2, 3).reshape(count, -1, components * blocks.shape[1])
    coupling, inverse = rows[..., : components * outer], np.linalg.inv(rows[..., components * outer :])
    following = inverse @ coupling
    if following.size:
        relief, whole = as_blocks(coupling.mT @ following, components), blocks
        blocks = np.empty(relief.shape)
        for i, j in np.ndindex(components, components):  # NumPy is slow over so short an axis
            np.subtract(whole[:, :outer, :outer, i, j], relief[..., i, j], out=blocks[..., i, j])

    nodes = _in_elimination_order(space, outer)
    assembler = Assembler(np.argsort(nodes)[space.cells[:, :outer]], held[nodes])
    matrix = assembler.matrix(assembler.sum(blocks)).tocsr()
    kept = (components * nodes[:, None] + np.arange(components)).ravel()
    if springs is not None:
        matrix = matrix + springs[kept][:, kept]
    solve_kept = factorise(matrix.T, is_ordered=True)  # it is symmetric, and SuperLU reads columns
    on_edges, inside = np.hsplit(space.unknowns(slice(None)), [components * outer])

    def solve(load: np.ndarray) -> np.ndarray:
        passed_on = np.bincount(on_edges.ravel(), (load[inside][:, None] @ following).ravel(), len(load))
        moved = np.zeros(len(load))
        moved[kept] = solve_kept(((load - passed_on) * ~held.ravel())[kept])
        moved[inside] = (inverse @ load[inside, None] - following @ moved[on_edges, None])[..., 0]
        return moved

    return solve


def _in_elimination_order(space: Space, outer: int) -> np.ndarray:
    """The vertices and edge nodes in the order of elimination. Nodes on an edge take its quadratic middle's turn."""
    quadratic, turns = _quadratic_turns(space.mesh)
    turn = np.empty(space.cells[:, :outer].max() + 1, dtype=int)
    turn[space.cells[:, :outer]] = turns[quadratic.cells[:, space.twins(quadratic)[:outer]]]
    return np.argsort(turn, kind="stable")


@lru_cache(maxsize=2)
def _quadratic_turns(mesh: Mesh) -> tuple[Space, np.ndarray]:
    """The quadratic space and each of its nodes' turn in the elimination, which all orders on a mesh share."""
    space = Space(mesh, 2)
    return space, elimination_order(node_graph(space.cells))
