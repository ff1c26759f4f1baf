"""What a kind of joint provides, and what a method may ask of it."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from .parameters import Length, Table
from .section import Section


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


class Hfmi(Table):
    """The groove left by high-frequency mechanical impact treatment."""

    depth: Length
    radius: Length

    @model_validator(mode="after")
    def _is_open(self) -> Self:
        if self.depth >= self.radius:
            raise ValueError(f"depth ({self.depth:g}) must be less than radius ({self.radius:g})")
        return self


class Joint(Table):
    """A joint loaded along x through the boundaries `end_left` and `end_right`, with y upwards."""

    thickness: Length

    @abstractmethod
    def section(self, notches: Notches) -> Section:
        """The whole cross-section, or a GeometryError."""
