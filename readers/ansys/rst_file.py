"""Reads the results of Ansys Mechanical, through the optional library ansys-mapdl-reader."""

from functools import partial
from importlib.util import find_spec

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import file_note
from ...base.wording import listed
from ..element_types import Family
from ..model_file import Block, ModelFile
from ..nodal_stresses import with_midside_stresses
from ..reader_process import read_apart
from ..result_file import ResultKeys, Step, mode_doubt
from ..vtk.vtu_file import element_blocks
from .rst_process import result_arrays

_SOLIDS = (45, 64, 65, 92, 95, 185, 186, 187, 226, 227, 285)
_PLANE = (2, 42, 82, 182, 183, 222, 223)
_SHELLS = (28, 41, 43, 51, 61, 63, 91, 93, 99, 143, 181, 190, 208, 209, 281)
_STATIC, _BUCKLING, _MODAL, _TRANSIENT = 0, 1, 2, 4
_LONGEST_READ = 900
_READ_AT_ONCE = 4


def read_rst(file: InputFile, keys: ResultKeys) -> ModelFile:
    if not (find_spec("ansys") and find_spec("ansys.mapdl") and find_spec("ansys.mapdl.reader")):
        raise StudyError(f"{file.name} needs weldfe's extra for Ansys. Run: pip install ansys-mapdl-reader")
    arrays = _read(file, range(_READ_AT_ONCE))
    kinds = arrays["ansys_types"]
    if shells := np.intersect1d(kinds, _SHELLS).tolist():
        raise StudyError(
            f"{file.name} has shells of type {listed(map(str, shells))}, and Ansys' library gives the stresses of only "
            "one of their faces. Export the top and the bottom stresses to a .vtu file"
        )
    is_used = np.isin(kinds, _SOLIDS + _PLANE)
    others = listed(map(str, np.unique(kinds[~is_used])))
    if not is_used.any():
        raise StudyError(f"{file.name} has no structural solid or plane elements, only the types {others}")
    found = element_blocks(arrays["cells"], arrays["sizes"], np.where(is_used, arrays["types"], 0), file.name)
    points, blocks = arrays["points"].astype(float), []
    for block in found:
        points, nodes = _with_dropped_nodes(points, block.family, block.nodes)
        blocks.append(Block(block.family, nodes))
    analysis = int(arrays["analysis"])
    steps = [
        Step(
            (str(index + 1), f"step {step} substep {substep}"),
            partial(_stress, file, index, arrays.get(f"stress {index}"), blocks, len(points)),
            doubt=_doubt(analysis, str(index + 1)),
            nonlinearity="several substeps" * (analysis == _STATIC and substep > 1),
            history="transient" * (analysis == _TRANSIENT),
        )
        for index, (step, substep) in enumerate(arrays["steps"].tolist())
    ]
    sets = {
        name.removeprefix("set "): points[nodes] for name, nodes in arrays.items() if name.startswith("set ")
    }
    notes = [file_note(f"{file.name}: elements of the types {others} are left out")] if others else []
    return ModelFile(file.name, points, blocks, steps, sets=sets, notes=notes)


def _doubt(analysis: int, name: str) -> str:
    if analysis in (_STATIC, _TRANSIENT):
        return ""
    if analysis in (_BUCKLING, _MODAL):
        return mode_doubt(name)
    return (
        f"step {name} is of a harmonic or spectrum analysis, and is only a part of the response. Export the real "
        "and the imaginary stresses to a .vtu file, and give them as two channels with a cosine and a sine"
    )


def _with_dropped_nodes(
    points: np.ndarray, family: Family, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Adds the mid-side nodes that elements lack. The library puts the model's first node in their place."""
    nodes, edges = nodes.copy(), np.array(family.edges)
    elements, columns = np.nonzero(nodes[:, family.corner_count : family.corner_count + len(edges)] <= 0)
    ends = np.sort(nodes[elements[:, None], edges[columns]])
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    is_dropped = np.linalg.norm(points[ends].mean(axis=1) - points[0], axis=1) > 0.3 * lengths
    ends, places = np.unique(ends[is_dropped], axis=0, return_inverse=True)
    nodes[elements[is_dropped], family.corner_count + columns[is_dropped]] = len(points) + places.ravel()
    return np.vstack([points, points[ends].mean(axis=1)]), nodes


def _stress(
    file: InputFile, index: int, known: np.ndarray | None, blocks: list[Block], count: int
) -> np.ndarray:
    """The stresses of one result set. Ansys stores them at the corners, and takes them as linear in between."""
    stress = _read(file, range(index, index + 1))[f"stress {index}"] if known is None else known
    return with_midside_stresses(np.vstack([stress, np.full((count - len(stress), 6), np.nan)]), blocks)


def _read(file: InputFile, sets: range) -> dict[str, np.ndarray]:
    return read_apart(result_arrays, map(str, sets), file, "Ansys' library", _LONGEST_READ)
