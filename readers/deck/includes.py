"""Gathers the files that a deck includes."""

from collections.abc import Callable
from dataclasses import replace

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.wording import listed
from .cards import MOST_NESTED, named_files, paths_of


def with_includes(deck: InputFile, read: Callable[[str], InputFile]) -> InputFile:
    """The deck, holding every file that it includes. `read` takes a path from the study's folder."""
    found: dict[str, InputFile] = {}

    def gather(including: InputFile, chain: tuple[str, ...]) -> None:
        for given, where in named_files(including):
            included = _first_readable(paths_of(given, deck, including), read, f"{where}: {listed([given])}")
            if included.digest in chain or len(chain) > MOST_NESTED:
                raise StudyError(f"{where}: {listed([given])} includes itself, or is nested too deeply")
            if included.name not in found:
                found[included.name] = included
                gather(included, (*chain, included.digest))

    gather(deck, (deck.digest,))
    return replace(deck, included=tuple(found.values()))


def _first_readable(paths: list[str], read: Callable[[str], InputFile], what: str) -> InputFile:
    reasons = []
    for path in paths:
        try:
            return read(path)
        except StudyError as error:
            reasons.append(error)
    raise StudyError(f"{what} is included, but {reasons[0]}")
