"""Reads a user's mesh through meshio."""

import contextlib
import importlib
import io
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import StudyError
from ..files.input_file import InputFile
from ..files.textfile import decode

# meshio knows only some of Abaqus' names for each cell. Keys match the start of the name.
_ABAQUS_NAMES = {
    r"C3D10": "C3D10",
    r"C3D20": "C3D20",
    r"C3D4": "C3D4",
    r"C3D8": "C3D8",
    r"(CP[SE]|M3D|S)3": "CPS3",
    r"(CP[SE]|M3D|S)4|CAX4P": "CPS4",  # meshio itself writes every quadrilateral as CAX4P
    r"(CP[SE]|M3D|S|STRI)6": "CPE6",
    r"(CP[SE]|M3D|S)8": "S8R",
}


@dataclass(frozen=True, eq=False)
class RawMesh:
    points: np.ndarray
    blocks: list[tuple[str, int, np.ndarray]]
    """Each block's cell type, dimension and nodes, in VTK's order."""
    groups: dict[str, list[np.ndarray]]
    """Each group's cells, as arrays of node rows; a set of nodes is one flat array."""
    is_plane_stress: bool = False


def read_mesh(file: InputFile) -> RawMesh:
    readers = {".msh": _read_msh, ".inp": _read_inp, ".vtu": _read_vtu}
    if file.suffix not in readers:
        raise StudyError(f"geometry.file = {file.name}: a mesh is a {', '.join(readers)} file")
    try:
        # meshio prints its warnings, and fails in many ways on a damaged file.
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
            mesh = readers[file.suffix](file, Path(folder, "mesh" + file.suffix))
        blocks = [(block.type, block.dim, np.asarray(block.data, dtype=int)) for block in mesh.cells]
        is_plane_stress = file.suffix == ".inp" and bool(
            re.search(rb"(?i)type\s*=\s*(CPS|S\d|M3D)", file.content)
        )
        return RawMesh(np.asarray(mesh.points, dtype=float), blocks, _groups(mesh), is_plane_stress)
    except StudyError:
        raise
    except (Exception, SystemExit) as error:
        raise StudyError(
            f"{file.name} cannot be read as a {file.suffix} mesh ({type(error).__name__}: {error})"
        ) from None


def _read_vtu(file: InputFile, path: Path) -> Any:
    path.write_bytes(file.content)
    return importlib.import_module("meshio.vtu").read(path)


def _read_msh(file: InputFile, path: Path) -> Any:
    version_4 = importlib.import_module("meshio.gmsh._gmsh41")
    make_mesh = version_4.Mesh

    def without_tags(*arguments: Any, **named: Any) -> Any:
        """With Mesh.SaveAll only some blocks have tags, which meshio rejects. Its cell sets say the same."""
        return make_mesh(*arguments, **named | {"cell_data": {}})

    is_ascii = re.search(rb"\$MeshFormat\s+\S+ 0", file.content[:200])
    path.write_bytes(decode(file.content, file.name).content.encode() if is_ascii else file.content)
    from unittest.mock import patch  # slow to import

    with patch.object(version_4, "Mesh", without_tags):
        return importlib.import_module("meshio.gmsh").read(path)


def _read_inp(file: InputFile, path: Path) -> Any:
    text = re.sub(r"(?m)^\s*(\*\*.*)?\n", "", decode(file.content, file.name).content + "\n")
    text = re.sub(r"(?m)^[ \t]+(?=\*)", "", text)
    for pattern, most, problem in (
        (r"\*include", 0, "includes another file; paste that into it"),
        (r"\*node\s*(,|$)", 1, "has several *NODE blocks or parts; write one part's mesh alone"),
        (r"\*instance", 1, "has several instances; write one part's mesh alone"),
    ):
        if len(re.findall(f"(?im)^{pattern}", text)) > most:
            raise StudyError(f"{file.name} {problem}")

    def known_name(found: re.Match[str]) -> str:
        given = found[2].upper()
        name = next((name for start, name in _ABAQUS_NAMES.items() if re.match(start, given)), given)
        if (
            name.startswith(("CAX", "DC"))
            or name not in importlib.import_module("meshio.abaqus._abaqus").abaqus_to_meshio_type
        ):
            raise StudyError(f"{file.name} has elements of type {given}, which weldfe does not support")
        return f"{found[1]}{name}"

    text = re.sub(r"(?im)^(\*element\s*,.*?type\s*=\s*)(\w+)", known_name, text)
    # Element sets are left out: meshio misplaces them when there are several blocks.
    text = re.sub(r"(?im)^(\*element\b.*?),\s*elset\s*=[^,\n]*", r"\1", text)
    return importlib.import_module("meshio.abaqus").read(io.StringIO(text))


def _groups(mesh: Any) -> dict[str, list[np.ndarray]]:
    groups: dict[str, list[np.ndarray]] = {}
    for name, members in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and len(members) == len(mesh.cells):
            pairs = zip(mesh.cells, members, strict=True)
            groups[name] = [
                block.data[np.asarray(rows, dtype=int)] for block, rows in pairs if rows is not None
            ]
    if tags := mesh.cell_data.get("gmsh:physical"):
        for name, (tag, dimension) in mesh.field_data.items():
            pairs = zip(mesh.cells, tags, strict=True)
            groups[name] = [block.data[own == tag] for block, own in pairs if block.dim == dimension]
    return groups | {name: [np.asarray(nodes, dtype=int)] for name, nodes in mesh.point_sets.items()}
