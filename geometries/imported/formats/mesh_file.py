"""Picks the reader for a user's mesh."""

from ...errors import StudyError
from ...files.input_file import InputFile
from .deck.reader import read_deck
from .msh_file import read_msh
from .raw_mesh import RawMesh
from .vtu_file import read_vtu

_READERS = {".msh": read_msh, ".inp": read_deck, ".vtu": read_vtu}


def read_mesh(file: InputFile) -> RawMesh:
    if file.suffix not in _READERS:
        raise StudyError(f"geometry.file = {file.name}: a mesh is a {', '.join(_READERS)} file")
    if file.content.startswith(b"version https://git-lfs"):
        raise StudyError(
            f"{file.name} is only Git LFS's pointer to a mesh. Get the file itself with `git lfs pull`"
        )
    return _READERS[file.suffix](file)
