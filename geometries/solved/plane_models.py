"""Plane and axisymmetric models, which are read as one layer of solids."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.notes import assumption
from ...readers.element_types import HEXAHEDRON, TRIANGLE, WEDGE
from ...readers.model_file import Block, ModelFile
from ...readers.result_file import Step, one_face_refusal

# CalculiX turns an axisymmetric model into a sector of 2°, and gives a plane one a thickness of 1 by default.
_SECTOR, _DEFAULT_THICKNESS = 2 * math.tan(math.radians(1)), 1.0
_IN_PLANE = [0, 1, 3]


class WeldHints(NamedTuple):
    """What the welds say of a flat model, whose stresses are the same for plane stress and for an unbent shell."""

    has_lines: bool
    thicknesses: frozenset[float]


def without_plane_shells(model: ModelFile, hints: WeldHints) -> ModelFile:
    """Turns a model's shells back into plane elements if they were, since CalculiX writes both alike."""
    if not all(block.is_shell and block.thickness is not None for block in model.blocks):
        return model
    nodes, tops, bottoms = (_of_all_blocks(model, name) for name in ("nodes", "rows", "bottom_rows"))
    if np.abs(model.points[nodes, 2]).max() > 1e-6 * np.ptp(model.points[nodes]):
        return model
    top, bottom = (
        np.nan_to_num(np.vstack([step.stress[rows] for step in model.steps[-3:]])) for rows in (tops, bottoms)
    )
    sizes = np.abs(top[:, _IN_PLANE]).max(axis=1)
    is_bent = np.abs(top - bottom)[:, _IN_PLANE].max() > 0.002 * sizes.max()
    is_plane_strain = np.median(np.abs(top[:, 2]) - 0.05 * sizes) > 0
    if is_bent or not (is_plane_strain or _has_thickness_of_a_section(model, hints)):
        return model

    def in_the_middle(step: Step) -> np.ndarray:
        stress = np.full((len(model.points), 6), np.nan)
        stress[nodes] = (step.stress[tops] + step.stress[bottoms]) / 2
        return stress

    return replace(
        model,
        blocks=[Block(block.family, block.nodes) for block in model.blocks],
        steps=[
            replace(step, read_stress=partial(in_the_middle, step), read_forces=None) for step in model.steps
        ],
    )


def _of_all_blocks(model: ModelFile, array: str) -> np.ndarray:
    """The blocks' arrays of this name, flattened and end to end."""
    return np.concatenate([np.ravel(getattr(block, array)) for block in model.blocks])


def _has_thickness_of_a_section(model: ModelFile, hints: WeldHints) -> bool:
    """Whether flat shells are as thick as CalculiX makes an axisymmetric or plane model, and not as a plate."""
    thickness = _of_all_blocks(model, "thickness")
    radii = np.concatenate([model.points[block.nodes, 0].mean(axis=1) for block in model.blocks])
    if np.allclose(thickness, _SECTOR * radii, rtol=0.01):
        return True
    fits_the_welds = all(np.isclose(given, thickness, rtol=0.05).any() for given in hints.thicknesses)
    return not hints.has_lines and (thickness.max() <= 1.001 * _DEFAULT_THICKNESS or not fits_the_welds)


def drawn_out(model: ModelFile) -> ModelFile:
    """Draws a plane model out into a layer of solids about z = 0, with the same stresses all through it."""
    nodes = np.unique(np.concatenate([block.nodes.ravel() for block in model.blocks]))
    extent, count = np.ptp(model.points[nodes], axis=0), len(model.points)
    if extent[2] > 1e-6 * extent.max():
        raise one_face_refusal(model.name)
    blocks = []
    for block in model.blocks:
        corners, between = np.split(
            block.nodes[:, : 2 * block.family.corner_count], [block.family.corner_count], axis=1
        )
        layers = [corners + count, corners + 2 * count]
        if block.is_quadratic:
            layers += [between + count, between + 2 * count, corners]
        solids = np.hstack(layers)
        blocks.append(Block(WEDGE if block.family is TRIANGLE else HEXAHEDRON, solids, solids % count))
    flat, depth = model.points * [1, 1, 0], np.array([0, 0, 0.02 * extent.max()])
    note = assumption(f"{model.name} is taken as a plane or axisymmetric model, and not as a flat shell")
    return replace(
        model,
        points=np.vstack([flat, flat - depth, flat + depth]),
        blocks=blocks,
        steps=[replace(step, read_forces=None) for step in model.steps],
        sets={name: points * [1, 1, 0] for name, points in model.sets.items()},
        notes=[*model.notes, note],
        is_plane=True,
    )
