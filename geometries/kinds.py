"""The kinds of shape that come with weldfe."""

from collections import UserDict
from importlib import import_module

from .shape import Shape

BUILT_IN_KINDS = {
    "cruciform": "Cruciform",
    "tee": "Tee",
    "butt": "Butt",
    "lap": "Lap",
    "profile": "ScannedButt",
    "stiffener": "Stiffener",
    "cover_plate": "CoverPlate",
    "gusset": "Gusset",
    "tube": "Tube",
    "plate": "PlainPlate",
    "void": "Void",
    "groove": "Groove",
    "mesh": "UserMesh",
    "results": "SolvedModel",
}


class ShapesByKind(UserDict):
    """Holds weldfe's own shapes by the names of their classes, so that a study imports only the one that it uses."""

    def __getitem__(self, kind: str) -> type[Shape]:
        if isinstance(self.data[kind], str):
            self.data[kind] = getattr(import_module(".", __package__), self.data[kind])
        return self.data[kind]
