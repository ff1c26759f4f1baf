"""Stresses that a file lists at every node, although its solver gave them at the corners or in the elements only."""

from collections.abc import Sequence

import numpy as np

from .model_file import Block, body_dimension

FROM_CELLS = (
    "the stresses at the nodes are means of one value in each element, as ParaView's Cell Data to Point Data makes "
    "them, and are too low at the surface. Have the solver extrapolate them to the nodes, and export those"
)


def with_midside_stresses(stress: np.ndarray, blocks: Sequence[Block]) -> np.ndarray:
    """Interpolates between the corners, where a file has NaN at the other nodes, or zeros at all of them."""
    stress = stress.copy()
    is_empty, is_zero = np.all(np.isnan(stress), axis=1), ~np.any(np.nan_to_num(stress), axis=1)
    for block in (block for block in blocks if block.is_quadratic):
        family = block.family
        corners, others = np.hsplit(block.nodes, [family.corner_count])
        if is_zero[others].all():
            is_empty[others] = True
        between = [*family.edges, *family.quadrilaterals, tuple(range(family.corner_count))]
        for nodes, ends in zip(others.T, between, strict=False):
            stress[nodes[is_empty[nodes]]] = stress[corners[is_empty[nodes]][:, ends]].mean(axis=1)
    return stress


def is_from_cells(stress: np.ndarray, blocks: Sequence[Block]) -> bool:
    """Whether stresses that vary are the very same at any two nodes that belong to the same elements."""
    random, keys = np.random.default_rng(0), np.zeros(len(stress), dtype=np.uint64)
    for block in (block for block in blocks if block.family.dimension == body_dimension(blocks)):
        np.add.at(keys, block.nodes, random.integers(2**64, size=(len(block.nodes), 1), dtype=np.uint64))
    used = np.flatnonzero((keys > 0) & np.isfinite(stress).all(axis=1))
    used = used[np.argsort(keys[used])]
    twins = np.flatnonzero(np.diff(keys[used]) == 0)
    if not len(twins) or (stress[used[twins]] != stress[used[twins + 1]]).any():
        return False
    return len(np.unique(stress[used], axis=0)) > 2  # two elements' values and their mean, at the least
