"""The [find] table of a study."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from ...base.parameters import ANY_CASE, StudyTable
from .keys import Flat, tidy

Word = Annotated[str, ANY_CASE]


class OtherRow(StudyTable):
    """The row that a [find] target is to equal. A key that is left out is the same as the target's."""

    method: Word | None = None
    site: str | None = None
    quantity: Word | None = None


class Target(StudyTable):
    method: Word
    site: str
    quantity: Word
    value: float | None = None
    equals: OtherRow | None = None

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if (self.value is None) == (self.equals is None):
            raise ValueError(
                'give either a value, or another row that it equals, as in equals = { site = "toe" }'
            )
        if len(set(self.rows)) < len(self.rows):
            raise ValueError("equals names the target's own row")
        return self

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        """The method, site and quantity of the target's row, and then of the row that it is to equal."""
        rows = [(self.method, self.site, self.quantity)]
        if other := self.equals:
            rows.append(
                (other.method or self.method, other.site or self.site, other.quantity or self.quantity)
            )
        return rows


class Find(StudyTable):
    key: Annotated[str, AfterValidator(tidy)]
    between: Annotated[list[float], Field(min_length=2, max_length=2)]
    target: Target

    @model_validator(mode="after")
    def _has_an_interval(self) -> Self:
        if self.between[0] == self.between[1]:
            raise ValueError("between needs two different numbers")
        return self


@dataclass(frozen=True)
class Question:
    """A [find] table, with what is needed to check the study again at any value of its key, also in a worker."""

    table: Find
    keys: Flat
    """The study's keys outside [find], with their files read."""
    interval: tuple[float, float]
    is_key_given: bool
    plug_ins: tuple[Any, ...]
