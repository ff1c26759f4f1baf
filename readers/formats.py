"""The registry of formats, which picks a file's reader by its suffix."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from ..base.errors import StudyError
from ..base.input_file import InputFile

if TYPE_CHECKING:
    from .model_file import ModelFile
    from .result_file import ResultKeys

# What can be read of each format, and by which function. A reader is imported only for a study that needs it.
FORMATS = {
    ".msh": {"mesh": "gmsh.msh_file:read_msh"},
    ".inp": {"mesh": "deck.reader:read_deck", "includes": "deck.includes:with_includes"},
    ".frd": {"results": "calculix.frd_file:read_frd"},
    ".vtu": {"mesh": "vtk.vtu_file:read_vtu", "results": "vtk.vtu_results:read_vtu_results"},
    ".rst": {"results": "ansys.rst_file:read_rst"},
}


def read_mesh(file: InputFile) -> "ModelFile":
    """Reads a mesh for weldfe to solve, in the file's units."""
    if not (read := _reader(file, "mesh")):
        raise StudyError(f"geometry.file = {file.name}: a mesh is a {_suffixes('mesh')} file")
    _check_is_no_pointer(file, "a mesh")
    return read(file)


def read_results(file: InputFile, keys: "ResultKeys") -> "ModelFile":
    """Reads a model that another program has solved, in the file's units."""
    if not (read := _reader(file, "results")):
        raise StudyError(f"geometry.file = {file.name} should be a result file: {_suffixes('results')}")
    _check_is_no_pointer(file, "a result file")
    return read(file, keys)


def with_included_files(file: InputFile, read: Callable[[str], InputFile]) -> InputFile:
    """Adds the files that this one refers to, so that a case can travel. `read` takes a path from the study."""
    gather = _reader(file, "includes")
    return gather(file, read) if gather else file


def _reader(file: InputFile, content: str) -> Callable[..., Any] | None:
    function = FORMATS.get(file.suffix, {}).get(content)
    return resolve_name(f"{__package__}.{function}") if function else None


def _suffixes(content: str) -> str:
    return ", ".join(suffix for suffix, readers in FORMATS.items() if content in readers)


def _check_is_no_pointer(file: InputFile, wanted: str) -> None:
    if file.content.startswith(b"version https://git-lfs"):
        raise StudyError(
            f"{file.name} is only Git LFS's pointer to {wanted}. Get the file itself with `git lfs pull`"
        )
