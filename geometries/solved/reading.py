"""Reads a study's result file as a model in mm and MPa, whose every element is a solid or a shell."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import file_note
from ...base.parameters import MILLIMETRES
from ...base.wording import counted
from ...readers.element_types import HEXAHEDRON, PYRAMID
from ...readers.formats import read_results
from ...readers.model_file import Block, ModelFile, check_node_count
from ...readers.result_file import ResultKeys, Step
from .plane_models import WeldHints, drawn_out, without_plane_shells
from .result_model import ResultModel
from .solved_model import SolvedModel

# A pyramid is a brick whose top has shrunk to a point.
_PYRAMID_AS_BRICK = [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]


def read_model(shape: SolvedModel) -> ResultModel:
    """The model that a study's result file holds. The cases of a sweep share one reading."""
    stress = (shape.stress,) if isinstance(shape.stress, str) else tuple(shape.stress or ())
    keys = ResultKeys(shape.deck_file, stress, tuple(shape.components or ()), shape.forces or "")
    has_lines = any(
        weld.edge or len({tuple(point[:2]) for point in weld.path or ()}) > 1 for weld in shape.welds
    )
    hints = WeldHints(has_lines, frozenset(weld.thickness for weld in shape.welds if weld.thickness))
    return _as_model(_read(shape.file, keys, MILLIMETRES[shape.units], shape.megapascals), hints)


@lru_cache(maxsize=1)
def _read(file: InputFile, keys: ResultKeys, length: float, stress: float) -> ModelFile:
    found = read_results(file, keys)
    check_node_count(file.name, len(found.points))
    if not np.isfinite(found.points).all():
        raise StudyError(f"{file.name} has a node whose position is no number")
    return _in_millimetres(found, length, stress)


@lru_cache(maxsize=1)
def _as_model(file: ModelFile, hints: WeldHints) -> ResultModel:
    return ResultModel(_as_solids_and_shells(without_plane_shells(file, hints)))


def _in_millimetres(model: ModelFile, length: float, stress: float) -> ModelFile:
    def converted(step: Step) -> Step:
        force, read_forces = stress * length**2 * np.repeat([1, length], 3), step.read_forces
        return replace(
            step,
            read_stress=lambda: stress * step.read_stress(),
            read_forces=read_forces and (lambda: force * read_forces()),
        )

    return replace(
        model,
        points=length * model.points,
        blocks=[
            block if block.thickness is None else replace(block, thickness=length * block.thickness)
            for block in model.blocks
        ],
        steps=[converted(step) for step in model.steps],
        sets={name: length * points for name, points in model.sets.items()},
        yield_stress=stress * model.yield_stress,
    )


def _as_solids_and_shells(model: ModelFile) -> ModelFile:
    used = [block for block in model.blocks if block.has_faces]
    is_plane = not used
    used = used or [block for block in model.blocks if block.family.dimension == 2]
    if not used:
        raise StudyError(f"{model.name} has no solid, shell or plane elements")
    contents = ", ".join(block.description for block in used)
    notes = [file_note(f"{model.name}: {counted(len(model.points), 'node')} and {contents}"), *model.notes]
    if others := [block.description for block in model.blocks if block not in used]:
        notes.append(
            file_note(f"{model.name}: left out, since they have no stresses on faces: {', '.join(others)}")
        )
    model = replace(model, blocks=[_without_pyramids(block) for block in used], notes=notes)
    return drawn_out(model) if is_plane else model


def _without_pyramids(block: Block) -> Block:
    if block.family is not PYRAMID:
        return block
    columns = _PYRAMID_AS_BRICK[: 20 if block.is_quadratic else 8]
    return Block(HEXAHEDRON, block.nodes[:, columns], block.rows[:, columns])
