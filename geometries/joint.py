"""What every kind of welded joint has in common."""

from abc import abstractmethod
from typing import Self

from pydantic import model_validator

from .parameters import Length, Table
from .section import Section
from .shape import REAL, Notches, Shape


class Hfmi(Table):
    """The groove left by high-frequency mechanical impact treatment."""

    depth: Length
    radius: Length

    @model_validator(mode="after")
    def _is_open(self) -> Self:
        if self.depth >= self.radius:
            raise ValueError(f"depth ({self.depth:g}) must be less than radius ({self.radius:g})")
        return self


class Joint(Shape):
    """A joint loaded along x through the boundaries `end_left` and `end_right`, with y upwards."""

    thickness: Length

    @property
    def thinnest_plate(self) -> float:
        """Of those that the load passes through."""
        return self.thickness

    @abstractmethod
    def section(self, notches: Notches) -> Section:
        """The whole cross-section, or a GeometryError."""

    def body(self, load_angle: float = 0.0) -> Section:
        return self.section(REAL)
