"""Gathers the files that a mesh file refers to, so that a case can travel with all of them."""

from collections.abc import Callable
from dataclasses import replace

from ..base.errors import StudyError
from ..base.input_file import InputFile
from .raw_mesh import listed


def with_included_files(file: InputFile, read: Callable[[str], InputFile]) -> InputFile:
    """`read` takes a path from the study's folder. Only `.inp` decks refer to other files."""
    if file.suffix != ".inp":
        return file
    from .deck.cards import MOST_NESTED, named_files, paths_of  # other studies start sooner without it

    found: dict[str, InputFile] = {}

    def gather(including: InputFile, chain: tuple[str, ...]) -> None:
        for given, where in named_files(including):
            included = _first_readable(paths_of(given, file, including), read, f"{where}: {listed([given])}")
            if included.digest in chain or len(chain) > MOST_NESTED:
                raise StudyError(f"{where}: {listed([given])} includes itself, or is nested too deeply")
            if included.name not in found:
                found[included.name] = included
                gather(included, (*chain, included.digest))

    gather(file, (file.digest,))
    return replace(file, included=tuple(found.values()))


def _first_readable(paths: list[str], read: Callable[[str], InputFile], what: str) -> InputFile:
    reasons = []
    for path in paths:
        try:
            return read(path)
        except StudyError as error:
            reasons.append(error)
    raise StudyError(f"{what} is included, but {reasons[0]}")
