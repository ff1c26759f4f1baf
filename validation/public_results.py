"""Result files that others wrote: how many are read, and whether with the stresses that another reader finds.

WELDFE_RESULT_FILES names a folder with checkouts of the repositories that docs/validation.md lists. The other reader of
.frd files is the package pyvista-frd-reader, and that of .vtu files is VTK.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from weldfe.base.errors import StudyError
from weldfe.base.input_file import InputFile
from weldfe.geometries import SolvedModel
from weldfe.geometries.solved.interior import Interior
from weldfe.geometries.solved.reading import read_model
from weldfe.geometries.solved.result_model import ResultModel
from weldfe.solvers.fields.result_field import ResultField

from .limits import NONE, Context, Figure, Limit
from .page_table import PageTable

VARIABLE = "WELDFE_RESULT_FILES"
_MOST_NODES = 2000
_CAUSES = {
    "hold no stresses, or no mesh": r"no stresses|no nodes|not available|named like a stress",
    "have only beams or links": r"no solid, shell|no structural",
    "are Ansys shells": r"has shells of type",
    "are sectors of cyclic models": r"cyclic",
    "are parts of distributed runs": r"distributed",
    "crash Ansys' library": r"crashed",
    "end within a block": r"ends within",
}


def their_stresses(path: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The nodes and their stresses, for each step or array that the other reader offers."""
    if path.suffix == ".frd":
        from pyvista_frd import FRDReader

        reader = FRDReader(path)
        for number in range(reader.number_time_points):
            reader.set_active_time_point(number)
            grid = reader.read()
            yield from (
                (grid.points, grid[name]) for name in grid.point_data if re.fullmatch(r"STRESS(_\d+)?", name)
            )
    elif path.suffix == ".vtu":
        import pyvista

        grid = pyvista.read(path)
        for values in grid.point_data.values():
            if values.shape[1:] in ((4,), (6,), (9,)):
                columns = [0, 4, 8, 1, 5, 2] if values.shape[1] == 9 else slice(None)
                yield grid.points, np.pad(values[:, columns], ((0, 0), (0, 2 * (values.shape[1] == 4))))
    else:
        from ansys.mapdl.reader import read_binary

        result = read_binary(str(path))
        yield result.quadgrid.points, result.nodal_stress(result.nsets - 1)[1]


def difference(path: Path, model: ResultModel) -> float:
    """The largest difference from the other reader at the nodes of the last step, over the largest stress."""
    field, least = ResultField(model, model.file.steps[-1]), np.nan
    for points, theirs in their_stresses(path):
        points, size = np.array(points, dtype=float), float(np.ptp(points))
        if (
            model.file.is_plane
        ):  # CalculiX's two faces differ only in the sign of their shear across the plane
            points[:, 2], theirs = 0, theirs * [1, 1, 1, 1, 0, 0]
        # Where bodies touch or overlap, a position has several stresses.
        is_alone = KDTree(points).query(points, [2])[0][:, 0] > 1e-4 * size
        is_alone |= model.file.is_plane
        compared = np.flatnonzero(
            is_alone & np.isfinite(theirs).all(axis=1) & theirs.any(axis=1) & _in_one_body(model, points)
        )
        if len(compared := compared[:: len(compared) // _MOST_NODES + 1]):
            ours = field.stress(points[compared]).components * (
                [1, 1, 1, 1, 0, 0] if model.file.is_plane else 1
            )
            least = np.fmin(least, np.abs(ours - theirs[compared]).max() / np.abs(theirs[compared]).max())
    return float(least)


def _in_one_body(model: ResultModel, points: np.ndarray) -> np.ndarray:
    """Whether every element that holds a point has it as a node. The nodes of beams and springs lie in none."""
    skin = model.skin
    if any(block.is_shell for block in model.file.blocks):
        owners, found = skin.within(points, 0.51 * skin.facets.thickness.max())
        heights = np.linalg.norm(found.positions - points[owners], axis=1) / (
            skin.facets.thickness[found.facets] + 1e-300
        )
        is_foreign = (heights < 0.501) & (found.weights.max(axis=1) < 0.999) & (found.margins > 0.01)
        is_foreign |= skin.facets.thickness[found.facets] == 0  # a solid that overlaps the shell
        holders = np.bincount(
            owners, np.abs(heights - 0.5) < 0.001, len(points)
        )  # only the faces' nodes are read
        return (holders > 0) & (np.bincount(owners, is_foreign, len(points)) == 0)
    located = model.interior.locate(points)
    # A file may hold the stresses of only a part of the model.
    is_node = (located.weights.max(axis=1) > 0.999) & np.isfinite(
        located.interpolate(model.file.steps[-1].stress)[:, 0]
    )
    is_node &= KDTree(model.file.points).query(points, [2])[0][:, 0] > 1e-6 * np.ptp(points)
    for block in model.file.blocks:
        alone = Interior(replace(model.file, blocks=[block]))
        is_node &= ~(alone.locate(points).weights.max(axis=1) < 0.999)
    return is_node


def tables() -> dict[str, PageTable]:
    if not (folder := os.environ.get(VARIABLE)):
        print(f"{VARIABLE} is not set, so the table of public result files stays as it is")
        return {}
    differences, refusals, seen = defaultdict(list), Counter(), set()
    for path in sorted(path for path in Path(folder).rglob("*") if path.suffix in (".frd", ".vtu", ".rst")):
        if (file := InputFile.read(Path(), str(path), 1500)).digest in seen:
            continue
        seen.add(file.digest)
        try:
            model = read_model(SolvedModel(file=file, units="mm"))
        except StudyError as error:
            refusals[
                next((cause for cause, words in _CAUSES.items() if re.search(words, str(error))), str(error))
            ] += 1
            continue
        differences[path.suffix].append(found := difference(path, model))
        if not found < 1e-3:
            print(path, found)
    rows = []
    for suffix, found in differences.items():
        compared = [value for value in found if np.isfinite(value)]
        wrong = sum(value > 1e-3 for value in compared)
        cells = Context(len(found)), Context(len(compared)), Figure(str(wrong), wrong, NONE)
        rows.append(
            (f"`{suffix}`", *cells, Figure(f"{max(compared):.0e}", max(compared), Limit.at_most(1e-3)))
        )
    refused = ", ".join(f"{count} {cause}" for cause, count in refusals.most_common())
    header = ("Format", "Read", "With stresses to compare", "That differ", "Largest difference")
    return {
        "public-results": PageTable(
            header, rows, f"Of the {refusals.total()} files that are refused, {refused}."
        )
    }
