"""Gathers the files that a mesh file refers to, so that a case can travel with all of them."""

from collections.abc import Callable

from ..files.input_file import InputFile


def with_included_files(file: InputFile, read: Callable[[str], InputFile]) -> InputFile:
    """`read` takes a path from the study's folder. No format that weldfe reads refers to other files."""
    return file
