"""The study tables that belong to single methods."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..geometries.parameters import ANY_CASE, WORDS, Length, Strength, StudyTable

CONTROL_RADIUS = 0.28
"""Of the strain energy density in welded steel."""
Criterion = Annotated[Literal["crossland", "dang_van", "papadopoulos"], ANY_CASE]


class Ens(StudyTable):
    radius: Length = 1.0


class Sed(StudyTable):
    radius: Length = CONTROL_RADIUS


class Psm(StudyTable):
    element_size: Length | None = None


class FatigueTest(StudyTable):
    sqrt_area: Length
    fatigue_limit: Strength


class AffectedDepth(StudyTable):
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


class CriticalDistance(StudyTable):
    length: Length | None = None
    criteria: Annotated[list[Criterion], WORDS] = Field(default=[])


class Singularity(StudyTable):
    start: Annotated[float, Field(ge=1e-5)] | None = None
    end: Length | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if (self.start is None) != (self.end is None) or 1.5 * (self.start or 0) > (self.end or 1):
            raise ValueError("give both start and end, with end at least 1.5 times start")
        return self


class UserSNCurve(StudyTable):
    fat: Strength
    slope: Annotated[float, Field(ge=1, le=50)] = 3.0
    knee: Annotated[float, Field(ge=1e4)] = 1e7
    slope_after: Annotated[float, Field(ge=1, le=1000)] | None = None


class Life(StudyTable):
    stress_relieved: bool = False
    damage_sum: Annotated[float, Field(gt=0, le=2)] = 1.0
    hotspot: UserSNCurve | None = None
    ens: UserSNCurve | None = None
    sed: UserSNCurve | None = None
    psm: UserSNCurve | None = None


class StressGradient(StudyTable):
    crack_depth: Length = 0.4
    half_length: Length = Field(default_factory=lambda given: given["crack_depth"])
    half_width: Length | None = None


class CrackGrowth(StressGradient):
    final_depth: Length | None = None
    residual_stress: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(default=[])
    run_out: Annotated[float, Field(ge=1e3, le=1e15)] = 1e8
    plasticity: bool = True
    closure: bool = True
    short_crack: bool = True

    @model_validator(mode="after")
    def _has_a_profile(self) -> Self:
        depths = [depth for depth, _ in self.residual_stress]
        if depths and (depths[0] < 0 or depths != sorted(set(depths))):
            raise ValueError(
                "residual_stress holds pairs [depth, stress], with depths rising from zero or more"
            )
        return self


Variation = Annotated[float, Field(ge=0, le=1)]


class Scatter(StudyTable):
    """Miranda and Oliveira Júnior 2023, Table 2, read as coefficients of variation; for ln C, a deviation."""

    paris_ln_c: Annotated[float, Field(ge=0, le=3)] = 0.4
    threshold: Variation = 0.07
    cyclic_strength: Variation = 0.05
    cyclic_exponent: Annotated[float, Field(ge=0, le=0.2)] = 0.05
    crack_depth: Variation = 0.2
    half_length: Variation = 0.2
    yield_strength: Variation = 0.07
    tensile_strength: Variation = 0.05


class MonteCarlo(StudyTable):
    ranges: Annotated[list[Strength], Field(min_length=1, max_length=50)]
    samples: Annotated[int, Field(ge=100, le=200_000)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 0
    compare: list[Strength] = Field(default=[70.0, 140.0])
    scatter: Scatter = Field(default_factory=Scatter)


class MethodSettings(StudyTable):
    ens: Ens = Field(default_factory=Ens)
    sed: Sed = Field(default_factory=Sed)
    psm: Psm = Field(default_factory=Psm)
    affected_depth: AffectedDepth | None = None
    critical_distance: CriticalDistance | None = None
    singularity: Singularity | None = None
    life: Life | None = None
    stress_gradient: StressGradient | None = None
    crack_growth: CrackGrowth | None = None
    monte_carlo: MonteCarlo | None = None
