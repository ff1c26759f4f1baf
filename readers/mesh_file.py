"""Picks the reader for a user's mesh."""

from ..base.errors import StudyError
from ..base.input_file import InputFile
from .raw_mesh import RawMesh


def read_mesh(file: InputFile) -> RawMesh:
    # Most studies have no mesh file, and start sooner without the readers.
    from .deck.reader import read_deck
    from .gmsh.msh_file import read_msh
    from .vtk.vtu_file import read_vtu

    readers = {".msh": read_msh, ".inp": read_deck, ".vtu": read_vtu}
    if file.suffix not in readers:
        raise StudyError(f"geometry.file = {file.name}: a mesh is a {', '.join(readers)} file")
    if file.content.startswith(b"version https://git-lfs"):
        raise StudyError(
            f"{file.name} is only Git LFS's pointer to a mesh. Get the file itself with `git lfs pull`"
        )
    return readers[file.suffix](file)
