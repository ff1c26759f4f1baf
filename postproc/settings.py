"""The study tables that belong to single methods."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..geometries.parameters import ANY_CASE, WORDS, Length, Strength, Table

Criterion = Annotated[Literal["crossland", "dang_van", "papadopoulos"], ANY_CASE]


class Ens(Table):
    radius: Length = 1.0


class Sed(Table):
    radius: Length = 0.28


class Psm(Table):
    element_size: Length | None = None


class FatigueTest(Table):
    sqrt_area: Length
    fatigue_limit: Strength


class AffectedDepth(Table):
    criteria: Annotated[list[Criterion], WORDS, Field(min_length=1)] = Field(
        default=["crossland", "dang_van", "papadopoulos"]
    )
    depth: Length | None = None
    reference: FatigueTest | None = None
    paths: Annotated[list[Annotated[Literal["bottom", "rim"], ANY_CASE]], WORDS, Field(min_length=1)] = Field(
        default=["bottom"]
    )
    measured: Strength | None = None
    tests: list[FatigueTest] = Field(default=[])

    @model_validator(mode="after")
    def _has_one_depth(self) -> Self:
        if (self.depth is None) == (self.reference is None):
            raise ValueError("give either depth, or the reference test that identifies it")
        return self


class CriticalDistance(Table):
    length: Length | None = None
    criteria: Annotated[list[Criterion], WORDS] = Field(default=[])


class Singularity(Table):
    start: Annotated[float, Field(ge=1e-5)] | None = None
    end: Length | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if (self.start is None) != (self.end is None) or 1.5 * (self.start or 0) > (self.end or 1):
            raise ValueError("give both start and end, with end at least 1.5 times start")
        return self


class MethodSettings(Table):
    ens: Ens = Field(default_factory=Ens)
    sed: Sed = Field(default_factory=Sed)
    psm: Psm = Field(default_factory=Psm)
    affected_depth: AffectedDepth | None = None
    critical_distance: CriticalDistance | None = None
    singularity: Singularity | None = None
