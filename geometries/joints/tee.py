"""A loaded plate with one attachment standing on it."""

from typing import ClassVar, Literal

from pydantic import field_validator

from .fillet_joint import FilletJoint


class Tee(FilletJoint):
    levels: ClassVar[tuple[int, ...]] = (1,)

    kind: Literal["tee"] = "tee"
    load_carrying: bool = False

    @field_validator("load_carrying")
    @classmethod
    def _plate_runs_through(cls, load_carrying: bool) -> bool:
        if load_carrying:
            raise ValueError("a tee is loaded through its continuous plate, so its welds carry no load")
        return load_carrying
