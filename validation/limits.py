"""What a figure may be, and the known gaps in which it may be more."""

import math
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Limit:
    low: float
    high: float
    words: str
    """As the page shows it."""

    @classmethod
    def within(cls, share: float) -> Self:
        """On a relative difference of either sign."""
        return cls(-share, share, f"{100 * share:g} %")

    @classmethod
    def between(cls, low: float, high: float) -> Self:
        """On a relative difference that may go further one way than the other."""
        ends = (f"{100 * end:+g}".replace("-", "−") if end else "0" for end in (low, high))
        return cls(low, high, f"{' to '.join(ends)} %")

    @classmethod
    def least_share(cls, share: float) -> Self:
        return cls(share, math.inf, f"at least {100 * share:g} %")

    @classmethod
    def at_most(cls, most: float) -> Self:
        return cls(-math.inf, most, f"{most:g}")

    def allows(self, value: float) -> bool:
        """No limit allows a NaN."""
        return bool(self.low <= value <= self.high)


NONE = Limit.at_most(0)
ALL = Limit(1, 1, "all")


@dataclass(frozen=True)
class Gap:
    """A known miss of a limit. The page gives its reason, and it fails once it grows past its own bound."""

    reason: str
    bound: Limit


@dataclass(frozen=True)
class Figure:
    """A cell of a table whose `value` is held to a limit."""

    text: str
    value: float
    limit: Limit
    gap: Gap | None = None

    @classmethod
    def verdict(cls, text: str, is_right: bool) -> Self:
        """For a result that is simply right or wrong, such as a refusal."""
        return cls(text, float(is_right), Limit(1, 1, ""))

    @property
    def is_in_gap(self) -> bool:
        return (
            self.gap is not None and not self.limit.allows(self.value) and self.gap.bound.allows(self.value)
        )

    @property
    def holds(self) -> bool:
        return self.limit.allows(self.value) or self.is_in_gap


@dataclass(frozen=True)
class Context:
    """A cell that claims nothing: an input, a source, or a number that another cell holds to its limit."""

    text: object
