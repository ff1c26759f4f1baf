"""The [load] table: nominal stresses, and how they vary."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from ...geometries.files.input_file import NO_FILE, OptionalFile
from ...geometries.parameters import ANY_CASE, StudyTable

NominalStress = Annotated[float, Field(ge=-1e6, le=1e6)]


def _number_or_heading(column: object) -> int | str:
    if isinstance(column, str) or (type(column) is int and column >= 1):
        return column
    raise ValueError("should be a column's number, counted from 1, or its heading in quotes")


class Load(StudyTable):
    """The [load] table of a study. Stresses are nominal, in MPa, and those at the peak of the cycle.

    Args:
        membrane: The uniform stress along x. It is 1 by default, or 0 if `bending` or `shear` is given.
        bending: A joint's bending stress, positive where it pulls the upper surface.
        shear: The shear stress on a void, or the torsional stress in a grooved bar.
        phase: The lag of the shear behind the membrane stress, in degrees.
        ratio: The other end of the cycle over its peak. By default it is −1 for voids and grooves, and else 0.
        spectrum: Blocks of [share of the peak load, cycles] or [share, cycles, ratio].
        spectrum_file: The path of a table of such blocks.
        history_file: The path of a load history.
        history_column: The history's column, by its heading or its number from 1.
        sheet: The sheet, if either file is a workbook.
        ends: How a joint is gripped: "clamped", "pinned" or "free".

    Example:
        >>> Load(membrane=120, bending=30, ratio=0.1).surface
        150.0
    """

    membrane: NominalStress = 1.0
    bending: NominalStress = 0.0
    shear: NominalStress = 0.0
    phase: Annotated[float, Field(ge=-360, le=360)] = 0.0
    ratio: Annotated[float, Field(ge=-100, le=100)] | None = None
    spectrum: list[Annotated[list[float], Field(min_length=2, max_length=3)]] | None = None
    spectrum_file: OptionalFile = NO_FILE
    history_file: OptionalFile = NO_FILE
    history_column: Annotated[int | str, PlainValidator(_number_or_heading)] | None = None
    sheet: str | None = None
    ends: Annotated[Literal["clamped", "pinned", "free"], ANY_CASE] | None = None

    @model_validator(mode="before")
    @classmethod
    def _another_load_replaces_the_default(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.keys() & {"bending", "shear"}:
            return {"membrane": 0.0} | table
        return table

    @model_validator(mode="after")
    def _is_loaded(self) -> Self:
        if abs(self.membrane) + abs(self.bending) + abs(self.shear) < 1e-9:
            raise ValueError("membrane, bending and shear are all zero, so nothing loads the part")
        if self.ratio == 1:
            raise ValueError("ratio = 1 is a load that never changes")
        given = [
            key for key in ("spectrum", "spectrum_file", "history_file") if getattr(self, key) is not None
        ]
        if len(given) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}")
        if self.spectrum_file and self.history_column:
            raise ValueError(
                "history_column is for history_file; a spectrum's columns are known by their headings"
            )
        if self.sheet is not None and not (self.spectrum_file or self.history_file):
            raise ValueError("sheet needs a spectrum_file or a history_file")
        if self.spectrum == [] or any(
            min(block[:2]) <= 0 or block[2:] == [1] for block in self.spectrum or ()
        ):
            raise ValueError(
                "spectrum holds blocks [share of the peak load, cycles] or [share, cycles, ratio]"
            )
        return self

    @property
    def cycle_ratio(self) -> float:
        """`ratio`, once a study has filled in the default of its part."""
        assert self.ratio is not None
        return self.ratio

    @property
    def is_varying(self) -> bool:
        """Whether a spectrum or a history takes the place of one repeated cycle."""
        return bool(self.spectrum or self.spectrum_file or self.history_file)

    @property
    def is_proportional(self) -> bool:
        """Whether tension and shear rise and fall together."""
        return not (self.phase % 360 and self.shear and self.membrane)

    @property
    def surface(self) -> float:
        """The nominal stress of a joint, on its more stressed surface."""
        return math.copysign(abs(self.membrane) + abs(self.bending), self.membrane or 1)


def at_trough(load: Load) -> Load:
    """The load whose peak is the other end of this one's cycle."""
    ratio = load.cycle_ratio
    return load.model_copy(update={"membrane": ratio * load.membrane, "bending": ratio * load.bending})
