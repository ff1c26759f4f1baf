"""Finds the elements of a CalculiX result file whose stresses lack bending, or are in local axes."""

from collections.abc import Callable, Sequence

import numpy as np

from ..element_types import HEXAHEDRON, QUADRILATERAL, TRIANGLE
from ..model_file import Block
from ..result_file import as_components, as_tensors
from ..surfaces.skin import dot, unit

ONE_POINT = (
    "the elements have one integration point, as S4R and C3D8R do, so their stresses miss some or all of the "
    "bending. Solve with quadratic ones, such as S8R or C3D20R"
)
PERHAPS_ONE_POINT = (
    "the elements may have one integration point, as S4R and C3D8R do, and then their stresses miss some or all of "
    "the bending. Give geometry.deck_file, which tells their type"
)
LINEAR_TRIANGLES = (
    "CalculiX's linear triangles, such as S3, are too stiff, and their stresses miss most of the bending. "
    "Solve with S6, S8R or S4"
)
MIXED_AXES = (
    "US3 shells of different local axes meet, and CalculiX has averaged their stresses without turning them. "
    "Solve with S6 or S8R"
)
# The axes of the shells at a node count as one if they are within about 8° of their mean.
_SAME_AXES = 0.99


def doubtful_nodes(
    elements: dict[Block, np.ndarray],
    shells: Sequence[Block],
    one_point: np.ndarray | None,
    read_sample: Callable[[], tuple[np.ndarray, np.ndarray | None]],
) -> dict[str, np.ndarray]:
    """The nodes of the elements that lose bending, under the reason.

    Args:
        elements: The file's blocks before its shells are found, each with the numbers of its elements.
        shells: The layers of solids that were shells.
        one_point: The numbers of the elements with one integration point, if the deck tells them.
        read_sample: Gives the stresses of a loaded increment, and CalculiX's estimate of their error if the file has
            it. That estimate is exactly 0 in an element with one integration point.
    """
    linear = [shell for shell in shells if not shell.is_quadratic]
    triangles = [np.append(shell.nodes, shell.rows) for shell in linear if shell.family is TRIANGLE]
    found = {LINEAR_TRIANGLES: np.concatenate(triangles)} if triangles else {}
    # Shells are bricks in the file, and plane elements are bricks or quadrilaterals.
    blocks = [
        block for block in elements if block.family in (HEXAHEDRON, QUADRILATERAL) and not block.is_quadratic
    ]
    if not blocks:
        return found
    if one_point is not None:
        nodes = [block.nodes[np.isin(elements[block], one_point)].ravel() for block in blocks]
        return found | {ONE_POINT: np.concatenate(nodes)}
    (stress, errors), nodes = read_sample(), np.concatenate([block.nodes.ravel() for block in blocks])
    if errors is None:
        return found | {PERHAPS_ONE_POINT: np.setdiff1d(nodes, _with_two_stresses(linear, stress))}
    return found | {ONE_POINT: nodes[(errors[nodes, 0] == 0) & stress[nodes].any(axis=1)]}


def _with_two_stresses(shells: Sequence[Block], stress: np.ndarray) -> np.ndarray:
    """The nodes of the shells whose faces differ in stress, if only by rounding. Those of an S4R never do."""
    nodes = [np.zeros(0, dtype=int)]
    for shell in shells:
        differs = (stress[shell.nodes] != stress[shell.rows]).any(axis=(1, 2))
        nodes.append(np.append(shell.nodes[differs], shell.rows[differs]))
    return np.concatenate(nodes)


def user_shell_axes(blocks: Sequence[Block], points: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
    """The local axes (node, axis, 3) of any US3 shells, and the rows of those that meet others at an angle.

    The first axis is the projection of x on the shell, or that of z if x is the shell's normal.
    """
    shells = [block for block in blocks if block.is_shell and block.thickness is None]
    if not shells:
        return None, np.zeros(0, dtype=int)
    sums, counts = np.zeros((len(points), 3, 3)), np.zeros(len(points))
    for block in shells:
        corners = points[block.nodes[:, : block.family.corner_count]]
        normals = unit(np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1))
        guides = np.where(np.abs(normals[:, :1]) > 0.999999999536, [0.0, 0, 1], [1.0, 0, 0])
        firsts = unit(guides - dot(guides, normals)[:, None] * normals)
        np.add.at(sums, block.nodes, np.stack([firsts, np.cross(normals, firsts), normals], axis=1)[:, None])
        np.add.at(counts, block.nodes, 1)
    is_mixed = np.linalg.norm(sums, axis=2).min(axis=1) < _SAME_AXES * counts
    mixed = np.concatenate([block.rows[is_mixed[block.nodes].any(axis=1)].ravel() for block in shells])
    return unit(sums), np.append(mixed, mixed + len(points))


def in_global_axes(stress: np.ndarray, axes: np.ndarray) -> np.ndarray:
    return as_components(axes.mT @ as_tensors(stress) @ axes)
