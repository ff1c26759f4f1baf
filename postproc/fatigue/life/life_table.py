"""The [life] table of a study."""

from typing import Annotated

from pydantic import Field

from ....geometries.parameters import ANY_CASE, Strength, StudyTable


class UserSNCurve(StudyTable):
    fat: Strength
    slope: Annotated[float, Field(ge=1, le=50)] = 3.0
    knee: Annotated[float, Field(ge=1e4)] = 1e7
    slope_after: Annotated[float, Field(ge=1, le=1000)] | None = None


class Life(StudyTable):
    code: Annotated[str, ANY_CASE] | None = None
    stress_relieved: bool = False
    damage_sum: Annotated[float, Field(gt=0, le=2)] = 1.0
    hotspot: UserSNCurve | None = None
    ens: UserSNCurve | None = None
    sed: UserSNCurve | None = None
    psm: UserSNCurve | None = None

    def own_curve(self, method: str) -> UserSNCurve | None:
        curve = dict(self).get(method)
        return curve if isinstance(curve, UserSNCurve) else None
