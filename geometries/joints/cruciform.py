"""A plate crossed at right angles by another, with four fillet welds."""

from typing import ClassVar, Literal

from .fillet_joint import Fillet, FilletJoint


class Cruciform(FilletJoint):
    levels: ClassVar[tuple[int, ...]] = (1, -1)

    kind: Literal["cruciform"] = "cruciform"
    load_carrying: bool = True
    lower_left: Fillet | None = None
    lower_right: Fillet | None = None
