"""Reads the results of Ansys Mechanical, through the optional library ansys-mapdl-reader."""

import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.notes import file_note
from ..element_types import Family
from ..raw_mesh import listed
from ..reader_process import run_reader
from ..result_file import Elements, ResultFile, Step, mode_doubt
from ..vtk.vtu_file import element_blocks

_SOLIDS = (45, 64, 65, 92, 95, 185, 186, 187, 226, 227, 285)
_PLANE = (2, 42, 82, 182, 183, 222, 223)
_SHELLS = (28, 41, 43, 51, 61, 63, 91, 93, 99, 143, 181, 190, 208, 209, 281)
_BUCKLING, _MODAL = 1, 2
_LONGEST_READ = 900.0
_READ_AT_ONCE = 4


def read_rst(file: InputFile) -> ResultFile:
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
        blocks.append(Elements(block.family, nodes, nodes))
    table = arrays["steps"].tolist()
    steps = [
        Step(
            (str(index + 1), f"step {step} substep {substep}"),
            partial(_stress, file, index, arrays.get(f"stress {index}"), blocks, len(points)),
        )
        for index, (step, substep) in enumerate(table)
    ]
    sets = {
        name.removeprefix("set "): points[nodes] for name, nodes in arrays.items() if name.startswith("set ")
    }
    notes = [file_note(f"{file.name}: elements of the types {others} are left out")] if others else []
    modes = [step.names[0] for step in steps if int(arrays["analysis"]) in (_BUCKLING, _MODAL)]
    return ResultFile(
        file.name, points, blocks, steps, sets, notes, doubts={label: mode_doubt(label) for label in modes}
    )


def _with_dropped_nodes(
    points: np.ndarray, family: Family, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An element may lack some mid-side nodes, and the library then gives it the model's first node instead."""
    nodes, edges = nodes.copy(), np.array(family.edges)
    elements, columns = np.nonzero(nodes[:, family.corner_count : family.corner_count + len(edges)] <= 0)
    ends = np.sort(nodes[elements[:, None], edges[columns]])
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    is_dropped = np.linalg.norm(points[ends].mean(axis=1) - points[0], axis=1) > 0.3 * lengths
    ends, places = np.unique(ends[is_dropped], axis=0, return_inverse=True)
    nodes[elements[is_dropped], family.corner_count + columns[is_dropped]] = len(points) + places.ravel()
    return np.vstack([points, points[ends].mean(axis=1)]), nodes


def _stress(
    file: InputFile, index: int, known: np.ndarray | None, blocks: list[Elements], count: int
) -> np.ndarray:
    """Ansys stores stresses at the corners only, and takes them as linear between those."""
    stress = _read(file, range(index, index + 1))[f"stress {index}"] if known is None else known
    stress = np.vstack([stress, np.full((count - len(stress), 6), np.nan)])
    for block in (block for block in blocks if block.is_quadratic):
        for column, ends in enumerate(block.family.edges, start=block.family.corner_count):
            nodes = block.nodes[np.isnan(stress[block.nodes[:, column], 0])]
            stress[nodes[:, column]] = stress[nodes[:, ends]].mean(axis=1)
    return stress


def _read(file: InputFile, sets: range) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "model.rst").write_bytes(file.content)
        has_ended = run_reader(f"{__package__}.rst_process", list(map(str, sets)), folder, _LONGEST_READ)
        if has_ended and (folder / "model.npz").exists():
            with np.load(folder / "model.npz") as arrays:
                return dict(arrays)
        reason = "Ansys' library crashed on it" if has_ended else "Ansys' library did not finish"
        if (folder / "error.txt").exists():
            reason = " ".join(
                (folder / "error.txt").read_text("utf-8").replace("model.rst", file.name).split()
            )
    raise StudyError(f"{file.name} cannot be read: {reason[:300]}")
