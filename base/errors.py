"""The errors that weldfe raises for a study, its files and its mesh."""


class StudyError(ValueError):
    """The input was refused before anything was written. The message names the key, file or row.

    Example:
        >>> from weldfe.pipeline import load_study
        >>> try:
        ...     load_study({"geometry": {"kind": "tee", "thickness": 10}})
        ... except StudyError as error:
        ...     print(error)
        geometry.leg is missing: give it, or a throat, or a [geometry.scan] of the welds
    """


class GeometryError(StudyError):
    """The parameters describe something that cannot be built."""


class MethodError(StudyError):
    """The study lacks something that a method needs. The message names the key."""


class MissingKeyError(ValueError):
    """A table lacks a key that its other keys make necessary."""

    def __init__(self, key: str, remedy: str) -> None:
        super().__init__(f"{key} is missing: {remedy}")


class MeshError(RuntimeError):
    """Gmsh gave no usable mesh."""


class GmshUnavailableError(RuntimeError):
    """Gmsh cannot be loaded. The message gives the command that mends it."""
