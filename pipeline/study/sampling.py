"""Latin hypercube samples of a study's keys."""

from typing import Annotated

from pydantic import Field

from ...base.errors import StudyError
from ...base.parameters import StudyTable
from .keys import CaseRow, Flat
from .validate import check_table


class _Sample(StudyTable):
    count: Annotated[int, Field(ge=1)]
    seed: Annotated[int, Field(ge=0)] = 0


def sample_rows(table: Flat, most: int) -> list[CaseRow]:
    ranges = {key: bounds for key, bounds in table.items() if "." in key}
    sample = check_table(
        _Sample, {key: value for key, value in table.items() if key not in ranges}, "sample."
    )
    if sample.count > most:
        raise StudyError(f"sample.count = {sample.count}: the limit is {most} cases")
    if not ranges:
        raise StudyError('[sample] needs a key with its range, such as "geometry.leg" = [4.0, 8.0]')
    for key, bounds in ranges.items():
        is_pair = (
            isinstance(bounds, list) and len(bounds) == 2 and all(type(b) in (int, float) for b in bounds)
        )
        if not (is_pair and bounds[0] < bounds[1]):
            raise StudyError(f'sample."{key}" should be [low, high]')
    from scipy.stats import qmc  # slow to import

    low, high = zip(*ranges.values(), strict=True)
    sampler = qmc.LatinHypercube(len(ranges), seed=sample.seed)  # pyright: ignore[reportCallIssue]
    points = qmc.scale(sampler.random(sample.count), low, high)
    digits = len(str(sample.count))
    return [
        CaseRow(
            f"sample-{i:0{digits}}",
            {key: float(f"{x:.8g}") for key, x in zip(ranges, point, strict=True)},
            "",
        )
        for i, point in enumerate(points, start=1)
    ]
