"""The [load] table: nominal stresses, and how they vary."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from ...base.input_file import NO_FILE, OptionalFile
from ...base.parameters import ANY_CASE, Name, StudyTable

NominalStress = Annotated[float, Field(ge=-1e6, le=1e6)]


def _number_or_heading(column: object) -> int | str:
    if isinstance(column, str) or (type(column) is int and column >= 1):
        return column
    raise ValueError("should be a column's number, counted from 1, or its heading in quotes")


HistoryColumn = Annotated[int | str, PlainValidator(_number_or_heading)]

RESULTANTS = {"membrane": "force", "bending": "moment", "shear": "torque"}
"""Each nominal stress, and the resultant in N or N mm that may be given in its place."""
LOAD_KEYS = tuple(
    f"{name}{ending}" for pair in RESULTANTS.items() for name in pair for ending in ("", "_range")
)


def _check_one_of_each(table: StudyTable) -> None:
    sizes = dict(table)
    for stress, resultant in RESULTANTS.items():
        given = [
            key for key in (stress, f"{stress}_range", resultant, f"{resultant}_range") if sizes.get(key)
        ]
        if len(given) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}")


class Channel(StudyTable):
    """One load of several that move apart, with its own history. Its sizes are those for a history value of 1.

    Args:
        membrane: The channel's membrane stress, in MPa.
        bending: The channel's bending stress, in MPa.
        shear: The channel's shear stress along the weld, in MPa.
        force: A force in N, instead of `membrane`.
        moment: A moment in N mm, instead of `bending`.
        torque: A tube's torque in N mm, instead of `shear`.
        history_column: The history's column, by its heading or its number from 1.
        history_file: The path of the channel's history. By default it is the `Load`'s.
        sheet: The sheet, if the history's file is a workbook.
        step: For a solved model, the number or name of its step. `membrane` is then a factor, and 1 by default.

    Example:
        >>> Channel(bending=40, history_column="wind").membrane
        0.0
    """

    membrane: NominalStress = 0.0
    bending: NominalStress = 0.0
    shear: NominalStress = 0.0
    force: float | None = None
    moment: float | None = None
    history_column: HistoryColumn | None = None
    history_file: OptionalFile = NO_FILE
    sheet: str | None = None
    torque: float | None = None
    step: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_step_counts_once(cls, table: Any) -> Any:
        return (
            {"membrane": 1.0} | table if isinstance(table, dict) and table.get("step") is not None else table
        )

    @model_validator(mode="after")
    def _is_loaded(self) -> Self:
        _check_one_of_each(self)
        if not self.model_fields_set & set(LOAD_KEYS):
            raise ValueError(
                "a channel needs membrane, bending, shear, force, moment or torque, or a solved model's step"
            )
        return self


class Load(StudyTable):
    """The [load] table of a study. Stresses are nominal, in MPa, and those at the peak of the cycle.

    Args:
        membrane: The uniform stress along x. It is 1 by default, or 0 if any other load is given.
        bending: A joint's bending stress, positive where it pulls the upper surface.
        shear: The shear along a plane joint's weld or on a void, or the torsional stress in a tube or a grooved bar.
        membrane_range: The range of the membrane stress, instead of its peak. The peak is the range over 1 − `ratio`.
        bending_range: The range of the bending stress, instead of its peak.
        shear_range: The range of the shear stress, instead of its peak.
        force: The axial force in N, instead of `membrane`. A joint then needs its `width`.
        moment: The bending moment in N mm, instead of `bending`.
        torque: A tube's or a grooved bar's torque in N mm, instead of `shear`.
        force_range: The range of the force, instead of its peak.
        moment_range: The range of the moment, instead of its peak.
        torque_range: The range of the torque, instead of its peak.
        phase: The lag of the shear behind the normal stress, in degrees.
        ratio: The other end of the cycle over its peak. By default it is −1 for voids and grooves, and else 0.
        spectrum: Blocks of [share, cycles] or [share, cycles, ratio]. A share is of the peak, or of the range if given.
        spectrum_file: The path of a table of such blocks.
        history_file: The path of a load history.
        history_column: The history's column, by its heading or its number from 1.
        sheet: The sheet, if either file is a workbook.
        channels: Several loads, each with its own history, instead of the sizes above.
        ends: How a joint is gripped: "clamped", "pinned" or "free".

    Example:
        >>> Load(membrane=120, bending=30, ratio=0.1).surface
        150.0
    """

    membrane: NominalStress = 1.0
    bending: NominalStress = 0.0
    shear: NominalStress = 0.0
    membrane_range: NominalStress | None = None
    bending_range: NominalStress | None = None
    shear_range: NominalStress | None = None
    force: float | None = None
    moment: float | None = None
    torque: float | None = None
    force_range: float | None = None
    moment_range: float | None = None
    torque_range: float | None = None
    phase: Annotated[float, Field(ge=-360, le=360)] = 0.0
    ratio: Annotated[float, Field(ge=-100, le=100)] | None = None
    spectrum: list[Annotated[list[float], Field(min_length=2, max_length=3)]] | None = None
    spectrum_file: OptionalFile = NO_FILE
    history_file: OptionalFile = NO_FILE
    history_column: HistoryColumn | None = None
    sheet: str | None = None
    channels: Annotated[list[Channel], Field(min_length=1, max_length=100)] | None = None
    ends: Annotated[Literal["clamped", "pinned", "free"], ANY_CASE] | None = None

    @model_validator(mode="before")
    @classmethod
    def _another_load_replaces_the_default(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.keys() & {*LOAD_KEYS, "channels"}:
            return {"membrane": 0.0} | table
        return table

    @model_validator(mode="after")
    def _is_loaded(self) -> Self:
        _check_one_of_each(self)
        sizes = [key for key in LOAD_KEYS if abs(getattr(self, key) or 0) >= 1e-9]
        if self.channels:
            self._check_channels(self.channels, sizes)
        elif not sizes:
            raise ValueError("membrane, bending and shear are all zero, so nothing loads the part")
        if self.history_file and (ranges := self.range_keys):
            raise ValueError(
                f"a history has ranges of its own, so give {ranges[0].removesuffix('_range')} and not {ranges[0]}"
            )
        if self.ratio == 1:
            raise ValueError("ratio = 1 is a load that never changes")
        self._check_variation()
        return self

    def _check_variation(self) -> None:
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
        has_bad_block = any(min(block[:2]) <= 0 or block[2:] == [1] for block in self.spectrum or ())
        if self.spectrum == [] or has_bad_block:
            raise ValueError(
                "spectrum holds blocks [share of the peak load, cycles] or [share, cycles, ratio]"
            )

    def _check_channels(self, channels: list[Channel], sizes: list[str]) -> None:
        others = [
            *sizes,
            *(key for key in ("spectrum", "spectrum_file", "history_column", "phase") if getattr(self, key)),
        ]
        if others:
            raise ValueError(f"each of the channels has its own size and history, so leave out {others[0]}")
        if not (self.history_file or all(channel.history_file for channel in channels)):
            raise ValueError("channels need a history_file, for all of them or for each")
        if self.history_file and all(channel.history_file for channel in channels):
            raise ValueError("every channel has a history_file of its own, so leave out the common one")

    @property
    def has_bending(self) -> bool:
        return bool(self.bending) or any(channel.bending for channel in self.channels or ())

    @property
    def has_shear(self) -> bool:
        return bool(self.shear) or any(channel.shear for channel in self.channels or ())

    @property
    def range_keys(self) -> list[str]:
        """The keys that give a size as a range."""
        return [key for key in LOAD_KEYS if key.endswith("_range") and getattr(self, key)]

    @property
    def cycle_ratio(self) -> float:
        """The cycle's `ratio`, once a study has filled in the default of its part."""
        assert self.ratio is not None
        return self.ratio

    @property
    def is_varying(self) -> bool:
        """Whether a spectrum or a history takes the place of one repeated cycle."""
        return bool(self.spectrum or self.spectrum_file or self.history_file or self.channels)

    @property
    def reported_at(self) -> str:
        """The load at which the stress methods report, in words."""
        if self.channels:
            return "at the most stressed instant"
        if self.history_file:
            return "for a value of 1 in the history"
        if self.is_varying:
            return "at the load that the study gives, before its spectrum"
        return "at the load's peak"

    @property
    def is_proportional(self) -> bool:
        """Whether tension and shear rise and fall together."""
        return not (self.phase % 360 and self.shear and self.surface)

    @property
    def surface(self) -> float:
        """The nominal stress of a joint, on its more stressed surface."""
        return math.copysign(abs(self.membrane) + abs(self.bending), self.membrane or 1)
