"""The [life] table of a study."""

import math
from dataclasses import replace
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ....base.parameters import ANY_CASE, DetailClass, Length, Strength, StudyTable
from ....geometries.failure_modes import Mode
from ..codes.design_code import DesignCurve
from ..codes.iiw import hfmi_steps
from ..sn.sn_curve import SNCurve


def _not_blank(reason: str) -> str:
    if not reason.strip():
        raise ValueError("should say why this way to fail needs no check")
    return reason.strip()


Slope = Annotated[float, Field(ge=1, le=1000)]
Cycles = Annotated[float, Field(ge=1e4)]
Word = Annotated[str, ANY_CASE]
Reason = Annotated[str, Field(max_length=500), AfterValidator(_not_blank)]


class CurveKeys(StudyTable):
    fat: Strength
    slope: Annotated[float, Field(ge=1, le=50)] = 3.0
    knee: Cycles = 1e7
    slope_after: Slope | None = None
    cut_off: Cycles | None = None
    constant_amplitude_slope: Slope | None = None
    fatigue_limit: bool = False
    """Whether a range below the knee does no damage at constant amplitude."""

    @model_validator(mode="after")
    def _has_one_rule_past_the_knee(self) -> Self:
        if self.fatigue_limit and self.constant_amplitude_slope:
            raise ValueError("give either fatigue_limit or constant_amplitude_slope")
        return self

    def design_curve(self, method: str, source: str) -> DesignCurve:
        return DesignCurve(
            method,
            SNCurve(self.fat, self.slope, self.knee, self.slope_after, self.cut_off or math.inf),
            source,
            constant_amplitude_slope=math.inf if self.fatigue_limit else self.constant_amplitude_slope,
        )


class UserSNCurve(CurveKeys):
    thickness_exponent: Annotated[float, Field(ge=0, le=1)] | None = None
    reference_thickness: Length = 25.0
    quantity: Word | None = None
    master_curve: bool = False
    covers_misalignment: bool | None = None
    thicknesses: Annotated[list[Length], Field(min_length=2, max_length=2)] | None = None
    survival: Annotated[float, Field(gt=0, lt=100)] | None = None
    source: Annotated[str, Field(max_length=200)] | None = None
    hfmi: CurveKeys | None = None
    shear: CurveKeys | None = None

    def design_curves(self, method: str, is_nominal: bool) -> list[DesignCurve]:
        """The curves as a code would list them, with any for peened toes first."""
        source = f"the study's own curve, {self.source}" if self.source else "the study's own curve"
        curves = [self.design_curve(method, source)]
        if self.hfmi:
            curves[:0] = hfmi_steps(
                replace(self.hfmi.design_curve(method, f"{source}, for HFMI"), peened=True)
            )
        return [
            replace(
                design,
                quantity=self.quantity or ("linearised" if self.master_curve else None),
                is_master_curve=self.master_curve,
                thickness_effect=(self.reference_thickness, self.thickness_exponent)
                if self.thickness_exponent
                else None,
                covers_misalignment=is_nominal
                if self.covers_misalignment is None
                else self.covers_misalignment,
                thicknesses=(min(self.thicknesses), max(self.thicknesses))
                if self.thicknesses
                else (0.0, math.inf),
                survival=self.survival,
            )
            for design in curves
        ]


class Life(StudyTable):
    code: Word | None = None
    environment: Word | None = None
    design_cycles: Annotated[float, Field(ge=1, le=1e12)] | None = None
    design_repeats: Annotated[float, Field(gt=0, le=1e12)] | None = None
    partial_factor: Annotated[float, Field(ge=0.5, le=10)] | None = None
    misalignment_factor: Annotated[float, Field(ge=1, le=10)] | None = None
    damage_sum: Annotated[float, Field(gt=0, le=2)] | None = None
    waive: dict[Mode, Reason] | None = None
    stress_relieved: bool = False
    root_inspected: bool = False

    hotspot: UserSNCurve | None = None
    ens: UserSNCurve | None = None
    sed: UserSNCurve | None = None
    psm: UserSNCurve | None = None
    nominal: UserSNCurve | None = None
    throat: UserSNCurve | None = None
    plate: UserSNCurve | None = None
    butt_root: UserSNCurve | None = None
    along: UserSNCurve | None = None
    class_along: DetailClass | None = None

    @model_validator(mode="after")
    def _has_one_design_life(self) -> Self:
        if self.design_cycles and self.design_repeats:
            raise ValueError("give either design_cycles or design_repeats")
        return self

    @property
    def has_design_life(self) -> bool:
        return bool(self.design_cycles or self.design_repeats)

    @property
    def own_curves(self) -> dict[str, UserSNCurve]:
        return {name: curve for name, curve in self if isinstance(curve, UserSNCurve)}
