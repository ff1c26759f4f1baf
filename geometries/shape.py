"""What a kind of geometry provides, and what a method may ask of it."""

import math
from abc import abstractmethod
from dataclasses import dataclass

from .cavity import Cavity
from .parameters import Table
from .section import Section

Body = Section | Cavity


@dataclass(frozen=True)
class Notches:
    """How a method wants the notches modelled. The defaults give the real geometry."""

    toe_radius: float | None = None
    """Replaces the real radius of toes…"""
    replace_below: float = math.inf
    """…that are sharper than this."""
    root_radius: float = 0.0
    grooves: bool = True
    key: str = ""
    """The study key that set the radii, for error messages."""


REAL = Notches()


class Shape(Table):
    @abstractmethod
    def body(self, load_angle: float = 0.0) -> Body:
        """The real geometry, or a GeometryError. A void's rim site lies across `load_angle`."""

    def assumptions(self) -> tuple[str, ...]:
        """What weldfe chose where the study is silent, if it shapes the results."""
        return ()
