"""What a kind of geometry provides, and what a method may ask of it."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from .defects.cavity import Cavity
from .imported.given_mesh import GivenMesh
from .parameters import StudyTable
from .plane.section import Section

Body = Section | Cavity | GivenMesh


@dataclass(frozen=True)
class Notches:
    """How a method wants the notches modelled. The defaults give the real geometry."""

    toe_radius: float | None = None
    """Replaces the real radius of toes…"""
    replace_below: float = math.inf
    """…that are sharper than this."""
    root_radius: float = 0.0
    grooves: bool = True
    undercuts: bool = True
    key: str = ""
    """The study key that set the radii, for error messages."""


REAL = Notches()


class Measurement(NamedTuple):
    site: str
    quantity: str
    value: float
    unit: str


class Dimension(NamedTuple):
    """A length to mark on the sketch, between two points."""

    name: str
    start: complex
    end: complex


class Shape(StudyTable):
    @abstractmethod
    def body(self, load_angle: float = 0.0) -> Body:
        """The real geometry, or a GeometryError. A void's rim site lies across `load_angle`."""

    def idealised(self, notches: Notches) -> Body:
        """The body that a weld method asks for, as far as the shape can follow it."""
        return self.body()

    @property
    def thinnest_plate(self) -> float:
        """Of those that the load passes through."""
        return math.inf

    @property
    def is_misaligned(self) -> bool:
        """Its stresses then depend on the grips."""
        return False

    @property
    def has_loaded_welds(self) -> bool:
        """The whole load passes through fillet welds, or may do."""
        return False

    def domain(self) -> tuple[str, float] | None:
        """The key and value that set how much of the part is modelled."""
        return None

    def dimensions(self) -> list[Dimension]:
        return []

    def measurements(self) -> list[Measurement]:
        """Sizes that weldfe found and the user did not give."""
        return []

    def file_notes(self) -> tuple[str, ...]:
        """What was understood of the shape's files, and what in them was ignored as harmless."""
        return ()

    def assumptions(self) -> tuple[str, ...]:
        """What weldfe chose where the study is silent, if it shapes the results."""
        return ()
